package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// searchesByUser is how many users' roles are asked for one by one before every role's holders are read.
	searchesByUser = 3
	// rolesAtOnce covers every role that Anaplan documents, since each account of a plan may be waiting for them.
	rolesAtOnce = 12
)

type roleCache struct {
	catalog cache.Map[struct{}, []anaplan.AdminRole]
	holders cache.Map[anaplan.Role, []anaplan.RoleAssignment]
	byUser  cache.Map[anaplan.UserID, []anaplan.RoleAssignment]
	// rereads lets concurrent writers verify their writes with one request.
	rereads  cache.Batcher[anaplan.Role, struct{}, []anaplan.RoleAssignment]
	searches atomic.Int64
	// refusal is a fact about the tenant: the API is absent, or not the caller's to use. It
	// spares advisory reads; a read that a resource depends on always asks again.
	refusal atomic.Pointer[anaplan.Refusal]
	// outage is why the Tenant Administrators could not be read after all retries. It spares later accounts the wait.
	outage atomic.Pointer[error]
}

func (c *Client) adminRoleKind() grantKind {
	return grantKind{
		holds: c.holdsAdminRole, create: c.createAdminRole, revoke: c.revokeAdminRole,
		// A wrong "absent" only leads to a write that is verified.
		exists: func(ctx context.Context, g anaplan.Grant) (bool, error) {
			holders, err := c.roleHolders(ctx, g.Role)
			return includes(holders, g), err
		},
		checkPlanned: func(ctx context.Context, g anaplan.Grant) error {
			if _, err := c.scopeOf(ctx, g.Role); errors.Is(err, anaplan.ErrUnavailable) {
				return err
			}
			return nil
		},
		holders: func(ctx context.Context, scope anaplan.Grant) ([]anaplan.Holder, error) {
			assignments, err := c.MatchingAssignments(ctx, scope)
			holders := make([]anaplan.Holder, len(assignments))
			for i, assignment := range assignments {
				holders[i] = assignment.Holder
			}
			return holders, err
		},
	}
}

// noteRoleRead remembers what a read of the roles API showed: the holders' addresses, or that the API refuses.
func (c *Client) noteRoleRead(assignments []anaplan.RoleAssignment, err error) ([]anaplan.RoleAssignment, error) {
	for _, assignment := range assignments {
		c.directory.NoteEmail(assignment.UserID, assignment.Email)
	}
	c.roles.noteRefusal(err)
	return assignments, err
}

func (r *roleCache) noteRefusal(err error) {
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok && refusal.Layer != anaplan.LayerSignIn {
		r.refusal.Store(refusal)
	}
}

// AdminRoles lists the roles that the tenant offers.
func (c *Client) AdminRoles(ctx context.Context) ([]anaplan.AdminRole, error) {
	return c.roles.catalog.Get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.AdminRole, error) {
		catalog, err := c.api.AdminRoles(ctx)
		c.roles.noteRefusal(err)
		return catalog, err
	})
}

// roleHolders lists every assignment of one role.
func (c *Client) roleHolders(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.roles.holders.Get(ctx, role, func(ctx context.Context) ([]anaplan.RoleAssignment, error) {
		return c.noteRoleRead(c.api.RoleHolders(ctx, role))
	})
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
	kept := make([][]anaplan.RoleAssignment, len(catalog))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(rolesAtOnce)
	for i, offered := range catalog {
		reads.Go(func() error {
			holders, err := c.roleHolders(ctx, offered.Role)
			for _, assignment := range holders {
				if keep(assignment) {
					kept[i] = append(kept[i], assignment)
				}
			}
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(kept...), nil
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
	return c.roles.byUser.Get(ctx, userID, func(ctx context.Context) ([]anaplan.RoleAssignment, error) {
		// The pause shows whether many users are being asked about at once.
		if c.roles.searches.Add(1) <= searchesByUser && transport.Sleep(ctx, cache.BatchLinger) == nil && c.roles.searches.Load() <= searchesByUser {
			held, err := c.noteRoleRead(c.api.RolesOf(ctx, userID))
			if anaplan.StatusOf(err) != http.StatusNotFound {
				return held, err
			}
			// The user or the whole API is missing; the catalog tells which.
			c.roles.refusal.Store(nil)
		}
		return c.assignmentsWhere(ctx, func(a anaplan.RoleAssignment) bool { return a.UserID == userID })
	})
}

// MatchingAssignments lists the role assignments that match the filter's parts that are set. An
// empty list is proven: a mistyped ID, or a role that the tenant does not offer, is an error.
func (c *Client) MatchingAssignments(ctx context.Context, filter anaplan.Grant) ([]anaplan.RoleAssignment, error) {
	var all []anaplan.RoleAssignment
	var err error
	if filter.Role == "" {
		all, err = c.RoleAssignments(ctx)
	} else {
		all, err = c.roleHolders(ctx, filter.Role)
	}
	matches := slices.DeleteFunc(slices.Clone(all), func(a anaplan.RoleAssignment) bool {
		return filter.UserID != "" && a.UserID != filter.UserID || filter.WorkspaceID != "" && a.WorkspaceID != filter.WorkspaceID
	})
	if err != nil || len(matches) > 0 {
		return matches, err
	}
	if filter.Role != "" {
		_, err = c.scopeOf(ctx, filter.Role)
	}
	if err == nil && filter.WorkspaceID != "" {
		err = c.ProveWorkspaceExists(ctx, filter.WorkspaceID)
	}
	if err == nil && filter.UserID != "" {
		err = c.proveSameTenant(ctx, filter)
	}
	return nil, err
}

func includes(assignments []anaplan.RoleAssignment, g anaplan.Grant) bool {
	return slices.ContainsFunc(assignments, func(a anaplan.RoleAssignment) bool {
		return a.UserID == g.UserID && a.WorkspaceID == g.WorkspaceID
	})
}

func (c *Client) holdsAdminRole(ctx context.Context, g anaplan.Grant) (bool, error) {
	holders, err := c.roleHolders(ctx, g.Role)
	if err != nil || includes(holders, g) {
		return err == nil, err
	}
	return false, c.proveRoleAbsent(ctx, g, holders)
}

// proveRoleAbsent checks that a list without the grant proves its absence. The API may list only
// the caller's workspaces, as the Exception Users API does, so the workspace must be the caller's or show in some list.
func (c *Client) proveRoleAbsent(ctx context.Context, g anaplan.Grant, holders []anaplan.RoleAssignment) error {
	// A search for a role that the catalog has dropped may find nobody, whoever holds it.
	if _, err := c.scopeOf(ctx, g.Role); err != nil {
		return err
	}
	inWorkspace := func(a anaplan.RoleAssignment) bool { return a.WorkspaceID == g.WorkspaceID }
	if g.WorkspaceID != "" && !slices.ContainsFunc(holders, inWorkspace) {
		admins, err := c.roleHolders(ctx, anaplan.WorkspaceAdmin)
		if err != nil || !slices.ContainsFunc(admins, inWorkspace) {
			_, err = c.Workspace(ctx, g.WorkspaceID)
		}
		if err != nil {
			return err
		}
	}
	return c.proveSameTenant(ctx, g)
}

// proveSameTenant checks that the user is this tenant's: another tenant's list lacks all of our users.
func (c *Client) proveSameTenant(ctx context.Context, g anaplan.Grant) error {
	if c.KnownEmail(g.UserID) != "" {
		return nil
	}
	_, unread := c.directory.Listed(ctx, g.UserID)
	if unread == nil {
		return nil
	}
	if _, err := c.directory.FetchSignInRecord(ctx, g.UserID); err == nil {
		return nil
	}
	if g.WorkspaceID != "" {
		if _, err := c.Workspace(ctx, g.WorkspaceID); err == nil {
			return nil
		}
	}
	if errors.Is(unread, anaplan.ErrNotVisible) || errors.Is(unread, anaplan.ErrDenied) {
		return api.UserNotVisible(g.UserID, nil)
	}
	return unread
}

func (c *Client) rereadRole(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.roles.rereads.Do(ctx, c.conn, role, struct{}{}, func(ctx context.Context, _ []struct{}) ([]anaplan.RoleAssignment, error) {
		return c.noteRoleRead(c.api.RoleHolders(ctx, role))
	})
}

// roleShown reads afresh. Its errors lose their explanation, which says that nothing was changed.
func (c *Client) roleShown(ctx context.Context, g anaplan.Grant) (bool, error) {
	holders, err := c.rereadRole(ctx, g.Role)
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok && refusal.Cause != nil {
		err = refusal.Cause
	}
	return includes(holders, g), err
}

// prepareRoleWrite gives the write only once the catalog and the role's holders have decoded
// strictly, since the wire format is provisional.
func (c *Client) prepareRoleWrite(ctx context.Context, g anaplan.Grant, assign bool) (send func(context.Context) error, held bool, err error) {
	scope, err := c.scopeOf(ctx, g.Role)
	if err != nil {
		return nil, false, err
	}
	holders, err := c.roleHolders(ctx, g.Role)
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
		return c.api.PatchRole(ctx, g, scope, scopeID, assign)
	}, includes(holders, g), nil
}

func (c *Client) scopeOf(ctx context.Context, role anaplan.Role) (anaplan.Scope, error) {
	catalog, err := c.AdminRoles(ctx)
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(catalog, func(offered anaplan.AdminRole) bool { return offered.Role == role })
	if i < 0 {
		return "", api.ProvisionalFormat(fmt.Sprintf("This tenant does not offer %s under the expected name.", role.Title()), nil)
	}
	if role.PerWorkspace() != (catalog[i].Scope == anaplan.ScopeWorkspace) {
		return "", api.ProvisionalFormat(fmt.Sprintf("This tenant gives %s the unexpected scope %q.", role.Title(), catalog[i].Scope), nil)
	}
	return catalog[i].Scope, nil
}

// tenantID is the caller's tenant. An API key names none, so it falls back on the tenant in a Tenant Administrator's role assignment.
func (c *Client) tenantID(ctx context.Context) (string, error) {
	if caller, err := c.Caller(ctx); err == nil && caller.TenantID != "" {
		return string(caller.TenantID), nil
	}
	admins, err := c.roleHolders(ctx, anaplan.TenantAdmin)
	if err != nil {
		return "", err
	}
	for _, admin := range admins {
		if admin.TenantID != "" {
			return string(admin.TenantID), nil
		}
	}
	return "", api.ProvisionalFormat("No answer names this tenant's ID.", nil)
}

func (c *Client) createAdminRole(ctx context.Context, g anaplan.Grant) error {
	if !c.cannotBeHeld(g) {
		c.roles.holders.ForgetOlder(g.Role, maxListAge)
	}
	send, held, err := c.prepareRoleWrite(ctx, g, true)
	if held = held && !c.hasRevoked(g); held {
		held, err = c.roleShown(ctx, g)
	}
	if err != nil {
		return err
	}
	if held {
		return alreadyHeld(g)
	}
	send = c.api.RetryWhileUnknown(c.defaults.Recent(g), send)
	err = c.writeAndVerify(ctx, write{send: send, verify: func(ctx context.Context) (bool, error) { return c.roleShown(ctx, g) }})
	c.invalidateAdminRole(g, true, err)
	return err
}

func (c *Client) revokeAdminRole(ctx context.Context, g anaplan.Grant) error {
	send, _, err := c.prepareRoleWrite(ctx, g, false)
	if err != nil {
		return err
	}
	before, _ := c.roleHolders(ctx, g.Role) // prepareRoleWrite has just read them.
	err = c.revokeAndVerify(ctx, func(ctx context.Context) (bool, error) {
		if held, err := c.roleShown(ctx, g); held || err != nil {
			return false, err
		}
		return true, c.proveRoleAbsent(ctx, g, before)
	}, send)
	c.invalidateAdminRole(g, false, err)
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
