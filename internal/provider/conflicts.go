package provider

import (
	"context"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

const aliasNote = "Resources of other provider aliases or other states are not compared."

// conflictTexts are worded for either resource, since Terraform plans the two in any order.
var conflictTexts = map[claims.Reason]struct{ summary, problem, remedy string }{
	claims.Duplicate:      {duplicateSummary, duplicateProblem, "Keep one of the two. " + ownerNote},
	claims.CreatesManaged: {duplicateSummary, duplicateProblem, "The create will fail. Keep only the resource that is in state. " + ownerNote},
	claims.BothInState:    {duplicateSummary, duplicateProblem, "Choose one of the two, " + stateRemove + " on it, and then delete it from the configuration."},
	claims.DestroysHeld: {
		"One resource destroys what another holds", "This plan revokes what another resource creates, imports or keeps:",
		"- If you only renamed a resource or its for_each key, add a moved block and no import block.\n" +
			"- If count has shifted, change to for_each, with a moved block from each old index to its key.\n" +
			"- If anaplan_revoked_grants lists the grant, take it out of that list, or out of the resource that holds it.\n" +
			"- Otherwise, to keep the grant, replace the resource that is being destroyed with a removed block that has destroy = false. " +
			"For a single instance, " + stateRemove + " on it.",
	},
	claims.DestroysNeeded: {
		"One resource destroys what another holds",
		"This plan removes a user from a workspace in which another resource gives them a role or an SSO exception, which would go with it:",
		"Take the user out of those resources too, or keep the membership.",
	},
	claims.ModelNotAllowed: {
		"A role is given in a model that the account may not open",
		"One resource gives this role, and the account's allowed_model_ids leaves the model out, so each would undo the other:",
		"Add the model to allowed_model_ids, or take the role out of the resource that gives it.",
	},
	claims.InterruptsNeeded: {
		"One resource destroys what another holds",
		"Another resource gives a role or an SSO exception that would be lost with this membership, and it does not depend on this resource:",
		"Add depends_on to that resource, so that it gives its grant again afterwards.",
	},
	claims.NotAllowed: {
		"Resources disagree on who holds a grant", "One resource gives this grant, and another manages the complete list and leaves it out, so each would undo the other:",
		"Put it on that list, or remove the resource that gives it. " + ownerNote,
	},
}

const (
	duplicateSummary = "Two resources manage the same thing"
	duplicateProblem = "Another resource of this configuration manages the same account or grant, and destroying either would revoke it for both:"
	ownerNote        = "The workspaces of an anaplan_integration_user belong in its workspace_ids alone."
)

// conflicts reports each kind of conflict once, and whether the plan fails.
func (d *providerData) conflicts(ctx context.Context, diags *diag.Diagnostics, found []claims.Conflict) bool {
	byReason := map[claims.Reason][]string{}
	for _, conflict := range found {
		byReason[conflict.Reason] = append(byReason[conflict.Reason], "  "+d.describeHeld(ctx, conflict.Grant))
	}
	for reason, lines := range byReason {
		text := conflictTexts[reason]
		detail := strings.Join(slices.Concat([]string{text.problem}, anaplan.SortedSet(lines), []string{text.remedy, aliasNote}), "\n")
		// Neither of these can lose access, and a failed apply can leave either behind.
		if reason == claims.BothInState || reason == claims.CreatesManaged && d.calls.hasState(ctx) {
			diags.AddWarning(text.summary, detail)
		} else if _, before := d.reported.LoadOrStore(reason, true); before {
			diags.AddError(text.summary, strings.Join(anaplan.SortedSet(lines), "\n")+"\nAnother error with this title says what to do.")
		} else {
			diags.AddError(text.summary, detail+" "+destroyAnyway)
		}
	}
	return diags.HasError()
}

// claimRoleName meets an entry of anaplan_revoked_grants that forbids this role and allows others. An unknown role is empty.
func (d *providerData) claimRoleName(g anaplan.Grant, role string) []claims.Conflict {
	if role == "" || isNoAccess(role) {
		return nil
	}
	return d.claims.Claim(g.Named(role), claims.Listed)
}

// describeHeld names a grant of any kind with its user.
func (d *providerData) describeHeld(ctx context.Context, g anaplan.Grant) string {
	user := g.Email
	if user == "" {
		user = d.client.UserLabel(ctx, g.UserID)
	}
	return d.describeGrant(ctx, g) + " for " + user
}

// describeGrant completes "holds" for a grant of any kind.
func (d *providerData) describeGrant(ctx context.Context, g anaplan.Grant) string {
	return map[anaplan.GrantKind]func(context.Context, *providerData, anaplan.Grant) string{
		anaplan.KindAccount:    func(context.Context, *providerData, anaplan.Grant) string { return "the account" },
		anaplan.KindMembership: describeMembership, anaplan.KindException: describeException,
		anaplan.KindAdminRole: describeAdminRole, anaplan.KindModelRole: describeModelRole,
	}[g.Kind](ctx, d, g)
}
