package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
)

func permissionDataSources() []func() datasource.DataSource { return nil }

func permissionFunctions() []func() function.Function { return nil }
