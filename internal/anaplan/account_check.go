package anaplan

import (
	"fmt"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxEmailLength = 60

// CheckEmail refuses an address that no account can have.
func CheckEmail(email string) error {
	address, err := mail.ParseAddress(email)
	// A quoted local part is legal, and ParseAddress takes its quotes off.
	bare := err == nil && (address.Address == email || address.String() == "<"+email+">")
	if !bare || !strings.Contains(email[strings.LastIndex(email, "@"):], ".") {
		return fmt.Errorf("%q is not an e-mail address such as svc-etl@example.com", email)
	}
	if length := utf8.RuneCountInString(email); length > maxEmailLength {
		return fmt.Errorf("%q has %d characters, and Anaplan allows %d", email, length, maxEmailLength)
	}
	return nil
}

// CheckName refuses a first or last name that is not one line of text.
func CheckName(name string) error {
	if name == "" || name != strings.TrimSpace(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q is not a name: give one line of text, without spaces at its ends", name)
	}
	return nil
}
