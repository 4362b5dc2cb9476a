package provider

import (
	"context"
	"fmt"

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
		diags.AddError("The provider cannot read the attribute "+name, "This is a bug in the provider: "+err.Error()+".")
	}
}

func getString(ctx context.Context, from attributeReader, name string, diags *diag.Diagnostics) types.String {
	value, err := types.StringType.ValueFromTerraform(ctx, rawAttribute(from, name, diags))
	reportUnreadable(diags, name, err)
	text, _ := value.(types.String)
	return text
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
