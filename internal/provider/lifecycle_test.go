package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// singleCase is a resource for one grant of the planner's, of any type.
type singleCase struct {
	kind, arguments string
	held            func(*mock.User) bool
	// names are what a plan must show of it.
	names []string
}

var singleCases = map[string]singleCase{
	"membership": {
		"workspace_member", `workspace_id = "` + mock.SalesID + `"`,
		func(u *mock.User) bool { return u.MemberOf(mock.SalesID) }, []string{`workspace_name = "Sales"`},
	},
	"exception": {
		"exception_user", `workspace_id = "` + mock.FinanceID + `"`,
		func(u *mock.User) bool { return u.IsException(mock.FinanceID) }, []string{`workspace_name = "Finance"`},
	},
	"admin role": {
		"admin_role_assignment", `role = "view_admin"`,
		func(u *mock.User) bool { return u.HasRole("view_admin", "") }, nil,
	},
	"model role": {
		"model_role_assignment", fmt.Sprintf("workspace_id = %q\nmodel_id = %q\nrole = \"Loader\"", mock.FinanceID, mock.BudgetID),
		func(u *mock.User) bool { return u.ModelRole(mock.BudgetID) == "Loader" }, []string{`workspace_name = "Finance"`, `model_name = "Budget"`},
	},
}

const (
	colleagueEmail = "colleague@example.com"
	byPlainID      = `user_id = "` + mock.PlainID + `"`
	byPlainEmail   = `user_email = "` + mock.PlainEmail + `"`
)

func (c singleCase) address() string { return "anaplan_" + c.kind + ".it" }

func (c singleCase) block(lines ...string) string {
	return fmt.Sprintf("resource \"anaplan_%s\" \"it\" {\n%s\n%s\n}\n", c.kind, c.arguments, strings.Join(lines, "\n"))
}

// quickTenant is the sample with a second plain user, and with tasks that end at once.
func quickTenant(t *testing.T) *acctest.Tenant {
	t.Helper()
	t.Parallel()
	tenant := mock.Sample()
	tenant.Users = append(tenant.Users, &mock.User{Email: colleagueEmail, Workspaces: []string{mock.FinanceID}})
	return acctest.Serve(t, tenant, mock.Options{TaskPolls: 1})
}

// singleRun is one case in a tenant and a working directory of its own.
type singleRun struct {
	singleCase
	*acctest.CLI
	t      *testing.T
	tenant *acctest.Tenant
}

func eachSingle(t *testing.T, test func(r singleRun)) {
	t.Helper()
	t.Parallel()
	for name, c := range singleCases {
		t.Run(name, func(t *testing.T) { test(singleRun{c, acctest.NewCLI(t), t, quickTenant(t)}) })
	}
}

func (r singleRun) with(parts ...string) *acctest.CLI {
	return r.Config(append([]string{r.tenant.Provider()}, parts...)...)
}

func (r singleRun) want(user string, held bool) {
	r.t.Helper()
	if r.held(r.tenant.User(user)) != held {
		r.t.Fatalf("%s holds it: %t", user, !held)
	}
}

// unknownUntilApply is a value that the plan cannot know whenever round changes.
func unknownUntilApply(value string, round int) string {
	return fmt.Sprintf("resource \"terraform_data\" \"late\" {\ninput = %q\ntriggers_replace = %d\n}\n", value, round)
}

func TestLifecycle_RefusedReplacementLeavesAStateThatPlansAndDestroys(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID, createFirst)).Apply().OK()
		r.Apply("-replace="+r.address()).Fails("already", "create_before_destroy")
		r.want(mock.PlainID, true)
		r.Plan().OK()
		r.Destroy().OK()
		r.want(mock.PlainID, false)
	})
}

func TestLifecycle_RefusedReplacementOfAnAccountLeavesAStateThatPlans(t *testing.T) {
	tenant := quickTenant(t)
	dependent := "resource \"terraform_data\" \"dependent\" {\ninput = " + etlUser + ".id\n" + createFirst + "\n}"
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID), dependent)
	cli.Apply().OK()
	cli.Apply("-replace=" + etlUser).Fails("The user already exists")
	cli.Plan().OK()
	if cli.Destroy().OK(); !tenant.User(etlEmail).Deactivated {
		t.Fatal("the account is active")
	}
}

func TestLifecycle_DeposedObjectWithoutASuccessorPlansAndDestroys(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID, createFirst)).Apply().OK()
		r.Write("terraform.tfstate", strings.Replace(r.State(), `"schema_version"`, `"deposed": "00000001", "schema_version"`, 1))
		r.Plan().Changes()
		r.Apply().Fails("import {")
		r.want(mock.PlainID, true)
		r.Destroy().OK()
		r.want(mock.PlainID, false)
	})
}

func TestLifecycle_DestroyIsNotStoppedByWhatItWillNeverCreate(t *testing.T) {
	model := singleCases["model role"]
	for name, refused := range map[string]string{
		"existing grant":   singleCases["exception"].block(`user_id = "` + mock.OperatorID + `"`),
		"existing account": userBlock(mock.AnalystEmail, ""),
		"unimported list":  exceptionCase.listBlock(),
		"missing role":     grantCase{kind: "admin_role_assignment", userID: mock.PlainID, role: "encryption_admin"}.block(),
		"no saved action":  strings.Replace(model.block(byPlainID), mock.BudgetID, mock.LegacyID, 1),
	} {
		t.Run(name, func(t *testing.T) {
			tenant := quickTenant(t)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), membershipCase.block())
			cli.Apply().OK()
			cli.Config(tenant.Provider(), membershipCase.block(), refused).Apply().Fails()
			cli.Plan().Changes("will be refused")
			cli.Destroy().OK()
			membershipCase.want(t, tenant, false)
		})
	}
}

func TestLifecycle_UnknownUserChangesTheTenantOnlyIfItDiffers(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		block := r.block("user_id = terraform_data.late.output")
		r.with(block, unknownUntilApply(mock.PlainID, 1)).Apply().OK()
		r.tenant.ClearRequests()
		r.with(block, unknownUntilApply(mock.PlainID, 2)).Apply().OK(r.address()+" will be updated in-place", "turns out different, "+mock.PlainEmail+" loses")
		wantNoWrites(r.t, r.tenant)
		r.with(block, unknownUntilApply(mock.ID(colleagueEmail), 3)).Apply().OK()
		r.want(mock.PlainID, false)
		r.want(colleagueEmail, true)
		r.Plan().OK()
	})
}

func TestLifecycle_UnknownAddressChangesTheAccountOnlyIfItDiffers(t *testing.T) {
	tenant := quickTenant(t)
	block := strings.Replace(userBlock("late", "", mock.SalesID), `"late"`, "terraform_data.late.output", 1)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), block, unknownUntilApply(etlEmail, 1))
	cli.Apply().OK()
	tenant.ClearRequests()
	cli.Config(tenant.Provider(), block, unknownUntilApply(etlEmail, 2)).Apply().OK(etlEmail + " is deactivated and loses its workspaces")
	wantNoWrites(t, tenant)
	cli.Config(tenant.Provider(), block, unknownUntilApply("svc-new@example.com", 3)).Apply().OK()
	if !tenant.User(etlEmail).Deactivated || !tenant.User("svc-new@example.com").MemberOf(mock.SalesID) {
		t.Fatal("the old account is active, or the new one lacks its workspace")
	}
	cli.Plan().OK()
}

func TestLifecycle_GrantsAreGivenAgainToAReplacedAccount(t *testing.T) {
	tenant := quickTenant(t)
	const byAccount = "user_id = " + etlUser + ".id"
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID),
		singleCases["exception"].block(byAccount), singleCases["model role"].block(byAccount), singleCases["admin role"].block(byAccount))
	cli.Apply().OK()
	cli.Apply("-replace=" + etlUser).OK()
	cli.Plan().OK()
	if user := tenant.User(etlEmail); !user.IsException(mock.FinanceID) || user.ModelRole(mock.BudgetID) != "Loader" {
		t.Fatalf("%+v", user)
	}
}

func TestLifecycle_ChangedKeyWithoutARefreshMovesTheGrant(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID)).Apply().OK()
		r.with(r.block(`user_email = "` + colleagueEmail + `"`)).Apply("-refresh=false").OK()
		r.want(mock.PlainID, false)
		r.want(colleagueEmail, true)
		r.Plan().OK()
	})
}

func TestClaims_MemberOfAnIntegrationUserIsRefused(t *testing.T) {
	tenant := quickTenant(t)
	account, member := userBlock(etlEmail, "", mock.FinanceID), singleCases["membership"].block("user_id = "+etlUser+".id")
	cli := acctest.NewCLI(t).Config(tenant.Provider(), account, member)
	cli.Apply().Fails("Resources disagree")
	cli.Plan().Fails("Resources disagree", "-refresh=false")
	if !inWorkspaces(tenant.User(etlEmail), mock.FinanceID) {
		t.Fatalf("the account is in %v", tenant.User(etlEmail).Workspaces)
	}
	cli.Destroy("-refresh=false").OK()
}

func TestClaims_MembershipStaysWhileAnotherResourceNeedsIt(t *testing.T) {
	tenant := quickTenant(t)
	exception := singleCases["exception"].block(`user_email = "`+etlEmail+`"`, "depends_on = ["+etlUser+"]")
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID, mock.SalesID), exception)
	cli.Apply().OK().Lacks("Nobody has")
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID), exception).Plan().Fails(contested, "would go with it")
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID)).Apply().OK()
}

func TestLeaver_PlanNamesWhatItGivesBack(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID)).Apply().OK()
		r.tenant.Update(func(m *mock.Tenant) {
			user := m.User(mock.PlainID)
			user.Deactivated, user.Workspaces, user.Roles = true, nil, nil
		})
		r.Plan().Changes("The account is deactivated, and this plan would", mock.PlainEmail, "If the person has left").Lacks("Add them first")
	})
}

func TestLeaver_DoesNotHoldUpAListsRevocations(t *testing.T) {
	for _, g := range []grantCase{exceptionCase, tenantRoleCase} {
		t.Run(g.name, func(t *testing.T) {
			tenant := quickTenant(t)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.PlainID))
			cli.Apply().OK()
			tenant.Update(func(m *mock.Tenant) { m.User(mock.DeactivatedID).Workspaces = nil })
			cli.Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.DeactivatedID)).Apply().Fails("If the person has left").Lacks("Add the workspace")
			g.wantHolders(t, tenant, mock.OperatorID)
			cli.Plan().Changes()
		})
	}
}

func TestExclusive_KeepsTheLastHolderOfARoleAndNamesThem(t *testing.T) {
	tenant, g := quickTenant(t), unconstrainedRoleCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.listBlock(mock.PlainID))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), g.listBlock(mock.DeactivatedID)).Apply().Fails("Users were not revoked", "without a holder", mock.PlainEmail)
	g.wantHolders(t, tenant, mock.PlainID)
	cli.Plan("-destroy").Changes("revokes nothing")
}

func TestLifecycle_PlanWithNoChangesWarnsOfNoLoss(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID)).Apply().OK()
		r.tenant.Update(func(m *mock.Tenant) { *m.User(mock.PlainID) = *mock.Sample().User(mock.PlainID) })
		r.with().Plan().OK().Lacks("Warning")
	})
}

func TestArchivedModel_WarnsOnceAndKeepsState(t *testing.T) {
	tenant, model := quickTenant(t), singleCases["model role"]
	roles := model.block("for_each = toset("+hclList(mock.PlainEmail, colleagueEmail)+")", "user_email = each.key")
	cli := acctest.NewCLI(t).Config(tenant.Provider(), roles)
	cli.Apply().OK()
	tenant.Update(func(m *mock.Tenant) { m.Model(mock.BudgetID).State = mock.StateArchived })
	cli.Plan().OK(`The roles in model "Budget" were not refreshed`, "terraform state rm").Lacks("more similar warning")
	cli.Config(tenant.Provider()).Plan("-out=plan").Changes("The model is archived")
	if output := cli.ApplySaved("plan").Fails("Another error with this title", "terraform state rm").Output; strings.Count(output, "restore it") != 1 {
		t.Errorf("want the remedy in one error:\n%s", output)
	}
	if output, err := cli.Command("state", "rm", model.address()).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	cli.Plan().OK()
	if role := tenant.User(mock.PlainID).ModelRole(mock.BudgetID); role != "Loader" {
		t.Errorf("the user holds %s", role)
	}
}

func TestLifecycle_ReplacementKeepsTheGrantsThatNameTheUserByAddress(t *testing.T) {
	member := singleCases["membership"].address()
	assigned := func(email string) string { return singleCases["model role"].block("user_email = " + email) }
	listed := func(email string) string {
		return fmt.Sprintf("resource \"anaplan_model_access\" \"it\" {\nworkspace_id = %q\nmodel_id = %q\nroles = { (%s) = \"Loader\" }\n}", mock.FinanceID, mock.BudgetID, email)
	}
	for name, test := range map[string]struct {
		replaced, block, email string
		role                   func(email string) string
	}{
		"account":      {etlUser, userBlock(etlEmail, "", mock.FinanceID), etlUser + ".email", assigned},
		"model access": {etlUser, userBlock(etlEmail, "", mock.FinanceID), etlUser + ".email", listed},
		"membership":   {member, strings.Replace(singleCases["membership"].block(`user_email = "`+etlEmail+`"`), mock.SalesID, mock.FinanceID, 1), member + ".user_email", assigned},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := quickTenant(t)
			if test.replaced == member {
				tenant.Update(func(m *mock.Tenant) { m.Users = append(m.Users, &mock.User{ID: etlID, Email: etlEmail}) })
			}
			byAddress := "user_email = " + test.email
			cli := acctest.NewCLI(t).Config(tenant.Provider(), test.block, singleCases["exception"].block(byAddress), test.role(test.email))
			cli.Apply().OK()
			applied := cli.Apply("-replace=" + test.replaced)
			if user := tenant.User(etlEmail); !user.IsException(mock.FinanceID) || user.ModelRole(mock.BudgetID) != "Loader" {
				t.Fatalf("exception: %t, role: %s, exit code %d:\n%s", user.IsException(mock.FinanceID), user.ModelRole(mock.BudgetID), applied.ExitCode, applied.Output)
			}
			cli.Plan().OK()
		})
	}
}

func TestRevival_PlanNamesTheRolesOfEachAccount(t *testing.T) {
	tenant := quickTenant(t)
	roles := map[string]string{"svc-a@example.com": "tenant_auditor", "svc-b@example.com": "tenant_admin"}
	tenant.Update(func(m *mock.Tenant) {
		for email, role := range roles {
			user := &mock.User{ID: mock.ID(email), Email: email, ExternalID: "terraform:" + email, Deactivated: true}
			user.SetRole(role, "", true)
			m.Users = append(m.Users, user)
		}
	})
	accounts := strings.Replace(userBlock("each", `for_each = toset(["svc-a@example.com", "svc-b@example.com"])`), `"each"`, "each.key", 1)
	acctest.NewCLI(t).Config(tenant.Provider(), accounts).Plan().Changes("Tenant Auditor", "Tenant Administrator")
}

func TestLifecycle_ReplacementIsRefusedUnderAGrantThatComesFirst(t *testing.T) {
	tenant, member := quickTenant(t), singleCases["membership"]
	exception := singleCases["exception"]
	inFinance := strings.Replace(member.block(byPlainID, "depends_on = ["+exception.address()+"]"), mock.SalesID, mock.FinanceID, 1)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), exception.block(byPlainID), inFinance, importBlock(member.address(), mock.FinanceID+"/"+mock.PlainID))
	cli.Apply().OK()
	cli.Apply("-replace="+member.address()).Fails(contested, "Add depends_on")
	exceptionCase.want(t, tenant, true)
	cli.Plan().OK()
}

func TestLifecycle_DataSourceThatIsReadDuringTheApplyChangesNothing(t *testing.T) {
	tenant := quickTenant(t)
	person := fmt.Sprintf("data \"anaplan_user\" \"it\" {\nemail = %q\ndepends_on = [terraform_data.late]\n}", mock.PlainEmail)
	member := singleCases["membership"].block("user_id = data.anaplan_user.it.id")
	cli := acctest.NewCLI(t).Config(tenant.Provider(), person, member, unknownUntilApply("first", 1))
	cli.Apply().OK()
	tenant.ClearRequests()
	cli.Config(tenant.Provider(), person, member, unknownUntilApply("second", 2)).Apply().OK("If an unknown value turns out different")
	wantNoWrites(t, tenant)
	cli.Plan().OK()
}

func TestLifecycle_TargetChangesOnlyItsResource(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), exceptionCase.block(), tenantRoleCase.block())
	cli.Apply().OK()
	cli.Config(tenant.Provider()).Apply("-target=" + exceptionCase.address()).OK("1 destroyed")
	exceptionCase.want(t, tenant, false)
	tenantRoleCase.want(t, tenant, true)
	cli.Plan().Changes("1 to destroy")
}

func TestLifecycle_SecondAliasCannotCreateTheSameGrant(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	providers := tenant.Provider() + strings.TrimPrefix(tenant.Provider(`alias = "other"`), acctest.RequiredProviders)
	cli := acctest.NewCLIWithBinary(t).Config(providers, g.block())
	cli.Apply().OK()
	cli.Config(providers, g.block(), relabelled(g.block("provider = anaplan.other"), "second")).Apply().Fails("import {")
	g.want(t, tenant, true)
	cli.Config(providers, g.block()).Plan().OK()
}
