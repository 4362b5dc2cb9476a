package provider_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const analystCheck = `email = "analyst@example.com"; sso = false;`

func TestPermissionCheck_GridsKeepEachActionsSection(t *testing.T) {
	t.Parallel()
	const operations = analystCheck + `model_role = "Loader"; model_state = "standard"; operations = [
    { operation = "run_export", action = "Load sales", module = "Sales" },
    { operation = "run_delete", action = "Load sales" },
    { operation = "run_process", action = "Load sales", steps = [{ operation = "run_action", action = "Order" }] },
    { operation = "run_process", action = "Nihgtly", steps = [{ operation = "run_action", action = "Order" }] },
    { operation = "run_process", action = "Nightly", steps = [{ operation = "run_delete", action = "Load sales" }] },
    { operation = "run_process", action = "Nightly", steps = [{ operation = "run_action", action = "Order" }] },
  ];`
	cli := acctest.NewCLI(t)
	cli.Write("grid-actions.csv", ",Loader\nProcesses,\nNightly,\nImports,\nLoad sales,true\nExports,\nOther Actions,\nOrder,true\n")
	cli.Write("grid-modules.csv", ",Loader\nSales,Read\n? Costs,Read")
	cli.Config(acctest.NewTenant(t).Provider(), fmt.Sprintf(`
data "anaplan_model_roles" "m" {
  actions_file = %q
  modules_file = %q
}
output "why" { value = [local.direct.results[0].reason, local.direct.results[3].reason] }
output "suffices" { value = local.direct.smallest_model_role.suffices }`, filepath.Join(cli.Dir, "grid-actions.csv"), filepath.Join(cli.Dir, "grid-modules.csv")),
		permissionCheck("direct", operations+fmt.Sprintf("roles_directory = %q", cli.Dir)),
		permissionCheck("passed", operations+"model_roles = data.anaplan_model_roles.m.roles"),
	).Apply().OK(`"? Costs" seems to have lost a character`)
	const want = `["denied action 404","denied action 404","denied action 404","unknown action","denied action 404","allowed"]`
	permissionOutputs(t, cli, map[string]string{
		"direct": want, "passed": want, "suffices": "false",
		"why": `["The Roles Actions grid lists \"Load sales\" under Imports, not under Exports.",` +
			`"The Roles Actions grid does not list \"Nihgtly\" under Processes. Did you mean \"Nightly\"?"]`,
	})
}

func TestPermissionCheck_ReadsActionsFromTheModel(t *testing.T) {
	t.Parallel()
	long := "Order " + strings.Repeat("products ", 8) + "by code"
	sample := mock.Sample()
	budget := sample.Model(mock.BudgetID)
	budget.Actions = append(budget.Actions,
		&mock.Action{Name: long, Kind: mock.KindOrder}, &mock.Action{Name: "Load versions", Kind: mock.KindVersionsImport},
		&mock.Action{Name: "Pull forecast", Kind: mock.KindImport, SourceModel: "Forecast"},
		&mock.Action{Name: "Pull legacy", Kind: mock.KindImport, SourceModel: "Legacy Plan"},
		&mock.Action{Name: "Tidy", Kind: mock.KindProcess, Steps: []string{"Clear products", long}},
		&mock.Action{Name: "Grown", Kind: mock.KindProcess, Steps: []string{"Clear products", "Optimize stock"}},
		&mock.Action{Name: "Roll over", Kind: mock.KindProcess, Steps: []string{"Load versions"}},
		&mock.Action{Name: "Gather", Kind: mock.KindProcess, Steps: []string{"Pull forecast"}})
	sample.User(mock.AnalystID).SetModelRole(mock.ForecastID, mock.NoAccess)
	in := analystCheck + fmt.Sprintf("model_id = %q;", mock.BudgetID)
	const imports = `model_role = "Full Access"; operations = [
    { operation = "run_process", action = "Gather" }, { operation = "run_import", action = "Pull legacy" },
    { operation = "run_process", action = "Roll over" }, { operation = "run_import", action = "Import Users" },
    { operation = "run_export", action = "Load sales" }, { operation = "run_process", action = "None" },
  ];`
	cli := acctest.NewCLI(t).Config(acctest.Serve(t, sample, mock.Options{TaskPolls: 1}).Provider(),
		permissionCheck("steps", in+`model_role = "Loader"
  model_roles = { Loader = { modules = { Sales = "Write" }, actions = { "Clear products" = true, "Load sales" = true, "Optimize stock" = false, "`+long+`" = true } } }
  operations = [
    { operation = "run_process", action = "Tidy" },
    { operation = "run_process", action = "Grown", steps = [{ operation = "run_delete", action = "Clear products" }] },
    { operation = "run_process", action = "Nightly load" },
    { operation = "run_process", action = "nightly load", steps = [{ operation = "run_import", action = "Load sales", module = "Sales" }, { operation = "run_action", action = "`+long+`" }] },
  ]`),
		permissionCheck("imports", in+imports),
		permissionCheck("given", in+imports+fmt.Sprintf(`source_model_roles = { %q = "Viewer", %q = "No Access" }`, strings.ToLower(mock.ForecastID), mock.LegacyID)),
		permissionCheck("admin", fmt.Sprintf(`email = %q; sso = false; model_id = %q; operations = [{ operation = "run_process", action = "Roll over" }]`, mock.OperatorEmail, mock.BudgetID)),
		`output "admin_is_excess" { value = contains(local.admin.excess[*].name, "workspace_admin") }`,
		`output "scope" { value = local.steps.scope }`)
	cli.Apply().OK(`The process "Grown" also runs "Optimize stock"`, `The process "nightly load" does not run "Order products`,
		`The Roles Actions grid lacks "Import Users", "Load versions", "Pull forecast", "Pull legacy", "Export sales", "Export Users", which`,
		`The Roles Modules grid lacks "Costs, net", "Salaries"`, "Other models were not examined")
	const rest = `"denied role notAuthorised","denied role notAuthorised","denied action 404","unknown action"]`
	permissionOutputs(t, cli, map[string]string{
		"steps":   `["allowed","denied action notAuthorised","unknown object","allowed"]`,
		"imports": `["denied model noAccessToModule","unknown model",` + rest, "given": `["allowed","denied model noAccessToModule",` + rest,
		"admin": `["allowed"]`, "admin_is_excess": "false",
	})
}

func TestPermissionCheck_RolesDirectoryWithoutGridsFails(t *testing.T) {
	t.Parallel()
	acctest.NewCLI(t).Config(acctest.NewTenant(t).Provider(),
		permissionCheck("empty", analystCheck+fmt.Sprintf(`roles_directory = %q; operations = [{ operation = "upload_file" }]`, t.TempDir())),
	).Plan().Fails("holds no Roles grid")
}
