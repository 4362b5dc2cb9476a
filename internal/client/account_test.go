package client_test

import (
	"errors"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAccount_CreateRevivesOnlyOurDeactivatedAccount(t *testing.T) {
	t.Parallel()
	for name, user := range map[string]mock.User{
		"active and marked":    {ExternalID: "terraform:svc-etl@example.com"},
		"suspended":            {Deactivated: true, ExternalID: "terraform:svc-etl@example.com", Workspaces: []string{mock.FinanceID}},
		"unmarked":             {Deactivated: true},
		"another tool's":       {Deactivated: true, ExternalID: "okta:1"},
		"marked for an e-mail": {Deactivated: true, ExternalID: "terraform:other@example.com"},
	} {
		tenant := acctest.NewTenant(t)
		user.Email = etl.Email
		tenant.Update(func(m *mock.Tenant) { m.Users = append(m.Users, &user) })
		if got, _, err := tenant.Client(t).CreateUser(t.Context(), etl, noneRetired); !errors.Is(err, anaplan.ErrExists) || got.ID != "" || len(tenant.Writes()) != 0 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAccount_RetiresWhileTheRolesAPIFails(t *testing.T) {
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

func TestAccount_UpdateLeavesWorkspacesBeforeReactivating(t *testing.T) {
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

func TestAccount_LostCreateAdoptsNoOtherAccount(t *testing.T) {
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
