package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
)

// holding is what one resource instance holds, or is planned to hold.
type holding struct {
	grant anaplan.Grant
	// known is false while part of the grant is not known.
	known bool
}

// creation says what a planned create follows.
type creation int8

const (
	newObject creation = iota
	// replacesItself is a create after the destroy of the same grant, as with -replace or a tainted resource.
	replacesItself
	// takesOver is a create of the grant that a resource which leaves the configuration holds.
	takesOver
)

// planSteps are a resource's own checks, one for each thing that a plan can do with it.
type planSteps struct {
	create        func(creation)
	keep, destroy func()
	// mayLose completes "If it turns out different,". It is for a key that is not known until apply.
	mayLose func() string
	// key has the attributes whose change replaces the resource.
	key path.Paths
}

// keptKey is in the private data that Terraform hands from the first plan call of a replacement to the second.
var keptKey = newPrivateKey[anaplan.Grant]("planned")

// createPlannedKey likewise tells the second call that the first has planned the create.
var createPlannedKey = newPrivateKey[bool]("create_planned")

// modifyPlan claims a resource's grant, refuses a conflict with another resource, and runs the step that applies.
func (d *providerData) modifyPlan(ctx context.Context, resp *resource.ModifyPlanResponse, prior, planned *holding, steps planSteps) {
	diags := &resp.Diagnostics
	leavingKey.clear(ctx, resp.Private, diags) // Terraform keeps the private data of a destroy that failed.
	createPlanned := createPlannedKey.get(ctx, resp.Private, diags)
	createPlannedKey.clear(ctx, resp.Private, diags)
	switch {
	case diags.HasError(), prior == nil && createPlanned:
	case prior == nil:
		d.planCreate(ctx, resp, *planned, steps)
	case planned == nil:
		d.planDestroy(ctx, resp, prior.grant, steps)
	case !planned.known:
		// A replacement would revoke the grant even if the key turns out unchanged.
		d.conflicts(ctx, diags, d.claims.Claim(prior.grant, claims.Undecided))
		loss := steps.mayLose()
		d.warnRecentUse(ctx, diags, prior.grant)
		diags.AddWarning("If an unknown value turns out different, "+loss, "Part of what identifies this resource is not known until apply. "+
			"If it turns out unchanged, nothing is written. If not, the old grant is revoked and the new one is given.")
	case planned.grant == prior.grant:
		keptKey.set(ctx, resp.Private, prior.grant, diags)
		if !d.conflicts(ctx, diags, d.claims.Claim(prior.grant, claims.Kept)) {
			steps.keep()
		}
	default:
		if d.conflicts(ctx, diags, d.claims.Claim(prior.grant, claims.Destroyed)) {
			return
		}
		// Terraform plans the create of a replacement in a second call, but drops that call's warnings.
		if d.requireReplace(resp, prior.grant, steps.key) {
			createPlannedKey.set(ctx, resp.Private, true, diags)
		}
		if steps.destroy(); !diags.HasError() {
			d.planCreate(ctx, resp, *planned, steps)
		}
	}
}

// requireReplace reports whether a changed key replaces the resource. Terraform plans again during the apply, and refuses an
// update that turns into a replacement. Only a plan refreshes, so a resource that was not refreshed changes its key in an update.
func (d *providerData) requireReplace(resp *resource.ModifyPlanResponse, prior anaplan.Grant, key path.Paths) bool {
	refreshed := d.claims.Has(prior, claims.Refreshed)
	if refreshed {
		resp.RequiresReplace.Append(key...)
	}
	return refreshed
}

func (d *providerData) planCreate(ctx context.Context, resp *resource.ModifyPlanResponse, planned holding, steps planSteps) {
	g, diags := planned.grant, &resp.Diagnostics
	switch {
	case !planned.known:
		steps.create(newObject)
	case d.claims.Has(g, claims.Kept) && keptKey.get(ctx, resp.Private, diags) == g:
		steps.create(replacesItself)
	case d.conflicts(ctx, diags, d.claims.Claim(g, claims.Created)):
	case !d.claims.Has(g, claims.Refreshed|claims.Leaving) || d.claims.Has(g, claims.Kept|claims.Owned):
		steps.create(newObject)
	case d.isLeaving(ctx, g):
		steps.create(takesOver)
	default:
		// A tainted resource is refreshed, and then planned as a create.
		steps.create(replacesItself)
	}
}

// interrupt comes before a grant is taken away that may be given again. It reports whether that may go ahead.
func (d *providerData) interrupt(ctx context.Context, diags *diag.Diagnostics, grants ...anaplan.Grant) bool {
	var found []claims.Conflict
	for _, g := range grants {
		found = append(found, d.claims.Claim(g, claims.Interrupted)...)
	}
	return !d.conflicts(ctx, diags, found)
}

// checkPlannedCreate lets later changes of the plan count on a grant that passes its check.
func (d *providerData) checkPlannedCreate(ctx context.Context, g anaplan.Grant) error {
	err := d.client.CheckPlannedCreate(ctx, d.claims, g)
	if err == nil {
		d.claims.Supply(g)
	}
	return err
}

// revoke records a revocation, so that the grants that depend on it are known to be lost.
func (d *providerData) revoke(ctx context.Context, g anaplan.Grant) error {
	d.claims.Remove(g, claims.Enforced)
	err := d.client.Revoke(ctx, g)
	if err == nil {
		d.claims.Add(g, claims.Revoked)
	}
	return err
}

// retired reports whether this run has retired the account, even if it then revived it.
func (d *providerData) retired(id anaplan.UserID) bool {
	return d.claims.Has(anaplan.AccountGrant(id), claims.Revoked)
}

// mutableIdentity is for a resource whose key may turn out different during an update. See requireReplace.
func mutableIdentity(name string) resource.MetadataResponse {
	return resource.MetadataResponse{TypeName: name, ResourceBehavior: resource.ResourceBehavior{MutableIdentity: true}}
}

// withGrantLock runs do when no other resource is giving the grant, so that its claims say who gave it.
func (d *providerData) withGrantLock(ctx context.Context, g anaplan.Grant, do func() error) error {
	unlock, err := d.grantLocks.Lock(ctx, fmt.Sprint(g))
	if err != nil {
		return err
	}
	defer unlock()
	return do()
}

// unlessEnforced runs do unless an exclusive list of this apply has just given the grant.
func (d *providerData) unlessEnforced(ctx context.Context, g anaplan.Grant, do func(context.Context, anaplan.Grant) error) error {
	return d.withGrantLock(ctx, g, func() error {
		if d.claims.Has(g, claims.Enforced) {
			return nil
		}
		return do(ctx, g)
	})
}

func unlessExists(err error) error {
	if errors.Is(err, anaplan.ErrExists) {
		return nil
	}
	return err
}
