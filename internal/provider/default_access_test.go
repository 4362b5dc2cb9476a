package provider_test

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const etlIsLoader = `
resource "anaplan_model_role_assignment" "etl" {
  workspace_id = "` + mock.FinanceID + `"
  model_id     = "` + mock.BudgetID + `"
  user_id      = anaplan_integration_user.etl.id
  role         = "Loader"
}
`

// fullAccessTenant is the sample tenant, in which a new member gets Full Access.
func fullAccessTenant(t *testing.T, changes ...func(*mock.Tenant)) *acctest.Tenant {
	t.Helper()
	t.Parallel()
	tenant := mock.Sample()
	tenant.DefaultModelRole = mock.FullAccess
	for _, change := range changes {
		change(tenant)
	}
	return acctest.Serve(t, tenant, mock.Options{TaskPolls: 1})
}

func legacyHasUsersActions(tenant *mock.Tenant) {
	*tenant.Model(mock.LegacyID) = *mock.NewModel(mock.LegacyID, "Legacy Plan", mock.FinanceID)
}

func wantModelRoles(t *testing.T, tenant *acctest.Tenant, user string, want map[string]string) {
	t.Helper()
	if got := tenant.User(user).ModelRoles; !maps.Equal(got, want) {
		t.Fatalf("%s holds %v, want %v", user, got, want)
	}
}

func TestDefaultAccess_NewIntegrationUserHoldsOnlyWhatWasDeclared(t *testing.T) {
	tenant := fullAccessTenant(t, legacyHasUsersActions)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), etlIsLoader)
	cli.Apply().OK().Lacks("Warning")
	wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: "Loader"})
	cli.Plan().OK()
}

func TestDefaultAccess_AddedWorkspaceIsClearedAndOldOnesStay(t *testing.T) {
	plan := strings.ToUpper(mock.ID("Sales Plan"))
	tenant := fullAccessTenant(t, legacyHasUsersActions, func(m *mock.Tenant) {
		m.Models = append(m.Models, mock.NewModel(plan, "Sales Plan", mock.SalesID))
		m.User(mock.OperatorID).SetModelRole(plan, mock.FullAccess)
	})
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID))
	cli.Apply().OK()
	tenant.Update(func(m *mock.Tenant) { m.User(etlEmail).SetModelRole(plan, mock.FullAccess) })
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.SalesID, mock.FinanceID)).Apply().OK().Lacks("Warning")
	wantModelRoles(t, tenant, etlEmail, map[string]string{plan: mock.FullAccess})
}

func TestDefaultAccess_ModelWithOnlyTheImportIsClearedThroughTheUsersDimension(t *testing.T) {
	tenant := fullAccessTenant(t, legacyHasUsersActions, func(m *mock.Tenant) { m.Model(mock.LegacyID).Action(mock.UsersExport).Name = "Other" })
	acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID)).Apply().OK().Lacks("Warning")
	wantModelRoles(t, tenant, etlEmail, nil)
}

func TestDefaultAccess_WhatStaysIsOneWarningAndTaintsNothing(t *testing.T) {
	dimension := func(effect mock.Effect) func(*acctest.Tenant) {
		return func(tenant *acctest.Tenant) {
			tenant.Inject(mock.Fault{Path: "/dimensions/", Times: mock.Always, Effect: effect})
		}
	}
	update := func(change func(*mock.Tenant)) func(*acctest.Tenant) {
		return func(tenant *acctest.Tenant) { tenant.Update(change) }
	}
	for name, test := range map[string]struct {
		arrange func(*acctest.Tenant)
		want    string
	}{
		"no saved import":        {func(*acctest.Tenant) {}, `Can open "Legacy Plan" in "Finance". The model has no saved Users import`},
		"dimension refused":      {dimension(mock.Refuse(http.StatusBadRequest)), `Not checked: "Legacy Plan"`},
		"dimension lacks caller": {dimension(mock.Status(http.StatusOK, `{"items":[{"id":"1","name":"Terraform Operator"}]}`)), `Not checked: "Legacy Plan"`},
		"archived model":         {update(func(m *mock.Tenant) { m.Model(mock.LegacyID).State = mock.StateArchived }), `"Legacy Plan" in "Finance". The model is archived`},
		"caller at No Access": {
			update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetModelRole(mock.LegacyID, mock.NoAccess) }),
			`"Legacy Plan" in "Finance". The caller has No Access`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := fullAccessTenant(t)
			test.arrange(tenant)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), etlIsLoader)
			if output := cli.Apply().OK(test.want, "set the account to No Access", "in this apply or the next").Output; strings.Count(output, "Warning:") != 1 {
				t.Errorf("want one warning:\n%s", output)
			}
			wantModelRoles(t, tenant, etlEmail, map[string]string{mock.BudgetID: "Loader", mock.LegacyID: mock.FullAccess})
			cli.Plan().OK()
		})
	}
}

func TestDefaultAccess_CallerWhoCannotCheckIsWarned(t *testing.T) {
	for name, test := range map[string]struct{ workspaceID, want string }{
		"no workspace administrator": {mock.FinanceID, `Not checked: "Budget", "Forecast", "Legacy Plan"`},
		"no member":                  {mock.PeopleID, "Not checked: every model in workspace " + mock.PeopleID},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := fullAccessTenant(t, legacyHasUsersActions, func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("workspace_admin", mock.FinanceID, false) })
			cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", test.workspaceID))
			cli.Apply().OK(etlEmail+" may have Full Access", test.want)
			cli.Plan().OK()
		})
	}
}

func TestDefaultAccess_AccountsThatJoinTogetherShareImports(t *testing.T) {
	const accounts = 8
	tenant := fullAccessTenant(t, legacyHasUsersActions)
	acctest.NewCLI(t).Config(tenant.Provider(), fmt.Sprintf(`
resource "anaplan_integration_user" "many" {
  count         = %d
  email         = "svc-${count.index}@example.com"
  first_name    = "Service"
  last_name     = "Account"
  workspace_ids = [%q]
}`, accounts, mock.FinanceID)).Apply().OK().Lacks("Warning")
	for i := range accounts {
		wantModelRoles(t, tenant, fmt.Sprintf("svc-%d@example.com", i), nil)
	}
	if imports := tenant.Count(http.MethodPost, mock.BudgetID+"/imports/"); imports > accounts/2 {
		t.Errorf("%d imports for %d accounts", imports, accounts)
	}
}

func TestDefaultAccess_OneModelAtNoAccessSettlesTheWorkspace(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID)).Apply().OK().Lacks("Warning")
	if opened := tenant.Count("", mock.ForecastID) + tenant.Count("", mock.LegacyID) + tenant.Count("", "/imports"); opened > 0 {
		t.Errorf("%d requests went to imports or to further models", opened)
	}
}

func newMemberWithRole(role string) string {
	return fmt.Sprintf(`
resource "anaplan_workspace_member" "it" {
  workspace_id = %q
  user_id      = %q
}
resource "anaplan_model_role_assignment" "it" {
  workspace_id = anaplan_workspace_member.it.workspace_id
  model_id     = %q
  user_id      = anaplan_workspace_member.it.user_id
  role         = %q
}`, mock.FinanceID, mock.AdminID, mock.BudgetID, role)
}

func TestDefaultAccess_PersonKeepsItWithAWarningAndAnAssignmentReplacesIt(t *testing.T) {
	for _, role := range []string{"Viewer", mock.FullAccess} {
		t.Run(role, func(t *testing.T) {
			tenant := fullAccessTenant(t)
			cli := acctest.NewCLI(t).Config(tenant.Provider(), newMemberWithRole(role))
			cli.Apply().OK(mock.AdminEmail+" can now open models", `Can open "Budget", "Forecast", "Legacy Plan"`,
				"in this apply or the next", "No Access there deletes the user's data in modules with the Users dimension")
			wantModelRoles(t, tenant, mock.AdminID, map[string]string{mock.BudgetID: role, mock.ForecastID: mock.FullAccess, mock.LegacyID: mock.FullAccess})
			cli.Plan().OK()
		})
	}
}

func TestDefaultAccess_MistypedRoleDoesNotBringItBack(t *testing.T) {
	tenant := fullAccessTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), newMemberWithRole("Veiwer"))
	cli.Apply().Fails("does not seem to have that role")
	if role := tenant.User(mock.AdminID).ModelRole(mock.BudgetID); role != mock.NoAccess {
		t.Fatalf("the user holds %s", role)
	}
	cli.Config(tenant.Provider(), newMemberWithRole("Viewer")).Apply().OK("1 added")
}

func TestDefaultAccess_AssignmentInStateReplacesItAfterTheMembershipIsReplaced(t *testing.T) {
	tenant := fullAccessTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), newMemberWithRole("Viewer"))
	cli.Apply().OK()
	cli.Apply("-replace=anaplan_workspace_member.it").OK("in this apply or the next", "1 added, 1 changed, 1 destroyed")
	wantModelRoles(t, tenant, mock.AdminID, map[string]string{mock.BudgetID: "Viewer", mock.ForecastID: mock.FullAccess, mock.LegacyID: mock.FullAccess})
	cli.Plan().OK()
}

func TestUsers_WorkspaceOfVisitorsAloneIsEmptyAndAMistypedOneFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Update(func(m *mock.Tenant) {
		m.User(mock.AdminID).SetMember(mock.PeopleID, false)
		m.User(mock.VisitorID).SetMember(mock.PeopleID, true)
		m.User(mock.VisitorID).SetRole("workspace_admin", mock.PeopleID, true)
	})
	members := func(workspaceID string) string {
		return fmt.Sprintf("data \"anaplan_users\" \"in\" { workspace_id = %q }\noutput \"n\" { value = length(data.anaplan_users.in.users) }", workspaceID)
	}
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), members(mock.PeopleID)).Apply().OK("n = 0")
	cli.Config(tenant.Provider(), members(mock.ID("mistyped"))).Plan().Fails("gone or hidden")
}

func TestModelDataLoss_IsNamedWhereverAPlanCanCauseIt(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID, mock.SalesID), newMemberWithRole("Viewer"))
	cli.Apply().OK()
	// destroy_warning shows in every destroy plan and names the Users dimension too; only the warning has this phrase.
	const warning = "clears the cells that select the user"
	cli.Plan("-destroy", "-target="+etlUser).Changes(warning)
	cli.Plan("-destroy", "-target=anaplan_model_role_assignment.it").Changes(warning)
	cli.Plan("-replace=anaplan_workspace_member.it").Changes("the Users dimension")
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID), newMemberWithRole("Viewer")).Plan().Changes("Anaplan then erases their role, deletes")
	cli.Config(tenant.Provider(), userBlock(etlEmail, "", mock.FinanceID, mock.SalesID), newMemberWithRole("Veiwer")).Plan().
		Changes("Nobody holds this role yet", "No Access, which deletes the user's data in modules with the Users dimension")
}
