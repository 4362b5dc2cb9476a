package bench

import (
	"fmt"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	emptyPlanTarget    = 40
	importedPlanTarget = 60
	firstApplyTarget   = 1200
	smallPlanTarget    = 10
	megabytesTarget    = 150
)

type results struct {
	plan, emailPlan, excessPlan, importedPlan figures
	floorPlan, frameworkPlan, naive           figures
	instantPlan, sameStatePlan                figures
	apply, instantApply, floorApply           figures
	tenthApply, tenthPlan                     figures
	smallFirstPlan, smallEmptyPlan            figures
}

// BenchmarkEstate takes about ten minutes, most of them spent within the rate limit.
func BenchmarkEstate(b *testing.B) {
	built := buildPrograms(b)
	var r results
	for b.Loop() {
		r = measureEstate(b, built)
	}
	report := newReport(b)
	r.printRuns(report)
	r.printTargets(report)
	report.flush()
}

func measureEstate(b *testing.B, built programs) (r results) {
	progress := func(step string) { fmt.Println("measuring", step) }
	product := func(tenant *acctest.Tenant, hcl string) rig { return built.newRig(b, built.product, tenant, hcl) }

	progress("3 resources among 50,000 users, then 100 resources")
	small := product(tiny.serve(b, anaplanLike), tiny.hcl())
	r.smallFirstPlan = small.measure(func() { small.Plan().Changes() })
	small.apply()
	r.smallEmptyPlan = small.emptyPlan()

	hundred := product(tenth.serve(b, anaplanLike), tenth.hcl())
	r.tenthApply = hundred.apply()
	tenth.wantApplied(b, hundred.tenant)

	progress("the first apply of 1,000 resources")
	hcl, tenant := enterprise.hcl(), enterprise.serve(b, anaplanLike)
	thousand, floor := product(tenant, hcl), built.newRig(b, built.baseline, tenant, hcl)
	r.apply = thousand.apply()
	enterprise.wantApplied(b, tenant)
	r.floorApply = floor.apply()

	instant := product(enterprise.serve(b, mock.Options{}), hcl)
	instant.Config(instant.tenant.Provider(unpaced), hcl)
	r.instantApply = instant.apply()
	enterprise.wantApplied(b, instant.tenant)

	progress("plans")
	imported := product(acctest.Serve(b, instant.tenant.Snapshot(), anaplanLike), hcl).withStateOf(instant)
	unmark(imported.tenant)
	byEmail, excess := product(tenant, withEmails(hcl)).withStateOf(thousand), product(tenant, withOperations(hcl)).withStateOf(thousand)
	excess.Apply().OK("holds more than it needs")
	framework := built.newRig(b, built.baseline, tenant, hcl).withStateOf(thousand)
	framework.Env = append(framework.Env, "BASELINE_FRAMEWORK=1")
	sameState := built.newRig(b, built.baseline, tenant, hcl).withStateOf(thousand)
	takeTurns(turn{thousand, &r.plan}, turn{floor, &r.floorPlan}, turn{excess, &r.excessPlan}, turn{byEmail, &r.emailPlan}, turn{imported, &r.importedPlan},
		turn{instant, &r.instantPlan}, turn{sameState, &r.sameStatePlan}, turn{framework, &r.frameworkPlan}, turn{hundred, &r.tenthPlan})

	progress("a plan at one request per resource")
	floor.Env = append(floor.Env, "BASELINE_ENDPOINT="+tenant.URL)
	r.naive = floor.emptyPlan()
	if len(r.naive.requests) < enterprise.resources() || len(r.floorPlan.requests) > 0 {
		b.Fatalf("the baselines made %d and %d requests", len(r.naive.requests), len(r.floorPlan.requests))
	}
	return r
}

func (r results) printRuns(out *report) {
	out.run("1,000 resources, plan with no changes", thisProvider, r.plan)
	out.run("", floorProvider, r.floorPlan)
	out.run("", floorProvider+", with this one's state", r.sameStatePlan)
	out.run("", floorProvider+", on the framework", r.frameworkPlan)
	out.run("", "one request per resource", r.naive)
	out.run("The same with no latency", thisProvider, r.instantPlan)
	out.run("The same with user_email", thisProvider, r.emailPlan)
	out.run("The same with operations, every account in excess", thisProvider, r.excessPlan)
	out.run("The same with imported users", thisProvider, r.importedPlan)
	out.run("1,000 resources, first apply with its plan", thisProvider, r.apply)
	out.run("", floorProvider, r.floorApply)
	out.run("The same with no latency and no rate limit", thisProvider, r.instantApply)
	out.run("100 resources, plan with no changes", thisProvider, r.tenthPlan)
	out.run("100 resources, first apply with its plan", thisProvider, r.tenthApply)
	out.run("3 resources among 50,000 users, first plan", thisProvider, r.smallFirstPlan)
	out.run("3 resources among 50,000 users, no changes", thisProvider, r.smallEmptyPlan)
}

func (r results) printTargets(out *report) {
	out.startTargets()
	out.requests("Requests, plan with no changes", r.plan, emptyPlanTarget)
	out.requests("Requests, the same with user_email", r.emailPlan, emptyPlanTarget)
	out.requests("Requests, the same with operations", r.excessPlan, emptyPlanTarget)
	out.requests("Requests, the same with imported users", r.importedPlan, importedPlanTarget)
	out.requests("Requests, first apply", r.apply, firstApplyTarget)
	out.requests("Requests, the same with no latency and no rate limit", r.instantApply, firstApplyTarget)
	out.requests("Requests, 3 resources among 50,000 users", medians([]figures{r.smallFirstPlan, r.smallEmptyPlan}), smallPlanTarget)
	out.timesTheFloor("Plan with no changes", r.plan, r.floorPlan, 1.15)
	out.timesTheFloor("The same with operations", r.excessPlan, r.floorPlan, 1.3)
	out.timesTheFloor("The same with imported users", r.importedPlan, r.floorPlan, 1.8)

	linear := float64(enterprise.resources()) / float64(tenth.resources())
	out.target("Growth from 100 to 1,000, CPU of a plan", r.plan.cpu.Seconds()/r.tenthPlan.cpu.Seconds(), linear)
	out.target("Growth from 100 to 1,000, CPU of an apply", r.apply.cpu.Seconds()/r.tenthApply.cpu.Seconds(), linear)
	out.memory("Growth from 100 to 1,000, memory of a plan", r.plan.megabytes()/r.tenthPlan.megabytes(), linear)
	out.memory("Growth from 100 to 1,000, memory of an apply", r.apply.megabytes()/r.tenthApply.megabytes(), linear)
	out.memory("Provider memory in MB, the most of any run", max(r.plan.megabytes(), r.excessPlan.megabytes(), r.importedPlan.megabytes(),
		r.apply.megabytes(), r.smallEmptyPlan.megabytes(), r.smallFirstPlan.megabytes()), megabytesTarget)
}
