package client

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

// modelsAtOnce bounds how many models are opened together, since each may have to be loaded.
const modelsAtOnce = 4

// DefaultAccess is the access to models that Anaplan gave a new member of one workspace. Some
// tenants give Full Access in every model, and others nothing.
type DefaultAccess struct {
	WorkspaceID anaplan.WorkspaceID
	// Removed are the models in which it was taken away, and Open those in which the user still has it.
	Removed, Open []ModelOutcome
	// Unchecked are the models that could not be read. Err is set instead where none could be listed.
	Unchecked []ModelOutcome
	Err       error
}

// ModelOutcome is a model and, if work in it failed, the cause.
type ModelOutcome struct {
	Model anaplan.Model
	Err   error
}

// joinLog records who has joined which workspace in this run.
type joinLog struct {
	memberships sync.Map // anaplan.Grant to *newMembership
	groups      sync.Map // anaplan.WorkspaceID to *newMembers
}

// newMembership is a membership that this run wrote.
type newMembership struct {
	// verified is false where the write may or may not have taken effect.
	verified bool
	// assigned holds the IDs of the models in which this run has since given the user a role.
	assigned sync.Map
}

func (c *Client) newMembership(workspaceID anaplan.WorkspaceID, userID anaplan.UserID) *newMembership {
	stored, _ := c.joins.memberships.Load(anaplan.MembershipGrant(workspaceID, userID))
	membership, _ := stored.(*newMembership)
	return membership
}

// recordJoins notes the workspaces that a write added, or may have added.
func (c *Client) recordJoins(before, want, seen anaplan.User) {
	for _, id := range anaplan.Without(want.WorkspaceIDs, before.WorkspaceIDs) {
		c.joins.memberships.Store(anaplan.MembershipGrant(id, want.ID), &newMembership{verified: seen.InWorkspace(id)})
	}
}

// newMembers gathers the users who join one workspace together, so that they share reads and imports.
type newMembers struct {
	// givesAccess and givesNone are what the models read so far showed of Anaplan's default.
	givesAccess, givesNone atomic.Bool

	mu      sync.Mutex
	waiting []*newMember
	// reported is the result for the first member from whom nothing is removed. It holds for the later ones too.
	reported *DefaultAccess
}

type newMember struct {
	anaplan.User
	*newMembership
	remove bool
	result *DefaultAccess
}

// RemoveDefaultAccess sets No Access in the models of each workspace that this run has added the
// user to. It never fails: what it could not check or remove is in the result.
func (c *Client) RemoveDefaultAccess(ctx context.Context, userID anaplan.UserID, workspaceIDs []anaplan.WorkspaceID, actions anaplan.UsersActions) []DefaultAccess {
	var results []DefaultAccess
	for _, id := range anaplan.SortedSet(workspaceIDs) {
		results = append(results, c.defaultAccess(ctx, id, userID, actions, true))
	}
	return results
}

// FindDefaultAccess is RemoveDefaultAccess for one workspace, and removes nothing.
func (c *Client) FindDefaultAccess(ctx context.Context, membership anaplan.Grant, actions anaplan.UsersActions) DefaultAccess {
	return c.defaultAccess(ctx, membership.WorkspaceID, membership.UserID, actions, false)
}

func (c *Client) defaultAccess(ctx context.Context, workspaceID anaplan.WorkspaceID, userID anaplan.UserID, actions anaplan.UsersActions, remove bool) DefaultAccess {
	membership := c.newMembership(workspaceID, userID)
	stored, _ := c.joins.groups.LoadOrStore(workspaceID, &newMembers{})
	group, _ := stored.(*newMembers)
	if membership == nil || group.givesNone.Load() {
		return DefaultAccess{WorkspaceID: workspaceID}
	}
	if !membership.verified {
		return DefaultAccess{WorkspaceID: workspaceID, Err: &anaplan.Refusal{Kind: anaplan.ErrUnconfirmed, Summary: "The membership could not be confirmed"}}
	}
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	user, err := c.User(ctx, userID)
	if err == nil {
		var result DefaultAccess
		if result, err = c.checkWithOthers(ctx, workspaceID, group, &newMember{User: user, newMembership: membership, remove: remove}, actions); err == nil {
			return result
		}
	}
	return DefaultAccess{WorkspaceID: workspaceID, Err: explainModelTimeout(err)}
}

// checkWithOthers waits for the workspace's turn. Whoever gets it checks every member who is waiting.
func (c *Client) checkWithOthers(ctx context.Context, workspaceID anaplan.WorkspaceID, group *newMembers, member *newMember, actions anaplan.UsersActions) (DefaultAccess, error) {
	group.mu.Lock()
	if reported := group.reported; reported != nil && !member.remove {
		group.mu.Unlock()
		return *reported, nil
	}
	group.waiting = append(group.waiting, member)
	group.mu.Unlock()
	defer func() {
		group.mu.Lock()
		defer group.mu.Unlock()
		group.waiting = slices.DeleteFunc(group.waiting, func(other *newMember) bool { return other == member })
	}()

	if err := transport.Sleep(ctx, max(c.conn.Config().RetryWait, cache.BatchLinger)); err != nil {
		return DefaultAccess{}, err
	}
	unlock, err := c.locks.Lock(ctx, "new members of "+string(workspaceID))
	if err != nil {
		return DefaultAccess{}, err
	}
	defer unlock()
	if member.result != nil {
		return *member.result, nil
	}
	group.mu.Lock()
	members := group.waiting
	group.waiting = nil
	group.mu.Unlock()

	check := &defaultAccessCheck{client: c, group: group, members: members, actions: actions}
	check.run(ctx, workspaceID)
	if at := slices.IndexFunc(members, func(m *newMember) bool { return !m.remove && m.Active }); at >= 0 && ctx.Err() == nil {
		group.mu.Lock()
		group.reported = members[at].result
		group.mu.Unlock()
	}
	return *member.result, nil
}

// defaultAccessCheck reads a workspace's models for the members who joined it together.
type defaultAccessCheck struct {
	client  *Client
	group   *newMembers
	members []*newMember
	actions anaplan.UsersActions

	mu sync.Mutex
}

func (d *defaultAccessCheck) run(ctx context.Context, workspaceID anaplan.WorkspaceID) {
	reset := func(err error) {
		for _, member := range d.members {
			member.result = &DefaultAccess{WorkspaceID: workspaceID, Err: err}
		}
	}
	if reset(nil); d.group.givesNone.Load() {
		return
	}
	models, err := d.client.Models(ctx, workspaceID)
	if err != nil {
		reset(explainModelTimeout(err))
		return
	}
	// One model at a time until one shows the tenant's default, since reading a closed model loads it.
	models = d.client.tabs.OpenedFirst(models)
	removals := &errgroup.Group{}
	removals.SetLimit(modelsAtOnce)
	for _, model := range models {
		if d.group.givesAccess.Load() {
			removals.Go(func() error { d.remove(ctx, model, d.read(ctx, model)); return nil })
			continue
		}
		found := d.read(ctx, model)
		if d.group.givesNone.Load() {
			reset(nil)
			return
		}
		removals.Go(func() error { d.remove(ctx, model, found); return nil })
	}
	_ = removals.Wait() // Each records its own failures.
	for _, member := range d.members {
		for _, outcomes := range [][]ModelOutcome{member.result.Removed, member.result.Open, member.result.Unchecked} {
			slices.SortFunc(outcomes, func(a, b ModelOutcome) int { return cmp.Compare(a.Model.Name, b.Model.Name) })
		}
	}
}

func (d *defaultAccessCheck) record(list *[]ModelOutcome, model anaplan.Model, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	*list = append(*list, ModelOutcome{model, explainModelTimeout(err)})
}

// read gives, for each member who can open the model, the change that would take that away.
func (d *defaultAccessCheck) read(ctx context.Context, model anaplan.Model) map[*newMember]ModelRoleChange {
	actions, ref := d.actions, model.Ref()
	var err error
	if model.State() == anaplan.StateArchived {
		err = api.RefusedByState(http.StatusUnprocessableEntity, nil)
	} else if _, err = d.client.tabs.View(ctx, ref, actions); err != nil && !errors.Is(err, anaplan.ErrNoModelAccess) {
		actions.UsersExport = ""
		if _, dimensionErr := d.client.tabs.View(ctx, ref, actions); dimensionErr == nil || errors.Is(err, anaplan.ErrNoSavedAction) {
			err = dimensionErr
		}
	}
	changes, showsNone := map[*newMember]ModelRoleChange{}, false
	for _, member := range d.members {
		role, err := "", err
		if err == nil {
			role, err = d.client.tabs.NewMemberRole(ctx, ref, actions, member.User)
		}
		switch {
		case err != nil:
			d.record(&member.result.Unchecked, model, err)
		case role == anaplan.NoAccess:
			showsNone = true
		default:
			d.group.givesAccess.Store(true)
			changes[member] = ModelRoleChange{Grant: anaplan.ModelRoleGrant(ref, member.ID), Actions: actions, From: role, To: anaplan.NoAccess}
		}
	}
	// Once a model has shown access, No Access in another may be this run's own doing.
	if showsNone && !d.group.givesAccess.Load() {
		d.group.givesNone.Store(true)
	}
	return changes
}

// remove makes the changes side by side, so that they share one import.
func (d *defaultAccessCheck) remove(ctx context.Context, model anaplan.Model, changes map[*newMember]ModelRoleChange) {
	var changing sync.WaitGroup
	for member, change := range changes {
		changing.Go(func() {
			if !member.remove {
				d.record(&member.result.Open, model, nil)
				return
			}
			unlock, err := d.client.lockModelRole(ctx, change)
			if err == nil {
				defer unlock()
				if _, assigned := member.assigned.Load(model.ID); assigned {
					return
				}
				_, err = d.client.setModelRole(ctx, change, false)
			}
			if err != nil {
				d.record(&member.result.Open, model, err)
				return
			}
			d.record(&member.result.Removed, model, nil)
		})
	}
	changing.Wait()
}
