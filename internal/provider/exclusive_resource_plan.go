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
	"terraform-provider-anaplan/internal/client"
)

func (r *exclusiveResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() || req.Plan.Raw.IsNull() {
		return
	}
	diags := &resp.Diagnostics
	r.kind.use(&r.providerData, diags)
	scope, scopeKnown := r.key.read(ctx, req.Plan, diags)
	if !scopeKnown {
		return
	}
	listed, allKnown := idsOf[anaplan.UserID](userSetIn(ctx, req.Plan, diags))
	if allKnown {
		r.kind.warnDisputed(ctx, &r.providerData, diags, scope, r.claims.List(scope, listed)...)
	}
	if req.State.Raw.IsNull() {
		r.planCreate(ctx, diags, scope, listed, allKnown)
		return
	}
	if prior, _ := r.key.read(ctx, req.State, diags); prior != scope {
		return // A replacement, whose create is planned next.
	}
	shown, _ := idsOf[anaplan.UserID](userSetIn(ctx, req.State, diags))
	if !allKnown || slices.Equal(listed, shown) && len(r.replacedAmong(listed)) > 0 {
		// Terraform skips an update whose unknown IDs turn out to be the old ones, unless something else differs.
		diags.Append(resp.Plan.SetAttribute(ctx, path.Root("id"), types.StringUnknown())...)
		diags.Append(resp.Plan.SetAttribute(ctx, path.Root(userIDsField), userSetIn(ctx, req.Config, diags))...)
	}
	r.planGrants(ctx, diags, scope, anaplan.Without(listed, shown))
	r.planRevocations(ctx, diags, scope, anaplan.Without(shown, listed), len(anaplan.Without(listed, shown)) > 0, allKnown)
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
		r.refusedAtPlan(diags, r.listing(ctx, scope), r.checkPlannedCreate(ctx, scope))
	default:
		r.refusedAtPlan(diags, r.listing(ctx, scope), err)
	}
}

func (r *exclusiveResource) planGrants(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids []anaplan.UserID) {
	for _, id := range ids {
		g := scope.For(id)
		if r.refusedAtPlan(diags, r.creating(ctx, g), r.checkPlannedCreate(ctx, g)) {
			return
		}
		r.kind.onPlanCreate.run(ctx, &r.providerData, diags, g)
	}
}

func (r *exclusiveResource) planRevocations(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids []anaplan.UserID, replaced, allKnown bool) {
	if len(ids) == 0 {
		return
	}
	r.warnCallerUnknown(diags)
	if !allKnown {
		diags.AddAttributeWarning(path.Root(userIDsField), "Users may lose "+r.describe(ctx, scope),
			"Part of user_ids is not known yet. These users lose the grant unless it turns out to list them:\n"+r.userLines(ctx, ids))
		return
	}
	for _, id := range ids {
		g := scope.For(id)
		if r.refusedAtPlan(diags, r.revoking(ctx, g), r.client.CheckPlannedRevoke(ctx, r.claims, client.Revocation{Grant: g, Others: ids, Replaced: replaced})) {
			break
		}
	}
	// Terraform shows one warning for each summary, so the summary names the list.
	diags.AddAttributeWarning(path.Root(userIDsField), "Users will lose "+r.describe(ctx, scope),
		"They are not listed in user_ids:\n"+r.userLines(ctx, ids))
}
