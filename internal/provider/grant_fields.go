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
	roleField        = "role"
)

// attributeReader is a configuration, plan, state or identity.
type attributeReader interface {
	GetAttribute(ctx context.Context, at path.Path, target any) diag.Diagnostics
}

type attributeWriter interface {
	SetAttribute(ctx context.Context, at path.Path, value any) diag.Diagnostics
}

// grantBase serves the resources that are identified by the parts of a grant.
type grantBase struct {
	resourceBase
	area   anaplan.GrantKind
	schema schema.Schema
	// fields are the identifying attributes, in the order of the import ID.
	fields []string
}

func (b *grantBase) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = b.schema
}

func (b *grantBase) optional(field string) bool {
	return b.area == anaplan.KindAdminRole && field == workspaceIDField
}

func (b *grantBase) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{}
	for _, field := range b.fields {
		resp.IdentitySchema.Attributes[field] = identityschema.StringAttribute{
			Description:       b.schema.Attributes[field].GetMarkdownDescription(),
			RequiredForImport: !b.optional(field), OptionalForImport: b.optional(field),
		}
	}
}

// grantIn reads the identifying attributes. Unknown ones stay empty, and whole is then false.
func (b *grantBase) grantIn(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (g anaplan.Grant, whole bool) {
	values := make([]string, len(b.fields))
	whole = true
	for i, field := range b.fields {
		var value types.String
		diags.Append(from.GetAttribute(ctx, path.Root(field), &value)...)
		values[i], whole = value.ValueString(), whole && !value.IsUnknown()
	}
	return b.grantOf(values), whole
}

func (b *grantBase) grantOf(values []string) anaplan.Grant {
	g := anaplan.Grant{Kind: b.area}
	for i, value := range values {
		switch b.fields[i] {
		case userIDField:
			g.UserID = anaplan.CanonicalID[anaplan.UserID](value)
		case workspaceIDField:
			g.WorkspaceID = anaplan.CanonicalID[anaplan.WorkspaceID](value)
		case roleField:
			g.Role = anaplan.Role(value)
		}
	}
	return g
}

func partOf(g anaplan.Grant, field string) string {
	switch field {
	case userIDField:
		return string(g.UserID)
	case workspaceIDField:
		return string(g.WorkspaceID)
	}
	return string(g.Role)
}

func (b *grantBase) importID(g anaplan.Grant) string {
	return strings.TrimSuffix(strings.Join(mapped(b.fields, func(field string) string { return partOf(g, field) }), "/"), "/")
}

func (b *grantBase) ledgerKey(g anaplan.Grant) string { return b.name + " " + b.importID(g) }

func (b *grantBase) setFields(ctx context.Context, to attributeWriter, g anaplan.Grant, diags *diag.Diagnostics) {
	for _, field := range b.fields {
		diags.Append(to.SetAttribute(ctx, path.Root(field), optionalString(partOf(g, field)))...)
	}
}

// identify sets the ID and the identity, which the framework wants even of a Read that removes the resource.
func (b *grantBase) identify(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, g anaplan.Grant, diags *diag.Diagnostics) {
	diags.Append(state.SetAttribute(ctx, path.Root("id"), b.importID(g))...)
	if b.area == anaplan.KindMembership {
		diags.Append(state.SetAttribute(ctx, path.Root(destroyWarningField), workspaceLossWarning)...)
	}
	b.setFields(ctx, identity, g, diags)
}

func (b *grantBase) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	if b.area != anaplan.KindAdminRole {
		return
	}
	var role, workspaceID types.String
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root(roleField), &role)...)
	resp.Diagnostics.Append(req.Config.GetAttribute(ctx, path.Root(workspaceIDField), &workspaceID)...)
	switch name := anaplan.Role(role.ValueString()); {
	case name.PerWorkspace() && workspaceID.IsNull():
		resp.Diagnostics.AddAttributeError(path.Root(roleField), "This role needs workspace_id",
			fmt.Sprintf("%s is held in one workspace. Set workspace_id to say which.", name))
	case name.Known() && !name.PerWorkspace() && known(workspaceID):
		resp.Diagnostics.AddAttributeError(path.Root(workspaceIDField), "This role takes no workspace_id",
			fmt.Sprintf("%s applies to the whole tenant and cannot be narrowed to a workspace. Remove workspace_id, or choose a workspace role.", name))
	}
}

func (b *grantBase) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	var g anaplan.Grant
	var err error
	switch parts := strings.Split(req.ID, "/"); {
	case req.ID == "" && req.Identity != nil:
		g, _ = b.grantIn(ctx, req.Identity, &resp.Diagnostics)
	case len(parts) > len(b.fields) || slices.Contains(parts, ""):
		err = fmt.Errorf("%q has the wrong number of parts", req.ID)
	default:
		g = b.grantOf(parts)
	}
	if err == nil {
		err = b.checkImported(g)
	}
	if err != nil {
		form := strings.Join(b.fields, "/")
		if b.optional(workspaceIDField) {
			form = strings.Replace(form, "/"+workspaceIDField, "[/"+workspaceIDField+"]", 1)
		}
		resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%s is imported by %s: %v.", b.typeName(), form, err))
		return
	}
	b.setFields(ctx, &resp.State, g, &resp.Diagnostics)
	b.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
}

func (b *grantBase) checkImported(g anaplan.Grant) error {
	if b.area == anaplan.KindAdminRole {
		if err := checkChoice("role", string(g.Role), anaplan.Roles()); err != nil {
			return err
		}
	}
	if slices.Contains(b.fields, userIDField) {
		return g.Check()
	}
	return g.CheckScope()
}
