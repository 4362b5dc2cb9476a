package provider

import (
	"context"
	"fmt"
	"maps"
	"reflect"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// attributeReader is a configuration, plan, state or identity.
type attributeReader interface {
	GetAttribute(ctx context.Context, at path.Path, target any) diag.Diagnostics
}

type attributeWriter interface {
	attributeReader
	SetAttribute(ctx context.Context, at path.Path, value any) diag.Diagnostics
}

// objectOf is for what every resource reads and writes in every plan. GetAttribute converts each value three times and sets up a logger
// for it, and SetAttribute copies all that the object holds.
func objectOf(in attributeReader) *tftypes.Value {
	switch in := in.(type) {
	case tfsdk.Config:
		return &in.Raw
	case tfsdk.Plan:
		return &in.Raw
	case tfsdk.State:
		return &in.Raw
	case *tfsdk.Plan:
		return &in.Raw
	case *tfsdk.State:
		return &in.Raw
	case *tfsdk.ResourceIdentity:
		return &in.Raw
	}
	return new(tftypes.Value)
}

// attributesOf gives null attributes for a null object. The map is shared.
func attributesOf(in attributeReader, name string, diags *diag.Diagnostics) (attributes map[string]tftypes.Value) {
	object := objectOf(in)
	err := object.As(&attributes)
	if declared, typed := object.Type().(tftypes.Object); typed && object.IsNull() {
		for each, of := range declared.AttributeTypes {
			attributes[each] = tftypes.NewValue(of, nil)
		}
	}
	if _, found := attributes[name]; !found && err == nil {
		err = fmt.Errorf("%T has no such attribute", in)
	}
	reportUnreadable(diags, name, err)
	return attributes
}

func rawAttribute(from attributeReader, name string, diags *diag.Diagnostics) tftypes.Value {
	return attributesOf(from, name, diags)[name]
}

func reportUnreadable(diags *diag.Diagnostics, name string, err error) {
	if err != nil {
		diags.AddError("The provider cannot read "+name, "This is a bug in the provider: "+err.Error()+".")
	}
}

func getString(ctx context.Context, from attributeReader, name string, diags *diag.Diagnostics) types.String {
	value, err := types.StringType.ValueFromTerraform(ctx, rawAttribute(from, name, diags))
	reportUnreadable(diags, name, err)
	text, _ := value.(types.String)
	return text
}

// getModel is Get for a struct of the framework's values, and gives nil for a null object. Get compiles a regular expression for each field.
func getModel[Model any](ctx context.Context, object tftypes.Value, of attr.Type, diags *diag.Diagnostics) *Model {
	value, err := of.ValueFromTerraform(ctx, object)
	reportUnreadable(diags, "the resource", err)
	decoded, _ := value.(types.Object)
	if !known(decoded) {
		return nil
	}
	model, attributes := new(Model), decoded.Attributes()
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Model]()) {
		if name, tagged := field.Tag.Lookup("tfsdk"); tagged {
			reflect.ValueOf(model).Elem().FieldByIndex(field.Index).Set(reflect.ValueOf(attributes[name]))
		}
	}
	return model
}

func getSet(ctx context.Context, from attributeReader, name string, diags *diag.Diagnostics) (value types.Set) {
	diags.Append(from.GetAttribute(ctx, path.Root(name), &value)...)
	return value
}

func setString(ctx context.Context, to attributeWriter, name string, value types.String, diags *diag.Diagnostics) {
	raw, err := value.ToTerraformValue(ctx)
	reportUnreadable(diags, name, err)
	attributes := attributesOf(to, name, diags)
	if current, found := attributes[name]; found && err == nil && !current.Equal(raw) {
		attributes = maps.Clone(attributes)
		attributes[name] = raw
		object := objectOf(to)
		*object = tftypes.NewValue(object.Type(), attributes)
	}
}

func keepString(ctx context.Context, from attributeReader, to attributeWriter, name string, diags *diag.Diagnostics) {
	setString(ctx, to, name, getString(ctx, from, name, diags), diags)
}
