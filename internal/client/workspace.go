package client

import (
	"context"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
)

type workspaceCache struct {
	list   cache.Map[struct{}, []anaplan.Workspace]
	people cache.Map[peopleList, []anaplan.Person]
}

// Workspaces lists the workspaces that the caller can reach, which need not be all of the tenant's.
func (c *Client) Workspaces(ctx context.Context) ([]anaplan.Workspace, error) {
	return c.workspaces.list.Get(ctx, struct{}{}, c.api.Workspaces)
}

type peopleList struct {
	workspaceID anaplan.WorkspaceID
	kind        api.PeopleKind
}

// Workspace finds a workspace in the caller's list. Its own route would answer 404 to a member
// who is no administrator.
func (c *Client) Workspace(ctx context.Context, id anaplan.WorkspaceID) (anaplan.Workspace, error) {
	workspaces, err := c.Workspaces(ctx)
	if err != nil {
		return anaplan.Workspace{}, err
	}
	for _, workspace := range workspaces {
		if workspace.ID == id {
			return workspace, nil
		}
	}
	return anaplan.Workspace{}, api.WorkspaceNotVisible(id, nil)
}

// WorkspaceAdmins lists a workspace's administrators.
func (c *Client) WorkspaceAdmins(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Person, error) {
	return c.workspacePeople(ctx, workspaceID, api.Admins)
}

// WorkspaceVisitors lists a workspace's members whose accounts belong to another tenant.
func (c *Client) WorkspaceVisitors(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Person, error) {
	return c.workspacePeople(ctx, workspaceID, api.Visitors)
}

// ListedAsAdmin asks the Integration API, which takes any tenant role but knows users only by address.
func (c *Client) ListedAsAdmin(ctx context.Context, workspaceID anaplan.WorkspaceID, email string) (bool, error) {
	admins, err := c.WorkspaceAdmins(ctx, workspaceID)
	return slices.ContainsFunc(admins, func(admin anaplan.Person) bool { return anaplan.SameName(admin.Email, email) }), err
}

func (c *Client) workspacePeople(ctx context.Context, workspaceID anaplan.WorkspaceID, kind api.PeopleKind) ([]anaplan.Person, error) {
	if err := anaplan.CheckID(workspaceID); err != nil {
		return nil, err
	}
	return c.workspaces.people.Get(ctx, peopleList{workspaceID, kind}, func(ctx context.Context) ([]anaplan.Person, error) {
		return c.api.WorkspacePeople(ctx, workspaceID, kind)
	})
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
	admins, _ := c.roleHolders(ctx, anaplan.WorkspaceAdmin) // Without them the first error stands.
	for _, admin := range admins {
		if admin.WorkspaceID == workspaceID {
			return nil
		}
	}
	return hidden
}

// EntitledWorkspaceName is the name that the users listed so far give a workspace, even one that
// the caller cannot see. It is empty if they gave none.
func (c *Client) EntitledWorkspaceName(id anaplan.WorkspaceID) string {
	return c.directory.WorkspaceName(id)
}
