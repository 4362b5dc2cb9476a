package client

import (
	"context"
	"errors"
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

func changeOf(g anaplan.Grant, revokes bool) permission.Change {
	return permission.Change{Kind: g.Kind, Role: g.Role, Revokes: revokes}
}

func alreadyHeld(g anaplan.Grant) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Existing: g, Summary: "The grant already exists",
		Reason: "The user already holds it. Taking it over silently would let a later destroy revoke what someone else gave.",
		Next:   anaplan.NextAdopt,
	}
}

// granter is the API behind one area of grants.
type granter interface {
	holds(context.Context, anaplan.Grant) (bool, error)
	give(context.Context, anaplan.Grant) error
	revoke(context.Context, anaplan.Grant) error
}

func (c *Client) granter(g anaplan.Grant) granter {
	switch g.Kind {
	case anaplan.KindException:
		return exceptionGrants{c}
	case anaplan.KindAdminRole:
		return roleGrants{c}
	case anaplan.KindMembership:
		return membershipGrants{c}
	default:
		return nil
	}
}

// Holds reports whether the user holds the grant. False is proven; doubt is an error.
func (c *Client) Holds(ctx context.Context, g anaplan.Grant) (bool, error) {
	if err := c.checkGrant(g); err != nil {
		return false, err
	}
	return c.granter(g).holds(ctx, g)
}

// CheckAbsent is ErrExists for a grant that is already held.
func (c *Client) CheckAbsent(ctx context.Context, g anaplan.Grant) error {
	if g.Kind == anaplan.KindAdminRole {
		// A wrong "absent" only leads to a write that is checked, so it needs no proof.
		holders, err := c.RoleHolders(ctx, g.Role)
		if includes(holders, g) {
			return alreadyHeld(g)
		}
		return err
	}
	held, err := c.Holds(ctx, g)
	if held {
		return alreadyHeld(g)
	}
	if _, searched := c.exceptions.peek(g.WorkspaceID); g.Kind == anaplan.KindException && searched && !errors.Is(err, anaplan.ErrNotVisible) {
		return nil // Only the list of workspaces failed, and Create does without it.
	}
	return err
}

// Create makes a grant and proves it. One that is already held is ErrExists.
func (c *Client) Create(ctx context.Context, g anaplan.Grant) error {
	return c.change(ctx, g, false, func() error {
		return c.granter(g).give(ctx, g)
	})
}

// Revoke removes a grant and proves that it is gone.
func (c *Client) Revoke(ctx context.Context, g anaplan.Grant) error {
	return c.change(ctx, g, true, func() error {
		return c.granter(g).revoke(ctx, g)
	})
}

func (c *Client) change(ctx context.Context, g anaplan.Grant, revokes bool, do func() error) error {
	if err := c.checkGrant(g); err != nil {
		return err
	}
	who, key := target{userID: g.UserID}, fmt.Sprint(g)
	if revokes && g.Role == anaplan.TenantAdmin {
		who.leavingAdmins, key = []anaplan.UserID{g.UserID}, tenantAdminsLock
	}
	unlock, err := c.locks.lock(ctx, key)
	if err != nil {
		return err
	}
	defer unlock()
	if err := c.authorize(ctx, changeOf(g, revokes), who); err != nil {
		return err
	}
	return do()
}

// settleRevocation always sends, since a shared read may be older than the grant. A refusal is
// no failure where a fresh read proves the grant gone, as when the user has left the workspace.
func (c *Client) settleRevocation(ctx context.Context, gone func(context.Context) (bool, error), send func(context.Context) error) error {
	err := c.settle(ctx, write{send: send, landed: gone})
	if errors.Is(err, anaplan.ErrUnconfirmed) || !errors.Is(err, anaplan.ErrDenied) && !errors.Is(err, anaplan.ErrNotVisible) {
		return err
	}
	if proven, readErr := gone(ctx); proven && readErr == nil {
		return nil
	}
	return err
}

// membershipGrants adds users to workspaces and removes them.
type membershipGrants struct{ *Client }

func (c membershipGrants) holds(ctx context.Context, g anaplan.Grant) (bool, error) {
	user, err := c.withProvenWorkspaces(ctx, g.UserID, c.User)
	return user.InWorkspace(g.WorkspaceID), err
}

func (c membershipGrants) give(ctx context.Context, g anaplan.Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current anaplan.User) (anaplan.User, error) {
		if current.InWorkspace(g.WorkspaceID) {
			return current, alreadyHeld(g)
		}
		return UserChange{Join: []anaplan.WorkspaceID{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}

func (c membershipGrants) revoke(ctx context.Context, g anaplan.Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current anaplan.User) (anaplan.User, error) {
		return UserChange{Leave: []anaplan.WorkspaceID{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}

// checkGrant also refuses accounts and model roles, whose changes need more than a Grant says.
func (c *Client) checkGrant(g anaplan.Grant) error {
	if c.granter(g) == nil {
		return fmt.Errorf("a grant of the kind %q has its own methods", g.Kind)
	}
	return g.Check()
}
