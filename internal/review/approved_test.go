package review

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"terraform-provider-anaplan/internal/anaplan"
)

// signedRows is a tenant's CSV with every grant kept but those named.
func signedRows(tenant *Tenant, revoke ...string) [][]string {
	r := New(*tenant, Options{})
	for grant := range r.Grants() {
		grant.Decision = Keep
		if slices.Contains(revoke, grantLines([]*Grant{grant})[0]) {
			grant.Decision = Revoke
		}
	}
	return must(csv.NewReader(strings.NewReader(strings.TrimPrefix(r.CSV(), byteOrderMark))).ReadAll())
}

func joinRows(rows [][]string, separator rune) string {
	var text strings.Builder
	w := csv.NewWriter(&text)
	w.Comma, w.UseCRLF = separator, true
	must(0, w.WriteAll(rows))
	return text.String()
}

func signOff(t *testing.T, tenant *Tenant, revoke ...string) *Approved {
	return must(ReadApproved(writeFile(t, "approved.csv", joinRows(signedRows(tenant, revoke...), ','))))
}

func changeLines(r *Review) (lines []string) {
	for _, list := range r.Changes.Lists() {
		for _, line := range grantLines(list.Grants) {
			lines = append(lines, list.Name+": "+line)
		}
	}
	return lines
}

func TestApproved_ListsChangesSinceTheSignOff(t *testing.T) {
	rows := signedRows(cleanTenant(), "ada workspace_member Sales", "etl sso_exception Finance", "cy account")
	rows[1][slices.Index(rows[0], columnDecision)] = ""
	approved := must(ReadApproved(writeFile(t, "approved.csv", joinRows(rows, ','))))

	tenant := cleanTenant()
	tenant.drop("etl", anaplan.KindException)
	tenant.account("cy").Active = false
	tenant.account("left").Active = true
	tenant.drop("etl", anaplan.KindModelRole)
	tenant.modelRole("etl", "Viewer")
	r := New(*tenant, Options{Approved: approved})
	same(t, "changes", changeLines(r), []string{
		"not_revoked: ada workspace_member Sales", "new: etl model_role Viewer Finance", "new: left account", "undecided: ada account",
		"gone: cy account", "gone: etl sso_exception Finance", "gone: etl model_role Loader Finance",
	})
	contains(t, "the summary", r.Markdown(), "**Gone: 3.** In the signed-off file, and no longer held. The sign-off marked 2 of them revoke.")
	same(t, "all approved", r.AllApproved(), false)
	same(t, "all approved when nothing changed", New(*cleanTenant(), Options{Approved: signOff(t, cleanTenant())}).AllApproved(), true)
}

func TestApproved_GrantInAnUnreadSourceIsNeverGone(t *testing.T) {
	approved := signOff(t, cleanTenant(), "etl sso_exception Finance")
	for _, source := range []Source{SourceAccounts, SourceAdminRoles, SourceWorkspaceAdmins, SourceVisitors, SourceSSOExceptions, SourceModelRoles} {
		tenant := cleanTenant()
		tenant.lose(source)
		r := New(*tenant, Options{Approved: approved})
		same(t, "gone without "+string(source), grantLines(r.Changes.Gone), nil)
		same(t, "grants unverified without "+string(source), len(r.Changes.Unverified), 16-r.GrantCount())
		same(t, "all approved", r.AllApproved(), false)
	}
}

func TestApproved_GrantOutOfScopeIsNeverGone(t *testing.T) {
	approved := signOff(t, cleanTenant(), "etl sso_exception Finance")
	r := New(*cleanTenant(), Options{Approved: approved, WorkspaceIDs: []anaplan.WorkspaceID{sales}})
	same(t, "gone", grantLines(r.Changes.Gone), nil)
	same(t, "the first unverified grant", grantLines(r.Changes.Unverified)[0], "etl sso_exception Finance")
	same(t, "all approved with a revocation in doubt", r.AllApproved(), false)

	r = New(*cleanTenant(), Options{Approved: signOff(t, cleanTenant(), "etl account"), WorkspaceIDs: []anaplan.WorkspaceID{sales}})
	same(t, "an active account that the listing leaves out", grantLines(r.Changes.NotRevoked), []string{"etl account"})

	tenant := cleanTenant()
	tenant.lose(SourceModelRoles)
	tenant.Models = nil
	same(t, "gone from a model that is no longer named", grantLines(New(*tenant, Options{Approved: approved}).Changes.Gone), nil)
}

func TestApproved_WorkspaceThatVanishedProvesOnlyItsMembershipsGone(t *testing.T) {
	tenant := cleanTenant()
	tenant.Workspaces = tenant.Workspaces[:1]
	tenant.account("ada").WorkspaceIDs, tenant.account("cy").WorkspaceIDs = []anaplan.WorkspaceID{finance}, nil
	tenant.drop("guest", anaplan.KindVisitor)
	same(t, "changes", changeLines(New(*tenant, Options{Approved: signOff(t, cleanTenant())})), []string{
		"unverified: guest workspace_visitor Sales", "gone: ada workspace_member Sales", "gone: cy workspace_member Sales",
	})
}

func TestApproved_NewAddressDoesNotPassForARevocation(t *testing.T) {
	tenant := cleanTenant()
	tenant.account("cy").Email = email("cyril")
	r := New(*tenant, Options{Approved: signOff(t, cleanTenant(), "cy workspace_member Sales")})
	same(t, "changes", changeLines(r), []string{"not_revoked: cyril workspace_member Sales"})
}

func TestApproved_NextCSVCarriesTheDecisionsAndItsGapRowsAreNoGrants(t *testing.T) {
	tenant := cleanTenant()
	tenant.lose(SourceVisitors)
	next := New(*tenant, Options{Approved: signOff(t, cleanTenant(), "cy account")}).CSV()
	r := New(*cleanTenant(), Options{Approved: must(ReadApproved(writeFile(t, "next.csv", next)))})
	same(t, "changes", changeLines(r), []string{"not_revoked: cy account"})
}

func TestApproved_IsReadAsSpreadsheetsSaveIt(t *testing.T) {
	tenant := hostileTenant()
	tenant.modelRole("cy", "001")
	tenant.modelRole("left", "閲覧者")
	rows := func() [][]string {
		return signedRows(tenant, "cy model_role 001 "+short(hostileName), "left model_role 閲覧者 "+short(hostileName))
	}
	plain := joinRows(rows(), ',')
	contains(t, "csv", plain, ",'001,", ",'"+sales+",")

	rearranged := rows()
	slices.Reverse(rearranged[1:])
	for i, row := range rearranged {
		slices.Reverse(row)
		rearranged[i] = append(row, "Owner")
	}
	for name, text := range map[string]string{
		"as written":                plain,
		"semicolons under a title":  "Q2 review\r\n\r\n" + joinRows(rows(), ';'),
		"Unicode text":              must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(joinRows(rows(), '\t'))),
		"sorted, moved and added":   joinRows(rearranged, ','),
		"decisions typed by people": strings.NewReplacer(",keep,", ",Keep ,", ",revoke,", ", REVOKE,").Replace(plain),
		"apostrophes dropped":       strings.ReplaceAll(plain, ",'", ","),
		"a code page without kanji": strings.ReplaceAll(plain, "閲覧者", "???"),
		"headings as words":         strings.Replace(plain, "workspace_id,model_id", "Workspace ID,Model ID", 1),
		"a row twice":               plain + joinRows(rows()[1:2], ','),
	} {
		approved, err := ReadApproved(writeFile(t, "approved.csv", text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		same(t, name, changeLines(New(*tenant, Options{Approved: approved})), []string{
			"not_revoked: cy model_role 001 " + short(hostileName), "not_revoked: left model_role 閲覧者 " + short(hostileName),
		})
	}
}

func TestCSV_EscapesWhatASpreadsheetWouldConvert(t *testing.T) {
	for _, text := range []string{sales, "00000000000000000000000000000001", "001", "1-2", "3/4/26", "10%", "TRUE", "Mar 24", "1 May", "12:30", "'001"} {
		same(t, "guarded", escapeCell(text), "'"+text)
		same(t, "read back", unescapeCell(escapeCell(text)), text)
	}
	for _, text := range []string{finance, budget, "", "Finance", "2026 Budget", "1@example.com", "May", "'t Hooft"} {
		same(t, "left alone", unescapeCell(text)+escapeCell(text), text+text)
	}
}

func TestApproved_RowThatCouldHideARevocationIsRefused(t *testing.T) {
	good := joinRows(signedRows(cleanTenant(), "ada workspace_member Sales"), ',')
	addedByHand := "email,kind,role,decision,workspace_id,model_id\n"
	for text, want := range map[string]string{
		strings.Replace(good, "'"+sales, "8.18109E+31", 1):                         `row 7: the workspace_id "8.18109e+31" is not 32 hexadecimal digits`,
		strings.Replace(good, "revoke", "remove", 1):                               `row 7: the decision is "remove"`,
		strings.Replace(good, "cy@", "bo@", 1):                                     "row 11: the email, kind, role, workspace_id or model_id is not the one",
		strings.Replace(good, "g1-", "g2-", 1):                                     "upgrade the provider",
		strings.Replace(good, "decision", "verdict", 1):                            `no column "decision"`,
		strings.Replace(good, "comment", "Decision", 1):                            "both headed",
		good + ",ada@example.com,,,,account,,,,revoke\n":                           "row 18: row 2 lists the same grant with another decision",
		addedByHand + "a@example.com,member,,revoke," + finance:                    `the kind is "member"`,
		addedByHand + "Ada,account,,revoke":                                        "not an e-mail address",
		addedByHand + "a@example.com,admin_role,Tenant Administrator,revoke":       `the role is "tenant administrator"`,
		addedByHand + "a@example.com,admin_role,workspace_admin,revoke":            "the workspace_id is empty",
		addedByHand + "a@example.com,admin_role,tenant_admin,revoke," + finance:    "takes none",
		addedByHand + "a@example.com,model_role,,revoke," + finance + "," + budget: "the role is empty",
		"": "approved.csv",
	} {
		if _, err := ReadApproved(writeFile(t, "approved.csv", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestApproved_ListsHaveOnlyKeptHoldersAndNoEntryForAGap(t *testing.T) {
	approved := signOff(t, cleanTenant(), "bo admin_role tenant_admin")
	tenant := cleanTenant()
	tenant.exception("cy", sales)
	r := New(*tenant, Options{Approved: approved})
	same(t, "exception users", r.ApprovedExceptionUsers(), map[string][]string{finance: {userID("etl")}, sales: {}})
	holders := r.ApprovedRoleHolders()
	same(t, "tenant administrators", holders["tenant_admin"], []string{userID("ada")})
	same(t, "workspace administrators", holders["workspace_admin/"+finance], []string{userID("ada")})
	same(t, "lists: ten tenant roles, and two roles in two workspaces", len(holders), 14)

	tenant.lose(SourceSSOExceptions)
	tenant.lose(SourceAdminRoles)
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindAdminRole, Role: string(anaplan.WorkspaceAdmin), WorkspaceID: sales, Email: email("guest")})
	r = New(*tenant, Options{Approved: signOff(t, tenant)})
	same(t, "exception users", len(r.ApprovedExceptionUsers()), 0)
	same(t, "role holders", r.ApprovedRoleHolders(), map[string][]string{"workspace_admin/" + finance: {userID("ada")}})
}

// fixtureTenant is the tenant of the files in testdata, which stand for those that users keep: never write them anew.
func fixtureTenant() *Tenant {
	tenant := cleanTenant()
	tenant.add("Zoë", sales)
	tenant.exception("Zoë", sales)
	tenant.modelRole("cy", "Prévision,  Q1")
	tenant.Coverage = append(tenant.Coverage, Coverage{Source: SourceVisitors, Place: Place{WorkspaceID: finance}, Reason: "Anaplan refused."})
	return tenant
}

func TestApproved_FileSignedOffInFormatOneStillOpens(t *testing.T) {
	r := New(*fixtureTenant(), Options{Approved: must(ReadApproved("testdata/approved-v1.csv"))})
	same(t, "changes", changeLines(r), []string{"not_revoked: Zoë sso_exception Sales"})

	var then, now map[string]any
	must(0, json.Unmarshal(must(os.ReadFile("testdata/review-v1.json")), &then))
	must(0, json.Unmarshal([]byte(must(r.JSON())), &now))
	same(t, "the fields of JSON format 1", fieldsOf(then, now), any(then))
}

// fieldsOf cuts from a document the fields that were added after the old one, and the prose, which may be reworded.
func fieldsOf(old, current any) any {
	switch old := old.(type) {
	case map[string]any:
		object, _ := current.(map[string]any)
		kept := map[string]any{}
		for name := range old {
			kept[name] = fieldsOf(old[name], object[name])
			if _, isText := object[name].(string); isText && slices.Contains([]string{"title", "remedy", "detail"}, name) {
				kept[name] = old[name]
			}
		}
		return kept
	case []any:
		list, _ := current.([]any)
		for i := range min(len(old), len(list)) {
			list[i] = fieldsOf(old[i], list[i])
		}
	}
	return current
}
