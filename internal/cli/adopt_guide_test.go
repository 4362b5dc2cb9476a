package cli_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/guide"
)

// add puts a line first in the list of the resource with that label.
func (a adoption) add(label, line string) {
	start := regexp.MustCompile(`(?s)resource "\w+" "` + label + `" \{.*?(toset\(\[|roles = \{)\n`)
	a.terraform.Config(start.ReplaceAllString(a.main(), "${0}"+line+"\n"))
}

// remove deletes every line that names the person.
func (a adoption) remove(email string) {
	a.terraform.Config(slices.DeleteFunc(strings.Split(a.main(), "\n"), func(line string) bool { return strings.Contains(line, email) })...)
}

func TestGuide_Adopting(t *testing.T) {
	t.Parallel()
	const joiner, mover, leaver = "joiner@example.com", "user00000@example.com", "user00198@example.com"
	generated := mock.Generate(mock.Size{Users: 300, Workspaces: 3, Models: 6})
	generated.Users = append(generated.Users, &mock.User{Email: joiner},
		&mock.User{Email: "svc-etl@example.com", FirstName: "ETL", LastName: "Integration", Workspaces: []string{mock.SalesID}})
	generated.User(mock.PlainID).SetModelRole(mock.BudgetID, "Loader") // Budget is as step 4 shows it.
	generated.User(mock.DeactivatedID).ModelRoles = map[string]string{mock.ForecastID: "Viewer"}
	first, second := mock.ID("Workspace 000"), mock.ID("Workspace 001")
	generated.User(leaver).SetException(first, true) // Who is also an administrator there.
	generated.User(leaver).SetRole("page_builder", "", true)
	generated.User(leaver).SetRole("integration_admin", "", true)
	generated.User(mover).SetMember(mock.FinanceID, true)
	generated.User(mover).SetModelRole(mock.ForecastID, "Viewer")
	model := func(name string) string { return generated.Model(name).ID }
	page, shell := guide.Open(t, "adopting"), acctest.NewShell(t)
	a := adoption{t, acctest.Serve(t, generated, mock.Options{TaskPolls: 1}), shell.CLI}
	shell.SignIn(a.tenant)
	want := a.tenant.Snapshot()

	step := page.Section("1. Write the configuration")
	shell.Type(step.Command()).OK(mock.OperatorEmail)
	shell.Type(step.Command()).OK("Reading models")

	step = page.Section("3. Apply once")
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("imported, 0 added, 0 changed, 0 destroyed").Lacks("Warning")
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("No changes").Lacks("Warning")
	a.wantNoWrites(want)

	if top, _, _ := strings.Cut(a.main(), "\nterraform {"); !strings.Contains(top, `SSO exceptions in "People": not read`) {
		t.Errorf("the top of main.tf does not say what was not read:\n%s", top)
	}
	ids := regexp.MustCompile(`(?i)[0-9a-f]{32}`).FindAllString(a.main(), -1)
	t.Logf("main.tf has %d lines and %d IDs", strings.Count(a.main(), "\n"), len(ids))
	for _, id := range ids {
		if id != mock.TenantID && id != mock.PeopleID {
			t.Errorf("main.tf has the ID %s, which is neither the tenant's nor that of the hidden workspace", id)
		}
	}
	for _, block := range []string{`resource "anaplan_integration_user"`, page.Section("4. Change a person's lines").Block()} {
		if !strings.Contains(a.main(), block) {
			t.Fatalf("main.tf lacks\n%s\nIt has:\n%s", block, a.main())
		}
	}

	a.add("workspace_000_members", `"`+joiner+`",`)
	a.add("workspace_000_sso_exceptions", `"`+joiner+`",`)
	a.add("workspace_000_workspace_admin", `"`+joiner+`",`)
	a.add("workspace_000_model_000", `"`+joiner+`" = "Loader"`)
	a.add("page_builder", `"`+joiner+`",`)
	a.add("integration_admin", `"`+joiner+`",`)
	if out := a.terraform.Apply().OK("5 added, 1 changed, 0 destroyed", "Warning: Page Builder needs a model").Output; strings.Count(out, "Warning:") != strings.Count(out, "Warning: Page Builder") {
		t.Errorf("the apply gave another warning:\n%s", out)
	}
	user := want.User(joiner)
	user.SetMember(first, true)
	user.SetException(first, true)
	user.SetRole("workspace_admin", first, true)
	user.SetRole("page_builder", "", true)
	user.SetRole("integration_admin", "", true)
	user.SetModelRole(model("Model 000"), "Loader")
	a.wantTenant(want)

	a.remove(mover)
	a.add("finance_members", `"`+mover+`",`)
	a.add("finance_forecast", `"`+mover+`" = "Loader"`)
	a.add("workspace_001_members", `"`+mover+`",`)
	a.add("workspace_001_model_001", `"`+mover+`" = "Viewer"`)
	a.terraform.Apply().OK("1 added, 4 changed, 1 destroyed")
	user = want.User(mover)
	user.Workspaces, user.ModelRoles = []string{mock.FinanceID, second}, map[string]string{mock.ForecastID: "Loader", model("Model 001"): "Viewer"}
	a.wantTenant(want)

	a.remove(leaver)
	a.terraform.Apply().OK("0 added, 2 changed, 5 destroyed")
	user = want.User(leaver)
	user.Workspaces, user.SSOExceptions, user.Roles, user.ModelRoles = nil, nil, nil, nil
	a.wantTenant(want)
	a.terraform.Plan().OK().Lacks("Warning")

	// Another configuration starts in the same directory, which saves an init.
	shell.Type("rm main.tf terraform.tfstate*").OK()
	shell.Config(acctest.RequiredProviders)
	step = page.Section("Import without `adopt`")
	queryFile, query := step.File()
	if command := step.Command(); acctest.HasQuery(t) {
		shell.Write(queryFile, query)
		shell.Type(command).OK("planner@example.com in Finance")
		shell.Plan().Changes("to import, 0 to add, 0 to change, 0 to destroy", mock.PlainEmail)
		shell.Type("rm imported.tf " + queryFile).OK()
	}
	shell.Write("imports.tf", "import {\n  to = anaplan_exception_users_exclusive.finance\n  id = \""+mock.FinanceID+"\"\n}\n")
	shell.Type(step.Command()).OK("1 to import, 0 to add, 0 to change, 0 to destroy")
	if generated := shell.Read("generated.tf"); !strings.Contains(generated, mock.OperatorID) || !strings.Contains(generated, mock.OperatorEmail) {
		t.Errorf("generated.tf does not have both user_ids and user_emails:\n%s", generated)
	}
}
