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

// invisible is what editors, shells and pasting add around a value.
const invisible = " \t\r\n\x00\x1a\u00a0\u200b\ufeff"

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
	return string(text)
}

// Password drops what a file adds to a password: a byte-order mark and line ends. Spaces may
// be part of it, so they stay.
func Password(text string) string {
	return strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\r\n")
}

// Token returns a token, key or client ID without the space, quotes or header scheme around it.
func Token(text string) (string, error) {
	token := unquote(text)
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

// unquote drops the quotes that some CI systems and env files keep as part of a value.
func unquote(text string) string {
	text = strings.Trim(text, invisible)
	if last := len(text) - 1; last > 0 && text[0] == text[last] && (text[0] == '"' || text[0] == '\'') {
		return strings.Trim(text[1:last], invisible)
	}
	return text
}
