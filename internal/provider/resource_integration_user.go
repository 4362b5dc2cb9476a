package provider

import (
	"context"
	"fmt"
	"reflect"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/permission"
)

const integrationUserType = "anaplan_integration_user"

// An account is written and verified in client/account.go.
type integrationUserResource struct{ providerData }

var (
	_ resource.ResourceWithConfigure   = (*integrationUserResource)(nil)
	_ resource.ResourceWithIdentity    = (*integrationUserResource)(nil)
	_ resource.ResourceWithImportState = (*integrationUserResource)(nil)
	_ resource.ResourceWithModifyPlan  = (*integrationUserResource)(nil)
)

func newIntegrationUserResource() resource.Resource {
	return &integrationUserResource{}
}

func (*integrationUserResource) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	*resp = mutableIdentity(integrationUserType)
}

// workspaceNames gives the names that can be read, and whether those are all.
func (r *integrationUserResource) workspaceNames(ctx context.Context, m *integrationUserModel) (types.Set, bool) {
	ids, allKnown := idsOf[anaplan.WorkspaceID](m.WorkspaceIDs)
	names := mapped(ids, func(id anaplan.WorkspaceID) string { return r.client.WorkspaceName(ctx, id) })
	readable := anaplan.Without(names, []string{""})
	return nameSetLike(types.SetNull(types.StringType), readable), allKnown && len(readable) == len(names)
}

func (r *integrationUserResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	stored := getModel[integrationUserModel](ctx, req.State.Raw, req.State.Schema.Type(), diags)
	if stored == nil {
		return
	}
	state := *stored
	// The first accounts of a plan would wait for one shared read after another, so the reads start early.
	var early sync.WaitGroup
	defer early.Wait()
	early.Go(func() { r.client.PrefetchUsers(ctx) })
	if setString(ctx, resp.Identity, "id", state.ID, diags); diags.HasError() || !r.checkTenantForRead(ctx, diags, req.State) {
		return
	}
	r.prefetch(ctx, &early, stored)
	inState, _ := idsOf[anaplan.WorkspaceID](state.WorkspaceIDs)
	user, err := r.client.UserAsOf(ctx, idOf[anaplan.UserID](state.ID), inState)
	if r.failed(diags, state.attempt("read").keepingState(), err) {
		return
	}
	claim := claims.Refreshed
	if state.Email.IsNull() {
		claim |= claims.Imported
		for _, id := range user.WorkspaceIDs {
			r.claims.Add(anaplan.MembershipGrant(id, user.ID), claims.Imported)
		}
	} else if !anaplan.SameName(state.Email.ValueString(), user.Email) {
		rememberAddresses(ctx, resp.Private, []anaplan.Holder{{UserID: user.ID, Email: state.Email.ValueString()}}, diags)
	}
	state.setFrom(user)
	state.WorkspaceNames, _ = r.workspaceNames(ctx, &state)
	others := r.refreshOtherModels(ctx, resp, &state)
	state.setExcess(append(r.excessGrants(ctx, &state.purposeModel, user), mapped(others, otherModel.excessLine)...))
	r.claims.Add(state.grant(), claim)
	if !reflect.DeepEqual(state, *stored) {
		diags.Append(resp.State.Set(ctx, &state)...)
	}
	r.learnTenant(ctx, diags, &resp.State)
}

// prefetch starts the shared reads that a refresh needs after the user's record.
func (r *integrationUserResource) prefetch(ctx context.Context, reads *sync.WaitGroup, stored *integrationUserModel) {
	if user := stored.account(); len(user.WorkspaceIDs) > 0 {
		reads.Go(func() { r.client.WorkspaceName(ctx, user.WorkspaceIDs[0]) })
		if !stored.Operations.IsNull() {
			reads.Go(func() { r.client.RolesForAdvice(ctx, user) })
		}
		if len(permission.ExcessException(stored.authentication(), stored.sso())) > 0 {
			reads.Go(func() { r.client.ExceptionsForAdvice(ctx, user) })
		}
	}
}

func (r *integrationUserResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	id := req.ID
	if id == "" && req.Identity != nil {
		resp.Diagnostics.Append(req.Identity.GetAttribute(ctx, path.Root("id"), &id)...)
	}
	if !anaplan.ValidID(id) {
		if anaplan.CheckEmail(id) != nil {
			resp.Diagnostics.AddError("Malformed import ID", fmt.Sprintf("%q is neither a user ID, which has 32 hexadecimal digits, nor an e-mail address.", id))
			return
		}
		user, err := r.client.UserByEmail(ctx, id)
		if r.failed(&resp.Diagnostics, doing("import "+id), err) {
			return
		}
		id = string(user.ID)
	}
	resp.Diagnostics.Append(resp.State.SetAttribute(ctx, path.Root("id"), anaplan.CanonicalID[anaplan.UserID](id))...)
	resp.Diagnostics.Append(resp.Identity.SetAttribute(ctx, path.Root("id"), anaplan.CanonicalID[anaplan.UserID](id))...)
}
