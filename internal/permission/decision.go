// Package permission holds Anaplan's permission rules as data and pure functions.
// It knows neither HTTP nor Terraform.
package permission

import "terraform-provider-anaplan/internal/anaplan"

// Fact is something about a tenant that may not have been readable. The zero value is unknown.
type Fact int8

// The three values of a Fact.
const (
	Maybe Fact = iota
	Yes
	No
)

// Known turns an observation into a Fact.
func Known(holds bool) Fact {
	if holds {
		return Yes
	}
	return No
}

// Verdict answers "may this happen?".
type Verdict string

// Only Denied may fail a plan.
const (
	Allowed Verdict = "allowed"
	Denied  Verdict = "denied"
	Unknown Verdict = "unknown"
)

// Decision is a verdict with its explanation. Reason and Remedy are whole sentences.
type Decision struct {
	Verdict Verdict
	Layer   anaplan.Layer
	Reason  string
	// AnaplanError is what Anaplan would answer: an HTTP status such as "403", or a task
	// failure such as "notAuthorised". It is empty where only this provider refuses.
	AnaplanError string
	// Remedy is the smallest change that lifts a denial, or that makes an unknown answer known.
	Remedy string
}
