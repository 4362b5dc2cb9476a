package sheet

import (
	"regexp"
	"slices"
	"strings"
)

// headerWithin is how many rows that are not blank are searched for the header.
const headerWithin = 50

// scanner splits text into rows. encoding/csv will not do: it either refuses the bare quote in
// `5" disks`, or lets a quote that is never closed swallow the rest of the file in silence.
type scanner struct {
	text      string
	line      int
	separator byte
	scratch   []string
	// skipped has the rows that seek went past. One that could not be split is a single cell.
	skipped []Row
}

// next returns the next row that is not blank, or one without cells at the end.
func (s *scanner) next() (Row, *Error) {
	for s.text != "" {
		start, used := s.line, 0
		s.scratch = s.scratch[:0]
		for more := true; more; {
			if len(s.scratch) == MaxColumns {
				return Row{}, faultf(start, "the row has more than the limit of %d cells", MaxColumns)
			}
			cell, fault := s.cell()
			if fault != nil {
				return Row{}, fault
			}
			if s.scratch = append(s.scratch, cell); trim(cell) != "" {
				used = len(s.scratch)
			}
			more = s.text != "" && s.text[0] == s.separator
			s.text = s.text[min(1, len(s.text)):]
		}
		s.line++
		if used > 0 {
			return Row{Line: start, Cells: slices.Clone(s.scratch[:used])}, nil
		}
	}
	return Row{}, nil
}

// cell reads up to the separator or line end that closes a cell.
func (s *scanner) cell() (string, *Error) {
	if quoted, ok := strings.CutPrefix(strings.TrimLeft(s.text, " "), `"`); ok {
		return s.quotedCell(quoted)
	}
	end := 0
	for end < len(s.text) && s.text[end] != s.separator && s.text[end] != '\n' {
		end++
	}
	cell := s.text[:end]
	s.text = s.text[end:]
	return cell, nil
}

func (s *scanner) quotedCell(text string) (string, *Error) {
	end := 0
	for {
		quote := strings.IndexByte(text[end:], '"')
		if quote < 0 {
			return "", faultf(s.line, "a quote opens here and is never closed; close it, or export the file again if it was cut short")
		}
		end += quote
		if !strings.HasPrefix(text[end+1:], `"`) {
			break
		}
		end += 2
	}
	cell, rest := text[:end], strings.TrimLeft(text[end+1:], " ")
	if rest != "" && rest[0] != s.separator && rest[0] != '\n' {
		return "", faultf(s.line, `text follows the closing quote of a cell; put quotes around the whole cell and write each quote inside it twice ("")`)
	}
	s.text = rest
	return strings.ReplaceAll(cell, `""`, `"`), nil
}

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([[:punct:]\t])"?[,;\t ]*\n`)

// findHeader returns the header and a scanner that stands below it. Of the separators that
// yield a header, the one with the highest header wins, and then the one with the widest.
func findHeader(text string, format Format) (Row, scanner, *Error) {
	separators := ",;\t|"
	if match := separatorLine.FindStringSubmatch(text); match != nil {
		separators, text = match[1], text[len(match[0]):] // A spreadsheet does not show this line, or count it.
	}
	if trim(text) == "" {
		return Row{}, scanner{}, faultf(0, "the file is empty: expected %s", format.Header)
	}
	var (
		header Row
		below  scanner
		tie    *Error
	)
	for _, separator := range []byte(separators) {
		s := scanner{text: text, line: 1, separator: separator}
		row, found := s.seek(format.IsHeader)
		switch {
		case !found:
		case header.Cells == nil, row.Line < header.Line, row.Line == header.Line && len(row.Cells) > len(header.Cells):
			header, below, tie = row, s, nil
		case row.Line == header.Line && len(row.Cells) == len(header.Cells) && len(row.Cells) > 1:
			tie = faultf(row.Line, `the header can be split at %q or at %q; add a first line such as "sep=%c" to say which`, below.separator, separator, below.separator)
		}
	}
	if header.Cells == nil {
		first, _, _ := strings.Cut(trim(text), "\n")
		return Row{}, scanner{}, faultf(0, "no header row was found: expected %s, separated by commas, semicolons or tabs; the file starts with %.60q", format.Header, first)
	}
	return header, below, tie
}

// seek reads up to the header. A line that cannot be split is a title, or has another separator.
func (s *scanner) seek(isHeader func(Row) bool) (Row, bool) {
	for range headerWithin {
		row, fault := s.next()
		switch {
		case fault != nil:
			var unsplit string
			unsplit, s.text, _ = strings.Cut(s.text, "\n")
			s.skipped = append(s.skipped, Row{Line: s.line, Cells: []string{strings.Join(append(s.scratch, unsplit), string(rune(s.separator)))}})
			s.line++
		case row.Cells == nil:
			return Row{}, false
		case isHeader(row):
			return row, true
		default:
			s.skipped = append(s.skipped, row)
		}
	}
	return Row{}, false
}
