// Package adopt writes a Terraform configuration for the grants that a review found. It is pure.
package adopt

import (
	"strings"

	"terraform-provider-anaplan/internal/review"
)

const source = "terraform.local/local/anaplan"

// Configuration is a root module in two files.
type Configuration struct {
	// Main is the file to keep. Imports can be deleted after the first apply.
	Main, Imports string
	// Grants is the number of grants that Main manages.
	Grants int
	// Notes are the lists at the top of Main.
	Notes []Note
}

// Note lists what the configuration lacks for one reason. Each line is safe in a comment and in a terminal.
type Note struct {
	Title string
	Lines []string
}

// New writes a whole root module.
func New(r *review.Review) Configuration {
	s := selectGrants(r)
	w := newWriter(r, "")
	w.settings()
	w.resources(s)
	return Configuration{
		Main:    header("Apply it once, and then delete imports.tf.", s.notes) + string(w.main.Bytes()),
		Imports: comment("Takes what main.tf lists into state. Delete this file after the first apply.", "") + string(w.imports.Bytes()),
		Grants:  s.count, Notes: s.notes,
	}
}

// ImportBlocks writes one file to add to a module that has its own terraform and provider blocks.
func ImportBlocks(r *review.Review) string {
	s := selectGrants(r)
	w := newWriter(r, "adopted_") // That module may look up the same workspaces already.
	w.resources(s)
	return header("Apply it once, and then delete the imports at its end.", s.notes) + string(w.main.Bytes()) +
		"\n" + comment("The imports. Delete everything from here on after the first apply.", "") + string(w.imports.Bytes())
}

func header(firstStep string, notes []Note) string {
	var text strings.Builder
	text.WriteString(comment("The access that Anaplan showed when this file was written. "+firstStep+" That apply changes nothing in the tenant. "+
		"From then on, adding a line gives a grant, and removing a line revokes it. "+review.DataLoss, ""))
	for _, note := range notes {
		text.WriteString("#\n" + comment(note.Title, ""))
		for _, line := range note.Lines {
			text.WriteString(comment(line, "  - "))
		}
	}
	return text.String()
}

// unread says what the review did not see, and why.
func unread(r *review.Review) []Note {
	var reasons []string
	for _, group := range r.GapGroups() {
		subject := group.Source.Title()
		if len(group.Places) > 0 {
			subject += " in " + strings.Join(group.Places, ", ")
		}
		reasons = append(reasons, review.Visible(subject+": "+group.Reason))
	}
	return []Note{{"Not covered:", r.NotCovered()}, {"Why it was not read:", reasons}}
}
