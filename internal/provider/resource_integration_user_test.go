package provider_test

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestIntegrationUser_LifecycleWithImportAndDrift(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	user := func() *mock.User { return tenant.User(etlEmail) }
	moved := tenant.Provider() + strings.Replace(userBlock("Svc-ETL@example.com", "", mock.SalesID, mock.SandboxID), `"ETL"`, `"Löader"`, 1)
	isMoved := tenantCheck("the user is as configured", func() bool {
		return inWorkspaces(user(), mock.SalesID, mock.SandboxID) && user().FirstName == "Löader" && user().LastName == "Service" && !user().Deactivated
	})
	inPlace := resource.ConfigPlanChecks{PreApply: []plancheck.PlanCheck{plancheck.ExpectResourceAction(etlUser, plancheck.ResourceActionUpdate)}}
	acctest.Test(t, resource.TestCase{
		CheckDestroy: tenantCheck("the user is retired", func() bool { return user().Deactivated && inWorkspaces(user()) }),
		Steps: []resource.TestStep{
			{
				Config: tenant.Provider() + userBlock("Svc-ETL@example.com", "active = false", mock.FinanceID, mock.SalesID),
				Check: tenantCheck("the user is marked", func() bool {
					return user().ExternalID == "terraform:"+etlEmail && user().Deactivated && inWorkspaces(user(), mock.FinanceID, mock.SalesID)
				}),
			},
			{ResourceName: etlUser, ImportState: true, ImportStateVerify: true},
			{ResourceName: etlUser, ImportState: true, ImportStateId: strings.ToUpper(etlEmail), ImportStateVerify: true},
			{Config: moved, ConfigPlanChecks: inPlace, Check: isMoved},
			{Config: moved, ConfigPlanChecks: inPlace, Check: isMoved, PreConfig: func() {
				tenant.Update(func(m *mock.Tenant) {
					u := m.User(etlEmail)
					u.Deactivated, u.LastName, u.Workspaces = true, "Edited", []string{mock.PeopleID}
				})
			}},
		},
	})
}

func TestIntegrationUser_RetiredUserIsRevivedWithAWarningOfItsRoles(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID))
	cli.Apply().OK().Lacks("Warning")
	tenant.Update(func(m *mock.Tenant) { m.User(etlEmail).SetRole("view_admin", "", true) })
	cli.Destroy().OK("Model roles will be lost for good", `removes svc-etl@example.com from "Finance"`)
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID)).Plan("-out=plan").Changes("still holds the View Administrator role")
	cli.ApplySaved("plan").OK()
	if user := tenant.User(etlEmail); user.Deactivated || !inWorkspaces(user, mock.SalesID) {
		t.Fatalf("%+v", user)
	}
}

func TestIntegrationUser_ExistingUserMustBeImportedAndKeepsItsExternalID(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) {
		m.Users = append(m.Users, &mock.User{Email: etlEmail, ExternalID: "okta:7", FirstName: "A", LastName: "B"})
	})
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock("SVC-ETL@example.com", "", mock.FinanceID))
	cli.Apply().Fails("Error: The user already exists", `id = "`+etlID+`"`)
	cli.Plan().Changes("Warning: The user already exists", `id = "`+etlID+`"`)
	cli.Config(tenant.Provider(), userBlock("SVC-ETL@example.com", "", mock.FinanceID), importBlock(etlUser, etlID)).Apply().OK("1 imported, 0 added, 1 changed")
	cli.Apply("-replace="+etlUser).OK("1 added, 0 changed, 1 destroyed", "erases model roles")
	if user := tenant.User(etlEmail); user.ExternalID != "okta:7" || user.Deactivated || !inWorkspaces(user, mock.FinanceID) {
		t.Fatalf("%+v", user)
	}
}

func TestIntegrationUser_CaseAndOrderAreNoChange(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", strings.ToUpper(mock.FinanceID), mock.SalesID))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), userBlock(strings.ToUpper(etlEmail), "", strings.ToUpper(mock.SalesID), mock.FinanceID)).Plan().OK().Lacks("changed outside")
}

func TestIntegrationUser_NewAddressIsANewUser(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID, mock.SalesID)).Apply().OK()
	cli.Config(tenant.Provider(), userBlock("new@example.com", "", mock.SalesID)).Apply().OK("must be replaced", "Model roles will be lost for good")
	if !tenant.User(etlEmail).Deactivated || !inWorkspaces(tenant.User("new@example.com"), mock.SalesID) {
		t.Fatal("the old account must be retired and the new one made")
	}
}

func TestIntegrationUser_PartlyFailedWriteLeavesWhatWasWrittenInState(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	for _, step := range []struct {
		workspaces []string
		failing    string
	}{{[]string{mock.FinanceID, mock.SalesID}, mock.SalesID}, {[]string{mock.FinanceID, mock.PeopleID, mock.SandboxID}, mock.SandboxID}} {
		tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: mock.FailWorkspaces(step.failing)})
		cli.Config(tenant.Provider(), userBlock(etlEmail, "", step.workspaces...)).Apply().Fails("is not in workspace " + step.failing)
		for _, id := range []string{mock.FinanceID, mock.SalesID, mock.SandboxID, mock.PeopleID} {
			if strings.Contains(cli.State(), id) != tenant.User(etlEmail).MemberOf(id) {
				t.Fatalf("state and tenant differ on %s:\n%s", id, cli.State())
			}
		}
		cli.Apply().OK()
		if !inWorkspaces(tenant.User(etlEmail), step.workspaces...) {
			t.Fatalf("in %v", tenant.User(etlEmail).Workspaces)
		}
	}
}

func TestIntegrationUser_UpdateRemovesOnlyTheWorkspacesThatItsPlanShowed(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID, mock.SalesID))
	cli.Apply().OK()
	tenant.ClearRequests()
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID)).Plan("-out=plan").Changes(`removes svc-etl@example.com from "Sales"`)
	wantNoWrites(t, tenant)
	tenant.Update(func(m *mock.Tenant) { m.User(etlEmail).SetMember(mock.SandboxID, true) })
	cli.ApplySaved("plan").OK("left to the next apply")
	if !inWorkspaces(tenant.User(etlEmail), mock.FinanceID, mock.SandboxID) {
		t.Fatalf("in %v", tenant.User(etlEmail).Workspaces)
	}
	cli.Plan().Changes(`from "Sandbox"`)
}

func TestIntegrationUser_UserWhoCannotBeFoundStaysInState(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID))
	cli.Apply().OK()
	cli.Config(acctest.NewTenant(t).Provider(), userBlock(etlEmail, "", mock.FinanceID))
	cli.Destroy().Fails("belongs to another tenant", "The resource stays in state")
	cli.Destroy("-refresh=false").Fails("belongs to another tenant")
	wantManaged(t, cli, etlUser)
}

func TestIntegrationUser_CallersOwnAccountIsNotDeactivatedOrNarrowed(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	all := []string{mock.FinanceID, mock.SalesID, mock.SandboxID}
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(mock.OperatorEmail, "", all...), importBlock(etlUser, mock.OperatorEmail))
	cli.Apply().OK("1 changed")
	tenant.ClearRequests()
	const refusal = "The caller would lock itself out"
	cli.Plan("-destroy").Fails(refusal)
	cli.Plan("-replace=" + etlUser).Fails(refusal)
	cli.Config(tenant.Provider(), userBlock(mock.OperatorEmail, "active = false", all...)).Plan().Fails(refusal)
	cli.Config(tenant.Provider(), userBlock(mock.OperatorEmail, "", all[1:]...)).Plan().Fails(refusal)
	wantNoWrites(t, tenant)
}

func TestIntegrationUser_CallerWithoutUserAdministratorCannotPlanAUser(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	acctest.NewCLI(t).Config(tenant.ProviderAs(mock.AdminEmail, mock.AdminPassword), userBlock(etlEmail, "")).
		Plan().Fails("The caller cannot manage users", "admin@example.com plans to create svc-etl@example.com", "User Administrator role")
}
