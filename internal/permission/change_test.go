package permission

import (
	"slices"
	"strings"
	"testing"
)

func TestEachChangeNeedsItsRole(t *testing.T) {
	for change, want := range map[Change]string{
		{Area: Accounts}:                          "User Administrator",
		{Area: Exceptions}:                        "Tenant Security Administrator",
		{Area: AdminRoles, Role: WorkspaceAdmin}:  "Tenant Administrator",
		{Area: AdminRoles, Role: EncryptionAdmin}: "Encryption Administrator",
	} {
		got := CheckChange(change, Standing{Caller: "ci", HoldsNeededRole: No})
		if got.Verdict != Denied || got.AnaplanError != "403" || !strings.Contains(got.Reason, "the "+want+" role") {
			t.Errorf("%+v: %+v", change, got)
		}
	}
}

func TestOnlyAKnownFactDeniesAChange(t *testing.T) {
	give, revoke := Change{Area: AdminRoles, Role: TenantAdmin}, Change{Area: AdminRoles, Role: TenantAdmin, Revokes: true}
	for _, c := range []struct {
		change   Change
		standing Standing
		want     Verdict
	}{
		{revoke, Standing{}, Unknown},
		{revoke, Standing{HoldsNeededRole: Yes}, Allowed},
		{revoke, Standing{TargetIsCaller: Yes}, Denied},
		{revoke, Standing{HoldsNeededRole: Yes, LeavesNoTenantAdmin: Yes}, Denied},
		{give, Standing{HoldsNeededRole: Yes, TargetIsCaller: Yes}, Allowed},
		{Change{Area: Exceptions}, Standing{HoldsNeededRole: Yes, TargetIsCaller: Yes}, Denied},
	} {
		if got := CheckChange(c.change, c.standing); got.Verdict != c.want {
			t.Errorf("%+v with %+v: %+v", c.change, c.standing, got)
		}
	}
}

func TestAdviceFollowsTheConsolesRules(t *testing.T) {
	holding := func(roles ...Role) func(Role) Fact {
		return func(role Role) Fact { return Known(slices.Contains(roles, role)) }
	}
	for _, c := range []struct {
		role Role
		user Holding
		want string
	}{
		{ViewAdmin, Holding{Active: No, Holds: holding()}, "deactivated"},
		{UserAdmin, Holding{Visitor: Yes, Holds: holding()}, "not for visitors"},
		{IntegrationAdmin, Holding{Visitor: Yes, Holds: holding(WorkspaceAdmin)}, "not for visitors"},
		{WorkspaceAdmin, Holding{Member: No, Holds: holding()}, "member first"},
		{IntegrationAdmin, Holding{Holds: holding()}, "must be a workspace administrator"},
		{PageBuilder, Holding{Holds: holding()}, "needs a model"},
		{RestrictedIntegrationUser, Holding{Holds: holding(IntegrationAdmin)}, "void"},
		{IntegrationAdmin, Holding{Holds: holding(WorkspaceAdmin, RestrictedIntegrationUser)}, "void"},
		{EncryptionAdmin, Holding{Holds: holding(ViewAdmin)}, "no other role"},
		{ViewAdmin, Holding{Holds: holding(EncryptionAdmin)}, "no other role"},
		{EncryptionAdmin, Holding{InAnyWorkspace: Yes, Holds: holding()}, "no model access"},
	} {
		if got := Advise(c.role, c.user); len(got) != 1 || !strings.Contains(got[0].Summary, c.want) {
			t.Errorf("%s: got %v, want %q", c.role, got, c.want)
		}
	}
	for _, role := range Roles() {
		if got := Advise(role, Holding{Holds: func(Role) Fact { return Maybe }}); role != PageBuilder && len(got) > 0 {
			t.Errorf("%s: advice from unknown facts: %v", role, got)
		}
	}
}
