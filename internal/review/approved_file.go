package review

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

var (
	requiredColumns = []string{columnEmail, columnKind, columnRole, columnDecision, columnWorkspaceID, columnModelID}
	optionalColumns = []string{columnGrantID, columnUserID, columnWorkspace, columnModel, columnComment, columnItems, columnAccountType}

	notInHeading = regexp.MustCompile(`[^a-z0-9]`)
	// unsplitHeader matches a cell that holds several of the headings.
	unsplitHeader = regexp.MustCompile(`(?i)[,;\t]"?kind"?[,;\t]`)
	// doubleEncoded matches UTF-8 that was read in a code page and saved again.
	doubleEncoded = regexp.MustCompile(`[ÃÂÐÑ][^[:ascii:]]|[\x{2500}-\x{259F}]`)
)

const (
	unsplitColumns = "the columns were not split when the file was opened, because the spreadsheet expects another separator, " +
		"so the decisions stand beside the rows and not in them. Open the review's csv with Data > From Text/CSV and choose its separator, " +
		`or set csv_separator = ";", or decide in the review's page`
	reencoded = "A program has read the file in another code page and saved it again, as PowerShell does with > or Out-File. " +
		"Start again from the csv that the review command writes, or from its page"
)

// signOffFile is an approved file whose columns have been found.
type signOffFile struct {
	*sheet.Table
	// columns has each column's index, or -1 for an optional one that is missing.
	columns map[string]int
	// garbledMark says that the byte-order mark has become letters in the first heading.
	garbledMark bool
	// hasGrantIDs is false where the column is missing, or has been emptied.
	hasGrantIDs bool
	skippedRows int
	warnings    []string
}

// headingKey is what must be left of a heading for it to be recognised: "Workspace ID" is workspace_id.
func headingKey(heading string) string {
	return notInHeading.ReplaceAllString(strings.ToLower(heading), "")
}

func openSignOff(path string) (*signOffFile, error) {
	var found, joined, unsplit bool
	isHeader := func(row sheet.Row) bool {
		joined = joined || slices.ContainsFunc(row.Cells, unsplitHeader.MatchString)
		has := func(heading string) bool {
			return slices.ContainsFunc(row.Cells, func(cell string) bool { return headingKey(cell) == heading })
		}
		if !has(columnEmail) || !has(columnKind) {
			return false
		}
		last := row.Cells[len(row.Cells)-1]
		at := strings.IndexAny(last, ",;\t")
		found, unsplit = true, unsplit || at > 0 && slices.Contains(csvHeader, last[:at])
		return true
	}
	table, err := sheet.ReadFile(path, sheet.Format{
		IsHeader: isHeader, KeepWide: true, Header: "the columns of a review's csv, among them " + strings.Join(requiredColumns, ", "),
		IsData: func(header, row sheet.Row) bool {
			return slices.Contains(kinds, anaplan.GrantKind(sheet.Fold(row.Cell(header.Index(columnKind)))))
		},
	})
	if unsplit || joined && !found {
		return nil, &sheet.Error{File: path, Cause: unsplitColumns}
	}
	if err != nil {
		return nil, err
	}
	file := &signOffFile{Table: table, columns: map[string]int{}, garbledMark: strings.ContainsAny(table.Header.Cell(0), "╗┐»¿")}
	if err := file.findColumns(); err != nil {
		return nil, err
	}
	file.warnOfEncoding()
	return file, nil
}

func (f *signOffFile) findColumns() (err error) {
	known := slices.Concat(requiredColumns, optionalColumns)
	for _, heading := range known {
		// A heading that is spelled exactly wins over one that only resembles it, such as a reviewer's own "Comment?".
		if f.Header.Index(heading) < 0 {
			for i, cell := range f.Header.Cells {
				if headingKey(cell) == headingKey(heading) {
					f.Header.Cells[i] = heading
				}
			}
		}
	}
	f.findByContent(columnGrantID, f.holdsGrantIDs)
	f.findByContent(columnUserID, f.holdsUserIDs)
	for _, heading := range known {
		if slices.Contains(optionalColumns, heading) && f.Header.Index(heading) < 0 {
			f.columns[heading] = -1
		} else if f.columns[heading], err = f.Column(heading); err != nil {
			return err
		}
	}
	f.hasGrantIDs = f.holdsGrantIDs(f.columns[columnGrantID])
	if f.columns[columnGrantID] >= 0 && f.columns[columnUserID] < 0 {
		f.warn(f.Header, "there is no column user_id, so a decision cannot follow a person to a new address, and would pass to whoever gets the old one")
	}
	return nil
}

// findByContent knows a column whose heading is lost, since the check that rests on it would otherwise be off.
func (f *signOffFile) findByContent(heading string, fits func(column int) bool) {
	if f.Header.Index(heading) >= 0 {
		return
	}
	for i, cell := range f.Header.Cells {
		if !slices.Contains(csvHeader, sheet.Fold(cell)) && fits(i) {
			f.warn(f.Header, "the column headed %q was read as %s", f.Header.Cell(i), heading)
			f.Header.Cells[i] = heading
			return
		}
	}
}

func (f *signOffFile) holdsGrantIDs(column int) bool {
	return slices.ContainsFunc(f.Rows, func(row sheet.Row) bool { return grantIDShape.MatchString(row.Cell(column)) })
}

// holdsUserIDs is true of a column in which IDs and addresses go one to one.
func (f *signOffFile) holdsUserIDs(column int) bool {
	emails, ids, emailColumn := map[string]string{}, map[string]string{}, f.Header.Index(columnEmail)
	for _, row := range f.Rows {
		id, email := strings.ToLower(unescapeCell(row.Cell(column))), sheet.Fold(row.Cell(emailColumn))
		if !anaplan.ValidID(id) {
			continue
		}
		if cmp.Or(emails[id], email) != email || cmp.Or(ids[email], id) != id {
			return false
		}
		emails[id], ids[email] = email, id
	}
	return len(ids) > 0
}

func (f *signOffFile) warnOfEncoding() {
	if f.garbledMark {
		f.warn(f.Header, "the first heading is garbled, and so any accented letter will be. %s", reencoded)
	}
	if warning := f.CodePageWarning(); warning != "" {
		f.warnings = append(f.warnings, warning)
	}
}

// checksumAdvice names the likeliest reason why a row with this text does not fit its grant_id.
func (f *signOffFile) checksumAdvice(text string) string {
	accented := strings.ContainsFunc(text, func(r rune) bool { return r > '~' })
	switch {
	case accented && (f.garbledMark || doubleEncoded.MatchString(text)):
		return "Its accented letters are garbled. " + reencoded
	case accented && f.Encoding == sheet.Windows1252:
		return `The file was read as Windows-1252, and seems to be in another code page; save it as "CSV UTF-8"`
	}
	return "If you changed the row on purpose, empty its grant_id; otherwise start again from the review's csv, sort whole rows only, and save as CSV UTF-8"
}

func (f *signOffFile) warn(row sheet.Row, format string, args ...any) {
	f.warnings = append(f.warnings, f.Errorf(row, format, args...).Error())
}

// skipped warns of the first few rows that are no grant.
func (f *signOffFile) skipped(row sheet.Row) {
	const named = 10
	if f.skippedRows++; f.skippedRows <= named {
		f.warn(row, "this row is not a grant, and was skipped: %.60q", strings.TrimSpace(strings.Join(row.Cells, " ")))
	} else if f.skippedRows == named+1 {
		f.warn(row, "from here on, rows that are not grants are skipped without a warning")
	}
}

// rowFaults gathers a file's bad rows, so that one run reports them all.
type rowFaults struct {
	table     *sheet.Table
	explained []error
	// others has the numbers of the rows beyond maxExplained.
	others []string
}

const maxExplained = 200

func (f *rowFaults) add(row sheet.Row, cause error) {
	if len(f.explained) < maxExplained {
		f.explained = append(f.explained, f.table.Errorf(row, "%v", cause))
	} else {
		f.others = append(f.others, strconv.Itoa(row.Line))
	}
}

func (f *rowFaults) err() error {
	if len(f.others) == 0 {
		return errors.Join(f.explained...)
	}
	return errors.Join(append(f.explained, fmt.Errorf("%s: these rows are at fault too: %s", f.table.File, strings.Join(f.others, ", ")))...)
}
