package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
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
	return newFinder("model_role_assignment", "Each user who has a role other than No Access in one model, from the provider's `users_export`. "+
		"The caller must be a **Workspace Administrator** with a role in the model.",
		map[string]schema.Attribute{workspaceIDField: required("ID of the model's workspace."), "model_id": required("ID of the model.")},
		findModelRoles)
}

func findModelRoles(ctx context.Context, b *base, filter modelListFilter, diags *diag.Diagnostics) (found []listed, err error) {
	ref := anaplan.NewModelRef(filter.WorkspaceID, filter.ModelID)
	users, err := b.client.ModelUsers(ctx, ref, anaplan.UsersActions(b.settings.ModelDefaults))
	if err != nil {
		return nil, err
	}
	for _, user := range users {
		if user.Role == anaplan.NoAccess {
			continue
		}
		if user.ID == "" {
			account, err := b.client.UserByEmail(ctx, user.Email)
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
		found = append(found, listed{
			displayName: user.Email + " as " + user.Role,
			identity:    map[string]string{workspaceIDField: string(ref.WorkspaceID), "model_id": string(ref.ModelID), userIDField: string(user.ID)},
			id:          importIDOf(anaplan.ModelRoleGrant(ref, user.ID)),
			others:      map[string]attr.Value{roleField: types.StringValue(user.Role), destroyWarningField: types.StringValue(destroyWarning)},
		})
	}
	return sortedByName(found), nil
}
