package propertytest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"terraform-provider-anaplan/internal/mock"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first sequence")
	seeds     = flag.Uint64("seeds", 4, "the number of sequences")
	steps     = flag.Int("steps", 10, "the number of applies in each sequence")
)

func TestApply_KeepsAccessAndStateThroughRandomChanges(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			t.Logf("to repeat: go test ./internal/testing/propertytest -run RandomChanges -seed %d -seeds 1 -steps %d", seed, *steps)
			s := &sequence{run: newRun(t), random: rand.New(rand.NewPCG(seed, 0))}
			for range 6 {
				s.add()
			}
			succeeded := s.apply()
			for range *steps - 1 {
				succeeded = s.step(!succeeded)
			}
			s.destroy()
		})
	}
}

// sequence draws the steps of a run. Its configurations never hold a grant twice, nor one without the membership that it needs.
type sequence struct {
	*run
	random *rand.Rand
	names  int
}

func pick[T any](s *sequence, choices ...T) T { return choices[s.random.IntN(len(choices))] }

func (s *sequence) oneIn(n int) bool { return s.random.IntN(n) == 0 }

func (s *sequence) step(afterFailure bool) bool {
	if s.oneIn(2) {
		pick(s, s.revokeByHand, s.revokeByHand, s.grantByHand, s.grantByHand, s.leaveOrReturn)()
	}
	for range 1 + s.random.IntN(2) {
		if len(s.config.resources) < 4 {
			s.add()
			continue
		}
		i := s.random.IntN(len(s.config.resources))
		pick(s, func(int) { s.add() }, func(int) { s.addImported() }, s.remove, s.move, s.rename, s.edit, s.edit, s.makeUnknown, s.toggleCreateFirst)(i)
		s.drop("lacks its account or membership", func(r resource) bool { return !s.config.resources.support(r.grant) })
	}
	if afterFailure && !s.oneIn(4) {
		s.repair()
	}
	var flags []string
	if len(s.config.resources) > 0 && s.oneIn(4) {
		flags = append(flags, "-replace="+pick(s, s.config.resources...).address())
	}
	// Terraform refuses a target that leaves out a moved resource.
	if known := slices.Concat(s.config.resources, s.state()); len(known) > 0 && len(s.config.once) == 0 && s.oneIn(4) {
		flags = append(flags, "-target="+pick(s, known...).address())
	}
	return s.apply(flags...)
}

func (s *sequence) newName() string {
	s.names++
	return fmt.Sprint("r", s.names)
}

func (s *sequence) someWorkspaces() []string {
	return pick(s, []string{mock.SalesID}, []string{mock.FinanceID}, []string{mock.SalesID, mock.FinanceID}, []string{mock.SalesID, mock.FinanceID})
}

func (s *sequence) someGrant() grant {
	email := pick(s, slices.Concat(people, accountEmails)...)
	return pick(s,
		grant{kind: account, email: pick(s, accountEmails...)},
		grant{kind: member, email: pick(s, people...), workspace: pick(s, workspaces...)},
		grant{kind: exception, email: email, workspace: pick(s, workspaces...)},
		pick(s, grant{adminRole, email, "", "view_admin"}, grant{adminRole, email, pick(s, workspaces...), "workspace_admin"}),
		grant{kind: modelRole, email: email, workspace: mock.FinanceID})
}

// freeGrant draws a grant that could be added to the configuration, and that no resource in state manages.
func (s *sequence) freeGrant(suits func(grant) bool) (grant, bool) {
	taken := slices.Concat(s.config.resources, s.state())
	for range 100 {
		g := s.someGrant()
		own := g.kind == member && slices.Contains(ownWorkspaces[g.email], g.workspace)
		if !own && !taken.hold(g) && s.config.resources.support(g) && suits(g) {
			return g, true
		}
	}
	return grant{}, false
}

func (s *sequence) addResource(g grant) resource {
	r := resource{grant: g, name: s.newName(), byEmail: s.oneIn(3), late: s.oneIn(4), createFirst: s.oneIn(6)}
	switch g.kind {
	case account:
		r.workspaces = s.someWorkspaces()
	case modelRole:
		r.modelRole = pick(s, "Loader", "Viewer")
	}
	s.config.resources = append(s.config.resources, r)
	s.logf("add %v", r)
	return r
}

func (s *sequence) add() {
	if g, found := s.freeGrant(func(grant) bool { return true }); found {
		s.addResource(g)
	}
}

func (s *sequence) addImported() {
	if g, found := s.freeGrant(s.canGrantByHand); found {
		s.setByHand(g, true)
		s.importResource(s.addResource(g))
	}
}

func (s *sequence) remove(i int) {
	name := s.config.resources[i].name
	s.drop("at random", func(r resource) bool { return r.name == name })
}

func (s *sequence) drop(why string, drops func(resource) bool) {
	s.config.resources = slices.DeleteFunc(s.config.resources, func(r resource) bool {
		if !drops(r) {
			return false
		}
		s.logf("remove %s: %s", r.name, why)
		s.forgetImport(r)
		return true
	})
}

// rename has no moved block, so that Terraform destroys one resource and creates another.
func (s *sequence) rename(i int) {
	r := &s.config.resources[i]
	s.forgetImport(*r)
	old := r.name
	r.name = s.newName()
	s.logf("rename %s to %s", old, r.name)
}

func (s *sequence) move(i int) {
	from := s.config.resources[i].address()
	s.rename(i)
	s.config.once = append(s.config.once, movedBlock(from, s.config.resources[i].address()))
	s.logf("  with a moved block")
}

// edit changes what a resource holds, in place or by giving it another user or workspace.
func (s *sequence) edit(i int) {
	r := &s.config.resources[i]
	switch g, found := s.freeGrant(func(g grant) bool { return g.kind == r.kind }); {
	case r.kind == account && (!found || s.oneIn(2)):
		r.workspaces = s.someWorkspaces()
	case r.kind == modelRole && s.oneIn(2):
		r.modelRole = pick(s, "Loader", "Viewer", mock.FullAccess)
	case !found || s.oneIn(5):
		r.byEmail = !r.byEmail
	default:
		old := r.email
		for j := range s.config.resources {
			// Those that refer to an account follow it to its new address.
			if other := &s.config.resources[j]; r.kind == account && other.email == old {
				s.forgetImport(*other)
				other.email = g.email
			}
		}
		s.forgetImport(*r)
		if r.grant = g; r.late {
			s.config.round++
		}
	}
	s.logf("edit %v, round %d", *r, s.config.round)
}

func (s *sequence) makeUnknown(i int) {
	s.config.resources[i].late = true
	s.config.round++
	s.logf("make %s late; all late users are unknown at plan", s.config.resources[i].name)
}

func (s *sequence) toggleCreateFirst(i int) {
	r := &s.config.resources[i]
	r.createFirst = !r.createFirst
	s.logf("set create_before_destroy of %s to %t", r.name, r.createFirst)
}

// repair does what the errors advise: it takes leavers out of the configuration, and imports what exists.
func (s *sequence) repair() {
	held, state := s.observe(), s.state()
	s.drop("its user has left", func(r resource) bool { return !available(r.grant, s.config.resources, held) })
	s.drop("lacks its account or membership", func(r resource) bool { return !s.config.resources.support(r.grant) })
	for _, r := range s.config.resources {
		if _, inState := state.at(r.address()); !inState && held.has(r.grant) && !state.hold(r.grant) {
			s.importResource(r)
		}
	}
}

func importBlock(r resource) string {
	return fmt.Sprintf("import {\n  to = %s\n  id = %q\n}\n", r.address(), r.importID())
}

func (r *run) importResource(imported resource) {
	r.forgetImport(imported)
	r.config.once = append(r.config.once, importBlock(imported))
	r.logf("import %s", imported.name)
}

func (r *run) forgetImport(imported resource) {
	r.config.once = slices.DeleteFunc(r.config.once, func(block string) bool { return block == importBlock(imported) })
}

func (s *sequence) canGrantByHand(g grant) bool {
	return g.kind == account || available(g, nil, s.observe())
}

func (s *sequence) grantByHand() {
	g := s.someGrant()
	if s.oneIn(4) {
		g = grant{kind: member, email: pick(s, accountEmails...), workspace: pick(s, mock.SandboxID, mock.FinanceID)}
	}
	if s.canGrantByHand(g) {
		s.setByHand(g, true)
	}
}

func (s *sequence) revokeByHand() {
	if state := s.state(); len(state) > 0 {
		s.setByHand(pick(s, pick(s, state...).grants()...), false)
	}
}

func (r *run) setByHand(g grant, held bool) {
	r.logf("in the tenant, set %v to %t", g, held)
	r.tenant.Update(func(tenant *mock.Tenant) {
		switch u := tenant.User(g.email); {
		case u == nil:
			tenant.Users = append(tenant.Users, &mock.User{Email: g.email, FirstName: "Made", LastName: "By hand"})
		case g.kind == account:
			u.Deactivated = !held
		case g.kind == member:
			u.SetMember(g.workspace, held)
		case g.kind == exception:
			u.SetException(g.workspace, held)
		case g.kind == adminRole:
			u.SetRole(g.role, g.workspace, held)
		case held:
			u.SetModelRole(mock.BudgetID, "Viewer")
		default:
			u.SetModelRole(mock.BudgetID, mock.NoAccess)
		}
	})
}

// leaveOrReturn does what an identity provider does.
func (s *sequence) leaveOrReturn() {
	email := pick(s, people...)
	s.tenant.Update(func(tenant *mock.Tenant) {
		u := tenant.User(email)
		if u.Deactivated, u.Workspaces = !u.Deactivated, nil; !u.Deactivated {
			u.Workspaces = slices.Clone(ownWorkspaces[email])
		}
		s.logf("in the tenant, %s has left: %t", email, u.Deactivated)
	})
}
