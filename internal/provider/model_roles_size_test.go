package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// modelEstate has the same users in each of its models, and a configuration that makes them all Viewers.
type modelEstate struct {
	*acctest.Tenant
	*acctest.CLI
}

// newModelEstate imports the roles where they are held already, and otherwise leaves them to be applied.
func newModelEstate(tb testing.TB, models, users int, held bool, options mock.Options) modelEstate {
	tb.Helper()
	sample := mock.Generate(mock.Size{Users: users, Workspaces: 1, Models: models})
	var ids []string
	for _, model := range sample.Models[len(sample.Models)-models:] {
		for _, user := range sample.Users[len(sample.Users)-users:] {
			ids = append(ids, fmt.Sprintf(`"%s/%s/%s"`, model.Workspace, model.ID, user.ID))
			if !held {
				user.SetModelRole(model.ID, mock.NoAccess)
			}
		}
	}
	e := modelEstate{acctest.Serve(tb, sample, options), acctest.NewCLI(tb)}
	e.Config(e.Provider("requests_per_minute = null"), `
locals { ids = toset([`+strings.Join(ids, ",")+`]) }
resource "anaplan_model_role_assignment" "all" {
  for_each     = local.ids
  workspace_id = split("/", each.key)[0]
  model_id     = split("/", each.key)[1]
  user_id      = split("/", each.key)[2]
  role         = "Viewer"
}`)
	if held {
		e.Write("imports.tf", "import {\nfor_each = local.ids\nto = anaplan_model_role_assignment.all[each.key]\nid = each.key\n}")
		e.Apply().OK()
		e.Write("imports.tf", "")
	}
	return e
}

func (e modelEstate) plansWith(tb testing.TB, exports int) {
	tb.Helper()
	e.ClearRequests()
	e.Plan().OK()
	if got := e.Count(http.MethodPost, "/exports/"); got != exports {
		tb.Fatalf("%d exports, want %d", got, exports)
	}
}

func (e modelEstate) appliesWith(tb testing.TB, maxImports int) {
	tb.Helper()
	e.Apply().OK()
	if got := e.Count(http.MethodPost, "/imports/"); got == 0 || got > maxImports || e.OverlappingImports() > 0 {
		tb.Fatalf("%d imports, %d overlapping; want at most %d", got, e.OverlappingImports(), maxImports)
	}
}

func (e modelEstate) report(b *testing.B) {
	b.ReportMetric(float64(e.Count(http.MethodPost, "/exports/")), "exports")
	b.ReportMetric(float64(e.Count(http.MethodPost, "/imports/")), "imports")
	b.ReportMetric(float64(len(e.Requests())), "requests")
}

func TestModelRoleAssignment_PlansWithOneExportPerModel(t *testing.T) {
	t.Parallel()
	newModelEstate(t, 3, 8, true, mock.Options{TaskPolls: 1}).plansWith(t, 3)
}

func TestModelRoleAssignment_SharesImports(t *testing.T) {
	t.Parallel()
	e := newModelEstate(t, 1, 20, false, mock.Options{TaskPolls: 1})
	e.appliesWith(t, 4)
	e.plansWith(t, 1)
}

var tenantLikeAnaplan = mock.Options{Latency: 50 * time.Millisecond, RequestsPerMinute: 600}

func BenchmarkModelRolesPlan200In10Models(b *testing.B) {
	e := newModelEstate(b, 10, 20, true, tenantLikeAnaplan)
	for b.Loop() {
		e.plansWith(b, 10)
	}
	e.report(b)
}

func BenchmarkModelRolesApply30InOneModel(b *testing.B) {
	for b.Loop() {
		e := newModelEstate(b, 1, 30, false, tenantLikeAnaplan)
		e.appliesWith(b, 6)
		e.report(b)
	}
}
