package client_test

import (
	"bytes"
	"errors"
	"net/http"
	"slices"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// replay keeps the next answer that the fault selects. The function that it returns serves that answer again, as a late read would.
func replay(tenant *acctest.Tenant, fault mock.Fault) (serveAgain func(nth, times int)) {
	var old []byte
	fault.Effect = mock.Rewrite(func(body []byte) []byte { old = bytes.Clone(body); return body })
	tenant.Inject(fault)
	return func(nth, times int) {
		fault.Nth, fault.Times, fault.Effect = nth, times, mock.Rewrite(func([]byte) []byte { return old })
		tenant.Inject(fault)
	}
}

func TestRecords_LateReadIsNotBuiltOn(t *testing.T) {
	t.Parallel()
	join, leave := anaplan.MembershipGrant(mock.SalesID, mock.PlainID), anaplan.MembershipGrant(mock.SandboxID, mock.PlainID)
	for name, test := range map[string]struct {
		nth, times int
		lostWrite  bool
		want       error
	}{
		"before the write": {nth: 1, times: 2},
		"before a repeat":  {nth: 2, times: 1, lostWrite: true},
		"lasting":          {nth: 1, times: mock.Always, want: anaplan.ErrUnavailable},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			api, serveAgain := tenant.Client(t), replay(tenant, mock.Fault{Method: http.MethodGet, Path: "/Users/" + mock.PlainID})
			if err := errors.Join(api.Create(t.Context(), join), api.Revoke(t.Context(), leave)); err != nil {
				t.Fatal(err)
			}
			if serveAgain(test.nth, test.times); test.lostWrite {
				spoilWrite(tenant, mock.Drop())
			}
			next := anaplan.MembershipGrant(mock.PeopleID, mock.PlainID)
			err := api.Create(t.Context(), next)
			if !errors.Is(err, test.want) || tenantShows(tenant, next) != (err == nil) || !tenantShows(tenant, join) || tenantShows(tenant, leave) {
				t.Fatalf("%v: in %v", err, tenant.User(mock.PlainID).Workspaces)
			}
		})
	}
}

func TestRecords_RevivalIgnoresAnAgedRow(t *testing.T) {
	t.Parallel()
	for name, retiredSince := range map[string]bool{"retired since": true, "suspended since": false} {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			tenant.Update(func(m *mock.Tenant) {
				m.Users = append(m.Users, &mock.User{Email: etl.Email, ExternalID: anaplan.ExternalIDFor(etl.Email), Deactivated: true})
				m.User(etl.Email).SetMember(mock.FinanceID, retiredSince)
			})
			api := tenant.Client(t)
			must(api.Users(t.Context()))
			tenant.Update(func(m *mock.Tenant) { m.User(etl.Email).SetMember(mock.FinanceID, !retiredSince) })
			planErr := second(api.Revivable(t.Context(), etl.Email, noneRetired))
			_, _, err := api.CreateUser(t.Context(), etl, noneRetired)
			if (planErr == nil) != retiredSince || (err == nil) != retiredSince || tenant.User(etl.Email).Deactivated == retiredSince {
				t.Fatalf("plan: %v; create: %v", planErr, err)
			}
		})
	}
}

func TestRecords_MembershipThatIsGoneDoesNotExist(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), anaplan.MembershipGrant(mock.FinanceID, mock.PlainID)
	api := tenant.Client(t)
	must(api.Users(t.Context()))
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetMember(mock.FinanceID, false) })
	if err := errors.Join(api.CheckAbsent(t.Context(), g), api.Create(t.Context(), g)); err != nil || !tenantShows(tenant, g) {
		t.Fatal(err)
	}
}

func TestRecords_PartialListsAreFoundOutAndMadeUpFor(t *testing.T) {
	t.Parallel()
	for _, listed := range []mock.ListedWorkspaces{mock.ListsNoWorkspace, mock.ListsFirstWorkspace, mock.ListsCallersWorkspaces} {
		t.Run(string(listed), func(t *testing.T) {
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{ListedWorkspaces: listed})
			wantKind(t, second(tenant.Client(t).ListedUsers(t.Context())), client.ErrPartialLists)
			for _, user := range append(must(tenant.Client(t).Users(t.Context())), must(tenant.Client(t).UserByEmail(t.Context(), mock.AdminEmail))) {
				if want := tenant.User(user.Email).Workspaces; len(user.WorkspaceIDs) != len(want) {
					t.Errorf("%s is in %v, want %v", user.Email, user.WorkspaceIDs, want)
				}
			}
		})
	}
}

func TestRecords_RowDoesNotProveAModelRoleGone(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{ListedWorkspaces: mock.ListsFirstWorkspace})
	b := budgetRun{tenant, t, tenant.Client(t)}
	b.editUser(mock.AnalystID, func(u *mock.User) {
		u.ExternalID = anaplan.ExternalIDFor(u.Email)
		slices.Reverse(u.Workspaces)
	})
	b.filterExport(mock.AnalystEmail)
	wantKind(t, second(b.read(mock.AnalystID)), anaplan.ErrNotVisible)
}

func TestRecords_LateListDoesNotKeepARevokedTenantAdministrator(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetRole("tenant_admin", "", true) })
	api := tenant.Client(t)
	if err := api.Revoke(t.Context(), anaplan.AdminRoleGrant(mock.PlainID, anaplan.TenantAdmin, "")); err != nil {
		t.Fatal(err)
	}
	// The late list names only the revoked administrator beside the one who is about to go.
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("tenant_admin", "", false) })
	tenant.Inject(mock.Fault{Path: "/roles/search", Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"response":[`+
		`{"userGuid":"`+mock.PlainID+`","email":"`+mock.PlainEmail+`","role":"TENANT_ADMIN","constraints":[{"type":"TENANT","id":"`+mock.TenantID+`"}]},`+
		`{"userGuid":"`+mock.AdminID+`","email":"`+mock.AdminEmail+`","role":"TENANT_ADMIN","constraints":[{"type":"TENANT","id":"`+mock.TenantID+`"}]}]}`)})
	err := second(api.UpdateUser(t.Context(), mock.AdminID, client.Retirement()))
	if wantKind(t, err, anaplan.ErrDenied); tenant.User(mock.AdminID).Deactivated {
		t.Fatal("the last Tenant Administrator was deactivated")
	}
}
