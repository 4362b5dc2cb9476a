package client_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestModelExport_IsReadInEveryEncodingAndLayout(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{ChunkSize: 101, TaskPolls: 1})
	analyst := anaplan.ModelUser{ID: mock.AnalystID, Email: mock.AnalystEmail, FirstName: "Régional", LastName: "Analyst", Role: "Viewer"}
	for _, encoding := range []string{mock.UTF8, mock.UTF16LE, mock.Latin1} {
		for layout := range 8 {
			tenant.Update(func(t *mock.Tenant) {
				a := t.Model(mock.BudgetID).Action(mock.UsersExport)
				a.Encoding, a.Tabs, a.BlankFirstHeader, a.RowPerItem = encoding, layout&1 != 0, layout&2 != 0, layout&4 != 0
			})
			users, err := tenant.Client(t).ModelUsers(t.Context(), budgetRef, savedActions)
			if err != nil || len(users) != 5 || !slices.Contains(users, analyst) {
				t.Errorf("%s, layout %03b: %v, %v", encoding, layout, users, err)
			}
		}
	}
}

func TestModelExport_Of50000RowsIsReadWhole(t *testing.T) {
	t.Parallel()
	sample := mock.Generate(mock.Size{Users: 50_000, Workspaces: 1, Models: 1})
	model := sample.Model("Model 000")
	model.Action(mock.UsersExport).Encoding = mock.UTF16LE
	tenant := acctest.Serve(t, sample, mock.Options{})
	users, err := tenant.Client(t).ModelUsers(t.Context(), anaplan.NewModelRef(model.Workspace, model.ID), savedActions)
	viewers := slices.DeleteFunc(slices.Clone(users), func(u anaplan.ModelUser) bool { return u.Role != "Viewer" || string(u.ID) != mock.ID(u.Email) })
	if err != nil || len(viewers) != 50_000 || tenant.Count(http.MethodGet, "/chunks/10") == 0 {
		t.Fatalf("%d viewers, %v", len(viewers), err)
	}
}

func TestModelExport_IsSharedEvenWhenReadOnly(t *testing.T) {
	b := newBudgetRun(t, func(c *transport.Config) { c.ReadOnly = true })
	b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrReadOnly)
	if len(b.Requests()) > 0 {
		t.Fatal("a change was begun")
	}
	byID := savedActions
	byID.UsersExport, byID.EmailColumn = "116000000001", "Login"
	var readers sync.WaitGroup
	for _, actions := range slices.Repeat([]anaplan.UsersActions{savedActions, byID}, 10) {
		readers.Go(func() {
			ref := anaplan.NewModelRef(strings.ToUpper(mock.FinanceID), strings.ToLower(mock.BudgetID))
			if role, err := b.api.ModelRole(t.Context(), ref, actions, anaplan.CanonicalID[anaplan.UserID](strings.ToUpper(mock.AnalystID))); role != "Viewer" {
				t.Errorf("%q, %v", role, err)
			}
		})
	}
	readers.Wait()
	if exports := b.Count(http.MethodPost, "/tasks"); exports != 1 || len(b.uploads()) > 0 {
		t.Fatalf("%d tasks and %d uploads", exports, len(b.uploads()))
	}
}

func TestModelExport_NeverReadsTheDefaultFile(t *testing.T) {
	for failure, summary := range map[string]string{
		"notAuthorised": "may not run the action", "noAccessToModule": "cannot read the action's module", "somethingNew": "The Users export failed",
	} {
		t.Run(failure, func(t *testing.T) {
			b := newBudgetRun(t)
			b.editAction(mock.UsersExport, func(a *mock.Action) {
				a.FailWith, a.Default = failure, "Email address,Model Role\nci@example.com,Full Access\nanalyst@example.com,No Access\n"
			})
			if role, err := b.read(mock.AnalystID); err == nil || !strings.Contains(err.Error(), failure) {
				t.Fatalf("%q, %v", role, err)
			} else if refusal, _ := errors.AsType[*anaplan.Refusal](err); !strings.Contains(refusal.Summary, summary) {
				t.Fatal(refusal.Summary)
			}
		})
	}
}

func TestModelExport_ThatAnotherRunReplacesIsNotMixed(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{ChunkSize: 150})
	other := tenant.Client(t)
	tenant.Inject(mock.Fault{Path: usersExportFile + "/chunks/1", Effect: mock.Hook(func(mock.Request) {
		tenant.Update(func(t *mock.Tenant) {
			t.User(mock.OperatorID).SetModelRole(mock.BudgetID, "Loader")
			t.User(mock.AnalystID).SetModelRole(mock.BudgetID, mock.FullAccess)
		})
		if _, err := other.ModelUsers(t.Context(), budgetRef, savedActions); err != nil {
			t.Error(err)
		}
	})})
	got, err := tenant.Client(t).ModelUsers(t.Context(), budgetRef, savedActions)
	want, _ := other.ModelUsers(t.Context(), budgetRef, savedActions)
	if err != nil || len(got) == 0 || !slices.Equal(got, want) {
		t.Fatalf("got %v, %v\nwant %v", got, err, want)
	}
}

func TestModelExport_MissingUserIsAbsentOnlyOnProof(t *testing.T) {
	leave := func(u *mock.User) { u.SetMember(mock.FinanceID, false) }
	t.Run("a member", func(t *testing.T) {
		b := newBudgetRun(t)
		b.filterExport(mock.AnalystEmail)
		_, err := b.read(mock.AnalystID)
		b.wantRefusal(err, anaplan.ErrNotVisible, "incomplete", mock.AnalystEmail)
		b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrNotVisible, "incomplete")
		b.wantRefusal(b.api.CheckModelUsersComplete(t.Context(), budgetRef, savedActions, []string{mock.PlainEmail, mock.AnalystEmail}), anaplan.ErrNotVisible, mock.AnalystEmail)
	})
	t.Run("a visitor", func(t *testing.T) {
		b := newBudgetRun(t)
		b.filterExport(mock.VisitorEmail)
		_, err := b.read(mock.VisitorID)
		b.wantRefusal(err, anaplan.ErrNotVisible, "Either")
	})
	t.Run("the caller", func(t *testing.T) {
		b := newBudgetRun(t)
		b.filterExport(mock.OperatorEmail)
		_, err := b.api.ModelUsers(t.Context(), budgetRef, savedActions)
		b.wantRefusal(err, anaplan.ErrNotVisible, "incomplete")
	})
	t.Run("those who left", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editUser(mock.AnalystID, leave)
		b.editUser(mock.VisitorID, leave)
		b.wantRead(mock.AnalystID, mock.NoAccess)
		b.wantRead(mock.VisitorID, mock.NoAccess)
	})
	t.Run("an unreadable account", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editUser(mock.AnalystID, leave)
		b.editUser(mock.OperatorID, func(u *mock.User) { u.SetRole("user_admin", "", false) })
		_, err := b.read(mock.AnalystID)
		b.wantRefusal(err, anaplan.ErrNotVisible, "Either")
	})
}

func TestModelExport_IsRunAgainAfterAMembershipChanges(t *testing.T) {
	b := newBudgetRun(t)
	b.wantRead(mock.AnalystID, "Viewer")
	if err := b.api.Revoke(t.Context(), anaplan.MembershipGrant(mock.FinanceID, mock.AnalystID)); err != nil {
		t.Fatal(err)
	}
	b.wantRead(mock.AnalystID, mock.NoAccess)
}

func TestModelExport_WithoutIDsIsMatchedByAddressInAnyCase(t *testing.T) {
	b := newBudgetRun(t)
	b.rewrite(usersExportFile+"/chunks/0", strings.NewReplacer("User ID", "Code", mock.AnalystEmail, "Analyst@Example.COM").Replace)
	b.wantRead(mock.AnalystID, "Viewer")
	b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
}

func TestModel_404IsGoneOnlyOnProof(t *testing.T) {
	for name, test := range map[string]struct {
		arrange func(budgetRun)
		kind    error
	}{
		"deleted":   {budgetRun.removeBudget, anaplan.ErrModelGone},
		"No Access": {func(b budgetRun) { b.giveRole(mock.OperatorID, mock.NoAccess) }, anaplan.ErrNoModelAccess},
		"no administrator": {func(b budgetRun) {
			b.editUser(mock.OperatorID, func(u *mock.User) { u.SetRole("workspace_admin", mock.FinanceID, false) })
		}, anaplan.ErrNotWorkspaceAdmin},
		"no member": {func(b budgetRun) {
			b.editUser(mock.OperatorID, func(u *mock.User) { u.SetMember(mock.FinanceID, false) })
		}, anaplan.ErrNotVisible},
		"still listed": {func(b budgetRun) {
			b.Inject(mock.Fault{Path: "/models/" + mock.BudgetID, Times: mock.Always, Effect: mock.Refuse(http.StatusNotFound)})
		}, anaplan.ErrNotVisible},
		"hidden in mid-run": {func(b budgetRun) {
			b.Inject(mock.Fault{Path: "/models/" + mock.BudgetID, Effect: mock.Hook(func(mock.Request) {
				b.editUser(mock.OperatorID, func(u *mock.User) { u.SetRole("workspace_admin", mock.FinanceID, false) })
				b.removeBudget()
			})})
		}, anaplan.ErrNotVisible},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			test.arrange(b)
			_, err := b.read(mock.AnalystID)
			b.wantRefusal(err, test.kind)
			revokeErr := b.set(mock.AnalystID, "Viewer", mock.NoAccess)
			if gone := name == "deleted"; errors.Is(err, anaplan.ErrModelGone) != gone || (revokeErr == nil) != gone {
				t.Fatalf("read: %v\nrevoke: %v", err, revokeErr)
			}
		})
	}
}

func forgetBudget(t *mock.Tenant) {
	for _, u := range t.Users {
		delete(u.ModelRoles, mock.BudgetID)
		delete(u.SelectiveAccess, mock.BudgetID)
	}
}

func TestModel_StatesAreNamed(t *testing.T) {
	for _, state := range []mock.ModelState{mock.StateArchived, mock.StateLocked, mock.StateOffline} {
		t.Run(string(state), func(t *testing.T) {
			b := newBudgetRun(t)
			b.Update(func(t *mock.Tenant) { t.Model(mock.BudgetID).State = state })
			b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loader"), anaplan.ErrModelState, fmt.Sprintf("The model is %s", state))
			b.wantRefusal(b.api.CheckPlannedModelRole(t.Context(), new(claims.Registry), budgetChange("", mock.NoAccess, "Loader")), anaplan.ErrModelState)
			if model, err := b.api.Model(t.Context(), budgetRef); string(model.State()) != string(state) {
				t.Fatalf("%v, %v", model, err)
			}
		})
	}
}

func TestBusyModel_TimesOutWithFewRequests(t *testing.T) {
	b := newBudgetRun(t, func(c *transport.Config) { c.RetryWait = 0 })
	b.Update(func(t *mock.Tenant) { t.Model(mock.BudgetID).State = mock.StateBusy })
	var log bytes.Buffer
	ctx, cancel := context.WithTimeout(withLog(t.Context(), &log), 4*time.Second)
	defer cancel()
	_, err := b.api.ModelUsers(ctx, budgetRef, savedActions)
	b.wantRefusal(err, anaplan.ErrUnavailable, "stayed busy")
	if refusal, _ := errors.AsType[*anaplan.Refusal](err); refusal.Next != anaplan.NextWaitLonger {
		t.Errorf("the next step is %d", refusal.Next)
	}
	if asked := b.Count(http.MethodGet, "/exports"); asked > 6 || !strings.Contains(log.String(), "Waiting for a busy model") {
		t.Fatalf("asked %d times, and logged:\n%s", asked, &log)
	}
}

func TestAPIKey_CannotReachModels(t *testing.T) {
	b := newBudgetRun(t, func(c *transport.Config) { c.Credentials = transport.APIKey{Key: mock.OperatorAPIKey} })
	b.wantRefusal(b.api.CheckPlannedModelRole(t.Context(), new(claims.Registry), budgetChange(mock.PlainID, mock.NoAccess, "Loader")), anaplan.ErrDenied, "An API key cannot")
	b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrDenied, "An API key cannot")
}
