// Package userstab reads and sets model roles through a model's Users tab, since no API does so directly.
// A read runs the saved Users export. Changes wait in a queue, share one import, and are verified by a fresh export.
package userstab

import (
	"context"
	"slices"
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

// SetUpGuide ends a remedy that concerns the saved Users actions.
const SetUpGuide = `The guide "Model roles" (docs/guides/model-roles.md) has the one-time set-up.`

// Accounts tells what the Users tab cannot: who the caller is, and who belongs in the workspace.
type Accounts interface {
	Caller(context.Context) (anaplan.Caller, error)
	// KnownEmail makes no request, and Email does if need be. Both are empty where the address is not known.
	KnownEmail(anaplan.UserID) string
	Email(context.Context, anaplan.UserID) string
	// Both give the user's own record. User may answer from an earlier read, and FreshUser never does.
	User(context.Context, anaplan.UserID) (anaplan.User, error)
	FreshUser(context.Context, anaplan.UserID) (anaplan.User, error)
	Visitors(context.Context, anaplan.WorkspaceID) ([]anaplan.Person, error)
}

// ExplainFunc words the failure of a request or task in a model. It gives nil for nil.
type ExplainFunc func(context.Context, anaplan.ModelRef, error) error

// Tabs reads and writes the Users tabs of one run's models. It is safe for concurrent use.
type Tabs struct {
	conn     *transport.Client
	api      *api.Client
	accounts Accounts
	explain  ExplainFunc
	locks    cache.Locks

	mu     sync.Mutex
	opened map[anaplan.ModelRef]*openModel
}

// New makes no request.
func New(conn *transport.Client, requests *api.Client, accounts Accounts, explain ExplainFunc) *Tabs {
	return &Tabs{conn: conn, api: requests, accounts: accounts, explain: explain, opened: map[anaplan.ModelRef]*openModel{}}
}

// openModel is what a run knows of the inside of one model.
type openModel struct {
	actions cache.Map[api.ActionKind, []api.Action]
	// exports and sources go by the ID of the saved action.
	exports cache.Map[string, *usersExport]
	sources cache.Map[string, api.ImportSource]
	queue   changeQueue
}

func (t *Tabs) open(ref anaplan.ModelRef) *openModel {
	t.mu.Lock()
	defer t.mu.Unlock()

	if t.opened[ref] == nil {
		t.opened[ref] = &openModel{}
	}
	return t.opened[ref]
}

// OpenedFirst puts the models that this run has already been inside, and so loaded, before the others.
func (t *Tabs) OpenedFirst(models []anaplan.Model) []anaplan.Model {
	t.mu.Lock()
	defer t.mu.Unlock()
	var opened, others []anaplan.Model
	for _, model := range models {
		if t.opened[model.Ref()] != nil {
			opened = append(opened, model)
		} else {
			others = append(others, model)
		}
	}
	return append(opened, others...)
}

// ForgetWorkspaces drops what was read of the users of these workspaces' models.
func (t *Tabs) ForgetWorkspaces(workspaceIDs []anaplan.WorkspaceID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for ref, model := range t.opened {
		if slices.Contains(workspaceIDs, ref.WorkspaceID) {
			model.exports.ForgetAll()
		}
	}
}
