package provider_test

import (
	"fmt"
	"net/http"
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

func TestModelDataSources_ReadTheTenant(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) {
		t.Model(mock.ForecastID).State = mock.StateDeployed
		t.User(mock.OperatorID).SetModelRole(mock.LegacyID, mock.NoAccess)
	})
	b.Config(b.Provider("read_only = true"), fmt.Sprintf(`
data "anaplan_model" "named" { name = "Forecast" }
data "anaplan_model" "hidden" { id = lower(%q) }
data "anaplan_models" "finance" { workspace_id = %q }
data "anaplan_models" "sales" { workspace_id = %q }
data "anaplan_model_users" "of" {
  for_each          = { holders = false, members = true }
  workspace_id      = data.anaplan_model.named.workspace_id
  model_id          = data.anaplan_model.named.id
  include_no_access = each.value
}
output "model" { value = [data.anaplan_model.named.id, data.anaplan_model.named.state, data.anaplan_model.hidden.name, data.anaplan_model.hidden.workspace_name] }
output "models" { value = [data.anaplan_models.finance.models[*].name, data.anaplan_models.sales.models] }
output "holders" { value = [for u in data.anaplan_model_users.of["holders"].users : "${u.user_id} ${u.first_name} ${u.role}"] }
output "members" { value = length(data.anaplan_model_users.of["members"].users) }
`, mock.LegacyID, mock.FinanceID, mock.SalesID)).Apply().OK()
	for name, want := range map[string]string{
		"model":   `["` + mock.ForecastID + `","deployed","Legacy Plan","Finance"]`,
		"models":  `[["Budget","Forecast","Legacy Plan"],[]]`,
		"holders": `["` + mock.AnalystID + ` Régional Viewer","` + mock.OperatorID + ` Terraform Full Access"]`,
		"members": "5",
	} {
		if got := b.Output(name); got != want {
			t.Errorf("%s = %s, want %s", name, got, want)
		}
	}
	if exports := b.Count(http.MethodPost, "/tasks"); exports != 1 {
		t.Errorf("%d exports, want 1", exports)
	}
}

func TestModelDataSources_ExplainWhatTheyCannotFind(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) { t.Model(mock.ForecastID).Name = "Budget" })
	b.with(fmt.Sprintf(`
data "anaplan_model" "twice" { name = "Budget" }
data "anaplan_model" "mistyped" { name = "Legacy plan" }
data "anaplan_models" "hidden" { workspace_id = %[4]q }
data "anaplan_model" "elsewhere" {
  workspace_id = %[3]q
  id           = %[2]q
}
data "anaplan_model_users" "legacy" {
  workspace_id = %[1]q
  model_id     = %[2]q
}`, mock.FinanceID, mock.LegacyID, mock.SalesID, mock.PeopleID)).Plan().Fails(
		"Several models have that name", mock.BudgetID, mock.ForecastID, `The nearest name is "Legacy Plan"`,
		"The workspace is gone or hidden", "The model is in another workspace", "The model has no saved Users export")
}

func TestAccessReview_ReadsAModelWithoutTheWorkspaceList(t *testing.T) {
	for name, effect := range map[string]mock.Effect{
		"unlisted":   mock.Status(http.StatusOK, `{"meta":{"paging":{"totalSize":0}}}`),
		"unreadable": mock.Refuse(http.StatusForbidden),
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			b.Inject(mock.Fault{When: func(r mock.Request) bool { return r.Path == "/2/0/workspaces" }, Times: mock.Always, Effect: effect})
			b.with(fmt.Sprintf(`
data "anaplan_access_review" "all" { %s }
output "roles" { value = [for g in data.anaplan_access_review.all.grants : "${g.email} ${g.role}" if g.kind == "model_role"] }
`, reviewModels(mock.BudgetID))).Apply().OK()
			reviewHas(t, b.Output("roles"), mock.AnalystEmail+" Viewer")
		})
	}
}
