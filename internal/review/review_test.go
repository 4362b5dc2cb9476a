package review

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestReview_EveryGrantIsListedOnce(t *testing.T) {
	tenant := cleanTenant()
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindAdminRole, Role: "workspace_admin", WorkspaceID: finance, Email: "ADA@Example.com"})
	same(t, "grants", grantLines(slices.Collect(New(*tenant, Options{}).Grants())), []string{
		"ada account", "ada admin_role tenant_admin", "ada admin_role workspace_admin Finance", "ada workspace_member Finance",
		"ada model_role Full Access Finance", "ada workspace_member Sales",
		"bo account", "bo admin_role tenant_admin", "bo workspace_member Finance",
		"cy account", "cy workspace_member Sales",
		"etl account", "etl workspace_member Finance", "etl sso_exception Finance", "etl model_role Loader Finance",
		"guest workspace_visitor Sales",
	})
}

func TestReview_NarrowedReviewKeepsItsWorkspacesAndTheTenantRoles(t *testing.T) {
	r := New(*cleanTenant(), Options{WorkspaceIDs: []anaplan.WorkspaceID{sales}})
	same(t, "grants", grantLines(slices.Collect(r.Grants())), []string{
		"ada account", "ada admin_role tenant_admin", "ada workspace_member Sales", "bo account", "bo admin_role tenant_admin",
		"cy account", "cy workspace_member Sales", "guest workspace_visitor Sales",
	})
	same(t, "complete", r.Complete(), true)
	contains(t, "markdown", r.Markdown(), "other workspaces were not reviewed")
}

func TestReview_WorkspaceThatNobodyReadIsAGapInEveryFormat(t *testing.T) {
	const hidden = "cccccccccccccccccccccccccccccccc"
	tenant := cleanTenant()
	tenant.add("di", hidden)
	r := New(*tenant, Options{})
	same(t, "gaps", len(r.Gaps()), len(WorkspaceSources()))
	out := outputs(r)
	contains(t, "csv", out["csv"], "not_read,sso_exceptions,")
	contains(t, "json", out["json"], `"complete": false`, `{"source":"sso_exceptions","workspace_id":"`+hidden+`","read":false,"reason":"`)
	contains(t, "markdown", out["markdown"], "Incomplete: 4 of 15 sources not read", "SSO exceptions in `"+hidden+"`")
	contains(t, "html", out["html"], "SSO exceptions in &#34;"+hidden+"&#34;: not read.", "No open findings in what was read")
}

func TestReview_UnchangedTenantGivesTheSameBytes(t *testing.T) {
	tenant := cleanTenant()
	for _, plant := range planted {
		plant(tenant)
	}
	tenant.Holdings = append(tenant.Holdings, Holding{Kind: anaplan.KindVisitor, WorkspaceID: finance, Email: "GUEST@example.com", Name: "A guest"})
	options := Options{Approved: signOff(t, cleanTenant(), "ada workspace_member Sales")}
	want := outputs(New(*tenant, options))
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		shuffle(random, tenant.Accounts)
		shuffle(random, tenant.Holdings)
		shuffle(random, tenant.Workspaces)
		shuffle(random, tenant.Coverage)
		shuffle(random, tenant.account("ada").WorkspaceIDs)
		tenant.SignIns[anaplan.UserID(userID("ada"))] = asOf.AddDate(0, 0, -random.IntN(400))
		same(t, "outputs", outputs(New(*tenant, options)), want)
	}
}

func shuffle[T any](random *rand.Rand, items []T) {
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
}

func TestReview_DigestFollowsAccessAndCoverageOnly(t *testing.T) {
	base := New(*cleanTenant(), Options{}).Digest()
	for name, test := range map[string]struct {
		change  func(*Tenant)
		differs bool
	}{
		"a new grant":         {func(t *Tenant) { t.exception("cy", sales) }, true},
		"a deactivation":      {func(t *Tenant) { t.account("cy").Active = false }, true},
		"a gap with no rows":  {func(t *Tenant) { t.lose(SourceMembers) }, true},
		"a renamed workspace": {func(t *Tenant) { t.Workspaces[0].Name = "Treasury" }, false},
		"an address's case":   {func(t *Tenant) { t.account("cy").Email = "Cy@Example.com" }, false},
	} {
		tenant := cleanTenant()
		test.change(tenant)
		same(t, "the digest differs after "+name, New(*tenant, everyRuleOn).Digest() != base, test.differs)
	}
}

const hostileName = "=cmd|'/c calc'!A1 </script><img src=x onerror=document.title=1> `` [x](y) @team ${path.root} %{if}\n# \"h\"\u202e"

func hostileTenant() *Tenant {
	tenant := cleanTenant()
	tenant.Workspaces[0].Name, tenant.Models[0].Name = hostileName, hostileName
	tenant.account("etl").FirstName = hostileName
	tenant.add("+plus", finance)
	tenant.exception("+plus", finance)
	tenant.modelRole("+plus", hostileName)
	return tenant
}

func TestReview_NamesStayText(t *testing.T) {
	out := outputs(New(*hostileTenant(), Options{Approved: signOff(t, cleanTenant())}))

	for _, row := range must(csv.NewReader(strings.NewReader(out["csv"])).ReadAll()) {
		for _, cell := range row {
			if cell != "" && strings.ContainsAny(cell[:1], "=+-@") {
				t.Errorf("the cell %q is a formula", cell)
			}
		}
	}

	var document struct{ Workspaces []Workspace }
	if err := json.Unmarshal([]byte(out["json"]), &document); err != nil {
		t.Fatal(err)
	}
	same(t, "the name in the JSON", document.Workspaces[0].Name, hostileName)

	contains(t, "markdown", out["markdown"], "- `+plus@example.com`: Member in ` =cmd|'/c calc'!A1 </script><img src=x onerror=document.title=1> `` [x… `\n")
	if strings.Contains(out["html"], "<img") || strings.Contains(out["html"], "\u202e") {
		t.Error("a name is markup in the page")
	}
}

func TestMarkdown_LiteralCannotBeClosedFromInside(t *testing.T) {
	for text, want := range map[string]string{
		"a*b*":      "`a*b*`",
		"`a":        "`` `a ``",
		"a`b``c":    "``` a`b``c ```",
		"a\n\n# b":  "`a  # b`",
		" ":         "`  `",
		"a\u202eb.": "`a\ufffdb.`",
	} {
		same(t, text, literal(text, 20), want)
	}
}

func TestMarkdown_FitsACommentWhateverTheTenant(t *testing.T) {
	long := strings.Repeat("長", 500)
	build := func(generation string) *Tenant {
		tenant := largeTenant(200, 40)
		for i, workspace := range tenant.Workspaces {
			tenant.Workspaces[i].Name = long
			name := generation + long + fmt.Sprint(i)
			tenant.Accounts = append(tenant.Accounts, Account{ID: anaplan.UserID(userID(name)), Email: email(name), Marked: i%2 == 0, Active: i%3 > 0})
			for _, role := range anaplan.Roles() {
				tenant.role(name, role, map[bool]string{true: string(workspace.ID)}[role.PerWorkspace()])
			}
			tenant.exception(name, string(workspace.ID))
			tenant.Coverage = append(tenant.Coverage, Coverage{Source: SourceVisitors, Place: Place{WorkspaceID: workspace.ID}, Reason: name})
		}
		return tenant
	}
	options := everyRuleOn
	options.Approved = signOff(t, build("old"))
	text := New(*build("new"), options).Markdown()
	if length := utf8.RuneCountInString(text); length > 65_536/2 {
		t.Errorf("the summary has %d characters", length)
	}
	contains(t, "markdown", text, "more in the full report")
}

func BenchmarkReviewReports(b *testing.B) {
	for _, users := range []int{2_000, 20_000, 200_000} {
		b.Run(fmt.Sprint(users, "_users"), func(b *testing.B) {
			tenant := largeTenant(users, users/400)
			b.ReportAllocs()
			for b.Loop() {
				outputs(New(*tenant, everyRuleOn))
			}
		})
	}
}
