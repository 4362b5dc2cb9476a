package sheet

import (
	"cmp"
	"strings"
	"unicode/utf8"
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

// Escape puts an apostrophe before text that a spreadsheet would run as a formula. It does so after each separator
// within the cell too: a spreadsheet that splits on another separator than the file's ignores the quotes, and starts a cell there.
func Escape(cell string) string {
	return atFormulas(cell, func(text string) string { return "'" + text })
}

// Unescape is the exact inverse of Escape. It leaves alone an apostrophe that Escape would not have added.
func Unescape(cell string) string {
	return atFormulas(cell, func(text string) string { return strings.TrimPrefix(text, "'") })
}

const (
	splitAt      = ",;|\t\r\n"
	formulaSigns = "=+-@＝＋－＠"
)

// atFormulas changes each part of the cell that would be a formula.
func atFormulas(cell string, change func(string) string) string {
	if !strings.ContainsAny(cell, splitAt) {
		if needsEscape(cell) {
			return change(cell)
		}
		return cell
	}
	var out strings.Builder
	for rest, first := cell, true; rest != ""; first = false {
		end := len(rest)
		if at := strings.IndexAny(rest, splitAt); at >= 0 {
			end = at + 1
		}
		part := rest[:end]
		if first && needsEscape(part) || !first && startsFormula(part) {
			part = change(part)
		}
		out.WriteString(part)
		rest = rest[end:]
	}
	return out.String()
}

// startsFormula looks past quotes too, which a spreadsheet drops from the start of a cell.
func startsFormula(part string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(part, func(r rune) bool { return r == '\'' || r == '"' || isSpace(r) }))
	return strings.ContainsRune(formulaSigns, first)
}

// needsEscape looks past apostrophes, so that text which only looks escaped survives the round trip.
func needsEscape(cell string) bool {
	for _, r := range strings.TrimLeft(cell, "'") {
		if strings.ContainsRune(formulaSigns+"\t\r\n", r) {
			return true
		}
		if !isSpace(r) {
			break
		}
	}
	return false
}
