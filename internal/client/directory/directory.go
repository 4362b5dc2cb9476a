// Package directory reads the tenant's users for one run, with as few requests as the plan's size allows.
package directory

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// cheapPages are read at once. A longer listing is read when the lookups so far have cost as much, so
	// that a plan makes at most twice the requests of the cheaper way.
	cheapPages = 4
	// lookupsBeforeSizing keeps a small plan from paying to learn the tenant's size.
	lookupsBeforeSizing = 4
	// pagesAtOnce shortens a listing, which every user in the plan waits for.
	pagesAtOnce = 4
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
	err := d.tryShortcut(ctx, api.MarkedUsers.Shortcut, func() error {
		_, err := d.firstPage(ctx, api.MarkedUsers)
		return err
	})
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

// Listed reads one account as cheaply as it can. The result may be a list's row, whose workspaces decide nothing.
func (d *Directory) Listed(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return anaplan.User{}, err
	}
	for _, listing := range []api.UserSearch{api.MarkedUsers, allUsers} {
		if user, ok := d.cached(userID); ok {
			return user, nil
		}
		if listing == allUsers && d.lookups.Load() < lookupsBeforeSizing {
			break
		}
		err := d.tryShortcut(ctx, listing.Shortcut, func() error { return d.prefetchIfCheap(ctx, listing) })
		if err != nil && !errors.Is(err, errShortcutFailed) {
			return anaplan.User{}, err
		}
	}
	if user, ok := d.cached(userID); ok {
		return user, nil
	}
	user, err := d.lookUpUser(ctx, userID)
	if err == nil {
		d.add(user)
	}
	return user, err
}

// prefetchIfCheap fills the directory from a listing. A user whom it misses is looked up by ID,
// so it does not matter if the list shifts.
func (d *Directory) prefetchIfCheap(ctx context.Context, search api.UserSearch) error {
	first, err := d.firstPage(ctx, search)
	if err != nil {
		return err
	}
	size := first.perPage
	if size == 0 || int64((first.total-1)/size) > d.lookups.Load()+cheapPages {
		return nil
	}
	_, err = d.prefetches.Get(ctx, search, func(ctx context.Context) (struct{}, error) {
		pages, ctx := errgroup.WithContext(ctx)
		pages.SetLimit(pagesAtOnce)
		for offset := size; offset < first.total && ctx.Err() == nil; offset += size {
			pages.Go(func() error {
				result, err := d.fetchUsersPage(ctx, search, offset)
				d.add(result.Users...)
				return err
			})
		}
		return struct{}{}, pages.Wait()
	})
	return err
}

func (d *Directory) firstPage(ctx context.Context, search api.UserSearch) (listingSize, error) {
	return d.firstPages.Get(ctx, search, func(ctx context.Context) (listingSize, error) {
		result, err := d.fetchUsersPage(ctx, search, 0)
		d.add(result.Users...)
		return listingSize{len(result.Users), result.Total}, err
	})
}

// searchTogether finds several users with one request.
func (d *Directory) searchTogether(ctx context.Context, attribute string, values []string) (users []anaplan.User, err error) {
	search := api.UserSearch{Filter: api.AnyOf(attribute, values), Shortcut: "several by " + attribute}
	err = d.tryShortcut(ctx, search.Shortcut, func() (err error) {
		users, err = d.fetchUsers(ctx, search)
		return err
	})
	return users, err
}

// lookUpUser shares one search among the users who are asked for together.
func (d *Directory) lookUpUser(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	users, err := d.searches.Do(ctx, d.conn, "id", string(id), func(ctx context.Context, ids []string) ([]anaplan.User, error) {
		d.lookups.Add(1)
		if ids = anaplan.SortedSet(ids); len(ids) > 1 {
			return d.searchTogether(ctx, "id", ids)
		}
		user, err := d.FetchRecord(ctx, id)
		return []anaplan.User{user}, err
	})
	if err != nil && !errors.Is(err, errShortcutFailed) {
		return anaplan.User{}, err
	}
	for _, user := range users {
		if user.ID == id {
			return user, nil
		}
	}
	return d.FetchRecord(ctx, id)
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
