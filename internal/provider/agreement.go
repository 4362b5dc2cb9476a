package provider

import (
	"context"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
)

// agreement finds the users on whom an exclusive list and another resource of the plan differ.
// Whichever is planned second learns of it. The zero value is ready.
type agreement struct {
	mu      sync.Mutex
	byScope map[anaplan.Grant]*wishes
}

type wishes struct {
	hasList bool
	listed  []anaplan.UserID
	// singles is true for a user whose single grant stays, and false for one whose is destroyed.
	singles map[anaplan.UserID]bool
}

func (a *agreement) on(scope anaplan.Grant) *wishes {
	if a.byScope == nil {
		a.byScope = map[anaplan.Grant]*wishes{}
	}
	if a.byScope[scope] == nil {
		a.byScope[scope] = &wishes{singles: map[anaplan.UserID]bool{}}
	}
	return a.byScope[scope]
}

func (a *agreement) single(g anaplan.Grant, held bool) (disputed []anaplan.UserID) {
	a.mu.Lock()
	defer a.mu.Unlock()
	w := a.on(g.For(""))
	w.singles[g.UserID] = held
	if w.hasList && slices.Contains(w.listed, g.UserID) != held {
		return []anaplan.UserID{g.UserID}
	}
	return nil
}

func (a *agreement) list(scope anaplan.Grant, listed []anaplan.UserID) (disputed []anaplan.UserID) {
	a.mu.Lock()
	defer a.mu.Unlock()
	w := a.on(scope)
	if w.hasList {
		return slices.Concat(anaplan.Without(listed, w.listed), anaplan.Without(w.listed, listed))
	}
	w.hasList, w.listed = true, listed
	for id, held := range w.singles {
		if slices.Contains(listed, id) != held {
			disputed = append(disputed, id)
		}
	}
	return disputed
}

func (r *run) warnDisputed(ctx context.Context, diags *diag.Diagnostics, scope anaplan.Grant, ids []anaplan.UserID) {
	if len(ids) == 0 {
		return
	}
	diags.AddWarning("Resources disagree on "+r.grantName(ctx, scope),
		"An exclusive list and another resource want opposite things for these users, so one undoes what the other does:\n"+r.names(ctx, ids)+
			"\nMake them agree. To hand a grant over to the list, drop its single resource with a removed block that sets destroy = false.")
}
