// Package suggest finds what a mistyped name was meant to be.
package suggest

import (
	"strings"

	"github.com/agext/levenshtein"
)

// Nearest returns the valid name most like word, whatever its case: the first of equals, and
// "" only when there are no valid names.
func Nearest(word string, valid []string) string {
	word = strings.ToLower(strings.TrimSpace(word))
	nearest, best := "", -1.0
	for _, name := range valid {
		if score := levenshtein.Match(word, strings.ToLower(name), nil); score > best {
			nearest, best = name, score
		}
	}
	return nearest
}
