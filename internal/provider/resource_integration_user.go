package provider

import (
	"context"
	"fmt"
	"maps"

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
	resp.TypeName = integrationUserType
}

type integrationUserModel struct {
	ID             types.String   `tfsdk:"id"`
	Email          types.String   `tfsdk:"email"`
	FirstName      types.String   `tfsdk:"first_name"`
	LastName       types.String   `tfsdk:"last_name"`
	WorkspaceIDs   types.Set      `tfsdk:"workspace_ids"`
	Active         types.Bool     `tfsdk:"active"`
	DestroyWarning types.String   `tfsdk:"destroy_warning"`
	Timeouts       timeouts.Value `tfsdk:"timeouts"`
	purposeModel
}

func (m *integrationUserModel) show(user anaplan.User) {
	m.ID, m.Email = types.StringValue(string(user.ID)), spelledLike(m.Email, user.Email)
	m.FirstName, m.LastName = types.StringValue(user.FirstName), types.StringValue(user.LastName)
	m.WorkspaceIDs, m.Active = idSetLike(m.WorkspaceIDs, user.WorkspaceIDs), types.BoolValue(user.Active)
	m.DestroyWarning = types.StringValue(workspaceLossWarning)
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
	wait := fmt.Sprintf("How long to spend on removing the default role from the models of new workspaces, such as `1h`. Defaults to `%.0fm`.", modelWriteTimeout.Minutes())
	resp.Schema = schema.Schema{
		MarkdownDescription: "An account for an integration, with the whole set of its workspaces.\n\n" +
			"Anaplan deletes no user, so destroying it removes its workspaces and deactivates it. A created account is marked with " +
			"`externalId = \"terraform:<e-mail>\"`, and creating it again revives it; any other existing account must be imported. " +
			"No API sets a password or registers a certificate: do that in Anaplan. The caller needs **User Administrator**.\n\n" +
			"Anaplan may give a new member of a workspace Full Access in every model there. The apply that adds a workspace sets No Access instead, " +
			"so that the account holds only the roles that you assign. That takes a **workspace administrator** and each model's saved Users import (" +
			modelRolesGuide + "). A warning names the models in which it could not be checked or removed.\n\n" +
			"~> Removing a workspace, or destroying the account, " + modelDataLoss + " in each model there.\n\n" +
			"With `operations` and `authentication`, each plan warns while the account holds more than they need. The warning covers what " +
			"the caller can read: tenant roles take **Tenant Administrator** and the Administration Roles API, whose wire format is provisional.",
		Attributes: map[string]schema.Attribute{
			"id":                computedIDAttribute("Anaplan's ID for the user."),
			destroyWarningField: destroyWarningAttribute(),
			"email": schema.StringAttribute{
				MarkdownDescription: "The address that the account signs in with, at most 60 characters. A new address is a new account.",
				Required:            true, Validators: emailValidators(), PlanModifiers: keyModifiers(),
			},
			"first_name": schema.StringAttribute{MarkdownDescription: "First name.", Required: true, Validators: nameValidators()},
			"last_name":  schema.StringAttribute{MarkdownDescription: "Last name.", Required: true, Validators: nameValidators()},
			"workspace_ids": schema.SetAttribute{
				MarkdownDescription: "IDs of all the user's workspaces, at most 50. Removing one erases the user's model roles there for good, with their selective access and their data in modules with the Users dimension.",
				ElementType:         types.StringType, Required: true, PlanModifiers: []planmodifier.Set{ignoreCase{}},
				Validators: append(idSetValidators(), setvalidator.SizeAtMost(anaplan.MaxWorkspaces)),
			},
			"active": schema.BoolAttribute{
				MarkdownDescription: "Whether the account can sign in. Deactivating keeps its workspaces and roles. Defaults to `true`.",
				Optional:            true, Computed: true, Default: booldefault.StaticBool(true),
			},
		},
		Blocks: map[string]schema.Block{"timeouts": timeouts.Block(ctx, timeouts.Opts{Create: true, CreateDescription: wait, Update: true, UpdateDescription: wait})},
	}
	maps.Copy(resp.Schema.Attributes, purposeAttributes())
}

func (*integrationUserResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema.Attributes = map[string]identityschema.Attribute{
		"id": identityschema.StringAttribute{Description: "Anaplan's ID for the user.", RequiredForImport: true},
	}
}

func (m *integrationUserModel) save(ctx context.Context, state *tfsdk.State, identity *tfsdk.ResourceIdentity, diags *diag.Diagnostics) {
	diags.Append(state.Set(ctx, m)...)
	diags.Append(identity.SetAttribute(ctx, path.Root("id"), m.ID)...)
}

func (r *integrationUserResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	var plan integrationUserModel
	if resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...); resp.Diagnostics.HasError() {
		return
	}
	workspaceIDs, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
	user, revived, err := r.client.CreateUser(ctx, client.Account{
		Email: plan.Email.ValueString(), FirstName: plan.FirstName.ValueString(), LastName: plan.LastName.ValueString(),
		Active: plan.Active.ValueBool(), WorkspaceIDs: workspaceIDs,
	}, r.retired)
	failed := r.failed(&resp.Diagnostics, plan.attempt("create"), err)
	if user.ID == "" {
		return
	}
	r.claims.Add(plan.grant(), claims.Made)
	if plan.ID, plan.DestroyWarning = types.StringValue(string(user.ID)), types.StringValue(workspaceLossWarning); failed {
		plan.show(user)
	}
	plan.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
	if revived && user.Active {
		r.warnWakingRoles(ctx, &resp.Diagnostics, user.ID, user.Email)
	}
	r.removeDefaultAccess(ctx, &resp.Diagnostics, plan, plan.Timeouts.Create, workspaceIDs)
}

// removeDefaultAccess follows a failed write too, since some of its workspaces may have been added.
func (r *integrationUserResource) removeDefaultAccess(ctx context.Context, diags *diag.Diagnostics, user integrationUserModel, timeout timeoutOf, joined []anaplan.WorkspaceID) {
	bounded, cancel := timeout.bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	found := r.client.RemoveDefaultAccess(bounded, idOf[anaplan.UserID](user.ID), joined, r.defaultActions())
	r.warnDefaultAccessLeft(ctx, diags, user.Email.ValueString(), found)
}

func (r *integrationUserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	var state integrationUserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() {
		return
	}
	inState, _ := idsOf[anaplan.WorkspaceID](state.WorkspaceIDs)
	user, err := r.client.UserAsOf(ctx, idOf[anaplan.UserID](state.ID), inState)
	if !r.failed(&resp.Diagnostics, state.attempt("read").keepingState(), err) {
		state.show(user)
		r.claims.Add(state.grant(), claims.Refreshed)
	}
	state.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
}

func (r *integrationUserResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	var plan, prior integrationUserModel
	resp.Diagnostics.Append(req.Plan.Get(ctx, &plan)...)
	if resp.Diagnostics.Append(req.State.Get(ctx, &prior)...); resp.Diagnostics.HasError() {
		return
	}
	if change := plan.changeFrom(&prior); !change.Empty() {
		user, err := r.client.UpdateUser(ctx, idOf[anaplan.UserID](prior.ID), change)
		r.removeDefaultAccess(ctx, &resp.Diagnostics, prior, plan.Timeouts.Update, change.Join)
		if r.failed(&resp.Diagnostics, prior.attempt("update").keepingState(), err) {
			if user.ID != "" {
				prior.show(user)
			}
			prior.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
			return
		}
		planned, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
		if gained := anaplan.Without(user.WorkspaceIDs, planned); len(gained) > 0 {
			resp.Diagnostics.AddAttributeWarning(path.Root("workspace_ids"), "The user keeps an unlisted workspace for now", fmt.Sprintf(
				"%s joined workspace %s after the plan was made. The plan did not show that removal, so it is left to the next apply.",
				user.Email, anaplan.JoinIDs(gained)))
		}
	}
	plan.save(ctx, &resp.State, resp.Identity, &resp.Diagnostics)
}

func (r *integrationUserResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	var state integrationUserModel
	if resp.Diagnostics.Append(req.State.Get(ctx, &state)...); resp.Diagnostics.HasError() || r.skipDestroy(&resp.Diagnostics, state.grant()) {
		return
	}
	id := idOf[anaplan.UserID](state.ID)
	_, err := r.client.UpdateUser(ctx, id, client.Retirement())
	if err == nil {
		r.claims.Add(anaplan.AccountGrant(id), claims.Retired)
	}
	r.failed(&resp.Diagnostics, state.attempt("deactivate").keepingState(), err)
}

func (r *integrationUserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	id := req.ID
	if id == "" && req.Identity != nil {
		resp.Diagnostics.Append(req.Identity.GetAttribute(ctx, path.Root("id"), &id)...)
	}
	if !anaplan.ValidID(id) {
		if checkEmail(id) != nil {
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
