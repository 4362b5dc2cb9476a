package review

import (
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

// hasUnknownEmail catches a mistyped address in a row without a grant_id. Accounts are never deleted, so only a visitor can vanish.
func (r *Review) hasUnknownEmail(row *Grant) bool {
	return row.addedByHand && row.Kind != anaplan.KindVisitor && r.byEmail[sheet.Fold(row.Email)] == nil
}
