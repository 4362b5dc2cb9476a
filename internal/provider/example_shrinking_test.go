package provider_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestExample_OneApplyShrinksAnAccountToWhatItDid(t *testing.T) {
	t.Parallel()
	const email, password = "svc-sales-load@example.com", "chosen"
	account := &mock.User{
		ID: mock.ID(email), Email: email, FirstName: "Sales load", LastName: "Integration", Password: password,
		Workspaces: []string{mock.FinanceID}, SSOExceptions: []string{mock.FinanceID},
		ModelRoles: map[string]string{mock.BudgetID: mock.FullAccess, mock.ForecastID: mock.FullAccess},
	}
	account.SetRole("workspace_admin", mock.FinanceID, true)
	sample := mock.Sample()
	sample.Users = append(sample.Users, account)
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})

	calls := func(modelID string, operations ...permission.Operation) []trialCall {
		chosen := slices.DeleteFunc(slices.Clone(trialCalls), func(call trialCall) bool { return !slices.Contains(operations, call.operation) })
		for i := range chosen {
			chosen[i].path = strings.Replace(chosen[i].path, mock.BudgetID, modelID, 1)
		}
		return chosen
	}
	jobs := calls(mock.BudgetID, permission.UploadFile, permission.RunImport, permission.RunDelete)
	// The log does not show these, so they can be tried before the shrinking too.
	unlogged := slices.Concat(calls(mock.BudgetID, permission.ReadView, permission.ReadAdminMetadata, permission.ReadCalendar), calls(mock.ForecastID, permission.UploadFile))
	want := func(allowed bool, calls ...trialCall) {
		t.Helper()
		session := signInForTrial(t, tenant.URL, email, password)
		for _, call := range calls {
			if answer := session.try(call); (answer == "allowed") != allowed {
				t.Fatalf("%s %s: %s", call.operation, call.path, answer)
			}
		}
	}
	want(true, slices.Concat(jobs, jobs, unlogged)...)

	cli := acctest.NewCLIWithBinary(t)
	cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+tenant.URL, "ANAPLAN_USERNAME="+mock.OperatorEmail, "ANAPLAN_PASSWORD="+mock.OperatorPassword)
	examples := filepath.Join(acctest.Root(), "examples")
	if err := os.CopyFS(filepath.Join(cli.Dir, "grids"), os.DirFS(filepath.Join(examples, "quickstart", "grids"))); err != nil {
		t.Fatal(err)
	}
	add := func(name string) {
		text, err := os.ReadFile(filepath.Join(examples, "shrinking", name))
		if err != nil {
			t.Fatal(err)
		}
		cli.Write(name, string(text))
	}
	add("provider.tf")
	add("evidence.tf")
	cli.Apply().OK()
	permissionOutputs(t, cli, map[string]string{
		"evidence": `{"models":["Budget"],"needs_workspace_admin":false,"operations":["run_delete","run_import"],"role_suffices":true,"smallest_role":"Loader"}`,
	})

	add("shrink.tf")
	cli.Apply().OK(removesForecast, `"Full Access" -> "Loader"`, "ran Load sales 2 times", `loses the Workspace Administrator role in "Finance"`)
	wantModelRoles(t, tenant, email, map[string]string{mock.BudgetID: "Loader"})
	want(true, jobs...)
	want(false, slices.Concat(unlogged, calls(mock.BudgetID, permission.RunExport, permission.RunUsersImport), calls(mock.ForecastID, permission.RunImport))...)
	cli.Plan().OK().Lacks("holds more than it needs")

	giveFullAccess(tenant, email, mock.ForecastID)
	cli.Plan().Changes(removesForecast)
}
