package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestHandover_FailedApplyDoesNotDisarmALaterDestroy(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
	cli.Apply().OK()
	cli.Config(tenant.Provider(), relabelled(g.block(), "renamed")).Plan("-out=plan").Changes("Nothing is revoked")
	tenant.SetPassword(mock.OperatorID, "rotated")
	cli.ApplySaved("plan").Fails()
	tenant.SetPassword(mock.OperatorID, mock.OperatorPassword)
	cli.Config(tenant.Provider()).Apply().OK("1 destroyed")
	g.want(t, tenant, false)
	cli.Plan().OK()
}

func TestHandover_SuccessorWithAnUnknownIDKeepsTheGrant(t *testing.T) {
	const late = "terraform_data.late.output"
	account := fmt.Sprintf("resource \"anaplan_integration_user\" \"etl\" {\nemail = %q\nfirst_name = \"Plain\"\nlast_name = \"Planner\"\nworkspace_ids = [%q, %q, %s]\n}\n",
		mock.PlainEmail, mock.FinanceID, mock.SandboxID, late)
	list := strings.Replace(exceptionCase.listBlock(mock.OperatorID, "late"), `"late"`, late, 1)
	role := strings.Replace(relabelled(tenantRoleCase.block(), "other"), `"`+mock.PlainID+`"`, late, 1)
	for name, test := range map[string]struct {
		from        grantCase
		unknown, to string
	}{
		"account": {membershipCase, mock.SalesID, account + importBlock(etlUser, mock.PlainID)},
		"list":    {exceptionCase, mock.PlainID, list + importBlock("anaplan_exception_users_exclusive.it", mock.FinanceID)},
		"role":    {tenantRoleCase, mock.PlainID, role + importBlock("anaplan_admin_role_assignment.other", tenantRoleCase.importID())},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := quickTenant(t)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), test.from.block())
			cli.Apply().OK()
			applied := cli.Config(tenant.Provider(), test.to, unknownUntilApply(test.unknown, 1)).Apply()
			if !test.from.held(tenant) {
				t.Fatalf("the grant is gone, with exit code %d:\n%s", applied.ExitCode, applied.Output)
			}
			applied.OK()
			cli.Plan().OK()
		})
	}
}

func TestImport_OfAMembershipWhoseIDIsUnknownAtPlan(t *testing.T) {
	tenant := quickTenant(t)
	member := fmt.Sprintf("resource \"anaplan_workspace_member\" \"it\" {\nuser_id = %q\nworkspace_id = terraform_data.late.output\n}\n", mock.PlainID)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), member, unknownUntilApply(mock.FinanceID, 1),
		importBlock("anaplan_workspace_member.it", mock.FinanceID+"/"+mock.PlainID))
	cli.Apply().OK("1 imported")
	cli.Plan().OK()
	if writes := tenant.Writes(); len(writes) > 0 {
		t.Errorf("writes: %v", writes)
	}
}

func TestHandover_RenamedAccountThatDropsAWorkspaceNeedsAMovedBlock(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID, mock.SandboxID))
	cli.Apply().OK()
	renamed := relabelled(userBlock(etlEmail, "", mock.SalesID), "renamed")
	cli.Config(tenant.Provider(), renamed).Apply().Fails("add a moved block")
	cli.Config(tenant.Provider(), renamed, "moved {\nfrom = "+etlUser+"\nto = anaplan_integration_user.renamed\n}").Apply().OK("1 changed")
	if got := tenant.User(etlEmail).Workspaces; len(got) != 1 {
		t.Fatalf("the account is in %v", got)
	}
	cli.Plan().OK()
}

func TestHandover_AccountWithANewAddressIsStillRetired(t *testing.T) {
	tenant := quickTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID))
	cli.Apply().OK()
	const formerID = "0123456789abcdef0123456789abcdef"
	// The mock derives an ID from the address, so the first account needs another to leave room for the second.
	tenant.Update(func(m *mock.Tenant) {
		user := m.User(etlEmail)
		user.ID, user.Email = formerID, "svc-old@example.com"
	})
	cli.Write("terraform.tfstate", strings.ReplaceAll(cli.State(), etlID, formerID))
	applied := cli.Config(tenant.Provider(), relabelled(userBlock(etlEmail, "", mock.SalesID), "second")).Apply()
	if !tenant.User(formerID).Deactivated && !strings.Contains(cli.State(), formerID) {
		t.Fatalf("the first account is active and in no state, with exit code %d:\n%s", applied.ExitCode, applied.Output)
	}
}

func TestHandover_ManyRenamedGrantsNeedAMovedBlock(t *testing.T) {
	t.Parallel()
	sample, emails := mock.Sample(), make([]string, 30)
	for i := range emails {
		emails[i] = fmt.Sprintf("person%d@example.com", i)
		sample.Users = append(sample.Users, &mock.User{Email: emails[i], Workspaces: []string{mock.FinanceID}})
	}
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	block := singleCases["exception"].block("for_each = toset("+hclList(emails...)+")", "user_email = each.key")
	cli := acctest.NewCLI(t).Config(tenant.Provider(), block)
	cli.Apply().OK()
	tenant.ClearRequests()
	// Terraform works on ten resources at a time, so the destroys cannot wait for their successors.
	renamed := relabelled(block, "renamed")
	cli.Config(tenant.Provider(), renamed).Apply().Fails(contested, "add a moved block", "Another error with this title")
	cli.Config(tenant.Provider(), renamed, "moved {\nfrom = "+singleCases["exception"].address()+"\nto = anaplan_exception_user.renamed\n}").Apply().OK()
	wantNoWrites(t, tenant)
	cli.Plan().OK()
}

func TestHandover_ShiftedCountWithoutARefreshRevokesTheFirst(t *testing.T) {
	tenant := quickTenant(t)
	counted := func(emails ...string) string {
		return singleCases["exception"].block(fmt.Sprintf("count = %d", len(emails)), "user_email = "+hclList(emails...)+"[count.index]")
	}
	cli := acctest.NewCLI(t).Config(tenant.Provider(), counted(mock.PlainEmail, colleagueEmail))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), counted(colleagueEmail)).Apply("-refresh=false").OK()
	exceptionCase.want(t, tenant, false)
	cli.Plan().OK()
}

func TestHandover_SurvivesASlowDestroyOfADependent(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	slow := "resource \"terraform_data\" \"slow\" {\ncount = %d\ninput = %s.id\nprovisioner \"local-exec\" {\nwhen = destroy\ncommand = \"sleep 2\"\n}\n}"
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block(), fmt.Sprintf(slow, 1, g.address()))
	cli.Apply().OK()
	applied := cli.Config(tenant.Provider(), relabelled(g.block(), "renamed"), fmt.Sprintf(slow, 0, "anaplan_exception_user.renamed")).Apply()
	if len(cli.Managed()) == 0 {
		t.Fatalf("no resource holds the grant:\n%s", applied.Output)
	}
}

func TestHandover_RenamedResourceKeepsItsGrantWithoutAWrite(t *testing.T) {
	eachSingle(t, func(r singleRun) {
		r.with(r.block(byPlainID)).Apply().OK()
		r.tenant.ClearRequests()
		r.with(relabelled(r.block(byPlainID), "renamed")).Apply().OK("Nothing is revoked").Lacks("will be refused", "will be deleted", "lost for good")
		wantNoWrites(r.t, r.tenant)
		r.Plan().OK()
	})
}

func TestHandover_MemberToImportedAccountOrList(t *testing.T) {
	account := fmt.Sprintf("resource \"anaplan_integration_user\" \"etl\" {\nemail = %q\nfirst_name = \"Plain\"\nlast_name = \"Planner\"\nworkspace_ids = %s\n}\n",
		mock.PlainEmail, hclList(mock.FinanceID, mock.SalesID, mock.SandboxID))
	for name, test := range map[string]struct {
		from grantCase
		to   string
	}{
		"account": {membershipCase, account + importBlock(etlUser, mock.PlainID)},
		"list":    {exceptionCase, exceptionCase.listBlock(mock.OperatorID, mock.PlainID)},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := quickTenant(t)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), test.from.block())
			cli.Apply().OK()
			tenant.ClearRequests()
			cli.Config(tenant.Provider(), test.to).Plan("-out=plan").Changes("Nothing is revoked")
			cli.ApplySaved("plan").OK()
			wantNoWrites(t, tenant)
			cli.Plan().OK()
		})
	}
}
