package provider_test

import (
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/knownvalue"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/statecheck"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestGrant_LifecycleWithImportAndDrift(t *testing.T) {
	t.Parallel()
	eachGrant(t, grantCases, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		config := tenant.Provider() + g.block()
		held := tenantCheck("the grant is held", func() bool { return g.held(tenant) })
		acctest.Test(t, resource.TestCase{
			CheckDestroy: tenantCheck("only the grant is gone", func() bool {
				return !g.held(tenant) && inWorkspaces(tenant.User(g.userID), mock.FinanceID, mock.SandboxID)
			}),
			Steps: []resource.TestStep{
				{Config: config, Check: held, ConfigStateChecks: []statecheck.StateCheck{
					statecheck.ExpectKnownValue(g.address(), tfjsonpath.New("id"), knownvalue.StringExact(g.importID())),
				}},
				{ResourceName: g.address(), ImportState: true, ImportStateId: g.importID(), ImportStateVerify: true},
				{
					PreConfig: func() { g.set(tenant, false) }, Config: config, Check: held,
					ConfigPlanChecks: resource.ConfigPlanChecks{PreApply: []plancheck.PlanCheck{plancheck.ExpectResourceAction(g.address(), plancheck.ResourceActionCreate)}},
				},
			},
		})
	})
}

func TestGrant_ExistingGrantIsNeverTakenOverSilently(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{membershipCase, exceptionCase, tenantRoleCase, workspaceRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
		cli.Plan("-out=early").Changes()
		g.set(tenant, true)
		pasted := `import { to = anaplan_` + g.kind + `.NAME id = "` + g.importID() + `" }`
		cli.ApplySaved("early").Fails("The grant already exists", pasted)
		cli.Plan().Changes("Warning: The grant already exists", pasted)
		wantManaged(t, cli)
		cli.Config(tenant.Provider(), g.block(), importBlock(g.address(), g.importID())).Apply().OK("1 imported, 0 added, 0 changed, 0 destroyed")
		wantNoWrites(t, tenant)
	})
}

func TestGrant_CanReplaceItselfButNotBeforeItIsDestroyed(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{membershipCase, exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
		cli.Apply().OK()
		replaced := cli.Apply("-replace="+g.address(), "-refresh=false").OK("1 added, 0 changed, 1 destroyed").Lacks("Warning")
		if g.kind == "workspace_member" {
			replaced.OK("erases model roles")
		}
		cli.Run("taint", g.address()).OK()
		cli.Apply().OK("1 added, 0 changed, 1 destroyed")
		g.want(t, tenant, true)

		tenant.ClearRequests()
		cli.Config(tenant.Provider(), g.block("lifecycle { create_before_destroy = true }")).Apply("-replace=" + g.address()).Fails("already exists")
		cli.Plan().OK()
		wantNoWrites(t, tenant)
		wantManaged(t, cli, g.address())
	})
}

func TestGrant_CaseOfAnIDIsNoChange(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{exceptionCase, workspaceRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		upper := g
		upper.userID, upper.workspaceID = strings.ToUpper(g.userID), strings.ToUpper(g.workspaceID)
		cli := acctest.NewCLI(t).Config(tenant.Provider(), upper.block())
		cli.Apply().OK()
		g.want(t, tenant, true)
		cli.Plan().OK()
		cli.Config(tenant.Provider(), g.block()).Plan().OK()
	})
}

func TestGrant_CallerWithoutTheRoleIsRefusedAtPlan(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{membershipCase, exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		email, password := mock.AdminEmail, mock.AdminPassword
		if g.role != "" {
			g.userID, email, password = mock.AnalystID, mock.PlainEmail, mock.PlainPassword
		}
		refusal := []string{"The caller cannot manage", email + " plans to", "That needs the " + g.needs + " role, which " + email + " does not hold."}
		cli := acctest.NewCLI(t).Config(tenant.ProviderAs(email, password), g.block())
		cli.Plan().Fails(refusal...)
		cli.Config(tenant.ProviderAs(email, password, "read_only = true"), g.block()).Plan().Changes(append(refusal, "Warning: The caller cannot manage")...)
		wantNoWrites(t, tenant)
	})
}

func TestGrant_RoleThatCannotBeReadFailsNoPlanAndIsExplainedAtApply(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).Roles = []mock.RoleGrant{{Role: "user_admin"}} })
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
	cli.Plan("-out=plan").Changes().Lacks("Warning")
	cli.ApplySaved("plan").Fails("Error: The caller cannot manage exception users",
		`ci@example.com tried to make planner@example.com an exception user in "Finance".`,
		"That needs the Tenant Security Administrator role, which ci@example.com does not hold.",
		"Ask a Tenant Administrator to assign it.", "HTTP 403 FAILURE_UNAUTHORIZED_USER_ACTION")
	wantManaged(t, cli)
}

func TestGrant_EachRefusalSaysWhatToDo(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	named := func(name string, g grantCase) string { return strings.Replace(g.block(), `"it"`, `"`+name+`"`, 1) }
	cli := acctest.NewCLI(t).Config(tenant.Provider(),
		named("no_sso", grantCase{kind: "exception_user", userID: mock.PlainID, workspaceID: mock.SandboxID}),
		named("no_member", grantCase{kind: "exception_user", userID: mock.PlainID, workspaceID: mock.SalesID}),
		named("nobody", grantCase{kind: "exception_user", userID: mock.ID("nobody"), workspaceID: mock.SalesID}),
		named("visitor", grantCase{kind: "workspace_member", userID: mock.VisitorID, workspaceID: mock.SalesID}),
		named("asleep", grantCase{kind: "admin_role_assignment", userID: mock.DeactivatedID, role: "view_admin"}),
		userBlock(mock.VisitorEmail, ""))
	cli.Apply().Fails("The workspace does not use SSO", `workspace_id = "`+mock.SandboxID+`"`, "The user is not in the workspace",
		"The user or workspace is gone or hidden", "as a visitor's does", "Warning: A deactivated user cannot be given a role",
		"Anaplan refused the role change", "The e-mail address is taken")
	wantManaged(t, cli)
}

func TestSignIn_RejectedPasswordIsSentOnce(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.ProviderAs(mock.OperatorEmail, "wrong"), exceptionCase.block(), tenantRoleCase.block())
	cli.Plan().Fails("Anaplan rejected the password", "HTTP 401")
	if len(tenant.Requests()) != 1 {
		t.Fatalf("%d requests with a wrong password", len(tenant.Requests()))
	}
}

func TestGrant_StaysInStateUnlessItIsProvenGone(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{membershipCase, exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
		cli.Apply().OK()
		phrases := []string{"does not exist, or", "The resource stays in state"}
		switch g.kind {
		case "exception_user":
			tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetMember(g.workspaceID, false) })
		case "workspace_member":
			tenant.Update(func(m *mock.Tenant) { m.User(g.userID).Visitor = true })
		default:
			tenant.Configure(func(o *mock.Options) { o.RolesAPI = mock.RolesAbsent })
			phrases = []string{"format, and nothing was changed"}
		}
		cli.Apply("-refresh-only").Fails(phrases...)
		tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Times: mock.Always, Effect: mock.Refuse(404)})
		cli.Destroy("-refresh=false").Fails()
		wantManaged(t, cli, g.address())
	})
}

func TestGrant_IsKeptInStateIfItCannotBeReadBack(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), tenantRoleCase
	tenant.Inject(mock.Fault{When: mock.Request.IsWrite, Effect: mock.Lag(100)})
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
	cli.Apply().Fails("reading it back does not show it")
	wantManaged(t, cli, g.address())
	tenant.ClearFaults()
	cli.Apply().OK()
	g.want(t, tenant, true)
}

func TestGrant_ExceptionInAHiddenWorkspaceIsNotGivenSilently(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	g := grantCase{kind: "exception_user", userID: mock.AdminID, workspaceID: mock.PeopleID}
	acctest.NewCLI(t).Config(tenant.Provider(), g.block()).Apply().Fails("Warning: The workspace is gone or hidden", "add the caller to the workspace")
	g.want(t, tenant, true)
}

func TestGrant_CallersOwnGrantsAreNotRevoked(t *testing.T) {
	t.Parallel()
	own := []grantCase{
		{name: "membership", kind: "workspace_member", userID: mock.OperatorID, workspaceID: mock.SalesID},
		{name: "exception", kind: "exception_user", userID: mock.OperatorID, workspaceID: mock.SalesID},
		{name: "role", kind: "admin_role_assignment", userID: mock.OperatorID, role: "user_admin"},
	}
	eachGrant(t, own, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block(), importBlock(g.address(), g.importID()))
		cli.Apply().OK()
		cli.Plan("-destroy").Fails("The caller would lock itself out")
		cli.Plan("-replace=" + g.address()).Fails("The caller would lock itself out")
		wantNoWrites(t, tenant)
	})
}

func TestGrant_PrerequisitesThatTheSameApplySuppliesAreNoDenial(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("tenant_security_admin", "", false) })
	exception := grantCase{kind: "exception_user", userID: mock.PlainID, workspaceID: mock.SalesID}
	admin := grantCase{kind: "admin_role_assignment", userID: mock.PlainID, workspaceID: mock.SalesID, role: "workspace_admin"}
	own := grantCase{kind: "admin_role_assignment", userID: mock.OperatorID, role: "tenant_security_admin"}
	acctest.NewCLI(t).Config(tenant.Provider(), membershipCase.block(), strings.Replace(own.block(), `"it"`, `"own"`, 1),
		admin.block("depends_on = [anaplan_workspace_member.it]"),
		exception.block("depends_on = [anaplan_workspace_member.it, anaplan_admin_role_assignment.own]"),
	).Apply().OK("4 added").Lacks("Warning")
	exception.want(t, tenant, true)
	admin.want(t, tenant, true)
}

func TestRolesAPI_EverythingElseWorksWithoutIt(t *testing.T) {
	t.Parallel()
	for name, mode := range map[string]mock.RolesAPI{"absent": mock.RolesAbsent, "another shape": mock.RolesOtherShape} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{RolesAPI: mode})
			cli := acctest.NewCLI(t).Config(tenant.Provider(), tenantRoleCase.block())
			cli.Apply().Fails("format, and nothing was changed")
			wantNoWrites(t, tenant)
			cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), membershipCase.block(), exceptionCase.block()).Apply().OK("3 added")
			cli.Destroy().OK("3 destroyed")
			exceptionCase.want(t, tenant, false)
		})
	}
}

func TestReadOnly_PlansAndRefusesToApply(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true"), userBlock(etlEmail, ""), membershipCase.block(), exceptionCase.block(), tenantRoleCase.block())
	cli.Apply().Fails("4 to add", "The provider is read-only")
	wantNoWrites(t, tenant)
	wantManaged(t, cli)
}

func withAPIKey(tenant *acctest.Tenant) string {
	return tenant.Provider("username = null", "password = null", `api_key = "`+mock.OperatorAPIKey+`"`)
}

func TestAPIKey_ManagesGrants(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(withAPIKey(tenant), userBlock(etlEmail, ""), membershipCase.block(), exceptionCase.block(), tenantRoleCase.block())
	cli.Apply().OK("4 added")
	cli.Destroy().OK("4 destroyed", "Set api_key_owner", "Model roles will be lost for good")
	tenantRoleCase.want(t, tenant, false)
}

func TestAPIKey_SaysWhatItCannotDo(t *testing.T) {
	t.Parallel()
	acctest.NewCLI(t).Config(withAPIKey(acctest.NewTenant(t)), `data "anaplan_workspaces" "all" {}`).Plan().Fails("An API key cannot do this")
}

func TestGrant_ValidateCatchesMistakesWithoutATenant(t *testing.T) {
	t.Parallel()
	role := func(name string, g grantCase) string {
		g.kind, g.userID = "admin_role_assignment", mock.PlainID
		return strings.Replace(g.block(), `"it"`, `"`+name+`"`, 1)
	}
	acctest.NewCLI(t).Config(acctest.RequiredProviders, userBlock("ETL <etl@example.com>", "", "Finance"),
		role("a", grantCase{role: "workspace_admin"}), role("b", grantCase{role: "view_admin", workspaceID: mock.SalesID}),
		role("c", grantCase{role: "tenant_auditer"}), `data "anaplan_user" "u" {}`,
	).Run("validate").Fails("Malformed e-mail address", `"Finance" is not an Anaplan ID`, "This role needs workspace_id",
		"This role takes no workspace_id", `Did you mean "tenant_auditor"?`, "one (and only one) of")
}

func TestGrant_MalformedImportIDNamesTheRightForm(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), exceptionCase.block(), importBlock(exceptionCase.address(), mock.FinanceID),
		workspaceRoleCase.block(), importBlock(workspaceRoleCase.address(), mock.PlainID+"/workspace_admin"),
		userBlock(etlEmail, ""), importBlock(etlUser, "etl"),
	).Plan().Fails("imported by workspace_id/user_id", "imported by user_id/role[/workspace_id]", "neither a user ID")
}
