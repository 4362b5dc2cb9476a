package anaplan

import (
	"errors"
	"fmt"
	"strings"
)

// The kinds of Refusal, for errors.Is.
var (
	// ErrDenied is a known denial, Anaplan's or the permission rules'.
	ErrDenied = errors.New("denied")
	// ErrLockOut is the denial of a change that would lock the caller, or every administrator, out.
	ErrLockOut = fmt.Errorf("lock-out: %w", ErrDenied)
	// ErrSignIn is a rejected credential.
	ErrSignIn = errors.New("sign-in refused")
	// ErrReadOnly is a change asked of a read-only client.
	ErrReadOnly = errors.New("read-only")
	// ErrExists is an attempt to create what is already there.
	ErrExists = errors.New("already exists")
	// ErrNotVisible means that something is either gone or hidden from the caller. It never proves absence.
	ErrNotVisible = errors.New("not visible")
	// ErrUnconfirmed is a write that may have taken effect, in whole or in part, but could not be proven.
	ErrUnconfirmed = errors.New("not confirmed")
	// ErrUnavailable is an API that does not answer, or not in a shape that can be trusted.
	ErrUnavailable = errors.New("unavailable")
)

// The ways in which a model refuses, for errors.Is. Each is also one of the general kinds.
var (
	// ErrModelGone is proven: an administrator of the workspace finds no such model in it.
	ErrModelGone = fmt.Errorf("model gone: %w", ErrNotVisible)
	// ErrNoModelAccess is a model that exists, in which the caller's role is No Access.
	ErrNoModelAccess = fmt.Errorf("no access to the model: %w", ErrDenied)
	// ErrNotWorkspaceAdmin is a caller who may not run the Users import and export.
	ErrNotWorkspaceAdmin = fmt.Errorf("no workspace administrator: %w", ErrDenied)
	// ErrNoSavedAction is a model without a usable Users import or export of the name given.
	ErrNoSavedAction = fmt.Errorf("no saved action: %w", ErrDenied)
	// ErrModelState is a model that is archived, locked, offline or deployed, and refuses for that reason.
	ErrModelState = fmt.Errorf("model state: %w", ErrDenied)
)

// Layer is the level of Anaplan's checks that decided.
type Layer string

// The layers, in the order in which Anaplan evaluates them.
const (
	LayerSignIn     Layer = "sign-in"
	LayerTenant     Layer = "tenant"
	LayerWorkspace  Layer = "workspace"
	LayerModel      Layer = "model"
	LayerModelState Layer = "model state"
	LayerRole       Layer = "role"
	LayerAction     Layer = "action"
	LayerObject     Layer = "object"
	LayerFile       Layer = "file"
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

// NextStep is what to do in the calling tool. Terraform and the commands each word it in their own terms.
type NextStep int8

// The next steps.
const (
	NextNone NextStep = iota
	// NextRerun, NextRecheck and NextRewrite follow the remedy: repeat the run, read the tenant again, or make the change again.
	NextRerun
	NextRecheck
	NextRewrite
	// NextRerunFirst comes before the remedy, which is for a failure that persists.
	NextRerunFirst
	// NextRerunLater waits for an outage to end.
	NextRerunLater
	// NextWaitLonger allows a busy model more time.
	NextWaitLonger
	// NextCheckOutcome finds out whether an unconfirmed write took effect.
	NextCheckOutcome
	// NextReviewRole looks at a role that has changed before it is replaced.
	NextReviewRole
	// NextAdopt takes over Refusal.Existing.
	NextAdopt
	// NextAddMember adds the user to the workspace first.
	NextAddMember
)

// Refusal is a failure that the client can explain. Reason and Remedy are whole sentences.
type Refusal struct {
	Kind            error
	Layer           Layer
	Subject         Subject
	Summary, Reason string
	// Remedy is a step in Anaplan or in the settings. Either it or Next may be empty.
	Remedy string
	Next   NextStep
	// Existing is what already exists, where Kind is ErrExists.
	Existing Grant
	Cause    error
}

// RemedyWith joins the remedy with a tool's words for Next: a clause in lower case, without a full stop.
func (r *Refusal) RemedyWith(step string) string {
	if step == "" {
		return r.Remedy
	}
	opening := strings.ToUpper(step[:1]) + step[1:]
	switch {
	case r.Remedy == "":
		return opening + "."
	case r.Next == NextRerunFirst:
		return opening + "; " + strings.ToLower(r.Remedy[:1]) + r.Remedy[1:]
	}
	first, rest, _ := strings.Cut(r.Remedy+" ", ". ")
	return strings.TrimSpace(first + ", then " + step + ". " + rest)
}

func (r *Refusal) Error() string {
	text := strings.TrimSpace(r.Reason + " " + r.Remedy)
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

// IsRefusal reports whether err already says what to do. Its status may be that of a sign-in,
// so it must not be read as the answer of the API that was called.
func IsRefusal(err error) bool {
	_, is := errors.AsType[*Refusal](err)
	return is
}

// HiddenWorkspaceRemedy says how the caller comes to see a workspace.
const HiddenWorkspaceRemedy = "Have a User Administrator add the caller to the workspace; " +
	"if it uses SSO and this sign-in does not, the caller must also be an exception user there."
