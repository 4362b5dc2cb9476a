// Package inventory reads a tenant into plain structs. A read that fails is reported in the result, and the other reads go on.
package inventory

import (
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
)

// ExplainFunc words a failed read. The caller supplies it, since the remedy depends on the tool that the user runs.
type ExplainFunc func(error) *anaplan.Refusal

func notRead(what string, refusal *anaplan.Refusal) string {
	return fmt.Sprintf("Not read: %s. %s. %s %s", what, refusal.Summary, refusal.Reason, refusal.Remedy)
}

func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, value := range from {
		to[i] = convert(value)
	}
	return to
}
