package client

import (
	"context"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/defaultaccess"
	"terraform-provider-anaplan/internal/client/userstab"
)

// DefaultAccess is the access to models that Anaplan gave a new member of one workspace.
type DefaultAccess = defaultaccess.Result

// ModelOutcome is a model of a DefaultAccess.
type ModelOutcome = defaultaccess.Outcome

// RemoveDefaultAccess sets No Access in the models of each workspace that this run has added the
// user to. It never fails: what it could not check or remove is in the result.
func (c *Client) RemoveDefaultAccess(ctx context.Context, userID anaplan.UserID, workspaceIDs []anaplan.WorkspaceID, actions anaplan.UsersActions) []DefaultAccess {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	var results []DefaultAccess
	for _, id := range anaplan.SortedSet(workspaceIDs) {
		results = append(results, c.defaults.Check(ctx, anaplan.MembershipGrant(id, userID), actions, true))
	}
	return results
}

// FindDefaultAccess is RemoveDefaultAccess for one workspace, and removes nothing.
func (c *Client) FindDefaultAccess(ctx context.Context, membership anaplan.Grant, actions anaplan.UsersActions) DefaultAccess {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	return c.defaults.Check(ctx, membership, actions, false)
}

// ModelRolesOf lists the wanted models of the user's workspaces that the user can open, and those that could not be read.
func (c *Client) ModelRolesOf(ctx context.Context, user anaplan.User, actions anaplan.UsersActions, wanted func(anaplan.ModelID) bool) (held []defaultaccess.Held) {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	for _, id := range anaplan.SortedSet(user.WorkspaceIDs) {
		held = append(held, c.defaults.Roles(ctx, user, id, actions, wanted)...)
	}
	return held
}

// defaultsTenant gives package defaultaccess the client's reads, and its checked write of a model role.
type defaultsTenant struct{ *Client }

func (t defaultsTenant) SetModelRole(ctx context.Context, change userstab.Change) error {
	return errorOf(t.Client.SetModelRole(ctx, ModelRoleChange(change)))
}

func (defaultsTenant) Explain(err error) error { return explainModelTimeout(err) }

// Joined reports whether this run has added the grant's user to the grant's workspace.
func (c *Client) Joined(g anaplan.Grant) bool { return c.defaults.Joined(g) }
