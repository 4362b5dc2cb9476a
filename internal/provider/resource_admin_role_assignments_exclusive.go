package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
)

var adminRoleAssignmentsExclusiveKey = grantKey{
	typeName: "anaplan_admin_role_assignments_exclusive", kind: anaplan.KindAdminRole,
	fields: []keyField{adminRoleKey(), adminRoleWorkspaceKey()},
}

func newAdminRoleAssignmentsExclusiveResource() resource.Resource {
	return &exclusiveResource{
		key: adminRoleAssignmentsExclusiveKey, kind: &adminRoleKind,
		idDescription: "`role`, followed by `/workspace_id` for a workspace role.", listed: "everyone who may hold the role",
		description: "Manages the complete list of users who hold an administration role, in the tenant or in one workspace.\n\n" +
			exclusiveNote + "\n\n" +
			roleCallerNote + " If the caller holds the role, list the caller too.\n\n" +
			"~> **Conflicts:** An `anaplan_admin_role_assignment` for the same role and workspace must be for a user on this list. Otherwise the plan fails." + provisionalNote,
	}
}
