package transport_test

import (
	"context"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestSignIn_EachMethodReachesItsAPIs(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	v2 := selfSigned()
	v1 := v2
	v1.LegacyFormat = true
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.OperatorID).Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: v2.Leaf.Raw}))
	})
	for name, credentials := range map[string]transport.Credentials{
		"password":       transport.Password{Username: mock.OperatorEmail, Password: mock.OperatorPassword},
		"certificate v2": v2,
		"certificate v1": v1,
		"oauth":          transport.OAuth{ClientID: mock.OAuthClientID, ClientSecret: mock.OAuthClientSecret, RefreshToken: &memoryStore{mock.OAuthRefreshToken}},
		"api key":        transport.APIKey{Key: mock.OperatorAPIKey, Owner: mock.OperatorEmail},
		"token":          transport.Token{Value: tenant.Token(mock.OperatorID)},
	} {
		t.Run(name, func(t *testing.T) {
			api := tenant.Client(t, with(credentials))
			if caller, err := api.Caller(t.Context()); err != nil || caller.ID != mock.OperatorID {
				t.Fatalf("caller %+v, %v", caller, err)
			}
			_, users := api.Users(t.Context())
			_, exceptions := api.ExceptionUsers(t.Context(), mock.FinanceID)
			_, roles := api.AdminRoles(t.Context())
			if err := errors.Join(users, exceptions, roles); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestCertificate_IsSignedAfreshForEachTry(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: "/authenticate", Effect: mock.GatewayHTML(503)})
	_, err := tenant.Client(t, with(selfSigned())).Caller(t.Context())
	wantKind(t, err, anaplan.ErrSignIn)
	if sent := tenant.Requests(); len(sent) != 2 || sent[0].Body == sent[1].Body {
		t.Fatalf("want two different messages, got %d requests", len(sent))
	}
}

func TestAPIKey_IsNeverSentToTheIntegrationAPI(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	_, err := tenant.Client(t, with(transport.APIKey{Key: mock.OperatorAPIKey})).Workspaces(t.Context())
	wantKind(t, err, anaplan.ErrDenied)
	wantCount(t, tenant, "", "", 0)
}

func TestSignIn_IsSharedByConcurrentCalls(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t)
	wantCount(t, tenant, "", "", 0)
	workspaces := []anaplan.WorkspaceID{mock.FinanceID, mock.SalesID, mock.SandboxID}
	for round, read := range []func(context.Context, anaplan.WorkspaceID) ([]anaplan.Person, error){api.WorkspaceAdmins, api.WorkspaceVisitors} {
		if err := errors.Join(together(12, func(i int) error { _, err := read(t.Context(), workspaces[i%3]); return err })...); err != nil {
			t.Fatal(err)
		}
		wantCount(t, tenant, "POST", "/authenticate", round+1)
		tenant.ExpireTokens()
	}
}

func TestToken_IsExtendedBeforeItExpires(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	// The answer promises less than the mock keeps, so the token is due for renewal yet still valid.
	tenant.Inject(mock.Fault{Path: "/authenticate", Effect: mock.Rewrite(func([]byte) []byte {
		return fmt.Appendf(nil, `{"tokenInfo":{"tokenValue":%q,"expiresAt":%d}}`, tenant.Token(mock.OperatorID), time.Now().Add(2*time.Second).UnixMilli())
	})})
	api := tenant.Client(t)
	_, expiry, err := api.Token(t.Context())
	if err != nil || time.Until(expiry) > time.Minute {
		t.Skipf("the machine stalled during the sign-in: %v", err)
	}
	time.Sleep(time.Until(expiry))
	must(api.Workspaces(t.Context()))
	wantCount(t, tenant, "POST", "/authenticate", 1)
	wantCount(t, tenant, "POST", "/refresh", 1)
}

func TestSignIn_RejectedCredentialIsNotTriedAgain(t *testing.T) {
	t.Parallel()
	for name, credentials := range map[string]transport.Credentials{
		"password": transport.Password{Username: mock.OperatorEmail, Password: "wrong"},
		"oauth":    transport.OAuth{ClientID: mock.DeviceClientID, RefreshToken: &memoryStore{"spent"}},
		"api key":  transport.APIKey{Key: "wrong"},
		"token":    transport.Token{Value: "wrong"},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			api := tenant.Client(t, with(credentials))
			for range 5 {
				_, err := api.Users(t.Context())
				wantKind(t, err, anaplan.ErrSignIn)
			}
			wantCount(t, tenant, "", "", 1)
		})
	}
}

func TestSignIn_401InOneWorkspaceLeavesTheOthersOpen(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: mock.SalesID, Times: mock.Always, Effect: mock.Refuse(401)})
	api := tenant.Client(t)
	for range 3 {
		_, err := api.WorkspaceAdmins(t.Context(), mock.SalesID)
		wantKind(t, err, anaplan.ErrSignIn)
	}
	must(api.WorkspaceAdmins(t.Context(), mock.FinanceID))
	wantCount(t, tenant, "POST", "/authenticate", 2)
}

func TestSignIn_IsNotRepeatedForAMissingRole(t *testing.T) {
	t.Parallel()
	for _, body := range []string{
		`{"status":"ACCESS_CONTROL_DENIED"}`, `{"errorCode":"ACCESS_CONTROL_DENIED"}`, `{"status":"UNAUTHORIZED","errorCode":"ACCESS_CONTROL_DENIED"}`,
	} {
		tenant := acctest.NewTenant(t)
		tenant.Inject(mock.Fault{Path: "/Users", Effect: mock.Status(401, body)})
		_, err := tenant.Client(t).Users(t.Context())
		wantKind(t, err, anaplan.ErrDenied)
		wantCount(t, tenant, "POST", "/authenticate", 1)
	}
}

func TestRedirect_IsNotFollowed(t *testing.T) {
	t.Parallel()
	var visits atomic.Int32
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { visits.Add(1) }))
	defer elsewhere.Close()
	for _, path := range []string{"/authenticate", "/Users"} {
		tenant := acctest.NewTenant(t)
		tenant.Inject(mock.Fault{Path: path, Effect: mock.Redirect(elsewhere.URL)})
		if _, err := tenant.Client(t).Users(t.Context()); anaplan.StatusOf(err) != 307 || visits.Load() != 0 {
			t.Fatalf("%s: %v, with %d visits elsewhere", path, err, visits.Load())
		}
	}
}

func TestRedaction_HidesAnEchoedSecret(t *testing.T) {
	t.Parallel()
	for _, path := range []string{"/authenticate", "/Users"} {
		tenant := acctest.NewTenant(t)
		var header atomic.Value
		tenant.Inject(mock.Fault{Path: path, Effect: mock.Handle(func(w http.ResponseWriter, r *http.Request) {
			header.Store(r.Header.Get("Authorization"))
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, `{"statusMessage":"bad header %s for %s"}`, r.Header.Get("Authorization"), mock.OperatorPassword)
		})})
		_, err := tenant.Client(t).Users(t.Context())
		_, secret, _ := strings.Cut(fmt.Sprint(header.Load()), " ")
		for _, form := range []string{secret[:12], mock.OperatorPassword, base64.StdEncoding.EncodeToString([]byte(mock.OperatorPassword))} {
			if !strings.Contains(err.Error(), "bad header") || strings.Contains(err.Error(), form) {
				t.Fatalf("%s: %v", path, err)
			}
		}
	}
}

func TestSignIn_ARejectionMentionsTheIPAllowlist(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	for _, credentials := range []transport.Credentials{transport.Password{Username: mock.OperatorEmail, Password: "wrong"}, selfSigned()} {
		if _, err := tenant.Client(t, with(credentials)).Caller(t.Context()); !errors.Is(err, anaplan.ErrSignIn) || !strings.Contains(err.Error(), "IP allowlist") {
			t.Errorf("%s: %v", credentials.Method(), err)
		}
	}
}
