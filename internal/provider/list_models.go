package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

type modelListFilter struct {
	WorkspaceID string `tfsdk:"workspace_id"`
	ModelID     string `tfsdk:"model_id"`
}

func modelListFilters() map[string]schema.Attribute {
	required := func(description string) schema.Attribute {
		return schema.StringAttribute{MarkdownDescription: description, Required: true, Validators: idValidators()}
	}
	return map[string]schema.Attribute{workspaceIDField: required("ID of the model's workspace."), modelIDField: required("ID of the model.")}
}

func newModelRoleAssignmentList() list.ListResource {
	return newFinder(modelRoleAssignmentKey.typeName, "Lists each user who has a role other than No Access in one model. It runs the export that the provider's "+
		"`users_export` names. The caller must be a **Workspace Administrator** with a role in the model.", modelListFilters(), findModelRoles)
}

type modelAccessFilter struct {
	WorkspaceID string       `tfsdk:"workspace_id"`
	ModelID     types.String `tfsdk:"model_id"`
}

func newModelAccessList() list.ListResource {
	filters := modelListFilters()
	filters[modelIDField] = idFilter("ID of one model. Without it, every model of the workspace is opened.")
	return newFinder(modelAccessKey.typeName, "Lists each model of a workspace, with the roles of everyone but the caller. It runs the export that the "+
		"provider's `users_export` names. The caller must be a **Workspace Administrator** with a role in the model. A model that cannot be read gives a warning.", filters, findModelAccess)
}

func findModelAccess(ctx context.Context, d *providerData, filter modelAccessFilter, diags *diag.Diagnostics) (found []listed, err error) {
	named := anaplan.NewModelRef(filter.WorkspaceID, filter.ModelID.ValueString())
	refs := []anaplan.ModelRef{named}
	if named.ModelID == "" {
		models, err := d.client.Models(ctx, named.WorkspaceID)
		if err == nil && len(models) == 0 {
			_, err = d.client.Workspace(ctx, named.WorkspaceID) // A workspace that is hidden lists no models either.
		}
		if err != nil {
			return nil, err
		}
		refs = mapped(models, anaplan.Model.Ref)
	}
	for _, ref := range refs {
		roster, label := d.readRoster(ctx, anaplan.ModelRoleGrant(ref, ""), d.defaultActions(), nil), d.client.ModelLabel(ctx, ref)
		if roster.err != nil && named.ModelID != "" {
			return nil, roster.err
		}
		if roster.err != nil {
			diags.AddWarning("The roles in "+label+" cannot be listed", strings.Join(explanation(attempt{}, explain(roster.err)), "\n"))
			continue
		}
		roles := rolesByEmail{}
		for _, holder := range roster.unlisted(ctx, nil, diags) {
			roles[holder.email] = holder.role
		}
		object := listedGrant(modelAccessKey, roster.scope, "Roles in "+label)
		object.others[accessRolesField] = roles.value()
		object.others[exclusiveField], object.others[accessRemovalsField] = types.BoolValue(false), types.Int64Value(defaultAccessRemovals)
		found = append(found, object)
	}
	return sortedByName(found), nil
}

func findModelRoles(ctx context.Context, d *providerData, filter modelListFilter, diags *diag.Diagnostics) (found []listed, err error) {
	ref := anaplan.NewModelRef(filter.WorkspaceID, filter.ModelID)
	users, err := d.client.ModelUsers(ctx, ref, d.defaultActions())
	if err != nil {
		return nil, err
	}
	for _, user := range users {
		if user.Role == anaplan.NoAccess {
			continue
		}
		if user.ID == "" {
			account, err := d.client.UserByEmail(ctx, user.Email)
			if errors.Is(err, anaplan.ErrNotVisible) {
				diags.AddWarning("A model role cannot be imported",
					fmt.Sprintf("%s is not one of this tenant's accounts, and the export has no User ID column to identify them.", user.Email))
				continue
			}
			if err != nil {
				return nil, err
			}
			user.ID = account.ID
		}
		object := listedGrant(modelRoleAssignmentKey, anaplan.ModelRoleGrant(ref, user.ID), user.Email+" as "+user.Role)
		object.others[roleField] = types.StringValue(user.Role)
		found = append(found, object)
	}
	return sortedByName(found), nil
}
