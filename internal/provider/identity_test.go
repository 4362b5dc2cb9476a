package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/tfversion"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestIdentity_ImportsEachResource(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	exception, auditor := exceptionCase, tenantRoleCase
	admin := strings.Replace(workspaceRoleCase.block(), `"it"`, `"workspace"`, 1)
	config := tenant.Provider() + userBlock(etlEmail, "", mock.FinanceID) + membershipCase.block() + exception.block() + auditor.block() + admin +
		exception.listBlock(mock.OperatorID, mock.PlainID) + auditor.listBlock(mock.OperatorID, mock.PlainID)
	steps := []resource.TestStep{{Config: config}}
	for _, address := range []string{
		etlUser, membershipCase.address(), exception.address(), auditor.address(), fmt.Sprint("anaplan_", auditor.kind, ".workspace"),
		exception.listAddress(), auditor.listAddress(),
	} {
		steps = append(steps, resource.TestStep{Config: config, ResourceName: address, ImportState: true, ImportStateKind: resource.ImportBlockWithResourceIdentity})
	}
	acctest.Test(t, resource.TestCase{
		TerraformVersionChecks: []tfversion.TerraformVersionCheck{tfversion.SkipBelow(tfversion.Version1_12_0)},
		Steps:                  steps,
	})
}
