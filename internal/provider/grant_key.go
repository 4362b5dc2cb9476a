package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	userIDField      = "user_id"
	workspaceIDField = "workspace_id"
	modelIDField     = "model_id"
	roleField        = "role"
)

// attributeReader is a configuration, plan, state or identity.
type attributeReader interface {
	GetAttribute(ctx context.Context, at path.Path, target any) diag.Diagnostics
}

type attributeWriter interface {
	SetAttribute(ctx context.Context, at path.Path, value any) diag.Diagnostics
}

// grantKey is the attributes that say which grant a resource holds. They are also its identity and its import ID.
type grantKey struct {
	typeName string
	kind     anaplan.GrantKind
	// fields are in the order of the import ID. An exclusive list has none for the user.
	fields []keyField
	// destroyWarning is the value of destroy_warning, for a resource whose removal deletes data.
	destroyWarning string
}

// keyField is one attribute of a grantKey, and the part of the grant that it holds.
type keyField struct {
	name      string
	attribute schema.StringAttribute
	subject   anaplan.Subject
	get       func(anaplan.Grant) string
	set       func(*anaplan.Grant, string)
}

func userKey(description string) keyField {
	return keyField{
		name: userIDField, attribute: keyIDAttribute(description), subject: anaplan.SubjectUser,
		get: func(g anaplan.Grant) string { return string(g.UserID) },
		set: func(g *anaplan.Grant, id string) { g.UserID = anaplan.CanonicalID[anaplan.UserID](id) },
	}
}

func workspaceKey(description string) keyField {
	return keyField{
		name: workspaceIDField, attribute: keyIDAttribute(description), subject: anaplan.SubjectWorkspace,
		get: func(g anaplan.Grant) string { return string(g.WorkspaceID) },
		set: func(g *anaplan.Grant, id string) { g.WorkspaceID = anaplan.CanonicalID[anaplan.WorkspaceID](id) },
	}
}

func modelKey(description string) keyField {
	return keyField{
		name: modelIDField, attribute: keyIDAttribute(description), subject: anaplan.SubjectModel,
		get: func(g anaplan.Grant) string { return string(g.ModelID) },
		set: func(g *anaplan.Grant, id string) { g.ModelID = anaplan.CanonicalID[anaplan.ModelID](id) },
	}
}

func (f keyField) optional() keyField {
	f.attribute.Required, f.attribute.Optional = false, true
	return f
}

// attributes gives the schema of the key, with the computed attributes that follow from it.
func (k grantKey) attributes(idDescription string) map[string]schema.Attribute {
	attributes := map[string]schema.Attribute{"id": computedIDAttribute(idDescription)}
	for _, field := range k.fields {
		attributes[field.name] = field.attribute
	}
	if k.destroyWarning != "" {
		attributes[destroyWarningField] = destroyWarningAttribute()
	}
	return attributes
}

func (k grantKey) identitySchema() identityschema.Schema {
	attributes := map[string]identityschema.Attribute{}
	for _, field := range k.fields {
		attributes[field.name] = identityschema.StringAttribute{
			Description: field.attribute.MarkdownDescription, RequiredForImport: field.attribute.Required, OptionalForImport: field.attribute.Optional,
		}
	}
	return identityschema.Schema{Attributes: attributes}
}

// read gives the grant that the attributes name. Unknown ones stay empty.
func (k grantKey) read(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (g anaplan.Grant, allKnown bool) {
	g.Kind, allKnown = k.kind, true
	for _, field := range k.fields {
		var value types.String
		diags.Append(from.GetAttribute(ctx, path.Root(field.name), &value)...)
		field.set(&g, value.ValueString())
		allKnown = allKnown && !value.IsUnknown()
	}
	return g, allKnown
}

func (k grantKey) write(ctx context.Context, to attributeWriter, g anaplan.Grant, diags *diag.Diagnostics) {
	for _, field := range k.fields {
		diags.Append(to.SetAttribute(ctx, path.Root(field.name), optionalString(field.get(g)))...)
	}
}

// holdings reads what a resource holds now and what it is planned to hold. Either is nil where there is no object.
func (k grantKey) holdings(ctx context.Context, req resource.ModifyPlanRequest, diags *diag.Diagnostics) (prior, planned *holding) {
	if !req.State.Raw.IsNull() {
		prior = new(holding)
		prior.grant, prior.known = k.read(ctx, req.State, diags)
	}
	if !req.Plan.Raw.IsNull() {
		planned = new(holding)
		planned.grant, planned.known = k.read(ctx, req.Plan, diags)
	}
	return prior, planned
}

func (k grantKey) importID(g anaplan.Grant) string {
	return strings.TrimSuffix(strings.Join(mapped(k.fields, func(field keyField) string { return field.get(g) }), "/"), "/")
}

// identify sets the computed attributes and the identity, which the framework wants even of a Read that removes the resource.
func (k grantKey) identify(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, g anaplan.Grant, diags *diag.Diagnostics) {
	diags.Append(state.SetAttribute(ctx, path.Root("id"), k.importID(g))...)
	if k.destroyWarning != "" {
		diags.Append(state.SetAttribute(ctx, path.Root(destroyWarningField), k.destroyWarning)...)
	}
	k.write(ctx, identity, g, diags)
}

func (k grantKey) importState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	g, err := k.parseImportID(req.ID)
	if req.ID == "" && req.Identity != nil {
		g, _ = k.read(ctx, req.Identity, &resp.Diagnostics)
		err = k.check(g)
	}
	if err != nil {
		var form strings.Builder
		for _, field := range k.fields {
			if field.attribute.Optional {
				form.WriteString("[/" + field.name + "]")
			} else {
				form.WriteString("/" + field.name)
			}
		}
		resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%s is imported by %s: %v.", k.typeName, form.String()[1:], err))
		return
	}
	k.write(ctx, &resp.State, g, &resp.Diagnostics)
	k.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
}

func (k grantKey) parseImportID(id string) (anaplan.Grant, error) {
	g, parts := anaplan.Grant{Kind: k.kind}, strings.Split(id, "/")
	if len(parts) > len(k.fields) || slices.Contains(parts, "") || len(parts) < len(k.fields) && k.fields[len(parts)].attribute.Required {
		return g, fmt.Errorf("%q has the wrong number of parts", id)
	}
	for i, part := range parts {
		k.fields[i].set(&g, part)
	}
	return g, k.check(g)
}

// check holds an imported grant to the validators of a configured one.
func (k grantKey) check(g anaplan.Grant) error {
	for _, field := range k.fields {
		for _, validator := range field.attribute.Validators {
			if check, ok := validator.(stringCheck); ok && (field.attribute.Required || field.get(g) != "") {
				if err := check.check(field.get(g)); err != nil {
					return err
				}
			}
		}
	}
	return g.CheckScope()
}

// attempt attaches each failure to the attribute at fault.
func (k grantKey) attempt(action func() string) attempt {
	tried := attempt{action: action, blame: map[anaplan.Subject]string{}}
	for _, field := range k.fields {
		tried.blame[field.subject] = field.name
	}
	tried.importBlock = func(existing anaplan.Grant) string { return importAdvice(k.typeName, k.importID(existing)) }
	return tried
}
