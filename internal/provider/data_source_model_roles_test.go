package provider_test

import (
	"testing"

	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestModelRoles_JoinsTheGridsWithoutAskingTheTenant(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLIWithBinary(t).Config(tenant.Provider(), `
data "anaplan_model_roles" "m" {
  modules_file  = "modules.csv"
  actions_file  = "actions.csv"
  versions_file = "versions.csv"
}
output "roles" { value = data.anaplan_model_roles.m.roles }`)
	cli.Write("modules.csv", "Budget roles;;\r\n;Loader;Viewer\r\nCo\xfbts, net; write ;None\r\nReports;;\r\n")
	cli.Write("actions.csv", "\ufeff,Loader,Viewer\nProcesses,,\nNightly,,\nImports,,\nLoad,TRUE,false\n")
	cli.Write("versions.csv", "\tLoader\nActual\tRead\n")
	cli.Apply().OK(`modules.csv, row 4: "Reports" has no value for any role`, "disagree on whether these roles exist: Viewer")
	const sections = `"action_sections":{"Imports":"Load","Processes":"Nightly"},`
	permissionOutputs(t, cli, map[string]string{"roles": `{` +
		`"Loader":{` + sections + `"actions":{"Load":true},"lists":null,"modules":{"Coûts, net":"Write"},"versions":{"Actual":"Read"}},` +
		`"Viewer":{` + sections + `"actions":{"Load":false},"lists":null,"modules":{"Coûts, net":"None"},"versions":null}}`})
	if requests := tenant.Requests(); len(requests) > 0 {
		t.Errorf("asked the tenant: %v", requests)
	}
}

func TestModelRoles_NamesTheFileTheRowAndTheCause(t *testing.T) {
	t.Parallel()
	cli := acctest.NewCLIWithBinary(t).Config(acctest.NewTenant(t).Provider(), `
data "anaplan_model_roles" "m" {
  modules_file = "lists.csv"
  lists_file   = "gone.csv"
}`)
	cli.Write("lists.csv", ",Loader\nProducts,true\n")
	cli.Plan().Fails(`lists.csv, row 2: the cell for "Products" and the role "Loader" holds "true"`, "gone.csv cannot be read")
}
