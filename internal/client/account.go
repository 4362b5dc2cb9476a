package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/directory"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

// Account is a user as they should be.
type Account struct {
	Email, FirstName, LastName string
	Active                     bool
	WorkspaceIDs               []anaplan.WorkspaceID
}

// UserChange names what changes; all else stays as the tenant has it at that moment.
type UserChange struct {
	FirstName, LastName *string
	Active              *bool
	Join, Leave         []anaplan.WorkspaceID
	LeaveAll            bool
}

// Retirement is what destroying an account does, since Anaplan deletes none.
func Retirement() UserChange { return UserChange{Active: new(false), LeaveAll: true} }

func (change UserChange) deactivates() bool { return change.Active != nil && !*change.Active }

func (change UserChange) written() directory.Change {
	return directory.Change{Join: change.Join, Leave: change.Leave, Active: change.Active}
}

// Empty reports whether the change changes nothing.
func (change UserChange) Empty() bool {
	return change.FirstName == nil && change.LastName == nil && change.Active == nil && len(change.Join) == 0 && !change.Revokes()
}

// Revokes reports whether the user loses anything.
func (change UserChange) Revokes() bool {
	return change.deactivates() || change.LeaveAll || len(change.Leave) > 0
}

func (change UserChange) applyTo(user anaplan.User) anaplan.User {
	if change.FirstName != nil {
		user.FirstName = *change.FirstName
	}
	if change.LastName != nil {
		user.LastName = *change.LastName
	}
	if change.Active != nil {
		user.Active = *change.Active
	}
	kept := anaplan.Without(user.WorkspaceIDs, change.Leave)
	if change.LeaveAll {
		kept = nil
	}
	user.WorkspaceIDs = anaplan.SortedSet(slices.Concat(kept, change.Join))
	return user
}

// differences words how got falls short of want. It is empty when they agree.
func differences(want, got anaplan.User) []string {
	var found []string
	if missing := anaplan.Without(want.WorkspaceIDs, got.WorkspaceIDs); len(missing) > 0 {
		found = append(found, "is not in workspace "+anaplan.JoinIDs(missing))
	}
	if extra := anaplan.Without(got.WorkspaceIDs, want.WorkspaceIDs); len(extra) > 0 {
		found = append(found, "is still in workspace "+anaplan.JoinIDs(extra))
	}
	if got.Active != want.Active {
		found = append(found, fmt.Sprintf("has active = %t", got.Active))
	}
	if !anaplan.SameText(got.FirstName, want.FirstName) || !anaplan.SameText(got.LastName, want.LastName) {
		found = append(found, fmt.Sprintf("is named %q %q", got.FirstName, got.LastName))
	}
	return found
}

// Revivable gives the account that creating email would reactivate, or nil where it would make a new
// one. Any other account with that address is ErrExists. retired tells which accounts this run has retired.
func (c *Client) Revivable(ctx context.Context, email string, retired func(anaplan.UserID) bool) (*anaplan.User, error) {
	existing, err := c.existingUser(ctx, email)
	if existing == nil {
		return nil, err
	}
	return existing, checkRevivable(*existing, retired)
}

// existingUser gives the fresh record of the account that has the address, or nil.
func (c *Client) existingUser(ctx context.Context, email string) (*anaplan.User, error) {
	for _, find := range []func(context.Context, string) (*anaplan.User, error){c.directory.Find, c.directory.Refind} {
		row, err := find(ctx, email)
		if row == nil {
			return nil, err
		}
		record, err := c.directory.FreshRecord(ctx, row.ID)
		if err != nil {
			return nil, err
		}
		if anaplan.SameName(record.Email, email) {
			return &record, nil
		}
	}
	return nil, nil
}

// checkRevivable accepts only what a destroy leaves behind. An account that this very run retired
// needs no external ID, so that replacing an imported one does not stop halfway.
func checkRevivable(user anaplan.User, retired func(anaplan.UserID) bool) error {
	var state string
	switch {
	case user.Active:
		state = "an active account"
	case !user.Marked() && !retired(user.ID):
		state = "a deactivated account that this provider did not create"
	case len(user.WorkspaceIDs) > 0:
		state = "a suspended account: it is deactivated but still in a workspace. The provider removes all workspaces from an account that it " +
			"gives up, so someone else may still manage this one"
	default:
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Existing: anaplan.AccountGrant(user.ID), Summary: "The user already exists",
		Reason: fmt.Sprintf("%s is already %s. Nothing is taken over silently.", user.Email, state),
		Next:   anaplan.NextAdopt,
	}
}

// CreateUser makes the account, or revives a retired one. Beside an error, a user with an ID is
// what has been written so far.
func (c *Client) CreateUser(ctx context.Context, account Account, retired func(anaplan.UserID) bool) (user anaplan.User, revived bool, err error) {
	account.WorkspaceIDs = anaplan.SortedSet(account.WorkspaceIDs)
	if err := c.authorize(ctx, permission.Change{Kind: anaplan.KindAccount}, target{}); err != nil {
		return anaplan.User{}, false, err
	}
	if err := checkWorkspaceSet(account.WorkspaceIDs); err != nil {
		return anaplan.User{}, false, err
	}
	unlock, err := c.locks.Lock(ctx, "create "+anaplan.Fold(account.Email))
	if err != nil {
		return anaplan.User{}, false, err
	}
	defer unlock()

	existing, err := c.existingUser(ctx, account.Email)
	if err != nil {
		return anaplan.User{}, false, err
	}
	if existing == nil {
		user, err = c.createNew(ctx, account)
		if anaplan.StatusOf(err) != http.StatusConflict {
			return user, false, err
		}
		conflict := err
		if existing, err = c.directory.Refind(ctx, account.Email); existing == nil {
			return anaplan.User{}, false, addressTaken(account.Email, errors.Join(conflict, err))
		}
	}
	user, err = c.revive(ctx, existing.ID, account, retired)
	return user, true, err
}

func addressTaken(email string, cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Cause: cause, Summary: "The e-mail address is taken",
		Reason: fmt.Sprintf("Anaplan has an account for %s that this tenant does not list: it belongs to another tenant, or was made a moment ago.", email),
		Remedy: "If this persists, use another address.", Next: anaplan.NextRerunFirst,
	}
}

func (c *Client) createNew(ctx context.Context, account Account) (anaplan.User, error) {
	want := anaplan.User{
		Email: account.Email, FirstName: account.FirstName, LastName: account.LastName,
		Active: account.Active, WorkspaceIDs: account.WorkspaceIDs, ExternalID: anaplan.ExternalIDFor(account.Email),
	}
	var seen *anaplan.User
	read := func(ctx context.Context) (bool, error) {
		found, err := c.directory.Refind(ctx, account.Email)
		// A row that shows all that was sent leaves nothing out. Any other takes the account's own record.
		if found != nil && (len(differences(want, *found)) > 0 || c.directory.Distrusts(*found)) {
			if *found, err = c.directory.FetchRecord(ctx, found.ID); errors.Is(err, anaplan.ErrNotVisible) {
				return false, nil
			}
		}
		// Without an ID from the answer, only our external ID shows that the account is the one just sent.
		if err != nil || found == nil || found.ID != want.ID && !found.Marked() {
			return false, err
		}
		seen = found
		return true, nil
	}
	err := c.writeAndVerify(ctx, write{verify: read, send: func(ctx context.Context) (err error) {
		want.ID, err = c.api.CreateUser(ctx, want)
		return err
	}})
	if err == nil && len(differences(want, *seen)) > 0 {
		err = c.verify(ctx, func(ctx context.Context) (bool, error) {
			found, err := read(ctx)
			return found && len(differences(want, *seen)) == 0, err
		})
	}
	if seen == nil {
		c.directory.Invalidate(want, false)
		c.defaults.RecordJoins(anaplan.User{}, want, anaplan.User{})
		return want, err
	}
	// An account that only its external ID identifies may be that of another run, with grants.
	if want.ID == seen.ID {
		c.newUsers.Store(want.ID, time.Now())
	}
	want.ID = seen.ID
	c.directory.NoteWrite(want.ID, directory.Change{Join: want.WorkspaceIDs, Active: &want.Active}, err == nil)
	c.defaults.RecordJoins(anaplan.User{}, want, *seen)
	c.invalidateUser(anaplan.User{}, *seen, err == nil)
	return *seen, describeDifferences(err, want, *seen)
}

func (c *Client) revive(ctx context.Context, id anaplan.UserID, account Account, retired func(anaplan.UserID) bool) (anaplan.User, error) {
	change := UserChange{FirstName: &account.FirstName, LastName: &account.LastName, Active: &account.Active, Join: account.WorkspaceIDs}
	user, err := c.modifyUser(ctx, id, func(current anaplan.User) (anaplan.User, error) {
		return change.applyTo(current), checkRevivable(current, retired)
	})
	if err != nil && !errors.Is(err, anaplan.ErrUnconfirmed) {
		return anaplan.User{}, err
	}
	return user, err
}

// CheckPlannedUserChange gives the known denial of a planned change. userID is empty for a new account.
func (c *Client) CheckPlannedUserChange(ctx context.Context, plan Plan, userID anaplan.UserID, change UserChange) error {
	return c.checkPlanned(ctx, plan, change.rule(), change.target(userID))
}

// UpdateUser changes an account. Beside an error, a user with an ID is the account as last seen.
func (c *Client) UpdateUser(ctx context.Context, userID anaplan.UserID, change UserChange) (anaplan.User, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return anaplan.User{}, err
	}
	if change.deactivates() {
		unlock, err := c.lockTenantAdmin(ctx, userID)
		if err != nil {
			return anaplan.User{}, err
		}
		defer unlock()
	}
	if err := c.authorize(ctx, change.rule(), change.target(userID)); err != nil {
		return anaplan.User{}, err
	}
	if change.Active != nil && *change.Active && len(change.Leave) > 0 {
		// One write could reactivate the account and fail to take the workspace away.
		deactivated, err := c.modifyUser(ctx, userID, func(current anaplan.User) (anaplan.User, error) {
			return UserChange{Leave: change.Leave}.applyTo(current), nil
		})
		if err != nil {
			return deactivated, err
		}
	}
	return c.modifyUser(ctx, userID, func(current anaplan.User) (anaplan.User, error) { return change.applyTo(current), nil })
}

func (change UserChange) rule() permission.Change {
	return permission.Change{Kind: anaplan.KindAccount, Revokes: change.Revokes()}
}

func (change UserChange) target(id anaplan.UserID) target {
	if change.deactivates() {
		return target{userID: id, leavingAdmins: []anaplan.UserID{id}}
	}
	return target{userID: id}
}

// modifyUser reads, edits and writes under the user's lock: workspaces are written as a whole
// set, so two writers at once would undo each other.
func (c *Client) modifyUser(ctx context.Context, id anaplan.UserID, edit func(current anaplan.User) (anaplan.User, error)) (anaplan.User, error) {
	unlock, err := c.lockUser(ctx, id)
	if err != nil {
		return anaplan.User{}, err
	}
	defer unlock()

	before, err := c.directory.FreshRecord(ctx, id)
	if err != nil {
		return anaplan.User{}, err
	}
	want, err := edit(before)
	if err != nil {
		return anaplan.User{}, err
	}
	if len(differences(want, before)) == 0 {
		c.invalidateUser(before, before, true)
		return before, nil
	}
	if !slices.Equal(want.WorkspaceIDs, before.WorkspaceIDs) {
		if err := checkWorkspaceSet(want.WorkspaceIDs); err != nil {
			return before, err
		}
	}
	// Kept as a change, so that a repeat builds on the newest read that is not late, and what others did meanwhile stays.
	change := changeBetween(before, want)
	base, seen := before, before
	c.directory.NoteWrite(id, change.written(), false)
	err = c.writeAndVerify(ctx, write{
		send: func(ctx context.Context) error { return c.api.PatchUser(ctx, base, change.applyTo(base)) },
		verify: func(ctx context.Context) (bool, error) {
			current, err := c.directory.FetchRecord(ctx, id)
			if err != nil {
				return false, err
			}
			if seen = current; c.directory.IsLate(current) {
				return false, nil
			}
			base = current
			// A workspace that should have stayed counts too: the whole set was written.
			return len(differences(change.applyTo(seen), seen)) == 0 && len(anaplan.Without(want.WorkspaceIDs, seen.WorkspaceIDs)) == 0, nil
		},
	})
	if err == nil || errors.Is(err, anaplan.ErrUnconfirmed) {
		c.defaults.RecordJoins(before, want, seen)
	}
	c.directory.NoteWrite(id, change.written(), err == nil)
	c.invalidateUser(before, seen, err == nil)
	return seen, describeDifferences(err, want, seen)
}

// lockUser keeps writes to one account apart, since each sends the whole set of its workspaces.
func (c *Client) lockUser(ctx context.Context, id anaplan.UserID) (unlock func(), err error) {
	return c.locks.LockAcrossProcesses(ctx, c.conn, "user "+string(id), transport.Wait{
		For: "another run's write to the same user", LogAfter: api.QuickPolls,
		Pause: func(pauses int) time.Duration { return min(c.conn.Backoff(pauses), time.Second) },
	})
}

func changeBetween(from, to anaplan.User) UserChange {
	change := UserChange{Join: anaplan.Without(to.WorkspaceIDs, from.WorkspaceIDs), Leave: anaplan.Without(from.WorkspaceIDs, to.WorkspaceIDs)}
	if !anaplan.SameText(to.FirstName, from.FirstName) {
		change.FirstName = &to.FirstName
	}
	if !anaplan.SameText(to.LastName, from.LastName) {
		change.LastName = &to.LastName
	}
	if to.Active != from.Active {
		change.Active = &to.Active
	}
	return change
}

func checkWorkspaceSet(ids []anaplan.WorkspaceID) error {
	for _, id := range ids {
		if err := anaplan.CheckID(id); err != nil {
			return err
		}
	}
	if len(ids) <= anaplan.MaxWorkspaces {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace, Summary: "The user would be in too many workspaces",
		Reason: fmt.Sprintf("Anaplan accepts %d workspaces in one request. No safe way is known to set %d: the user could lose some of them.", anaplan.MaxWorkspaces, len(ids)),
		Remedy: "Make this change in Anaplan Administration, or split the work between accounts.",
	}
}

// describeDifferences adds to an unconfirmed write what exactly did not take effect.
func describeDifferences(err error, want, got anaplan.User) error {
	refusal, ok := errors.AsType[*anaplan.Refusal](err)
	if !ok || !errors.Is(refusal.Kind, anaplan.ErrUnconfirmed) || refusal.Cause != nil {
		return err
	}
	detailed := *refusal
	detailed.Reason = fmt.Sprintf("Anaplan accepted the change, but %s %s.", got.Email, strings.Join(differences(want, got), " and "))
	if !slices.Equal(want.WorkspaceIDs, got.WorkspaceIDs) {
		detailed.Layer, detailed.Subject = anaplan.LayerWorkspace, anaplan.SubjectWorkspace
		detailed.Remedy, detailed.Next = "Check that each workspace exists in this tenant and is active.", anaplan.NextRewrite
	}
	return &detailed
}
