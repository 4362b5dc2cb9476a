package provider

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/datasource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

type modelUsersModel struct {
	usersExportModel
	WorkspaceID     types.String     `tfsdk:"workspace_id"`
	ModelID         types.String     `tfsdk:"model_id"`
	IncludeNoAccess types.Bool       `tfsdk:"include_no_access"`
	Users           []modelUserModel `tfsdk:"users"`
	Timeouts        timeouts.Value   `tfsdk:"timeouts"`
}

type modelUserModel struct {
	UserID    types.String `tfsdk:"user_id"`
	Email     types.String `tfsdk:"email"`
	FirstName types.String `tfsdk:"first_name"`
	LastName  types.String `tfsdk:"last_name"`
	Role      types.String `tfsdk:"role"`
}

func newModelUsersDataSource() datasource.DataSource {
	name := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: modelNameValidators()}
	}
	return newLookup("model_users", schema.Schema{
		MarkdownDescription: "Lists who holds which role in a model, deactivated users included. It runs the model's saved Users export. " +
			"A filter saved with that export hides users here too. It works with `read_only`.\n\n" +
			usersExportNeeds + modelRolesGuide + " has the one-time set-up.",
		Attributes: map[string]schema.Attribute{
			workspaceIDField:    requiredID("ID of the model's workspace."),
			modelIDField:        requiredID("ID of the model."),
			"include_no_access": schema.BoolAttribute{MarkdownDescription: "Also lists the workspace's members who have No Access. Defaults to `false`.", Optional: true},
			usersExportField:    name(usersExportDescription),
			"email_column":      name(emailColumnDescription),
			"role_column":       name(roleColumnDescription),
			"users": computedList("The users, sorted by e-mail address.", map[string]schema.Attribute{
				userIDField:  computedString("The user's ID; null where the export has no `User ID` column."),
				"email":      computedString("The user's e-mail address."),
				"first_name": computedString("The user's first name; null where the export has none."),
				"last_name":  computedString("The user's last name; null where the export has none."),
				roleField:    computedString("The user's role, as the model spells it."),
			}),
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.BlockWithOpts(context.Background(), timeouts.Opts{
			ReadDescription: fmt.Sprintf("How long to wait for a busy model and its export, such as `90s`. Defaults to `%.0fm`.", client.DefaultModelTimeout.Minutes()),
		})},
	}, readModelUsers)
}

func readModelUsers(ctx context.Context, d *providerData, config *modelUsersModel, diags *diag.Diagnostics) {
	ref := anaplan.NewModelRef(config.WorkspaceID.ValueString(), config.ModelID.ValueString())
	bounded, cancel := timeoutOf(config.Timeouts.Read).bound(ctx, client.DefaultModelTimeout, diags)
	defer cancel()
	users, err := d.client.ModelUsers(bounded, ref, d.usersActions(types.StringNull(), config.usersExportModel))
	if d.failed(diags, inModel(attempt{action: func() string { return "list the users of " + d.client.ModelLabel(ctx, ref) }}), err) {
		return
	}
	users = slices.DeleteFunc(slices.Clone(users), func(user anaplan.ModelUser) bool {
		return user.Role == anaplan.NoAccess && !config.IncludeNoAccess.ValueBool()
	})
	slices.SortFunc(users, func(a, b anaplan.ModelUser) int {
		return cmp.Or(compareFolded(a.Email, b.Email), cmp.Compare(a.ID, b.ID))
	})
	config.Users = mapped(users, func(user anaplan.ModelUser) modelUserModel {
		return modelUserModel{
			optionalString(user.ID), types.StringValue(user.Email), optionalString(user.FirstName), optionalString(user.LastName), types.StringValue(user.Role),
		}
	})
}
