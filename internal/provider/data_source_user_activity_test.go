package provider_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestUserActivity_LeadsToTheSmallestRole(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
	tenant.Update(func(m *mock.Tenant) {
		user := m.User(mock.PlainID)
		user.SetException(mock.FinanceID, true)
		user.SetRole("workspace_admin", mock.FinanceID, true)
		user.SetModelRole(mock.BudgetID, mock.FullAccess)
	})
	session := signInForTrial(t, tenant.URL, mock.PlainEmail, mock.PlainPassword)
	for _, operation := range []permission.Operation{permission.RunImport, permission.RunImport, permission.RunDelete} {
		if answer := session.try(trialCalls[slices.IndexFunc(trialCalls, func(c trialCall) bool { return c.operation == operation })]); answer != "allowed" {
			t.Fatalf("%s: %s", operation, answer)
		}
	}
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true"), `
data "anaplan_user_activity" "it" { email = "PLANNER@example.com" }
data "anaplan_user_activity" "idle" { user_id = "`+strings.ToUpper(mock.AnalystID)+`" }
locals {
  it   = data.anaplan_user_activity.it
  idle = data.anaplan_user_activity.idle
}
output "actions" { value = [for a in local.it.actions : "${a.model_name}/${a.name} ${a.kind} ${a.count}"] }
output "models" { value = [for m in local.it.models : "${m.name} ${m.count}"] }
output "needs" { value = [local.it.operations, local.it.needs_workspace_admin, local.it.last_sign_in != null, local.it.unread] }
output "idle" { value = [local.idle.actions, local.idle.models, local.idle.operations, local.idle.last_sign_in, substr(local.idle.summary, 0, 12)] }
output "smallest" { value = [local.check.smallest_model_role.name, local.check.smallest_model_role.suffices] }
output "excess" { value = local.check.excess[*].name }
output "why" { value = strcontains(local.check.excess[0].reason, "selective access then applies") }`,
		permissionCheck("check", fmt.Sprintf(`user_id = local.it.user_id; model_id = %q; roles_directory = %q; authentication = "basic"; sso = true
  operations = concat([{ operation = "upload_file" }],
    [for a in local.it.actions : { operation = a.operation, action = a.name, module = try({ "Load sales" = "Sales" }[a.name], null) }])`,
			mock.BudgetID, filepath.Join(acctest.Root(), "examples", "quickstart", "grids"))))
	cli.Apply().OK().Lacks("Warning")
	permissionOutputs(t, cli, map[string]string{
		"actions": `["Budget/Clear products delete 1","Budget/Load sales import 2"]`, "models": `["Budget 3"]`,
		"needs": `[["run_delete","run_import"],false,true,[]]`, "idle": `[[],[],[],null,"was not seen"]`,
		"check": `["allowed","allowed","allowed"]`, "smallest": `["Loader",true]`, "excess": `["workspace_admin","Full Access"]`, "why": "true",
	})
	if got := tenant.Count(http.MethodGet, "/events"); got != 2 {
		t.Errorf("%d requests to the log, want one for each category", got)
	}
}

func TestUserActivity_AuditorWithoutModelAccessGetsNoFalseAnswer(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	sample.User(mock.PlainID).SetRole("tenant_auditor", "", true)
	sample.AuditEvents = []mock.AuditEvent{{Time: time.Now().Add(-time.Hour), Type: "USR-41", Actor: mock.AnalystID, Model: "Budget", Action: "Nightly load"}}
	tenant := acctest.Serve(t, sample, mock.Options{})
	cli := acctest.NewCLI(t).Config(tenant.ProviderAs(mock.PlainEmail, mock.PlainPassword), `
data "anaplan_user_activity" "it" { email = "analyst@example.com" }
output "it" { value = [for it in [data.anaplan_user_activity.it] : [it.actions[0].name, it.actions[0].kind, it.needs_workspace_admin, length(it.unread)]] }`)
	cli.Apply().OK("may need more than is listed", "Not read: the actions of model")
	permissionOutputs(t, cli, map[string]string{"it": `[[null,"process",null,1]]`})
}

func TestUserActivity_NamesTheSourceOfAModelToModelImport(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	budget := sample.Model(mock.BudgetID)
	budget.Actions = append(budget.Actions, &mock.Action{Name: "Pull forecast", Kind: mock.KindImport, SourceModel: "Forecast"})
	sample.AuditEvents = []mock.AuditEvent{{Time: time.Now().Add(-time.Hour), Type: "USR-51", Actor: mock.AnalystID, Model: "Budget", Action: "Pull forecast"}}
	cli := acctest.NewCLI(t).Config(acctest.Serve(t, sample, mock.Options{}).Provider(), `
data "anaplan_user_activity" "it" { email = "analyst@example.com" }
output "it" { value = [data.anaplan_user_activity.it.models[*].name, data.anaplan_user_activity.it.source_model_ids] }`)
	cli.Apply().OK()
	permissionOutputs(t, cli, map[string]string{"it": `[["Budget"],["` + mock.ForecastID + `"]]`})
}

func TestUserActivity_NeedsTenantAuditor(t *testing.T) {
	t.Parallel()
	acctest.NewCLI(t).Config(acctest.NewTenant(t).ProviderAs(mock.AdminEmail, mock.AdminPassword),
		`data "anaplan_user_activity" "it" { user_id = "`+mock.PlainID+`" }`).Plan().Fails("needs the Tenant Auditor role")
}
