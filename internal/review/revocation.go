package review

import (
	"cmp"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Revocation is a row of the approved file that is marked revoke, whether or not its grant is still held.
// A field that does not apply, or is not known, is empty.
type Revocation struct {
	Kind        anaplan.GrantKind
	Email       string
	UserID      anaplan.UserID
	Role        string
	WorkspaceID anaplan.WorkspaceID
	ModelID     anaplan.ModelID
}

// Revocations is empty without an approved file.
func (r *Review) Revocations() []Revocation { return r.revocations }

// revocation spells a row as the tenant does today: its holder may have a new address, and a code page may have cost it letters.
func (r *Review) revocation(row, held *Grant, ambiguous bool) Revocation {
	g := cmp.Or(held, row)
	revocation := Revocation{g.Kind, g.Email, cmp.Or(g.UserID, row.UserID), g.Role, g.WorkspaceID, g.ModelID}
	if holder := r.byUserID[row.UserID]; held == nil && !ambiguous && holder != nil {
		revocation.Email = holder.Email
	}
	if row.RoleUnknown || row.Kind != anaplan.KindAdminRole && anaplan.SameName(row.Role, anaplan.NoAccess) {
		revocation.Role = "" // The reviewer meant whatever role opens the model.
	}
	return revocation
}

func sortRevocations(revocations []Revocation) []Revocation {
	slices.SortFunc(revocations, func(a, b Revocation) int {
		return cmp.Or(cmp.Compare(a.Email, b.Email), cmp.Compare(a.UserID, b.UserID), cmp.Compare(slices.Index(kinds, a.Kind), slices.Index(kinds, b.Kind)),
			cmp.Compare(a.WorkspaceID, b.WorkspaceID), cmp.Compare(a.ModelID, b.ModelID), cmp.Compare(a.Role, b.Role))
	})
	return slices.Compact(revocations)
}

// Decided lists the file's grants that have a decision, or those that have none, in the file's order.
func (a *Approved) Decided(decision Decision) []*Grant {
	return slices.DeleteFunc(slices.Clone(a.grants), func(g *Grant) bool { return g.Decision != decision })
}

// Describe says in one line who holds what, and where. No character of a name can break the line or reach a terminal as a control.
func (g *Grant) Describe() string {
	text := g.Email + ": " + g.Title()
	if where := g.Where(); where != "" {
		text += " in " + where
	}
	return visible(text)
}
