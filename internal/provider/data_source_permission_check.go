package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/rolegrid"
)

type permissionCheckModel struct {
	UserID         types.String               `tfsdk:"user_id"`
	Email          types.String               `tfsdk:"email"`
	WorkspaceID    types.String               `tfsdk:"workspace_id"`
	ModelID        types.String               `tfsdk:"model_id"`
	ModelRole      types.String               `tfsdk:"model_role"`
	ModelState     types.String               `tfsdk:"model_state"`
	ModelRoles     map[string]roleColumnModel `tfsdk:"model_roles"`
	RolesDirectory types.String               `tfsdk:"roles_directory"`
	SourceRoles    map[string]string          `tfsdk:"source_model_roles"`
	UsersExport    types.String               `tfsdk:"users_export"`
	Authentication types.String               `tfsdk:"authentication"`
	SSO            types.Bool                 `tfsdk:"sso"`
	Operations     []checkedOperationModel    `tfsdk:"operations"`

	AllAllowed        types.Bool         `tfsdk:"all_allowed"`
	Explanation       types.String       `tfsdk:"explanation"`
	Results           []checkResultModel `tfsdk:"results"`
	Excess            types.List         `tfsdk:"excess"`
	Unread            []string           `tfsdk:"unread"`
	Warnings          []string           `tfsdk:"warnings"`
	Scope             types.String       `tfsdk:"scope"`
	SmallestModelRole *roleFitModel      `tfsdk:"smallest_model_role"`
}

type checkedStepModel struct {
	Operation  types.String `tfsdk:"operation"`
	Action     types.String `tfsdk:"action"`
	Module     types.String `tfsdk:"module"`
	List       types.String `tfsdk:"list"`
	Version    types.String `tfsdk:"version"`
	FileAccess types.String `tfsdk:"file_access"`
}

func (m checkedStepModel) request() permission.Request {
	return permission.Request{
		Operation: permission.Operation(m.Operation.ValueString()), Action: m.Action.ValueString(), Module: m.Module.ValueString(),
		List: m.List.ValueString(), Version: m.Version.ValueString(), File: permission.FileAccess(m.FileAccess.ValueString()),
	}
}

type checkedOperationModel struct {
	checkedStepModel
	Steps []checkedStepModel `tfsdk:"steps"`
}

func (m checkedOperationModel) request() permission.Request {
	request := m.checkedStepModel.request()
	request.Steps = mapped(m.Steps, checkedStepModel.request)
	return request
}

type checkResultModel struct {
	Operation    string       `tfsdk:"operation"`
	Object       types.String `tfsdk:"object"`
	Verdict      string       `tfsdk:"verdict"`
	Layer        types.String `tfsdk:"layer"`
	Reason       string       `tfsdk:"reason"`
	AnaplanError types.String `tfsdk:"anaplan_error"`
	Remedy       types.String `tfsdk:"remedy"`
}

func newCheckResultModel(request permission.Request, decision permission.Decision) checkResultModel {
	return checkResultModel{
		Operation: string(request.Operation), Object: optionalString(cmp.Or(request.Action, request.Module, request.List)),
		Verdict: string(decision.Verdict), Layer: optionalString(string(decision.Layer)), Reason: decision.Reason,
		AnaplanError: optionalString(decision.AnaplanError), Remedy: optionalString(decision.Remedy),
	}
}

func (m checkResultModel) line() string {
	subject, verdict := m.Operation, m.Verdict
	if known(m.Object) {
		subject += fmt.Sprintf(" %q", m.Object.ValueString())
	}
	if known(m.AnaplanError) {
		verdict += " with " + m.AnaplanError.ValueString()
	}
	return fmt.Sprintf("%s is %s (layer: %s). %s %s", subject, verdict, m.Layer.ValueString(), m.Reason, m.Remedy.ValueString())
}

// excessValue builds the list by hand: a large role has thousands of entries, and the framework's reflection is slow on structs.
func excessValue(excess []permission.Surplus) types.List {
	fields := map[string]attr.Type{"kind": types.StringType, "name": types.StringType, "reason": types.StringType}
	return types.ListValueMust(types.ObjectType{AttrTypes: fields}, mapped(excess, func(surplus permission.Surplus) attr.Value {
		return types.ObjectValueMust(fields, map[string]attr.Value{
			"kind": stringElement(surplus.Kind), "name": optionalString(surplus.Name), "reason": stringElement(surplus.Reason),
		})
	}))
}

type roleFitModel struct {
	Name      string   `tfsdk:"name"`
	Suffices  bool     `tfsdk:"suffices"`
	Lacks     []string `tfsdk:"lacks"`
	Unchecked []string `tfsdk:"unchecked"`
}

func newPermissionCheckDataSource() datasource.DataSource {
	return newLookup("permission_check", permissionCheckSchema(), readPermissionCheck)
}

func readPermissionCheck(ctx context.Context, d *providerData, model *permissionCheckModel, diags *diag.Diagnostics) {
	given := model.givenFacts(diags)
	if diags.HasError() {
		return
	}
	sourceRoles := map[anaplan.ModelID]string{}
	for id, role := range model.SourceRoles {
		sourceRoles[anaplan.CanonicalID[anaplan.ModelID](id)] = role
	}
	facts, err := inventory.ReadAccount(ctx, d.client, inventory.AccountOptions{
		UserID: idOf[anaplan.UserID](model.UserID), Email: model.Email.ValueString(),
		WorkspaceID: idOf[anaplan.WorkspaceID](model.WorkspaceID), ModelID: idOf[anaplan.ModelID](model.ModelID),
		Requests: mapped(model.Operations, checkedOperationModel.request), SourceRoles: sourceRoles,
		Given: given, Actions: d.usersActions(types.StringNull(), usersExportModel{UsersExport: model.UsersExport}), Explain: explain,
	})
	if facts.NotFound {
		diags.AddWarning("The user to check was not found", fmt.Sprintf(
			"This tenant shows no account for %s, so the answers are unknown. Either it does not exist yet, or the user is a visitor from another tenant. "+
				"For an account that this configuration creates, set user_id from its resource.", facts.Subject))
	}
	if err != nil {
		d.failed(diags, doing("check the permissions of "+facts.Subject), err)
		return
	}
	if len(facts.Warnings) > 0 {
		diags.AddWarning("The permission check may be out of date", strings.Join(facts.Warnings, "\n"))
	}
	model.answer(facts)
}

// givenFacts are those that the arguments state.
func (m *permissionCheckModel) givenFacts(diags *diag.Diagnostics) permission.Account {
	account := permission.Account{
		Authentication: permission.Authentication(m.Authentication.ValueString()),
		ModelRole:      m.ModelRole.ValueString(),
		ModelState:     anaplan.ModelState(m.ModelState.ValueString()),
		ModelRoles:     mappedValues(m.ModelRoles, roleColumnModel.role),
		Sections:       sectionsOf(m.ModelRoles),
	}
	if known(m.RolesDirectory) {
		attribute := path.Root("roles_directory")
		files, err := rolegrid.Find(m.RolesDirectory.ValueString())
		if err != nil {
			diags.AddAttributeError(attribute, "The Roles grids cannot be read", "In roles_directory, "+err.Error()+".")
		}
		account.ModelRoles, account.Sections = readGrids(files, func(permission.GrantKind) path.Path { return attribute }, diags)
	}
	if known(m.SSO) {
		account.SSO = permission.Known(m.SSO.ValueBool())
	}
	return account
}

func (m *permissionCheckModel) scope() string {
	examined := "No model was examined, so"
	if known(m.ModelID) {
		examined = "Other models were not examined, so"
	}
	return examined + " the user may hold model roles that excess does not list. anaplan_access_review finds them."
}

func (m *permissionCheckModel) answer(facts inventory.AccountFacts) {
	account, requests, unread := facts.Account, facts.Requests, facts.Unread
	m.Warnings, m.Scope = append([]string{}, facts.Warnings...), types.StringValue(m.scope())
	var lines []string
	for i, request := range requests {
		decision := permission.Evaluate(account, request)
		result := newCheckResultModel(m.Operations[i].request(), decision)
		if m.Results = append(m.Results, result); decision.Verdict != permission.Allowed {
			lines = append(lines, result.line())
		}
	}
	m.AllAllowed = types.BoolValue(len(lines) == 0)
	if len(lines) > 0 {
		lines = append(lines, unread...)
	}
	m.Explanation, m.Unread = types.StringValue(strings.Join(lines, "\n")), append([]string{}, unread...)
	m.ModelRole, m.ModelState = optionalString(account.ModelRole), optionalString(string(account.ModelState))
	m.Excess = excessValue(permission.Excess(account, requests))
	if fit, found := account.SmallestModelRole(requests); found {
		m.SmallestModelRole = &roleFitModel{fit.Name, fit.Verdict == permission.Allowed, append([]string{}, fit.Lacks...), append([]string{}, fit.Unchecked...)}
	}
}
