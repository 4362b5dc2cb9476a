package provider

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

func (r *integrationUserResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	diags := &resp.Diagnostics
	if r.configured() && !r.planTenant(ctx, req, resp) {
		return
	}
	objectType := req.State.Schema.Type()
	plan, prior := getModel[integrationUserModel](ctx, resp.Plan.Raw, objectType, diags), getModel[integrationUserModel](ctx, req.State.Raw, objectType, diags)
	if diags.HasError() {
		return
	}
	var others []otherModel
	if plan != nil {
		proposed := *plan
		if plan.deriveRequiredAccess(); r.configured() {
			r.planComputed(ctx, resp, plan, prior)
			others = r.planExcess(ctx, resp, plan, prior)
		}
		if !reflect.DeepEqual(*plan, proposed) {
			diags.Append(resp.Plan.Set(ctx, plan)...)
		}
	}
	if !r.configured() {
		return
	}
	if plan != nil {
		r.planDestroyWarning(ctx, integrationUserType, prior.holding(), req, resp)
	} else if user, err := r.client.User(ctx, idOf[anaplan.UserID](prior.ID)); err == nil {
		prior.setFrom(user) // Terraform may plan a destroy before the refresh.
	}
	r.modifyPlan(ctx, resp, prior.holding(), plan.holding(), planSteps{
		key:    path.Paths{path.Root("email")},
		create: func(follows creation) { r.planCreate(ctx, diags, plan, follows) },
		keep: func() {
			held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs)
			planned, allKnown := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs)
			id := idOf[anaplan.UserID](prior.ID)
			if !r.conflicts(ctx, diags, append(r.claimWorkspaces(id, held, planned, allKnown), r.claimModels(plan, id)...)) {
				r.planUpdate(ctx, diags, plan, prior)
				r.warnOtherModels(ctx, diags, plan, prior, others)
				r.warnExcess(ctx, diags, plan, prior)
			}
		},
		destroy: func() {
			id := idOf[anaplan.UserID](prior.ID)
			held, _ := idsOf[anaplan.WorkspaceID](prior.WorkspaceIDs)
			if !r.conflicts(ctx, diags, r.claimWorkspaces(id, held, nil, true)) {
				r.planRetirement(ctx, diags, prior, id, held)
			}
		},
		mayLose: func() string {
			r.planUpdate(ctx, diags, plan, prior)
			r.warnOtherModels(ctx, diags, plan, prior, others)
			r.warnRecentUse(ctx, diags, anaplan.AccountGrant(idOf[anaplan.UserID](prior.ID)))
			return prior.Email.ValueString() + " is deactivated and loses its workspaces" + membershipKind.alsoLost
		},
	})
}

func (m *integrationUserModel) holding() *holding {
	if m == nil {
		return nil
	}
	return &holding{grant: m.grant(), known: known(m.Email)}
}

// planComputed plans the ID and the workspaces' names, and keeps an account whose address was changed in Anaplan.
func (r *integrationUserResource) planComputed(ctx context.Context, resp *resource.ModifyPlanResponse, plan, prior *integrationUserModel) {
	if prior != nil && known(plan.Email) && plan.grant() != prior.grant() {
		book := addressBookKey.get(ctx, resp.Private, &resp.Diagnostics)
		if book[anaplan.Fold(plan.Email.ValueString())] != "" {
			lookup := addressLookup{data: &r.providerData, scope: anaplan.AccountGrant(""), actions: r.defaultActions(), book: book, attribute: "email"}
			if lookup.atPlan(ctx, &resp.Diagnostics, plan.Email.ValueString()) == idOf[anaplan.UserID](prior.ID) {
				plan.Email = prior.Email
			}
		}
	}
	if prior != nil && (!known(plan.Email) || plan.grant() != prior.grant()) {
		plan.ID = types.StringUnknown()
	}
	if plan.Name = plan.Email; prior != nil && plan.Email.Equal(prior.Email) {
		plan.Name = prior.Name
	}
	if prior != nil && plan.WorkspaceIDs.Equal(prior.WorkspaceIDs) {
		plan.WorkspaceNames = prior.WorkspaceNames
		return
	}
	// A name that cannot be read now may become readable during the apply.
	var allRead bool
	if plan.WorkspaceNames, allRead = r.workspaceNames(ctx, plan); !allRead {
		plan.WorkspaceNames = types.SetUnknown(types.StringType)
	}
}

// claimWorkspaces claims each of the account's memberships and, once all are known, that it has no other.
func (r *integrationUserResource) claimWorkspaces(id anaplan.UserID, held, planned []anaplan.WorkspaceID, allKnown bool) (conflicts []claims.Conflict) {
	for _, workspaceID := range anaplan.SortedSet(slices.Concat(held, planned)) {
		claim := claims.Owned
		switch {
		case !slices.Contains(held, workspaceID):
			claim |= claims.Created
		case !slices.Contains(planned, workspaceID) && !allKnown:
			claim = claims.Undecided
		case !slices.Contains(planned, workspaceID):
			claim = claims.Destroyed
		}
		conflicts = append(conflicts, r.claims.Claim(anaplan.MembershipGrant(workspaceID, id), claim)...)
	}
	if allKnown && len(conflicts) == 0 {
		return r.claims.AllowOnlyWorkspaces(id, planned)
	}
	return conflicts
}

func (r *integrationUserResource) planCreate(ctx context.Context, diags *diag.Diagnostics, plan *integrationUserModel, follows creation) {
	if r.conflicts(ctx, diags, r.claimModels(plan, "")) {
		return
	}
	creating := plan.attempt("create")
	r.refusedAtPlan(ctx, diags, creating, r.client.CheckPlannedUserChange(ctx, r.claims, "", client.UserChange{}))
	if diags.HasError() || !known(plan.Email) {
		return
	}
	existing, err := r.client.Revivable(ctx, plan.Email.ValueString(), r.retired)
	if workspaceIDs, _ := idsOf[anaplan.WorkspaceID](plan.WorkspaceIDs); existing != nil && err == nil {
		for _, membership := range memberships(existing.ID, workspaceIDs) {
			r.claims.Supply(membership)
		}
	}
	switch {
	case existing != nil && follows == replacesItself:
		r.planRetirement(ctx, diags, plan, existing.ID, existing.WorkspaceIDs)
		r.interrupt(ctx, diags, memberships(existing.ID, existing.WorkspaceIDs)...)
	case errors.Is(err, anaplan.ErrExists) && r.isLeaving(ctx, plan.grant()):
		if user, err := r.client.UserByEmail(ctx, plan.Email.ValueString()); err == nil && !plan.keepsAllOf(user) {
			r.conflicts(ctx, diags, []claims.Conflict{{Reason: claims.DestroysHeld, Grant: plan.grant()}})
		}
	case errors.Is(err, anaplan.ErrExists), errors.Is(err, anaplan.ErrSignIn):
		r.refusedAtPlan(ctx, diags, creating, err)
	case existing != nil && (plan.Active.IsUnknown() || plan.Active.ValueBool()):
		r.claims.Supply(anaplan.AccountGrant(existing.ID))
		r.warnWakingRoles(ctx, diags, existing.ID, existing.Email)
	}
}

// keepsAllOf reports whether the plan takes nothing from an account. The plan of a create could not show that.
func (m *integrationUserModel) keepsAllOf(user anaplan.User) bool {
	planned, _ := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	return len(anaplan.Without(user.WorkspaceIDs, planned)) == 0 && m.Active.Equal(types.BoolValue(user.Active))
}

func memberships(id anaplan.UserID, workspaceIDs []anaplan.WorkspaceID) []anaplan.Grant {
	return mapped(workspaceIDs, func(workspaceID anaplan.WorkspaceID) anaplan.Grant { return anaplan.MembershipGrant(workspaceID, id) })
}

func (r *integrationUserResource) planRetirement(ctx context.Context, diags *diag.Diagnostics, user *integrationUserModel, id anaplan.UserID, workspaceIDs []anaplan.WorkspaceID) {
	r.warnCallerUnknown(diags)
	if r.destroyRefused(diags, user.attempt("deactivate"), r.client.CheckPlannedUserChange(ctx, r.claims, id, client.Retirement())); !diags.HasError() {
		r.warnLastAdminUnchecked(diags)
		r.warnWorkspacesLost(ctx, diags, user.Email.ValueString(), workspaceIDs)
		r.warnRecentUse(ctx, diags, anaplan.AccountGrant(id))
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
	if r.refusedAtPlan(ctx, diags, prior.attempt("update"), r.client.CheckPlannedUserChange(ctx, r.claims, id, change)); diags.HasError() {
		return
	}
	for _, workspaceID := range change.Join {
		r.claims.Supply(anaplan.MembershipGrant(workspaceID, id))
	}
	if change.Active != nil && *change.Active {
		r.claims.Supply(anaplan.AccountGrant(id))
	}
	r.warnWorkspacesLost(ctx, diags, email, change.Leave)
	for _, workspaceID := range anaplan.Without(held, planned) {
		r.warnRecentUse(ctx, diags, anaplan.MembershipGrant(workspaceID, id))
	}
	if atRisk := anaplan.Without(held, planned); !allKnown && len(atRisk) > 0 {
		diags.AddAttributeWarning(path.Root("workspace_ids"), "Model roles may be lost for good: "+email, fmt.Sprintf(
			"Part of workspace_ids is not known yet. Unless it turns out to list %s, %s is removed there. In each model, Anaplan then erases their role, "+modelDataLoss+".",
			r.workspaceLabels(ctx, atRisk), email))
	}
	if change.Active != nil && !*change.Active {
		r.warnLastAdminUnchecked(diags)
		r.warnRecentUse(ctx, diags, anaplan.AccountGrant(id))
	}
	if !prior.Active.ValueBool() && (plan.Active.IsUnknown() || plan.Active.ValueBool()) {
		diags.AddWarning("This plan activates the deactivated account "+email,
			"Someone may have deactivated it on purpose. To keep it deactivated, set active = false.")
		r.warnWakingRoles(ctx, diags, id, email)
		r.warnWakingWorkspaces(ctx, diags, email, anaplan.Without(held, change.Leave))
	}
}

// warnWakingWorkspaces is for an account that was deactivated without leaving its workspaces.
func (r *integrationUserResource) warnWakingWorkspaces(ctx context.Context, diags *diag.Diagnostics, email string, workspaceIDs []anaplan.WorkspaceID) {
	if len(workspaceIDs) == 0 {
		return
	}
	diags.AddWarning("Activating "+email+" may restore its model roles", fmt.Sprintf(
		"%s was deactivated but is still in %s, with whatever model roles and SSO exceptions it had there. Remove what the integration does not need.",
		email, r.workspaceLabels(ctx, workspaceIDs)))
}

// warnWakingRoles names the roles that a deactivated account kept.
func (r *integrationUserResource) warnWakingRoles(ctx context.Context, diags *diag.Diagnostics, id anaplan.UserID, email string) {
	held, err := r.client.RolesOf(ctx, id)
	if err != nil {
		diags.AddWarning("Activating "+email+" may restore its administration roles", fmt.Sprintf(
			"%s was deactivated, and a deactivated account keeps its administration roles. They could not be read, so check them in Anaplan Administration.", email))
		return
	}
	if len(held) == 0 {
		return
	}
	roles := mapped(held, func(a anaplan.RoleAssignment) string { return describeAdminRole(ctx, &r.providerData, a.Grant()) })
	slices.Sort(roles)
	diags.AddWarning("Activating "+email+" restores its administration roles", fmt.Sprintf(
		"%s was deactivated and still holds %s. Remove what the integration does not need.", email, strings.Join(roles, ", ")))
}
