package review

import (
	"cmp"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// Source is one of the lists that a review reads.
type Source string

// The sources. The first three cover the tenant, the last two a model, the others a workspace.
const (
	SourceAccounts        Source = "accounts"
	SourceAdminRoles      Source = "admin_roles"
	SourceSignIns         Source = "sign_ins"
	SourceMembers         Source = "workspace_members"
	SourceWorkspaceAdmins Source = "workspace_admins"
	SourceVisitors        Source = "workspace_visitors"
	SourceSSOExceptions   Source = "sso_exceptions"
	SourceModels          Source = "models"
	SourceModelRoles      Source = "model_roles"
	SourceSelectiveAccess Source = "selective_access"
)

var sources = []Source{
	SourceAccounts, SourceAdminRoles, SourceSignIns,
	SourceMembers, SourceWorkspaceAdmins, SourceVisitors, SourceSSOExceptions, SourceModels,
	SourceModelRoles, SourceSelectiveAccess,
}

// Sources lists every source.
func Sources() []Source { return slices.Clone(sources) }

// WorkspaceSources lists the sources that are read for each workspace.
func WorkspaceSources() []Source {
	return []Source{SourceMembers, SourceWorkspaceAdmins, SourceVisitors, SourceSSOExceptions}
}

// Title is the source in a reviewer's words.
func (s Source) Title() string {
	return [...]string{
		"Accounts", "Administration roles", "Last sign-ins",
		"Members", "Workspace administrators", "Visitors", "SSO exceptions", "The list of models",
		"Model roles", "Selective access",
	}[slices.Index(sources, s)]
}

// Coverage says whether one source was read in one place, and if not, why.
type Coverage struct {
	Source Source `json:"source"`
	Place
	Read   bool   `json:"read"`
	Reason string `json:"reason,omitempty"`
	// Accepted says that an AcceptedGap covers this gap. Its reason and last day are also set once it has expired.
	Accepted       bool   `json:"accepted,omitempty"`
	AcceptedReason string `json:"accepted_reason,omitempty"`
	AcceptedUntil  string `json:"accepted_until,omitempty"`
}

// Acceptance says in a sentence that the gap is accepted, or was. It is empty if it never was.
func (c Coverage) Acceptance() string {
	switch {
	case c.Accepted:
		return "Accepted until " + c.AcceptedUntil + ": " + c.AcceptedReason
	case c.AcceptedUntil != "":
		return "Its acceptance expired on " + c.AcceptedUntil + "."
	}
	return ""
}

// AcceptedGap lets the review pass without one source, up to and including the day on which it expires.
type AcceptedGap struct {
	Source Source
	// WorkspaceID and ModelID, where set, limit it to that place.
	WorkspaceID anaplan.WorkspaceID
	ModelID     anaplan.ModelID
	Reason      string
	Expires     time.Time
}

func (a AcceptedGap) covers(gap Coverage) bool {
	return !gap.Read && a.Source == gap.Source && cmp.Or(a.WorkspaceID, gap.WorkspaceID) == gap.WorkspaceID && cmp.Or(a.ModelID, gap.ModelID) == gap.ModelID
}

type coverageKey struct {
	source               Source
	workspaceID, modelID string
}

func (c Coverage) key() coverageKey {
	return coverageKey{c.Source, string(c.WorkspaceID), string(c.ModelID)}
}

// source is the list from which the grant would be missing if it were gone.
func (g *Grant) source() coverageKey {
	switch {
	case g.Kind == anaplan.KindAccount:
		return coverageKey{source: SourceAccounts}
	case g.Kind == anaplan.KindMembership:
		return coverageKey{source: SourceMembers, workspaceID: string(g.WorkspaceID)}
	case g.Kind == anaplan.KindVisitor:
		return coverageKey{source: SourceVisitors, workspaceID: string(g.WorkspaceID)}
	case g.Kind == anaplan.KindException:
		return coverageKey{source: SourceSSOExceptions, workspaceID: string(g.WorkspaceID)}
	case g.Kind == anaplan.KindModelRole:
		return coverageKey{SourceModelRoles, string(g.WorkspaceID), string(g.ModelID)}
	case g.Kind == anaplan.KindSelectiveAccess:
		return coverageKey{SourceSelectiveAccess, string(g.WorkspaceID), string(g.ModelID)}
	case g.isRole(anaplan.WorkspaceAdmin):
		return coverageKey{source: SourceWorkspaceAdmins, workspaceID: string(g.WorkspaceID)}
	default:
		return coverageKey{source: SourceAdminRoles}
	}
}

// buildCoverage starts from everything in scope as not read, so that a source with no entry is a gap.
func (r *Review) buildCoverage(reported []Coverage) {
	r.coverage = map[coverageKey]Coverage{}
	expect := func(source Source, workspaceID anaplan.WorkspaceID, modelID anaplan.ModelID) {
		entry := Coverage{Source: source, Place: r.place(workspaceID, modelID), Reason: "It was not requested from Anaplan."}
		r.coverage[entry.key()] = entry
	}
	expect(SourceAccounts, "", "")
	expect(SourceAdminRoles, "", "")
	if r.options.DormantDays > 0 {
		expect(SourceSignIns, "", "")
	}
	for _, workspace := range r.Workspaces {
		for _, source := range WorkspaceSources() {
			expect(source, workspace.ID, "")
		}
		if r.options.AllModels {
			expect(SourceModels, workspace.ID, "")
		}
	}
	for _, model := range r.Models {
		expect(SourceModelRoles, model.WorkspaceID, model.ID)
		if r.options.SelectiveAccess {
			expect(SourceSelectiveAccess, model.WorkspaceID, model.ID)
		}
	}
	for _, entry := range reported {
		entry.Place = r.place(entry.WorkspaceID, entry.ModelID)
		if _, inScope := r.coverage[entry.key()]; inScope {
			r.coverage[entry.key()] = entry
		}
	}
	for _, entry := range r.coverage {
		r.Coverage = append(r.Coverage, entry)
	}
	slices.SortFunc(r.Coverage, func(a, b Coverage) int {
		return cmp.Or(a.compare(b.Place), cmp.Compare(slices.Index(sources, a.Source), slices.Index(sources, b.Source)))
	})
}

// markIncomplete records a gap for a tenant-wide source that was read but turns out to be incomplete.
func (r *Review) markIncomplete(source Source, reason string) {
	r.replaceCoverage(Coverage{Source: source, Reason: reason})
}

func (r *Review) replaceCoverage(entry Coverage) {
	r.coverage[entry.key()] = entry
	r.Coverage[slices.IndexFunc(r.Coverage, func(c Coverage) bool { return c.key() == entry.key() })] = entry
}

// Gaps lists what is in scope and was not read.
func (r *Review) Gaps() []Coverage {
	return slices.DeleteFunc(slices.Clone(r.Coverage), func(c Coverage) bool { return c.Read })
}

// acceptGaps applies to each gap the acceptance that lasts longest.
func (r *Review) acceptGaps() {
	accepted := slices.SortedFunc(slices.Values(r.options.AcceptedGaps), func(a, b AcceptedGap) int {
		return cmp.Or(b.Expires.Compare(a.Expires), cmp.Compare(a.Reason, b.Reason))
	})
	asOf := day(r.options.AsOf)
	for i := range r.Coverage {
		gap := &r.Coverage[i]
		if at := slices.IndexFunc(accepted, func(a AcceptedGap) bool { return a.covers(*gap) }); at >= 0 {
			gap.AcceptedReason, gap.AcceptedUntil = accepted[at].Reason, day(accepted[at].Expires)
			gap.Accepted = asOf != "" && asOf <= gap.AcceptedUntil
		}
	}
}

// UnacceptedGaps lists the gaps that keep the review from passing.
func (r *Review) UnacceptedGaps() []Coverage {
	return slices.DeleteFunc(r.Gaps(), func(c Coverage) bool { return c.Accepted })
}

// Complete reports whether all in scope was read. An accepted gap is still a gap.
func (r *Review) Complete() bool { return len(r.Gaps()) == 0 }

func (r *Review) wasRead(source Source) bool { return r.coverage[coverageKey{source: source}].Read }

// hasGap reports whether any of the sources went unread anywhere in scope.
func (r *Review) hasGap(among ...Source) bool {
	return slices.ContainsFunc(r.Coverage, func(c Coverage) bool { return !c.Read && slices.Contains(among, c.Source) })
}

// GapGroup is the gaps of one source that have one reason.
type GapGroup struct {
	Source Source
	Reason string
	Places []string
	// Accepted and Acceptance are those of each gap in the group.
	Accepted   bool
	Acceptance string
}

// Subject says what was not read: "Visitors in Finance and 2 more". quote sets off the one name in it.
func (g GapGroup) Subject(quote func(string) string) string {
	subject := g.Source.Title()
	if len(g.Places) > 0 {
		subject += " in " + quote(g.Places[0])
	}
	if len(g.Places) > 1 {
		subject += " and " + number(len(g.Places)-1) + " more"
	}
	return subject
}

// GapGroups condenses the gaps, since one missing role leaves the same gap in every workspace.
func (r *Review) GapGroups() []GapGroup {
	var groups []GapGroup
	for _, gap := range r.Gaps() {
		i := slices.IndexFunc(groups, func(g GapGroup) bool {
			return g.Source == gap.Source && g.Reason == gap.Reason && g.Acceptance == gap.Acceptance()
		})
		if i < 0 {
			i, groups = len(groups), append(groups, GapGroup{Source: gap.Source, Reason: gap.Reason, Accepted: gap.Accepted, Acceptance: gap.Acceptance()})
		}
		if where := gap.Where(); where != "" {
			groups[i].Places = append(groups[i].Places, where)
		}
	}
	return groups
}
