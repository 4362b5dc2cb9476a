package review

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/testing/browser"
)

func TestHTML_WorksInChromium(t *testing.T) {
	t.Parallel()
	b := browser.Start(t)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *browser.Tab)
	}{
		{"saves each decision", testSavesDecisions},
		{"saves an untouched review as its CSV", testSavesUntouched},
		{"saves comments as the CSV writes them", testSavesComments},
		{"keeping all spares revocations", testKeepAllSparesRevocations},
		{"decides only what the filter shows", testDecidesWhatIsShown},
		{"an address means one person", testWholeAddress},
		{"takes a double click or a held key once", testRepeatedInput},
		{"undoes", testUndo},
		{"survives a reload", testReload},
		{"keeps reviews apart", testOtherReview},
		{"shares work between tabs", testTwoTabs},
		{"says when it cannot store", testNoStorage},
		{"says what a revocation deletes", testDataLoss},
		{"draws the grid", testGrid},
		{"works by keyboard", testKeyboard},
		{"fits the first screen", testFirstScreen},
		{"handles 100,000 grants", testLargePage},
		{"shows gaps and changes", testGapsAndChanges},
		{"shows sign-ins and findings", testBesideEachPerson},
		{"shows selective access and what was left out", testPartlyKnownModels},
		{"shows last use", testLastUse},
		{"keeps names as text", testHostilePage},
		{"prints every row", testPrinting},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(t, b.NewTab(t)) })
	}
}

func TestHTML_RevocationIsProvenByTheNextReview(t *testing.T) {
	t.Parallel()
	tenant := cleanTenant()
	page := writeFile(t, "review.html", must(New(*tenant, Options{}).HTML()))
	approved := must(ReadApproved(browser.SignOff(t, page, browser.Mark{Decision: "keep"}, revoke("etl", "Finance: SSO exception"))))
	same(t, "before revoking", changeLines(New(*tenant, Options{Approved: approved})), []string{"not_revoked: etl sso_exception Finance"})

	tenant.drop("etl", anaplan.KindException)
	r := New(*tenant, Options{Approved: approved})
	same(t, "after revoking", changeLines(r), []string{"gone: etl sso_exception Finance"})
	same(t, "all approved", r.AllApproved(), true)
}

func openPage(t *testing.T, tab *browser.Tab, r *Review) {
	tab.Open(writeFile(t, "review.html", must(r.HTML())))
}

// savedDecisions presses the save button, and lists the rows that have a decision or a comment.
func savedDecisions(tab *browser.Tab) (lines []string) {
	for _, g := range must(ReadApproved(tab.Save())).grants {
		if g.Decision != "" || g.Comment != "" {
			lines = append(lines, short(g.Email, string(g.Kind), g.Role, g.Workspace, "=", string(g.Decision), g.Comment))
		}
	}
	return lines
}

func revoke(name, access string) browser.Mark {
	return browser.Mark{Email: email(name), Access: access, Decision: "revoke"}
}

func testSavesDecisions(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*fixtureTenant(), Options{}))
	tab.Mark(
		browser.Mark{Email: email("etl"), Access: "Finance: SSO exception", Decision: "revoke", Comment: "Uses a certificate"},
		browser.Mark{Email: email("ada"), Access: "Finance / Budget: Model role: Full Access", Decision: "keep"},
		browser.Mark{Email: email("cy"), Decision: "revoke", Comment: "Left"},
	)
	tab.Choose("search", "zoe")
	tab.Click(".whole .keep")
	same(t, "progress", tab.Text("#progress"), "8 of 20 decided: 4 keep, 4 revoke")
	same(t, "decisions", savedDecisions(tab), []string{
		"ada model_role Full Access Finance = keep",
		"cy account = revoke Left", "cy model_role Prévision, Q1 Finance = revoke Left", "cy workspace_member Sales = revoke Left",
		"etl sso_exception Finance = revoke Uses a certificate",
		"Zoë account = keep", "Zoë workspace_member Sales = keep", "Zoë sso_exception Sales = keep",
	})
	contains(t, "message", tab.Text("#message"), "12 grants in it are undecided")
}

func testSavesUntouched(t *testing.T, tab *browser.Tab) {
	tenant := hostileTenant()
	tenant.lose(SourceVisitors)
	r := New(*tenant, Options{Approved: signOff(t, cleanTenant(), "guest workspace_visitor Sales", "cy account")})
	same(t, "rows carried forward", len(r.carriedForward), 1)
	openPage(t, tab, r)
	same(t, "earlier decisions", tab.Text("#progress"), "15 of 19 decided: 14 keep, 1 revoke")
	same(t, "file", string(must(os.ReadFile(tab.Save()))), r.CSV())
}

func testSavesComments(t *testing.T, tab *browser.Tab) {
	comments := []string{
		"=1+1", "+cmd", "-2", "@sum", "＝1", "'=quoted", "'plain", `say "no", twice; or|thrice`, "a;=1+1", "a,=1+1", "a, -b", "a;'=1", `a;"=1`,
		"001", "1e5", "Mar 24", "Mai 24", "24. Dez", "true", "WAHR", "12:30", "50%", "ticket 12", "left in March", "Zoë 長 🙂", "<b>x</b>", "a_1", "a|=1", "a; +b,-c", "ложь", "24 mai", "Yanlış", "\u200b=1",
	}
	for _, separator := range []byte{',', ';', '\t'} {
		tenant, options := largeTenant(10, 4), Options{CSVSeparator: separator}
		r := New(*tenant, options)
		openPage(t, tab, r)
		tab.Eval(`(texts => texts.forEach((text, i) => {
			document.querySelectorAll(".grant .comment")[i].click();
			document.getElementById("ask-comment").value = text;
			document.getElementById("ask-confirm").click();
		}))(` + string(must(json.Marshal(comments))) + `)`)
		path := tab.Save()
		options.Approved = must(ReadApproved(path))
		for i, comment := range comments {
			same(t, "comment", options.Approved.grants[i].Comment, strings.TrimPrefix(comment, "\u200b"))
		}
		same(t, "file", string(must(os.ReadFile(path))), New(*tenant, options).CSV())
	}
}

func testKeepAllSparesRevocations(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Mark(revoke("bo", "Finance: Member"))
	tab.Click("#keep-shown")
	same(t, "question", tab.Text("#ask-title, #ask-override-text"), "Keep 16 grants of 5 accounts?|Include the 1 grant marked revoke")
	tab.Click("#ask-confirm")
	r := New(*cleanTenant(), Options{Approved: must(ReadApproved(tab.Save()))})
	same(t, "changes", changeLines(r), []string{"not_revoked: bo workspace_member Finance"})
}

func testDecidesWhatIsShown(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Choose("model", budget)
	tab.Click("#revoke-shown")
	tab.Click("#ask-cancel")
	same(t, "after cancelling", tab.Text("#progress"), "0 of 16 decided: 0 keep, 0 revoke")
	tab.Click("#revoke-shown")
	tab.Type("Model retired")
	tab.Press("Enter")

	tab.Click("#clear")
	tab.Choose("kind", string(anaplan.KindMembership))
	same(t, "a person in part", tab.Text(".person:first-child .whole .keep, .person:first-child a"), "Keep these 2|Show 4 more grants of this person")
	tab.Click(".whole .keep")
	same(t, "decisions", savedDecisions(tab), []string{
		"ada workspace_member Finance = keep", "ada model_role Full Access Finance = revoke Model retired", "ada workspace_member Sales = keep",
		"etl model_role Loader Finance = revoke Model retired",
	})
}

func testWholeAddress(t *testing.T, tab *browser.Tab) {
	tenant := cleanTenant()
	tenant.add("lucy", sales)
	openPage(t, tab, New(*tenant, Options{}))
	tab.Choose("search", "cy@example")
	same(t, "a part", tab.Text(".person b"), "cy@example.com|lucy@example.com")
	tab.Choose("search", "CY@example.com")
	same(t, "the whole", tab.Text(".person b"), "cy@example.com")
}

func testRepeatedInput(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Click(".grant .revoke")
	tab.Eval(`document.activeElement.dispatchEvent(new MouseEvent("click", {bubbles: true, detail: 2}))`)
	tab.Press("ArrowDown")
	tab.Eval(`document.activeElement.dispatchEvent(new KeyboardEvent("keydown", {bubbles: true, key: "r", repeat: true}))`)
	same(t, "progress", tab.Text("#progress"), "1 of 16 decided: 0 keep, 1 revoke")
}

func testUndo(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Mark(browser.Mark{Email: email("cy"), Access: "Sales: Member", Decision: "revoke", Comment: "Moved"}, browser.Mark{Decision: "keep", Comment: "Fine"})
	tab.Click("#start-again")
	same(t, "after starting again", tab.Text("#progress"), "0 of 16 decided: 0 keep, 0 revoke")
	tab.Click("#undo")
	same(t, "after one step back", tab.Text("#progress"), "16 of 16 decided: 16 keep, 0 revoke")
	tab.Click("#undo")
	same(t, "after two", savedDecisions(tab), []string{"cy workspace_member Sales = revoke Moved"})
}

func testReload(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{Approved: signOff(t, cleanTenant())}))
	tab.Click(".grant .keep")
	tab.Mark(browser.Mark{Email: email("cy"), Decision: "revoke", Comment: "Left"})
	before := savedDecisions(tab)
	tab.Reload()
	same(t, "progress", tab.Text("#no-storage, #progress, #message"), "15 of 16 decided: 13 keep, 2 revoke|Restored your changes to 3 grants.")
	same(t, "decisions", savedDecisions(tab), before)
}

func testOtherReview(t *testing.T, tab *browser.Tab) {
	tenant := cleanTenant()
	path := writeFile(t, "review.html", must(New(*tenant, Options{}).HTML()))
	tab.Open(path)
	tab.Mark(revoke("ada", ""))
	tenant.add("aaron", sales)
	must(0, os.WriteFile(path, []byte(must(New(*tenant, Options{}).HTML())), 0o600))
	tab.Reload()
	same(t, "progress", tab.Text("#progress"), "0 of 18 decided: 0 keep, 0 revoke")
}

func testTwoTabs(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Eval(`void (window.told = new Promise(resolve => addEventListener("storage", event => event.newValue && resolve())))`)
	tab.Duplicate().Mark(revoke("cy", "Sales: Member"))
	tab.Eval("window.told")
	tab.Mark(revoke("bo", "Finance: Member"))
	same(t, "decisions", savedDecisions(tab), []string{"bo workspace_member Finance = revoke", "cy workspace_member Sales = revoke"})
}

func testNoStorage(t *testing.T, tab *browser.Tab) {
	tab.BeforeLoad(`Object.defineProperty(window, "localStorage", {get() { throw new DOMException("denied", "SecurityError") }})`)
	openPage(t, tab, New(*cleanTenant(), Options{}))
	contains(t, "warning", tab.Text("#no-storage"), "cannot store your work")
	tab.Mark(revoke("cy", "Sales: Member"))
	same(t, "decisions", savedDecisions(tab), []string{"cy workspace_member Sales = revoke"})
}

func testDataLoss(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*cleanTenant(), Options{}))
	tab.Mark(revoke("etl", "Finance: SSO exception"))
	same(t, "a harmless revocation", tab.Text(".effect, #data-loss"), "")
	tab.Mark(revoke("etl", "Finance: Member"))
	same(t, "a membership", tab.Text(".effect, #data-loss"), effectOfMembership+"|Lost as well, since the person leaves this workspace.|1 deletes model data")
	tab.Choose("model", budget)
	tab.Click("#revoke-shown")
	same(t, "model roles", tab.Text("#ask-warnings"), "2 grants: "+effectOfModelRole)
}

func testGrid(t *testing.T, tab *browser.Tab) {
	const forecast = "75A40874E6B64FA3AE0743278996851F"
	tenant := cleanTenant()
	tenant.Models = append(tenant.Models, Model{ID: forecast, Name: "Forecast", WorkspaceID: sales})
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindModelRole, Role: "Seller", WorkspaceID: sales, ModelID: forecast, Email: email("cy")})
	tenant.readAll()
	openPage(t, tab, New(*tenant, Options{}))
	tab.Click("#as-grid")
	same(t, "models", tab.Text(".grid thead th"), "Person|FinanceBudget|SalesForecast")
	same(t, "cells", tab.Eval(`[...document.querySelectorAll(".grid tbody b, .grid td")].map(e => e.textContent)`),
		"ada@example.com,Full Access,,cy@example.com,,Seller,etl@example.com,Loader,")
	tab.Click(".grid tr:nth-child(2) button")
	tab.Click(".grid tr:nth-child(2) button")
	tab.Click("#keep-shown")
	tab.Click("#ask-confirm")
	same(t, "decisions", savedDecisions(tab), []string{
		"ada model_role Full Access Finance = keep", "cy model_role Seller Sales = revoke", "etl model_role Loader Finance = keep",
	})
}

func testKeyboard(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*largeTenant(51, 4), Options{}))
	for presses := 0; tab.Eval("document.activeElement.id") != "search"; presses++ {
		if presses == 10 {
			t.Fatal("Tab does not reach the search field")
		}
		tab.Press("Tab")
	}
	tab.Type("account")
	tab.Press("Enter", "k", "r", "k", "u", "ArrowUp", "c")
	tab.Type("Ask")
	tab.Press("Enter", "Tab", "Enter", "c", "r", "Escape")
	for range 47 {
		tab.Press("ArrowDown")
	}
	tab.Press("k", "r", "/", "k")
	same(t, "a letter in the search field", tab.Eval("document.activeElement.value"), "accountk")

	var lines []string
	for _, g := range must(ReadApproved(tab.Download(func() { tab.Press("Control+s") }))).grants {
		if g.Decision != "" {
			lines = append(lines, short(g.Email, string(g.Kind), string(g.Decision), g.Comment))
		}
	}
	same(t, "decisions, the last on the second page", lines, []string{
		"user000000 account keep", "user000001 account revoke", "user000002 account revoke Ask", "user000049 account keep", "user000050 account revoke",
	})
}

func testFirstScreen(t *testing.T, tab *browser.Tab) {
	tenant := fixtureTenant()
	tenant.lose(SourceSSOExceptions)
	tenant.lose(SourceAdminRoles)
	tenant.Models[0].Name = strings.Repeat("Long", 30)
	openPage(t, tab, New(*tenant, Options{Approved: signOff(t, cleanTenant(), "cy account")}))
	for _, size := range [][2]int{{1280, 720}, {390, 844}} {
		tab.Resize(size[0], size[1])
		tab.Click("[href='#access']")
		tab.Eval("scrollTo(0, 0)")
		same(t, fmt.Sprint("order at ", size), tab.Eval(`["#not-covered", ".person .sign-in, .person .about", "#actions"].map(s => document.querySelector(s).getBoundingClientRect())
			.every((box, i, boxes) => box.bottom <= (boxes[i + 1]?.top ?? innerHeight))`), "true")
		for _, view := range []string{"#as-grid", "#as-list", "[href='#findings']", "[href='#changes']", "[href='#coverage']"} {
			tab.Click(view)
			same(t, "width of "+view, tab.Eval(fmt.Sprint("document.documentElement.scrollWidth <= ", size[0])), "true")
		}
	}
	tab.Click("[href='#access']")
	tab.Click("#more-filters")
	tab.Click("#clear")
	tab.Mark(revoke("bo", "Finance: Member"))
	contains(t, "decisions on a phone", strings.Join(savedDecisions(tab), "\n"), "bo workspace_member Finance = revoke")
}

func testLargePage(t *testing.T, tab *browser.Tab) {
	tenant := largeTenant(20_000, 50)
	tenant.account("user019999").FirstName = "Zoë"
	openPage(t, tab, New(*tenant, Options{}))
	same(t, "status", tab.Text("#status"), "100,200 grants, 20,000 accounts.")
	same(t, "rows drawn", tab.Eval(`document.querySelectorAll(".person").length`), "50")

	tab.Click("#next")
	same(t, "second page", tab.Text("#position")+" "+tab.Text(".person:first-child b"), "Page 2 of 400 user000050@example.com")
	tab.Choose("search", "ZOE")
	same(t, "search", tab.Text(".person b"), "user019999@example.com")
	tab.Choose("search", "user000100 sso")
	same(t, "search for a person's grant", tab.Text(".what"), "Workspace 00: SSO exception")

	tab.Click("#clear")
	tab.Choose("workspace", string(tenant.Workspaces[0].ID))
	same(t, "workspace", tab.Text("#status"), "1,800 grants, 1,600 of 20,000 accounts. Filtered by Workspace 00.")
	tab.Choose("kind", "privileged")
	same(t, "privileged", tab.Text("#status"), "200 grants, 200 of 20,000 accounts. Filtered by Workspace 00, Privileged.")

	tab.Click("#revoke-shown")
	tab.Click("#ask-confirm")
	tab.Click("#clear")
	tab.Click("#keep-shown")
	tab.Type(strings.Repeat("Checked. ", 10))
	tab.Click("#ask-confirm")
	tab.Reload()
	same(t, "after a reload", tab.Text("#no-storage, #progress"), "100,200 of 100,200 decided: 100,000 keep, 200 revoke")
	saved := map[string]int{}
	for _, g := range must(ReadApproved(tab.Save())).grants {
		saved[short(string(g.Kind), string(g.Decision))]++
	}
	same(t, "decisions", saved, map[string]int{"account keep": 20_000, "workspace_member keep": 80_000, "sso_exception revoke": 200})
}

func testGapsAndChanges(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*fixtureTenant(), Options{Approved: signOff(t, cleanTenant(), "cy account")}))
	contains(t, "opening", tab.Text("#not-covered li"), `Visitors in "Finance": not read.`)
	contains(t, "tabs", tab.Text("#tabs a"), "Changes 1 not revoked|Coverage 1 gap")

	tab.Choose("workspace", finance)
	tab.Choose("kind", string(anaplan.KindVisitor))
	same(t, "beside an empty listing", tab.Text("#gaps, .person"), "Not fully read: Visitors. Access that is not listed here may still be held.")
	tab.Choose("workspace", sales)
	same(t, "in a workspace that was read", tab.Text("#gaps, .person b"), "guest@example.com")

	tab.Click("#clear")
	tab.Choose("state", "not_revoked")
	same(t, "not revoked", tab.Text(".person b, .what, .grant [aria-pressed=true]"), "cy@example.com|Tenant: Account Not revoked|Revoke")
	tab.Click("#clear")
	tab.Choose("who", "deactivated")
	same(t, "deactivated", tab.Text(".person b, .grants"), "left@example.com|Nothing in what was read")

	tab.Click("[href='#coverage']")
	tab.Click("#coverage .aside summary")
	contains(t, "coverage", tab.Text("#coverage td"), "Visitors|Finance|", "Anaplan refused.")
}

func testBesideEachPerson(t *testing.T, tab *browser.Tab) {
	tenant := cleanTenant()
	tenant.SignIns[anaplan.UserID(userID("bo"))] = date("2026-01-05")
	openPage(t, tab, New(*tenant, Options{AsOf: asOf, DormantDays: 90}))
	tab.Click("[href='#findings']")
	same(t, "remedies before unfolding", tab.Text("#findings .aside p"), "")
	tab.Click("#findings a.who")
	same(t, "person", tab.Text(".person b, .sign-in"), "bo@example.com|Last sign-in: 2026-01-05")
	contains(t, "finding", tab.Text(".finding"), "high: Privileged account is dormant")
}

func testLastUse(t *testing.T, tab *browser.Tab) {
	tenant := cleanTenant()
	role := anaplan.ModelRoleGrant(anaplan.ModelRef{WorkspaceID: finance, ModelID: budget}, anaplan.UserID(userID("etl")))
	tenant.Activity.Last = map[anaplan.Grant]time.Time{role: date("2026-01-05")}
	openPage(t, tab, New(*tenant, Options{Activity: true}))
	same(t, "list", tab.Text(".last-use"), "Last use: not seen|Last use: 2026-01-05")
	tab.Click("#as-grid")
	same(t, "grid", tab.Text(".last-use"), "not seen|2026-01-05")
}

func testPartlyKnownModels(t *testing.T, tab *browser.Tab) {
	const forecast, old = "75A40874E6B64FA3AE0743278996851F", "75A40874E6B64FA3AE0743278996852F"
	tenant := cleanTenant()
	tenant.Models = append(tenant.Models, Model{ID: forecast, Name: "Forecast", WorkspaceID: sales, RolesUnknown: true})
	tenant.SkippedModels = []SkippedModel{{Model{ID: old, Name: "Plan 2019", WorkspaceID: sales}, "archived"}}
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindModelRole, WorkspaceID: sales, ModelID: forecast, Email: email("cy")},
		Holding{Kind: anaplan.KindSelectiveAccess, Role: "Regions Write", WorkspaceID: finance, ModelID: budget, Email: email("ada"),
			Selection: Selection{List: "Regions", Level: "write", Items: []string{"Paris, Texas"}}})
	tenant.readAll()
	options := Options{AsOf: asOf, AllModels: true, SelectiveAccess: true}
	options.AcceptedGaps = []AcceptedGap{{Source: SourceSelectiveAccess, ModelID: forecast, Reason: "No export yet", Expires: date("2026-09-30")}}
	r := New(*tenant, options)
	openPage(t, tab, r)
	tab.Click("#not-covered summary")
	same(t, "not covered", tab.Text("#not-covered li"), strings.Join(r.NotCovered(), "|"))

	tab.Mark(revoke("ada", "Finance / Budget: Selective access: Regions Write"), revoke("cy", "Sales / Forecast: Can open the model (role unknown)"))
	same(t, "items and effects", tab.Text(".items, .effect"), "Paris, Texas|"+effectByHand+"|"+effectOfModelRole)
	same(t, "decisions", savedDecisions(tab), []string{"ada selective_access Regions Write Finance = revoke", "cy model_role Sales = revoke"})
	tab.Click("#undo")
	tab.Click("#undo")
	tab.Mark(revoke("ada", "Finance / Budget: Model role: Full Access"))
	same(t, "selective access without the role", tab.Text(".effect"), effectOfModelRole+"|Lost as well, since the person loses the model role.")
	contains(t, "coverage", tab.Eval(`document.getElementById("coverage").textContent`),
		"Accepted until 2026-09-30: No export yet", "Sales / Plan 2019: archived", "1 model with roles unknown")
}

func testHostilePage(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*hostileTenant(), Options{Approved: signOff(t, cleanTenant())}))
	contains(t, "the list", tab.Text("#people"), visible(hostileName))
	tab.Click("#as-grid")
	for _, id := range []string{"findings", "changes", "people", "workspace", "model"} {
		contains(t, id, tab.Eval(`document.getElementById("`+id+`").textContent`), visible(hostileName))
	}
	same(t, "elements made from names", tab.Eval(`document.querySelectorAll("img").length + " " + document.scripts.length`), "0 3")
}

func testPrinting(t *testing.T, tab *browser.Tab) {
	openPage(t, tab, New(*largeTenant(300, 5), Options{}))
	tab.Mark(browser.Mark{Email: email("user000299"), Access: "Workspace 01: Member", Decision: "revoke", Comment: "Moved"})
	tab.Eval(`addEventListener("beforeprint", () => window.printed = document.querySelectorAll(".printed p").length + " " + document.querySelectorAll("details:not([open])").length)`)
	tab.Eval(`addEventListener("beforeprint", () => window.last = document.getElementById("people").lastChild.lastChild.textContent)`)
	pdf := tab.PDF()
	same(t, "rows and folded sections on paper", tab.Eval("window.printed"), "300 0")
	contains(t, "the last row", tab.Eval("window.last"), "user000299@example.com (User000299 Test",
		"): Account; Member in Workspace 00; Member in Workspace 01 [revoke, Moved]; Member in Workspace 02; Member in Workspace 04")
	if pages := bytes.Count(pdf, []byte("/Type /Page\n")); pages < 6 {
		t.Errorf("300 people were printed on %d pages", pages)
	}
	same(t, "rows after printing", tab.Eval(`document.querySelectorAll(".person").length`), "50")
}
