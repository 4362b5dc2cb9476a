package review

import (
	"bytes"
	"io"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/sheet"
)

// signOffFormat is what the page needs to write a decision and a comment into the CSV's rows.
type signOffFormat struct {
	// Start is the byte order mark and the header line.
	Start          string `json:"start"`
	Separator      string `json:"separator"`
	DecisionColumn int    `json:"decisionColumn"`
	CommentColumn  int    `json:"commentColumn"`
	// Convertible is convertiblePattern.
	Convertible string `json:"convertible"`
}

// writeSignOff writes the CSV as a JSON array: the format, then the rows, with each cell as the file has it.
//
// A row starts with 1 if it is a listed grant's, and with 0 otherwise. Most cells repeat, so a cell is a string only when
// it first occurs. After that it is 0 for "as in the row above", or n for the nth string of all the rows.
func (r *Review) writeSignOff(w io.Writer) error {
	table := r.CSVTable()
	line := func(cells ...string) string {
		file := sheet.Writer{Verbatim: true, Separator: table.Separator}
		file.Row(cells...)
		return file.String()
	}
	format := signOffFormat{
		Start: byteOrderMark + line(table.Header...), Separator: string(rune(table.Separator)),
		DecisionColumn: table.DecisionColumn, CommentColumn: table.CommentColumn, Convertible: convertiblePattern(),
	}
	if _, err := io.WriteString(w, "["); err != nil {
		return err
	}
	if err := writeScriptData(w, format); err != nil {
		return err
	}

	var (
		row     bytes.Buffer
		above   = make([]string, len(table.Header))
		numbers = map[string]int{}
		written int
	)
	for grant, cells := range table.Rows {
		if grant == nil {
			row.WriteString(",[0")
		} else {
			row.WriteString(",[1")
		}
		for i, cell := range cells {
			row.WriteByte(',')
			switch n, known := numbers[cell]; {
			case cell == above[i]:
				row.WriteByte('0')
			case known:
				row.WriteString(strconv.Itoa(n))
			default:
				if written++; table.Header[i] != columnGrantID { // An ID never comes again.
					numbers[cell] = written
				}
				if err := writeScriptData(&row, strings.TrimSuffix(line(cell), "\n")); err != nil {
					return err
				}
			}
		}
		copy(above, cells)
		row.WriteByte(']')
		if _, err := row.WriteTo(w); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, "]")
	return err
}
