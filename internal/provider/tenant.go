package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

const tenantIDField = "tenant_id"

// tenantIDAttribute is an attribute, and not private data, because Terraform compares only attributes
// when it plans a create again during the apply. That is what stops a saved plan in another tenant.
func tenantIDAttribute() schema.StringAttribute {
	return computedIDAttribute("ID of the tenant that the resource belongs to. If the state or a saved plan is used with another tenant, the provider stops " +
		"before it changes anything. Null if the provider signs in with an API key that cannot read the roles API.")
}

func (d *providerData) inOtherTenant(ctx context.Context, diags *diag.Diagnostics, from attributeReader, current anaplan.TenantID) bool {
	stored := idOf[anaplan.TenantID](getString(ctx, from, tenantIDField, diags))
	if stored == "" || current == "" || stored == current {
		return false
	}
	return d.failed(diags, doing("use this state"), &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Summary: "The state belongs to another tenant",
		Reason: fmt.Sprintf("The state was created in tenant %s, and the caller is signed in to tenant %s. Nothing was changed.", stored, current),
		Remedy: "Use the credentials of the first tenant, or give the second a state of its own.",
	})
}

// checkTenant comes before each write to something in state, and reports whether the write may go ahead.
func (d *providerData) checkTenant(ctx context.Context, diags *diag.Diagnostics, state tfsdk.State) bool {
	if !known(getString(ctx, state, tenantIDField, diags)) {
		return !diags.HasError()
	}
	current, err := d.client.TenantID(ctx)
	return !d.failed(diags, doing("check which tenant it is signed in to"), err) && !d.inOtherTenant(ctx, diags, state, current)
}

// checkTenantForRead comes before a refresh. It lets one go ahead where the tenant cannot be told.
func (d *providerData) checkTenantForRead(ctx context.Context, diags *diag.Diagnostics, state tfsdk.State) bool {
	return !d.inOtherTenant(ctx, diags, state, d.client.TryTenantID(ctx))
}

// learnTenant follows a read or write that showed the object to be in this tenant.
func (d *providerData) learnTenant(ctx context.Context, diags *diag.Diagnostics, state *tfsdk.State) {
	if !known(getString(ctx, state, tenantIDField, diags)) {
		setString(ctx, state, tenantIDField, optionalString(d.client.TryTenantID(ctx)), diags)
	}
}

// planTenant refuses state of another tenant, and plans the tenant of a new object.
func (d *providerData) planTenant(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) bool {
	if !req.State.Raw.IsNull() {
		if !req.Plan.Raw.IsNull() {
			keepString(ctx, req.State, &resp.Plan, tenantIDField, &resp.Diagnostics)
		}
		return d.checkTenantForRead(ctx, &resp.Diagnostics, req.State)
	}
	if current, err := d.client.TenantID(ctx); err == nil {
		setString(ctx, &resp.Plan, tenantIDField, optionalString(current), &resp.Diagnostics)
	}
	return true
}

// storeTenant fills in the tenant of a new object whose plan could not tell it.
func (d *providerData) storeTenant(ctx context.Context, diags *diag.Diagnostics, state *tfsdk.State) {
	if getString(ctx, state, tenantIDField, diags).IsUnknown() {
		d.learnTenant(ctx, diags, state)
	}
}

func unknownIfEmpty(name string) types.String {
	if name == "" {
		return types.StringUnknown()
	}
	return types.StringValue(name)
}
