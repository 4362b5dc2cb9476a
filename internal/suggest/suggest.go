// Package suggest finds what a mistyped name was meant to be.
package suggest

import (
	"strings"

	"github.com/agext/levenshtein"
)

// maxTypos is how many wrong letters still look like a slip.
const maxTypos = 2

// Close is Nearest where a wrong guess would do harm. It is "" unless a valid name differs from word in a letter or two.
func Close(word string, valid []string) string {
	closest, fewest := "", maxTypos+1
	for _, name := range valid {
		if typos := levenshtein.Distance(strings.ToLower(word), strings.ToLower(name), nil); typos < fewest {
			closest, fewest = name, typos
		}
	}
	return closest
}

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
