package provider_test

import (
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/guide"
)

func TestGuide_Shrinking(t *testing.T) {
	t.Parallel()
	const email, password = "svc-sales-load@example.com", "chosen"
	page, shell := guide.Open(t, "shrinking"), acctest.NewShell(t)

	step := page.Section("Try it on the mock")
	shell.Type(step.Command()).OK()
	account, events := step.Block(), datedIn(-2, step.Block())
	shell.Write("tenant.json", strings.Replace(shell.Read("tenant.json"), `"users": [`, events+`, "users": [`+account+",", 1))
	// The program reads the file, and the test serves what it read, so that it can look into the tenant.
	sample, err := mock.ReadTenant(strings.NewReader(shell.Type("anaplan-mock -print-tenant " + step.Span("-tenant")).OK().Output))
	if err != nil {
		t.Fatal(err)
	}
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	tenant.SetPassword(email, password)
	shell.SignIn(tenant)
	shell.CopyExample(strings.TrimPrefix(step.Span("examples/"), "examples/"), "grids")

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

	step = page.Section("Before you start")
	shell.Write(step.File())
	shell.Type(step.Command()).OK()

	step = page.Section("1. See what it did")
	shell.Write(step.File())
	shell.Type(step.Command()).OK(step.Output()...)
	want(true, slices.Concat(jobs, unlogged)...)

	shell.Write(page.Section("2. Write down what it keeps").File())
	step = page.Section("3. Read the plan, and apply")
	shell.Type(step.Command()).OK(removesForecast, step.Span("role ="), "was recently active", "ran Load sales 2 times", "holds more than it needs",
		`loses the Workspace Administrator role in "Finance"`)
	wantModelRoles(t, tenant, email, map[string]string{mock.BudgetID: "Loader"})
	want(true, jobs...)
	want(false, slices.Concat(unlogged, calls(mock.BudgetID, permission.RunExport, permission.RunUsersImport), calls(mock.ForecastID, permission.RunImport))...)
	shell.Plan().OK().Lacks("holds more than it needs")

	giveFullAccess(tenant, email, mock.ForecastID)
	shell.Plan().Changes(removesForecast)
}
