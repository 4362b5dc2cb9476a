package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

// keyState plans, stores and refreshes a resource's key with what follows from it: the ID, the names and the tenant.
type keyState struct {
	data *providerData
	key  grantKey
	// actions read the Users export, which is a source of addresses.
	actions anaplan.UsersActions
}

func (s keyState) lookup(ctx context.Context, scope anaplan.Grant, attribute string, private privateData, diags *diag.Diagnostics) addressLookup {
	return addressLookup{data: s.data, scope: scope.Scope(), actions: s.actions, book: addressBookKey.get(ctx, private, diags), attribute: attribute}
}

// plan gives what the resource holds and what it is planned to hold. Either is nil where there is no object.
func (s keyState) plan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) (prior, planned *holding) {
	diags := &resp.Diagnostics
	if !req.State.Raw.IsNull() {
		prior = new(holding)
		prior.grant, prior.known = s.key.read(ctx, req.State, diags)
	}
	if !s.data.planTenant(ctx, req, resp) || req.Plan.Raw.IsNull() {
		return prior, nil
	}
	defer s.data.planDestroyWarning(ctx, s.key.typeName, prior, req, resp)
	if prior != nil && req.Plan.Raw.Equal(req.State.Raw) && !s.data.claims.Lost(prior.grant) {
		return prior, prior
	}
	planned = new(holding)
	if s.key.hasUser() {
		configured, _ := s.key.read(ctx, req.Config, diags)
		s.planUser(ctx, req, resp, prior, configured)
	}
	planned.grant, planned.known = s.key.read(ctx, resp.Plan, diags)
	stays := prior != nil && planned.known && planned.grant == prior.grant
	for _, field := range s.key.fields {
		switch name := field.named; {
		case name == nil:
		case prior != nil && !getString(ctx, resp.Plan, field.name, diags).IsUnknown() && field.get(planned.grant) == field.get(prior.grant):
			// The plan may differ from the configuration only by keeping a value that state has.
			if known(getString(ctx, req.State, name.attribute, diags)) || getString(ctx, req.Config, name.attribute, diags).IsNull() {
				keepString(ctx, req.State, &resp.Plan, name.attribute, diags)
			}
		case !getString(ctx, req.Config, name.attribute, diags).IsNull():
		case getString(ctx, resp.Plan, field.name, diags).IsNull():
			setString(ctx, &resp.Plan, name.attribute, types.StringNull(), diags)
		default:
			// A name that cannot be read now may become readable during the apply.
			setString(ctx, &resp.Plan, name.attribute, unknownIfEmpty(name.read(ctx, s, planned.grant)), diags)
		}
	}
	s.key.planName(ctx, req, resp)
	id := types.StringUnknown()
	// Terraform skips an update whose unknown values turn out unchanged. An unknown ID keeps it, for a grant that was lost with its membership.
	if stays && req.Config.Raw.IsFullyKnown() {
		id = getString(ctx, req.State, "id", diags)
		if setString(ctx, &resp.Plan, "id", id, diags); s.data.claims.Lost(prior.grant) && resp.Plan.Raw.Equal(req.State.Raw) {
			id = types.StringUnknown()
		}
	}
	setString(ctx, &resp.Plan, "id", id, diags)
	return prior, planned
}

// planUser plans user_id from user_email, where the configuration has that.
func (s keyState) planUser(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, prior *holding, configured anaplan.Grant) {
	diags := &resp.Diagnostics
	email, id := getString(ctx, req.Config, userEmailField, diags), types.StringUnknown()
	switch {
	case email.IsNull():
		return
	case email.IsUnknown():
	case prior != nil && anaplan.SameName(email.ValueString(), getString(ctx, req.State, userEmailField, diags).ValueString()):
		id = getString(ctx, req.State, userIDField, diags)
	default:
		lookup := s.lookup(ctx, configured, userEmailField, resp.Private, diags)
		lookup.replacing = prior == nil
		found := lookup.atPlan(ctx, diags, email.ValueString())
		if id = unknownIfEmpty(string(found)); prior != nil && found == prior.grant.UserID {
			id = getString(ctx, req.State, userIDField, diags)
		}
	}
	switch {
	case getString(ctx, req.Config, userIDField, diags).IsNull():
		setString(ctx, &resp.Plan, userIDField, id, diags)
	// The two may stay in the configuration of an imported grant, which a later plan may have to create again.
	case configured.UserID == "" || configured.UserID != idOf[anaplan.UserID](id), prior == nil && !s.data.calls.hasState(ctx):
		refuseBoth(diags, userIDField, userEmailField)
	}
}

// refuseBoth is no validator, since the configuration that Terraform generates for an import has both attributes.
func refuseBoth(diags *diag.Diagnostics, idField, emailField string) {
	diags.AddAttributeError(path.Root(emailField), "Invalid Attribute Combination",
		"Set exactly one of "+idField+" and "+emailField+". The other is computed. "+destroyAnyway)
}

// resolve gives the planned grant during the apply, when an account that the plan could not find may exist.
func (s keyState) resolve(ctx context.Context, plan tfsdk.Plan, private privateData, diags *diag.Diagnostics) (g anaplan.Grant, ok bool) {
	g, allKnown := s.key.read(ctx, plan, diags)
	if !allKnown {
		g.UserID = s.lookup(ctx, g, userEmailField, private, diags).atApply(ctx, diags, getString(ctx, plan, userEmailField, diags).ValueString())
		// The plan could claim nothing for a user who did not exist yet.
		if !diags.HasError() {
			s.data.conflicts(ctx, diags, s.data.claims.Claim(g, claims.Created))
		}
	}
	return g, !diags.HasError()
}

// store writes the plan into state, with the values that it could not tell.
func (s keyState) store(ctx context.Context, plan tfsdk.Plan, state *tfsdk.State, identity *tfsdk.ResourceIdentity, g anaplan.Grant, diags *diag.Diagnostics) {
	state.Raw = plan.Raw
	for _, field := range s.key.fields {
		if getString(ctx, plan, field.name, diags).IsUnknown() {
			setString(ctx, state, field.name, optionalString(field.get(g)), diags)
		}
		if name := field.named; name != nil && getString(ctx, plan, name.attribute, diags).IsUnknown() {
			setString(ctx, state, name.attribute, optionalString(name.read(ctx, s, g)), diags)
		}
	}
	if getString(ctx, plan, nameField, diags).IsUnknown() {
		setString(ctx, state, nameField, joinName(s.key.nameParts(ctx, state, diags)), diags)
	}
	s.data.storeTenant(ctx, diags, state)
	s.key.identify(ctx, state, identity, g, diags)
}

// beginRead gives the grant in state, and reports whether it may be read in this tenant.
func (s keyState) beginRead(ctx context.Context, resp *resource.ReadResponse) (g anaplan.Grant, ok bool) {
	g, _ = s.key.read(ctx, resp.State, &resp.Diagnostics)
	// The framework wants the identity even of a read that fails or removes the resource.
	s.key.write(ctx, resp.Identity, g, &resp.Diagnostics)
	return g, s.data.checkTenantForRead(ctx, &resp.Diagnostics, resp.State)
}

// refresh follows a read that found the grant.
func (s keyState) refresh(ctx context.Context, resp *resource.ReadResponse, g anaplan.Grant) {
	diags := &resp.Diagnostics
	s.data.claims.Add(g, claims.Refreshed)
	s.data.learnTenant(ctx, diags, &resp.State)
	for _, field := range s.key.fields {
		switch {
		case field.name == userIDField:
			s.refreshEmail(ctx, resp, g)
		case field.named != nil:
			setString(ctx, &resp.State, field.named.attribute, optionalString(field.named.read(ctx, s, g)), diags)
		}
	}
	setString(ctx, &resp.State, nameField, joinName(s.key.nameParts(ctx, resp.State, diags)), diags)
}

// refreshEmail keeps an address that cannot be read, since the configuration may hold it.
func (s keyState) refreshEmail(ctx context.Context, resp *resource.ReadResponse, g anaplan.Grant) {
	diags := &resp.Diagnostics
	stored, email := getString(ctx, resp.State, userEmailField, diags), s.data.client.HolderEmail(ctx, g, s.actions)
	if email == "" || anaplan.SameName(stored.ValueString(), email) {
		return
	}
	if known(stored) {
		rememberAddresses(ctx, resp.Private, []anaplan.Holder{{UserID: g.UserID, Email: stored.ValueString()}}, diags)
	}
	setString(ctx, &resp.State, userEmailField, types.StringValue(email), diags)
}

// importKey starts an import. The read that follows fills in the rest.
func (d *providerData) importKey(ctx context.Context, key grantKey, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	if g, ok := key.importState(ctx, req, resp); ok && d.configured() {
		d.claims.Add(g, claims.Imported)
	}
}
