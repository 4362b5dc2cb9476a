package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	userIDField      = "user_id"
	userEmailField   = "user_email"
	workspaceIDField = "workspace_id"
	modelIDField     = "model_id"
	roleField        = "role"
)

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
	// optional is set for a part that some grants lack.
	optional bool
	// named is nil for a part that is no ID.
	named *idName
}

// idName shows a reviewer what an ID stands for.
type idName struct {
	attribute string
	schema    schema.StringAttribute
	// read is empty where the caller cannot read the name.
	read func(ctx context.Context, s keyState, g anaplan.Grant) string
}

func computedName(of string) schema.StringAttribute {
	return schema.StringAttribute{MarkdownDescription: "The name of the " + of + ", or null if the caller cannot read it.", Computed: true}
}

func userKey(description string) keyField {
	id := keyIDAttribute(description + " Set this or `user_email`; the other is computed.")
	id.Required, id.Optional, id.Computed = false, true, true
	id.Validators = append(id.Validators, stringvalidator.AtLeastOneOf(path.MatchRoot(userEmailField)))
	return keyField{
		name: userIDField, attribute: id, subject: anaplan.SubjectUser,
		named: &idName{
			attribute: userEmailField,
			schema: schema.StringAttribute{
				MarkdownDescription: "The user's e-mail address, in any case. The account may be one that the same apply creates. If the user's address changes " +
					"in Anaplan, they keep the grant. If another account takes over the address, the resource is replaced.",
				Optional: true, Computed: true, Validators: emailValidators(),
			},
			read: func(ctx context.Context, s keyState, g anaplan.Grant) string {
				email, _ := s.data.client.Grantee(ctx, g, s.actions)
				return email
			},
		},
		get: func(g anaplan.Grant) string { return string(g.UserID) },
		set: func(g *anaplan.Grant, id string) { g.UserID = anaplan.CanonicalID[anaplan.UserID](id) },
	}
}

func workspaceKey(description string) keyField {
	return keyField{
		name: workspaceIDField, attribute: keyIDAttribute(description), subject: anaplan.SubjectWorkspace,
		named: &idName{"workspace_name", computedName("workspace"), func(ctx context.Context, s keyState, g anaplan.Grant) string {
			return s.data.client.WorkspaceName(ctx, g.WorkspaceID)
		}},
		get: func(g anaplan.Grant) string { return string(g.WorkspaceID) },
		set: func(g *anaplan.Grant, id string) { g.WorkspaceID = anaplan.CanonicalID[anaplan.WorkspaceID](id) },
	}
}

func modelKey(description string) keyField {
	return keyField{
		name: modelIDField, attribute: keyIDAttribute(description), subject: anaplan.SubjectModel,
		named: &idName{"model_name", computedName("model"), func(ctx context.Context, s keyState, g anaplan.Grant) string {
			return s.data.client.ModelName(ctx, g.Model())
		}},
		get: func(g anaplan.Grant) string { return string(g.ModelID) },
		set: func(g *anaplan.Grant, id string) { g.ModelID = anaplan.CanonicalID[anaplan.ModelID](id) },
	}
}

func (f keyField) asOptional() keyField {
	f.optional, f.attribute.Required, f.attribute.Optional = true, false, true
	return f
}

func (k grantKey) hasUser() bool {
	return slices.ContainsFunc(k.fields, func(field keyField) bool { return field.name == userIDField })
}

func (k grantKey) paths() path.Paths {
	return mapped(k.fields, func(field keyField) path.Path { return path.Root(field.name) })
}

// attributes gives the schema of the key, with the computed attributes that follow from it.
func (k grantKey) attributes(idDescription string) map[string]schema.Attribute {
	attributes := map[string]schema.Attribute{
		"id": computedIDAttribute(idDescription), tenantIDField: tenantIDAttribute(),
		nameField: nameAttribute("The parts of `id`, with names and the e-mail address in place of IDs."),
	}
	for _, field := range k.fields {
		attributes[field.name] = field.attribute
		if field.named != nil {
			attributes[field.named.attribute] = field.named.schema
		}
	}
	if k.destroyWarning != "" {
		attributes[destroyWarningField] = destroyWarningAttribute()
	}
	return attributes
}

func (k grantKey) identitySchema() identityschema.Schema {
	attributes := map[string]identityschema.Attribute{}
	for _, field := range k.fields {
		description, _, _ := strings.Cut(field.attribute.MarkdownDescription, " Set this or")
		attributes[field.name] = identityschema.StringAttribute{
			Description: description, RequiredForImport: !field.optional, OptionalForImport: field.optional,
		}
	}
	return identityschema.Schema{Attributes: attributes}
}

// read gives the grant that the attributes name. Unknown ones stay empty.
func (k grantKey) read(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (g anaplan.Grant, allKnown bool) {
	g.Kind, allKnown = k.kind, true
	for _, field := range k.fields {
		value := getString(ctx, from, field.name, diags)
		field.set(&g, value.ValueString())
		allKnown = allKnown && !value.IsUnknown()
	}
	return g, allKnown
}

func (k grantKey) write(ctx context.Context, to attributeWriter, g anaplan.Grant, diags *diag.Diagnostics) {
	for _, field := range k.fields {
		setString(ctx, to, field.name, optionalString(field.get(g)), diags)
	}
}

func (k grantKey) importID(g anaplan.Grant) string {
	return strings.TrimSuffix(strings.Join(mapped(k.fields, func(field keyField) string { return field.get(g) }), "/"), "/")
}

// identify sets the ID and the identity.
func (k grantKey) identify(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, g anaplan.Grant, diags *diag.Diagnostics) {
	diags.Append(state.SetAttribute(ctx, path.Root("id"), k.importID(g))...)
	k.write(ctx, identity, g, diags)
}

func (k grantKey) importState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) (g anaplan.Grant, ok bool) {
	g, err := k.parseImportID(req.ID)
	if req.ID == "" && req.Identity != nil {
		g, _ = k.read(ctx, req.Identity, &resp.Diagnostics)
		err = k.check(g)
	}
	if err != nil {
		var form strings.Builder
		for _, field := range k.fields {
			if field.optional {
				form.WriteString("[/" + field.name + "]")
			} else {
				form.WriteString("/" + field.name)
			}
		}
		resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%s is imported by %s: %v.", k.typeName, form.String()[1:], err))
		return g, false
	}
	k.write(ctx, &resp.State, g, &resp.Diagnostics)
	k.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
	return g, true
}

func (k grantKey) parseImportID(id string) (anaplan.Grant, error) {
	g, parts := anaplan.Grant{Kind: k.kind}, strings.Split(id, "/")
	if len(parts) > len(k.fields) || slices.Contains(parts, "") || len(parts) < len(k.fields) && !k.fields[len(parts)].optional {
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
			if check, ok := validator.(stringCheck); ok && (!field.optional || field.get(g) != "") {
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
