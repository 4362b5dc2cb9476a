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
		description: "Adds an account that is managed elsewhere to one workspace, and leaves its other workspaces alone. " +
			"A plan refuses it for an `anaplan_integration_user`, whose `workspace_ids` is the whole set.\n\n" +
			"Anaplan may give a new member Full Access in every model of the workspace. This resource leaves that as it is, and warns with the names " +
			"of the models. An `anaplan_model_role_assignment` that the same apply creates replaces that role.\n\n" +
			"Visitors, and users in more than 50 workspaces, cannot be managed. The caller needs **User Administrator**.\n\n" +
			"~> Destroying it erases the user's role in each model of the workspace for good, " + modelDataLoss + ".",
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
