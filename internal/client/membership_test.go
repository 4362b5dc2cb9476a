package client_test

import (
	"bytes"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestMembership_ParallelChangesLoseNothing(t *testing.T) {
	t.Parallel()
	tenant, ids := withWorkspaces(t, 8)
	api := tenant.Client(t)
	must(api.User(t.Context(), mock.PlainID))
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetMember(mock.PeopleID, true) })
	err := errors.Join(together(9, func(i int) error {
		if i == 8 {
			return api.Revoke(t.Context(), anaplan.MembershipGrant(mock.SandboxID, mock.PlainID))
		}
		return api.Create(t.Context(), anaplan.MembershipGrant(anaplan.WorkspaceID(ids[i]), mock.PlainID))
	})...)
	got, want := slices.Sorted(slices.Values(tenant.User(mock.PlainID).Workspaces)), slices.Sorted(slices.Values(append(ids, mock.FinanceID, mock.PeopleID)))
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("%v: in %v, want %v", err, got, want)
	}
}

func TestMembership_BeyondFiftyIsRefused(t *testing.T) {
	t.Parallel()
	tenant, ids := withWorkspaces(t, 51)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Workspaces = ids[:50] })
	g := anaplan.MembershipGrant(anaplan.WorkspaceID(ids[50]), mock.PlainID)
	wantKind(t, tenant.Client(t).CheckPlannedCreate(t.Context(), new(claims.Registry), g), anaplan.ErrDenied)
	wantKind(t, tenant.Client(t).Create(t.Context(), g), anaplan.ErrDenied)
	if len(tenant.Writes()) != 0 {
		t.Fatal("a write was sent")
	}
}

func TestMembership_AliasDoesNotUndoAnothersRevocation(t *testing.T) {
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
func TestMembership_SurvivesAListWithoutEntitlements(t *testing.T) {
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

func TestMembership_WriteThatDropsAnotherFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: mock.Rewrite(func(body []byte) []byte {
		tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetMember(mock.SandboxID, false) })
		return body
	})})
	wantKind(t, tenant.Client(t).Create(t.Context(), plainGrants["membership"]), anaplan.ErrUnconfirmed)
}

func TestMembership_ARepeatAfterALostAnswerSucceeds(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), plainGrants["membership"]
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Workspaces = nil })
	for _, held := range []bool{true, false} {
		api := tenant.Client(t)
		change := api.Revoke
		if held {
			change = api.Create
		}
		spoilWrite(tenant, mock.LandThen(mock.Drop()))
		// The read after the lost answer is stale, so the write goes again.
		var before []byte
		tenant.Inject(mock.Fault{Method: http.MethodGet, Path: "/Users/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
			if writes := len(tenant.Writes()); writes == 0 {
				before = bytes.Clone(body)
			} else if writes == 1 {
				return before
			}
			return body
		})})
		err := change(t.Context(), g)
		if writes := tenant.Writes(); err != nil || tenantShows(tenant, g) != held || len(writes) != 2 || writes[1].Status != http.StatusOK {
			t.Fatalf("held %t: %v after %+v", held, err, writes)
		}
		tenant.ClearFaults()
	}
}
