package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

// accessTarget is where an apply records its result.
type accessTarget struct {
	plan     tfsdk.Plan
	state    *tfsdk.State
	identity *tfsdk.ResourceIdentity
	private  privateData
}

func (r *modelAccessResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	plan := r.get(ctx, req.Plan, diags)
	ctx, cancel := timeoutOf(plan.timeouts.Create).bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	if r.apply(ctx, accessTarget{req.Plan, &resp.State, resp.Identity, resp.Private}, modelAccess{}, plan, diags); diags.HasError() && !resp.State.Raw.IsNull() {
		diags.AddWarning("The other roles in "+r.client.ModelLabel(ctx, plan.scope.Model())+" are set, and in state",
			"Terraform marks the resource as tainted, and the next plan shows a replacement. That is safe: whoever is still listed keeps their role and their data.")
	}
}

func (r *modelAccessResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	prior, plan := r.get(ctx, req.State, diags), r.get(ctx, req.Plan, diags)
	destroy := accessDestroyKey.get(ctx, req.Private, diags)
	accessDestroyKey.clear(ctx, resp.Private, diags)
	if modelAccessKey.write(ctx, resp.Identity, prior.scope, diags); !r.checkTenant(ctx, diags, req.State) {
		return
	}
	ctx, cancel := timeoutOf(plan.timeouts.Update).bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	if plan.scope != prior.scope {
		// The model turned out different. Nothing is deleted if the new roles are known to fail.
		if r.failed(diags, r.managing(ctx, "set", plan), r.client.CheckPlannedUsersActions(ctx, r.claims, plan.scope.Model(), plan.actions)) {
			return
		}
		if r.destroy(ctx, &resp.State, resp.Private, prior, destroy, diags); diags.HasError() {
			return
		}
		prior = modelAccess{}
	}
	r.apply(ctx, accessTarget{req.Plan, &resp.State, resp.Identity, resp.Private}, prior, plan, diags)
}

// apply goes from the roles that the plan showed to those listed, and writes what took effect into state.
func (r *modelAccessResource) apply(ctx context.Context, to accessTarget, prior, plan modelAccess, diags *diag.Diagnostics) {
	creates, setting := prior.roles == nil, r.managing(ctx, "set", plan)
	if r.failed(diags, setting, r.client.CheckWritable()) {
		return
	}
	roster := r.roster(ctx, plan, to.private, diags)
	if r.failed(diags, setting, roster.err) {
		return
	}
	var lookups, repeated diag.Diagnostics // The plan gave the warnings.
	shown := roster.identify(ctx, prior.roles, roster.remembered, diags)
	listed := roster.identify(ctx, plan.roles, holderOr(shown, roster.atApply), &lookups)
	// Someone who is not in state may lose only the role in replaced_roles. Otherwise they are taken in, or given the role from No Access.
	changes := roster.compare(shown, listed, func(e roleEntry) string { return cmp.Or(plan.replaced[e.email], e.role) }, &repeated)
	diags.Append(repeated.Errors()...)
	if plan.exclusive.ValueBool() && !prior.exclusive.ValueBool() {
		strangers := roster.strangers(ctx, slices.Concat(shown, listed), diags)
		if creates {
			r.failed(diags, setting, refuseStrangers(plan.scope, strangers))
		}
		for _, stranger := range strangers {
			if from := plan.replaced[stranger.email]; from != "" {
				changes.removed = append(changes.removed, roleChange{roleEntry{stranger.email, stranger.id, anaplan.NoAccess}, from})
				shown = append(shown, stranger) // So that state keeps a revocation that fails.
			}
		}
	}
	if diags.HasError() {
		return
	}
	diags.Append(lookups...)
	given := slices.DeleteFunc(changes.given, func(c roleChange) bool { return c.id == "" })
	r.awaitMemberships(ctx, roster, given)

	entries := byPerson(shown)
	for _, entry := range listed {
		if old, inState := entries[entry.person()]; inState {
			entries[entry.person()] = roleEntry{entry.email, entry.id, old.role}
		}
	}
	r.write(ctx, roster, entries, given, changes.removed, diags)
	var recorded []roleEntry
	for _, entry := range listed {
		// A role that another object has left to this one must stay in some state, though its row failed.
		if _, done := entries[entry.person()]; !done && entry.id != "" && roster.held(entry) != anaplan.NoAccess && r.leftInPlace(ctx, plan.scope.For(entry.id)) {
			entries[entry.person()] = roleEntry{entry.email, entry.id, roster.held(entry)}
		}
		if _, inState := entries[entry.person()]; inState {
			recorded = append(recorded, entry)
		}
	}
	wanted := byPerson(listed)
	maps.DeleteFunc(entries, func(person string, e roleEntry) bool {
		return wanted[person].email == "" && (e.role == anaplan.NoAccess || roster.isCaller(e))
	})
	if creates && len(entries) == 0 && diags.HasError() {
		return
	}
	r.claimEach(plan.scope, recorded, claims.Made)
	r.keyState(plan).store(ctx, to.plan, to.state, to.identity, plan.scope, diags)
	storeEntries(ctx, to.state, to.private, slices.Collect(maps.Values(entries)), plan.roles, diags)
	if plan.exclusive.ValueBool() && !diags.HasError() {
		r.warnOfNewcomers(ctx, r.readRoster(ctx, plan.scope, plan.actions, nil), listed, diags)
	}
}

// awaitMemberships lets other resources of this apply add those who are no members yet, so that all share one import.
func (r *modelAccessResource) awaitMemberships(ctx context.Context, roster *modelRoster, given []roleChange) {
	outside := slices.DeleteFunc(slices.Clone(given), func(c roleChange) bool {
		_, member := roster.row(c.roleEntry)
		return member || c.role == anaplan.NoAccess
	})
	r.calls.await(ctx, func() bool {
		outside = slices.DeleteFunc(outside, func(c roleChange) bool { return r.client.Joined(roster.scope.For(c.id)) })
		return len(outside) == 0
	})
}

// write makes the changes with one import, and records in entries what each person holds.
func (r *modelAccessResource) write(ctx context.Context, roster *modelRoster, entries map[string]roleEntry, given, removed []roleChange, diags *diag.Diagnostics) {
	var changes []roleChange
	for _, change := range slices.Concat(given, removed) {
		switch held := roster.held(change.roleEntry); {
		case change.id == "":
			diags.AddError(change.email+" cannot be set to No Access", "Their user ID could not be found, so they keep their role in "+
				r.client.ModelLabel(ctx, roster.scope.Model())+". Save the Users export with its User ID column, or set No Access in the Users tab.")
		case roster.isCaller(change.roleEntry) && anaplan.SameName(held, change.role):
			entries[change.person()] = change.roleEntry
		case roster.holdsDefault(change.roleEntry, anaplan.FullAccess) && change.role == anaplan.NoAccess:
			// Nothing is lost with a default that came with this apply.
			changes = append(changes, roleChange{change.roleEntry, anaplan.FullAccess})
		default:
			changes = append(changes, change)
		}
	}
	failures := map[string][]roleChange{}
	causes := map[string]error{}
	for i, result := range r.client.SetModelRoles(ctx, mapped(changes, roster.change)) {
		change := changes[i]
		old, inState := entries[change.person()]
		switch {
		case result.Err == nil, !inState && change.role != anaplan.NoAccess && errors.Is(result.Err, anaplan.ErrUnconfirmed):
			// A role that may have been given belongs in state, so that it is never held unseen.
			entries[change.person()] = change.roleEntry
		case inState:
			entries[change.person()] = roleEntry{old.email, old.id, cmp.Or(result.Held, old.role)}
		}
		if err := unshownRole(change, inState, result); err != nil {
			refusal := explain(err)
			cause := fmt.Sprint(refusal.Summary, refusal.Reason)
			if refusal.Subject == anaplan.SubjectUser || refusal.Subject == anaplan.SubjectRole {
				cause += change.email
			}
			failures[cause], causes[cause] = append(failures[cause], change), err
		}
	}
	for _, cause := range slices.Sorted(maps.Keys(failures)) {
		failed := failures[cause]
		tried := r.changing(ctx, roster, failed[0])
		if len(failed) > 1 {
			tried = r.attempt(func() string {
				return "set these roles in " + r.client.ModelLabel(ctx, roster.scope.Model()) + ":\n" + entryLines(mapped(failed, func(c roleChange) roleEntry { return c.roleEntry }))
			})
		}
		tried.kept = failed[0].role == anaplan.NoAccess
		r.failed(diags, tried, causes[cause])
	}
}

// unshownRole rewords the refusal to replace a role that no plan showed, for which the client would advise an import.
func unshownRole(change roleChange, inState bool, result client.ModelRoleResult) error {
	refusal, refused := errors.AsType[*anaplan.Refusal](result.Err)
	if !refused || !errors.Is(result.Err, anaplan.ErrExists) && (inState || refusal.Next != anaplan.NextReviewRole) {
		return result.Err
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerModel, Subject: anaplan.SubjectRole, Summary: "The role has changed since the plan", Next: anaplan.NextReviewRole,
		Reason: fmt.Sprintf("%s holds %q, which the plan did not show, so it was left as it is.", change.email, result.Held),
	}
}

// warnOfNewcomers is best effort: what it misses, the next refresh finds.
func (r *modelAccessResource) warnOfNewcomers(ctx context.Context, roster *modelRoster, listed []roleEntry, diags *diag.Diagnostics) {
	if newcomers := roster.unlisted(ctx, listed, new(diag.Diagnostics)); len(newcomers) > 0 {
		diags.AddWarning("Unlisted people keep their role in "+r.client.ModelLabel(ctx, roster.scope.Model())+" for now",
			"The plan did not show their loss, so it is left to the next apply:\n"+entryLines(newcomers))
	}
}

func (r *modelAccessResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	state := r.get(ctx, req.State, diags)
	if !r.checkTenant(ctx, diags, req.State) || r.failed(diags, r.managing(ctx, "set", state), r.client.CheckWritable()) {
		return
	}
	ctx, cancel := timeoutOf(state.timeouts.Delete).bound(ctx, modelWriteTimeout, diags)
	defer cancel()
	r.destroy(ctx, &resp.State, resp.Private, state, accessDestroyKey.get(ctx, req.Private, diags), diags)
	accessDestroyKey.clear(ctx, resp.Private, diags)
}

// destroy revokes what its plan showed. After a failure, state has those who still hold their role.
func (r *modelAccessResource) destroy(ctx context.Context, state *tfsdk.State, private privateData, prior modelAccess, plan accessDestroy, diags *diag.Diagnostics) {
	roster := r.roster(ctx, prior, private, diags)
	if errors.Is(roster.err, anaplan.ErrModelGone) {
		return
	}
	// A model that cannot be read proves no role gone, and the create of a replacement would fail with everyone out of state.
	if slices.ContainsFunc(prior.roles.emails(), func(email string) bool { return !isNoAccess(prior.roles[email]) }) &&
		r.failed(diags, r.managing(ctx, "set", prior).keepingState(), roster.err) {
		return
	}
	if plan.Scope != prior.scope {
		plan = accessDestroy{}
	}
	// The plan of a tainted object's replacement may lack part of the address book.
	shown := roster.identify(ctx, prior.roles, func(ctx context.Context, own *diag.Diagnostics, email string) anaplan.UserID {
		if id := roster.remembered(ctx, own, email); id != "" {
			return id
		}
		return roster.ifKnown(ctx, own, email)
	}, diags)
	if diags.HasError() {
		return
	}
	kept, refused := map[anaplan.UserID]bool{}, map[anaplan.UserID]bool{}
	for _, id := range plan.Keep {
		kept[id], refused[id] = true, r.claims.Add(prior.scope.For(id), claims.Leaving|claims.HandedOver).Any(claims.Refused)
	}
	var removed []roleChange
	var left, notTaken []roleEntry
	for _, entry := range shown {
		switch from := plan.Revoke[entry.person()]; {
		case refused[entry.id]:
			notTaken = append(notTaken, entry)
		case kept[entry.id] || r.claims.Has(prior.scope.For(entry.id), claims.Made) || roster.isCaller(entry):
		case from != "":
			removed = append(removed, roleChange{roleEntry{entry.email, entry.id, anaplan.NoAccess}, from})
		case roster.held(entry) != anaplan.NoAccess:
			left = append(left, roleEntry{entry.email, entry.id, roster.held(entry)})
		}
	}
	entries := byPerson(shown)
	if r.write(ctx, roster, entries, nil, removed, diags); len(left) > 0 {
		diags.AddError("Roles in "+r.client.ModelLabel(ctx, prior.scope.Model())+" were not revoked",
			"The plan could not tell whether these people lose their role, so they keep it, and the resource stays in state:\n"+entryLines(left)+
				"\nPlan again, with a refresh and without -replace. If the resource is tainted, first run `terraform untaint` on it: the next apply still sets each missing role.")
	}
	if len(notTaken) > 0 {
		diags.AddError("Roles in "+r.client.ModelLabel(ctx, prior.scope.Model())+" were not handed over",
			"The resource that takes these people over failed to set their roles, so this one stays in state:\n"+entryLines(notTaken)+"\nCorrect that resource, and apply again.")
	}
	if diags.HasError() {
		storeEntries(ctx, state, private, slices.Collect(maps.Values(entries)), prior.roles, diags)
	}
}
