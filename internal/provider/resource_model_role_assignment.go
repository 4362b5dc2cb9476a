package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

const (
	modelWriteTimeout = 20 * time.Minute
	destroyWarning    = "Destroying or replacing this deletes the user's data in modules with the Users dimension, and their selective access."
)

type modelRoleAssignmentResource struct{ resourceBase }

var (
	_ resource.ResourceWithConfigure   = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithIdentity    = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithImportState = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*modelRoleAssignmentResource)(nil)
)

func newModelRoleAssignmentResource() resource.Resource {
	return &modelRoleAssignmentResource{newResourceBase("model_role_assignment")}
}

type modelRoleIdentity struct {
	WorkspaceID types.String `tfsdk:"workspace_id"`
	ModelID     types.String `tfsdk:"model_id"`
	UserID      types.String `tfsdk:"user_id"`
}

type modelRoleAssignmentModel struct {
	modelRoleIdentity
	usersExportModel
	ID             types.String   `tfsdk:"id"`
	Role           types.String   `tfsdk:"role"`
	UsersImport    types.String   `tfsdk:"users_import"`
	DestroyWarning types.String   `tfsdk:"destroy_warning"`
	Timeouts       timeouts.Value `tfsdk:"timeouts"`
}

// key is a change of this assignment that lacks its roles and actions. Unknown IDs stay empty.
func (i modelRoleIdentity) key() client.ModelRoleChange {
	return client.ModelRoleChange{
		Grant: anaplan.ModelRoleGrant(anaplan.NewModelRef(i.WorkspaceID.ValueString(), i.ModelID.ValueString()), idOf[anaplan.UserID](i.UserID)),
	}
}

func (i modelRoleIdentity) canonical() modelRoleIdentity {
	key := i.key()
	return modelRoleIdentity{types.StringValue(string(key.WorkspaceID)), types.StringValue(string(key.ModelID)), types.StringValue(string(key.UserID))}
}

func (r *modelRoleAssignmentResource) change(m modelRoleAssignmentModel, from, to string) client.ModelRoleChange {
	change := m.key()
	change.Actions, change.From, change.To = r.usersActions(m.UsersImport, m.usersExportModel), from, to
	return change
}

func (*modelRoleAssignmentResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	name := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: modelNameValidators()}
	}
	wait := func(patience time.Duration) string {
		return fmt.Sprintf("How long to wait for a busy model and its tasks, such as `90s` or `1h`. Defaults to `%.0fm`.", patience.Minutes())
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives one member of a workspace a role in one of its models, through the model's saved Users import and export. " +
			"A user who already has a role must be imported first, unless it is the Full Access that Anaplan gave them when the same apply added them to the workspace.\n\n" +
			usersExportNeeds + "It cannot change its own role. " + modelRolesGuide + " has the one-time set-up.\n\n" +
			"~> Destroying or replacing an assignment sets No Access, which " + modelDataLoss + " in the model.",
		Attributes: map[string]schema.Attribute{
			"id":             computedIDAttribute("`workspace_id/model_id/user_id`."),
			workspaceIDField: keyIDAttribute("ID of the model's workspace."),
			modelIDField:     keyIDAttribute("ID of the model."),
			userIDField:      keyIDAttribute("ID of the user, who must be a member of the workspace."),
			roleField: schema.StringAttribute{
				MarkdownDescription: "The role as the model spells it, or `Full Access`; not `No Access`. Changing it keeps the user's data and selective access.",
				Required:            true, Validators: assignableRoleValidators(), PlanModifiers: []planmodifier.String{ignoreCase{}},
			},
			usersImportField:    name("The name or ID of the model's saved import into Users. Defaults to the provider's `users_import`."),
			usersExportField:    name(usersExportDescription),
			"email_column":      name(emailColumnDescription),
			"role_column":       name(roleColumnDescription),
			destroyWarningField: destroyWarningAttribute(),
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.Block(ctx, timeouts.Opts{
			Create: true, CreateDescription: wait(modelWriteTimeout), Read: true, ReadDescription: wait(client.DefaultModelTimeout),
			Update: true, UpdateDescription: wait(modelWriteTimeout), Delete: true, DeleteDescription: wait(modelWriteTimeout),
		})},
	}
}

func (*modelRoleAssignmentResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		workspaceIDField: identityschema.StringAttribute{Description: "ID of the model's workspace.", RequiredForImport: true},
		modelIDField:     identityschema.StringAttribute{Description: "ID of the model.", RequiredForImport: true},
		userIDField:      identityschema.StringAttribute{Description: "ID of the user.", RequiredForImport: true},
	}
}

// timeoutOf is one of the methods of timeouts.Value.
type timeoutOf func(context.Context, time.Duration) (time.Duration, diag.Diagnostics)

func (of timeoutOf) bound(ctx context.Context, fallback time.Duration, diags *diag.Diagnostics) (context.Context, context.CancelFunc) {
	patience, problems := of(ctx, fallback)
	diags.Append(problems...)
	return context.WithTimeout(ctx, patience)
}

func (r *modelRoleAssignmentResource) set(ctx context.Context, diags *diag.Diagnostics, timeout timeoutOf, change client.ModelRoleChange) (held string, err error) {
	bounded, cancel := timeout.bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	held, err = r.client.SetModelRole(bounded, change)
	r.failed(diags, r.changing(ctx, change), err)
	return held, err
}

func (r *modelRoleAssignmentResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var plan modelRoleAssignmentModel
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...); resp.Diagnostics.HasError() {
		return
	}
	change := r.change(plan, anaplan.NoAccess, plan.Role.ValueString())
	// A role that may have landed goes into state, so that it is never held unseen.
	if _, err := r.set(ctx, &resp.Diagnostics, plan.Timeouts.Create, change); err != nil && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return
	}
	r.ledger.note(r.ledgerKey(change), made)
	plan.ID, plan.DestroyWarning = types.StringValue(importIDOf(change.Grant)), types.StringValue(destroyWarning)
	resp.Diagnostics.Append(resp.State.Set(ctx, plan)...)
	resp.Diagnostics.Append(resp.Identity.Set(ctx, plan.canonical())...)
}

func (r *modelRoleAssignmentResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	var state modelRoleAssignmentModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() {
		return
	}
	resp.Diagnostics.Append(resp.Identity.Set(ctx, state.canonical())...)
	bounded, cancel := timeoutOf(state.Timeouts.Read).bound(ctx, client.DefaultModelTimeout, &resp.Diagnostics)
	defer cancel()
	key := r.change(state, "", "")
	role, err := r.client.ModelRole(bounded, key.Model(), key.Actions, key.UserID)
	switch {
	case errors.Is(err, anaplan.ErrModelGone):
		resp.Diagnostics.AddWarning("The model no longer exists", fmt.Sprintf(
			"The caller administers %s, and it holds no model %s, so this assignment leaves state. If the model was moved or copied, check its users there.",
			r.client.WorkspaceLabel(ctx, key.WorkspaceID), key.ModelID))
		resp.State.RemoveResource(ctx)
	case r.failed(&resp.Diagnostics, r.reading(ctx, key), adviseOnRename(err, state)):
	case role == anaplan.NoAccess:
		resp.State.RemoveResource(ctx)
	default:
		r.ledger.note(r.ledgerKey(key), refreshed)
		state.Role, state.DestroyWarning = spelledLike(state.Role, role), types.StringValue(destroyWarning)
		resp.Diagnostics.Append(resp.State.Set(ctx, state)...)
	}
}

func (r *modelRoleAssignmentResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var prior, plan modelRoleAssignmentModel
	resp.Diagnostics.Append(req.State.Get(ctx, &prior)...)
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...); resp.Diagnostics.HasError() {
		return
	}
	if !plan.Role.Equal(prior.Role) {
		held, err := r.set(ctx, &resp.Diagnostics, plan.Timeouts.Update, r.change(plan, prior.Role.ValueString(), plan.Role.ValueString()))
		switch {
		case err != nil && held == "":
			plan = prior
		case err != nil:
			plan.Role = spelledLike(prior.Role, held)
		}
	}
	resp.Diagnostics.Append(resp.State.Set(ctx, plan)...)
	resp.Diagnostics.Append(resp.Identity.Set(ctx, plan.canonical())...)
}

func (r *modelRoleAssignmentResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var state modelRoleAssignmentModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() || r.spares(&resp.Diagnostics, r.ledgerKey(state.key())) {
		return
	}
	// A failure is in the diagnostics, which keeps the state.
	_, _ = r.set(ctx, &resp.Diagnostics, state.Timeouts.Delete, r.change(state, state.Role.ValueString(), anaplan.NoAccess))
}

func (r *modelRoleAssignmentResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	var identity modelRoleIdentity
	var err error
	switch parts := mapped(strings.Split(req.ID, "/"), types.StringValue); {
	case req.ID == "" && req.Identity != nil:
		resp.Diagnostics.Append(req.Identity.Get(ctx, &identity)...)
	case len(parts) == 3:
		identity = modelRoleIdentity{parts[0], parts[1], parts[2]}
	default:
		err = fmt.Errorf("%q has the wrong number of parts", req.ID)
	}
	key := identity.key()
	if err == nil {
		err = key.Check()
	}
	if err != nil {
		resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%s is imported by workspace_id/model_id/user_id: %v.", r.typeName(), err))
		return
	}
	for field, value := range map[string]string{"id": importIDOf(key.Grant), workspaceIDField: string(key.WorkspaceID), modelIDField: string(key.ModelID), userIDField: string(key.UserID)} {
		resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root(field), value)...)
	}
	resp.Diagnostics.Append(resp.Identity.Set(ctx, identity.canonical())...)
}
