// Package directory reads the tenant's users for one run, with as few requests as the plan's size allows.
package directory

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

var (
	allUsers = api.UserSearch{Shortcut: "all users"}

	errShortcutFailed = errors.New("the search has failed in this run")
)

type listingSize struct{ perPage, total int }

// knownUser is a list's row or, with own, the user's own record or a verified write.
type knownUser struct {
	anaplan.User
	own bool
}

// Directory is what the run knows of the tenant's users. It is safe for concurrent use.
type Directory struct {
	conn     *transport.Client
	api      *api.Client
	callerID func() anaplan.UserID

	mu        sync.Mutex
	byID      map[anaplan.UserID]knownUser
	idByEmail map[string]anaplan.UserID
	written   map[anaplan.UserID]verifiedWrites
	// lookedUp has the addresses of the users that no listing gave.
	lookedUp sharedPrefix

	firstPages  cache.Map[api.UserSearch, listingSize]
	prefetches  cache.Map[api.UserSearch, struct{}]
	everyone    cache.Map[struct{}, []anaplan.User]
	finds       cache.Map[string, *anaplan.User]
	recordReads cache.Map[anaplan.UserID, anaplan.User]
	searches    cache.Batcher[string, string, []anaplan.User]
	lookups     atomic.Int64
	// failedShortcuts holds those that are not tried again.
	failedShortcuts sync.Map
	// readable proves that the caller is a User Administrator.
	readable atomic.Bool
	// listsWorkspaces is set once a list of users has shown entitlements, and partialLists once a record has shown more than its row.
	listsWorkspaces, partialLists atomic.Bool
	// sample compares one row with its record.
	sample sync.Once
	// workspaceNames has the names in users' entitlements, by workspace ID.
	workspaceNames sync.Map
	// emails has the addresses that other APIs gave, by user ID.
	emails  sync.Map
	signIns cache.Map[struct{}, []anaplan.SignInRecord]
}

// New makes no request. Nor does callerID, which is empty while the caller is not known.
func New(conn *transport.Client, requests *api.Client, callerID func() anaplan.UserID) *Directory {
	return &Directory{conn: conn, api: requests, callerID: callerID}
}

// CheckReadable gives SCIM's refusal of a caller who is no User Administrator.
func (d *Directory) CheckReadable(ctx context.Context) error {
	if d.readable.Load() {
		return nil
	}
	err := d.ReadFirstMarked(ctx)
	if errors.Is(err, errShortcutFailed) {
		// It may be the filter that was refused, and not the caller.
		_, err = d.firstPage(ctx, allUsers)
	}
	return err
}

// KnownEmail is the user's address if any API has given it so far.
func (d *Directory) KnownEmail(id anaplan.UserID) string {
	if user, ok := d.cached(id); ok {
		return user.Email
	}
	stored, _ := d.emails.Load(id)
	email, _ := stored.(string)
	return email
}

// WorkspaceName is the name that the users listed so far give a workspace, if any.
func (d *Directory) WorkspaceName(id anaplan.WorkspaceID) string {
	stored, _ := d.workspaceNames.Load(id)
	name, _ := stored.(string)
	return name
}

// tryShortcut runs a search that only saves requests, unless it has failed before. Any failure of
// SCIM is errShortcutFailed, after which each user is asked for alone.
func (d *Directory) tryShortcut(ctx context.Context, name string, search func() error) error {
	if _, failed := d.failedShortcuts.Load(name); failed {
		return errShortcutFailed
	}
	err := search()
	if err == nil || ctx.Err() != nil || transport.SignInFailed(err) {
		return err
	}
	d.failedShortcuts.Store(name, true)
	return errShortcutFailed
}

func (d *Directory) cached(id anaplan.UserID) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[id]
	return user.User, ok
}

// CachedByEmail makes no request.
func (d *Directory) CachedByEmail(email string) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[d.idByEmail[anaplan.Fold(email)]]
	return user.User, ok
}

// add keeps a list's rows, unless a record or a write has told otherwise.
func (d *Directory) add(users ...anaplan.User) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, user := range users {
		if _, known := d.byID[user.ID]; !known && !d.written[user.ID].contradicts(user) {
			d.put(user, false)
		}
	}
}

func (d *Directory) put(user anaplan.User, own bool) {
	if d.byID == nil {
		d.byID, d.idByEmail = map[anaplan.UserID]knownUser{}, map[string]anaplan.UserID{}
	}
	d.byID[user.ID], d.idByEmail[anaplan.Fold(user.Email)] = knownUser{user, own}, user.ID
}

// Find gives nil where the tenant has no such account.
func (d *Directory) Find(ctx context.Context, email string) (*anaplan.User, error) {
	if user, ok := d.CachedByEmail(email); ok {
		return &user, nil
	}
	return d.finds.Get(ctx, anaplan.Fold(email), func(ctx context.Context) (*anaplan.User, error) {
		user, err := d.Refind(ctx, email)
		if user != nil {
			d.add(*user)
		}
		return user, err
	})
}

// Refind asks in both Unicode forms, since a filter may compare code points.
func (d *Directory) Refind(ctx context.Context, email string) (*anaplan.User, error) {
	user, err := d.searchByEmail(ctx, email)
	if other := anaplan.OtherForm(email); user == nil && err == nil && other != email {
		return d.searchByEmail(ctx, other)
	}
	return user, err
}

func (d *Directory) searchByEmail(ctx context.Context, email string) (*anaplan.User, error) {
	alone := api.UserSearch{Filter: api.AnyOf("userName", []string{email})}
	users, err := d.searches.Do(ctx, d.conn, "userName", email, func(ctx context.Context, emails []string) ([]anaplan.User, error) {
		if len(emails) > 1 {
			return d.searchTogether(ctx, "userName", emails)
		}
		return d.fetchUsers(ctx, alone)
	})
	if errors.Is(err, errShortcutFailed) {
		users, err = d.fetchUsers(ctx, alone)
	}
	for _, user := range users {
		if anaplan.SameName(user.Email, email) {
			return &user, nil
		}
	}
	return nil, err
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (d *Directory) SignInRecords(ctx context.Context) ([]anaplan.SignInRecord, error) {
	return d.signIns.Get(ctx, struct{}{}, d.api.SignInRecords)
}

// FetchRecord asks once for a user's own record. The answer may be late.
func (d *Directory) FetchRecord(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	user, err := d.api.User(ctx, id)
	if err == nil {
		d.readable.Store(true)
		d.addRecord(user)
	}
	return user, err
}

func (d *Directory) fetchUsers(ctx context.Context, search api.UserSearch) ([]anaplan.User, error) {
	list, err := d.noteUserList(d.api.Users(ctx, search))
	return list.Users, err
}

func (d *Directory) fetchUsersPage(ctx context.Context, search api.UserSearch, offset int) (api.UserList, error) {
	return d.noteUserList(d.api.UsersPage(ctx, search, offset))
}

// FetchSignInRecord asks the Integration API for a user, and notes their address.
func (d *Directory) FetchSignInRecord(ctx context.Context, id anaplan.UserID) (anaplan.SignInRecord, error) {
	record, err := d.api.SignInRecord(ctx, id)
	d.NoteEmail(record.ID, record.Email)
	return record, err
}

func (d *Directory) noteUserList(list api.UserList, err error) (api.UserList, error) {
	if err == nil {
		d.readable.Store(true)
	}
	if slices.ContainsFunc(list.Users, func(user anaplan.User) bool { return len(user.WorkspaceIDs) > 0 }) {
		d.listsWorkspaces.Store(true)
	}
	for id, name := range list.WorkspaceNames {
		d.workspaceNames.LoadOrStore(id, name)
	}
	return list, err
}

// NoteEmail keeps an address that another API gave.
func (d *Directory) NoteEmail(id anaplan.UserID, email string) {
	if email != "" {
		d.emails.Store(id, email)
	}
}

// Invalidate records a write: its result where that was proven, and otherwise that nothing is known.
func (d *Directory) Invalidate(user anaplan.User, proven bool) {
	d.everyone.ForgetAll()
	d.signIns.ForgetAll()
	d.recordReads.Forget(user.ID)
	d.finds.Forget(anaplan.Fold(user.Email))
	d.mu.Lock()
	defer d.mu.Unlock()
	if proven {
		d.put(user, true)
	} else {
		delete(d.byID, user.ID)
	}
}
