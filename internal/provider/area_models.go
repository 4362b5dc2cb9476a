package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

func modelResources() []func() resource.Resource { return nil }

func modelDataSources() []func() datasource.DataSource { return nil }
