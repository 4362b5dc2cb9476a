package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/suggest"
)

const accessDestroyKey = "destroy"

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

func entryIDs(entries []roleEntry) []anaplan.UserID {
	return anaplan.Without(mapped(entries, func(e roleEntry) anaplan.UserID { return e.id }), []anaplan.UserID{""})
}

func (r *modelAccessResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	var prior modelAccess
	if !req.State.Raw.IsNull() {
		prior = r.get(ctx, req.State, diags)
		diags.Append(resp.Private.SetKey(ctx, accessDestroyKey, nil)...) // Terraform keeps the private data of a destroy that failed.
		// What is left with this claim belongs to a tainted object.
		for _, id := range getPrivate[addressBook](ctx, req.Private, addressBookKey, diags) {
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
		plan.scope, plan.scopeKnown = prior.scope, true
		r.planRoles(ctx, req, resp, prior, plan)
	case plan.scope == prior.scope:
		r.planRoles(ctx, req, resp, prior, plan)
	default:
		if r.planDestroy(ctx, resp, prior, plan, false); !r.requireReplace(resp, prior.scope, modelAccessKey.paths()) && !diags.HasError() {
			r.planRoles(ctx, req, resp, modelAccess{}, plan)
		}
	}
}

// removals gives the revocation of each entry that has a role to lose.
func (m *modelRoster) removals(entries []roleEntry, diags *diag.Diagnostics) (changes []roleChange) {
	for _, entry := range entries {
		switch {
		case entry.role == anaplan.NoAccess:
		case m.isCaller(entry):
			diags.AddWarning(entry.email+" is the caller, and keeps their role", "The caller's own role in a model is never changed, so its entry only leaves state. "+
				"To take the role away, another administrator sets No Access in the model's Users tab.")
		default:
			changes = append(changes, roleChange{roleEntry{entry.email, entry.id, anaplan.NoAccess}, entry.role})
		}
	}
	return changes
}

// planDestroy plans the end of every role in prior. With handsOver it waits for resources that take people over, as providerData.planDestroy does.
func (r *modelAccessResource) planDestroy(ctx context.Context, resp *resource.ModifyPlanResponse, prior, limits modelAccess, handsOver bool) {
	diags := &resp.Diagnostics
	roster := r.roster(ctx, prior, resp.Private, diags)
	if errors.Is(roster.err, anaplan.ErrModelGone) {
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
	if len(kept) > 0 {
		diags.AddWarning("Nothing is revoked where another resource takes over in "+r.client.ModelLabel(ctx, prior.scope.Model()),
			"Another resource of this configuration holds these roles, so the destroy leaves them in place:\n"+entryLines(kept))
	}
	changes := roster.removals(leaving, diags)
	setPrivate(ctx, resp.Private, accessDestroyKey, destroying(prior.scope, changes, kept), diags)
	if len(changes) == 0 || r.conflicts(ctx, diags, r.claimRemovals(prior.scope, changes)) {
		return
	}
	tried, err := r.managing(ctx, "set", prior).keepingState(), r.client.CheckPlannedUsersActions(ctx, r.claims, prior.scope.Model(), prior.actions)
	if err != nil && (errors.Is(err, anaplan.ErrModelState) || !r.destroyRefused(diags, tried, err)) {
		r.warnAbout(diags, tried, err)
	}
	remedy := raiseMaxRemovals
	if handsOver {
		remedy = "A destroy is held to the max_removals in state. If this is meant, keep the resource, raise max_removals and apply, and then destroy it. " +
			"To leave the roles as they are, " + stateRemove + "."
	}
	r.announceRemovals(ctx, diags, prior.scope, changes, limits, remedy)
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

const raiseMaxRemovals = "If roles comes from a file or a directory group, check that it is complete. If this is meant, raise max_removals. " + destroyAnyway

// announceRemovals names who is set to No Access, and fails if they are too many.
func (r *modelAccessResource) announceRemovals(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, changes []roleChange, limits modelAccess, remedy string) {
	for _, c := range changes {
		if c.from != anaplan.NoAccess && !anaplan.SameName(c.from, c.role) {
			r.warnRecentUse(ctx, diags, scope.For(c.id))
		}
	}
	changes = slices.DeleteFunc(slices.Clone(changes), func(c roleChange) bool { return !c.revokes() })
	if len(changes) == 0 || diags.HasError() {
		return
	}
	model := r.client.ModelLabel(ctx, scope.Model())
	if limit := limits.maxRemovals; known(limit) && int64(len(changes)) > limit.ValueInt64() {
		diags.AddAttributeError(path.Root(accessRemovalsField), "Too many people would lose access to "+model, fmt.Sprintf(
			"max_removals is %s, and this plan takes access from %d:\n%s\n%s", limit, len(changes), changeLines(changes), remedy))
		return
	}
	// Terraform shows one warning for each summary, and two resources may share a model.
	diags.AddWarning(fmt.Sprintf("Model data will be deleted in %s for %s", model, firstAndCount(changes)),
		"For each of these people, Anaplan "+modelDataLoss+". Giving them a role again brings none of that back.\n"+changeLines(changes))
}

func firstAndCount(changes []roleChange) string {
	if len(changes) == 1 {
		return changes[0].email
	}
	return fmt.Sprintf("%s and %d more", changes[0].email, len(changes)-1)
}

// accessChanges is the way from one set of entries to another.
type accessChanges struct {
	// given are the listed people whose entry is new or different, and removed those who are no longer listed.
	given, removed []roleChange
	// replaced are the changes of either kind whose old role is not in state, and so not in the diff of roles.
	replaced []roleChange
}

// compare finds the changes. before gives the role of a listed person who is not in state.
func (m *modelRoster) compare(prior, listed []roleEntry, before func(roleEntry) string, diags *diag.Diagnostics) (changes accessChanges) {
	shown, seen := byPerson(prior), map[string]string{}
	for _, entry := range listed {
		if first, twice := seen[entry.person()]; twice {
			refuseListedTwice(diags, first, entry.email)
		}
		seen[entry.person()] = entry.email
		switch old, inState := shown[entry.person()]; {
		case !inState:
			change := roleChange{entry, before(entry)}
			if changes.given = append(changes.given, change); change.from != anaplan.NoAccess && !anaplan.SameName(change.from, entry.role) {
				changes.replaced = append(changes.replaced, change)
			}
		case !anaplan.SameName(old.role, entry.role) || m.data.claims.Lost(m.scope.For(entry.id)):
			changes.given = append(changes.given, roleChange{entry, old.role})
		}
	}
	changes.removed = m.removals(slices.DeleteFunc(slices.Clone(prior), func(e roleEntry) bool { return seen[e.person()] != "" }), diags)
	return changes
}

// held is a person's role, but for a default that came with this apply, which the first plan could not see.
func (m *modelRoster) held(e roleEntry) string {
	if user, listed := m.row(e); listed && !m.holdsDefault(e, user.Role) {
		return user.Role
	}
	return anaplan.NoAccess
}

// strangers are the unlisted holders whom an exclusive resource can revoke only once a plan has shown them.
func (m *modelRoster) strangers(ctx context.Context, entries []roleEntry, diags *diag.Diagnostics) []roleEntry {
	return slices.DeleteFunc(m.unlisted(ctx, entries, diags), func(e roleEntry) bool { return m.holdsDefault(e, e.role) })
}

func refuseStrangers(scope anaplan.Grant, strangers []roleEntry) error {
	if len(strangers) == 0 {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Subject: anaplan.SubjectUser, Existing: scope, Summary: "Import the model's roles before exclusive revokes",
		Reason: "These people have a role and are not listed, and the plan of a create does not show their loss:\n" + entryLines(strangers),
		Remedy: "List them, or import the resource so that the plan shows each revocation. Or apply without exclusive first, and then set it.",
	}
}

// planRoles plans a create, for which prior is empty, or an update in the same model.
func (r *modelAccessResource) planRoles(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, prior, plan modelAccess) {
	diags, creates := &resp.Diagnostics, prior.roles == nil
	// replaced_roles is never unknown. Terraform refuses an apply in which it turns out different, and that is the only
	// way for an apply, which does not see the first plan, to be held to the roles that a reviewer saw.
	setRoles(ctx, &resp.Plan, replacedRolesField, prior.replaced, diags)
	// Only the first plan call of a replacement leaves this.
	earlier := getPrivate[*accessDestroy](ctx, resp.Private, accessDestroyKey, diags)
	if !plan.scopeKnown || !plan.actionsKnown || !plan.emailsKnown {
		r.warnUnknown(ctx, diags, prior, plan)
		return
	}
	roster := r.roster(ctx, plan, resp.Private, diags)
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
	replacesItself := req.State.Raw.IsNull() && earlier != nil && earlier.Scope == plan.scope
	if diags.HasError() || !replacesItself && r.conflicts(ctx, diags, r.claimRoles(roster, plan, shown, listed, changes.removed)) {
		return
	}
	switch {
	case !creates:
		setPrivate(ctx, resp.Private, accessDestroyKey, destroying(plan.scope, changes.removed, listed), diags)
	case req.State.Raw.IsNull() && earlier == nil:
		changes.removed = r.leftByTainted(ctx, roster, listed, diags)
		// If the tainted object's destroy fails, Terraform gives it this private data in place of its own.
		rememberEntries(ctx, resp.Private, slices.Concat(listed, mapped(changes.removed, func(c roleChange) roleEntry { return c.roleEntry })), diags)
		setPrivate(ctx, resp.Private, accessDestroyKey, destroying(plan.scope, changes.removed, listed), diags)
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
	if len(changes.replaced) > 0 {
		replaced := rolesByEmail{}
		for _, change := range changes.replaced {
			replaced[change.email] = change.from
		}
		setRoles(ctx, &resp.Plan, replacedRolesField, replaced, diags)
		diags.AddWarning(fmt.Sprintf("Existing roles in %s will be replaced for %s", r.client.ModelLabel(ctx, plan.scope.Model()), firstAndCount(changes.replaced)),
			"These people hold a role that this resource has not given them:\n"+changeLines(changes.replaced)+"\n"+staleReplacements)
	}
	if !creates && len(changes.given)+len(changes.removed) == 0 && plan.actions == prior.actions {
		configured := resp.Plan
		if r.keepSpelling(ctx, req, resp, prior, plan); resp.Plan.Raw.Equal(req.State.Raw) && r.takesOverAny(ctx, plan.scope, listed) {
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

// takesOverAny reports whether an object that this plan destroys has any of the people. Their resource must then take part in the apply,
// even without a change: Terraform plans the destroy of a deposed object again there, and that would find nobody who holds them.
func (r *modelAccessResource) takesOverAny(ctx context.Context, scope anaplan.Grant, listed []roleEntry) bool {
	ids := entryIDs(listed)
	return len(ids) > 0 && r.calls.await(ctx, func() bool {
		return slices.ContainsFunc(ids, func(id anaplan.UserID) bool { return r.claims.Has(scope.For(id), claims.Leaving) })
	})
}

// warnIfIncomplete compares the export with the workspace's members, where the caller can list them. A filter saved with it would hide holders.
func (r *modelAccessResource) warnIfIncomplete(ctx context.Context, diags *diag.Diagnostics, plan modelAccess) {
	if r.client.CallerHolds(ctx, anaplan.UserAdmin) != permission.Yes {
		return
	}
	users, _ := r.client.ListedUsers(ctx) // Whatever it lists is enough for a warning.
	var members []string
	for _, user := range users {
		if user.InWorkspace(plan.scope.WorkspaceID) && !r.client.Joined(plan.scope.For(user.ID)) {
			members = append(members, user.Email)
		}
	}
	if err := r.client.CheckModelUsersComplete(ctx, plan.scope.Model(), plan.actions, members); errors.Is(err, anaplan.ErrNotVisible) {
		r.warnAbout(diags, r.managing(ctx, "set", plan), amended(err, func(refusal *anaplan.Refusal) {
			refusal.Summary = "exclusive may miss someone in " + r.client.ModelLabel(ctx, plan.scope.Model())
		}))
	}
}

const staleReplacements = "If the apply finds other roles to replace than replaced_roles shows, Terraform stops it with " +
	"\"Provider produced inconsistent final plan\", before this resource changes anything. Then plan again."

func (r *modelAccessResource) warnUnknown(ctx context.Context, diags *diag.Diagnostics, prior, plan modelAccess) {
	detail := "The model, its saved actions or the addresses are not known until apply, so this plan cannot show a role that someone holds already. " + staleReplacements
	var atRisk []roleEntry
	for email, role := range prior.roles {
		if planned := plan.roles[email]; !isNoAccess(role) && (planned == "" || isNoAccess(planned)) {
			atRisk = append(atRisk, roleEntry{email: email, role: role})
		}
	}
	if len(atRisk) > 0 {
		detail += "\nUnless roles turns out to give them a role, these people are set to No Access, up to max_removals. Anaplan then " + modelDataLoss + ":\n" + entryLines(atRisk)
	}
	diags.AddWarning("The changes of roles in "+r.client.ModelLabel(ctx, plan.scope.Model())+" are not known yet", detail)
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
		} else if entry.role != anaplan.NoAccess {
			conflicts = append(conflicts, r.claimModelRoleByEmail(plan.scope.Model(), entry.email)...)
		}
	}
	return conflicts
}

// leftByTainted gives the revocations of a tainted object that this create replaces. Terraform refreshes such an object, and never plans it.
func (r *modelAccessResource) leftByTainted(ctx context.Context, roster *modelRoster, listed []roleEntry, diags *diag.Diagnostics) []roleChange {
	// Someone who is in state under an address that is not found would seem left out.
	unfound := slices.DeleteFunc(slices.Clone(listed), func(e roleEntry) bool {
		return e.id != "" || !r.claims.Has(roleByEmail(roster.scope.Model(), e.email), claims.InModelAccess)
	})
	for _, entry := range unfound {
		if _, member := roster.row(entry); !member && roster.err == nil {
			diags.AddAttributeError(path.Root(accessRolesField), entry.email+" has a new address, or has left",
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

func (m *modelRoster) change(c roleChange) client.ModelRoleChange {
	return client.ModelRoleChange{Grant: m.scope.For(c.id), Actions: m.actions, From: c.from, To: c.role}
}

func (r *modelAccessResource) changing(ctx context.Context, roster *modelRoster, c roleChange) attempt {
	tried := r.attempt(func() string {
		return fmt.Sprintf("set %s to %q in %s", c.email, c.role, r.client.ModelLabel(ctx, roster.scope.Model()))
	})
	if c.role == anaplan.NoAccess {
		return tried
	}
	return r.giving(ctx, tried, roster.scope.For(c.id), roster.actions)
}

// checkChanges reports what is known to fail, and what a reviewer should know of the roles that are given.
func (r *modelAccessResource) checkChanges(ctx context.Context, diags *diag.Diagnostics, roster *modelRoster, plan modelAccess, given []roleChange) {
	tried, err := r.managing(ctx, "set", plan), r.client.CheckPlannedUsersActions(ctx, r.claims, plan.scope.Model(), plan.actions)
	if errors.Is(err, anaplan.ErrNoSavedAction) && len(given) == 0 {
		// With nothing to write, only this keeps out of state a wrong name, which would fail every later refresh.
		r.destroyRefused(diags, tried, amended(err, func(refusal *anaplan.Refusal) { refusal.Remedy += " " + destroyAnyway }))
		return
	}
	if r.reportModelCheck(ctx, diags, tried, err); err != nil || roster.err != nil {
		return
	}
	given = slices.DeleteFunc(slices.Clone(given), func(c roleChange) bool { return c.id == "" || anaplan.SameName(c.from, c.role) })
	var entries []roleEntry
	for _, change := range given {
		if roster.isCaller(change.roleEntry) && change.role != "" {
			r.refusedAtPlan(ctx, diags, r.changing(ctx, roster, change), r.client.CheckPlannedModelRole(ctx, r.claims, roster.change(change)))
		} else if change.role != anaplan.NoAccess {
			entries = append(entries, change.roleEntry)
		}
	}
	eachEntry(entries, diags, func(entry *roleEntry, own *diag.Diagnostics) {
		change := roleChange{*entry, anaplan.NoAccess}
		tried := r.changing(ctx, roster, change)
		joins := func() bool { return r.claims.Supplies(anaplan.MembershipGrant(plan.scope.WorkspaceID, entry.id)) }
		if _, member := roster.row(*entry); !member && !r.calls.await(ctx, joins) {
			if err := r.client.CheckPlannedModelRole(ctx, r.claims, roster.change(change)); errors.Is(err, anaplan.ErrNotVisible) {
				r.warnAbout(own, tried, amended(err, func(refusal *anaplan.Refusal) { refusal.Summary += ": " + entry.email }))
			}
		}
		r.warnIfDeactivated(ctx, own, plan.scope.For(entry.id), plan.actions, tried)
	})
	r.warnOfUnheldRoles(ctx, diags, plan, given)
}

// warnOfUnheldRoles comes before the one kind of import that can lose something to a typing error.
func (r *modelAccessResource) warnOfUnheldRoles(ctx context.Context, diags *diag.Diagnostics, plan modelAccess, given []roleChange) {
	inUse, err := r.client.ModelRolesInUse(ctx, plan.scope.Model(), plan.actions)
	if err != nil {
		return
	}
	unheld := map[string][]roleChange{}
	for _, c := range given {
		if c.from != anaplan.NoAccess && c.role != anaplan.NoAccess && c.role != "" &&
			!slices.ContainsFunc(inUse, func(role string) bool { return anaplan.SameName(role, c.role) }) {
			unheld[c.role] = append(unheld[c.role], c)
		}
	}
	for _, role := range slices.Sorted(maps.Keys(unheld)) {
		diags.AddAttributeWarning(path.Root(accessRolesField), fmt.Sprintf("Nobody holds the role %q in %s yet", role, r.client.ModelLabel(ctx, plan.scope.Model())),
			fmt.Sprintf("No API lists a model's roles, so it cannot be checked; the nearest in use is %q. If the model has no such role, Anaplan sets these people to "+
				"No Access, which "+modelDataLoss+". Only their role is then restored. Compare the spelling with the model's Roles tab.\n%s",
				suggest.Nearest(role, inUse), changeLines(unheld[role])))
	}
}
