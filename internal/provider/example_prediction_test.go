package provider_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// trialCall is one operation twice over: as the permission check is told of it, and as an integration sends it.
type trialCall struct {
	operation          permission.Operation
	names              string
	method, path, body string
}

const (
	trialModel     = "/2/0/models/" + mock.BudgetID
	trialWorkspace = "/2/0/workspaces/" + mock.FinanceID + "/models/" + mock.BudgetID
	trialTask      = `{"localeName":"en_US"}`
)

var trialCalls = []trialCall{
	{permission.UploadFile, "", http.MethodPut, trialWorkspace + "/files/113000000000", "Product,Amount\nNuts,5\n"},
	{permission.DownloadFile, `file_access = "everyone"`, http.MethodGet, trialWorkspace + "/files/113000000000", ""},
	{permission.RunImport, `action = "Load sales", module = "Sales"`, http.MethodPost, trialWorkspace + "/imports/112000000000/tasks", trialTask},
	{permission.RunExport, `action = "Export sales", module = "Sales"`, http.MethodPost, trialWorkspace + "/exports/116000000000/tasks", trialTask},
	{permission.RunDelete, `action = "Clear products"`, http.MethodPost, trialWorkspace + "/actions/117000000000/tasks", trialTask},
	{
		permission.RunProcess, `steps = [{ operation = "run_delete", action = "Clear products" }, { operation = "run_import", action = "Load sales", module = "Sales" }]`,
		http.MethodPost, trialWorkspace + "/processes/118000000000/tasks", trialTask,
	},
	{permission.RunAction, `action = "Order products"`, http.MethodPost, trialWorkspace + "/actions/117000000010/tasks", trialTask},
	{permission.RunUsersImport, `action = "Import Users"`, http.MethodPost, trialWorkspace + "/imports/112000000001/tasks", trialTask},
	{permission.RunVersionsImport, `action = "Load versions"`, http.MethodPost, trialWorkspace + "/imports/112000000010/tasks", trialTask},
	{permission.RunUsersExport, `action = "Export Users"`, http.MethodPost, trialWorkspace + "/exports/116000000001/tasks", trialTask},
	{permission.ReadView, `module = "Costs, net"`, http.MethodGet, trialModel + "/views/102000000001/data", ""},
	{permission.ReadModule, `module = "Sales"`, http.MethodGet, trialModel + "/views/102000000000/data", ""},
	{permission.ReadList, `list = "Products"`, http.MethodGet, trialWorkspace + "/lists/101000000000/items", ""},
	{permission.WriteCells, `module = "Sales"`, http.MethodPost, trialModel + "/modules/102000000000/data", `[{"value":1}]`},
	{permission.CloseModel, "", http.MethodPost, trialModel + "/close", ""},
	{permission.WakeModel, "", http.MethodPost, trialModel + "/open", ""},
	{permission.ReadAdminMetadata, "", http.MethodGet, trialModel + "/lineItems", ""},
	{permission.LargeRead, `module = "Sales"`, http.MethodPost, trialWorkspace + "/views/102000000000/readRequests", `{"exportType":"GRID_ALL_PAGES"}`},
	{permission.ReadCalendar, "", http.MethodGet, trialModel + "/currentPeriod", ""},
	{permission.UpdateCalendar, "", http.MethodPut, trialModel + "/currentPeriod", `{"date":"2026-12-01"}`},
	{permission.ResetListIndex, "", http.MethodPost, trialWorkspace + "/lists/101000000001/resetIndex", ""},
	{permission.ReadOptimizerLog, "", http.MethodGet, trialWorkspace + "/optimizeActions/117000000001/tasks/1/solutionLogs", ""},
	{permission.ReadUsers, "", http.MethodGet, "/2/0/users", ""},
	{permission.ManageUsers, "", http.MethodPatch, "/scim/1/0/v2/Users/" + mock.PlainID,
		`{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[{"op":"replace","path":"name.givenName","value":"Tried"}]}`},
	{permission.ManageExceptionUsers, "", http.MethodPatch, "/admin/1/0/permissions/exception-users/users/" + mock.PlainID,
		`{"op":"assign","workspaceGuid":"` + mock.FinanceID + `"}`},
	{permission.ManageAdminRoles, "", http.MethodPatch, "/admin/1/0/roles/users/" + mock.PlainID, `{"op":"assign","role":"WORKFLOW_OWNER"}`},
	{permission.ReadAudit, "", http.MethodGet, "/audit/api/1/events?intervalInHours=1", ""},
}

// trialIntegrations declare every operation between them.
var trialIntegrations = map[string]struct {
	Role       string                 `json:"role"`
	Operations []permission.Operation `json:"operations"`
}{
	"loader": {"Loader", []permission.Operation{"upload_file", "run_import", "run_delete", "run_process", "run_action", "write_cells", "read_list"}},
	"viewer": {"Viewer", []permission.Operation{"run_export", "download_file", "read_view", "read_module"}},
	"keeper": {"Viewer", []permission.Operation{
		"close_model", "wake_model", "read_admin_metadata", "large_read", "read_calendar", "update_calendar", "reset_list_index", "read_optimizer_log", "run_import",
		"run_users_import", "run_versions_import", "run_users_export",
	}},
	"blind":   {"Starter", []permission.Operation{"close_model"}},
	"starter": {"Starter", []permission.Operation{"upload_file"}},
	"lister":  {"", []permission.Operation{"read_users"}},
	"auditor": {"", []permission.Operation{"read_audit", "read_users"}},
	"manager": {"", []permission.Operation{"manage_users", "manage_exception_users", "manage_admin_roles"}},
}

func trialConfig(t *testing.T) string {
	t.Helper()
	integrations, err := json.Marshal(trialIntegrations)
	if err != nil {
		t.Fatal(err)
	}
	var operations strings.Builder
	for _, call := range trialCalls {
		fmt.Fprintf(&operations, "{ operation = %q, %s },\n", call.operation, call.names)
	}
	return fmt.Sprintf(`
module "integration" {
  source         = "./modules/integration"
  for_each       = %[1]s
  email          = "${each.key}@example.com"
  first_name     = each.key
  authentication = "basic"
  operations     = each.value.operations
  workspaces     = { %[2]q = { sso = true, model_roles = each.value.role == "" ? {} : { %[3]q = each.value.role } } }
}

data "anaplan_model_roles" "budget" {
  modules_file = "modules.csv"
  actions_file = "actions.csv"
  lists_file   = "lists.csv"
}

data "anaplan_permission_check" "all" {
  for_each       = module.integration
  user_id        = each.value.user_id
  workspace_id   = %[2]q
  model_id       = %[3]q
  model_roles    = data.anaplan_model_roles.budget.roles
  authentication = "basic"
  sso            = true
  operations     = [%[4]s]
}

output "predicted" {
  value = { for name, check in data.anaplan_permission_check.all : name => { for r in check.results : r.operation => coalesce(r.anaplan_error, r.verdict) } }
}`, integrations, mock.FinanceID, mock.BudgetID, operations.String())
}

func TestExample_IntegrationIsAllowedAndRefusedAsPredicted(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	budget := sample.Model(mock.BudgetID)
	// Starter may start tasks whose modules it cannot touch.
	budget.Roles = append(budget.Roles, &mock.ModelRole{Name: "Starter", Actions: []string{"Load sales", "Export sales"}})
	budget.Actions = append(budget.Actions,
		&mock.Action{ID: "117000000010", Name: "Order products", Kind: mock.KindOrder}, &mock.Action{ID: "112000000010", Name: "Load versions", Kind: mock.KindVersionsImport})
	budget.Role("Loader").Actions = append(budget.Role("Loader").Actions, "Order products")
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	cli := withIntegrationExamples(t, acctest.NewCLIWithBinary(t), ".").Config(tenant.Provider(), trialConfig(t))
	cli.Write("modules.csv", ",Loader,Viewer,Starter\nSales,Write,Read,None\n\"Costs, net\",None,Read,None\n")
	cli.Write("actions.csv", ",Loader,Viewer,Starter\nLoad sales,true,false,true\nExport sales,false,true,true\nClear products,true,false,false\nOrder products,true,false,false\n")
	cli.Write("lists.csv", ",Loader,Viewer,Starter\nProducts,true,false,false\n")
	cli.Run("get").OK()
	cli.Apply().OK().Lacks("holds more than it needs")
	var predicted map[string]map[permission.Operation]string
	if err := json.Unmarshal([]byte(cli.Output("predicted")), &predicted); err != nil {
		t.Fatal(err)
	}

	undeclared, neverRefused := permission.Operations(), permission.Operations()
	for name, integration := range trialIntegrations {
		tenant.SetPassword(name+"@example.com", "chosen")
		session := signInForTrial(t, tenant.URL, name+"@example.com", "chosen")
		for _, call := range trialCalls {
			answer, declared := session.try(call), slices.Contains(integration.Operations, call.operation)
			if want := predicted[name][call.operation]; answer != want || declared && answer != "allowed" {
				t.Errorf("%s, %s (declared: %t): the tenant says %s, the check %s", name, call.operation, declared, answer, want)
			}
			undeclared = slices.DeleteFunc(undeclared, func(o permission.Operation) bool { return o == call.operation && declared })
			neverRefused = slices.DeleteFunc(neverRefused, func(o permission.Operation) bool { return o == call.operation && answer != "allowed" })
		}
	}
	if len(undeclared)+len(neverRefused) > 0 {
		t.Errorf("never declared: %v; never refused: %v", undeclared, neverRefused)
	}
}

// trialSession is an integration's own client, which shares no code with the provider's.
type trialSession struct {
	t                  *testing.T
	url, authorization string
}

type trialAnswer struct {
	TokenInfo struct {
		TokenValue string `json:"tokenValue"`
	} `json:"tokenInfo"`
	Task struct {
		TaskID    string      `json:"taskId"`
		TaskState string      `json:"taskState"`
		Result    trialResult `json:"result"`
	} `json:"task"`
}

type trialResult struct {
	Successful bool `json:"successful"`
	Details    []struct {
		Type string `json:"type"`
	} `json:"details"`
	NestedResults []trialResult `json:"nestedResults"`
}

func (r trialResult) outcome() string {
	for _, step := range r.NestedResults {
		if !step.Successful {
			return step.outcome()
		}
	}
	switch {
	case r.Successful:
		return "allowed"
	case len(r.Details) > 0:
		return r.Details[0].Type
	}
	return "failed"
}

func signInForTrial(t *testing.T, url, email, password string) trialSession {
	t.Helper()
	session := trialSession{t, url, "Basic " + base64.StdEncoding.EncodeToString([]byte(email+":"+password))}
	status, answer := session.send(http.MethodPost, "/token/authenticate", "")
	if status != http.StatusCreated {
		t.Fatalf("%s cannot sign in: HTTP %d", email, status)
	}
	session.authorization = "AnaplanAuthToken " + answer.TokenInfo.TokenValue
	return session
}

// try answers "allowed", or with the HTTP status or task failure.
func (s trialSession) try(call trialCall) string {
	status, answer := s.send(call.method, call.path, call.body)
	for polls := 0; status == http.StatusOK && answer.Task.TaskID != "" && answer.Task.TaskState != "COMPLETE" && polls < 10; polls++ {
		status, answer = s.send(http.MethodGet, call.path+"/"+answer.Task.TaskID, "")
	}
	switch {
	case status >= http.StatusMultipleChoices:
		return strconv.Itoa(status)
	case call.body == trialTask:
		return answer.Task.Result.outcome()
	}
	return "allowed"
}

func (s trialSession) send(method, path, body string) (status int, answer trialAnswer) {
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+path, strings.NewReader(body))
	if err != nil {
		s.t.Fatal(err)
	}
	request.Header.Set("Authorization", s.authorization)
	switch {
	case strings.Contains(path, "/files/"):
		request.Header.Set("Content-Type", "application/octet-stream")
	case strings.HasPrefix(path, "/scim/"):
		request.Header.Set("Content-Type", "application/scim+json")
	case body != "":
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	_ = json.NewDecoder(response.Body).Decode(&answer) // Files and views are no JSON, and only their status counts.
	return response.StatusCode, answer
}
