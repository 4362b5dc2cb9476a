package review

import (
	"bytes"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestHTML_WorksInChromium(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *browser)
	}{
		{"searches and filters 20,000 users", testLargePage},
		{"shows gaps and changes", testGapsAndChanges},
		{"keeps names as text", testHostilePage},
		{"prints every row", testPrinting},
	} {
		t.Run(test.name, func(t *testing.T) {
			b.t = t
			test.run(t, b)
			same(t, "script errors and blocked content", b.events["Runtime.exceptionThrown"]+b.events["Log.entryAdded"], 0)
			same(t, "requests, the page's own among them", b.events["Network.requestWillBeSent"], 1)
		})
	}
}

func testLargePage(t *testing.T, b *browser) {
	tenant := largeTenant(20_000, 50)
	tenant.account("user019999").FirstName = "Zoë"
	b.open(New(*tenant, Options{}))
	same(t, "sections", b.text("h2"), "Coverage|Findings|Who has what")
	same(t, "status", b.text("#status"), "100,200 grants, 20,000 accounts.")
	same(t, "rows drawn", b.eval(`document.querySelectorAll(".person").length`), "50")

	b.click("#next")
	same(t, "second page", b.text("#position")+" "+b.text(".person:first-child b"), "Page 2 of 400 user000050@example.com")
	b.choose("search", "ZOE")
	same(t, "search", b.text(".person b"), "user019999@example.com")
	b.choose("search", "user000100 sso")
	same(t, "search for a person's grant", b.text(".person > :last-child"), "Workspace 00: SSO exception")

	b.click("[type=reset]")
	b.choose("workspace", string(tenant.Workspaces[0].ID))
	same(t, "workspace", b.text("#status"), "1,800 grants, 1,600 of 20,000 accounts. Filtered by Workspace 00.")
	b.choose("kind", "privileged")
	same(t, "privileged", b.text("#status"), "200 grants, 200 of 20,000 accounts. Filtered by Workspace 00, Privileged.")
	b.click("#findings a.who")
	same(t, "a finding's subject", b.text("#status"), `6 grants, 1 of 20,000 accounts. Filtered by "user000000@example.com".`)
}

func testGapsAndChanges(t *testing.T, b *browser) {
	tenant := fixtureTenant()
	b.open(New(*tenant, Options{Approved: signOff(t, cleanTenant(), "cy account")}))
	contains(t, "summary", b.text(".tile"), "Incomplete1 of 11 sources not read", "4 new, 0 gone1 not revoked")
	contains(t, "coverage", b.text("#coverage td"), "Visitors|Finance|Anaplan refused.")

	b.choose("workspace", finance)
	b.choose("kind", string(anaplan.KindVisitor))
	same(t, "beside an empty listing", b.text("#gaps, .person"), "Not fully read: Visitors. Access that is not listed here may still be held.")
	b.choose("workspace", sales)
	same(t, "in a workspace that was read", b.text("#gaps, .person b"), "guest@example.com")

	b.click("[type=reset]")
	b.choose("change", "not_revoked")
	same(t, "not revoked", b.text(".person b, .person > :last-child"), "cy@example.com|Tenant: Account Not revoked")
	b.click("[type=reset]")
	b.choose("who", "deactivated")
	same(t, "deactivated", b.text(".person b, .person > :last-child"), "left@example.com|Nothing in what was read")
}

func testHostilePage(t *testing.T, b *browser) {
	b.open(New(*hostileTenant(), Options{Approved: signOff(t, cleanTenant())}))
	same(t, "elements made from names", b.eval(`document.querySelectorAll("img").length + " " + document.scripts.length`), "0 2")
	for _, section := range []string{"#findings", "#changes", "#people", "#workspace"} {
		contains(t, section, b.text(section), visible(hostileName))
	}
}

func testPrinting(t *testing.T, b *browser) {
	b.open(New(*largeTenant(300, 5), Options{}))
	b.eval(`addEventListener("beforeprint", () => window.printed = document.querySelectorAll(".printed p").length + " " + document.querySelectorAll("details:not([open])").length)`)
	b.eval(`addEventListener("beforeprint", () => window.last = document.getElementById("people").lastChild.lastChild.textContent)`)
	pdf := b.call("Page.printToPDF", params{}).Data
	same(t, "rows and folded sections on paper", b.eval("window.printed"), "300 0")
	same(t, "the last row", b.eval("window.last"),
		"user000299@example.com (User000299 Test): Account; Member in Workspace 00; Member in Workspace 01; Member in Workspace 02; Member in Workspace 04")
	if pages := bytes.Count(pdf, []byte("/Type /Page\n")); pages < 6 {
		t.Errorf("300 people were printed on %d pages", pages)
	}
	same(t, "rows after printing", b.eval(`document.querySelectorAll(".person").length`), "50")
}
