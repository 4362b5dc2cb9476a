package mock

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

const (
	usersPath     = "/scim/1/0/v2/Users"
	exceptionPath = "/admin/1/0/permissions/exception-users"
	budgetPath    = "/2/0/workspaces/" + FinanceID + "/models/" + BudgetID
)

func newServer(t testing.TB, tenant *Tenant) *Server {
	t.Helper()
	s, err := New(tenant, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// caller sends requests straight to the handler, with one Authorization header.
type caller struct {
	t             testing.TB
	server        *Server
	authorization string
}

func as(t testing.TB, s *Server, user string) caller {
	return caller{t, s, "AnaplanAuthToken " + s.Token(user)}
}

// sample returns the sample tenant's server and its operator.
func sample(t *testing.T) (*Server, caller) {
	t.Helper()
	t.Parallel()
	s := newServer(t, Sample())
	return s, as(t, s, OperatorID)
}

func (c caller) send(request, body string) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r := httptest.NewRequestWithContext(c.t.Context(), method, target, strings.NewReader(body))
	r.Header.Set("Authorization", c.authorization)
	r.Header.Set("Content-Type", jsonType)
	if method == http.MethodPut && strings.Contains(target, "/files/") {
		r.Header.Set("Content-Type", binaryType)
	}
	w := httptest.NewRecorder()
	c.server.ServeHTTP(w, r)
	return w
}

func (c caller) expect(status int, request, body string) string {
	c.t.Helper()
	w := c.send(request, body)
	if w.Code != status {
		c.t.Fatalf("%s %s: got %d %s, want %d", request, body, w.Code, w.Body, status)
	}
	return w.Body.String()
}

func (c caller) get(target string) string {
	c.t.Helper()
	return c.expect(http.StatusOK, "GET "+target, "")
}

func parse[T any](t testing.TB, body string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(body), &value); err != nil {
		t.Fatalf("%v in %s", err, body)
	}
	return value
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t testing.TB, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%q does not contain %q", text, part)
	}
}

func patchOp(op, path, value string) string {
	quoted, _ := json.Marshal(path)
	return `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[{"op":"` + op + `","path":` + string(quoted) + `,"value":` + value + `}]}`
}

func entitlements(ids ...string) string {
	return "[" + strings.Join(convert(ids, func(id string) string { return `{"type":"WORKSPACE","value":"` + id + `"}` }), ",") + "]"
}

func newUser(email string, workspaces ...string) string {
	return `{"schemas":["` + scimUserSchema + `"],"userName":"` + email + `","name":{"givenName":"A","familyName":"B"},"entitlements":` + entitlements(workspaces...) + `}`
}

func exception(op, user, workspace string) (request, body string) {
	return "PATCH " + exceptionPath + "/users/" + user, `{"op":"` + op + `","workspaceGuid":"` + workspace + `"}`
}
