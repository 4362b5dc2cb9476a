package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// eachPartialList runs a test for each way in which SCIM's lists may leave out People, which the caller is not in.
func eachPartialList(t *testing.T, test func(*testing.T, *acctest.Tenant, *acctest.CLI)) {
	t.Helper()
	t.Parallel()
	for _, listed := range []mock.ListedWorkspaces{mock.ListsNoWorkspace, mock.ListsFirstWorkspace, mock.ListsCallersWorkspaces} {
		t.Run(string(listed), func(t *testing.T) {
			t.Parallel()
			test(t, acctest.Serve(t, mock.Sample(), mock.Options{ListedWorkspaces: listed, TaskPolls: 1}), acctest.NewCLI(t))
		})
	}
}

func TestPartialLists_AddingSixUsersKeepsTheirOtherWorkspaces(t *testing.T) {
	eachPartialList(t, func(t *testing.T, tenant *acctest.Tenant, cli *acctest.CLI) {
		var ids []string
		tenant.Update(func(m *mock.Tenant) {
			for i := range 6 {
				email := fmt.Sprintf("person%d@example.com", i)
				m.Users, ids = append(m.Users, &mock.User{Email: email, Workspaces: []string{mock.SandboxID, mock.PeopleID}}), append(ids, mock.ID(email))
			}
		})
		wantAllIn := func(workspaceIDs ...string) {
			t.Helper()
			for _, id := range ids {
				if user := tenant.User(id); !inWorkspaces(user, workspaceIDs...) {
					t.Fatalf("%s is in %v", user.Email, user.Workspaces)
				}
			}
		}
		cli.Config(tenant.Provider(), fmt.Sprintf(`
resource "anaplan_workspace_member" "six" {
  for_each     = toset(%s)
  workspace_id = %q
  user_id      = each.key
}`, hclList(ids...), mock.SalesID)).Apply("-parallelism=10").OK("6 added")
		wantAllIn(mock.SandboxID, mock.PeopleID, mock.SalesID)
		cli.Plan().OK()
		cli.Destroy().OK("6 destroyed")
		wantAllIn(mock.SandboxID, mock.PeopleID)
	})
}

func TestPartialLists_EmptyWorkspaceIDsRevokes(t *testing.T) {
	eachPartialList(t, func(t *testing.T, tenant *acctest.Tenant, cli *acctest.CLI) {
		cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID, mock.PeopleID)).Apply().OK()
		cli.Plan().OK()
		cli.Config(tenant.Provider(), userBlock(etlEmail, "")).Apply().OK("1 changed")
		if user := tenant.User(etlEmail); !inWorkspaces(user) {
			t.Fatalf("in %v", user.Workspaces)
		}
		cli.Plan().OK()
	})
}

func TestPartialLists_HiddenWorkspaceIsImportedAndIsDrift(t *testing.T) {
	eachPartialList(t, func(t *testing.T, tenant *acctest.Tenant, cli *acctest.CLI) {
		tenant.Update(func(m *mock.Tenant) {
			m.Users = append(m.Users, &mock.User{
				Email: etlEmail, ExternalID: "terraform:" + etlEmail, FirstName: "ETL", LastName: "Service", Workspaces: []string{mock.SalesID, mock.PeopleID},
			})
		})
		cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID), importBlock(etlUser, etlEmail)).Apply().OK("1 imported, 0 added, 1 changed")
		tenant.Update(func(m *mock.Tenant) { m.User(etlEmail).SetMember(mock.PeopleID, true) })
		cli.Apply().OK("1 changed")
		if user := tenant.User(etlEmail); !inWorkspaces(user, mock.SalesID) {
			t.Fatalf("in %v", user.Workspaces)
		}
		cli.Plan().OK()
	})
}

func TestPartialLists_ReviewReportsAGap(t *testing.T) {
	eachPartialList(t, func(t *testing.T, tenant *acctest.Tenant, cli *acctest.CLI) {
		// Among so many, the sample is unlikely to meet the one user who is in People.
		tenant.Update(func(m *mock.Tenant) {
			for i := range 50 {
				m.Users = append(m.Users, &mock.User{Email: fmt.Sprintf("person%d@example.com", i), Workspaces: []string{mock.SandboxID}})
			}
		})
		cli.Config(tenant.Provider(), `data "anaplan_access_review" "r" {}`, `output "gaps" { value = data.anaplan_access_review.r.coverage }`)
		cli.Apply().OK("The access review is incomplete", "that the list of users leaves out")
		wantNoWrites(t, tenant)
		cli.Plan().OK()
	})
}

func TestRevival_SuspendedAccountOfAnotherStateStaysSuspended(t *testing.T) {
	eachPartialList(t, func(t *testing.T, tenant *acctest.Tenant, owner *acctest.CLI) {
		owner.Config(tenant.Provider(), userBlock(etlEmail, "active = false", mock.PeopleID)).Apply().OK()
		tenant.Update(func(m *mock.Tenant) { m.User(etlEmail).SetRole("tenant_admin", "", true) })
		tenant.ClearRequests()
		other := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID))
		other.Apply().Fails("The user already exists", "a suspended account", "someone else may still manage this one")
		wantNoWrites(t, tenant)
		wantManaged(t, other)
		owner.Plan().OK()
	})
}

func TestAdminRole_StaysInStateWhenTheCatalogDropsIt(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), grantCase{kind: "admin_role_assignment", userID: mock.PlainID, role: "view_admin"}
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block())
	cli.Apply().OK()
	tenant.Inject(mock.Fault{Method: http.MethodGet, Path: "/roles", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
		return []byte(strings.ReplaceAll(string(body), "VIEW_ADMIN", "VIEWER_ADMIN"))
	})})
	tenant.Inject(mock.Fault{
		Path: "/roles/search", When: func(r mock.Request) bool { return strings.Contains(r.Body, "VIEW_ADMIN") },
		Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"response":[]}`),
	})
	cli.Apply("-refresh-only").Fails("does not offer View Administrator")
	cli.Destroy().Fails("does not offer View Administrator")
	wantManaged(t, cli, g.address())
	g.want(t, tenant, true)
	tenant.ClearFaults()
	cli.Plan().OK()
}
