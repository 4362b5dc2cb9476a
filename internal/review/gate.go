package review

import (
	"fmt"
	"slices"
	"time"
)

// Severities lists them, the most severe first.
func Severities() []Severity { return []Severity{High, Medium, Low} }

// Gate decides whether a review passes. The zero value fails on unapproved access and on a gap that is not accepted.
type Gate struct {
	// FailOn, if set, also fails on an open finding of that severity or above.
	FailOn Severity
	// MaxAgeDays, if set, also fails if SignedOn is more than that many days before Today.
	MaxAgeDays      int
	SignedOn, Today time.Time
}

// Failures has a sentence for each reason why the review does not pass.
func (g Gate) Failures(r *Review) []string {
	var failures []string
	add := func(n int, format, noun string) {
		if n > 0 {
			failures = append(failures, fmt.Sprintf(format, count(n, noun)))
		}
	}
	if c := r.Changes; c == nil {
		failures = append(failures, "There is no sign-off, so no access is approved. Decide in "+
			"the review's page, save the sign-off, and give it to the next review.")
	} else {
		add(len(c.NotRevoked), "Marked revoke, and still held: %s.", "grant")
		add(len(c.New), "New since the sign-off: %s.", "grant")
		add(len(c.Undecided), "Undecided: %s.", "grant")
		add(countRevoked(c.Unverified), "Not verified: %s.", "revocation")
	}
	add(len(r.UnacceptedGaps()), "Not accepted: %s. Close each, or name it in accepted_gaps.", "gap")
	for _, severity := range Severities()[:slices.Index(Severities(), g.FailOn)+1] {
		add(r.FindingCount(severity), "Open: %s of "+string(severity)+" severity.", "finding")
	}
	if g.MaxAgeDays > 0 && day(g.SignedOn) < day(g.Today.AddDate(0, 0, -g.MaxAgeDays)) {
		failures = append(failures, fmt.Sprintf("The sign-off of %s is older than %s.", day(g.SignedOn), count(g.MaxAgeDays, "day")))
	}
	return failures
}
