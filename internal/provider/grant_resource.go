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

// grantResource is the life of one grant: a membership, an SSO exception or a role.
type grantResource struct{ grantBase }

var (
	_ resource.ResourceWithConfigure      = (*grantResource)(nil)
	_ resource.ResourceWithIdentity       = (*grantResource)(nil)
	_ resource.ResourceWithImportState    = (*grantResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*grantResource)(nil)
	_ resource.ResourceWithValidateConfig = (*grantResource)(nil)
)

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	g, _ := r.grantIn(ctx, req.Plan, &resp.Diagnostics)
	if resp.Diagnostics.HasError() {
		return
	}
	err := r.client.Create(ctx, g)
	if errors.Is(err, anaplan.ErrExists) && r.claims.Has(g, claims.Enforced) {
		r.claims.Remove(g, claims.Enforced)
		err = nil
	}
	// A grant that may have landed goes into state, so that it is never held unseen.
	if r.failed(&resp.Diagnostics, r.giving(ctx, g), err) && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return
	}
	r.ledger.note(r.ledgerKey(g), made)
	resp.State.Raw = req.Plan.Raw
	r.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
	if r.area == anaplan.KindMembership {
		r.warnDefaultAccessGiven(ctx, &resp.Diagnostics, g.UserID, r.client.FindDefaultAccess(ctx, g, anaplan.UsersActions(r.settings.ModelDefaults)))
	}
}

func (r *grantResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	g, _ := r.grantIn(ctx, req.State, &resp.Diagnostics)
	r.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
	r.warnIfProvisional(&resp.Diagnostics)
	held, err := r.client.Holds(ctx, g)
	checking := r.attempt(func() string {
		return "read whether " + r.client.UserLabel(ctx, g.UserID) + " holds " + r.grantName(ctx, g)
	})
	switch {
	case r.failed(&resp.Diagnostics, checking.keepingState(), err):
	case held:
		r.ledger.note(r.ledgerKey(g), refreshed)
	default:
		resp.State.RemoveResource(ctx)
	}
}

// Update has nothing to send: every real change replaces the grant.
func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	g, _ := r.grantIn(ctx, req.Plan, &resp.Diagnostics)
	resp.State.Raw = req.Plan.Raw
	r.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	g, _ := r.grantIn(ctx, req.State, &resp.Diagnostics)
	if !resp.Diagnostics.HasError() && !r.spares(&resp.Diagnostics, r.ledgerKey(g)) {
		r.failed(&resp.Diagnostics, r.revoking(ctx, g), r.revoke(ctx, g))
	}
}

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if r.run == nil {
		return
	}
	diags := &resp.Diagnostics
	r.warnIfProvisional(diags)
	if req.State.Raw.IsNull() {
		g, whole := r.grantIn(ctx, req.Plan, diags)
		r.planCreate(ctx, resp, g, whole)
		return
	}
	prior, _ := r.grantIn(ctx, req.State, diags)
	planned, whole := anaplan.Grant{}, true
	if !req.Plan.Raw.IsNull() {
		planned, whole = r.grantIn(ctx, req.Plan, diags)
	}
	stays := whole && planned == prior
	switch {
	case stays:
		r.planToKeep(ctx, resp, r.ledgerKey(prior))
	case r.planToDestroy(diags, r.ledgerKey(prior)):
		r.planRevoke(ctx, diags, prior)
	default:
		return
	}
	if whole {
		r.warnDisputed(ctx, diags, prior, r.agreement.single(prior, stays))
	}
}

func (r *grantResource) planCreate(ctx context.Context, resp *resource.ModifyPlanResponse, g anaplan.Grant, whole bool) {
	diags := &resp.Diagnostics
	if r.area == anaplan.KindAdminRole && g.Role == "" {
		return // Which role the caller needs depends on the role given.
	}
	replacing := whole && r.planToCreate(ctx, resp, r.ledgerKey(g))
	if diags.HasError() {
		return
	}
	if whole {
		r.warnDisputed(ctx, diags, g, r.agreement.single(g, true))
	}
	if replacing {
		if r.planRevoke(ctx, diags, g); diags.HasError() {
			return
		}
	}
	giving := r.giving(ctx, g)
	if r.refusedAtPlan(diags, giving, r.checkPlannedCreate(ctx, g)) && diags.HasError() {
		return
	}
	if whole && !replacing {
		switch err := r.client.CheckAbsent(ctx, g); {
		case r.claims.Has(g, claims.Enforced):
		case errors.Is(err, anaplan.ErrExists), errors.Is(err, anaplan.ErrSignIn):
			r.refusedAtPlan(diags, giving, err)
			return
		case err != nil && !errors.Is(err, anaplan.ErrDenied):
			r.warnAbout(diags, giving, err)
		}
	}
	r.addAdvice(ctx, diags, g)
}

func (r *grantResource) planRevoke(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) {
	r.warnCallerUnknown(diags)
	r.refusedAtPlan(diags, r.revoking(ctx, g), r.client.CheckPlannedRevoke(ctx, &r.claims, client.Revocation{Grant: g}))
	if r.area == anaplan.KindMembership && !diags.HasError() {
		r.warnWorkspacesLost(ctx, diags, r.client.UserLabel(ctx, g.UserID), []anaplan.WorkspaceID{g.WorkspaceID})
	}
}
