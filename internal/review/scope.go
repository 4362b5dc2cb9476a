package review

import (
	"cmp"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// Evidence says what a review was made from. What is not known is empty.
type Evidence struct {
	TenantID anaplan.TenantID `json:"tenant_id,omitempty"`
	// Caller is the e-mail address of the account that read the tenant.
	Caller          string `json:"caller,omitempty"`
	ProviderVersion string `json:"provider_version,omitempty"`
	// SignOffSHA256 is the hash of the approved file, and AdminRolesSHA256 that of the file that stood in for the roles API.
	SignOffSHA256    string `json:"sign_off_sha256,omitempty"`
	AdminRolesSHA256 string `json:"admin_roles_file_sha256,omitempty"`
}

func (e Evidence) sentence(quote func(string) string) string {
	var parts []string
	for _, part := range [][2]string{
		{"Tenant", string(e.TenantID)}, {"Read by", e.Caller}, {"Provider version", e.ProviderVersion},
		{"Sign-off SHA-256", e.SignOffSHA256}, {"Roles file SHA-256", e.AdminRolesSHA256},
	} {
		if part[1] != "" {
			parts = append(parts, part[0]+" "+quote(part[1])+".")
		}
	}
	return strings.Join(parts, " ")
}

// Scope says in a sentence or two what the review read.
func (r *Review) Scope() string {
	workspaces := count(len(r.Workspaces), "workspace")
	scope := "The whole tenant: " + workspaces + "."
	switch {
	case r.Narrowed():
		scope = "Narrowed to " + workspaces + " and the tenant-wide roles; other workspaces were not reviewed."
	case !r.wasRead(SourceAccounts):
		scope = "Only the " + workspaces + " that the caller could find; the tenant may have more."
	}
	if len(r.UnlistedRoles) > 0 {
		names := make([]string, len(r.UnlistedRoles))
		for i, role := range r.UnlistedRoles {
			names[i] = role.Title()
		}
		scope += " The roles API does not list " + strings.Join(names, " or ") + ", so any holders are not shown."
	}
	if len(r.Models) == 0 {
		return scope + " Model roles were not reviewed."
	}
	noun := "named model"
	if r.options.AllModels {
		noun = "model"
	}
	withRoles := r.modelsWhere(func(m Model) bool { return r.readIn(SourceModelRoles, m) && !m.RolesUnknown })
	models := count(len(r.Models), noun)
	if len(withRoles) < len(r.Models) {
		models = number(len(withRoles)) + " of " + models
	}
	if !r.options.AllModels {
		models += " only"
	}
	return scope + " Model roles were reviewed in " + models + "."
}

func (r *Review) readIn(source Source, m Model) bool {
	return r.coverage[coverageKey{source, string(m.WorkspaceID), string(m.ID)}].Read
}

// modelsWhere names the models in scope that fit.
func (r *Review) modelsWhere(fits func(Model) bool) []string {
	var names []string
	for _, model := range r.Models {
		if fits(model) {
			names = append(names, cmp.Or(model.Name, string(model.ID)))
		}
	}
	return names
}

// NotCovered says, a sentence to a line, what access the review does not show. Every report opens with it.
func (r *Review) NotCovered() []string {
	return r.notCovered(func(name string) string { return `"` + visible(name) + `"` })
}

func (r *Review) notCovered(quote func(string) string) []string {
	var lines []string
	add := func(applies bool, line string) {
		if applies {
			lines = append(lines, line)
		}
	}
	add(r.Narrowed(), "Workspaces other than the "+number(len(r.Workspaces))+" named.")
	add(!r.Narrowed() && !r.wasRead(SourceAccounts), "Workspaces that the caller cannot see: without the accounts, nothing shows how many there are.")
	add(!r.options.AllModels && len(r.Models) == 0, "Model roles: no model was reviewed.")
	add(!r.options.AllModels && len(r.Models) > 0, "Model roles outside the "+count(len(r.Models), "named model")+".")
	lines = append(lines, r.unreadSources(quote)...)
	for _, role := range r.UnlistedRoles {
		add(true, "Holders of "+role.Title()+", which the roles API does not list.")
	}
	add(r.Evidence.AdminRolesSHA256 != "", "Administration roles come from a file, which lacks changes since its export, "+
		"visitors' roles, and the workspaces of a Restricted Integration User.")

	unknown := r.modelsWhere(func(m Model) bool { return m.RolesUnknown })
	add(len(unknown) > 0, "Which role each person has in "+count(len(unknown), "model")+" without a saved Users export: "+someOf(unknown, quote)+".")
	var skipped []string
	for _, model := range r.SkippedModels {
		skipped = append(skipped, cmp.Or(model.Name, string(model.ID)))
	}
	add(len(skipped) > 0, count(len(skipped), "archived model")+", skipped: "+someOf(skipped, quote)+".")
	add(r.activityUnread != "", "Last use of model roles: the audit log could not be read.")
	add(r.options.Activity && r.activityUnread == "", "Use that the audit log lacks: cell reads and writes, file transfers, and anything over "+
		count(anaplan.AuditDays, "day")+" old. A role that was not seen may be needed.")
	add(!r.options.SelectiveAccess, "Selective access.")
	bare := r.modelsWhere(func(m Model) bool { return r.readIn(SourceSelectiveAccess, m) && len(m.SelectiveColumns) == 0 })
	add(len(bare) > 0, "Any selective access in "+count(len(bare), "model")+" whose export has no column for it: "+someOf(bare, quote)+".")
	return append(lines, "What each model role permits, and access to apps and pages: no API shows them.")
}

// unreadSources has a line for the gaps of each source, and one for those that are accepted.
func (r *Review) unreadSources(quote func(string) string) []string {
	var lines []string
	for _, source := range sources {
		for _, accepted := range []bool{false, true} {
			gaps := slices.DeleteFunc(r.Gaps(), func(c Coverage) bool { return c.Source != source || c.Accepted != accepted })
			if len(gaps) == 0 {
				continue
			}
			group, until := GapGroup{Source: source}, gaps[0].AcceptedUntil
			for _, gap := range gaps {
				if until = min(until, gap.AcceptedUntil); gap.Where() != "" {
					group.Places = append(group.Places, gap.Where())
				}
			}
			line := group.Subject(quote) + ": not read"
			if accepted {
				line += " (accepted until " + until + ")"
			}
			lines = append(lines, line+".")
		}
	}
	return lines
}

// someOf gives the first few names.
func someOf(names []string, quote func(string) string) string {
	const shown = 3
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, quote(name))
	}
	text := strings.Join(quoted, ", ")
	if len(names) > shown {
		text += " and " + number(len(names)-shown) + " more"
	}
	return text
}
