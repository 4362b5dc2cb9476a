package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
)

const integrationUserType = "anaplan_integration_user"

// An account is written and verified in client/account.go.
type integrationUserResource struct{ providerData }

var (
	_ resource.ResourceWithConfigure   = (*integrationUserResource)(nil)
	_ resource.ResourceWithIdentity    = (*integrationUserResource)(nil)
	_ resource.ResourceWithImportState = (*integrationUserResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*integrationUserResource)(nil)
)

func newIntegrationUserResource() resource.Resource {
	return &integrationUserResource{}
}

func (*integrationUserResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	*resp = mutableIdentity(integrationUserType)
}

type integrationUserModel struct {
	ID             types.String   `tfsdk:"id"`
	Email          types.String   `tfsdk:"email"`
	Name           types.String   `tfsdk:"name"`
	FirstName      types.String   `tfsdk:"first_name"`
	LastName       types.String   `tfsdk:"last_name"`
	WorkspaceIDs   types.Set      `tfsdk:"workspace_ids"`
	WorkspaceNames types.Set      `tfsdk:"workspace_names"`
	TenantID       types.String   `tfsdk:"tenant_id"`
	Active         types.Bool     `tfsdk:"active"`
	DestroyWarning types.String   `tfsdk:"destroy_warning"`
	Timeouts       timeouts.Value `tfsdk:"timeouts"`
	purposeModel
	allowedModelsModel
}

func (m *integrationUserModel) show(user anaplan.User) {
	m.ID, m.Email = types.StringValue(string(user.ID)), spelledLike(m.Email, user.Email)
	m.Name, m.FirstName, m.LastName = m.Email, types.StringValue(user.FirstName), types.StringValue(user.LastName)
	m.WorkspaceIDs, m.Active = idSetLike(m.WorkspaceIDs, user.WorkspaceIDs), types.BoolValue(user.Active)
	m.deriveRequiredAccess()
}

// changeFrom holds only what the plan showed, so that an apply takes nothing else away.
func (m *integrationUserModel) changeFrom(prior *integrationUserModel) client.UserChange {
	planned, allKnown := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs)
	change := client.UserChange{Join: anaplan.Without(planned, held)}
	if allKnown {
		change.Leave = anaplan.Without(held, planned)
	}
	if known(m.FirstName) && !m.FirstName.Equal(prior.FirstName) {
		change.FirstName = m.FirstName.ValueStringPointer()
	}
	if known(m.LastName) && !m.LastName.Equal(prior.LastName) {
		change.LastName = m.LastName.ValueStringPointer()
	}
	if known(m.Active) && !m.Active.Equal(prior.Active) {
		change.Active = m.Active.ValueBoolPointer()
	}
	return change
}

// grant names the account by its address, which is all that a create knows of it.
func (m *integrationUserModel) grant() anaplan.Grant {
	return anaplan.AccountGrantByEmail(m.Email.ValueString())
}

func (m *integrationUserModel) attempt(verb string) attempt {
	subject := "a user"
	if known(m.Email) {
		subject = m.Email.ValueString()
	} else if known(m.ID) {
		subject = "user " + m.ID.ValueString()
	}
	tried := doing(verb+" "+subject).blaming(anaplan.SubjectUser, "email").blaming(anaplan.SubjectWorkspace, "workspace_ids")
	tried.importBlock = func(existing anaplan.Grant) string { return importAdvice(integrationUserType, string(existing.UserID)) }
	return tried
}

func (*integrationUserResource) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	wait := fmt.Sprintf("How long to spend on removing roles from models, such as `1h`. Defaults to `%.0fm`.", modelWriteTimeout.Minutes())
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages a user account for an integration, and the complete list of its workspaces.\n\n" +
			"An apply creates the account, adds it to the workspaces in `workspace_ids`, and removes it from any other. No API sets a password or registers a " +
			"certificate, so do that in Anaplan. The caller needs **User Administrator**.\n\n" +
			"Anaplan cannot delete a user, so a destroy removes the account from its workspaces and deactivates it. Creating the resource again reactivates the " +
			"account, if this provider created it. The provider recognises such accounts by their external ID, `externalId = \"terraform:<e-mail>\"`. Any other " +
			"existing account must be imported, including one that is deactivated but still has workspaces.\n\n" +
			"Anaplan may give a new member of a workspace Full Access in every model there. The apply that adds a workspace sets No Access instead, so that the " +
			"account holds only the roles that you assign. For this the caller must be a **workspace administrator**, and each model needs its saved Users " +
			"import (" + modelRolesGuide + "). A warning names the models in which the access could not be checked or removed.\n\n" +
			"If you set `allowed_model_ids`, the plan shows a role in any other model of the account's workspaces as drift, and the apply sets No Access " +
			"there.\n\n" +
			"If you set `operations` and `authentication`, each plan warns while the account holds more access than they need. The warning covers only what the " +
			"caller can read. To include tenant roles, the caller needs **Tenant Administrator** and a working [roles API](../guides/roles-api.md).\n\n" +
			"~> **Conflicts:** Do not use `anaplan_workspace_member` for this account. If you set `allowed_model_ids`, it must list every model in which another " +
			"resource gives the account a role. The plan fails on either conflict.\n\n" +
			"~> **Data loss:** Removing a workspace, or destroying the resource, " + modelDataLoss + " in each model there.",
		Attributes: map[string]schema.Attribute{
			"id":                computedIDAttribute("Anaplan's ID for the user."),
			nameField:           nameAttribute("The same as `email`."),
			destroyWarningField: destroyWarningAttribute(),
			"email": schema.StringAttribute{
				MarkdownDescription: "The e-mail address that the account signs in with, at most 60 characters. Changing it replaces the resource with a new account.",
				Required:            true, Validators: emailValidators(), PlanModifiers: []planmodifier.String{ignoreCase{}},
			},
			"first_name": schema.StringAttribute{MarkdownDescription: "First name.", Required: true, Validators: nameValidators()},
			"last_name":  schema.StringAttribute{MarkdownDescription: "Last name.", Required: true, Validators: nameValidators()},
			"workspace_ids": schema.SetAttribute{
				MarkdownDescription: "IDs of all the user's workspaces, at most 50. Removing a workspace permanently erases the user's model roles there, along " +
					"with their selective access and their data in modules with the Users dimension.",
				ElementType: types.StringType, Required: true, PlanModifiers: []planmodifier.Set{ignoreCase{}},
				Validators: append(idSetValidators(), setvalidator.SizeAtMost(anaplan.MaxWorkspaces)),
			},
			"workspace_names": schema.SetAttribute{
				MarkdownDescription: "The names of the workspaces in `workspace_ids`. A workspace that the caller cannot read is left out.", ElementType: types.StringType, Computed: true,
			},
			tenantIDField: tenantIDAttribute(),
			"active": schema.BoolAttribute{
				MarkdownDescription: "Whether the account can sign in. A deactivated account keeps its workspaces and roles. Defaults to `true`.",
				Optional:            true, Computed: true, Default: booldefault.StaticBool(true),
			},
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.Block(ctx, timeouts.Opts{Create: true, CreateDescription: wait, Update: true, UpdateDescription: wait})},
	}
	maps.Copy(resp.Schema.Attributes, purposeAttributes())
	maps.Copy(resp.Schema.Attributes, allowedModelsAttributes())
}

func (*integrationUserResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"id": identityschema.StringAttribute{Description: "Anaplan's ID for the user.", RequiredForImport: true},
	}
}

// workspaceNames gives the names that can be read, and whether those are all.
func (r *integrationUserResource) workspaceNames(ctx context.Context, m *integrationUserModel) (types.Set, bool) {
	ids, allKnown := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	names := mapped(ids, func(id anaplan.WorkspaceID) string { return r.client.WorkspaceName(ctx, id) })
	readable := anaplan.Without(names, []string{""})
	return nameSetLike(types.SetNull(types.StringType), readable), allKnown && len(readable) == len(names)
}

func (r *integrationUserResource) save(ctx context.Context, m *integrationUserModel, state *tfsdk.State, identity *tfsdk.ResourceIdentity, diags *diag.Diagnostics) {
	if m.WorkspaceNames.IsUnknown() {
		m.WorkspaceNames, _ = r.workspaceNames(ctx, m)
	}
	if m.Name.IsUnknown() {
		m.Name = m.Email
	}
	if m.Excess.IsUnknown() {
		m.Excess = types.ListNull(types.StringType)
	}
	diags.Append(state.Set(ctx, m)...)
	diags.Append(identity.SetAttribute(ctx, path.Root("id"), m.ID)...)
	r.storeTenant(ctx, diags, state)
}

func (r *integrationUserResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var plan integrationUserModel
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...); !resp.Diagnostics.HasError() && r.create(ctx, &resp.Diagnostics, &plan) {
		r.save(ctx, &plan, &resp.State, resp.Identity, &resp.Diagnostics)
	}
}

// create reports whether an account belongs in state, and then leaves in plan what landed.
func (r *integrationUserResource) create(ctx context.Context, diags *diag.Diagnostics, plan *integrationUserModel) bool {
	workspaceIDs, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
	account := client.Account{
		Email: plan.Email.ValueString(), FirstName: plan.FirstName.ValueString(), LastName: plan.LastName.ValueString(),
		Active: plan.Active.ValueBool(), WorkspaceIDs: workspaceIDs,
	}
	user, revived, err := r.client.CreateUser(ctx, account, r.retired)
	tookOver := false
	if errors.Is(err, anaplan.ErrExists) && r.handedOver(ctx, plan.grant()) {
		user, err = r.takeOver(ctx, plan, account, err)
		tookOver = true
	}
	failed := r.failed(diags, plan.attempt("create"), err)
	if user.ID == "" {
		if errors.Is(err, anaplan.ErrUnconfirmed) {
			r.warnDefaultAccessLeft(ctx, diags, *plan, mapped(workspaceIDs, func(id anaplan.WorkspaceID) client.DefaultAccess {
				return client.DefaultAccess{WorkspaceID: id, Err: err}
			}))
		}
		return false
	}
	if plan.ID = types.StringValue(string(user.ID)); failed {
		plan.show(user)
	}
	if revived && user.Active && !failed {
		r.warnWakingRoles(ctx, diags, user.ID, user.Email)
	}
	r.claimWorkspaces(user.ID, user.WorkspaceIDs, user.WorkspaceIDs, true) // Whoever comes later meets the conflict.
	r.claimModels(plan, user.ID)
	unchecked := r.removeDefaultAccess(ctx, diags, *plan, plan.Timeouts.Create, workspaceIDs)
	switch {
	case tookOver: // What it holds is not known until the next refresh.
	case revived:
		plan.setExcess(append(r.excessGrants(ctx, &plan.purposeModel, user), unchecked...))
	default:
		plan.setExcess(unchecked)
	}
	r.claims.Add(plan.grant(), claims.Made)
	return true
}

// takeOver adopts the account of a resource that the same apply destroys, unless that would take away what the plan did not show.
func (r *integrationUserResource) takeOver(ctx context.Context, plan *integrationUserModel, account client.Account, exists error) (anaplan.User, error) {
	user, err := r.client.UserByEmail(ctx, account.Email)
	if err != nil || !plan.keepsAllOf(user) {
		return anaplan.User{}, exists
	}
	return r.client.UpdateUser(ctx, user.ID, client.UserChange{FirstName: &account.FirstName, LastName: &account.LastName, Join: account.WorkspaceIDs})
}

// removeDefaultAccess follows a failed write too, since some of its workspaces may have been added.
// It gives the lines that belong in excess.
func (r *integrationUserResource) removeDefaultAccess(ctx context.Context, diags *diag.Diagnostics, user integrationUserModel, timeout timeoutOf, joined []anaplan.WorkspaceID) []string {
	bounded, cancel := timeout.bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	found := r.client.RemoveDefaultAccess(bounded, idOf[anaplan.UserID](user.ID), joined, r.defaultActions())
	r.warnDefaultAccessLeft(ctx, diags, user, found)
	if user.AllowedModelIDs.IsNull() {
		return nil
	}
	lines, _ := r.describeDefaultAccess(ctx, found...)
	return mapped(lines, func(line string) string { return strings.TrimPrefix(line, "- ") })
}

func (r *integrationUserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	stored := getModel[integrationUserModel](ctx, req.State.Raw, req.State.Schema.Type(), diags)
	if stored == nil {
		return
	}
	state := *stored
	// The first accounts of a plan would wait for one shared read after another, so the reads start early.
	var early sync.WaitGroup
	defer early.Wait()
	early.Go(func() { r.client.PrefetchUsers(ctx) })
	if setString(ctx, resp.Identity, "id", state.ID, diags); diags.HasError() || !r.checkTenantForRead(ctx, diags, req.State) {
		return
	}
	r.prefetch(ctx, &early, stored)
	inState, _ := idsOf[anaplan.WorkspaceID](state.WorkspaceIDs)
	user, err := r.client.UserAsOf(ctx, idOf[anaplan.UserID](state.ID), inState)
	if r.failed(diags, state.attempt("read").keepingState(), err) {
		return
	}
	claim := claims.Refreshed
	if state.Email.IsNull() {
		claim |= claims.Imported
		for _, id := range user.WorkspaceIDs {
			r.claims.Add(anaplan.MembershipGrant(id, user.ID), claims.Imported)
		}
	} else if !anaplan.SameName(state.Email.ValueString(), user.Email) {
		rememberAddresses(ctx, resp.Private, []anaplan.Holder{{UserID: user.ID, Email: state.Email.ValueString()}}, diags)
	}
	state.show(user)
	state.WorkspaceNames, _ = r.workspaceNames(ctx, &state)
	others := r.refreshOtherModels(ctx, resp, &state)
	state.setExcess(append(r.excessGrants(ctx, &state.purposeModel, user), mapped(others, otherModel.excessLine)...))
	r.claims.Add(state.grant(), claim)
	if !reflect.DeepEqual(state, *stored) {
		diags.Append(resp.State.Set(ctx, &state)...)
	}
	r.learnTenant(ctx, diags, &resp.State)
}

// prefetch starts the shared reads that a refresh needs after the user's record.
func (r *integrationUserResource) prefetch(ctx context.Context, reads *sync.WaitGroup, stored *integrationUserModel) {
	if user := stored.account(); len(user.WorkspaceIDs) > 0 {
		reads.Go(func() { r.client.WorkspaceName(ctx, user.WorkspaceIDs[0]) })
		if !stored.Operations.IsNull() {
			reads.Go(func() { r.client.RolesForAdvice(ctx, user) })
		}
		if len(permission.ExcessException(stored.authentication(), stored.sso())) > 0 {
			reads.Go(func() { r.client.ExceptionsForAdvice(ctx, user) })
		}
	}
}

func (r *integrationUserResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var plan, prior integrationUserModel
	diags := &resp.Diagnostics
	diags.Append(req.Plan.Get(ctx, &plan)...)
	diags.Append(req.State.Get(ctx, &prior)...)
	if diags.Append(resp.Identity.SetAttribute(ctx, path.Root("id"), prior.ID)...); diags.HasError() || !r.checkTenant(ctx, diags, req.State) {
		return
	}
	result := &plan
	var others []otherModel
	if plan.grant() == prior.grant() {
		// Roles go first, since the Users dimension cannot verify a change for a deactivated account.
		others = r.removeOtherRoles(ctx, diags, &plan, otherModelsKey.get(ctx, req.Private, diags))
		if unchecked, ok := r.update(ctx, diags, &plan, &prior); !ok {
			result = &prior
		} else if plan.Excess.IsUnknown() {
			plan.setExcess(slices.Concat(r.excessGrants(ctx, &plan.purposeModel, plan.account()), mapped(others, otherModel.excessLine), unchecked))
		}
	} else if !r.move(ctx, diags, &plan, &prior) {
		result = &prior
	}
	if diags.HasError() {
		// So that even a plan without a refresh shows a failed removal again.
		result.ModelRolesToRemove = types.MapNull(types.StringType)
	}
	otherModelsKey.set(ctx, resp.Private, others, diags)
	r.save(ctx, result, &resp.State, resp.Identity, diags)
}

// update leaves in prior what landed, if it fails. unchecked is what removeDefaultAccess gives.
func (r *integrationUserResource) update(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel) (unchecked []string, ok bool) {
	plan.ID = prior.ID
	change := plan.changeFrom(prior)
	if change.Empty() {
		return nil, true
	}
	user, err := r.client.UpdateUser(ctx, idOf[anaplan.UserID](prior.ID), change)
	if change.Active != nil && !*change.Active {
		r.warnLastAdminUnchecked(diags)
	}
	unchecked = r.removeDefaultAccess(ctx, diags, *plan, plan.Timeouts.Update, change.Join)
	if r.failed(diags, prior.attempt("update").keepingState(), err) {
		if user.ID != "" {
			prior.show(user)
			prior.WorkspaceNames = types.SetUnknown(types.StringType)
		}
		return nil, false
	}
	planned, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
	if gained := anaplan.Without(user.WorkspaceIDs, planned); len(gained) > 0 {
		diags.AddAttributeWarning(path.Root("workspace_ids"), "The user keeps an unlisted workspace for now", fmt.Sprintf(
			"%s joined workspace %s after the plan was made. The plan did not show that removal, so it is left to the next apply.",
			user.Email, anaplan.JoinIDs(gained)))
	}
	return unchecked, true
}

// move follows an address that turned out different. It retires nothing if the new address is known to be taken.
func (r *integrationUserResource) move(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel) bool {
	_, err := r.client.Revivable(ctx, plan.Email.ValueString(), r.retired)
	return !r.failed(diags, plan.attempt("create"), err) && r.retire(ctx, diags, prior) && r.create(ctx, diags, plan)
}

func (r *integrationUserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var state integrationUserModel
	diags := &resp.Diagnostics
	if diags.Append(req.State.Get(ctx, &state)...); r.checkTenant(ctx, diags, req.State) && !r.skipDestroy(ctx, req, diags, state.grant()) {
		r.retire(ctx, diags, &state)
	}
}

func (r *integrationUserResource) retire(ctx context.Context, diags *diag.Diagnostics, state *integrationUserModel) bool {
	id := idOf[anaplan.UserID](state.ID)
	if held, _ := idsOf[anaplan.WorkspaceID](state.WorkspaceIDs); !r.interrupt(ctx, diags, memberships(id, held)...) {
		return false
	}
	if _, err := r.client.UpdateUser(ctx, id, client.Retirement()); r.failed(diags, state.attempt("deactivate").keepingState(), err) {
		return false
	}
	r.warnLastAdminUnchecked(diags)
	r.claims.Add(anaplan.AccountGrant(id), claims.Revoked)
	return true
}

func (r *integrationUserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	id := req.ID
	if id == "" && req.Identity != nil {
		resp.Diagnostics.Append(req.Identity.GetAttribute(ctx, path.Root("id"), &id)...)
	}
	if !anaplan.ValidID(id) {
		if anaplan.CheckEmail(id) != nil {
			resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%q is neither a user ID, which has 32 hexadecimal digits, nor an e-mail address.", id))
			return
		}
		user, err := r.client.UserByEmail(ctx, id)
		if r.failed(&resp.Diagnostics, doing("import "+id), err) {
			return
		}
		id = string(user.ID)
	}
	resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root("id"), anaplan.CanonicalID[anaplan.UserID](id))...)
	resp.Diagnostics.Append(resp.Identity.SetAttribute(ctx, path.Root("id"), anaplan.CanonicalID[anaplan.UserID](id))...)
}
