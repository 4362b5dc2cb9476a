package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	"github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

// listed is one object that `terraform query` could import.
type listed struct {
	displayName string
	// identity has the identity's attributes, which the resource has too. Empty ones are null.
	identity map[string]string
	id       string
	// others are the resource's remaining attributes.
	others map[string]attr.Value
}

// finder is a list resource that finds its objects by the filter F.
type finder[F any] struct {
	providerData
	typeName string
	schema   schema.Schema
	find     func(ctx context.Context, d *providerData, filter F, diags *diag.Diagnostics) ([]listed, error)
}

func newFinder[F any](typeName, description string, filters map[string]schema.Attribute,
	find func(context.Context, *providerData, F, *diag.Diagnostics) ([]listed, error),
) list.ListResource {
	return &finder[F]{typeName: typeName, schema: schema.Schema{MarkdownDescription: description, Attributes: filters}, find: find}
}

func (f *finder[F]) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = f.typeName
}

func (f *finder[F]) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = f.schema
}

func (f *finder[F]) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	var filter F
	var diags diag.Diagnostics
	var found []listed
	if !req.Config.Raw.IsNull() {
		diags = req.Config.Get(ctx, &filter)
	}
	if !diags.HasError() {
		var err error
		found, err = f.find(ctx, &f.providerData, filter, &diags)
		f.failed(&diags, doing("list what "+f.typeName+" could import"), err)
	}
	if req.Limit > 0 && int64(len(found)) > req.Limit {
		diags.AddWarning("The list of "+f.typeName+" is cut short",
			fmt.Sprintf("It shows %d of %d. Raise the list block's limit to see them all.", req.Limit, len(found)))
		found = found[:req.Limit]
	}
	stream.Results = func(yield func(list.ListResult) bool) {
		if len(diags) > 0 && (!yield(list.ListResult{Diagnostics: diags}) || diags.HasError()) {
			return
		}
		for _, object := range found {
			if !yield(object.result(ctx, req)) {
				return
			}
		}
	}
}

func (l listed) result(ctx context.Context, req list.ListRequest) list.ListResult {
	result := req.NewListResult(ctx)
	result.DisplayName = l.displayName
	set := func(to attributeWriter, name string, value attr.Value) {
		result.Diagnostics.Append(to.SetAttribute(ctx, path.Root(name), value)...)
	}
	for name, value := range l.identity {
		set(result.Identity, name, optionalString(value))
	}
	if req.IncludeResource {
		set(result.Resource, "id", types.StringValue(l.id))
		for name, value := range l.identity {
			set(result.Resource, name, optionalString(value))
		}
		for name, value := range l.others {
			set(result.Resource, name, value)
		}
	}
	return result
}

func idFilter(description string) schema.StringAttribute {
	return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: idValidators()}
}
