package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

// grantResource manages one grant that is either held or not: a membership, an SSO exception or an administration role.
type grantResource struct {
	providerData
	key  grantKey
	kind *grantKind
	// description and idDescription are for the docs.
	description, idDescription string
}

var (
	_ resource.ResourceWithConfigure      = (*grantResource)(nil)
	_ resource.ResourceWithIdentity       = (*grantResource)(nil)
	_ resource.ResourceWithImportState    = (*grantResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*grantResource)(nil)
	_ resource.ResourceWithValidateConfig = (*grantResource)(nil)
)

func (r *grantResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = r.key.typeName
}

func (r *grantResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{MarkdownDescription: r.description, Attributes: r.key.attributes(r.idDescription)}
}

func (r *grantResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = r.key.identitySchema()
}

func (r *grantResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	if r.kind.validate != nil {
		r.kind.validate(ctx, req.Config, &resp.Diagnostics)
	}
}

func (r *grantResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	r.key.importState(ctx, req, resp)
}

func (r *grantResource) creating(ctx context.Context, g anaplan.Grant) attempt {
	return r.key.attempt(r.kind.creating(ctx, &r.providerData, g))
}

func (r *grantResource) revoking(ctx context.Context, g anaplan.Grant) attempt {
	return r.key.attempt(r.kind.revoking(ctx, &r.providerData, g)).keepingState()
}

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	g, _ := r.key.read(ctx, req.Plan, diags)
	if diags.HasError() {
		return
	}
	err := r.client.Create(ctx, g)
	if errors.Is(err, anaplan.ErrExists) && r.claims.Has(g, claims.Enforced) {
		r.claims.Remove(g, claims.Enforced)
		err = nil
	}
	// A grant that may have landed goes into state, so that it is never held unseen.
	if r.failed(diags, r.creating(ctx, g), err) && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return
	}
	r.claims.Add(g, claims.Made)
	resp.State.Raw = req.Plan.Raw
	r.key.identify(ctx, &resp.State, resp.Identity, g, diags)
	r.kind.onCreate.run(ctx, &r.providerData, diags, g)
}

func (r *grantResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	g, _ := r.key.read(ctx, req.State, diags)
	r.key.identify(ctx, &resp.State, resp.Identity, g, diags)
	r.kind.use(&r.providerData, diags)
	held, err := r.client.Holds(ctx, g)
	reading := r.key.attempt(func() string {
		return "read whether " + r.client.UserLabel(ctx, g.UserID) + " holds " + r.kind.describe(ctx, &r.providerData, g)
	})
	switch {
	case r.failed(diags, reading.keepingState(), err):
	case held:
		r.claims.Add(g, claims.Refreshed)
	default:
		resp.State.RemoveResource(ctx)
	}
}

// Update has nothing to send: every real change replaces the grant.
func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	g, _ := r.key.read(ctx, req.Plan, &resp.Diagnostics)
	resp.State.Raw = req.Plan.Raw
	r.key.identify(ctx, &resp.State, resp.Identity, g, &resp.Diagnostics)
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	g, _ := r.key.read(ctx, req.State, &resp.Diagnostics)
	if !resp.Diagnostics.HasError() && !r.skipDestroy(&resp.Diagnostics, g) {
		r.failed(&resp.Diagnostics, r.revoking(ctx, g), r.revoke(ctx, g))
	}
}

func (r *grantResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	r.kind.use(&r.providerData, diags)
	prior, planned := r.key.holdings(ctx, req, diags)
	r.modifyPlan(ctx, resp, prior, planned, planSteps{
		create: func(replacesItself bool) { r.planCreate(ctx, diags, *planned, replacesItself) },
		keep:   func() { r.warnIfDisputed(ctx, diags, prior.grant) },
		destroy: func() {
			if r.planRevoke(ctx, diags, prior.grant); planned == nil || planned.known {
				r.warnIfDisputed(ctx, diags, prior.grant)
			}
		},
	})
}

func (r *grantResource) warnIfDisputed(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) {
	if r.claims.Disputed(g) {
		r.kind.warnDisputed(ctx, &r.providerData, diags, g, g.UserID)
	}
}

func (r *grantResource) planCreate(ctx context.Context, diags *diag.Diagnostics, planned holding, replacesItself bool) {
	g, creating := planned.grant, r.creating(ctx, planned.grant)
	if r.kind.canCheck != nil && !r.kind.canCheck(g) {
		return
	}
	r.warnIfDisputed(ctx, diags, g)
	if replacesItself {
		if r.planRevoke(ctx, diags, g); diags.HasError() {
			return
		}
	}
	if r.refusedAtPlan(diags, creating, r.checkPlannedCreate(ctx, g)); diags.HasError() {
		return
	}
	if planned.known && !replacesItself {
		switch err := r.client.CheckAbsent(ctx, g); {
		case r.claims.Has(g, claims.Enforced):
		case errors.Is(err, anaplan.ErrExists), errors.Is(err, anaplan.ErrSignIn):
			r.refusedAtPlan(diags, creating, err)
			return
		case err != nil && !errors.Is(err, anaplan.ErrDenied):
			r.warnAbout(diags, creating, err)
		}
	}
	r.kind.onPlanCreate.run(ctx, &r.providerData, diags, g)
}

func (r *grantResource) planRevoke(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) {
	r.warnCallerUnknown(diags)
	if r.refusedAtPlan(diags, r.revoking(ctx, g), r.client.CheckPlannedRevoke(ctx, r.claims, client.Revocation{Grant: g})); !diags.HasError() {
		r.kind.onPlanRevoke.run(ctx, &r.providerData, diags, g)
	}
}
