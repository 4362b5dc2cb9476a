package client_test

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
)

func TestModelImport_TwoRunsDoNotOverlap(t *testing.T) {
	b := newBudgetRun(t)
	var runs sync.WaitGroup
	for _, id := range []string{mock.PlainID, mock.VisitorID} {
		run := budgetRun{b.Tenant, t, b.Client(t, func(c *transport.Config) { c.MaxRetries = 0 })}
		runs.Go(func() {
			if err := errors.Join(run.set(id, mock.NoAccess, "Viewer"), run.set(id, "Viewer", "Loader")); err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	b.wantImports(4)
	if b.OverlappingImports() > 0 {
		t.Fatal("imports overlapped")
	}
}

func TestModelImport_IsRepeatedAfterItsFileIsReplaced(t *testing.T) {
	b := newBudgetRun(t)
	b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Effect: mock.Hook(func(mock.Request) {
		b.fromAnotherMachine(http.MethodPut, usersImportFile, "application/octet-stream", "Email Address,Model Role\n")
	})})
	b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
	b.wantImports(2)
}

func TestModelImport_WaitsForAnotherMachine(t *testing.T) {
	b := newBudgetRun(t)
	b.wantRead(mock.AnalystID, "Viewer")
	b.fromAnotherMachine(http.MethodPost, usersImportTasks, "application/json", `{"localeName":"en_US"}`)
	b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
	if b.OverlappingImports() > 0 {
		t.Fatal("imports overlapped")
	}
}

func TestModelRole_CancelledChange(t *testing.T) {
	// The first to arrive gives up at a request, which is answered only once it has returned.
	giveUpAt := func(b budgetRun, method, path string, withOther bool) (first, other error) {
		ctx, cancel := context.WithCancel(b.t.Context())
		defer cancel()
		returned := make(chan struct{})
		var others sync.WaitGroup
		b.Inject(mock.Fault{Method: method, Path: path, Effect: mock.Hook(func(mock.Request) { cancel(); <-returned })})
		if withOther {
			others.Add(1)
			b.Inject(mock.Fault{Path: "/imports", Effect: mock.Hook(func(mock.Request) {
				go func() { defer others.Done(); other = b.set(mock.VisitorID, mock.NoAccess, "Viewer") }()
			})})
		}
		_, first = b.api.SetModelRole(ctx, budgetChange(mock.PlainID, mock.NoAccess, "Loader"))
		close(returned)
		others.Wait()
		return first, other
	}
	t.Run("before the import is not sent", func(t *testing.T) {
		b := newBudgetRun(t, lingeringLong)
		first, other := giveUpAt(b, http.MethodPut, usersImportFile, true)
		if !errors.Is(first, context.Canceled) || errors.Is(first, anaplan.ErrUnconfirmed) || other != nil {
			t.Fatalf("%v; %v", first, other)
		}
		b.wantRole(mock.PlainID, mock.NoAccess)
		b.wantRole(mock.VisitorID, "Viewer")
	})
	t.Run("during the import is unconfirmed", func(t *testing.T) {
		b := newBudgetRun(t, lingeringLong)
		first, other := giveUpAt(b, http.MethodGet, usersImportTasks+"/", true)
		b.wantRefusal(first, anaplan.ErrUnconfirmed)
		if other != nil {
			t.Fatal(other)
		}
		b.wantImports(1)
	})
	t.Run("leaves an import that the next one waits for", func(t *testing.T) {
		b := newBudgetRun(t)
		b.Configure(func(o *mock.Options) { o.TaskPolls = 6 })
		first, _ := giveUpAt(b, http.MethodGet, usersImportTasks+"/", false)
		b.wantRefusal(first, anaplan.ErrUnconfirmed)
		b.mustSet(mock.VisitorID, mock.NoAccess, "Viewer")
		b.wantRead(mock.PlainID, "Loader")
		if b.OverlappingImports() > 0 {
			t.Fatal("imports overlapped")
		}
	})
}

func TestSetModelRoles_SharesOneImportAndFailsRowsApart(t *testing.T) {
	b := newBudgetRun(t)
	results := b.api.SetModelRoles(t.Context(), []client.ModelRoleChange{
		budgetChange(mock.PlainID, mock.NoAccess, "Viewer"),
		budgetChange(mock.OperatorID, mock.FullAccess, "Viewer"),
		budgetChange(mock.AnalystID, "Viewer", mock.NoAccess),
		budgetChange(mock.VisitorID, mock.NoAccess, "Viewr"),
	})
	if results[0] != (client.ModelRoleResult{Held: "Viewer"}) || results[2] != (client.ModelRoleResult{Held: mock.NoAccess}) {
		t.Fatalf("got %v", results)
	}
	if !errors.Is(results[1].Err, anaplan.ErrLockOut) || results[3].Err == nil || results[3].Held != mock.NoAccess {
		t.Fatalf("got %v", results)
	}
	b.wantImports(1)
	b.wantRole(mock.PlainID, "Viewer")
	b.wantRole(mock.OperatorID, mock.FullAccess)
	b.wantRole(mock.AnalystID, mock.NoAccess)
}
