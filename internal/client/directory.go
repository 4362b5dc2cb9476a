package client

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// pagesPerLookup: a listing is read once the lookups so far have cost a quarter of it. A
	// small plan in a large tenant never lists, and a large plan soon stops asking one by one.
	pagesPerLookup = 4
	// lookupsBeforeSizing keeps a small plan from paying to learn the tenant's size.
	lookupsBeforeSizing = 4
	// pagesAtOnce shortens a listing, which every user in the plan waits for.
	pagesAtOnce = 4
)

// shortcut names a search that only saves requests. Where it fails, each user is asked for alone.
type shortcut string

var (
	markedSweep = userSearch{markedFilter, "marked users"}
	fullSweep   = userSearch{shortcut: "all users"}

	errShortcutFailed = errors.New("the search has failed in this run")
)

type listingSize struct{ perPage, total int }

// directory is what the run knows of the tenant's users.
type directory struct {
	mu        sync.Mutex
	byID      map[anaplan.UserID]anaplan.User
	idByEmail map[string]anaplan.UserID

	firstPages shared[userSearch, listingSize]
	sweeps     shared[userSearch, struct{}]
	everyone   shared[struct{}, []anaplan.User]
	finds      shared[string, *anaplan.User]
	searches   batcher[string, string, []anaplan.User]
	lookups    atomic.Int64
	// failedShortcuts holds those that are not tried again.
	failedShortcuts sync.Map
	// readable proves that the caller is a User Administrator.
	readable atomic.Bool
}

// try runs a shortcut, unless it has failed before. Whatever SCIM answers amiss is errShortcutFailed.
func (d *directory) try(ctx context.Context, name shortcut, search func() error) error {
	if _, failed := d.failedShortcuts.Load(name); failed {
		return errShortcutFailed
	}
	err := search()
	if err == nil || ctx.Err() != nil || signInFailed(err) {
		return err
	}
	d.failedShortcuts.Store(name, true)
	return errShortcutFailed
}

func (d *directory) cached(id anaplan.UserID) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[id]
	return user, ok
}

func (d *directory) cachedByEmail(email string) (anaplan.User, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	user, ok := d.byID[d.idByEmail[anaplan.Fold(email)]]
	return user, ok
}

// learn keeps what a read showed, unless a write, which may be newer, has told otherwise.
func (d *directory) learn(users ...anaplan.User) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, user := range users {
		if _, known := d.byID[user.ID]; !known {
			d.put(user)
		}
	}
}

func (d *directory) put(user anaplan.User) {
	if d.byID == nil {
		d.byID, d.idByEmail = map[anaplan.UserID]anaplan.User{}, map[string]anaplan.UserID{}
	}
	d.byID[user.ID], d.idByEmail[anaplan.Fold(user.Email)] = user, user.ID
}

// wrote records a write: its result where that was proven, and otherwise that nothing is known.
func (d *directory) wrote(user anaplan.User, proven bool) {
	d.everyone.forgetAll()
	d.finds.forget(anaplan.Fold(user.Email))
	d.mu.Lock()
	defer d.mu.Unlock()
	if proven {
		d.put(user)
	} else {
		delete(d.byID, user.ID)
	}
}

// Users lists every account of the tenant. Visitors are not among them.
func (c *Client) Users(ctx context.Context) ([]anaplan.User, error) {
	return c.directory.everyone.get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.User, error) {
		users, err := c.scimSearch(ctx, userSearch{})
		c.directory.learn(users...)
		return users, err
	})
}

// User reads one account. One that cannot be found is ErrNotVisible: Anaplan deletes no user
// through this API, so a missing one is no proof of anything.
func (c *Client) User(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return anaplan.User{}, err
	}
	for _, sweep := range []userSearch{markedSweep, fullSweep} {
		if user, ok := c.directory.cached(userID); ok {
			return user, nil
		}
		if sweep == fullSweep && c.directory.lookups.Load() < lookupsBeforeSizing {
			break
		}
		err := c.directory.try(ctx, sweep.shortcut, func() error { return c.sweepIfCheap(ctx, sweep) })
		if err != nil && !errors.Is(err, errShortcutFailed) {
			return anaplan.User{}, err
		}
	}
	if user, ok := c.directory.cached(userID); ok {
		return user, nil
	}
	user, err := c.rereadUser(ctx, userID)
	if err == nil {
		c.directory.learn(user)
	}
	return user, err
}

// sweepIfCheap fills the directory from a listing. A user whom it misses is looked up by ID,
// so it does not matter if the list shifts.
func (c *Client) sweepIfCheap(ctx context.Context, search userSearch) error {
	d := &c.directory
	first, err := c.firstPage(ctx, search)
	if err != nil {
		return err
	}
	size := first.perPage
	if size == 0 || int64((first.total-1)/size) > (d.lookups.Load()+1)*pagesPerLookup {
		return nil
	}
	_, err = d.sweeps.get(ctx, search, func(ctx context.Context) (struct{}, error) {
		pages, ctx := errgroup.WithContext(ctx)
		pages.SetLimit(pagesAtOnce)
		for offset := size; offset < first.total && ctx.Err() == nil; offset += size {
			pages.Go(func() error {
				result, err := c.scimPage(ctx, search, offset)
				d.learn(result.rows...)
				return err
			})
		}
		return struct{}{}, pages.Wait()
	})
	return err
}

func (c *Client) firstPage(ctx context.Context, search userSearch) (listingSize, error) {
	return c.directory.firstPages.get(ctx, search, func(ctx context.Context) (listingSize, error) {
		result, err := c.scimPage(ctx, search, 0)
		c.directory.learn(result.rows...)
		return listingSize{len(result.rows), result.total}, err
	})
}

// searchTogether finds several users with one request.
func (c *Client) searchTogether(ctx context.Context, attribute string, values []string) (users []anaplan.User, err error) {
	search := userSearch{anyOf(attribute, values), shortcut("several by " + attribute)}
	err = c.directory.try(ctx, search.shortcut, func() (err error) {
		users, err = c.scimSearch(ctx, search)
		return err
	})
	return users, err
}

// rereadUser asks Anaplan, whatever the run already knows.
func (c *Client) rereadUser(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	users, err := c.directory.searches.do(ctx, c.transport.pace, "id", string(id), func(ctx context.Context, ids []string) ([]anaplan.User, error) {
		c.directory.lookups.Add(1)
		if ids = anaplan.SortedSet(ids); len(ids) > 1 {
			return c.searchTogether(ctx, "id", ids)
		}
		user, err := c.scimGet(ctx, id)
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
	return c.scimGet(ctx, id)
}

// UserByEmail reads one account, whatever the case of the address.
func (c *Client) UserByEmail(ctx context.Context, email string) (anaplan.User, error) {
	user, err := c.findUser(ctx, email)
	if err != nil {
		return anaplan.User{}, err
	}
	if user == nil {
		return anaplan.User{}, userNotVisible(email, nil)
	}
	return *user, nil
}

// findUser gives nil where the tenant has no such account.
func (c *Client) findUser(ctx context.Context, email string) (*anaplan.User, error) {
	if user, ok := c.directory.cachedByEmail(email); ok {
		return &user, nil
	}
	return c.directory.finds.get(ctx, anaplan.Fold(email), func(ctx context.Context) (*anaplan.User, error) {
		user, err := c.refindUser(ctx, email)
		if user != nil {
			c.directory.learn(*user)
		}
		return user, err
	})
}

func (c *Client) refindUser(ctx context.Context, email string) (*anaplan.User, error) {
	alone := userSearch{filter: anyOf("userName", []string{email})}
	users, err := c.directory.searches.do(ctx, c.transport.pace, "userName", email, func(ctx context.Context, emails []string) ([]anaplan.User, error) {
		if len(emails) > 1 {
			return c.searchTogether(ctx, "userName", emails)
		}
		return c.scimSearch(ctx, alone)
	})
	if errors.Is(err, errShortcutFailed) {
		users, err = c.scimSearch(ctx, alone)
	}
	for _, user := range users {
		if anaplan.SameName(user.Email, email) {
			return &user, nil
		}
	}
	return nil, err
}
