package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

func modelResources() []func() resource.Resource {
	return []func() resource.Resource{newModelRoleAssignmentResource}
}

func modelDataSources() []func() datasource.DataSource {
	return []func() datasource.DataSource{newModelDataSource, newModelsDataSource, newModelUsersDataSource}
}
