package provider_test

import (
	"fmt"
	"strings"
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

func TestModelAccess_OldAddressThatPassesOnAfterThePlanMovesNoRole(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.User(mock.AnalystID).Email = "renamed@example.com" })
	b.with(accessHCL(analystOnly, "max_removals = 5")).Plan("-out=saved").Changes("keeps the grant").Lacks(wipeWarning)
	b.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Email = mock.AnalystEmail })
	b.ApplySaved("saved").Fails("replaced_roles")
	b.wantAnalystUntouched("Viewer")
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.Apply().OK("has passed to another account", wipeWarning)
	b.wantRole(mock.AnalystID, mock.NoAccess)
	b.wantRole(mock.PlainID, "Viewer")
	b.Plan().OK()
}

func TestModelAccess_ReplacementAsksForAnAddressThatChanged(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(analystOnly)).Apply().OK()
	b.Update(func(m *mock.Tenant) { m.User(mock.AnalystID).Email = "renamed@example.com" })
	b.Apply("-replace="+teamAccess).Fails("before this resource is replaced", "renamed@example.com")
	b.with(inForecast(accessHCL(analystOnly))).Apply().Fails("before this resource is replaced")
	b.wantAnalystUntouched("Viewer")
	b.with(accessHCL(analystOnly)).Destroy().OK()
	b.wantRole(mock.AnalystID, mock.NoAccess)
}

func inForecast(block string) string {
	return strings.Replace(block, mock.BudgetID, mock.ForecastID, 1)
}

func TestModelAccess_ChangeOfModelWarnsOfWhatHappensInTheNewOne(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(accessHCL(rolesHCL(mock.PlainEmail, "Loader"))).Apply().OK()
	b.with(inForecast(accessHCL(rolesHCL(mock.AnalystEmail, mock.NoAccess, mock.DeactivatedEmail, "Viewer")))).Plan("-out=saved").Changes("must be replaced",
		wipeWarning+` in model "Budget" for planner@example.com`, wipeWarning+` in model "Forecast" for analyst@example.com`, "The account is deactivated")
	b.ApplySaved("saved").OK()
	b.wantRole(mock.PlainID, mock.NoAccess)
	if got := b.User(mock.AnalystID).ModelRole(mock.ForecastID); got != mock.NoAccess {
		t.Fatalf("the analyst keeps %q in the new model", got)
	}
	b.Plan().OK()
}

func accessInUnknownModel(modelID, roles string) string {
	return strings.Replace(accessHCL(roles), `"`+mock.BudgetID+`"`, "terraform_data.model.output", 1) +
		fmt.Sprintf(`resource "terraform_data" "model" { input = %q }`, modelID)
}

func TestModelAccess_RoleReplacedEarlierCountsForNoOtherModel(t *testing.T) {
	b := newBudgetTenant(t)
	keptOut := rolesHCL(mock.AnalystEmail, mock.NoAccess)
	b.with(accessHCL(keptOut)).Apply().OK(wipeWarning)
	b.with(accessInUnknownModel(mock.ForecastID, keptOut)).Apply().Fails("replaced_roles")
	if got := b.User(mock.AnalystID).ModelRole(mock.ForecastID); got != "Viewer" {
		t.Fatalf("the analyst holds %q in a model that no plan named", got)
	}
	b.Apply().OK(wipeWarning + ` in model "Forecast"`)
	b.Plan().OK()
}

func TestModelAccess_RoleReplacedEarlierStopsNoChangeOfModel(t *testing.T) {
	b := newBudgetTenant(t)
	b.giveRole(mock.PlainID, "Viewer")
	planner := rolesHCL(mock.PlainEmail, "Loader")
	b.with(accessHCL(planner)).Apply().OK("replaced_roles")
	b.with(accessInUnknownModel(mock.ForecastID, planner)).Apply().OK()
	b.wantRole(mock.PlainID, mock.NoAccess)
	b.Plan().OK()
}

func TestModelAccess_RoleThatIsTakenOverStaysInStateIfItsRowFails(t *testing.T) {
	mistyped, loader := accessHCL(rolesHCL(mock.PlainEmail, "Loadr")), accessHCL(rolesHCL(mock.PlainEmail, "Loader"))
	former := strings.Replace(loader, "team", "former", 1)
	for name, c := range map[string]struct {
		before      string
		planArgs    []string
		parallelism string
	}{
		"from an assignment":    {budgetRoleHCL("a", mock.PlainID, "Loader"), nil, "10"},
		"from another resource": {former, nil, "10"},
		"one at a time":         {former, nil, "1"},
		"from itself":           {loader, []string{"-replace=" + teamAccess}, "10"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			b.with(c.before).Apply().OK()
			b.with(mistyped).Plan(append(c.planArgs, "-out=saved")...).Changes()
			b.Run("apply", "-no-color", "-parallelism="+c.parallelism, "saved").Fails("does not seem to have that role")
			b.wantRole(mock.PlainID, "Loader")
			b.Plan().Changes()
			b.Destroy().OK()
			b.wantRole(mock.PlainID, mock.NoAccess)
		})
	}
}
