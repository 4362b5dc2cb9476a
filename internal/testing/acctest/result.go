package acctest

import "testing"

// Result is what a command printed, with checks that stop the test.
type Result struct {
	tb       testing.TB
	Output   string
	ExitCode int
}

func (r Result) exits(code int, phrases []string) Result {
	r.tb.Helper()
	if r.ExitCode != code {
		r.tb.Fatalf("exit code %d, want %d:\n%s", r.ExitCode, code, r.Output)
	}
	for _, phrase := range phrases {
		if !Phrase(phrase).MatchString(r.Output) {
			r.tb.Fatalf("the output lacks %q:\n%s", phrase, r.Output)
		}
	}
	return r
}

// OK wants success, which for a plan means no changes, and each phrase.
func (r Result) OK(phrases ...string) Result {
	r.tb.Helper()
	return r.exits(0, phrases)
}

// Fails wants an error and each phrase.
func (r Result) Fails(phrases ...string) Result {
	r.tb.Helper()
	return r.exits(1, phrases)
}

// Changes wants a plan with changes and each phrase.
func (r Result) Changes(phrases ...string) Result {
	r.tb.Helper()
	return r.exits(2, phrases)
}

// GateFails wants a review that does not pass its gate, and each phrase.
func (r Result) GateFails(phrases ...string) Result {
	r.tb.Helper()
	return r.exits(2, phrases)
}

// Lacks wants none of the phrases.
func (r Result) Lacks(phrases ...string) Result {
	r.tb.Helper()
	for _, phrase := range phrases {
		if Phrase(phrase).MatchString(r.Output) {
			r.tb.Fatalf("the output holds %q:\n%s", phrase, r.Output)
		}
	}
	return r
}
