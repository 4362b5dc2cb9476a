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

type exceptionUsersModel struct {
	WorkspaceID types.String     `tfsdk:"workspace_id"`
	Users       []holderModel    `tfsdk:"users"`
	UserIDs     []anaplan.UserID `tfsdk:"user_ids"`
}

type holderModel struct {
	UserID anaplan.UserID `tfsdk:"user_id"`
	Email  string         `tfsdk:"email"`
}

func newExceptionUsersDataSource() datasource.DataSource {
	return newLookup("exception_users", schema.Schema{
		MarkdownDescription: "Lists who may sign in to a workspace without single sign-on (SSO), visitors included. The caller must be a member of the " +
			"workspace. A workspace that the caller cannot see gives an error, never an empty list. Anaplan's help also asks for **Tenant Security " +
			"Administrator**.",
		Attributes: map[string]schema.Attribute{
			workspaceIDField: requiredID("ID of the workspace."),
			userIDsField:     computedStringSet("The exception users' IDs."),
			"users": computedList("The exception users, sorted by e-mail address.", map[string]schema.Attribute{
				userIDField: computedString("The user's ID."),
				"email":     computedString("The user's e-mail address."),
			}),
		},
	}, func(ctx context.Context, d *providerData, model *exceptionUsersModel, diags *diag.Diagnostics) {
		id := idOf[anaplan.WorkspaceID](model.WorkspaceID)
		holders, err := d.client.ExceptionUsers(ctx, id)
		listing := attempt{action: func() string { return "list the exception users of " + d.client.WorkspaceLabel(ctx, id) }}
		if d.failed(diags, listing.blaming(anaplan.SubjectWorkspace, workspaceIDField), err) {
			return
		}
		model.UserIDs = append([]anaplan.UserID{}, holderIDs(holders)...)
		model.Users = mapped(holders, func(h anaplan.Holder) holderModel { return holderModel(h) })
		slices.SortFunc(model.Users, func(a, b holderModel) int { return compareFolded(a.Email, b.Email) })
	})
}
