package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

func accessResources() []func() resource.Resource {
	return []func() resource.Resource{
		newIntegrationUserResource,
		newWorkspaceMemberResource,
		newExceptionUserResource,
		newAdminRoleAssignmentResource,
		newExceptionUsersExclusiveResource,
		newAdminRoleAssignmentsExclusiveResource,
	}
}

func accessDataSources() []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newCallerDataSource,
		newUserDataSource,
		newUsersDataSource,
		newWorkspaceDataSource,
		newWorkspacesDataSource,
		newWorkspaceAdminsDataSource,
		newExceptionUsersDataSource,
		newAdminRolesDataSource,
		newAdminRoleAssignmentsDataSource,
	}
}
