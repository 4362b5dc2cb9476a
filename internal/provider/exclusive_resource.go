package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

const (
	userIDsField    = "user_ids"
	userEmailsField = "user_emails"
	exclusiveNote   = "An apply first gives the grant to the users who are listed, and then revokes it from everyone else. The plan names each user who will " +
		"lose it. If creating the resource would revoke anything, it fails and asks you to import the resource first. Destroying the resource revokes nothing: " +
		"Terraform only stops enforcing the list."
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
	*resp = mutableIdentity(r.key.typeName)
}

func (r *exclusiveResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{MarkdownDescription: r.description, Attributes: r.key.attributes(r.idDescription)}
	resp.Schema.Attributes[userIDsField] = schema.SetAttribute{
		MarkdownDescription: "IDs of " + r.listed + ". Set this or `user_emails`; the other is computed.", ElementType: types.StringType,
		Optional: true, Computed: true, Validators: append(idSetValidators(), setvalidator.AtLeastOneOf(path.MatchRoot(userEmailsField))),
	}
	resp.Schema.Attributes[userEmailsField] = schema.SetAttribute{
		MarkdownDescription: "E-mail addresses of " + r.listed + ", in any case. A user whose address changes in Anaplan keeps the grant.",
		ElementType:         types.StringType, Optional: true, Computed: true, Validators: stringSetValidators(emailValidators()),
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
	r.importKey(ctx, r.key, req, resp)
}

func (r *exclusiveResource) keyState() keyState {
	return keyState{&r.providerData, r.key, r.defaultActions()}
}

func (r *exclusiveResource) creating(ctx context.Context, g anaplan.Grant) attempt {
	return r.giving(ctx, r.key.attempt(r.kind.creating(ctx, &r.providerData, g)), g, r.defaultActions())
}

func (r *exclusiveResource) revoking(ctx context.Context, g anaplan.Grant) attempt {
	return r.key.attempt(r.kind.revoking(ctx, &r.providerData, g)).keepingState()
}

func holderIDs(holders []anaplan.Holder) []anaplan.UserID {
	return anaplan.SortedSet(mapped(holders, func(h anaplan.Holder) anaplan.UserID { return h.UserID }))
}

func (r *exclusiveResource) listing(ctx context.Context, scope anaplan.Grant) attempt {
	return r.key.attempt(func() string { return "decide who holds " + r.describeGrant(ctx, scope) })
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

// emailsOf gives the addresses that can be read.
func (r *exclusiveResource) emailsOf(ctx context.Context, scope anaplan.Grant, ids []anaplan.UserID) []string {
	return slices.DeleteFunc(mapped(ids, func(id anaplan.UserID) string { return r.client.HolderEmail(ctx, scope.For(id), r.defaultActions()) }),
		func(email string) bool { return email == "" })
}

// setUsers writes the holders into state, with their addresses. It keeps the spelling that state has.
func (r *exclusiveResource) setUsers(ctx context.Context, state *tfsdk.State, private privateData, scope anaplan.Grant, ids []anaplan.UserID, diags *diag.Diagnostics) {
	diags.Append(state.SetAttribute(ctx, path.Root(userIDsField), idSetLike(getSet(ctx, state, userIDsField, diags), ids))...)
	diags.Append(state.SetAttribute(ctx, path.Root(userEmailsField), nameSetLike(getSet(ctx, state, userEmailsField, diags), r.emailsOf(ctx, scope, ids)))...)
	rememberAddresses(ctx, private, mapped(ids, func(id anaplan.UserID) anaplan.Holder {
		return anaplan.Holder{UserID: id, Email: r.client.HolderEmail(ctx, scope.For(id), r.defaultActions())}
	}), diags)
}

// listedIn gives the planned users. An address that nobody has is an error, and is no holder's, so the others go ahead.
func (r *exclusiveResource) listedIn(ctx context.Context, plan tfsdk.Plan, private privateData, scope anaplan.Grant, diags *diag.Diagnostics) (listed []anaplan.UserID, ok bool) {
	if listed, allKnown := idsOf[anaplan.UserID](getSet(ctx, plan, userIDsField, diags)); allKnown {
		return listed, true
	}
	if _, err := r.client.Holders(ctx, scope); r.failed(diags, r.listing(ctx, scope), err) {
		return nil, false
	}
	emails, _ := stringsOf(getSet(ctx, plan, userEmailsField, diags))
	lookup := r.keyState().lookup(ctx, scope, userEmailsField, private, diags)
	listed = eachAddress(emails, func(email string, own *diag.Diagnostics) anaplan.UserID { return lookup.atApply(ctx, own, email) }, diags)
	return anaplan.SortedSet(anaplan.Without(listed, []anaplan.UserID{""})), true
}

// apply goes from the holders that the plan showed to those listed, and writes what took effect into state.
func (r *exclusiveResource) apply(
	ctx context.Context, plan tfsdk.Plan, state *tfsdk.State, identity *tfsdk.ResourceIdentity, private privateData, shown, listed []anaplan.UserID, diags *diag.Diagnostics,
) {
	scope, _ := r.key.read(ctx, plan, diags)
	holders := r.converge(ctx, diags, scope, shown, listed)
	r.keyState().store(ctx, plan, state, identity, scope, diags)
	r.setUsers(ctx, state, private, scope, holders, diags)
	if emails := getSet(ctx, plan, userEmailsField, diags); !emails.IsUnknown() && !diags.HasError() {
		diags.Append(state.SetAttribute(ctx, path.Root(userEmailsField), emails)...)
	}
}

func (r *exclusiveResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	r.create(ctx, req.Plan, &resp.State, resp.Identity, resp.Private, &resp.Diagnostics)
}

func (r *exclusiveResource) create(ctx context.Context, plan tfsdk.Plan, state *tfsdk.State, identity *tfsdk.ResourceIdentity, private privateData, diags *diag.Diagnostics) {
	scope, _ := r.key.read(ctx, plan, diags)
	if r.failed(diags, r.listing(ctx, scope), r.client.CheckWritable()) {
		return
	}
	listed, _ := r.listedIn(ctx, plan, private, scope, diags)
	if diags.HasError() {
		return
	}
	if holders, err := r.checkUnlisted(ctx, scope, listed); !r.failed(diags, r.listing(ctx, scope), err) {
		r.apply(ctx, plan, state, identity, private, holders, listed, diags)
	}
}

func (r *exclusiveResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	scope, ok := r.keyState().beginRead(ctx, resp)
	if !ok {
		return
	}
	r.kind.use(&r.providerData, diags)
	holders, err := r.client.Holders(ctx, scope)
	if err == nil && !known(getString(ctx, req.State, tenantIDField, diags)) {
		stored, _ := idsOf[anaplan.UserID](getSet(ctx, req.State, userIDsField, diags))
		err = r.checkSameTenant(ctx, scope, stored)
	}
	if !r.failed(diags, r.listing(ctx, scope).keepingState(), err) {
		r.keyState().refresh(ctx, resp, scope)
		r.setUsers(ctx, &resp.State, resp.Private, scope, holderIDs(holders), diags)
	}
}

// checkSameTenant is for state without a tenant. Every tenant has a list for a tenant role, so one of the users in state must be known here.
func (r *exclusiveResource) checkSameTenant(ctx context.Context, scope anaplan.Grant, stored []anaplan.UserID) error {
	if scope.WorkspaceID != "" || len(stored) == 0 ||
		slices.ContainsFunc(stored, func(id anaplan.UserID) bool {
			return r.client.HolderEmail(ctx, scope.For(id), r.defaultActions()) != ""
		}) {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Summary: "The state may belong to another tenant",
		Reason: "None of the users in state is known in this tenant, and the state does not name its tenant.",
		Remedy: "Check that these are the credentials of the tenant that the state was made in.",
	}
}

func (r *exclusiveResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	diags := &resp.Diagnostics
	prior, _ := r.key.read(ctx, req.State, diags)
	r.key.write(ctx, resp.Identity, prior, diags)
	if !r.checkTenant(ctx, diags, req.State) {
		return
	}
	scope, _ := r.key.read(ctx, req.Plan, diags)
	if scope != prior {
		r.create(ctx, req.Plan, &resp.State, resp.Identity, resp.Private, diags)
		return
	}
	listed, ok := r.listedIn(ctx, req.Plan, req.Private, scope, diags)
	if !ok {
		return
	}
	shown, _ := idsOf[anaplan.UserID](getSet(ctx, req.State, userIDsField, diags))
	if r.apply(ctx, req.Plan, &resp.State, resp.Identity, resp.Private, anaplan.Without(shown, r.lostAmong(scope, listed)), listed, diags); diags.HasError() {
		return
	}
	// Best effort: what this misses, the next refresh finds.
	if holders, err := r.client.Holders(ctx, scope); err == nil {
		if newcomers := anaplan.Without(holderIDs(holders), listed); len(newcomers) > 0 {
			diags.AddWarning("Unlisted users keep the grant for now", fmt.Sprintf(
				"These users gained %s after the plan was made. The plan did not show their loss, so it is left to the next apply:\n%s",
				r.describeGrant(ctx, scope), r.userLines(ctx, newcomers)))
		}
	}
}

// lostAmong gives the users whom this apply has taken out of the workspace. One who is back has the same ID, and no grant.
func (r *exclusiveResource) lostAmong(scope anaplan.Grant, ids []anaplan.UserID) []anaplan.UserID {
	return slices.DeleteFunc(slices.Clone(ids), func(id anaplan.UserID) bool { return !r.claims.Lost(scope.For(id)) })
}

// converge grants, then revokes, and returns who holds the grant. A grant that fails holds up
// the revocations only where they would leave a role without a holder.
func (r *exclusiveResource) converge(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, shown, listed []anaplan.UserID) []anaplan.UserID {
	holders, why := slices.Clone(shown), ""
	const stopped = "The apply stopped before it reached these users."
	for _, id := range anaplan.Without(listed, shown) {
		err := r.enforce(ctx, scope.For(id))
		if !r.failed(diags, r.creating(ctx, scope.For(id)), err) {
			holders = append(holders, id)
		} else if stopsAll(ctx, err) {
			why = stopped
			break
		}
	}
	unlisted := anaplan.Without(shown, listed)
	if why == "" && diags.HasError() && r.kind.needsHolder && len(holders) == len(unlisted) {
		why = "Nobody on the list could be given the role, and revoking these would leave it without a holder."
	}
	for len(unlisted) > 0 && why == "" {
		g := scope.For(unlisted[0])
		unlisted = unlisted[1:]
		if err := r.revoke(ctx, g); !r.failed(diags, r.revoking(ctx, g), err) {
			holders = anaplan.Without(holders, []anaplan.UserID{g.UserID})
		} else if stopsAll(ctx, err) {
			why = stopped
		}
	}
	if len(unlisted) > 0 {
		diags.AddError("Users were not revoked, and keep "+r.describeGrant(ctx, scope), why+" Correct the other error, then apply again:\n"+r.userLines(ctx, unlisted))
	}
	return holders
}

// enforce is content with a grant that is already held.
func (r *exclusiveResource) enforce(ctx context.Context, g anaplan.Grant) error {
	return r.withGrantLock(ctx, g, func() error {
		err := r.client.Create(ctx, g)
		if err == nil {
			r.claims.Add(g, claims.Enforced)
		}
		return unlessExists(err)
	})
}

// stopsAll reports whether err would only repeat itself for every other user.
func stopsAll(ctx context.Context, err error) bool {
	return ctx.Err() != nil || errors.Is(err, anaplan.ErrReadOnly) || errors.Is(err, anaplan.ErrSignIn)
}

// Delete leaves every grant in place: it only ends the enforcement.
func (r *exclusiveResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	scope, _ := r.key.read(ctx, req.State, &resp.Diagnostics)
	if r.checkTenant(ctx, &resp.Diagnostics, req.State) {
		r.failed(&resp.Diagnostics, r.listing(ctx, scope), r.client.CheckWritable())
	}
}
