package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// labelPatience bounds a lookup made only to word a message.
const labelPatience = 5 * time.Second

// CallerLabel names the caller from what is known already.
func (c *Client) CallerLabel() string {
	if caller, known := c.caller.peek(struct{}{}); known {
		return caller.Email
	}
	switch credentials := c.config.Credentials.(type) {
	case Password:
		return credentials.Username
	case APIKey:
		return cmp.Or(credentials.Owner, "the API key's account")
	}
	return "the caller"
}

// UserLabel names a user by e-mail address where that can be read, and otherwise by ID.
func (c *Client) UserLabel(ctx context.Context, userID anaplan.UserID) string {
	if userID == "" {
		return "a user"
	}
	return cmp.Or(c.emailOf(ctx, userID), "user "+string(userID))
}

// WorkspaceLabel names a workspace in quotes where it can be read, and otherwise by ID.
func (c *Client) WorkspaceLabel(ctx context.Context, workspaceID anaplan.WorkspaceID) string {
	if workspaceID == "" {
		return "a workspace"
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if workspace, err := c.Workspace(ctx, workspaceID); err == nil {
		return fmt.Sprintf("%q", workspace.Name)
	}
	return "workspace " + string(workspaceID)
}

func (c *Client) knownEmail(userID anaplan.UserID) string {
	if user, ok := c.directory.cached(userID); ok {
		return user.Email
	}
	stored, _ := c.emails.Load(userID)
	email, _ := stored.(string)
	return email
}

func (c *Client) emailOf(ctx context.Context, userID anaplan.UserID) string {
	if email := c.knownEmail(userID); email != "" || !anaplan.ValidID(userID) {
		return email
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if c.CallerHolds(ctx, anaplan.UserAdmin) != permission.No {
		if user, err := c.User(ctx, userID); !errors.Is(err, anaplan.ErrNotVisible) {
			return user.Email
		}
	}
	record, _ := c.signInRecord(ctx, string(userID)) // The ID will do where this fails too.
	return record.Email
}
