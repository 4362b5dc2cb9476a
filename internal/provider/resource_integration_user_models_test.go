package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	removesForecast = `Sets No Access in model \"Forecast\" of \"Finance\", which deletes the user's data`
	excessOutput    = `output "excess" { value = anaplan_integration_user.etl.excess }`
)

func allowing(modelIDs ...string) string {
	return userBlock(etlEmail, "allowed_model_ids = "+hclList(modelIDs...), mock.FinanceID)
}

// accountTenant applies the configuration to the sample tenant.
func accountTenant(t *testing.T, config ...string) (*acctest.Tenant, *acctest.CLI) {
	t.Helper()
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	cli := acctest.NewCLI(t).Config(append(config, tenant.Provider())...)
	cli.Apply().OK()
	return tenant, cli
}

func giveFullAccess(tenant *acctest.Tenant, user string, modelIDs ...string) {
	tenant.Update(func(m *mock.Tenant) {
		for _, id := range modelIDs {
			m.User(user).SetModelRole(id, mock.FullAccess)
		}
	})
}

func TestAllowedModels_DriftIsRemovedOnlyWhereThePlanShowedIt(t *testing.T) {
	tenant, cli := accountTenant(t, allowing(mock.LegacyID))
	giveFullAccess(tenant, etlEmail, mock.ForecastID, mock.LegacyID)
	cli.Plan("-out=saved").Changes(removesForecast, `The role "Full Access" in model "Forecast"`).Lacks("Budget", "Legacy")
	giveFullAccess(tenant, etlEmail, mock.BudgetID)
	cli.ApplySaved("saved").OK()
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: mock.FullAccess, mock.LegacyID: mock.FullAccess})
	cli.Apply().OK(`model "Budget"`)
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.LegacyID: mock.FullAccess})
	cli.Plan().OK().Lacks("Warning", "changed outside")
}

func TestAllowedModels_FirstPlanShowsWhatItRemovesAndNoMoreIsRemoved(t *testing.T) {
	tenant, cli := accountTenant(t, userBlock(etlEmail, "", mock.FinanceID))
	giveFullAccess(tenant, etlEmail, mock.ForecastID)
	tenant.ClearRequests()
	if cli.Plan().OK(); tenant.Count(http.MethodGet, "/models") > 0 {
		t.Error("a plan without allowed_model_ids read a model")
	}
	cli.Config(tenant.Provider(), allowing()).Plan("-out=saved").Changes(removesForecast)
	giveFullAccess(tenant, etlEmail, mock.BudgetID)
	cli.ApplySaved("saved").Fails("inconsistent final plan")
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: mock.FullAccess, mock.ForecastID: mock.FullAccess})
	cli.Apply().OK(removesForecast)
	wantModelRoles(t, tenant, etlEmail, nil)
	cli.Plan("-refresh=false").OK()
}

func TestAllowedModels_NarrowsInTheApplyThatDestroysTheAssignment(t *testing.T) {
	tenant, cli := accountTenant(t, allowing(mock.BudgetID), etlIsLoader)
	cli.Config(tenant.Provider(), allowing()).Apply().OK()
	wantModelRoles(t, tenant, etlEmail, nil)
	cli.Plan().OK()
}

func TestAllowedModels_UnknownListKeepsWhatItTurnsOutToAllow(t *testing.T) {
	tenant, cli := accountTenant(t, userBlock(etlEmail, "", mock.FinanceID))
	giveFullAccess(tenant, etlEmail, mock.BudgetID, mock.ForecastID)
	cli.Config(tenant.Provider(), userBlock(etlEmail, "allowed_model_ids = [terraform_data.model.output]", mock.FinanceID),
		`resource "terraform_data" "model" { input = "`+strings.ToLower(mock.BudgetID)+`" }`).Apply().OK("may lose roles", `model "Forecast"`)
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: mock.FullAccess})
}

func TestAllowedModels_ModelWithoutSavedActionsWarnsUntilItCanBeCleared(t *testing.T) {
	tenant, cli := accountTenant(t, allowing(), excessOutput)
	giveFullAccess(tenant, etlEmail, mock.LegacyID)
	cli.Apply().OK(`A role in model "Legacy Plan" of "Finance". The model has no saved Users import`, "To remove a role by hand", "0 changed")
	permissionOutputs(t, cli, map[string]string{"excess": `["A role in model \"Legacy Plan\" of \"Finance\". The model is not in allowed_model_ids."]`})
	tenant.Update(func(m *mock.Tenant) {
		legacyHasUsersActions(m)
		m.Model(mock.LegacyID).Action(mock.UsersExport).Name = "Other"
	})
	cli.Apply().OK("1 changed")
	wantModelRoles(t, tenant, etlEmail, nil)
	permissionOutputs(t, cli, map[string]string{"excess": `[]`})
}

func TestAllowedModels_WhatCannotBeReadIsNeverClean(t *testing.T) {
	tenant, cli := accountTenant(t, userBlock(etlEmail, "allowed_model_ids = []", mock.FinanceID, mock.PeopleID), excessOutput)
	giveFullAccess(tenant, etlEmail, mock.BudgetID, mock.ForecastID)
	tenant.Update(func(m *mock.Tenant) {
		m.Model(mock.BudgetID).State, m.Model(mock.ForecastID).State = mock.StateArchived, mock.StateLocked
	})
	cli.Apply().OK(`Roles in model "Budget" of "Finance" could not be checked`, "Not examined: the models of workspace "+mock.PeopleID,
		`A role in model "Forecast" of "Finance". The model is locked`, "0 changed")
}

func TestAllowedModels_NeverLocksTheCallerOut(t *testing.T) {
	tenant, _ := accountTenant(t, userBlock(mock.OperatorEmail, "allowed_model_ids = []", mock.FinanceID, mock.SalesID, mock.SandboxID), importBlock(etlUser, mock.OperatorID))
	wantModelRoles(t, tenant, mock.OperatorID, map[string]string{mock.BudgetID: mock.FullAccess, mock.ForecastID: mock.FullAccess, mock.LegacyID: mock.FullAccess})
}

func TestAllowedModels_FailedRemovalIsAnErrorAndIsPlannedAgain(t *testing.T) {
	tenant, cli := accountTenant(t, allowing())
	giveFullAccess(tenant, etlEmail, mock.ForecastID)
	tenant.Inject(mock.Fault{Method: http.MethodPost, Path: "/imports/", Times: mock.Always, Effect: mock.Refuse(http.StatusBadRequest)})
	cli.Apply().Fails(`to No Access in model "Forecast"`)
	tenant.ClearFaults()
	cli.Apply("-refresh=false").OK(removesForecast).Lacks("tainted")
	wantModelRoles(t, tenant, etlEmail, nil)
}

func TestAllowedModels_ManyAccountsShareReadsAndWarnings(t *testing.T) {
	const users = 12
	tenant, cli := accountTenant(t, fmt.Sprintf(`
resource "anaplan_integration_user" "many" {
  count             = %d
  email             = "svc-${count.index}@example.com"
  first_name        = "Many"
  last_name         = "Service"
  workspace_ids     = [%q]
  operations        = ["run_import"]
  allowed_model_ids = []
}
output "excess" { value = distinct([for user in anaplan_integration_user.many : [for line in user.excess : split(".", line)[0]]]) }`, users, mock.FinanceID))
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.OperatorID).SetModelRole(mock.ForecastID, mock.NoAccess)
		for i := range users {
			m.User(fmt.Sprintf("svc-%d@example.com", i)).SetRole("tenant_auditor", "", true)
		}
	})
	tenant.ClearRequests()
	result := cli.Apply("-parallelism=1").OK(`Roles in model "Forecast" of "Finance" could not be checked`, "11 more similar warnings", "0 changed")
	if got := strings.Count(result.Lacks("other models were not examined").Output, "Warning:"); got != 2 {
		t.Errorf("%d warnings, want 2:\n%s", got, result.Output)
	}
	// A refusal takes a second request to explain.
	if exports, dimensions, refused := tenant.Count(http.MethodPost, "/exports/"), tenant.Count(http.MethodGet, "/dimensions/"),
		tenant.Count(http.MethodGet, mock.ForecastID+"/exports"); exports != 1 || dimensions != 1 || refused > 2 {
		t.Errorf("%d exports, %d reads of a dimension and %d refused reads, want one read of each model", exports, dimensions, refused)
	}
	permissionOutputs(t, cli, map[string]string{"excess": `[["Not examined: model \"Forecast\" of \"Finance\"","The Tenant Auditor role"]]`})
}

func TestAllowedModels_AssignmentInAnotherModelFailsThePlan(t *testing.T) {
	const conflict = "A role is given in a model that the account may not open"
	tenant, cli := accountTenant(t, allowing())
	cli.Config(tenant.Provider(), allowing(), etlIsLoader).Plan().Fails(conflict, `model "Budget"`)
	assignmentFirst := strings.Replace(etlIsLoader, "anaplan_integration_user.etl.id", `"`+etlID+`"`, 1)
	cli.Config(tenant.Provider(), assignmentFirst,
		userBlock(etlEmail, "allowed_model_ids = []\ndepends_on = [anaplan_model_role_assignment.etl]", mock.FinanceID)).Plan().Fails(conflict)
	newAccount := strings.ReplaceAll(allowing(), etlEmail, "svc-new@example.com")
	byEmail := strings.Replace(etlIsLoader, "user_id      = anaplan_integration_user.etl.id", "user_email = anaplan_integration_user.etl.email", 1)
	acctest.NewCLI(t).Config(tenant.Provider(), newAccount, byEmail).Plan().Fails(conflict)
	acctest.NewCLI(t).Config(tenant.Provider(), newAccount, etlIsLoader).Apply().Fails(conflict)
	wantModelRoles(t, tenant, "svc-new@example.com", nil)
}

func TestAllowedModels_ModelAccessMayOnlyKeepTheAccountOutOfAnotherModel(t *testing.T) {
	const conflict = "A role is given in a model that the account may not open"
	tenant, cli := accountTenant(t, allowing())
	accessFirst := userBlock(etlEmail, "allowed_model_ids = []\ndepends_on = ["+teamAccess+"]", mock.FinanceID)
	cli.Config(tenant.Provider(), accessFirst, accessHCL(rolesHCL(etlEmail, "Viewer"))).Plan().Fails(conflict)
	cli.Config(tenant.Provider(), accessFirst, accessHCL(rolesHCL(etlEmail, mock.NoAccess))).Plan().Changes()
	cli.Config(tenant.Provider(), allowing(), accessHCL(`{ (anaplan_integration_user.etl.email) = "No Access" }`)).Plan().Changes()
	acctest.NewCLI(t).Config(tenant.Provider(), strings.ReplaceAll(allowing(), etlEmail, "svc-new@example.com"),
		accessHCL(`{ (anaplan_integration_user.etl.email) = "Viewer" }`)).Plan().Fails(conflict)
}
