package faulttest

import (
	"maps"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// engine stands in for Terraform's core: the same calls to the provider, in an order that
// Terraform could choose, without the cost of a process for each.
type engine struct {
	endpoint string
	// parallel works on all that is ready at once; otherwise the order is always the same.
	parallel bool
	objects  *table[object]
	// saved is applied by the next run in place of a new plan, and last is the plan that was applied last.
	saved, last *plan
}

func (w *world) withEngine(state map[string]object) *engine {
	e := &engine{endpoint: w.URL, objects: newTable(state)}
	w.driver = e
	return e
}

// table maps addresses to values for steps that run at once.
type table[V any] struct {
	mu     sync.Mutex
	values map[string]V
}

func newTable[V any](values map[string]V) *table[V] {
	t := &table[V]{values: map[string]V{}}
	maps.Copy(t.values, values)
	return t
}

func (t *table[V]) get(address string) (V, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	value, has := t.values[address]
	return value, has
}

func (t *table[V]) put(address string, value V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.values[address] = value
}

func (t *table[V]) all() map[string]V {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.values)
}

// existing lists the objects that are in state, each before those that it depends on.
func existing(objects *table[object]) []object {
	all := objects.all()
	var list []object
	for _, address := range slices.Sorted(maps.Keys(all)) {
		if !all[address].value.IsNull() {
			list = append(list, all[address])
		}
	}
	slices.SortStableFunc(list, func(a, b object) int { return len(b.dependencies) - len(a.dependencies) })
	return list
}

func (e *engine) state() []instance {
	var state []instance
	for _, o := range existing(e.objects) {
		state = append(state, o.instance())
	}
	return state
}

func (e *engine) untaint(address string) {
	o, _ := e.objects.get(address)
	o.tainted = false
	e.objects.put(address, o)
}

func (e *engine) moveAside(address string) {
	o, _ := e.objects.get(address)
	e.objects.put(address, object{kind: o.kind, name: o.name, value: o.kind.null()})
	o.name += "_old"
	e.objects.put(o.address(), o)
}

// step runs once all the steps that it needs have succeeded. Needs that name no step are met.
type step struct {
	name  string
	needs []string
	do    func() bool
}

func (e *engine) walk(steps []step) {
	results := map[string]func() bool{}
	for _, s := range steps {
		results[s.name] = sync.OnceValue(func() bool {
			ready := true
			for _, need := range s.needs {
				if result, has := results[need]; has && !result() {
					ready = false
				}
			}
			return ready && s.do()
		})
	}
	var running sync.WaitGroup
	for _, s := range steps {
		if e.parallel {
			running.Go(func() { results[s.name]() })
		} else {
			results[s.name]()
		}
	}
	running.Wait()
}

// change is what a plan does to one address; a replacement does both.
type change struct{ destroys, writes bool }

type plan struct {
	refreshed *table[object]
	changes   *table[change]
}

// evaluate gives a block's configuration, with the IDs of the users as far as they are known.
func evaluate(c config, b block, objects *table[object]) tftypes.Value {
	return objectOf(schemas().ResourceSchemas[string(b.Kind)], b.arguments(), func(argument, value string) tftypes.Value {
		address := c.reference(argument, value)
		if address == "" {
			return literal(argument, value)
		}
		if o, has := objects.get(address); has && !o.value.IsNull() {
			return attributes(o.value)["id"]
		}
		return tftypes.NewValue(tftypes.String, tftypes.UnknownValue)
	})
}

func absent(b block) object { return object{kind: b.Kind, name: b.Name, value: b.Kind.null()} }

func (e *engine) plan(j job) (plan, problems) {
	p := startProvider(j.providerSettings(e.endpoint))
	result := plan{newTable(e.objects.all()), newTable[change](nil)}
	planned := newTable[object](nil)
	var steps []step
	for _, b := range j.config {
		steps = append(steps, step{b.address(), j.config.dependencies(b), func() bool { return result.addBlock(p, j, b, planned) }})
	}
	for _, o := range existing(e.objects) {
		if _, configured := j.config.find(o.address()); !configured {
			steps = append(steps, step{o.address(), nil, func() bool {
				current, ok := p.read(o)
				result.refreshed.put(o.address(), current)
				return ok && (current.value.IsNull() || result.addDestroy(p, current))
			}})
		}
	}
	e.walk(steps)
	if !j.destroy || len(p.failures) > 0 {
		return result, p.failures
	}

	// A destroy refreshes by an ordinary plan, and then plans again with a new provider.
	p, result.changes, steps = startProvider(j.providerSettings(e.endpoint)), newTable[change](nil), nil
	for _, o := range existing(result.refreshed) {
		steps = append(steps, step{o.address(), dependents(result.refreshed, "", o.address()), func() bool { return result.addDestroy(p, o) }})
	}
	e.walk(steps)
	return result, p.failures
}

func (result plan) addDestroy(p *process, o object) bool {
	_, ok := p.plan(o, o.kind.null())
	result.changes.put(o.address(), change{destroys: true})
	return ok
}

func (result plan) addBlock(p *process, j job, b block, planned *table[object]) bool {
	prior, ok := absent(b), true
	if held, has := result.refreshed.get(b.address()); has && !held.value.IsNull() {
		prior, ok = p.read(held)
	} else if id := j.imports[b.address()]; id != "" {
		prior, ok = p.importInto(prior, id)
	}
	if !ok {
		return false
	}
	if prior.value.IsNull() {
		prior = absent(b)
	}
	result.refreshed.put(b.address(), prior)
	if j.destroy && prior.value.IsNull() {
		return true
	}

	config, next := evaluate(j.config, b, planned), proposal{replace: true}
	if !prior.tainted {
		if next, ok = p.plan(prior, config); !ok {
			return false
		}
	}
	todo := change{destroys: next.replace, writes: next.replace || !next.value.Equal(prior.value)}
	if next.replace {
		successor := absent(b)
		successor.private = next.private // Terraform hands it from the first call to the second.
		next, ok = p.plan(successor, config)
	}
	if !todo.writes {
		prior.dependencies = j.config.dependencies(b)
		result.refreshed.put(b.address(), prior)
	}
	planned.put(b.address(), object{value: next.value})
	result.changes.put(b.address(), todo)
	return ok
}

// dependents names the steps of the objects that depended on the address when they were written.
func dependents(objects *table[object], prefix, address string) (names []string) {
	for _, o := range existing(objects) {
		if slices.Contains(o.dependencies, address) {
			names = append(names, prefix+o.address())
		}
	}
	return names
}

func (e *engine) pending(j job) (pending []string) {
	result, failures := e.plan(j)
	if len(failures) > 0 {
		return []string{failures.String()}
	}
	for address, todo := range result.changes.all() {
		if todo != (change{}) {
			pending = append(pending, address)
		}
	}
	return pending
}

const destroying = "destroy "

func (e *engine) run(j job) problems {
	if e.saved == nil {
		result, failures := e.plan(j)
		if len(failures) > 0 {
			return failures
		}
		e.saved = &result
	}
	e.last, e.saved = e.saved, nil
	e.objects = newTable(e.last.refreshed.all())
	p, changes := startProvider(j.providerSettings(e.endpoint)), e.last.changes.all()
	var steps []step
	for _, o := range existing(e.objects) {
		if changes[o.address()].destroys {
			steps = append(steps, step{destroying + o.address(), dependents(e.objects, destroying, o.address()), func() bool {
				left, ok := p.apply(o, proposal{config: o.kind.null(), value: o.kind.null(), private: o.private})
				e.objects.put(o.address(), left)
				return ok
			}})
		}
	}
	for _, b := range j.wanted() {
		if !changes[b.address()].writes {
			continue
		}
		needs := slices.Concat(j.config.dependencies(b), dependents(e.objects, destroying, b.address()), []string{destroying + b.address()})
		old, _ := e.objects.get(b.address())
		for _, address := range old.dependencies {
			needs = append(needs, destroying+address)
		}
		steps = append(steps, step{b.address(), needs, func() bool { return e.write(p, j.config, b) }})
	}
	e.walk(steps)
	return p.failures
}

// write plans again, now that every value is known, and applies.
func (e *engine) write(p *process, c config, b block) bool {
	prior, _ := e.objects.get(b.address())
	if prior.value.IsNull() {
		prior = absent(b)
	}
	next, ok := p.plan(prior, evaluate(c, b, e.objects))
	switch {
	case !ok:
		return false
	case next.replace:
		return p.fail(b.address(), "Provider produced inconsistent final plan: an update became a replacement")
	case !next.value.Equal(prior.value):
		prior, ok = p.apply(prior, next)
	}
	prior.dependencies = c.dependencies(b)
	e.objects.put(b.address(), prior)
	return ok
}
