package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/revoke"
)

// An apply cannot see the plan that the user read: Terraform plans again, and only checks that the two agree. So the
// plan's word is in `revoked`, where an entry to revoke is unknown and any other is known. Terraform lets an unknown
// value become known, as when a grant has gone meanwhile, and refuses the reverse, which would be an unseen revocation.

func (r *revokedGrantsResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() || !r.planTenant(ctx, req, resp) {
		return
	}
	var plan, prior *revokedGrantsModel
	diags := &resp.Diagnostics
	diags.Append(resp.Plan.Get(ctx, &plan)...)
	if diags.Append(req.State.Get(ctx, &prior)...); diags.HasError() {
		return
	}
	var before []revoke.Entry
	if prior != nil {
		before, _ = prior.entries()
	}
	if plan == nil {
		warnNothingGivenBack(diags, prior, before)
		return
	}
	entries, allKnown := plan.entries()
	switch {
	case allKnown:
		warnNothingGivenBack(diags, prior, droppedEntries(before, entries))
	case prior == nil:
		diags.AddAttributeError(path.Root(grantsField), "The grants to revoke are not known yet", "An apply revokes only what its plan showed, and part of "+
			"grants is not known until apply. Remove the depends_on that delays it, or first apply what it depends on with -target. "+destroyAnyway)
		return
	default:
		entries = append(entries, droppedEntries(before, entries)...)
		diags.AddAttributeWarning(path.Root(grantsField), "The grants to revoke are not known yet", "This plan assumes that they are unchanged. "+
			"If they turn out different, Terraform reports an inconsistent plan and nothing is revoked; then plan and apply again.")
	}

	revoker := r.revoker(ctx, plan, plan.Timeouts.Read, client.DefaultModelTimeout, diags)
	findings := r.inspect(ctx, revoker, entries, diags)
	if diags.HasError() {
		return
	}
	due := plan.planRevoked(prior, before, findings)
	r.checkPlan(ctx, diags, revoker, findings, due, plan.MaxRemovals)

	plan.Outstanding, plan.ManualSteps = types.MapValueMust(types.StringType, nil), types.ListUnknown(types.StringType)
	if prior != nil && allKnown && req.Config.Raw.IsFullyKnown() && maps.Equal(entrySet(before), entrySet(entries)) {
		plan.Grants = prior.Grants
		if len(prior.Outstanding.Elements()) == 0 && plan.usersExportModel == prior.usersExportModel && plan.UsersImport == prior.UsersImport &&
			plan.MaxRemovals == prior.MaxRemovals && plan.Timeouts.Equal(prior.Timeouts) {
			resp.Plan.Raw = req.State.Raw
			return
		}
	}
	diags.Append(resp.Plan.Set(ctx, plan)...)
}

func entrySet(entries []revoke.Entry) map[revoke.Entry]bool {
	set := map[revoke.Entry]bool{}
	for _, entry := range entries {
		set[entry.Folded()] = true
	}
	return set
}

func droppedEntries(before, after []revoke.Entry) []revoke.Entry {
	kept := map[string]bool{}
	for _, entry := range after {
		kept[entry.Key()] = true
	}
	return slices.DeleteFunc(slices.Clone(before), func(entry revoke.Entry) bool { return kept[entry.Key()] })
}

// planRevoked gives the grants to revoke. For an entry in state the refresh decides, since both plans get the same state.
func (m *revokedGrantsModel) planRevoked(prior *revokedGrantsModel, before []revoke.Entry, findings []*revoke.Finding) (due []*revoke.Finding) {
	var earlier, outstanding map[string]attr.Value
	if prior != nil {
		earlier, outstanding = prior.Revoked.Elements(), prior.Outstanding.Elements()
		if m.usersExportModel != prior.usersExportModel || m.UsersImport != prior.UsersImport {
			before = nil // The refresh read the models in another way.
		}
	}
	inState, revoked := entrySet(before), map[string]attr.Value{}
	for _, f := range findings {
		key, held := f.Entry.Key(), f.Status == revoke.Held
		if inState[f.Entry.Folded()] {
			held = types.StringValue(string(revoke.Held)).Equal(outstanding[key])
		}
		if held {
			due, revoked[key] = append(due, f), types.BoolUnknown()
		} else if revoked[key] == nil {
			revoked[key] = types.BoolValue(types.BoolValue(true).Equal(earlier[key]))
		}
	}
	m.Revoked = types.MapValueMust(types.BoolType, revoked)
	return due
}

func (r *revokedGrantsResource) checkPlan(ctx context.Context, diags *diag.Diagnostics, revoker revoke.Revoker, findings, due []*revoke.Finding, limit types.Int64) {
	unshown := findingsWhere(findings, func(f *revoke.Finding) bool { return f.NeedsWrite() && !slices.Contains(due, f) })
	due = revoke.Distinct(due)
	describe, denials := revoker.Describer(ctx, findings), revoker.Check(ctx, r.claims, due)
	var conflicts []claims.Conflict
	for _, f := range findings {
		for _, g := range f.Forbids() {
			conflicts = append(conflicts, r.claims.Claim(g, claims.Destroyed|claims.Forbidden)...)
		}
		if err := denials[f]; errors.Is(err, anaplan.ErrLockOut) {
			r.destroyRefused(diags, doing("revoke from "+describe(f)), amended(err, func(refusal *anaplan.Refusal) {
				refusal.Remedy += " Or take the entry out of grants. " + destroyAnyway
			}))
			delete(denials, f)
		}
	}
	losses := anaplan.SortedSet(mapped(due, describe))
	if known(limit) && int64(len(losses)) > limit.ValueInt64() {
		diags.AddAttributeError(path.Root("max_removals"), "The plan revokes more grants than max_removals allows", fmt.Sprintf(
			"It would revoke %d, and max_removals is %d:\n%s\nIf all of these should go, raise max_removals. %s", len(losses), limit.ValueInt64(), indented(losses), destroyAnyway))
	}
	if r.conflicts(ctx, diags, conflicts) {
		return
	}
	r.announce(diags, due, describe)
	r.warnStillGiven(ctx, diags, due)
	if lines := mapped(unshown, describe); len(lines) > 0 {
		diags.AddWarning(naming("Held, and not revoked by this plan", lines),
			"The last refresh did not find these held. Plan again, without -refresh=false:\n"+indented(lines))
	}
	// These two kinds are due only with the membership or role that ends them, which has its own warning.
	own := findingsWhere(due, func(f *revoke.Finding) bool {
		return f.Entry.Kind != anaplan.KindVisitor && f.Entry.Kind != anaplan.KindSelectiveAccess
	})
	r.warnRecentUse(ctx, diags, mapped(own, func(f *revoke.Finding) anaplan.Grant { return f.Grant })...)
	r.reportByCause(diags, diag.SeverityWarning, "The apply will fail to revoke some", due, func(f *revoke.Finding) error { return denials[f] }, describe)
	r.reportByCause(diags, diag.SeverityWarning, "Cannot be read, so the apply cannot revoke it", withStatus(findings, revoke.Unread),
		func(f *revoke.Finding) error { return f.Err }, describe)
	warnManualSteps(diags, findings, describe)
	if noted := findingsWhere(findings, func(f *revoke.Finding) bool { return f.Note != "" }); len(noted) > 0 {
		diags.AddWarning(naming("Check these entries", mapped(noted, describe)), indented(mapped(noted, func(f *revoke.Finding) string { return describe(f) + ". " + f.Note })))
	}
}

// announce names who loses what, and the model data that goes with it.
func (r *revokedGrantsResource) announce(diags *diag.Diagnostics, due []*revoke.Finding, describe func(*revoke.Finding) string) {
	if len(due) == 0 {
		return
	}
	diags.AddWarning(naming("These grants will be revoked", mapped(due, describe)), "Each is held now:\n"+indented(mapped(due, describe)))
	if lossy := mapped(findingsWhere(due, (*revoke.Finding).DeletesModelData), describe); len(lossy) > 0 {
		diags.AddWarning(naming("Model data will be lost for good", lossy), "Losing a model role "+modelDataLoss+". Losing a membership does so in "+
			"every model of the workspace, and ends the user's other grants there. Giving the access again brings none of that back:\n"+indented(lossy))
	}
	r.warnCallerUnknown(diags)
	has := func(kind anaplan.GrantKind) bool {
		return slices.ContainsFunc(due, func(f *revoke.Finding) bool { return f.Entry.Kind == kind })
	}
	if has(anaplan.KindAdminRole) {
		r.warnProvisional(diags)
	}
	if has(anaplan.KindAccount) {
		r.warnLastAdminUnchecked(diags)
	}
}

// warnStillGiven is no conflict, since a deactivation destroys none of the account's other grants.
func (r *revokedGrantsResource) warnStillGiven(ctx context.Context, diags *diag.Diagnostics, due []*revoke.Finding) {
	accounts := findingsWhere(due, func(f *revoke.Finding) bool { return f.Entry.Kind == anaplan.KindAccount && f.NeedsWrite() })
	r.calls.await(ctx, func() bool { return len(accounts) == 0 }) // Until the other resources are planned.
	var lines []string
	for _, f := range accounts {
		for _, g := range r.claims.Given(f.Grant.UserID) {
			lines = append(lines, r.describeHeld(ctx, g))
		}
	}
	if len(lines) > 0 {
		diags.AddWarning(naming("Other resources give access to an account that this plan deactivates", lines),
			"These stay with the account, and work again if it is activated:\n"+indented(lines)+"\n"+leaverAdvice)
	}
}

func warnNothingGivenBack(diags *diag.Diagnostics, prior *revokedGrantsModel, dropped []revoke.Entry) {
	if len(dropped) == 0 {
		return
	}
	keys, outstanding := mapped(dropped, revoke.Entry.Key), prior.Outstanding.Elements()
	lines := mapped(keys, func(key string) string {
		if status, left := outstanding[key].(types.String); left {
			return key + " (" + status.ValueString() + ", and not revoked)"
		}
		return key
	})
	diags.AddWarning(naming("Dropping an entry gives nothing back", keys),
		"What was revoked stays revoked. Terraform stops watching these, so it will not revoke them if they are held:\n"+indented(lines))
}
