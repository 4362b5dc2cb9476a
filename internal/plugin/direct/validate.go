package direct

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// ValidateResourceConfig only ever accepts. Validation has no effects, so the framework can repeat it and word what is wrong.
func (s *Server) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	if of := s.resources[req.TypeName]; of != nil {
		if raw, ok := decode(req.Config, of.valueType); ok && s.accepts(ctx, of, tfsdk.Config{Schema: of.schema, Raw: raw}) {
			return new(tfprotov6.ValidateResourceConfigResponse), nil
		}
	}
	return s.Framework.ValidateResourceConfig(ctx, req)
}

func (s *Server) accepts(ctx context.Context, of *resourceType, config tfsdk.Config) bool {
	for name, value := range attributesOf(config.Raw) {
		attribute, isAttribute := of.schema.Attributes[name]
		if !isAttribute && !value.IsNull() || isAttribute && !acceptsAttribute(ctx, config, name, attribute, value) {
			return false
		}
	}
	var resp resource.ValidateConfigResponse
	if r, ok := s.instance(ctx, of).(resource.ResourceWithValidateConfig); ok {
		r.ValidateConfig(ctx, resource.ValidateConfigRequest{Config: config}, &resp)
	}
	return len(resp.Diagnostics) == 0
}

func acceptsAttribute(ctx context.Context, config tfsdk.Config, name string, attribute schema.Attribute, raw tftypes.Value) bool {
	if !attribute.IsRequired() && !attribute.IsOptional() {
		return raw.IsNull()
	}
	value, err := attribute.GetType().ValueFromTerraform(ctx, raw)
	if err != nil || attribute.IsRequired() && raw.IsNull() {
		return false
	}
	at, expression := path.Root(name), path.MatchRoot(name)
	var diags diag.Diagnostics
	switch a := attribute.(type) {
	case schema.StringAttribute:
		req := validator.StringRequest{Path: at, PathExpression: expression, Config: config}
		req.ConfigValue, _ = value.(types.String)
		diags = validate(ctx, a.Validators, validator.String.ValidateString, req).Diagnostics
	case schema.BoolAttribute:
		req := validator.BoolRequest{Path: at, PathExpression: expression, Config: config}
		req.ConfigValue, _ = value.(types.Bool)
		diags = validate(ctx, a.Validators, validator.Bool.ValidateBool, req).Diagnostics
	case schema.Int64Attribute:
		req := validator.Int64Request{Path: at, PathExpression: expression, Config: config}
		req.ConfigValue, _ = value.(types.Int64)
		diags = validate(ctx, a.Validators, validator.Int64.ValidateInt64, req).Diagnostics
	case schema.SetAttribute:
		req := validator.SetRequest{Path: at, PathExpression: expression, Config: config}
		req.ConfigValue, _ = value.(types.Set)
		diags = validate(ctx, a.Validators, validator.Set.ValidateSet, req).Diagnostics
	case schema.MapAttribute:
		req := validator.MapRequest{Path: at, PathExpression: expression, Config: config}
		req.ConfigValue, _ = value.(types.Map)
		diags = validate(ctx, a.Validators, validator.Map.ValidateMap, req).Diagnostics
	default:
		return false
	}
	return len(diags) == 0
}

// validate collects the diagnostics of an attribute's validators.
func validate[Validator, Request, Response any](
	ctx context.Context, validators []Validator, call func(Validator, context.Context, Request, *Response), req Request,
) (resp Response) {
	for _, v := range validators {
		call(v, ctx, req, &resp)
	}
	return resp
}
