package client_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func auditTenant(t *testing.T) *acctest.Tenant {
	sample := mock.Sample()
	for hour := 1; hour <= 700; hour += 7 {
		at := time.Now().Add(-time.Duration(hour) * time.Hour)
		sample.AuditEvents = append(sample.AuditEvents,
			mock.AuditEvent{Time: at, Type: "USR-57", Actor: mock.AdminID, User: mock.PlainID}, mock.AuditEvent{Time: at, Type: "USR-8", Actor: mock.AdminID})
	}
	return acctest.Serve(t, sample, mock.Options{PageLimit: 30})
}

func TestAccessEvents_SplitAPeriodTooFullForOneQuery(t *testing.T) {
	t.Parallel()
	tenant := auditTenant(t)
	claims := tenant.Inject(mock.Fault{Path: "/events", Times: 2, Effect: mock.Status(http.StatusOK, `{"meta":{"paging":{"currentPageSize":0,"offSet":0,"totalSize":900000}},"response":[]}`)})
	events, err := tenant.Client(t).AccessEvents(t.Context(), anaplan.AuditDays, []anaplan.AccessAction{"sso_exception_given"})
	if err != nil || len(events) != 100 || claims() != 2 {
		t.Fatalf("%d events after %d large totals: %v", len(events), claims(), err)
	}
	for i, event := range events[1:] {
		if event.Code != "USR-57" || !event.Time.Before(events[i].Time) {
			t.Fatalf("event %+v follows %+v", event, events[i])
		}
	}
}

func TestAccessEvents_RoleEventsSkipTheUserActivityLog(t *testing.T) {
	t.Parallel()
	tenant := auditTenant(t)
	if _, err := tenant.Client(t).AccessEvents(t.Context(), 1, []anaplan.AccessAction{"admin_role_given"}); err != nil || tenant.Count(http.MethodGet, "/events") != 1 {
		t.Errorf("%d requests: %v", tenant.Count(http.MethodGet, "/events"), err)
	}
}

func TestAccessEvents_WrongShapeIsNoEmptyList(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		`{}`, `{"events":[]}`, `{"meta":{},"events":[{"id":1}]}`, `{"meta":null}`, `{"meta":{},"response":{}}`,
		`{"meta":{"paging":{"currentPageSize":3}}}`, `{"meta":{"paging":{"totalSize":3}}}`, `{"response":[{"id":1,"eventTypeId":"AUTHZ-3","eventDate":1}]}`,
		`{"meta":{"paging":{"totalSize":1}},"response":[{"id":1,"type":"AUTHZ-3","eventDate":1}]}`,
	} {
		tenant := acctest.NewTenant(t)
		tenant.Inject(mock.Fault{Path: "/events", Effect: mock.Status(http.StatusOK, body)})
		_, err := tenant.Client(t).AccessEvents(t.Context(), 1, anaplan.AccessActions())
		if shape, ok := errors.AsType[*anaplan.ShapeError](err); !ok || !strings.HasSuffix(shape.Path, "/events") {
			t.Errorf("%s gave %v", body, err)
		}
	}
}

func TestAccessEvents_NameEachChange(t *testing.T) {
	t.Parallel()
	type summary struct {
		code    string
		action  anaplan.AccessAction
		role    string
		success bool
	}
	cases := map[string]struct {
		code, role string
		want       summary
	}{
		"short role name": {"AUTHZ-3", "Tenant Admin", summary{"AUTHZ-3", "admin_role_given", "tenant_admin", true}},
		"full role name":  {"AUTHZ-6", "Tenant Security Administrator", summary{"AUTHZ-6", "admin_role_removed", "tenant_security_admin", true}},
		"role as a code":  {"AUTHZ-03", "PAGE_BUILDER", summary{"AUTHZ-3", "admin_role_given", "page_builder", true}},
		"unknown role":    {"AUTHZ-3", "Forecast Admin", summary{"AUTHZ-3", "admin_role_given", "Forecast Admin", true}},
		"grant denied":    {"AUTHZ-4", "User Admin", summary{"AUTHZ-4", "admin_role_grant_denied", "user_admin", false}},
		"removal denied":  {"AUTHZ-7", "View Admin", summary{"AUTHZ-7", "admin_role_removal_denied", "view_admin", false}},
		"created":         {"USR-1", "", summary{"USR-1", "account_created", "", true}},
		"enabled":         {"USR-3", "", summary{"USR-3", "account_enabled", "", true}},
		"disabled":        {"USR-4", "", summary{"USR-4", "account_disabled", "", true}},
		"padded code":     {"USR-04", "", summary{"USR-4", "account_disabled", "", true}},
		"e-mail changed":  {"USR-26", "", summary{"USR-26", "account_email_changed", "", true}},
		"joined":          {"USR-21", "", summary{"USR-21", "workspace_joined", "", true}},
		"left":            {"USR-22", "", summary{"USR-22", "workspace_left", "", true}},
		"visitor added":   {"USR-30", "", summary{"USR-30", "visitor_added", "", true}},
		"visitor removed": {"USR-31", "", summary{"USR-31", "visitor_removed", "", true}},
		"model role":      {"USR-23", "Viewer", summary{"USR-23", "model_role_changed", "Viewer", true}},
		"model role named like an administration role": {"USR-24", "Tenant Admin", summary{"USR-24", "model_role_changed", "Tenant Admin", true}},
		"workspace administrator":                      {"USR-25", "Workspace Admin", summary{"USR-25", "workspace_admin_changed", "workspace_admin", true}},
		"exception given":                              {"USR-57", "", summary{"USR-57", "sso_exception_given", "", true}},
		"exception removed":                            {"USR-58", "", summary{"USR-58", "sso_exception_removed", "", true}},
	}
	sample, at := mock.Sample(), time.Now().Add(-time.Hour)
	for name, c := range cases {
		sample.AuditEvents = append(sample.AuditEvents, mock.AuditEvent{Time: at, Type: c.code, Actor: mock.AdminID, User: mock.ID(name), Role: c.role})
	}
	// An optimizer run, whose code must not be taken for USR-4.
	sample.AuditEvents = append(sample.AuditEvents, mock.AuditEvent{Time: at, Type: "USR-40", Actor: mock.AdminID})
	events, err := acctest.Serve(t, sample, mock.Options{}).Client(t).AccessEvents(t.Context(), 1, anaplan.AccessActions())
	if err != nil || len(events) != len(cases) {
		t.Errorf("%d events, want %d: %v", len(events), len(cases), err)
	}
	got := map[string]summary{}
	for _, event := range events {
		got[event.ObjectID] = summary{event.Code, event.Action, event.Role, event.Success}
	}
	for name, c := range cases {
		if got := got[mock.ID(name)]; got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestAccessEvents_DenialNeverSucceeds(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: "/events", Effect: mock.Status(http.StatusOK, `{"meta":{"paging":{"totalSize":2}},"response":[
		{"id":1,"eventTypeId":"AUTHZ-4","eventDate":1,"success":true,"additionalAttributes":null},{"id":2,"eventTypeId":"AUTHZ-07","eventDate":2}]}`)})
	events, err := tenant.Client(t).AccessEvents(t.Context(), 1, anaplan.AccessActions())
	if err != nil || len(events) != 2 {
		t.Fatalf("%d events: %v", len(events), err)
	}
	for _, event := range events {
		if event.Success || !strings.HasSuffix(string(event.Action), "_denied") || event.Attributes != "" {
			t.Errorf("got %+v", event)
		}
	}
}

func TestAccessEvents_EmptyListMayLackKeyOrPaging(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		`{"response":[]}`, `{"meta":{"paging":{"totalSize":0}}}`, `{"meta":{}}`, `{"meta":{},"response":null}`,
		`{"meta":{"schema":"events"},"status":{"code":200,"message":"Success"}}`,
	} {
		tenant := acctest.NewTenant(t)
		tenant.Inject(mock.Fault{Path: "/events", Effect: mock.Status(http.StatusOK, body)})
		if events, err := tenant.Client(t).AccessEvents(t.Context(), 1, anaplan.AccessActions()); err != nil || len(events) != 0 {
			t.Errorf("%s gave %d events: %v", body, len(events), err)
		}
	}
}
