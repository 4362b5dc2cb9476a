package directory

import (
	"context"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// This file chooses between looking users up by ID and reading a listing that holds many of them.

const (
	// cheapPages are read at once. A longer listing is read when the lookups so far have cost as much, so
	// that a plan makes at most twice the requests of the cheaper way.
	cheapPages = 4
	// lookupsBeforeSizing keeps a small plan from paying to learn the tenant's size.
	lookupsBeforeSizing = 4
	// minPrefix is the shortest start of an address, such as "svc", that is worth a search.
	minPrefix = 3
	// pagesAtOnce shortens a listing, which every user in the plan waits for.
	pagesAtOnce = 4
)

// Listed reads one account as cheaply as it can. The result may be a list's row, whose workspaces decide nothing.
func (d *Directory) Listed(ctx context.Context, userID anaplan.UserID) (anaplan.User, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return anaplan.User{}, err
	}
	for _, listing := range d.listings() {
		if user, ok := d.cached(userID); ok {
			return user, nil
		}
		err := d.tryShortcut(ctx, listing.Shortcut, func() error { return d.prefetchIfCheap(ctx, listing, userID) })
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
		d.mu.Lock()
		defer d.mu.Unlock()
		d.lookedUp.add(anaplan.Fold(user.Email))
	}
	return user, err
}

// listings are those that may hold the next user, the shortest first. Integration accounts tend to share the start of their address.
func (d *Directory) listings() []api.UserSearch {
	d.mu.Lock()
	defer d.mu.Unlock()
	listings := []api.UserSearch{api.MarkedUsers}
	if d.lookedUp.count >= fewUsers && len(d.lookedUp.prefix) >= minPrefix {
		listings = append(listings, api.UsersStartingWith(d.lookedUp.prefix))
	}
	if d.lookups.Load() >= lookupsBeforeSizing {
		listings = append(listings, allUsers)
	}
	return listings
}

// sharedPrefix is the start that some texts have in common.
type sharedPrefix struct {
	prefix string
	count  int
}

func (s *sharedPrefix) add(text string) {
	if s.count++; s.count == 1 {
		s.prefix = text
	}
	for !strings.HasPrefix(text, s.prefix) {
		_, last := utf8.DecodeLastRuneInString(s.prefix)
		s.prefix = s.prefix[:len(s.prefix)-last]
	}
}

// prefetchIfCheap fills the directory from a listing, unless its first page has the wanted user. A user whom
// it misses is looked up by ID, so it does not matter if the list shifts.
func (d *Directory) prefetchIfCheap(ctx context.Context, search api.UserSearch, wanted anaplan.UserID) error {
	first, err := d.firstPage(ctx, search)
	if _, found := d.cached(wanted); err != nil || found {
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

// ReadFirstMarked reads the first page of the accounts that the provider created.
func (d *Directory) ReadFirstMarked(ctx context.Context) error {
	return d.tryShortcut(ctx, api.MarkedUsers.Shortcut, func() error {
		_, err := d.firstPage(ctx, api.MarkedUsers)
		return err
	})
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
