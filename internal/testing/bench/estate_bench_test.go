package bench

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"text/tabwriter"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	emptyPlanTarget       = 40
	importedPlanTarget    = 120
	applyPerResourceLimit = 1.5
	smallPlanTarget       = 10
	timesTheFloorTarget   = 1.3
	megabytesTarget       = 150

	// planRounds plans of this provider and of the floor take turns, so that both meet the same machine.
	planRounds = 5
)

type results struct {
	advisedPlan, frameworkPlan     figures
	apply, plan, importedPlan      figures
	floorApply, floorPlan, naive   figures
	tenthApply, tenthPlan          figures
	smallFirstPlan, smallEmptyPlan figures
}

// BenchmarkEstate takes about ten minutes, most of them spent within the rate limit.
func BenchmarkEstate(b *testing.B) {
	meter, baseline := build(b, "./meter", "terraform-provider-anaplan"), build(b, "./baseline", "baseline")
	product := acctest.ProviderBinary(b)
	var r results
	for b.Loop() {
		r = measureAll(b, meter, product, baseline)
	}
	version, _, _ := strings.Cut(acctest.NewCLIWithBinary(b).Run("version").OK().Output, "\n")
	fmt.Printf("\n%s, %s, %d cores; %s latency, %d requests a minute; the provider's default settings\n\n",
		version, runtime.Version(), runtime.NumCPU(), anaplanLike.Latency, anaplanLike.RequestsPerMinute)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	r.printRuns(table)
	missed := r.printTargets(table)
	if err := table.Flush(); err != nil {
		b.Fatal(err)
	}
	for _, miss := range missed {
		b.Error(miss)
	}
}

func measureAll(b *testing.B, meter, product, baseline string) (r results) {
	progress := func(step string) { fmt.Println("measuring", step) }

	progress("3 resources among 50,000 users, then 100 resources")
	small := newRig(b, meter, product, tiny.serve(b, anaplanLike), tiny)
	r.smallFirstPlan = small.measure(func() { small.Plan().Changes() })
	small.apply()
	r.smallEmptyPlan = small.emptyPlan()

	hundred := newRig(b, meter, product, tenth.serve(b, anaplanLike), tenth)
	r.tenthApply = hundred.apply()
	tenth.wantApplied(b, hundred.tenant)

	progress("the first apply of 1,000 resources")
	tenant := enterprise.serve(b, anaplanLike)
	thousand, floor := newRig(b, meter, product, tenant, enterprise), newRig(b, meter, baseline, tenant, enterprise)
	r.apply = thousand.apply()
	enterprise.wantApplied(b, tenant)
	r.floorApply = floor.apply()

	progress("plans")
	framework := newRig(b, meter, baseline, tenant, enterprise)
	framework.Write("terraform.tfstate", floor.State())
	framework.Env = append(framework.Env, "BASELINE_FRAMEWORK=1")
	var plans, floorPlans, frameworkPlans, tenthPlans []figures
	for range planRounds {
		plans, floorPlans = append(plans, thousand.emptyPlan()), append(floorPlans, floor.emptyPlan())
		frameworkPlans, tenthPlans = append(frameworkPlans, framework.emptyPlan()), append(tenthPlans, hundred.emptyPlan())
	}
	r.plan, r.floorPlan, r.frameworkPlan, r.tenthPlan = medians(plans), medians(floorPlans), medians(frameworkPlans), medians(tenthPlans)
	marked := tenant.Snapshot()
	unmark(tenant)
	r.importedPlan = thousand.emptyPlan()
	tenant.Update(func(t *mock.Tenant) { *t = *marked })
	thousand.Config(tenant.Provider(defaultSettings...), withOperations(enterprise.hcl())).Apply().OK()
	r.advisedPlan = thousand.emptyPlan()

	progress("a plan at one request per resource")
	floor.Env = append(floor.Env, "BASELINE_ENDPOINT="+tenant.URL)
	r.naive = floor.emptyPlan()
	if len(r.naive.requests) < enterprise.resources() || len(r.floorPlan.requests) > 0 {
		b.Fatalf("the baselines made %d and %d requests", len(r.naive.requests), len(r.floorPlan.requests))
	}
	return r
}

func (r results) printRuns(table io.Writer) {
	fmt.Fprintln(table, "Run\tProvider\tRequests\tWall time\tProvider CPU\tPeak memory")
	row := func(run, provider string, f figures) {
		fmt.Fprintf(table, "%s\t%s\t%d\t%.1f s\t%.2f s\t%.0f MB\n", run, provider, len(f.requests), f.wall.Seconds(), f.cpu.Seconds(), f.megabytes())
	}
	const this, floor = "this one", "does nothing"
	row("1,000 resources, plan with no changes", this, r.plan)
	row("", floor, r.floorPlan)
	row("", floor+", on the framework", r.frameworkPlan)
	row("", "one request per resource", r.naive)
	row("1,000 resources, the same with imported users", this, r.importedPlan)
	row("1,000 resources, the same with operations set", this, r.advisedPlan)
	row("1,000 resources, first apply with its plan", this, r.apply)
	row("", floor, r.floorApply)
	row("100 resources, plan with no changes", this, r.tenthPlan)
	row("100 resources, first apply with its plan", this, r.tenthApply)
	row("3 resources among 50,000 users, first plan", this, r.smallFirstPlan)
	row("3 resources among 50,000 users, no changes", this, r.smallEmptyPlan)
}

// printTargets returns the misses that count. Times depend on what else the machine does, so they fail nothing.
func (r results) printTargets(table io.Writer) (missed []string) {
	fmt.Fprintln(table, "\nMeasure\tFigure\tTarget\t")
	row := func(measure string, figure, most float64) (met bool) {
		verdict := "met"
		if figure > most {
			verdict = "MISSED"
		}
		fmt.Fprintf(table, "%s\t%.3g\tat most %g\t%s\n", measure, figure, most, verdict)
		return figure <= most
	}
	binding := func(measure string, figure, most float64, detail string) {
		if !row(measure, figure, most) {
			missed = append(missed, fmt.Sprintf("%s: %.3g, want at most %g%s", measure, figure, most, detail))
		}
	}
	requests := func(measure string, f figures, per int, most float64) {
		binding(measure, float64(len(f.requests))/float64(per), most, breakdown(f.requests))
	}
	requests("Requests, plan with no changes", r.plan, 1, emptyPlanTarget)
	requests("Requests, the same with operations set", r.advisedPlan, 1, emptyPlanTarget)
	requests("Requests, the same with imported users", r.importedPlan, 1, importedPlanTarget)
	requests("Requests per resource, first apply", r.apply, enterprise.resources(), applyPerResourceLimit)
	requests("Requests, 3 resources among 50,000 users", medians([]figures{r.smallFirstPlan, r.smallEmptyPlan}), 1, smallPlanTarget)
	row("Plan time, in times the floor", r.plan.wall.Seconds()/r.floorPlan.wall.Seconds(), timesTheFloorTarget)
	fmt.Fprintf(table, "  the same, in times the floor on the framework\t%.3g\t\t\n", r.plan.wall.Seconds()/r.frameworkPlan.wall.Seconds())

	linear := float64(enterprise.resources()) / float64(tenth.resources())
	row("Growth from 100 to 1,000, CPU of a plan", r.plan.cpu.Seconds()/r.tenthPlan.cpu.Seconds(), linear)
	row("Growth from 100 to 1,000, CPU of an apply", r.apply.cpu.Seconds()/r.tenthApply.cpu.Seconds(), linear)
	if r.plan.peakBytes == 0 {
		fmt.Fprintln(table, "Provider memory\tnot known on this system")
		return missed
	}
	binding("Growth from 100 to 1,000, memory of a plan", r.plan.megabytes()/r.tenthPlan.megabytes(), linear, "")
	binding("Growth from 100 to 1,000, memory of an apply", r.apply.megabytes()/r.tenthApply.megabytes(), linear, "")
	binding("Provider memory in MB, the most of any run",
		max(r.plan.megabytes(), r.advisedPlan.megabytes(), r.importedPlan.megabytes(), r.apply.megabytes(), r.smallEmptyPlan.megabytes(), r.smallFirstPlan.megabytes()), megabytesTarget, "")
	return missed
}
