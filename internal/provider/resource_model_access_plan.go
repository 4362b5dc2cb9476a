package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

func (r *modelAccessResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	var prior modelAccess
	if !req.State.Raw.IsNull() {
		prior = r.get(ctx, req.State, diags)
		accessDestroyKey.clear(ctx, resp.Private, diags) // Terraform keeps the private data of a destroy that failed.
		// What is left with this claim belongs to a tainted object.
		for _, id := range addressBookKey.get(ctx, req.Private, diags) {
			r.claims.Remove(prior.scope.For(id), claims.InModelAccess)
		}
	}
	plan := prior
	if !req.Plan.Raw.IsNull() {
		plan = r.get(ctx, req.Plan, diags)
	}
	ctx, cancel := boundModelPlan(ctx, req, plan.timeouts, diags)
	defer cancel()
	switch r.keyState(plan).plan(ctx, req, resp); {
	case diags.HasError():
	case req.Plan.Raw.IsNull():
		r.planDestroy(ctx, resp, prior, prior, true)
	case req.State.Raw.IsNull():
		r.planRoles(ctx, req, resp, modelAccess{}, plan)
	case !plan.scopeKnown:
		// A replacement would revoke every role even if the model turns out unchanged.
		diags.AddWarning("If an unknown value turns out different, everyone listed loses their role in "+r.client.ModelLabel(ctx, prior.scope.Model()),
			"The model is not known until apply. If it turns out to be another, these people are set to No Access in this one, which "+modelDataLoss+":\n"+
				entryLines(mapped(prior.roles.emails(), func(email string) roleEntry { return roleEntry{email: email, role: prior.roles[email]} })))
		r.warnRecentUseOf(ctx, diags, resp.Private, prior, prior.roles.emails())
		plan.scope, plan.scopeKnown = prior.scope, true
		r.planRoles(ctx, req, resp, prior, plan)
	case plan.scope == prior.scope:
		r.planRoles(ctx, req, resp, prior, plan)
	default:
		// Terraform plans the create of a replacement in a second call, but drops that call's warnings.
		r.requireReplace(resp, prior.scope, modelAccessKey.paths())
		if r.planDestroy(ctx, resp, prior, plan, false); !diags.HasError() {
			r.planRoles(ctx, req, resp, modelAccess{}, plan)
		}
	}
}

// planRoles plans a create, for which prior is empty, or an update in the same model.
func (r *modelAccessResource) planRoles(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, prior, plan modelAccess) {
	diags, creates := &resp.Diagnostics, prior.roles == nil
	// replaced_roles is never unknown. Terraform refuses an apply in which it turns out different, and that is the only
	// way for an apply, which does not see the first plan, to be held to the roles that a reviewer saw.
	setRoles(ctx, &resp.Plan, replacedRolesField, prior.replaced, diags)
	// Only the first plan call of a replacement leaves this.
	plannedEarlier := accessDestroyKey.get(ctx, resp.Private, diags).Scope != anaplan.Grant{}
	if !plan.scopeKnown || !plan.actionsKnown || !plan.emailsKnown {
		r.warnUnknown(ctx, diags, resp.Private, prior, plan)
		return
	}
	roster := r.roster(ctx, plan, resp.Private, diags)
	roster.replacing = req.State.Raw.IsNull()
	find := roster.atPlan
	if roster.err != nil {
		find = func(ctx context.Context, _ *diag.Diagnostics, email string) anaplan.UserID {
			if id := roster.book[anaplan.Fold(email)]; id != "" {
				return id
			}
			id, _ := r.client.UserIDByEmail(ctx, email, plan.scope, plan.actions) // The model's own failure is reported below.
			return id
		}
	}
	shown := roster.identify(ctx, prior.roles, roster.remembered, diags)
	listed := roster.identify(ctx, plan.roles, holderOr(shown, find), diags)
	changes := roster.compare(shown, listed, roster.held, diags)
	claimed := req.State.Raw.IsNull() && plannedEarlier
	if diags.HasError() || !claimed && r.conflicts(ctx, diags, r.claimRoles(roster, plan, shown, listed, changes.removed)) {
		return
	}
	switch {
	case !creates:
		accessDestroyKey.set(ctx, resp.Private, destroying(plan.scope, changes.removed, listed), diags)
	case req.State.Raw.IsNull() && !plannedEarlier:
		changes.removed = r.leftByTainted(ctx, roster, listed, diags)
		// If the tainted object's destroy fails, Terraform gives it this private data in place of its own.
		rememberEntries(ctx, resp.Private, slices.Concat(listed, mapped(changes.removed, func(c roleChange) roleEntry { return c.roleEntry })), diags)
		accessDestroyKey.set(ctx, resp.Private, destroying(plan.scope, changes.removed, listed), diags)
	}
	if plan.exclusive.ValueBool() && roster.err == nil {
		r.warnIfIncomplete(ctx, diags, plan)
	}
	if plan.exclusive.ValueBool() && !prior.exclusive.ValueBool() {
		strangers := roster.strangers(ctx, slices.Concat(shown, listed), diags)
		if creates {
			strangers = slices.DeleteFunc(strangers, func(e roleEntry) bool { return r.claims.Has(plan.scope.For(e.id), claims.Destroyed) })
			r.refusedAtPlan(ctx, diags, r.managing(ctx, "set", plan), refuseStrangers(plan.scope, strangers))
		} else {
			revoked := roster.removals(strangers, diags)
			changes.removed, changes.replaced = append(changes.removed, revoked...), append(changes.replaced, revoked...)
		}
	}
	replaced := rolesByEmail{}
	for _, change := range slices.Concat(changes.replaced, roster.displaced(listed, changes.removed)) {
		replaced[change.email] = change.from
	}
	if len(replaced) > 0 {
		setRoles(ctx, &resp.Plan, replacedRolesField, replaced, diags)
	}
	if len(changes.replaced) > 0 {
		diags.AddWarning(fmt.Sprintf("Existing roles in %s will be replaced for %s", r.client.ModelLabel(ctx, plan.scope.Model()), firstAndCount(changes.replaced)),
			"These people hold a role that this resource has not given them:\n"+changeLines(changes.replaced)+"\n"+staleReplacements)
	}
	if !creates && len(changes.given)+len(changes.removed) == 0 && plan.actions == prior.actions {
		configured := resp.Plan
		if r.keepSpelling(ctx, req, resp, prior, plan); resp.Plan.Raw.Equal(req.State.Raw) && r.joinsApply(ctx, plan.scope, listed) {
			resp.Plan = configured
			setString(ctx, &resp.Plan, "id", types.StringUnknown(), diags)
		}
		return
	}
	if len(changes.given) > 0 && resp.Plan.Raw.Equal(req.State.Raw) {
		// A role that is lost with a replaced membership needs an update, though no entry differs.
		setString(ctx, &resp.Plan, "id", types.StringUnknown(), diags)
	}
	r.checkChanges(ctx, diags, roster, plan, changes.given)
	if open := slices.DeleteFunc(slices.Clone(changes.given), func(c roleChange) bool { return c.role != "" || c.from == anaplan.NoAccess }); len(open) > 0 {
		diags.AddWarning(fmt.Sprintf("The new role in %s is not known yet for %s", r.client.ModelLabel(ctx, plan.scope.Model()), firstAndCount(open)),
			"If it turns out to be No Access, or a role that the model lacks, Anaplan "+modelDataLoss+":\n"+changeLines(open))
	}
	r.announceRemovals(ctx, diags, plan.scope, slices.Concat(changes.given, changes.removed), plan, raiseMaxRemovals)
}

// keepSpelling plans no change where the entries differ in spelling alone, or in an address that has changed in Anaplan.
// It leaves an update as configured, and so whatever was not refreshed, since the plan during an apply must agree with the first.
func (r *modelAccessResource) keepSpelling(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, prior, plan modelAccess) {
	if maps.Equal(prior.roles, plan.roles) || len(prior.roles) != len(plan.roles) || !r.claims.Has(prior.scope, claims.Refreshed) {
		return
	}
	kept := resp.Plan
	if setRoles(ctx, &kept, accessRolesField, prior.roles, &resp.Diagnostics); kept.Raw.Equal(req.State.Raw) {
		resp.Plan = kept
	}
}

func (r *modelAccessResource) claimRoles(roster *modelRoster, plan modelAccess, shown, listed []roleEntry, removed []roleChange) []claims.Conflict {
	conflicts, before, ids := r.claimRemovals(plan.scope, removed), byPerson(shown), entryIDs(listed)
	if plan.exclusive.ValueBool() {
		conflicts = append(conflicts, r.claims.AllowOnlyUsers(plan.scope, append(ids, roster.caller.ID))...)
	}
	for _, entry := range listed {
		claim := claims.Owned
		if entry.role == anaplan.NoAccess {
			claim |= claims.KeptOut
		} else if cmp.Or(before[entry.person()].role, anaplan.NoAccess) == anaplan.NoAccess {
			claim |= claims.TakenIn
		}
		if entry.id != "" {
			conflicts = append(conflicts, r.claims.Claim(plan.scope.For(entry.id), claim)...)
			conflicts = append(conflicts, r.claimRoleName(plan.scope.For(entry.id), entry.role)...)
		} else if entry.role != anaplan.NoAccess {
			conflicts = append(conflicts, r.claimModelRoleByEmail(plan.scope.Model(), entry.email)...)
		}
	}
	return conflicts
}

func (r *modelAccessResource) claimEach(scope anaplan.Grant, entries []roleEntry, claim claims.Claim) {
	for _, id := range entryIDs(entries) {
		r.claims.Add(scope.For(id), claim)
	}
}

func (r *modelAccessResource) claimRemovals(scope anaplan.Grant, changes []roleChange) (conflicts []claims.Conflict) {
	for _, change := range changes {
		if change.id != "" {
			conflicts = append(conflicts, r.claims.Claim(scope.For(change.id), claims.Destroyed)...)
		}
	}
	return conflicts
}
