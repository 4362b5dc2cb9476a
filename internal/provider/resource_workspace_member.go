package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
)

func newWorkspaceMemberResource() resource.Resource {
	return &grantResource{grantBase{
		resourceBase: newResourceBase("workspace_member"),
		area:         anaplan.KindMembership,
		fields:       []string{workspaceIDField, userIDField},
		schema: schema.Schema{
			MarkdownDescription: "Adds an account that is managed elsewhere to one workspace, and leaves its other workspaces alone. " +
				"Do not use it for an `anaplan_integration_user`, whose `workspace_ids` is the whole set.\n\n" +
				"Anaplan may give a new member Full Access in every model of the workspace. This resource leaves that as it is, and warns with the names " +
				"of the models. An `anaplan_model_role_assignment` in the same apply replaces that role.\n\n" +
				"Visitors, and users in more than 50 workspaces, cannot be managed. The caller needs **User Administrator**.\n\n" +
				"~> Destroying it erases the user's role in each model of the workspace for good, " + modelDataLoss + ".",
			Attributes: map[string]schema.Attribute{
				"id":                computedIDAttribute("`workspace_id/user_id`."),
				workspaceIDField:    keyIDAttribute("ID of the workspace."),
				userIDField:         keyIDAttribute("ID of the user."),
				destroyWarningField: destroyWarningAttribute(),
			},
		},
	}}
}
