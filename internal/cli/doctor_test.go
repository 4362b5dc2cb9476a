package cli_test

import (
	"context"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/schemajson"
)

const bugReport = "For a bug report"

func TestDoctor_ApprovesEveryResourceOnARightTenantAndOnlyReads(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	result := run(t, at(tenant).with(operator), "doctor").exits(0, "Signed in as "+mock.OperatorEmail, mock.TenantID).
		lacks(bugReport, "refused", "skipped", mock.OperatorPassword)

	schema, err := schemajson.Describe(t.Context(), acctest.NewProviderServer())
	if err != nil {
		t.Fatal(err)
	}
	names := slices.Collect(maps.Keys(schema.ResourceSchemas))
	for name := range schema.DataSourceSchemas {
		names = append(names, "data."+name)
	}
	for _, name := range names {
		if !strings.Contains(result.stdout, "works      "+name+"\n") {
			t.Errorf("doctor does not say that %s works; add it to features.go", name)
		}
	}
	for _, request := range tenant.Requests() {
		if request.IsWrite() {
			t.Errorf("doctor sent %s %s", request.Method, request.Path)
		}
	}
	if signIns := tenant.Count(http.MethodPost, "/token/authenticate"); signIns != 1 {
		t.Errorf("doctor signed in %d times", signIns)
	}
}

func TestDoctor_TellsWhatACallerWithoutRolesCanDo(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	run(t, at(tenant).with(environment{"username": mock.PlainEmail, "password": mock.PlainPassword}), "doctor").exits(0,
		"refused Users (SCIM) That needs the User Administrator role", "refused Workspace administrators", "refused Roles", "refused Audit events",
		"no anaplan_integration_user", "unknown anaplan_exception_user", "works data.anaplan_workspaces", "partly data.anaplan_access_review",
	).lacks(bugReport)

	tenant.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).SetRole("tenant_security_admin", "", false) })
	run(t, at(tenant).with(operator), "doctor").exits(0, "reads only anaplan_exception_user", "Changes need the Tenant Security Administrator role", "works anaplan_integration_user")
	run(t, at(tenant).with(operator).with(environment{"read_only": "true", "users_export": "Dump"}), "doctor").exits(0,
		"reads only anaplan_integration_user", "skipped Saved Users actions", `"Dump"`, "unknown anaplan_model_role_assignment")
	run(t, at(tenant).with(environment{"api_key": mock.OperatorAPIKey, "api_key_owner": mock.OperatorEmail}), "doctor").exits(0,
		"Signed in as "+mock.OperatorEmail, "ok Exception users", "refused Workspaces API keys work for", "works anaplan_admin_role_assignment", "no data.anaplan_workspace")
}

func TestDoctor_ListsTheModelsThatAreReady(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	run(t, at(tenant).with(operator), "doctor", "-models", "1").exits(0, `ready "Budget" in "Finance"`, "not tried 2 more", "doctor -models 3")
	if opened := tenant.Count("", mock.ForecastID); opened > 0 {
		t.Errorf("%d requests went to a model beyond the limit", opened)
	}
	run(t, at(tenant).with(operator), "doctor").exits(0, "ok Users dimension", `ready "Forecast"`, `not ready "Legacy Plan" in "Finance" The export "Export Users"`)
}

func TestDoctor_ReportsAUsersDimensionThatDiffersFromTheExport(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	items := `{"items":[{"id":"1","name":"` + mock.OperatorEmail + `"},{"id":"2","name":"` + mock.PlainEmail + `"}]}`
	tenant.Inject(mock.Fault{Path: "/dimensions/", Effect: mock.Status(http.StatusOK, items)})
	run(t, at(tenant).with(operator), "doctor").exits(1, "mismatch Users dimension", "lacks 2 users who have a role in the export, and names 1 others").
		lacks(mock.PlainEmail)
}

func TestDoctor_StopsAtARejectedCredential(t *testing.T) {
	t.Parallel()
	const wrong = "not-the-secret"
	for name, credential := range map[string]environment{
		"password": operator.with(environment{"password": wrong}), "token": {"token": wrong}, "API key": {"api_key": wrong},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			result := run(t, at(tenant).with(credential), "doctor").exits(1, "refused Sign-in").lacks(wrong, bugReport)
			if strings.Contains(result.stdout, " works ") {
				t.Errorf("a check passed:\n%s", result.stdout)
			}
			if requests := tenant.Requests(); len(requests) != 1 {
				t.Errorf("a rejected credential was sent %d times", len(requests))
			}
		})
	}
}

func TestDoctor_ReportsARolesAPIThatDiffers(t *testing.T) {
	t.Parallel()
	for mode, phrases := range map[mock.RolesAPI][]string{
		mock.RolesOtherShape: {"mismatch Roles", "response[].roleId: string", "assignments[].principalId: string"},
		mock.RolesAbsent:     {"failed Roles", "GET /admin/1/0/roles: HTTP 404"},
	} {
		tenant := acctest.Serve(t, mock.Sample(), mock.Options{RolesAPI: mode})
		result := run(t, at(tenant).with(operator), "doctor").exits(1, phrases...).exits(1, bugReport, "no anaplan_admin_role_assignment", "works anaplan_integration_user")
		_, result.stdout, _ = strings.Cut(result.stdout, bugReport)
		result.lacks("example.com", mock.OperatorID, mock.TenantID, "TENANT_ADMIN", "Tenant Administrator", tenant.URL)
	}
}

func TestDoctor_BugReportHoldsNoValuesEvenWhereTheyAreKeys(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	answer := func(path, body string) {
		tenant.Inject(mock.Fault{Path: path, Times: mock.Always, Effect: mock.Status(http.StatusOK, body)})
	}
	answer("/roles/search", `{"jo@example.com": {"Merger Plans": [1, "hush"], "`+mock.AdminID+`": true, "expires": null}}`)
	answer("/admins", `<html>hush</html>`)
	answer("/visitors", `{"meta": {"paging": {"totalSize": 1}}, "visitors": [{"email": 73519}]}`)
	tenant.Inject(mock.Fault{Path: "/exception-users", Times: mock.Always, Effect: mock.Status(http.StatusBadRequest, `{"status": "hush hush", "statusMessage": "hush"}`)})

	result := run(t, at(tenant).with(operator), "doctor")
	_, result.stdout, _ = strings.Cut(result.stdout, bugReport)
	result.exits(1, "{key}.{key}: boolean or list", "{key}.{key}[]: number or string", "{key}.expires: null",
		"/workspaces/{id}/admins", "(body): HTML or XML", "visitors[].email: number", "Exception users: failed",
	).lacks("jo@", "Merger", "hush", "73519", "8a8")
}

func TestDoctor_ScreenAndFileHideTheSameKeys(t *testing.T) {
	t.Parallel()
	tenant, path := acctest.NewTenant(t), filepath.Join(t.TempDir(), "shapes.json")
	answer := func(path string, status int, body string) {
		tenant.Inject(mock.Fault{Path: path, Times: mock.Always, Effect: mock.Status(status, body)})
	}
	answer("/roles/search", http.StatusOK, `{"jsmith": {"roleId": 1}, "annLee": 1, "BO_CHEN": 1, "urn:user:kpatel": 1, "Max": 1}`)
	answer("/exception-users", http.StatusBadRequest, `{"status": "mgarcia"}`)
	answer("/visitors", http.StatusBadRequest, `{"status": "FAILURE_BAD_REQUEST"}`)
	names := []string{"jsmith", "annLee", "BO_CHEN", "kpatel", "Max", "mgarcia"}

	result := run(t, at(tenant).with(operator), "doctor", "-models", "0", "-save-shapes", path)
	_, result.stdout, _ = strings.Cut(result.stdout, bugReport)
	result.exits(1, "unknown field {key}", "{key}.roleId: number", "HTTP 400 FAILURE_BAD_REQUEST").lacks(names...)
	result.stdout, _ = savedShapes(t, path)
	result.exits(1, "unknown field {key}", "{key}.roleId").lacks(names...)
}

func TestDoctor_ShowsTheShapeOfAnUnknownSignInAnswer(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: "/token/authenticate", Effect: mock.Status(http.StatusCreated, `{"session": "a-live-token"}`)})
	run(t, at(tenant).with(operator), "doctor").exits(1, "mismatch Sign-in", "session: string").lacks("a-live-token")
}

func TestDoctor_StopsOnInterrupt(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	ctx, interrupt := context.WithCancel(t.Context())
	tenant.Inject(mock.Fault{Path: "/2/0/workspaces", Effect: mock.Hook(func(mock.Request) { interrupt() })})
	runUntil(ctx, t, at(tenant).with(operator), "doctor").exits(130, "Interrupted").lacks("works")
}

func TestDoctor_LetsTheExportTellWhoIsAWorkspaceAdministrator(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{
		When:  func(r mock.Request) bool { return r.Path == "/2/0/workspaces/"+mock.FinanceID },
		Times: mock.Always, Effect: mock.Refuse(http.StatusNotFound),
	})
	run(t, at(tenant).with(operator), "doctor", "-models", "1").exits(0, `ready "Budget"`).lacks("not ready")
	tenant.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).SetRole("workspace_admin", mock.FinanceID, false) })
	run(t, at(tenant).with(operator), "doctor", "-models", "1").exits(0, `not ready "Budget" in "Finance" Only an administrator`, "None of the models tried")
}
