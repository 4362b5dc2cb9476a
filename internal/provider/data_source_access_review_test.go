package provider_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const reviewUnthrottled = "requests_per_minute = 600000"

// reviewed is the part of the data source that the tests read.
type reviewed struct {
	Complete                          bool
	CSV, JSON, Markdown, HTML, Digest string
	ImportBlocks                      string `json:"import_blocks"`
	Counts                            map[string]int
	Coverage, Grants, Findings        reviewRows
	Exempted                          reviewRows `json:"exempted_findings"`
	New                               reviewRows `json:"new_grants"`
	Gone                              reviewRows `json:"gone_grants"`
	NotRevoked                        reviewRows `json:"not_revoked_grants"`
	Unverified                        reviewRows `json:"unverified_grants"`
}

type reviewRow struct {
	Source, Rule, Subject, Email, Kind, Role, Workspace, Model, Reason string
	WorkspaceID                                                        string `json:"workspace_id"`
	Read                                                               bool
}

type reviewRows []reviewRow

// lines words each row as "planner sso_exception Finance", and leaves out the coverage that was read.
func (rows reviewRows) lines() (lines []string) {
	for _, r := range rows {
		if r.Workspace == "" && r.WorkspaceID != "" {
			r.Workspace = r.WorkspaceID[28:]
		}
		who, _, _ := strings.Cut(r.Subject+r.Email, "@")
		if !r.Read {
			lines = append(lines, strings.Join(strings.Fields(strings.Join([]string{r.Source, r.Rule, who, r.Kind, r.Role, r.Workspace, r.Model}, " ")), " "))
		}
	}
	return lines
}

func (rows reviewRows) reasons() (text string) {
	for _, r := range rows {
		text += r.Reason
	}
	return text
}

func reviewBlock(arguments ...string) string {
	return fmt.Sprintf("data \"anaplan_access_review\" \"r\" {\n%s\n}\noutput \"r\" {\n value = data.anaplan_access_review.r\n sensitive = true\n}\n", strings.Join(arguments, "\n"))
}

func reviewModels(ids ...string) string {
	list := "models = ["
	for _, id := range ids {
		list += fmt.Sprintf("{ workspace_id = %q, model_id = %q },", mock.FinanceID, id)
	}
	return list + "]"
}

func reviewOutput[T any](tb testing.TB, cli *acctest.CLI, name string) (value T) {
	tb.Helper()
	if err := json.Unmarshal([]byte(cli.Output(name)), &value); err != nil {
		tb.Fatal(err)
	}
	return value
}

func reviewWants[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		tb.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func reviewHas(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// reviewTenant is the sample with no workspace hidden from the operator, and an integration account.
func reviewTenant(t *testing.T) *acctest.Tenant {
	sample := mock.Sample()
	operator := sample.User(mock.OperatorID)
	operator.SetMember(mock.PeopleID, true)
	operator.SetException(mock.PeopleID, true)
	sample.Users = append(sample.Users, &mock.User{
		ID: mock.ID("etl@example.com"), Email: "etl@example.com", FirstName: "ETL", LastName: `"${job}"`, ExternalID: "terraform:etl@example.com",
		Workspaces: []string{mock.FinanceID, mock.SalesID}, SSOExceptions: []string{mock.FinanceID}, ModelRoles: map[string]string{mock.BudgetID: "Loader"},
	})
	return acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
}

func TestAccessReview_ListsEveryGrantAndFindsWhatWasPlanted(t *testing.T) {
	t.Parallel()
	tenant := reviewTenant(t)
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.VisitorID).SetException(mock.FinanceID, true)
		tenant.User(mock.VisitorID).SetRole("workspace_admin", mock.FinanceID, true)
		tenant.User("etl@example.com").SetModelRole(mock.ForecastID, mock.FullAccess)
	})
	before := tenant.Snapshot()
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true", reviewUnthrottled), reviewBlock(
		reviewModels(mock.BudgetID, strings.ToLower(mock.ForecastID)), `as_of = "2026-12-15T08:00:00Z"`, `dormant_days = 15`,
		`integration_accounts = ["CI@example.com"]`, `forbidden_role_pairs = [["user_admin", "tenant_auditor"]]`,
		`exemptions = [for rule in ["integration_workspace_admin", "integration_full_access"] : { rule = rule, subject = "ci@example.com", reason = "Runs Terraform", expires = "2026-12-15" }]`))
	cli.Apply().OK().Lacks("Warning")
	got := reviewOutput[reviewed](t, cli, "r")

	reviewWants(t, "complete", got.Complete, true)
	reviewWants(t, "grants but the operator's", slices.DeleteFunc(got.Grants.lines(), func(line string) bool { return strings.HasPrefix(line, "ci ") }), []string{
		"admin account", "admin admin_role tenant_admin", "admin admin_role workspace_admin People", "admin workspace_member People",
		"admin sso_exception People", "admin workspace_member Sandbox",
		"analyst account", "analyst workspace_member Finance", "analyst model_role Viewer Finance Budget",
		"analyst model_role Viewer Finance Forecast", "analyst workspace_member Sales",
		"consultant admin_role workspace_admin Finance", "consultant workspace_visitor Finance", "consultant sso_exception Finance",
		"etl account", "etl workspace_member Finance", "etl sso_exception Finance", "etl model_role Loader Finance Budget",
		"etl model_role Full Access Finance Forecast", "etl workspace_member Sales",
		"leaver workspace_member Finance", "leaver model_role Viewer Finance Budget",
		"planner account", "planner workspace_member Finance", "planner workspace_member Sandbox",
	})
	reviewWants(t, "findings", got.Findings.lines(), []string{
		"dormant_privileged_account admin", "dormant_privileged_account etl", "visitor_admin consultant Finance", "visitor_sso_exception consultant Finance",
		"forbidden_role_pair ci", "deactivated_with_grants leaver", "unmanaged_sso_exception admin People", "integration_full_access etl Finance Forecast",
	})
	reviewWants(t, "exempted", len(got.Exempted), 5)
	reviewWants(t, "high findings", got.Counts["high_findings"], 5)
	reviewWants(t, "the tenant", tenant.Snapshot(), before)
}

func TestAccessReview_UnchangedTenantPlansNoChange(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(reviewUnthrottled), reviewBlock())
	cli.Apply().OK("The access review is incomplete")
	tenant.Update(func(tenant *mock.Tenant) {
		slices.Reverse(tenant.Users)
		tenant.User(mock.AdminID).LastLogin = tenant.User(mock.DeactivatedID).LastLogin
	})
	cli.Plan().OK("No changes")
}

func TestAccessReview_TurnsEachRefusalIntoAGap(t *testing.T) {
	t.Parallel()
	hidden := []string{"workspace_visitors People", "sso_exceptions People"}
	for name, test := range map[string]struct {
		settings, arguments []string
		arrange             func(*acctest.Tenant)
		gaps, reasons, held []string
	}{
		"a hidden workspace, a model without the export and a filtered export": {
			arguments: []string{reviewModels(mock.LegacyID, mock.BudgetID)},
			arrange: func(tenant *acctest.Tenant) {
				tenant.Inject(mock.Fault{Path: "/chunks/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
					return []byte(strings.Join(slices.DeleteFunc(strings.Split(string(body), "\n"), func(row string) bool { return strings.Contains(row, "analyst") }), "\n"))
				})})
			},
			gaps:    append([]string{"model_roles Finance Budget", "model_roles Finance Legacy Plan"}, hidden...),
			reasons: []string{"cannot see this workspace", "Export Users", "lacks analyst@example.com"},
			held:    []string{"admin workspace_member People", "admin admin_role workspace_admin People", "leaver model_role Viewer Finance Budget"},
		},
		"no roles API": {
			arrange: func(tenant *acctest.Tenant) {
				tenant.Configure(func(o *mock.Options) { o.RolesAPI = mock.RolesAbsent })
			},
			gaps:    append([]string{"admin_roles", "workspace_admins People"}, hidden...),
			reasons: []string{"does not answer as expected", "HTTP 404"},
			held:    []string{"ci admin_role workspace_admin Finance", "ci sso_exception Sales"},
		},
		"an API key": {
			settings:  []string{"username = null", "password = null", fmt.Sprintf("api_key = %q", mock.OperatorAPIKey)},
			arguments: []string{fmt.Sprintf("workspace_ids = [%q, %q]", mock.FinanceID, mock.SandboxID), `as_of = "2026-12-15"`},
			gaps:      []string{"sign_ins", "workspace_visitors Finance", "workspace_visitors Sandbox", "sso_exceptions Sandbox"},
			reasons:   []string{"API keys work for users"},
			held:      []string{"planner workspace_member Finance", "ci admin_role workspace_admin Finance", "ci sso_exception Finance"},
		},
		"a failing route and a mistyped workspace": {
			arguments: []string{fmt.Sprintf("workspace_ids = [%q, %q]", strings.ToUpper(mock.SalesID), strings.Repeat("9", 32))},
			arrange: func(tenant *acctest.Tenant) {
				tenant.Inject(mock.Fault{Path: "/visitors", Times: mock.Always, Effect: mock.Status(http.StatusOK, `{"visitors":null}`)})
			},
			gaps:    []string{"workspace_members 9999", "workspace_admins 9999", "workspace_visitors 9999", "sso_exceptions 9999", "workspace_visitors Sales"},
			reasons: []string{"unexpected shape"},
			held:    []string{"analyst workspace_member Sales", "admin admin_role tenant_admin"},
		},
		"a list of accounts without their workspaces": {
			arguments: []string{fmt.Sprintf("workspace_ids = [%q]", mock.FinanceID)},
			arrange: func(tenant *acctest.Tenant) {
				tenant.Inject(mock.Fault{Path: "/scim/", Times: mock.Always, Effect: mock.Rewrite(func(body []byte) []byte {
					return []byte(strings.ReplaceAll(string(body), `"entitlements"`, `"other"`))
				})})
			},
			gaps:    []string{"accounts", "workspace_members Finance"},
			reasons: []string{"without any workspace"},
			held:    []string{"ci sso_exception Finance"},
		},
		"no User Administrator": {
			arguments: []string{fmt.Sprintf("workspace_ids = [%q]", mock.FinanceID), reviewModels(mock.BudgetID)},
			arrange: func(tenant *acctest.Tenant) {
				tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.OperatorID).SetRole("user_admin", "", false) })
			},
			gaps:    []string{"accounts", "workspace_members Finance", "model_roles Finance Budget"},
			reasons: []string{"User Administrator", "may be filtered"},
			held:    []string{"consultant workspace_visitor Finance", "analyst model_role Viewer Finance Budget"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
			if test.arrange != nil {
				test.arrange(tenant)
			}
			cli := acctest.NewCLI(t).Config(tenant.Provider(append(test.settings, "read_only = true", reviewUnthrottled)...), reviewBlock(test.arguments...))
			cli.Apply().OK("The access review is incomplete")
			got := reviewOutput[reviewed](t, cli, "r")
			reviewWants(t, "complete", got.Complete, false)
			reviewWants(t, "gaps", got.Coverage.lines(), test.gaps)
			reviewHas(t, got.Coverage.reasons(), test.reasons...)
			reviewHas(t, strings.Join(got.Grants.lines(), "\n"), test.held...)
		})
	}
}

func TestAccessReview_ComparesWithItsOwnSignedOffCSV(t *testing.T) {
	t.Parallel()
	tenant := reviewTenant(t)
	cli := acctest.NewCLI(t).Config(tenant.Provider(reviewUnthrottled), reviewBlock())
	cli.Apply().OK()
	cli.Write("approved.csv", reviewSignOff(reviewOutput[reviewed](t, cli, "r").CSV, "leaver@", "ETL \"\""))

	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.OperatorID).SetMember(mock.SalesID, false)
		tenant.User(mock.PlainID).SetException(mock.FinanceID, true)
		tenant.User("etl@example.com").SetMember(mock.FinanceID, false)
		tenant.User("etl@example.com").Deactivated = true
	})
	cli.Config(tenant.Provider(reviewUnthrottled), reviewBlock(fmt.Sprintf("approved_file = %q", filepath.Join(cli.Dir, "approved.csv")), `formats = ["markdown"]`, "list_limit = 4")).Apply().OK()
	got := reviewOutput[reviewed](t, cli, "r")
	reviewWants(t, "new", got.New.lines(), []string{"planner sso_exception Finance"})
	reviewWants(t, "not revoked", got.NotRevoked.lines(), []string{"etl workspace_member Sales", "leaver workspace_member Finance"})
	reviewWants(t, "gone", got.Gone.lines(), []string{"etl account", "etl workspace_member Finance", "etl sso_exception Finance", "ci workspace_member Sales"})
	reviewWants(t, "unverified", got.Unverified.lines(), []string{"ci admin_role workspace_admin Sales", "ci sso_exception Sales"})
	reviewHas(t, got.Markdown, "**Not revoked: 2.**")
	if got.Grants != nil || got.CSV != "" || got.Counts["grants"] < 20 {
		t.Errorf("grants and csv should be null and still counted: %v, %q, %v", got.Grants, got.CSV, got.Counts)
	}
}

// reviewSignOff keeps every grant, but revokes those whose row holds one of the texts.
func reviewSignOff(csv string, revoke ...string) string {
	rows := strings.Split(strings.TrimSpace(csv), "\n")
	rows[0] = strings.Replace(rows[0], "decision", "earlier decision", 1) + ",Decision"
	for i, row := range rows[1:] {
		decision := ",keep"
		if slices.ContainsFunc(revoke, func(text string) bool { return strings.Contains(row, text) }) {
			decision = ",revoke"
		}
		rows[i+1] += decision
	}
	return strings.Join(rows, "\r\n")
}

func TestAccessReview_ValidateCatchesMistakes(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(), reviewBlock(`as_of = "15/12/2026"`, `formats = ["htm"]`, `workspace_ids = []`, `forbidden_role_pairs = [["user_admin"], ["user_admin", "tenant_admn"]]`,
		`exemptions = [{ rule = "visitor_admins", subject = "a@example.com", reason = " ", expires = "never" }]`)).
		Run("validate").Fails(`"15/12/2026" is not a date`, `Did you mean "html"`, "at least 1 elements", "at least 2 elements", `Did you mean "tenant_admin"`,
		`Did you mean "visitor_admin"`, "Blank text", `"never" is not a date`)
}

func TestAccessReview_RefusesBadInputBeforeAnyRequest(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Write("approved.csv", "email,kind,role,decision,workspace_id,model_id\na@example.com,account,,yes\n")
	cli.Config(tenant.Provider(), reviewBlock(fmt.Sprintf("approved_file = %q", filepath.Join(cli.Dir, "approved.csv")), "dormant_days = 30",
		fmt.Sprintf("workspace_ids = [%q]", mock.SalesID), reviewModels(mock.BudgetID, mock.BudgetID))).
		Plan().Fails(`row 2: the decision is "yes"`, "The review needs as_of", "The model is outside the review", "The model is named twice")
	reviewWants(t, "requests", len(tenant.Requests()), 0)
}

func TestAccessReview_FailsIfSignInFails(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	cli := acctest.NewCLI(t)
	cli.Config(tenant.Provider(`password = "wrong"`), reviewBlock()).Plan().Fails("tried to review who has access")
	reviewWants(t, "requests with a wrong password", len(tenant.Requests()), 1)
}

func TestAccessReview_ApplyingTheImportBlocksChangesNothingInTheTenant(t *testing.T) {
	t.Parallel()
	tenant := reviewTenant(t)
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.VisitorID).SetException(mock.FinanceID, true)
		tenant.User(mock.VisitorID).SetModelRole(mock.BudgetID, "Viewer")
		tenant.User(mock.AnalystID).SetRole("restricted_integration_user", mock.SalesID, true)
		tenant.User(mock.AnalystID).SetRole("workflow_owner", "", true)
	})
	before := tenant.Snapshot()
	cli := acctest.NewCLI(t).Config(tenant.Provider(reviewUnthrottled), reviewBlock(reviewModels(mock.BudgetID)))
	cli.Apply().OK()
	got := reviewOutput[reviewed](t, cli, "r")

	cli.Config(tenant.Provider(reviewUnthrottled), `data "anaplan_workspace" "finance" { name = "Finance" }`, got.ImportBlocks)
	cli.Apply().OK("imported, 0 added, 0 changed, 0 destroyed", "anaplan_model_access.finance_budget: Import complete", "anaplan_integration_user.",
		`anaplan_exception_user.finance_sso_exceptions["consultant@example.org"]: Import complete`,
		`anaplan_admin_role_assignment.sales_restricted_integration_user["analyst@example.com"]: Import complete`)
	cli.Plan().OK("No changes")
	reviewWants(t, "the tenant", tenant.Snapshot(), before)
	for _, write := range tenant.Writes() {
		if !strings.Contains(write.Path, "/exports/") {
			t.Errorf("the import sent %s %s", write.Method, write.Path)
		}
	}
}

// reviewExample copies a folder of examples/access-review into a working directory that signs in from the environment.
func reviewExample(t *testing.T, tenant *acctest.Tenant, folder string) *acctest.CLI {
	cli := acctest.NewCLIWithBinary(t)
	if err := os.CopyFS(cli.Dir, os.DirFS(filepath.Join(acctest.Root(), "examples", "access-review"))); err != nil {
		t.Fatal(err)
	}
	cli.Dir = filepath.Join(cli.Dir, folder)
	cli.Env = append(cli.Env, "ANAPLAN_ENDPOINT="+tenant.URL, "ANAPLAN_USERNAME="+mock.OperatorEmail, "ANAPLAN_PASSWORD="+mock.OperatorPassword)
	return cli
}

func TestAccessReview_ExampleReviewsTheSampleTenant(t *testing.T) {
	t.Parallel()
	cli := reviewExample(t, acctest.NewTenant(t), ".")
	cli.Apply("-var-file=sample/sample.tfvars").OK()
	reviewHas(t, reviewOutput[string](t, cli, "markdown"), "**Not revoked: 2.**", "**New: 4.**", "**Gone: 1.**", "4 open, 3 exempted", "Incomplete: ", "Legacy Plan")
	reviewHas(t, reviewOutput[string](t, cli, "html"), "Régional Analyst")
}

func TestAccessReview_ExampleRemovesWhatNobodyApproved(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	approved := tenant.Snapshot()
	leaver := approved.User(mock.DeactivatedID)
	leaver.Workspaces, leaver.ModelRoles = nil, nil
	tenant.Update(func(tenant *mock.Tenant) {
		tenant.User(mock.PlainID).SetException(mock.FinanceID, true)
		tenant.User(mock.AnalystID).SetRole("tenant_admin", "", true)
		tenant.User(mock.AnalystID).SetRole("workspace_admin", mock.SalesID, true)
	})
	cli := reviewExample(t, tenant, "enforce")
	arguments := func(workspaceID string) []string {
		return []string{
			"-var=approved_file=../sample/approved.csv", fmt.Sprintf(`-var=workspace_ids=[%q]`, workspaceID),
			fmt.Sprintf(`-var=roles=["tenant_admin", "workspace_admin/%s"]`, mock.SalesID),
		}
	}
	cli.Plan(arguments(mock.PeopleID)...).Fails()
	cli.Apply(arguments(mock.FinanceID)...).OK("3 imported, 1 added, 3 changed, 0 destroyed", mock.PlainEmail, mock.AnalystEmail)
	reviewWants(t, "the tenant", tenant.Snapshot(), approved)
}
