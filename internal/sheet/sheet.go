// Package sheet reads and writes delimited files as Anaplan and spreadsheets save them.
package sheet

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The limits beyond which a file is refused. Excel itself stops at 1,048,576 rows and 16,384 columns.
const (
	DefaultMaxBytes = 128 << 20
	MaxRows         = 2_000_000
	MaxColumns      = 16_384
)

// Format tells the reader what kind of file to expect.
type Format struct {
	// IsHeader recognises the header among the first rows; what stands above it is dropped.
	// It is tried with each separator, which is how the separator is found.
	IsHeader func(Row) bool
	// IsData, if set, tells a row of data from a title. Data above the header, where a sort can leave it, is an error.
	IsData func(header, row Row) bool
	// Header completes the message "no header row was found: expected …".
	Header string
	// MaxBytes is the size limit. Zero means DefaultMaxBytes.
	MaxBytes int
	// Unedited says that the file comes straight from a program, and so has one encoding throughout:
	// Windows-1252 letters that happen to spell UTF-8 are then no sign of a mixed file.
	Unedited bool
	// KeepWide lets through rows that are wider than the header, for a caller that reports them with its own faults.
	KeepWide bool
}

func (f Format) maxBytes() int {
	if f.MaxBytes > 0 {
		return f.MaxBytes
	}
	return DefaultMaxBytes
}

// Row is one record. Cells are as written, except that line breaks are "\n" and blank cells at the end are dropped.
type Row struct {
	// Line is the row's number as a spreadsheet shows it: a line break within a cell does not count.
	Line  int
	Cells []string
}

// Cell is the text in a column without the space around it, or "" where the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return trim(r.Cells[column])
}

// Index is the first column that holds the text, compared by Fold, or -1.
func (r Row) Index(text string) int {
	want := Fold(text)
	for i, cell := range r.Cells {
		if Fold(cell) == want {
			return i
		}
	}
	return -1
}

// Table is a file's header and the rows below it that are not blank. No row is wider than the header, unless the format keeps such rows.
type Table struct {
	File     string
	Encoding Encoding
	Header   Row
	Rows     []Row
	// Above has the rows above the header, for a format with KeepWide.
	Above []Row
	// SHA256 is the hash of the file's bytes in hexadecimal. Only ReadFile sets it.
	SHA256 string
}

// Column finds the one column with the given heading.
func (t *Table) Column(heading string) (int, error) {
	first := t.Header.Index(heading)
	if first < 0 {
		return -1, t.Errorf(t.Header, "the header has no column %q", heading)
	}
	if next := (Row{Cells: t.Header.Cells[first+1:]}).Index(heading); next >= 0 {
		return -1, t.Errorf(t.Header, "columns %d and %d are both headed %q; remove or rename one", first+1, first+next+2, heading)
	}
	return first, nil
}

// Errorf reports a fault in one of the table's rows.
func (t *Table) Errorf(row Row, format string, args ...any) error {
	return &Error{File: t.File, Line: row.Line, Cause: fmt.Sprintf(format, args...)}
}

// Error says where a file is at fault and why. Line is 0 where the fault is the whole file's.
type Error struct {
	File  string
	Line  int
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Cause
	}
	return fmt.Sprintf("%s, row %d: %s", e.File, e.Line, e.Cause)
}

// HasColumns recognises a header by its headings, in any order and any case.
func HasColumns(headings ...string) func(Row) bool {
	return func(row Row) bool {
		for _, heading := range headings {
			if row.Index(heading) < 0 {
				return false
			}
		}
		return true
	}
}

// Fold is the form in which typed text is compared: without regard to case, spacing or how accents are composed.
func Fold(text string) string {
	return norm.NFC.String(strings.ToLower(strings.Join(strings.FieldsFunc(text, isSpace), " ")))
}

func trim(text string) string { return strings.TrimFunc(text, isSpace) }

// isSpace includes the invisible characters that come with text pasted from a web page.
func isSpace(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// ReadFile parses the file at path, reading no more of it than the size limit.
func ReadFile(path string, format Format) (*Table, error) {
	data, err := readAtMost(path, format.maxBytes()+1)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s cannot be read: %w", path, err)
	}
	table, err := Parse(path, data, format)
	if err == nil {
		table.SHA256 = fmt.Sprintf("%x", sha256.Sum256(data))
	}
	return table, err
}

func readAtMost(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(file, int64(limit)))
	return data, errors.Join(err, file.Close())
}

// Parse reads a delimited file, finding its encoding, line ends, separator and header. Errors are of type *Error.
func Parse(name string, data []byte, format Format) (*Table, error) {
	table, fault := parse(data, format)
	if fault != nil {
		fault.File = name
		return nil, fault
	}
	table.File = name
	return table, nil
}

func parse(data []byte, format Format) (*Table, *Error) {
	if limit := format.maxBytes(); len(data) > limit {
		return nil, faultf(0, "the file is larger than the limit of %g MiB", float64(limit)/(1<<20))
	}
	text, encoding, fault := decode(data, format.Unedited)
	if fault != nil {
		return nil, fault
	}
	header, rest, fault := findHeader(text, format)
	if fault != nil {
		return nil, fault
	}
	for _, row := range rest.skipped {
		if format.IsData != nil && format.IsData(header, row) {
			return nil, faultf(row.Line, "this row stands above the header in row %d, and would be left out; move the header to the top", header.Line)
		}
	}
	table := &Table{Encoding: encoding, Header: header}
	if format.KeepWide {
		table.Above = rest.skipped
	}
	for {
		row, fault := rest.next()
		switch {
		case fault != nil:
			return nil, fault
		case row.Cells == nil:
			return table, nil
		case len(row.Cells) > len(header.Cells) && !format.KeepWide:
			return nil, faultf(row.Line, "the row has %d cells but the header has %d; put quotes around text that contains %q, or give the extra column a heading",
				len(row.Cells), len(header.Cells), rest.separator)
		case len(table.Rows) == MaxRows:
			return nil, faultf(row.Line, "the file has more than the limit of %d rows", MaxRows)
		}
		table.Rows = append(table.Rows, row)
	}
}

func faultf(line int, format string, args ...any) *Error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}
