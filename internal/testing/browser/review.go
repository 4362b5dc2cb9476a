package browser

import (
	"fmt"
	"testing"
)

// Mark is a reviewer's decision in the review page.
type Mark struct {
	// Email names the person. If it is empty, the decision is for every grant of the review.
	Email string
	// Access names one grant as the page does: "Tenant: Account", "Finance: Member", "Finance / Budget: Model role: Planner".
	// If it is empty, the decision is for all of the person's grants.
	Access string
	// Decision is "keep" or "revoke".
	Decision string
	Comment  string
}

// SignOff opens a review page, makes the marks in order, presses the save button and returns the path of the CSV file.
func SignOff(t testing.TB, page string, marks ...Mark) string {
	t.Helper()
	tab := Start(t).NewTab(t)
	tab.Open(page)
	tab.Mark(marks...)
	return tab.Save()
}

// Mark makes decisions with the page's own controls. The test fails if a mark names no grant that the page lists.
func (tab *Tab) Mark(marks ...Mark) {
	tab.t.Helper()
	for _, mark := range marks {
		tab.Choose("search", mark.Email)
		if shown := tab.Text(".person b"); mark.Email != "" && shown != mark.Email {
			tab.t.Fatalf("a search for %s shows %q", mark.Email, shown)
		}
		if mark.Access == "" {
			tab.markShown(mark)
		} else {
			tab.markGrant(mark)
		}
	}
	tab.Choose("search", "")
}

func (tab *Tab) markShown(mark Mark) {
	tab.t.Helper()
	tab.Click("#" + mark.Decision + "-shown")
	if tab.Text("#ask-override-text") != "" && tab.Eval(`document.getElementById("ask-override").checked`) == "false" {
		tab.Click("#ask-override")
	}
	tab.Choose("ask-comment", mark.Comment)
	tab.Click("#ask-confirm")
}

func (tab *Tab) markGrant(mark Mark) {
	tab.t.Helper()
	position := tab.Eval(`1 + [...document.querySelectorAll(".grant .what")].findIndex(e =>
		e.children[0].textContent + e.children[1].textContent === ` + tab.quote(mark.Access) + `)`)
	if position == "0" {
		tab.t.Fatalf("%s holds no %q, but: %s", mark.Email, mark.Access, tab.Text(".grant .what"))
	}
	row := fmt.Sprintf(".grant:nth-child(%s) ", position)
	// A second press would take the decision back.
	if unpressed := row + "button." + mark.Decision + "[aria-pressed=false]"; tab.Text(row+"button."+mark.Decision+"[aria-pressed=true]") == "" {
		tab.Click(unpressed)
	}
	if mark.Comment != "" {
		tab.Click(row + "button.comment")
		tab.Choose("ask-comment", mark.Comment)
		tab.Click("#ask-confirm")
	}
}

// Save presses the save button and returns the path of the CSV file.
func (tab *Tab) Save() string {
	tab.t.Helper()
	return tab.Download(func() { tab.Click("#save") })
}
