package provider

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

type modelsModel struct {
	WorkspaceID types.String `tfsdk:"workspace_id"`
	Models      []modelModel `tfsdk:"models"`
}

func newModelsDataSource() datasource.DataSource {
	return newLookup("models", schema.Schema{
		MarkdownDescription: "Lists the models of one workspace, including those in which the caller has No Access. Without `workspace_id`, it lists the models " +
			"of the caller's own tenant, and Anaplan may then leave out those that the caller cannot open. The caller needs no administration role, but cannot " +
			"use an API key.",
		Attributes: map[string]schema.Attribute{
			workspaceIDField: optionalID("Lists only this workspace's models. The caller must be a member of it."),
			"models": computedList("The models, sorted by workspace and name.", map[string]schema.Attribute{
				"id":             computedString("The model's ID."),
				"name":           computedString("The model's name."),
				workspaceIDField: computedString("The workspace's ID."),
				"workspace_name": computedString("The workspace's name."),
				"state":          modelStateAttribute(),
			}),
		},
	}, func(ctx context.Context, d *providerData, config *modelsModel, diags *diag.Diagnostics) {
		models, err := d.client.Models(ctx, idOf[anaplan.WorkspaceID](config.WorkspaceID))
		if d.failed(diags, doing("list models").blaming(anaplan.SubjectWorkspace, workspaceIDField), err) {
			return
		}
		config.Models = mapped(slices.SortedFunc(slices.Values(models), func(a, b anaplan.Model) int {
			return cmp.Or(compareFolded(a.WorkspaceName, b.WorkspaceName), compareFolded(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
		}), newModelModel)
	})
}
