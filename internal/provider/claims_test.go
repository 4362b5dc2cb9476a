package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	createFirst = "lifecycle { create_before_destroy = true }"
	contested   = "One resource destroys what another holds"
	duplicated  = "Two resources manage the same thing"
)

func relabelled(block, label string) string {
	return strings.NewReplacer(`"it"`, `"`+label+`"`, `"etl"`, `"`+label+`"`).Replace(block)
}

// oneOfEach gives a resource of each type that revokes when it is destroyed, by type.
func oneOfEach() map[string]struct{ block, importID string } {
	modelRole := fmt.Sprintf("resource \"anaplan_model_role_assignment\" \"it\" {\nworkspace_id = %q\nmodel_id = %q\nuser_id = %q\nrole = \"Viewer\"\n}\n",
		mock.FinanceID, mock.BudgetID, mock.PlainID)
	return map[string]struct{ block, importID string }{
		"anaplan_integration_user":      {relabelled(userBlock(etlEmail, "active = false", mock.FinanceID), "it"), etlID},
		"anaplan_exception_user":        {exceptionCase.block(), exceptionCase.importID()},
		"anaplan_model_role_assignment": {modelRole, mock.FinanceID + "/" + mock.BudgetID + "/" + mock.PlainID},
	}
}

func TestClaims_NoPlanDestroysOrCreatesWhatAnotherResourceHolds(t *testing.T) {
	t.Parallel()
	for kind, c := range oneOfEach() {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
			cli, other := acctest.NewCLI(t).Config(tenant.Provider(), c.block), relabelled(c.block, "other")
			cli.Apply().OK()
			cli.Config(tenant.Provider(), other, importBlock(kind+".other", c.importID)).Plan().Fails(contested, "moved block")
			cli.Config(tenant.Provider(), c.block, other, importBlock(kind+".other", c.importID)).Plan().Fails(duplicated)
			cli.Config(tenant.Provider(), c.block, strings.Replace(other, "\n}", "\ndepends_on = ["+kind+".it]\n}", 1)).Apply().Fails(duplicated)
			cli.Config(tenant.Provider(), other, fmt.Sprintf("moved {\nfrom = %s.it\nto = %[1]s.other\n}\n", kind)).Plan("-replace=" + kind + ".other").Changes("1 to destroy")
		})
	}
}

func TestClaims_TwoNewResourcesCannotShareAnAccount(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "active = false", mock.FinanceID),
		relabelled(userBlock(strings.ToUpper(etlEmail), "active = false", mock.SalesID), "other")).Apply().Fails(duplicated)
	wantNoWrites(t, tenant)
}

func TestClaims_DestroyDoesNotUndoWhatTheSameApplyCreated(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "active = false"), g.block())
	cli.Apply().OK()
	cli.Config(tenant.Provider(), userBlock(etlEmail, createFirst, mock.FinanceID), g.block(createFirst))
	cli.Plan("-out=plan", "-replace="+etlUser, "-replace="+g.address()).Changes()
	g.set(tenant, false)
	applied := cli.ApplySaved("plan")
	if user := tenant.User(etlEmail); user.Deactivated || !inWorkspaces(user, mock.FinanceID) || !g.held(tenant) {
		t.Fatalf("%+v, exception held: %t", user, g.held(tenant))
	}
	applied.OK("Nothing was revoked")
	cli.Plan().OK()
}

func TestClaims_PlanFailsWhereAListAndAnotherResourceDisagree(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	const disagree = "Resources disagree on who holds a grant"
	with, without := g.listBlock(mock.OperatorID, mock.PlainID), g.listBlock(mock.OperatorID)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), g.block(), without).Plan().Fails(disagree, mock.PlainEmail)
	cli.Config(tenant.Provider(), with, relabelled(without, "other")).Plan().Fails(disagree, mock.PlainEmail)
	cli.Config(tenant.Provider(), g.block(), with).Apply().OK().Lacks(disagree)
	cli.Config(tenant.Provider(), without).Plan().Changes().Lacks(disagree)
}

func TestExclusive_GrantsAgainToAUserWhoWasReplaced(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	list := strings.Replace(g.listBlock(mock.OperatorID, "new"), `"new"`, etlUser+".id", 1)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), list)
	cli.Apply().OK()
	for _, spelling := range []string{mock.OperatorID, strings.ToUpper(mock.OperatorID)} {
		cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), strings.Replace(list, mock.OperatorID, spelling, 1))
		cli.Apply("-replace=" + etlUser).OK()
		g.wantHolders(t, tenant, mock.OperatorID, etlID)
	}
	cli.Plan().OK()
}

func TestGrant_RoleForAUserNotYetKnownMayBeTheCallers(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("tenant_security_admin", "", false) })
	acctest.NewCLI(t).Config(tenant.Provider(), g.block("depends_on = [anaplan_admin_role_assignment.own]"), `
resource "terraform_data" "me" { input = "`+mock.OperatorID+`" }
resource "anaplan_admin_role_assignment" "own" {
  user_id = terraform_data.me.output
  role    = "tenant_security_admin"
}`).Apply().OK()
	g.want(t, tenant, true)
}
