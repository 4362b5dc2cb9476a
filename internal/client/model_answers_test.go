package client_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
)

const importMetadata = "/imports/112000000001"

// always spoils every GET whose path ends so.
func (b budgetRun) always(pathEnd string, effect mock.Effect) {
	b.Inject(mock.Fault{
		Method: http.MethodGet, When: func(r mock.Request) bool { return strings.HasSuffix(r.Path, pathEnd) }, Times: mock.Always, Effect: effect,
	})
}

func (b budgetRun) removeBudget() {
	b.Update(func(t *mock.Tenant) { t.Models = t.Models[1:]; forgetBudget(t) })
}

func shortRequestTimeout(config *transport.Config) { config.RequestTimeout = 500 * time.Millisecond }

func TestModelImport_WritesOneOfItsSeparators(t *testing.T) {
	const role = "Plan;EU"
	for name, test := range map[string]struct {
		separators, row string
		noMetadata      bool
	}{
		"tab and comma":     {separators: "\t,", row: "planner@example.com,Plan;EU"},
		"tab and semicolon": {separators: ";\t", row: "planner@example.com\t\"Plan;EU\""},
		"another":           {separators: "|", row: "planner@example.com|Plan;EU"},
		"from the files":    {separators: "\t,;", row: `planner@example.com,"Plan;EU"`, noMetadata: true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			b.Update(func(t *mock.Tenant) {
				model := t.Model(mock.BudgetID)
				model.Roles, model.Action(mock.UsersImport).Separators = append(model.Roles, &mock.ModelRole{Name: role}), test.separators
			})
			if test.noMetadata {
				b.always(importMetadata, mock.Refuse(http.StatusInternalServerError))
			}
			b.mustSet(mock.PlainID, mock.NoAccess, role)
			if file := b.uploads()[0]; !strings.HasSuffix(file, "\r\n"+test.row+"\r\n") {
				t.Fatalf("uploaded %q", file)
			}
		})
	}
}

func TestModelImport_RefusesSeparatorsThatItCannotTellApart(t *testing.T) {
	b := newBudgetRun(t)
	b.editAction(mock.UsersImport, func(a *mock.Action) { a.Separators = "|~" })
	b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loader"), anaplan.ErrNoSavedAction, `"|~"`)
	if writes := b.Writes(); len(writes) > 0 {
		t.Fatalf("sent %+v", writes)
	}
}

func TestModelImport_SetsTheChunkCountFirst(t *testing.T) {
	b := newBudgetRun(t)
	b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
	count, chunk := b.Writes()[0], b.Writes()[1]
	if count.Method != http.MethodPost || !strings.HasSuffix(count.Path, usersImportFile) || count.Body != `{"chunkCount":1}` ||
		chunk.Method != http.MethodPut || !strings.HasSuffix(chunk.Path, usersImportFile+"/chunks/0") {
		t.Fatalf("sent %+v", b.Writes())
	}
}

func TestModelImport_ReadsItsResultAndDump(t *testing.T) {
	failRow := func(a *mock.Action) { a.FailRows = []string{mock.VisitorEmail} }
	t.Run("a warning is no rejection", func(t *testing.T) {
		b := newBudgetRun(t)
		b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loadr"), anaplan.ErrUnconfirmed, "does not seem to have that role", "Invalid model role")
	})
	t.Run("an error that left No Access is undone", func(t *testing.T) {
		b := newBudgetRun(t)
		b.rewrite("/dump/chunks/0", strings.NewReplacer("\nW,", "\nE,").Replace)
		b.wantRefusal(b.set(mock.AnalystID, "Viewer", "Loadr"), anaplan.ErrDenied, "has been restored", "the Users dimension")
		b.wantRole(mock.AnalystID, "Viewer")
	})
	t.Run("a row in the dump excuses no other", func(t *testing.T) {
		b := newBudgetRun(t, lingeringLong)
		b.editAction(mock.UsersImport, failRow)
		b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Effect: mock.Lag(10)})
		errs := b.setTogether(budgetChange(mock.PlainID, mock.NoAccess, "Loader"), budgetChange(mock.VisitorID, mock.NoAccess, "Viewer"))
		b.wantRefusal(errs[0], anaplan.ErrUnconfirmed)
		b.wantRefusal(errs[1], anaplan.ErrDenied, "rejected")
	})
	t.Run("the result stands in for the dump", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editAction(mock.UsersImport, failRow)
		b.always("/dump/chunks", mock.Refuse(http.StatusConflict))
		b.wantRefusal(b.set(mock.VisitorID, mock.NoAccess, "Viewer"), anaplan.ErrUnconfirmed,
			"usersRowsProcessedWithFailures", "1 failed", "usersImportConflictingRoles")
	})
	t.Run("no changes", func(t *testing.T) {
		b := newBudgetRun(t)
		b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Effect: mock.IgnoreWrite()})
		b.Inject(mock.Fault{Path: usersImportTasks + "/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
			return []byte(strings.ReplaceAll(string(body), "usersRowsProcessed", "usersNoChanges"))
		})})
		b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrUnconfirmed, "usersNoChanges")
	})
}

func TestModelTask_IsPolledTwiceAndThenRarely(t *testing.T) {
	b := newBudgetRun(t, func(c *transport.Config) { c.RetryWait = 0 })
	b.Configure(func(o *mock.Options) { o.TaskPolls = 100 })
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	_, err := b.api.ModelUsers(ctx, budgetRef, savedActions)
	b.wantRefusal(err, anaplan.ErrUnavailable, "Timed out waiting for the model")
	if polls := b.Count(http.MethodGet, usersExportTasks+"/"); polls > 2 {
		t.Fatalf("polled %d times", polls)
	}
}

func TestBusyModel_HoldsARequestBeyondRequestTimeout(t *testing.T) {
	for name, fault := range map[string]mock.Fault{
		"list":         {Method: http.MethodGet, Path: "/exports"},
		"export start": {Method: http.MethodPost, Path: usersExportTasks},
		"upload":       {Method: http.MethodPut},
		"import start": {Method: http.MethodPost, Path: usersImportTasks},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t, shortRequestTimeout, func(c *transport.Config) { c.MaxRetries = 0 })
			free := make(chan struct{})
			time.AfterFunc(1500*time.Millisecond, func() { close(free) })
			fault.Effect = mock.Hold(free)
			b.Inject(fault)
			b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
			b.wantImports(1)
		})
	}
}

func TestBusyModel_TimesOutWithoutTrippingTheBreaker(t *testing.T) {
	b := newBudgetRun(t, shortRequestTimeout, func(c *transport.Config) { c.MaxRetries = 0 })
	b.Inject(mock.Fault{Path: "/models/" + mock.BudgetID, Times: mock.Always, Effect: mock.Hang()})
	for range 5 {
		ctx, cancel := context.WithTimeout(t.Context(), 600*time.Millisecond)
		_, err := b.api.ModelUsers(ctx, budgetRef, savedActions)
		cancel()
		b.wantRefusal(err, anaplan.ErrUnavailable, "Timed out waiting for the model", "No role was changed")
	}
	b.ClearFaults()
	b.wantRead(mock.AnalystID, "Viewer")
}

func TestBusyModel_HeldImportStartIsSentOnceAndUnconfirmed(t *testing.T) {
	b := newBudgetRun(t, shortRequestTimeout)
	b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Effect: mock.LandThen(mock.Hang())})
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	_, err := b.api.SetModelRole(ctx, budgetChange(mock.PlainID, mock.NoAccess, "Loader"))
	b.wantRefusal(err, anaplan.ErrUnconfirmed, "Timed out waiting for the model", "may have taken effect")
	b.wantImports(1)
	b.wantRole(mock.PlainID, "Loader")
}

func TestBusyModel_DoesNotHideFurtherColumns(t *testing.T) {
	b := newBudgetRun(t, shortRequestTimeout)
	b.Inject(mock.Fault{Path: importMetadata, Effect: mock.Hang()})
	b.rewrite(importMetadata, strings.NewReplacer(`"Model Role"`, `"Model Role","Single Sign-on"`).Replace)
	b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loader"), anaplan.ErrNoSavedAction, "further columns")
}

func TestModelHints_NeverFailAChange(t *testing.T) {
	effects := map[string]mock.Effect{
		"404": mock.Refuse(http.StatusNotFound), "409": mock.Refuse(http.StatusConflict), "500": mock.Refuse(http.StatusInternalServerError),
		"HTML": mock.GatewayHTML(http.StatusOK), "hang": mock.Hang(),
	}
	for hint, pathEnd := range map[string]string{
		"workspaces": "/workspaces", "workspace": "/workspaces/" + mock.FinanceID, "model": "/models/" + mock.BudgetID,
		"metadata": importMetadata, "task list": usersImportTasks,
	} {
		for answer, effect := range effects {
			t.Run(hint+" "+answer, func(t *testing.T) {
				b := newBudgetRun(t, shortRequestTimeout)
				b.always(pathEnd, effect)
				if err := b.api.CheckPlannedModelRole(t.Context(), new(claims.Registry), budgetChange(mock.PlainID, mock.NoAccess, "Loader")); err != nil {
					t.Fatal(err)
				}
				b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
			})
		}
	}
}

func TestModelImport_WithoutATaskListStillFollowsAnEarlierOne(t *testing.T) {
	b := newBudgetRun(t)
	b.wantRead(mock.AnalystID, "Viewer")
	b.always(usersImportTasks, mock.Refuse(http.StatusNotFound))
	b.fromAnotherMachine(http.MethodPost, usersImportTasks, "application/json", `{"localeName":"en_US"}`)
	b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
	if b.OverlappingImports() > 0 {
		t.Fatal("imports overlapped")
	}
}

func TestModels_WorkForAVisitingAdministrator(t *testing.T) {
	b := newBudgetRun(t)
	b.editUser(mock.OperatorID, func(u *mock.User) { u.Visitor = true })
	models, listErr := b.api.Models(t.Context(), mock.FinanceID)
	model, err := b.api.Model(t.Context(), budgetRef)
	if err := errors.Join(listErr, err); err != nil || len(models) != 3 || model.Name != "Budget" {
		t.Fatalf("%v, %v, %v", models, model, err)
	}
	b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
}

func TestModels_AreReadAfterAPassingMove(t *testing.T) {
	b := newBudgetRun(t)
	b.Inject(mock.Fault{Path: "/models", Effect: mock.Refuse(http.StatusGone)})
	if model, err := b.api.Model(t.Context(), budgetRef); model.Name != "Budget" {
		t.Fatal(err)
	}
	b.Inject(mock.Fault{Path: "/models", Effect: mock.Refuse(http.StatusConflict)})
	if models, err := b.api.Models(t.Context(), mock.FinanceID); len(models) != 3 {
		t.Fatal(err)
	}
}

func TestModels_OfAnSSOWorkspaceThatShutsTheCallerOutAreHidden(t *testing.T) {
	b := newBudgetRun(t)
	b.editUser(mock.OperatorID, func(u *mock.User) { u.SetException(mock.FinanceID, false) })
	_, listErr := b.api.Models(t.Context(), mock.FinanceID)
	_, modelErr := b.api.Model(t.Context(), budgetRef)
	for _, err := range []error{listErr, modelErr, b.set(mock.AnalystID, "Viewer", mock.NoAccess)} {
		b.wantRefusal(err, anaplan.ErrNotVisible, "The workspace is gone or hidden", "exception user")
	}
}

func TestModelGone_IsNotProvenByDoubt(t *testing.T) {
	for name, pathEnd := range map[string]string{
		"workspace": "/workspaces/" + mock.FinanceID, "models": mock.FinanceID + "/models", "model": "/models/" + mock.BudgetID,
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			b.removeBudget()
			b.always(pathEnd, mock.Status(http.StatusOK, `{}`))
			b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrNotVisible, "gone or hidden")
		})
	}
}
