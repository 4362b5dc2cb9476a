package faulttest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"sync"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	etlEmail     = "svc-etl@example.com"
	retiredEmail = "svc-retired@example.com"
)

var etlID, retiredID = mock.ID(etlEmail), mock.ID(retiredEmail)

// startingTenant is the sample with an account that an earlier destroy retired.
func startingTenant() *mock.Tenant {
	tenant := mock.Sample()
	tenant.Users = append(tenant.Users, &mock.User{
		ID: retiredID, Email: retiredEmail, FirstName: "Old", LastName: "Name", ExternalID: "terraform:" + retiredEmail,
		Deactivated: true,
	})
	return tenant
}

// firstConfig has one resource of each kind.
func firstConfig() config {
	return config{
		user("etl", etlEmail, mock.FinanceID, mock.SandboxID),
		member("planner", mock.PlainID, mock.SalesID),
		exception("etl", etlID),
		role("etl", etlID, "workspace_admin", mock.SandboxID),
		modelRole("etl", etlID, mock.BudgetID, "Loader"),
		exceptionList("sales", mock.SalesID, mock.OperatorID, mock.AnalystID),
		roleList("viewers", "view_admin", mock.AnalystID),
	}
}

// secondConfig updates, replaces, revives and destroys, and hands both lists over to someone else.
func secondConfig() config {
	etl := user("etl", etlEmail, mock.FinanceID, mock.SalesID)
	etl.LastName = "Renamed"
	return config{
		etl,
		user("revived", retiredEmail, mock.FinanceID),
		exception("etl", etlID),
		role("etl", etlID, "tenant_auditor", ""),
		modelRole("etl", etlID, mock.BudgetID, "Viewer"),
		exceptionList("sales", mock.SalesID, mock.OperatorID, etlID),
		roleList("viewers", "view_admin", mock.PlainID),
	}
}

// scenario is a run to disturb, and the configuration that was applied before it.
type scenario struct {
	name   string
	before config
	job    job
}

func scenarios() []scenario {
	return []scenario{
		{"create", nil, job{config: firstConfig()}},
		{"update", firstConfig(), job{config: secondConfig()}},
		{"destroy", firstConfig(), job{config: firstConfig(), destroy: true}},
	}
}

func (s scenario) chained() scenario {
	s.before, s.job.config = s.before.chained(), s.job.config.chained()
	return s
}

// rehearsal is a scenario that has been run once without faults.
type rehearsal struct {
	scenario
	// tenant and state are where it starts, with a saved plan if there is one, and result is where it ends.
	tenant   *mock.Tenant
	state    map[string]object
	saved    *plan
	result   facts
	requests []target
	// recovered holds the endings from which a recovery has been tried.
	recovered *sync.Map
}

// target is one request of a run: the nth with its signature.
type target struct {
	mock.Request
	nth, position int
	applying      bool
}

func (r target) String() string { return fmt.Sprintf("%02d %s", r.position, r.Method) }

var (
	anyID     = regexp.MustCompile(`[0-9a-fA-F]{32}`)
	operation = regexp.MustCompile(`"op":"\w+"`)
)

// route is the same for requests that differ only in whom and what they name. A grant and its revocation are two routes.
func (r target) route() string {
	return fmt.Sprint(r.Method, " ", anyID.ReplaceAllString(r.Path, "ID"), " ", operation.FindAllString(r.Body, -1))
}

// rehearse gives the whole run, and the same from its saved plan.
func rehearse(t *testing.T, s scenario) (whole, apply rehearsal) {
	t.Helper()
	w := newWorld(t, startingTenant())
	e := w.withEngine(nil)
	w.converge(job{config: s.before})
	whole = rehearsal{scenario: s, tenant: w.Snapshot(), state: e.objects.all()}
	apply = whole
	apply.saved = whole.record(t)
	apply.record(t)
	return whole, apply
}

// record starts on a new server, which numbers its tasks as each later one will. On a starved machine the provider
// repeats an export that has grown old, and no trial would meet those requests, so the shortest of several runs counts.
func (r *rehearsal) record(t *testing.T) *plan {
	t.Helper()
	var w *world
	var e *engine
	for range 3 {
		again, driver := r.restartEngine(t)
		if failures := again.run(r.job, allowance{}); len(failures) > 0 {
			t.Fatalf("%s fails without any fault:%v", r.name, failures)
		}
		if w == nil || len(again.Requests()) < len(w.Requests()) {
			w, e = again, driver
		}
	}
	seen := map[string]int{}
	for i, request := range w.Requests() {
		seen[signature(request)]++
		r.requests = append(r.requests, target{request, seen[signature(request)], i + 1, r.saved != nil})
	}
	r.result = w.facts()
	return e.last
}

func (r rehearsal) restartEngine(t *testing.T) (*world, *engine) {
	w := newWorld(t, r.tenant)
	e := w.withEngine(r.state)
	e.saved = r.saved
	return w, e
}

// restartCLI lets the CLI make its own state, on a server of its own.
func (r rehearsal) restartCLI(t *testing.T, cli *acctest.CLI, flags ...string) *world {
	t.Helper()
	if len(r.before) > 0 {
		earlier := newWorld(t, startingTenant())
		earlier.withCLI(t, cli)
		if failures := earlier.run(job{config: r.before}, allowance{}); len(failures) > 0 {
			t.Fatalf("%v", failures)
		}
	}
	w := newWorld(t, r.tenant)
	w.withCLI(t, cli, flags...)
	return w
}

// recover converges after a fault, and wants the tenant as if there had been none.
func (r rehearsal) recover(w *world) {
	w.t.Helper()
	w.converge(r.job)
	now := w.facts()
	if missing, extra := r.result.without(now), now.without(r.result); len(missing)+len(extra) > 0 {
		w.t.Fatalf("the fault has left its mark: missing %v, extra %v", missing.lines(), extra.lines())
	}
}

// crowd runs subtests many at a time, since they spend most of it in the provider's waits between tries.
type crowd struct {
	t       *testing.T
	seats   chan struct{}
	running sync.WaitGroup
}

// Seats are shared by all crowds. With many more, a case would starve for so long that the provider
// repeats an export which it finds too old, and the case's requests would differ from the rehearsal's.
var engineSeats, cliSeats = make(chan struct{}, 80), make(chan struct{}, 4)

func (c *crowd) run(name string, test func(*testing.T)) {
	c.seats <- struct{}{}
	c.running.Go(func() {
		defer func() { <-c.seats }()
		c.t.Run(name, test)
	})
}

// trial is one case of a sweep: a new world at the start of a rehearsed run.
type trial struct {
	*world
	job job
}

// try runs a case and then recovers. The next apply depends on nothing but the tenant and the state, so
// of the many cases that end alike only the first needs to.
func (r rehearsal) try(t *testing.T, disturb func(trial)) {
	w, e := r.restartEngine(t)
	disturb(trial{w, r.job})
	if _, done := r.recovered.LoadOrStore(fmt.Sprint(w.facts().lines(), existing(e.objects)), true); !done {
		r.recover(w)
	}
}

var (
	wholeSweep = flag.Bool("sweep.all", false, "try each fault at every request, not once for each route, and run more random cases")
	sweepSeed  = flag.Uint64("sweep.seed", 20260601, "chooses the requests at which faults are tried")
)

// sample keeps one of the cases that have the same key, chosen by the seed, or all of them with -sweep.all.
func sample[T any](cases []T, key func(T) string) []T {
	if *wholeSweep {
		return cases
	}
	cases = slices.Clone(cases)
	rand.New(rand.NewPCG(*sweepSeed, 0)).Shuffle(len(cases), reflect.Swapper(cases))
	seen := map[string]bool{}
	return slices.DeleteFunc(cases, func(c T) bool {
		defer func() { seen[key(c)] = true }()
		return seen[key(c)]
	})
}

// eachRequest calls cases for every request of every scenario's plan and apply, and runs a sample of the trials that it adds:
// one for each route and fault.
func eachRequest(t *testing.T, cases func(at target, add func(name string, disturb func(trial)))) {
	t.Helper()
	type sweepCase struct {
		name, key string
		run       func(*testing.T)
	}
	var all []sweepCase
	for _, r := range rehearsedPhases(t) {
		r.recovered = &sync.Map{}
		for _, at := range r.requests {
			cases(at, func(name string, disturb func(trial)) {
				all = append(all, sweepCase{fmt.Sprintf("%s/%v/%s", r.name, at, name), at.route() + " " + name, func(t *testing.T) { r.try(t, disturb) }})
			})
		}
	}
	c := &crowd{t: t, seats: engineSeats}
	defer c.running.Wait()
	for _, chosen := range sample(all, func(c sweepCase) string { return c.key }) {
		c.run(chosen.name, chosen.run)
	}
}

var rehearsed struct {
	sync.Mutex
	phases []rehearsal
}

// rehearsedPhases gives each scenario's plan and apply. They are recorded once, before any sweep slows them down.
func rehearsedPhases(t *testing.T) []rehearsal {
	t.Helper()
	rehearsed.Lock()
	defer rehearsed.Unlock()
	if rehearsed.phases == nil {
		var phases []rehearsal
		for _, s := range scenarios() {
			whole, apply := rehearse(t, s)
			whole.requests = whole.requests[:lastSignIn(whole.requests)]
			whole.name, apply.name = s.name+"/plan", s.name+"/apply"
			phases = append(phases, whole, apply)
		}
		rehearsed.phases = phases
	}
	return rehearsed.phases
}

// lastSignIn is where the apply starts, since each provider process signs in once.
func lastSignIn(requests []target) (index int) {
	for i, at := range requests {
		if at.Path == "/token/authenticate" {
			index = i
		}
	}
	return index
}
