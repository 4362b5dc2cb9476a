package client

import (
	"cmp"
	"context"
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// grantKind is what differs between memberships, exceptions and administration roles.
type grantKind struct {
	// holds answers false only with proof.
	holds func(context.Context, anaplan.Grant) (bool, error)
	// create and revoke write and verify. The permission rules have been checked, and the grant is locked.
	create, revoke func(context.Context, anaplan.Grant) error

	// The rest are optional. exists stands in for holds before a create, where absence needs no proof.
	exists func(context.Context, anaplan.Grant) (bool, error)
	// checkPlanned adds the kind's own known denials of a planned create.
	checkPlanned func(context.Context, anaplan.Grant) error
	// holders lists who holds a grant that has no user.
	holders func(context.Context, anaplan.Grant) ([]anaplan.Holder, error)
}

// kindOf refuses accounts and model roles, whose changes need more than a Grant says.
func (c *Client) kindOf(g anaplan.Grant) (grantKind, error) {
	switch g.Kind {
	case anaplan.KindMembership:
		return c.membershipKind(), nil
	case anaplan.KindException:
		return c.exceptionKind(), nil
	case anaplan.KindAdminRole:
		return c.adminRoleKind(), nil
	default:
		return grantKind{}, fmt.Errorf("a grant of the kind %q has its own methods", g.Kind)
	}
}

// Holds reports whether the user holds the grant. False is proven; anything uncertain is an error.
func (c *Client) Holds(ctx context.Context, g anaplan.Grant) (bool, error) {
	kind, err := c.kindOf(g)
	if err = cmp.Or(err, g.Check()); err != nil {
		return false, err
	}
	return kind.holds(ctx, g)
}

// Holders lists who holds an exception or a role. The grant's user is ignored. An empty list is proven.
func (c *Client) Holders(ctx context.Context, scope anaplan.Grant) ([]anaplan.Holder, error) {
	kind, err := c.kindOf(scope)
	if err = cmp.Or(err, scope.CheckScope()); err != nil {
		return nil, err
	}
	if kind.holders == nil {
		return nil, fmt.Errorf("no API lists all holders of a grant of the kind %q", scope.Kind)
	}
	return kind.holders(ctx, scope.Scope())
}

// CheckAbsent is ErrExists for a grant that is already held.
func (c *Client) CheckAbsent(ctx context.Context, g anaplan.Grant) error {
	kind, err := c.kindOf(g)
	if err = cmp.Or(err, g.Check()); err != nil {
		return err
	}
	if kind.exists == nil {
		kind.exists = kind.holds
	}
	held, err := kind.exists(ctx, g)
	if held {
		return alreadyHeld(g)
	}
	return err
}

// CheckPlannedCreate gives the known denial of a planned grant, whose IDs are empty while they are unknown.
func (c *Client) CheckPlannedCreate(ctx context.Context, plan Plan, g anaplan.Grant) error {
	kind, err := c.kindOf(g)
	if err != nil {
		return err
	}
	if err := c.checkPlanned(ctx, plan, changeOf(g, false), target{userID: g.UserID}); err != nil || kind.checkPlanned == nil {
		return err
	}
	return kind.checkPlanned(ctx, g)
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

// Create makes a grant and reads it back, except that a 204 is proof of a new exception. One that is already held is ErrExists.
func (c *Client) Create(ctx context.Context, g anaplan.Grant) error { return c.change(ctx, g, false) }

// Revoke removes a grant and verifies that it is gone.
func (c *Client) Revoke(ctx context.Context, g anaplan.Grant) error { return c.change(ctx, g, true) }

func (c *Client) change(ctx context.Context, g anaplan.Grant, revokes bool) error {
	kind, err := c.kindOf(g)
	if err = cmp.Or(err, g.Check()); err != nil {
		return err
	}
	who, key := target{userID: g.UserID}, fmt.Sprint(g)
	if revokes && g.Role == anaplan.TenantAdmin {
		who.leavingAdmins, key = []anaplan.UserID{g.UserID}, tenantAdminsLock
	}
	unlock, err := c.locks.Lock(ctx, key)
	if err != nil {
		return err
	}
	defer unlock()
	if err := c.authorize(ctx, changeOf(g, revokes), who); err != nil {
		return err
	}
	if revokes {
		return kind.revoke(ctx, g)
	}
	return kind.create(ctx, g)
}

func changeOf(g anaplan.Grant, revokes bool) permission.Change {
	return permission.Change{Kind: g.Kind, Role: g.Role, Revokes: revokes}
}

func alreadyHeld(g anaplan.Grant) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Existing: g, Summary: "The grant already exists",
		Reason: "The user already holds it. It is not taken over automatically, because someone else gave it and may rely on it.",
		Next:   anaplan.NextAdopt,
	}
}
