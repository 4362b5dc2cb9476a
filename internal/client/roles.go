package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// searchesByUser is how many users' roles are asked for one by one before every role's holders are read.
const searchesByUser = 3

type roleCache struct {
	catalog  shared[struct{}, []anaplan.AdminRole]
	holders  shared[anaplan.Role, []anaplan.RoleAssignment]
	byUser   shared[anaplan.UserID, []anaplan.RoleAssignment]
	searches atomic.Int64
	// refusal is a fact about the tenant: the API is absent, or not the caller's to use. It
	// spares advisory reads; a read that a resource depends on always asks again.
	refusal atomic.Pointer[anaplan.Refusal]
	// outage is why the Tenant Administrators could not be read after all retries. It spares later accounts the wait.
	outage atomic.Pointer[error]
}

func (r *roleCache) forgetWorkspaceRoles(userID anaplan.UserID) {
	r.byUser.forget(userID)
	for _, role := range anaplan.Roles() {
		held, cached := r.holders.peek(role)
		if role.PerWorkspace() && (!cached || slices.ContainsFunc(held, func(a anaplan.RoleAssignment) bool { return a.UserID == userID })) {
			r.holders.forget(role)
		}
	}
}

// AdminRoles lists the roles that the tenant offers.
func (c *Client) AdminRoles(ctx context.Context) ([]anaplan.AdminRole, error) {
	return c.roles.catalog.get(ctx, struct{}{}, c.fetchRoleCatalog)
}

// RoleHolders lists every assignment of one role.
func (c *Client) RoleHolders(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.roles.holders.get(ctx, role, func(ctx context.Context) ([]anaplan.RoleAssignment, error) { return c.fetchRoleHolders(ctx, role) })
}

// RoleAssignments lists every assignment of every role that the tenant offers.
func (c *Client) RoleAssignments(ctx context.Context) ([]anaplan.RoleAssignment, error) {
	return c.assignmentsWhere(ctx, func(anaplan.RoleAssignment) bool { return true })
}

func (c *Client) assignmentsWhere(ctx context.Context, keep func(anaplan.RoleAssignment) bool) ([]anaplan.RoleAssignment, error) {
	catalog, err := c.AdminRoles(ctx)
	if err != nil {
		return nil, err
	}
	var kept []anaplan.RoleAssignment
	for _, offered := range catalog {
		holders, err := c.RoleHolders(ctx, offered.Role)
		if err != nil {
			return nil, err
		}
		for _, assignment := range holders {
			if keep(assignment) {
				kept = append(kept, assignment)
			}
		}
	}
	return kept, nil
}

// RolesOf lists one user's roles, for advice and checks. However many users are asked about, it
// costs about one request per role, and once the API has refused it costs none.
func (c *Client) RolesOf(ctx context.Context, userID anaplan.UserID) ([]anaplan.RoleAssignment, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return nil, err
	}
	if refusal := c.roles.refusal.Load(); refusal != nil {
		return nil, refusal
	}
	return c.roles.byUser.get(ctx, userID, func(ctx context.Context) ([]anaplan.RoleAssignment, error) {
		if c.roles.searches.Add(1) <= searchesByUser {
			held, err := c.fetchRolesOf(ctx, userID)
			if anaplan.StatusOf(err) != http.StatusNotFound {
				return held, err
			}
			// The user or the whole API is missing; the catalog tells which.
			c.roles.refusal.Store(nil)
		}
		return c.assignmentsWhere(ctx, func(a anaplan.RoleAssignment) bool { return a.UserID == userID })
	})
}

func (c *Client) explainRoleRead(err error) error {
	_, misshapen := errors.AsType[*anaplan.ShapeError](err)
	var refusal *anaplan.Refusal
	switch status := anaplan.StatusOf(err); {
	case anaplan.IsRefusal(err):
		return err
	case anaplan.LacksRole(err):
		refusal = denial(permission.MissingRole(permission.Change{Kind: anaplan.KindAdminRole}, c.CallerLabel()), err)
	case misshapen, status != 0 && !anaplan.OutcomeUnknown(err) && status != http.StatusTooManyRequests:
		refusal = provisionalFormat("This tenant's Administration Roles API does not answer as expected.", err)
	default:
		return err
	}
	c.roles.refusal.Store(refusal)
	return refusal
}

func provisionalFormat(problem string, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectRole, Cause: cause, Summary: "The roles API does not match the provisional format",
		Reason: problem + " The provider's wire format for it is provisional, and nothing was changed.",
		Remedy: "Run `terraform-provider-anaplan doctor` and report its output; meanwhile manage roles in Anaplan Administration.",
	}
}

// roleGrants gives and revokes administration roles.
type roleGrants struct{ *Client }

func includes(assignments []anaplan.RoleAssignment, g anaplan.Grant) bool {
	return slices.ContainsFunc(assignments, func(a anaplan.RoleAssignment) bool {
		return a.UserID == g.UserID && a.WorkspaceID == g.WorkspaceID
	})
}

func (c roleGrants) holds(ctx context.Context, g anaplan.Grant) (bool, error) {
	holders, err := c.RoleHolders(ctx, g.Role)
	if err != nil || includes(holders, g) {
		return err == nil, err
	}
	return false, c.proveAbsent(ctx, g, holders)
}

// proveAbsent guards the reading of a list that lacks the grant. The API may cut it to the caller's
// workspaces, as its sibling does, so the workspace must be the caller's or show in some list.
func (c roleGrants) proveAbsent(ctx context.Context, g anaplan.Grant, holders []anaplan.RoleAssignment) error {
	inWorkspace := func(a anaplan.RoleAssignment) bool { return a.WorkspaceID == g.WorkspaceID }
	if g.WorkspaceID != "" && !slices.ContainsFunc(holders, inWorkspace) {
		admins, err := c.RoleHolders(ctx, anaplan.WorkspaceAdmin)
		if err != nil || !slices.ContainsFunc(admins, inWorkspace) {
			_, err = c.Workspace(ctx, g.WorkspaceID)
		}
		if err != nil {
			return err
		}
	}
	return c.proveSameTenant(ctx, g)
}

// proveSameTenant guards the reading of "not a holder": another tenant's list says that of everyone.
func (c roleGrants) proveSameTenant(ctx context.Context, g anaplan.Grant) error {
	if c.knownEmail(g.UserID) != "" {
		return nil
	}
	_, unread := c.User(ctx, g.UserID)
	if unread == nil {
		return nil
	}
	if _, err := c.signInRecord(ctx, string(g.UserID)); err == nil {
		return nil
	}
	if g.WorkspaceID != "" {
		if _, err := c.Workspace(ctx, g.WorkspaceID); err == nil {
			return nil
		}
	}
	if errors.Is(unread, anaplan.ErrNotVisible) || errors.Is(unread, anaplan.ErrDenied) {
		return userNotVisible(g.UserID, nil)
	}
	return unread
}

func (c *Client) rereadRole(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.roleRereads.do(ctx, c.transport.pace, role, struct{}{}, func(ctx context.Context, _ []struct{}) ([]anaplan.RoleAssignment, error) {
		return c.fetchRoleHolders(ctx, role)
	})
}

// shown reads afresh. Its errors lose their explanation, which says that nothing was changed.
func (c roleGrants) shown(ctx context.Context, g anaplan.Grant) (bool, error) {
	holders, err := c.rereadRole(ctx, g.Role)
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok && refusal.Cause != nil {
		err = refusal.Cause
	}
	return includes(holders, g), err
}

// prepare is the fence: it gives the write only once the catalog and the role's holders have decoded strictly.
func (c roleGrants) prepare(ctx context.Context, g anaplan.Grant, give bool) (send func(context.Context) error, held bool, err error) {
	scope, err := c.scopeOf(ctx, g.Role)
	if err != nil {
		return nil, false, err
	}
	holders, err := c.RoleHolders(ctx, g.Role)
	if err != nil {
		return nil, false, err
	}
	scopeID := string(g.WorkspaceID)
	if scope == anaplan.ScopeTenant {
		if scopeID, err = c.tenantID(ctx); err != nil {
			return nil, false, err
		}
	}
	return func(ctx context.Context) error {
		return c.explainWrite(c.patchRole(ctx, g, scope, scopeID, give), g)
	}, includes(holders, g), nil
}

func (c *Client) scopeOf(ctx context.Context, role anaplan.Role) (anaplan.Scope, error) {
	catalog, err := c.AdminRoles(ctx)
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(catalog, func(offered anaplan.AdminRole) bool { return offered.Role == role })
	if i < 0 {
		return "", provisionalFormat(fmt.Sprintf("This tenant does not offer %s under the expected name.", role.Title()), nil)
	}
	if role.PerWorkspace() != (catalog[i].Scope == anaplan.ScopeWorkspace) {
		return "", provisionalFormat(fmt.Sprintf("This tenant gives %s the unexpected scope %q.", role.Title(), catalog[i].Scope), nil)
	}
	return catalog[i].Scope, nil
}

// TenantID falls back on the Tenant Administrators' constraint, since an API key tells no tenant.
func (c *Client) tenantID(ctx context.Context) (string, error) {
	if caller, err := c.Caller(ctx); err == nil && caller.TenantID != "" {
		return string(caller.TenantID), nil
	}
	admins, err := c.RoleHolders(ctx, anaplan.TenantAdmin)
	if err != nil {
		return "", err
	}
	for _, admin := range admins {
		if admin.TenantID != "" {
			return string(admin.TenantID), nil
		}
	}
	return "", provisionalFormat("No answer names this tenant's ID.", nil)
}

func (c roleGrants) give(ctx context.Context, g anaplan.Grant) error {
	send, held, err := c.prepare(ctx, g, true)
	if held {
		held, err = c.shown(ctx, g)
	}
	if err != nil {
		return err
	}
	if held {
		return alreadyHeld(g)
	}
	err = c.settle(ctx, write{send: send, landed: func(ctx context.Context) (bool, error) { return c.shown(ctx, g) }})
	c.record(g, true, err)
	return err
}

func (c roleGrants) revoke(ctx context.Context, g anaplan.Grant) error {
	send, _, err := c.prepare(ctx, g, false)
	if err != nil {
		return err
	}
	before, _ := c.RoleHolders(ctx, g.Role) // prepare has just read them.
	err = c.settleRevocation(ctx, func(ctx context.Context) (bool, error) {
		if held, err := c.shown(ctx, g); held || err != nil {
			return false, err
		}
		return true, c.proveAbsent(ctx, g, before)
	}, send)
	c.record(g, false, err)
	return err
}

func (c roleGrants) record(g anaplan.Grant, held bool, err error) {
	c.roles.byUser.forget(g.UserID)
	if g.Role == anaplan.WorkspaceAdmin {
		c.people.forget(peopleList{g.WorkspaceID, "admins"})
	}
	if caller, known := c.caller.peek(struct{}{}); !known || caller.ID == "" || caller.ID == g.UserID {
		c.callerFacts.forgetAll()
	}
	if err != nil || held && c.knownEmail(g.UserID) == "" {
		c.roles.holders.forget(g.Role)
		return
	}
	c.roles.holders.update(g.Role, func(holders []anaplan.RoleAssignment) []anaplan.RoleAssignment {
		holders = slices.DeleteFunc(slices.Clone(holders), func(a anaplan.RoleAssignment) bool { return a.Grant() == g })
		if held {
			holders = append(holders, anaplan.RoleAssignment{Holder: anaplan.Holder{UserID: g.UserID, Email: c.knownEmail(g.UserID)}, Role: g.Role, WorkspaceID: g.WorkspaceID})
		}
		return holders
	})
}

func (c roleGrants) explainWrite(err error, g anaplan.Grant) error {
	switch status := anaplan.StatusOf(err); {
	case anaplan.IsRefusal(err):
		return err
	case anaplan.LacksRole(err):
		return denial(permission.MissingRole(changeOf(g, false), c.CallerLabel()), err)
	case status == http.StatusNotFound:
		return unknownUserOrWorkspace(err)
	case status == http.StatusBadRequest || status == http.StatusConflict:
		return &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Subject: anaplan.SubjectRole, Cause: err, Summary: "Anaplan refused the role change",
			Reason: "A role needs an active account, a workspace role needs membership, integration_admin needs workspace_admin, " +
				"visitors cannot hold every role, and the last Tenant Administrator must stay.",
			Remedy: "Supply what Anaplan's message names. If none of these applies, the provisional wire format may be wrong: " +
				"run `terraform-provider-anaplan doctor`.",
		}
	}
	return err
}

// UnlistedRoles are those of our roles that the roles API does not offer. The console may still give them.
func (c *Client) UnlistedRoles(ctx context.Context) ([]anaplan.Role, error) {
	catalog, err := c.AdminRoles(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(anaplan.Roles(), func(role anaplan.Role) bool {
		return slices.ContainsFunc(catalog, func(offered anaplan.AdminRole) bool { return offered.Role == role })
	}), nil
}
