package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

const visibleWorkspacesFilter = "List only this workspace. Defaults to the workspaces that the caller can see. The tenant may have others."

type accountListFilter struct {
	IncludeUnmarked types.Bool `tfsdk:"include_unmarked"`
}

type workspaceListFilter struct {
	WorkspaceID types.String `tfsdk:"workspace_id"`
}

func (f workspaceListFilter) id() anaplan.WorkspaceID {
	return idOf[anaplan.WorkspaceID](f.WorkspaceID)
}

type roleListFilter struct {
	Role types.String `tfsdk:"role"`
	workspaceListFilter
}

func roleListFilters() map[string]schema.Attribute {
	return map[string]schema.Attribute{
		roleField:        schema.StringAttribute{MarkdownDescription: "List only this role.", Optional: true, Validators: roleValidators()},
		workspaceIDField: idFilter("List only the roles held in this workspace."),
	}
}

func sortedByName(found []listed) []listed {
	slices.SortFunc(found, func(a, b listed) int {
		return cmp.Or(compareFolded(a.displayName, b.displayName), strings.Compare(a.id, b.id))
	})
	return found
}

// workspaceNamer reads the names once, where WorkspaceLabel would ask again for each row after a failure.
func workspaceNamer(ctx context.Context, d *providerData) func(id anaplan.WorkspaceID) string {
	workspaces, _ := d.client.Workspaces(ctx) // An ID will do as a name.
	names := map[anaplan.WorkspaceID]string{}
	for _, workspace := range workspaces {
		names[workspace.ID] = workspace.Name
	}
	return func(id anaplan.WorkspaceID) string {
		if id == "" {
			return ""
		}
		return " in " + cmp.Or(names[id], d.client.EntitledWorkspaceName(id), string(id))
	}
}

func listedGrant(key grantKey, g anaplan.Grant, displayName string) listed {
	object := listed{displayName: displayName, identity: map[string]string{}, id: key.importID(g), others: map[string]attr.Value{}}
	for _, field := range key.fields {
		object.identity[field.name] = field.get(g)
	}
	return object
}

func newIntegrationUserList() list.ListResource {
	return newFinder(integrationUserType, "Lists the active accounts that this provider created, which it recognises by their external ID. The caller needs "+
		"**User Administrator**.",
		map[string]schema.Attribute{"include_unmarked": schema.BoolAttribute{
			MarkdownDescription: "Also list the active accounts that this provider did not create, including people's.", Optional: true,
		}},
		func(ctx context.Context, d *providerData, filter accountListFilter, _ *diag.Diagnostics) (found []listed, err error) {
			users, err := d.client.Users(ctx)
			for _, user := range users {
				if !user.Active || !user.Marked() && !filter.IncludeUnmarked.ValueBool() {
					continue
				}
				found = append(found, listed{user.Email, map[string]string{"id": string(user.ID)}, string(user.ID), map[string]attr.Value{
					"email": types.StringValue(user.Email), "active": types.BoolValue(user.Active),
					"first_name": types.StringValue(user.FirstName), "last_name": types.StringValue(user.LastName),
					"workspace_ids": idSetLike(types.SetNull(types.StringType), user.WorkspaceIDs),
				}})
			}
			return sortedByName(found), err
		})
}

func newWorkspaceMemberList() list.ListResource {
	return newFinder(workspaceMemberKey.typeName, "Lists the workspace memberships of accounts that are managed elsewhere. It leaves out visitors, who cannot be "+
		"managed, and accounts that this provider created, whose workspaces belong in their `anaplan_integration_user`. The caller needs **User Administrator**.",
		map[string]schema.Attribute{workspaceIDField: idFilter("List only this workspace.")},
		func(ctx context.Context, d *providerData, filter workspaceListFilter, _ *diag.Diagnostics) (found []listed, err error) {
			users, err := d.client.Users(ctx)
			if err != nil {
				return nil, err
			}
			if filter.id() != "" && !slices.ContainsFunc(users, func(u anaplan.User) bool { return u.InWorkspace(filter.id()) }) {
				return nil, d.client.ProveWorkspaceExists(ctx, filter.id())
			}
			in := workspaceNamer(ctx, d)
			for _, user := range users {
				for _, id := range user.WorkspaceIDs {
					if (!user.Marked() || !user.Active) && cmp.Or(filter.id(), id) == id {
						found = append(found, listedGrant(workspaceMemberKey, anaplan.MembershipGrant(id, user.ID), user.Email+in(id)))
					}
				}
			}
			return sortedByName(found), nil
		})
}

// heldGrant is a grant with its holder's address.
type heldGrant struct {
	anaplan.Grant
	email string
}

func findExceptions(ctx context.Context, d *providerData, filter workspaceListFilter, _ *diag.Diagnostics) (held []heldGrant, err error) {
	workspaces := []anaplan.Workspace{{ID: filter.id()}}
	if filter.id() == "" {
		if workspaces, err = d.client.Workspaces(ctx); err != nil {
			return nil, err
		}
	}
	for _, workspace := range workspaces {
		holders, err := d.client.ExceptionUsers(ctx, workspace.ID)
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			held = append(held, heldGrant{anaplan.ExceptionGrant(workspace.ID, holder.UserID), holder.Email})
		}
	}
	return held, nil
}

func findRoles(ctx context.Context, d *providerData, filter roleListFilter, diags *diag.Diagnostics) (held []heldGrant, err error) {
	d.warnProvisional(diags)
	scope := anaplan.AdminRoleGrant("", anaplan.Role(filter.Role.ValueString()), filter.id())
	if scope.Role != "" && scope.WorkspaceID != "" {
		if err := scope.CheckScope(); err != nil {
			return nil, err
		}
	}
	assignments, err := d.client.MatchingAssignments(ctx, scope)
	for _, assignment := range assignments {
		if assignment.Role.Known() {
			held = append(held, heldGrant{assignment.Grant(), assignment.Email})
		} else {
			diags.AddWarning("A role cannot be imported", fmt.Sprintf("This version of the provider does not know the role %q, so its holders are not listed.", assignment.Role))
		}
	}
	return held, err
}

type grantSearch[F any] func(context.Context, *providerData, F, *diag.Diagnostics) ([]heldGrant, error)

// eachGrant lists a search's grants one by one.
func eachGrant[F any](key grantKey, search grantSearch[F]) func(context.Context, *providerData, F, *diag.Diagnostics) ([]listed, error) {
	return func(ctx context.Context, d *providerData, filter F, diags *diag.Diagnostics) ([]listed, error) {
		held, err := search(ctx, d, filter, diags)
		if err != nil {
			return nil, err
		}
		in := workspaceNamer(ctx, d)
		return sortedByName(mapped(held, func(g heldGrant) listed {
			return listedGrant(key, g.Grant, strings.TrimSuffix(cmp.Or(g.email, string(g.UserID))+" as "+string(g.Role), " as ")+in(g.WorkspaceID))
		})), nil
	}
}

// eachScope lists a search's grants as the exclusive resources hold them: one list of users for each grant.
func eachScope[F any](key grantKey, search grantSearch[F]) func(context.Context, *providerData, F, *diag.Diagnostics) ([]listed, error) {
	return func(ctx context.Context, d *providerData, filter F, diags *diag.Diagnostics) (found []listed, err error) {
		held, err := search(ctx, d, filter, diags)
		if err != nil {
			return nil, err
		}
		holders := map[anaplan.Grant][]anaplan.UserID{}
		for _, g := range held {
			holders[g.For("")] = append(holders[g.For("")], g.UserID)
		}
		in := workspaceNamer(ctx, d)
		for scope, userIDs := range holders {
			object := listedGrant(key, scope, cmp.Or(string(scope.Role), "Exception users")+in(scope.WorkspaceID))
			object.others = map[string]attr.Value{userIDsField: idSetLike(types.SetNull(types.StringType), userIDs)}
			found = append(found, object)
		}
		return sortedByName(found), nil
	}
}

func newExceptionUserList() list.ListResource {
	return newFinder(exceptionUserKey.typeName, "Lists each SSO exception. The caller must be a member of the workspaces.",
		map[string]schema.Attribute{workspaceIDField: idFilter(visibleWorkspacesFilter)}, eachGrant(exceptionUserKey, findExceptions))
}

func newExceptionUsersExclusiveList() list.ListResource {
	return newFinder(exceptionUsersExclusiveKey.typeName, "Lists each workspace that has exception users. The caller must be a member of the workspaces.",
		map[string]schema.Attribute{workspaceIDField: idFilter(visibleWorkspacesFilter)}, eachScope(exceptionUsersExclusiveKey, findExceptions))
}

func newAdminRoleAssignmentList() list.ListResource {
	return newFinder(adminRoleAssignmentKey.typeName, "Lists each assignment of an administration role. "+roleReaderNote, roleListFilters(), eachGrant(adminRoleAssignmentKey, findRoles))
}

func newAdminRoleAssignmentsExclusiveList() list.ListResource {
	return newFinder(adminRoleAssignmentsExclusiveKey.typeName, "Lists each role that has holders, in the tenant or in one workspace. "+roleReaderNote,
		roleListFilters(), eachScope(adminRoleAssignmentsExclusiveKey, findRoles))
}
