package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

// Finding is one breach of a rule by one person. An unread source never causes one.
type Finding struct {
	Rule
	// Subject is the person's e-mail address.
	Subject string `json:"subject"`
	Place
	Detail string `json:"detail"`
	// ExemptionReason and ExemptionExpires are also set on an open finding whose exemption has expired.
	ExemptionReason  string `json:"exemption_reason,omitempty"`
	ExemptionExpires string `json:"exemption_expires,omitempty"`
}

// Exemption accepts one person's findings under one rule, up to and including the day on which it expires.
type Exemption struct {
	Rule    RuleID
	Subject string
	// WorkspaceID, if set, limits it to the findings in that workspace.
	WorkspaceID anaplan.WorkspaceID
	Reason      string
	Expires     time.Time
}

func (r *Review) report(id RuleID, person *Person, place Place, detail string) {
	r.Findings = append(r.Findings, Finding{Rule: rules[ruleIndex(id)], Subject: person.Email, Place: place, Detail: detail})
}

func (r *Review) find(signIns map[anaplan.UserID]time.Time) {
	directory := make(map[string]bool, len(r.options.ActiveEmails))
	for _, email := range r.options.ActiveEmails {
		directory[sheet.Fold(email)] = true
	}
	for _, person := range r.People {
		if len(directory) > 0 && !directory[person.key] && person.Status == StatusActive && (person.Type == TypeUser || person.Type == TypeVisitor) {
			r.report(RuleNotInDirectory, person, Place{}, "Can sign in, and is not in active_emails.")
		}
		r.findDeactivated(person)
		r.findDormant(person, signIns)
		r.findCombinations(person)
		for _, grant := range person.Grants {
			r.findInGrant(person, grant)
		}
	}
	r.findSingleTenantAdmin()
	slices.SortStableFunc(r.Findings, func(a, b Finding) int { return cmp.Compare(ruleIndex(a.ID), ruleIndex(b.ID)) })
	r.exempt()
	for _, finding := range r.Findings {
		person := r.byEmail[sheet.Fold(finding.Subject)]
		person.Findings = append(person.Findings, finding)
	}

	for _, rule := range rules {
		off := rule.ID == RuleDormantPrivileged && r.options.DormantDays == 0 || rule.ID == RuleForbiddenRolePair && len(r.options.ForbiddenPairs) == 0 ||
			rule.ID == RuleNotInDirectory && len(directory) == 0
		lacksRoles := rule.ID == RuleIntegrationFullAccess && slices.ContainsFunc(r.Models, func(m Model) bool { return m.RolesUnknown })
		if !off && r.hasGap(rule.needs...) || lacksRoles {
			r.PartialRules = append(r.PartialRules, rule)
		}
	}
}

func (r *Review) findDeactivated(person *Person) {
	if person.Status == StatusDeactivated && len(person.Grants) > 0 {
		held := titles(person, func(*Grant) bool { return true })
		r.report(RuleDeactivatedWithGrants, person, Place{}, fmt.Sprintf("Holds %s: %s.", count(len(person.Grants), "grant"), held))
	}
}

func (r *Review) findDormant(person *Person, signIns map[anaplan.UserID]time.Time) {
	if r.options.DormantDays == 0 || person.Status == StatusDeactivated {
		return
	}
	held := titles(person, (*Grant).privileged)
	last, listed := signIns[person.UserID]
	switch cutoff := r.options.AsOf.AddDate(0, 0, -r.options.DormantDays); {
	case held == "":
	case !listed:
		// Anaplan does not list visitors' sign-ins, but it should list every account's.
		if person.account != nil && r.wasRead(SourceSignIns) {
			r.markIncomplete(SourceSignIns, "Anaplan's list of sign-ins lacks "+person.Email+", a privileged account, and perhaps others.")
		}
	case last.IsZero():
		r.report(RuleDormantPrivileged, person, Place{}, fmt.Sprintf("No sign-in is on record. Holds %s.", held))
	case day(last) <= day(cutoff):
		r.report(RuleDormantPrivileged, person, Place{}, fmt.Sprintf("Last signed in on %s. Holds %s.", day(last), held))
	}
}

func (r *Review) findInGrant(person *Person, grant *Grant) {
	switch {
	case person.Type == TypeVisitor && grant.administers():
		r.report(RuleVisitorAdmin, person, grant.Place, "Belongs to another tenant and is "+grant.plainTitle()+".")
	case person.Type == TypeVisitor && grant.Kind == anaplan.KindException:
		r.report(RuleVisitorSSOException, person, grant.Place, "Belongs to another tenant and is an exception user.")
	case person.Type == TypeUser && grant.Kind == anaplan.KindException:
		r.report(RuleUnmanagedSSOException, person, grant.Place, "Can sign in with a password, without single sign-on.")
	case person.Type == TypeIntegration && grant.isRole(anaplan.WorkspaceAdmin):
		r.report(RuleIntegrationWorkspaceAdmin, person, grant.Place, "Can run any action and change who has access in this workspace.")
	case person.Type == TypeIntegration && grant.Kind == anaplan.KindModelRole && sheet.Fold(grant.Role) == fullAccess:
		r.report(RuleIntegrationFullAccess, person, grant.Place, "Can read and write every module of this model.")
	case grant.isRole(anaplan.RestrictedIntegrationUser) && person.holds(anaplan.IntegrationAdmin):
		r.report(RuleVoidRestriction, person, grant.Place, "Is also Integration Administrator, which overrides the restriction.")
	}
}

func (r *Review) findCombinations(person *Person) {
	if person.holds(anaplan.EncryptionAdmin) {
		others := titles(person, func(g *Grant) bool {
			return g.Kind == anaplan.KindModelRole || g.Kind == anaplan.KindAdminRole && !g.isRole(anaplan.EncryptionAdmin)
		})
		if others != "" {
			r.report(RuleEncryptionAdminAccess, person, Place{}, "Also holds "+others+".")
		}
	}
	// This rule rests on an absence, which takes every workspace of the tenant to prove.
	if person.holds(anaplan.IntegrationAdmin) && !person.holds(anaplan.WorkspaceAdmin) &&
		!r.Narrowed() && !r.hasGap(SourceAccounts, SourceWorkspaceAdmins) {
		r.report(RuleIntegrationAdminAlone, person, Place{}, "Administers no workspace.")
	}
	var details []string
	for _, pair := range r.options.ForbiddenPairs {
		if person.holds(pair[0]) && person.holds(pair[1]) {
			details = append(details, fmt.Sprintf("Holds both %s and %s.", min(pair[0], pair[1]).Title(), max(pair[0], pair[1]).Title()))
		}
	}
	slices.Sort(details)
	for _, detail := range slices.Compact(details) {
		r.report(RuleForbiddenRolePair, person, Place{}, detail)
	}
}

func (r *Review) findSingleTenantAdmin() {
	var able []*Person
	for _, person := range r.People {
		if person.holds(anaplan.TenantAdmin) && person.Status != StatusDeactivated {
			able = append(able, person)
		}
	}
	if len(able) == 1 && r.wasRead(SourceAdminRoles) {
		r.report(RuleSingleTenantAdmin, able[0], Place{}, "No other active account holds the role.")
	}
}

// titles lists what a person holds, each kind of thing once. It leaves out the names that people chose.
func titles(person *Person, keep func(*Grant) bool) string {
	var held []string
	for _, grant := range person.Grants {
		if title := grant.plainTitle(); keep(grant) && !slices.Contains(held, title) {
			held = append(held, title)
		}
	}
	return strings.Join(held, ", ")
}

func (r *Review) exempt() {
	// Of several exemptions that fit, the one that lasts longest applies.
	bySubject := map[string][]Exemption{}
	for _, exemption := range slices.SortedFunc(slices.Values(r.options.Exemptions), func(a, b Exemption) int {
		return cmp.Or(b.Expires.Compare(a.Expires), strings.Compare(a.Reason, b.Reason))
	}) {
		key := sheet.Fold(exemption.Subject)
		bySubject[key] = append(bySubject[key], exemption)
	}
	open := r.Findings[:0]
	for _, finding := range r.Findings {
		candidates := bySubject[sheet.Fold(finding.Subject)]
		if i := slices.IndexFunc(candidates, func(e Exemption) bool {
			return e.Rule == finding.ID && (e.WorkspaceID == "" || e.WorkspaceID == finding.WorkspaceID)
		}); i >= 0 {
			finding.ExemptionReason, finding.ExemptionExpires = candidates[i].Reason, day(candidates[i].Expires)
		}
		if asOf := day(r.options.AsOf); asOf != "" && asOf <= finding.ExemptionExpires {
			r.Exempted = append(r.Exempted, finding)
		} else {
			open = append(open, finding)
		}
	}
	r.Findings = open
}

// FindingCount is the number of open findings of one severity.
func (r *Review) FindingCount(severity Severity) int {
	n := 0
	for _, finding := range r.Findings {
		if finding.Severity == severity {
			n++
		}
	}
	return n
}

// byRule splits sorted findings into one list for each rule.
func byRule(findings []Finding) [][]Finding {
	return groupAdjacent(findings, func(a, b Finding) bool { return a.ID == b.ID })
}

// groupAdjacent splits a list into runs of adjacent items that are alike.
func groupAdjacent[T any](items []T, alike func(a, b T) bool) [][]T {
	var groups [][]T
	for start, i := 0, 1; i <= len(items); i++ {
		if i == len(items) || !alike(items[start], items[i]) {
			groups, start = append(groups, items[start:i]), i
		}
	}
	return groups
}
