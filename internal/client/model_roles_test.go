package client_test

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
)

func TestModelRole_ChangesShareAnImportAndFailAlone(t *testing.T) {
	b := newBudgetRun(t, lingeringLong)
	b.editAction(mock.UsersImport, func(a *mock.Action) {
		a.FailRows, a.IgnoreRows = []string{mock.VisitorEmail}, []string{mock.DeactivatedEmail}
	})
	errs := b.setTogether(
		budgetChange(mock.PlainID, mock.NoAccess, "Loader"), budgetChange(mock.AnalystID, "Viewer", mock.FullAccess),
		budgetChange(mock.VisitorID, mock.NoAccess, "Viewer"), budgetChange(mock.DeactivatedID, "Viewer", mock.NoAccess),
		budgetChange(mock.AdminID, mock.NoAccess, "Viewer"))
	if err := errors.Join(errs[:2]...); err != nil {
		t.Fatal(err)
	}
	b.wantRefusal(errs[2], anaplan.ErrDenied, "rejected", "The user could not be updated")
	b.wantRefusal(errs[3], anaplan.ErrDenied, "ignored", `still holds "Viewer"`)
	b.wantRefusal(errs[4], anaplan.ErrNotVisible, "not in the model's workspace")
	b.wantImports(1)
	b.wantRole(mock.PlainID, "Loader")
	b.wantRole(mock.AnalystID, mock.FullAccess)
	b.wantRead(mock.PlainID, "Loader")

	lines := strings.Split(strings.TrimSpace(b.uploads()[0]), "\r\n")
	slices.Sort(lines[1:])
	want := []string{
		"Email Address,Model Role", "analyst@example.com,Full Access", "consultant@example.org,Viewer", "leaver@example.com,No Access", "planner@example.com,Loader",
	}
	if !slices.Equal(lines, want) || len(b.User(mock.AnalystID).SelectiveAccess[mock.BudgetID]) != 2 {
		t.Fatalf("uploaded %q", lines)
	}
}

func TestModelRole_BesideAnIgnoredRowIsUnconfirmed(t *testing.T) {
	b := newBudgetRun(t, lingeringLong)
	b.editAction(mock.UsersImport, func(a *mock.Action) { a.IgnoreRows = []string{mock.VisitorEmail} })
	b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Effect: mock.Lag(10)})
	errs := b.setTogether(budgetChange(mock.PlainID, mock.NoAccess, "Loader"), budgetChange(mock.VisitorID, mock.NoAccess, "Viewer"))
	b.wantRefusal(errs[0], anaplan.ErrUnconfirmed)
	b.wantRole(mock.PlainID, "Loader")
}

func TestModelRole_IsNeverTakenOver(t *testing.T) {
	b := newBudgetRun(t, lingeringLong)
	for _, role := range []string{"Viewer", "Loader"} {
		b.wantRefusal(b.set(mock.AnalystID, mock.NoAccess, role), anaplan.ErrExists)
	}
	errs := b.setTogether(budgetChange(mock.PlainID, mock.NoAccess, "Viewer"), budgetChange(mock.PlainID, mock.NoAccess, "Viewer"))
	b.wantRefusal(errors.Join(errs...), anaplan.ErrExists)
	b.wantImports(1)
}

func TestModelRole_ChangedSinceThePlanStays(t *testing.T) {
	b := newBudgetRun(t)
	b.giveRole(mock.AnalystID, mock.FullAccess)
	for _, to := range []string{"Loader", mock.NoAccess} {
		held, err := b.api.SetModelRole(t.Context(), budgetChange(mock.AnalystID, "Viewer", to))
		b.wantRefusal(err, anaplan.ErrDenied, "changed since it was read")
		b.wantRole(mock.AnalystID, held)
	}
	b.wantImports(0)
}

func TestModelRole_RevocationDoesNotTrustAnOlderExport(t *testing.T) {
	b := newBudgetRun(t)
	b.wantRead(mock.PlainID, mock.NoAccess)
	b.giveRole(mock.PlainID, "Viewer")
	b.mustSet(mock.PlainID, "Viewer", mock.NoAccess)
}

func TestModelRole_IsCheckedAgainAfterALongApply(t *testing.T) {
	b := newBudgetRun(t)
	b.wantRead(mock.AnalystID, "Viewer")
	b.giveRole(mock.AnalystID, "Loader")
	time.Sleep(5100 * time.Millisecond)
	b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), anaplan.ErrDenied, "changed since it was read")
}

func TestModelRole_NeverInvitesAUserWhoHasLeft(t *testing.T) {
	b := newBudgetRun(t, lingeringLong)
	b.Inject(mock.Fault{Method: http.MethodPut, Effect: mock.Hook(func(mock.Request) {
		for _, id := range []string{mock.PlainID, mock.AnalystID} {
			b.editUser(id, func(u *mock.User) { u.SetMember(mock.FinanceID, false) })
		}
	})})
	errs := b.setTogether(budgetChange(mock.PlainID, mock.NoAccess, "Loader"), budgetChange(mock.AnalystID, "Viewer", mock.NoAccess))
	b.wantRefusal(errs[0], anaplan.ErrNotVisible, "not in the model's workspace")
	if errs[1] != nil || b.User(mock.PlainID).MemberOf(mock.FinanceID) || len(b.Invitations()) > 0 {
		t.Fatalf("%v; invited %v", errs[1], b.Invitations())
	}
}

func TestModelRole_OfTheCallerIsNeverChanged(t *testing.T) {
	b := newBudgetRun(t)
	for _, to := range []string{"Viewer", mock.NoAccess} {
		b.wantRefusal(b.set(mock.OperatorID, mock.FullAccess, to), anaplan.ErrDenied, "lock itself out")
	}
	b.wantImports(0)
}

func TestModelRole_Mistyped(t *testing.T) {
	t.Run("is replaced by the old one", func(t *testing.T) {
		b := newBudgetRun(t)
		b.wantRefusal(b.set(mock.AnalystID, "Viewer", "Loadr"), anaplan.ErrDenied, `"Viewer" has been restored`, "selective access")
		b.wantRole(mock.AnalystID, "Viewer")
	})
	t.Run("tells when that fails", func(t *testing.T) {
		b := newBudgetRun(t)
		b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Nth: 2, Effect: mock.Refuse(http.StatusLocked)})
		held, err := b.api.SetModelRole(t.Context(), budgetChange(mock.AnalystID, "Viewer", "Loadr"))
		b.wantRefusal(err, anaplan.ErrDenied, "could not be restored")
		b.wantRole(mock.AnalystID, held)
	})
	t.Run("loses a new user nothing", func(t *testing.T) {
		b := newBudgetRun(t)
		b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loadr"), anaplan.ErrUnconfirmed, "Nothing was lost")
		b.wantImports(1)
	})
	t.Run("in case alone takes the model's spelling", func(t *testing.T) {
		b := newBudgetRun(t)
		if err := b.set(mock.AnalystID, "viewer", "full access"); err != nil {
			t.Fatal(err)
		}
		b.wantRole(mock.AnalystID, mock.FullAccess)
	})
	t.Run("is not assumed of someone's revocation", func(t *testing.T) {
		b := newBudgetRun(t)
		b.giveRole(mock.PlainID, mock.FullAccess)
		b.Inject(mock.Fault{Method: http.MethodPost, Path: usersExportTasks, Nth: 2, Effect: mock.Hook(func(mock.Request) { b.giveRole(mock.PlainID, mock.NoAccess) })})
		b.wantRefusal(b.set(mock.PlainID, mock.FullAccess, "Viewer"), anaplan.ErrUnconfirmed)
		b.wantRole(mock.PlainID, mock.NoAccess)
	})
}

func TestModelRole_TextStaysTextInEveryFile(t *testing.T) {
	const email, role = `"+zoë/a,b\"\\"@example.com`, ` =Über "A", B`
	for _, encoding := range []string{mock.UTF8, mock.UTF16LE, mock.Latin1} {
		for separator, tabs := range map[string]bool{"commas": false, "tabs": true} {
			t.Run(encoding+" "+separator, func(t *testing.T) {
				b := newBudgetRun(t)
				b.Update(func(t *mock.Tenant) {
					t.User(mock.PlainID).Email = email
					model := t.Model(mock.BudgetID)
					model.Roles = append(model.Roles, &mock.ModelRole{Name: role})
					model.Action(mock.UsersImport).Encoding, model.Action(mock.UsersImport).Tabs = encoding, tabs
				})
				b.mustSet(mock.PlainID, mock.NoAccess, role)
			})
		}
	}
	t.Run("or is refused", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editAction(mock.UsersImport, func(a *mock.Action) { a.Encoding = mock.Latin1 })
		b.wantRefusal(b.set(mock.AnalystID, "Viewer", "閲覧"), anaplan.ErrDenied, "ISO-8859-1")
		b.wantImports(0)
	})
	t.Run("even where the export garbles it", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editAction(mock.UsersExport, func(a *mock.Action) { a.Encoding = mock.Latin1 })
		b.editUser(mock.PlainID, func(u *mock.User) { u.Email = "山@example.com" })
		b.editUser(mock.AnalystID, func(u *mock.User) { u.Email = "川@example.com" })
		b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
	})
}

func TestModelImport_OfAnotherKindIsNeverRun(t *testing.T) {
	for phrase, edit := range map[string][3]string{
		"not USERS":       {"/imports", `"USERS"`, `"MODULE_DATA"`},
		"reads no file":   {"/imports", `"113000000001"`, `""`},
		"could be any of": {"/imports", "Load sales", mock.UsersImport},
		"nearest name":    {"/imports", mock.UsersImport, "Import User"},
		"further columns": {"/112000000001", `"Model Role"`, `"Model Role","Single Sign-on"`},
		"other column":    {"/112000000001", `"Model Role"`, `"Workspace Administrator"`},
		"from row 3":      {"/112000000001", `"firstDataRow":2`, `"firstDataRow":3`},
		"Shift_JIS":       {"/112000000001", "UTF-8", "Shift_JIS"},
	} {
		t.Run(phrase, func(t *testing.T) {
			b := newBudgetRun(t)
			b.rewrite(edit[0], strings.NewReplacer(edit[1], edit[2]).Replace)
			b.wantRefusal(b.set(mock.PlainID, mock.NoAccess, "Loader"), anaplan.ErrNoSavedAction, phrase, "model-roles.md")
			if len(b.uploads()) > 0 {
				t.Fatal("a file was uploaded")
			}
		})
	}
}

func TestModelImport_FollowsItsSavedLayout(t *testing.T) {
	t.Run("order", func(t *testing.T) {
		b := newBudgetRun(t)
		b.rewrite("/112000000001", strings.NewReplacer(`"Email Address","Model Role"`, `"Model Role","Email Address"`).Replace)
		b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
		if file := b.uploads()[0]; file != "Model Role,Email Address\r\nLoader,planner@example.com\r\n" {
			t.Fatalf("uploaded %q", file)
		}
	})
	t.Run("without metadata", func(t *testing.T) {
		b := newBudgetRun(t)
		b.editAction(mock.UsersImport, func(a *mock.Action) { a.Encoding, a.Tabs = mock.UTF16LE, true })
		b.Inject(mock.Fault{Path: "/imports/112000000001", Effect: mock.Refuse(http.StatusNotFound)})
		b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
	})
}

func TestModelImport_NeverReadsTheDefaultFile(t *testing.T) {
	for name, effect := range map[string]mock.Effect{"ignored": mock.IgnoreWrite(), "dropped": mock.Drop(), "refused": mock.Refuse(http.StatusBadRequest)} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			b.Update(func(t *mock.Tenant) {
				t.Model(mock.BudgetID).File("users.csv").Default += "planner@example.com,Full Access\n"
			})
			b.Inject(mock.Fault{Method: http.MethodPut, Times: mock.Always, Effect: effect})
			if err := b.set(mock.PlainID, mock.NoAccess, "Viewer"); err == nil || errors.Is(err, anaplan.ErrUnconfirmed) {
				t.Fatal(err)
			}
			b.wantImports(0)
		})
	}
}

func TestModelImport_IsProvenByAnExport(t *testing.T) {
	for name, test := range map[string]struct {
		effect  mock.Effect
		times   int
		imports int
		kind    error
	}{
		"lost answer":    {effect: mock.LoseAnswer(), imports: 1},
		"lost request":   {effect: mock.Drop(), imports: 2},
		"lagging export": {effect: mock.Lag(2), imports: 1},
		"busy":           {effect: mock.Refuse(http.StatusConflict), times: 6, imports: 7},
		"no effect":      {effect: mock.IgnoreWrite(), imports: 1, kind: anaplan.ErrUnconfirmed},
		"never arrives":  {effect: mock.GatewayHTML(http.StatusBadGateway), times: mock.Always, imports: 4, kind: anaplan.ErrUnconfirmed},
		"deployed":       {effect: mock.Refuse(http.StatusTooEarly), imports: 1, kind: anaplan.ErrModelState},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			b.Inject(mock.Fault{Method: http.MethodPost, Path: usersImportTasks, Times: test.times, Effect: test.effect})
			if test.kind == nil {
				b.mustSet(mock.AnalystID, "Viewer", mock.NoAccess)
			} else {
				b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), test.kind)
			}
			b.wantImports(test.imports)
		})
	}
}

func TestModelImport_FailuresAreNamed(t *testing.T) {
	for failure, kind := range map[string]error{"notAuthorised": anaplan.ErrDenied, "moduleImportNoWriteAccess": anaplan.ErrDenied, "invalidFile": anaplan.ErrUnavailable} {
		t.Run(failure, func(t *testing.T) {
			b := newBudgetRun(t)
			b.editAction(mock.UsersImport, func(a *mock.Action) { a.FailWith = failure })
			b.wantRefusal(b.set(mock.AnalystID, "Viewer", mock.NoAccess), kind, failure)
		})
	}
}

func TestModelRole_SurvivesAFaultAtEveryRequest(t *testing.T) {
	for name, effect := range map[string]mock.Effect{
		"500": mock.Refuse(http.StatusInternalServerError), "cut off": mock.CutOff(), "lost": mock.LoseAnswer(),
		"busy": mock.Refuse(http.StatusConflict), "moved": mock.Refuse(http.StatusGone),
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetRun(t)
			for nth, hit := 1, true; hit; nth++ {
				b.ClearFaults()
				b.giveRole(mock.PlainID, mock.NoAccess)
				b.api = b.Client(t)
				hits := b.Inject(mock.Fault{Path: "/models/", Nth: nth, Effect: effect})
				b.mustSet(mock.PlainID, mock.NoAccess, "Loader")
				if hit = hits() > 0; !hit && nth < 15 || b.OverlappingImports() > 0 {
					t.Fatalf("%d requests, %d overlaps", nth, b.OverlappingImports())
				}
			}
		})
	}
}
