// Package credential reads certificates, keys and tokens in the forms in which people hold
// them, and keeps a rotating refresh token safe. Its errors name the cause and the fix, and
// never hold a secret.
package credential

import (
	"bytes"
	"errors"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// invisible is what editors, shells and pasting add around a value. A path copied from Windows' Properties dialog starts with U+202A.
const invisible = " \t\r\n\x00\x1a\u00a0\u200b\u200e\u202a\u202c\ufeff"

// quotes are the pairs that Unquote drops. Word and Outlook turn straight quotes into curly ones.
var quotes = [][2]string{{`"`, `"`}, {`'`, `'`}, {`\"`, `\"`}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}}

// decodeText reads UTF-8, or UTF-16 as Windows PowerShell writes it. All that matters in a
// credential is ASCII, so a zero among the first two bytes tells unmarked UTF-16.
func decodeText(data []byte) string {
	order := unicode.LittleEndian
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
	case len(data) > 1 && data[1] == 0:
	case len(data) > 1 && data[0] == 0:
		order = unicode.BigEndian
	default:
		return string(data)
	}
	text, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	if err != nil {
		return string(data)
	}
	// What is left of UTF-32 after that is a zero beside each letter.
	return strings.ReplaceAll(string(text), "\x00", "")
}

// Password drops what a file adds to a password: a byte-order mark and line ends. Spaces may
// be part of it, so they stay.
func Password(text string) string {
	return strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\r\n")
}

// Token returns a token, key or client ID without the space, quotes or header scheme around it.
func Token(text string) (string, error) {
	token := Unquote(text)
	for _, scheme := range []string{"Bearer ", "AnaplanAuthToken ", "AnaplanApiKey "} {
		token = strings.TrimPrefix(token, scheme)
	}
	switch {
	case token == "":
		return "", errors.New("it is blank")
	case strings.HasPrefix(token, "{"):
		return "", errors.New("it is a JSON document; give the one value alone")
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", errors.New("it has a space, a line break or a character outside ASCII in it; give the one value alone, on one line")
	}
	return token, nil
}

// Unquote drops the blanks and quotes around a value. Windows' "Copy as path" adds quotes, and cmd.exe's
// set, env files and some CI systems keep them as part of the value.
func Unquote(text string) string {
	text = strings.Trim(text, invisible)
	for _, pair := range quotes {
		if rest, opened := strings.CutPrefix(text, pair[0]); opened && strings.HasSuffix(rest, pair[1]) {
			return Unquote(strings.TrimSuffix(rest, pair[1]))
		}
	}
	return text
}
