package client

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
	// pagesPerLookup makes the client read a listing once the lookups so far have cost a quarter of it. A
	// small plan in a large tenant never lists, and a large plan soon stops asking one by one.
	pagesPerLookup = 4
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

// directory is what the run knows of the tenant's users.
type directory struct {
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
	// emails has the addresses that other APIs gave, by user ID.
	emails  sync.Map
	signIns cache.Map[struct{}, []anaplan.SignInRecord]
}

// tryShortcut runs a search that only saves requests, unless it has failed before. Any failure of
// SCIM is errShortcutFailed, after which each user is asked for alone.
func (d *directory) tryShortcut(ctx context.Context, name string, search func() error) error {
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

func (d *directory) cached(id anaplan.UserID) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[id]
	return user.User, ok
}

func (d *directory) cachedByEmail(email string) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[d.idByEmail[anaplan.Fold(email)]]
	return user.User, ok
}

// add keeps a list's rows, unless a record or a write has told otherwise.
func (d *directory) add(users ...anaplan.User) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, user := range users {
		if _, known := d.byID[user.ID]; !known && !d.written[user.ID].contradicts(user) {
			d.put(user, false)
		}
	}
}

func (d *directory) put(user anaplan.User, own bool) {
	if d.byID == nil {
		d.byID, d.idByEmail = map[anaplan.UserID]knownUser{}, map[string]anaplan.UserID{}
	}
	d.byID[user.ID], d.idByEmail[anaplan.Fold(user.Email)] = knownUser{user, own}, user.ID
}

// listedUser reads one account as cheaply as it can. The result may be a list's row, whose workspaces decide nothing.
func (c *Client) listedUser(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return anaplan.User{}, err
	}
	for _, listing := range []api.UserSearch{api.MarkedUsers, allUsers} {
		if user, ok := c.directory.cached(userID); ok {
			return user, nil
		}
		if listing == allUsers && c.directory.lookups.Load() < lookupsBeforeSizing {
			break
		}
		err := c.directory.tryShortcut(ctx, listing.Shortcut, func() error { return c.prefetchIfCheap(ctx, listing) })
		if err != nil && !errors.Is(err, errShortcutFailed) {
			return anaplan.User{}, err
		}
	}
	if user, ok := c.directory.cached(userID); ok {
		return user, nil
	}
	user, err := c.lookUpUser(ctx, userID)
	if err == nil {
		c.directory.add(user)
	}
	return user, err
}

// prefetchIfCheap fills the directory from a listing. A user whom it misses is looked up by ID,
// so it does not matter if the list shifts.
func (c *Client) prefetchIfCheap(ctx context.Context, search api.UserSearch) error {
	d := &c.directory
	first, err := c.firstPage(ctx, search)
	if err != nil {
		return err
	}
	size := first.perPage
	if size == 0 || int64((first.total-1)/size) > (d.lookups.Load()+1)*pagesPerLookup {
		return nil
	}
	_, err = d.prefetches.Get(ctx, search, func(ctx context.Context) (struct{}, error) {
		pages, ctx := errgroup.WithContext(ctx)
		pages.SetLimit(pagesAtOnce)
		for offset := size; offset < first.total && ctx.Err() == nil; offset += size {
			pages.Go(func() error {
				result, err := c.fetchUsersPage(ctx, search, offset)
				d.add(result.Users...)
				return err
			})
		}
		return struct{}{}, pages.Wait()
	})
	return err
}

func (c *Client) firstPage(ctx context.Context, search api.UserSearch) (listingSize, error) {
	return c.directory.firstPages.Get(ctx, search, func(ctx context.Context) (listingSize, error) {
		result, err := c.fetchUsersPage(ctx, search, 0)
		c.directory.add(result.Users...)
		return listingSize{len(result.Users), result.Total}, err
	})
}

// searchTogether finds several users with one request.
func (c *Client) searchTogether(ctx context.Context, attribute string, values []string) (users []anaplan.User, err error) {
	search := api.UserSearch{Filter: api.AnyOf(attribute, values), Shortcut: "several by " + attribute}
	err = c.directory.tryShortcut(ctx, search.Shortcut, func() (err error) {
		users, err = c.fetchUsers(ctx, search)
		return err
	})
	return users, err
}

// lookUpUser shares one search among the users who are asked for together.
func (c *Client) lookUpUser(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	users, err := c.directory.searches.Do(ctx, c.conn, "id", string(id), func(ctx context.Context, ids []string) ([]anaplan.User, error) {
		c.directory.lookups.Add(1)
		if ids = anaplan.SortedSet(ids); len(ids) > 1 {
			return c.searchTogether(ctx, "id", ids)
		}
		user, err := c.fetchUser(ctx, id)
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
	return c.fetchUser(ctx, id)
}

// findUser gives nil where the tenant has no such account.
func (c *Client) findUser(ctx context.Context, email string) (*anaplan.User, error) {
	if user, ok := c.directory.cachedByEmail(email); ok {
		return &user, nil
	}
	return c.directory.finds.Get(ctx, anaplan.Fold(email), func(ctx context.Context) (*anaplan.User, error) {
		user, err := c.refindUser(ctx, email)
		if user != nil {
			c.directory.add(*user)
		}
		return user, err
	})
}

// refindUser asks in both Unicode forms, since a filter may compare code points.
func (c *Client) refindUser(ctx context.Context, email string) (*anaplan.User, error) {
	user, err := c.searchByEmail(ctx, email)
	if other := anaplan.OtherForm(email); user == nil && err == nil && other != email {
		return c.searchByEmail(ctx, other)
	}
	return user, err
}

func (c *Client) searchByEmail(ctx context.Context, email string) (*anaplan.User, error) {
	alone := api.UserSearch{Filter: api.AnyOf("userName", []string{email})}
	users, err := c.directory.searches.Do(ctx, c.conn, "userName", email, func(ctx context.Context, emails []string) ([]anaplan.User, error) {
		if len(emails) > 1 {
			return c.searchTogether(ctx, "userName", emails)
		}
		return c.fetchUsers(ctx, alone)
	})
	if errors.Is(err, errShortcutFailed) {
		users, err = c.fetchUsers(ctx, alone)
	}
	for _, user := range users {
		if anaplan.SameName(user.Email, email) {
			return &user, nil
		}
	}
	return nil, err
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (c *Client) SignInRecords(ctx context.Context) ([]anaplan.SignInRecord, error) {
	return c.directory.signIns.Get(ctx, struct{}{}, c.api.SignInRecords)
}

// The fetch methods ask Anaplan, and note what else its answer shows.

func (c *Client) fetchUser(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	user, err := c.api.User(ctx, id)
	if err == nil {
		c.directory.readable.Store(true)
		c.directory.addRecord(user)
	}
	return user, err
}

func (c *Client) fetchUsers(ctx context.Context, search api.UserSearch) ([]anaplan.User, error) {
	list, err := c.noteUserList(c.api.Users(ctx, search))
	return list.Users, err
}

func (c *Client) fetchUsersPage(ctx context.Context, search api.UserSearch, offset int) (api.UserList, error) {
	return c.noteUserList(c.api.UsersPage(ctx, search, offset))
}

func (c *Client) fetchSignInRecord(ctx context.Context, id anaplan.UserID) (anaplan.SignInRecord, error) {
	record, err := c.api.SignInRecord(ctx, id)
	c.directory.noteEmail(record.ID, record.Email)
	return record, err
}

func (c *Client) noteUserList(list api.UserList, err error) (api.UserList, error) {
	if err == nil {
		c.directory.readable.Store(true)
	}
	if slices.ContainsFunc(list.Users, func(user anaplan.User) bool { return len(user.WorkspaceIDs) > 0 }) {
		c.directory.listsWorkspaces.Store(true)
	}
	for id, name := range list.WorkspaceNames {
		c.workspaces.names.LoadOrStore(id, name)
	}
	return list, err
}

func (d *directory) noteEmail(id anaplan.UserID, email string) {
	if email != "" {
		d.emails.Store(id, email)
	}
}
