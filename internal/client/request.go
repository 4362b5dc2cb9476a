package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// api is one of Anaplan's APIs, by its path prefix.
type api string

const (
	authAPI        api = "/token"
	oauthAPI       api = "/oauth"
	integrationAPI api = "/2/0"
	scimAPI        api = "/scim/1/0/v2"
	exceptionAPI   api = "/admin/1/0/permissions/exception-users"
	rolesAPI       api = "/admin/1/0/roles"
	auditAPI       api = "/audit/api/1"
)

// effect says what sending a request twice would do.
type effect int8

const (
	// reads may be repeated freely.
	reads effect = iota
	// starts begins work that changes no access, such as an export. It is repeated only after a 429.
	starts
	// writes may change access. It is repeated only after a 429, and never sent by a read-only client.
	writes
)

type request struct {
	api    api
	method string
	// path holds the segments after the API's prefix, unescaped.
	path   []string
	query  url.Values
	effect effect
	// body is called for each try. contentType defaults to the API's JSON type.
	body        func() ([]byte, error)
	contentType string
	accept      string
	// refusesWith500 marks a route on which a 500 usually means a missing role, so one retry is enough.
	refusesWith500 bool
	// shortcut names a SCIM search that only saves requests.
	shortcut shortcut
}

// route is what fails as one: its 401 or its outage stops no request of another route.
type route struct {
	api  api
	name string
}

// route keeps apart the paths of the Integration and authentication APIs, which mix needed
// requests with hints, and SCIM's shortcuts. Each other API is one route.
func (r request) route() route {
	if r.api != integrationAPI && r.api != authAPI {
		return route{r.api, string(r.shortcut)}
	}
	pattern := slices.Clone(r.path)
	for i, segment := range pattern {
		// IDs have digits, and the names of collections have none.
		if strings.ContainsAny(segment, "0123456789") {
			pattern[i] = "{id}"
		}
	}
	return route{r.api, r.method + " " + strings.Join(pattern, "/")}
}

func get(api api, path ...string) request {
	return request{api: api, method: http.MethodGet, path: path}
}

func jsonBody[T any](value T) func() ([]byte, error) {
	return func() ([]byte, error) { return json.Marshal(value) }
}

func (r request) escapedPath() string {
	var path strings.Builder
	path.WriteString(string(r.api))
	for _, segment := range r.path {
		path.WriteString("/" + url.PathEscape(segment))
	}
	return path.String()
}

func (r request) misshapen(format string, args ...any) *anaplan.ShapeError {
	return &anaplan.ShapeError{Method: r.method, Path: r.escapedPath(), Problem: fmt.Sprintf(format, args...)}
}

func (h hosts) url(r request) string {
	base := h.api
	switch r.api {
	case authAPI:
		base = h.auth
	case oauthAPI:
		base = h.oauth
	case auditAPI:
		base = h.audit
	default:
	}
	address := base + r.escapedPath()
	if len(r.query) > 0 {
		// Not every server reads "+" as a space; all read %20.
		address += "?" + strings.ReplaceAll(r.query.Encode(), "+", "%20")
	}
	return address
}

// answer is a whole 2xx response.
type answer struct {
	status int
	body   []byte
}

// send makes one request with the Authorization header given, which may be empty.
func (c *Client) send(ctx context.Context, r request, authorization string) (answer, error) {
	return c.transport.send(ctx, c.hosts.url(r), r, authorization)
}

// call makes one request as the caller, and signs in first or again where needed.
func (c *Client) call(ctx context.Context, r request) (answer, error) {
	if r.effect == writes {
		if err := c.CheckWritable(); err != nil {
			return answer{}, err
		}
	}
	for renewed := false; ; renewed = true {
		credential, err := c.session.authorize(ctx, gateOf(r))
		if err != nil {
			return answer{}, err
		}
		result, err := c.send(ctx, r, credential.header)
		if !rejectsToken(err) {
			return result, err
		}
		if err := c.session.rejected(gateOf(r), credential, renewed, err); err != nil {
			return answer{}, err
		}
	}
}

// rejectsToken tells a 401 for a bad token from the 401 that some APIs give for a missing role.
func rejectsToken(err error) bool {
	return anaplan.StatusOf(err) == http.StatusUnauthorized && !anaplan.LacksRole(err)
}

// CheckWritable is ErrReadOnly for a read-only client.
func (c *Client) CheckWritable() error {
	if !c.config.ReadOnly {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrReadOnly, Layer: anaplan.LayerSignIn, Summary: "The provider is read-only",
		Reason: "read_only is set, so nothing was changed.",
		Remedy: "Apply from a run that sets neither read_only nor ANAPLAN_READ_ONLY.",
	}
}

// fetch calls and decodes the answer.
func fetch[T any](ctx context.Context, c *Client, r request) (T, error) {
	result, err := c.call(ctx, r)
	if err != nil {
		var none T
		return none, err
	}
	return decode[T](r, result)
}

func decode[T any](r request, result answer) (T, error) {
	var value T
	if err := json.Unmarshal(result.body, &value); err != nil {
		return value, r.misshapen("%s", decodingProblem(err))
	}
	return value, nil
}

// decodingProblem words a JSON error without any value from the answer.
func decodingProblem(err error) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		kind, _, _ := strings.Cut(mismatch.Value, " ")
		if mismatch.Field == "" {
			return "it is a JSON " + kind
		}
		return fmt.Sprintf("field %q is a JSON %s", mismatch.Field, kind)
	}
	return "it is not whole JSON"
}
