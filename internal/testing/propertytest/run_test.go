package propertytest

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// run is one working directory and its tenant. It checks each apply against the oracle.
type run struct {
	t      *testing.T
	tenant *acctest.Tenant
	cli    *acctest.CLI
	config config

	mu sync.Mutex
	// ever and always are the grants that were held at some moment, and at every moment, of the current apply.
	ever, always access
}

func newRun(t *testing.T) *run {
	r := &run{t: t, tenant: acctest.Serve(t, startingTenant(), mock.Options{TaskPolls: 1}), cli: acctest.NewCLI(t), ever: access{}}
	// A grant that is revoked and given again has lost its data, and shows only between two requests.
	r.tenant.Inject(mock.Fault{Times: mock.Always, Effect: mock.Hook(func(mock.Request) { r.observe() })})
	return r
}

func (r *run) logf(format string, args ...any) {
	r.t.Helper()
	r.t.Log(shortNames.Replace(fmt.Sprintf(format, args...)))
}

func (r *run) fail(problem, output string) {
	r.t.Helper()
	r.t.Fatalf("%s\n\nconfiguration:\n%s\n%s", problem, r.config.hcl(), output)
}

func (r *run) observe() access {
	r.mu.Lock()
	defer r.mu.Unlock()
	now := accessIn(r.tenant.Snapshot())
	maps.Copy(r.ever, now)
	maps.DeleteFunc(r.always, func(g grant, _ string) bool { return !now.has(g) })
	return now
}

// state includes deposed objects.
func (r *run) state() (state resources) {
	var file struct {
		Resources []struct {
			Type      kind
			Name      string
			Instances []struct{ Attributes attributes }
		}
	}
	if text := r.cli.State(); text != "" {
		if err := json.Unmarshal([]byte(text), &file); err != nil {
			r.t.Fatal(err)
		}
	}
	for _, held := range file.Resources {
		for _, instance := range held.Instances {
			if held.Type != "terraform_data" {
				state = append(state, instance.Attributes.resource(held.Type, held.Name))
			}
		}
	}
	return state
}

func (r *run) plan(flags ...string) acctest.Result {
	r.t.Helper()
	r.tenant.ClearRequests()
	result := r.cli.Config(r.tenant.Provider("requests_per_minute = 600000"), r.config.hcl()).Plan(flags...)
	if writes := r.tenant.Writes(); len(writes) > 0 {
		r.fail("the plan sent "+writes[0].Method+" "+writes[0].Path, result.Output)
	}
	// The provider may fail to match a renamed resource in time, and then asks for a moved block.
	if result.ExitCode == 1 && acctest.Phrase("add a moved block").MatchString(result.Output) {
		if moved := r.addMovedBlocks(); len(moved) > 0 {
			if slices.ContainsFunc(flags, isTarget) {
				for _, address := range moved {
					flags = append(flags, "-target="+address)
				}
			}
			return r.plan(flags...)
		}
	}
	return result
}

func isTarget(flag string) bool { return strings.HasPrefix(flag, "-target") }

func movedBlock(from, to string) string {
	return fmt.Sprintf("moved {\n  from = %s\n  to = %s\n}\n", from, to)
}

// addMovedBlocks adds a block for each resource that was renamed without one, and gives the old and new addresses.
func (r *run) addMovedBlocks() (addresses []string) {
	for _, old := range r.state() {
		_, stays := r.config.resources.at(old.address())
		renamed, found := r.config.resources.holder(old.grant)
		hasBlock := slices.ContainsFunc(r.config.once, func(block string) bool { return strings.Contains(block, "from = "+old.address()+"\n") })
		if stays || !found || hasBlock {
			continue
		}
		// Terraform takes only one block that leads to an address.
		r.config.once = slices.DeleteFunc(r.config.once, func(block string) bool { return strings.Contains(block, "to = "+renamed.address()+"\n") })
		r.config.once = append(r.config.once, movedBlock(old.address(), renamed.address()))
		r.logf("  the plan asks for a moved block from %s to %s", old.name, renamed.name)
		addresses = append(addresses, old.address(), renamed.address())
	}
	return addresses
}

func (r *run) savePlan(flags []string) (saved plan) {
	r.t.Helper()
	result := r.plan(append([]string{"-out=saved"}, flags...)...)
	if result.ExitCode == 1 {
		r.fail("the plan failed", result.Output)
	}
	shown, err := r.cli.Command("show", "-json", "saved").Output()
	if err == nil {
		err = json.Unmarshal(shown, &saved)
	}
	if err != nil {
		r.t.Fatal(err)
	}
	saved.Changes = slices.DeleteFunc(saved.Changes, func(c change) bool { return c.Type == "terraform_data" })
	saved.text = strings.Join(strings.Fields(result.Output), " ")
	return saved
}

// apply plans with the flags, applies the saved plan, and reports whether that succeeded.
func (r *run) apply(flags ...string) bool {
	r.t.Helper()
	r.logf("apply %s", strings.Join(flags, " "))
	configured, managed, tenant := r.config.resources, r.state(), r.tenant.Snapshot()
	if slices.Contains(flags, "-destroy") {
		configured = nil
	}
	saved, before := r.savePlan(flags), accessIn(tenant)
	r.mu.Lock()
	r.ever, r.always = maps.Clone(before), maps.Clone(before)
	r.mu.Unlock()
	result := r.cli.ApplySaved("saved")
	r.config.once = nil
	after, succeeded := r.observe(), result.ExitCode == 0

	problems := r.unannounced(before, saved.losses(configured), configured)
	whole := !slices.ContainsFunc(flags, isTarget)
	switch obstacle := saved.obstacle(configured, tenant); {
	case succeeded && whole:
		problems = append(problems, differences(after, configured, managed)...)
	case succeeded:
	case obstacle == "" || strings.Contains(result.Output, "Provider produced"):
		problems = append(problems, "the apply failed without a cause in the tenant")
	default:
		r.logf("  failed, as it may: %s", obstacle)
	}
	state := r.state()
	for _, g := range after.sorted() {
		if !state.hold(g) && (managed.hold(g) || !before.has(g)) {
			problems = append(problems, "held, but not in state: "+g.String())
		}
	}
	if len(problems) > 0 {
		r.fail(strings.Join(problems, "\n"), "plan:\n"+saved.text+"\n\napply:\n"+result.Output)
	}
	if !slices.Contains(flags, "-destroy") {
		if next := r.plan(); next.ExitCode == 1 || succeeded && whole && next.ExitCode != 0 {
			r.fail("the next plan fails, or has changes after a successful apply", "apply:\n"+result.Output+"\nnext plan:\n"+next.Output)
		}
	}
	return succeeded
}

// unannounced lists what the apply took or gave, if only for a moment, beyond its plan and its configuration.
func (r *run) unannounced(before access, losses, configured resources) (found []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, g := range r.ever.sorted() {
		switch {
		case !before.has(g) && !configured.hold(g):
			found = append(found, "granted, though not configured: "+g.String())
		case before.has(g) && !r.always.has(g) && !losses.end(g):
			found = append(found, "revoked, though the plan did not show it: "+g.String())
		}
	}
	return found
}

// destroy must work whatever came before.
func (r *run) destroy() {
	r.t.Helper()
	if r.apply("-destroy"); len(r.state()) > 0 {
		r.t.Fatalf("the destroy left %v in state", r.state())
	}
}
