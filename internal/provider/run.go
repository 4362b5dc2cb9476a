package provider

import (
	"context"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/settings"
)

// provisionalNote ends the description of everything that depends on the roles API.
const provisionalNote = "\n\n~> The wire format of Anaplan's Administration Roles API is provisional: its reference could not be found, " +
	"and it has not been tried on a real tenant. `terraform-provider-anaplan doctor` tells whether yours matches."

// run is what one configured provider shares between its resources and data sources.
type run struct {
	client    *client.Client
	settings  settings.Resolved
	ledger    ledger
	agreement agreement
	claims    claims.Registry

	provisionalWarning, unknownCallerWarning, lastAdminWarning sync.Once
}

// warnLastAdminUnchecked says once a run that a deactivation could not be checked against the Tenant Administrators.
func (r *run) warnLastAdminUnchecked(diags *diag.Diagnostics) {
	cause := r.client.TenantAdminsUnread()
	if cause == nil || diags.HasError() {
		return
	}
	r.lastAdminWarning.Do(func() {
		diags.AddWarning("The check for the last Tenant Administrator could not be made",
			"This plan deactivates an account, and the roles API did not list the Tenant Administrators ("+cause.Error()+"). "+
				"If the account is one, check in Anaplan Administration that another stays active.")
	})
}

// warnProvisional says once a run that the roles API's format is unconfirmed. A mock needs no such word.
func (r *run) warnProvisional(diags *diag.Diagnostics) {
	if r.client.Loopback() {
		return
	}
	r.provisionalWarning.Do(func() {
		diags.AddWarning("The roles API's wire format is provisional",
			"Anaplan's reference for the Administration Roles API could not be found, so its format is assumed. No role is written "+
				"unless this tenant's answers match it, and each write is read back. Check the result in Anaplan Administration, "+
				"and run `terraform-provider-anaplan doctor` to compare the format.")
	})
}

// base is embedded by everything that talks to the tenant. Its run is nil during validation.
type base struct {
	*run
	// name is the type's name without the provider's prefix.
	name string
}

func (b *base) typeName() string { return typeName + "_" + b.name }

func (b *base) configure(providerData any) {
	if shared, ok := providerData.(*run); ok {
		b.run = shared
	}
}

type resourceBase struct{ base }

func newResourceBase(name string) resourceBase { return resourceBase{base{name: name}} }

func (b *resourceBase) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

func (b *resourceBase) Configure(_ context.Context, req resource.ConfigureRequest, _ *resource.ConfigureResponse) {
	b.configure(req.ProviderData)
}

type dataSourceBase struct{ base }

func newDataSourceBase(name string) dataSourceBase { return dataSourceBase{base{name: name}} }

func (b *dataSourceBase) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = b.typeName()
}

func (b *dataSourceBase) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	b.configure(req.ProviderData)
}

// retired reports whether this run has retired the account, even if it then revived it.
func (r *run) retired(id anaplan.UserID) bool {
	return r.claims.Has(anaplan.AccountGrant(id), claims.Retired)
}

// checkPlannedCreate lets later changes of the plan count on a grant that passes its check.
func (r *run) checkPlannedCreate(ctx context.Context, g anaplan.Grant) error {
	err := r.client.CheckPlannedCreate(ctx, &r.claims, g)
	if err == nil {
		r.claims.Supply(g)
	}
	return err
}

// revoke also ends a list's claim to have given the grant.
func (r *run) revoke(ctx context.Context, g anaplan.Grant) error {
	r.claims.Remove(g, claims.Enforced)
	return r.client.Revoke(ctx, g)
}
