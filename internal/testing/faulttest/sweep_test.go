package faulttest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// mishap is one way for a request to go wrong.
type mishap struct {
	name   string
	effect mock.Effect
}

func mishaps() []mishap {
	return []mishap{
		{"500", mock.Refuse(http.StatusInternalServerError)},
		{"gateway page", mock.GatewayHTML(http.StatusBadGateway)},
		{"429", mock.TooManyRequests("0")},
		{"expired token", mock.ExpiredToken()},
		{"cut-off body", mock.CutOff()},
		{"lost answer", mock.LoseAnswer()},
	}
}

// span is how far a fault reaches from the request at which it starts.
type span string

const (
	once span = "once"
	// route spoils every later request with the same method and path, while the others work.
	route span = "on that route"
	// outage spoils every later request.
	outage span = "from then on"
)

func (s span) fault(at target, effect mock.Effect) mock.Fault {
	wanted, seen := signature(at.Request), 0
	return mock.Fault{Effect: effect, Times: mock.Always, When: func(r mock.Request) bool {
		started := seen >= at.nth
		if signature(r) == wanted {
			seen++
		}
		return !started && seen == at.nth || started && (s == outage || s == route && r.Method == at.Method && r.Path == at.Path)
	}}
}

// disturb runs the job with a fault that must be met.
func (w *world) disturb(j job, fault mock.Fault, allowed allowance) problems {
	w.t.Helper()
	hits := w.Inject(fault)
	failures := w.run(j, allowed)
	if hits() == 0 {
		w.t.Fatalf("the run never met the fault:%v\nrequests:\n%s", failures, w.traffic())
	}
	return failures
}

func (tr trial) absorbs(fault mock.Fault) {
	tr.t.Helper()
	if failures := tr.disturb(tr.job, fault, allowance{}); len(failures) > 0 {
		tr.t.Fatalf("a passing fault failed the run:%v\nrequests:\n%s", failures, tr.traffic())
	}
}

func (tr trial) failsWith(fault mock.Fault, phrase string) {
	tr.t.Helper()
	if failures := tr.disturb(tr.job, fault, allowance{}); !strings.Contains(failures.String(), phrase) {
		tr.t.Fatalf("the errors lack %q:%v\nrequests:\n%s", phrase, failures, tr.traffic())
	}
}

func TestSweep_OneFaultAtAnyRequestIsAbsorbed(t *testing.T) {
	t.Parallel()
	eachRequest(t, func(at target, add func(string, func(trial))) {
		for _, m := range mishaps() {
			add(m.name, func(tr trial) { tr.absorbs(once.fault(at, m.effect)) })
		}
	})
}

func TestSweep_LastingFaultFromAnyRequestLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	eachRequest(t, func(at target, add func(string, func(trial))) {
		reaches := []span{outage}
		if at.applying {
			reaches = append(reaches, route)
		}
		for _, m := range mishaps() {
			for _, reach := range reaches {
				add(fmt.Sprint(m.name, " ", reach), func(tr trial) { tr.disturb(tr.job, reach.fault(at, m.effect), allowance{}) })
			}
		}
	})
}

// ending is what a run did and left, as far as both drivers can tell.
type ending struct{ Writes, Errors, State, Tenant []string }

func (w *world) ending(failures problems) ending {
	e := ending{Tenant: w.facts().lines()}
	for _, r := range w.Writes() {
		e.Writes = append(e.Writes, r.Method+" "+r.Path+" "+r.Body)
	}
	for _, p := range failures {
		summary, _, _ := strings.Cut(p.text, "\n")
		e.Errors = append(e.Errors, summary)
	}
	for _, held := range w.driver.state() {
		e.State = append(e.State, fmt.Sprintf("%s tainted=%t", held.address(), held.tainted))
	}
	slices.Sort(e.Errors)
	slices.Sort(e.State)
	e.Errors = slices.Compact(e.Errors)
	return e
}

func TestSweep_RealCLIEndsAsTheEngineDoes(t *testing.T) {
	t.Parallel()
	casesPerScenario := 2
	if *wholeSweep {
		casesPerScenario = 4
	}
	random := rand.New(rand.NewPCG(*sweepSeed, 0))
	c := &crowd{t: t, seats: cliSeats}
	defer c.running.Wait()
	for _, s := range scenarios() {
		r, _ := rehearse(t, s.chained())
		// Terraform plans what leaves the configuration in any order, so the sample starts at the apply's sign-in.
		apply := r.requests[lastSignIn(r.requests):]
		writes := slices.DeleteFunc(slices.Clone(apply), func(at target) bool { return !at.IsWrite() })
		for i := range casesPerScenario {
			at, m, reach := pick(random, apply), pick(random, mishaps()), pick(random, []span{once, route, outage})
			if i == 0 { // The hardest case is always among them.
				at, m, reach = writes[0], mishap{"lost answer", mock.LoseAnswer()}, outage
			}
			if i == 1 {
				at, m, reach = pick(random, writes[1:]), mishap{"cut-off body", mock.CutOff()}, outage
			}
			c.run(fmt.Sprintf("%s/%v/%s %s", s.name, at, m.name, reach), func(t *testing.T) {
				story := func(w *world) (endings []ending) {
					w.ClearRequests()
					endings = append(endings, w.ending(w.disturb(r.job, reach.fault(at, m.effect), allowance{})))
					w.ClearRequests()
					r.recover(w)
					return append(endings, w.ending(nil))
				}
				withEngine, _ := r.restartEngine(t)
				withCLI := r.restartCLI(t, acctest.NewCLI(t), "-parallelism=1")
				if diff := cmp.Diff(story(withEngine), story(withCLI)); diff != "" {
					t.Errorf("the faulted run and the recovery end differently (-engine +CLI):\n%s", diff)
				}
			})
		}
	}
}

func pick[T any](random *rand.Rand, choices []T) T { return choices[random.IntN(len(choices))] }
