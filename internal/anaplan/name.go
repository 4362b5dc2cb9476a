package anaplan

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Fold gives the form in which e-mail addresses and role names are compared, without case or Unicode form. Never show or send it.
func Fold(name string) string {
	if isASCII(name) {
		return strings.ToLower(name)
	}
	// Composed first too, since the lower case of İ is not that of its parts.
	return norm.NFC.String(strings.ToLower(norm.NFC.String(name)))
}

// SameName reports whether two e-mail addresses or role names differ in case and Unicode form at most.
func SameName(a, b string) bool { return a == b || Fold(a) == Fold(b) }

// SameText reports whether two names differ in Unicode form at most. Terraform composes every string, and a tenant need not.
func SameText(a, b string) bool { return a == b || norm.NFC.String(a) == norm.NFC.String(b) }

// OtherForm is the name decomposed if it is composed, and otherwise composed. A name with one form only stays as it is.
func OtherForm(name string) string {
	if composed := norm.NFC.String(name); composed != name {
		return composed
	}
	return norm.NFD.String(name)
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// HasLostLetters reports text with a stand-in for a letter that its file's encoding lacks.
func HasLostLetters(text string) bool { return strings.ContainsAny(text, "?\x1a\ufffd") }
