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

type workspaceAdminsModel struct {
	WorkspaceID types.String  `tfsdk:"workspace_id"`
	Admins      []personModel `tfsdk:"admins"`
}

type personModel struct {
	Email     string `tfsdk:"email"`
	FirstName string `tfsdk:"first_name"`
	LastName  string `tfsdk:"last_name"`
	Active    bool   `tfsdk:"active"`
}

func newWorkspaceAdminsDataSource() datasource.DataSource {
	return newLookup("workspace_admins", schema.Schema{
		MarkdownDescription: "Lists a workspace's administrators. It uses the Integration API, which gives no user IDs. The caller needs " +
			"**User Administrator** or **Tenant Administrator** (Anaplan's sources differ), and cannot use an API key.",
		Attributes: map[string]schema.Attribute{
			workspaceIDField: requiredID("ID of the workspace."),
			"admins": computedList("The administrators, sorted by e-mail address.", map[string]schema.Attribute{
				"email":      computedString("E-mail address."),
				"first_name": computedString("First name."),
				"last_name":  computedString("Last name."),
				"active":     computedBool("Whether the account can sign in."),
			}),
		},
	}, func(ctx context.Context, d *providerData, model *workspaceAdminsModel, diags *diag.Diagnostics) {
		id := idOf[anaplan.WorkspaceID](model.WorkspaceID)
		admins, err := d.client.WorkspaceAdmins(ctx, id)
		if err == nil && len(admins) == 0 {
			err = d.client.ProveWorkspaceExists(ctx, id)
		}
		listing := attempt{action: func() string { return "list the administrators of " + d.client.WorkspaceLabel(ctx, id) }}
		if d.failed(diags, listing.blaming(anaplan.SubjectWorkspace, workspaceIDField), err) {
			return
		}
		model.Admins = mapped(admins, func(p anaplan.Person) personModel { return personModel(p) })
		slices.SortFunc(model.Admins, func(a, b personModel) int { return compareFolded(a.Email, b.Email) })
	})
}
