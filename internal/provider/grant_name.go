package provider

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// The plan of an update or a replacement hides every unchanged attribute but id, name and tags. Without
// one that is called name, a reviewer would see a role change and not whose it is.
const nameField = "name"

func nameAttribute(value string) schema.StringAttribute {
	return schema.StringAttribute{
		MarkdownDescription: value + " Terraform shows it in the plan of every change, even where it hides the other unchanged attributes.", Computed: true,
	}
}

// nameParts has the name of each part of the key, or the part itself where it has no name.
func (k grantKey) nameParts(ctx context.Context, from attributeReader, diags *diag.Diagnostics) []types.String {
	return mapped(k.fields, func(field keyField) types.String {
		if field.named != nil {
			if name := getString(ctx, from, field.named.attribute, diags); !name.IsNull() {
				return name
			}
		}
		return getString(ctx, from, field.name, diags)
	})
}

func joinName(parts []types.String) types.String {
	if slices.ContainsFunc(parts, types.String.IsUnknown) {
		return types.StringUnknown()
	}
	return types.StringValue(strings.Join(mapped(slices.DeleteFunc(parts, types.String.IsNull), types.String.ValueString), " / "))
}

// planName keeps the name while its parts stay, so that state which has none yet plans no change.
func (k grantKey) planName(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	if parts := k.nameParts(ctx, resp.Plan, diags); req.State.Raw.IsNull() || !slices.Equal(parts, k.nameParts(ctx, req.State, diags)) {
		setString(ctx, &resp.Plan, nameField, joinName(parts), diags)
	} else {
		keepString(ctx, req.State, &resp.Plan, nameField, diags)
	}
}
