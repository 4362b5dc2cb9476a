package client

import (
	"context"

	"terraform-provider-anaplan/internal/anaplan"
)

// RolesForAdvice lists the user's roles or, without the roles API, the workspaces that they administer.
func (c *Client) RolesForAdvice(ctx context.Context, user anaplan.User) (grants []anaplan.Grant) {
	if c.tryForAdvice("roles", func() error {
		held, err := c.RolesOf(ctx, user.ID)
		grants = mapped(held, anaplan.RoleAssignment.Grant)
		return err
	}) {
		return grants
	}
	for _, workspaceID := range user.WorkspaceIDs {
		c.tryForAdvice("administrators of "+string(workspaceID), func() error {
			listed, err := c.ListedAsAdmin(ctx, workspaceID, user.Email)
			if listed {
				grants = append(grants, anaplan.AdminRoleGrant(user.ID, anaplan.WorkspaceAdmin, workspaceID))
			}
			return err
		})
	}
	return grants
}

// ExceptionsForAdvice lists those of the user's SSO exceptions that can be read.
func (c *Client) ExceptionsForAdvice(ctx context.Context, user anaplan.User) (grants []anaplan.Grant) {
	for _, workspaceID := range user.WorkspaceIDs {
		grant := anaplan.ExceptionGrant(workspaceID, user.ID)
		c.tryForAdvice("exceptions of "+string(workspaceID), func() error {
			held, err := c.Holds(ctx, grant)
			if held {
				grants = append(grants, grant)
			}
			return err
		})
	}
	return grants
}

// tryForAdvice runs a read that serves only a warning, and reports whether it worked. The caches keep no
// error, so a failure is remembered here: each of hundreds of users would otherwise ask again.
func (c *Client) tryForAdvice(name string, read func() error) bool {
	if _, failed := c.failedAdvice.Load(name); failed {
		return false
	}
	if err := read(); err != nil {
		c.failedAdvice.Store(name, true)
		return false
	}
	return true
}
