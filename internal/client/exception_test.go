package client_test

import (
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestException_RevocationInAHiddenWorkspaceFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoilWrite(tenant, mock.IgnoreWrite())
	if err := tenant.Client(t).Revoke(t.Context(), anaplan.ExceptionGrant(mock.PeopleID, mock.AdminID)); err == nil {
		t.Fatal("the exception still stands, and no error says so")
	}
}

func TestException_WorkspaceHiddenDuringRevocationIsNoProof(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), plainGrants["exception"]
	tenant.Update(func(m *mock.Tenant) { m.User(string(g.UserID)).SetException(string(g.WorkspaceID), true) })
	api := tenant.Client(t)
	must(api.Workspaces(t.Context()))
	must(api.Holds(t.Context(), g))
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetMember(string(g.WorkspaceID), false) })
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Times: mock.Always, Effect: mock.Drop()})
	if err := api.Revoke(t.Context(), g); err == nil || !tenantShows(tenant, g) {
		t.Fatalf("%v, held %t", err, tenantShows(tenant, g))
	}
}

func TestException_EmptyListNeedsAVisibleWorkspace(t *testing.T) {
	t.Parallel()
	api := acctest.NewTenant(t).Client(t)
	if holders, err := api.ExceptionUsers(t.Context(), mock.SandboxID); err != nil || len(holders) != 0 {
		t.Fatalf("%v, %v", holders, err)
	}
	_, err := api.ExceptionUsers(t.Context(), mock.PeopleID)
	wantKind(t, err, anaplan.ErrNotVisible)
}
