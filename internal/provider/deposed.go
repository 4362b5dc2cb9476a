package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

// Terraform plans the destroy of a deposed object again during the apply, and drops the private data of the first plan. The
// destroy then spares only the grants of resources that take part in the apply. No call tells a deposed object from another.

// takesOverAny reports whether an object that this plan destroys has the grant of any of the users, so that their resource must be updated.
func (d *providerData) takesOverAny(ctx context.Context, scope anaplan.Grant, ids []anaplan.UserID) bool {
	return len(ids) > 0 && d.calls.awaitDeposed(ctx, func() bool { return d.anyLeaving(scope, ids) })
}

func (d *providerData) anyLeaving(scope anaplan.Grant, ids []anaplan.UserID) bool {
	return d.claims.InScope(scope, claims.Leaving) &&
		slices.ContainsFunc(ids, func(id anaplan.UserID) bool { return d.claims.Has(scope.For(id), claims.Leaving) })
}

// joinsApply reports whether a resource without a change must be updated all the same. If not, an object that is planned later
// fails in missesApply: each records its claim before it reads the other's, so one of the two always sees both.
func (r *modelAccessResource) joinsApply(ctx context.Context, scope anaplan.Grant, listed []roleEntry) bool {
	ids := entryIDs(listed)
	// Without a refresh this may be the apply, in which the resource is taking part.
	if takesOver := r.takesOverAny(ctx, scope, ids); takesOver || !r.claims.Has(scope, claims.Refreshed) {
		return takesOver
	}
	r.claimEach(scope, listed, claims.Unchanged)
	return r.anyLeaving(scope, ids)
}

// missesApply refuses to hand the users' grants over to a resource that has already planned no change.
func (d *providerData) missesApply(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids ...anaplan.UserID) bool {
	atRisk := slices.DeleteFunc(ids, func(id anaplan.UserID) bool { return !d.claims.Has(scope.For(id), claims.Unchanged) })
	if len(atRisk) > 0 {
		diags.AddError("Roles in "+d.client.ModelLabel(ctx, scope.Model())+" cannot be handed over in this plan",
			"An anaplan_model_access also holds the roles of these users. Terraform planned it first and with no change, so the apply could revoke them:\n"+
				d.userLines(ctx, atRisk)+"\nPlan again. If this persists, give that resource any change, such as another max_removals. "+destroyAnyway)
	}
	return len(atRisk) > 0
}
