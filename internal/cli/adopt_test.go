package cli_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// adoption is a working directory into which a tenant is adopted.
type adoption struct {
	*testing.T
	tenant    *acctest.Tenant
	terraform *acctest.CLI
}

func newAdoption(t *testing.T, tenant *acctest.Tenant) adoption {
	a := adoption{t, tenant, acctest.NewCLI(t)}
	a.applyAs(mock.OperatorEmail, mock.OperatorPassword)
	return a
}

// applyAs uses an override file, since a provider in the test's own process cannot be given variables.
func (a adoption) applyAs(email, password string) {
	a.terraform.Write("override.tf", strings.TrimPrefix(a.tenant.ProviderAs(email, password, "requests_per_minute = 600000"), acctest.RequiredProviders))
}

func (a adoption) adopt(args ...string) outcome {
	a.Helper()
	return run(a.T, at(a.tenant).with(operator), append([]string{"adopt", "-out", a.terraform.Dir}, args...)...)
}

func (a adoption) main() string {
	a.Helper()
	return a.terraform.Read("main.tf")
}

// firstApply checks the format, applies without a write, deletes the imports and plans empty.
func (a adoption) firstApply(summary string) {
	a.Helper()
	before := a.tenant.Snapshot()
	a.terraform.Run("fmt", "-check", "-diff", "main.tf", "imports.tf").OK()
	a.terraform.Apply().OK(summary).Lacks("Warning")
	if err := os.Remove(filepath.Join(a.terraform.Dir, "imports.tf")); err != nil {
		a.Fatal(err)
	}
	a.terraform.Plan().OK().Lacks("Warning")
	a.wantNoWrites(before)
}

// wantNoWrites allows only the exports through which a model is read.
func (a adoption) wantNoWrites(before *mock.Tenant) {
	a.Helper()
	a.wantTenant(before)
	for _, write := range a.tenant.Writes() {
		if !strings.Contains(write.Path, "/exports/") {
			a.Errorf("adopting sent %s %s", write.Method, write.Path)
		}
	}
}

// wantTenant compares what each user holds.
func (a adoption) wantTenant(want *mock.Tenant) {
	a.Helper()
	anyOrder := cmpopts.SortSlices(func(a, b mock.RoleGrant) bool { return a.Role+a.Workspace < b.Role+b.Workspace })
	if diff := cmp.Diff(want.Users, a.tenant.Snapshot().Users, cmpopts.EquateEmpty(), cmpopts.SortSlices(strings.Compare), anyOrder); diff != "" {
		a.Fatalf("the tenant differs:\n%s", diff)
	}
}

func TestAdopt_NamesStayText(t *testing.T) {
	const (
		odd      = "a \"b\" \\ ${c} $${d} %{ if e } # // /* 長"
		injected = odd + "\nresource \"anaplan_x\" \"y\" {}\u202e"
	)
	r := newReviewRun(t, func(t *mock.Tenant) {
		t.Workspace(mock.FinanceID).Name = injected
		t.Workspace(mock.SalesID).Name, t.Workspace(mock.SandboxID).Name = injected+"é", injected+"e\u0301"
		t.Model(mock.BudgetID).Name = injected
		t.Model(mock.ForecastID).Name, t.Model(mock.LegacyID).Name = "2027 "+odd, "2027 "+odd
		budget := t.Model(mock.BudgetID)
		budget.Roles = append(budget.Roles, &mock.ModelRole{Name: odd})
		for _, email := range []string{"Zoe\u0308.長@example.com", "o'${x}%{y}#@example.com", "p@example.com"} {
			t.Users = append(t.Users, &mock.User{
				Email: email, FirstName: odd, LastName: "Odd", ExternalID: "terraform:" + email, Deactivated: email[0] != 'Z',
				Workspaces: []string{mock.FinanceID, mock.SalesID}, ModelRoles: map[string]string{mock.BudgetID: odd},
			})
		}
		t.User("p@example.com").FirstName = injected
		forecast := t.Model(mock.ForecastID)
		forecast.Roles = append(forecast.Roles, &mock.ModelRole{Name: injected})
		t.User(mock.PlainID).SetModelRole(mock.ForecastID, injected)
	})
	a := newAdoption(t, r.tenant)
	a.adopt().exits(0, "p@example.com: its first and last name must each be one line", "planner@example.com: Model role: a")
	for text, want := range map[string]int{
		`data "anaplan_workspace"`: 2, `data "anaplan_model"`: 1, "\nlocals {": 3, `resource "anaplan_integration_user"`: 2, "\u202e": 0,
	} {
		if got := strings.Count(a.main(), text); got != want {
			t.Errorf("main.tf has %q %d times, want %d:\n%s", text, got, want, a.main())
		}
	}
	a.firstApply("imported, 1 added, 0 changed, 0 destroyed")
}

func TestAdopt_LeavesOutWhatIsMarkedRevokeAndRevokesNothing(t *testing.T) {
	r := newReviewRun(t, reopenLegacyPlan)
	r.review()
	approved := r.signOff("Former Employee,deactivated,user,workspace_member", mock.ForecastID)
	a := newAdoption(t, r.tenant)
	a.adopt("-approved", approved, "-integration", mock.AnalystEmail).exits(0)
	top, blocks, _ := strings.Cut(a.main(), "\nterraform {")
	for _, line := range []string{
		"leaver@example.com: Member in Finance", "leaver@example.com: Model role: Viewer in Finance / Budget",
		"analyst@example.com: Model role: Viewer in Finance / Forecast", "consultant@example.org: Visitor in Finance",
		"ci@example.com: Tenant Administrator", `without a saved Users export: "Legacy Plan"`,
	} {
		if !strings.Contains(top, line) {
			t.Errorf("the top of main.tf lacks %q:\n%s", line, top)
		}
	}
	// The analyst is named by their account, and by their role in Budget.
	if strings.Contains(blocks, mock.DeactivatedEmail) || strings.Contains(blocks, mock.OperatorEmail) || strings.Count(blocks, mock.AnalystEmail) != 2 {
		t.Errorf("main.tf names the wrong people:\n%s", blocks)
	}
	a.firstApply("2 added, 0 changed, 0 destroyed")
}

func TestAdopt_FirstApplyByAnotherCallerLeavesTheAdoptersRoles(t *testing.T) {
	r := newReviewRun(t, func(t *mock.Tenant) {
		admin, operator := t.User(mock.AdminID), t.User(mock.OperatorID)
		admin.Workspaces, admin.SSOExceptions, admin.Roles = slices.Clone(operator.Workspaces), slices.Clone(operator.SSOExceptions), slices.Clone(operator.Roles)
		admin.SetModelRole(mock.BudgetID, mock.FullAccess)
		admin.SetModelRole(mock.ForecastID, mock.FullAccess)
	})
	a := newAdoption(t, r.tenant)
	a.adopt("-workspace", mock.FinanceID).exits(0)
	a.applyAs(mock.AdminEmail, mock.AdminPassword)
	a.firstApply("2 added, 0 changed, 0 destroyed")
}

func TestAdopt_ListThatLeavesOutWorkspacesCostsAnIntegrationNone(t *testing.T) {
	t.Parallel()
	a := newAdoption(t, acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1, ListedWorkspaces: mock.ListsFirstWorkspace}))
	a.tenant.Update(func(t *mock.Tenant) {
		for i := range 30 {
			email := fmt.Sprintf("load%02d@example.com", i)
			t.Users = append(t.Users, &mock.User{
				ID: mock.ID(email), Email: email, FirstName: "Sales", LastName: "Load", ExternalID: "terraform:" + email, Workspaces: []string{mock.FinanceID, mock.SalesID},
			})
		}
	})
	adopted := a.adopt()
	a.firstApply("0 changed, 0 destroyed")
	adopted.exits(0, "load29@example.com: its workspaces could not all be read")
}

func TestAdopt_IntegrationDoesNotKeepARevokedWorkspaceOutOfScope(t *testing.T) {
	r := newReviewRun(t)
	r.review()
	a := newAdoption(t, r.tenant)
	adopted := a.adopt("-approved", r.signOff("Analyst,active,user,workspace_member,,Sales"), "-integration", mock.AnalystEmail, "-workspace", mock.FinanceID)
	a.firstApply("0 changed, 0 destroyed")
	a.tenant.Update(func(t *mock.Tenant) { t.User(mock.AnalystID).SetMember(mock.SalesID, false) })
	a.terraform.Plan().OK()
	adopted.exits(0, "analyst@example.com: the account or one of its workspaces is marked revoke")
}

func TestAdopt_WritesNothingWhenItFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	for name, c := range map[string]struct {
		existing, want string
		args           []string
		env            environment
	}{
		"main.tf exists":      {existing: "main.tf", want: "adopt overwrites nothing"},
		"imports.tf exists":   {existing: "imports.tf", want: "adopt overwrites nothing"},
		"another tenant":      {env: environment{"tenant_id": mock.SalesID}, want: "The credentials are for another tenant"},
		"unknown integration": {args: []string{"-integration", "nobody@example.com"}, want: "No account has the address nobody@example.com"},
		"empty sign-off path": {args: []string{"-approved", ""}, want: "The approved file cannot be used (-approved)"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, want := reviewRun{T: t, dir: t.TempDir()}, map[string]string{}
			if c.existing != "" {
				want[dir.write(c.existing, "# mine")] = "# mine"
			}
			run(t, at(tenant).with(operator).with(c.env), append([]string{"adopt", "-out", dir.dir}, c.args...)...).exits(1, c.want)
			got := map[string]string{}
			paths, _ := filepath.Glob(filepath.Join(dir.dir, "*"))
			for _, path := range paths {
				text, _ := os.ReadFile(path)
				got[path] = string(text)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
