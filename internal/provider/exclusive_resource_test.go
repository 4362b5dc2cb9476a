package provider_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// The operator holds each of these already, and Plain and Analyst can be given them.
var exclusiveCases = []grantCase{exceptionCase, tenantRoleCase, workspaceRoleCase}

func (g grantCase) of(userID string) grantCase {
	g.userID = userID
	return g
}

func (g grantCase) listAddress() string { return "anaplan_" + g.kind + "s_exclusive.it" }

func (g grantCase) listID() string { return strings.Trim(g.role+"/"+g.workspaceID, "/") }

func (g grantCase) listBlock(userIDs ...string) string {
	block := strings.Replace(g.block(), fmt.Sprintf("user_id = %q", g.userID), "user_ids = "+hclList(userIDs...), 1)
	return strings.Replace(block, g.kind, g.kind+"s_exclusive", 1)
}

func (g grantCase) heldBy(tenant *acctest.Tenant, userIDs ...string) bool {
	for _, user := range tenant.Snapshot().Users {
		if g.of(user.ID).held(tenant) != slices.Contains(userIDs, user.ID) {
			return false
		}
	}
	return true
}

func (g grantCase) wantHolders(t *testing.T, tenant *acctest.Tenant, userIDs ...string) {
	t.Helper()
	if !g.heldBy(tenant, userIDs...) {
		t.Fatalf("the holders are not exactly %v", userIDs)
	}
}

func TestExclusive_LifecycleWithImportAndDrift(t *testing.T) {
	t.Parallel()
	eachGrant(t, exclusiveCases, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		config := tenant.Provider() + g.listBlock(mock.OperatorID, mock.PlainID)
		exact := tenantCheck("exactly the listed users hold the grant", func() bool { return g.heldBy(tenant, mock.OperatorID, mock.PlainID) })
		acctest.Test(t, resource.TestCase{
			CheckDestroy: exact,
			Steps: []resource.TestStep{
				{Config: config, Check: exact},
				{ResourceName: g.listAddress(), ImportState: true, ImportStateId: g.listID(), ImportStateVerify: true},
				{Config: config, Check: exact, PreConfig: func() {
					g.set(tenant, false)
					g.of(mock.VisitorID).set(tenant, true)
				}},
			},
		})
	})
}

func TestExclusive_RevokesOnlyWhomItsPlanNamed(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		list := g.listBlock(strings.ToUpper(mock.OperatorID))
		cli := acctest.NewCLI(t).Config(tenant.Provider(), list)
		cli.Plan("-out=early").Changes()
		g.set(tenant, true)
		refusal := []string{"Import the list before it revokes", mock.PlainEmail, `id = "` + g.listID() + `"`}
		cli.ApplySaved("early").Fails(refusal...)
		cli.Plan().Changes(refusal...)
		cli.Config(tenant.Provider(), list, importBlock(g.listAddress(), g.listID()))
		cli.Plan("-out=plan").Changes("Users will lose", "not on the list: "+mock.PlainEmail)
		wantNoWrites(t, tenant)

		g.of(mock.AnalystID).set(tenant, true)
		cli.ApplySaved("plan").OK("left to the next apply: " + mock.AnalystEmail)
		g.wantHolders(t, tenant, mock.OperatorID, mock.AnalystID)
		cli.Apply().OK("not on the list: " + mock.AnalystEmail)
		g.wantHolders(t, tenant, mock.OperatorID)
		cli.Config(tenant.Provider(), g.listBlock(mock.OperatorID)).Plan().OK()
		cli.Config(tenant.Provider(), g.listBlock()).Plan().Fails("The caller would lock itself out")
	})
}

func TestExclusive_GrantsBeforeItRevokes(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.PlainID))
		cli.Apply().OK()
		cli.Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.AnalystID))
		tenant.Inject(mock.Fault{Method: "PATCH", Path: mock.PlainID, Effect: mock.IgnoreWrite()})
		tenant.ClearRequests()
		cli.Apply().Fails("does not show")
		if first := tenant.Writes()[0]; !strings.Contains(first.Path, mock.AnalystID) {
			t.Fatalf("the first write is %s", first.Path)
		}
		if !strings.Contains(cli.State(), mock.PlainID) || !strings.Contains(cli.State(), mock.AnalystID) {
			t.Fatalf("state does not hold what landed:\n%s", cli.State())
		}
		cli.Apply().OK()
		g.wantHolders(t, tenant, mock.OperatorID, mock.AnalystID)
	})
}

func TestExclusive_WorksBesideSingleGrantsInEitherOrder(t *testing.T) {
	t.Parallel()
	eachGrant(t, []grantCase{exceptionCase, tenantRoleCase}, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		list := g.listBlock(mock.OperatorID, mock.PlainID)
		cli := acctest.NewCLI(t)
		for _, config := range []string{
			list + g.block("depends_on = ["+g.listAddress()+"]"),
			g.block() + strings.Replace(list, `"`+mock.PlainID+`"`, g.address()+".user_id", 1),
		} {
			cli.Config(tenant.Provider(), config).Apply().OK()
			g.wantHolders(t, tenant, mock.OperatorID, mock.PlainID)
			cli.Config(tenant.Provider(), g.listBlock(mock.OperatorID)).Apply().OK()
			g.wantHolders(t, tenant, mock.OperatorID)
		}
	})
}

func TestExclusive_NamesWhoMayLoseWhileAnIDIsUnknown(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), exceptionCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.listBlock(mock.OperatorID, mock.PlainID))
	cli.Apply().OK()
	list := strings.Replace(g.listBlock(mock.OperatorID, "new"), `"new"`, etlUser+".id", 1)
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), list).Plan("-out=plan").Changes("Users may lose", mock.PlainEmail)
	cli.ApplySaved("plan").OK()
	g.wantHolders(t, tenant, mock.OperatorID, etlID)
}

func TestExclusive_NeedsAVisibleWorkspace(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	people := grantCase{kind: "exception_user", workspaceID: mock.PeopleID}
	typo := grantCase{kind: "admin_role_assignment", role: "workspace_admin", workspaceID: mock.ID("typo")}
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), people.listBlock(), typo.listBlock()).Apply().Fails("Error: The workspace is gone or hidden")
	wantManaged(t, cli)
	wantNoWrites(t, tenant)
}

func TestExclusive_NeedsTheRole(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	people := grantCase{kind: "exception_user", workspaceID: mock.PeopleID}
	cli := acctest.NewCLI(t)
	cli.Config(tenant.ProviderAs(mock.AdminEmail, mock.AdminPassword), people.listBlock(mock.AdminID, mock.PlainID)).Plan().Fails("Tenant Security Administrator role")
	cli.Config(tenant.ProviderAs(mock.PlainEmail, mock.PlainPassword), tenantRoleCase.listBlock()).Plan().Fails("Tenant Administrator role")
	wantManaged(t, cli)
	wantNoWrites(t, tenant)
}
