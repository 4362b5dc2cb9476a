package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
)

var exceptionUsersExclusiveKey = grantKey{
	typeName: "anaplan_exception_users_exclusive", kind: anaplan.KindException,
	fields: []keyField{workspaceKey("ID of the workspace, which must use SSO.")},
}

func newExceptionUsersExclusiveResource() resource.Resource {
	return &exclusiveResource{
		key: exceptionUsersExclusiveKey, kind: &exceptionKind,
		idDescription: "The workspace's ID.", listed: "everyone who may bypass SSO there",
		description: "The whole list of a workspace's exception users, visitors included. " + exclusiveNote +
			"\n\nThe caller needs **Tenant Security Administrator** and must be a member of the workspace. " +
			"If the caller is an exception user there, list it too.",
	}
}
