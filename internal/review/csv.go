package review

import (
	"cmp"
	"regexp"
	"strings"

	"terraform-provider-anaplan/internal/sheet"
)

// The columns that the approved file is read by. Signed-off files have these headings, so they never change.
const (
	columnGrantID     = "grant_id"
	columnEmail       = "email"
	columnKind        = "kind"
	columnRole        = "role"
	columnWorkspace   = "workspace"
	columnModel       = "model"
	columnDecision    = "decision"
	columnComment     = "comment"
	columnUserID      = "user_id"
	columnWorkspaceID = "workspace_id"
	columnModelID     = "model_id"
)

// kindNotRead marks a row that stands for a gap, so that the file alone shows what is missing from it.
const kindNotRead = "not_read"

// statusUnverified marks a row that is there only to keep its decision.
const statusUnverified Status = "unverified"

// byteOrderMark is what makes Excel open a CSV file as UTF-8.
const byteOrderMark = "\ufeff"

// CSV has a row for each gap and then one for each grant, with the decisions made so far.
// It is the next approved file, so it ends with the decided rows that this review could not check.
func (r *Review) CSV() string {
	var w sheet.Writer
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = escapeCell(cell)
		}
		w.Row(cells...)
	}
	row(columnGrantID, columnEmail, "name", "status", "account_type", columnKind, columnRole, columnWorkspace, columnModel,
		columnDecision, columnComment, columnUserID, columnWorkspaceID, columnModelID)
	for _, gap := range r.Gaps() {
		row("", "", "", "", "", kindNotRead, string(gap.Source), cmp.Or(gap.Workspace, string(gap.WorkspaceID)), gap.Model,
			"", gap.Reason, "", string(gap.WorkspaceID), string(gap.ModelID))
	}
	grantRow := func(person *Person, g *Grant) {
		id := g.ID
		if g.addedByHand {
			id = "" // A grant_id would make a mistyped address look verified.
		}
		row(id, g.Email, person.Name, string(person.Status), string(person.Type), string(g.Kind), g.Role, cmp.Or(g.Workspace, string(g.WorkspaceID)), g.Model,
			string(g.Decision), g.Comment, string(g.UserID), string(g.WorkspaceID), string(g.ModelID))
	}
	for _, person := range r.People {
		for _, g := range person.Grants {
			grantRow(person, g)
		}
	}
	for _, g := range r.carriedForward {
		grantRow(&Person{Status: statusUnverified}, g)
	}
	return byteOrderMark + w.String()
}

// convertible matches text that a spreadsheet would turn into a number, a date or a truth value and save in
// another form: an ID without letters or with a single "e", a role called "001" or "Mar 24".
var convertible = regexp.MustCompile(`(?i)^'*\s*(true|false|` +
	`[$€£(.,]*\d[\d\s.,:/%)-]*(e[+-]?\d+|[ap]m)?|` +
	`(\d+[\s./-]*)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s.,/-]*\d[\d\s.,/-]*|` +
	`\d+[\s./-]*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)\s*$`)

// isConvertible skips the regular expression for the many cells that cannot match it.
func isConvertible(cell string) bool {
	return cell != "" && !strings.ContainsAny(cell, "@_") && convertible.MatchString(cell)
}

// escapeCell puts an apostrophe before convertible text.
func escapeCell(cell string) string {
	if isConvertible(cell) {
		return "'" + cell
	}
	return cell
}

// unescapeCell undoes escapeCell and sheet.Escape.
func unescapeCell(cell string) string {
	if isConvertible(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return sheet.Unescape(cell)
}
