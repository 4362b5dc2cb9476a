package client_test

import (
	"bytes"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/acctest"
	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
)

func TestAKeyThatCannotReadAccountsStillKnowsItsOwnersRoles(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("user_admin", "", false) })
	key, own := with(client.APIKey{Key: mock.OperatorAPIKey, Owner: mock.OperatorEmail}), anaplan.AdminRoleGrant(mock.OperatorID, anaplan.TenantAdmin, "")
	planned, applied := tenant.Client(t, key).CheckPlannedRevoke(t.Context(), new(claims.Registry), client.Revocation{Grant: own}), tenant.Client(t, key).Revoke(t.Context(), own)
	if !tenantShows(tenant, own) {
		t.Fatal("the caller has locked itself out")
	}
	wantKind(t, planned, anaplan.ErrDenied)
	wantKind(t, applied, anaplan.ErrDenied)
}

func TestAMistypedKeyOwnerIsNotTakenForAMissingGrant(t *testing.T) {
	t.Parallel()
	api, g := acctest.NewTenant(t).Client(t, with(client.APIKey{Key: mock.OperatorAPIKey, Owner: "typo@example.com"})), plainGrants["tenant role"]
	for _, err := range []error{api.Revoke(t.Context(), g), api.CheckPlannedRevoke(t.Context(), new(claims.Registry), client.Revocation{Grant: g})} {
		if err == nil || errors.Is(err, anaplan.ErrNotVisible) || !strings.Contains(err.Error(), "api_key_owner") {
			t.Errorf("got %v", err)
		}
	}
}

func TestARolesAPIThatRefusesWith500DoesNotKeepAnAccountActive(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	hits := tenant.Inject(mock.Fault{Path: "/admin/1/0/roles", Times: mock.Always, Effect: mock.Refuse(500)})
	api, asked := tenant.Client(t), 0
	for _, id := range []string{mock.PlainID, mock.AnalystID} {
		asked = hits()
		if _, err := api.UpdateUser(t.Context(), anaplan.UserID(id), client.Retirement()); err != nil || !tenant.User(id).Deactivated {
			t.Fatalf("%s is still active: %v", id, err)
		}
	}
	if hits() != asked {
		t.Fatal("the roles API is asked again for each account")
	}
}

func TestARoleUnderAnotherNameIsNotKnownToBeMissing(t *testing.T) {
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

// The Exception Users API cuts its answers so, and the roles API's format is modelled on it.
func TestARolesListCutToTheCallersWorkspacesProvesNothingOfAnother(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), anaplan.AdminRoleGrant(mock.AdminID, anaplan.WorkspaceAdmin, mock.PeopleID)
	tenant.Inject(mock.Fault{
		Path: "/roles/search", When: func(r mock.Request) bool { return strings.Contains(r.Body, "WORKSPACE_ADMIN") },
		Times: mock.Always, Effect: mock.Status(200, `{"response":[]}`),
	})
	spoilWrite(tenant, mock.Refuse(404))
	if held, err := tenant.Client(t).Holds(t.Context(), g); !errors.Is(err, anaplan.ErrNotVisible) {
		t.Errorf("held %t: %v", held, err)
	}
	wantKind(t, tenant.Client(t).Revoke(t.Context(), g), anaplan.ErrNotVisible)

	tenant.ClearFaults()
	if err := tenant.Client(t).Revoke(t.Context(), g); err != nil || tenantShows(tenant, g) {
		t.Fatalf("the only administrator of a hidden workspace was not removed: %v", err)
	}
}

func TestAnUpdatedAccountLosesOldWorkspacesBeforeItWakes(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoilWrite(tenant, mock.FailWorkspaces(mock.FinanceID))
	change := client.UserChange{Active: new(true), Leave: []anaplan.WorkspaceID{mock.FinanceID}, Join: []anaplan.WorkspaceID{mock.SalesID}}
	_, err := tenant.Client(t).UpdateUser(t.Context(), mock.DeactivatedID, change)
	if wantKind(t, err, anaplan.ErrUnconfirmed); !tenant.User(mock.DeactivatedID).Deactivated {
		t.Fatal("the account woke in a workspace that it was to leave")
	}
	user, err := tenant.Client(t).UpdateUser(t.Context(), mock.DeactivatedID, change)
	if err != nil || !user.Active || user.InWorkspace(mock.FinanceID) || !user.InWorkspace(mock.SalesID) {
		t.Fatalf("%+v: %v", user, err)
	}
}

func TestAGrantWhoseAnswerWasLostAndThatReadsDoNotShowIsUnconfirmed(t *testing.T) {
	t.Parallel()
	for name, repeat := range map[string]mock.Effect{"lost again": mock.Drop(), "refused": mock.Refuse(409)} {
		tenant, g := acctest.NewTenant(t), plainGrants["tenant role"]
		spoilWrite(tenant, mock.LoseAnswer())
		tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Times: mock.Always, Effect: repeat})
		tenant.Inject(mock.Fault{
			Path: "/roles/search", When: func(r mock.Request) bool { return strings.Contains(r.Body, "VIEW_ADMIN") },
			Times: mock.Always, Effect: mock.Status(200, `{"response":[]}`),
		})
		if err := tenant.Client(t).Create(t.Context(), g); !errors.Is(err, anaplan.ErrUnconfirmed) || !tenantShows(tenant, g) {
			t.Errorf("%s: held %t after %v", name, tenantShows(tenant, g), err)
		}
	}
}

func TestOneProviderAliasDoesNotUndoAnothersRevocation(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	other, leave := tenant.Client(t), anaplan.MembershipGrant(mock.FinanceID, mock.PlainID)
	revoked := make(chan error, 1)
	// The grant's write has read the old set. It is held back while the revocation tries to pass it.
	spoilWrite(tenant, mock.Hook(func(mock.Request) {
		done := make(chan struct{})
		go func() { revoked <- other.Revoke(t.Context(), leave); close(done) }()
		select {
		case <-done:
		case <-time.After(500 * time.Millisecond):
		}
	}))
	err := errors.Join(tenant.Client(t).Create(t.Context(), plainGrants["membership"]), <-revoked)
	if err != nil || tenantShows(tenant, leave) || !tenantShows(tenant, plainGrants["membership"]) {
		t.Fatalf("%v: in %v", err, tenant.User(mock.PlainID).Workspaces)
	}
}

// SCIM lets a server leave attributes out of a list, and concurrent writers read their users from one.
func TestAListWithoutEntitlementsCostsNobodyAWorkspace(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{
		When: func(r mock.Request) bool { return r.Method == http.MethodGet && strings.HasSuffix(r.Path, "/Users") }, Times: mock.Always,
		Effect: mock.Rewrite(func(body []byte) []byte { return bytes.ReplaceAll(body, []byte(`"entitlements"`), []byte(`"omitted"`)) }),
	})
	api, leave := tenant.Client(t), anaplan.MembershipGrant(mock.SalesID, mock.AnalystID)
	must(api.Users(t.Context()))
	if held, err := api.Holds(t.Context(), leave); !held {
		t.Errorf("a membership reads as gone: %v", err)
	}
	err := errors.Join(together(2, func(i int) error {
		if i == 0 {
			return api.Revoke(t.Context(), leave)
		}
		return api.Create(t.Context(), plainGrants["membership"])
	})...)
	if plain := tenant.User(mock.PlainID); err != nil || len(plain.Workspaces) != 3 || tenantShows(tenant, leave) {
		t.Fatalf("%v: in %v; the revoked membership stands: %t", err, plain.Workspaces, tenantShows(tenant, leave))
	}
}
