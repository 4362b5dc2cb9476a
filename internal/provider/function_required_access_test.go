package provider_test

import (
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

// permissionOutputs holds each output of the last apply against its compact JSON.
func permissionOutputs(t *testing.T, cli *acctest.CLI, want map[string]string) {
	t.Helper()
	for name, value := range want {
		if got := cli.Output(name); got != value {
			t.Errorf("output %s:\n got %s\nwant %s", name, got, value)
		}
	}
}

func TestRequiredAccess_NeedsNoTenant(t *testing.T) {
	t.Parallel()
	cli := acctest.NewCLI(t).Config(acctest.RequiredProviders, `
output "load" { value = provider::anaplan::required_access(["run_delete", "run_delete"], "basic", true) }
output "none" { value = provider::anaplan::required_access([], "basic", true) }
output "admin" {
  value = { for name, value in provider::anaplan::required_access(["read_audit", "close_model"], "oauth", true) : name => value if name != "reasons" }
}`)
	cli.Apply().OK()
	permissionOutputs(t, cli, map[string]string{
		"load": `{"admin_roles":[],"model_role":true,"reasons":["run_delete needs a model role with the action.",` +
			`"basic sign-in needs an exception in each workspace that uses SSO."],"sso_exception":true,"workspace_admin":false}`,
		"none":  `{"admin_roles":[],"model_role":false,"reasons":[],"sso_exception":false,"workspace_admin":false}`,
		"admin": `{"admin_roles":["tenant_auditor"],"model_role":true,"sso_exception":false,"workspace_admin":true}`,
	})
}

func TestRequiredAccess_OffersTheNearestName(t *testing.T) {
	t.Parallel()
	acctest.NewCLI(t).Config(acctest.RequiredProviders, `
output "a" { value = provider::anaplan::required_access(["run_imprt"], "basic", true) }
output "b" { value = provider::anaplan::required_access(["run_import"], "cert", true) }
output "c" { value = provider::anaplan::required_access([null], "basic", true) }
`).Run("validate").Fails(`Did you mean "run_import"?`, `Did you mean "certificate"?`, "null is not an operation")
}
