package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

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

// create reports whether an account belongs in state, and then leaves in plan what took effect.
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
		plan.setFrom(user)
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

// update leaves in prior what took effect, if it fails. unchecked is what removeDefaultAccess gives.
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
			prior.setFrom(user)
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
