package provider_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func revokedGrants(entries ...string) string {
	return "resource \"anaplan_revoked_grants\" \"r\" {\n  grants = [\n" + strings.Join(entries, ",\n") + "\n]\n}\n"
}

func revokedEntry(kind, email string, more ...string) string {
	return fmt.Sprintf("{ %s }", strings.Join(append([]string{fmt.Sprintf("kind = %q, user_email = %q", kind, email)}, more...), ", "))
}

func withLine(block, line string) string { return strings.TrimSuffix(block, "}\n") + line + "\n}\n" }

const (
	revokedInFinance = `workspace_id = "` + mock.FinanceID + `"`
	revokedInSales   = `workspace_id = "` + mock.SalesID + `"`
	revokedInBudget  = revokedInFinance + `, model_id = "` + mock.BudgetID + `"`
)

var (
	analystInSales  = revokedEntry("workspace_member", mock.AnalystEmail, revokedInSales)
	analystInBudget = revokedEntry("model_role", mock.AnalystEmail, revokedInBudget)
)

func newRevokedRun(t *testing.T) (*acctest.Tenant, *acctest.CLI) {
	t.Parallel()
	return acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1}), acctest.NewCLI(t)
}

func wantAnalyst(t *testing.T, tenant *acctest.Tenant, inSales bool, budgetRole string) {
	t.Helper()
	if user := tenant.User(mock.AnalystID); user.MemberOf(mock.SalesID) != inSales || user.ModelRole(mock.BudgetID) != budgetRole {
		t.Fatalf("the analyst is %+v", user)
	}
}

func TestRevokedGrants_ShrinksAnAccountAndKeepsItSo(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.AnalystID).SetRole("tenant_admin", "", true)
		tenant.User(mock.AnalystID).SetException(mock.FinanceID, true)
	})
	entries := []string{
		analystInSales, analystInBudget, revokedEntry("admin_role", mock.AnalystEmail, `role = "tenant_admin"`),
		revokedEntry("sso_exception", mock.AnalystEmail, revokedInFinance), revokedEntry("workspace_visitor", mock.VisitorEmail, revokedInFinance),
	}
	cli.Config(tenant.Provider(), revokedGrants(entries...))
	cli.Apply().OK(`analyst@example.com: the role "Viewer" in model "Budget" of "Finance"`, `analyst@example.com: membership of "Sales"`,
		"analyst@example.com: Tenant Administrator", "deletes the user's data in modules", "Remove the visitor from the workspace")
	wantAnalyst(t, tenant, false, mock.NoAccess)
	if user := tenant.User(mock.AnalystID); len(user.Roles)+len(user.SSOExceptions) > 0 || user.ModelRole(mock.ForecastID) != "Viewer" || user.Deactivated {
		t.Fatalf("the analyst is %+v", user)
	}
	cli.Config(tenant.Provider(), strings.ReplaceAll(revokedGrants(entries...), "analyst@", "Analyst@")).Plan().OK("Steps to take by hand")

	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetMember(mock.SalesID, true) })
	cli.Plan("-out=plan").Changes(`membership of "Sales"`).Lacks("Budget")
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetModelRole(mock.BudgetID, "Loader") })
	cli.ApplySaved("plan").Fails("the plan did not show it", `"Loader"`)
	wantAnalyst(t, tenant, false, "Loader")
	cli.Plan().Changes(`the role "Loader"`)
	cli.Destroy().OK("gives nothing back", "(held, and not revoked)")
	wantAnalyst(t, tenant, false, "Loader")
}

func TestRevokedGrants_SavedCreateRevokesNoMoreThanItShowed(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	cli.Config(tenant.Provider(), revokedGrants(analystInSales, analystInBudget, revokedEntry("model_role", mock.PlainEmail, revokedInBudget)))
	cli.Plan("-out=plan").Changes()
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.PlainID).SetModelRole(mock.BudgetID, "Loader") })
	cli.ApplySaved("plan").Fails("inconsistent final plan")
	if role := tenant.User(mock.PlainID).ModelRole(mock.BudgetID); role != "Loader" {
		t.Fatalf("the planner holds %s", role)
	}
	cli.Plan("-out=plan").Changes(`planner@example.com: the role "Loader"`)
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetMember(mock.SalesID, false) })
	cli.ApplySaved("plan").OK()
	wantAnalyst(t, tenant, false, mock.NoAccess)
}

func TestRevokedGrants_UnreadSourceFailsAloneAndComesBack(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Inject(mock.Fault{Path: mock.BudgetID, Times: mock.Always, Effect: mock.Refuse(http.StatusBadRequest)})
	cli.Config(tenant.Provider(), revokedGrants(analystInSales, analystInBudget))
	cli.Apply().Fails("Not revoked, since it could not be read", "The other grants were revoked")
	wantAnalyst(t, tenant, false, "Viewer")
	cli.Plan().Changes("Cannot be read")
	tenant.ClearFaults()
	cli.Apply().OK()
	wantAnalyst(t, tenant, false, mock.NoAccess)
	tenant.Update(func(tenant *mock.Tenant) { tenant.Model(mock.BudgetID).State = mock.StateArchived })
	cli.Plan().Changes("Cannot be read", `"unread"`)
}

func TestRevokedGrants_PlanRefuses(t *testing.T) {
	t.Parallel()
	member := fmt.Sprintf("resource \"anaplan_workspace_member\" \"m\" {\n%s\nuser_email = %q\n", revokedInSales, mock.PlainEmail)
	plannerInSales := revokedGrants(revokedEntry("workspace_member", mock.PlainEmail, revokedInSales))
	const conflict = "One resource destroys what another holds"
	for name, c := range map[string]struct{ config, want string }{
		"the caller":        {revokedGrants(revokedEntry("model_role", mock.OperatorEmail, revokedInBudget)), "lock itself out"},
		"too many":          {withLine(revokedGrants(analystInSales, analystInBudget), "max_removals = 1"), "It would revoke 2, and max_removals is 1"},
		"a needless part":   {revokedGrants(revokedEntry("workspace_member", mock.PlainEmail, revokedInBudget)), "takes no model_id"},
		"unknown entries":   {`resource "terraform_data" "d" {}` + "\n" + revokedGrants(`{ kind = "account", user_email = terraform_data.d.id }`), "not known yet"},
		"an earlier holder": {member + "}\n" + withLine(plannerInSales, "depends_on = [anaplan_workspace_member.m]"), conflict},
		"a later holder":    {member + "depends_on = [anaplan_revoked_grants.r]\n}\n" + plannerInSales, conflict},
		"a managed account": {revokedGrants(revokedEntry("account", "Etl@example.com")) +
			"resource \"anaplan_integration_user\" \"u\" {\nemail = \"etl@example.com\"\nfirst_name = \"E\"\nlast_name = \"L\"\nworkspace_ids = []\n}\n", conflict},
	} {
		t.Run(name, func(t *testing.T) {
			tenant, cli := newRevokedRun(t)
			cli.Config(tenant.Provider(), c.config).Apply().Fails(c.want)
			if writes := tenant.Writes(); len(writes) > 0 {
				t.Fatalf("sent %v", writes)
			}
		})
	}
}

func TestRevokedGrants_UnknownListThatTurnsOutUnchangedWritesNothing(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	config := "resource \"terraform_data\" \"d\" {\ninput = [" + analystInSales + "]\n}\n" +
		"resource \"anaplan_revoked_grants\" \"r\" {\ngrants = %s\n}\n"
	cli.Config(tenant.Provider(), fmt.Sprintf(config, "terraform_data.d.input")).Apply().OK()
	tenant.ClearRequests()
	cli.Config(tenant.Provider(), fmt.Sprintf(config, "terraform_data.d.output")).Apply("-replace=terraform_data.d").OK("assumes that they are unchanged")
	if wantAnalyst(t, tenant, false, "Viewer"); len(tenant.Writes()) > 0 {
		t.Fatalf("sent %v", tenant.Writes())
	}
}

func budgetAccess(email, role string) string {
	return fmt.Sprintf("resource \"anaplan_model_access\" \"h\" {\n%s\nmodel_id = %q\nroles = { %q = %q }\n}\n", revokedInFinance, mock.BudgetID, email, role)
}

// plannersHolders has a resource of each type that gives the planner something in Finance.
func plannersHolders() map[string]string {
	block := func(resourceType string, lines ...string) string {
		return fmt.Sprintf("resource %q \"h\" {\n%s\n%s\n}\n", resourceType, revokedInFinance, strings.Join(lines, "\n"))
	}
	planner := fmt.Sprintf("user_email = %q", mock.PlainEmail)
	return map[string]string{
		"anaplan_model_access":              budgetAccess(mock.PlainEmail, "Viewer"),
		"anaplan_exception_user":            block("anaplan_exception_user", planner),
		"anaplan_admin_role_assignment":     block("anaplan_admin_role_assignment", planner, `role = "workspace_admin"`),
		"anaplan_model_role_assignment":     block("anaplan_model_role_assignment", planner, `role = "Viewer"`, `model_id = "`+mock.ForecastID+`"`),
		"anaplan_exception_users_exclusive": block("anaplan_exception_users_exclusive", fmt.Sprintf("user_emails = [%q, %q]", mock.PlainEmail, mock.OperatorEmail)),
	}
}

func TestRevokedGrants_MembershipThatAnotherResourceNeedsFailsThePlan(t *testing.T) {
	t.Parallel()
	revoked := revokedGrants(revokedEntry("workspace_member", mock.PlainEmail, revokedInFinance))
	for resourceType, holder := range plannersHolders() {
		t.Run(resourceType, func(t *testing.T) {
			tenant, cli := newRevokedRun(t)
			const conflict = "removes a user from a workspace in which another resource gives them"
			cli.Config(tenant.Provider(), revoked, withLine(holder, "depends_on = [anaplan_revoked_grants.r]")).Plan().Fails(conflict)
			cli.Config(tenant.Provider(), holder).Apply().OK()
			cli.Config(tenant.Provider(), holder, withLine(revoked, "depends_on = ["+resourceType+".h]")).Apply().Fails(conflict)
			if !tenant.User(mock.PlainID).MemberOf(mock.FinanceID) {
				t.Fatal("the planner has left Finance")
			}
			cli.Config(tenant.Provider(), revoked).Apply().OK()
			if tenant.User(mock.PlainID).MemberOf(mock.FinanceID) {
				t.Fatal("the planner is still in Finance")
			}
		})
	}
}

func TestRevokedGrants_DeactivationLeavesAndNamesWhatOtherResourcesGive(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	holders := strings.Join(slices.Collect(maps.Values(plannersHolders())), "")
	cli.Config(tenant.Provider(unthrottledRequests), holders).Apply().OK()
	want := tenant.User(mock.PlainID)
	want.Deactivated = true
	applied := cli.Config(tenant.Provider(unthrottledRequests), holders, revokedGrants(revokedEntry("account", mock.PlainEmail))).Apply().OK()
	if diff := cmp.Diff(want, tenant.User(mock.PlainID)); diff != "" {
		t.Fatal(diff)
	}
	cli.Plan().OK().Lacks("Other resources give access")
	applied.OK("Other resources give access to an account that this plan deactivates", `model "Forecast" for planner@example.com`)
}

func TestRevokedGrants_AgreesWithNoAccessInModelAccess(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	cli.Config(tenant.Provider(), budgetAccess(mock.AnalystEmail, "Viewer")).Apply().OK()
	cli.Config(tenant.Provider(), budgetAccess(mock.AnalystEmail, "Viewer"), revokedGrants(analystInBudget)).Plan().Fails("destroys what another holds")
	cli.Config(tenant.Provider(), budgetAccess(mock.AnalystEmail, mock.NoAccess), revokedGrants(analystInBudget)).Apply().OK()
	wantAnalyst(t, tenant, true, mock.NoAccess)
	cli.Plan().OK()
}

func TestRevokedGrants_CountsAndNamesEachGrantOnce(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	tenant.Update(func(tenant *mock.Tenant) { tenant.Workspace(mock.SalesID).Name = "Finance" })
	plan := func(entries ...string) acctest.Result {
		return cli.Config(tenant.Provider(), withLine(revokedGrants(entries...), "max_removals = 1")).Plan()
	}
	plan(analystInSales, revokedEntry("workspace_member", mock.AnalystEmail, revokedInFinance)).Fails("It would revoke 2", mock.SalesID, mock.FinanceID)
	plan(analystInBudget, revokedEntry("model_role", "Analyst@example.com", revokedInBudget, `role = "viewer"`)).Changes().Lacks("and 1 more")
}

func TestRevokedGrants_PlanWithoutRefreshSaysWhatItLeaves(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	cli.Config(tenant.Provider(), revokedGrants(analystInSales)).Apply().OK()
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetMember(mock.SalesID, true) })
	cli.Apply("-refresh=false").OK(`Held, and not revoked by this plan (analyst@example.com: membership of "Sales")`)
	wantAnalyst(t, tenant, true, "Viewer")
	cli.Apply().OK().Lacks("not revoked by this plan")
	wantAnalyst(t, tenant, false, "Viewer")
}

func TestRevokedGrants_ReplacementRevokesWhatCameBack(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	const address = "anaplan_revoked_grants.r"
	for _, line := range []string{"", "lifecycle { create_before_destroy = true }"} {
		cli.Config(tenant.Provider(), withLine(revokedGrants(analystInSales), line)).Apply().OK()
		for _, tainted := range []bool{false, true} {
			tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetMember(mock.SalesID, true) })
			args := []string{"-replace=" + address}
			if tainted {
				args = nil
				cli.Run("taint", address).OK()
			}
			cli.Apply(args...).OK(`will be revoked (analyst@example.com: membership of "Sales")`, "1 added, 0 changed, 1 destroyed")
			wantAnalyst(t, tenant, false, "Viewer")
		}
	}
	cli.Plan().OK()
}

func TestRevokedGrants_MembershipUnderAGrantWithAnUnknownUserFailsThePlan(t *testing.T) {
	tenant, cli := newRevokedRun(t)
	holder := fmt.Sprintf("resource \"terraform_data\" \"d\" {\ninput = %q\n}\n", mock.PlainID) +
		"resource \"anaplan_exception_user\" \"h\" {\n" + revokedInFinance + "\nuser_id = terraform_data.d.output\n}\n"
	cli.Config(tenant.Provider(), holder).Apply().OK()
	cli.Config(tenant.Provider(), holder, revokedGrants(revokedEntry("workspace_member", mock.PlainEmail, revokedInFinance))).
		Plan("-replace=terraform_data.d").Fails("removes a user from a workspace in which another resource gives them")
}

func TestRevokedGrants_NamedRoleIsTheOnlyOneThatNoResourceMayGive(t *testing.T) {
	t.Parallel()
	revoked := revokedGrants(revokedEntry("model_role", mock.PlainEmail, revokedInBudget, `role = "loader"`))
	for _, resourceType := range []string{"anaplan_model_access", "anaplan_model_role_assignment"} {
		t.Run(resourceType, func(t *testing.T) {
			tenant, cli := newRevokedRun(t)
			holder := strings.ReplaceAll(plannersHolders()[resourceType], mock.ForecastID, mock.BudgetID)
			cli.Config(tenant.Provider(), revoked, holder).Apply().OK()
			cli.Config(tenant.Provider(), revoked, strings.ReplaceAll(holder, "Viewer", "Loader")).Apply().Fails("destroys what another holds")
			if role := tenant.User(mock.PlainID).ModelRole(mock.BudgetID); role != "Viewer" {
				t.Fatalf("the planner holds %s", role)
			}
			cli.Config(tenant.Provider(), revoked, holder).Plan().OK()
		})
	}
}
