package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
)

// SCIM may leave some or all of a user's workspaces out of a list, and any read may be late. This file
// says when a list's row will do, and when it takes the user's own record, GET Users/{id}.

const (
	// fewUsers is how many users a run may know of and still read the record of each. Beyond that it reads one, as a sample.
	fewUsers = 10
	// spreadSamples is how many rows, spread over a whole list, are compared with their records.
	spreadSamples = 5
	// maxRecordReads bounds a listing that takes a request for each user, at about two minutes of the tenant's limit.
	maxRecordReads = 1000
)

// ErrPartialLists comes with a list of users that is known to leave out workspaces.
var ErrPartialLists error = &anaplan.Refusal{
	Kind: anaplan.ErrUnavailable, Summary: "Anaplan's list of users leaves out workspaces",
	Reason: "A user's own record has a workspace that the list of users leaves out, so memberships are not known.",
	Remedy: "If this persists, read users one by one with the anaplan_user data source, and check endpoint and any proxy.",
}

// User reads one account. One that cannot be found is ErrNotVisible: Anaplan deletes no user
// through this API, so a missing one is no proof of anything.
func (c *Client) User(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	row, err := c.listedUser(ctx, userID)
	if err != nil {
		return anaplan.User{}, err
	}
	d := &c.directory
	if _, own := d.record(userID); !own && !d.distrusts(row) {
		// A sample that fails shows nothing against the row. The other readers wait for the one sample's verdict.
		if d.size() <= fewUsers {
			_, _ = c.ownRecord(ctx, userID)
		} else {
			d.sample.Do(func() { _, _ = c.ownRecord(ctx, userID) })
		}
	}
	if _, own := d.record(userID); own || d.distrusts(row) {
		return c.ownRecord(ctx, userID)
	}
	return row, nil
}

// UserAsOf is User for a refresh. A list's row may only confirm the workspaces in state: a
// difference, and a state without any, as at an import, take the user's own record.
func (c *Client) UserAsOf(ctx context.Context, userID anaplan.UserID, inState []anaplan.WorkspaceID) (anaplan.User, error) {
	if row, err := c.listedUser(ctx, userID); err != nil {
		return anaplan.User{}, err
	} else if len(inState) == 0 || !slices.Equal(row.WorkspaceIDs, anaplan.SortedSet(inState)) {
		return c.ownRecord(ctx, userID)
	}
	return c.User(ctx, userID)
}

// UserByEmail reads one account, whatever the case and Unicode form of the address.
func (c *Client) UserByEmail(ctx context.Context, email string) (anaplan.User, error) {
	user, err := c.findUser(ctx, email)
	if err != nil {
		return anaplan.User{}, err
	}
	if user == nil {
		return anaplan.User{}, api.UserNotVisible(email, nil)
	}
	return c.User(ctx, user.ID)
}

// ListedUsers lists every account of the tenant, visitors apart. The rows come with ErrPartialLists
// where a sample of them, or any other read of this run, shows that they leave out workspaces.
func (c *Client) ListedUsers(ctx context.Context) ([]anaplan.User, error) {
	users, err := c.directory.everyone.Get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.User, error) {
		users, err := c.fetchUsers(ctx, api.UserSearch{})
		c.directory.add(users...)
		if err != nil || len(users) == 0 {
			return users, err
		}
		var samples sync.WaitGroup
		for _, id := range c.sampleOf(users) {
			samples.Go(func() { _, _ = c.ownRecord(ctx, id) }) // A sample that fails shows nothing against the rows.
		}
		samples.Wait()
		for i, row := range users {
			if record, own := c.directory.record(row.ID); own && (c.directory.isLate(row) || len(anaplan.Without(record.WorkspaceIDs, row.WorkspaceIDs)) > 0) {
				users[i] = record
			}
		}
		return users, ctx.Err()
	})
	if err == nil && c.directory.partialLists.Load() {
		err = ErrPartialLists
	}
	return users, err
}

// sampleOf picks the same rows in every run: the caller's, the longest, which a limit would cut, and some spread over the list.
func (c *Client) sampleOf(users []anaplan.User) []anaplan.UserID {
	ids := []anaplan.UserID{slices.MaxFunc(users, func(a, b anaplan.User) int { return len(a.WorkspaceIDs) - len(b.WorkspaceIDs) }).ID}
	if caller, _ := c.caller.identity.Peek(struct{}{}); slices.ContainsFunc(users, func(u anaplan.User) bool { return u.ID == caller.ID }) {
		ids = append(ids, caller.ID)
	}
	for i := range spreadSamples {
		ids = append(ids, users[i*len(users)/spreadSamples].ID)
	}
	return anaplan.SortedSet(ids)
}

// Users is ListedUsers, with each user's own record in place of rows that leave out workspaces.
func (c *Client) Users(ctx context.Context) ([]anaplan.User, error) {
	rows, err := c.ListedUsers(ctx)
	if !errors.Is(err, ErrPartialLists) || len(rows) > maxRecordReads {
		return rows, err
	}
	users := make([]anaplan.User, len(rows))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(pagesAtOnce)
	for i, row := range rows {
		reads.Go(func() (err error) {
			users[i], err = c.ownRecord(ctx, row.ID)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return nil, err
	}
	return users, nil
}

// ownRecord reads a user's record once a run.
func (c *Client) ownRecord(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	if user, own := c.directory.record(id); own {
		return user, nil
	}
	return c.directory.recordReads.Get(ctx, id, func(ctx context.Context) (anaplan.User, error) { return c.freshRecord(ctx, id) })
}

// freshRecord asks Anaplan, and asks again while the answer contradicts a write that this run has verified.
func (c *Client) freshRecord(ctx context.Context, id anaplan.UserID) (user anaplan.User, err error) {
	err = c.conn.Retry(ctx, transport.Wait{For: "Anaplan to show an earlier change"}, func(retries int) (_ bool, err error) {
		user, err = c.fetchUser(ctx, id)
		switch late := err == nil && c.directory.isLate(user) || errors.Is(err, anaplan.ErrNotVisible) && c.directory.hasWritten(id); {
		case !late:
			return true, err
		case retries <= c.conn.Config().MaxRetries:
			return false, nil
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Subject: anaplan.SubjectUser, Summary: "Anaplan contradicts a change that it has just shown", Next: anaplan.NextRecheck,
			Reason: fmt.Sprintf("The record of user %s lacks a change that this run verified. Either reads are late, or someone undid it. "+
				"A write built on that record could lose or bring back a workspace, so none was sent.", id),
		}
	})
	if err != nil {
		return anaplan.User{}, err
	}
	return user, nil
}

// distrusts reports whether a row's workspaces say too little. None at all are believed only once some list has shown any.
func (d *directory) distrusts(row anaplan.User) bool {
	return d.partialLists.Load() || len(row.WorkspaceIDs) == 0 && !d.listsWorkspaces.Load()
}

func (d *directory) size() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.byID)
}

// record gives what the run knows of a user, and whether that is more than a list's row.
func (d *directory) record(id anaplan.UserID) (user anaplan.User, own bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.byID[id].User, d.byID[id].own
}

// addRecord replaces a list's row, and tests the lists by it. An earlier record stays, since a write may have put it there.
func (d *directory) addRecord(user anaplan.User) {
	d.mu.Lock()
	defer d.mu.Unlock()
	known, listed := d.byID[user.ID]
	if known.own || d.written[user.ID].contradicts(user) {
		return
	}
	if listed && len(anaplan.Without(user.WorkspaceIDs, known.WorkspaceIDs)) > 0 {
		d.partialLists.Store(true)
	}
	d.put(user, true)
}

// verifiedWrites is what this run has written to one account and read back.
type verifiedWrites struct {
	member map[anaplan.WorkspaceID]bool
	active *bool
}

func (w verifiedWrites) contradicts(user anaplan.User) bool {
	for id, member := range w.member {
		if user.InWorkspace(id) != member {
			return true
		}
	}
	return w.active != nil && *w.active != user.Active
}

func (d *directory) isLate(user anaplan.User) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.written[user.ID].contradicts(user)
}

func (d *directory) hasWritten(id anaplan.UserID) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, written := d.written[id]
	return written
}

// noteWrite keeps a change once it is verified. Before that it drops what earlier writes said of the same things.
func (d *directory) noteWrite(id anaplan.UserID, change UserChange, verified bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	writes := verifiedWrites{member: map[anaplan.WorkspaceID]bool{}, active: d.written[id].active}
	maps.Copy(writes.member, d.written[id].member)
	for _, workspaceID := range slices.Concat(change.Join, change.Leave) {
		if delete(writes.member, workspaceID); verified {
			writes.member[workspaceID] = slices.Contains(change.Join, workspaceID)
		}
	}
	if change.Active != nil {
		if writes.active = nil; verified {
			writes.active = change.Active
		}
	}
	if d.written == nil {
		d.written = map[anaplan.UserID]verifiedWrites{}
	}
	d.written[id] = writes
}
