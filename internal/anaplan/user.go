package anaplan

import (
	"slices"
	"strings"
)

// MaxWorkspaces is the most workspaces that one SCIM call takes. No safe way to write more is known.
const MaxWorkspaces = 50

// User is an account of this tenant.
type User struct {
	ID                                     UserID
	Email, FirstName, LastName, ExternalID string
	Active                                 bool
	// WorkspaceIDs is sorted. It includes workspaces that the caller cannot see.
	WorkspaceIDs []WorkspaceID
}

// ExternalIDFor is the external ID that marks an account as created by this provider.
func ExternalIDFor(email string) string { return "terraform:" + strings.ToLower(email) }

// Marked reports whether this provider created the account.
func (u User) Marked() bool { return SameName(u.ExternalID, ExternalIDFor(u.Email)) }

// InWorkspace reports whether the user is a member.
func (u User) InWorkspace(id WorkspaceID) bool { return slices.Contains(u.WorkspaceIDs, id) }

// Caller is the account that the run signs in with.
type Caller struct {
	ID                         UserID
	Email, FirstName, LastName string
	TenantID                   TenantID
}

// SignInRecord is an account as the Integration API lists it.
type SignInRecord struct {
	ID                         UserID
	Email, FirstName, LastName string
	Active                     bool
	TenantID                   TenantID
	// LastLogin is as Anaplan gives it, and empty for an account that never signed in.
	LastLogin string
}

// Person is a workspace's administrator or visitor. Anaplan gives no ID for these.
type Person struct {
	Email, FirstName, LastName string
	Active                     bool
}

// Workspace is a workspace that the caller can reach.
type Workspace struct {
	ID     WorkspaceID
	Name   string
	Active bool
}
