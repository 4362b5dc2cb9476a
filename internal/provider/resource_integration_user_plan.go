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

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

func (r *integrationUserResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	var plan, prior *integrationUserModel
	diags := &resp.Diagnostics
	diags.Append(req.Plan.Get(ctx, &plan)...)
	if diags.Append(req.State.Get(ctx, &prior)...); diags.HasError() {
		return
	}
	if plan != nil {
		plan.deriveRequiredAccess()
		diags.Append(resp.Plan.SetAttribute(ctx, path.Root("required_access"), plan.RequiredAccess)...)
	}
	r.modifyPlan(ctx, resp, prior.holding(prior), plan.holding(prior), planSteps{
		create: func(replacesItself bool) { r.planCreate(ctx, diags, plan, replacesItself) },
		keep: func() {
			r.planUpdate(ctx, diags, plan, prior)
			r.warnExcess(ctx, diags, plan, prior)
		},
		destroy: func() {
			held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs)
			r.planRetirement(ctx, diags, prior, idOf[anaplan.UserID](prior.ID), held)
		},
	})
}

// holding is the account with its memberships, which have a user ID once it is in state.
func (m *integrationUserModel) holding(prior *integrationUserModel) *holding {
	if m == nil {
		return nil
	}
	account := &holding{grant: m.grant(), known: known(m.Email)}
	if prior == nil {
		return account
	}
	workspaceIDs, allKnown := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	if held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs); !allKnown {
		workspaceIDs = anaplan.SortedSet(slices.Concat(workspaceIDs, held))
	}
	for _, id := range workspaceIDs {
		account.memberships = append(account.memberships, anaplan.MembershipGrant(id, idOf[anaplan.UserID](prior.ID)))
	}
	return account
}

func (r *integrationUserResource) planCreate(ctx context.Context, diags *diag.Diagnostics, plan *integrationUserModel, replacesItself bool) {
	creating := plan.attempt("create")
	r.refusedAtPlan(diags, creating, r.client.CheckPlannedUserChange(ctx, r.claims, "", client.UserChange{}))
	if diags.HasError() || !known(plan.Email) {
		return
	}
	existing, err := r.client.Revivable(ctx, plan.Email.ValueString(), r.retired)
	switch {
	case existing != nil && replacesItself:
		r.planRetirement(ctx, diags, plan, existing.ID, existing.WorkspaceIDs)
	case errors.Is(err, anaplan.ErrExists), errors.Is(err, anaplan.ErrSignIn):
		r.refusedAtPlan(diags, creating, err)
	case existing != nil:
		planned, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
		r.warnWorkspacesLost(ctx, diags, existing.Email, anaplan.Without(existing.WorkspaceIDs, planned))
		if plan.Active.IsUnknown() || plan.Active.ValueBool() {
			r.warnWakingRoles(ctx, diags, existing.ID, existing.Email)
			r.warnWakingWorkspaces(ctx, diags, existing.Email, anaplan.Without(planned, anaplan.Without(planned, existing.WorkspaceIDs)))
		}
	}
}

func (r *integrationUserResource) planRetirement(ctx context.Context, diags *diag.Diagnostics, user *integrationUserModel, id anaplan.UserID, workspaceIDs []anaplan.WorkspaceID) {
	r.warnCallerUnknown(diags)
	r.refusedAtPlan(diags, user.attempt("deactivate"), r.client.CheckPlannedUserChange(ctx, r.claims, id, client.Retirement()))
	r.warnLastAdminUnchecked(diags)
	if !diags.HasError() {
		r.warnWorkspacesLost(ctx, diags, user.Email.ValueString(), workspaceIDs)
	}
}

func (r *integrationUserResource) planUpdate(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel) {
	id, email := idOf[anaplan.UserID](prior.ID), prior.Email.ValueString()
	planned, allKnown := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
	held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs)
	change := plan.changeFrom(prior)
	if change.Empty() && allKnown {
		return
	}
	if change.Revokes() {
		r.warnCallerUnknown(diags)
	}
	if r.refusedAtPlan(diags, prior.attempt("update"), r.client.CheckPlannedUserChange(ctx, r.claims, id, change)); diags.HasError() {
		return
	}
	for _, workspaceID := range change.Join {
		r.claims.Supply(anaplan.MembershipGrant(workspaceID, id))
	}
	if change.Active != nil && *change.Active {
		r.claims.Supply(anaplan.AccountGrant(id))
	}
	r.warnWorkspacesLost(ctx, diags, email, change.Leave)
	if atRisk := anaplan.Without(held, planned); !allKnown && len(atRisk) > 0 {
		diags.AddAttributeWarning(path.Root("workspace_ids"), "Model roles may be lost for good", fmt.Sprintf(
			"Part of workspace_ids is not known yet. Unless it turns out to list %s, %s is removed there. In each model, Anaplan then erases their role, "+modelDataLoss+".",
			r.workspaceLabels(ctx, atRisk), email))
	}
	if change.Active != nil && !*change.Active {
		r.warnLastAdminUnchecked(diags)
	}
	if change.Active != nil && *change.Active {
		r.warnWakingRoles(ctx, diags, id, email)
	}
}

// warnWakingWorkspaces is for an account that was deactivated without leaving its workspaces.
func (r *integrationUserResource) warnWakingWorkspaces(ctx context.Context, diags *diag.Diagnostics, email string, workspaceIDs []anaplan.WorkspaceID) {
	if len(workspaceIDs) == 0 {
		return
	}
	diags.AddWarning("Model roles may wake with the account", fmt.Sprintf(
		"%s was deactivated but is still in %s, with whatever model roles and SSO exceptions it had there. Remove what the integration does not need.",
		email, r.workspaceLabels(ctx, workspaceIDs)))
}

// warnWakingRoles names the roles that a deactivated account kept.
func (r *integrationUserResource) warnWakingRoles(ctx context.Context, diags *diag.Diagnostics, id anaplan.UserID, email string) {
	held, err := r.client.RolesOf(ctx, id)
	if err != nil {
		diags.AddWarning("Roles may wake with the account", fmt.Sprintf(
			"%s was deactivated, and an account keeps its administration roles meanwhile. They could not be read, so check them in Anaplan Administration.", email))
		return
	}
	if len(held) == 0 {
		return
	}
	roles := mapped(held, func(a anaplan.RoleAssignment) string { return describeAdminRole(ctx, &r.providerData, a.Grant()) })
	slices.Sort(roles)
	diags.AddWarning("Roles wake with the account", fmt.Sprintf(
		"%s was deactivated and still holds %s. Remove what the integration does not need.", email, strings.Join(roles, ", ")))
}
