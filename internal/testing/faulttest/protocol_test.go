package faulttest

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/testing/acctest"
)

var schemas = sync.OnceValue(func() *tfprotov6.GetProviderSchemaResponse {
	return must(acctest.NewProviderServer().GetProviderSchema(context.Background(), &tfprotov6.GetProviderSchemaRequest{}))
})

// must is for calls that fail only if the test itself is wrong.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func as[T any](value tftypes.Value) T {
	var content T
	return *must(&content, value.As(&content))
}

func attributes(object tftypes.Value) map[string]tftypes.Value {
	return maps.Clone(as[map[string]tftypes.Value](object))
}

func (k kind) valueType() tftypes.Type { return schemas().ResourceSchemas[string(k)].ValueType() }

func (k kind) null() tftypes.Value { return tftypes.NewValue(k.valueType(), nil) }

func (k kind) decode(value *tfprotov6.DynamicValue) tftypes.Value {
	if value == nil {
		return k.null()
	}
	return must(value.Unmarshal(k.valueType()))
}

func encode(value tftypes.Value) *tfprotov6.DynamicValue {
	return new(must(tfprotov6.NewDynamicValue(value.Type(), value)))
}

// objectOf converts text to the schema's types, and leaves the other attributes null.
func objectOf(schema *tfprotov6.Schema, arguments map[string][]string, text func(argument, value string) tftypes.Value) tftypes.Value {
	objectType, _ := schema.ValueType().(tftypes.Object)
	values := map[string]tftypes.Value{}
	for name, valueType := range objectType.AttributeTypes {
		switch given, set := arguments[name]; {
		case !set:
			values[name] = tftypes.NewValue(valueType, nil)
		case valueType.Is(tftypes.Bool):
			values[name] = tftypes.NewValue(valueType, must(strconv.ParseBool(given[0])))
		case valueType.Is(tftypes.Number):
			values[name] = tftypes.NewValue(valueType, big.NewFloat(must(strconv.ParseFloat(given[0], 64))))
		case valueType.Is(tftypes.String):
			values[name] = text(name, given[0])
		default:
			elements := make([]tftypes.Value, len(given))
			for i, value := range given {
				elements[i] = text(name, value)
			}
			values[name] = tftypes.NewValue(valueType, elements)
		}
	}
	return tftypes.NewValue(objectType, values)
}

func literal(_, value string) tftypes.Value { return tftypes.NewValue(tftypes.String, value) }

// object is a resource as Terraform keeps it in state.
type object struct {
	kind         kind
	name         string
	value        tftypes.Value
	private      []byte
	tainted      bool
	dependencies []string
}

func (o object) address() string { return string(o.kind) + "." + o.name }

func (o object) instance() instance {
	values := attributes(o.value)
	text := func(name string) string {
		if value, has := values[name]; has {
			return as[string](value)
		}
		return ""
	}
	return instance{tainted: o.tainted, block: block{
		Kind: o.kind, Name: o.name, Email: text("email"),
		User: text("user_id"), Workspace: text("workspace_id"), Model: text("model_id"), Role: text("role"),
	}}
}

// process is one configured provider. Terraform starts a new one for each plan and each apply.
type process struct {
	server tfprotov6.ProviderServer

	mu       sync.Mutex
	failures problems
}

func startProvider(settings map[string]string) *process {
	arguments := map[string][]string{}
	for name, value := range settings {
		arguments[name] = []string{value}
	}
	p := &process{server: acctest.NewProviderServer()}
	configured := must(p.server.ConfigureProvider(context.Background(), &tfprotov6.ConfigureProviderRequest{
		Config: encode(objectOf(schemas().Provider, arguments, literal)),
	}))
	if !p.accept("provider", configured.Diagnostics) {
		panic(p.failures.String())
	}
	return p
}

// accept keeps the errors, and reports whether there were none.
func (p *process) accept(address string, diagnostics []*tfprotov6.Diagnostic) bool {
	ok := true
	for _, d := range diagnostics {
		if d.Severity == tfprotov6.DiagnosticSeverityError {
			ok = p.fail(address, d.Summary+"\n"+d.Detail)
		}
	}
	return ok
}

func (p *process) fail(address, text string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.failures = append(p.failures, problem{address, text})
	return false
}

func (p *process) read(o object) (object, bool) {
	answer := must(p.server.ReadResource(context.Background(), &tfprotov6.ReadResourceRequest{
		TypeName: string(o.kind), CurrentState: encode(o.value), Private: o.private,
	}))
	o.value, o.private = o.kind.decode(answer.NewState), answer.Private
	return o, p.accept(o.address(), answer.Diagnostics)
}

func (p *process) importInto(o object, id string) (object, bool) {
	answer := must(p.server.ImportResourceState(context.Background(), &tfprotov6.ImportResourceStateRequest{TypeName: string(o.kind), ID: id}))
	if !p.accept(o.address(), answer.Diagnostics) {
		return o, false
	}
	o.value, o.private = o.kind.decode(answer.ImportedResources[0].State), answer.ImportedResources[0].Private
	o, ok := p.read(o)
	if ok && o.value.IsNull() {
		return o, p.fail(o.address(), "Cannot import non-existent remote object")
	}
	return o, ok
}

// proposal is a planned state, and the configuration that it came from. Both are null for a destroy.
type proposal struct {
	config, value tftypes.Value
	private       []byte
	replace       bool
}

func (p *process) plan(prior object, config tftypes.Value) (proposal, bool) {
	proposed := config
	if !config.IsNull() && !prior.value.IsNull() {
		values, old := attributes(config), attributes(prior.value)
		for _, attribute := range schemas().ResourceSchemas[string(prior.kind)].Block.Attributes {
			if attribute.Computed && values[attribute.Name].IsNull() {
				values[attribute.Name] = old[attribute.Name]
			}
		}
		proposed = tftypes.NewValue(config.Type(), values)
	}
	answer := must(p.server.PlanResourceChange(context.Background(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: string(prior.kind), PriorState: encode(prior.value), PriorPrivate: prior.private,
		ProposedNewState: encode(proposed), Config: encode(config),
	}))
	planned := proposal{config: config, value: prior.kind.decode(answer.PlannedState), private: answer.PlannedPrivate}
	if !p.accept(prior.address(), answer.Diagnostics) {
		return planned, false
	}
	// Terraform replaces only for a path whose value changes.
	planned.replace = !prior.value.IsNull() && !config.IsNull() && slices.ContainsFunc(answer.RequiresReplace, func(path *tftypes.AttributePath) bool {
		name, _ := path.Steps()[0].(tftypes.AttributeName)
		return !attributes(prior.value)[string(name)].Equal(attributes(planned.value)[string(name)])
	})
	return planned, true
}

// apply gives the object as Terraform would then keep it; a null value leaves state.
func (p *process) apply(prior object, planned proposal) (object, bool) {
	answer := must(p.server.ApplyResourceChange(context.Background(), &tfprotov6.ApplyResourceChangeRequest{
		TypeName: string(prior.kind), PriorState: encode(prior.value), Config: encode(planned.config),
		PlannedState: encode(planned.value), PlannedPrivate: planned.private,
	}))
	ok, result := p.accept(prior.address(), answer.Diagnostics), prior
	result.value, result.private = prior.kind.decode(answer.NewState), answer.Private
	switch {
	case !ok && result.value.IsNull():
		return prior, false
	case !result.value.IsFullyKnown():
		panic(fmt.Sprintf("%s is left with an unknown value: %v", prior.address(), result.value))
	case ok && !planned.value.IsNull():
		if broken := brokenPromises(planned.value, result.value); len(broken) > 0 {
			ok = p.fail(prior.address(), "Provider produced inconsistent result after apply: "+strings.Join(broken, ", "))
		}
	}
	result.tainted = prior.tainted || !ok && prior.value.IsNull()
	return result, ok
}

func brokenPromises(planned, result tftypes.Value) (names []string) {
	values := attributes(result)
	for name, promised := range attributes(planned) {
		if promised.IsFullyKnown() && !promised.Equal(values[name]) {
			names = append(names, name)
		}
	}
	return names
}
