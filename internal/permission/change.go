package permission

import (
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
)

// Change is one write that a caller intends.
type Change struct {
	Kind anaplan.GrantKind
	// Role is the role given or removed, for an administration role.
	Role anaplan.Role
	// Revokes is set when the target loses anything: a grant, a workspace or the account.
	Revokes bool
}

// Needs is the role that a caller must hold to make the change.
func (c Change) Needs() anaplan.Role {
	switch {
	case c.Kind == anaplan.KindAccount, c.Kind == anaplan.KindMembership:
		return anaplan.UserAdmin
	case c.Kind == anaplan.KindException:
		return anaplan.TenantSecurityAdmin
	case c.Role == anaplan.EncryptionAdmin:
		return anaplan.EncryptionAdmin
	}
	return anaplan.TenantAdmin
}

// CallerFacts is what is known of the caller and of the change's target.
type CallerFacts struct {
	// Caller names the caller in reasons.
	Caller          string
	HoldsNeededRole Fact
	TargetIsCaller  Fact
	// LeavesNoTenantAdmin is Yes when no active Tenant Administrator would remain.
	LeavesNoTenantAdmin Fact
}

// ChangeDecision is a Decision with a headline.
type ChangeDecision struct {
	Decision
	Summary string
	// LocksOut marks a denial that protects the operator, whatever Anaplan would allow.
	LocksOut bool
}

// CheckChange decides whether the caller may make a change.
func CheckChange(change Change, facts CallerFacts) ChangeDecision {
	switch {
	case facts.HoldsNeededRole == No:
		return MissingRole(change, facts.Caller)
	case facts.TargetIsCaller == Yes && change.Revokes:
		return ChangeDecision{Summary: "The caller would lock itself out", LocksOut: true, Decision: Decision{
			Verdict: Denied, Layer: anaplan.LayerTenant,
			Reason: "That takes access away from the account that this run signs in with.",
			Remedy: "Have another administrator make this change.",
		}}
	case facts.TargetIsCaller == Yes && change.Kind == anaplan.KindException:
		return OwnException()
	case facts.LeavesNoTenantAdmin == Yes && change.Revokes:
		return ChangeDecision{Summary: "The tenant would have no Tenant Administrator", LocksOut: true, Decision: Decision{
			Verdict: Denied, Layer: anaplan.LayerTenant,
			Reason: "No active Tenant Administrator would remain, and nobody could appoint a new one.",
			Remedy: "Give tenant_admin to another active user first, in a separate run.",
		}}
	case facts.HoldsNeededRole == Maybe:
		return ChangeDecision{Decision: Decision{
			Verdict: Unknown, Layer: anaplan.LayerRole,
			Reason: fmt.Sprintf("That needs the %s role, and the caller's roles could not be read.", change.Needs().Title()),
		}}
	}
	return ChangeDecision{Decision: Decision{Verdict: Allowed}}
}

// MissingRole is the denial of a caller without the role that the change needs.
func MissingRole(change Change, caller string) ChangeDecision {
	what, giver := "users", "a Tenant Administrator"
	switch {
	case change.Kind == anaplan.KindException:
		what = "exception users"
	case change.Needs() == anaplan.EncryptionAdmin:
		what, giver = "Encryption Administrators", "an Encryption Administrator"
	case change.Kind == anaplan.KindAdminRole:
		what = "administration roles"
	}
	return ChangeDecision{Summary: "The caller cannot manage " + what, Decision: Decision{
		Verdict: Denied, Layer: anaplan.LayerRole, AnaplanError: "403",
		Reason: fmt.Sprintf("That needs the %s role, which %s does not hold.", change.Needs().Title(), caller),
		Remedy: fmt.Sprintf("Ask %s to assign it.", giver),
	}}
}

// OwnException is the denial of a caller who changes their own exception status.
func OwnException() ChangeDecision {
	return ChangeDecision{Summary: "The caller cannot change its own exception status", Decision: Decision{
		Verdict: Denied, Layer: anaplan.LayerRole, AnaplanError: "403",
		Reason: "Anaplan does not let users give or remove their own SSO exception.",
		Remedy: "Have another Tenant Security Administrator make this change.",
	}}
}
