package provider_test

import (
	"regexp"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const otherTenantID = "8a81b09d5e8c6f27015ece3402487bbb"

// twoTenants gives a working directory that takes its endpoint from the environment, and a switch to a second tenant with the same caller.
func twoTenants(t *testing.T, change func(*mock.Tenant)) (cli *acctest.CLI, provider string, toOther func() *acctest.Tenant) {
	t.Helper()
	first, sample := acctest.NewTenant(t), mock.Sample()
	sample.ID = otherTenantID
	change(sample)
	second := acctest.Serve(t, sample, mock.Options{})
	cli = acctest.NewCLIWithBinary(t)
	cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+first.URL)
	return cli, first.Provider("endpoint = null"), func() *acctest.Tenant {
		cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+second.URL)
		return second
	}
}

func TestTenant_StateIsRefusedInAnother(t *testing.T) {
	t.Parallel()
	for name, block := range map[string]string{
		"grant": tenantRoleCase.block(), "list": tenantRoleCase.listBlock(mock.OperatorID), "account": userBlock(etlEmail, ""),
		"model role": singleCases["model role"].block(byPlainID),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cli, provider, toOther := twoTenants(t, func(m *mock.Tenant) { m.User(mock.PlainID).SetRole("tenant_auditor", "", true) })
			cli.Config(provider, block).Apply().OK()
			cli.Plan("-destroy", "-out=plan").Changes()
			other := toOther()
			for _, refused := range []acctest.Result{cli.Apply(), cli.Destroy("-refresh=false"), cli.ApplySaved("plan")} {
				refused.Fails("The state belongs to another tenant", otherTenantID)
			}
			wantNoWrites(t, other)
		})
	}
}

func TestTenant_SavedPlanCreatesNothingInAnother(t *testing.T) {
	t.Parallel()
	cli, provider, toOther := twoTenants(t, func(*mock.Tenant) {})
	cli.Config(provider, userBlock(etlEmail, ""), tenantRoleCase.block(), exceptionCase.listBlock(mock.OperatorID, mock.PlainID)).Plan("-out=plan").Changes()
	other := toOther()
	cli.ApplySaved("plan").Fails("tenant_id", otherTenantID)
	wantNoWrites(t, other)
}

func TestTenant_ListWithoutATenantDoesNotLearnTheWrongOne(t *testing.T) {
	t.Parallel()
	cli, provider, toOther := twoTenants(t, func(m *mock.Tenant) {
		m.User(mock.PlainID).ID = mock.ID("stranger")
		m.User(mock.AnalystID).SetRole("workflow_owner", "", true)
	})
	cli.Config(provider, unconstrainedRoleCase.listBlock(mock.PlainID)).Apply().OK()
	cli.Write("terraform.tfstate", regexp.MustCompile(`"tenant_id": "\w+",`).ReplaceAllString(cli.State(), ""))
	cli.Plan().OK()
	other := toOther()
	cli.Apply().Fails("The state may belong to another tenant")
	wantNoWrites(t, other)
}

func TestTenant_ProviderRefusesOtherCredentials(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(`tenant_id = "`+otherTenantID+`"`), tenantRoleCase.block()).Apply().Fails("The credentials are for another tenant")
	wantNoWrites(t, tenant)
	cli.Config(tenant.Provider(`tenant_id = "acme"`), tenantRoleCase.block()).Plan().Fails("not an Anaplan ID")
	cli.Config(tenant.Provider(`tenant_id = "`+strings.ToUpper(mock.TenantID)+`"`), tenantRoleCase.block()).Apply().OK()
}
