package provider_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// decomposed is how the tenant holds each name here. Terraform composes whatever the configuration says.
func decomposed(text string) string { return norm.NFD.String(text) }

func decomposedTenant(t *testing.T, defaultRole string) *acctest.Tenant {
	t.Helper()
	t.Parallel()
	tenant := mock.Sample()
	tenant.DefaultModelRole, tenant.Workspaces[0].Name = defaultRole, decomposed("Trésorerie")
	budget := tenant.Model(mock.BudgetID)
	budget.Name, budget.Roles[0].Name = decomposed("Prévision"), decomposed("Contrôleur")
	usersImport, usersExport := budget.Action(mock.UsersImport), budget.Action(mock.UsersExport)
	usersImport.Name, usersExport.Name = decomposed("Importer les accès"), decomposed("Exporter les accès")
	usersImport.EmailColumn, usersImport.RoleColumn, usersExport.RoleColumn = decomposed("Mél"), decomposed("Rôle"), decomposed("Rôle")
	tenant.User(mock.AdminID).Email = decomposed("zoé@example.com")
	return acctest.Serve(t, tenant, mock.Options{TaskPolls: 1})
}

func TestUnicode_NamesInAModelMatchInAnotherForm(t *testing.T) {
	for name, test := range map[string]struct {
		defaultRole string
		held        bool
	}{
		"someone holds the role": {mock.NoAccess, true}, "nobody holds the role": {mock.NoAccess, false}, "after the default role": {mock.FullAccess, false},
	} {
		t.Run(name, func(t *testing.T) {
			tenant, role := decomposedTenant(t, test.defaultRole), decomposed("Contrôleur")
			if test.held {
				tenant.Update(func(m *mock.Tenant) { m.User(mock.PlainID).SetModelRole(mock.BudgetID, role) })
			}
			cli := acctest.NewCLI(t).Config(tenant.Provider(), `
data "anaplan_workspace" "it" { name = "Trésorerie" }
data "anaplan_model" "it" { name = "Prévision" }
data "anaplan_user" "it" { email = "ZOÉ@example.com" }
resource "anaplan_workspace_member" "it" {
  workspace_id = data.anaplan_workspace.it.id
  user_id      = data.anaplan_user.it.id
}
resource "anaplan_model_role_assignment" "it" {
  workspace_id = anaplan_workspace_member.it.workspace_id
  model_id     = data.anaplan_model.it.id
  user_id      = anaplan_workspace_member.it.user_id
  role         = "Contrôleur"
  users_import = "Importer les accès"
  users_export = "Exporter les accès"
  email_column = "Mél"
  role_column  = "Rôle"
}`)
			cli.Apply().OK("2 added")
			if got := tenant.User(mock.AdminID).ModelRole(mock.BudgetID); got != role {
				t.Fatalf("the user holds %+q", got)
			}
			if imports := tenant.Count(http.MethodPost, "/imports/"); test.held && imports != 1 {
				t.Errorf("%d imports, though the export gives the spelling", imports)
			}
			cli.Plan().OK().Lacks("changed outside")
		})
	}
}

func TestUnicode_AccountInAnotherFormIsFoundAndIsNoChange(t *testing.T) {
	tenant := decomposedTenant(t, mock.NoAccess)
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.AdminID).FirstName, m.User(mock.AdminID).LastName = decomposed("Zoé"), "Service"
	})
	account := strings.Replace(userBlock("zoé@example.com", "", mock.SandboxID, mock.PeopleID), "ETL", "Zoé", 1)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), account).Apply().Fails("The user already exists")
	cli.Config(tenant.Provider(), account, importBlock(etlUser, "zoé@example.com")).Apply().OK("1 imported, 0 added, 0 changed")
	wantNoWrites(t, tenant)
	cli.Plan().OK()
}

func TestUnicode_NameThatAnaplanDecomposesIsReadBack(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Path: "/scim/", Times: mock.Always, Effect: mock.Rewrite(norm.NFD.Bytes)})
	cli := acctest.NewCLI(t)
	for _, name := range []string{"Zoé", "Chloé"} {
		cli.Config(tenant.Provider(), strings.Replace(userBlock(etlEmail, "", mock.SalesID), "ETL", name, 1)).Apply().OK()
		if got := tenant.User(etlEmail).FirstName; got != name {
			t.Fatalf("named %+q", got)
		}
		cli.Plan().OK()
	}
}

func TestUnicode_ExemptionSignOffAndRolesGridMatchInAnotherForm(t *testing.T) {
	tenant := decomposedTenant(t, mock.NoAccess)
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.AdminID).SetMember(mock.FinanceID, true)
		m.User(mock.AdminID).SetException(mock.FinanceID, true)
		m.User(mock.AdminID).SetRole("workspace_admin", mock.PeopleID, false)
	})
	cli := acctest.NewCLI(t)
	cli.Write("modules.csv", decomposed(",Contrôleur\nCoûts,Read\n"))
	cli.Config(tenant.Provider(), `
data "anaplan_access_review" "r" { formats = ["csv"] }
output "csv" { value = data.anaplan_access_review.r.csv }
output "rule" { value = [for f in data.anaplan_access_review.r.findings : f.rule if f.subject == "zoé@example.com"][0] }`).Apply().OK()
	cli.Write("approved.csv", reviewSignOff(reviewOutput[string](t, cli, "csv")))
	cli.Config(tenant.Provider(), fmt.Sprintf(`
data "anaplan_access_review" "r" {
  approved_file = %q
  as_of         = "2026-12-01"
  exemptions    = [{ rule = %s, subject = "zoé@example.com", reason = "Agreed", expires = "2026-12-31" }]
}
data "anaplan_model_roles" "grid" { modules_file = %q }
data "anaplan_permission_check" "it" {
  email          = "zoé@example.com"
  authentication = "basic"
  sso            = true
  workspace_id   = %q
  model_role     = "Contrôleur"
  model_roles    = data.anaplan_model_roles.grid.roles
  model_state    = "standard"
  operations     = [{ operation = "read_module", module = "Coûts" }]
}
output "new" { value = length(data.anaplan_access_review.r.new_grants) }
output "exempted" { value = length(data.anaplan_access_review.r.exempted_findings) > 0 }
output "allowed" { value = data.anaplan_permission_check.it.all_allowed }`,
		filepath.Join(cli.Dir, "approved.csv"), cli.Output("rule"), filepath.Join(cli.Dir, "modules.csv"), mock.FinanceID))
	cli.Apply().OK("new = 0", "exempted = true", "allowed = true")
	cli.Plan().OK()
}
