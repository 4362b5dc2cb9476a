package adopt

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
	"golang.org/x/text/unicode/norm"

	"terraform-provider-anaplan/internal/review"
)

const commentWidth = 120

func appendBlock(file *hclwrite.File, blockType string, labels ...string) *hclwrite.Body {
	file.Body().AppendNewline()
	return file.Body().AppendNewBlock(blockType, labels).Body()
}

// set takes an expression that is formatted already, as one token: hclwrite's formatter allocates 4 KiB
// for each token, which comes to gigabytes for a large tenant.
func set(body *hclwrite.Body, name, expression string) {
	body.SetAttributeRaw(name, hclwrite.Tokens{{Type: hclsyntax.TokenIdent, Bytes: []byte(expression)}})
}

var plainText = regexp.MustCompile(`^[\w .@+-]*$`)

// quote gives a string literal.
func quote(text string) string {
	if plainText.MatchString(text) {
		return `"` + text + `"`
	}
	return string(hclwrite.TokensForValue(cty.StringVal(text)).Bytes())
}

// columns is the width by which `terraform fmt` aligns.
func columns(text string) int {
	if len(text) == utf8.RuneCountInString(text) {
		return len(text)
	}
	return hclwrite.Tokens{{Bytes: []byte(text)}}.Columns()
}

// entry is a line of a list or, with a value, of a map. Its key and value are expressions.
type entry struct{ key, value, remark string }

// multiline lays out the argument of a top-level block as `terraform fmt` does.
func multiline(opening, closing string, entries []entry) string {
	keyWidth := 0
	for _, e := range entries {
		keyWidth = max(keyWidth, columns(e.key))
	}
	lines := make([]string, len(entries))
	for i, e := range entries {
		if lines[i] = e.key + ","; e.value != "" {
			lines[i] = pad(e.key, keyWidth) + " = " + e.value
		}
	}
	// The comments of neighbouring lines are aligned.
	for start := 0; start < len(entries); start++ {
		end, width := start, 0
		for ; end < len(entries) && entries[end].remark != ""; end++ {
			width = max(width, columns(lines[end]))
		}
		for ; start < end; start++ {
			lines[start] = pad(lines[start], width) + " # " + entries[start].remark
		}
	}
	return strings.Join(append([]string{opening}, lines...), "\n    ") + "\n  " + closing
}

func pad(text string, width int) string { return text + strings.Repeat(" ", width-columns(text)) }

func tuple(expressions []string) string {
	if len(expressions) < 2 {
		return "[" + strings.Join(expressions, "") + "]"
	}
	lines := make([]entry, len(expressions))
	for i, expression := range expressions {
		lines[i].key = expression
	}
	return multiline("[", "]", lines)
}

// oneLine makes text safe to follow a #.
func oneLine(text string) string { return strings.TrimSpace(review.Visible(text)) }

// comment breaks text into comment lines, of which the first starts with the bullet.
func comment(text, bullet string) string {
	var out strings.Builder
	line, words := "# "+bullet, 0
	for word := range strings.FieldsSeq(oneLine(text)) {
		if words > 0 && len(line)+len(word) > commentWidth {
			out.WriteString(strings.TrimSpace(line) + "\n")
			line, words = "# "+strings.Repeat(" ", len(bullet)), 0
		}
		line, words = line+word+" ", words+1
	}
	return out.String() + strings.TrimSpace(line) + "\n"
}

// commentTokens is a comment of one line inside a block.
func commentTokens(text string) hclwrite.Tokens {
	return hclwrite.Tokens{{Type: hclsyntax.TokenComment, Bytes: []byte("# " + text + "\n")}}
}

// labels hands out block labels, each once for a type of block.
type labels map[string]bool

var notInLabel = regexp.MustCompile(`[^a-z0-9]+`)

func (used labels) next(blockType, text string) string {
	unaccented := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(text))
	base := strings.Trim(notInLabel.ReplaceAllString(unaccented, "_"), "_")
	if base == "" || base[0] <= '9' {
		base = "_" + base
	}
	label := base
	for n := 2; used[blockType+"."+label]; n++ {
		label = fmt.Sprintf("%s_%d", base, n)
	}
	used[blockType+"."+label] = true
	return label
}
