package provider

import (
	"context"
	"errors"
	"fmt"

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

func newModelRoleAssignmentList() list.ListResource {
	required := func(description string) schema.Attribute {
		return schema.StringAttribute{MarkdownDescription: description, Required: true, Validators: idValidators()}
	}
	return newFinder(modelRoleAssignmentKey.typeName, "Each user who has a role other than No Access in one model, from the provider's `users_export`. "+
		"The caller must be a **Workspace Administrator** with a role in the model.",
		map[string]schema.Attribute{workspaceIDField: required("ID of the model's workspace."), "model_id": required("ID of the model.")},
		findModelRoles)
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
