package review

import (
	"cmp"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// Changes compares the tenant with the approved file. No grant is in two of the lists.
type Changes struct {
	// New grants are held and not in the file.
	New []*Grant
	// Undecided grants are held, and in the file without a decision.
	Undecided []*Grant
	// NotRevoked grants are held although the file says revoke.
	NotRevoked []*Grant
	// Gone grants are in the file, and proven absent from the tenant.
	Gone []*Grant
	// Unverified grants are in the file, and their source was not read or is out of scope, or their row is ambiguous.
	Unverified []*Grant
}

// ChangeList is one of the lists of Changes.
type ChangeList struct {
	Name, Title, Meaning string
	Grants               []*Grant
}

// Lists gives the lists in the order in which they need attention.
func (c *Changes) Lists() []ChangeList {
	return []ChangeList{
		{"not_revoked", "Not revoked", "Marked revoke at the last sign-off, and still held. " + DataLoss, c.NotRevoked},
		{"new", "New", "Held now, and not in the signed-off file.", c.New},
		{"undecided", "Undecided", "In the signed-off file, with neither keep nor revoke.", c.Undecided},
		{"unverified", "Not verified", "In the signed-off file, but this review did not read their source, or cannot tell whom the row means. They may still be held.", c.Unverified},
		{"gone", "Gone", c.goneMeaning(), c.Gone},
	}
}

// goneMeaning counts the revocations apart, since kept grants go too: with a membership, or outside the review.
func (c *Changes) goneMeaning() string {
	return "In the signed-off file, and no longer held. The sign-off marked " + number(countRevoked(c.Gone)) + " of them revoke."
}

func countRevoked(grants []*Grant) (n int) {
	for _, grant := range grants {
		if grant.Decision == Revoke {
			n++
		}
	}
	return n
}

// AllApproved reports whether every gap is accepted, all that is held is marked keep, and no revocation is unverified.
func (r *Review) AllApproved() bool {
	c := r.Changes
	return c != nil && len(r.UnacceptedGaps()) == 0 && len(c.New)+len(c.Undecided)+len(c.NotRevoked) == 0 &&
		!slices.ContainsFunc(c.Unverified, func(g *Grant) bool { return g.Decision == Revoke })
}

func (r *Review) compare(approved *Approved) {
	r.Changes = &Changes{}
	held := make(map[string]*Grant, r.GrantCount())
	for _, person := range r.byEmail {
		for _, grant := range person.Grants {
			held[grant.ID] = grant
		}
	}
	for _, row := range approved.grants {
		grant, ambiguous := r.match(row, held)
		gone := grant == nil && !ambiguous && !r.hasUnknownEmail(row) && !r.mayStillHold(row) && r.provesAbsence(row)
		if row.Decision == Revoke {
			r.revocations = append(r.revocations, r.revocation(row, grant, ambiguous || !gone && r.namesTwoPeople(row)))
		}
		if grant != nil {
			if row.Decision == Keep && sheet.Fold(row.itemsCell()) != sheet.Fold(grant.itemsCell()) {
				continue // Selective access was kept for other items, so it is new.
			}
			if grant.Decision != Revoke {
				grant.Decision, grant.Comment = row.Decision, row.Comment
			}
			grant.inApprovedFile = true
			continue
		}
		missing := *row
		missing.Workspace = cmp.Or(r.workspaceNames[row.WorkspaceID], row.Workspace)
		missing.Model = cmp.Or(r.modelNames[row.ModelID], row.Model)
		if gone {
			r.Changes.Gone = append(r.Changes.Gone, &missing)
			continue
		}
		r.Changes.Unverified = append(r.Changes.Unverified, &missing)
		// A grant that only an ambiguous row matches is listed as new, so that it gets a fresh decision.
		if !ambiguous {
			r.carryForward(&missing)
		}
	}
	r.classifyHeld()
	r.revocations = sortRevocations(r.revocations)
	for _, list := range r.Changes.Lists() {
		slices.SortFunc(list.Grants, compareChanges)
	}
	slices.SortFunc(r.carriedForward, compareChanges)
}

// compareChanges puts revocations first, so that a short report shows those that could not be verified.
func compareChanges(a, b *Grant) int {
	return cmp.Or(strings.Compare(string(b.Decision), string(a.Decision)),
		strings.Compare(anaplan.Fold(a.Email), anaplan.Fold(b.Email)), compareGrants(a, b), strings.Compare(a.ID, b.ID))
}

// carryForward copies to the next CSV the decision on a grant that this review does not list.
func (r *Review) carryForward(grant *Grant) {
	if grant.Decision != "" || grant.Comment != "" {
		r.carriedForward = append(r.carriedForward, grant)
	}
}

func (r *Review) classifyHeld() {
	for grant := range r.Grants() {
		switch {
		case !grant.inApprovedFile:
			r.Changes.New = append(r.Changes.New, grant)
		case grant.Decision == "":
			r.Changes.Undecided = append(r.Changes.Undecided, grant)
		}
	}
	// An account that has left a narrowed review's workspaces is not listed, but it may still be active.
	for _, person := range r.byEmail {
		for _, grant := range person.Grants {
			if grant.Decision == Revoke {
				r.Changes.NotRevoked = append(r.Changes.NotRevoked, grant)
			}
			if !r.lists(person) {
				r.carryForward(grant)
			}
		}
	}
}

func (r *Review) provesAbsence(row *Grant) bool {
	if !r.inScope(row.WorkspaceID) || slices.ContainsFunc(r.UnlistedRoles, row.isRole) {
		return false
	}
	if holder := r.holder(row); row.source().source == SourceAdminRoles && r.Evidence.AdminRolesSHA256 != "" && (holder == nil || holder.account == nil) {
		return false // The file of roles lists no visitors.
	}
	if entry, listed := r.coverage[row.source()]; listed {
		return entry.Read
	}
	if _, exists := r.modelNames[row.ModelID]; row.ModelID != "" && !exists && !row.addedByHand {
		return r.coverage[coverageKey{source: SourceModels, workspaceID: string(row.WorkspaceID)}].Read // The model was deleted.
	}
	// The accounts state every membership, even of a workspace that nothing mentions any more.
	return row.Kind == anaplan.KindMembership && r.wasRead(SourceAccounts)
}

// ApprovedExceptionUsers gives, by workspace ID, the exception users who are marked keep. A workspace that was not
// read has no entry: an empty list would revoke everyone's exception there.
func (r *Review) ApprovedExceptionUsers() map[string][]string {
	lists := map[string][]string{}
	for _, entry := range r.Coverage {
		if entry.Source == SourceSSOExceptions && entry.Read {
			lists[string(entry.WorkspaceID)] = []string{}
		}
	}
	return r.fillApproved(lists, anaplan.KindException, func(g *Grant) string { return string(g.WorkspaceID) })
}

// ApprovedRoleHolders gives, by "role" or "role/workspace ID", the holders who are marked keep. Like
// ApprovedExceptionUsers it has no entry for what was not read.
func (r *Review) ApprovedRoleHolders() map[string][]string {
	key := func(g *Grant) string { return strings.TrimSuffix(g.Role+"/"+string(g.WorkspaceID), "/") }
	lists := map[string][]string{}
	for _, role := range anaplan.Roles() {
		places := []Workspace{{}}
		if role.PerWorkspace() {
			places = r.Workspaces
		}
		for _, place := range places {
			if grant := (&Grant{Kind: anaplan.KindAdminRole, Role: string(role), Place: Place{WorkspaceID: place.ID}}); r.provesAbsence(grant) {
				lists[key(grant)] = []string{}
			}
		}
	}
	return r.fillApproved(lists, anaplan.KindAdminRole, key)
}

func (r *Review) fillApproved(lists map[string][]string, kind anaplan.GrantKind, key func(*Grant) string) map[string][]string {
	for grant := range r.Grants() {
		if grant.Kind != kind || grant.Decision != Keep {
			continue
		}
		if list, read := lists[key(grant)]; read && grant.UserID != "" {
			lists[key(grant)] = append(list, string(grant.UserID))
		} else {
			// A list that lacks an approved holder, whose ID no source gave, would revoke them.
			delete(lists, key(grant))
		}
	}
	return lists
}
