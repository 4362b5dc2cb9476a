package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestRemedy_ShiftedCountMovesToForEach(t *testing.T) {
	tenant, c := quickTenant(t), singleCases["admin role"]
	emails := []string{mock.PlainEmail, colleagueEmail, mock.AnalystEmail}
	counted := func(emails []string) string {
		return c.block(fmt.Sprintf("count = %d", len(emails)), "user_email = "+hclList(emails...)+"[count.index]")
	}
	cli := acctest.NewCLI(t).Config(tenant.Provider(), counted(emails))
	cli.Apply().OK()
	cli.Config(tenant.Provider(), counted(emails[1:])).Plan().Fails(contested, "change to for_each")
	config := []string{tenant.Provider(), c.block("for_each = toset("+hclList(emails[1:]...)+")", "user_email = each.key")}
	for i, email := range emails {
		config = append(config, fmt.Sprintf("moved {\nfrom = %s[%d]\nto = %[1]s[%[3]q]\n}", c.address(), i, email))
	}
	cli.Config(config...).Apply().OK("0 added, 0 changed, 1 destroyed")
	if c.held(tenant.User(mock.PlainID)) || !c.held(tenant.User(colleagueEmail)) {
		t.Fatal("the wrong user lost the role")
	}
	cli.Plan().OK()
}

func TestRemedy_StateRemoveAndImportRecoverADeposedObject(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block(createFirst))
	cli.Apply().OK()
	cli.Write("terraform.tfstate", strings.Replace(cli.State(), `"schema_version"`, `"deposed": "00000001", "schema_version"`, 1))
	cli.Run("state", "rm", g.address()).OK()
	cli.Config(tenant.Provider(), g.block(createFirst), importBlock(g.address(), g.importID())).Apply().OK()
	g.want(t, tenant, true)
	cli.Plan().OK()
}

func TestRemedy_UntaintEndsARefusedReplacement(t *testing.T) {
	tenant, g := quickTenant(t), exceptionCase
	cli, address := acctest.NewCLI(t).Config(tenant.Provider(), g.block(createFirst, `for_each = toset(["a"])`)), g.address()+`["a"]`
	cli.Apply().OK()
	cli.Run("taint", address).OK()
	cli.Apply().Fails("terraform untaint")
	cli.Run("untaint", address).OK()
	g.want(t, tenant, true)
	cli.Plan().OK()
}
