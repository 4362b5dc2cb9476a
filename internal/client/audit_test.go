package client_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/acctest"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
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

func TestAccessEventsAreReadToTheEndEvenFromAPeriodTooFullForOneQuery(t *testing.T) {
	t.Parallel()
	tenant := auditTenant(t)
	claims := tenant.Inject(mock.Fault{Path: "/events", Times: 2, Effect: mock.Status(http.StatusOK, `{"meta":{"paging":{"currentPageSize":0,"offSet":0,"totalSize":900000}},"response":[]}`)})
	events, err := tenant.Client(t).AccessEvents(t.Context(), client.AuditDays, []client.AccessAction{"sso_exception_given"})
	if err != nil || len(events) != 100 || claims() != 2 {
		t.Fatalf("%d events after %d large totals: %v", len(events), claims(), err)
	}
	for i, event := range events[1:] {
		if event.Code != "USR-57" || !event.Time.Before(events[i].Time) {
			t.Fatalf("event %+v follows %+v", event, events[i])
		}
	}
}

func TestRoleEventsAloneSpareTheUserActivityLog(t *testing.T) {
	t.Parallel()
	tenant := auditTenant(t)
	if _, err := tenant.Client(t).AccessEvents(t.Context(), 1, []client.AccessAction{"admin_role_given"}); err != nil || tenant.Count(http.MethodGet, "/events") != 1 {
		t.Errorf("%d requests: %v", tenant.Count(http.MethodGet, "/events"), err)
	}
}

func TestMisshapenAuditAnswerIsNotAQuietMonth(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		`{}`, `{"events":[]}`, `{"meta":{"paging":{"totalSize":3}}}`, `{"response":[{"id":1,"eventTypeId":"AUTHZ-3","eventDate":1}]}`,
		`{"meta":{"paging":{"totalSize":1}},"response":[{"id":1,"type":"AUTHZ-3","eventDate":1}]}`,
	} {
		tenant := acctest.NewTenant(t)
		tenant.Inject(mock.Fault{Path: "/events", Effect: mock.Status(http.StatusOK, body)})
		_, err := tenant.Client(t).AccessEvents(t.Context(), 1, client.AccessActions())
		if shape, ok := errors.AsType[*client.ShapeError](err); !ok || !strings.HasSuffix(shape.Path, "/events") {
			t.Errorf("%s gave %v", body, err)
		}
	}
}
