package client_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestCaller_LockOutIsRefusedBeforeTheWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	for _, credentials := range []transport.Credentials{
		transport.Token{Value: tenant.Token(mock.OperatorID)}, transport.APIKey{Key: mock.OperatorAPIKey, Owner: "CI@example.com"},
	} {
		api := tenant.Client(t, with(credentials))
		for _, g := range []anaplan.Grant{
			anaplan.MembershipGrant(mock.SalesID, mock.OperatorID), anaplan.ExceptionGrant(mock.SalesID, mock.OperatorID),
			anaplan.AdminRoleGrant(mock.OperatorID, anaplan.UserAdmin, ""), anaplan.AdminRoleGrant(mock.OperatorID, anaplan.WorkspaceAdmin, mock.SalesID),
		} {
			wantKind(t, api.Revoke(t.Context(), g), anaplan.ErrDenied)
		}
		for _, change := range []client.UserChange{client.Retirement(), {Active: new(false)}, {Leave: []anaplan.WorkspaceID{mock.SalesID}}} {
			_, err := api.UpdateUser(t.Context(), mock.OperatorID, change)
			wantKind(t, err, anaplan.ErrDenied)
		}
	}
	tenant.Inject(mock.Fault{Path: "/users/me", Times: mock.Always, Effect: mock.Refuse(500)})
	if _, err := tenant.Client(t).UpdateUser(t.Context(), mock.OperatorID, client.Retirement()); err == nil || len(tenant.Writes()) != 0 {
		t.Fatalf("%v after %d writes", err, len(tenant.Writes()))
	}
}

func TestLastAdministrator_SurvivesConcurrentRetirements(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{LaxRoleRules: true})
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.OperatorID).SetRole("tenant_admin", "", false)
		m.User(mock.OperatorID).SetRole("encryption_admin", "", true)
		m.User(mock.PlainID).SetRole("tenant_admin", "", true)
		m.User(mock.DeactivatedID).SetRole("tenant_admin", "", true)
	})
	api, admins := tenant.Client(t), []string{mock.AdminID, mock.PlainID}
	errs := together(2, func(i int) error {
		_, err := api.UpdateUser(t.Context(), anaplan.UserID(admins[i]), client.Retirement())
		return err
	})
	wantKind(t, errors.Join(errs...), anaplan.ErrDenied)
	if tenant.User(mock.AdminID).Deactivated == tenant.User(mock.PlainID).Deactivated {
		t.Fatalf("exactly one must remain: %v", errs)
	}
}

func TestLastAdministrator_SurvivesAKeyOfUnknownOwner(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{LaxRoleRules: true})
	api := tenant.Client(t, with(transport.APIKey{Key: mock.OperatorAPIKey}))
	if err := api.Revoke(t.Context(), anaplan.AdminRoleGrant(mock.AdminID, anaplan.TenantAdmin, "")); err != nil {
		t.Fatal(err)
	}
	last := anaplan.AdminRoleGrant(mock.OperatorID, anaplan.TenantAdmin, "")
	wantKind(t, api.CheckPlannedRevoke(t.Context(), new(claims.Registry), client.Revocation{Grant: last}), anaplan.ErrDenied)
	wantKind(t, api.Revoke(t.Context(), last), anaplan.ErrDenied)
	if len(tenant.Writes()) != 1 {
		t.Fatalf("%d writes", len(tenant.Writes()))
	}
}

func TestCaller_MissingRoleIsRefusedBeforeTheWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	admin := tenant.Client(t, with(transport.Password{Username: mock.AdminEmail, Password: mock.AdminPassword}))
	for _, g := range []anaplan.Grant{plainGrants["membership"], plainGrants["exception"], anaplan.AdminRoleGrant(mock.PlainID, anaplan.EncryptionAdmin, "")} {
		wantKind(t, admin.Create(t.Context(), g), anaplan.ErrDenied)
	}
	if len(tenant.Writes()) != 0 {
		t.Fatal("a write was sent")
	}
}

func TestAPIKey_ProtectsItsOwnerWithoutUserAdministrator(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("user_admin", "", false) })
	key, own := with(transport.APIKey{Key: mock.OperatorAPIKey, Owner: mock.OperatorEmail}), anaplan.AdminRoleGrant(mock.OperatorID, anaplan.TenantAdmin, "")
	planned, applied := tenant.Client(t, key).CheckPlannedRevoke(t.Context(), new(claims.Registry), client.Revocation{Grant: own}), tenant.Client(t, key).Revoke(t.Context(), own)
	if !tenantShows(tenant, own) {
		t.Fatal("the caller has locked itself out")
	}
	wantKind(t, planned, anaplan.ErrDenied)
	wantKind(t, applied, anaplan.ErrDenied)
}

func TestAPIKey_MistypedOwnerIsNoMissingGrant(t *testing.T) {
	t.Parallel()
	api, g := acctest.NewTenant(t).Client(t, with(transport.APIKey{Key: mock.OperatorAPIKey, Owner: "typo@example.com"})), plainGrants["tenant role"]
	for _, err := range []error{api.Revoke(t.Context(), g), api.CheckPlannedRevoke(t.Context(), new(claims.Registry), client.Revocation{Grant: g})} {
		if err == nil || errors.Is(err, anaplan.ErrNotVisible) || !strings.Contains(err.Error(), "api_key_owner") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCaller_RoleUnderAnotherNameIsNotMissing(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: "/admin/1/0/roles", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
		return bytes.ReplaceAll(body, []byte("TENANT_SECURITY_ADMIN"), []byte("SECURITY_ADMIN"))
	})})
	api, g := tenant.Client(t), plainGrants["exception"]
	if err := errors.Join(api.CheckPlannedCreate(t.Context(), new(claims.Registry), g), api.Create(t.Context(), g), api.Revoke(t.Context(), g)); err != nil {
		t.Fatal(err)
	}
}

func TestCaller_UnknownIdentityBlocksARevocation(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoil(tenant, "GET /2/0/users/me", anyAnswer["404"])
	wantKind(t, second(tenant.Client(t).UpdateUser(t.Context(), mock.OperatorID, client.Retirement())), anaplan.ErrDenied)
	spoil(tenant, "GET /token/validate", anyAnswer["empty object"])
	if _, err := tenant.Client(t).UpdateUser(t.Context(), mock.OperatorID, client.Retirement()); err == nil || len(tenant.Writes()) != 0 {
		t.Fatalf("%v after %d writes", err, len(tenant.Writes()))
	}
}

func TestLastAdministrator_StaysWhenTheRolesAPIFailsForAWhile(t *testing.T) {
	t.Parallel()
	last := anaplan.AdminRoleGrant(mock.AdminID, anaplan.TenantAdmin, "")
	retire := func(api *client.Client) error {
		return second(api.UpdateUser(t.Context(), mock.AdminID, client.Retirement()))
	}
	for name, c := range map[string]struct {
		nth, times int
		remove     func(*client.Client) error
	}{
		"one failure is retried":           {1, 1, retire},
		"the first read stands":            {2, mock.Always, retire},
		"a role change waits for the list": {1, 4, func(api *client.Client) error { return api.Revoke(t.Context(), last) }},
	} {
		tenant := acctest.Serve(t, mock.Sample(), mock.Options{LaxRoleRules: true})
		tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("encryption_admin", "", true) })
		tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("tenant_admin", "", false) })
		hits := tenant.Inject(mock.Fault{
			When: func(r mock.Request) bool {
				return strings.HasSuffix(r.Path, "/roles/search") && strings.Contains(r.Body, "TENANT_ADMIN")
			},
			Nth: c.nth, Times: c.times, Effect: mock.Refuse(500),
		})
		// A key of unknown owner leaves this check as the only guard.
		api := tenant.Client(t, with(transport.APIKey{Key: mock.OperatorAPIKey}))
		if err := c.remove(api); err == nil || hits() == 0 || len(tenant.Writes()) != 0 {
			t.Errorf("%s: %v after %d faults and %d writes", name, err, hits(), len(tenant.Writes()))
		}
	}
}

func TestLastAdministrator_StaysWhenAnotherRoleCannotBeRead(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{LaxRoleRules: true})
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.OperatorID).SetRole("encryption_admin", "", true)
		m.User(mock.OperatorID).SetRole("tenant_admin", "", false)
	})
	searchFor := func(role string) func(mock.Request) bool {
		return func(r mock.Request) bool {
			return strings.HasSuffix(r.Path, "/roles/search") && strings.Contains(r.Body, role)
		}
	}
	tenant.Inject(mock.Fault{When: searchFor("VIEW_ADMIN"), Times: mock.Always, Effect: mock.Refuse(400)})
	tenant.Inject(mock.Fault{When: searchFor("TENANT_ADMIN"), Effect: mock.Hook(func(mock.Request) { time.Sleep(200 * time.Millisecond) })})
	api := tenant.Client(t)
	wantKind(t, second(api.RoleAssignments(t.Context())), anaplan.ErrUnavailable)
	wantKind(t, second(api.UpdateUser(t.Context(), mock.AdminID, client.Retirement())), anaplan.ErrDenied)
	if tenant.User(mock.AdminID).Deactivated {
		t.Fatal("the last Tenant Administrator was deactivated")
	}
}
