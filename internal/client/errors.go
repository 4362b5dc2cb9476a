package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/permission"
)

// The kinds of Refusal, for errors.Is.
var (
	// ErrDenied is a known denial, Anaplan's or the permission rules'.
	ErrDenied = errors.New("denied")
	// ErrSignIn is a rejected credential.
	ErrSignIn = errors.New("sign-in refused")
	// ErrReadOnly is a change asked of a read-only client.
	ErrReadOnly = errors.New("read-only")
	// ErrExists is an attempt to create what is already there.
	ErrExists = errors.New("already exists")
	// ErrNotVisible means that something is either gone or hidden from the caller. It never proves absence.
	ErrNotVisible = errors.New("not visible")
	// ErrUnconfirmed is a write that may have landed, in whole or in part, but could not be proven.
	ErrUnconfirmed = errors.New("not confirmed")
	// ErrUnavailable is an API that does not answer, or not in a shape that can be trusted.
	ErrUnavailable = errors.New("unavailable")
)

// Subject is the input that a Refusal blames.
type Subject int8

// The subjects.
const (
	SubjectNone Subject = iota
	SubjectUser
	SubjectWorkspace
	SubjectRole
	SubjectModel
	SubjectImport
	SubjectExport
)

// Refusal is a failure that the client can explain. Reason and Remedy are whole sentences.
type Refusal struct {
	Kind                    error
	Layer                   permission.Layer
	Subject                 Subject
	Summary, Reason, Remedy string
	// ImportID identifies what already exists, where Kind is ErrExists.
	ImportID string
	Cause    error
}

func (r *Refusal) Error() string {
	text := r.Reason + " " + r.Remedy
	if r.Cause != nil {
		text += " (" + r.Cause.Error() + ")"
	}
	return text
}

func (r *Refusal) Unwrap() []error {
	if r.Cause == nil {
		return []error{r.Kind}
	}
	return []error{r.Kind, r.Cause}
}

func denial(decision permission.ChangeDecision, cause error) *Refusal {
	refusal := &Refusal{
		Kind: ErrDenied, Layer: decision.Layer, Summary: decision.Summary,
		Reason: decision.Reason, Remedy: decision.Remedy, Cause: cause,
	}
	if decision.LocksOut {
		refusal.Subject = SubjectUser
	}
	return refusal
}

// Error is an answer with a status that is no success.
type Error struct {
	Method, Path string
	// Status is the HTTP status, which counts even where the body names another.
	Status        int
	Code, Message string
	// RetryAfter is the pause that the server asked for.
	RetryAfter time.Duration
}

func (e *Error) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.Status, e.Code))
	if e.Message != "" {
		text += ": " + e.Message
	}
	return fmt.Sprintf("%s, from %s %s", text, e.Method, e.Path)
}

// StatusOf is the HTTP status behind err, or 0.
func StatusOf(err error) int {
	if answer, ok := errors.AsType[*Error](err); ok {
		return answer.Status
	}
	return 0
}

// ShapeError is a successful answer that does not look as it must. It never holds a value of the answer.
type ShapeError struct{ Method, Path, Problem string }

func (e *ShapeError) Error() string {
	return fmt.Sprintf("the answer to %s %s has an unexpected shape: %s", e.Method, e.Path, e.Problem)
}

// TransportError is a request that got no whole answer.
type TransportError struct {
	Method, Path string
	Err          error
}

func (e *TransportError) Error() string {
	return fmt.Sprintf("%s %s got no answer: %v", e.Method, e.Path, e.Err)
}

func (e *TransportError) Unwrap() error { return e.Err }

// explained reports whether err already says what to do. Its status may be that of a sign-in,
// so it must not be read as the answer of the API that was called.
func explained(err error) bool {
	_, is := errors.AsType[*Refusal](err)
	return is
}

// signInFailed reports whether the request never left, for want of a token.
func signInFailed(err error) bool {
	refusal, is := errors.AsType[*Refusal](err)
	return is && refusal.Layer == permission.LayerSignIn && errors.Is(refusal.Kind, ErrUnavailable)
}

// lost reports whether a failed write may have landed all the same.
func lost(err error) bool {
	if explained(err) {
		return false
	}
	_, unanswered := errors.AsType[*TransportError](err)
	_, garbled := errors.AsType[*ShapeError](err)
	status := StatusOf(err)
	return unanswered || garbled || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) ||
		status == http.StatusRequestTimeout || status >= 500 && status != http.StatusNotImplemented
}

// accessControlDenied is the code of a 401 for a missing role.
const accessControlDenied = "ACCESS_CONTROL_DENIED"

// errorBody covers the Integration, administration, SCIM and OAuth error shapes.
type errorBody struct {
	Status           json.RawMessage `json:"status"`
	StatusMessage    string          `json:"statusMessage"`
	ErrorCode        string          `json:"errorCode"`
	Message          string          `json:"message"`
	Detail           string          `json:"detail"`
	SCIMType         string          `json:"scimType"`
	Error            string          `json:"error"`
	ErrorDescription string          `json:"error_description"`
}

// parseErrorBody finds the code and the message. It quotes nothing that is not JSON, since a
// gateway's page may echo the request.
func parseErrorBody(raw []byte) (code, message string) {
	var body errorBody
	if err := json.Unmarshal(raw, &body); err != nil {
		if _, partial := errors.AsType[*json.UnmarshalTypeError](err); !partial {
			if strings.HasPrefix(strings.TrimSpace(string(raw)), "<") {
				return "", "an HTML page, probably from a gateway or proxy"
			}
			return "", ""
		}
	}
	var nested struct {
		Message string `json:"message"`
	}
	var status string
	if json.Unmarshal(body.Status, &status) != nil {
		_ = json.Unmarshal(body.Status, &nested) // Any other type of status carries no message.
	}
	if strings.Trim(status, "0123456789") == "" || body.ErrorCode == accessControlDenied {
		status = ""
	}
	return cmp.Or(status, body.ErrorCode, body.SCIMType, body.Error),
		cmp.Or(body.StatusMessage, nested.Message, body.Detail, body.ErrorDescription, body.Message)
}
