package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/suggest"
)

type modelModel struct {
	ID            types.String `tfsdk:"id"`
	Name          types.String `tfsdk:"name"`
	WorkspaceID   types.String `tfsdk:"workspace_id"`
	WorkspaceName types.String `tfsdk:"workspace_name"`
	State         types.String `tfsdk:"state"`
}

func newModelModel(model anaplan.Model) modelModel {
	return modelModel{
		types.StringValue(string(model.ID)), types.StringValue(model.Name), types.StringValue(string(model.WorkspaceID)),
		types.StringValue(model.WorkspaceName), optionalString(string(model.State())),
	}
}

func modelStateAttribute() schema.StringAttribute {
	return computedString("One of " + codeList(anaplan.ModelStates()) + "; null for a state that Anaplan does not document.")
}

func newModelDataSource() datasource.DataSource {
	return newLookup("model", schema.Schema{
		MarkdownDescription: "Looks up one model by name or ID. The caller must be a member of its workspace and cannot use an API key. " +
			"A lookup by name without `workspace_id` may miss a model in which the caller has No Access, or a model in a workspace where the caller is a visitor.",
		Attributes: map[string]schema.Attribute{
			"id": schema.StringAttribute{
				MarkdownDescription: "The model's ID. Set this or `name`.", Optional: true, Computed: true,
				Validators: append(idValidators(), stringvalidator.ExactlyOneOf(path.MatchRoot("name"))),
			},
			"name": schema.StringAttribute{MarkdownDescription: "The model's exact name. It is an error if two models have that name.", Optional: true, Computed: true},
			workspaceIDField: schema.StringAttribute{
				MarkdownDescription: "ID of the workspace to look in. Without it, all of the caller's workspaces are searched.",
				Optional:            true, Computed: true, Validators: idValidators(),
			},
			"workspace_name": computedString("The workspace's name."),
			"state":          modelStateAttribute(),
		},
	}, func(ctx context.Context, d *providerData, config *modelModel, diags *diag.Diagnostics) {
		var model anaplan.Model
		var err error
		attribute, key, workspaceID := "id", config.ID, config.WorkspaceID.ValueString()
		if key.IsNull() {
			attribute, key = "name", config.Name
			model, err = modelNamed(ctx, d.client, anaplan.CanonicalID[anaplan.WorkspaceID](workspaceID), key.ValueString())
		} else {
			model, err = d.client.Model(ctx, anaplan.NewModelRef(workspaceID, key.ValueString()))
		}
		if d.failed(diags, doing("look up model "+key.String()).blaming(anaplan.SubjectModel, attribute).blaming(anaplan.SubjectWorkspace, workspaceIDField), err) {
			return
		}
		found := newModelModel(model)
		found.ID, found.WorkspaceID = spelledLike(config.ID, model.ID), spelledLike(config.WorkspaceID, model.WorkspaceID)
		*config = found
	})
}

func modelNamed(ctx context.Context, api *client.Client, workspaceID anaplan.WorkspaceID, name string) (anaplan.Model, error) {
	all, err := api.Models(ctx, workspaceID)
	if err != nil {
		return anaplan.Model{}, err
	}
	matches := slices.DeleteFunc(slices.Clone(all), func(m anaplan.Model) bool { return !anaplan.SameText(m.Name, name) })
	if len(matches) == 1 {
		return matches[0], nil
	}
	refusal := &anaplan.Refusal{Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel}
	if len(matches) > 1 {
		places := mapped(matches, func(m anaplan.Model) string { return fmt.Sprintf("%s in %q", m.ID, m.WorkspaceName) })
		refusal.Summary, refusal.Remedy = "Several models have that name", "Set workspace_id, or set id in place of name."
		refusal.Reason = "They are " + strings.Join(slices.Sorted(slices.Values(places)), ", ") + "."
		return anaplan.Model{}, refusal
	}
	refusal.Summary = "The model is gone or hidden from the caller"
	refusal.Reason, refusal.Remedy = "The workspace lists no model of that name.", "Check the name and workspace_id."
	if workspaceID == "" {
		refusal.Reason = "Either no model has that name, or the caller cannot see it. The caller may have No Access to the model, or be a visitor in its " +
			"workspace, or not be a member there."
		refusal.Remedy = "Check the name, and set workspace_id."
	}
	if nearest := suggest.Nearest(name, mapped(all, func(m anaplan.Model) string { return m.Name })); nearest != "" {
		refusal.Reason += fmt.Sprintf(" The nearest name is %q.", nearest)
	}
	return anaplan.Model{}, refusal
}
