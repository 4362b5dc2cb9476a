package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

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
func (c *Client) UserLabel(ctx context.Context, userID string) string {
	if userID == "" {
		return "a user"
	}
	return cmp.Or(c.emailOf(ctx, strings.ToLower(userID)), "user "+userID)
}

// WorkspaceLabel names a workspace in quotes where it can be read, and otherwise by ID.
func (c *Client) WorkspaceLabel(ctx context.Context, workspaceID string) string {
	if workspaceID == "" {
		return "a workspace"
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if workspace, err := c.Workspace(ctx, workspaceID); err == nil {
		return fmt.Sprintf("%q", workspace.Name)
	}
	return "workspace " + workspaceID
}

func (c *Client) knownEmail(userID string) string {
	if user, ok := c.directory.cached(userID); ok {
		return user.Email
	}
	stored, _ := c.emails.Load(userID)
	email, _ := stored.(string)
	return email
}

func (c *Client) emailOf(ctx context.Context, userID string) string {
	if email := c.knownEmail(userID); email != "" || !ValidID(userID) {
		return email
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if c.CallerHolds(ctx, permission.UserAdmin) != permission.No {
		if user, err := c.User(ctx, userID); !errors.Is(err, ErrNotVisible) {
			return user.Email
		}
	}
	record, _ := c.signInRecord(ctx, userID) // The ID will do where this fails too.
	return record.Email
}
