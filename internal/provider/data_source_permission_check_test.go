package provider_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const permissionGrids = `
locals {
  roles = {
    Loader = { modules = { Sales = "Write", Costs = "None" }, actions = { Load = true, Send = false } }
    Viewer = { modules = { Sales = "Read", Costs = "Read" }, actions = { Load = false, Send = true } }
  }
}`

// permissionCheck is a check in Finance whose output of the same name lists "verdict layer error" for each operation.
func permissionCheck(name, arguments string) string {
	return fmt.Sprintf(`
data "anaplan_permission_check" %[1]q {
  workspace_id = %[2]q
  %[3]s
}
locals { %[1]s = data.anaplan_permission_check.%[1]s }
output %[1]q { value = [for r in local.%[1]s.results : join(" ", compact([r.verdict, r.layer, r.anaplan_error]))] }
`, name, mock.FinanceID, strings.ReplaceAll(arguments, ";", "\n"))
}

func TestPermissionCheck_AnswersFromTheTenantAndItsArguments(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.Model(mock.LegacyID).State = mock.StateArchived
		analyst := tenant.User(mock.AnalystID)
		analyst.SetException(mock.FinanceID, true)
		analyst.SetRole("tenant_auditor", "", true)
		analyst.SetRole("workspace_admin", mock.SalesID, true)
	})
	in := func(model, arguments string) string { return fmt.Sprintf("model_id = %q; %s", model, arguments) }
	const (
		analyst = `email = "ANALYST@example.com"; authentication = "oauth"; model_roles = local.roles;`
		load    = `{ operation = "run_import", action = "Load", module = "Sales" }`
		upload  = `operations = [{ operation = "upload_file" }]`
	)
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true"), permissionGrids,
		permissionCheck("viewer", in(mock.BudgetID, analyst+`operations = [{ operation = "read_view", module = "sales" }, `+load+`]`)),
		permissionCheck("what_if", in(mock.BudgetID, analyst+`model_role = "Loader"; operations = [`+load+`]`)),
		permissionCheck("elsewhere", in(mock.BudgetID, analyst+`operations = [{ operation = "close_model" }, { operation = "read_audit" }]`)),
		permissionCheck("archived", in(mock.LegacyID, analyst+`model_role = "Viewer";`+upload)),
		permissionCheck("restored", in(mock.LegacyID, analyst+`model_role = "Viewer"; model_state = "standard";`+upload)),
		permissionCheck("no_exception", in(mock.BudgetID, `user_id = "`+strings.ToUpper(mock.PlainID)+`"; authentication = "basic"; sso = true;`+upload)),
		permissionCheck("no_access", in(mock.BudgetID, `email = "`+mock.PlainEmail+`"; sso = false;`+upload)),
		permissionCheck("outsider", in(mock.BudgetID, `email = "`+mock.AdminEmail+`"; sso = false;`+upload)),
		permissionCheck("leaver", `email = "`+mock.DeactivatedEmail+`";`+upload), `
output "all_allowed" { value = [local.viewer.all_allowed, local.what_if.all_allowed] }
output "read" { value = [local.viewer.model_role, local.viewer.model_state, length(local.viewer.unread)] }
output "excess" { value = [for e in local.viewer.excess : join(" ", compact([e.kind, e.name]))] }
output "smallest" { value = local.viewer.smallest_model_role }
output "explanation" { value = local.viewer.explanation }`)
	cli.Apply().OK(`run_import \"Load\" is denied with notAuthorised (layer: action). The model role \"Viewer\" lacks the action \"Load\".`)
	permissionOutputs(t, cli, map[string]string{
		"viewer": `["allowed","denied action notAuthorised"]`, "what_if": `["allowed"]`, "elsewhere": `["denied role 403","allowed"]`,
		"archived": `["denied model state 422"]`, "restored": `["allowed"]`, "no_exception": `["denied sign-in 401"]`,
		"no_access": `["denied model 404"]`, "outsider": `["denied workspace 404"]`, "leaver": `["denied sign-in 401"]`,
		"all_allowed": "[false,true]", "read": `["Viewer","standard",0]`,
		"excess":   `["admin_role tenant_auditor","sso_exception","action Send","module Costs"]`,
		"smallest": `{"lacks":[],"name":"Loader","suffices":true,"unchecked":[]}`,
	})
	if exports := tenant.Count(http.MethodPost, "/exports/"); exports != 1 {
		t.Errorf("%d exports, want one for all checks", exports)
	}
}

func uploadAndAuditCheck(email, model string) string {
	return fmt.Sprintf(`email = %q; model_id = %q; authentication = "basic"; sso = true; operations = [{ operation = "upload_file" }, { operation = "read_audit" }]`, email, model)
}

func TestPermissionCheck_WhatTheCallerMayNotReadIsUnknown(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.PlainID).SetException(mock.FinanceID, true) })
	cli := acctest.NewCLI(t)
	cli.Config(tenant.ProviderAs(mock.PlainEmail, mock.PlainPassword),
		permissionCheck("other", uploadAndAuditCheck(mock.OperatorEmail, mock.BudgetID)), permissionCheck("own", uploadAndAuditCheck(mock.PlainEmail, mock.BudgetID)),
		`output "allowed" { value = local.other.all_allowed }`, `output "unread" { value = local.other.unread }`,
	).Apply().OK("Not read: the account", "Not read: administration roles", "Not read: the model role")
	permissionOutputs(t, cli, map[string]string{"other": `["unknown sign-in","unknown sign-in"]`, "own": `["unknown model","unknown role"]`, "allowed": "false"})
}

func TestPermissionCheck_WhatTheTenantDoesNotShowIsUnknown(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.PlainID).SetException(mock.FinanceID, true) })
	tenant.Configure(func(options *mock.Options) { options.RolesAPI = mock.RolesAbsent })
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(),
		permissionCheck("no_export", uploadAndAuditCheck(mock.PlainEmail, mock.LegacyID)),
		permissionCheck("mistyped", uploadAndAuditCheck("nobody@example.com", mock.BudgetID)),
		permissionCheck("nobody", `email = "nobody@example.com"; sso = false; operations = [{ operation = "read_audit" }]`),
		permissionCheck("admin", fmt.Sprintf(`email = %q; model_id = %q; sso = false; operations = [{ operation = "close_model" }]`, mock.OperatorEmail, mock.BudgetID)),
	).Apply().OK("The user to check was not found")
	permissionOutputs(t, cli, map[string]string{
		"no_export": `["unknown model","unknown role"]`, "admin": `["allowed"]`,
		"mistyped": `["unknown sign-in","unknown sign-in"]`, "nobody": `["unknown sign-in"]`,
	})
}

func TestPermissionCheck_FailsIfSignInFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.ProviderAs(mock.PlainEmail, "wrong"), permissionCheck("own", uploadAndAuditCheck(mock.PlainEmail, mock.BudgetID))).Plan().Fails("Anaplan rejected")
}

func TestRolesAPI_UnlistedRoleIsUnknownAndNeverGone(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	unlisted := regexp.MustCompile(`,\{[^{}]*"(TENANT_AUDITOR|WORKSPACE_ADMIN)"[^{}]*\}`)
	tenant.Inject(mock.Fault{Method: http.MethodGet, Path: "/admin/1/0/roles", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
		return unlisted.ReplaceAll(body, nil)
	})})
	tenant.Inject(mock.Fault{
		Path: "/roles/search", Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"response":[]}`),
		When: func(r mock.Request) bool { return strings.Contains(r.Body, "userGuid") },
	})
	cli := acctest.NewCLI(t)
	cli.Write("approved.csv", "email,kind,role,decision,workspace_id,model_id\nci@example.com,admin_role,tenant_auditor,revoke\n")
	cli.Config(tenant.Provider(reviewUnthrottled),
		permissionCheck("ci", `email = "ci@example.com"; sso = false; model_role = "Viewer"; model_state = "standard"
			operations = [{ operation = "read_audit" }, { operation = "close_model" }]`),
		reviewBlock(fmt.Sprintf("approved_file = %q", filepath.Join(cli.Dir, "approved.csv")), `integration_accounts = ["CI@example.com", "c1@example.com"]`),
	).Apply().OK("No account has the address c1@example.com").Lacks("address CI@")
	permissionOutputs(t, cli, map[string]string{"ci": `["unknown role","allowed"]`})
	reviewWants(t, "unverified", reviewOutput[reviewed](t, cli, "r").Unverified.lines(), []string{"ci admin_role tenant_auditor"})
}

func TestPermissionCheck_ValidateCatchesMistakes(t *testing.T) {
	t.Parallel()
	const user = `email = "a@example.com";`
	acctest.NewCLI(t).Config(acctest.RequiredProviders,
		permissionCheck("a", user+`operations = [{ operation = "read_veiw" }]`),
		permissionCheck("b", user+`operations = [{ operation = "read_list", module = "Sales" }]`),
		permissionCheck("c", user+`operations = []`),
		permissionCheck("d", user+`operations = [{ operation = "upload_file" }]; model_roles = { Loader = { modules = { Sales = "write" } } }`),
	).Run("validate").Fails(`Did you mean "read_view"?`, "module does not apply to read_list", "at least 1", `Did you mean "Write"?`)
}
