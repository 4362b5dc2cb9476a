package sheet

import (
	"cmp"
	"strings"
)

// Writer builds a comma-separated file with "\n" line ends. The zero value is ready to use.
type Writer struct {
	// Verbatim leaves formulas as they are, for a file that a program reads and no spreadsheet opens.
	Verbatim bool
	// Separator stands in place of the comma, if it is set.
	Separator byte

	text strings.Builder
}

// Row adds one row, passing each cell through Escape unless the writer is verbatim.
func (w *Writer) Row(cells ...string) {
	for i, cell := range cells {
		if i > 0 {
			w.text.WriteByte(cmp.Or(w.Separator, ','))
		}
		if !w.Verbatim {
			cell = Escape(cell)
		}
		// A semicolon or tab is quoted too: in many locales a spreadsheet would start a new cell there.
		if strings.ContainsAny(cell, ",;\t\"\r\n") || cell != trim(cell) {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		w.text.WriteString(cell)
	}
	w.text.WriteByte('\n')
}

// String is the file so far.
func (w *Writer) String() string { return w.text.String() }

// Escape puts an apostrophe before text that a spreadsheet would run as a formula.
func Escape(cell string) string {
	if needsEscape(cell) {
		return "'" + cell
	}
	return cell
}

// Unescape is the exact inverse of Escape. It leaves alone an apostrophe that Escape would not have added.
func Unescape(cell string) string {
	if needsEscape(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}

// needsEscape looks past apostrophes, so that text which only looks escaped survives the round trip.
func needsEscape(cell string) bool {
	for _, r := range strings.TrimLeft(cell, "'") {
		if strings.ContainsRune("=+-@\t\r\n＝＋－＠", r) {
			return true
		}
		if !isSpace(r) {
			break
		}
	}
	return false
}
