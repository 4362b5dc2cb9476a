// Package claims records what one run plans to do, and has done, with each grant. Terraform shows
// a provider one resource at a time, and never notices that two resources mean the same grant.
package claims

import (
	"errors"
	"slices"
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
)

// Claim is something that a run does with a grant. Claims combine with |.
type Claim uint16

// The claims of a plan.
const (
	// Refreshed is a grant in state that a read found.
	Refreshed Claim = 1 << iota
	// Kept, Created and Destroyed are what a resource plans for its grant.
	Kept
	Created
	Destroyed
	// Supplied is a grant that the plan will give, so that another change may count on it.
	Supplied
)

// The claims of an apply.
const (
	// Made is a grant that a resource has created.
	Made Claim = Supplied << (iota + 1)
	// Enforced is a grant that an exclusive list has given.
	Enforced
	// Retired is an account that was emptied and deactivated, even if it was then revived.
	Retired
)

// Any reports whether c includes any of the others.
func (c Claim) Any(others Claim) bool { return c&others != 0 }

// The ways in which two resources conflict.
var (
	ErrDuplicate    = errors.New("two resources manage one grant")
	ErrDestroysHeld = errors.New("one resource destroys a grant that another holds")
)

// Registry holds the claims of one run. It is safe for concurrent use, and the zero value is ready.
type Registry struct {
	mu     sync.Mutex
	scopes map[anaplan.Grant]*scope
}

// scope holds the claims on the grants that differ in their user alone.
type scope struct {
	claims map[anaplan.Grant]Claim
	// listed is nil unless an exclusive list decides the scope.
	listed []anaplan.UserID
}

func (r *Registry) scopeOf(g anaplan.Grant) *scope {
	if r.scopes == nil {
		r.scopes = map[anaplan.Grant]*scope{}
	}
	if r.scopes[g.Scope()] == nil {
		r.scopes[g.Scope()] = &scope{claims: map[anaplan.Grant]Claim{}}
	}
	return r.scopes[g.Scope()]
}

// Add records a claim, and gives those made before it.
func (r *Registry) Add(g anaplan.Grant, claim Claim) (before Claim) {
	r.mu.Lock()
	defer r.mu.Unlock()
	claims := r.scopeOf(g).claims
	before = claims[g]
	claims[g] = before | claim
	return before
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

// Supply records a grant that the plan will give. A workspace role also counts as that role anywhere.
func (r *Registry) Supply(g anaplan.Grant) {
	r.Add(g, Supplied)
	if g.Kind == anaplan.KindAdminRole {
		r.Add(anaplan.AdminRoleGrant(g.UserID, g.Role, ""), Supplied)
	}
}

// Supplies reports whether the plan so far gives the grant.
func (r *Registry) Supplies(g anaplan.Grant) bool { return r.Has(g, Supplied) }

// Keep records that a resource in state goes on holding the grant.
func (r *Registry) Keep(g anaplan.Grant) error { return conflict(r.Add(g, Kept), Created) }

// Create records that a resource plans to create the grant.
func (r *Registry) Create(g anaplan.Grant) error { return conflict(r.Add(g, Created), Kept|Created) }

func conflict(before, duplicates Claim) error {
	switch {
	case before.Any(Destroyed):
		return ErrDestroysHeld
	case before.Any(duplicates):
		return ErrDuplicate
	}
	return nil
}

// Destroy records that a resource gives the grant up.
func (r *Registry) Destroy(g anaplan.Grant) error {
	if r.Add(g, Destroyed).Any(Kept | Created) {
		return ErrDestroysHeld
	}
	return nil
}

// List records an exclusive list, and gives the users on whom it differs from the resources planned before it.
func (r *Registry) List(of anaplan.Grant, listed []anaplan.UserID) (disputed []anaplan.UserID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.scopeOf(of)
	if s.listed != nil {
		return slices.Concat(anaplan.Without(listed, s.listed), anaplan.Without(s.listed, listed))
	}
	s.listed = append([]anaplan.UserID{}, listed...)
	for g := range s.claims {
		if s.disputes(g) {
			disputed = append(disputed, g.UserID)
		}
	}
	return disputed
}

// Disputed reports whether an exclusive list that was planned earlier wants the opposite of the grant's own resource.
func (r *Registry) Disputed(g anaplan.Grant) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.scopeOf(g).disputes(g)
}

func (s *scope) disputes(g anaplan.Grant) bool {
	claim := s.claims[g]
	return s.listed != nil && claim.Any(Kept|Created|Destroyed) && slices.Contains(s.listed, g.UserID) != claim.Any(Kept|Created)
}
