package review

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// match finds the held grant that a row of the approved file was signed for. It is ambiguous, and
// gives no grant, where the row fits one only in part: its decision might then be someone else's.
func (r *Review) match(row *Grant, held map[string]*Grant) (grant *Grant, ambiguous bool) {
	byAddress, byID := r.byEmail[sheet.Fold(row.Email)], r.byUserID[row.UserID]
	if grant = held[row.ID]; grant != nil {
		// The address may since have gone to another account.
		otherAccount := row.UserID != "" && row.UserID != grant.UserID && (grant.UserID != "" || byID != nil)
		if otherAccount || row.garbled && (!row.resembles(grant) || !sameASCII(row.Email, grant.Email)) {
			return nil, true
		}
		return grant, false
	}
	if grant = r.roleNowKnown(row); grant != nil {
		if r.namesTwoPeople(row) {
			return nil, true
		}
		return grant, false
	}
	if byID == nil || byID == byAddress {
		return nil, false
	}
	// The holder has a new address, which revokes nothing.
	if row.garbled {
		return nil, slices.ContainsFunc(byID.Grants, row.resembles)
	}
	renamed := *row
	renamed.Email = byID.Email
	if grant = held[renamed.computeID()]; grant != nil && byAddress != nil {
		return nil, true
	}
	return grant, false
}

// resembles reports whether two grants may be the same thing in the same place, whoever holds them.
func (g *Grant) resembles(other *Grant) bool {
	return g.Kind == other.Kind && g.WorkspaceID == other.WorkspaceID && g.ModelID == other.ModelID && sameASCII(g.Role, other.Role)
}

// sameASCII compares only the ASCII characters, which survive every code page.
func sameASCII(a, b string) bool {
	ascii := func(text string) string {
		return strings.Map(func(r rune) rune {
			if r == '?' || r > unicode.MaxASCII {
				return -1
			}
			return r
		}, sheet.Fold(text))
	}
	return ascii(a) == ascii(b)
}

// hasUnknownEmail catches a mistyped address in a row without a grant_id, or a former one in a row without a user_id.
// Accounts are never deleted, so only a visitor can vanish.
func (r *Review) hasUnknownEmail(row *Grant) bool {
	return (row.addedByHand || row.unidentified && row.Decision == Revoke) && row.Kind != anaplan.KindVisitor && r.byEmail[sheet.Fold(row.Email)] == nil
}

// holder is the person whom a row names, or nil.
func (r *Review) holder(row *Grant) *Person {
	return cmp.Or(r.byUserID[row.UserID], r.byEmail[sheet.Fold(row.Email)])
}

// namesTwoPeople reports a row whose user_id is one person's and whose address is another's. Either may be meant.
func (r *Review) namesTwoPeople(row *Grant) bool {
	byAddress, byID := r.byEmail[sheet.Fold(row.Email)], r.byUserID[row.UserID]
	return byAddress != nil && byID != nil && byAddress != byID
}

// roleNowKnown finds the role behind a revocation that was signed when only "can open the model" was known.
func (r *Review) roleNowKnown(row *Grant) *Grant {
	holder := r.holder(row)
	if !row.RoleUnknown || row.Decision != Revoke || holder == nil || row.UserID != "" && holder.UserID != "" && row.UserID != holder.UserID {
		return nil
	}
	if i := slices.IndexFunc(holder.Grants, func(g *Grant) bool { return g.Kind == row.Kind && g.ModelID == row.ModelID }); i >= 0 {
		return holder.Grants[i]
	}
	return nil
}

// mayStillHold reports whether a row that matches no grant could yet mean one that is held, since one of the two says too little.
func (r *Review) mayStillHold(row *Grant) bool {
	// Without a grant_id, nothing shows that the name of a role or a list is still spelled as it was.
	unchecked := row.addedByHand && row.Decision == Revoke
	mayMean := func(g *Grant) bool {
		switch {
		case row.isRole(anaplan.RestrictedIntegrationUser):
			return g.isRole(anaplan.RestrictedIntegrationUser) && (g.WorkspaceID == "" || row.WorkspaceID == "")
		case g.Kind != anaplan.KindModelRole || g.ModelID != row.ModelID:
			return false
		case row.Kind == anaplan.KindSelectiveAccess:
			return !r.exportsColumn(row) // The export may have been saved without it, or the list renamed.
		default:
			return g.RoleUnknown || row.RoleUnknown || unchecked
		}
	}
	return slices.ContainsFunc([]*Person{r.byUserID[row.UserID], r.byEmail[sheet.Fold(row.Email)]}, func(holder *Person) bool {
		return holder != nil && slices.ContainsFunc(holder.Grants, mayMean)
	})
}

func (r *Review) exportsColumn(row *Grant) bool {
	i := slices.IndexFunc(r.Models, func(m Model) bool { return m.ID == row.ModelID })
	return i >= 0 && slices.ContainsFunc(r.Models[i].SelectiveColumns, func(column string) bool { return sheet.Fold(column) == sheet.Fold(row.Role) })
}
