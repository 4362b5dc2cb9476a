package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
)

func newAdminRoleAssignmentsExclusiveResource() resource.Resource {
	return &exclusiveResource{grantBase{
		resourceBase: newResourceBase("admin_role_assignments_exclusive"),
		area:         anaplan.KindAdminRole,
		fields:       []string{roleField, workspaceIDField},
		schema: schema.Schema{
			MarkdownDescription: "The whole list of a role's holders, in the tenant or in one workspace. " + exclusiveNote +
				"\n\n" + roleCallerNote + " If the caller holds the role, list it too." + provisionalNote,
			Attributes: map[string]schema.Attribute{
				"id":             computedIDAttribute("`role`, followed by `/workspace_id` for a workspace role."),
				roleField:        roleAttribute(),
				workspaceIDField: roleWorkspaceAttribute(),
				userIDsField:     exclusiveUsersAttribute("IDs of everyone who may hold the role."),
			},
		},
	}}
}
