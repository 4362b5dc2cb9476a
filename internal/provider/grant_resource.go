package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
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
	*resp = mutableIdentity(r.key.typeName)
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
	r.importKey(ctx, r.key, req, resp)
}

func (r *grantResource) keyState() keyState {
	return keyState{&r.providerData, r.key, r.defaultActions()}
}

func (r *grantResource) creating(ctx context.Context, g anaplan.Grant) attempt {
	return r.giving(ctx, r.key.attempt(r.kind.creating(ctx, &r.providerData, g)), g, r.defaultActions())
}

func (r *grantResource) revoking(ctx context.Context, g anaplan.Grant) attempt {
	return r.key.attempt(r.kind.revoking(ctx, &r.providerData, g)).keepingState()
}

func (r *grantResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	if g, ok := r.keyState().resolve(ctx, req.Plan, resp.Private, diags); ok && r.create(ctx, diags, g) {
		r.keyState().store(ctx, req.Plan, &resp.State, resp.Identity, g, diags)
	}
}

// create reports whether the grant belongs in state. One that may have been given does, so that it is never held unseen.
func (r *grantResource) create(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) bool {
	err := r.unlessEnforced(ctx, g, r.client.Create)
	if errors.Is(err, anaplan.ErrExists) && r.handedOver(ctx, g) {
		err = nil
	}
	if r.failed(diags, r.creating(ctx, g), err) && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return false
	}
	r.claims.Add(g, claims.Made)
	r.kind.onCreate.run(ctx, &r.providerData, diags, g)
	return true
}

func (r *grantResource) Read(ctx context.Context, _ resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	g, ok := r.keyState().beginRead(ctx, resp)
	if !ok {
		return
	}
	r.kind.use(&r.providerData, diags)
	held, err := r.client.Holds(ctx, g)
	reading := r.key.attempt(func() string {
		return "read whether " + r.client.UserLabel(ctx, g.UserID) + " holds " + r.describeGrant(ctx, g)
	})
	switch {
	case r.failed(diags, reading.keepingState(), err):
	case held:
		r.keyState().refresh(ctx, resp, g)
	default:
		resp.State.RemoveResource(ctx)
	}
}

// Update follows a key that was not known at plan. It writes nothing if the key is unchanged and the grant still held.
func (r *grantResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	prior, _ := r.key.read(ctx, req.State, diags)
	r.key.write(ctx, resp.Identity, prior, diags)
	if !r.checkTenant(ctx, diags, req.State) {
		return
	}
	g, ok := r.keyState().resolve(ctx, req.Plan, req.Private, diags)
	switch {
	case !ok:
	case g != prior:
		ok = r.move(ctx, diags, prior, g)
	case r.claims.Lost(g):
		ok = !r.failed(diags, r.creating(ctx, g), unlessExists(r.client.Create(ctx, g)))
		r.kind.onCreate.run(ctx, &r.providerData, diags, g)
	}
	if ok {
		r.keyState().store(ctx, req.Plan, &resp.State, resp.Identity, g, diags)
	}
}

// move revokes nothing if the new grant is already known to be someone else's.
func (r *grantResource) move(ctx context.Context, diags *diag.Diagnostics, from, to anaplan.Grant) bool {
	if err := r.unlessEnforced(ctx, to, r.client.CheckAbsent); errors.Is(err, anaplan.ErrExists) && !r.leftInPlace(ctx, to) {
		return !r.failed(diags, r.creating(ctx, to), err)
	}
	return r.interrupt(ctx, diags, from) && !r.failed(diags, r.revoking(ctx, from), r.revoke(ctx, from)) && r.create(ctx, diags, to)
}

func (r *grantResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	diags := &resp.Diagnostics
	if g, _ := r.key.read(ctx, req.State, diags); r.checkTenant(ctx, diags, req.State) && !r.skipDestroy(ctx, req, diags, g) {
		r.failed(diags, r.revoking(ctx, g), r.revoke(ctx, g))
	}
}
