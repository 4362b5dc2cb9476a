package client_test

import (
	"testing"

	"terraform-provider-anaplan/internal/acctest"
	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
)

func TestLosingSightOfAWorkspaceDuringARevocationIsNoProof(t *testing.T) {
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

func TestRevokingARoleInTheWrongTenantIsNoSuccess(t *testing.T) {
	t.Parallel()
	err := acctest.NewTenant(t).Client(t).Revoke(t.Context(), anaplan.AdminRoleGrant(anaplan.UserID(mock.ID("stranger")), anaplan.ViewAdmin, ""))
	wantKind(t, err, anaplan.ErrNotVisible)
}

func TestAWriteThatDropsAnotherWorkspaceIsNoSuccess(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: mock.Rewrite(func(body []byte) []byte {
		tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetMember(mock.SandboxID, false) })
		return body
	})})
	wantKind(t, tenant.Client(t).Create(t.Context(), plainGrants["membership"]), anaplan.ErrUnconfirmed)
}

func TestALostCreateDoesNotAdoptAnAccountThatSomeoneElseMade(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t)
	must(api.Revivable(t.Context(), etl.Email, noneRetired))
	tenant.Update(func(m *mock.Tenant) {
		m.Users = append(m.Users, &mock.User{Email: etl.Email, FirstName: etl.FirstName, LastName: etl.LastName, Workspaces: []string{mock.FinanceID, mock.SalesID}})
	})
	spoilWrite(tenant, mock.Drop())
	user, _, err := api.CreateUser(t.Context(), etl, noneRetired)
	if wantKind(t, err, anaplan.ErrExists); user.ID != "" {
		t.Fatal("the account would go into state")
	}
}

func TestNoRoleIsWrittenInAScopeThatDiffersFromOurs(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Method: "GET", Path: "/roles", Times: mock.Always, Effect: mock.Status(200, `{"response":[
		{"role":"TENANT_ADMIN","name":"A","constraintType":"TENANT"},{"role":"WORKSPACE_ADMIN","name":"B","constraintType":"NONE"}]}`)})
	if wantKind(t, tenant.Client(t).Create(t.Context(), plainGrants["workspace role"]), anaplan.ErrUnavailable); len(tenant.Writes()) > 0 {
		t.Fatal("a workspace role was sent without its workspace")
	}
}
