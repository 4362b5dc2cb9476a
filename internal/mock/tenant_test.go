package mock

import (
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestTenantFile_SampleSurvivesEachEncoding(t *testing.T) {
	t.Parallel()
	data, err := json.MarshalIndent(Sample(), "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for name, file := range map[string]string{"plain": text, "byte-order mark": "\ufeff" + text, "CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "UTF-16": wide} {
		tenant, err := ReadTenant(strings.NewReader(file))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		equal(t, name, tenant, Sample())
	}
}

func TestTenantFile_NeedsNoIDs(t *testing.T) {
	t.Parallel()
	tenant, err := ReadTenant(strings.NewReader(`{
		"workspaces": [{"name": "Finance", "sso": true}],
		"models": [{"name": "Budget", "workspace": "Finance", "modules": [{"name": "A"}, {"name": "B", "id": "102000000000"}]}],
		"users": [{"email": "a@example.com", "workspaces": ["finance"], "sso_exceptions": ["Finance"], "model_roles": {"Budget": "Full Access"}}]}`))
	if err != nil {
		t.Fatal(err)
	}
	u, budget := tenant.User(ID("a@example.com")), tenant.Model("Budget")
	equal(t, "exceptions", u.SSOExceptions, []string{ID("Finance")})
	equal(t, "model role", u.ModelRole(strings.ToUpper(budget.ID)), FullAccess)
	equal(t, "a module's ID", budget.Module("A").ID, "102000000001")
}

func TestTenantFile_MistakesAreExplained(t *testing.T) {
	t.Parallel()
	user := func(fields string) string {
		return `{"workspaces":[{"name":"W"}],"models":[{"name":"M","workspace":"W"}],"users":[{"email":"a@example.com",` + fields + `}]}`
	}
	model := func(fields string) string {
		return `{"workspaces":[{"name":"W"}],"models":[{"name":"M","workspace":"W",` + fields + `}]}`
	}
	for _, test := range [][2]string{
		{" \n", "the file is empty"},
		{"{\n\"users\": [,]}", "line 2: not valid JSON"},
		{`{"users": [`, "ends in the middle"},
		{"{}\n{}", "line 2: text follows"},
		{"[]", "the tenant: expected an object"},
		{"{\n\"user\": []}", `line 2: unknown field "user"`},
		{"{\"users\": [],\n\"users\": []}", `line 2: "users" appears twice`},
		{"{\n\"id\": \"\xe9\"}", "line 2: the text is not UTF-8"},
		{`{"users":[null]}`, "must not hold null"},
		{`{"workspaces":[{"name":"W","id":"1"}]}`, `workspaces[0] (W): id "1" is not 32 hex digits`},
		{`{"workspaces":[{"name":"W"},{"name":"W"}]}`, "workspaces[1] (W): an earlier entry"},
		{`{"users":[{"email":"a@example.com"},{"email":"A@example.com"}]}`, "users[1] (A@example.com): an earlier user"},
		{`{"users":[{"email":"a"}]}`, "is not an e-mail address"},
		{user(`"deactivated":"yes"`), "users.deactivated: expected true or false, found a JSON string"},
		{user(`"last_login":"2026-01-31"`), "is not a time of the form"},
		{user(`"certificate":"x"`), "certificate: expected exactly one"},
		{user(`"workspaces":["X"]`), `there is no workspace "X"`},
		{user(`"sso_exceptions":["W"]`), `sso_exceptions needs "W" among the user's workspaces`},
		{user(`"workspaces":["W"],"sso_exceptions":["W"]`), `does not have "sso": true`},
		{user(`"roles":[{"role":"admin"}]`), `role "admin" is not one of tenant_admin`},
		{user(`"roles":[{"role":"workspace_admin"}]`), "needs a workspace"},
		{user(`"roles":[{"role":"user_admin","workspace":"W"}]`), "takes no workspace"},
		{user(`"workspaces":["W"],"model_roles":{"M":"Boss"}`), `model "M" has no role "Boss"`},
		{model(`"state":"open"`), `state "open" is not one of ["archived"`},
		{model(`"actions":[{"name":"A","kind":"users_import"}]`), "is not among the model's files"},
		{model(`"actions":[{"name":"A","kind":"process","steps":["A"]}]`), "not a process"},
		{model(`"roles":[{"name":"R","modules":{"X":"write"}}]`), `roles[0] (R): there is no module "X"`},
	} {
		if _, err := ReadTenant(strings.NewReader(test[0])); err == nil || !strings.Contains(err.Error(), test[1]) {
			t.Errorf("%s: err = %v, want %q", test[0], err, test[1])
		}
	}
}

func FuzzReadTenant_ResultCanBeServed(f *testing.F) {
	data, _ := json.Marshal(Sample())
	f.Add(string(data))
	f.Fuzz(func(t *testing.T, file string) {
		if tenant, err := ReadTenant(strings.NewReader(file)); err == nil {
			newServer(t, tenant)
		}
	})
}

func TestTenant_UpdateDropsTheGrantsOfWhatIsGone(t *testing.T) {
	s, _ := sample(t)
	s.Update(func(t *Tenant) { t.Workspaces = t.Workspaces[1:] })
	u := s.User(OperatorID)
	equal(t, "left in Finance", []bool{u.MemberOf(FinanceID), u.IsException(FinanceID), u.HasRole(workspaceAdmin, FinanceID)}, []bool{false, false, false})
	equal(t, "models and model roles", len(s.Snapshot().Models)+len(u.ModelRoles), 0)
}

func TestTenant_SnapshotIsACopy(t *testing.T) {
	s, _ := sample(t)
	snapshot := s.Snapshot()
	snapshot.User(AnalystID).SelectiveAccess[BudgetID][0] = "West"
	snapshot.Model(BudgetID).Role("Viewer").Modules["Sales"] = Write
	snapshot.Workspaces[0].SSO = false
	equal(t, "tenant", s.Snapshot(), Sample())
}

func TestGenerate_IsRepeatable(t *testing.T) {
	t.Parallel()
	size := Size{Users: 200, Workspaces: 4, Models: 2, WorkspacesPerUser: 3}
	tenant := newServer(t, Generate(size)).Snapshot()
	equal(t, "a second tenant", Generate(size), tenant)
	equal(t, "workspaces of a user", len(tenant.User("user00199@example.com").Workspaces), 3)
}

func TestMock_SharesNoCodeWithTheProvider(t *testing.T) {
	t.Parallel()
	out, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{join .Imports "\n"}}`, ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(string(out), "terraform-provider-anaplan") {
		t.Errorf("the mock must stay an independent reading of Anaplan's rules, but imports:\n%s", out)
	}
}
