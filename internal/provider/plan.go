package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

// holding is what one resource instance holds, or is planned to hold.
type holding struct {
	grant anaplan.Grant
	// known is false while part of the grant is not known.
	known bool
	// memberships are those that an account holds with it.
	memberships []anaplan.Grant
}

// planSteps are a resource's own checks, one for each thing that a plan can do with it.
type planSteps struct {
	// create is told whether the resource replaces itself, as with -replace or when it is tainted.
	create        func(replacesItself bool)
	keep, destroy func()
}

// plannedKey names private data, which Terraform hands from the first plan call of a replacement
// to the second. Nothing else tells that second call from the create of another resource.
const plannedKey = "planned"

// modifyPlan claims a resource's grants, refuses a conflict with another resource, and runs the step that applies.
func (d *providerData) modifyPlan(ctx context.Context, resp *resource.ModifyPlanResponse, prior, planned *holding, steps planSteps) {
	diags := &resp.Diagnostics
	switch {
	case !d.configured() || diags.HasError():
	case prior == nil && !planned.known:
		steps.create(false)
	case prior == nil:
		kept, problems := resp.Private.GetKey(ctx, plannedKey)
		if diags.Append(problems...); slices.Equal(kept, privateValue(planned.grant)) {
			steps.create(true)
		} else if !conflicts(diags, d.claims.Create(planned.grant)) {
			// A tainted resource is refreshed, and then planned as a create.
			steps.create(d.claims.Has(planned.grant, claims.Refreshed))
		}
	case planned != nil && planned.known && planned.grant == prior.grant:
		diags.Append(resp.Private.SetKey(ctx, plannedKey, privateValue(prior.grant))...)
		if !conflicts(diags, cmp.Or(d.claims.Keep(prior.grant), d.claimMemberships(prior.memberships, planned.memberships))) {
			steps.keep()
		}
	case d.claims.Has(prior.grant, claims.Made):
		// Terraform plans the destroy of a deposed object again during the apply, when its successor holds the grant.
	case !conflicts(diags, cmp.Or(d.claims.Destroy(prior.grant), d.claimMemberships(prior.memberships, nil))):
		steps.destroy()
	}
}

func (d *providerData) claimMemberships(held, planned []anaplan.Grant) (conflict error) {
	for _, g := range held {
		if slices.Contains(planned, g) {
			conflict = cmp.Or(conflict, d.claims.Keep(g))
		} else {
			conflict = cmp.Or(conflict, d.claims.Destroy(g))
		}
	}
	for _, g := range planned {
		if !slices.Contains(held, g) {
			conflict = cmp.Or(conflict, d.claims.Create(g))
		}
	}
	return conflict
}

func privateValue(g anaplan.Grant) []byte {
	value, _ := json.Marshal(g) //nolint:errchkjson // Strings always encode.
	return value
}

// conflicts reports a conflict in words that fit either resource, since Terraform plans the two in any order.
func conflicts(diags *diag.Diagnostics, err error) bool {
	switch {
	case errors.Is(err, claims.ErrDestroysHeld):
		diags.AddError("One resource destroys what another holds",
			"This plan destroys an account or grant that another resource creates, imports or keeps, so it would be revoked while state says that it is held.\n"+
				"If the resource only changed its address, add a moved block and no import block. If both are in state, "+
				"take the old one out with a removed block that sets destroy = false. Otherwise make the two changes in separate applies.")
	case errors.Is(err, claims.ErrDuplicate):
		diags.AddError("Two resources manage the same thing",
			"Another resource of this configuration is for the same account or grant, and destroying either would revoke it for both.\n"+
				"Keep one of the two.")
	}
	return err != nil
}

// skipDestroy reports whether a destroy must leave a grant alone because this apply has created it for
// another object, as create_before_destroy does with a deactivated account or a grant that had vanished.
func (d *providerData) skipDestroy(diags *diag.Diagnostics, g anaplan.Grant) bool {
	if !d.claims.Has(g, claims.Made) {
		return false
	}
	diags.AddWarning("Nothing was revoked", "This apply has just created the same account or grant again, and it now belongs to the new object.")
	return true
}

// checkPlannedCreate lets later changes of the plan count on a grant that passes its check.
func (d *providerData) checkPlannedCreate(ctx context.Context, g anaplan.Grant) error {
	err := d.client.CheckPlannedCreate(ctx, d.claims, g)
	if err == nil {
		d.claims.Supply(g)
	}
	return err
}

// revoke also ends a list's claim to have given the grant.
func (d *providerData) revoke(ctx context.Context, g anaplan.Grant) error {
	d.claims.Remove(g, claims.Enforced)
	return d.client.Revoke(ctx, g)
}

// retired reports whether this run has retired the account, even if it then revived it.
func (d *providerData) retired(id anaplan.UserID) bool {
	return d.claims.Has(anaplan.AccountGrant(id), claims.Retired)
}
