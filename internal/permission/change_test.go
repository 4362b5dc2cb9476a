package permission

import (
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestCheckChange_EachChangeNeedsItsRole(t *testing.T) {
	for change, want := range map[Change]string{
		{Kind: anaplan.KindMembership}:                               "User Administrator",
		{Kind: anaplan.KindException}:                                "Tenant Security Administrator",
		{Kind: anaplan.KindAdminRole, Role: anaplan.WorkspaceAdmin}:  "Tenant Administrator",
		{Kind: anaplan.KindAdminRole, Role: anaplan.EncryptionAdmin}: "Encryption Administrator",
	} {
		got := CheckChange(change, CallerFacts{Caller: "ci", HoldsNeededRole: No})
		if got.Verdict != Denied || got.AnaplanError != "403" || !strings.Contains(got.Reason, "the "+want+" role") {
			t.Errorf("%+v: %+v", change, got)
		}
	}
}

func TestCheckChange_OnlyAKnownFactDeniesAChange(t *testing.T) {
	give, revoke := Change{Kind: anaplan.KindAdminRole, Role: anaplan.TenantAdmin}, Change{Kind: anaplan.KindAdminRole, Role: anaplan.TenantAdmin, Revokes: true}
	for _, c := range []struct {
		change Change
		facts  CallerFacts
		want   Verdict
	}{
		{revoke, CallerFacts{}, Unknown},
		{revoke, CallerFacts{HoldsNeededRole: Yes}, Allowed},
		{revoke, CallerFacts{TargetIsCaller: Yes}, Denied},
		{revoke, CallerFacts{HoldsNeededRole: Yes, LeavesNoTenantAdmin: Yes}, Denied},
		{give, CallerFacts{HoldsNeededRole: Yes, TargetIsCaller: Yes}, Allowed},
		{Change{Kind: anaplan.KindException}, CallerFacts{HoldsNeededRole: Yes, TargetIsCaller: Yes}, Denied},
	} {
		if got := CheckChange(c.change, c.facts); got.Verdict != c.want {
			t.Errorf("%+v with %+v: %+v", c.change, c.facts, got)
		}
	}
}

func TestAdvise_FollowsTheConsolesRules(t *testing.T) {
	holding := func(roles ...anaplan.Role) func(anaplan.Role) Fact {
		return func(role anaplan.Role) Fact { return Known(slices.Contains(roles, role)) }
	}
	for _, c := range []struct {
		role anaplan.Role
		user Holding
		want string
	}{
		{anaplan.ViewAdmin, Holding{Active: No, Holds: holding()}, "deactivated"},
		{anaplan.UserAdmin, Holding{Visitor: Yes, Holds: holding()}, "not for visitors"},
		{anaplan.IntegrationAdmin, Holding{Visitor: Yes, Holds: holding(anaplan.WorkspaceAdmin)}, "not for visitors"},
		{anaplan.WorkspaceAdmin, Holding{Member: No, Holds: holding()}, "member first"},
		{anaplan.IntegrationAdmin, Holding{Holds: holding()}, "must be a workspace administrator"},
		{anaplan.PageBuilder, Holding{Holds: holding()}, "needs a model"},
		{anaplan.RestrictedIntegrationUser, Holding{Holds: holding(anaplan.IntegrationAdmin)}, "has no effect"},
		{anaplan.IntegrationAdmin, Holding{Holds: holding(anaplan.WorkspaceAdmin, anaplan.RestrictedIntegrationUser)}, "has no effect"},
		{anaplan.EncryptionAdmin, Holding{Holds: holding(anaplan.ViewAdmin)}, "no other role"},
		{anaplan.ViewAdmin, Holding{Holds: holding(anaplan.EncryptionAdmin)}, "no other role"},
		{anaplan.EncryptionAdmin, Holding{InAnyWorkspace: Yes, Holds: holding()}, "no model access"},
	} {
		if got := Advise(c.role, c.user); len(got) != 1 || !strings.Contains(got[0].Summary, c.want) {
			t.Errorf("%s: got %v, want %q", c.role, got, c.want)
		}
	}
	for _, role := range anaplan.Roles() {
		if got := Advise(role, Holding{Holds: func(anaplan.Role) Fact { return Maybe }}); role != anaplan.PageBuilder && len(got) > 0 {
			t.Errorf("%s: advice from unknown facts: %v", role, got)
		}
	}
}
