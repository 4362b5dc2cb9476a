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
		description: "Manages the complete list of a workspace's exception users, who may sign in without single sign-on (SSO). The list covers visitors too.\n\n" +
			exclusiveNote + "\n\n" +
			"The caller needs **Tenant Security Administrator** and must be a member of the workspace. If the caller is an exception user there, list the caller " +
			"too.\n\n" +
			"~> **Conflicts:** An `anaplan_exception_user` in the same workspace must be for a user on this list. Otherwise the plan fails.",
	}
}
