package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestDataSources_ShowTheTenant(t *testing.T) {
	t.Parallel()
	tenant := acctest.Serve(t, mock.Sample(), mock.Options{PageLimit: 2})
	cli := acctest.NewCLI(t)
	config := tenant.Provider("read_only = true") + fmt.Sprintf(`
data "anaplan_caller" "me" {}
data "anaplan_user" "by_email" { email = "ANALYST@example.com" }
data "anaplan_user" "by_id" { id = upper(data.anaplan_user.by_email.id) }
data "anaplan_users" "all" {}
data "anaplan_users" "active_in_finance" {
  workspace_id = data.anaplan_workspace.by_name.id
  active       = true
}
data "anaplan_users" "ours" { created_by_terraform = true }
data "anaplan_workspace" "by_name" { name = "Finance" }
data "anaplan_workspace" "by_id" { id = %q }
data "anaplan_workspaces" "all" {}
data "anaplan_exception_users" "finance" { workspace_id = data.anaplan_workspace.by_name.id }
data "anaplan_exception_users" "none" { workspace_id = data.anaplan_workspace.by_id.id }
data "anaplan_admin_roles" "all" {}
data "anaplan_admin_role_assignments" "admins" { role = "tenant_admin" }
data "anaplan_admin_role_assignments" "of_admin" { user_id = %q }
data "anaplan_admin_role_assignments" "of_analyst" { user_id = data.anaplan_user.by_email.id }
data "anaplan_workspace_admins" "finance" { workspace_id = data.anaplan_workspace.by_name.id }
`, mock.SandboxID, mock.AdminID)
	checks := [][2]string{
		{"anaplan_caller.me.tenant_id", `"` + mock.TenantID + `"`},
		{"anaplan_caller.me.email", `"ci@example.com"`},
		{"anaplan_user.by_id.first_name", `"Régional"`},
		{"anaplan_user.by_email.workspace_ids", hclList(mock.SalesID, mock.FinanceID)},
		{"anaplan_users.all.users[*].active", "[true,true,true,false,true]"},
		{"anaplan_users.active_in_finance.users[*].email", hclList(mock.AnalystEmail, mock.OperatorEmail, mock.PlainEmail)},
		{"anaplan_users.ours.users", "[]"},
		{"anaplan_workspace.by_id.name", `"Sandbox"`},
		{"anaplan_workspaces.all.workspaces[*].name", hclList("Finance", "Sales", "Sandbox")},
		{"anaplan_exception_users.finance.users[*].email", hclList(mock.OperatorEmail)},
		{"anaplan_exception_users.none.user_ids", "[]"},
		{"anaplan_admin_roles.all.roles[11]", `{"name":"WorkspaceAdministrator","role":"workspace_admin","scope":"workspace"}`},
		{"anaplan_admin_role_assignments.admins.assignments[*].email", hclList(mock.AdminEmail, mock.OperatorEmail)},
		{"anaplan_admin_role_assignments.of_admin.assignments[*].workspace_id", `[null,"` + mock.PeopleID + `"]`},
		{"anaplan_admin_role_assignments.of_analyst.assignments", "[]"},
		{"anaplan_workspace_admins.finance.admins[*].email", hclList(mock.OperatorEmail)},
	}
	for i, check := range checks {
		config += fmt.Sprintf("output \"o%d\" { value = data.%s }\n", i, check[0])
	}
	cli.Config(config).Apply().OK().Lacks("Warning")
	for i, check := range checks {
		if got := cli.Output(fmt.Sprint("o", i)); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(check[1], " ", "") {
			t.Errorf("%s = %s, want %s", check[0], got, check[1])
		}
	}
}

func TestDataSources_AmbiguousOrMissingObjectIsAnError(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) { m.Workspace(mock.SandboxID).Name = "Sales" })
	cli := acctest.NewCLI(t).Config(tenant.Provider(), fmt.Sprintf(`
data "anaplan_workspace" "twice" { name = "Sales" }
data "anaplan_workspace" "typo" { name = "Finanse" }
data "anaplan_user" "visitor" { email = %q }
data "anaplan_users" "typo" { workspace_id = %q }
data "anaplan_exception_users" "hidden" { workspace_id = %q }
data "anaplan_workspace_admins" "typo" { workspace_id = %[2]q }
data "anaplan_admin_role_assignments" "typo" { user_id = %[2]q }
`, mock.VisitorEmail, mock.ID("typo"), mock.PeopleID))
	cli.Plan().Fails("Their IDs are "+mock.SalesID+", "+mock.SandboxID, `The nearest name is "Finance"`, "with data.anaplan_user.visitor",
		"with data.anaplan_users.typo", "with data.anaplan_exception_users.hidden", "with data.anaplan_workspace_admins.typo",
		"with data.anaplan_admin_role_assignments.typo")
}

func TestDataSources_NameTheRoleThatTheCallerLacks(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	acctest.NewCLI(t).Config(tenant.ProviderAs(mock.PlainEmail, mock.PlainPassword), `data "anaplan_users" "all" {}`, `data "anaplan_admin_roles" "all" {}`,
		fmt.Sprintf(`data "anaplan_workspace_admins" "a" { workspace_id = %q }`, mock.SandboxID),
	).Plan().Fails("User Administrator role", "Tenant Administrator role", "without a tenant role", "HTTP 500")
}
