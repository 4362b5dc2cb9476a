// Package rolegrid reads the Roles grids that people export from a model, since no API says what a model role permits.
package rolegrid

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/sheet"
)

// The limits beyond which a grid is refused. A very large model has a few thousand rows and a hundred roles.
const (
	MaxBytes = 16 << 20
	MaxCells = 1_000_000
)

var format = sheet.Format{
	IsHeader: func(row sheet.Row) bool { return row.Cell(0) == "" },
	IsData: func(header, row sheet.Row) bool {
		word := strings.ToLower(row.Cell(1))
		_, isLevel := levels[word]
		return len(row.Cells) == len(header.Cells) && (isLevel || slices.Contains(ticked, word) || slices.Contains(unticked, word))
	},
	Header:   "an empty first cell and then the names of the roles, as Anaplan exports a Roles grid",
	MaxBytes: MaxBytes,
}

// Grid is one exported file: for each role, its access to each object.
type Grid struct {
	Roles map[string]map[string]permission.Access
	// Sections has the names under each heading of the grid of actions. It is nil for a grid without headings.
	Sections permission.Sections
	// Warnings are the rows that were left out or may be misread, each with its cause.
	Warnings []string
}

// Read reads the grid of actions, modules, lists or versions at path.
func Read(path string, kind permission.GrantKind) (Grid, error) {
	table, err := sheet.ReadFile(path, format)
	if err != nil {
		return Grid{}, err
	}
	return fromTable(table, kind)
}

// reader holds what is known while the rows of one grid go by.
type reader struct {
	table *sheet.Table
	kind  permission.GrantKind
	roles []string
	grid  Grid
	// firstLine is where each object was first listed.
	firstLine map[string]int
	// section is the last heading, and reordered says that the headings do not stand as Anaplan exports them.
	section   permission.Section
	reordered bool
}

func fromTable(table *sheet.Table, kind permission.GrantKind) (Grid, error) {
	r := reader{table: table, kind: kind, firstLine: map[string]int{}, grid: Grid{Roles: map[string]map[string]permission.Access{}}}
	if cells := len(table.Rows) * (len(table.Header.Cells) - 1); cells > MaxCells {
		return Grid{}, table.Errorf(sheet.Row{}, "the grid has %d cells, more than the limit of %d", cells, MaxCells)
	}
	if err := r.readHeader(); err != nil {
		return Grid{}, err
	}
	for _, row := range table.Rows {
		if err := r.readRow(row); err != nil {
			return Grid{}, err
		}
	}
	if r.reordered {
		r.grid.Sections = nil
	}
	if warning := table.CodePageWarning(); warning != "" {
		r.grid.Warnings = append(r.grid.Warnings, warning)
	}
	r.warnOfLostLetters()
	maps.DeleteFunc(r.grid.Roles, func(role string, _ map[string]permission.Access) bool {
		return permission.SameName(role, anaplan.FullAccess) || permission.SameName(role, anaplan.NoAccess)
	})
	return r.grid, nil
}

func (r *reader) readHeader() error {
	header := r.table.Header
	columns := map[string]int{}
	for column := 1; column < len(header.Cells); column++ {
		role := header.Cell(column)
		if role == "" {
			return r.table.Errorf(header, "column %d has no role name; name it or remove the column", column+1)
		}
		if first, taken := columns[sheet.Fold(role)]; taken {
			return r.table.Errorf(header, "columns %d and %d are both for the role %q; remove one", first+1, column+1, role)
		}
		columns[sheet.Fold(role)] = column
		r.roles = append(r.roles, role)
		r.grid.Roles[role] = make(map[string]permission.Access, len(r.table.Rows))
	}
	return nil
}

func (r *reader) readRow(row sheet.Row) error {
	// Leading spaces are part of a name: modellers indent with them.
	object := strings.TrimRightFunc(row.Cells[0], unicode.IsSpace)
	switch {
	case row.Cell(0) == "":
		return r.table.Errorf(row, "the row has no name in its first cell; a file holds one header and one grid")
	case len(row.Cells) == 1:
		r.skipEmptyRow(row)
		return nil
	}
	first, repeated := r.firstLine[object]
	for i, role := range r.roles {
		access, err := r.access(row.Cell(i + 1))
		if err != nil {
			return r.table.Errorf(row, "the cell for %q and the role %q %v", row.Cell(0), role, err)
		}
		if repeated && r.grid.Roles[role][object] != access {
			return r.table.Errorf(row, "%q is also in row %d, with other access for the role %q; remove or rename one", row.Cell(0), first, role)
		}
		r.grid.Roles[role][object] = access
	}
	if !repeated {
		r.firstLine[object] = row.Line
	}
	// A process has no permissions, so this row has lost its own heading.
	if r.section != "" && r.section != permission.Processes {
		r.grid.Sections[r.section] = append(r.grid.Sections[r.section], object)
	}
	return nil
}

// skipEmptyRow passes over a name without permissions. Only sections and processes are expected to have none.
func (r *reader) skipEmptyRow(row sheet.Row) {
	sections := permission.AllSections()
	heading := slices.IndexFunc(sections, func(section permission.Section) bool { return sheet.Fold(string(section)) == sheet.Fold(row.Cell(0)) })
	switch {
	case r.kind == permission.GrantAction && heading >= 0:
		if heading <= slices.Index(sections, r.section) && !r.reordered {
			r.reordered = true
			r.warn(row, "%q comes below %q, as if the rows had been sorted, so the kind of each action is not known; export the grid again", row.Cell(0), r.section)
		}
		if r.grid.Sections == nil {
			r.grid.Sections = permission.Sections{}
		}
		r.section = sections[heading]
		r.grid.Sections[r.section] = []string{}
	case r.section == permission.Processes:
		r.grid.Sections[r.section] = append(r.grid.Sections[r.section], row.Cell(0))
	default:
		r.warn(row, "%q has no value for any role, so it was taken for a heading and left out", row.Cell(0))
	}
}

// lostLetter matches the marks that stand for characters which a code page lacks. A question mark that ends a word may be meant.
var lostLetter = regexp.MustCompile(`(^|[\s?])\?|\?[\pL\pN]|\x{FFFD}`)

func (r *reader) warnOfLostLetters() {
	for i, row := range append([]sheet.Row{r.table.Header}, r.table.Rows...) {
		names := row.Cells[:1]
		if i == 0 {
			names = row.Cells
		}
		if column := slices.IndexFunc(names, lostLetter.MatchString); column >= 0 {
			r.warn(row, `%q seems to have lost a character when the file was saved; export the grid again, and save it only as "CSV UTF-8"`, row.Cell(column))
			return
		}
	}
}

func (r *reader) warn(row sheet.Row, format string, args ...any) {
	r.grid.Warnings = append(r.grid.Warnings, r.table.Errorf(row, format, args...).Error())
}

var levels = map[string]permission.Access{"none": permission.None, "read": permission.Read, "write": permission.Write}

// Excel saves true and false in the language in which it runs.
var (
	ticked   = []string{"true", "yes", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "sant"}
	unticked = []string{"false", "no", "0", "falsch", "faux", "falso", "onwaar", "falskt"}
)

func (r *reader) access(cell string) (permission.Access, error) {
	word := strings.ToLower(cell)
	level, isLevel := levels[word]
	isTick := slices.Contains(ticked, word)
	isBox := isTick || slices.Contains(unticked, word)
	wantsBox := r.kind == permission.GrantAction || r.kind == permission.GrantList
	expected := "None, Read or Write"
	if wantsBox {
		expected = "true or false"
	}
	switch {
	case wantsBox && isTick:
		return permission.Write, nil
	case wantsBox && isBox:
		return permission.None, nil
	case !wantsBox && isLevel:
		return level, nil
	case cell == "":
		return permission.None, fmt.Errorf("is empty; expected %s", expected)
	case isBox || isLevel:
		return permission.None, fmt.Errorf("holds %q; expected %s, so this may not be the grid of %ss", cell, expected, r.kind)
	}
	return permission.None, fmt.Errorf("holds %.40q; expected %s", cell, expected)
}

// AddTo puts the grid into a model's roles. It returns the roles that are in this grid or in the earlier ones, but not in both.
func (g Grid) AddTo(roles permission.ModelRoles, kind permission.GrantKind) (unmatched []string) {
	earlier := map[string]string{}
	for name := range roles {
		earlier[sheet.Fold(name)] = name
	}
	for name, column := range g.Roles {
		if known, found := earlier[sheet.Fold(name)]; found {
			roles[known][kind] = column
			continue
		}
		roles[name] = permission.ModelRole{kind: column}
		if len(earlier) > 0 {
			unmatched = append(unmatched, name)
		}
	}
	for name, role := range roles {
		if role[kind] == nil {
			unmatched = append(unmatched, name)
		}
	}
	slices.Sort(unmatched)
	return unmatched
}
