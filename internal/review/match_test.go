package review

import (
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func reviewAgainst(t *testing.T, tenant *Tenant, file string) *Review {
	return New(*tenant, Options{Approved: must(ReadApproved(writeFile(t, "approved.csv", file)))})
}

func TestMatch_DecisionDoesNotPassToWhoeverGetsTheAddress(t *testing.T) {
	tenant := cleanTenant()
	approved := signOff(t, tenant)
	tenant.drop("etl", anaplan.KindException)
	tenant.drop("etl", anaplan.KindModelRole)
	tenant.account("etl").Email = email("retired")
	tenant.add("heir", finance).Email = email("etl")
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindException, WorkspaceID: finance, UserID: anaplan.UserID(userID("heir")), Email: email("etl")})

	r := New(*tenant, Options{Approved: approved})
	same(t, "approved exception users", r.ApprovedExceptionUsers()[finance], nil)
	same(t, "changes", changeLines(r), []string{
		"new: etl account", "new: etl workspace_member Finance", "new: etl sso_exception Finance", "new: retired account", "new: retired workspace_member Finance",
		"unverified: etl account", "unverified: etl workspace_member Finance", "unverified: etl sso_exception Finance",
		"gone: etl model_role Loader Finance",
	})
	next := reviewAgainst(t, tenant, r.CSV())
	same(t, "left to decide in the next csv", grantLines(next.Changes.Undecided), grantLines(r.Changes.New))
	same(t, "still unverified in the next csv", grantLines(next.Changes.Unverified), nil)
}

func TestMatch_SomeoneElsesUserIDInARowApprovesNothingOfTheirs(t *testing.T) {
	rows := signedRows(cleanTenant())
	for _, row := range rows {
		if slices.Contains(row, string(anaplan.KindException)) {
			row[slices.Index(rows[0], columnUserID)] = userID("bo")
		}
	}
	tenant := cleanTenant()
	tenant.drop("etl", anaplan.KindException)
	tenant.exception("bo", finance)
	same(t, "changes", changeLines(reviewAgainst(t, tenant, joinRows(rows, ','))), []string{"new: bo sso_exception Finance", "unverified: etl sso_exception Finance"})

	mangled := strings.ReplaceAll(joinRows(signedRows(cleanTenant()), ','), userID("etl"), "8.18109E+31")
	same(t, "changes where a spreadsheet made a number of an ID", changeLines(reviewAgainst(t, cleanTenant(), mangled)), nil)
}

func TestMatch_RowWithLostLettersDecidesOnlyTheGrantThatItShows(t *testing.T) {
	tenant := cleanTenant()
	tenant.modelRole("cy", "閲覧者")
	kept := strings.ReplaceAll(joinRows(signedRows(tenant), ','), "閲覧者", "???")
	edited := strings.Replace(kept, "cy@example.com,Cy Test,active,user,model_role", "bo@example.com,Bo Test,active,user,model_role", 1)
	same(t, "a row that now names someone else", changeLines(reviewAgainst(t, tenant, edited)),
		[]string{"new: cy model_role 閲覧者 Finance", "unverified: bo model_role ??? Finance"})

	revoked := strings.ReplaceAll(joinRows(signedRows(tenant, "cy model_role 閲覧者 Finance"), ','), "閲覧者", "???")
	tenant.drop("cy", anaplan.KindModelRole)
	same(t, "a revocation that happened", changeLines(reviewAgainst(t, tenant, revoked)), []string{"gone: cy model_role ??? Finance"})
	tenant.account("cy").Email = email("cyril")
	tenant.modelRole("cyril", "閲覧者")
	same(t, "a new address in its place", changeLines(reviewAgainst(t, tenant, revoked)),
		[]string{"new: cyril model_role 閲覧者 Finance", "unverified: cy model_role ??? Finance"})
}

func TestMatch_MistypedAddressIsNoRevocationDone(t *testing.T) {
	file := joinRows(signedRows(cleanTenant()), ',') + ",etl@exmaple.com,,,,sso_exception,,,,revoke,,," + finance + "\r\n"
	for range 2 {
		r := reviewAgainst(t, cleanTenant(), file)
		same(t, "changes", changeLines(r), []string{"unverified: etl@exmaple.com sso_exception Finance"})
		same(t, "all approved", r.AllApproved(), false)
		file = r.CSV()
	}
}

func TestMatch_NextCSVKeepsTheDecisionsThatItCouldNotCheck(t *testing.T) {
	approved := signOff(t, cleanTenant(), "etl sso_exception Finance", "bo account")
	blind := cleanTenant()
	blind.lose(SourceSSOExceptions)
	blind.lose(SourceAdminRoles)
	for name, r := range map[string]*Review{
		"gaps":              New(*blind, Options{Approved: approved}),
		"a narrowed review": New(*cleanTenant(), Options{Approved: approved, WorkspaceIDs: []anaplan.WorkspaceID{sales}}),
	} {
		contains(t, name, r.CSV(), "etl@example.com,,unverified,,sso_exception")
		same(t, "changes after "+name, changeLines(reviewAgainst(t, cleanTenant(), r.CSV())), []string{"not_revoked: bo account", "not_revoked: etl sso_exception Finance"})
	}
}

func TestMatch_RoleThatTheAPIDoesNotListIsNotGone(t *testing.T) {
	before := cleanTenant()
	before.role("cy", anaplan.TenantAuditor, "")
	tenant := cleanTenant()
	tenant.UnlistedRoles = []anaplan.Role{anaplan.TenantAuditor, anaplan.WorkspaceAdmin}
	r := New(*tenant, Options{Approved: signOff(t, before, "cy admin_role tenant_auditor")})
	same(t, "changes", changeLines(r), []string{"unverified: cy admin_role tenant_auditor"})
	_, listed := r.ApprovedRoleHolders()["tenant_auditor"]
	same(t, "has a list of approved holders", listed, false)
	contains(t, "scope", r.Scope(), "does not list Tenant Auditor, so")
	contains(t, "json", must(r.JSON()), `"unlisted_roles": ["tenant_auditor"]`)
}

func TestMarkdown_UnknownRoleStaysText(t *testing.T) {
	tenant := cleanTenant()
	tenant.role("left", "[x](//example.com) @team", "")
	text := New(*tenant, Options{Approved: signOff(t, cleanTenant())}).Markdown()
	same(t, "mentions", strings.Count(text, "@team"), 1)
	contains(t, "markdown", text, "`[x](//example.com) @team`")
}

func TestMatch_KindFromALaterReleaseIsRefused(t *testing.T) {
	later := Grant{Kind: "page_access", Email: email("cy")}
	_, err := ReadApproved(writeFile(t, "approved.csv", "grant_id,email,kind,role,decision,workspace_id,model_id\n"+later.computeID()+",cy@example.com,page_access,,revoke\n"))
	if err == nil || !strings.Contains(err.Error(), `the kind is "page_access"`) {
		t.Errorf("got %v", err)
	}
}

func TestMatch_RowsSortedAboveTheHeaderAreNotDropped(t *testing.T) {
	rows := signedRows(cleanTenant(), "bo account")
	slices.SortStableFunc(rows, func(a, b []string) int { return strings.Compare(a[1], b[1]) })
	_, err := ReadApproved(writeFile(t, "approved.csv", joinRows(rows, ',')))
	if err == nil || !strings.Contains(err.Error(), "row 1: this row stands above the header in row 12") {
		t.Errorf("got %v", err)
	}
}

// withUserID is a sign-off in which the revoked rows carry someone else's user_id, as after a sort that left that column behind.
func withUserID(tenant *Tenant, name string, revoke ...string) string {
	rows := signedRows(tenant, revoke...)
	for _, row := range rows {
		if slices.Contains(row, string(Revoke)) {
			row[slices.Index(rows[0], columnUserID)] = userID(name)
		}
	}
	return joinRows(rows, ',')
}

func TestMatch_SomeoneElsesUserIDInARowRevokesNothingOfTheirs(t *testing.T) {
	for name, test := range map[string]struct {
		signedRole string
		change     func(*Tenant)
	}{
		"the role has become known":   {"", func(t *Tenant) { t.modelRole("cy", "Viewer") }},
		"the role has become unknown": {"Viewer", func(t *Tenant) { t.drop("etl", anaplan.KindModelRole); t.modelRole("cy", "") }},
		"only the row's own has one":  {"", func(t *Tenant) { t.drop("etl", anaplan.KindModelRole); t.modelRole("cy", "Viewer") }},
		"the model is not read":       {"Loader", func(t *Tenant) { t.lose(SourceModelRoles) }},
	} {
		t.Run(name, func(t *testing.T) {
			signed, tenant := cleanTenant(), cleanTenant()
			signed.modelRole("cy", test.signedRole)
			test.change(tenant)
			r := reviewAgainst(t, tenant, withUserID(signed, "etl", short("cy", "model_role", test.signedRole, "Finance")))
			same(t, "the address to revoke", r.Revocations()[0].Email, email("cy"))
			same(t, "not revoked", grantLines(r.Changes.NotRevoked), nil)
			same(t, "unverified", slices.ContainsFunc(r.Changes.Unverified, func(g *Grant) bool { return g.Decision == Revoke }), true)
		})
	}
}

// editColumn changes a column's heading, or with the heading left as it is, empties its cells.
func editColumn(rows [][]string, column, heading string) string {
	at := slices.Index(rows[0], column)
	for _, row := range rows {
		if heading == column {
			row[at] = ""
		}
	}
	rows[0][at] = heading
	return joinRows(rows, ',')
}

func TestMatch_DamagedColumnPassesNoDecisionToWhoeverGetsTheAddress(t *testing.T) {
	for name, damage := range map[string][2]string{
		"user_id renamed":  {columnUserID, "Benutzer-ID"},
		"grant_id emptied": {columnGrantID, columnGrantID},
	} {
		t.Run(name, func(t *testing.T) {
			tenant := cleanTenant()
			file := editColumn(signedRows(tenant, "cy account"), damage[0], damage[1])
			tenant.account("cy").Email = email("retired")
			tenant.add("heir", sales).Email = email("cy")
			r := reviewAgainst(t, tenant, file)
			same(t, "new", grantLines(r.Changes.New), []string{"cy account", "cy workspace_member Sales", "retired account", "retired workspace_member Sales"})
			same(t, "the account to revoke", r.Revocations()[0].UserID, anaplan.UserID(userID("cy")))
		})
	}
}

func TestMatch_ColumnOfOtherIDsIsNotTakenForUserIDs(t *testing.T) {
	row := func(name string) string { return email(name) + ",account,,keep,,," + userID("ada") + "\n" }
	r := reviewAgainst(t, cleanTenant(), "email,kind,role,decision,workspace_id,model_id,manager\n"+row("bo")+row("cy"))
	same(t, "unverified", grantLines(r.Changes.Unverified), nil)
}

func TestMatch_RevocationWithoutItsUserIDStaysUnverifiedAfterANewAddress(t *testing.T) {
	for name, file := range map[string]string{
		"emptied":       editColumn(signedRows(cleanTenant(), "cy account"), columnUserID, columnUserID),
		"made a number": strings.ReplaceAll(joinRows(signedRows(cleanTenant(), "cy account"), ','), userID("cy"), "1.2E+31"),
	} {
		t.Run(name, func(t *testing.T) {
			tenant := cleanTenant()
			tenant.account("cy").Email = email("cyril")
			for range 2 {
				r := reviewAgainst(t, tenant, file)
				same(t, "unverified", grantLines(r.Changes.Unverified), []string{"cy account"})
				file = r.CSV()
			}
		})
	}
}
