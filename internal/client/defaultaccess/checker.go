// Package defaultaccess finds and removes the role that Anaplan gives a new member of a workspace by itself.
// Some tenants give Full Access in every model, and others nothing. The same reads find the roles that a member holds later.
package defaultaccess

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/client/userstab"
)

// Result is a new member's access to the models of one workspace.
type Result struct {
	WorkspaceID anaplan.WorkspaceID
	// Removed are the models in which it was taken away, and Open those in which the user still has it.
	Removed, Open []Outcome
	// Unchecked are the models that could not be read. Err is set instead where none could be listed.
	Unchecked []Outcome
	Err       error
}

// Outcome is a model and, if work in it failed or was left undone, the cause.
type Outcome struct {
	Model anaplan.Model
	Err   error
}

// Tenant is what a check needs of the client.
type Tenant interface {
	User(context.Context, anaplan.UserID) (anaplan.User, error)
	Workspace(context.Context, anaplan.WorkspaceID) (anaplan.Workspace, error)
	Models(context.Context, anaplan.WorkspaceID) ([]anaplan.Model, error)
	// SetModelRole checks the permission rules, and verifies the change.
	SetModelRole(context.Context, userstab.Change) error
	// Explain words a wait that ran out. It gives nil for nil.
	Explain(error) error
}

// Checker knows who has joined which workspace in one run. It is safe for concurrent use.
type Checker struct {
	conn   *transport.Client
	tabs   *userstab.Tabs
	tenant Tenant
	locks  cache.Locks

	joins   sync.Map // anaplan.Grant to *join
	created sync.Map // anaplan.UserID to true
	groups  sync.Map // anaplan.WorkspaceID to *group

	lists cache.Map[anaplan.WorkspaceID, modelList]
	views cache.Map[anaplan.ModelRef, *modelView]
}

// New makes no request.
func New(conn *transport.Client, tabs *userstab.Tabs, tenant Tenant) *Checker {
	return &Checker{conn: conn, tabs: tabs, tenant: tenant}
}

// join is a membership that this run wrote.
type join struct {
	// verified is false where the write may or may not have taken effect.
	verified bool
	// assigned holds the IDs of the models in which this run has since given the user a role.
	assigned sync.Map
}

func (j *join) isAssigned(id anaplan.ModelID) bool {
	_, assigned := j.assigned.Load(id)
	return assigned
}

func (c *Checker) join(g anaplan.Grant) *join {
	stored, _ := c.joins.Load(anaplan.MembershipGrant(g.WorkspaceID, g.UserID))
	joined, _ := stored.(*join)
	return joined
}

// RecordJoins notes the workspaces that a write added, or may have added, and an account that it created or revived.
func (c *Checker) RecordJoins(before, want, seen anaplan.User) {
	if before.ID == "" || !before.Active && want.Active {
		c.created.Store(want.ID, true)
	}
	for _, id := range anaplan.Without(want.WorkspaceIDs, before.WorkspaceIDs) {
		c.joins.Store(anaplan.MembershipGrant(id, want.ID), &join{verified: seen.InWorkspace(id)})
	}
}

// Joined reports whether this run has added the grant's user to the grant's workspace.
func (c *Checker) Joined(g anaplan.Grant) bool { return c.join(g) != nil }

// Recent tells whether this run has created the grant's user, or added them to the grant's workspace.
func (c *Checker) Recent(g anaplan.Grant) api.Recent {
	_, created := c.created.Load(g.UserID)
	return api.Recent{Account: created, Membership: c.Joined(g)}
}

// Assign calls set, and keeps a removal from undoing the roles that it gives in place of the default one.
func (c *Checker) Assign(ctx context.Context, requests []userstab.Request, set func() []userstab.Result) []userstab.Result {
	var keys []string
	for _, request := range requests {
		if request.ReplacesDefault {
			keys = append(keys, fmt.Sprint(request.Grant))
		}
	}
	// In one order, so that two calls never wait for each other.
	for _, key := range anaplan.SortedSet(keys) {
		unlock, err := c.locks.Lock(ctx, key)
		if err != nil {
			return slices.Repeat([]userstab.Result{{Err: err}}, len(requests))
		}
		defer unlock()
	}
	results := set()
	for i, request := range requests {
		if request.ReplacesDefault && results[i].Err == nil {
			c.join(request.Grant).assigned.Store(request.ModelID, true)
		}
	}
	return results
}

// group gathers the users who join one workspace together, so that they share reads and imports.
type group struct {
	// givesAccess is set once a model has shown the default role, and givesNone once an export has shown No Access before that.
	givesAccess, givesNone atomic.Bool
	// seemsToGiveNone is set once members were missing from the Users dimension, and no model showed more.
	seemsToGiveNone atomic.Bool

	mu      sync.Mutex
	waiting []*member
	// reported is the result for the first member from whom nothing is removed. It holds for the later ones too.
	reported *Result
}

type member struct {
	anaplan.User
	*join
	remove bool
	// atypical is set once a model shows something other than the default, so that the result holds for nobody else.
	atypical atomic.Bool
	result   *Result
}

// Check finds the default access that came with a membership of this run, and with remove sets No Access in its place.
// It never fails: what it could not check or remove is in the result.
func (c *Checker) Check(ctx context.Context, membership anaplan.Grant, actions anaplan.UsersActions, remove bool) Result {
	workspaceID, joined := membership.WorkspaceID, c.join(membership)
	stored, _ := c.groups.LoadOrStore(workspaceID, &group{})
	others, _ := stored.(*group)
	if joined == nil || others.givesNone.Load() {
		return Result{WorkspaceID: workspaceID}
	}
	if !joined.verified {
		return Result{WorkspaceID: workspaceID, Err: &anaplan.Refusal{Kind: anaplan.ErrUnconfirmed, Summary: "The membership could not be confirmed"}}
	}
	if models, err := c.modelsOnce(ctx, workspaceID); err == nil && len(models) == 0 {
		return Result{WorkspaceID: workspaceID}
	}
	user, err := c.tenant.User(ctx, membership.UserID)
	if err == nil {
		var result Result
		if result, err = c.checkWithOthers(ctx, workspaceID, others, &member{User: user, join: joined, remove: remove}, actions); err == nil {
			return result
		}
	}
	return Result{WorkspaceID: workspaceID, Err: c.tenant.Explain(err)}
}

// checkWithOthers waits for the workspace's turn. Whoever gets it checks every member who is waiting.
func (c *Checker) checkWithOthers(ctx context.Context, workspaceID anaplan.WorkspaceID, g *group, m *member, actions anaplan.UsersActions) (Result, error) {
	g.mu.Lock()
	if reported := g.reported; reported != nil && !m.remove {
		g.mu.Unlock()
		return *reported, nil
	}
	g.waiting = append(g.waiting, m)
	g.mu.Unlock()
	defer func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.waiting = slices.DeleteFunc(g.waiting, func(other *member) bool { return other == m })
	}()

	if err := transport.Sleep(ctx, max(c.conn.Config().RetryWait, cache.BatchLinger)); err != nil {
		return Result{}, err
	}
	unlock, err := c.locks.Lock(ctx, "new members of "+string(workspaceID))
	if err != nil {
		return Result{}, err
	}
	defer unlock()
	if m.result != nil {
		return *m.result, nil
	}
	g.mu.Lock()
	members := g.waiting
	g.waiting = nil
	g.mu.Unlock()

	(&scan{Checker: c, group: g, members: members, actions: actions}).run(ctx, workspaceID)
	if at := slices.IndexFunc(members, func(m *member) bool { return !m.remove && m.Active && !m.atypical.Load() }); at >= 0 && ctx.Err() == nil {
		g.mu.Lock()
		g.reported = members[at].result
		g.mu.Unlock()
	}
	return *m.result, nil
}
