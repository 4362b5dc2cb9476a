package provider

import (
	"context"
	"fmt"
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

// rawAttribute is for what every resource reads in every plan. GetAttribute converts each value three times, and sets up a logger for it.
func rawAttribute(from attributeReader, name string, diags *diag.Diagnostics) tftypes.Value {
	var object tftypes.Value
	switch from := from.(type) {
	case tfsdk.Config:
		object = from.Raw
	case *tfsdk.Config:
		object = from.Raw
	case tfsdk.Plan:
		object = from.Raw
	case *tfsdk.Plan:
		object = from.Raw
	case tfsdk.State:
		object = from.Raw
	case *tfsdk.State:
		object = from.Raw
	case tfsdk.ResourceIdentity:
		object = from.Raw
	case *tfsdk.ResourceIdentity:
		object = from.Raw
	}
	var attributes map[string]tftypes.Value
	err := object.As(&attributes)
	value, found := attributes[name]
	if !found && (object.Type() == nil || !object.IsNull()) {
		err = fmt.Errorf("%T has no such attribute", from)
	}
	reportUnreadable(diags, name, err)
	return value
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

// setString first compares, since a write copies the whole object.
func setString(ctx context.Context, to attributeWriter, name string, value types.String, diags *diag.Diagnostics) {
	if !getString(ctx, to, name, diags).Equal(value) {
		diags.Append(to.SetAttribute(ctx, path.Root(name), value)...)
	}
}

func keepString(ctx context.Context, from attributeReader, to attributeWriter, name string, diags *diag.Diagnostics) {
	setString(ctx, to, name, getString(ctx, from, name, diags), diags)
}
