package transport

import (
	"encoding/base64"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

const (
	maxQuotedRunes = 300
	// minFragmentBytes keeps a piece of a short secret from matching ordinary words.
	minFragmentBytes = 6
)

// secrets keeps credentials out of text that a server wrote, which may echo what it was sent.
type secrets struct {
	mu     sync.Mutex
	values []string
}

func (s *secrets) add(values ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, value := range values {
		if value != "" && !slices.Contains(s.values, value) {
			s.values = append(s.values, spellings(value)...)
		}
	}
	// Longest first, so that a secret inside another does not leave the rest of that one showing.
	slices.SortFunc(s.values, func(a, b string) int { return len(b) - len(a) })
}

// spellings are the forms in which an echo can hold a secret: as it is, escaped, and either in base64.
func spellings(secret string) (all []string) {
	inJSON, _ := json.Marshal(secret) //nolint:errchkjson // A string always encodes.
	unquote := func(quoted string) string { return quoted[1 : len(quoted)-1] }
	for _, text := range []string{secret, unquote(string(inJSON)), unquote(strconv.Quote(secret)), url.QueryEscape(secret)} {
		all = append(all, text)
		for _, encoding := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
			all = append(all, encoding.EncodeToString([]byte(text)))
			// Inside longer text, the groups of three bytes start anywhere in the secret.
			for start := 0; start < 3 && len(text)-start >= minFragmentBytes; start++ {
				all = append(all, encoding.EncodeToString([]byte(text[start:len(text)-(len(text)-start)%3])))
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// redact makes a server's text safe to show: no secret, no control character, one short line.
func (s *secrets) redact(text string) string {
	s.mu.Lock()
	for _, value := range s.values {
		text = strings.ReplaceAll(text, value, "[hidden]")
	}
	s.mu.Unlock()
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxQuotedRunes {
		return string(runes[:maxQuotedRunes]) + "..."
	}
	return string(runes)
}
