package provider_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/provider"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// deposeFirst turns the first object in state into what a failed create_before_destroy leaves.
func deposeFirst(cli *acctest.CLI) {
	cli.Write("terraform.tfstate", strings.Replace(cli.State(), `"schema_version"`, `"deposed": "00000001", "schema_version"`, 1))
}

func TestDeposed_LeavesAGrantOnAnUnchangedList(t *testing.T) {
	t.Parallel()
	eachGrant(t, exclusiveCases, func(t *testing.T, g grantCase, tenant *acctest.Tenant) {
		list := g.listBlock(mock.OperatorID, mock.PlainID)
		cli := acctest.NewCLI(t).Config(tenant.Provider(), g.block(), list)
		cli.Apply().OK()
		deposeFirst(cli)
		respelled := g.listBlock(mock.OperatorID, strings.ToUpper(mock.PlainID))
		cli.Config(tenant.Provider(), respelled).Apply().OK("deposed", "Nothing is revoked")
		g.wantHolders(t, tenant, mock.OperatorID, mock.PlainID)
		cli.Plan().OK()
	})
}

// lateDestroys delays the plan of each destroy on its way to the provider, as a busy machine may.
type lateDestroys struct{ tfprotov6.ProviderServer }

func (s lateDestroys) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	if destroys, _ := req.ProposedNewState.IsNull(); destroys {
		time.Sleep(time.Second)
	}
	return s.ProviderServer.PlanResourceChange(ctx, req)
}

func TestDeposed_PlannedAfterItsUnchangedSuccessorRevokesNothing(t *testing.T) {
	t.Parallel()
	for name, depose := range map[string]func(budgetTenant){
		"model access": func(b budgetTenant) {
			for range 2 {
				b.with(accessHCL(rolesHCL(mock.AnalystEmail, "Viewer", nobodyEmail, "Viewer"), createFirst)).Apply().Fails("tainted")
			}
			b.Run("untaint", teamAccess).OK()
		},
		"single assignment": func(b budgetTenant) {
			b.with(accessHCL(analystOnly, createFirst)).Apply().OK()
			b.Write("terraform.tfstate", strings.Replace(b.State(), `"resources": [`, fmt.Sprintf(`"resources": [{
				"mode": "managed", "type": "anaplan_model_role_assignment", "name": "old", "provider": "provider[\"%s\"]",
				"instances": [{"deposed": "00000001", "attributes": {"id": "old", "workspace_id": %q, "model_id": %q, "user_id": %q, "role": "Viewer"}}]},`,
				provider.Address, mock.FinanceID, mock.BudgetID, mock.AnalystID), 1))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cli := acctest.NewCLIWithServer(t, func() tfprotov6.ProviderServer { return lateDestroys{acctest.NewProviderServer()} })
			b := budgetTenant{acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1}), cli, t}
			depose(b)
			wantLateDestroySpares(b)
		})
	}
}

func wantLateDestroySpares(b budgetTenant) {
	b.t.Helper()
	refused := b.with(accessHCL(analystOnly, createFirst)).Apply()
	b.wantAnalystUntouched("Viewer")
	if refused.ExitCode != 0 { // A starved run may plan the successor later still.
		refused.Fails("cannot be handed over", mock.AnalystEmail, "max_removals")
		b.with(accessHCL(analystOnly, createFirst, "max_removals = 21")).Apply().OK("deposed", "Nothing is revoked")
		b.wantAnalystUntouched("Viewer")
	}
	b.Plan().OK()
}

// An unchanged list waits for deposed objects. The destroy of a handover must outlast that wait.
func TestHandover_ToAResourceThatDependsOnAnUnchangedList(t *testing.T) {
	tenant, g := quickTenant(t), membershipCase
	list, after := exceptionCase.listBlock(mock.OperatorID, mock.PlainID), "depends_on = ["+exceptionCase.listAddress()+"]"
	cli := acctest.NewCLI(t).Config(tenant.Provider(), list, g.block(after))
	cli.Apply().OK()
	tenant.ClearRequests()
	cli.Config(tenant.Provider(), list, relabelled(g.block(after), "renamed")).Apply().OK("Nothing is revoked", "1 added, 0 changed, 1 destroyed")
	g.want(t, tenant, true)
	wantNoWrites(t, tenant)
	cli.Plan().OK()
}

func TestHandover_FromAnAssignmentToAnImportedModelAccess(t *testing.T) {
	t.Parallel()
	roles, imported := rolesHCL(mock.AnalystEmail, "Viewer", mock.DeactivatedEmail, "Viewer"), importBlock(teamAccess, budgetAccessID)
	for name, handOver := range map[string]func(budgetTenant){
		"block removed": func(b budgetTenant) {
			b.with(accessHCL(roles), imported).Apply().OK("Nothing is revoked", "1 destroyed")
		},
		// The provider cannot tell this destroy from that of a deposed object.
		"planned after the import": func(b budgetTenant) {
			late := budgetRoleHCL("a", mock.AnalystID, "Viewer", "count = 0", "depends_on = ["+teamAccess+"]")
			b.with(accessHCL(roles), imported, late).Apply().Fails("cannot be handed over", "max_removals")
			b.with(accessHCL(roles, "max_removals = 21"), imported, late).Apply().OK("Nothing is revoked", "1 destroyed")
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBudgetTenant(t)
			b.with(budgetRoleHCL("a", mock.AnalystID, "Viewer", "count = 1"), budgetImportHCL("a[0]", mock.AnalystID)).Apply().OK()
			handOver(b)
			b.wantAnalystUntouched("Viewer")
			b.wantNoUpload()
			b.Plan().OK()
		})
	}
}
