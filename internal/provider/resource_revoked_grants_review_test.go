package provider_test

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// signOffRevoking reviews the tenant, and gives a sign-off that revokes the rows in which each of some text's words occurs.
func signOffRevoking(t *testing.T, tenant *acctest.Tenant, cli *acctest.CLI, arguments string, texts ...string) string {
	t.Helper()
	cli.Config(tenant.Provider(unthrottledRequests), "data \"anaplan_access_review\" \"r\" {\n"+arguments+"\n}",
		`output "csv" { value = data.anaplan_access_review.r.csv }`).Apply().OK()
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(reviewOutput[string](t, cli, "csv"), "\ufeff"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range texts {
		found := false
		for _, row := range rows[1:] {
			if !slices.ContainsFunc(strings.Fields(text), func(word string) bool { return !strings.Contains(strings.Join(row, ","), word) }) {
				found, row[slices.Index(rows[0], "decision")] = true, "revoke"
			}
		}
		if !found {
			t.Fatalf("no row has %q: %v", text, rows)
		}
	}
	var signed strings.Builder
	if err := csv.NewWriter(&signed).WriteAll(rows); err != nil {
		t.Fatal(err)
	}
	return signed.String()
}

const (
	unthrottledRequests = "requests_per_minute = 600000"
	analystsSalesRow    = mock.AnalystEmail + " workspace_member Sales"
)

func enforcing(tenant *acctest.Tenant, cli *acctest.CLI, signOff string) *acctest.CLI {
	cli.Write("approved.csv", signOff)
	return cli.Config(tenant.Provider(unthrottledRequests), "data \"anaplan_access_review\" \"r\" {\napproved_file = abspath(\"approved.csv\")\nformats = []\n}",
		`resource "anaplan_revoked_grants" "r" { grants = data.anaplan_access_review.r.revocations }`,
		`output "steps" { value = anaplan_revoked_grants.r.manual_steps }`)
}

func wantSteps(t *testing.T, cli *acctest.CLI, starts ...string) {
	t.Helper()
	if steps := reviewOutput[[]string](t, cli, "steps"); !slices.EqualFunc(steps, starts, strings.HasPrefix) {
		t.Fatalf("the steps are %q, want %q", steps, starts)
	}
}

func TestRevokedGrants_RolesWithoutTheRolesAPIAreStepsByHand(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	sample.User(mock.PlainID).SetRole("workspace_admin", mock.FinanceID, true)
	tenant, cli := acctest.Serve(t, sample, mock.Options{RolesAPI: mock.RolesAbsent}), acctest.NewCLI(t)
	cli.Write("roles.csv", "Email,Roles\nci@example.com,Tenant Administrator\nplanner@example.com,\"Restricted Integration User, Page Builder\"\n")
	signOff := signOffRevoking(t, tenant, cli, `admin_roles_file = abspath("roles.csv")`, analystsSalesRow, mock.PlainEmail+" admin_role")
	enforcing(tenant, cli, signOff).Apply().OK()
	wantAnalyst(t, tenant, false, "Viewer")
	unchecked := []string{"planner@example.com: Page Builder. Check", "planner@example.com: Restricted Integration User. Check"}
	wantSteps(t, cli, append(unchecked, `planner@example.com: Workspace Administrator in "Finance". Remove`)...)

	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.PlainID).SetRole("workspace_admin", mock.FinanceID, false) })
	cli.Apply().OK("0 added, 0 changed")
	wantSteps(t, cli, unchecked...)
}

func TestRevokedGrants_RowsAddedByHandAreRevoked(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.VisitorID).SetException(mock.FinanceID, true) })
	const nobody = "8a80da8f000000000000000000009999"
	enforcing(tenant, cli, "kind,email,role,workspace_id,model_id,decision\n"+
		"model_role,"+mock.AnalystEmail+",No Access,"+mock.FinanceID+","+mock.BudgetID+",revoke\n"+
		"sso_exception,"+mock.VisitorID+",,"+mock.FinanceID+",,revoke\n"+
		"sso_exception,"+nobody+",,"+mock.FinanceID+",,revoke\n",
	).Apply().OK(`analyst@example.com: the role "Viewer"`, `consultant@example.org: the SSO exception in "Finance"`)
	if wantAnalyst(t, tenant, true, mock.NoAccess); len(tenant.User(mock.VisitorID).SSOExceptions) > 0 {
		t.Fatalf("the visitor is %+v", tenant.User(mock.VisitorID))
	}
	cli.Plan().OK().Lacks("Check these entries")
}

func TestRevokedGrants_RoleThatLostLettersIsNotTakenForGone(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Update(func(tenant *mock.Tenant) {
		budget := tenant.Model(mock.BudgetID)
		budget.Roles = append(budget.Roles, &mock.ModelRole{Name: "Główny"})
		tenant.User(mock.AnalystID).SetModelRole(mock.BudgetID, "Główny")
	})
	signOff := signOffRevoking(t, tenant, cli, reviewModels(mock.BudgetID), mock.AnalystEmail+" Główny")
	enforcing(tenant, cli, strings.ReplaceAll(signOff, "ł", "?")).Apply().OK()
	wantSteps(t, cli, `analyst@example.com: the role "G?ówny" in model "Budget" of "Finance". The user holds "Główny"`)
	wantAnalyst(t, tenant, true, "Główny")
}

func TestRevokedGrants_AddressThatPassedToAnotherAccountFailsAlone(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	signOff := signOffRevoking(t, tenant, cli, "", analystsSalesRow, mock.PlainEmail+" workspace_member Finance")
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.PlainID).Email, tenant.User(mock.DeactivatedID).Email = "moved@example.com", mock.PlainEmail
	})
	enforcing(tenant, cli, signOff).Apply().Fails("two different users", "The other grants were revoked")
	wantAnalyst(t, tenant, false, "Viewer")
	if !tenant.User(mock.PlainID).MemberOf(mock.FinanceID) || !tenant.User(mock.DeactivatedID).MemberOf(mock.FinanceID) {
		t.Fatal("one of the two accounts lost its membership")
	}
	cli.Plan().Changes("two different users")
}

func TestRevokedGrants_VisitorsRowsStayDoneOnceTheyHaveLeft(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Update(func(tenant *mock.Tenant) {
		visitor := tenant.User(mock.VisitorID)
		visitor.SetException(mock.FinanceID, true)
		visitor.SetRole("workspace_admin", mock.FinanceID, true)
		visitor.SetRole("page_builder", "", true)
		visitor.SetModelRole(mock.BudgetID, "Viewer")
		visitor.SetModelRole(mock.LegacyID, "Viewer")
		visitor.SelectiveAccess = map[string][]string{mock.BudgetID: {"North"}}
	})
	signOff := signOffRevoking(t, tenant, cli, "all_models = true\nselective_access = true", mock.VisitorEmail)
	enforcing(tenant, cli, signOff).Apply().OK()
	if user := tenant.User(mock.VisitorID); len(user.Roles)+len(user.SSOExceptions) > 0 || user.ModelRole(mock.BudgetID) != mock.NoAccess {
		t.Fatalf("the visitor is %+v", user)
	}
	wantSteps(t, cli, "consultant@example.org: a visitor's place", `consultant@example.org: any role in model "Legacy Plan"`)
	cli.Apply().OK("0 added, 0 changed").Lacks("Cannot be read")

	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.VisitorID).SetMember(mock.FinanceID, false) })
	cli.Apply().OK("0 added, 0 changed")
	wantSteps(t, cli)
}
