package inventory_test

import (
	"bufio"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"runtime/debug"
	"strconv"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	benchEvents = 1_000_000
	benchUsers  = 10_000
)

// generatedLog writes each page as it is asked for, so that the process's memory is the reader's. An event comes every 2.5 s.
// Each user runs 20 actions in one of 100 models.
func generatedLog(start int64) http.HandlerFunc {
	const spacing = 2_500
	return func(w http.ResponseWriter, r *http.Request) {
		number := func(name string) int64 {
			n, _ := strconv.ParseInt(r.URL.Query().Get(name), 10, 64)
			return n
		}
		first, end := max(0, (number("dateFrom")-start+spacing-1)/spacing), min(benchEvents, (number("dateTo")-start)/spacing+1)
		if r.URL.Query().Get("type") != "user_activity" {
			end = first
		}
		out := bufio.NewWriter(w)
		fmt.Fprintf(out, `{"meta":{"paging":{"totalSize":%d}},"response":[`, max(0, end-first))
		first += number("offset")
		for i, separator := first, ""; i < min(end, first+number("limit")); i, separator = i+1, "," {
			fmt.Fprintf(out, `%s{"id":%d,"eventTypeId":"USR-52","userId":"%032x","tenantId":%q,"objectId":"%032x","message":"Import into a module",`+
				`"success":true,"ipAddress":"192.0.2.1","eventDate":%d,"eventTimeZone":"UTC","additionalAttributes":{"workspaceId":%q,"actionId":"%d"}}`,
				separator, 1_900_000_000_000_000_000+i, i%benchUsers, mock.TenantID, i%100, start+i*spacing, mock.FinanceID, 112_000_000_000+i/benchUsers%20)
		}
		fmt.Fprint(out, "]}")
		_ = out.Flush() // The reader reports a page that is cut short.
	}
}

// Run it alone: its figure is all the memory that the process ever took from the system.
func BenchmarkActivityMillionEvents(b *testing.B) {
	defer debug.SetGCPercent(debug.SetGCPercent(300)) // As the provider sets it.
	tenant := acctest.NewTenant(b)
	mux := http.NewServeMux()
	mux.Handle("/", tenant.Server)
	mux.Handle("/audit/", generatedLog(time.Now().Add(-29*24*time.Hour).UnixMilli()))
	server := httptest.NewServer(mux)
	defer server.Close()
	tenant.URL = server.URL

	for b.Loop() {
		log, events := inventory.NewActivityLog(tenant.Client(b)), 0
		for user := range benchUsers {
			activity, err := log.Of(b.Context(), anaplan.UserID(fmt.Sprintf("%032x", user)))
			if err != nil {
				b.Fatal(err)
			}
			events += activity.Count()
		}
		if events != benchEvents {
			b.Fatalf("%d events", events)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
	if memory.Sys > 200e6 {
		b.Errorf("%d MB, want at most 200", memory.Sys/1e6)
	}
}
