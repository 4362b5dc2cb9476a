package provider_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAccessReview_ActivityShowsLastUseAndIsNoGap(t *testing.T) {
	t.Parallel()
	sample, ran := mock.Sample(), time.Now().UTC().Add(-72*time.Hour)
	for _, at := range []time.Time{ran.Add(-72 * time.Hour), ran} {
		sample.AuditEvents = append(sample.AuditEvents, mock.AuditEvent{Time: at, Type: "USR-41", Actor: mock.AnalystID, Model: "Budget", Action: "Nightly load"})
	}
	tenant, day := acctest.Serve(t, sample, mock.Options{TaskPolls: 1}), ran.Format(time.DateOnly)
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true"), `
data "anaplan_access_review" "r" {
  workspace_ids = ["`+mock.FinanceID+`"]
  all_models    = true
  activity      = true
}
locals { r = data.anaplan_access_review.r }
output "json" { value = [for g in jsondecode(local.r.json).grants : try(g.last_use, "") if g.kind == "model_role" && g.email == "analyst@example.com" && try(g.role, "") == "Viewer"] }
output "csv" { value = [for g in csvdecode(local.r.csv) : g.last_use if g.email == "analyst@example.com" && g.role == "Viewer"] }
output "page" { value = [for use in ["`+day+`", "not seen"] : strcontains(local.r.html, "\"lastUse\":\"${use}\"")] }
output "scope" { value = [local.r.complete, jsondecode(local.r.json).digest] }`)
	cli.Apply().OK().Lacks("Warning")
	uses, _ := json.Marshal([]string{day, "not seen"})
	permissionOutputs(t, cli, map[string]string{"json": string(uses), "csv": string(uses), "page": "[true,true]"})
	scope := cli.Output("scope")

	tenant.Inject(mock.Fault{Path: "/events", Times: mock.Always, Effect: mock.Refuse(http.StatusForbidden)})
	if output := cli.Apply().OK("Last use could not be read").Output; strings.Count(output, "Warning:") != 1 {
		t.Errorf("want one warning:\n%s", output)
	}
	permissionOutputs(t, cli, map[string]string{"json": `["",""]`, "csv": `["",""]`, "page": "[false,false]", "scope": scope})
}
