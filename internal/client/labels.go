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

// labelTimeout bounds a lookup made only to word a message.
const labelTimeout = 5 * time.Second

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
	ctx, cancel := context.WithTimeout(ctx, labelTimeout)
	defer cancel()
	if workspace, err := c.Workspace(ctx, workspaceID); err == nil {
		return fmt.Sprintf("%q", workspace.Name)
	}
	return "workspace " + string(workspaceID)
}

// KnownEmail gives a user's address if this run has read it, and makes no request.
func (c *Client) KnownEmail(userID anaplan.UserID) string { return c.directory.KnownEmail(userID) }

func (c *Client) emailOf(ctx context.Context, userID anaplan.UserID) string {
	if email := c.KnownEmail(userID); email != "" || !anaplan.ValidID(userID) {
		return email
	}
	ctx, cancel := context.WithTimeout(ctx, labelTimeout)
	defer cancel()
	if c.CallerHolds(ctx, anaplan.UserAdmin) != permission.No {
		if user, err := c.directory.Listed(ctx, userID); !errors.Is(err, anaplan.ErrNotVisible) {
			return user.Email
		}
	}
	record, _ := c.directory.FetchSignInRecord(ctx, userID) // The ID will do where this fails too.
	return record.Email
}

// ModelLabel names a model in quotes where it can be read, and otherwise by ID.
func (c *Client) ModelLabel(ctx context.Context, ref anaplan.ModelRef) string {
	if ref.ModelID == "" {
		return "a model"
	}
	ctx, cancel := context.WithTimeout(ctx, labelTimeout)
	defer cancel()
	if model, err := c.TryModel(ctx, ref); err == nil {
		return fmt.Sprintf("model %q", model.Name)
	}
	return "model " + string(ref.ModelID)
}
