package transport_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAPIError_KeepsStatusCodeAndMessage(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t)
	for body, want := range map[string][2]string{
		`{"status":{"code":200,"message":"No way"}}`:                 {"", "No way"},
		`{"status":"FAILURE_GENERIC","statusMessage":"No way"}`:      {"FAILURE_GENERIC", "No way"},
		`{"status":"200","scimType":"invalidValue","detail":"Oops"}`: {"invalidValue", "Oops"},
		`{"error":"invalid_grant","error_description":"Spent"}`:      {"invalid_grant", "Spent"},
		`{"status":418,"error":{},"message":"a\n\u001bb"}`:           {"", "a b"},
		`<html>secret</html>`: {"", "an HTML page, probably from a gateway or proxy"},
		``:                    {"", ""},
	} {
		tenant.Inject(mock.Fault{Path: "/workspaces", Effect: mock.Status(418, body)})
		_, err := api.Workspaces(t.Context())
		got, ok := errors.AsType[*anaplan.APIError](err)
		if !ok || got.Status != 418 || got.Code != want[0] || got.Message != want[1] {
			t.Errorf("%s gave %#v", body, err)
		}
	}
}

func TestRetry_ReadsStayWithinTheirBudget(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		effect mock.Effect
		tries  int
	}{
		"500":              {mock.Refuse(500), 4},
		"gateway":          {mock.GatewayHTML(502), 4},
		"cut off":          {mock.CutOff(), 4},
		"429":              {mock.TooManyRequests("0"), 13},
		"huge Retry-After": {mock.TooManyRequests("99999999999999999999"), 1},
		"far date":         {mock.TooManyRequests(time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)), 1},
		"501":              {mock.Refuse(501), 1},
		"404":              {mock.Refuse(404), 1},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			tenant.Inject(mock.Fault{Path: "/workspaces", Times: mock.Always, Effect: c.effect})
			api := tenant.Client(t)
			if _, err := api.Workspaces(t.Context()); err == nil {
				t.Fatal("no error")
			}
			wantCount(t, tenant, "GET", "/workspaces", c.tries)
			tenant.ClearFaults()
			if workspaces, err := api.Workspaces(t.Context()); len(workspaces) != 3 {
				t.Fatalf("the error was kept: %v", err)
			}
		})
	}
}

func TestRetry_WaitsOutRetryAfterUnlessInterrupted(t *testing.T) {
	t.Parallel()
	for _, retryAfter := range []string{"100", ""} {
		tenant := acctest.NewTenant(t)
		api := tenant.Client(t)
		must(api.Caller(t.Context()))
		tenant.Inject(mock.Fault{Path: "/workspaces", Effect: mock.TooManyRequests(retryAfter)})
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		_, err := api.Workspaces(ctx)
		cancel()
		// A client that did not wait would have succeeded on its second try.
		wantKind(t, err, context.DeadlineExceeded)
	}
}

func TestRateLimiter_DelaysWhatExceedsTheLimit(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t, func(c *transport.Config) { c.RequestsPerMinute = 1 })
	if _, _, err := api.Token(t.Context()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err := api.Workspaces(ctx)
	wantKind(t, err, context.DeadlineExceeded)
	wantCount(t, tenant, "", "", 1)
}

func TestTLS_Prefers13AndNeeds12(t *testing.T) {
	t.Parallel()
	for offered, want := range map[uint16]uint32{tls.VersionTLS13: tls.VersionTLS13, tls.VersionTLS12: tls.VersionTLS12, tls.VersionTLS11: 0} {
		tenant := acctest.NewTenant(t)
		var used atomic.Uint32
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			used.Store(uint32(r.TLS.Version))
			tenant.ServeHTTP(w, r)
		}))
		server.TLS = &tls.Config{MinVersion: tls.VersionTLS10, MaxVersion: offered}
		server.Config.ErrorLog = log.New(io.Discard, "", 0)
		server.StartTLS()
		roots := x509.NewCertPool()
		roots.AddCert(server.Certificate())
		_, err := tenant.Client(t, func(c *transport.Config) { c.Endpoint, c.RootCAs = server.URL, roots }).Caller(t.Context())
		server.Close()
		if used.Load() != want || (err == nil) != (want != 0) {
			t.Errorf("offered %x: used %x, %v", offered, used.Load(), err)
		}
	}
}
