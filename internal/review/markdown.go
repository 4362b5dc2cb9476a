package review

import (
	"fmt"
	"strings"
)

// These limits keep the summary under the 65,536 characters of a GitHub comment, whatever the tenant.
const (
	markdownRows       = 10
	markdownRuleRows   = 5
	markdownStatements = 25
	markdownNameLength = 70
	markdownTextLength = 300
)

// Markdown is a summary for a pull-request comment. Long lists are cut, and say so.
func (r *Review) Markdown() string {
	var md markdown
	md.line("## Anaplan access review\n")
	md.line("**Not covered:**\n")
	bullets(&md, r.notCovered(literalName), markdownStatements, func(statement string) string { return statement })
	md.line("%s held by %s. %s\n", count(r.GrantCount(), "grant"), count(len(r.People), "account"), r.Scope())
	md.coverage(r)
	if r.Changes != nil {
		md.changes(r.Changes)
	}
	md.findings(r)
	if asOf := day(r.options.AsOf); asOf != "" {
		md.line("As of %s.", asOf)
	}
	if evidence := r.Evidence.sentence(literalName); evidence != "" {
		md.line("%s", evidence)
	}
	md.line("Digest `%s`", r.Digest())
	return md.String()
}

type markdown struct{ strings.Builder }

func (md *markdown) line(format string, args ...any) { fmt.Fprintf(md, format+"\n", args...) }

func bullets[T any](md *markdown, items []T, limit int, text func(T) string) {
	for _, item := range items[:min(len(items), limit)] {
		md.line("- %s", text(item))
	}
	if len(items) > limit {
		md.line("- and %s more in the full report", number(len(items)-limit))
	}
	md.line("")
}

func (md *markdown) coverage(r *Review) {
	if r.Complete() {
		md.line("**Complete:** every source in scope was read. What is not covered is listed above.\n")
		return
	}
	md.line("### Incomplete: %s of %s not read\n", number(len(r.Gaps())), count(len(r.Coverage), "source"))
	md.line("People may hold access there that this review does not show.\n")
	bullets(md, r.GapGroups(), markdownRows, func(group GapGroup) string {
		text := group.Subject(literalName) + ": " + literal(group.Reason, markdownTextLength)
		if group.Acceptance != "" {
			text += " " + literal(group.Acceptance, markdownTextLength)
		}
		return text
	})
}

func (md *markdown) changes(changes *Changes) {
	md.line("### Since the last sign-off\n")
	before := md.Len()
	for _, list := range changes.Lists() {
		if len(list.Grants) == 0 {
			continue
		}
		md.line("**%s: %s.** %s\n", list.Title, number(len(list.Grants)), list.Meaning)
		bullets(md, list.Grants, markdownRows, func(g *Grant) string {
			what := g.plainTitle()
			if g.Role != "" && !g.hasKnownRole() {
				what += " " + literalName(g.Role)
			}
			text := literalName(g.Email) + ": " + what + in(g.Where())
			if g.Decision == Revoke {
				text += " (marked revoke)"
			}
			return text
		})
	}
	if md.Len() == before {
		md.line("No change in what was read.\n")
	}
}

func (md *markdown) findings(r *Review) {
	md.line("### Findings: %s open, %s exempted\n", number(len(r.Findings)), number(len(r.Exempted)))
	if len(r.PartialRules) > 0 {
		md.line("There may be more: %s could be checked only in part.\n", count(len(r.PartialRules), "rule"))
	}
	for _, group := range byRule(r.Findings) {
		rule := group[0].Rule
		md.line("**%s** (%s, `%s`). %s\n", rule.Title, rule.Severity, rule.ID, rule.Remedy)
		bullets(md, group, markdownRuleRows, func(f Finding) string {
			text := literalName(f.Subject) + in(f.Where()) + ": " + f.Detail
			if f.ExemptionExpires != "" {
				text += " The exemption expired on " + f.ExemptionExpires + "."
			}
			return text
		})
	}
}

func in(where string) string {
	if where == "" {
		return ""
	}
	return " in " + literalName(where)
}

func literalName(name string) string { return literal(name, markdownNameLength) }

// literal sets text as a code span, the one place where Markdown makes no link, mention, emoji or markup.
func literal(text string, limit int) string {
	runes := []rune(strings.TrimSpace(visible(text)))
	if len(runes) > limit {
		runes = append(runes[:limit-1], '…')
	}
	text = string(runes)
	if text != "" && !strings.Contains(text, "`") {
		return "`" + text + "`"
	}
	// The fence must be a run of backticks whose length the text does not have.
	groupAdjacent := map[int]bool{}
	for _, run := range strings.FieldsFunc(text, func(r rune) bool { return r != '`' }) {
		groupAdjacent[len(run)] = true
	}
	fence := "`"
	for groupAdjacent[len(fence)] {
		fence += "`"
	}
	return fence + " " + text + " " + fence
}
