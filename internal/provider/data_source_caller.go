package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

type callerModel struct {
	ID           types.String `tfsdk:"id"`
	Email        types.String `tfsdk:"email"`
	FirstName    types.String `tfsdk:"first_name"`
	LastName     types.String `tfsdk:"last_name"`
	TenantID     types.String `tfsdk:"tenant_id"`
	SignInMethod types.String `tfsdk:"sign_in_method"`
}

func newCallerDataSource() datasource.DataSource {
	return newLookup("caller", schema.Schema{
		MarkdownDescription: "Describes the caller: the account that the provider signs in with. The caller needs no role. With an API key, set `api_key_owner`; " +
			"attributes that the key cannot read are null.",
		Attributes: map[string]schema.Attribute{
			"id":             computedString("The caller's user ID."),
			"email":          computedString("The caller's e-mail address."),
			"first_name":     computedString("First name."),
			"last_name":      computedString("Last name."),
			"tenant_id":      computedString("ID of the caller's tenant."),
			"sign_in_method": computedString("`basic`, `certificate`, `oauth`, `api_key` or `token`."),
		},
	}, func(ctx context.Context, d *providerData, model *callerModel, diags *diag.Diagnostics) {
		caller, err := d.client.Caller(ctx)
		if d.failed(diags, doing("read its own account"), err) {
			return
		}
		*model = callerModel{
			ID: optionalString(caller.ID), Email: types.StringValue(caller.Email),
			FirstName: optionalString(caller.FirstName), LastName: optionalString(caller.LastName),
			TenantID: optionalString(caller.TenantID), SignInMethod: types.StringValue(d.client.SignInMethod()),
		}
	})
}
