package conformance

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

// spy collects the failures that Wrap would report.
type spy struct {
	testing.TB
	cleanups []func()
	failures []string
}

func (s *spy) Cleanup(f func()) { s.cleanups = append(s.cleanups, f) }

func (s *spy) Errorf(format string, args ...any) {
	s.failures = append(s.failures, fmt.Sprintf(format, args...))
}

type exchange struct {
	request, authorization, body string
	status                       int
	answer                       string
	faulted                      bool
}

func (e exchange) failures(t *testing.T) string {
	t.Helper()
	s := &spy{TB: t}
	handler := Wrap(s, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if e.faulted {
			w.Header().Set(mock.FaultHeader, "true")
		}
		w.WriteHeader(e.status)
		_, _ = io.WriteString(w, e.answer)
	}))
	method, target, _ := strings.Cut(e.request, " ")
	r := httptest.NewRequestWithContext(t.Context(), method, target, strings.NewReader(e.body))
	r.Header.Set("Authorization", e.authorization)
	r.Header.Set("Content-Type", "application/json")
	handler.ServeHTTP(httptest.NewRecorder(), r)
	for _, cleanup := range s.cleanups {
		cleanup()
	}
	return strings.Join(s.failures, "\n")
}

func TestCheck_FailsOnlyWhatBreaksTheFiles(t *testing.T) {
	SkipIfOff(t)
	const (
		token  = "AnaplanAuthToken t"
		patch  = "PATCH /admin/1/0/permissions/exception-users/users/" + mock.PlainID
		assign = `{"op":"assign","workspaceGuid":"` + mock.FinanceID + `"}`
	)
	for name, test := range map[string]struct {
		exchange
		want string
	}{
		"a correct exchange":          {exchange{patch, token, assign, 204, "", false}, ""},
		"a wrong value in the body":   {exchange{patch, token, strings.Replace(assign, "assign", "add", 1), 204, "", false}, "/op: value is not one of"},
		"a wrong scheme":              {exchange{patch, "Bearer t", assign, 204, "", false}, "Authorization scheme"},
		"a status that is not listed": {exchange{patch, token, assign, 200, "{}", false}, "answer 200: status is not supported"},
		"a model ID in lower case":    {exchange{"GET /2/0/models/" + strings.ToLower(mock.BudgetID), token, "", 200, "{}", false}, `parameter "modelId"`},
		"a mistyped parameter":        {exchange{"GET /2/0/users?ofset=1", token, "", 200, "{}", false}, `"ofset" is not described`},
		"a route that does not exist": {exchange{"GET /2/0/groups", token, "", 200, "{}", false}, "no matching operation"},
		"a wrong type in the answer":  {exchange{"GET /2/0/users/me", token, "", 200, `{"user":{"active":"yes"}}`, false}, "/user/active"},
		"the file's certificate body": {exchange{"POST /token/authenticate", "CACertificate c", `{"certificateChain":"YQ==","signature":"YQ=="}`, 201, "{}", false}, "request body"},
		"an answer made by a fault":   {exchange{"GET /2/0/users/me", token, "", 502, "<html>", true}, ""},
		"a bad request under a fault": {exchange{"GET /2/0/users?limit=all", token, "", 502, "<html>", true}, `parameter "limit"`},
	} {
		t.Run(name, func(t *testing.T) {
			got := test.failures(t)
			if !strings.Contains(got, test.want) || (got == "") != (test.want == "") {
				t.Errorf("failures = %q, want %q", got, test.want)
			}
		})
	}
}

func TestCheck_NothingIsCheckedWithoutTheVariable(t *testing.T) {
	t.Setenv(DirVariable, "")
	if got := (exchange{request: "GET /2/0/groups", status: 200}).failures(t); got != "" {
		t.Errorf("failures = %q, want none", got)
	}
}
