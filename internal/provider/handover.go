package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

// leavingKey is in the private data that Terraform hands from the plan of a destroy to its apply. A replacement has none.
var leavingKey = newPrivateKey[*leaving]("leaving")

type leaving struct{ HandedOver bool }

// isLeaving reports whether the grant's resource leaves the configuration in this plan.
func (d *providerData) isLeaving(ctx context.Context, g anaplan.Grant) bool {
	return d.calls.await(ctx, func() bool { return d.claims.Has(g, claims.Leaving) })
}

// planDestroy waits for a resource that takes the grant over, since the apply cannot learn of one that has no change.
// One that is planned too late for that meets a conflict, so the grant is never revoked under it.
func (d *providerData) planDestroy(ctx context.Context, resp *resource.ModifyPlanResponse, g anaplan.Grant, steps planSteps) {
	const successors = claims.Created | claims.Owned | claims.Listed | claims.Undecided
	diags, plan := &resp.Diagnostics, new(leaving)
	d.claims.Add(g, claims.Leaving)
	switch {
	case d.claims.Has(g, claims.Made):
		// Terraform plans the destroy of a deposed object again during the apply, when its successor holds the grant.
	case d.missesApply(ctx, diags, g.Scope(), g.UserID):
	case d.calls.await(ctx, func() bool { return d.claims.Has(g, successors) }) && !d.claims.Has(g, claims.Kept):
		plan.HandedOver = true
		diags.AddWarning("Nothing is revoked where another resource takes over", fmt.Sprintf(
			"Another resource of this configuration holds %s. Destroying this one only removes it from state.", d.describeHeld(ctx, g)))
	case !d.conflicts(ctx, diags, d.claims.Claim(g, claims.Destroyed)):
		steps.destroy()
	}
	leavingKey.set(ctx, resp.Private, plan, diags)
}

// skipDestroy reports whether a destroy must leave its grant alone, because another object holds or needs it.
func (d *providerData) skipDestroy(ctx context.Context, req resource.DeleteRequest, diags *diag.Diagnostics, g anaplan.Grant) bool {
	switch plan := leavingKey.get(ctx, req.Private, diags); {
	case plan != nil && plan.HandedOver:
		if d.claims.Add(g, claims.Leaving|claims.HandedOver).Any(claims.Refused) {
			diags.AddError("The grant was not handed over", fmt.Sprintf(
				"The resource that takes over %s failed, because Terraform created it before it destroyed this one. This resource stays in state. Add a moved "+
					"block from this resource to that one.",
				d.describeHeld(ctx, g)))
		}
	case d.claims.Has(g, claims.Made):
		// create_before_destroy has given again a grant that had vanished.
		diags.AddWarning("Nothing was revoked", "This apply has just created the same account or grant again, and it now belongs to the new object.")
	case plan != nil && d.claims.Has(g, claims.Listed|claims.Owned):
		diags.AddWarning("Nothing was revoked", "An ID was not known until apply, and it turns out that another resource holds "+d.describeHeld(ctx, g)+".")
	default:
		return !d.interrupt(ctx, diags, g)
	}
	return true
}

// leftInPlace reports whether a grant that already exists was left by a resource that the same apply destroys.
// A destroy that comes later than this learns of the refusal, and keeps its state.
func (d *providerData) leftInPlace(ctx context.Context, g anaplan.Grant) bool {
	return d.calls.await(ctx, func() bool { return d.claims.Has(g, claims.HandedOver) }) || d.claims.Add(g, claims.Refused).Any(claims.HandedOver)
}

// handedOver is leftInPlace for the one create that gets the grant.
func (d *providerData) handedOver(ctx context.Context, g anaplan.Grant) bool {
	return d.leftInPlace(ctx, g) && !d.claims.Add(g, claims.Made).Any(claims.Made)
}
