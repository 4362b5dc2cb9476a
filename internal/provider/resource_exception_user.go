package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
)

func newExceptionUserResource() resource.Resource {
	return &grantResource{grantBase{
		resourceBase: newResourceBase("exception_user"),
		area:         anaplan.KindException,
		fields:       []string{workspaceIDField, userIDField},
		schema: schema.Schema{
			MarkdownDescription: "Lets one member of an SSO workspace sign in without SSO, as a password or device-grant integration must. " +
				"It grants nothing else, and applies at the user's next sign-in or after five idle minutes.\n\n" +
				"The caller needs **Tenant Security Administrator**, and should be a member of the workspace: " +
				"Anaplan hides the exception users of workspaces that the caller cannot see. Nobody can change their own exception.",
			Attributes: map[string]schema.Attribute{
				"id":             computedIDAttribute("`workspace_id/user_id`."),
				workspaceIDField: keyIDAttribute("ID of the workspace, which must use SSO."),
				userIDField:      keyIDAttribute("ID of the user, who must be a member of the workspace."),
			},
		},
	}}
}
