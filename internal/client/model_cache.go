package client

// modelCache holds what a run has read of models.
type modelCache struct{}

// membershipChanged drops what was read of the users of these workspaces' models.
func (*modelCache) membershipChanged([]string) {}
