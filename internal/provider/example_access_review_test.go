package provider_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/browser"
	"terraform-provider-anaplan/internal/testing/guide"
)

// setInReviewConfig puts the arguments into review.hcl, each in place of one of the same name.
func setInReviewConfig(t *testing.T, shell *acctest.Shell, arguments string) {
	t.Helper()
	config, configProblems := hclwrite.ParseConfig([]byte(shell.Read("review.hcl")), "review.hcl", hcl.InitialPos)
	added, problems := hclwrite.ParseConfig([]byte(arguments), "the guide", hcl.InitialPos)
	if problems = problems.Extend(configProblems); problems.HasErrors() {
		t.Fatal(problems)
	}
	for name := range added.Body().Attributes() {
		config.Body().RemoveAttribute(name)
	}
	shell.Write("review.hcl", string(config.Bytes())+arguments)
}

func TestGuide_AccessReview(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	caller, planner := sample.User(mock.OperatorID), sample.User(mock.PlainID)
	caller.SetMember(mock.PeopleID, true)
	caller.SetException(mock.PeopleID, true)
	caller.SetRole("workspace_admin", mock.PeopleID, true)
	planner.SetException(mock.FinanceID, true)
	planner.SetRole("workspace_admin", mock.FinanceID, true)
	planner.SetModelRole(mock.BudgetID, "Loader")
	sample.Users = append(sample.Users, &mock.User{Email: "etl@example.com", FirstName: "ETL", LastName: "Integration"})
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	page, shell := guide.Open(t, "access-reviews"), acctest.NewShell(t)
	shell.SignIn(tenant)
	shell.CopyExample("access-review", "review")
	shell.Type("cd review").OK()

	step := page.Section("1. List who has what")
	list := step.Command()
	shell.Type(list).GateFails("There is no sign-off", "Not accepted: 1 gap")
	setInReviewConfig(t, shell, step.Block())
	shell.Write("staff.csv", "mail\nci@example.com\nadmin@example.com\nplanner@example.com\nconsultant@example.org\n")

	step = page.Section("If the roles API does not answer")
	setInReviewConfig(t, shell, step.Block())
	shell.Write("roles.csv", step.Block())
	tenant.Configure(func(o *mock.Options) { o.RolesAPI = mock.RolesAbsent })
	shell.Type(list).GateFails("Administration roles come from a file")
	reviewHas(t, shell.Read("reports/access-review.csv"), "admin@example.com,Second Administrator,active,user,admin_role,user_admin,")
	tenant.Configure(func(o *mock.Options) { o.RolesAPI = "" })

	setInReviewConfig(t, shell, datedIn(1, page.Section("Accepting a gap").Block()))
	setInReviewConfig(t, shell, datedIn(1, page.Section("3. Read the findings").Block()))
	shell.Type(list).GateFails("accepted until").Lacks("Not accepted", "come from a file")
	reviewHas(t, shell.Read("reports/access-review.md"), "`forbidden_role_pair`", "`analyst@example.com`: Can sign in", "1 exempted")
	reviewHas(t, shell.Read("reports/access-review.csv"), "etl@example.com,ETL Integration,active,integration,")

	signOff, err := os.ReadFile(browser.SignOff(t, filepath.Join(shell.Dir, "reports", "access-review.html"),
		browser.Mark{Decision: "keep"},
		browser.Mark{Email: mock.PlainEmail, Decision: "revoke", Comment: "Left in May"},
		browser.Mark{Email: mock.DeactivatedEmail, Access: "Finance / Budget: Model role: Viewer", Decision: "revoke"},
		browser.Mark{Email: mock.VisitorEmail, Decision: "revoke"},
	))
	if err != nil {
		t.Fatal(err)
	}
	shell.Write("approved.csv", string(signOff))
	step = page.Section("4. Decide and sign off")
	shell.Type(step.Command()).OK("8 to revoke, 0 undecided")
	shell.Type(list + " " + step.Span("-approved")).GateFails("still held: 8 grants").Lacks("New since the sign-off")

	step = page.Section("5. Revoke")
	name, enforce := step.File()
	shell.Write("enforce/"+name, enforce)
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK("planner@example.com: the active account", "Remove the visitor from the workspace")
	if user := tenant.User(mock.PlainID); !user.Deactivated || len(user.Workspaces)+len(user.Roles)+len(user.SSOExceptions)+len(user.ModelRoles) > 0 {
		t.Fatalf("the planner is %+v", user)
	}

	step = page.Section("6. Prove it")
	prove := step.Command()
	shell.Type(prove).GateFails()
	reviewHas(t, shell.Read("evidence/access-review.md"), "**Not revoked: 1.**", "**Gone: 7.**")
	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.VisitorID).SetMember(mock.FinanceID, false) })
	shell.Type(prove).OK("The gate passed.")
	reviewHas(t, shell.Read("evidence/access-review.md"), "**Gone: 8.**", fmt.Sprintf("%x", sha256.Sum256(signOff)))
	shell.Type("terraform -chdir=enforce plan").OK().Lacks("Steps to take by hand", "will be revoked")

	// A Git hook's variables would point these commands at the developer's repository.
	const ownGit = `unset "${!GIT_@}"; export GIT_CONFIG_GLOBAL=/dev/null; `
	shell.Type(ownGit + "git init && git add approved.csv && GIT_COMMITTER_DATE=" + datedIn(-102, "2000-01-01T12:00:00Z") +
		" git -c user.name=Reviewer -c user.email=reviewer@example.com commit -m 'Sign off'").OK()
	shell.Type(ownGit+prove+" "+step.Span("-fail-on")+" "+step.Span("-max-age")).GateFails("of high severity", "older than 100 days")

	step = page.Section("Bringing today's grants under management")
	access := acctest.NewCLI(t).Config(tenant.Provider())
	shell.Type(fmt.Sprintf("ln -s %q ../access", access.Dir)).OK()
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK()
	shell.Type(step.Command()).OK()
	access.Plan().Changes("to import, 0 to add, 0 to change, 0 to destroy", mock.AnalystEmail)
}
