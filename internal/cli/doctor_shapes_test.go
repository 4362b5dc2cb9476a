package cli_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const shapesAdvice = "doctor -save-shapes roles-api.json"

// savedShapes returns the file as it is, and as one line for each answer and field.
func savedShapes(t *testing.T, path string) (raw, lines string) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Checks []struct {
			Check, Outcome string
			Answers        []struct {
				Request     string
				Status      int
				ContentType string `json:"content_type"`
				Fields      []struct{ Path, Types string }
			}
		}
	}
	if err := json.Unmarshal(data, &file); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	for _, check := range file.Checks {
		for _, answer := range check.Answers {
			fmt.Fprintf(&out, "%s %s: %s %d %s\n", check.Check, check.Outcome, answer.Request, answer.Status, answer.ContentType)
			for _, field := range answer.Fields {
				fmt.Fprintf(&out, "%s: %s\n", field.Path, field.Types)
			}
		}
	}
	return string(data), out.String()
}

func TestDoctor_SavesTheShapesOfTheRolesAPIWithoutData(t *testing.T) {
	t.Parallel()
	dataAsKeys := `{"jsmith": 1, "roles": {"jo@example.com": {"Merger": ["hush"], "` + mock.AdminID + `": true, "ANN_LEE": 73519,
		"urn:user:jsmith": 1, "user4711": 1, "Иван": 1, "roleId": "hush"}}}`
	for name, c := range map[string]struct {
		mode   mock.RolesAPI
		effect mock.Effect
		status int
		want   []string
	}{
		"as expected": {want: []string{
			"Roles ok: GET /admin/1/0/roles 200 application/json", "response[].constraintType: string",
			"Role holders ok: POST /admin/1/0/roles/search 200", "A user's roles ok: POST", "response[].constraints[].id: string", "response[].userGuid: string",
		}},
		"another shape": {mode: mock.RolesOtherShape, status: 1, want: []string{"Roles mismatch: GET", "response[].roleId: string", "assignments[].principalId: string"}},
		"absent":        {mode: mock.RolesAbsent, status: 1, want: []string{"Roles failed: GET /admin/1/0/roles 404"}},
		"HTML":          {effect: mock.GatewayHTML(http.StatusOK), status: 1, want: []string{"Roles mismatch: GET /admin/1/0/roles 200 text/html\n(body): HTML or XML"}},
		"HTML error":    {effect: mock.GatewayHTML(http.StatusBadGateway), status: 1, want: []string{"Role holders failed: POST /admin/1/0/roles/search 502 text/html"}},
		"data as keys": {effect: mock.Status(http.StatusOK, dataAsKeys), status: 1, want: []string{
			"roles.{key}.roleId: string", "roles.{key}.{key}: boolean or list or number",
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{RolesAPI: c.mode})
			if c.effect != nil {
				tenant.Inject(mock.Fault{Path: "/admin/1/0/roles", Times: mock.Always, Effect: c.effect})
			}
			env, path := at(tenant).with(operator), filepath.Join(t.TempDir(), "shapes.json")
			if advised := acctest.Phrase(shapesAdvice).MatchString(run(t, env, "doctor", "-models", "0").stdout); advised != (c.status == 1) {
				t.Errorf("the flag is advised: %t", advised)
			}
			run(t, env, "doctor", "-models", "0", "-save-shapes", path).exits(c.status, path).lacks(shapesAdvice)
			raw, lines := savedShapes(t, path)
			for _, want := range c.want {
				if !strings.Contains(lines, want) {
					t.Errorf("the file lacks %q:\n%s", want, lines)
				}
			}
			for _, data := range []string{
				"example.com", mock.OperatorID, mock.AdminID, mock.TenantID, mock.FinanceID, "127.0.0.1", "Tenant Administrator", "<html",
				"jsmith", "Merger", "hush", "ANN_LEE", "73519", "4711", "Иван",
			} {
				if strings.Contains(raw, data) {
					t.Errorf("the file holds %q:\n%s", data, raw)
				}
			}
		})
	}
}

func TestDoctor_SaveShapesNeverOverwrites(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	path := filepath.Join(t.TempDir(), "shapes.json")
	write := func(mock.Request) {
		if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
			t.Error(err)
		}
	}
	// The file appears during the first run, and is there before the second.
	tenant.Inject(mock.Fault{Path: "/2/0/workspaces", Effect: mock.Hook(write)})
	for range 2 {
		run(t, at(tenant).with(operator), "doctor", "-models", "0", "-save-shapes", path).exits(1, "exists and is left alone")
		if data, err := os.ReadFile(path); err != nil || string(data) != "mine" {
			t.Fatalf("the file holds %q (%v)", data, err)
		}
	}
	if signIns := tenant.Count(http.MethodPost, "/token/authenticate"); signIns != 1 {
		t.Errorf("%d sign-ins: the second run should stop before its own", signIns)
	}
}

func TestDoctor_SaveShapesLeavesNoFileWithoutAnAnswer(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "shapes.json")
	env := at(acctest.NewTenant(t)).with(environment{"token": "wrong"})
	run(t, env, "doctor", "-save-shapes", path).exits(1, "refused Sign-in", "The shapes were not saved")
	if _, err := os.Stat(path); err == nil {
		t.Error("a file was left")
	}
	run(t, env, "doctor", "-save-shapes", filepath.Join(path, "below.json")).exits(1, "a directory that you can write to").lacks("Sign-in")
}
