package provider_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestRecentUse_WarnsOfEachRevocationAndChangesNone(t *testing.T) {
	t.Parallel()
	const checking = "check_recent_use = true"
	sample, ran := mock.Sample(), time.Now().UTC().Add(-time.Hour)
	for range 2 {
		sample.AuditEvents = append(sample.AuditEvents, mock.AuditEvent{Time: ran, Type: "USR-41", Actor: mock.PlainID, Model: "Budget", Action: "Nightly load"})
	}
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	list := func(users ...string) string {
		return `resource "anaplan_admin_role_assignments_exclusive" "it" {
  role         = "workspace_admin"
  workspace_id = "` + mock.FinanceID + `"
  user_ids     = ` + hclList(users...) + "\n}"
	}
	role := strings.Replace(etlIsLoader, "anaplan_integration_user.etl.id", `"`+mock.PlainID+`"`, 1)
	cli := acctest.NewCLI(t).Config(tenant.Provider(checking), role, exceptionCase.block(), membershipCase.block(), list(mock.OperatorID, mock.PlainID))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), list(mock.OperatorID)).Plan().Changes().Lacks("recently active")
	if got := tenant.Count(http.MethodGet, "/events"); got != 0 {
		t.Errorf("%d requests to the log, with the check off or nothing to revoke", got)
	}

	// Nothing ran in Sales, so the membership has no evidence.
	cli.Config(tenant.Provider(checking), list(mock.OperatorID)).Plan().Changes("ran Nightly load 2 times, last on "+ran.Format("2 January"),
		`loses the current role in model "Budget"`, `loses an SSO exception in "Finance"`, `active, and loses the Workspace Administrator role`).Lacks("loses membership")
	if got := tenant.Count(http.MethodGet, "/events"); got != 2 {
		t.Errorf("%d requests to the log, want one for each category", got)
	}

	tenant.Inject(mock.Fault{Path: "/events", Times: mock.Always, Effect: mock.Refuse(http.StatusForbidden)})
	if output := cli.Plan("-out=saved").Changes().Output; strings.Count(output, "Recent use could not be checked") != 1 {
		t.Errorf("want one warning of the log:\n%s", output)
	}
	cli.ApplySaved("saved").OK()
	wantModelRoles(t, tenant, mock.PlainID, nil)
	exceptionCase.want(t, tenant, false)
	workspaceRoleCase.want(t, tenant, false)
}

func TestRecentUse_WarnsWhenAnAccountIsDeactivatedOrLeavesAWorkspace(t *testing.T) {
	tenant, cli := accountTenant(t, userBlock(etlEmail, "", mock.FinanceID))
	tenant.Update(func(m *mock.Tenant) {
		m.AuditEvents = append(m.AuditEvents, mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-41", Actor: etlID, Model: "Budget", Action: "Nightly load"})
	})
	provider := tenant.Provider("check_recent_use = true")
	cli.Config(provider, userBlock(etlEmail, "active = false", mock.SandboxID)).Plan().Changes("loses the account", "loses membership", "ran Nightly load once")
	cli.Config(provider).Plan().Changes("loses the account")
}

func TestRecentUse_WarnsWhenModelAccessDropsAPerson(t *testing.T) {
	tenant, cli := accountTenant(t, accessHCL(analystAndPlanner))
	tenant.Update(func(m *mock.Tenant) {
		for _, user := range []string{mock.PlainID, mock.AnalystID} {
			m.AuditEvents = append(m.AuditEvents, mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-41", Actor: user, Model: "Budget", Action: "Nightly load"})
		}
	})
	cli.Config(tenant.Provider("check_recent_use = true"), accessHCL(analystOnly)).Plan().
		Changes(mock.PlainEmail + " ran Nightly load once").Lacks(mock.AnalystEmail + " ran")
}

func TestRecentUse_WarnsOfRevokedGrantsAndOfModelsThatAreNotAllowed(t *testing.T) {
	tenant, cli := accountTenant(t, allowing())
	giveFullAccess(tenant, etlEmail, mock.BudgetID)
	tenant.Update(func(m *mock.Tenant) {
		for _, user := range []string{etlID, mock.AnalystID, mock.PlainID} {
			m.AuditEvents = append(m.AuditEvents, mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-41", Actor: user, Model: "Budget", Action: "Nightly load"})
		}
	})
	revoked := revokedGrants(analystInBudget, analystInSales, revokedEntry("selective_access", mock.AnalystEmail, revokedInBudget), revokedEntry("account", mock.PlainEmail))
	cli.Config(tenant.Provider("check_recent_use = true"), allowing(), revoked).Plan().
		Changes(etlEmail+" ran Nightly load once", mock.AnalystEmail+" ran Nightly load once", mock.PlainEmail+" was recently active, and loses the account").
		Lacks("loses membership")
}

func ranNightlyLoad(tenant *acctest.Tenant, model string, users ...string) {
	tenant.Update(func(m *mock.Tenant) {
		for _, user := range users {
			m.AuditEvents = append(m.AuditEvents, mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-41", Actor: user, Model: model, Action: "Nightly load"})
		}
	})
}

func TestRecentUse_WarnsOfRolesThatAnUnknownValueMayTakeAway(t *testing.T) {
	tenant, cli := accountTenant(t, accessHCL(analystOnly))
	ranNightlyLoad(tenant, "Budget", mock.AnalystID)
	provider := tenant.Provider("check_recent_use = true")
	const evidence = mock.AnalystEmail + " ran Nightly load once"
	cli.Config(provider, accessHCL("terraform_data.group.output"), `resource "terraform_data" "group" { input = tomap({}) }`).Plan().Changes(evidence)
	cli.Config(provider, accessInUnknownModel(mock.ForecastID, analystOnly)).Plan().Changes(evidence)
}

func TestRecentUse_WarnsOfEachOfTwoModelsWithOneName(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	other := mock.NewModel(strings.Replace(mock.BudgetID, "A1", "A9", 1), "Budget", mock.SalesID)
	sample.Models = append(sample.Models, other)
	sample.User(mock.OperatorID).SetModelRole(other.ID, mock.FullAccess)
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	inSales := strings.NewReplacer("team", "sales", mock.FinanceID, mock.SalesID, mock.BudgetID, other.ID).Replace(accessHCL(analystOnly))
	cli := acctest.NewCLI(t).Config(tenant.Provider("check_recent_use = true"), accessHCL(analystOnly), inSales)
	cli.Apply().OK()
	ranNightlyLoad(tenant, mock.BudgetID, mock.AnalystID)
	ranNightlyLoad(tenant, other.ID, mock.AnalystID, mock.AnalystID)
	cli.Plan("-destroy").Changes("ran Nightly load once", "ran Nightly load 2 times")
}

func TestRecentUse_WarnsWhenAGrantPassesToAnAccountThatDoesNotExistYet(t *testing.T) {
	c := singleCases["model role"]
	tenant, cli := accountTenant(t, c.block(byPlainEmail))
	ranNightlyLoad(tenant, "Budget", mock.PlainID)
	cli.Config(tenant.Provider("check_recent_use = true"), userBlock(etlEmail, "", mock.FinanceID), c.block(`user_email = "`+etlEmail+`"`)).
		Plan().Changes(mock.PlainEmail + " ran Nightly load once")
}
