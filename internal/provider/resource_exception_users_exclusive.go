package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
)

func newExceptionUsersExclusiveResource() resource.Resource {
	return &exclusiveResource{grantBase{
		resourceBase: newResourceBase("exception_users_exclusive"),
		area:         anaplan.KindException,
		fields:       []string{workspaceIDField},
		schema: schema.Schema{
			MarkdownDescription: "The whole list of a workspace's exception users, visitors included. " + exclusiveNote +
				"\n\nThe caller needs **Tenant Security Administrator** and must be a member of the workspace. " +
				"If the caller is an exception user there, list it too.",
			Attributes: map[string]schema.Attribute{
				"id":             computedIDAttribute("The workspace's ID."),
				workspaceIDField: keyIDAttribute("ID of the workspace, which must use SSO."),
				userIDsField:     exclusiveUsersAttribute("IDs of everyone who may bypass SSO there."),
			},
		},
	}}
}
