package client

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"terraform-provider-anaplan/internal/permission"
)

// Grant is one user's hold on one thing: a workspace, an SSO exception or an administration
// role. Its IDs are in lower case, so equal grants compare equal.
type Grant struct {
	Area                permission.Area
	UserID, WorkspaceID string
	Role                permission.Role
}

// MembershipGrant is membership of a workspace.
func MembershipGrant(workspaceID, userID string) Grant {
	return Grant{Area: permission.Accounts, UserID: strings.ToLower(userID), WorkspaceID: strings.ToLower(workspaceID)}
}

// ExceptionGrant is the right to bypass SSO in a workspace.
func ExceptionGrant(workspaceID, userID string) Grant {
	return Grant{Area: permission.Exceptions, UserID: strings.ToLower(userID), WorkspaceID: strings.ToLower(workspaceID)}
}

// RoleGrant is an administration role. workspaceID is empty unless the role is per workspace.
func RoleGrant(userID string, role permission.Role, workspaceID string) Grant {
	return Grant{Area: permission.AdminRoles, UserID: strings.ToLower(userID), WorkspaceID: strings.ToLower(workspaceID), Role: role}
}

// For is the same grant for another user.
func (g Grant) For(userID string) Grant {
	g.UserID = strings.ToLower(userID)
	return g
}

// ID is the grant's import ID.
func (g Grant) ID() string {
	if g.Area != permission.AdminRoles {
		return g.WorkspaceID + "/" + g.UserID
	}
	return strings.TrimSuffix(g.UserID+"/"+string(g.Role)+"/"+g.WorkspaceID, "/")
}

// Check reports what is malformed in the grant.
func (g Grant) Check() error {
	if _, err := canonicalID(g.UserID); err != nil {
		return err
	}
	return g.CheckScope()
}

// CheckScope reports what is malformed in the grant, its user aside.
func (g Grant) CheckScope() error {
	isRole := g.Area == permission.AdminRoles
	switch {
	case isRole && !g.Role.Known():
		return fmt.Errorf("%q is not an administration role", g.Role)
	case isRole && !g.Role.PerWorkspace() && g.WorkspaceID != "":
		return fmt.Errorf("%s applies to the whole tenant and takes no workspace", g.Role)
	case isRole && !g.Role.PerWorkspace():
		return nil
	case isRole && g.WorkspaceID == "":
		return fmt.Errorf("%s is held in a workspace and needs its ID", g.Role)
	}
	_, err := canonicalID(g.WorkspaceID)
	return err
}

func (g Grant) rule(revokes bool) permission.Change {
	return permission.Change{Area: g.Area, Role: g.Role, Revokes: revokes}
}

func (g Grant) exists() error {
	return &Refusal{
		Kind: ErrExists, Layer: permission.LayerTenant, Subject: SubjectUser, ImportID: g.ID(), Summary: "The grant already exists",
		Reason: "The user already holds it. Taking it over silently would let a later destroy revoke what someone else gave.",
		Remedy: "Import it if this configuration should manage it.",
	}
}

// granter is the API behind one area of grants.
type granter interface {
	holds(context.Context, Grant) (bool, error)
	give(context.Context, Grant) error
	revoke(context.Context, Grant) error
}

func (c *Client) granter(g Grant) granter {
	switch g.Area {
	case permission.Exceptions:
		return exceptionGrants{c}
	case permission.AdminRoles:
		return roleGrants{c}
	default:
		return membershipGrants{c}
	}
}

// Holds reports whether the user holds the grant. False is proven; doubt is an error.
func (c *Client) Holds(ctx context.Context, g Grant) (bool, error) {
	if err := g.Check(); err != nil {
		return false, err
	}
	return c.granter(g).holds(ctx, g)
}

// CheckAbsent is ErrExists for a grant that is already held.
func (c *Client) CheckAbsent(ctx context.Context, g Grant) error {
	// An Enforce under way shows in reads before it is recorded as ours.
	unlock, err := c.locks.lock(ctx, fmt.Sprint(g))
	if err != nil {
		return err
	}
	defer unlock()
	if _, ours := c.enforced.Load(g); ours {
		return nil
	}
	if g.Area == permission.AdminRoles {
		// A wrong "absent" only leads to a write that is checked, so it needs no proof.
		holders, err := c.RoleHolders(ctx, g.Role)
		if includes(holders, g) {
			return g.exists()
		}
		return err
	}
	held, err := c.Holds(ctx, g)
	if held {
		return g.exists()
	}
	if _, searched := c.exceptions.peek(g.WorkspaceID); g.Area == permission.Exceptions && searched && !errors.Is(err, ErrNotVisible) {
		return nil // Only the list of workspaces failed, and Give does without it.
	}
	return err
}

// Give makes a grant and proves it. One that is already held is ErrExists, unless this run's
// Enforce made it.
func (c *Client) Give(ctx context.Context, g Grant) error {
	return c.change(ctx, g, false, func() error {
		if _, ours := c.enforced.LoadAndDelete(g); ours {
			return nil
		}
		return c.granter(g).give(ctx, g)
	})
}

// Enforce makes a grant for an authoritative list, which is content with one already held.
func (c *Client) Enforce(ctx context.Context, g Grant) error {
	return c.change(ctx, g, false, func() error {
		err := c.granter(g).give(ctx, g)
		if err == nil {
			c.enforced.Store(g, true)
		}
		if errors.Is(err, ErrExists) {
			return nil
		}
		return err
	})
}

// Revoke removes a grant and proves that it is gone.
func (c *Client) Revoke(ctx context.Context, g Grant) error {
	return c.change(ctx, g, true, func() error {
		c.enforced.Delete(g)
		return c.granter(g).revoke(ctx, g)
	})
}

func (c *Client) change(ctx context.Context, g Grant, revokes bool, do func() error) error {
	if err := g.Check(); err != nil {
		return err
	}
	who, key := target{userID: g.UserID}, fmt.Sprint(g)
	if revokes && g.Role == permission.TenantAdmin {
		who.leavingAdmins, key = []string{g.UserID}, tenantAdminsLock
	}
	unlock, err := c.locks.lock(ctx, key)
	if err != nil {
		return err
	}
	defer unlock()
	if err := c.authorize(ctx, g.rule(revokes), who); err != nil {
		return err
	}
	return do()
}

// settleRevocation always sends, since a shared read may be older than the grant. A refusal is
// no failure where a fresh read proves the grant gone, as when the user has left the workspace.
func (c *Client) settleRevocation(ctx context.Context, gone func(context.Context) (bool, error), send func(context.Context) error) error {
	err := c.settle(ctx, write{send: send, landed: gone})
	if errors.Is(err, ErrUnconfirmed) || !errors.Is(err, ErrDenied) && !errors.Is(err, ErrNotVisible) {
		return err
	}
	if proven, readErr := gone(ctx); proven && readErr == nil {
		return nil
	}
	return err
}

// membershipGrants adds users to workspaces and removes them.
type membershipGrants struct{ *Client }

func (c membershipGrants) holds(ctx context.Context, g Grant) (bool, error) {
	user, err := c.withProvenWorkspaces(ctx, g.UserID, c.User)
	return user.InWorkspace(g.WorkspaceID), err
}

func (c membershipGrants) give(ctx context.Context, g Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current User) (User, error) {
		if current.InWorkspace(g.WorkspaceID) {
			return current, g.exists()
		}
		return UserChange{Join: []string{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}

func (c membershipGrants) revoke(ctx context.Context, g Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current User) (User, error) {
		return UserChange{Leave: []string{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}
