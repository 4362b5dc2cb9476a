package provider

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
)

type workspacesModel struct {
	Workspaces []workspaceModel `tfsdk:"workspaces"`
}

func newWorkspacesDataSource() datasource.DataSource {
	return newLookup("workspaces", schema.Schema{
		MarkdownDescription: "Lists the workspaces that the caller is a member of. The tenant may have others. " +
			"The caller needs no role, but cannot use an API key.",
		Attributes: map[string]schema.Attribute{
			"workspaces": computedList("The workspaces, sorted by name.", map[string]schema.Attribute{
				"id":     computedString("The workspace's ID."),
				"name":   computedString("The workspace's name."),
				"active": computedBool("Whether the workspace is active."),
			}),
		},
	}, func(ctx context.Context, d *providerData, model *workspacesModel, diags *diag.Diagnostics) {
		workspaces, err := d.client.Workspaces(ctx)
		if d.failed(diags, doing("list its workspaces"), err) {
			return
		}
		model.Workspaces = mapped(slices.SortedFunc(slices.Values(workspaces), func(a, b anaplan.Workspace) int {
			return cmp.Or(compareFolded(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
		}), newWorkspaceModel)
	})
}
