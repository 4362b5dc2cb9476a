package faulttest

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// tester is a testing.T or a rapid.T.
type tester interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

// job is one apply or destroy.
type job struct {
	config  config
	destroy bool
	// imports maps addresses to import IDs.
	imports map[string]string
	// settings are added to the provider block.
	settings map[string]string
}

func (j job) wanted() config {
	if j.destroy {
		return nil
	}
	return j.config
}

// providerSettings keep the waits between tries few, and leave the rate limit to the tests that are about it.
func (j job) providerSettings(endpoint string) map[string]string {
	settings := map[string]string{
		"endpoint": endpoint, "username": mock.OperatorEmail, "password": mock.OperatorPassword,
		"max_retries": "1", "requests_per_minute": "600000",
	}
	maps.Copy(settings, j.settings)
	return settings
}

// problem is an error that a run reported.
type problem struct{ address, text string }

type problems []problem

func (all problems) String() string {
	var text strings.Builder
	for _, p := range all {
		fmt.Fprintf(&text, "\n%s: %s", p.address, p.text)
	}
	return text.String()
}

// instance is a resource in state.
type instance struct {
	block
	tainted bool
}

// driver is Terraform, or a stand-in for it.
type driver interface {
	run(job) problems
	// pending lists what a plan would change, or its errors.
	pending(job) []string
	state() []instance
	untaint(address string)
	// moveAside has the effect of renaming the resource in the configuration.
	moveAside(address string)
}

// world is a tenant and a driver. It checks each run against the oracle.
type world struct {
	t tester
	*acctest.Tenant
	driver driver

	// inFlight is held for reading by each request.
	inFlight sync.RWMutex

	mu sync.Mutex
	// ever and always are the facts that held at some moment, and at every moment, of the current run.
	ever, always facts
}

func newWorld(t tester, tenant *mock.Tenant) *world {
	t.Helper()
	server, err := mock.New(tenant, mock.Options{})
	if err != nil {
		t.Fatalf("%v", err)
	}
	w := &world{t: t, ever: facts{}}
	listener := httptest.NewServer(http.HandlerFunc(func(answer http.ResponseWriter, r *http.Request) {
		w.inFlight.RLock()
		defer w.inFlight.RUnlock()
		// An import does its work while it is polled.
		if (mock.Request{Method: r.Method, Path: r.URL.Path}).IsWrite() || strings.Contains(r.URL.Path, "/imports/") {
			defer w.observe()
		}
		server.ServeHTTP(answer, r)
	}))
	t.Cleanup(listener.Close)
	t.Cleanup(server.Close)
	w.Tenant = &acctest.Tenant{Server: server, URL: listener.URL}
	return w
}

func (w *world) facts() facts { return factsOf(w.Snapshot()) }

func (w *world) observe() facts {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := w.facts()
	maps.Copy(w.ever, now)
	maps.DeleteFunc(w.always, func(f fact, _ bool) bool { return !now[f] })
	return now
}

// allowance is what a fault puts beyond the provider's reach.
type allowance struct {
	// unrecorded lets a new grant be missing from state, as after a kill. The next apply must then print its import block.
	unrecorded bool
	// tampered is the ID of a user whose access the fault itself takes away; restore gives it back.
	tampered string
	restore  func()
}

// run runs the job, disarms the faults, and checks all that must hold however it ended.
func (w *world) run(j job, allowed allowance) problems {
	w.t.Helper()
	stateBefore, before := w.driver.state(), w.facts()
	want := factsOf(predict(w.Snapshot(), stateBefore, j.wanted()))
	w.mu.Lock()
	w.ever, w.always = maps.Clone(before), maps.Clone(before)
	w.mu.Unlock()

	failures := w.driver.run(j)
	w.settle(allowed)
	after, state := w.observe(), w.driver.state()

	check := func(broken string, culprits facts) {
		w.t.Helper()
		if len(culprits) > 0 {
			w.t.Fatalf("%s:\n  %s\nerrors:%v\nrequests:\n%s", broken, strings.Join(culprits.lines(), "\n  "), failures, w.traffic())
		}
	}
	w.mu.Lock()
	granted, taken := w.ever.without(before, want), before.without(w.always)
	w.mu.Unlock()
	check("granted, at least for a moment, though not configured", granted)
	check("taken away, at least for a moment, though it should stay", taken.where(func(f fact) bool {
		replaced := slices.ContainsFunc(stateBefore, func(held instance) bool { return held.tainted && held.userID() == f.userID })
		return want[f] && !replaced && f.userID != allowed.tampered
	}))
	check("still held, but lost from state", after.where(func(f fact) bool {
		// A list leaves state without revoking anything.
		singles := slices.DeleteFunc(slices.Clone(stateBefore), func(held instance) bool { return held.isList() })
		return managed(singles, f) && !managed(state, f)
	}))
	if !allowed.unrecorded {
		check("granted, but not in state", after.without(before).where(func(f fact) bool {
			// State cannot hold a new account before an answer has told its ID.
			isNew := len(before.where(func(old fact) bool { return old.userID == f.userID })) == 0
			account := f.trait == named || isNew && slices.Contains([]trait{exists, active, inWorkspace}, f.trait)
			return !account && !managed(state, f)
		}))
	}
	if len(failures) == 0 {
		check("the run succeeded, but this is missing", want.without(after))
		check("the run succeeded, but this remains", after.without(want))
	}
	if invited := w.Invitations(); len(invited) > 0 {
		w.t.Fatalf("an import created accounts: %v", invited)
	}
	return failures
}

func managed(state []instance, f fact) bool {
	return slices.ContainsFunc(state, func(held instance) bool { return held.manages(f) })
}

// settle lets all that the run set going come to its end.
func (w *world) settle(allowed allowance) {
	w.inFlight.Lock()
	defer w.inFlight.Unlock()
	w.FinishTasks()
	w.ClearFaults()
	if allowed.restore != nil {
		allowed.restore()
	}
}

var importBlock = regexp.MustCompile(`import \{\s+to = (\w+)\.\w+\s+id = "([^"]+)"\s+\}`)

// converge runs the job as a user would, doing what an error with an import block says. Any other error fails the test.
func (w *world) converge(j job) {
	w.t.Helper()
	j.imports = map[string]string{}
	for failures := w.run(j, allowance{}); len(failures) > 0; failures = w.run(j, allowance{}) {
		for _, p := range failures {
			printed := importBlock.FindStringSubmatch(p.text)
			state := w.driver.state()
			at := slices.IndexFunc(state, func(held instance) bool { return held.address() == p.address })
			wanted, _ := j.config.find(p.address)
			switch {
			case at >= 0 && state[at].tainted && strings.Contains(p.text, "untaint"):
				w.driver.untaint(p.address)
			case at >= 0 && wanted.replaces(state[at].block) && printed != nil && strings.Contains(p.text, "rename the resource"):
				w.driver.moveAside(p.address)
				j.imports[p.address] = printed[2]
			case printed != nil && strings.HasPrefix(p.address, printed[1]+".") && j.imports[p.address] == "":
				j.imports[p.address] = printed[2]
			default:
				w.t.Fatalf("with no fault left and the imports %v, the run still fails:%v\nrequests:\n%s", j.imports, failures, w.traffic())
			}
		}
	}
	w.wantNothingPending(j)
}

func (w *world) wantNothingPending(j job) {
	w.t.Helper()
	if j.destroy {
		if left := w.driver.state(); len(left) > 0 {
			w.t.Fatalf("a successful destroy left %v in state", left)
		}
		return
	}
	if pending := w.driver.pending(j); len(pending) > 0 {
		w.t.Fatalf("the plan after a successful apply is not empty: %v", pending)
	}
}

// traffic is the end of the request log, for a failure's message.
func (w *world) traffic() string {
	const shown = 80
	requests := w.Requests()
	var text strings.Builder
	for _, r := range requests[max(0, len(requests)-shown):] {
		fmt.Fprintf(&text, "  %3d faulted=%-5t %.230s\n", r.Status, r.Faulted, signature(r))
	}
	return text.String()
}

var taskID = regexp.MustCompile(`/tasks/[0-9A-F]{32}`)

// signature leaves out a task's ID, which one more export in a slow run would shift.
func signature(r mock.Request) string {
	r.Path = taskID.ReplaceAllString(r.Path, "/tasks/ID")
	return strings.Join(strings.Fields(fmt.Sprint(r.Method, " ", r.Path, " ", r.Query, " ", r.Body)), " ")
}
