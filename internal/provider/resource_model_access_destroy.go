package provider

import (
	"context"
	"errors"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

var accessDestroyKey = newPrivateKey[accessDestroy]("destroy")

// accessDestroy tells Delete what its plan showed. Terraform also deletes the old object of a replacement, as after a
// create that failed in one row, and that must revoke only those whom the new object leaves out.
type accessDestroy struct {
	Scope anaplan.Grant
	// Revoke has the role of each person who loses it, and Keep those whom another object holds.
	Revoke map[string]string
	Keep   []anaplan.UserID
}

func destroying(scope anaplan.Grant, changes []roleChange, keep []roleEntry) accessDestroy {
	plan := accessDestroy{Scope: scope, Revoke: map[string]string{}, Keep: entryIDs(keep)}
	for _, change := range changes {
		plan.Revoke[change.person()] = change.from
	}
	return plan
}

// planDestroy plans the end of every role in prior. With handsOver it waits for resources that take people over, as providerData.planDestroy does.
func (r *modelAccessResource) planDestroy(ctx context.Context, resp *resource.ModifyPlanResponse, prior, limits modelAccess, handsOver bool) {
	diags := &resp.Diagnostics
	roster := r.roster(ctx, prior, resp.Private, diags)
	if errors.Is(roster.err, anaplan.ErrModelGone) {
		accessDestroyKey.set(ctx, resp.Private, accessDestroy{Scope: prior.scope}, diags)
		return
	}
	entries := roster.identify(ctx, prior.roles, roster.remembered, diags)
	for i, entry := range entries {
		// Terraform may plan a destroy before the refresh.
		if user, listed := roster.row(entry); listed {
			entries[i].role = user.Role
		}
	}
	takenOver := func(e roleEntry) bool {
		g := prior.scope.For(e.id)
		return handsOver && e.id != "" && (r.claims.Has(g, claims.Made) || r.claims.Has(g, claims.Created|claims.Owned) && !r.claims.Has(g, claims.Kept))
	}
	if handsOver {
		r.claimEach(prior.scope, entries, claims.Leaving)
		r.calls.await(ctx, func() bool { return !slices.ContainsFunc(entries, func(e roleEntry) bool { return !takenOver(e) }) })
	}
	var kept, leaving []roleEntry
	for _, entry := range entries {
		if takenOver(entry) {
			kept = append(kept, entry)
		} else {
			leaving = append(leaving, entry)
		}
	}
	if r.missesApply(ctx, diags, prior.scope, entryIDs(kept)...) {
		return
	}
	if len(kept) > 0 {
		diags.AddWarning("Nothing is revoked where another resource takes over in "+r.client.ModelLabel(ctx, prior.scope.Model()),
			"Another resource of this configuration holds these roles, so the destroy leaves them in place:\n"+entryLines(kept))
	}
	changes := roster.removals(leaving, diags)
	accessDestroyKey.set(ctx, resp.Private, destroying(prior.scope, changes, kept), diags)
	if len(changes) == 0 || r.conflicts(ctx, diags, r.claimRemovals(prior.scope, changes)) {
		return
	}
	tried, err := r.managing(ctx, "set", prior).keepingState(), r.client.CheckPlannedUsersActions(ctx, r.claims, prior.scope.Model(), prior.actions)
	if err != nil && (errors.Is(err, anaplan.ErrModelState) || !r.destroyRefused(diags, tried, err)) {
		r.warnAbout(diags, tried, err)
	}
	remedy := raiseMaxRemovals
	if handsOver {
		remedy = "A destroy uses the max_removals in state. If this is intended, keep the resource, raise max_removals and apply, and then destroy it. " +
			"To leave the roles as they are, " + stateRemove + "."
	}
	r.announceRemovals(ctx, diags, prior.scope, changes, limits, remedy)
}

// leftByTainted gives the revocations of a tainted object that this create replaces. Terraform refreshes such an object, and never plans it.
func (r *modelAccessResource) leftByTainted(ctx context.Context, roster *modelRoster, listed []roleEntry, diags *diag.Diagnostics) []roleChange {
	// Someone who is in state under an address that is not found would seem left out.
	unfound := slices.DeleteFunc(slices.Clone(listed), func(e roleEntry) bool {
		return e.id != "" || !r.claims.Has(roleByEmail(roster.scope.Model(), e.email), claims.InModelAccess)
	})
	for _, entry := range unfound {
		if _, member := roster.row(entry); !member && roster.err == nil {
			diags.AddError(entry.email+" has a new address, or has left",
				"Put the new address into roles, or take the entry out, before this resource is replaced. "+destroyAnyway)
		}
	}
	if len(unfound) > 0 || r.calls.await(ctx, func() bool { return len(r.claims.Unplanned(roster.scope, claims.InModelAccess)) == 0 }) {
		return nil
	}
	left := mapped(r.claims.Unplanned(roster.scope, claims.InModelAccess), func(id anaplan.UserID) roleEntry {
		entry := roleEntry{email: r.client.HolderEmail(ctx, roster.scope.For(id), roster.actions), id: id}
		entry.role = roster.held(entry)
		return entry
	})
	changes := roster.removals(left, diags)
	r.conflicts(ctx, diags, r.claimRemovals(roster.scope, changes))
	return changes
}
