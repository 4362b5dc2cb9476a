package mock

import (
	"cmp"
	"time"
)

// Options tune a server. The zero value answers at once, without a rate limit.
type Options struct {
	// Latency delays every answer.
	Latency time.Duration
	// RequestsPerMinute turns on the tenant-wide token bucket, which holds Burst tokens (100 by default).
	RequestsPerMinute, Burst int
	// TokenLifetime is 35 minutes by default.
	TokenLifetime time.Duration
	// PageLimit silently lowers the size of every page. By default SCIM stops at 100 and other lists at 2,000.
	PageLimit int
	// CreateAnswers200 makes a SCIM create answer 200 in place of 201. Anaplan does both.
	CreateAnswers200 bool
	// ListedWorkspaces says which of a user's workspaces SCIM's lists show. The user's own record shows all.
	ListedWorkspaces ListedWorkspaces
	// RolesAPI says how the provisional roles API answers.
	RolesAPI RolesAPI
	// LaxRoleRules turns off the console's rules about who can be given or lose a role.
	LaxRoleRules bool
	// CertificateSkipsSSO lets a certificate into SSO workspaces without the exception. Anaplan's pages differ.
	CertificateSkipsSSO bool
	// TaskPolls is the poll at which a task is complete; the second by default.
	TaskPolls int
	// ChunkSize is the size of a downloaded chunk in bytes; just under 256 KiB by default.
	ChunkSize int
	// DeviceInterval is the least time between polls of the device grant, in whole seconds; 1 s by default.
	DeviceInterval time.Duration
}

// ListedWorkspaces is a way for SCIM's lists to leave out entitlements, as RFC 7644 allows. The zero value leaves out none.
type ListedWorkspaces string

// The ways in which a list may be partial.
const (
	// ListsNoWorkspace omits every user's entitlements.
	ListsNoWorkspace ListedWorkspaces = "none"
	// ListsFirstWorkspace shows each user's first workspace.
	ListsFirstWorkspace ListedWorkspaces = "first"
	// ListsCallersWorkspaces shows those of which the caller is a member too.
	ListsCallersWorkspaces ListedWorkspaces = "callers"
)

// RolesAPI is a way for the roles API to answer. The zero value is the provisional format.
type RolesAPI string

// The ways in which a real tenant may differ from the provisional format.
const (
	// RolesAbsent answers 404 to everything.
	RolesAbsent RolesAPI = "absent"
	// RolesOtherShape answers reads with 200 and other field names, and still carries out writes.
	RolesOtherShape RolesAPI = "other-shape"
)

func (o Options) withDefaults() Options {
	o.Burst = cmp.Or(o.Burst, 100)
	o.TokenLifetime = cmp.Or(o.TokenLifetime, 35*time.Minute)
	o.PageLimit = cmp.Or(o.PageLimit, 2000)
	o.TaskPolls = cmp.Or(o.TaskPolls, 2)
	// An odd size cuts rows and characters in two, as Anaplan's chunks may.
	o.ChunkSize = cmp.Or(o.ChunkSize, 256<<10-1)
	o.DeviceInterval = cmp.Or(o.DeviceInterval, time.Second)
	return o
}
