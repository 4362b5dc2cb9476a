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
		description: "The whole list of a role's holders, in the tenant or in one workspace. " + exclusiveNote +
			"\n\n" + roleCallerNote + " If the caller holds the role, list it too." + provisionalNote,
	}
}
