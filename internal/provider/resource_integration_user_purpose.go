package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// purposeModel is what an integration user is declared to do. Anaplan stores none of it.
type purposeModel struct {
	Authentication types.String `tfsdk:"authentication"`
	Operations     types.Set    `tfsdk:"operations"`
	SSO            types.Bool   `tfsdk:"sso"`
	RequiredAccess types.Object `tfsdk:"required_access"`
	Excess         types.List   `tfsdk:"excess"`
}

func authenticationValidators() []validator.String {
	return choiceValidators("authentication method", permission.Authentications())
}

func purposeAttributes() map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"authentication": schema.StringAttribute{
			MarkdownDescription: authenticationDescription + " It is used only to work out what access the account needs, and changes nothing in Anaplan.", Optional: true, Validators: authenticationValidators(),
		},
		"operations": schema.SetAttribute{
			MarkdownDescription: "What the integration does: any of " + codeList(permission.Operations()) + ". It is used only to work out what access the " +
				"account needs, and grants nothing.",
			ElementType: types.StringType, Optional: true,
			Validators: []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(choiceValidators("operation", permission.Operations())...)},
		},
		"sso": schema.BoolAttribute{
			MarkdownDescription: "Set this to `false` if none of the account's workspaces uses single sign-on (SSO). Otherwise `required_access` assumes SSO. No " +
				"API says whether a workspace uses it.",
			Optional: true,
		},
		"excess": schema.ListAttribute{
			MarkdownDescription: "The access that the account held at the last refresh and that `operations`, `authentication` and `allowed_model_ids` do not " +
				"call for, with the reasons. It also lists the models that could not be examined. It is null without those arguments, and never causes a change by itself.",
			ElementType: types.StringType, Computed: true,
		},
		"required_access": schema.SingleNestedAttribute{
			MarkdownDescription: "The least access that `operations` need, as the function `required_access` returns it. It is known at plan, and null without `operations`.",
			Computed:            true,
			Attributes: map[string]schema.Attribute{
				"workspace_admin": schema.BoolAttribute{MarkdownDescription: "Whether the account must be a workspace administrator.", Computed: true},
				"model_role":      schema.BoolAttribute{MarkdownDescription: "Whether the account needs a model role other than No Access.", Computed: true},
				"admin_roles":     schema.SetAttribute{MarkdownDescription: "The tenant roles that the account needs.", Computed: true, ElementType: types.StringType},
				"sso_exception": schema.BoolAttribute{
					MarkdownDescription: "Whether the account needs an exception in each workspace that uses SSO. Null if that depends on `authentication`, and " +
						"`authentication` is not set.", Computed: true,
				},
				"reasons": schema.ListAttribute{MarkdownDescription: "What each operation needs, in words.", Computed: true, ElementType: types.StringType},
			},
		},
	}
}

// operations gives the declared operations, and whether they are set and all known.
func (m *purposeModel) operations() ([]permission.Operation, bool) {
	names, allKnown := stringsOf(m.Operations)
	slices.Sort(names)
	return mapped(names, func(name string) permission.Operation { return permission.Operation(name) }), allKnown && !m.Operations.IsNull()
}

func (m *purposeModel) authentication() permission.Authentication {
	return permission.Authentication(m.Authentication.ValueString())
}

func (m *purposeModel) sso() permission.Fact {
	return permission.Known(!known(m.SSO) || m.SSO.ValueBool())
}

// deriveRequiredAccess runs at refresh too, so that a reason reworded in a new version plans no change.
func (m *purposeModel) deriveRequiredAccess() {
	operations, allKnown := m.operations()
	switch {
	case m.Operations.IsNull():
		m.RequiredAccess = types.ObjectNull(requiredAccessTypes)
	case !allKnown, m.Authentication.IsUnknown(), m.SSO.IsUnknown():
		m.RequiredAccess = types.ObjectUnknown(requiredAccessTypes)
	default:
		m.RequiredAccess = requiredAccessValue(permission.Require(operations, m.authentication(), m.sso()))
	}
}

// excessGrants names the administration roles and exceptions that the user holds beyond the purpose. What cannot be read goes unmentioned.
func (r *integrationUserResource) excessGrants(ctx context.Context, purpose *purposeModel, user anaplan.User, leaving ...anaplan.WorkspaceID) (lines []string) {
	add := func(grant anaplan.Grant, surplus permission.Surplus) {
		if !slices.Contains(leaving, grant.WorkspaceID) {
			lines = append(lines, fmt.Sprintf("%s. %s", capitalizeFirst(r.describeGrant(ctx, grant)), surplus.Reason))
		}
	}
	if operations, allKnown := purpose.operations(); allKnown {
		grants := r.client.RolesForAdvice(ctx, user)
		held := map[anaplan.Role]permission.Fact{}
		for _, grant := range grants {
			held[grant.Role] = permission.Yes
		}
		for _, surplus := range permission.ExcessRoles(held, operations) {
			for _, grant := range grants {
				if string(grant.Role) == surplus.Name {
					add(grant, surplus)
				}
			}
		}
	}
	for _, surplus := range permission.ExcessException(purpose.authentication(), purpose.sso()) {
		for _, grant := range r.client.ExceptionsForAdvice(ctx, user) {
			add(grant, surplus)
		}
	}
	return lines
}

// declaresNothing reports whether there is nothing to measure excess against.
func (m *integrationUserModel) declaresNothing() bool {
	return m.Operations.IsNull() && m.Authentication.IsNull() && m.AllowedModelIDs.IsNull()
}

func (m *integrationUserModel) setExcess(lines []string) {
	if m.Excess = types.ListNull(types.StringType); !m.declaresNothing() {
		m.Excess = types.ListValueMust(types.StringType, mapped(anaplan.SortedSet(lines), stringElement))
	}
}

// planExcess plans excess and model_roles_to_remove. Excess keeps its refreshed value unless something that decides it changes.
func (r *integrationUserResource) planExcess(ctx context.Context, resp *resource.ModifyPlanResponse, plan, prior *integrationUserModel) (others []otherModel) {
	plan.ModelRolesToRemove, plan.Excess = types.MapNull(types.StringType), types.ListUnknown(types.StringType)
	if plan.declaresNothing() {
		plan.Excess = types.ListNull(types.StringType)
	}
	if prior == nil || known(plan.Email) && plan.grant() != prior.grant() {
		return nil
	}
	others = r.planOtherModels(ctx, resp, plan, prior)
	if known(plan.Email) && plan.Operations.Equal(prior.Operations) && plan.Authentication.Equal(prior.Authentication) && plan.SSO.Equal(prior.SSO) &&
		plan.WorkspaceIDs.Equal(prior.WorkspaceIDs) && plan.AllowedModelIDs.Equal(prior.AllowedModelIDs) && !slices.ContainsFunc(others, otherModel.removable) {
		plan.Excess = prior.Excess
	}
	return others
}

// warnExcess has one summary for all accounts, so that Terraform prints one warning. Printing hundreds takes longer than the plan.
func (r *integrationUserResource) warnExcess(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel) {
	lines := r.excessGrants(ctx, &plan.purposeModel, plan.stayingAccount(prior), plan.changeFrom(prior).Leave...)
	if len(lines) == 0 {
		return
	}
	detail := prior.Email.ValueString() + " holds:\n- " + strings.Join(lines, "\n- ") + "\nRevoke that access or, if the integration needs it, update " +
		"operations and authentication."
	if plan.AllowedModelIDs.IsNull() {
		detail += " Its roles in other models were not examined: set allowed_model_ids for that."
	}
	diags.AddAttributeWarning(path.Root("email"), "An integration account holds more than it needs",
		detail+"\nTerraform prints this warning for one account only. The excess attribute of each account lists its own.")
}

func capitalizeFirst(phrase string) string { return strings.ToUpper(phrase[:1]) + phrase[1:] }
