package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Holders lists who holds an exception or a role. The grant's user is ignored. An empty list is proven.
func (c *Client) Holders(ctx context.Context, scope anaplan.Grant) ([]anaplan.Holder, error) {
	if err := scope.CheckScope(); err != nil {
		return nil, err
	}
	switch scope.Kind {
	case anaplan.KindException:
		return c.ExceptionUsers(ctx, scope.WorkspaceID)
	case anaplan.KindAdminRole:
		assignments, err := c.MatchingAssignments(ctx, scope.For(""))
		holders := make([]anaplan.Holder, len(assignments))
		for i, assignment := range assignments {
			holders[i] = assignment.Holder
		}
		return holders, err
	default:
		return nil, errors.New("no API lists all members of a workspace")
	}
}

// MatchingAssignments lists the role assignments that match the filter's parts that are set. An
// empty list is proven: a mistyped ID, or a role that the tenant does not offer, is an error.
func (c *Client) MatchingAssignments(ctx context.Context, filter anaplan.Grant) ([]anaplan.RoleAssignment, error) {
	var all []anaplan.RoleAssignment
	var err error
	if filter.Role == "" {
		all, err = c.RoleAssignments(ctx)
	} else {
		all, err = c.RoleHolders(ctx, filter.Role)
	}
	matches := slices.DeleteFunc(slices.Clone(all), func(a anaplan.RoleAssignment) bool {
		return filter.UserID != "" && a.UserID != filter.UserID || filter.WorkspaceID != "" && a.WorkspaceID != filter.WorkspaceID
	})
	if err != nil || len(matches) > 0 {
		return matches, err
	}
	if filter.Role != "" {
		_, err = c.scopeOf(ctx, filter.Role)
	}
	if err == nil && filter.WorkspaceID != "" {
		err = c.ProveWorkspaceExists(ctx, filter.WorkspaceID)
	}
	if err == nil && filter.UserID != "" {
		err = roleGrants{c}.proveSameTenant(ctx, filter)
	}
	return nil, err
}

// ProveWorkspaceExists accepts a workspace in the caller's list, or one in which someone is known to be an administrator.
func (c *Client) ProveWorkspaceExists(ctx context.Context, workspaceID anaplan.WorkspaceID) error {
	_, hidden := c.Workspace(ctx, workspaceID)
	if hidden == nil {
		return nil
	}
	if admins, err := c.WorkspaceAdmins(ctx, workspaceID); err == nil && len(admins) > 0 {
		return nil
	}
	admins, _ := c.RoleHolders(ctx, anaplan.WorkspaceAdmin) // Without them the doubt stands.
	for _, admin := range admins {
		if admin.WorkspaceID == workspaceID {
			return nil
		}
	}
	return hidden
}
