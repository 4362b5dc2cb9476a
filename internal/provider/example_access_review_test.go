package provider_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
	"terraform-provider-anaplan/internal/testing/browser"
)

func TestAccessReviewExample_RunsFromListingToEvidence(t *testing.T) {
	t.Parallel()
	sample := mock.Sample()
	caller, planner := sample.User(mock.OperatorID), sample.User(mock.PlainID)
	caller.SetMember(mock.PeopleID, true)
	caller.SetException(mock.PeopleID, true)
	caller.SetRole("workspace_admin", mock.PeopleID, true)
	planner.SetException(mock.FinanceID, true)
	planner.SetRole("workspace_admin", mock.FinanceID, true)
	planner.SetModelRole(mock.BudgetID, "Loader")
	sample.Model(mock.LegacyID).State = mock.StateArchived
	tenant := acctest.Serve(t, sample, mock.Options{TaskPolls: 1})
	cli := reviewExample(t, tenant, "enforce")
	cli.Env = append(cli.Env, "ANAPLAN_REQUESTS_PER_MINUTE=600000")
	repository := filepath.Dir(cli.Dir)
	review := func(wantStatus int, args ...string) string {
		t.Helper()
		command := exec.CommandContext(t.Context(), acctest.ProviderBinary(t), append([]string{"review", "-config", "review.hcl"}, args...)...)
		command.Dir, command.Env = repository, append([]string{"ANAPLAN_CACHE_DIR=" + t.TempDir()}, cli.Env...)
		output, err := command.CombinedOutput()
		if command.ProcessState.ExitCode() != wantStatus {
			t.Fatalf("review %v: %v, want status %d:\n%s", args, err, wantStatus, output)
		}
		return string(output)
	}
	read := func(path string) string {
		t.Helper()
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}

	review(2, "-out", "reports")
	cli.Write("../approved.csv", read(browser.SignOff(t, filepath.Join(repository, "reports", "access-review.html"),
		browser.Mark{Decision: "keep"},
		browser.Mark{Email: mock.PlainEmail, Decision: "revoke", Comment: "Left in May"},
		browser.Mark{Email: mock.DeactivatedEmail, Access: "Finance / Budget: Model role: Viewer", Decision: "revoke"},
		browser.Mark{Email: mock.VisitorEmail, Decision: "revoke"},
	)))
	reviewHas(t, review(0, "-check", "approved.csv"), "8 to revoke, 0 undecided")

	cli.Apply().OK("planner@example.com: the active account", "Remove the visitor from the workspace")
	if user := tenant.User(mock.PlainID); !user.Deactivated || len(user.Workspaces)+len(user.Roles)+len(user.SSOExceptions)+len(user.ModelRoles) > 0 {
		t.Fatalf("the planner is %+v", user)
	}
	review(2, "-approved", "approved.csv", "-out", "evidence")
	reviewHas(t, read(filepath.Join(repository, "evidence", "access-review.md")), "**Not revoked: 1.**", "**Gone: 7.**")

	tenant.Update(func(tenant *mock.Tenant) { tenant.User(mock.VisitorID).SetMember(mock.FinanceID, false) })
	reviewHas(t, review(0, "-approved", "approved.csv", "-out", "evidence"), "The gate passed.")
	reviewHas(t, read(filepath.Join(repository, "evidence", "access-review.md")), "**Gone: 8.**")
	cli.Plan().Lacks("Steps to take by hand", "will be revoked", "Error")
}
