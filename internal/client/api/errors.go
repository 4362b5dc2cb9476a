package api

import (
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// Denial turns a decision of the permission rules into an error.
func Denial(decision permission.ChangeDecision, cause error) *anaplan.Refusal {
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: decision.Layer, Summary: decision.Summary,
		Reason: decision.Reason, Remedy: decision.Remedy, Cause: cause,
	}
	if decision.LocksOut {
		refusal.Kind, refusal.Subject = anaplan.ErrLockOut, anaplan.SubjectUser
	}
	return refusal
}

// UserNotVisible is a user, named by ID or address, who is gone or hidden.
func UserNotVisible[T ~string](user T, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Cause: cause,
		Summary: "The user is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either user %s does not exist, or the account belongs to another tenant, as a visitor's does. Anaplan gives the same answer in both cases.", user),
		Remedy:  "Check the user, and that the provider signs in to the right tenant.",
	}
}

// WorkspaceNotVisible is a workspace that is gone or hidden.
func WorkspaceNotVisible(id anaplan.WorkspaceID, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace, Cause: cause,
		Summary: "The workspace is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either workspace %s does not exist, or the caller has no access to it. Anaplan gives the same answer in both cases.", id),
		Remedy:  "Check the ID. " + anaplan.HiddenWorkspaceRemedy,
	}
}

func unknownUserOrWorkspace(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Cause: cause, Summary: "The user or workspace is gone or hidden from the caller",
		Reason: "Either the user or the workspace does not exist, or the caller may not see it. Anaplan gives the same answer in both cases.",
		Remedy: "Check both IDs, and that the provider signs in to the right tenant.",
	}
}

// NotReadBack is a write that was sent, and whose result could not be read.
func NotReadBack(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnconfirmed, Summary: "The change could not be confirmed", Cause: cause,
		Reason: "The change was sent and may have taken effect, but it could not be read back.",
		Next:   anaplan.NextCheckOutcome,
	}
}
