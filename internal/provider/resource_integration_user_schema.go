package provider

import (
	"context"
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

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

func (m *integrationUserModel) setFrom(user anaplan.User) {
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
