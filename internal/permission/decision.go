// Package permission holds Anaplan's permission rules as data and pure functions.
// It knows neither HTTP nor Terraform.
package permission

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

// Layer is the level of Anaplan's checks that decided.
type Layer string

// The layers, in the order in which Anaplan evaluates them.
const (
	LayerSignIn     Layer = "sign-in"
	LayerTenant     Layer = "tenant"
	LayerWorkspace  Layer = "workspace"
	LayerModel      Layer = "model"
	LayerModelState Layer = "model state"
	LayerRole       Layer = "role"
	LayerAction     Layer = "action"
	LayerObject     Layer = "object"
	LayerFile       Layer = "file"
)

// Decision is a verdict with its explanation. Reason and Remedy are whole sentences.
type Decision struct {
	Verdict Verdict
	Layer   Layer
	Reason  string
	// AnaplanError is what Anaplan would answer: an HTTP status such as "403", or a task
	// failure such as "notAuthorised". It is empty where the refusal is ours alone.
	AnaplanError string
	// Remedy is the smallest change that lifts a denial or settles an unknown.
	Remedy string
}
