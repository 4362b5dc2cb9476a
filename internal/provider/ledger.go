package provider

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
)

// ledger records what the resources of one run do with each account and grant. Terraform shows
// the provider one resource at a time, and never notices that two mean the same thing. The zero
// value is ready.
type ledger struct {
	mu      sync.Mutex
	entries map[string]ledgerClaims
}

type ledgerClaims uint8

const (
	// refreshed is all that is seen of a tainted resource before it is planned as a create.
	refreshed ledgerClaims = 1 << iota
	kept
	created
	leaving
	// made is the only claim of an apply: the others are of its plan.
	made
)

// has reports whether any of the claims was made.
func (c ledgerClaims) has(of ledgerClaims) bool { return c&of != 0 }

// note adds a claim, and gives those made before it.
func (l *ledger) note(key string, claim ledgerClaims) (before ledgerClaims) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.entries == nil {
		l.entries = map[string]ledgerClaims{}
	}
	before = l.entries[key]
	l.entries[key] = before | claim
	return before
}

// plannedKey is private data, which Terraform hands from the first plan call of a replacement to
// the second. Nothing else tells that second call from the create of another resource.
const plannedKey = "planned"

func privateValue(key string) []byte {
	value, _ := json.Marshal(key) //nolint:errchkjson // A string always encodes.
	return value
}

// planToKeep notes that a resource in state goes on holding key.
func (r *run) planToKeep(ctx context.Context, resp *resource.ModifyPlanResponse, key string) {
	resp.Diagnostics.Append(resp.Private.SetKey(ctx, plannedKey, privateValue(key))...)
	refuseRival(&resp.Diagnostics, r.ledger.note(key, kept), created)
}

// planToCreate notes a create of key, and reports whether it replaces a resource with itself.
func (r *run) planToCreate(ctx context.Context, resp *resource.ModifyPlanResponse, key string) (replacing bool) {
	planned, diags := resp.Private.GetKey(ctx, plannedKey)
	if resp.Diagnostics.Append(diags...); slices.Equal(planned, privateValue(key)) {
		return true
	}
	before := r.ledger.note(key, created)
	refuseRival(&resp.Diagnostics, before, kept|created)
	return before.has(refreshed)
}

// planToDestroy notes that the plan gives key up, and reports whether that revokes it. Terraform
// plans the destroy of a deposed object again during the apply, when its successor may hold key.
func (r *run) planToDestroy(diags *diag.Diagnostics, key string) (revokes bool) {
	before := r.ledger.note(key, leaving)
	if before.has(made) {
		return false
	}
	if before.has(kept | created) {
		refuseContest(diags)
	}
	return true
}

func refuseRival(diags *diag.Diagnostics, before, rivals ledgerClaims) {
	switch {
	case before.has(leaving):
		refuseContest(diags)
	case before.has(rivals):
		diags.AddError("Two resources manage the same thing",
			"Another resource of this configuration is for the same account or grant, and destroying either would revoke it for both.\n"+
				"Keep one of the two.")
	}
}

// refuseContest is worded for either side, since Terraform plans the two in any order.
func refuseContest(diags *diag.Diagnostics) {
	diags.AddError("One resource destroys what another holds",
		"This plan destroys an account or grant that another resource creates, imports or keeps, so it would be revoked while state says that it is held.\n"+
			"If the resource only changed its address, add a moved block and no import block. If both are in state, "+
			"take the old one out with a removed block that sets destroy = false. Otherwise make the two changes in separate applies.")
}

// spares reports whether a destroy must leave key alone because this apply has made it for another
// object, as create_before_destroy does with a deactivated account or a grant that had vanished.
func (r *run) spares(diags *diag.Diagnostics, key string) bool {
	if !r.ledger.note(key, 0).has(made) {
		return false
	}
	diags.AddWarning("Nothing was revoked", "This apply has just created the same account or grant again, and it now belongs to the new object.")
	return true
}
