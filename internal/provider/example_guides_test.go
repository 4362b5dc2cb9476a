package provider_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// inExample works in one folder of a copy of examples/, signed in to the tenant through the environment.
func inExample(t *testing.T, tenant *acctest.Tenant, folder string) *acctest.CLI {
	t.Helper()
	cli := withIntegrationExamples(t, acctest.NewCLIWithBinary(t), folder)
	if err := os.CopyFS(cli.Dir, os.DirFS(filepath.Join(acctest.Root(), "examples", folder))); err != nil {
		t.Fatal(err)
	}
	cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+tenant.URL, "ANAPLAN_USERNAME="+mock.OperatorEmail, "ANAPLAN_PASSWORD="+mock.OperatorPassword)
	return cli
}

// takeFile removes a file from the working directory, and returns its text.
func takeFile(t *testing.T, cli *acctest.CLI, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(cli.Dir, name))
	if err == nil {
		err = os.Remove(filepath.Join(cli.Dir, name))
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// wantSalesLoadOnly signs in as the account, which must be able to load sales and not to export them.
func wantSalesLoadOnly(t *testing.T, tenant *acctest.Tenant, email string) {
	t.Helper()
	tenant.SetPassword(email, "chosen")
	session := signInForTrial(t, tenant.URL, email, "chosen")
	for _, operation := range []permission.Operation{permission.UploadFile, permission.RunImport, permission.RunExport} {
		call := trialCalls[slices.IndexFunc(trialCalls, func(call trialCall) bool { return call.operation == operation })]
		if answer := session.try(call); (answer == "allowed") == (operation == permission.RunExport) {
			t.Fatalf("%s by %s: %s", operation, email, answer)
		}
	}
}

func TestGuide_NewIntegration(t *testing.T) {
	t.Parallel()
	const email = "svc-sales-load@example.com"
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	cli := inExample(t, tenant, "new-integration")
	check := takeFile(t, cli, "check.tf")
	cli.Run("get").OK()
	cli.Apply().OK("3 added")
	wantModelRoles(t, tenant, email, map[string]string{mock.BudgetID: "Loader"})
	wantSalesLoadOnly(t, tenant, email)

	cli.Write("check.tf", check)
	cli.Apply().OK("0 added, 0 changed", "Clear products", "Products").Lacks("Check block assertion failed", "holds more than it needs")

	tenant.Update(func(m *mock.Tenant) { m.User(email).SetRole("workspace_admin", mock.FinanceID, true) })
	cli.Plan().Changes("An integration account holds more than it needs", `The Workspace Administrator role in "Finance"`)
}

func TestGuide_Rotating(t *testing.T) {
	t.Parallel()
	const oldEmail, newEmail = "svc-sales-load@example.com", "svc-sales-load-2@example.com"
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	cli := inExample(t, tenant, "rotating")
	cli.Run("get").OK()
	successor := takeFile(t, cli, "new.tf")
	cli.Apply().OK()

	cli.Write("new.tf", successor)
	cli.Apply().OK("3 added, 0 changed, 0 destroyed")
	wantSalesLoadOnly(t, tenant, oldEmail)
	wantSalesLoadOnly(t, tenant, newEmail)

	predecessor := takeFile(t, cli, "old.tf")
	cli.Apply().OK("0 added, 0 changed, 3 destroyed", "ran Load sales")
	if old := tenant.User(oldEmail); !old.Deactivated || len(old.Workspaces)+len(old.SSOExceptions)+len(old.ModelRoles) > 0 {
		t.Errorf("the old account: %+v", old)
	}
	wantSalesLoadOnly(t, tenant, newEmail)
	cli.Plan().OK()

	cli.Write("old.tf", predecessor)
	cli.Apply().OK("3 added").Lacks("not in the model's workspace")
	wantSalesLoadOnly(t, tenant, oldEmail)
}

func TestGuide_People(t *testing.T) {
	t.Parallel()
	const joiner = "joiner@example.com"
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	cli := inExample(t, tenant, "people")
	want := func(email, budget, forecast string) {
		t.Helper()
		if user := tenant.User(email); user.ModelRole(mock.BudgetID) != budget || user.ModelRole(mock.ForecastID) != forecast {
			t.Fatalf("%s holds %v, want %s in Budget and %s in Forecast", email, user.ModelRoles, budget, forecast)
		}
	}
	groups, temporary := takeFile(t, cli, "groups.yaml"), takeFile(t, cli, "temporary.csv")
	endTemporaryAccessIn := func(days int) {
		cli.Write("temporary.csv", strings.Replace(temporary, "2027-03-31", time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly), 1))
	}
	cli.Write("groups.yaml", groups)
	endTemporaryAccessIn(1)
	cli.Apply().OK("2 imported", `"leaver@example.com" = "Viewer" -> null`)
	want(mock.DeactivatedEmail, mock.NoAccess, mock.NoAccess)
	want(mock.PlainEmail, "Loader", mock.NoAccess)
	want(mock.AnalystEmail, "Loader", "Viewer")

	// The identity provider adds a joiner, whom Anaplan gives Full Access. The temporary access has run out.
	tenant.Update(func(m *mock.Tenant) {
		m.Users = append(m.Users, &mock.User{ID: mock.ID(joiner), Email: joiner, FirstName: "New", LastName: "Joiner", Workspaces: []string{mock.FinanceID}})
	})
	giveFullAccess(tenant, joiner, mock.BudgetID, mock.ForecastID)
	cli.Write("groups.yaml", groups+"  - "+joiner+"\n")
	endTemporaryAccessIn(-1)
	cli.Apply().OK()
	want(joiner, "Loader", mock.NoAccess)
	want(mock.AnalystEmail, "Viewer", "Viewer")
	if items := tenant.User(mock.AnalystEmail).SelectiveAccess[mock.BudgetID]; len(items) != 2 {
		t.Errorf("selective access after the temporary role: %v", items)
	}

	// The planner moves to the readers. The joiner leaves and loses the workspace; the analyst leaves and is only deactivated.
	tenant.Update(func(m *mock.Tenant) {
		left := m.User(joiner)
		left.Deactivated, left.Workspaces, left.ModelRoles = true, nil, nil
		m.User(mock.AnalystEmail).Deactivated = true
	})
	cli.Write("groups.yaml", "finance-readers: [planner@example.com]\nfinance-loaders: []\n")
	cli.Apply().OK()
	want(mock.PlainEmail, "Viewer", "Viewer")
	want(mock.AnalystEmail, mock.NoAccess, mock.NoAccess)
	want(joiner, mock.NoAccess, mock.NoAccess)
	want(mock.OperatorEmail, mock.FullAccess, mock.FullAccess)
	cli.Plan().OK()
}
