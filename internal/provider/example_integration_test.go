package provider_test

import (
	"bufio"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// withIntegrationExamples copies the module and the quickstart into the working directory, and moves to one folder of it.
func withIntegrationExamples(t *testing.T, cli *acctest.CLI, folder string) *acctest.CLI {
	t.Helper()
	cli.CopyExample("modules/integration", "modules/integration")
	cli.CopyExample("quickstart", "quickstart")
	cli.Dir = filepath.Join(cli.Dir, folder)
	return cli
}

// mockProgramVariables starts anaplan-mock for the length of the test, and gives the variables that it prints.
func mockProgramVariables(t *testing.T) (variables []string) {
	t.Helper()
	program := exec.CommandContext(t.Context(), acctest.MockBinary(t))
	output, err := program.StdoutPipe()
	if err == nil {
		err = program.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = program.Wait() }) // It ends by being killed.
	for lines := bufio.NewScanner(output); len(variables) < 3; {
		if !lines.Scan() {
			t.Fatalf("anaplan-mock stopped after %q", variables)
		}
		variables = append(variables, strings.NewReplacer("export ", "", "'", "").Replace(lines.Text()))
	}
	return variables
}

func TestExample_IntegrationModulePassesItsOwnTests(t *testing.T) {
	t.Parallel()
	cli := withIntegrationExamples(t, acctest.NewCLIWithBinary(t), "modules/integration")
	cli.Env = append(cli.Env, mockProgramVariables(t)...)
	cli.Run("get").OK()
	cli.Run("test").OK("9 passed, 0 failed")
}

func TestExample_QuickstartGrantsOnlyWhatTheNightlyLoadNeeds(t *testing.T) {
	t.Parallel()
	const email = "svc-nightly-load@example.com"
	tenant := acctest.NewTenant(t)
	cli := withIntegrationExamples(t, acctest.NewCLIWithBinary(t), "quickstart")
	cli.SignIn(tenant)
	cli.Run("get").OK()
	cli.Apply().OK("upload_file: allowed", "run_process: allowed", "read_module: denied", "close_model: denied").Lacks("holds more than it needs", "Roles grid")
	if user := tenant.User(email); len(user.Workspaces) != 1 || !user.IsException(mock.FinanceID) || len(user.Roles) > 0 || user.ModelRole(mock.BudgetID) != "Loader" {
		t.Errorf("after apply: %+v", user)
	}
	cli.Plan().OK()
	cli.Destroy().OK()
	if user := tenant.User(email); !user.Deactivated || len(user.Workspaces) > 0 {
		t.Errorf("after destroy: %+v", user)
	}
}

func TestExample_IntegrationModuleNamesTheRolesThatItRemovesUnlessToldToKeepThem(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	cli := withIntegrationExamples(t, acctest.NewCLI(t), ".")
	with := func(argument string) *acctest.CLI {
		return cli.Config(tenant.Provider(), `
module "etl" {
  source         = "./modules/integration"
  email          = "`+etlEmail+`"
  first_name     = "ETL"
  authentication = "oauth"
  operations     = ["run_import"]
  workspaces     = { "`+mock.FinanceID+`" = { sso = true, model_roles = { "`+mock.BudgetID+`" = "Loader" } } }
  `+argument+`
}`)
	}
	with("restrict_models = false").Run("get").OK()
	cli.Apply().OK()
	giveFullAccess(tenant, etlEmail, mock.ForecastID)
	cli.Plan().OK()
	with(`other_allowed_model_ids = ["` + mock.ForecastID + `"]`).Plan().Changes().Lacks("No Access")
	with("").Apply().OK(removesForecast, etlEmail+" will lose roles")
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: "Loader"})
}
