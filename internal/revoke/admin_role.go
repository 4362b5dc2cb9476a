package revoke

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

const removeRole = "Remove the role in Anaplan Administration; "

// rolesAPIDiffers reports a roles API that is absent, has another format or lacks the role. No later try would get further.
func rolesAPIDiffers(err error) bool {
	refusal, is := errors.AsType[*anaplan.Refusal](err)
	return is && errors.Is(refusal.Kind, anaplan.ErrUnavailable) && refusal.Subject == anaplan.SubjectRole
}

// inspectAdminRole leaves to a step by hand what the roles API cannot revoke: a role that is not one of ours, one whose
// workspace is not named, and any in a tenant where that API differs.
func (r Revoker) inspectAdminRole(ctx context.Context, scope anaplan.Grant, group []*Finding) {
	assignments, err := r.Client.MatchingAssignments(ctx, scope)
	if err == nil && scope.CheckScope() == nil {
		r.inspectHolders(ctx, scope, group)
		return
	}
	byHand := err == nil || rolesAPIDiffers(err) && !r.isMistyped(ctx, scope.Role)
	for _, f := range group {
		switch {
		case !byHand:
			f.record(false, err)
		case !r.identify(ctx, f):
		case err != nil:
			r.inspectWithoutRolesAPI(ctx, f)
		case !slices.ContainsFunc(assignments, func(a anaplan.RoleAssignment) bool {
			return a.UserID == f.Grant.UserID || anaplan.SameName(a.Email, f.Email)
		}):
			f.Status = Gone
		case scope.Role.Known():
			f.byHand(removeRole + "the entry names no workspace. Or set workspace_id and apply again.")
		default:
			f.byHand(removeRole + "the provider does not know it.")
		}
	}
}

// isMistyped reports a role that is not ours, and that the tenant is not known to offer.
func (r Revoker) isMistyped(ctx context.Context, role anaplan.Role) bool {
	if role.Known() {
		return false
	}
	catalog, _ := r.Client.AdminRoles(ctx)
	return !slices.ContainsFunc(catalog, func(offered anaplan.AdminRole) bool { return offered.Role == role })
}

// inspectWithoutRolesAPI has another source for one role only: each workspace lists its administrators.
func (r Revoker) inspectWithoutRolesAPI(ctx context.Context, f *Finding) {
	f.byHand("Check in Anaplan Administration that the role is removed; this tenant's roles API cannot show or remove it.")
	if _, hidden := r.Client.Workspace(ctx, f.Grant.WorkspaceID); f.Grant.Role != anaplan.WorkspaceAdmin || hidden != nil {
		return
	}
	switch listed, err := r.Client.ListedAsAdmin(ctx, f.Grant.WorkspaceID, f.Email); {
	case err != nil:
	case listed:
		f.byHand(removeRole + "this tenant's roles API cannot.")
	default:
		f.Status, f.Step = Gone, ""
	}
}
