package userstab

import (
	"regexp"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/sheet"
)

var selectiveHeading = regexp.MustCompile(`^(?is)(.*\S)\s+(write|read)$`)

// selectiveReader gathers the cells of selective access, whether a user's items share a cell or have a row each.
type selectiveReader struct {
	anaplan.SelectiveAccess
	columns []selectiveColumn
}

type selectiveColumn struct {
	index                int
	heading, list, level string
	// grants has each user's index in Grants.
	grants map[anaplan.ModelUser]int
}

func newSelectiveReader(header sheet.Row) *selectiveReader {
	r, byHeading := &selectiveReader{}, map[string]map[anaplan.ModelUser]int{}
	for i := range header.Cells {
		match := selectiveHeading.FindStringSubmatch(header.Cell(i))
		if match == nil {
			continue
		}
		// A review folds headings, so two that fold alike make one grant.
		key := sheet.Fold(match[0])
		if byHeading[key] == nil {
			byHeading[key], r.Columns = map[anaplan.ModelUser]int{}, append(r.Columns, match[0])
		}
		r.columns = append(r.columns, selectiveColumn{i, match[0], match[1], strings.ToLower(match[2]), byHeading[key]})
	}
	return r
}

func (r *selectiveReader) add(user anaplan.ModelUser, row sheet.Row) {
	for _, column := range r.columns {
		cell := row.Cell(column.index)
		if cell == "" {
			continue
		}
		at, seen := column.grants[user]
		if !seen {
			at, column.grants[user] = len(r.Grants), len(r.Grants)
			r.Grants = append(r.Grants, anaplan.SelectiveGrant{User: user, Column: column.heading, List: column.list, Level: column.level})
		}
		r.Grants[at].Items = append(r.Grants[at].Items, cell)
	}
}

// SelectiveAccess gives what the export shows of it. The slices are shared.
func (v View) SelectiveAccess() anaplan.SelectiveAccess { return v.selective }
