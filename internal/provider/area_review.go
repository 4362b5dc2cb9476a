package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/list"
)

func reviewDataSources() []func() datasource.DataSource {
	return []func() datasource.DataSource{newAccessReviewDataSource, newAuditEventsDataSource}
}

func reviewListResources() []func() list.ListResource {
	return []func() list.ListResource{
		newIntegrationUserList,
		newWorkspaceMemberList,
		newExceptionUserList,
		newAdminRoleAssignmentList,
		newExceptionUsersExclusiveList,
		newAdminRoleAssignmentsExclusiveList,
		newModelRoleAssignmentList,
	}
}
