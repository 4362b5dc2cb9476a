package client

import (
	"context"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/directory"
)

// ErrPartialLists comes with a list of users that is known to leave out workspaces.
var ErrPartialLists = directory.ErrPartialLists

// User reads one account. One that cannot be found is ErrNotVisible: Anaplan deletes no user
// through this API, so a missing one is no proof of anything.
func (c *Client) User(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	return c.directory.User(ctx, userID)
}

// UserAsOf is User for a refresh. Any workspaces other than those in state come from the user's own record.
func (c *Client) UserAsOf(ctx context.Context, userID anaplan.UserID, inState []anaplan.WorkspaceID) (anaplan.User, error) {
	return c.directory.UserAsOf(ctx, userID, inState)
}

// UserByEmail reads one account, whatever the case and Unicode form of the address.
func (c *Client) UserByEmail(ctx context.Context, email string) (anaplan.User, error) {
	return c.directory.UserByEmail(ctx, email)
}

// Users lists every account of the tenant. Visitors are not among them.
func (c *Client) Users(ctx context.Context) ([]anaplan.User, error) { return c.directory.Users(ctx) }

// ListedUsers is Users without a request for each user. Rows that are shown to leave out workspaces come with ErrPartialLists.
func (c *Client) ListedUsers(ctx context.Context) ([]anaplan.User, error) {
	return c.directory.ListedUsers(ctx)
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (c *Client) SignInRecords(ctx context.Context) ([]anaplan.SignInRecord, error) {
	return c.directory.SignInRecords(ctx)
}

// PrefetchUsers makes the request with which every read of an account by ID starts.
func (c *Client) PrefetchUsers(ctx context.Context) { _ = c.directory.ReadFirstMarked(ctx) }
