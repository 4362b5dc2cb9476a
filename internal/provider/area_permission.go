package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
)

func permissionDataSources() []func() datasource.DataSource {
	return []func() datasource.DataSource{newModelRolesDataSource, newPermissionCheckDataSource}
}

func permissionFunctions() []func() function.Function {
	return []func() function.Function{newRequiredAccessFunction}
}
