package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

type usersModel struct {
	WorkspaceID        types.String `tfsdk:"workspace_id"`
	Active             types.Bool   `tfsdk:"active"`
	CreatedByTerraform types.Bool   `tfsdk:"created_by_terraform"`
	Users              []userModel  `tfsdk:"users"`
}

func newUsersDataSource() datasource.DataSource {
	return newLookup("users", schema.Schema{
		MarkdownDescription: "Lists the tenant's accounts, without visitors. It costs one request for each hundred accounts, " +
			"whatever the filters. The caller needs **User Administrator**.",
		Attributes: map[string]schema.Attribute{
			workspaceIDField: optionalID("List only the members of this workspace."),
			"active":         schema.BoolAttribute{MarkdownDescription: "`true` lists only active accounts, and `false` only deactivated ones.", Optional: true},
			"created_by_terraform": schema.BoolAttribute{MarkdownDescription: "`true` lists only the accounts that this provider created, and `false` only the " +
				"others. They are recognised by their external ID.", Optional: true},
			"users": computedList("The accounts, sorted by e-mail address.", userAttributes()),
		},
	}, readUsers)
}

func readUsers(ctx context.Context, d *providerData, model *usersModel, diags *diag.Diagnostics) {
	listing := doing("list the tenant's users").blaming(anaplan.SubjectWorkspace, workspaceIDField)
	all, err := d.client.Users(ctx)
	users := slices.Clone(all)
	if workspaceID := idOf[anaplan.WorkspaceID](model.WorkspaceID); err == nil && workspaceID != "" {
		users = slices.DeleteFunc(users, func(u anaplan.User) bool { return !u.InWorkspace(workspaceID) })
		if len(users) == 0 {
			// A mistyped ID must not pass for a workspace without members.
			err = d.client.ProveWorkspaceExists(ctx, workspaceID)
		}
	}
	if d.failed(diags, listing, err) {
		return
	}
	users = slices.DeleteFunc(users, func(u anaplan.User) bool {
		return known(model.Active) && model.Active.ValueBool() != u.Active ||
			known(model.CreatedByTerraform) && model.CreatedByTerraform.ValueBool() != u.Marked()
	})
	slices.SortFunc(users, func(a, b anaplan.User) int { return compareFolded(a.Email, b.Email) })
	model.Users = mapped(users, newUserModel)
}
