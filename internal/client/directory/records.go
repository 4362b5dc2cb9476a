package directory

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
	// It is one less than Terraform's default parallelism, so that the first lookups of a large run exceed it.
	fewUsers = 9
	// spreadSamples is how many rows, spread over a whole list, are compared with their records.
	spreadSamples = 5
	// maxRecordReads bounds a listing that takes a request for each user, at about two minutes of the tenant's limit.
	maxRecordReads = 1000
)

// ErrPartialLists comes with a list of users that is known to leave out workspaces.
var ErrPartialLists error = &anaplan.Refusal{
	Kind: anaplan.ErrUnavailable, Summary: "Anaplan's list of users leaves out workspaces",
	Reason: "A user's own record has a workspace that the list of users leaves out, so memberships are not known.",
	Remedy: "If this persists, look users up one at a time, and check endpoint and any proxy.",
}

// User gives a list's row only while the sampled rows agree with their records.
func (d *Directory) User(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	row, err := d.Listed(ctx, userID)
	if err != nil {
		return anaplan.User{}, err
	}
	if _, own := d.known(userID); !own && !d.Distrusts(row) {
		// A sample that fails shows nothing against the row. The other readers wait for the one sample's verdict.
		if d.size() <= fewUsers {
			_, _ = d.Record(ctx, userID)
		} else {
			d.sample.Do(func() { _, _ = d.Record(ctx, userID) })
		}
	}
	if _, own := d.known(userID); own || d.Distrusts(row) {
		return d.Record(ctx, userID)
	}
	return row, nil
}

// UserAsOf is User for a refresh. A list's row may only confirm the workspaces in state: a
// difference, and a state without any, as at an import, take the user's own record.
func (d *Directory) UserAsOf(ctx context.Context, userID anaplan.UserID, inState []anaplan.WorkspaceID) (anaplan.User, error) {
	if row, err := d.Listed(ctx, userID); err != nil {
		return anaplan.User{}, err
	} else if len(inState) == 0 || !slices.Equal(row.WorkspaceIDs, anaplan.SortedSet(inState)) {
		return d.Record(ctx, userID)
	}
	return d.User(ctx, userID)
}

// UserByEmail reads one account, whatever the case and Unicode form of the address.
func (d *Directory) UserByEmail(ctx context.Context, email string) (anaplan.User, error) {
	user, err := d.Find(ctx, email)
	if err != nil {
		return anaplan.User{}, err
	}
	if user == nil {
		return anaplan.User{}, api.UserNotVisible(email, nil)
	}
	return d.User(ctx, user.ID)
}

// ListedUsers lists every account of the tenant, visitors apart. The rows come with ErrPartialLists
// where a sample of them, or any other read of this run, shows that they leave out workspaces.
func (d *Directory) ListedUsers(ctx context.Context) ([]anaplan.User, error) {
	users, err := d.everyone.Get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.User, error) {
		users, err := d.fetchUsers(ctx, api.UserSearch{})
		d.add(users...)
		if err != nil || len(users) == 0 {
			return users, err
		}
		var samples sync.WaitGroup
		for _, id := range d.sampleOf(users) {
			samples.Go(func() { _, _ = d.Record(ctx, id) }) // A sample that fails shows nothing against the rows.
		}
		samples.Wait()
		for i, row := range users {
			if record, own := d.known(row.ID); own && (d.IsLate(row) || len(anaplan.Without(record.WorkspaceIDs, row.WorkspaceIDs)) > 0) {
				users[i] = record
			}
		}
		return users, ctx.Err()
	})
	if err == nil && d.partialLists.Load() {
		err = ErrPartialLists
	}
	return users, err
}

// sampleOf picks the same rows in every run: the caller's, the longest, which a limit would cut, and some spread over the list.
func (d *Directory) sampleOf(users []anaplan.User) []anaplan.UserID {
	ids := []anaplan.UserID{slices.MaxFunc(users, func(a, b anaplan.User) int { return len(a.WorkspaceIDs) - len(b.WorkspaceIDs) }).ID}
	if caller := d.callerID(); slices.ContainsFunc(users, func(u anaplan.User) bool { return u.ID == caller }) {
		ids = append(ids, caller)
	}
	for i := range spreadSamples {
		ids = append(ids, users[i*len(users)/spreadSamples].ID)
	}
	return anaplan.SortedSet(ids)
}

// Users is ListedUsers, with each user's own record in place of rows that leave out workspaces.
func (d *Directory) Users(ctx context.Context) ([]anaplan.User, error) {
	rows, err := d.ListedUsers(ctx)
	if !errors.Is(err, ErrPartialLists) || len(rows) > maxRecordReads {
		return rows, err
	}
	users := make([]anaplan.User, len(rows))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(pagesAtOnce)
	for i, row := range rows {
		reads.Go(func() (err error) {
			users[i], err = d.Record(ctx, row.ID)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return nil, err
	}
	return users, nil
}

// Record reads a user's record once a run.
func (d *Directory) Record(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	if user, own := d.known(id); own {
		return user, nil
	}
	return d.recordReads.Get(ctx, id, func(ctx context.Context) (anaplan.User, error) { return d.FreshRecord(ctx, id) })
}

// FreshRecord asks Anaplan, and asks again while the answer contradicts a write that this run has verified.
func (d *Directory) FreshRecord(ctx context.Context, id anaplan.UserID) (user anaplan.User, err error) {
	err = d.conn.Retry(ctx, transport.Wait{For: "Anaplan to show an earlier change"}, func(retries int) (_ bool, err error) {
		user, err = d.FetchRecord(ctx, id)
		switch late := err == nil && d.IsLate(user) || errors.Is(err, anaplan.ErrNotVisible) && d.hasWritten(id); {
		case !late:
			return true, err
		case retries <= d.conn.Config().MaxRetries:
			return false, nil
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Subject: anaplan.SubjectUser, Summary: "Anaplan contradicts a change that it has just shown", Next: anaplan.NextRecheck,
			Reason: fmt.Sprintf("The record of user %s lacks a change that this run verified. Either Anaplan is slow to show the change, or someone undid it. A "+
				"write based on that record could lose or bring back a workspace, so none was sent.", id),
		}
	})
	if err != nil {
		return anaplan.User{}, err
	}
	return user, nil
}

// Distrusts reports whether a row's workspaces say too little. None at all are believed only once some list has shown any.
func (d *Directory) Distrusts(row anaplan.User) bool {
	return d.partialLists.Load() || len(row.WorkspaceIDs) == 0 && !d.listsWorkspaces.Load()
}

func (d *Directory) size() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.byID)
}

// known gives what the run knows of a user, and whether that is more than a list's row.
func (d *Directory) known(id anaplan.UserID) (user anaplan.User, own bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.byID[id].User, d.byID[id].own
}

// addRecord replaces a list's row, and tests the lists by it. An earlier record stays, since a write may have put it there.
func (d *Directory) addRecord(user anaplan.User) {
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

// Change is the part of a write that later reads are tested against.
type Change struct {
	Join, Leave []anaplan.WorkspaceID
	Active      *bool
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

// IsLate reports whether a read of a user contradicts a write that this run has verified.
func (d *Directory) IsLate(user anaplan.User) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.written[user.ID].contradicts(user)
}

func (d *Directory) hasWritten(id anaplan.UserID) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, written := d.written[id]
	return written
}

// NoteWrite keeps a change once it is verified. Before that it drops what earlier writes said of the same things.
func (d *Directory) NoteWrite(id anaplan.UserID, change Change, verified bool) {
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
