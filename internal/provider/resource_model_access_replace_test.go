package provider_test

import (
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

const nobodyEmail = "nobody@example.com"

// taintedTeam leaves the analyst and the planner in a tainted object.
func taintedTeam(t *testing.T, extra ...string) budgetTenant {
	t.Helper()
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", mock.PlainEmail, "Loader", nobodyEmail, "Viewer"), extra...)).Apply().Fails("tainted")
	return b
}

func TestModelAccess_DeposedObjectLeavesTheRolesOfAnUnchangedSuccessor(t *testing.T) {
	const createFirst = "lifecycle { create_before_destroy = true }"
	b := taintedTeam(t, createFirst)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", nobodyEmail, "Viewer"), createFirst)).Apply().Fails("tainted")
	b.Run("untaint", teamAccess).OK()
	b.with(accessHCL(analystOnly, createFirst)).Apply().OK("deposed", wipeWarning+` in model "Budget" for planner@example.com`)
	b.wantAnalystUntouched("Viewer")
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.Plan().OK()
}

func TestModelAccess_TaintedObjectRevokesBesideAnAddressThatNobodyHas(t *testing.T) {
	b := taintedTeam(t)
	b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", nobodyEmail, "Viewer"))).Apply().Fails("Nobody has the address")
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.wantAnalystUntouched("Viewer")
	b.Plan().Changes()
}

func TestModelAccess_TaintedObjectKeepsSomeoneListedByTheirOldAddress(t *testing.T) {
	b := taintedTeam(t)
	b.Update(func(m *mock.Tenant) { m.User(mock.AnalystID).Email = "renamed@example.com" })
	b.with(accessHCL(analystAndPlanner)).Apply().Fails("analyst@example.com has a new address").Lacks(wipeWarning)
	b.with(accessHCL(rolesHCL("renamed@example.com", "Viewer", mock.PlainEmail, "Loader"))).Apply().OK().Lacks(wipeWarning)
	b.wantAnalystUntouched("Viewer")
}

func TestModelAccess_RevocationThatNoPlanAnnouncedStaysInState(t *testing.T) {
	b := taintedTeam(t)
	b.with(accessHCL(analystOnly)).Apply("-refresh=false").Fails("were not revoked", mock.PlainEmail)
	b.wantRole(mock.PlainID, "Loader")
	b.Apply().OK(wipeWarning)
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.wantAnalystUntouched("Viewer")
}

func TestModelAccess_TaintedObjectInAnArchivedModelStaysInState(t *testing.T) {
	b := taintedTeam(t)

	b.Update(func(m *mock.Tenant) { m.Model(mock.BudgetID).State = mock.StateArchived })
	b.with(accessHCL(analystOnly)).Apply().Fails("archived")
	b.Update(func(m *mock.Tenant) { m.Model(mock.BudgetID).State = mock.Sample().Model(mock.BudgetID).State })
	b.Apply().OK()
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.wantAnalystUntouched("Viewer")
}

func TestModelAccess_AddressThatPassesOnAfterThePlanMovesNoRole(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.with(accessHCL(analystOnly, "max_removals = 5")).Plan("-out=saved").Changes()
	b.Update(func(m *mock.Tenant) {
		m.User(mock.AnalystID).Email = "renamed@example.com"
		m.User(mock.PlainID).Email = mock.AnalystEmail
	})
	b.ApplySaved("saved").OK()
	b.wantAnalystUntouched("Viewer")
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.Plan().Changes("has passed to another account", wipeWarning)
}
