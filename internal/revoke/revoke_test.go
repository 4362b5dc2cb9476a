package revoke_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/revoke"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func newRevoker(t *testing.T, tenant *acctest.Tenant, adjust ...func(*transport.Config)) revoke.Revoker {
	actions := anaplan.UsersActions{UsersImport: mock.UsersImport, UsersExport: mock.UsersExport, EmailColumn: "Email Address", RoleColumn: "Model Role"}
	return revoke.Revoker{Client: tenant.Client(t, adjust...), Actions: actions, ModelTimeout: time.Minute}
}

func inBudget(kind anaplan.GrantKind, email, role string) revoke.Entry {
	return revoke.Entry{Kind: kind, Email: email, Role: role, WorkspaceID: mock.FinanceID, ModelID: mock.BudgetID}
}

func without(action string) func(*mock.Tenant) {
	return func(tenant *mock.Tenant) {
		budget := tenant.Model(mock.BudgetID)
		budget.Actions = slices.DeleteFunc(budget.Actions, func(a *mock.Action) bool { return a.Name == action })
	}
}

func everything(revoke.Entry) bool { return true }

func TestRevoke_GivesEachEntryItsOutcome(t *testing.T) {
	t.Parallel()
	type entries = []revoke.Entry
	anyRole, viewer := inBudget(anaplan.KindModelRole, mock.AnalystEmail, ""), inBudget(anaplan.KindModelRole, mock.AnalystEmail, "viewer")
	selective := inBudget(anaplan.KindSelectiveAccess, mock.AnalystEmail, "Regions Read")
	member := revoke.Entry{Kind: anaplan.KindMembership, Email: mock.AnalystEmail, WorkspaceID: mock.FinanceID}
	const restricted = string(anaplan.RestrictedIntegrationUser)
	adminRole := func(email, role string) revoke.Entry {
		return revoke.Entry{Kind: anaplan.KindAdminRole, Email: email, Role: role}
	}
	renamed := viewer
	renamed.Email, renamed.UserID = "former@example.com", mock.AnalystID
	archive := func(tenant *mock.Tenant) { tenant.Model(mock.BudgetID).State = mock.StateArchived }
	for name, c := range map[string]struct {
		change  func(*mock.Tenant)
		entries entries
		// want has the statuses in order. role is the analyst's in Budget afterwards.
		want, role string
	}{
		"one grant listed twice":         {nil, entries{anyRole, viewer}, "revoked revoked", mock.NoAccess},
		"another role":                   {nil, entries{inBudget(anaplan.KindModelRole, mock.AnalystEmail, "Loader")}, "gone", "Viewer"},
		"a changed address":              {nil, entries{renamed}, "revoked", mock.NoAccess},
		"an address that nobody has":     {nil, entries{inBudget(anaplan.KindModelRole, "analist@example.com", "")}, "unread", "Viewer"},
		"an account alone":               {nil, entries{{Kind: anaplan.KindAccount, Email: mock.AnalystEmail}}, "revoked", "Viewer"},
		"selective access":               {nil, entries{selective, inBudget(anaplan.KindSelectiveAccess, mock.AnalystEmail, "Regions Write")}, "manual gone", "Viewer"},
		"selective access with its role": {nil, entries{selective, viewer}, "revoked revoked", mock.NoAccess},
		"a visitor as a member":          {nil, entries{{Kind: anaplan.KindMembership, Email: mock.VisitorEmail, WorkspaceID: mock.FinanceID}}, "manual", "Viewer"},
		"a hidden workspace":             {nil, entries{{Kind: anaplan.KindException, Email: mock.AdminEmail, WorkspaceID: mock.PeopleID}, viewer}, "unread revoked", mock.NoAccess},
		"no export":                      {without(mock.UsersExport), entries{anyRole}, "revoked", mock.NoAccess},
		"no export, and a named role":    {without(mock.UsersExport), entries{viewer}, "unread", "Viewer"},
		"no import":                      {without(mock.UsersImport), entries{viewer}, "manual", "Viewer"},
		"no import, and the membership":  {without(mock.UsersImport), entries{viewer, member}, "revoked revoked", mock.NoAccess},
		"archived":                       {archive, entries{viewer}, "unread", "Viewer"},
		"archived, and the membership":   {archive, entries{viewer, member}, "revoked revoked", mock.NoAccess},
		"a role without its workspace": {
			func(tenant *mock.Tenant) { tenant.User(mock.AnalystID).SetRole(restricted, mock.SalesID, true) },
			entries{adminRole(mock.AnalystEmail, restricted), adminRole(mock.PlainEmail, restricted), viewer}, "manual gone revoked", mock.NoAccess,
		},
		"a mistyped role": {nil, entries{adminRole(mock.AdminEmail, "tenant_admn"), viewer}, "unread revoked", mock.NoAccess},
		"two users":       {nil, entries{{Kind: anaplan.KindAccount, Email: mock.PlainID, UserID: mock.AnalystID}, viewer}, "unread revoked", mock.NoAccess},
		"an ignored row": {
			func(tenant *mock.Tenant) {
				tenant.Model(mock.BudgetID).Action(mock.UsersImport).IgnoreRows = []string{mock.AnalystEmail}
			},
			entries{selective, viewer, inBudget(anaplan.KindModelRole, mock.DeactivatedEmail, "")}, "held held revoked", "Viewer",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
			if c.change != nil {
				tenant.Update(c.change)
			}
			statuses := func(findings []*revoke.Finding) string {
				var all []string
				for _, f := range findings {
					all = append(all, string(f.Status))
				}
				return strings.Join(all, " ")
			}
			revoker := newRevoker(t, tenant)
			findings := revoker.Inspect(t.Context(), c.entries)
			revoker.Revoke(t.Context(), findings, everything)
			if got, role := statuses(findings), tenant.User(mock.AnalystID).ModelRole(mock.BudgetID); got != c.want || role != c.role {
				t.Fatalf("got %s and the role %s: %+v", got, role, *findings[0])
			}
			if got := statuses(newRevoker(t, tenant).Inspect(t.Context(), c.entries)); got != strings.ReplaceAll(c.want, "revoked", "gone") {
				t.Fatalf("the next run finds %s", got)
			}
		})
	}
}

func TestRevoke_NeverLocksOut(t *testing.T) {
	t.Parallel()
	account := func(email string) revoke.Entry { return revoke.Entry{Kind: anaplan.KindAccount, Email: email} }
	role := func(email string) revoke.Entry {
		return revoke.Entry{Kind: anaplan.KindAdminRole, Email: email, Role: string(anaplan.TenantAdmin)}
	}
	// A key without a named owner hides the caller, so only the rule for the last administrator can refuse.
	anonymous := []func(*transport.Config){func(c *transport.Config) { c.Credentials = transport.APIKey{Key: mock.OperatorAPIKey} }}
	for name, c := range map[string]struct {
		adjust  []func(*transport.Config)
		entries []revoke.Entry
	}{
		"the caller":                {nil, []revoke.Entry{account(mock.OperatorEmail), role(mock.OperatorEmail)}},
		"both administrators' role": {anonymous, []revoke.Entry{role(mock.AdminEmail), role(mock.OperatorEmail)}},
		"a role and an account":     {anonymous, []revoke.Entry{role(mock.AdminEmail), account(mock.OperatorEmail)}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.NewTenant(t)
			revoker := newRevoker(t, tenant, c.adjust...)
			findings := revoker.Inspect(t.Context(), c.entries)
			denials := revoker.Check(t.Context(), new(claims.Registry), findings)
			if !errors.Is(denials[findings[0]], anaplan.ErrLockOut) {
				t.Errorf("the plan's check gave %v", denials)
			}
			revoker.Revoke(t.Context(), findings, everything)
			administers := func(u *mock.User) bool {
				return !u.Deactivated && u.HasRole("tenant_admin", "") && (c.adjust != nil || u.ID == mock.OperatorID)
			}
			if findings[0].Err == nil && findings[1].Err == nil || !slices.ContainsFunc(tenant.Snapshot().Users, administers) {
				t.Errorf("the apply gave %+v and %+v", *findings[0], *findings[1])
			}
		})
	}
}
