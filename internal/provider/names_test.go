package provider_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestNames_PlanSaysWhoGetsWhatWhere(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID)).Apply().OK(append(r.names, byPlainEmail)...).Lacks("destroy_warning")
		r.with(r.block(`user_email = "` + strings.ToUpper(mock.PlainEmail) + `"`)).Plan().OK()
		r.Plan("-refresh-only").OK()
		r.Plan("-destroy").Changes(append(r.names, byPlainEmail)...)
	})
}

func TestNames_PlanOfAnUpdateOrReplacementSaysWhoAndWhere(t *testing.T) {
	tenant := quickTenant(t)
	config := func(role, adminRole, workspaces, users string) string {
		return fmt.Sprintf(`
resource "anaplan_integration_user" "it" {
  email         = "svc@example.com"
  first_name    = "A"
  last_name     = "B"
  workspace_ids = [%[6]s]
}
resource "anaplan_model_role_assignment" "it" {
  workspace_id = %[1]q
  model_id     = %[2]q
  user_id      = %[4]q
  role         = %[5]q
}
resource "anaplan_model_access" "it" {
  workspace_id = %[1]q
  model_id     = %[3]q
  roles        = { "planner@example.com" = %[5]q }
}
resource "anaplan_admin_role_assignment" "it" {
  user_id = %[4]q
  role    = %[7]q
}
resource "anaplan_exception_users_exclusive" "it" {
  workspace_id = %[8]q
  user_emails  = [%[9]s]
}`, mock.FinanceID, mock.BudgetID, mock.ForecastID, mock.PlainID, role, workspaces, adminRole, mock.SalesID, users)
	}
	cli := acctest.NewCLI(t).Config(tenant.Provider(), config("Viewer", "view_admin", "", `"ci@example.com"`))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), config("Loader", "tenant_auditor", `"`+mock.SalesID+`"`, `"ci@example.com", "analyst@example.com"`)).Apply().OK(
		`name = "svc@example.com"`, `name = "Finance / Budget / planner@example.com"`, `name = "Finance / Forecast"`, `name = "Sales"`,
		`name = "planner@example.com / view_admin" -> "planner@example.com / tenant_auditor"`)
	cli.Plan().OK()
}

func TestNames_RenameInAnaplanRevokesNothing(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainEmail)).Apply().OK()
		r.tenant.Update(func(m *mock.Tenant) {
			m.User(mock.PlainID).Email, m.Workspace(mock.FinanceID).Name, m.Model(mock.BudgetID).Name = "married@example.com", "Money", "Plan"
		})
		r.Apply().OK("0 added, 0 changed, 0 destroyed", mock.PlainEmail+" has a new address", "married@example.com")
		r.Plan().OK("has a new address")

		r.tenant.Update(func(m *mock.Tenant) { m.User(colleagueEmail).Email = mock.PlainEmail })
		r.Apply().OK("must be replaced", "has passed to another account")
		r.want(mock.PlainID, false)
		r.want(mock.PlainEmail, true)
		r.Plan().OK().Lacks("Warning")
	})
}

func TestNames_AddressThatNobodyHasRevokesNothing(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainEmail)).Apply().OK()
		r.with(r.block(`user_email = "coleague@example.com"`)).Plan().Changes("Nobody has the address", "The nearest address is "+colleagueEmail)
		r.Apply().Fails("Nobody has the address")
		r.want(mock.PlainID, true)
		r.with(r.block(byPlainEmail)).Plan().OK()
	})
}

func TestNames_ExactlyOneOfIDAndAddress(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["exception"]
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), c.block()).Plan().Fails("Invalid Attribute Combination")
	cli.Config(tenant.Provider(), c.block(byPlainID, byPlainEmail)).Plan().Fails("Set exactly one")
	cli.Config(tenant.Provider(), c.block(byPlainID)).Apply().OK()
	cli.Config(tenant.Provider(), c.block(byPlainID, `user_email = "`+colleagueEmail+`"`)).Plan().Fails("Set exactly one")
}

func TestNames_GeneratedConfigurationOfAnImportApplies(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(),
		importBlock("anaplan_workspace_member.it", mock.FinanceID+"/"+mock.PlainID), importBlock("anaplan_exception_users_exclusive.it", mock.FinanceID))
	cli.Plan("-generate-config-out=generated.tf").Changes(byPlainEmail).Lacks("destroy_warning")
	cli.Apply().OK("2 imported, 0 added, 0 changed")
	cli.Plan().OK()
}

func TestNames_AddressOfAnAccountThatTheSameApplyCreates(t *testing.T) {
	tenant := quickTenant(t)
	const byAddress = `user_email = "` + etlEmail + `"`
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID),
		singleCases["exception"].block(byAddress), singleCases["model role"].block("user_email = "+etlUser+".email"),
		emailList(mock.OperatorEmail, etlEmail))
	cli.Apply().OK(`workspace_names = [ + "Finance", ]`).Lacks("Nobody has")
	if user := tenant.User(etlEmail); !user.IsException(mock.FinanceID) || user.ModelRole(mock.BudgetID) != "Loader" || !user.HasRole("tenant_auditor", "") {
		t.Fatalf("%+v", user)
	}
	cli.Plan().OK()
}

func TestNames_VisitorIsFoundWhereASourceGivesTheirID(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), singleCases["exception"].block(`user_email = "`+mock.VisitorEmail+`"`))
	if cli.Apply().OK(); !tenant.User(mock.VisitorID).IsException(mock.FinanceID) {
		t.Fatal("the visitor is no exception user")
	}
	cli.Plan().OK()
}

func TestNames_WorkspaceAdministratorUsesAddressesForModelRoles(t *testing.T) {
	tenant := quickTenant(t)
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.OperatorID).Roles = []mock.RoleGrant{{Role: "workspace_admin", Workspace: mock.FinanceID}}
	})
	cli := acctest.NewCLI(t).Config(tenant.Provider(), singleCases["model role"].block(byPlainEmail))
	if cli.Apply().OK(byPlainID).Lacks("Warning"); tenant.User(mock.PlainID).ModelRole(mock.BudgetID) != "Loader" {
		t.Fatal("the role was not given")
	}
	cli.Plan().OK()
}

func emailList(emails ...string) string {
	return fmt.Sprintf("resource \"anaplan_admin_role_assignments_exclusive\" \"it\" {\nrole = \"tenant_auditor\"\nuser_emails = %s\n}\n", hclList(emails...))
}

func TestNames_ListOfAddresses(t *testing.T) {
	tenant, g := quickTenant(t), tenantRoleCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.PlainID))
	cli.Apply().OK(`+ "` + mock.PlainEmail + `"`)
	cli.Config(tenant.Provider(), emailList(strings.ToUpper(mock.PlainEmail), mock.OperatorEmail)).Plan().OK()

	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Email = "married@example.com" })
	cli.Plan().OK("has a new address")
	cli.Config(tenant.Provider(), emailList(mock.PlainEmail, mock.OperatorEmail, colleagueEmail)).Apply().OK()
	g.wantHolders(t, tenant, mock.OperatorID, mock.PlainID, mock.ID(colleagueEmail))
	cli.Plan().OK()

	cli.Config(tenant.Provider(), emailList(mock.OperatorEmail, "nobody@example.com")).Apply().Fails("Nobody has the address")
	g.wantHolders(t, tenant, mock.OperatorID)
	cli.Config(tenant.Provider(), emailList(mock.OperatorEmail)).Plan().OK()
}

func TestNames_IntegrationUserSurvivesANewAddress(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID))
	cli.Apply().OK()
	tenant.Update(func(m *mock.Tenant) { m.User(etlID).Email = "svc-renamed@example.com" })
	cli.Plan().OK("has a new address")
}

func TestNames_ReplacementAsksForAnAddressThatChanged(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["exception"]
	cli := acctest.NewCLI(t).Config(tenant.Provider(), c.block(byPlainEmail))
	cli.Apply().OK()
	tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Email = "married@example.com" })
	cli.Apply("-replace="+c.address()).Fails("Put the new address", "married@example.com")
	exceptionCase.want(t, tenant, true)
	cli.Plan().OK()
}

func TestNames_ChangeToAnAddressThatNobodyHasRevokesNothing(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["membership"]
	cli := acctest.NewCLI(t).Config(tenant.Provider(), c.block(byPlainEmail))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), c.block(`user_email = "nobody@example.com"`)).Apply().Fails()
	membershipCase.want(t, tenant, true)
	cli.Plan().Changes("nobody@example.com")
}

func TestNames_ConfigurationWithIDAndAddressSurvivesDrift(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["exception"]
	cli := acctest.NewCLI(t).Config(tenant.Provider(), c.block(byPlainID))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), c.block(byPlainID, byPlainEmail)).Plan().OK()
	exceptionCase.set(tenant, false)
	cli.Destroy().OK()
}

func TestNames_ListWithIDsAndAddressesRevokesANewcomer(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	list := g.listBlock(mock.OperatorID)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), list)
	cli.Apply().OK()
	cli.Config(tenant.Provider(), strings.Replace(list, "user_ids", "user_emails = "+hclList(mock.OperatorEmail)+"\nuser_ids", 1)).Plan().OK()
	g.set(tenant, true)
	cli.Apply().OK()
	g.want(t, tenant, false)
}

func TestNames_ChangeOfUserWarnsOfADeactivatedAccount(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["exception"]
	cli := acctest.NewCLI(t).Config(tenant.Provider(), c.block(byPlainEmail))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), c.block(`user_email = "`+mock.DeactivatedEmail+`"`)).Plan().Changes("must be replaced", "The account is deactivated")
}

func TestNames_StateWithoutThemTakesAnUpdateWithoutARefresh(t *testing.T) {
	b := newBudgetTenant(t)
	config := func(role string, workspaces ...string) *acctest.CLI {
		return b.with(budgetRoleHCL("it", mock.PlainID, role), userBlock(etlEmail, "", workspaces...))
	}
	config("Viewer").Apply().OK()
	names := regexp.MustCompile(`(?m)^( {12}"(name|user_email|workspace_name|model_name)": )"[^"]*"`)
	b.Write("terraform.tfstate", names.ReplaceAllString(b.State(), "${1}null"))
	b.Plan("-refresh=false").OK()
	config("Loader", mock.SalesID).Plan("-refresh=false", "-out=saved").Changes("0 to add, 2 to change, 0 to destroy").Lacks("Finance / Budget")
	b.ApplySaved("saved").OK()
	b.wantRole(mock.PlainID, "Loader")
	b.Plan().OK()

	config("Viewer", mock.SalesID).Plan("-out=saved").Changes("Finance / Budget")
	b.Update(func(m *mock.Tenant) {
		m.Model(mock.BudgetID).Name, m.User(mock.PlainID).Email = "Renamed", "renamed@example.com"
	})
	b.ApplySaved("saved").OK()
	b.wantRole(mock.PlainID, "Viewer")
	b.Plan().OK()
}
