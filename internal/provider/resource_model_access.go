package provider

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64default"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	accessRolesField    = "roles"
	replacedRolesField  = "replaced_roles"
	accessRemovalsField = "max_removals"
	exclusiveField      = "exclusive"

	defaultAccessRemovals = 20
)

var modelAccessKey = grantKey{
	typeName: "anaplan_model_access", kind: anaplan.KindModelRole,
	fields: []keyField{workspaceKey("ID of the model's workspace."), modelKey("ID of the model.")},
}

// modelAccessResource manages many people's roles in one model. Its key names a model role without a user.
type modelAccessResource struct{ providerData }

var (
	_ resource.ResourceWithConfigure      = (*modelAccessResource)(nil)
	_ resource.ResourceWithIdentity       = (*modelAccessResource)(nil)
	_ resource.ResourceWithImportState    = (*modelAccessResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*modelAccessResource)(nil)
	_ resource.ResourceWithValidateConfig = (*modelAccessResource)(nil)
)

func newModelAccessResource() resource.Resource { return &modelAccessResource{} }

func (*modelAccessResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	*resp = mutableIdentity(modelAccessKey.typeName)
}

func (*modelAccessResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = modelWriteSchema(ctx, "Manages the roles of many users in one model.\n\n"+
		"An apply sets all the roles with one run of the model's saved Users import. The users must be members of the model's workspace. You need not import "+
		"existing roles: a user who already holds the listed role is added to state, and the plan lists each other role that will be replaced. Removing an "+
		"entry, or destroying the resource, sets those users to No Access.\n\n"+
		usersExportNeeds+"The caller's own role is never changed. "+modelRolesGuide+" has the one-time set-up.\n\n"+
		"~> **Conflicts:** The plan fails if an `anaplan_model_role_assignment` or another `anaplan_model_access` manages the same user in this model. With "+
		"`exclusive = true`, it fails if such a resource gives a role to any other user there.\n\n"+
		"~> **Data loss:** Setting No Access "+modelDataLoss+" in the model.")
	maps.Copy(resp.Schema.Attributes, modelAccessKey.attributes("`workspace_id/model_id`."))
	maps.Copy(resp.Schema.Attributes, map[string]schema.Attribute{
		accessRolesField: schema.MapAttribute{
			MarkdownDescription: "A map from e-mail address to role. Case does not matter in either. `No Access` keeps a person out. " +
				"Changing a role keeps their data and selective access. Someone whose address changes in Anaplan keeps their role.",
			ElementType: types.StringType, Required: true,
			Validators: []validator.Map{mapvalidator.NoNullValues(), mapvalidator.KeysAre(emailValidators()...), mapvalidator.ValueStringsAre(modelNameValidators()...)},
		},
		exclusiveField: schema.BoolAttribute{
			MarkdownDescription: "If true, everyone who is not in `roles`, except the caller, is set to No Access. If creating the resource would do that to " +
				"anyone, it fails and asks you to import the resource first. Defaults to false.",
			Optional: true, Computed: true, Default: booldefault.StaticBool(false),
		},
		accessRemovalsField: schema.Int64Attribute{
			MarkdownDescription: fmt.Sprintf("A plan that takes access from more people than this fails, and names them. "+
				"A destroy uses the value in state, so to allow a larger destroy, raise the value and apply first. Defaults to %d.", defaultAccessRemovals),
			Optional: true, Computed: true, Default: int64default.StaticInt64(defaultAccessRemovals), Validators: []validator.Int64{int64validator.AtLeast(0)},
		},
		replacedRolesField: schema.MapAttribute{
			MarkdownDescription: "In a plan, the roles that the apply replaces though this resource has not given them, or because their holder's address has passed to another account, " +
				"by e-mail address. An apply replaces such a role only if its plan showed it here. The next refresh makes it null.",
			ElementType: types.StringType, Computed: true,
		},
	})
}

func (*modelAccessResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = modelAccessKey.identitySchema()
}

func (*modelAccessResource) ValidateConfig(_ context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	roles, _ := getRoles(req.Config, accessRolesField, &resp.Diagnostics)
	spellings := map[string]string{}
	for _, email := range roles.emails() {
		if first, seen := spellings[anaplan.Fold(email)]; seen {
			refuseListedTwice(&resp.Diagnostics, first, email)
		}
		spellings[anaplan.Fold(email)] = email
	}
}

func refuseListedTwice(diags *diag.Diagnostics, first, second string) {
	diags.AddAttributeError(path.Root(accessRolesField).AtMapKey(second), "One person is listed twice",
		fmt.Sprintf("%q and %q name the same account, which has one role in a model. Keep one of the two entries.", first, second))
}

func (r *modelAccessResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	r.importKey(ctx, modelAccessKey, req, resp)
}

// rolesByEmail has an empty role where that is not known yet.
type rolesByEmail map[string]string

func (r rolesByEmail) emails() []string { return slices.Sorted(maps.Keys(r)) }

func (r rolesByEmail) value() types.Map {
	elements := make(map[string]attr.Value, len(r))
	for email, role := range r {
		elements[email] = types.StringValue(role)
	}
	return types.MapValueMust(types.StringType, elements)
}

// getRoles gives nil for a null or unknown map, and reports whether its addresses are known.
func getRoles(from attributeReader, name string, diags *diag.Diagnostics) (roles rolesByEmail, emailsKnown bool) {
	value := rawAttribute(from, name, diags)
	if value.IsNull() || !value.IsKnown() {
		return nil, value.IsKnown()
	}
	var elements map[string]tftypes.Value
	reportUnreadable(diags, name, value.As(&elements))
	roles = make(rolesByEmail, len(elements))
	var role string
	for email, element := range elements {
		if role = ""; element.IsKnown() {
			reportUnreadable(diags, name, element.As(&role))
		}
		roles[email] = role
	}
	return roles, true
}

func setRoles(ctx context.Context, to attributeWriter, name string, roles rolesByEmail, diags *diag.Diagnostics) {
	// A write copies the whole object, with its thousands of entries.
	if current, emailsKnown := getRoles(to, name, diags); emailsKnown && (current == nil) == (roles == nil) && maps.Equal(current, roles) {
		return
	}
	value := types.MapNull(types.StringType)
	if roles != nil {
		value = roles.value()
	}
	diags.Append(to.SetAttribute(ctx, path.Root(name), value)...)
}

// modelAccess is a plan or a state of the resource.
type modelAccess struct {
	scope           anaplan.Grant
	actions         anaplan.UsersActions
	export          usersExportModel
	roles, replaced rolesByEmail
	exclusive       types.Bool
	maxRemovals     types.Int64
	timeouts        timeouts.Value

	scopeKnown, actionsKnown, emailsKnown bool
}

func (r *modelAccessResource) get(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (m modelAccess) {
	written := readModelWrite(ctx, from, diags)
	m.export, m.timeouts = written.usersExportModel, written.Timeouts
	m.actions, m.actionsKnown = r.usersActions(written.UsersImport, m.export), written.actionsKnown()
	m.scope, m.scopeKnown = modelAccessKey.read(ctx, from, diags)
	m.roles, m.emailsKnown = getRoles(from, accessRolesField, diags)
	m.replaced, _ = getRoles(from, replacedRolesField, diags)
	diags.Append(from.GetAttribute(ctx, path.Root(exclusiveField), &m.exclusive)...)
	diags.Append(from.GetAttribute(ctx, path.Root(accessRemovalsField), &m.maxRemovals)...)
	return m
}

func (r *modelAccessResource) keyState(m modelAccess) keyState {
	return keyState{&r.providerData, modelAccessKey, m.actions}
}

func (r *modelAccessResource) attempt(action func() string) attempt {
	return inModel(modelAccessKey.attempt(action)).blaming(anaplan.SubjectImport, usersImportField)
}

// managing is an attempt that concerns the whole model. verb is "read" or "set".
func (r *modelAccessResource) managing(ctx context.Context, verb string, m modelAccess) attempt {
	return r.attempt(func() string { return verb + " the roles in " + r.client.ModelLabel(ctx, m.scope.Model()) })
}
