package bench

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	accessModels  = 50
	accessMembers = 2000
)

// modelAccess is a tenant in which everyone is a Viewer in every model, and the configuration that says so.
func modelAccess(tb testing.TB) (*acctest.Tenant, string) {
	tb.Helper()
	generated := mock.Generate(mock.Size{Users: accessMembers, Workspaces: 1, Models: accessModels})
	var roles, hcl strings.Builder
	for _, user := range generated.Users {
		if strings.HasPrefix(user.Email, "user0") {
			user.Deactivated = false
			fmt.Fprintf(&roles, "    %q = \"Viewer\"\n", user.Email)
		}
	}
	for i := range accessModels {
		fmt.Fprintf(&hcl, "resource \"anaplan_model_access\" \"m%d\" {\n  workspace_id = %q\n  model_id = %q\n  roles = {\n%s  }\n}\n",
			i, mock.ID("Workspace 000"), strings.ToUpper(mock.ID(fmt.Sprintf("Model %03d", i))), &roles)
	}
	return acctest.Serve(tb, generated, mock.Options{Latency: anaplanLike.Latency}), hcl.String()
}

func BenchmarkModelAccess(b *testing.B) {
	built := buildPrograms(b)
	tenant, hcl := modelAccess(b)
	product := built.newRig(b, built.product, tenant, hcl)
	product.Config(tenant.Provider(unpaced), hcl).Apply().OK()
	if held := strings.Count(product.State(), `"Viewer"`); held != accessModels*accessMembers {
		b.Fatalf("state has %d roles", held)
	}
	floor := built.newRig(b, built.baseline, tenant, hcl).withStateOf(product)
	// An export is six requests and two pauses, which on average take three quarters of RetryWait and of twice that.
	exportTime := 6*anaplanLike.Latency + 3*transport.DefaultRetryWait*3/4
	waiting := built.newRig(b, built.baseline, tenant, hcl).withStateOf(product)
	waiting.Env = append(waiting.Env, "BASELINE_WAIT="+exportTime.String())
	var plan, floorPlan, waitingPlan figures
	for b.Loop() {
		takeTurns(turn{product, &plan}, turn{floor, &floorPlan}, turn{waiting, &waitingPlan})
	}
	out := newReport(b)
	out.run("100,000 model roles, plan with no changes, no rate limit", thisProvider, plan)
	out.run("", floorProvider, floorPlan)
	out.run("", fmt.Sprint("waits ", exportTime, " in each refresh"), waitingPlan)
	out.startTargets()
	out.requests("Requests", plan, 400)
	out.memory("Provider memory in MB", plan.megabytes(), 500)
	out.timesTheFloor("Plan with no changes", plan, floorPlan, 1.5)
	out.flush()
}
