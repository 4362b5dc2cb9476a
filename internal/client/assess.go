package client

import (
	"context"
	"errors"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/permission"
)

// activation stands, among the expected grants, for an account that the plan will activate.
type activation struct{ userID string }

// assess applies the permission rules at plan. Only a known denial is an error, and a role that
// the same plan gives the caller first is none.
func (c *Client) assess(ctx context.Context, change permission.Change, who target) error {
	standing, doubt := c.standing(ctx, change, who)
	if standing.HoldsNeededRole == permission.No {
		// A user who is not known yet may turn out to be the caller.
		caller, _ := c.Caller(ctx)
		if c.Expects(RoleGrant(caller.ID, change.Needs(), "")) || c.Expects(RoleGrant("", change.Needs(), "")) {
			standing.HoldsNeededRole = permission.Maybe
		}
		standing.Caller = c.CallerLabel()
	}
	if decision := permission.CheckChange(change, standing); decision.Verdict == permission.Denied {
		return denial(decision, nil)
	}
	if change.Revokes && errors.Is(doubt, ErrDenied) {
		return doubt
	}
	return nil
}

// Expects reports whether the plan so far makes the grant.
func (c *Client) Expects(g Grant) bool {
	_, planned := c.expected.Load(g)
	return planned
}

// AssessUser gives the known denial of a planned change. userID is empty for a new account.
func (c *Client) AssessUser(ctx context.Context, userID string, change UserChange) error {
	id := strings.ToLower(userID)
	for _, workspaceID := range change.Join {
		c.expected.Store(MembershipGrant(workspaceID, id), true)
	}
	if change.Active != nil && *change.Active {
		c.expected.Store(activation{id}, true)
	}
	return c.assess(ctx, change.rule(), change.target(id))
}

// AssessGive gives the known denial of a planned grant, whose IDs are empty while they are unknown.
func (c *Client) AssessGive(ctx context.Context, g Grant) error {
	if err := c.assess(ctx, g.rule(false), target{userID: g.UserID}); err != nil {
		return err
	}
	c.expected.Store(g, true)
	if g.Area == permission.AdminRoles {
		c.expected.Store(RoleGrant(g.UserID, g.Role, ""), true)
		if _, err := c.scopeOf(ctx, g.Role); errors.Is(err, ErrUnavailable) {
			return err
		}
	}
	if g.Area == permission.Accounts && g.UserID != "" && g.WorkspaceID != "" {
		if user, err := c.User(ctx, g.UserID); err == nil && !user.InWorkspace(g.WorkspaceID) {
			return checkWorkspaceSet(append(slices.Clone(user.WorkspaceIDs), g.WorkspaceID))
		}
	}
	return nil
}

// Revocation is a planned revocation with the changes that come with it.
type Revocation struct {
	Grant Grant
	// Others lose the same grant in the same change.
	Others []string
	// Replaced is set when the same change first gives the grant to someone new.
	Replaced bool
}

// AssessRevoke gives the known denial of a planned revocation.
func (c *Client) AssessRevoke(ctx context.Context, r Revocation) error {
	who := target{userID: r.Grant.UserID, adminJoins: r.Replaced}
	if r.Grant.Role == permission.TenantAdmin {
		who.leavingAdmins = append(idSet(r.Others), r.Grant.UserID)
	}
	return c.assess(ctx, r.Grant.rule(true), who)
}

// Advise lists the console's rules that a planned role goes against, counting what the plan supplies.
func (c *Client) Advise(ctx context.Context, g Grant) []permission.Advice {
	if g.Area != permission.AdminRoles {
		return nil
	}
	holding := permission.Holding{Holds: func(role permission.Role) permission.Fact {
		if g.UserID == "" {
			return permission.Maybe
		}
		if c.Expects(RoleGrant(g.UserID, role, "")) {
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
		return permission.Known(slices.ContainsFunc(holders, func(a RoleAssignment) bool { return a.UserID == g.UserID }))
	}}
	if g.UserID != "" && c.CallerHolds(ctx, permission.UserAdmin) != permission.No {
		user, err := c.User(ctx, g.UserID)
		if errors.Is(err, ErrNotVisible) {
			holding.Visitor = permission.Yes
		}
		if err == nil {
			_, wakes := c.expected.Load(activation{g.UserID})
			holding.Visitor = permission.No
			holding.Active = permission.Known(user.Active || wakes)
			holding.InAnyWorkspace = permission.Known(len(user.WorkspaceIDs) > 0)
			if g.WorkspaceID != "" {
				holding.Member = permission.Known(user.InWorkspace(g.WorkspaceID) || c.Expects(MembershipGrant(g.WorkspaceID, g.UserID)))
			}
		}
	}
	return permission.Advise(g.Role, holding)
}
