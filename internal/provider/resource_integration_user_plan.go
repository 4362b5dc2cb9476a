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
	if r.run == nil {
		return
	}
	switch {
	case prior == nil:
		r.planCreate(ctx, resp, plan)
	case plan == nil || !plan.Email.Equal(prior.Email):
		if r.planToDestroy(diags, prior.ledgerKey()) {
			held, _ := idsOf(prior.WorkspaceIDs)
			r.planRetirement(ctx, diags, prior, prior.ID.ValueString(), held)
		}
	default:
		r.planToKeep(ctx, resp, prior.ledgerKey())
		r.planUpdate(ctx, diags, plan, prior)
		r.warnExcess(ctx, diags, plan, prior)
	}
}

func (r *integrationUserResource) planCreate(ctx context.Context, resp *resource.ModifyPlanResponse, plan *integrationUserModel) {
	diags, creating := &resp.Diagnostics, plan.attempt("create")
	replacing := known(plan.Email) && r.planToCreate(ctx, resp, plan.ledgerKey())
	r.refusedAtPlan(diags, creating, r.client.AssessUser(ctx, "", client.UserChange{}))
	if diags.HasError() || !known(plan.Email) {
		return
	}
	existing, err := r.client.Revivable(ctx, plan.Email.ValueString())
	switch {
	case existing != nil && replacing:
		r.planRetirement(ctx, diags, plan, existing.ID, existing.WorkspaceIDs)
	case errors.Is(err, client.ErrExists), errors.Is(err, client.ErrSignIn):
		r.refusedAtPlan(diags, creating, err)
	case existing != nil:
		planned, _ := idsOf(plan.WorkspaceIDs)
		r.warnWorkspacesLost(ctx, diags, existing.Email, minus(existing.WorkspaceIDs, planned))
		if plan.Active.IsUnknown() || plan.Active.ValueBool() {
			r.warnWakingRoles(ctx, diags, existing.ID, existing.Email)
			r.warnWakingWorkspaces(ctx, diags, existing.Email, minus(planned, minus(planned, existing.WorkspaceIDs)))
		}
	}
}

func (r *integrationUserResource) planRetirement(ctx context.Context, diags *diag.Diagnostics, user *integrationUserModel, id string, workspaceIDs []string) {
	r.warnCallerUnknown(diags)
	r.refusedAtPlan(diags, user.attempt("deactivate"), r.client.AssessUser(ctx, id, client.Retirement()))
	r.warnLastAdminUnchecked(diags)
	if !diags.HasError() {
		r.warnWorkspacesLost(ctx, diags, user.Email.ValueString(), workspaceIDs)
	}
}

func (r *integrationUserResource) planUpdate(ctx context.Context, diags *diag.Diagnostics, plan, prior *integrationUserModel) {
	id, email := prior.ID.ValueString(), prior.Email.ValueString()
	planned, whole := idsOf(plan.WorkspaceIDs)
	held, _ := idsOf(prior.WorkspaceIDs)
	change := plan.changeFrom(prior)
	if change.Empty() && whole {
		return
	}
	if change.Revokes() {
		r.warnCallerUnknown(diags)
	}
	if r.refusedAtPlan(diags, prior.attempt("update"), r.client.AssessUser(ctx, id, change)); diags.HasError() {
		return
	}
	r.warnWorkspacesLost(ctx, diags, email, change.Leave)
	if atRisk := minus(held, planned); !whole && len(atRisk) > 0 {
		diags.AddAttributeWarning(path.Root("workspace_ids"), "Model roles may be lost for good", fmt.Sprintf(
			"Part of workspace_ids is not known yet. Unless it turns out to list %s, %s is removed there. In each model, Anaplan then erases their role, "+modelDataLoss+".",
			strings.Join(mapped(atRisk, func(id string) string { return r.client.WorkspaceLabel(ctx, id) }), ", "), email))
	}
	if change.Active != nil && !*change.Active {
		r.warnLastAdminUnchecked(diags)
	}
	if change.Active != nil && *change.Active {
		r.warnWakingRoles(ctx, diags, id, email)
	}
}

// warnWakingWorkspaces is for an account that was deactivated without leaving its workspaces.
func (r *integrationUserResource) warnWakingWorkspaces(ctx context.Context, diags *diag.Diagnostics, email string, workspaceIDs []string) {
	if len(workspaceIDs) == 0 {
		return
	}
	diags.AddWarning("Model roles may wake with the account", fmt.Sprintf(
		"%s was deactivated but is still in %s, with whatever model roles and SSO exceptions it had there. Remove what the integration does not need.",
		email, strings.Join(mapped(workspaceIDs, func(id string) string { return r.client.WorkspaceLabel(ctx, id) }), ", ")))
}

// warnWakingRoles names the roles that a deactivated account kept.
func (r *integrationUserResource) warnWakingRoles(ctx context.Context, diags *diag.Diagnostics, id, email string) {
	held, err := r.client.RolesOf(ctx, id)
	if err != nil {
		diags.AddWarning("Roles may wake with the account", fmt.Sprintf(
			"%s was deactivated, and an account keeps its administration roles meanwhile. They could not be read, so check them in Anaplan Administration.", email))
		return
	}
	if len(held) == 0 {
		return
	}
	roles := mapped(held, func(a client.RoleAssignment) string { return r.grantName(ctx, a.Grant()) })
	slices.Sort(roles)
	diags.AddWarning("Roles wake with the account", fmt.Sprintf(
		"%s was deactivated and still holds %s. Remove what the integration does not need.", email, strings.Join(roles, ", ")))
}
