package client_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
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

func TestWrite_UnknownOutcomeIsResolvedByReading(t *testing.T) {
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

func TestWrite_AcceptedAndIgnoredFails(t *testing.T) {
	t.Parallel()
	for name, g := range plainGrants {
		t.Run(name, func(t *testing.T) {
			tenant := acctest.NewTenant(t)
			if g.Kind != anaplan.KindException { // There a 204 is proof of a grant.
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

func TestWrite_GatewayPageWith200ProvesNothing(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	spoilWrite(tenant, mock.GatewayHTML(200))
	g := plainGrants["exception"]
	if err := tenant.Client(t).Create(t.Context(), g); err != nil || !tenantShows(tenant, g) {
		t.Fatalf("%v, held %t", err, tenantShows(tenant, g))
	}
}

func TestRevoke_SucceedsForWhatIsProvenGone(t *testing.T) {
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

func TestCreate_FailsWithoutAWriteForWhatIsHeld(t *testing.T) {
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

func TestReadOnly_SendsNoWrite(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t, func(c *transport.Config) { c.ReadOnly = true })
	_, _, err := api.CreateUser(t.Context(), etl, noneRetired)
	wantKind(t, err, anaplan.ErrReadOnly)
	for _, g := range plainGrants {
		wantKind(t, api.Create(t.Context(), g), anaplan.ErrReadOnly)
		wantKind(t, api.Revoke(t.Context(), g), anaplan.ErrReadOnly)
	}
	wantCount(t, tenant, "", "", 0)
}

func noneRetired(anaplan.UserID) bool { return false }

func TestWrite_LostAndNotShownIsUnconfirmed(t *testing.T) {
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
