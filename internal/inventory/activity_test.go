package inventory_test

import (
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
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

var yesterday = time.Now().UTC().Add(-24 * time.Hour)

func ranInBudget(code, action string) mock.AuditEvent {
	return mock.AuditEvent{Time: yesterday, Type: code, Actor: mock.PlainID, Model: mock.BudgetID, Action: action}
}

func tenantWithEvents(t *testing.T, events ...mock.AuditEvent) *acctest.Tenant {
	t.Helper()
	sample := mock.Sample()
	budget := sample.Model(mock.BudgetID)
	budget.Actions = append(budget.Actions, &mock.Action{Name: "Onboard", Kind: mock.KindProcess, Steps: []string{mock.UsersImport}})
	sample.AuditEvents = events
	return acctest.Serve(t, sample, mock.Options{PageLimit: 7})
}

func activityOf(t *testing.T, log *inventory.ActivityLog, user anaplan.UserID) inventory.UserActivity {
	t.Helper()
	activity, err := log.Of(t.Context(), user)
	if err != nil {
		t.Fatal(err)
	}
	return activity
}

func TestActivity_TellsUseInTenantWorkspaceAndModel(t *testing.T) {
	t.Parallel()
	failed := ranInBudget("USR-38", "Clear products")
	failed.Failed = true
	events := []mock.AuditEvent{
		failed,
		{Time: yesterday, Type: "USR-08", Actor: mock.PlainID},
		{Time: yesterday, Type: "USR-13", Actor: mock.PlainID, Model: mock.ForecastID},
		{Time: yesterday, Type: "USR-57", Actor: mock.PlainID, User: mock.AnalystID, Workspace: mock.SalesID},
		{Time: yesterday, Type: "AUTHZ-3", Actor: mock.PlainID, User: mock.AnalystID},
		{Time: yesterday, Type: "AUTHZ-4", Actor: mock.PlainID, User: mock.PlainID},
	}
	for hour := range 30 {
		run := ranInBudget("USR-52", "Load sales")
		run.Time = yesterday.Add(-time.Duration(hour) * 20 * time.Hour)
		events = append(events, run)
	}
	log := inventory.NewActivityLog(tenantWithEvents(t, events...).Client(t))
	activity := log.Named(t.Context(), activityOf(t, log, mock.PlainID))
	const loads = "ran Load sales 30 times, last on DAY"
	unseen := "was not seen since " + activity.Since.Format("2 January")
	for name, c := range map[string]struct {
		got  inventory.UserActivity
		want string
	}{
		"tenant":             {activity, loads + "; changed access 2 times, last on DAY; opened Forecast once, on DAY; and 1 more"},
		"workspace":          {activity.InWorkspace(mock.FinanceID), loads + "; opened Forecast once, on DAY"},
		"administered":       {activity.InWorkspace(mock.SalesID), "changed access once, on DAY"},
		"model":              {activity.InModel(mock.BudgetID), loads},
		"sign-ins":           {activity.OfKind(anaplan.SignedIn), "signed in once, on DAY"},
		"other model":        {activity.InModel(mock.LegacyID), unseen},
		"object of a change": {activityOf(t, log, mock.AnalystID), unseen},
	} {
		if got, want := c.got.Sentence(), strings.ReplaceAll(c.want, "DAY", yesterday.Format("2 January")); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestActivity_OneDownloadServesEveryUser(t *testing.T) {
	t.Parallel()
	tenant := tenantWithEvents(t, ranInBudget("USR-52", "Load sales"))
	log := inventory.NewActivityLog(tenant.Client(t))
	var group sync.WaitGroup
	for i := range 10 {
		group.Go(func() {
			if _, err := log.Of(t.Context(), anaplan.UserID(mock.ID(fmt.Sprint(i)))); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if got := tenant.Count(http.MethodGet, "/events"); got != 2 {
		t.Errorf("%d requests, want one for each of two categories", got)
	}
}

func TestActivity_UnreadableLogIsTriedOnce(t *testing.T) {
	t.Parallel()
	tenant := tenantWithEvents(t)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("tenant_auditor", "", false) })
	log := inventory.NewActivityLog(tenant.Client(t))
	for range 3 {
		if _, err := log.Of(t.Context(), mock.PlainID); !errors.Is(err, anaplan.ErrDenied) {
			t.Fatalf("got %v", err)
		}
	}
	if got := tenant.Count(http.MethodGet, "/events"); got != 1 {
		t.Errorf("%d requests", got)
	}
}

func TestActivity_CancelledDownloadIsNotRemembered(t *testing.T) {
	t.Parallel()
	tenant := tenantWithEvents(t, ranInBudget("USR-52", "Load sales"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	tenant.Inject(mock.Fault{Path: "/events", Effect: mock.Rewrite(func(body []byte) []byte { cancel(); return body })})
	log := inventory.NewActivityLog(tenant.Client(t))
	if _, err := log.Of(ctx, mock.PlainID); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	if got := activityOf(t, log, mock.PlainID).Count(); got != 1 {
		t.Errorf("%d events", got)
	}
}

func TestActivity_ShiftedListCountsEachEventOnce(t *testing.T) {
	t.Parallel()
	tenant := tenantWithEvents(t, slices.Repeat([]mock.AuditEvent{ranInBudget("USR-52", "Load sales")}, 20)...)
	shifts := tenant.Inject(mock.Fault{
		Path: "/events", When: func(r mock.Request) bool { return strings.Contains(r.Query, "offset=12") },
		Effect: mock.Status(http.StatusOK, `{"meta":{"paging":{"totalSize":20}},"response":[]}`),
	})
	if got := activityOf(t, inventory.NewActivityLog(tenant.Client(t)), mock.PlainID).Count(); got != 20 || shifts() != 1 {
		t.Errorf("%d events after %d shifts", got, shifts())
	}
}

func TestActivity_EventBetweenTwoPeriodsCountsOnce(t *testing.T) {
	t.Parallel()
	now := time.Now().Truncate(time.Second)
	run := ranInBudget("USR-52", "Load sales")
	run.Time = now.Add(-2 * time.Hour)
	tenant := tenantWithEvents(t, run)
	splits := tenant.Inject(mock.Fault{
		Path: "/events", When: func(r mock.Request) bool { return strings.Contains(r.Query, "user_activity") },
		Effect: mock.Status(http.StatusOK, `{"meta":{"paging":{"totalSize":900000}},"response":[]}`),
	})
	runs := 0
	err := tenant.Client(t).EachActivityEvent(t.Context(), now.Add(-4*time.Hour), now, func(event anaplan.ActivityEvent) {
		if event.Kind == anaplan.RanAction {
			runs++
		}
	})
	if err != nil || runs != 1 || splits() != 1 {
		t.Errorf("%d runs after %d splits: %v", runs, splits(), err)
	}
}

func TestActivity_Needs(t *testing.T) {
	t.Parallel()
	closed := ranInBudget("USR-41", "Onboard")
	closed.Model, closed.Action, closed.Workspace = mock.ID("closed"), "118000000000", mock.PeopleID
	for name, c := range map[string]struct {
		event      mock.AuditEvent
		operations string
		admin      permission.Fact
		unknown    string
	}{
		"import":                    {ranInBudget("USR-52", "Load sales"), "[run_import]", permission.No, ""},
		"process":                   {ranInBudget("USR-41", "Nightly load"), "[run_delete run_import run_process]", permission.No, ""},
		"optimizer":                 {ranInBudget("USR-40", "Optimize stock"), "[run_action]", permission.No, ""},
		"ad hoc export":             {ranInBudget("USR-32", "-1"), "[read_module]", permission.No, ""},
		"Users import in a process": {ranInBudget("USR-41", "Onboard"), "[run_process run_users_import]", permission.Yes, ""},
		"Users export":              {ranInBudget("USR-36", mock.UsersExport), "[run_users_export]", permission.Yes, ""},
		"unsaved Versions import":   {ranInBudget("USR-53", "-1"), "[run_versions_import]", permission.Yes, ""},
		"deleted process":           {ranInBudget("USR-41", "118000000099"), "[run_process]", permission.Maybe, `model "Budget" does not list`},
		"process without an ID":     {ranInBudget("USR-41", ""), "[run_process]", permission.Maybe, "the log does not say which"},
		"unreadable model":          {closed, "[run_process]", permission.Maybe, "Not read: the actions of model"},
		"model role change":         {ranInBudget("USR-23", ""), "[]", permission.Maybe, "changed model roles"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			log := inventory.NewActivityLog(tenantWithEvents(t, c.event).Client(t))
			got := log.Needs(t.Context(), activityOf(t, log, mock.PlainID), mock.UsersExport, func(error) *anaplan.Refusal { return &anaplan.Refusal{} })
			unknown := strings.Join(got.Unknown, "")
			if fmt.Sprint(got.Operations) != c.operations || got.WorkspaceAdmin != c.admin || !strings.Contains(unknown, c.unknown) || c.unknown == "" && unknown != "" {
				t.Errorf("got %v, %v, %q", got.Operations, got.WorkspaceAdmin, unknown)
			}
		})
	}
}
