package client

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/userstab"
	"terraform-provider-anaplan/internal/permission"
)

// ModelRoleChange moves one user from one model role to another. anaplan.NoAccess stands for
// no role: in From it makes a new assignment, and in To a revocation.
type ModelRoleChange struct {
	anaplan.Grant
	Actions anaplan.UsersActions
	// From is the role that the plan showed. No other is ever replaced.
	From, To string
}

// ModelUsers lists the workspace's members with their roles in the model, No Access included, from
// one export a run. A filter saved with the export hides users, so absence from it proves nothing.
func (c *Client) ModelUsers(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) ([]anaplan.ModelUser, error) {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	view, err := c.tabs.View(ctx, ref, actions)
	if err != nil {
		return nil, explainModelTimeout(err)
	}
	return view.Users(), nil
}

// SelectiveAccess reads the selective access in the export that ModelUsers reads.
func (c *Client) SelectiveAccess(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) (anaplan.SelectiveAccess, error) {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	view, err := c.tabs.View(ctx, ref, actions)
	if err != nil {
		return anaplan.SelectiveAccess{}, explainModelTimeout(err)
	}
	return view.SelectiveAccess(), nil
}

// CheckModelUsersComplete fails if the export lacks any of the workspace's members, given by e-mail address.
func (c *Client) CheckModelUsersComplete(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions, members []string) error {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	view, err := c.tabs.View(ctx, ref, actions)
	if err != nil {
		return explainModelTimeout(err)
	}
	for _, email := range members {
		user, _ := c.directory.CachedByEmail(email)
		if _, listed := view.LookUp(user.ID, email); !listed {
			return view.Lacks(email)
		}
	}
	return nil
}

// ModelRole gives a user's role in the model. anaplan.NoAccess is proven, and covers a user who
// is not in the workspace; anything uncertain is an error.
func (c *Client) ModelRole(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions, userID anaplan.UserID) (string, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return "", err
	}
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	view, err := c.tabs.View(ctx, ref, actions)
	if err != nil {
		return "", explainModelTimeout(err)
	}
	user, _, err := c.tabs.Find(ctx, view, userID)
	return user.Role, explainModelTimeout(err)
}

// ModelRoleResult is the end of one change. Held is the user's role as last seen, and empty where that is not known.
type ModelRoleResult = userstab.Result

// SetModelRole is SetModelRoles for one change. Calls that arrive together share one import.
func (c *Client) SetModelRole(ctx context.Context, change ModelRoleChange) (held string, err error) {
	result := c.SetModelRoles(ctx, []ModelRoleChange{change})[0]
	return result.Held, result.Err
}

// SetModelRoles makes the changes, proves each with a fresh export, and gives their results in order. Those of one
// model that name the same actions and different users share one import. One that fails leaves the others done.
func (c *Client) SetModelRoles(ctx context.Context, changes []ModelRoleChange) []ModelRoleResult {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	results := make([]ModelRoleResult, len(changes))
	var requests []userstab.Request
	var places []int
	for i, change := range changes {
		request := userstab.Request{Change: userstab.Change(change), ReplacesDefault: change.To != anaplan.NoAccess && c.defaults.Joined(change.Grant)}
		if results[i].Err = c.checkModelRoleRequest(ctx, request); results[i].Err == nil {
			requests, places = append(requests, request), append(places, i)
		}
	}
	for i, result := range c.defaults.Assign(ctx, requests, func() []ModelRoleResult { return c.tabs.Set(ctx, requests) }) {
		if requests[i].To == anaplan.NoAccess && errors.Is(result.Err, anaplan.ErrModelGone) {
			result = ModelRoleResult{Held: anaplan.NoAccess}
		}
		results[places[i]] = ModelRoleResult{Held: result.Held, Err: explainModelTimeout(result.Err)}
	}
	return results
}

func (c *Client) checkModelRoleRequest(ctx context.Context, request userstab.Request) error {
	change := ModelRoleChange(request.Change)
	if err := change.Check(); err != nil {
		return err
	}
	if strings.TrimSpace(change.From) == "" || strings.TrimSpace(change.To) == "" {
		return errors.New("a model role needs a name")
	}
	if err := c.CheckWritable(); err != nil {
		return err
	}
	if request.ReplacesDefault {
		change.From = anaplan.FullAccess
	}
	return c.checkNotOwnRole(ctx, change)
}

// checkNotOwnRole refuses any change of the caller's role, since a name that the model lacks would yield No Access.
func (c *Client) checkNotOwnRole(ctx context.Context, change ModelRoleChange) error {
	if change.From == anaplan.NoAccess {
		return nil
	}
	own, err := c.isCaller(ctx, change.UserID)
	if own != permission.Yes {
		return err
	}
	return api.Denial(permission.CheckChange(permission.Change{Kind: anaplan.KindModelRole, Revokes: true}, permission.CallerFacts{TargetIsCaller: own}), nil)
}

// CheckPlannedModelRole gives the known denial of a planned change, whose IDs are empty while they are
// unknown. ErrNotVisible is something missing that the same apply may yet supply.
func (c *Client) CheckPlannedModelRole(ctx context.Context, plan Plan, change ModelRoleChange) error {
	if err := c.checkNotOwnRole(ctx, change); anaplan.IsRefusal(err) {
		return err
	}
	if err := c.CheckPlannedUsersActions(ctx, plan, change.Model(), change.Actions); err != nil || change.Check() != nil || change.From != anaplan.NoAccess {
		return err
	}
	view, err := c.tabs.View(ctx, change.Model(), change.Actions)
	if err != nil {
		return c.unlessSupplied(ctx, plan, change.Model(), err)
	}
	user, member, err := c.tabs.Find(ctx, view, change.UserID)
	switch {
	case err == nil && user.Role == anaplan.FullAccess && c.defaults.Joined(change.Grant):
		return nil
	case err == nil && user.Role != anaplan.NoAccess:
		return userstab.Change(change).ErrHeld(user.Role)
	case err == nil && member, plan.Supplies(anaplan.MembershipGrant(change.WorkspaceID, change.UserID)):
		return nil
	case err == nil:
		return userstab.NotInWorkspace()
	}
	return err
}

// CheckPlannedUsersActions gives the known reason why the caller cannot set roles in the model with these actions.
func (c *Client) CheckPlannedUsersActions(ctx context.Context, plan Plan, ref anaplan.ModelRef, actions anaplan.UsersActions) error {
	if ref.WorkspaceID == "" || ref.ModelID == "" {
		return nil
	}
	if err := c.tabs.CheckImport(ctx, ref, actions); err != nil {
		return c.unlessSupplied(ctx, plan, ref, err)
	}
	if model, err := c.TryModel(ctx, ref); err == nil && model.State() == anaplan.StateLocked {
		return api.RefusedByState(http.StatusLocked, nil)
	}
	_, err := c.tabs.View(ctx, ref, actions)
	return c.unlessSupplied(ctx, plan, ref, err)
}

// unlessSupplied drops the denial of a caller whom the same plan first makes a workspace administrator.
func (c *Client) unlessSupplied(ctx context.Context, plan Plan, ref anaplan.ModelRef, err error) error {
	if !errors.Is(err, anaplan.ErrNotWorkspaceAdmin) {
		return err
	}
	caller, callerErr := c.Caller(ctx)
	if callerErr == nil && plan.Supplies(anaplan.AdminRoleGrant(caller.ID, anaplan.WorkspaceAdmin, ref.WorkspaceID)) {
		return nil
	}
	return err
}

// ModelRolesInUse lists Full Access and the roles that someone holds. No API lists the others.
func (c *Client) ModelRolesInUse(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) ([]string, error) {
	view, err := c.tabs.View(ctx, ref, actions)
	if err != nil {
		return nil, err
	}
	return view.Roles(), nil
}

// tabAccounts gives package userstab the client's shared reads of accounts.
type tabAccounts struct{ client *Client }

func (a tabAccounts) Caller(ctx context.Context) (anaplan.Caller, error) { return a.client.Caller(ctx) }

func (a tabAccounts) KnownEmail(id anaplan.UserID) string { return a.client.KnownEmail(id) }

func (a tabAccounts) Email(ctx context.Context, id anaplan.UserID) string {
	return a.client.emailOf(ctx, id)
}

func (a tabAccounts) User(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	return a.client.directory.Record(ctx, id)
}

func (a tabAccounts) FreshUser(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	return a.client.directory.FreshRecord(ctx, id)
}

func (a tabAccounts) Visitors(ctx context.Context, id anaplan.WorkspaceID) ([]anaplan.Person, error) {
	return a.client.WorkspaceVisitors(ctx, id)
}
