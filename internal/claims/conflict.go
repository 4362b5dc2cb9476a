package claims

import (
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Conflict is two resources that cannot both have their way with a grant. The one that is planned second learns of it.
type Conflict struct {
	Reason Reason
	Grant  anaplan.Grant
}

// Reason is a kind of conflict.
type Reason int8

// The kinds of conflict.
const (
	// Duplicate is two resources that would both come to manage the grant.
	Duplicate Reason = iota + 1
	// CreatesManaged is a create that is sure to fail, since another resource holds the grant.
	CreatesManaged
	// BothInState is two resources that already manage the grant.
	BothInState
	// DestroysHeld is a revocation of a grant that another resource holds.
	DestroysHeld
	// DestroysNeeded is the removal of a membership on which another resource's grant depends.
	DestroysNeeded
	// InterruptsNeeded is the replacement of a membership under a grant whose resource does not come after it, and so cannot give it again.
	InterruptsNeeded
	// NotAllowed is a grant that an exclusive resource leaves out, and so would revoke.
	NotAllowed
	// ModelNotAllowed is a role in a model that its user's account may not open.
	ModelNotAllowed
)

// Claim records what a resource plans for a grant: Kept, Created, Owned, Listed, Destroyed, Undecided or Interrupted.
func (r *Registry) Claim(g anaplan.Grant, claim Claim) []Conflict {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.claim(g, claim)
}

func (r *Registry) claim(g anaplan.Grant, claim Claim) []Conflict {
	reason := conflict(g, r.add(g, claim), claim)
	gives := claim.gives()
	if gives && !r.allows(g) {
		reason = NotAllowed
	}
	if !r.allowsModel(g, claim) {
		reason = ModelNotAllowed
	}
	var conflicts []Conflict
	if reason != 0 {
		conflicts = append(conflicts, Conflict{reason, g})
	}
	if membership := anaplan.MembershipGrant(g.WorkspaceID, g.UserID); g.WorkspaceID != "" && g.UserID != "" && g != membership {
		if gives {
			conflicts = append(conflicts, r.claim(membership, Needed)...)
		} else if claim.Any(Undecided) {
			conflicts = append(conflicts, r.claim(membership, MayBeNeeded)...)
		}
	}
	return conflicts
}

func conflict(g anaplan.Grant, before, claim Claim) Reason {
	both := func(a, b Claim) bool { return before.Any(a) && claim.Any(b) || before.Any(b) && claim.Any(a) }
	switch {
	case both(Forbidden, KeptOut):
		return 0
	case both(Destroyed, held|Undecided):
		return DestroysHeld
	case both(Destroyed, Needed), both(Forbidden, MayBeNeeded):
		return DestroysNeeded
	case before.Any(Needed) && claim.Any(Interrupted):
		return InterruptsNeeded
	case !both(managed, managed):
		return 0
	// A create of an account need not fail, since it revives one that is deactivated.
	case both(Created, Created), both(TakenIn|KeptOut, managed), before.Any(Imported), g.Kind == anaplan.KindAccount && both(Created, managed):
		return Duplicate
	case both(Created, managed):
		return CreatesManaged
	}
	return BothInState
}

func (r *Registry) allows(g anaplan.Grant) bool {
	if workspaces, decided := r.workspaces[g.UserID]; decided && g.Kind == anaplan.KindMembership {
		return slices.Contains(workspaces, g.WorkspaceID)
	}
	allowed := r.scopeOf(g).allowed
	return allowed == nil || g.UserID == "" || allowed[g.UserID]
}

// AllowOnlyUsers records that an exclusive resource takes the grant from everyone else. The grant's own user is ignored.
func (r *Registry) AllowOnlyUsers(of anaplan.Grant, users []anaplan.UserID) []Conflict {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, allowed := r.scopeOf(of), map[anaplan.UserID]bool{}
	for _, user := range users {
		// Of two exclusive resources, each revokes what the other adds.
		allowed[user] = s.allowed == nil || s.allowed[user]
	}
	s.allowed = allowed
	return r.notAllowed(s)
}

// AllowOnlyWorkspaces records that a resource removes the user from every other workspace.
func (r *Registry) AllowOnlyWorkspaces(user anaplan.UserID, workspaces []anaplan.WorkspaceID) (conflicts []Conflict) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.workspaces == nil {
		r.workspaces = map[anaplan.UserID][]anaplan.WorkspaceID{}
	}
	r.workspaces[user] = workspaces
	for of, s := range r.scopes {
		if g := of.For(user); g.Kind == anaplan.KindMembership && s.claims[g].Any(held) && !r.allows(g) {
			conflicts = append(conflicts, Conflict{NotAllowed, g})
		}
	}
	return conflicts
}

func (r *Registry) notAllowed(s *scope) (conflicts []Conflict) {
	for g, claim := range s.claims {
		if claim.gives() && !r.allows(g) {
			conflicts = append(conflicts, Conflict{NotAllowed, g})
		}
	}
	return conflicts
}

// AllowOnlyModels records that a resource sets the account to No Access in every other model.
func (r *Registry) AllowOnlyModels(account anaplan.Grant, models []anaplan.ModelID) (conflicts []Conflict) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.models == nil {
		r.models = map[anaplan.Grant][]anaplan.ModelID{}
	}
	r.models[account] = models
	for g, s := range r.scopes {
		if g.UserID, g.Email = account.UserID, account.Email; !r.allowsModel(g, s.claims[g]) {
			conflicts = append(conflicts, Conflict{ModelNotAllowed, g})
		}
	}
	return conflicts
}

func (r *Registry) allowsModel(g anaplan.Grant, claim Claim) bool {
	models, decided := r.models[anaplan.Grant{Kind: anaplan.KindAccount, UserID: g.UserID, Email: g.Email}]
	return !decided || g.Kind != anaplan.KindModelRole || !claim.gives() || slices.Contains(models, g.ModelID)
}
