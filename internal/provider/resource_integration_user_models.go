package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/userstab"
)

// An apply sets No Access only where its plan showed that, though it cannot see that plan.
//
// A refresh reads the models that the stored allowed_model_ids leaves out, and keeps what it finds in private data, which both plans get.
// It cannot know which models the configuration has just left out, so each plan reads those itself. Their names are in the
// planned model_roles_to_remove, and Terraform refuses an apply whose plan differs from the first.

const allowedModelsField = "allowed_model_ids"

var otherModelsKey = newPrivateKey[[]otherModel]("other_models")

type allowedModelsModel struct {
	AllowedModelIDs    types.Set `tfsdk:"allowed_model_ids"`
	ModelRolesToRemove types.Map `tfsdk:"model_roles_to_remove"`
}

func allowedModelsAttributes() map[string]schema.Attribute {
	return map[string]schema.Attribute{
		allowedModelsField: schema.SetAttribute{
			MarkdownDescription: "IDs of the only models that the account may open. Listing a model grants nothing. Each plan reads the other models of the " +
				"account's workspaces. Where it finds a role, the apply sets No Access, which " + modelDataLoss + ". A warning names each model that cannot be " +
				"read, or in which the role cannot be removed. If this is not set, a plan reads no model.",
			ElementType: types.StringType, Optional: true, Validators: idSetValidators(), PlanModifiers: []planmodifier.Set{ignoreCase{}},
		},
		"model_roles_to_remove": schema.MapAttribute{
			MarkdownDescription: "Shows in a plan where the apply will set No Access: the models outside `allowed_model_ids` in which the account has a role, by " +
				"model ID. The next refresh makes it null.",
			ElementType: types.StringType, Computed: true,
		},
	}
}

// otherModel is a model outside allowed_model_ids that the account can open, or that could not be read.
type otherModel struct {
	// ModelID is empty where the workspace's models could not be listed.
	anaplan.ModelRef
	// Place names the model and its workspace.
	Place string
	// Role is empty where the model could not be read.
	Role string
	// Obstacle says why the model could not be read, or why the role cannot be removed.
	Obstacle string
}

func (o otherModel) removable() bool { return o.Obstacle == "" }

func (o otherModel) describeRole() string {
	if o.Role == userstab.UnknownRole {
		return "A role in " + o.Place
	}
	return fmt.Sprintf("The role %q in %s", o.Role, o.Place)
}

// excessLine also reports a model that was not read, so that an empty excess never hides one.
func (o otherModel) excessLine() string {
	if o.Role == "" {
		return fmt.Sprintf("Not examined: %s. %s", o.Place, o.Obstacle)
	}
	return o.describeRole() + ". The model is not in allowed_model_ids."
}

// allows is true of every model while allowed_model_ids is unset, and of no ID that is still unknown.
func (m *allowedModelsModel) allows() func(anaplan.ModelID) bool {
	ids, _ := idsOf[anaplan.ModelID](m.AllowedModelIDs)
	return func(id anaplan.ModelID) bool { return m.AllowedModelIDs.IsNull() || slices.Contains(ids, id) }
}

// account is the user as far as state knows it.
func (m *integrationUserModel) account() anaplan.User {
	workspaceIDs, _ := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	return anaplan.User{ID: idOf[anaplan.UserID](m.ID), Email: m.Email.ValueString(), Active: m.Active.ValueBool(), WorkspaceIDs: workspaceIDs}
}

// stayingAccount leaves out the workspaces that the plan removes, which take their grants with them.
func (m *integrationUserModel) stayingAccount(prior *integrationUserModel) anaplan.User {
	user := prior.account()
	user.WorkspaceIDs = anaplan.Without(user.WorkspaceIDs, m.changeFrom(prior).Leave)
	return user
}

func (r *integrationUserResource) removal(id anaplan.UserID, other otherModel) client.ModelRoleChange {
	change := client.ModelRoleChange{Grant: anaplan.ModelRoleGrant(other.ModelRef, id), Actions: r.defaultActions(), From: other.Role, To: anaplan.NoAccess}
	if other.Role == userstab.UnknownRole {
		change.Actions.UsersExport = ""
	}
	return change
}

// readOtherModels reads the wanted models of the user's workspaces.
func (r *integrationUserResource) readOtherModels(ctx context.Context, user anaplan.User, wanted func(anaplan.ModelID) bool) (found []otherModel) {
	for _, held := range r.client.ModelRolesOf(ctx, user, r.defaultActions(), wanted) {
		other := otherModel{ModelRef: held.Model.Ref(), Role: held.Role}
		workspace := r.client.WorkspaceLabel(ctx, other.WorkspaceID)
		if other.Place = fmt.Sprintf("model %q of %s", held.Model.Name, workspace); other.ModelID == "" {
			other.Place = "the models of " + workspace
		}
		if held.Err != nil {
			other.Obstacle = explain(held.Err).Summary + "."
		} else if err := r.checkRemoval(ctx, user.ID, other); anaplan.IsRefusal(err) {
			other.Obstacle = explain(err).Summary + "."
		}
		found = append(found, other)
	}
	return found
}

// checkRemoval gives the same answer for a role that this apply has already removed, so that both plans agree.
func (r *integrationUserResource) checkRemoval(ctx context.Context, id anaplan.UserID, other otherModel) error {
	if other.Role == anaplan.NoAccess {
		other.Role = userstab.UnknownRole
	}
	return r.client.CheckPlannedModelRole(ctx, r.claims, r.removal(id, other))
}

// refreshOtherModels reads no model while allowed_model_ids is unset, as it is in an import.
func (r *integrationUserResource) refreshOtherModels(ctx context.Context, resp *resource.ReadResponse, state *integrationUserModel) (found []otherModel) {
	state.ModelRolesToRemove = types.MapNull(types.StringType)
	if allowed := state.allows(); !state.AllowedModelIDs.IsNull() {
		found = r.readOtherModels(ctx, state.account(), func(id anaplan.ModelID) bool { return !allowed(id) })
		otherModelsKey.set(ctx, resp.Private, found, &resp.Diagnostics)
	}
	return found
}

// planOtherModels plans the removals from an account that stays, and leaves them in private data for Update.
func (r *integrationUserResource) planOtherModels(ctx context.Context, resp *resource.ModifyPlanResponse, plan, prior *integrationUserModel) (found []otherModel) {
	plan.ModelRolesToRemove = prior.ModelRolesToRemove
	if plan.AllowedModelIDs.IsNull() && prior.AllowedModelIDs.IsNull() {
		return nil
	}
	user, allowed, wasAllowed := plan.stayingAccount(prior), plan.allows(), prior.allows()
	found = otherModelsKey.get(ctx, resp.Private, &resp.Diagnostics)
	found = slices.DeleteFunc(found, func(o otherModel) bool {
		return allowed(o.ModelID) || wasAllowed(o.ModelID) || !user.InWorkspace(o.WorkspaceID)
	})
	if !plan.AllowedModelIDs.IsNull() && !plan.AllowedModelIDs.Equal(prior.AllowedModelIDs) {
		for _, other := range r.readOtherModels(ctx, user, func(id anaplan.ModelID) bool { return wasAllowed(id) && !allowed(id) }) {
			if !slices.Contains(found, other) {
				found = append(found, other)
			}
		}
	}
	otherModelsKey.set(ctx, resp.Private, found, &resp.Diagnostics)

	removals := map[string]attr.Value{}
	for _, other := range found {
		if other.removable() {
			removals[string(other.ModelID)] = types.StringValue(fmt.Sprintf("Sets No Access in %s, which %s.", other.Place, modelDataLoss))
		}
	}
	switch {
	case !plan.modelsKnown() && (len(removals) > 0 || !prior.ModelRolesToRemove.IsNull()):
		plan.ModelRolesToRemove = types.MapUnknown(types.StringType)
	case len(removals) > 0:
		plan.ModelRolesToRemove = types.MapValueMust(types.StringType, removals)
	}
	return found
}

// modelsKnown reports whether all is known that decides which models are closed to the account.
func (m *integrationUserModel) modelsKnown() bool {
	_, allowedKnown := stringsOf(m.AllowedModelIDs)
	_, workspacesKnown := stringsOf(m.WorkspaceIDs)
	return allowedKnown && workspacesKnown && known(m.Email)
}

// claimModels claims that no resource gives the account a role in another model. id is empty for an account that does not exist yet.
func (r *integrationUserResource) claimModels(m *integrationUserModel, id anaplan.UserID) []claims.Conflict {
	ids, allKnown := idsOf[anaplan.ModelID](m.AllowedModelIDs)
	switch {
	case m.AllowedModelIDs.IsNull() || !allKnown:
		return nil
	case id != "":
		return r.claims.AllowOnlyModels(anaplan.AccountGrant(id), ids)
	case known(m.Email):
		return r.claims.AllowOnlyModels(m.grant(), ids)
	}
	return nil
}

// claimModelRoleByEmail is for a role whose user has no ID yet, and whose account may not allow the model.
func (d *providerData) claimModelRoleByEmail(model anaplan.ModelRef, email string) []claims.Conflict {
	if email == "" || model.Check() != nil {
		return nil
	}
	return d.claims.Claim(roleByEmail(model, email), claims.Listed)
}

func roleByEmail(model anaplan.ModelRef, email string) anaplan.Grant {
	role := anaplan.ModelRoleGrant(model, "")
	role.Email = anaplan.Fold(email)
	return role
}

// warnOtherModels says what the apply removes, what it cannot remove, and what could not be read.
func (r *integrationUserResource) warnOtherModels(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel, found []otherModel) {
	user, attribute := prior.account(), path.Root(allowedModelsField)
	var removed, left []string
	for _, other := range found {
		switch {
		case other.Role == anaplan.NoAccess:
		case other.Role == "":
			r.warnOnce(diags, "Roles in "+other.Place+" could not be checked", fmt.Sprintf(
				"%s So %s, and any other account with allowed_model_ids in that workspace, may hold a role there. Look in the Users tab. "+
					"To check a model, the caller must be a workspace administrator with a role in it. To leave a model unchecked, add its ID to allowed_model_ids.",
				other.Obstacle, user.Email))
		case other.removable():
			removed = append(removed, fmt.Sprintf("- %s (%s)", other.describeRole(), other.ModelID))
			r.warnRecentUse(ctx, diags, anaplan.ModelRoleGrant(other.ModelRef, user.ID))
		default:
			left = append(left, fmt.Sprintf("- %s. %s", other.describeRole(), other.Obstacle))
		}
	}
	if len(removed) > 0 {
		summary, lead := " will lose roles in models that are not allowed", "This plan sets No Access in place of:"
		if !plan.modelsKnown() {
			summary, lead = " may lose roles in models that are not allowed", "Part of the account is not known yet. Unless their models turn out to be allowed, the apply sets No Access in place of:"
		}
		advice := "To keep a role, add its model to allowed_model_ids."
		if !plan.AllowedModelIDs.Equal(prior.AllowedModelIDs) && plan.modelsKnown() {
			advice += " If this list changes before the apply, Terraform reports an inconsistent final plan and leaves the account as it is: plan again."
		} else if !plan.modelsKnown() && !plan.AllowedModelIDs.Equal(prior.AllowedModelIDs) {
			advice += " The apply reads the models again, and also removes a role that the account gets before then."
		}
		r.warnCallerUnknown(diags)
		diags.AddAttributeWarning(attribute, user.Email+summary, fmt.Sprintf("%s\n%s\nAnaplan then %s. %s", lead, strings.Join(removed, "\n"), modelDataLoss, advice))
	}
	if len(left) > 0 {
		diags.AddAttributeWarning(attribute, user.Email+" keeps roles in models that are not allowed",
			"The provider cannot remove:\n"+strings.Join(left, "\n")+"\n"+removeByHand)
	}
}

const removeByHand = "To remove a role by hand, have a workspace administrator open the model's Users tab and set the account to No Access. That " +
	modelDataLoss + ". The provider needs each model's saved Users import (docs/guides/model-roles.md)."

// removeOtherRoles makes the planned removals, and gives what is left.
func (r *integrationUserResource) removeOtherRoles(ctx context.Context, diags *diag.Diagnostics, plan *integrationUserModel, found []otherModel) (left []otherModel) {
	var removals []otherModel
	for _, other := range found {
		_, shown := plan.ModelRolesToRemove.Elements()[string(other.ModelID)]
		switch {
		case other.Role == anaplan.NoAccess:
		case other.removable() && shown:
			removals = append(removals, other)
		default:
			left = append(left, other)
		}
	}
	if len(removals) == 0 {
		return left
	}
	ctx, cancel := timeoutOf(plan.Timeouts.Update).bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	user := plan.account()
	for i, result := range r.client.SetModelRoles(ctx, mapped(removals, func(other otherModel) client.ModelRoleChange { return r.removal(user.ID, other) })) {
		err := amended(result.Err, func(refusal *anaplan.Refusal) {
			refusal.Remedy = strings.TrimSpace(refusal.Remedy + " " + removeByHand)
		})
		if r.failed(diags, doing(fmt.Sprintf("set %s to No Access in %s", user.Email, removals[i].Place)), err) {
			left = append(left, removals[i])
		}
	}
	return left
}
