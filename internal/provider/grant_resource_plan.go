package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	r.kind.use(&r.providerData, diags)
	prior, planned := r.keyState().plan(ctx, req, resp)
	r.modifyPlan(ctx, resp, prior, planned, planSteps{
		key:     r.key.paths(),
		create:  func(follows creation) { r.planCreate(ctx, diags, *planned, follows) },
		keep:    func() {},
		destroy: func() { r.planRevoke(ctx, diags, prior.grant) },
		mayLose: func() string {
			return r.client.UserLabel(ctx, prior.grant.UserID) + " loses " + r.describeGrant(ctx, prior.grant) + r.kind.alsoLost
		},
	})
}

func (r *grantResource) planCreate(ctx context.Context, diags *diag.Diagnostics, planned holding, follows creation) {
	g, creating := planned.grant, r.creating(ctx, planned.grant)
	if follows == takesOver || r.kind.canCheck != nil && !r.kind.canCheck(g) {
		return
	}
	if follows == replacesItself {
		if r.planRevoke(ctx, diags, g); !r.interrupt(ctx, diags, g) {
			return
		}
	}
	if r.refusedAtPlan(ctx, diags, creating, r.checkPlannedCreate(ctx, g)); diags.HasError() {
		return
	}
	if planned.known && follows == newObject {
		switch err := r.unlessEnforced(ctx, g, r.client.CheckAbsent); {
		case errors.Is(err, anaplan.ErrExists):
			if !r.claims.Has(g, claims.Kept|claims.Owned) && !r.isLeaving(ctx, g) {
				r.refusedAtPlan(ctx, diags, creating, err)
			}
			return
		case errors.Is(err, anaplan.ErrSignIn):
			r.refusedAtPlan(ctx, diags, creating, err)
			return
		case err != nil && !errors.Is(err, anaplan.ErrDenied):
			r.warnAbout(diags, creating, err)
		}
	}
	r.warnIfDeactivated(ctx, diags, g, r.defaultActions(), creating)
	r.kind.onPlanCreate.run(ctx, &r.providerData, diags, g)
}

func (r *grantResource) planRevoke(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) {
	// Terraform may plan a destroy before the refresh that finds the grant gone.
	if held, err := r.client.Holds(ctx, g); !held && err == nil {
		return
	}
	r.warnCallerUnknown(diags)
	if r.destroyRefused(diags, r.revoking(ctx, g), r.client.CheckPlannedRevoke(ctx, r.claims, client.Revocation{Grant: g})); !diags.HasError() {
		r.kind.onPlanRevoke.run(ctx, &r.providerData, diags, g)
		r.warnRecentUse(ctx, diags, g)
	}
}
