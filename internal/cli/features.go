package cli

import (
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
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
	needs, uses []checkName
	// changes marks a resource, and role is the tenant role that its changes need, if any.
	changes bool
	role    anaplan.Role
}

func checks(list ...checkName) []checkName { return list }

var features = []feature{
	{names: []string{"anaplan_integration_user", "anaplan_workspace_member"}, needs: checks(checkUsers), changes: true, role: anaplan.UserAdmin},
	{
		names: []string{"anaplan_exception_user", "anaplan_exception_users_exclusive"},
		needs: checks(checkExceptions), uses: checks(checkWorkspaces), changes: true, role: anaplan.TenantSecurityAdmin,
	},
	{
		names: []string{"anaplan_admin_role_assignment", "anaplan_admin_role_assignments_exclusive"},
		needs: checks(checkRoles, checkRoleHolders), changes: true, role: anaplan.TenantAdmin,
	},
	{names: []string{"anaplan_model_access", "anaplan_model_role_assignment"}, needs: checks(checkModels, checkUserActions), changes: true},
	{
		names: []string{"anaplan_revoked_grants"}, changes: true,
		uses: checks(checkUsers, checkVisitors, checkExceptions, checkRoles, checkRoleHolders, checkUserActions),
	},
	{names: []string{"data.anaplan_caller"}, needs: checks(checkCaller)},
	{names: []string{"data.anaplan_user", "data.anaplan_users"}, needs: checks(checkUsers)},
	{names: []string{"data.anaplan_workspace", "data.anaplan_workspaces"}, needs: checks(checkWorkspaces)},
	{names: []string{"data.anaplan_workspace_admins"}, needs: checks(checkAdmins)},
	{names: []string{"data.anaplan_exception_users"}, needs: checks(checkExceptions), uses: checks(checkWorkspaces)},
	{names: []string{"data.anaplan_admin_roles"}, needs: checks(checkRoles)},
	{names: []string{"data.anaplan_admin_role_assignments"}, needs: checks(checkRoles, checkRoleHolders, checkUserRoles)},
	{names: []string{"data.anaplan_model", "data.anaplan_models"}, needs: checks(checkModels)},
	{names: []string{"data.anaplan_model_users"}, needs: checks(checkModels, checkUserActions)},
	{names: []string{"data.anaplan_model_roles"}},
	{names: []string{"data.anaplan_permission_check"}, uses: checks(checkUsers, checkAdmins, checkExceptions, checkUserRoles, checkUserActions)},
	{names: []string{"data.anaplan_access_review"}, uses: checks(
		checkWorkspaces, checkUsers, checkSignInTimes, checkAdmins, checkVisitors,
		checkExceptions, checkRoles, checkRoleHolders, checkUserActions,
	)},
	{names: []string{"data.anaplan_audit_events"}, needs: checks(checkAudit)},
	{names: []string{"data.anaplan_user_activity"}, needs: checks(checkAudit), uses: checks(checkModels)},
}

func (f feature) judge(found diagnosis, readOnly bool) (verdict, string) {
	unusable := []checkOutcome{outcomeRefused, outcomeMismatch, outcomeFailed}
	if missing := ended(found, f.needs, unusable...); missing != "" {
		return broken, "Needs: " + missing + "."
	}
	if untried := ended(found, f.needs, outcomeSkipped); untried != "" {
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
	if gaps := ended(found, f.uses, append(unusable, outcomeSkipped)...); gaps != "" {
		return partly, "Without: " + gaps + "."
	}
	return works, ""
}

// ended lists those of the checks that had one of the outcomes.
func ended(found diagnosis, among []checkName, outcomes ...checkOutcome) string {
	var titles []string
	for _, result := range found.Results {
		if slices.Contains(among, result.Check) && slices.Contains(outcomes, result.Outcome) {
			titles = append(titles, string(result.Check))
		}
	}
	return strings.Join(titles, ", ")
}
