package cli_test

import (
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// atPoll acts as the person in the browser, just before the nth poll is answered.
func atPoll(tenant *acctest.Tenant, nth int, act func() bool) {
	tenant.Inject(mock.Fault{Path: "/oauth/token", Nth: nth, Effect: mock.Hook(func(mock.Request) { act() })})
}

func TestLogin_SavesATokenThatSignsInAgainAndAgain(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	atPoll(tenant, 2, func() bool { return tenant.ApproveDevice(mock.AdminEmail) })
	file := filepath.Join(t.TempDir(), "new", "token")
	result := run(t, at(tenant).with(operator), "login", "-client-id", mock.DeviceClientID, "-token-file", file).exits(0,
		tenant.URL+"/oauth/activate?user_code=", "Signed in as "+mock.AdminEmail, "More than one authentication method",
	).lacks("mock-refresh")

	if runtime.GOOS != "windows" {
		if want := "export ANAPLAN_OAUTH_CLIENT_ID='" + mock.DeviceClientID + "'\nexport ANAPLAN_OAUTH_REFRESH_TOKEN_FILE='" + file + "'\n"; result.stdout != want {
			t.Errorf("standard output is %q, want %q", result.stdout, want)
		}
		if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("got %v, %v, want mode 0600", info, err)
		}
	}
	for range 2 {
		run(t, at(tenant).with(rotating(file)), "doctor").exits(0, "Signed in as "+mock.AdminEmail)
	}
}

func TestLogin_SlowsDownWhenTold(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	atPoll(tenant, 1, func() bool { return tenant.SlowDownDevice() && tenant.ApproveDevice(mock.OperatorEmail) })
	run(t, at(tenant).with(rotating(filepath.Join(t.TempDir(), "token"))), "login").exits(0)
	// A poll that came too soon would be told to slow down again. The third request is the sign-in.
	if requests := tenant.Count(http.MethodPost, "/oauth/token"); requests != 3 {
		t.Errorf("%d token requests, want 3", requests)
	}
}

func TestLogin_FailureKeepsTheOldToken(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		clientID, want string
		browser        func(*mock.Server) bool
	}{
		"denied":     {mock.DeviceClientID, "was not approved", (*mock.Server).DenyDevice},
		"expired":    {mock.DeviceClientID, "The code has expired", (*mock.Server).ExpireDevice},
		"code grant": {mock.OAuthClientID, "not of the device grant type", (*mock.Server).DenyDevice},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant, file := acctest.NewTenant(t), rotatingTokenFile(t)
			atPoll(tenant, 1, func() bool { return c.browser(tenant.Server) })
			run(t, at(tenant), "login", "-client-id", c.clientID, "-token-file", file).exits(1, c.want)
			if kept := read(t, file); strings.TrimSpace(kept) != mock.DeviceRefreshToken {
				t.Errorf("the file now holds %q", kept)
			}
		})
	}
}

func TestLogin_AsksNobodyToApproveWhatItCannotSave(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	run(t, at(tenant).with(rotating(filepath.Join(rotatingTokenFile(t), "below-a-file"))), "login").exits(1, "writable directory")
	if requests := tenant.Requests(); len(requests) > 0 {
		t.Errorf("it sent %s", requests[0].Path)
	}
}
