package anaplan

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// APIError is an answer with a status that is no success.
type APIError struct {
	Method, Path string
	// Status is the HTTP status, which counts even where the body names another.
	Status        int
	Code, Message string
	// RetryAfter is the pause that the server asked for.
	RetryAfter time.Duration
}

func (e *APIError) Error() string {
	text := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.Status, e.Code))
	if e.Message != "" {
		text += ": " + e.Message
	}
	return fmt.Sprintf("%s, from %s %s", text, e.Method, e.Path)
}

// StatusOf is the HTTP status behind err, or 0.
func StatusOf(err error) int {
	if answer, ok := errors.AsType[*APIError](err); ok {
		return answer.Status
	}
	return 0
}

// HasStatus reports whether the API that was called gave one of the statuses.
func HasStatus(err error, statuses ...int) bool {
	return !IsRefusal(err) && slices.Contains(statuses, StatusOf(err))
}

// CodeAccessControlDenied is the code of a 401 for a missing role.
const CodeAccessControlDenied = "ACCESS_CONTROL_DENIED"

// LacksRole reports a refusal for a missing role, which some APIs give as a 401.
func LacksRole(err error) bool {
	refused, ok := errors.AsType[*APIError](err)
	return ok && (refused.Status == http.StatusForbidden || refused.Status == http.StatusUnauthorized &&
		(refused.Code == "FAILURE_UNAUTHORIZED_USER_ACTION" || refused.Code == CodeAccessControlDenied))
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

// OutcomeUnknown reports whether a failed write may have taken effect all the same.
func OutcomeUnknown(err error) bool {
	if IsRefusal(err) {
		return false
	}
	_, unanswered := errors.AsType[*TransportError](err)
	_, garbled := errors.AsType[*ShapeError](err)
	status := StatusOf(err)
	return unanswered || garbled || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) ||
		status == http.StatusRequestTimeout || status >= 500 && status != http.StatusNotImplemented
}
