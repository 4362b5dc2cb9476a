package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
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
	*resp = mutableIdentity(modelRoleAssignmentKey.typeName)
}

// assignmentArguments are the attributes beside the key.
type assignmentArguments struct {
	usersExportModel
	Role, UsersImport types.String
	Timeouts          timeouts.Value
}

func readAssignment(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (m assignmentArguments) {
	m = readModelWrite(ctx, from, diags)
	m.Role = getString(ctx, from, roleField, diags)
	return m
}

// readModelWrite reads the arguments of every resource that sets model roles.
func readModelWrite(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (m assignmentArguments) {
	m.UsersImport = getString(ctx, from, usersImportField, diags)
	m.usersExportModel = usersExportModel{
		getString(ctx, from, usersExportField, diags), getString(ctx, from, "email_column", diags), getString(ctx, from, "role_column", diags),
	}
	diags.Append(from.GetAttribute(ctx, path.Root("timeouts"), &m.Timeouts)...)
	return m
}

func (r *modelRoleAssignmentResource) keyState(m assignmentArguments) keyState {
	return keyState{&r.providerData, modelRoleAssignmentKey, r.usersActions(m.UsersImport, m.usersExportModel)}
}

func (r *modelRoleAssignmentResource) change(g anaplan.Grant, m assignmentArguments, from, to string) client.ModelRoleChange {
	return client.ModelRoleChange{Grant: g, Actions: r.usersActions(m.UsersImport, m.usersExportModel), From: from, To: to}
}

func describeModelRole(ctx context.Context, d *providerData, g anaplan.Grant) string {
	return "a role in " + d.client.ModelLabel(ctx, g.Model())
}

// modelWriteSchema has the saved actions, columns and timeouts of a resource that sets model roles.
func modelWriteSchema(ctx context.Context, description string) schema.Schema {
	name := func(description string) schema.StringAttribute {
		return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: modelNameValidators()}
	}
	wait := func(timeout time.Duration) string {
		return fmt.Sprintf("How long to wait for a busy model and its tasks, such as `90s` or `1h`. Defaults to `%.0fm`.", timeout.Minutes())
	}
	return schema.Schema{
		MarkdownDescription: description,
		Attributes: map[string]schema.Attribute{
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
}

func (*modelRoleAssignmentResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = modelWriteSchema(ctx, "Gives one member of a workspace a role in one of its models.\n\n"+
		"An apply sets the role by running the model's saved Users import, and confirms it with the saved Users export. A destroy sets the user to No Access. If "+
		"the user already has a role, import the resource first. You need not if that role is the Full Access that Anaplan gave them when the same apply added "+
		"them to the workspace.\n\n"+
		usersExportNeeds+"The caller cannot change its own role. "+modelRolesGuide+" has the one-time set-up.\n\n"+
		"~> **Conflicts:** The plan fails if an `anaplan_model_access` for the same model lists this user or has `exclusive = true`. It also fails if the user "+
		"is an `anaplan_integration_user` whose `allowed_model_ids` leaves the model out.\n\n"+
		"~> **Data loss:** Destroying or replacing an assignment sets No Access, which "+modelDataLoss+" in the model.")
	resp.Schema.Attributes[roleField] = schema.StringAttribute{
		MarkdownDescription: "The name of a role as the model spells it, or `Full Access`. It cannot be `No Access`: destroy the resource for that. Changing the " +
			"role keeps the user's data and selective access.",
		Required: true, Validators: assignableRoleValidators(), PlanModifiers: []planmodifier.String{ignoreCase{}},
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
	if errors.Is(err, anaplan.ErrExists) && r.handedOver(ctx, change.Grant) {
		change.From = held
		held, err = r.client.SetModelRole(bounded, change)
	}
	r.failed(diags, r.changing(ctx, change), err)
	return held, err
}

func (r *modelRoleAssignmentResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	plan := readAssignment(ctx, req.Plan, diags)
	if g, ok := r.keyState(plan).resolve(ctx, req.Plan, resp.Private, diags); ok && r.create(ctx, diags, g, plan) {
		r.keyState(plan).store(ctx, req.Plan, &resp.State, resp.Identity, g, diags)
	}
}

// create reports whether the role belongs in state. One that may have been given does, so that it is never held unseen.
func (r *modelRoleAssignmentResource) create(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant, plan assignmentArguments) bool {
	_, err := r.set(ctx, diags, plan.Timeouts.Create, r.change(g, plan, anaplan.NoAccess, plan.Role.ValueString()))
	if err != nil && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return false
	}
	r.claims.Add(g, claims.Made)
	return true
}

func (r *modelRoleAssignmentResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	state := readAssignment(ctx, req.State, diags)
	key := r.keyState(state)
	g, ok := key.beginRead(ctx, resp)
	if !ok {
		return
	}
	bounded, cancel := timeoutOf(state.Timeouts.Read).bound(ctx, client.DefaultModelTimeout, diags)
	defer cancel()
	role, err := r.client.ModelRole(bounded, g.Model(), key.actions, g.UserID)
	switch {
	case errors.Is(err, anaplan.ErrModelGone):
		r.warnModelGone(ctx, diags, g.Model())
		resp.State.RemoveResource(ctx)
	case errors.Is(err, anaplan.ErrModelState) && known(state.Role):
		r.warnModelUnread(ctx, diags, g.Model(), err)
		r.claims.Add(g, claims.Refreshed)
	case r.failed(diags, r.reading(ctx, g), adviseOnRename(err, state.Role.IsNull(), state.usersExportModel)):
	case role == anaplan.NoAccess:
		resp.State.RemoveResource(ctx)
	default:
		setString(ctx, &resp.State, roleField, spelledLike(state.Role, role), diags)
		key.refresh(bounded, resp, g)
	}
}

func (r *modelRoleAssignmentResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	prior, plan := readAssignment(ctx, req.State, diags), readAssignment(ctx, req.Plan, diags)
	old, _ := modelRoleAssignmentKey.read(ctx, req.State, diags)
	if modelRoleAssignmentKey.write(ctx, resp.Identity, old, diags); !r.checkTenant(ctx, diags, req.State) {
		return
	}
	g, ok := r.keyState(plan).resolve(ctx, req.Plan, req.Private, diags)
	switch {
	case !ok:
	case g != old:
		ok = r.move(ctx, diags, old, g, prior, plan)
	case !plan.Role.Equal(prior.Role) || r.claims.Lost(g):
		held, err := r.set(ctx, diags, plan.Timeouts.Update, r.change(g, plan, prior.Role.ValueString(), plan.Role.ValueString()))
		if ok = err == nil; !ok && held != "" {
			r.keyState(plan).store(ctx, req.Plan, &resp.State, resp.Identity, g, diags)
			setString(ctx, &resp.State, roleField, spelledLike(prior.Role, held), diags)
		}
	}
	if ok {
		r.keyState(plan).store(ctx, req.Plan, &resp.State, resp.Identity, g, diags)
	}
}

// move follows a key that turned out different. It deletes nothing if the new role is known to fail.
func (r *modelRoleAssignmentResource) move(ctx context.Context, diags *diag.Diagnostics, from, to anaplan.Grant, prior, plan assignmentArguments) bool {
	giving := r.change(to, plan, anaplan.NoAccess, plan.Role.ValueString())
	err := r.client.CheckPlannedModelRole(ctx, r.claims, giving)
	if (!errors.Is(err, anaplan.ErrExists) || !r.leftInPlace(ctx, to)) && r.failed(diags, r.changing(ctx, giving), err) {
		return false
	}
	_, err = r.set(ctx, diags, plan.Timeouts.Update, r.change(from, prior, prior.Role.ValueString(), anaplan.NoAccess))
	return err == nil && r.create(ctx, diags, to, plan)
}

func (r *modelRoleAssignmentResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	state := readAssignment(ctx, req.State, diags)
	if g, _ := modelRoleAssignmentKey.read(ctx, req.State, diags); r.checkTenant(ctx, diags, req.State) && !r.skipDestroy(ctx, req, diags, g) {
		// A failure is in the diagnostics, which keeps the state.
		_, _ = r.set(ctx, diags, state.Timeouts.Delete, r.change(g, state, state.Role.ValueString(), anaplan.NoAccess))
	}
}

func (r *modelRoleAssignmentResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	r.importKey(ctx, modelRoleAssignmentKey, req, resp)
}
