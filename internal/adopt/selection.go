package adopt

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/review"
)

// reason says why a grant is left out.
type reason int

// The reasons, in the order of their notes.
const (
	markedRevoke reason = iota
	goesWithMembership
	callersOwn
	visitorsPlace
	unnamed
	unmanageable
)

var reasonTitles = [...]string{
	markedRevoke:       "Left out, since they are marked revoke. They are still held, and this configuration does not revoke them:",
	goesWithMembership: "Left out, since they depend on a place in the workspace that is marked revoke:",
	callersOwn:         "Left out, since they are the caller's own, which Terraform cannot take away:",
	visitorsPlace:      "Left out, since no API gives or removes a visitor's place in a workspace:",
	unnamed:            "Left out, since the holder's ID is not known, or no resource accepts their address or the role's name:",
	unmanageable:       "Left out, since no resource can manage them. That takes the roles API, or the model's default Users export:",
}

// noteLines is the most grants that a note names. Those marked revoke are all named.
const noteLines = 20

// scope is what one resource block manages: the same kind of grant in one place. A model's scope has no role.
type scope struct {
	kind        anaplan.GrantKind
	role        string
	workspaceID anaplan.WorkspaceID
	modelID     anaplan.ModelID
}

func scopeOf(g *review.Grant) scope {
	if g.Kind == anaplan.KindModelRole {
		return scope{g.Kind, "", g.WorkspaceID, g.ModelID}
	}
	return scope{g.Kind, g.Role, g.WorkspaceID, ""}
}

type holder struct {
	*review.Person
	role string
}

// selection is what the configuration manages, and what it says of the rest.
type selection struct {
	integrations []*review.Person
	holders      map[scope][]holder
	// partial has the scopes in which someone other than the caller is left out.
	partial map[scope]bool
	count   int
	notes   []Note
}

func selectGrants(r *review.Review) selection {
	s := selection{holders: map[scope][]holder{}, partial: map[scope]bool{}}
	var leftOut [len(reasonTitles)][]string
	var asPeople []string
	for _, person := range r.People {
		isCaller := anaplan.SameName(person.Email, r.Evidence.Caller)
		// An account without workspaces that is deactivated has been destroyed already.
		owned := person.Type == review.TypeIntegration && person.Account() != nil && !isCaller && (person.Account().Active || len(person.Account().WorkspaceIDs) > 0)
		if owned {
			if obstacle := obstacleToOwning(r, person); obstacle != "" {
				owned, asPeople = false, append(asPeople, review.Visible(person.Email+": "+obstacle))
			} else {
				s.integrations = append(s.integrations, person)
			}
		}
		nameable := person.UserID != "" && anaplan.CheckEmail(person.Email) == nil
		for _, g := range person.Grants {
			if g.Decision != review.Revoke && !owned && g.Kind == anaplan.KindAccount {
				continue
			}
			if why, left := whyLeftOut(person, g, isCaller, nameable); left {
				leftOut[why] = append(leftOut[why], g.Describe())
				s.partial[scopeOf(g)] = s.partial[scopeOf(g)] || !isCaller
				continue
			}
			if s.count++; !owned || g.Kind != anaplan.KindAccount && g.Kind != anaplan.KindMembership {
				s.holders[scopeOf(g)] = append(s.holders[scopeOf(g)], holder{person, g.Role})
			}
		}
	}
	s.notes = append(unread(r), Note{"Marked revoke, but not matched with what was read. Look for them in the lists below:", unverifiedRevocations(r)})
	for why, lines := range leftOut {
		if reason(why) != markedRevoke && len(lines) > noteLines {
			lines = append(lines[:noteLines], fmt.Sprintf("and %d more", len(lines)-noteLines))
		}
		s.notes = append(s.notes, Note{reasonTitles[why], lines})
	}
	s.notes = append(s.notes, Note{"Integrations that are listed like people, without an anaplan_integration_user:", asPeople})
	s.notes = slices.DeleteFunc(s.notes, func(n Note) bool { return len(n.Lines) == 0 })
	return s
}

func whyLeftOut(person *review.Person, g *review.Grant, isCaller, nameable bool) (why reason, left bool) {
	switch {
	case g.Decision == review.Revoke:
		return markedRevoke, true
	case slices.ContainsFunc(person.Grants, func(place *review.Grant) bool {
		return place.Decision == review.Revoke && place.WorkspaceID == g.WorkspaceID && (place.Kind == anaplan.KindMembership || place.Kind == anaplan.KindVisitor)
	}):
		return goesWithMembership, true
	case isCaller:
		return callersOwn, true
	case g.Kind == anaplan.KindVisitor:
		return visitorsPlace, true
	case !g.Manageable():
		return unmanageable, true
	}
	return unnamed, !nameable || strings.ContainsFunc(g.Role, unicode.IsControl)
}

// obstacleToOwning says why an anaplan_integration_user would change the account, or undo a revocation. It is empty if neither holds.
func obstacleToOwning(r *review.Review, person *review.Person) string {
	switch account := person.Account(); {
	// The resource takes all of the account's workspaces, and a narrowed review has grants for only some.
	case slices.ContainsFunc(r.Revocations(), func(row review.Revocation) bool {
		held := row.Kind == anaplan.KindAccount && account.Active || row.Kind == anaplan.KindMembership && slices.Contains(account.WorkspaceIDs, row.WorkspaceID)
		return held && (row.UserID == account.ID || anaplan.SameName(row.Email, account.Email))
	}):
		return "the account or one of its workspaces is marked revoke"
	case !r.WasRead(review.SourceAccounts, review.Place{}):
		return "its workspaces could not all be read, and the resource would remove it from those that it leaves out"
	case anaplan.CheckEmail(account.Email) != nil:
		return "the resource does not accept its address"
	case anaplan.CheckName(account.FirstName) != nil || anaplan.CheckName(account.LastName) != nil:
		return "its first and last name must each be one line of text, without spaces at the ends"
	}
	return ""
}

func unverifiedRevocations(r *review.Review) (lines []string) {
	if r.Changes == nil {
		return nil
	}
	for _, g := range r.Changes.Unverified {
		if g.Decision == review.Revoke {
			lines = append(lines, g.Describe())
		}
	}
	return lines
}
