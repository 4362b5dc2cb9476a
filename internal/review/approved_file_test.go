package review

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestApproved_SavedFileGetsAMessageThatNamesTheCause(t *testing.T) {
	for name, test := range map[string]struct{ fault, warning string }{
		"powershell":      {fault: "as PowerShell does"},
		"unsplit-columns": {fault: "the columns were not split"},
		"row-number":      {fault: `row 3: the decision is "kep"`},
		"comment-cp1251":  {warning: "another code page"},
		"footer":          {warning: "row 3: this row is not a grant"},
	} {
		t.Run(name, func(t *testing.T) {
			approved, err := ReadApproved("testdata/saved/signoff-" + name + ".csv")
			if test.fault != "" {
				contains(t, "the error", fmt.Sprint(err), test.fault)
				return
			}
			contains(t, "the warnings", strings.Join(must(approved, err).Warnings, "\n"), test.warning)
			same(t, "kept", grantLines(approved.Decided(Keep)), []string{"bob account"})
		})
	}
}

func TestApproved_ReportsEveryBadRowAtOnce(t *testing.T) {
	rows := signedRows(cleanTenant())
	decision := slices.Index(rows[0], columnDecision)
	rows[1][decision], rows[3] = "yes", append(rows[3], "stray")
	rows[5] = append([]string{"", "", ""}, rows[5][:len(rows[5])-3]...)
	_, err := ReadApproved(writeFile(t, "approved.csv", joinRows(rows, ',')))
	contains(t, "the error", fmt.Sprint(err), "row 2: the decision", "row 4: the row has 20 cells", "row 6: this row is not a grant")
}

func TestApproved_DamagedColumnNeverMakesAHeldRevocationGone(t *testing.T) {
	newAddress := func(t *Tenant) { t.account("cy").Email = email("cyril") }
	for name, test := range map[string]struct {
		revoke string
		damage []string
		change func(*Tenant)
	}{
		"grant_id renamed, and a new address": {"cy account", []string{"grant_id", "ID"}, newAddress},
		"grant_id lost, and a new address":    {"cy account", []string{"grant_id", "ID", "g1-", ""}, newAddress},
		"user_id lost, and a new address":     {"cy account", []string{"user_id", "who", "a0000", "x"}, newAddress},
		"user_id made a number":               {"cy account", []string{userID("cy"), "1.2E+31"}, newAddress},
		"grant_id lost, and a garbled role":   {"etl model_role Loader Finance", []string{"grant_id", "ID", "g1-", "", "Loader", "LÃ¶ader"}, func(*Tenant) {}},
	} {
		t.Run(name, func(t *testing.T) {
			text := strings.NewReplacer(test.damage...).Replace(joinRows(signedRows(cleanTenant(), test.revoke), ','))
			tenant := cleanTenant()
			test.change(tenant)
			r := New(*tenant, Options{Approved: must(ReadApproved(writeFile(t, "approved.csv", text)))})
			open := slices.DeleteFunc(slices.Concat(r.Changes.NotRevoked, r.Changes.Unverified), func(g *Grant) bool { return g.Decision != Revoke })
			same(t, "revocations that are not taken for done", len(open), 1)
		})
	}
}

func TestCSV_TextStaysTextInOtherLocales(t *testing.T) {
	page := regexp.MustCompile("(?i)" + convertiblePattern())
	for _, text := range []string{"Mai 24", "WAHR", "faux", "1. März", "déc. 2026", "3 de enero", "2026年5月", "май 24", "12,50 €"} {
		same(t, "escaped", escapeCell(text), "'"+text)
		same(t, "read back", unescapeCell(escapeCell(text)), text)
		same(t, "the page escapes "+text, page.MatchString(text), true)
	}
}

func TestCSV_NoSeparatorStartsAFormula(t *testing.T) {
	for _, role := range []string{"x;=1+1;y", "x,+1", "x\t@y", "x\n-1", "x|=1", `x;"=1"`, "x; =1", "x;'=1"} {
		tenant := cleanTenant()
		tenant.modelRole("cy", role)
		if formula := regexp.MustCompile(`[,;|\t\n][" ]*[=+@-]`).FindString(New(*tenant, Options{}).CSV()); formula != "" {
			t.Errorf("%q leaves %q in the CSV", role, formula)
		}
		same(t, "all approved with "+role, New(*tenant, Options{Approved: signOff(t, tenant)}).AllApproved(), true)
	}
}

func TestRevocations_HaveEveryRevokedRowUnderTodaysAddress(t *testing.T) {
	signed := cleanTenant()
	signed.modelRole("cy", "")
	approved := signOff(t, signed, "cy account", "cy model_role Finance", "guest workspace_visitor Sales", "etl sso_exception Finance")
	tenant := cleanTenant()
	tenant.account("cy").Email = email("cyril")
	tenant.modelRole("cyril", "Viewer")
	tenant.drop("etl", anaplan.KindException)
	id := func(name string) anaplan.UserID { return anaplan.UserID(userID(name)) }
	same(t, "revocations", New(*tenant, Options{Approved: approved}).Revocations(), []Revocation{
		{Kind: anaplan.KindAccount, Email: email("cyril"), UserID: id("cy")},
		{Kind: anaplan.KindModelRole, Email: email("cyril"), UserID: id("cy"), WorkspaceID: finance, ModelID: budget},
		{Kind: anaplan.KindException, Email: email("etl"), UserID: id("etl"), WorkspaceID: finance},
		{Kind: anaplan.KindVisitor, Email: email("guest"), WorkspaceID: sales},
	})
}
