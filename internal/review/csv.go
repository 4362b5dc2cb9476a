package review

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"iter"
	"slices"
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
	columnItems       = "items"
	columnAccountType = "account_type"
	columnLastSignIn  = "last_sign_in"
	columnLastUse     = "last_use"
)

// kindNotRead marks a row that stands for a gap, so that the file alone shows what is missing from it.
const kindNotRead = "not_read"

// statusUnverified marks a row that is there only to keep its decision.
const statusUnverified Status = "unverified"

// byteOrderMark is what makes Excel open a CSV file as UTF-8.
const byteOrderMark = "\ufeff"

// csvHeader only grows at its end, since scripts may read the columns by position.
var csvHeader = []string{
	columnGrantID, columnEmail, "name", "status", columnAccountType, columnKind, columnRole, columnWorkspace, columnModel,
	columnDecision, columnComment, columnUserID, columnWorkspaceID, columnModelID,
	"access", columnItems, columnLastSignIn, "findings", "about_this_review",
}

// CSVTable is the CSV before its cells are quoted and joined.
type CSVTable struct {
	Header    []string
	Separator byte
	// DecisionColumn and CommentColumn are the indexes of the two cells that a reviewer fills in.
	DecisionColumn, CommentColumn int
	// Rows yields each row's cells, already escaped for spreadsheets, with the listed grant that the row is for.
	// The grant is nil for a gap, and for a decision that is only carried forward.
	Rows iter.Seq2[*Grant, []string]
}

// CSVTable has a row for each gap and then one for each grant, with the decisions made so far.
// It is the next approved file, so it ends with the decided rows that this review could not check.
func (r *Review) CSVTable() CSVTable {
	header := slices.Clone(csvHeader)
	if r.options.Activity {
		header = append(header, columnLastUse)
	}
	return CSVTable{
		Header: header, Separator: cmp.Or(r.options.CSVSeparator, ','), Rows: r.csvRows,
		DecisionColumn: slices.Index(csvHeader, columnDecision), CommentColumn: slices.Index(csvHeader, columnComment),
	}
}

func (r *Review) csvRows(yield func(*Grant, []string) bool) {
	// The statement takes a cell of the first row, since scripts take every row for a grant or a gap.
	// It leaves out the sign-off's hash: the CSV is the next sign-off, and would never come out the same twice.
	evidence := r.Evidence
	evidence.SignOffSHA256 = ""
	about := strings.TrimSpace("Not covered: " + strings.Join(r.NotCovered(), " ") + " " + evidence.sentence(func(text string) string { return text }))
	row := func(grant *Grant, cells []string) bool {
		cells, about = append(cells, about), ""
		for i, cell := range cells {
			if csvHeader[i] != columnLastSignIn { // That one is a date, and should sort as one.
				cells[i] = sheet.Escape(escapeCell(cell))
			}
		}
		switch {
		case r.options.Activity && grant != nil:
			cells = append(cells, grant.LastUse)
		case r.options.Activity:
			cells = append(cells, "")
		}
		return yield(grant, cells)
	}
	for _, gap := range r.Gaps() {
		if !row(nil, gapCells(gap)) {
			return
		}
	}
	for _, person := range r.People {
		var titles []string
		for _, finding := range person.Findings {
			titles = append(titles, finding.Title)
		}
		findings := strings.Join(slices.Compact(titles), "; ")
		for _, grant := range person.Grants {
			if !row(grant, grantCells(person, grant, findings)) {
				return
			}
		}
	}
	for _, grant := range r.carriedForward {
		holder := &Person{Status: statusUnverified}
		if grant.unidentified {
			holder.Type = TypeUser // Otherwise the next review takes the row for a visitor's, who has no user_id to lose.
		}
		if !row(nil, grantCells(holder, grant, "")) {
			return
		}
	}
}

func gapCells(gap Coverage) []string {
	return []string{
		"", "", "", "", "", kindNotRead, string(gap.Source), cmp.Or(gap.Workspace, string(gap.WorkspaceID)), gap.Model,
		"", strings.TrimSpace(gap.Reason + " " + gap.Acceptance()), "", string(gap.WorkspaceID), string(gap.ModelID),
		gap.Source.Title() + ": not read", "", "", "",
	}
}

func grantCells(person *Person, g *Grant, findings string) []string {
	id := g.ID
	if g.addedByHand {
		id = "" // A grant_id would make a mistyped address look verified.
	}
	return []string{
		id, g.Email, person.Name, string(person.Status), string(person.Type), string(g.Kind), g.Role, cmp.Or(g.Workspace, string(g.WorkspaceID)), g.Model,
		string(g.Decision), g.Comment, string(g.UserID), string(g.WorkspaceID), string(g.ModelID),
		g.Title(), g.itemsCell(), person.LastSignIn, findings,
	}
}

// maxItemsLength keeps the items well within the 32,767 characters of a spreadsheet's cell.
const maxItemsLength = 8_000

// itemsCell joins the items. Where it cuts them short it adds their hash, so that the cell changes whenever they do.
func (g *Grant) itemsCell() string {
	if len(g.Items) == 0 {
		return g.signedItems
	}
	cell := strings.Join(g.Items, "; ")
	if len(cell) <= maxItemsLength {
		return cell
	}
	sum := sha256.Sum256([]byte(cell))
	return fmt.Sprintf("%s ... (the JSON report has them all; hash %x)", strings.ToValidUTF8(cell[:maxItemsLength], ""), sum[:8])
}

// CSV is CSVTable as a file.
func (r *Review) CSV() string {
	table := r.CSVTable()
	w := sheet.Writer{Verbatim: true, Separator: table.Separator}
	w.Row(table.Header...)
	for _, cells := range table.Rows {
		w.Row(cells...)
	}
	return byteOrderMark + w.String()
}
