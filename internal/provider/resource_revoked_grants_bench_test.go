package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// BenchmarkRevokedGrants plans and applies 1,000 revocations in 10 models. The rate limit is lifted.
func BenchmarkRevokedGrants(b *testing.B) {
	const users, models = 100, 10
	for b.Loop() {
		b.StopTimer()
		estate := mock.Generate(mock.Size{Users: users, Workspaces: 1, Models: models})
		var entries []string
		for _, user := range estate.Users[len(estate.Users)-users:] {
			for _, model := range estate.Models[len(estate.Models)-models:] {
				entries = append(entries, revokedEntry("model_role", user.Email,
					fmt.Sprintf(`user_id = %q, role = "Viewer", workspace_id = %q, model_id = %q`, user.ID, model.Workspace, model.ID)))
			}
		}
		tenant := acctest.Serve(b, estate, mock.Options{})
		cli := acctest.NewCLIWithBinary(b).Config(tenant.Provider("requests_per_minute = 600000"),
			strings.Replace(revokedGrants(entries...), "grants =", "max_removals = 1000\ngrants =", 1))
		b.StartTimer()
		cli.Apply().OK()

		imports := 0
		for _, write := range tenant.Writes() {
			if write.Method == http.MethodPost && strings.Contains(write.Path, "/imports/") {
				imports++
			}
		}
		b.ReportMetric(float64(imports), "imports")
		b.ReportMetric(float64(len(tenant.Requests())), "requests")
		if imports != models {
			b.Errorf("%d imports for %d models", imports, models)
		}
		for _, user := range tenant.Snapshot().Users[len(estate.Users)-users:] {
			if len(user.ModelRoles) > 0 {
				b.Fatalf("%s holds %v", user.Email, user.ModelRoles)
			}
		}
	}
}
