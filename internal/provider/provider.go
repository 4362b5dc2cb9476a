// Package provider is the Terraform side: schemas, plan checks, and errors as diagnostics.
package provider

import (
	"context"
	"fmt"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/inventory"
)

// Address is the provider's source address. No registry namespace is ours, and an unowned one
// would let a stranger serve a binary that is handed administrators' credentials.
const Address = "terraform.local/local/anaplan"

const typeName = "anaplan"

// Provider is the provider as the plugin framework sees it.
type Provider struct {
	version string
	calls   *Calls
}

var (
	_ provider.ProviderWithFunctions          = (*Provider)(nil)
	_ provider.ProviderWithEphemeralResources = (*Provider)(nil)
	_ provider.ProviderWithListResources      = (*Provider)(nil)
)

// New returns a provider whose server reports each call to calls.
func New(version string, calls *Calls) *Provider { return &Provider{version: version, calls: calls} }

// Metadata gives the name and the version.
func (p *Provider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = typeName, p.version
}

// Schema describes the provider block.
func (*Provider) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	resp.Schema = providerSchema()
}

// Configure starts a run. It makes no request unless tenant_id is set.
func (p *Provider) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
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
	data := &providerData{
		version: p.version, client: api, settings: &resolved, claims: new(claims.Registry), activity: inventory.NewActivityLog(api),
		grantLocks: new(cache.Locks), calls: p.calls, reported: new(sync.Map),
	}
	p.calls.reset()
	checking := doing("work in the tenant that tenant_id names")
	if data.failed(&resp.Diagnostics, checking, api.CheckTenant(ctx, resolved.TenantID)) {
		return
	}
	resp.ResourceData, resp.DataSourceData, resp.EphemeralResourceData, resp.ListResourceData = data, data, data, data
}

// Resources lists every resource.
func (*Provider) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		newAdminRoleAssignmentResource,
		newAdminRoleAssignmentsExclusiveResource,
		newExceptionUserResource,
		newExceptionUsersExclusiveResource,
		newIntegrationUserResource,
		newModelAccessResource,
		newModelRoleAssignmentResource,
		newRevokedGrantsResource,
		newWorkspaceMemberResource,
	}
}

// DataSources lists every data source.
func (*Provider) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newAccessReviewDataSource,
		newAdminRoleAssignmentsDataSource,
		newAdminRolesDataSource,
		newAuditEventsDataSource,
		newCallerDataSource,
		newExceptionUsersDataSource,
		newModelDataSource,
		newModelRolesDataSource,
		newModelUsersDataSource,
		newModelsDataSource,
		newPermissionCheckDataSource,
		newUserActivityDataSource,
		newUserDataSource,
		newUsersDataSource,
		newWorkspaceDataSource,
		newWorkspaceAdminsDataSource,
		newWorkspacesDataSource,
	}
}

// ListResources lists what `terraform query` can find.
func (*Provider) ListResources(context.Context) []func() list.ListResource {
	return []func() list.ListResource{
		newAdminRoleAssignmentList,
		newAdminRoleAssignmentsExclusiveList,
		newExceptionUserList,
		newExceptionUsersExclusiveList,
		newIntegrationUserList,
		newModelAccessList,
		newModelRoleAssignmentList,
		newWorkspaceMemberList,
	}
}

// Functions lists every function.
func (*Provider) Functions(context.Context) []func() function.Function {
	return []func() function.Function{newRequiredAccessFunction}
}

// EphemeralResources lists every ephemeral resource.
func (*Provider) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{newTokenEphemeral}
}
