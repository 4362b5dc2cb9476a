package review

import (
	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// Preview says what applying a sign-off would do, judged from the file alone. No grant is in two of the lists.
type Preview struct {
	// Applied grants are marked revoke, and an apply removes them.
	Applied []*Grant
	// NeedImport grants are roles in a model that had no saved Users export, and so may lack the saved import too.
	NeedImport []*Grant
	// ByHand grants are marked revoke, and no API removes them.
	ByHand []*Grant
	// AlsoLost grants are not marked revoke, but end with a membership, visitor's place or model role that is.
	AlsoLost []*Grant
}

// Preview keeps the file's order in each list.
func (a *Approved) Preview() Preview {
	type holding struct {
		email       string
		kind        anaplan.GrantKind
		workspaceID anaplan.WorkspaceID
		modelID     anaplan.ModelID
	}
	revoked := map[holding]bool{}
	for _, g := range a.Decided(Revoke) {
		revoked[holding{sheet.Fold(g.Email), g.Kind, g.WorkspaceID, g.ModelID}] = true
	}
	var preview Preview
	for _, g := range a.grants {
		email := sheet.Fold(g.Email)
		leaves := func(kind anaplan.GrantKind) bool { return revoked[holding{email, kind, g.WorkspaceID, ""}] }
		losesMembership := leaves(anaplan.KindMembership)
		losesModelRole := g.Kind == anaplan.KindSelectiveAccess && revoked[holding{email, anaplan.KindModelRole, g.WorkspaceID, g.ModelID}]
		switch {
		case g.Decision != Revoke:
			if losesMembership || losesModelRole || leaves(anaplan.KindVisitor) {
				preview.AlsoLost = append(preview.AlsoLost, g)
			}
		case g.Kind == anaplan.KindVisitor, g.Kind == anaplan.KindSelectiveAccess && !losesMembership && !losesModelRole:
			preview.ByHand = append(preview.ByHand, g)
		case g.RoleUnknown && !losesMembership:
			preview.NeedImport = append(preview.NeedImport, g)
		default:
			preview.Applied = append(preview.Applied, g)
		}
	}
	return preview
}
