// Package schemajson describes a provider as `terraform providers schema -json` does. It asks
// no CLI, because each version leaves out what it does not know, and the docs must not vary.
package schemajson

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/zclconf/go-cty/cty"
)

// Describe returns the whole schema of the provider behind server.
func Describe(ctx context.Context, server tfprotov6.ProviderServer) (*tfjson.ProviderSchema, error) {
	schemas, err := server.GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return nil, err
	}
	identities, err := server.GetResourceIdentitySchemas(ctx, &tfprotov6.GetResourceIdentitySchemasRequest{})
	if err != nil {
		return nil, err
	}
	var c converter
	for _, problem := range slices.Concat(schemas.Diagnostics, identities.Diagnostics) {
		c.err = errors.Join(c.err, fmt.Errorf("%s: %s", problem.Summary, problem.Detail))
	}
	if c.err != nil {
		return nil, c.err
	}
	described := &tfjson.ProviderSchema{
		ConfigSchema:             c.schema(schemas.Provider),
		ResourceSchemas:          each(schemas.ResourceSchemas, c.schema),
		DataSourceSchemas:        each(schemas.DataSourceSchemas, c.schema),
		EphemeralResourceSchemas: each(schemas.EphemeralResourceSchemas, c.schema),
		ListResourceSchemas:      each(schemas.ListResourceSchemas, c.schema),
		Functions:                each(schemas.Functions, c.function),
		ResourceIdentitySchemas:  each(identities.IdentitySchemas, c.identity),
	}
	return described, c.err
}

func each[From, To any](from map[string]From, convert func(From) To) map[string]To {
	to := make(map[string]To, len(from))
	for name, item := range from {
		to[name] = convert(item)
	}
	return to
}

// converter keeps the errors of a whole conversion.
type converter struct{ err error }

func (c *converter) schema(from *tfprotov6.Schema) *tfjson.Schema {
	return &tfjson.Schema{Version: uint64(max(from.Version, 0)), Block: c.block(from.Block)}
}

func (c *converter) block(from *tfprotov6.SchemaBlock) *tfjson.SchemaBlock {
	block := &tfjson.SchemaBlock{
		Attributes: c.attributes(from.Attributes), NestedBlocks: map[string]*tfjson.SchemaBlockType{},
		Description: from.Description, DescriptionKind: kind(from.DescriptionKind), Deprecated: from.Deprecated,
	}
	for _, nested := range from.BlockTypes {
		block.NestedBlocks[nested.TypeName] = &tfjson.SchemaBlockType{NestingMode: nesting(nested.Nesting), Block: c.block(nested.Block)}
	}
	return block
}

func (c *converter) attributes(from []*tfprotov6.SchemaAttribute) map[string]*tfjson.SchemaAttribute {
	attributes := map[string]*tfjson.SchemaAttribute{}
	for _, a := range from {
		attribute := &tfjson.SchemaAttribute{
			Description: a.Description, DescriptionKind: kind(a.DescriptionKind), Deprecated: a.Deprecated,
			Required: a.Required, Optional: a.Optional, Computed: a.Computed, Sensitive: a.Sensitive, WriteOnly: a.WriteOnly,
		}
		if a.NestedType == nil {
			attribute.AttributeType = c.valueType(a.Type)
		} else {
			attribute.AttributeNestedType = &tfjson.SchemaNestedAttributeType{NestingMode: nesting(a.NestedType.Nesting), Attributes: c.attributes(a.NestedType.Attributes)}
		}
		attributes[a.Name] = attribute
	}
	return attributes
}

func (c *converter) identity(from *tfprotov6.ResourceIdentitySchema) *tfjson.IdentitySchema {
	identity := &tfjson.IdentitySchema{Version: uint64(max(from.Version, 0)), Attributes: map[string]*tfjson.IdentityAttribute{}}
	for _, a := range from.IdentityAttributes {
		identity.Attributes[a.Name] = &tfjson.IdentityAttribute{
			IdentityType: c.valueType(a.Type), Description: a.Description, RequiredForImport: a.RequiredForImport, OptionalForImport: a.OptionalForImport,
		}
	}
	return identity
}

func (c *converter) function(from *tfprotov6.Function) *tfjson.FunctionSignature {
	function := &tfjson.FunctionSignature{
		Summary: from.Summary, Description: from.Description, DeprecationMessage: from.DeprecationMessage, ReturnType: c.valueType(from.Return.Type),
	}
	for _, parameter := range from.Parameters {
		function.Parameters = append(function.Parameters, c.parameter(parameter))
	}
	if from.VariadicParameter != nil {
		function.VariadicParameter = c.parameter(from.VariadicParameter)
	}
	return function
}

func (c *converter) parameter(from *tfprotov6.FunctionParameter) *tfjson.FunctionParameter {
	return &tfjson.FunctionParameter{Name: from.Name, Description: from.Description, IsNullable: from.AllowNullValue, Type: c.valueType(from.Type)}
}

// valueType goes through JSON, the form in which the protocol itself carries types.
func (c *converter) valueType(from tftypes.Type) cty.Type {
	var to cty.Type
	encoded, err := json.Marshal(from)
	c.err = errors.Join(c.err, err, json.Unmarshal(encoded, &to))
	return to
}

func kind(from tfprotov6.StringKind) tfjson.SchemaDescriptionKind {
	return tfjson.SchemaDescriptionKind(strings.ToLower(from.String()))
}

func nesting(mode fmt.Stringer) tfjson.SchemaNestingMode {
	return tfjson.SchemaNestingMode(strings.ToLower(mode.String()))
}
