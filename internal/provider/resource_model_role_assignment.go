package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

const modelWriteTimeout = 20 * time.Minute

// A model role is written and verified in client/model_role.go, through client/userstab.
var modelRoleAssignmentKey = grantKey{
	typeName: "anaplan_model_role_assignment", kind: anaplan.KindModelRole,
	fields:         []keyField{workspaceKey("ID of the model's workspace."), modelKey("ID of the model."), userKey("ID of the user, who must be a member of the workspace.")},
	destroyWarning: "Destroying or replacing this deletes the user's data in modules with the Users dimension, and their selective access.",
}

type modelRoleAssignmentResource struct{ providerData }

var (
	_ resource.ResourceWithConfigure   = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithIdentity    = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithImportState = (*modelRoleAssignmentResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*modelRoleAssignmentResource)(nil)
)

func newModelRoleAssignmentResource() resource.Resource {
	return &modelRoleAssignmentResource{}
}

func (*modelRoleAssignmentResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = modelRoleAssignmentKey.typeName
}

type modelRoleAssignmentModel struct {
	WorkspaceID types.String `tfsdk:"workspace_id"`
	ModelID     types.String `tfsdk:"model_id"`
	UserID      types.String `tfsdk:"user_id"`
	usersExportModel
	ID             types.String   `tfsdk:"id"`
	Role           types.String   `tfsdk:"role"`
	UsersImport    types.String   `tfsdk:"users_import"`
	DestroyWarning types.String   `tfsdk:"destroy_warning"`
	Timeouts       timeouts.Value `tfsdk:"timeouts"`
}

// grant leaves unknown IDs empty.
func (m modelRoleAssignmentModel) grant() anaplan.Grant {
	return anaplan.ModelRoleGrant(anaplan.NewModelRef(m.WorkspaceID.ValueString(), m.ModelID.ValueString()), idOf[anaplan.UserID](m.UserID))
}

func (m modelRoleAssignmentModel) save(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, diags *diag.Diagnostics) {
	diags.Append(state.Set(ctx, m)...)
	modelRoleAssignmentKey.identify(ctx, state, identity, m.grant(), diags)
}

func (r *modelRoleAssignmentResource) change(m modelRoleAssignmentModel, from, to string) client.ModelRoleChange {
	return client.ModelRoleChange{Grant: m.grant(), Actions: r.usersActions(m.UsersImport, m.usersExportModel), From: from, To: to}
}

func (*modelRoleAssignmentResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	name := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: modelNameValidators()}
	}
	wait := func(timeout time.Duration) string {
		return fmt.Sprintf("How long to wait for a busy model and its tasks, such as `90s` or `1h`. Defaults to `%.0fm`.", timeout.Minutes())
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "Gives one member of a workspace a role in one of its models, through the model's saved Users import and export. " +
			"A user who already has a role must be imported first, unless it is the Full Access that Anaplan gave them when the same apply added them to the workspace.\n\n" +
			usersExportNeeds + "It cannot change its own role. " + modelRolesGuide + " has the one-time set-up.\n\n" +
			"~> Destroying or replacing an assignment sets No Access, which " + modelDataLoss + " in the model.",
		Attributes: map[string]schema.Attribute{
			roleField: schema.StringAttribute{
				MarkdownDescription: "The role as the model spells it, or `Full Access`; not `No Access`. Changing it keeps the user's data and selective access.",
				Required:            true, Validators: assignableRoleValidators(), PlanModifiers: []planmodifier.String{ignoreCase{}},
			},
			usersImportField: name("The name or ID of the model's saved import into Users. Defaults to the provider's `users_import`."),
			usersExportField: name(usersExportDescription),
			"email_column":   name(emailColumnDescription),
			"role_column":    name(roleColumnDescription),
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.Block(ctx, timeouts.Opts{
			Create: true, CreateDescription: wait(modelWriteTimeout), Read: true, ReadDescription: wait(client.DefaultModelTimeout),
			Update: true, UpdateDescription: wait(modelWriteTimeout), Delete: true, DeleteDescription: wait(modelWriteTimeout),
		})},
	}
	maps.Copy(resp.Schema.Attributes, modelRoleAssignmentKey.attributes("`workspace_id/model_id/user_id`."))
}

func (*modelRoleAssignmentResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = modelRoleAssignmentKey.identitySchema()
}

// timeoutOf is one of the methods of timeouts.Value.
type timeoutOf func(context.Context, time.Duration) (time.Duration, diag.Diagnostics)

func (of timeoutOf) bound(ctx context.Context, fallback time.Duration, diags *diag.Diagnostics) (context.Context, context.CancelFunc) {
	timeout, problems := of(ctx, fallback)
	diags.Append(problems...)
	return context.WithTimeout(ctx, timeout)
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
	r.claims.Add(change.Grant, claims.Made)
	plan.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
}

func (r *modelRoleAssignmentResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	var state modelRoleAssignmentModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() {
		return
	}
	modelRoleAssignmentKey.write(ctx, resp.Identity, state.grant(), &resp.Diagnostics)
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
		r.claims.Add(key.Grant, claims.Refreshed)
		state.Role = spelledLike(state.Role, role)
		state.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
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
	modelRoleAssignmentKey.write(ctx, resp.Identity, plan.grant(), &resp.Diagnostics)
}

func (r *modelRoleAssignmentResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var state modelRoleAssignmentModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() || r.skipDestroy(&resp.Diagnostics, state.grant()) {
		return
	}
	// A failure is in the diagnostics, which keeps the state.
	_, _ = r.set(ctx, &resp.Diagnostics, state.Timeouts.Delete, r.change(state, state.Role.ValueString(), anaplan.NoAccess))
}

func (r *modelRoleAssignmentResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	modelRoleAssignmentKey.importState(ctx, req, resp)
}
