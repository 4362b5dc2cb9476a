package cli

import (
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
)

// verdict is whether a resource or data source will work.
type verdict string

const (
	works     verdict = "works"
	partly    verdict = "partly"
	readsOnly verdict = "reads only"
	unknown   verdict = "unknown"
	broken    verdict = "no"
)

// feature is resources or data sources that depend on the same reads.
type feature struct {
	names []string
	// needs must all be ok. Without one of uses, it works with gaps.
	needs, uses []client.Check
	// changes marks a resource, and role is the tenant role that its changes need, if any.
	changes bool
	role    anaplan.Role
}

func checks(list ...client.Check) []client.Check { return list }

var features = []feature{
	{names: []string{"anaplan_integration_user", "anaplan_workspace_member"}, needs: checks(client.CheckUsers), changes: true, role: anaplan.UserAdmin},
	{
		names: []string{"anaplan_exception_user", "anaplan_exception_users_exclusive"},
		needs: checks(client.CheckExceptions), uses: checks(client.CheckWorkspaces), changes: true, role: anaplan.TenantSecurityAdmin,
	},
	{
		names: []string{"anaplan_admin_role_assignment", "anaplan_admin_role_assignments_exclusive"},
		needs: checks(client.CheckRoles, client.CheckRoleHolders), changes: true, role: anaplan.TenantAdmin,
	},
	{names: []string{"anaplan_model_role_assignment"}, needs: checks(client.CheckModels, client.CheckUserActions), changes: true},
	{names: []string{"data.anaplan_caller"}, needs: checks(client.CheckCaller)},
	{names: []string{"data.anaplan_user", "data.anaplan_users"}, needs: checks(client.CheckUsers)},
	{names: []string{"data.anaplan_workspace", "data.anaplan_workspaces"}, needs: checks(client.CheckWorkspaces)},
	{names: []string{"data.anaplan_workspace_admins"}, needs: checks(client.CheckAdmins)},
	{names: []string{"data.anaplan_exception_users"}, needs: checks(client.CheckExceptions), uses: checks(client.CheckWorkspaces)},
	{names: []string{"data.anaplan_admin_roles"}, needs: checks(client.CheckRoles)},
	{names: []string{"data.anaplan_admin_role_assignments"}, needs: checks(client.CheckRoles, client.CheckRoleHolders, client.CheckUserRoles)},
	{names: []string{"data.anaplan_model", "data.anaplan_models"}, needs: checks(client.CheckModels)},
	{names: []string{"data.anaplan_model_users"}, needs: checks(client.CheckModels, client.CheckUserActions)},
	{names: []string{"data.anaplan_model_roles"}},
	{names: []string{"data.anaplan_permission_check"}, uses: checks(client.CheckUsers, client.CheckAdmins, client.CheckExceptions, client.CheckUserRoles, client.CheckUserActions)},
	{names: []string{"data.anaplan_access_review"}, uses: checks(
		client.CheckWorkspaces, client.CheckUsers, client.CheckSignInTimes, client.CheckAdmins, client.CheckVisitors,
		client.CheckExceptions, client.CheckRoles, client.CheckRoleHolders, client.CheckUserActions,
	)},
	{names: []string{"data.anaplan_audit_events"}, needs: checks(client.CheckAudit)},
}

func (f feature) judge(found client.Diagnosis, readOnly bool) (verdict, string) {
	unusable := []client.Outcome{client.OutcomeRefused, client.OutcomeMismatch, client.OutcomeFailed}
	if missing := ended(found, f.needs, unusable...); missing != "" {
		return broken, "Needs: " + missing + "."
	}
	if untried := ended(found, f.needs, client.OutcomeSkipped); untried != "" {
		return unknown, "Not confirmed: " + untried + "."
	}
	switch holds := found.Holds[f.role]; {
	case f.changes && readOnly:
		return readsOnly, "ANAPLAN_READ_ONLY is set."
	case f.role != "" && holds == permission.No:
		return readsOnly, "Changes need the " + f.role.Title() + " role, which the caller does not hold."
	case f.role != "" && holds != permission.Yes:
		return unknown, "Reads work. Changes need the " + f.role.Title() + " role, and the caller's roles could not be read."
	}
	if gaps := ended(found, f.uses, append(unusable, client.OutcomeSkipped)...); gaps != "" {
		return partly, "Without: " + gaps + "."
	}
	return works, ""
}

// ended lists those of the checks that had one of the outcomes.
func ended(found client.Diagnosis, among []client.Check, outcomes ...client.Outcome) string {
	var titles []string
	for _, result := range found.Results {
		if slices.Contains(among, result.Check) && slices.Contains(outcomes, result.Outcome) {
			titles = append(titles, string(result.Check))
		}
	}
	return strings.Join(titles, ", ")
}
