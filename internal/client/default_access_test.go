package client_test

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// joinRun is a run that has added the second administrator to Finance.
type joinRun struct {
	*acctest.Tenant
	t   *testing.T
	api *client.Client
}

func newJoinRun(t *testing.T, defaultRole string, changes ...func(*mock.Tenant)) joinRun {
	t.Helper()
	t.Parallel()
	sample := mock.Sample()
	sample.DefaultModelRole = defaultRole
	*sample.Model(mock.LegacyID) = *mock.NewModel(mock.LegacyID, "Legacy Plan", mock.FinanceID)
	for _, change := range changes {
		change(sample)
	}
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	j := joinRun{tenant, t, tenant.Client(t)}
	if err := j.api.Create(t.Context(), anaplan.MembershipGrant(mock.FinanceID, mock.AdminID)); err != nil {
		t.Fatal(err)
	}
	return j
}

func withoutExport(modelIDs ...string) func(*mock.Tenant) {
	return func(m *mock.Tenant) {
		for _, id := range modelIDs {
			m.Model(id).Action(mock.UsersExport).Name = "Other"
		}
	}
}

// hideFromDimension leaves the new member out of so many reads of a model's Users dimension.
func (j joinRun) hideFromDimension(modelID string, times int) {
	fault := replacing(mock.AdminEmail, "other@example.com")
	fault.Path, fault.Times = modelID+"/dimensions/", times
	j.Inject(fault)
}

func (j joinRun) remove() client.DefaultAccess {
	return j.api.RemoveDefaultAccess(j.t.Context(), mock.AdminID, []anaplan.WorkspaceID{mock.FinanceID}, savedActions)[0]
}

func (j joinRun) wantRoles(want map[string]string) {
	j.t.Helper()
	if got := j.User(mock.AdminID).ModelRoles; !maps.Equal(got, want) {
		j.t.Fatalf("the new member holds %v, want %v", got, want)
	}
}

func (j joinRun) wantModels(outcomes []client.ModelOutcome, names ...string) {
	j.t.Helper()
	if !slices.EqualFunc(outcomes, names, func(o client.ModelOutcome, name string) bool { return o.Model.Name == name }) {
		j.t.Fatalf("got %+v, want %q", outcomes, names)
	}
}

func TestDefaultAccess_LateDimensionSettlesNothing(t *testing.T) {
	for name, test := range map[string]struct {
		noExport  []string
		lateReads int
	}{
		"read again at once":                    {[]string{mock.BudgetID, mock.ForecastID, mock.LegacyID}, 1},
		"read again after another's dimension":  {[]string{mock.BudgetID, mock.ForecastID, mock.LegacyID}, 3},
		"read again after another model export": {[]string{mock.BudgetID}, 3},
	} {
		t.Run(name, func(t *testing.T) {
			j := newJoinRun(t, mock.FullAccess, withoutExport(test.noExport...))
			j.hideFromDimension(mock.BudgetID, test.lateReads)
			j.wantModels(j.remove().Removed, "Budget", "Forecast", "Legacy Plan")
			j.wantRoles(nil)
		})
	}
}

func TestDefaultAccess_LastingAbsenceIsUncheckedWhereAnotherModelGivesAccess(t *testing.T) {
	for model, id := range map[string]string{"Budget": mock.BudgetID, "Legacy Plan": mock.LegacyID} {
		t.Run(model, func(t *testing.T) {
			j := newJoinRun(t, mock.FullAccess, withoutExport(id))
			j.hideFromDimension(id, mock.Always)
			j.wantModels(j.remove().Unchecked, model)
			j.wantRoles(map[string]string{id: mock.FullAccess})
		})
	}
}

func TestDefaultAccess_SearchForAnExportLoadsFewModels(t *testing.T) {
	j := newJoinRun(t, mock.NoAccess, withoutExport(mock.BudgetID, mock.ForecastID, mock.LegacyID), func(m *mock.Tenant) {
		for i := range 5 {
			name := fmt.Sprint("Plan ", i)
			id := strings.ToUpper(mock.ID(name))
			m.Models = append(m.Models, mock.NewModel(id, name, mock.FinanceID))
			m.User(mock.OperatorID).SetModelRole(id, mock.FullAccess)
			withoutExport(id)(m)
		}
	})
	j.wantModels(j.remove().Unchecked)
	wantCount(t, j.Tenant, http.MethodGet, "/exports", 3)
}

func TestDefaultAccess_DimensionProvesNoAbsenceAfterAFailedExport(t *testing.T) {
	j := newJoinRun(t, mock.FullAccess)
	j.Inject(mock.Fault{Path: usersExportTasks, Times: mock.Always, Effect: mock.Refuse(http.StatusBadRequest)})
	for _, id := range []string{mock.BudgetID, mock.ForecastID} {
		j.hideFromDimension(id, mock.Always)
	}
	j.wantModels(j.remove().Unchecked, "Budget", "Forecast", "Legacy Plan")
	j.wantRoles(map[string]string{mock.BudgetID: mock.FullAccess, mock.ForecastID: mock.FullAccess})
}

func TestDefaultAccess_DimensionDoesNotStandInForAnAdministrator(t *testing.T) {
	j := newJoinRun(t, mock.FullAccess, func(m *mock.Tenant) { m.User(mock.OperatorID).SetRole("workspace_admin", mock.FinanceID, false) })
	j.Inject(mock.Fault{Path: "/dimensions/", Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"items":[{"name":"`+mock.OperatorEmail+`"}]}`)})
	found := j.remove()
	j.wantModels(found.Unchecked, "Budget", "Forecast", "Legacy Plan")
	wantKind(t, found.Unchecked[0].Err, anaplan.ErrNotWorkspaceAdmin)
	wantCount(t, j.Tenant, "", "/dimensions/", 0)
}

func TestDefaultAccess_AnotherRoleIsReportedAndStays(t *testing.T) {
	for _, defaultRole := range []string{mock.FullAccess, mock.NoAccess} {
		t.Run(defaultRole, func(t *testing.T) {
			j := newJoinRun(t, defaultRole)
			j.Update(func(m *mock.Tenant) { m.User(mock.AdminID).SetModelRole(mock.BudgetID, "Viewer") })
			j.wantModels(j.remove().Open, "Budget")
			j.wantRoles(map[string]string{mock.BudgetID: "Viewer"})
			if opened := j.Count("", mock.LegacyID) > 0; opened != (defaultRole == mock.FullAccess) {
				t.Errorf("the last model was opened: %t", opened)
			}
		})
	}
}

func TestDefaultAccess_NoModelsProveNothingInAHiddenWorkspace(t *testing.T) {
	for name, hidden := range map[string]bool{"hidden": true, "visible": false} {
		t.Run(name, func(t *testing.T) {
			j := newJoinRun(t, mock.FullAccess)
			j.Inject(mock.Fault{Path: "/models", Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"models":[]}`)})
			if hidden {
				fault := replacing(mock.FinanceID, mock.PeopleID)
				fault.Path, fault.Times = "/workspaces", mock.Always
				j.Inject(fault)
			}
			if err := j.remove().Err; errors.Is(err, anaplan.ErrNotVisible) != hidden || !hidden && err != nil {
				t.Fatalf("got %v", err)
			}
		})
	}
}

func TestDefaultAccess_OwnImportSettlesNothing(t *testing.T) {
	j := newJoinRun(t, mock.FullAccess)
	wantKind(t, second(j.api.SetModelRole(t.Context(), budgetChange(mock.AdminID, mock.NoAccess, "Veiwer"))), anaplan.ErrDenied)
	j.wantModels(j.remove().Removed, "Forecast", "Legacy Plan")
	j.wantRoles(nil)
}
