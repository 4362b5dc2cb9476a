package cli_test

import (
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// reviewRun is a directory in which reviews of one tenant are run.
type reviewRun struct {
	*testing.T
	tenant *acctest.Tenant
	dir    string
}

// newReviewRun serves the sample with nothing hidden from the operator. Legacy Plan, which has no Users export, is archived.
func newReviewRun(t *testing.T, changes ...func(*mock.Tenant)) reviewRun {
	t.Parallel()
	sample := mock.Sample()
	caller := sample.User(mock.OperatorID)
	caller.SetMember(mock.PeopleID, true)
	caller.SetException(mock.PeopleID, true)
	caller.SetRole("workspace_admin", mock.PeopleID, true)
	sample.Model(mock.LegacyID).State = mock.StateArchived
	for _, change := range changes {
		change(sample)
	}
	return reviewRun{t, acctest.Serve(t, sample, mock.Options{}), t.TempDir()}
}

func reopenLegacyPlan(t *mock.Tenant) {
	t.Model(mock.LegacyID).State = ""
	t.User(mock.PlainID).SetModelRole(mock.LegacyID, "Loader")
}

func (r reviewRun) review(args ...string) outcome {
	r.Helper()
	return run(r.T, at(r.tenant).with(operator), append([]string{"review", "-out", filepath.Join(r.dir, "out")}, args...)...)
}

func (r reviewRun) write(name, text string) string {
	r.Helper()
	path := filepath.Join(r.dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		r.Fatal(err)
	}
	return path
}

func (r reviewRun) report(extension string, phrases ...string) string {
	r.Helper()
	text, err := os.ReadFile(filepath.Join(r.dir, "out", "access-review."+extension))
	if err != nil {
		r.Fatal(err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(string(text), phrase) {
			r.Errorf("the %s lacks %q:\n%.4000s", extension, phrase, text)
		}
	}
	return string(text)
}

// signOff keeps every grant of the last CSV, but revokes those whose row holds one of the texts.
func (r reviewRun) signOff(revoke ...string) string {
	r.Helper()
	rows, err := csv.NewReader(strings.NewReader(r.report("csv"))).ReadAll()
	if err != nil {
		r.Fatal(err)
	}
	decision := slices.Index(rows[0], "decision")
	for _, row := range rows[1:] {
		row[decision] = "keep"
		if slices.ContainsFunc(revoke, func(text string) bool { return strings.Contains(strings.Join(row, ","), text) }) {
			row[decision] = "revoke"
		}
	}
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
		r.Fatal(err)
	}
	return r.write("approved.csv", text.String())
}

func TestReview_RunsFromListingToProof(t *testing.T) {
	r := newReviewRun(t)
	before := r.tenant.Snapshot()
	first := r.review().exits(2, "There is no sign-off", `1 archived model, skipped: "Legacy Plan"`, "reviewed in 2 models")
	if !strings.Contains(first.stderr, "Reading models") {
		t.Errorf("no progress on stderr: %s", first.stderr)
	}
	approved := r.signOff(mock.DeactivatedEmail)
	run(t, nil, "review", "-check", approved).exits(0, "2 to revoke", "leaver@example.com: Model role: Viewer in Finance / Budget")
	r.review("-approved", approved).exits(2, "Marked revoke, and still held: 2 grants")
	if diff := cmp.Diff(before, r.tenant.Snapshot()); diff != "" {
		t.Errorf("the review changed the tenant:\n%s", diff)
	}

	r.tenant.Update(func(t *mock.Tenant) { t.User(mock.DeactivatedID).SetMember(mock.FinanceID, false) })
	r.review("-approved", approved).exits(0, "The gate passed")
	signed, err := os.ReadFile(approved)
	if err != nil {
		t.Fatal(err)
	}
	for _, extension := range []string{"md", "json", "html"} {
		r.report(extension, mock.TenantID, mock.OperatorEmail, "1.2.3", fmt.Sprintf("%x", sha256.Sum256(signed)), "1 archived model")
	}
	r.report("md", "**Gone: 2.**")
	r.report("csv", "Not covered: 1 archived model", mock.TenantID, ",2026-11-25,")
}

func TestReview_UnchangedTenantGivesTheSameFiles(t *testing.T) {
	r := newReviewRun(t)
	files := func() []string {
		r.review().exits(2)
		return []string{r.report("csv"), r.report("json"), r.report("md"), r.report("html")}
	}
	first := files()
	r.tenant.Update(func(t *mock.Tenant) {
		slices.Reverse(t.Users)
		t.User(mock.OperatorID).LastLogin = time.Now()
	})
	if diff := cmp.Diff(first, files()); diff != "" {
		t.Error(diff)
	}
	if entries, _ := os.ReadDir(filepath.Join(r.dir, "out")); len(entries) != len(first) {
		t.Errorf("the directory holds %v", entries)
	}
}

func TestReview_KeepsACSVThatWasFilledInWhereItWasWritten(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	if err := os.Rename(r.signOff(mock.DeactivatedEmail), filepath.Join(r.dir, "out", "access-review.csv")); err != nil {
		t.Fatal(err)
	}
	r.review().exits(2)
	saved, _ := filepath.Glob(filepath.Join(r.dir, "out", "access-review-earlier-*.csv"))
	if len(saved) != 1 {
		t.Fatalf("saved files: %v", saved)
	}
	run(t, nil, "review", "-check", saved[0]).exits(0, "2 to revoke")
}

func TestReview_CheckNamesKeptGrantsThatARevocationEnds(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	run(t, nil, "review", "-check", r.signOff("deactivated,user,workspace_member")).exits(0, "1 to revoke",
		"loses the model role:\n  - leaver@example.com: Model role: Viewer in Finance / Budget\n")
}

func TestReview_ListsSelectiveAccessInBothLayouts(t *testing.T) {
	r := newReviewRun(t, func(t *mock.Tenant) {
		access := []mock.ListAccess{{List: "Cities", Write: []string{"Paris, Texas", "Lyon"}}}
		t.User(mock.AnalystID).ListAccess = map[string][]mock.ListAccess{mock.BudgetID: access, mock.ForecastID: access}
	})
	r.review().exits(2)
	r.report("json", `"role":"Cities Write","list":"Cities","level":"write","items":["Paris, Texas, Lyon"]`,
		`"list":"Cities","level":"write","items":["Lyon","Paris, Texas"]`, `"list":"Regions","level":"read","items":["North","South"]`)
	if n := strings.Count(r.report("csv"), ",selective_access,"); n != 4 {
		t.Errorf("%d grants of selective access, want 4", n)
	}
}

func TestReview_SelectiveAccessToOtherItemsNeedsANewDecision(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved := r.signOff("Regions Read,Finance,Forecast")
	r.tenant.Update(func(t *mock.Tenant) {
		t.User(mock.AnalystID).SelectiveAccess = map[string][]string{mock.BudgetID: {"North", "South", "West"}, mock.ForecastID: {"North"}}
	})
	r.review("-approved", approved).exits(2, "New since the sign-off: 1 grant", "still held: 1 grant")
}

func TestReview_SelectiveAccessIsNotGoneWithItsColumn(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved := r.signOff("Regions Read")
	r.tenant.Update(func(t *mock.Tenant) {
		t.User(mock.AnalystID).SelectiveAccess, t.Model(mock.BudgetID).SelectiveLists = nil, nil
	})
	r.review("-approved", approved).exits(2, "Not verified: 1 revocation", `whose export has no column for it: "Budget"`)
	r.report("md", "**Gone: 1.**")
}

func TestReview_ModelWithoutAnExportListsWhoCanOpenIt(t *testing.T) {
	r := newReviewRun(t, reopenLegacyPlan)
	r.review().exits(2, "reviewed in 2 of 3 models", `without a saved Users export: "Legacy Plan"`, "Not accepted: 1 gap")
	r.report("json", `"kind":"model_role","email":"planner@example.com","role_unknown":true`)
	approved := r.signOff("planner@example.com,Plain Planner,active,user,model_role")

	r.tenant.Update(func(t *mock.Tenant) {
		*t.Model(mock.LegacyID) = *mock.NewModel(mock.LegacyID, "Legacy Plan", mock.FinanceID)
	})
	r.review("-approved", approved).exits(2, "still held: 1 grant")
}

func TestReview_RoleIsNotGoneWithTheExport(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved := r.signOff("deactivated,user,model_role")
	r.tenant.Update(func(t *mock.Tenant) { t.Model(mock.BudgetID).Action(mock.UsersExport).Name = "Dump" })
	r.review("-approved", approved).exits(2, "Not verified: 1 revocation")
}

func TestReview_AcceptedGapPassesUntilItExpires(t *testing.T) {
	r := newReviewRun(t, reopenLegacyPlan)
	r.review().exits(2)
	r.signOff()
	config := func(asOf string) string {
		return r.write("review.hcl", fmt.Sprintf(`
			as_of         = %q
			approved_file = "approved.csv"
			accepted_gaps = [{ source = "selective_access", model_id = %q, reason = "Retires in March", expires = "2027-03-31" }]`, asOf, mock.LegacyID))
	}
	r.review("-config", config("2027-03-31")).exits(0, "accepted until 2027-03-31")
	for _, extension := range []string{"md", "json", "html", "csv"} {
		r.report(extension, "Retires in March")
	}
	r.review("-config", config("2027-04-01")).exits(2, "Not accepted: 1 gap")
}

func TestReview_AdminRolesFileStandsInForTheRolesAPI(t *testing.T) {
	r := newReviewRun(t)
	r.tenant.Configure(func(o *mock.Options) { o.RolesAPI = mock.RolesAbsent })
	r.review().exits(2, "Administration roles: not read", "name the file in admin_roles_file")
	roles := "Id,First,Last,Mail,Assigned\n" + mock.AdminID + `,Second,Administrator,admin@example.com,"Tenant Admin, Page Builder"` + "\n"
	r.write("roles.csv", roles)
	config := r.write("review.hcl", `admin_roles_file = "roles.csv"`)
	r.review("-config", config).exits(2, "Administration roles come from a file")
	r.report("csv", ",admin_role,page_builder,")
	approved := r.signOff()
	r.review("-config", config, "-approved", approved).exits(0)

	r.write("roles.csv", roles+",A,Stranger,stranger@example.net,View Admin\n")
	r.review("-config", config, "-approved", approved).exits(2, "stranger@example.net, who has no account in this tenant")
}

func TestReview_DoesNotClaimTheWholeTenantWithoutTheAccounts(t *testing.T) {
	r := newReviewRun(t, func(t *mock.Tenant) { t.User(mock.OperatorID).SetRole("user_admin", "", false) })
	r.review().exits(2, "the tenant may have more", "reviewed in 0 of 2 models").lacks("The whole tenant")
}

func TestReview_GateFailsOnFindingsIfAsked(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved := r.signOff()
	r.review("-approved", approved, "-fail-on", "high").exits(0)
	r.review("-approved", approved, "-fail-on", "medium").exits(2, "of medium severity")

	r.write("staff.csv", "mail\nCI@example.com\nadmin@example.com\nplanner@example.com\nconsultant@example.org\n")
	config := r.write("review.hcl", `active_emails = [for row in csvdecode(file("staff.csv")) : row.mail]`)
	r.review("-approved", approved, "-fail-on", "high", "-config", config).exits(2, "Open: 1 finding of high severity")
	r.report("md", "`not_in_directory`", "`analyst@example.com`: Can sign in")
}

func TestReview_GateFailsOnAnOldSignOffIfAsked(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved, signedOn := r.signOff(), time.Now().AddDate(0, 0, -95).Format(time.RFC3339)
	r.review("-approved", approved, "-max-age", "100", "-signed-on", signedOn).exits(0)
	r.review("-approved", approved, "-max-age", "90", "-signed-on", signedOn).exits(2, "older than 90 days")
}

func TestReview_RefusesBadInputBeforeAnyRequest(t *testing.T) {
	r := newReviewRun(t)
	for config, want := range map[string]string{
		`all_model = true`:                                   `Did you mean "all_models"`,
		`all_models = "yes"`:                                 "all_models needs true or false",
		`models = [{ model = "Budget" }]`:                    `unknown field "model"`,
		`workspace_ids = ["Finance"]`:                        "not an Anaplan ID",
		`workspace_ids = []`:                                 "No workspace is named",
		`accepted_gaps = [{ source = "admin_role" }]`:        `Did you mean "admin_roles"`,
		`active_emails = []`:                                 "The directory is empty",
		`csv_separator = ":"`:                                "not a known separator",
		`approved_file = "missing.csv"`:                      "cannot be read",
		`forbidden_role_pairs = [["user_admin", "auditor"]]`: "not a known role",
	} {
		r.review("-config", r.write("review.hcl", config)).exits(1, want)
	}
	r.review("-approve", "x").exits(1, "not defined")
	r.review("-approved", "").exits(1, "-approved is empty")
	r.review("-fail-on", "severe").exits(1, "high, medium or low")
	r.review("-max-age", "90").exits(1, "go together")
	if requests := r.tenant.Requests(); len(requests) > 0 {
		t.Errorf("%d requests were sent", len(requests))
	}
}

func TestReview_FailureLeavesTheEarlierReports(t *testing.T) {
	r := newReviewRun(t)
	r.review("-config", r.write("review.hcl", `csv_separator = ";"`)).exits(2)
	earlier := r.report("csv", "grant_id;email;")
	r.review("-approved", filepath.Join(r.dir, "out", "access-review.csv")).exits(1, "the review would replace it")
	r.tenant.SetPassword(mock.OperatorID, "changed")
	r.review().exits(1)
	if r.report("csv") != earlier {
		t.Error("the CSV has changed")
	}
}

func TestReview_RefusesAnotherTenant(t *testing.T) {
	r := newReviewRun(t)
	run(t, at(r.tenant).with(operator).with(environment{"tenant_id": strings.Repeat("a", 32)}), "review", "-out", r.dir).exits(1, mock.TenantID)
	if entries, _ := os.ReadDir(r.dir); len(entries) > 0 {
		t.Errorf("the directory holds %v", entries)
	}
}

func TestReview_DeletedModelProvesItsGrantsGoneAndAnArchivedOneDoesNot(t *testing.T) {
	r := newReviewRun(t)
	r.review().exits(2)
	approved := r.signOff("deactivated,user,model_role")
	r.tenant.Update(func(t *mock.Tenant) { t.Model(mock.BudgetID).State = mock.StateArchived })
	r.review("-approved", approved).exits(2, "Not verified: 1 revocation")

	r.tenant.Update(func(t *mock.Tenant) {
		t.Models = slices.DeleteFunc(t.Models, func(m *mock.Model) bool { return m.ID == mock.BudgetID })
	})
	r.review("-approved", approved).exits(0)
}

func TestReview_ActivityShowsLastUseInAFileThatServesAsASignOff(t *testing.T) {
	ran := time.Now().UTC().Add(-time.Hour)
	r := newReviewRun(t, func(m *mock.Tenant) {
		m.AuditEvents = []mock.AuditEvent{{Time: ran, Type: "USR-41", Actor: mock.AnalystID, Model: "Budget", Action: "Nightly load"}}
	})
	config := r.write("review.hcl", "activity = true")
	r.review("-config", config)
	r.report("csv", ",last_use\n", ","+ran.Format(time.DateOnly)+"\n", ",not seen\n")
	r.review("-config", config, "-approved", r.signOff())
	r.report("json", `"last_use":"not seen"`, `"all_approved": true`)
}
