package sheet

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding is how a file's bytes were read as text.
type Encoding string

// Windows1252 covers ISO-8859-1. It is the one guess: no file marks its code page.
const (
	UTF8        Encoding = "UTF-8"
	UTF16       Encoding = "UTF-16"
	UTF32       Encoding = "UTF-32"
	Windows1252 Encoding = "Windows-1252"
)

const saveAsUTF8 = `save it as "CSV UTF-8"`

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// decode returns the file as UTF-8 with "\n" for every line end.
func decode(data []byte, unedited bool) (string, Encoding, *Error) {
	if hasPrefix(data, "PK\x03\x04") || hasPrefix(data, "\xd0\xcf\x11\xe0") {
		return "", "", faultf(0, "this is a workbook or an archive, not a text file; %s", saveAsUTF8)
	}
	name, decoder := detect(data)
	if name == Windows1252 && !unedited {
		if fault := checkCodePage(data); fault != nil {
			return "", "", fault
		}
	}
	if name == UTF16 && len(data)%2 != 0 {
		return "", "", faultf(0, "the file is UTF-16 but ends in half a character, so it was cut short or damaged; export it again")
	}
	if decoder != nil {
		var err error
		if data, err = decoder.NewDecoder().Bytes(data); err != nil {
			return "", "", faultf(0, "the file is not valid %s (%v); %s", name, err, saveAsUTF8)
		}
	}
	text := string(data)
	if !utf8.ValidString(text) {
		at := firstInvalid(data)
		return "", "", faultf(lineOf(data, at), "the file is marked as UTF-8, but byte 0x%02X is not UTF-8; retype that character and %s", data[at], saveAsUTF8)
	}
	// Ctrl-Z is the end-of-file mark that "copy" on Windows appends.
	text = strings.TrimRight(strings.TrimLeft(text, "\ufeff"), "\x1a\x00")
	if at := strings.IndexByte(text, 0); at >= 0 {
		return "", "", faultf(lineOf([]byte(text), at), "the file holds binary data, not text; %s", saveAsUTF8)
	}
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return text, name, nil
}

// detect returns a nil decoder for UTF-8, which needs none.
func detect(data []byte) (Encoding, encoding.Encoding) {
	var evenZeros, oddZeros int
	sample := bytes.TrimRight(data[:min(len(data), 4096)], "\x00")
	for i, b := range sample {
		if b == 0 {
			evenZeros += 1 - i%2
			oddZeros += i % 2
		}
	}
	// Separators and line ends are ASCII, so unmarked UTF-16 has many zero bytes, mostly on one side.
	wide := (evenZeros+oddZeros)*32 > len(sample) && evenZeros+oddZeros > 1
	switch {
	case hasPrefix(data, "\xef\xbb\xbf"):
		return UTF8, nil
	case hasPrefix(data, "\xff\xfe\x00\x00"), hasPrefix(data, "\x00\x00\xfe\xff"):
		return UTF32, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case hasPrefix(data, "\xff\xfe"), hasPrefix(data, "\xfe\xff"), wide && oddZeros > 2*evenZeros:
		return UTF16, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case wide && evenZeros > 2*oddZeros:
		return UTF16, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return UTF8, nil
	default:
		return Windows1252, charmap.Windows1252
	}
}

// checkCodePage refuses what would be garbled if it were read as Windows-1252.
func checkCodePage(data []byte) *Error {
	for at := 0; at < len(data); {
		_, size := utf8.DecodeRune(data[at:])
		switch b := data[at]; {
		case size > 1:
			return faultf(lineOf(data, firstInvalid(data)), "a character here is not UTF-8 but one in row %d is, so the encoding is mixed or unknown; check the accented letters and %s", lineOf(data, at), saveAsUTF8)
		case b == 0x81, b == 0x8d, b == 0x8f, b == 0x90, b == 0x9d:
			return faultf(lineOf(data, at), "byte 0x%02X is neither UTF-8 nor Windows-1252, so the file is in another code page; %s", b, saveAsUTF8)
		}
		at += size
	}
	return nil
}

// otherCodePage matches what other code pages look like in Windows-1252, and Western text does not.
var otherCodePage = regexp.MustCompile(`[^[:ascii:]]{3}|[^[:ascii:]\pL]{2}`)

// CodePageWarning names the first cell which suggests that Windows-1252 was the wrong guess. It is empty if there is none.
func (t *Table) CodePageWarning() string {
	if t.Encoding != Windows1252 {
		return ""
	}
	for _, row := range append([]Row{t.Header}, t.Rows...) {
		if i := slices.IndexFunc(row.Cells, otherCodePage.MatchString); i >= 0 {
			return t.Errorf(row, "%.60q was read as Windows-1252; if that is not what was written, the file is in another code page: %s",
				row.Cell(i), saveAsUTF8).Error()
		}
	}
	return ""
}

func firstInvalid(data []byte) int {
	at := 0
	for at < len(data) {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at
}

// quotedText matches a quoted cell, even one that the end of the text cuts off.
var quotedText = regexp.MustCompile(`(^|[,;\t|\n])"(?:[^"]|"")*"?`)

// lineOf is the spreadsheet's number of the row that holds a byte.
func lineOf(data []byte, offset int) int {
	return 1 + strings.Count(quotedText.ReplaceAllString(lineEnds.Replace(string(data[:offset])), "$1"), "\n")
}

// Text decodes a text file as Parse does, to UTF-8 with "\n" for every line end.
func Text(name string, data []byte) (string, Encoding, error) {
	text, encoding, fault := decode(data, false)
	if fault != nil {
		fault.File = name
		return "", "", fault
	}
	return text, encoding, nil
}

func hasPrefix(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
