// Package conformance checks the traffic of a test against the community's OpenAPI descriptions of Anaplan
// (github.com/setikites/anaplan-openapi). Only tests import it.
package conformance

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"

	"terraform-provider-anaplan/internal/mock"
)

// DirVariable names the folder that holds the OpenAPI files.
const DirVariable = "ANAPLAN_OPENAPI_DIR"

// SkipIfOff skips a test that is about nothing but this check, and says why.
func SkipIfOff(t testing.TB) {
	t.Helper()
	if os.Getenv(DirVariable) == "" {
		t.Skipf("%s is not set: point it at the *-openapi.json files of github.com/setikites/anaplan-openapi to check requests and answers against them", DirVariable)
	}
}

// Wrap checks each request to the handler and each answer, and fails the test at its end if any breaks the
// OpenAPI files. Answers made by injected faults are not checked. Without DirVariable it returns the handler itself.
func Wrap(t testing.TB, next http.Handler) http.Handler {
	t.Helper()
	if os.Getenv(DirVariable) == "" {
		return next
	}
	c := &checker{next: next, problems: map[string]bool{}}
	t.Cleanup(func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, problem := range slices.Sorted(maps.Keys(c.problems)) {
			t.Errorf("OpenAPI check: %s", problem)
		}
	})
	return c
}

type checker struct {
	next     http.Handler
	mu       sync.Mutex
	problems map[string]bool
}

func (c *checker) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	sent := r.Clone(context.WithoutCancel(r.Context()))
	r.Body, sent.Body = io.NopCloser(bytes.NewReader(body)), io.NopCloser(bytes.NewReader(body))
	answer := &recorder{ResponseWriter: w, status: http.StatusOK}
	// Deferred, because a fault drops the connection by panicking, and the request still counts.
	defer func() {
		if err := check(sent, answer); err != nil {
			c.mu.Lock()
			defer c.mu.Unlock()
			c.problems[fmt.Sprintf("%s %s: %v", r.Method, r.URL.Path, err)] = true
		}
	}()
	c.next.ServeHTTP(answer, r)
}

func check(r *http.Request, answer *recorder) error {
	if isUndescribed(r) {
		return nil
	}
	router, err := routerFor(r.URL.Path)
	if err != nil {
		return err
	}
	route, parameters, err := router.FindRoute(r)
	if err != nil {
		return err
	}
	options := &openapi3filter.Options{IncludeResponseStatus: true, SkipSettingDefaults: true, AuthenticationFunc: checkScheme}
	if answer.status == http.StatusUnauthorized {
		// Tests offer the wrong kind of credential on purpose.
		options.AuthenticationFunc = openapi3filter.NoopAuthenticationFunc
	}
	options.WithCustomSchemaErrorFunc(func(e *openapi3.SchemaError) string {
		if e.Origin != nil {
			return e.Origin.Error()
		}
		return "/" + strings.Join(e.JSONPointer(), "/") + ": " + e.Reason
	})

	request := &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route, Options: options}
	if err := errors.Join(openapi3filter.ValidateRequest(r.Context(), request), checkQueryNames(request)); err != nil {
		return fmt.Errorf("request: %w", err)
	}
	if answer.faulted() {
		return nil
	}
	response := &openapi3filter.ResponseValidationInput{RequestValidationInput: request, Status: answer.status, Header: answer.Header(), Options: options}
	if err := openapi3filter.ValidateResponse(r.Context(), response.SetBodyBytes(answer.body.Bytes())); err != nil {
		return fmt.Errorf("answer %d: %w", answer.status, err)
	}
	return nil
}

// authorizationSchemes maps the files' security schemes to the first word of the Authorization header.
var authorizationSchemes = map[string]string{ //nolint:gosec // Names of schemes, not credentials.
	"AnaplanAuth": "AnaplanAuthToken", "AnaplanAuthToken": "AnaplanAuthToken", "AnaplanApiKey": "AnaplanApiKey",
	"BasicAuth": "Basic", "BearerAuth": "Bearer", "CACertAuth": "CACertificate",
}

func checkScheme(_ context.Context, input *openapi3filter.AuthenticationInput) error {
	want := authorizationSchemes[input.SecuritySchemeName]
	if !strings.HasPrefix(input.RequestValidationInput.Request.Header.Get("Authorization"), want+" ") {
		return fmt.Errorf("the Authorization scheme is not %s", want)
	}
	return nil
}

// checkQueryNames catches a mistyped parameter, which a server and kin-openapi both ignore.
func checkQueryNames(input *openapi3filter.RequestValidationInput) error {
	described := slices.Concat(input.Route.PathItem.Parameters, input.Route.Operation.Parameters)
	for name := range input.Request.URL.Query() {
		if described.GetByInAndName(openapi3.ParameterInQuery, name) == nil {
			return fmt.Errorf("query parameter %q is not described", name)
		}
	}
	return nil
}

// recorder passes an answer on and keeps a copy, unless it comes from a fault and so may never end.
type recorder struct {
	http.ResponseWriter
	status int
	body   bytes.Buffer
}

func (r *recorder) faulted() bool { return r.Header().Get(mock.FaultHeader) != "" }

func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

func (r *recorder) Write(p []byte) (int, error) {
	if !r.faulted() {
		r.body.Write(p)
	}
	return r.ResponseWriter.Write(p)
}
