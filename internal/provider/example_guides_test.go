package provider_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/guide"
)

// besideTheModule is a shell in an empty folder of a copy of examples/, signed in to the sample tenant.
func besideTheModule(t *testing.T) (*acctest.Tenant, *acctest.Shell) {
	t.Helper()
	tenant, shell := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1}), acctest.NewShell(t)
	withIntegrationExamples(t, shell.CLI, "mine").SignIn(tenant)
	return tenant, shell
}

// datedIn moves every date of the text to that many days from today, so that a guide's dates do not age out of its test.
func datedIn(days int, text string) string {
	return regexp.MustCompile(`\d{4}-\d\d-\d\d`).ReplaceAllString(text, time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly))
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
	page := guide.Open(t, "least-privilege")
	tenant, shell := besideTheModule(t)
	step := page.Section("1. Create the account and its grants")
	shell.Write(step.File())
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("3 added")
	wantModelRoles(t, tenant, email, map[string]string{mock.BudgetID: "Loader"})
	wantSalesLoadOnly(t, tenant, email)

	shell.Write(page.Section("3. Check it against the model").File())
	shell.Apply().OK("0 added, 0 changed", "Clear products", "Products").Lacks("Check block assertion failed", "holds more than it needs")

	tenant.Update(func(m *mock.Tenant) { m.User(email).SetRole("workspace_admin", mock.FinanceID, true) })
	shell.Plan().Changes(page.Section("4. Watch for excess access").Output()...)
	shell.Type(page.Section("Default Full Access").Command()).OK("Budget", "Legacy Plan")
}

func TestGuide_Rotating(t *testing.T) {
	t.Parallel()
	const oldEmail, newEmail = "svc-sales-load@example.com", "svc-sales-load-2@example.com"
	page := guide.Open(t, "rotating")
	tenant, shell := besideTheModule(t)
	step := page.Section("Rotate an integration account")
	shell.Write(step.File())
	oldFile, predecessor := step.File()
	shell.Write(oldFile, predecessor)
	shell.Run("init").OK()
	shell.Apply().OK()

	step = page.Section("1. Add the new account")
	shell.Write(step.File())
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("3 added, 0 changed, 0 destroyed")
	wantSalesLoadOnly(t, tenant, oldEmail)
	wantSalesLoadOnly(t, tenant, newEmail)

	shell.Type("rm " + oldFile).OK()
	shell.Type(page.Section("3. Retire the old account").Command()).OK("0 added, 0 changed, 3 destroyed", "was recently active", "ran Load sales")
	wantRetired := func() {
		t.Helper()
		if old := tenant.User(oldEmail); !old.Deactivated || len(old.Workspaces)+len(old.SSOExceptions)+len(old.ModelRoles) > 0 {
			t.Errorf("the old account: %+v", old)
		}
		wantSalesLoadOnly(t, tenant, newEmail)
	}
	wantRetired()
	shell.Plan().OK()

	shell.Write(oldFile, predecessor)
	shell.Apply().OK("3 added").Lacks("not in the model's workspace")
	wantSalesLoadOnly(t, tenant, oldEmail)

	shell.Write(oldFile, strings.Replace(predecessor, "{\n", "{\n"+page.Section("If the credential has leaked").Span("active")+"\n", 1))
	shell.Apply().OK("0 added, 1 changed, 0 destroyed")
	if old := tenant.User(oldEmail); !old.Deactivated || old.ModelRole(mock.BudgetID) != "Loader" {
		t.Errorf("the account whose credential has leaked: %+v", old)
	}
	shell.Type("rm " + oldFile).OK()
	shell.Apply().OK("0 added, 0 changed, 3 destroyed")
	wantRetired()
}

func TestGuide_People(t *testing.T) {
	t.Parallel()
	const joiner = "joiner@example.com"
	page := guide.Open(t, "people")
	tenant, shell := besideTheModule(t)
	want := func(email, budget, forecast string) {
		t.Helper()
		if user := tenant.User(email); user.ModelRole(mock.BudgetID) != budget || user.ModelRole(mock.ForecastID) != forecast {
			t.Fatalf("%s holds %v, want %s in Budget and %s in Forecast", email, user.ModelRoles, budget, forecast)
		}
	}
	step := page.Section("Set up")
	shell.Write(step.File())
	groupsFile, groups := step.File()
	shell.Write(groupsFile, groups)
	temporaryFile, temporary := page.Section("Temporary access").File()
	shell.Write(temporaryFile, datedIn(1, temporary))
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("2 imported", `"leaver@example.com" = "Viewer" -> null`)
	want(mock.DeactivatedEmail, mock.NoAccess, mock.NoAccess)
	want(mock.PlainEmail, "Loader", mock.NoAccess)
	want(mock.AnalystEmail, "Loader", "Viewer")

	// The identity provider adds a joiner, whom Anaplan gives Full Access. The temporary access has run out.
	tenant.Update(func(m *mock.Tenant) {
		m.Users = append(m.Users, &mock.User{ID: mock.ID(joiner), Email: joiner, FirstName: "New", LastName: "Joiner", Workspaces: []string{mock.FinanceID}})
	})
	giveFullAccess(tenant, joiner, mock.BudgetID, mock.ForecastID)
	shell.Write(groupsFile, groups+"  - "+joiner+"\n")
	shell.Write(temporaryFile, datedIn(-1, temporary))
	shell.Apply().OK()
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
	shell.Write(groupsFile, "finance-readers: [planner@example.com]\nfinance-loaders: []\n")
	shell.Apply().OK()
	want(mock.PlainEmail, "Viewer", "Viewer")
	want(mock.AnalystEmail, mock.NoAccess, mock.NoAccess)
	want(joiner, mock.NoAccess, mock.NoAccess)
	want(mock.OperatorEmail, mock.FullAccess, mock.FullAccess)
	shell.Plan().OK()
}
