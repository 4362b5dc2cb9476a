package review

import (
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestPreview_FollowsWhatEndsWithAMembershipOrModelRole(t *testing.T) {
	row := func(name string, kind anaplan.GrantKind, role string, decision Decision) *Grant {
		g := &Grant{Email: email(name), Kind: kind, Role: role, Decision: decision, Place: Place{WorkspaceID: finance}}
		if kind == anaplan.KindModelRole || kind == anaplan.KindSelectiveAccess {
			g.ModelID, g.RoleUnknown = budget, role == ""
		}
		return g
	}
	elsewhere := row("ada", anaplan.KindException, "", Keep)
	elsewhere.WorkspaceID = sales
	otherModel := row("bo", anaplan.KindSelectiveAccess, "Cities Read", Revoke)
	otherModel.ModelID = "75A40874E6B64FA3AE07432789968510"
	approved := &Approved{grants: []*Grant{
		row("ada", anaplan.KindMembership, "", Revoke),
		row("ADA", anaplan.KindException, "", Keep),
		row("ada", anaplan.KindModelRole, "", Revoke),
		elsewhere,
		row("bo", anaplan.KindMembership, "", Keep),
		row("bo", anaplan.KindModelRole, "Viewer", Revoke),
		row("bo", anaplan.KindSelectiveAccess, "Regions Read", Revoke),
		row("bo", anaplan.KindSelectiveAccess, "Regions Write", ""),
		otherModel,
		row("cy", anaplan.KindModelRole, "", Revoke),
		row("guest", anaplan.KindVisitor, "", Revoke),
		row("guest", anaplan.KindModelRole, "Viewer", Keep),
	}}

	preview := approved.Preview()
	same(t, "applied", grantLines(preview.Applied), []string{"ada workspace_member", "ada model_role", "bo model_role Viewer", "bo selective_access Regions Read"})
	same(t, "in need of an import", grantLines(preview.NeedImport), []string{"cy model_role"})
	same(t, "by hand", grantLines(preview.ByHand), []string{"bo selective_access Cities Read", "guest workspace_visitor"})
	same(t, "also lost", grantLines(preview.AlsoLost), []string{"ADA sso_exception", "bo selective_access Regions Write", "guest model_role Viewer"})
}
