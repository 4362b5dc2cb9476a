package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/list"
)

func reviewDataSources() []func() datasource.DataSource { return nil }

func reviewListResources() []func() list.ListResource { return nil }
