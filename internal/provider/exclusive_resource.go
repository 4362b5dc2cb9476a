package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

const (
	userIDsField  = "user_ids"
	exclusiveNote = "Whoever is not listed loses the grant, and the plan names them. Where that would happen on create, it asks to be " +
		"imported first. It grants before it revokes, and destroying it only stops the enforcement. " +
		"It works beside the single-grant resource as long as both agree, and the plan warns where they do not."
)

// exclusiveResource manages the whole list of one grant's holders. Its key names the grant without a user.
type exclusiveResource struct {
	providerData
	key  grantKey
	kind *grantKind
	// description, idDescription and listed, which says who is on the list, are for the docs.
	description, idDescription, listed string
}

var (
	_ resource.ResourceWithConfigure      = (*exclusiveResource)(nil)
	_ resource.ResourceWithIdentity       = (*exclusiveResource)(nil)
	_ resource.ResourceWithImportState    = (*exclusiveResource)(nil)
	_ resource.ResourceWithModifyPlan     = (*exclusiveResource)(nil)
	_ resource.ResourceWithValidateConfig = (*exclusiveResource)(nil)
)

func (r *exclusiveResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = r.key.typeName
}

func (r *exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{MarkdownDescription: r.description, Attributes: r.key.attributes(r.idDescription)}
	resp.Schema.Attributes[userIDsField] = schema.SetAttribute{
		MarkdownDescription: "IDs of " + r.listed + ".", ElementType: types.StringType, Required: true,
		Validators: idSetValidators(), PlanModifiers: []planmodifier.Set{ignoreCase{}},
	}
}

func (r *exclusiveResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = r.key.identitySchema()
}

func (r *exclusiveResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	if r.kind.validate != nil {
		r.kind.validate(ctx, req.Config, &resp.Diagnostics)
	}
}

func (r *exclusiveResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	r.key.importState(ctx, req, resp)
}

func (r *exclusiveResource) describe(ctx context.Context, scope anaplan.Grant) string {
	return r.kind.describe(ctx, &r.providerData, scope)
}

func (r *exclusiveResource) attempt(action func() string) attempt {
	return r.key.attempt(action).blaming(anaplan.SubjectUser, userIDsField)
}

func (r *exclusiveResource) creating(ctx context.Context, g anaplan.Grant) attempt {
	return r.attempt(r.kind.creating(ctx, &r.providerData, g))
}

func (r *exclusiveResource) revoking(ctx context.Context, g anaplan.Grant) attempt {
	return r.attempt(r.kind.revoking(ctx, &r.providerData, g)).keepingState()
}

func userSetIn(ctx context.Context, from attributeReader, diags *diag.Diagnostics) (set types.Set) {
	diags.Append(from.GetAttribute(ctx, path.Root(userIDsField), &set)...)
	return set
}

func setUsers(ctx context.Context, state *tfsdk.State, like types.Set, ids []anaplan.UserID, diags *diag.Diagnostics) {
	diags.Append(state.SetAttribute(ctx, path.Root(userIDsField), idSetLike(like, ids))...)
}

func holderIDs(holders []anaplan.Holder) []anaplan.UserID {
	return slices.Compact(slices.Sorted(slices.Values(mapped(holders, func(h anaplan.Holder) anaplan.UserID { return h.UserID }))))
}

func (r *exclusiveResource) listing(ctx context.Context, scope anaplan.Grant) attempt {
	return r.attempt(func() string { return "decide who holds " + r.describe(ctx, scope) })
}

// checkUnlisted refuses a create that would revoke: its plan cannot show whom.
func (r *exclusiveResource) checkUnlisted(ctx context.Context, scope anaplan.Grant, listed []anaplan.UserID) (holders []anaplan.UserID, err error) {
	current, err := r.client.Holders(ctx, scope)
	if err != nil {
		return nil, err
	}
	holders = holderIDs(current)
	unlisted := anaplan.Without(holders, listed)
	if len(unlisted) == 0 {
		return holders, nil
	}
	return nil, &anaplan.Refusal{
		Kind: anaplan.ErrExists, Subject: anaplan.SubjectUser, Existing: scope, Summary: "Import the list before it revokes",
		Reason: "These users hold the grant and are not listed, and the plan of a create does not show their loss:\n" + r.userLines(ctx, unlisted),
		Remedy: "List them, or import the list so that the plan shows each revocation. If it is tainted, untaint it instead.",
	}
}

func (r *exclusiveResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	diags := &resp.Diagnostics
	scope, _ := r.key.read(ctx, req.Plan, diags)
	planned := userSetIn(ctx, req.Plan, diags)
	if diags.HasError() || r.failed(diags, r.listing(ctx, scope), r.client.CheckWritable()) {
		return
	}
	listed, _ := idsOf[anaplan.UserID](planned)
	holders, err := r.checkUnlisted(ctx, scope, listed)
	if r.failed(diags, r.listing(ctx, scope), err) {
		return
	}
	resp.State.Raw = req.Plan.Raw
	setUsers(ctx, &resp.State, planned, r.converge(ctx, diags, scope, holders, listed), diags)
	r.key.identify(ctx, &resp.State, resp.Identity, scope, diags)
}

func (r *exclusiveResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	scope, _ := r.key.read(ctx, req.State, diags)
	r.key.identify(ctx, &resp.State, resp.Identity, scope, diags)
	r.kind.use(&r.providerData, diags)
	holders, err := r.client.Holders(ctx, scope)
	if !r.failed(diags, r.listing(ctx, scope).keepingState(), err) {
		setUsers(ctx, &resp.State, userSetIn(ctx, req.State, diags), holderIDs(holders), diags)
	}
}

func (r *exclusiveResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	scope, _ := r.key.read(ctx, req.Plan, diags)
	planned := userSetIn(ctx, req.Plan, diags)
	shown, _ := idsOf[anaplan.UserID](userSetIn(ctx, req.State, diags))
	r.key.identify(ctx, &resp.State, resp.Identity, scope, diags)
	if diags.HasError() {
		return
	}
	listed, _ := idsOf[anaplan.UserID](planned)
	shown = anaplan.Without(shown, r.replacedAmong(listed))
	setUsers(ctx, &resp.State, planned, r.converge(ctx, diags, scope, shown, listed), diags)
	if diags.HasError() {
		return
	}
	// Best effort: what this misses, the next refresh finds.
	if holders, err := r.client.Holders(ctx, scope); err == nil {
		if newcomers := anaplan.Without(holderIDs(holders), listed); len(newcomers) > 0 {
			diags.AddWarning("Unlisted users keep the grant for now", fmt.Sprintf(
				"These users gained %s after the plan was made. The plan did not show their loss, so it is left to the next apply:\n%s",
				r.describe(ctx, scope), r.userLines(ctx, newcomers)))
		}
	}
}

// replacedAmong gives the users whom this apply has retired. One who is revived has the same ID
// again, but lost each workspace's grants on leaving it.
func (r *exclusiveResource) replacedAmong(ids []anaplan.UserID) []anaplan.UserID {
	return slices.DeleteFunc(slices.Clone(ids), func(id anaplan.UserID) bool { return !r.retired(id) })
}

// converge goes from the holders that the plan showed to those listed, and returns what landed.
// Nobody is revoked unless every grant succeeded, so a handover never leaves a gap.
func (r *exclusiveResource) converge(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, shown, listed []anaplan.UserID) []anaplan.UserID {
	holders := slices.Clone(shown)
	for _, id := range anaplan.Without(listed, shown) {
		err := r.enforce(ctx, scope.For(id))
		if !r.failed(diags, r.creating(ctx, scope.For(id)), err) {
			holders = append(holders, id)
		} else if stopsAll(ctx, err) {
			break
		}
	}
	if diags.HasError() {
		return holders
	}
	for _, id := range anaplan.Without(shown, listed) {
		err := r.revoke(ctx, scope.For(id))
		if !r.failed(diags, r.revoking(ctx, scope.For(id)), err) {
			holders = anaplan.Without(holders, []anaplan.UserID{id})
		} else if stopsAll(ctx, err) {
			break
		}
	}
	return holders
}

// enforce is content with a grant that is already held. Its claim comes first, since reads may show the grant before Create returns.
func (r *exclusiveResource) enforce(ctx context.Context, g anaplan.Grant) error {
	before := r.claims.Add(g, claims.Enforced)
	err := r.client.Create(ctx, g)
	if err != nil && !before.Any(claims.Enforced) {
		r.claims.Remove(g, claims.Enforced)
	}
	if errors.Is(err, anaplan.ErrExists) {
		return nil
	}
	return err
}

// stopsAll reports whether err would only repeat itself for every other user.
func stopsAll(ctx context.Context, err error) bool {
	return ctx.Err() != nil || errors.Is(err, anaplan.ErrReadOnly) || errors.Is(err, anaplan.ErrSignIn)
}

// Delete leaves every grant in place: it only ends the enforcement.
func (r *exclusiveResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	scope, _ := r.key.read(ctx, req.State, &resp.Diagnostics)
	r.failed(&resp.Diagnostics, r.listing(ctx, scope), r.client.CheckWritable())
}
