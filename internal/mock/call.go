package mock

import (
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// api is one of Anaplan's APIs, by its path prefix.
type api string

const (
	tokenAPI       api = "/token"
	oauthAPI       api = "/oauth"
	integrationAPI api = "/2/0"
	scimAPI        api = "/scim/1/0/v2"
	adminAPI       api = "/admin/1/0"
	auditAPI       api = "/audit/api/1"
)

const (
	jsonType   = "application/json"
	scimType   = "application/scim+json"
	binaryType = "application/octet-stream"
	htmlType   = "text/html; charset=utf-8"
)

func apiOf(path string) api {
	for _, a := range []api{tokenAPI, oauthAPI, integrationAPI, scimAPI, adminAPI, auditAPI} {
		if strings.HasPrefix(path, string(a)+"/") {
			return a
		}
	}
	return ""
}

// call is one request on its way through the server.
type call struct {
	http.ResponseWriter
	server  *Server
	request *http.Request
	body    []byte
	entry   *Request

	caller  *User
	session *session
	change  change
	reply   reply
}

type reply struct {
	status      int
	contentType string
	retryAfter  string
	body        []byte
}

func (r reply) send(w http.ResponseWriter) {
	if r.contentType != "" {
		w.Header().Set("Content-Type", r.contentType)
	}
	if r.retryAfter != "" {
		w.Header().Set("Retry-After", r.retryAfter)
	}
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body) // A caller that has hung up needs no answer.
}

func (c *call) send(r reply) {
	c.server.mu.Lock()
	c.entry.Status = r.status
	c.server.mu.Unlock()
	r.send(c.ResponseWriter)
}

// wait blocks until the time has come, the caller has hung up or the server is closed.
func (c *call) wait(until <-chan time.Time) {
	select {
	case <-until:
	case <-c.request.Context().Done():
	case <-c.server.closed:
	}
}

func (c *call) api() api                 { return apiOf(c.request.URL.Path) }
func (c *call) path(name string) string  { return c.request.PathValue(name) }
func (c *call) query(name string) string { return c.request.URL.Query().Get(name) }

// number reads a query parameter that must not be negative.
func (c *call) number(name string, absent int) (int, bool) {
	text := c.query(name)
	if text == "" {
		return absent, true
	}
	n, err := strconv.ParseInt(text, 10, 32)
	return int(n), err == nil && n >= 0
}

func (c *call) origin() string {
	if c.request.TLS != nil {
		return "https://" + c.request.Host
	}
	return "http://" + c.request.Host
}

func (c *call) mediaType() string {
	mediaType, _, _ := mime.ParseMediaType(c.request.Header.Get("Content-Type"))
	return mediaType
}

// decode reads a body that is JSON and says so.
func (c *call) decode(into any) bool {
	mediaType := c.mediaType()
	return (mediaType == jsonType || mediaType == scimType && c.api() == scimAPI) && json.Unmarshal(c.body, into) == nil
}

func (c *call) json(status int, body any) reply {
	data, err := json.Marshal(body)
	if err != nil {
		panic(err)
	}
	if c.api() == scimAPI {
		return reply{status: status, contentType: scimType, body: data}
	}
	return reply{status: status, contentType: jsonType, body: data}
}

func noContent() reply { return reply{status: http.StatusNoContent} }

func gatewayPage(status int) reply {
	title := fmt.Sprintf("%d %s", status, http.StatusText(status))
	page := "<html>\n<head><title>" + title + "</title></head>\n<body><center><h1>" + title + "</h1></center></body>\n</html>\n"
	return reply{status: status, contentType: htmlType, body: []byte(page)}
}

type statusBody struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

// fail answers in the error shape of the API that was called. The Integration API has no place for the code.
func (c *call) fail(status int, code, message string) reply {
	switch c.api() {
	case scimAPI:
		if strings.HasPrefix(code, "FAILURE_") {
			code = ""
		}
		return c.json(status, struct {
			Schemas []string `json:"schemas"`
			Status  string   `json:"status"`
			Type    string   `json:"scimType,omitempty"`
			Detail  string   `json:"detail"`
		}{[]string{"urn:ietf:params:scim:api:messages:2.0:Error"}, strconv.Itoa(status), code, message})
	case integrationAPI:
		return c.json(status, struct {
			Status    statusBody `json:"status"`
			Path      string     `json:"path"`
			Timestamp time.Time  `json:"timestamp"`
		}{statusBody{status, message}, c.request.URL.Path, time.Now().UTC()})
	case oauthAPI:
		return c.json(status, struct {
			Error       string `json:"error"`
			Description string `json:"error_description"`
		}{code, message})
	default:
		return c.json(status, struct {
			Status  string `json:"status"`
			Message string `json:"statusMessage"`
		}{code, message})
	}
}

func (c *call) badRequest(message string) reply {
	return c.fail(http.StatusBadRequest, "FAILURE_BAD_REQUEST", message)
}

func (c *call) forbidden() reply {
	return c.fail(http.StatusForbidden, "FAILURE_UNAUTHORIZED_USER_ACTION", "The user may not perform this action")
}

func (c *call) notFound() reply {
	return c.fail(http.StatusNotFound, "FAILURE_NOT_FOUND", "Not Found")
}

func (c *call) throttled(retryAfter string) reply {
	r := c.fail(http.StatusTooManyRequests, "FAILURE_TOO_MANY_REQUESTS", "Too Many Requests")
	r.retryAfter = retryAfter
	return r
}
