package provider

import (
	"context"
	"errors"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

func (r *exclusiveResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	prior, planned := r.keyState().plan(ctx, req, resp)
	if diags.HasError() {
		return
	}
	if planned == nil {
		r.warnNothingRevoked(ctx, diags, prior.grant)
		return
	}
	r.kind.use(&r.providerData, diags)
	scope, stays := planned.grant, prior != nil && planned.known && planned.grant == prior.grant
	var shown []anaplan.UserID
	if prior != nil {
		shown, _ = idsOf[anaplan.UserID](getSet(ctx, req.State, userIDsField, diags))
	}
	listed, allKnown := r.planUsers(ctx, req, resp, *planned, stays)
	if !allKnown || stays && resp.Plan.Raw.Equal(req.State.Raw) && len(r.lostAmong(scope, listed)) > 0 {
		// Terraform skips an update whose unknown IDs turn out to be the old ones, unless something else differs.
		setString(ctx, &resp.Plan, "id", types.StringUnknown(), diags)
		for _, name := range []string{userIDsField, userEmailsField} {
			if configured := getSet(ctx, req.Config, name, diags); !configured.IsNull() {
				diags.Append(resp.Plan.SetAttribute(ctx, path.Root(name), configured)...)
			}
		}
	}
	switch {
	case diags.HasError():
	case !planned.known:
		if prior != nil {
			r.planRevocations(ctx, diags, prior.grant, anaplan.Without(shown, listed), false, false)
		}
	case prior != nil && !stays && r.requireReplace(resp, prior.grant, r.key.paths()):
		r.warnNothingRevoked(ctx, diags, prior.grant)
	case r.conflicts(ctx, diags, r.claimList(scope, listed, allKnown)):
	case !stays:
		r.planCreate(ctx, diags, scope, listed, allKnown)
	case !allKnown && r.conflicts(ctx, diags, r.claimEach(scope, anaplan.Without(shown, listed), claims.Undecided)):
	case resp.Plan.Raw.Equal(req.State.Raw) && r.takesOverAny(ctx, scope, listed):
		setString(ctx, &resp.Plan, "id", types.StringUnknown(), diags)
	default:
		added := anaplan.Without(listed, shown)
		r.planGrants(ctx, diags, scope, added)
		r.planRevocations(ctx, diags, scope, anaplan.Without(shown, listed), len(added) > 0, allKnown)
	}
}

func (r *exclusiveResource) warnNothingRevoked(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant) {
	diags.AddWarning("Destroying the list of who holds "+r.describeGrant(ctx, scope)+" revokes nothing",
		"Everyone on it keeps the grant, and Terraform stops enforcing the list. To revoke the grant, first take everyone but the caller off the list and apply.")
}

func (r *exclusiveResource) claimList(scope anaplan.Grant, listed []anaplan.UserID, allKnown bool) (conflicts []claims.Conflict) {
	if allKnown {
		conflicts = r.claims.AllowOnlyUsers(scope, listed)
	}
	return append(conflicts, r.claimEach(scope, listed, claims.Listed)...)
}

func (r *exclusiveResource) claimEach(scope anaplan.Grant, ids []anaplan.UserID, claim claims.Claim) (conflicts []claims.Conflict) {
	for _, id := range ids {
		conflicts = append(conflicts, r.claims.Claim(scope.For(id), claim)...)
	}
	return conflicts
}

// planUsers plans user_ids and user_emails, each from the other, and gives the IDs that are known.
func (r *exclusiveResource) planUsers(
	ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, planned holding, stays bool,
) (listed []anaplan.UserID, allKnown bool) {
	diags, unknown := &resp.Diagnostics, types.SetUnknown(types.StringType)
	ids, emails := getSet(ctx, req.Config, userIDsField, diags), getSet(ctx, req.Config, userEmailsField, diags)
	priorIDs, priorEmails := types.SetNull(types.StringType), types.SetNull(types.StringType)
	if stays {
		priorIDs, priorEmails = getSet(ctx, req.State, userIDsField, diags), getSet(ctx, req.State, userEmailsField, diags)
	}
	shown, _ := idsOf[anaplan.UserID](priorIDs)
	addresses, allKnown := stringsOf(emails)
	switch {
	case !ids.IsNull():
		listed, allKnown = idsOf[anaplan.UserID](ids)
		if !emails.IsNull() && (!stays || !sameNames(emails, nameSetLike(emails, r.emailsOf(ctx, planned.grant, listed)))) {
			refuseBoth(diags, userIDsField, userEmailsField)
		}
	case sameNames(emails, priorEmails) && len(shown) == len(priorEmails.Elements()):
		listed = shown
	case planned.known:
		lookup := r.keyState().lookup(ctx, planned.grant, userEmailsField, resp.Private, diags)
		listed = anaplan.SortedSet(eachAddress(addresses, func(email string, own *diag.Diagnostics) anaplan.UserID { return lookup.atPlan(ctx, own, email) }, diags))
		if len(listed) > 0 && listed[0] == "" {
			listed, allKnown = listed[1:], false
		}
	default:
		allKnown = false
	}
	switch {
	case stays && allKnown && slices.Equal(listed, shown) && (emails.IsNull() || known(priorEmails)):
		ids, emails = priorIDs, priorEmails
	case ids.IsNull() && allKnown:
		ids = idSetLike(priorIDs, listed)
	case ids.IsNull():
		ids = unknown
	case emails.IsNull():
		emails = unknown
		if found := r.emailsOf(ctx, planned.grant, listed); allKnown && planned.known && len(found) == len(listed) {
			emails = nameSetLike(priorEmails, found)
		}
	}
	diags.Append(resp.Plan.SetAttribute(ctx, path.Root(userIDsField), ids)...)
	diags.Append(resp.Plan.SetAttribute(ctx, path.Root(userEmailsField), emails)...)
	if stays && allKnown && !slices.Equal(listed, shown) {
		keepString(ctx, req.State, &resp.Plan, "id", diags)
	}
	return listed, allKnown
}

func (r *exclusiveResource) planCreate(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, listed []anaplan.UserID, allKnown bool) {
	holders, err := r.checkUnlisted(ctx, scope, listed)
	switch {
	case err == nil:
		r.planGrants(ctx, diags, scope, anaplan.Without(listed, holders))
	case errors.Is(err, anaplan.ErrNotVisible), errors.Is(err, anaplan.ErrExists) && !allKnown:
		// The apply may still make the workspace visible, or show that an unknown ID is theirs.
		r.warnAbout(diags, r.listing(ctx, scope), err)
	case errors.Is(err, anaplan.ErrDenied):
		r.refusedAtPlan(ctx, diags, r.listing(ctx, scope), r.checkPlannedCreate(ctx, scope))
	default:
		r.refusedAtPlan(ctx, diags, r.listing(ctx, scope), err)
	}
}

func (r *exclusiveResource) planGrants(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids []anaplan.UserID) {
	for _, id := range ids {
		g := scope.For(id)
		if r.refusedAtPlan(ctx, diags, r.creating(ctx, g), r.checkPlannedCreate(ctx, g)) {
			return
		}
		r.warnIfDeactivated(ctx, diags, g, r.defaultActions(), r.creating(ctx, g))
		r.kind.onPlanCreate.run(ctx, &r.providerData, diags, g)
	}
}

func (r *exclusiveResource) planRevocations(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids []anaplan.UserID, replaced, allKnown bool) {
	if len(ids) == 0 {
		return
	}
	r.warnCallerUnknown(diags)
	r.warnRecentUse(ctx, diags, mapped(ids, scope.For)...)
	if !allKnown {
		diags.AddWarning("Users may lose "+r.describeGrant(ctx, scope),
			"Part of the list is not known yet. These users lose the grant unless it turns out to list them:\n"+r.userLines(ctx, ids))
		return
	}
	for _, id := range ids {
		g := scope.For(id)
		if r.refusedAtPlan(ctx, diags, r.revoking(ctx, g), r.client.CheckPlannedRevoke(ctx, r.claims, client.Revocation{Grant: g, Others: ids, Replaced: replaced})) {
			break
		}
	}
	// Terraform shows one warning for each summary, so the summary names the list.
	diags.AddWarning("Users will lose "+r.describeGrant(ctx, scope), "They are not on the list:\n"+r.userLines(ctx, ids))
}
