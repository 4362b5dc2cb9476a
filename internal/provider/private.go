package provider

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
)

// privateData is the part of a resource's state that only the provider sees.
type privateData interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// privateKey is where private data holds a T.
type privateKey[T any] struct{ name string }

var privateKeys []string

func newPrivateKey[T any](name string) privateKey[T] {
	privateKeys = append(privateKeys, name)
	return privateKey[T]{name}
}

// PrivateKeys lists every key that a resource may put into its private data. The framework's type cannot list its keys.
func (*Provider) PrivateKeys() []string { return slices.Clone(privateKeys) }

// get gives the zero value where nothing is stored.
func (k privateKey[T]) get(ctx context.Context, private privateData, diags *diag.Diagnostics) (value T) {
	stored, problems := private.GetKey(ctx, k.name)
	if diags.Append(problems...); stored != nil {
		if err := json.Unmarshal(stored, &value); err != nil {
			diags.AddError("The resource's private state cannot be read", err.Error())
		}
	}
	return value
}

func (k privateKey[T]) set(ctx context.Context, private privateData, value T, diags *diag.Diagnostics) {
	stored, err := json.Marshal(value)
	if err != nil {
		diags.AddError("The resource's private state cannot be written", err.Error())
		return
	}
	diags.Append(private.SetKey(ctx, k.name, stored)...)
}

func (k privateKey[T]) clear(ctx context.Context, private privateData, diags *diag.Diagnostics) {
	diags.Append(private.SetKey(ctx, k.name, nil)...)
}
