package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/suggest"
)

const raiseMaxRemovals = "If roles comes from a file or a directory group, check that it is complete. If this is intended, raise max_removals. " + destroyAnyway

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

func (r *modelAccessResource) warnUnknown(ctx context.Context, diags *diag.Diagnostics, private privateData, prior, plan modelAccess) {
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
	r.warnRecentUseOf(ctx, diags, private, prior, anaplan.SortedSet(mapped(atRisk, func(e roleEntry) string { return e.email })))
}

// warnRecentUseOf is for roles in state that an unknown value may take away. The apply's own warning would come too late.
func (r *modelAccessResource) warnRecentUseOf(ctx context.Context, diags *diag.Diagnostics, private privateData, prior modelAccess, emails []string) {
	book := addressBookKey.get(ctx, private, diags)
	for _, email := range emails {
		if !isNoAccess(prior.roles[email]) {
			r.warnRecentUse(ctx, diags, prior.scope.For(book[anaplan.Fold(email)]))
		}
	}
}

// checkChanges reports what is known to fail, and what a reviewer should know of the roles that are given.
func (r *modelAccessResource) checkChanges(ctx context.Context, diags *diag.Diagnostics, roster *modelRoster, plan modelAccess, given []roleChange) {
	tried, err := r.managing(ctx, "set", plan), r.client.CheckPlannedUsersActions(ctx, r.claims, plan.scope.Model(), plan.actions)
	if errors.Is(err, anaplan.ErrNoSavedAction) && len(given) == 0 {
		// With nothing to write, only this keeps out of state a wrong name, which would fail every later refresh.
		r.destroyRefused(diags, tried, withDestroyAnyway(err))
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
		diags.AddAttributeWarning(path.Root(accessRolesField).AtMapKey(unheld[role][0].email),
			fmt.Sprintf("Nobody holds the role %q in %s yet", role, r.client.ModelLabel(ctx, plan.scope.Model())),
			fmt.Sprintf("No API lists a model's roles, so it cannot be checked; the nearest in use is %q. If the model has no such role, Anaplan sets these people to "+
				"No Access, which "+modelDataLoss+". Only their role is then restored. Compare the spelling with the model's Roles tab.\n%s",
				suggest.Nearest(role, inUse), changeLines(unheld[role])))
	}
}
