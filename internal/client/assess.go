package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// Plan tells what the run's plan gives so far. A prerequisite that it supplies is no denial.
type Plan interface {
	// Supplies takes an account grant for an activation, and a role without a workspace for that role in any.
	Supplies(anaplan.Grant) bool
}

// checkPlanned applies the permission rules at plan. Only a known denial is an error, and a role that
// the same plan gives the caller first is none.
func (c *Client) checkPlanned(ctx context.Context, plan Plan, change permission.Change, who target) error {
	standing, doubt := c.standing(ctx, change, who)
	if standing.HoldsNeededRole == permission.No {
		// A user who is not known yet may turn out to be the caller.
		caller, _ := c.Caller(ctx)
		if plan.Supplies(anaplan.AdminRoleGrant(caller.ID, change.Needs(), "")) || plan.Supplies(anaplan.AdminRoleGrant("", change.Needs(), "")) {
			standing.HoldsNeededRole = permission.Maybe
		}
		standing.Caller = c.CallerLabel()
	}
	if decision := permission.CheckChange(change, standing); decision.Verdict == permission.Denied {
		return denial(decision, nil)
	}
	if change.Revokes && errors.Is(doubt, anaplan.ErrDenied) {
		return doubt
	}
	return nil
}

// CheckPlannedUserChange gives the known denial of a planned change. userID is empty for a new account.
func (c *Client) CheckPlannedUserChange(ctx context.Context, plan Plan, userID anaplan.UserID, change UserChange) error {
	return c.checkPlanned(ctx, plan, change.rule(), change.target(userID))
}

// CheckPlannedCreate gives the known denial of a planned grant, whose IDs are empty while they are unknown.
func (c *Client) CheckPlannedCreate(ctx context.Context, plan Plan, g anaplan.Grant) error {
	if err := c.checkPlanned(ctx, plan, changeOf(g, false), target{userID: g.UserID}); err != nil {
		return err
	}
	if g.Kind == anaplan.KindAdminRole {
		if _, err := c.scopeOf(ctx, g.Role); errors.Is(err, anaplan.ErrUnavailable) {
			return err
		}
	}
	if g.Kind == anaplan.KindMembership && g.UserID != "" && g.WorkspaceID != "" {
		if user, err := c.User(ctx, g.UserID); err == nil && !user.InWorkspace(g.WorkspaceID) {
			return checkWorkspaceSet(append(slices.Clone(user.WorkspaceIDs), g.WorkspaceID))
		}
	}
	return nil
}

// Revocation is a planned revocation with the changes that come with it.
type Revocation struct {
	Grant anaplan.Grant
	// Others lose the same grant in the same change.
	Others []anaplan.UserID
	// Replaced is set when the same change first gives the grant to someone new.
	Replaced bool
}

// CheckPlannedRevoke gives the known denial of a planned revocation.
func (c *Client) CheckPlannedRevoke(ctx context.Context, plan Plan, r Revocation) error {
	who := target{userID: r.Grant.UserID, adminJoins: r.Replaced}
	if r.Grant.Role == anaplan.TenantAdmin {
		who.leavingAdmins = append(anaplan.SortedSet(r.Others), r.Grant.UserID)
	}
	return c.checkPlanned(ctx, plan, changeOf(r.Grant, true), who)
}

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
		holders, err := c.RoleHolders(ctx, role)
		if err != nil {
			return permission.Maybe
		}
		return permission.Known(slices.ContainsFunc(holders, func(a anaplan.RoleAssignment) bool { return a.UserID == g.UserID }))
	}}
	if g.UserID != "" && c.CallerHolds(ctx, anaplan.UserAdmin) != permission.No {
		user, err := c.User(ctx, g.UserID)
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
