package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const purposeEmail = "svc-etl@example.com"

func purposeUser(purpose string) string {
	return fmt.Sprintf(`
resource "anaplan_integration_user" "etl" {
  email         = %q
  first_name    = "ETL"
  last_name     = "Service"
  workspace_ids = [%q]
  %s
}
`, purposeEmail, mock.FinanceID, strings.ReplaceAll(purpose, ";", "\n"))
}

func TestIntegrationUser_EachPlanWarnsWhileAnAccountHoldsMoreThanItNeeds(t *testing.T) {
	t.Parallel()
	const (
		warning   = "An integration account holds more than it needs"
		admin     = `The Workspace Administrator role in "Finance"`
		auditor   = "The Tenant Auditor role"
		exception = `An SSO exception in "Finance"`
	)
	tenant := acctest.NewTenant(t)
	hold := func(held bool) {
		tenant.Update(func(tenant *mock.Tenant) {
			user := tenant.User(purposeEmail)
			user.SetRole("workspace_admin", mock.FinanceID, held)
			user.SetRole("tenant_auditor", "", held)
			user.SetException(mock.FinanceID, held)
		})
	}
	loader := purposeUser(`authentication = "oauth"; operations = ["run_import"]`)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), loader).Apply().OK("+ workspace_admin = false", "+ model_role = true").Lacks(warning)

	hold(true)
	tenant.ClearRequests()
	cli.Plan().OK(warning, purposeEmail+" holds:", admin, auditor, exception, "other models were not examined")
	cli.Config(tenant.Provider(), purposeUser(`authentication = "certificate"; operations = ["close_model", "read_audit"]`)).
		Apply().OK("workspace_admin = false -> true").Lacks(warning)
	cli.Config(tenant.Provider(), purposeUser("")).Apply().OK().Lacks(warning)
	cli.Config(tenant.Provider(), loader).Apply().OK(warning)
	if writes := tenant.Writes(); len(writes) > 0 {
		t.Errorf("a declared purpose changed the tenant: %v", writes)
	}

	tenant.Configure(func(options *mock.Options) { options.RolesAPI = mock.RolesAbsent })
	cli.Plan().OK(admin, exception).Lacks(auditor)

	hold(false)
	cli.Plan().OK().Lacks("Warning")
}

func TestIntegrationUser_RequiredAccessWaitsForOperationsThatAreNotKnownYet(t *testing.T) {
	t.Parallel()
	cli := acctest.NewCLI(t).Config(acctest.NewTenant(t).Provider(), purposeUser(`operations = [terraform_data.work.output]`), `
resource "terraform_data" "work" { input = "read_audit" }
output "roles" { value = anaplan_integration_user.etl.required_access.admin_roles }
output "exception_is_undecided" { value = anaplan_integration_user.etl.required_access.sso_exception == null }`)
	cli.Apply().OK("required_access = (known after apply)")
	permissionOutputs(t, cli, map[string]string{"roles": `["tenant_auditor"]`, "exception_is_undecided": "true"})
}

func TestIntegrationUser_ExcessWarningCostsNoRequestPerUser(t *testing.T) {
	t.Parallel()
	const users = 30
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider("max_retries = 0"), fmt.Sprintf(`
resource "anaplan_integration_user" "many" {
  count          = %d
  email          = "svc-${count.index}@example.com"
  first_name     = "Many"
  last_name      = "Service"
  workspace_ids  = [%q]
  authentication = "oauth"
  operations     = ["run_import"]
}`, users, mock.FinanceID))
	cli.Apply().OK()

	// The sign-in, the caller, a page of users and one record, the workspaces, their exceptions, the roles and their holders.
	const shared = 22
	tenant.ClearRequests()
	cli.Plan().OK()
	if count := len(tenant.Requests()); count > shared {
		t.Errorf("%d requests, want at most %d", count, shared)
	}

	for _, path := range []string{"/admin/1/0/", "/admins"} {
		tenant.Inject(mock.Fault{Path: path, Times: mock.Always, Effect: mock.Status(http.StatusBadGateway, "")})
	}
	tenant.ClearRequests()
	cli.Plan("-parallelism=1").OK()
	if count := len(tenant.Requests()); count > shared {
		t.Errorf("with nothing readable: %d requests, want at most %d", count, shared)
	}
}
