package client_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"testing"

	"terraform-provider-anaplan/internal/acctest"
	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
)

var (
	etl = client.Account{Email: "Svc-ETL@example.com", FirstName: "ETL", LastName: "Service", Active: true, WorkspaceIDs: []anaplan.WorkspaceID{mock.FinanceID, mock.SalesID}}

	plainGrants = map[string]anaplan.Grant{
		"membership":         anaplan.MembershipGrant(mock.SalesID, mock.PlainID),
		"exception":          anaplan.ExceptionGrant(mock.FinanceID, mock.PlainID),
		"tenant role":        anaplan.AdminRoleGrant(mock.PlainID, anaplan.ViewAdmin, ""),
		"workspace role":     anaplan.AdminRoleGrant(mock.PlainID, anaplan.WorkspaceAdmin, mock.FinanceID),
		"unconstrained role": anaplan.AdminRoleGrant(mock.PlainID, anaplan.WorkflowOwner, ""),
	}
)

func tenantShows(tenant *acctest.Tenant, g anaplan.Grant) bool {
	switch user := tenant.User(string(g.UserID)); g.Kind {
	case anaplan.KindMembership:
		return user.MemberOf(string(g.WorkspaceID))
	case anaplan.KindException:
		return user.IsException(string(g.WorkspaceID))
	default:
		return user.HasRole(string(g.Role), string(g.WorkspaceID))
	}
}

func spoilWrite(tenant *acctest.Tenant, effect mock.Effect) {
	tenant.ClearRequests()
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: effect})
}

func TestALostAnswerIsSettledByReading(t *testing.T) {
	t.Parallel()
	for fault, c := range map[string]struct {
		effect mock.Effect
		writes int
	}{
		"landed":         {mock.LoseAnswer(), 1},
		"landed, 504":    {mock.LandThen(mock.GatewayHTML(504)), 1},
		"never arrived":  {mock.Drop(), 2},
		"shown later":    {mock.Lag(2), 1},
		"refused by 429": {mock.TooManyRequests("0"), 2},
	} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.NewTenant(t)
			check := func(what string, err error, landed bool) {
				t.Helper()
				if err != nil || !landed || len(tenant.Writes()) != c.writes {
					t.Fatalf("%s: %v, landed %t, after %d writes", what, err, landed, len(tenant.Writes()))
				}
				tenant.ClearFaults()
			}
			spoilWrite(tenant, c.effect)
			user, _, err := tenant.Client(t).CreateUser(t.Context(), etl, noneRetired)
			check("create", err, string(user.ID) == mock.ID(etl.Email))
			for name, g := range plainGrants {
				spoilWrite(tenant, c.effect)
				err := tenant.Client(t).Create(t.Context(), g)
				check("give "+name, err, tenantShows(tenant, g))
				spoilWrite(tenant, c.effect)
				err = tenant.Client(t).Revoke(t.Context(), g)
				check("revoke "+name, err, !tenantShows(tenant, g))
			}
		})
	}
}

func TestAWriteThatAnaplanAcceptsAndIgnoresIsNoSuccess(t *testing.T) {
	t.Parallel()
	for name, g := range plainGrants {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			if g.Kind != anaplan.KindException { // There the 204 vouches for a grant.
				spoilWrite(tenant, mock.IgnoreWrite())
				wantKind(t, tenant.Client(t).Create(t.Context(), g), anaplan.ErrUnconfirmed)
			}
			if err := tenant.Client(t).Create(t.Context(), g); err != nil {
				t.Fatal(err)
			}
			spoilWrite(tenant, mock.IgnoreWrite())
			wantKind(t, tenant.Client(t).Revoke(t.Context(), g), anaplan.ErrUnconfirmed)
			spoilWrite(tenant, mock.Refuse(404))
			wantKind(t, tenant.Client(t).Revoke(t.Context(), g), anaplan.ErrNotVisible)
		})
	}
}

func TestAGatewaysPageWithStatus200VouchesForNothing(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoilWrite(tenant, mock.GatewayHTML(200))
	g := plainGrants["exception"]
	if err := tenant.Client(t).Create(t.Context(), g); err != nil || !tenantShows(tenant, g) {
		t.Fatalf("%v, held %t", err, tenantShows(tenant, g))
	}
}

func TestARevocationInAHiddenWorkspaceIsNotTakenForDone(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoilWrite(tenant, mock.IgnoreWrite())
	if err := tenant.Client(t).Revoke(t.Context(), anaplan.ExceptionGrant(mock.PeopleID, mock.AdminID)); err == nil {
		t.Fatal("the exception still stands, and no error says so")
	}
}

func TestRevokingWhatIsProvenGoneSucceeds(t *testing.T) {
	t.Parallel()
	api := acctest.NewTenant(t).Client(t)
	for _, g := range []anaplan.Grant{
		anaplan.ExceptionGrant(mock.SalesID, mock.PlainID), anaplan.AdminRoleGrant(mock.PlainID, anaplan.WorkspaceAdmin, mock.SalesID),
		anaplan.MembershipGrant(mock.SalesID, mock.PlainID),
	} {
		if err := api.Revoke(t.Context(), g); err != nil {
			t.Errorf("%s: %v", g, err)
		}
	}
}

func TestAnotherTenantsListDoesNotProveARoleGone(t *testing.T) {
	t.Parallel()
	_, err := acctest.NewTenant(t).Client(t).Holds(t.Context(), anaplan.AdminRoleGrant(anaplan.UserID(mock.ID("stranger")), anaplan.ViewAdmin, ""))
	wantKind(t, err, anaplan.ErrNotVisible)
}

func TestGivingWhatIsHeldFailsWithoutAWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	for name, g := range plainGrants {
		api := tenant.Client(t)
		errs := together(2, func(int) error { return api.Create(t.Context(), g) })
		wantKind(t, errors.Join(errs...), anaplan.ErrExists)
		wantKind(t, tenant.Client(t).Create(t.Context(), g), anaplan.ErrExists)
		if !slices.Contains(errs, nil) || len(tenant.Writes()) != 1 {
			t.Fatalf("%s: %v after %d writes", name, errs, len(tenant.Writes()))
		}
		tenant.ClearRequests()
	}
}

func withWorkspaces(t *testing.T, n int) (*acctest.Tenant, []string) {
	t.Helper()
	tenant, ids := mock.Sample(), make([]string, n)
	for i := range n {
		ids[i] = mock.ID(fmt.Sprint("w", i))
		tenant.Workspaces = append(tenant.Workspaces, &mock.Workspace{ID: ids[i], Name: fmt.Sprint("w", i)})
	}
	return acctest.Serve(t, tenant, mock.Options{}), ids
}

func TestParallelChangesToOneUserLoseNothing(t *testing.T) {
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

func TestMoreThanFiftyWorkspacesAreRefusedUnwritten(t *testing.T) {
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

func TestARevivedAccountLosesOldWorkspacesBeforeItWakes(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) {
		m.Users = append(m.Users, &mock.User{Email: etl.Email, ExternalID: "terraform:svc-etl@example.com", Deactivated: true, Workspaces: []string{mock.PeopleID}})
	})
	spoilWrite(tenant, mock.FailWorkspaces(mock.PeopleID))
	_, _, err := tenant.Client(t).CreateUser(t.Context(), etl, noneRetired)
	if wantKind(t, err, anaplan.ErrUnconfirmed); !tenant.User(etl.Email).Deactivated {
		t.Fatal("the account woke with a workspace that was not configured")
	}
}

func TestCreateRevivesOnlyADeactivatedAccountWithTheMark(t *testing.T) {
	t.Parallel()
	for name, user := range map[string]mock.User{
		"active and marked":    {ExternalID: "terraform:svc-etl@example.com"},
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

func TestTheClientRefusesALockOutBeforeItWrites(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	for _, credentials := range []client.Credentials{
		client.Token{Value: tenant.Token(mock.OperatorID)}, client.APIKey{Key: mock.OperatorAPIKey, Owner: "CI@example.com"},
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

func TestTheLastActiveTenantAdministratorStays(t *testing.T) {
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

func TestAKeyOfUnknownOwnerCannotRemoveTheLastTenantAdministrator(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{LaxRoleRules: true})
	api := tenant.Client(t, with(client.APIKey{Key: mock.OperatorAPIKey}))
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

func TestNoRoleIsWrittenUntilItsReadsDecodeStrictly(t *testing.T) {
	t.Parallel()
	row := func(role, constraints string) string {
		return fmt.Sprintf(`{"response":[{"userGuid":%q,"email":"a@example.com","role":%q,"constraints":%s}]}`, mock.AdminID, role, constraints)
	}
	holders := func(r mock.Request) bool { return r.Method == http.MethodPost }
	for name, fault := range map[string]mock.Fault{
		"no catalog":     {Method: "GET", Effect: mock.Refuse(404)},
		"other catalog":  {Method: "GET", Effect: mock.Status(200, `{"response":[{"role":"ADMIN","name":"A","constraintType":"TENANT"}]}`)},
		"paged holders":  {When: holders, Effect: mock.Status(200, `{"response":[],"next":"2"}`)},
		"search ignored": {When: holders, Effect: mock.Status(200, row("PAGE_BUILDER", `[]`))},
		"other scope":    {When: holders, Effect: mock.Status(200, row("VIEW_ADMIN", `[{"type":"WORKSPACE","id":"`+mock.FinanceID+`"}]`))},
	} {
		tenant := acctest.NewTenant(t)
		fault.Path, fault.Times = "/roles", mock.Always
		tenant.Inject(fault)
		api, g := tenant.Client(t), plainGrants["tenant role"]
		for _, err := range []error{api.Create(t.Context(), g), api.Revoke(t.Context(), g)} {
			if !errors.Is(err, anaplan.ErrUnavailable) || len(tenant.Writes()) != 0 {
				t.Errorf("%s: %v after %d writes", name, err, len(tenant.Writes()))
			}
		}
	}
}

func TestAReadOnlyClientSendsNoWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t, func(c *client.Config) { c.ReadOnly = true })
	_, _, err := api.CreateUser(t.Context(), etl, noneRetired)
	wantKind(t, err, anaplan.ErrReadOnly)
	for _, g := range plainGrants {
		wantKind(t, api.Create(t.Context(), g), anaplan.ErrReadOnly)
		wantKind(t, api.Revoke(t.Context(), g), anaplan.ErrReadOnly)
	}
	wantCount(t, tenant, "", "", 0)
}

func TestAMissingRoleIsRefusedBeforeTheWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	admin := tenant.Client(t, with(client.Password{Username: mock.AdminEmail, Password: mock.AdminPassword}))
	for _, g := range []anaplan.Grant{plainGrants["membership"], plainGrants["exception"], anaplan.AdminRoleGrant(mock.PlainID, anaplan.EncryptionAdmin, "")} {
		wantKind(t, admin.Create(t.Context(), g), anaplan.ErrDenied)
	}
	if len(tenant.Writes()) != 0 {
		t.Fatal("a write was sent")
	}
}

func noneRetired(anaplan.UserID) bool { return false }
