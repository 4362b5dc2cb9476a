package transport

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

// API is one of Anaplan's APIs, by its path prefix.
type API string

// The APIs.
const (
	AuthAPI        API = "/token"
	OAuthAPI       API = "/oauth"
	IntegrationAPI API = "/2/0"
	SCIMAPI        API = "/scim/1/0/v2"
	ExceptionAPI   API = "/admin/1/0/permissions/exception-users"
	RolesAPI       API = "/admin/1/0/roles"
	AuditAPI       API = "/audit/api/1"
)

// Effect says what sending a request twice would do.
type Effect int8

const (
	// Reads may be repeated freely.
	Reads Effect = iota
	// Starts begins work that changes no access, such as an export. It is repeated only after a 429.
	Starts
	// Writes may change access. It is repeated only after a 429, and never sent by a read-only client.
	Writes
)

// Request is one call of an API.
type Request struct {
	API    API
	Method string
	// Path holds the segments after the API's prefix, unescaped.
	Path   []string
	Query  url.Values
	Effect Effect
	// Body is called for each try. contentType defaults to the API's JSON type.
	Body        func() ([]byte, error)
	ContentType string
	Accept      string
	// RefusesWith500 marks a route on which a 500 usually means a missing role, so one retry is enough.
	RefusesWith500 bool
	// Shortcut names a SCIM search that only saves requests, so that its failures stop no other search.
	Shortcut string
}

// route is a group of requests that fail together: its 401 or its outage stops no request of another route.
type route struct {
	api  API
	name string
}

// route keeps apart the paths of the Integration and authentication APIs, which mix needed
// requests with optional ones, and SCIM's shortcuts. Each other API is one route.
func (r Request) route() route {
	if r.API != IntegrationAPI && r.API != AuthAPI {
		return route{r.API, r.Shortcut}
	}
	pattern := slices.Clone(r.Path)
	for i, segment := range pattern {
		// IDs have digits, and the names of collections have none.
		if strings.ContainsAny(segment, "0123456789") {
			pattern[i] = "{id}"
		}
	}
	return route{r.API, r.Method + " " + strings.Join(pattern, "/")}
}

// Get is a GET of the path below an API.
func Get(api API, path ...string) Request {
	return Request{API: api, Method: http.MethodGet, Path: path}
}

// JSONBody is a Request.Body that encodes value.
func JSONBody[T any](value T) func() ([]byte, error) {
	return func() ([]byte, error) { return json.Marshal(value) }
}

// EscapedPath is the whole path, without host or query.
func (r Request) EscapedPath() string {
	var path strings.Builder
	path.WriteString(string(r.API))
	for _, segment := range r.Path {
		path.WriteString("/" + url.PathEscape(segment))
	}
	return path.String()
}

// ShapeError reports that the request's answer does not look as it must.
func (r Request) ShapeError(format string, args ...any) *anaplan.ShapeError {
	return &anaplan.ShapeError{Method: r.Method, Path: r.EscapedPath(), Problem: fmt.Sprintf(format, args...)}
}

func (h hosts) url(r Request) string {
	base := h.api
	switch r.API {
	case AuthAPI:
		base = h.auth
	case OAuthAPI:
		base = h.oauth
	case AuditAPI:
		base = h.audit
	default:
	}
	address := base + r.EscapedPath()
	if len(r.Query) > 0 {
		// Not every server reads "+" as a space; all read %20.
		address += "?" + strings.ReplaceAll(r.Query.Encode(), "+", "%20")
	}
	return address
}

// Response is a whole 2xx response.
type Response struct {
	Status int
	Body   []byte
}

// rejectsToken tells a 401 for a bad token from the 401 that some APIs give for a missing role.
func rejectsToken(err error) bool {
	return anaplan.StatusOf(err) == http.StatusUnauthorized && !anaplan.LacksRole(err)
}

// Fetch calls and decodes the answer.
func Fetch[T any](ctx context.Context, c *Client, r Request) (T, error) {
	result, err := c.Do(ctx, r)
	if err != nil {
		var none T
		return none, err
	}
	return Decode[T](r, result)
}

// Decode reads a JSON answer.
func Decode[T any](r Request, result Response) (T, error) {
	var value T
	if err := json.Unmarshal(result.Body, &value); err != nil {
		return value, r.ShapeError("%s", DecodingProblem(err))
	}
	return value, nil
}

// DecodingProblem words a JSON error without any value from the answer.
func DecodingProblem(err error) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		kind, _, _ := strings.Cut(mismatch.Value, " ")
		if mismatch.Field == "" {
			return "it is a JSON " + kind
		}
		return fmt.Sprintf("field %q is a JSON %s", mismatch.Field, kind)
	}
	return "it is not complete JSON"
}

// reachesModel reports whether the request is addressed to one model, with or without its workspace.
func (r Request) reachesModel() bool {
	at := slices.Index(r.Path, "models")
	return r.API == IntegrationAPI && at >= 0 && at+1 < len(r.Path)
}
