package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

type adminRoleAssignmentsModel struct {
	Role        types.String      `tfsdk:"role"`
	UserID      types.String      `tfsdk:"user_id"`
	WorkspaceID types.String      `tfsdk:"workspace_id"`
	Assignments []assignmentModel `tfsdk:"assignments"`
}

type assignmentModel struct {
	UserID      string       `tfsdk:"user_id"`
	Email       string       `tfsdk:"email"`
	Role        string       `tfsdk:"role"`
	WorkspaceID types.String `tfsdk:"workspace_id"`
}

func newAdminRoleAssignmentsDataSource() datasource.DataSource {
	return newLookup("admin_role_assignments", schema.Schema{
		MarkdownDescription: "Lists who holds which administration role. " + roleReaderNote,
		Attributes: map[string]schema.Attribute{
			roleField:        schema.StringAttribute{MarkdownDescription: "List only this role.", Optional: true, Validators: roleValidators()},
			userIDField:      optionalID("List only this user's roles."),
			workspaceIDField: optionalID("List only the roles held in this workspace."),
			"assignments": computedList("One entry for each user, role and workspace, sorted by role and e-mail address.", map[string]schema.Attribute{
				userIDField:      computedString("The holder's ID."),
				"email":          computedString("The holder's e-mail address."),
				roleField:        computedString("The role."),
				workspaceIDField: computedString("The workspace of a workspace role, and otherwise null."),
			}),
		},
	}, readAdminRoleAssignments)
}

func readAdminRoleAssignments(ctx context.Context, d *providerData, model *adminRoleAssignmentsModel, diags *diag.Diagnostics) {
	d.warnProvisional(diags)
	filter := anaplan.AdminRoleGrant(idOf[anaplan.UserID](model.UserID), anaplan.Role(model.Role.ValueString()), idOf[anaplan.WorkspaceID](model.WorkspaceID))
	if filter.Role != "" && !filter.Role.PerWorkspace() && filter.WorkspaceID != "" {
		diags.AddAttributeError(path.Root(workspaceIDField), "This role takes no workspace_id",
			fmt.Sprintf("%s applies to the whole tenant, so the list would be empty whoever holds it. Remove workspace_id.", filter.Role))
		return
	}
	assignments, err := d.client.MatchingAssignments(ctx, filter)
	listing := doing("list role assignments").blaming(anaplan.SubjectUser, userIDField).blaming(anaplan.SubjectWorkspace, workspaceIDField)
	if d.failed(diags, listing, err) {
		return
	}
	slices.SortFunc(assignments, func(a, b anaplan.RoleAssignment) int {
		return cmp.Or(cmp.Compare(a.Role, b.Role), compareFolded(a.Email, b.Email), cmp.Compare(a.WorkspaceID, b.WorkspaceID))
	})
	model.Assignments = mapped(assignments, func(a anaplan.RoleAssignment) assignmentModel {
		return assignmentModel{string(a.UserID), a.Email, string(a.Role), optionalString(a.WorkspaceID)}
	})
}
