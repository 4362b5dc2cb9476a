// Package provider is the Terraform side: schemas, plan checks, and errors as diagnostics.
package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/client"
)

// Address is the provider's source address. No registry namespace is ours, and an unowned one
// would let a stranger serve a binary that is handed administrators' credentials.
const Address = "terraform.local/local/anaplan"

const typeName = "anaplan"

type anaplanProvider struct{ version string }

var (
	_ provider.ProviderWithFunctions          = (*anaplanProvider)(nil)
	_ provider.ProviderWithEphemeralResources = (*anaplanProvider)(nil)
	_ provider.ProviderWithListResources      = (*anaplanProvider)(nil)
)

// New returns the factory that a plugin server needs.
func New(version string) func() provider.Provider {
	return func() provider.Provider { return &anaplanProvider{version: version} }
}

func (p *anaplanProvider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = typeName, p.version
}

func (*anaplanProvider) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	resp.Schema = providerSchema()
}

func (p *anaplanProvider) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	resolved, diags := resolveSettings(ctx, req.Config)
	if resp.Diagnostics.Append(diags...); diags.HasError() {
		return
	}
	resolved.Client.UserAgent = fmt.Sprintf("terraform-provider-anaplan/%s Terraform/%s", p.version, req.TerraformVersion)
	api, err := client.New(resolved.Client)
	if err != nil {
		resp.Diagnostics.AddError("The provider's settings are not valid", err.Error())
		return
	}
	shared := &run{client: api, settings: resolved}
	resp.ResourceData, resp.DataSourceData, resp.EphemeralResourceData, resp.ListResourceData = shared, shared, shared, shared
}

func (*anaplanProvider) Resources(context.Context) []func() resource.Resource {
	return slices.Concat(accessResources(), modelResources())
}

func (*anaplanProvider) DataSources(context.Context) []func() datasource.DataSource {
	return slices.Concat(accessDataSources(), modelDataSources(), permissionDataSources(), reviewDataSources())
}

func (*anaplanProvider) Functions(context.Context) []func() function.Function {
	return permissionFunctions()
}

func (*anaplanProvider) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return credentialEphemeralResources()
}

func (*anaplanProvider) ListResources(context.Context) []func() list.ListResource {
	return reviewListResources()
}
