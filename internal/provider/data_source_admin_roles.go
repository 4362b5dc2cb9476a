package provider

import (
	"cmp"
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
)

const roleReaderNote = "The caller needs **Tenant Administrator** or **Encryption Administrator**." + provisionalNote

type adminRolesModel struct {
	Roles []adminRoleModel `tfsdk:"roles"`
}

type adminRoleModel struct {
	Role  string `tfsdk:"role"`
	Name  string `tfsdk:"name"`
	Scope string `tfsdk:"scope"`
}

func newAdminRolesDataSource() datasource.DataSource {
	return newLookup("admin_roles", schema.Schema{
		MarkdownDescription: "Lists the administration roles that the tenant offers. " + roleReaderNote,
		Attributes: map[string]schema.Attribute{
			"roles": computedList("The roles, sorted by `role`.", map[string]schema.Attribute{
				roleField: computedString("The name that configurations use, such as `tenant_auditor`."),
				"name":    computedString("The name in Anaplan Administration."),
				"scope":   computedString("Where the role applies: `tenant`, `workspace`, or `none` for a role that is tied to neither."),
			}),
		},
	}, func(ctx context.Context, d *providerData, model *adminRolesModel, diags *diag.Diagnostics) {
		d.warnProvisional(diags)
		roles, err := d.client.AdminRoles(ctx)
		if d.failed(diags, doing("list the administration roles"), err) {
			return
		}
		model.Roles = mapped(roles, func(r anaplan.AdminRole) adminRoleModel {
			return adminRoleModel{string(r.Role), r.Name, string(r.Scope)}
		})
		slices.SortFunc(model.Roles, func(a, b adminRoleModel) int { return cmp.Compare(a.Role, b.Role) })
	})
}
