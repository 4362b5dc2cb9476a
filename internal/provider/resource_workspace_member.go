package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/permission"
)

func newWorkspaceMemberResource() resource.Resource {
	return &grantResource{grantBase{
		resourceBase: newResourceBase("workspace_member"),
		area:         permission.Accounts,
		fields:       []string{workspaceIDField, userIDField},
		schema: schema.Schema{
			MarkdownDescription: "Adds an account that is managed elsewhere to one workspace, and leaves its other workspaces alone. " +
				"Do not use it for an `anaplan_integration_user`, whose `workspace_ids` is the whole set.\n\n" +
				"Destroying it erases the user's model roles and selective access in that workspace for good. " +
				"Visitors, and users in more than 50 workspaces, cannot be managed. The caller needs **User Administrator**.",
			Attributes: map[string]schema.Attribute{
				"id":                computedIDAttribute("`workspace_id/user_id`."),
				workspaceIDField:    keyIDAttribute("ID of the workspace."),
				userIDField:         keyIDAttribute("ID of the user."),
				destroyWarningField: destroyWarningAttribute(),
			},
		},
	}}
}
