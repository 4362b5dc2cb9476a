package client

import (
	"encoding/base64"
	"slices"
	"strings"
	"sync"
	"unicode"
)

const maxQuotedRunes = 300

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
			s.values = append(s.values, value, base64.RawStdEncoding.EncodeToString([]byte(value)))
		}
	}
	// Longest first, so that a secret inside another does not leave the rest of that one showing.
	slices.SortFunc(s.values, func(a, b string) int { return len(b) - len(a) })
}

// quotable makes a server's text safe to show: no secret, no control character, one short line.
func (s *secrets) quotable(text string) string {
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
