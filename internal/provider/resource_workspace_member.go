package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
)

// A membership is written and verified in client/membership.go.
var workspaceMemberKey = grantKey{
	typeName: "anaplan_workspace_member", kind: anaplan.KindMembership, destroyWarning: workspaceLossWarning,
	fields: []keyField{workspaceKey("ID of the workspace."), userKey("ID of the user.")},
}

func newWorkspaceMemberResource() resource.Resource {
	return &grantResource{
		key: workspaceMemberKey, kind: &membershipKind, idDescription: "`workspace_id/user_id`.",
		description: "Adds a user to one workspace. Use it for an account that is managed elsewhere, such as by an identity provider.\n\n" +
			"An apply adds the user to the workspace, and a destroy removes them. Their other workspaces do not change. If the user is already a member, import " +
			"the resource first.\n\n" +
			"Anaplan may give a new member Full Access in every model of the workspace. This resource does not remove that access, but a warning names the " +
			"models. To replace it with another role, create an `anaplan_model_role_assignment` in the same apply.\n\n" +
			"The caller needs **User Administrator**. Visitors, and users in more than 50 workspaces, cannot be managed.\n\n" +
			"~> **Conflicts:** Do not use this resource for an account that an `anaplan_integration_user` manages: the plan fails. Put the workspace in that " +
			"resource's `workspace_ids` instead.\n\n" +
			"~> **Data loss:** Destroying this resource permanently erases the user's role in each model of the workspace, " + modelDataLoss + ".",
	}
}

var membershipKind = grantKind{
	alsoLost: ", with their model roles and their data in modules with the Users dimension",
	describeCreate: func(ctx context.Context, d *providerData, g anaplan.Grant, user string) string {
		return fmt.Sprintf("add %s to %s", user, d.client.WorkspaceLabel(ctx, g.WorkspaceID))
	},
	onPlanRevoke: func(ctx context.Context, d *providerData, diags *diag.Diagnostics, g anaplan.Grant) {
		d.warnWorkspacesLost(ctx, diags, d.client.UserLabel(ctx, g.UserID), []anaplan.WorkspaceID{g.WorkspaceID})
	},
	onCreate: func(ctx context.Context, d *providerData, diags *diag.Diagnostics, g anaplan.Grant) {
		d.warnDefaultAccessGiven(ctx, diags, g.UserID, d.client.FindDefaultAccess(ctx, g, d.defaultActions()))
	},
}

func describeMembership(ctx context.Context, d *providerData, g anaplan.Grant) string {
	return "membership of " + d.client.WorkspaceLabel(ctx, g.WorkspaceID)
}
