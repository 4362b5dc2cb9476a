package direct

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-anaplan/internal/provider"
)

// harmlessModifiers change nothing where the plan equals state, so the server does not run them.
var harmlessModifiers = []string{"provider.ignoreCase", "provider.keepState", "stringplanmodifier.useStateForUnknownModifier"}

// A resource that fails here uses a feature of the framework that this package leaves out. Add the feature, or pass the resource on.
func TestResources_UseNothingThatTheServerLeavesOut(t *testing.T) {
	server, err := NewServer(t.Context(), provider.New("test", new(provider.Calls)))
	if err != nil || len(server.resources) == 0 {
		t.Fatal(err)
	}
	for name, of := range server.resources {
		var metadata resource.MetadataResponse
		of.create().Metadata(t.Context(), resource.MetadataRequest{}, &metadata)
		if of.identity != nil && !metadata.ResourceBehavior.MutableIdentity {
			t.Errorf("%s: an identity that must not change", name)
		}
		if _, has := of.create().(resource.ResourceWithConfigValidators); has || of.schema.DeprecationMessage != "" {
			t.Errorf("%s: configuration validators, or a deprecation", name)
		}
		for blockName, block := range of.schema.Blocks {
			if single, ok := block.(schema.SingleNestedBlock); !ok || len(single.Validators)+len(single.PlanModifiers) > 0 {
				t.Errorf("%s.%s: a repeated block, or one with validators or plan modifiers", name, blockName)
			}
		}
		for attributeName, attribute := range of.schema.Attributes {
			_, hasDefault := of.defaults[attributeName]
			checkAttribute(t, name+"."+attributeName, attribute, hasDefault)
		}
	}
}

func TestServer_RefusesAFrameworkWithoutListResources(t *testing.T) {
	_, err := asFramework(struct{ tfprotov6.ProviderServer }{})
	if err == nil || !strings.Contains(err.Error(), "list resources") {
		t.Errorf("got %v", err)
	}
}

func checkAttribute(t *testing.T, name string, attribute schema.Attribute, defaultApplied bool) {
	t.Helper()
	fields := reflect.ValueOf(attribute)
	if !fields.FieldByName("CustomType").IsNil() || attribute.IsWriteOnly() || attribute.GetDeprecationMessage() != "" {
		t.Errorf("%s: a custom type, write-only or deprecated", name)
	}
	if !fields.FieldByName("Default").IsNil() && !defaultApplied {
		t.Errorf("%s: a default that is not applied", name)
	}
	for _, modifier := range fields.FieldByName("PlanModifiers").Seq2() {
		if kind := modifier.Elem().Type().String(); !slices.Contains(harmlessModifiers, kind) {
			t.Errorf("%s: the plan modifier %s", name, kind)
		}
	}
	if nested, ok := attribute.(schema.NestedAttribute); ok {
		for innerName, inner := range nested.GetNestedObject().GetAttributes() {
			checkAttribute(t, name+"."+innerName, inner, false)
		}
	}
}
