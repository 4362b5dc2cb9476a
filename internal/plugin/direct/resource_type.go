package direct

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/defaults"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// resourceType has what the framework would work out from a resource's schema in every call.
type resourceType struct {
	name      string
	create    func() resource.Resource
	schema    *cachedSchema
	valueType tftypes.Type
	// identity is nil for a resource without one.
	identity     *identityschema.Schema
	identityType tftypes.Type
	defaults     map[string]tftypes.Value
}

func describe(ctx context.Context, create func() resource.Resource) *resourceType {
	r := create()
	var metadata resource.MetadataResponse
	r.Metadata(ctx, resource.MetadataRequest{}, &metadata)
	var declared resource.SchemaResponse
	r.Schema(ctx, resource.SchemaRequest{}, &declared)
	t := &resourceType{name: metadata.TypeName, create: create, schema: newCachedSchema(declared.Schema), defaults: map[string]tftypes.Value{}}
	t.valueType = t.schema.Type().TerraformType(ctx)
	if identified, ok := r.(resource.ResourceWithIdentity); ok {
		var identity resource.IdentitySchemaResponse
		identified.IdentitySchema(ctx, resource.IdentitySchemaRequest{}, &identity)
		t.identity, t.identityType = &identity.IdentitySchema, identity.IdentitySchema.Type().TerraformType(ctx)
	}
	for name, attribute := range declared.Schema.Attributes {
		if value, has := defaultOf(ctx, attribute); has {
			t.defaults[name] = value
		}
	}
	return t
}

func defaultOf(ctx context.Context, attribute schema.Attribute) (value tftypes.Value, has bool) {
	switch a := attribute.(type) {
	case schema.BoolAttribute:
		if a.Default != nil {
			var resp defaults.BoolResponse
			a.Default.DefaultBool(ctx, defaults.BoolRequest{}, &resp)
			return tftypes.NewValue(tftypes.Bool, resp.PlanValue.ValueBool()), true
		}
	case schema.Int64Attribute:
		if a.Default != nil {
			var resp defaults.Int64Response
			a.Default.DefaultInt64(ctx, defaults.Int64Request{}, &resp)
			return tftypes.NewValue(tftypes.Number, resp.PlanValue.ValueInt64()), true
		}
	}
	return value, false
}

// defaultChanges reports whether a default differs from state. Terraform knows no defaults, and proposes the value in state.
func (t *resourceType) defaultChanges(config, state tftypes.Value) bool {
	configured, stored := attributesOf(config), attributesOf(state)
	for name, value := range t.defaults {
		if configured[name].IsNull() && !value.Equal(stored[name]) {
			return true
		}
	}
	return false
}

// attributesOf is empty for an object that is null or unknown.
func attributesOf(object tftypes.Value) (attributes map[string]tftypes.Value) {
	if object.As(&attributes) != nil {
		return nil
	}
	return attributes
}

// cachedSchema keeps its types. The framework's schema builds them anew for each attribute that a resource reads.
type cachedSchema struct {
	schema.Schema
	objectType     attr.Type
	attributeTypes map[string]attr.Type
}

func newCachedSchema(declared schema.Schema) *cachedSchema {
	s := &cachedSchema{Schema: declared, objectType: declared.Type()}
	if object, ok := s.objectType.(attr.TypeWithAttributeTypes); ok {
		s.attributeTypes = object.AttributeTypes()
	}
	return s
}

func (s *cachedSchema) Type() attr.Type { return s.objectType }

func (s *cachedSchema) TypeAtTerraformPath(ctx context.Context, at *tftypes.AttributePath) (attr.Type, error) {
	if name, ok := at.LastStep().(tftypes.AttributeName); ok && len(at.Steps()) == 1 && s.attributeTypes[string(name)] != nil {
		return s.attributeTypes[string(name)], nil
	}
	return s.Schema.TypeAtTerraformPath(ctx, at)
}
