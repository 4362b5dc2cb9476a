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

type workspaceModel struct {
	ID     types.String `tfsdk:"id"`
	Name   types.String `tfsdk:"name"`
	Active types.Bool   `tfsdk:"active"`
}

func newWorkspaceModel(workspace anaplan.Workspace) workspaceModel {
	return workspaceModel{types.StringValue(string(workspace.ID)), types.StringValue(workspace.Name), types.BoolValue(workspace.Active)}
}

func newWorkspaceDataSource() datasource.DataSource {
	return newLookup("workspace", schema.Schema{
		MarkdownDescription: "Looks up one workspace by name or ID. The caller needs no role, but must be a member of it and cannot use an API key.",
		Attributes: map[string]schema.Attribute{
			"id": schema.StringAttribute{
				MarkdownDescription: "The workspace's ID. Set this or `name`.", Optional: true, Computed: true,
				Validators: append(idValidators(), stringvalidator.ExactlyOneOf(path.MatchRoot("name"))),
			},
			"name":   schema.StringAttribute{MarkdownDescription: "The workspace's exact name. It is an error if two workspaces have that name.", Optional: true, Computed: true},
			"active": computedBool("Whether the workspace is active."),
		},
	}, func(ctx context.Context, d *providerData, model *workspaceModel, diags *diag.Diagnostics) {
		var workspace anaplan.Workspace
		var err error
		attribute, key := "id", model.ID
		if key.IsNull() {
			attribute, key = "name", model.Name
			workspace, err = workspaceNamed(ctx, d.client, key.ValueString())
		} else {
			workspace, err = d.client.Workspace(ctx, idOf[anaplan.WorkspaceID](key))
		}
		if d.failed(diags, doing("look up workspace "+key.String()).blaming(anaplan.SubjectWorkspace, attribute), err) {
			return
		}
		found := newWorkspaceModel(workspace)
		found.ID = spelledLike(model.ID, workspace.ID)
		*model = found
	})
}

func workspaceNamed(ctx context.Context, api *client.Client, name string) (anaplan.Workspace, error) {
	all, err := api.Workspaces(ctx)
	if err != nil {
		return anaplan.Workspace{}, err
	}
	matches := slices.DeleteFunc(slices.Clone(all), func(w anaplan.Workspace) bool { return !anaplan.SameText(w.Name, name) })
	if len(matches) == 1 {
		return matches[0], nil
	}
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace,
		Summary: "The workspace is gone or hidden from the caller",
		Reason:  "Either no workspace has that name, or the caller has no access to it.",
		Remedy:  "Check the name. " + anaplan.HiddenWorkspaceRemedy,
	}
	if len(matches) > 1 {
		ids := slices.Sorted(slices.Values(mapped(matches, func(w anaplan.Workspace) string { return string(w.ID) })))
		refusal.Summary, refusal.Remedy = "Several workspaces have that name", "Set id to the one that you mean, in place of name."
		refusal.Reason = "Their IDs are " + strings.Join(ids, ", ") + "."
	} else if nearest := suggest.Nearest(name, mapped(all, func(w anaplan.Workspace) string { return w.Name })); nearest != "" {
		refusal.Reason += fmt.Sprintf(" The nearest name is %q.", nearest)
	}
	return anaplan.Workspace{}, refusal
}
