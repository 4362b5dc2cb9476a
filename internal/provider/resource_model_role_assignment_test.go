package provider_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const wipeWarning = "Model data will be deleted"

// budgetTenant is the sample tenant with a working directory, for assignments in Budget.
type budgetTenant struct {
	*acctest.Tenant
	*acctest.CLI
	t *testing.T
}

func newBudgetTenant(t *testing.T) budgetTenant {
	t.Helper()
	t.Parallel()
	return budgetTenant{acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1}), acctest.NewCLI(t), t}
}

func (b budgetTenant) with(blocks ...string) *acctest.CLI {
	return b.Config(append(blocks, b.Provider())...)
}

func (b budgetTenant) wantRole(user, want string) {
	b.t.Helper()
	if got := b.User(user).ModelRole(mock.BudgetID); got != want {
		b.t.Fatalf("%s holds %q, want %q", user, got, want)
	}
}

func (b budgetTenant) giveRole(user, role string) {
	b.Update(func(t *mock.Tenant) { t.User(user).SetModelRole(mock.BudgetID, role) })
}

func (b budgetTenant) wantNoUpload() {
	b.t.Helper()
	if b.Count(http.MethodPut, "/files/") > 0 {
		b.t.Fatal("a file was uploaded")
	}
}

func modelRoleHCL(name, modelID, userID, role string, extra ...string) string {
	return fmt.Sprintf("resource \"anaplan_model_role_assignment\" %q {\nworkspace_id = %q\nmodel_id = %q\nuser_id = %q\nrole = %q\n%s\n}\n",
		name, mock.FinanceID, modelID, userID, role, strings.Join(extra, "\n"))
}

func budgetRoleHCL(name, userID, role string, extra ...string) string {
	return modelRoleHCL(name, mock.BudgetID, userID, role, extra...)
}

func budgetRoleID(userID string) string { return mock.FinanceID + "/" + mock.BudgetID + "/" + userID }

func budgetImportHCL(name, userID string) string {
	return fmt.Sprintf("import {\nto = anaplan_model_role_assignment.%s\nid = %q\n}\n", name, strings.ToLower(budgetRoleID(userID)))
}

func TestModelRoleAssignment_LifecycleAndDrift(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(budgetRoleHCL("a", mock.PlainID, "Loader")).Apply().OK("1 added").Lacks("Warning")
	b.wantRole(mock.PlainID, "Loader")
	b.with(modelRoleHCL("a", strings.ToLower(mock.BudgetID), strings.ToUpper(mock.PlainID), "LOADER")).Plan().OK()

	b.giveRole(mock.PlainID, mock.FullAccess)
	b.with(budgetRoleHCL("a", mock.PlainID, "Loader")).Apply().OK(`"Full Access" -> "Loader"`, "1 changed").Lacks(wipeWarning)
	b.wantRole(mock.PlainID, "Loader")

	b.giveRole(mock.PlainID, mock.NoAccess)
	b.Apply().OK("1 added")
	b.Destroy().OK(wipeWarning, `sets planner@example.com to No Access in model "Budget"`)
	b.wantRole(mock.PlainID, mock.NoAccess)
}

func TestModelRoleAssignment_IsImportedAndRenamedWithoutAWrite(t *testing.T) {
	b := newBudgetTenant(t)
	analyst := budgetRoleHCL("a", mock.AnalystID, "Viewer")
	b.with(analyst).Apply().Fails("already has a role", budgetRoleID(mock.AnalystID))
	b.with(analyst, budgetImportHCL("a", mock.AnalystID)).Apply().OK("1 imported, 0 added, 0 changed, 0 destroyed")
	b.with(budgetRoleHCL("a", mock.AnalystID, "Viewer", `users_export = "Export User"`)).Plan().Fails(`the nearest name is "Export Users"`)
	b.with(budgetRoleHCL("a", mock.AnalystID, "Viewer", `users_import = "112000000001"`, `users_export = "116000000001"`, `role_column = "model role"`)).
		Apply().OK("0 added, 1 changed, 0 destroyed").Lacks(wipeWarning)
	b.wantNoUpload()
}

func TestModelRoleAssignment_UsesTheProvidersDefaults(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) {
		for _, name := range []string{mock.UsersImport, mock.UsersExport} {
			a := t.Model(mock.BudgetID).Action(name)
			a.Name, a.EmailColumn, a.RoleColumn = "TF "+name, "Login", "Rôle"
		}
	})
	b.Config(b.Provider(`users_import = "TF Import Users"`, `users_export = "TF Export Users"`, `email_column = "Login"`, `role_column = "Rôle"`),
		budgetRoleHCL("a", mock.AnalystID, mock.FullAccess), budgetImportHCL("a", mock.AnalystID)).Apply().OK("1 imported, 0 added, 1 changed")
	b.wantRole(mock.AnalystID, mock.FullAccess)
}

func TestModelRoleAssignment_ReplacementWarnsAndWorks(t *testing.T) {
	b := newBudgetTenant(t)
	const address = "anaplan_model_role_assignment.a"
	b.with(budgetRoleHCL("a", mock.PlainID, "Loader")).Apply().OK()
	b.Apply("-replace", address).OK("the Users dimension", "1 added, 0 changed, 1 destroyed")
	b.Run("taint", address).OK()
	b.Apply().OK(wipeWarning, "1 added, 0 changed, 1 destroyed")
	b.wantRole(mock.PlainID, "Loader")

	b.with(budgetRoleHCL("a", mock.PlainID, "Loader", "lifecycle { create_before_destroy = true }")).
		Apply("-replace", address).Fails("already has a role")
	b.Plan().OK()
	b.wantRole(mock.PlainID, "Loader")
}

func TestModelRoleAssignment_RevokesOnlyWhatThePlanShowed(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(budgetRoleHCL("a", mock.PlainID, "Loader")).Apply().OK()
	b.Plan("-destroy", "-out=plan").Changes()
	b.giveRole(mock.PlainID, mock.FullAccess)
	b.ApplySaved("plan").Fails("The role has changed since it was read")
	b.wantRole(mock.PlainID, mock.FullAccess)
	if len(b.Managed()) != 1 {
		t.Fatal("the assignment left state")
	}
}

func TestModelRoleAssignment_FailsAloneAndStateHoldsWhatWasWritten(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) {
		t.Model(mock.BudgetID).Action(mock.UsersImport).FailRows = []string{mock.VisitorEmail}
	})
	b.with(budgetRoleHCL("good", mock.PlainID, "Loader"), budgetRoleHCL("rejected", mock.VisitorID, "Viewer"),
		budgetRoleHCL("typo", mock.AnalystID, "Veiwer"), budgetImportHCL("typo", mock.AnalystID)).Apply().
		Fails("Nobody holds this role yet", "The user could not be updated", `"Viewer" has been restored`)
	b.wantRole(mock.PlainID, "Loader")
	b.wantRole(mock.AnalystID, "Viewer")
	if want := []string{"anaplan_model_role_assignment.good", "anaplan_model_role_assignment.typo"}; !slices.Equal(b.Managed(), want) || strings.Contains(b.State(), "Veiwer") {
		t.Fatal(b.State())
	}
}

func TestModelRoleAssignment_StaysInStateIfTheOutcomeIsUnknown(t *testing.T) {
	b := newBudgetTenant(t)
	b.Inject(mock.Fault{Method: http.MethodPost, Path: "/imports/", Effect: mock.Lag(10)})
	b.with(budgetRoleHCL("a", mock.PlainID, "Viewer")).Apply().Fails("does not show the change")
	b.ClearFaults()
	b.Destroy().OK("1 destroyed")
	b.wantRole(mock.PlainID, mock.NoAccess)
}

func TestModelRoleAssignment_TellsNoAccessFromGone(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(budgetRoleHCL("a", mock.AnalystID, "Viewer"), budgetImportHCL("a", mock.AnalystID)).Apply().OK()
	b.giveRole(mock.OperatorID, mock.NoAccess)
	b.Apply("-refresh-only").Fails("The caller has No Access to the model")

	b.Update(func(t *mock.Tenant) {
		t.Models = t.Models[1:]
		for _, u := range t.Users {
			delete(u.ModelRoles, mock.BudgetID)
			delete(u.SelectiveAccess, mock.BudgetID)
		}
	})
	b.with().Apply().OK("The model no longer exists")
	if len(b.Managed()) != 0 {
		t.Fatal(b.State())
	}
}

func TestModelRoleAssignment_ValidateCatchesMistakes(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(budgetRoleHCL("a", mock.PlainID, " no access"), budgetRoleHCL("b", mock.PlainID, "", `timeouts { create = "soon" }`)).
		Run("validate").Fails("No Access cannot be assigned", "Malformed name", "soon")
}

func TestModelRoleAssignment_IsRefusedAtPlan(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(modelRoleHCL("legacy", mock.LegacyID, mock.PlainID, "Loader"), modelRoleHCL("gone", mock.ID("no model"), mock.PlainID, "Loader"),
		budgetRoleHCL("data", mock.PlainID, "Loader", `users_import = "Load sales"`), budgetRoleHCL("outsider", mock.AdminID, "Loader"),
		budgetRoleHCL("own", mock.OperatorID, "Viewer"), budgetImportHCL("own", mock.OperatorID),
		budgetRoleHCL("malformed", mock.VisitorID, "Viewer"), budgetImportHCL("malformed", "a/b")).Plan().
		Fails("Error: The model has no saved Users import", "docs/guides/model-roles.md", "Error: The model does not exist", "not USERS",
			"Warning: The user is not in the model's workspace", "Error: The caller would lock itself out", "Malformed import ID")
	b.wantNoUpload()
}

func TestModelRoleAssignment_NeedsAWorkspaceAdministrator(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).SetRole("workspace_admin", mock.FinanceID, false) })
	plain := budgetRoleHCL("a", mock.PlainID, "Loader")
	b.with(plain).Plan().Fails("The caller is no workspace administrator", "docs/guides/model-roles.md")
	b.Config(b.Provider("read_only = true"), plain).Apply().Fails("Warning: The caller is no workspace administrator", "The provider is read-only")
	b.wantNoUpload()
}

func TestModelRoleAssignment_CountsOnWhatTheSameApplySupplies(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) { t.User(mock.OperatorID).SetRole("workspace_admin", mock.FinanceID, false) })
	b.with(fmt.Sprintf(`
resource "anaplan_admin_role_assignment" "caller" {
  user_id      = %[2]q
  role         = "workspace_admin"
  workspace_id = %[1]q
}`, mock.FinanceID, mock.OperatorID), budgetRoleHCL("a", mock.PlainID, "Loader", "depends_on = [anaplan_admin_role_assignment.caller]")).Apply().OK().Lacks("Warning")
	b.wantRole(mock.PlainID, "Loader")
}

func TestModelRoleAssignment_FollowsANewMembership(t *testing.T) {
	b := newBudgetTenant(t)
	b.with(fmt.Sprintf(`
resource "anaplan_workspace_member" "admin" {
  workspace_id = %[1]q
  user_id      = %[3]q
  depends_on   = [anaplan_model_role_assignment.etl]
}
resource "anaplan_integration_user" "etl" {
  email         = "Svc+ETL@example.com"
  first_name    = "Nightly"
  last_name     = "Load"
  workspace_ids = [%[1]q]
}
resource "anaplan_model_role_assignment" "etl" {
  workspace_id = %[1]q
  model_id     = %[2]q
  user_id      = anaplan_integration_user.etl.id
  role         = "Loader"
}`, mock.FinanceID, mock.BudgetID, mock.AdminID), budgetRoleHCL("admin", mock.AdminID, "Viewer", "depends_on = [anaplan_workspace_member.admin]")).
		Apply().OK("4 added").Lacks("Warning")
	b.wantRole("svc+etl@example.com", "Loader")
	b.wantRole(mock.AdminID, "Viewer")
}

func TestModelRoleAssignment_GivesUpOnABusyModelWithinItsTimeout(t *testing.T) {
	b := newBudgetTenant(t)
	b.Update(func(t *mock.Tenant) { t.Model(mock.BudgetID).State = mock.StateBusy })
	b.with(budgetRoleHCL("a", mock.PlainID, "Loader", `timeouts { create = "500ms" }`)).Apply().Fails("Error: Timed out waiting for the model")
	if len(b.Managed()) != 0 {
		t.Fatal(b.State())
	}
}

// Terraform 1.11 sends no identity, so this speaks the protocol itself.
func TestModelRoleAssignment_IsImportedByIdentity(t *testing.T) {
	t.Parallel()
	identityType := tftypes.Object{AttributeTypes: map[string]tftypes.Type{"workspace_id": tftypes.String, "model_id": tftypes.String, "user_id": tftypes.String}}
	identity := func(workspaceID, modelID string) tftypes.Value {
		return tftypes.NewValue(identityType, map[string]tftypes.Value{
			"workspace_id": tftypes.NewValue(tftypes.String, workspaceID), "model_id": tftypes.NewValue(tftypes.String, modelID),
			"user_id": tftypes.NewValue(tftypes.String, mock.AnalystID),
		})
	}
	data, err := tfprotov6.NewDynamicValue(identityType, identity(strings.ToUpper(mock.FinanceID), strings.ToLower(mock.BudgetID)))
	if err != nil {
		t.Fatal(err)
	}
	resp, err := acctest.NewProviderServer().ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{
		TypeName: "anaplan_model_role_assignment", Identity: &tfprotov6.ResourceIdentityData{IdentityData: &data},
	})
	if err != nil || len(resp.Diagnostics) > 0 {
		t.Fatal(err, resp.Diagnostics)
	}
	imported := resp.ImportedResources[0]
	got, err := imported.Identity.IdentityData.Unmarshal(identityType)
	if err != nil || !got.Equal(identity(mock.FinanceID, mock.BudgetID)) || !strings.Contains(string(imported.State.MsgPack), budgetRoleID(mock.AnalystID)) {
		t.Fatal(got, err)
	}
}
