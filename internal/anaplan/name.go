package anaplan

import "strings"

// Fold gives the form in which e-mail addresses and role names are compared. Never show or send it.
func Fold(name string) string { return strings.ToLower(name) }

// SameName reports whether two e-mail addresses or role names differ in case at most.
func SameName(a, b string) bool { return Fold(a) == Fold(b) }
