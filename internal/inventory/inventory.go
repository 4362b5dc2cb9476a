// Package inventory reads a tenant into plain structs. A read that fails is reported in the result, and the other reads go on.
package inventory

import "terraform-provider-anaplan/internal/anaplan"

// ExplainFunc words a failed read. The caller supplies it, since the remedy depends on the tool that the user runs.
type ExplainFunc func(error) *anaplan.Refusal

func mapped[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, value := range from {
		to[i] = convert(value)
	}
	return to
}
