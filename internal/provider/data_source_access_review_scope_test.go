package provider_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAccessReview_RevocationsAreWholeWhateverTheListLimit(t *testing.T) {
	t.Parallel()
	tenant, cli := reviewTenant(t), acctest.NewCLI(t)
	config := func(more ...string) {
		cli.Config(tenant.Provider("read_only = true", reviewUnthrottled), reviewBlock(append(more,
			fmt.Sprintf("workspace_ids = [%q]", mock.FinanceID), "all_models = true", "selective_access = true", `as_of = "2026-12-15"`,
			`accepted_gaps = [{ source = "selective_access", reason = "No export yet", expires = "2026-12-31" }]`,
		)...), `output "revocations" { value = data.anaplan_access_review.r.revocations }`)
	}
	config()
	cli.Apply().OK().Lacks("The access review is incomplete")
	reviewWants(t, "revocations without a sign-off", cli.Output("revocations"), "[]")
	got := reviewOutput[reviewed](t, cli, "r")
	reviewHas(t, strings.Join(got.Grants.lines(), "\n"), "ci model_role Finance Legacy Plan", "analyst selective_access Regions Read Finance Forecast")

	cli.Write("approved.csv", reviewSignOff(got.CSV, "Regions Read,Finance,Budget", "model_role,,Finance,Legacy Plan", ",workspace_visitor,"))
	config(fmt.Sprintf("approved_file = %q", filepath.Join(cli.Dir, "approved.csv")), "list_limit = 0")
	cli.Apply().OK()
	revocation := func(kind, email string, id, role, model any) map[string]any {
		return map[string]any{"kind": kind, "user_email": email, "user_id": id, "role": role, "workspace_id": mock.FinanceID, "model_id": model}
	}
	reviewWants(t, "revocations", reviewOutput[[]map[string]any](t, cli, "revocations"), []map[string]any{
		revocation("selective_access", mock.AnalystEmail, mock.AnalystID, "Regions Read", mock.BudgetID),
		revocation("model_role", mock.OperatorEmail, mock.OperatorID, nil, mock.LegacyID),
		revocation("workspace_visitor", mock.VisitorEmail, nil, nil, nil),
	})
}
