// Package claims records what one run plans to do, and has done, with each grant. Terraform shows
// a provider one resource at a time, and never notices that two resources mean the same grant.
package claims

import (
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
)

// Claim is something that a run does with a grant. Claims combine with |.
type Claim uint32

// The claims of a plan.
const (
	// Refreshed is a grant in state that a read found. Only a plan refreshes, never an apply.
	Refreshed Claim = 1 << iota
	// Imported is a grant that this run brings into state.
	Imported
	// Kept and Created are what a resource for that one grant plans.
	Kept
	Created
	// Owned is a grant of a resource that manages many, such as a membership of an integration user.
	// It comes with Created where the grant is not held yet.
	Owned
	// TakenIn comes with Owned for a grant that its resource starts to manage, whether or not it is held already.
	TakenIn
	// KeptOut comes with Owned for a model role that its resource holds at No Access.
	KeptOut
	// InModelAccess comes with Refreshed for a role in the state of a resource that manages many.
	InModelAccess
	// Listed is a grant on an exclusive list. A resource of its own may hold it too.
	Listed
	// Unchanged comes with Owned once its resource has planned no change, and so takes no part in the apply.
	Unchanged
	// Leaving is a grant whose resource leaves the configuration. It is Destroyed unless another resource takes it over.
	Leaving
	Destroyed
	// Forbidden comes with Destroyed for a grant that a resource keeps revoked, whoever gave it.
	Forbidden
	// Undecided is a grant that its resource keeps or revokes, depending on an ID that is unknown at plan.
	Undecided
	// Interrupted is a grant or account that is taken away, even if it is then given again, as in a replacement.
	Interrupted
	// Needed is a membership without which another resource's grant cannot be held.
	Needed
	// MayBeNeeded is the membership under an Undecided grant.
	MayBeNeeded
	// Supplied is a grant that the plan will give, so that another change may count on it.
	Supplied
)

// The claims of an apply.
const (
	// Made is a grant that a resource has created.
	Made Claim = Supplied << (iota + 1)
	// Enforced is a grant that an exclusive list has given.
	Enforced
	// HandedOver is a grant that its resource has left in place for another.
	HandedOver
	// Refused is a grant whose create failed because it is held.
	Refused
	// Revoked is a grant or account that was taken away, even if it was then given again.
	Revoked
)

const (
	managed = Kept | Created | Owned
	held    = managed | Listed
)

// Any reports whether c includes any of the others.
func (c Claim) Any(others Claim) bool { return c&others != 0 }

// gives reports whether a resource plans for the user to hold the grant.
func (c Claim) gives() bool { return c.Any(held) && !c.Any(KeptOut) }

// Registry holds the claims of one run. It is safe for concurrent use, and the zero value is ready.
type Registry struct {
	mu     sync.Mutex
	scopes map[anaplan.Grant]*scope
	// workspaces has, for each user whose memberships one resource decides, the only ones allowed.
	workspaces map[anaplan.UserID][]anaplan.WorkspaceID
	// models has, for each account that may open only some models, those models.
	models map[anaplan.Grant][]anaplan.ModelID
}

// scope holds the claims on the grants that differ in their user alone.
type scope struct {
	claims map[anaplan.Grant]Claim
	// ever has every claim that was made on any of them.
	ever Claim
	// allowed is nil unless an exclusive resource decides the scope.
	allowed map[anaplan.UserID]bool
}

func (r *Registry) scopeOf(g anaplan.Grant) *scope {
	if r.scopes == nil {
		r.scopes = map[anaplan.Grant]*scope{}
	}
	s := r.scopes[g.Scope()]
	if s == nil {
		s = &scope{claims: map[anaplan.Grant]Claim{}}
		r.scopes[g.Scope()] = s
	}
	return s
}

func (r *Registry) add(g anaplan.Grant, claim Claim) (before Claim) {
	s := r.scopeOf(g)
	before = s.claims[g]
	s.claims[g], s.ever = before|claim, s.ever|claim
	return before
}

// Add records a claim that cannot conflict, and gives those made before it.
func (r *Registry) Add(g anaplan.Grant, claim Claim) (before Claim) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.add(g, claim)
}

// Remove withdraws a claim.
func (r *Registry) Remove(g anaplan.Grant, claim Claim) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.scopeOf(g).claims[g] &^= claim
}

// Has reports whether any of the claims was made.
func (r *Registry) Has(g anaplan.Grant, claims Claim) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.scopeOf(g).claims[g].Any(claims)
}

// InScope reports whether any of the claims was ever made for any user in the grant's scope.
func (r *Registry) InScope(g anaplan.Grant, claims Claim) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.scopeOf(g).ever.Any(claims)
}

// Unplanned gives the users in the grant's scope who have the claim, and whose grant no resource has planned to hold or to give up.
func (r *Registry) Unplanned(of anaplan.Grant, claim Claim) (users []anaplan.UserID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for g, made := range r.scopeOf(of).claims {
		if g.UserID != "" && made.Any(claim) && !made.Any(held|Leaving|Destroyed) {
			users = append(users, g.UserID)
		}
	}
	return anaplan.SortedSet(users)
}

// Given lists the grants that the resources planned so far give the user, in no order.
func (r *Registry) Given(user anaplan.UserID) (grants []anaplan.Grant) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for of, s := range r.scopes {
		if g := of.For(user); s.claims[g].gives() {
			grants = append(grants, g)
		}
	}
	return grants
}

// Supply records a grant that the plan will give. A workspace role also counts as that role anywhere.
func (r *Registry) Supply(g anaplan.Grant) {
	r.Add(g, Supplied)
	if g.Kind == anaplan.KindAdminRole {
		r.Add(anaplan.AdminRoleGrant(g.UserID, g.Role, ""), Supplied)
	}
}

// Supplies reports whether the plan so far gives the grant.
func (r *Registry) Supplies(g anaplan.Grant) bool { return r.Has(g, Supplied) }

// Lost reports whether this run takes the grant away, or ends it by removing the user from its workspace or retiring their account.
func (r *Registry) Lost(g anaplan.Grant) bool {
	const taken = Interrupted | Revoked
	return r.Has(g, taken) ||
		g.WorkspaceID != "" && (r.Has(anaplan.MembershipGrant(g.WorkspaceID, g.UserID), taken) || r.Has(anaplan.AccountGrant(g.UserID), taken))
}
