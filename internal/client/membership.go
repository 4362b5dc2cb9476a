package client

import (
	"context"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// A membership is one entry in its account's set of workspaces, so it is read, written, verified and cached with the account.

func (c *Client) membershipKind() grantKind {
	return grantKind{
		holds: c.holdsMembership, exists: c.membershipExists, checkPlanned: c.checkRoomForMembership,
		create: c.createMembership, revoke: c.revokeMembership,
	}
}

// checkRoomForMembership refuses a workspace beyond the most that one write takes.
func (c *Client) checkRoomForMembership(ctx context.Context, g anaplan.Grant) error {
	if g.UserID != "" && g.WorkspaceID != "" {
		if user, err := c.User(ctx, g.UserID); err == nil && !user.InWorkspace(g.WorkspaceID) {
			return checkWorkspaceSet(append(slices.Clone(user.WorkspaceIDs), g.WorkspaceID))
		}
	}
	return nil
}

// holdsMembership takes a list's word only for a membership that it shows.
func (c *Client) holdsMembership(ctx context.Context, g anaplan.Grant) (bool, error) {
	user, err := c.directory.Listed(ctx, g.UserID)
	if err == nil && !user.InWorkspace(g.WorkspaceID) {
		user, err = c.directory.Record(ctx, g.UserID)
	}
	return user.InWorkspace(g.WorkspaceID), err
}

// membershipExists takes a list's word only for an absence, which the create checks again.
func (c *Client) membershipExists(ctx context.Context, g anaplan.Grant) (bool, error) {
	user, err := c.User(ctx, g.UserID)
	if user.InWorkspace(g.WorkspaceID) {
		user, err = c.directory.FreshRecord(ctx, g.UserID)
	}
	return user.InWorkspace(g.WorkspaceID), err
}

func (c *Client) createMembership(ctx context.Context, g anaplan.Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current anaplan.User) (anaplan.User, error) {
		if current.InWorkspace(g.WorkspaceID) {
			return current, alreadyHeld(g)
		}
		return UserChange{Join: []anaplan.WorkspaceID{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}

func (c *Client) revokeMembership(ctx context.Context, g anaplan.Grant) error {
	_, err := c.modifyUser(ctx, g.UserID, func(current anaplan.User) (anaplan.User, error) {
		return UserChange{Leave: []anaplan.WorkspaceID{g.WorkspaceID}}.applyTo(current), nil
	})
	return err
}
