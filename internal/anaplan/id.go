// Package anaplan is the vocabulary that all other packages share: IDs, grants, the tenant's objects and errors.
package anaplan

import (
	"fmt"
	"slices"
	"strings"
)

// Anaplan recognises an ID in one case only. A parsed ID is in that case, so == compares IDs.
// The empty ID stands for one that is absent or not known yet.
type (
	// UserID identifies an account. It is in lower case.
	UserID string
	// WorkspaceID identifies a workspace. It is in lower case.
	WorkspaceID string
	// ModelID identifies a model. It is in upper case.
	ModelID string
	// TenantID identifies a tenant. It is in lower case.
	TenantID string
)

// ID is any of the ID types.
type ID interface {
	UserID | WorkspaceID | ModelID | TenantID
}

// ValidID reports whether text has the form of an ID: 32 hexadecimal digits, in any case.
func ValidID[T ~string](text T) bool {
	return len(text) == 32 && strings.Trim(string(text), "0123456789abcdefABCDEF") == ""
}

// ParseID gives the canonical form of an ID, or an error for text that is none.
func ParseID[T ID](text string) (T, error) {
	if !ValidID(text) {
		return "", fmt.Errorf("%q is not an Anaplan ID, which has 32 hexadecimal digits", text)
	}
	return CanonicalID[T](text), nil
}

// CheckID reports an ID that is empty or was not parsed.
func CheckID[T ID](id T) error {
	parsed, err := ParseID[T](string(id))
	if err == nil && parsed != id {
		return fmt.Errorf("the ID %q is not in the case that Anaplan recognises", id)
	}
	return err
}

// SortedSet gives the IDs in order, each once.
func SortedSet[T ~string](ids []T) []T { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// Without gives the IDs that are not among others.
func Without[T ~string](ids, others []T) []T {
	excluded := make(map[T]bool, len(others))
	for _, id := range others {
		excluded[id] = true
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id T) bool { return excluded[id] })
}

// ModelRef names a model in its workspace.
type ModelRef struct {
	WorkspaceID WorkspaceID
	ModelID     ModelID
}

// Check reports a missing or malformed ID.
func (m ModelRef) Check() error {
	if err := CheckID(m.WorkspaceID); err != nil {
		return err
	}
	return CheckID(m.ModelID)
}
