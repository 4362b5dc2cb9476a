package direct

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// object is a resource instance in state.
type object struct {
	state tftypes.Value
	// identity is nil for a resource without one.
	identity    *tfsdk.ResourceIdentity
	private     privateData
	privateKeys []string
}

// privateData is the framework's type, which has no public name.
type privateData interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// newOf makes a value of a type that has no public name.
func newOf[T any](*T) *T { return new(T) }

// usePrivate puts the data into a request and its response, which share it as they do in the framework.
func usePrivate[T any](private privateData, request, response *T) {
	*request, _ = private.(T)
	*response = *request
}

// decodeObject reports false for what only the framework can deal with: a value that cannot be decoded, or the mark that it leaves at an import.
func (s *Server) decodeObject(ctx context.Context, of *resourceType, state *tfprotov6.DynamicValue, identity *tfprotov6.ResourceIdentityData, private []byte) (o object, ok bool) {
	if of == nil {
		return o, false
	}
	if o.state, ok = decode(state, of.valueType); !ok {
		return o, false
	}
	if of.identity != nil {
		o.identity = &tfsdk.ResourceIdentity{Schema: of.identity, Raw: tftypes.NewValue(of.identityType, nil)}
		if identity != nil && identity.IdentityData != nil {
			var err error
			if o.identity.Raw, err = identity.IdentityData.Unmarshal(of.identityType); err != nil {
				return o, false
			}
		}
	}
	var stored map[string][]byte
	if len(private) > 0 && json.Unmarshal(private, &stored) != nil {
		return o, false
	}
	o.private, o.privateKeys = newOf(resource.ReadRequest{}.Private), s.provider.PrivateKeys()
	for key, value := range stored {
		if !slices.Contains(o.privateKeys, key) || o.private.SetKey(ctx, key, value).HasError() {
			return o, false
		}
	}
	return o, true
}

// newIdentity is a copy that the resource may change.
func (o object) newIdentity() *tfsdk.ResourceIdentity {
	if o.identity == nil {
		return nil
	}
	return new(*o.identity)
}

// encodeAs encodes the object with the state and identity that the resource gave it.
func (o object) encodeAs(ctx context.Context, state tftypes.Value, identity *tfsdk.ResourceIdentity) (
	encodedState *tfprotov6.DynamicValue, encodedIdentity *tfprotov6.ResourceIdentityData, private []byte, err error,
) {
	var stateErr, identityErr error
	if encodedState, stateErr = encode(state); identity != nil {
		encodedIdentity = new(tfprotov6.ResourceIdentityData)
		encodedIdentity.IdentityData, identityErr = encode(identity.Raw)
	}
	stored := map[string][]byte{}
	for _, key := range o.privateKeys {
		value, problems := o.private.GetKey(ctx, key)
		if problems.HasError() {
			return nil, nil, nil, fmt.Errorf("private data %q: %v", key, problems)
		}
		if value != nil {
			stored[key] = value
		}
	}
	if len(stored) > 0 {
		private, err = json.Marshal(stored)
	}
	return encodedState, encodedIdentity, private, errors.Join(stateErr, identityErr, err)
}

// decode reports whether there is an object.
func decode(encoded *tfprotov6.DynamicValue, as tftypes.Type) (tftypes.Value, bool) {
	if encoded == nil {
		return tftypes.Value{}, false
	}
	value, err := encoded.Unmarshal(as)
	return value, err == nil && value.IsKnown() && !value.IsNull()
}

func encode(value tftypes.Value) (*tfprotov6.DynamicValue, error) {
	encoded, err := tfprotov6.NewDynamicValue(value.Type(), value)
	return &encoded, err
}

func protocolDiagnostics(diags diag.Diagnostics) (converted []*tfprotov6.Diagnostic) {
	for _, d := range diags {
		next := &tfprotov6.Diagnostic{Severity: tfprotov6.DiagnosticSeverityError, Summary: d.Summary(), Detail: d.Detail()}
		if d.Severity() == diag.SeverityWarning {
			next.Severity = tfprotov6.DiagnosticSeverityWarning
		}
		if located, ok := d.(diag.DiagnosticWithPath); ok {
			next.Attribute = protocolPath(located.Path())
		}
		converted = append(converted, next)
	}
	return converted
}

// protocolPath ends at a set, whose elements the protocol cannot name.
func protocolPath(at path.Path) *tftypes.AttributePath {
	converted := tftypes.NewAttributePath()
	for _, step := range at.Steps() {
		switch step := step.(type) {
		case path.PathStepAttributeName:
			converted = converted.WithAttributeName(string(step))
		case path.PathStepElementKeyString:
			converted = converted.WithElementKeyString(string(step))
		case path.PathStepElementKeyInt:
			converted = converted.WithElementKeyInt(int(step))
		default:
			return converted
		}
	}
	return converted
}
