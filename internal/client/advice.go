package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// Advise lists the console's rules that a planned role goes against, counting what the plan supplies.
func (c *Client) Advise(ctx context.Context, plan Plan, g anaplan.Grant) []permission.Advice {
	if g.Kind != anaplan.KindAdminRole {
		return nil
	}
	holding := permission.Holding{Holds: func(role anaplan.Role) permission.Fact {
		if g.UserID == "" {
			return permission.Maybe
		}
		if plan.Supplies(anaplan.AdminRoleGrant(g.UserID, role, "")) {
			return permission.Yes
		}
		if c.roles.refusal.Load() != nil {
			return permission.Maybe
		}
		if _, err := c.scopeOf(ctx, role); err != nil {
			return permission.Maybe
		}
		holders, err := c.roleHolders(ctx, role)
		if err != nil {
			return permission.Maybe
		}
		return permission.Known(slices.ContainsFunc(holders, func(a anaplan.RoleAssignment) bool { return a.UserID == g.UserID }))
	}}
	if g.UserID != "" && c.CallerHolds(ctx, anaplan.UserAdmin) != permission.No {
		user, err := c.directory.Listed(ctx, g.UserID)
		if errors.Is(err, anaplan.ErrNotVisible) {
			holding.Visitor = permission.Yes
		}
		if err == nil {
			wakes := plan.Supplies(anaplan.AccountGrant(g.UserID))
			holding.Visitor = permission.No
			holding.Active = permission.Known(user.Active || wakes)
			holding.InAnyWorkspace = permission.Known(len(user.WorkspaceIDs) > 0)
			if g.WorkspaceID != "" {
				holding.Member = permission.Known(user.InWorkspace(g.WorkspaceID) || plan.Supplies(anaplan.MembershipGrant(g.WorkspaceID, g.UserID)))
			}
		}
	}
	return permission.Advise(g.Role, holding)
}

// RolesForAdvice lists the user's roles or, without the roles API, the workspaces that they administer.
func (c *Client) RolesForAdvice(ctx context.Context, user anaplan.User) (grants []anaplan.Grant) {
	if c.tryOptionalRead("roles", func() error {
		held, err := c.RolesOf(ctx, user.ID)
		for _, assignment := range held {
			grants = append(grants, assignment.Grant())
		}
		return err
	}) {
		return grants
	}
	for _, workspaceID := range user.WorkspaceIDs {
		c.tryOptionalRead("administrators of "+string(workspaceID), func() error {
			listed, err := c.ListedAsAdmin(ctx, workspaceID, user.Email)
			if listed {
				grants = append(grants, anaplan.AdminRoleGrant(user.ID, anaplan.WorkspaceAdmin, workspaceID))
			}
			return err
		})
	}
	return grants
}

// ExceptionsForAdvice lists those of the user's SSO exceptions that can be read.
func (c *Client) ExceptionsForAdvice(ctx context.Context, user anaplan.User) (grants []anaplan.Grant) {
	for _, workspaceID := range user.WorkspaceIDs {
		grant := anaplan.ExceptionGrant(workspaceID, user.ID)
		c.tryOptionalRead("exceptions of "+string(workspaceID), func() error {
			held, err := c.Holds(ctx, grant)
			if held {
				grants = append(grants, grant)
			}
			return err
		})
	}
	return grants
}

// tryOptionalRead runs a read whose failure is not reported, and reports whether it worked. The caches keep no
// error, so a failure is remembered here: each of hundreds of users would otherwise ask again.
func (c *Client) tryOptionalRead(name string, read func() error) bool {
	if _, failed := c.failedOptionalReads.Load(name); failed {
		return false
	}
	if err := read(); err != nil {
		c.failedOptionalReads.Store(name, true)
		return false
	}
	return true
}
