package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"

	"terraform-provider-anaplan/internal/anaplan"
)

const roleCallerNote = "The caller needs **Tenant Administrator**, or **Encryption Administrator** for `encryption_admin`."

func newAdminRoleAssignmentResource() resource.Resource {
	return &grantResource{grantBase{
		resourceBase: newResourceBase("admin_role_assignment"),
		area:         anaplan.KindAdminRole,
		fields:       []string{userIDField, roleField, workspaceIDField},
		schema: schema.Schema{
			MarkdownDescription: "Gives one user one administration role, in the tenant or in one workspace. " +
				"The caller's own roles and the last Tenant Administrator cannot be removed.\n\n" + roleCallerNote + provisionalNote,
			Attributes: map[string]schema.Attribute{
				"id":             computedIDAttribute("`user_id/role`, followed by `/workspace_id` for a workspace role."),
				userIDField:      keyIDAttribute("ID of the user."),
				roleField:        roleAttribute(),
				workspaceIDField: roleWorkspaceAttribute(),
			},
		},
	}}
}

func roleAttribute() schema.StringAttribute {
	return schema.StringAttribute{
		MarkdownDescription: "One of " + codeList(anaplan.Roles()) + ".",
		Required:            true,
		Validators:          roleValidators(),
		PlanModifiers:       []planmodifier.String{stringplanmodifier.RequiresReplace()},
	}
}

func roleWorkspaceAttribute() schema.StringAttribute {
	attribute := keyIDAttribute("ID of the workspace, for `workspace_admin` and `restricted_integration_user` only.")
	attribute.Required, attribute.Optional = false, true
	return attribute
}
