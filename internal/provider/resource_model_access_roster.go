package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
)

// roleEntry is one person's role. id is empty where no source gives it.
type roleEntry struct {
	email string
	id    anaplan.UserID
	role  string
}

// person tells people apart by ID, since an address may change.
func (e roleEntry) person() string { return cmp.Or(string(e.id), anaplan.Fold(e.email)) }

func byPerson(entries []roleEntry) map[string]roleEntry {
	index := make(map[string]roleEntry, len(entries))
	for _, entry := range entries {
		index[entry.person()] = entry
	}
	return index
}

func isNoAccess(role string) bool { return anaplan.SameName(role, anaplan.NoAccess) }

// roleChange moves a person from a role to that of their entry.
type roleChange struct {
	roleEntry
	from string
}

func (c roleChange) revokes() bool { return c.role == anaplan.NoAccess && c.from != anaplan.NoAccess }

func changeLines(changes []roleChange) string {
	lines := mapped(changes, func(c roleChange) string {
		if c.role == "" {
			return fmt.Sprintf("  %s: from %q to a role that is not known yet", c.email, c.from)
		}
		return fmt.Sprintf("  %s: from %q to %q", c.email, c.from, c.role)
	})
	return strings.Join(anaplan.SortedSet(lines), "\n")
}

func entryLines(entries []roleEntry) string {
	return strings.Join(anaplan.SortedSet(mapped(entries, func(e roleEntry) string { return fmt.Sprintf("  %s: %q", e.email, e.role) })), "\n")
}

// modelRoster is a model's Users export, indexed for one call of the resource.
type modelRoster struct {
	addressLookup
	// err is set where the export could not be read. The roster then lists nobody.
	err     error
	users   []anaplan.ModelUser
	byID    map[anaplan.UserID]anaplan.ModelUser
	byEmail map[string]anaplan.ModelUser
	caller  anaplan.Caller
}

func (d *providerData) readRoster(ctx context.Context, scope anaplan.Grant, actions anaplan.UsersActions, book addressBook) *modelRoster {
	m := &modelRoster{addressLookup: addressLookup{data: d, scope: scope, actions: actions, book: book, attribute: accessRolesField}}
	if m.users, m.err = d.client.ModelUsers(ctx, scope.Model(), actions); m.err == nil {
		m.caller, m.err = d.client.Caller(ctx)
	}
	m.byID, m.byEmail = make(map[anaplan.UserID]anaplan.ModelUser, len(m.users)), make(map[string]anaplan.ModelUser, len(m.users))
	for _, user := range m.users {
		if m.byEmail[anaplan.Fold(user.Email)] = user; user.ID != "" {
			m.byID[user.ID] = user
		}
	}
	return m
}

func (r *modelAccessResource) roster(ctx context.Context, m modelAccess, private privateData, diags *diag.Diagnostics) *modelRoster {
	return r.readRoster(ctx, m.scope, m.actions, addressBookKey.get(ctx, private, diags))
}

func (m *modelRoster) row(e roleEntry) (anaplan.ModelUser, bool) {
	if user, listed := m.byID[e.id]; listed {
		return user, true
	}
	user, listed := m.byEmail[anaplan.Fold(e.email)]
	if !listed && e.id != "" && len(m.byID) < len(m.users) {
		user, listed = m.byEmail[anaplan.Fold(m.data.client.KnownEmail(e.id))]
	}
	return user, listed && (user.ID == "" || e.id == "")
}

func (m *modelRoster) isCaller(e roleEntry) bool {
	return e.id != "" && e.id == m.caller.ID || e.id == "" && anaplan.SameName(e.email, m.caller.Email)
}

// holdsDefault reports a member who joined in this apply, and has the Full Access that Anaplan gave with that.
func (m *modelRoster) holdsDefault(e roleEntry, held string) bool {
	return held == anaplan.FullAccess && m.data.client.Joined(m.scope.For(e.id))
}

// identify gives the entries with their IDs. find is asked where the export does not settle one.
func (m *modelRoster) identify(ctx context.Context, roles rolesByEmail, find addressFinder, diags *diag.Diagnostics) []roleEntry {
	entries := make([]roleEntry, 0, len(roles))
	var open []string
	var places []int
	for i, email := range roles.emails() {
		folded, role := anaplan.Fold(email), roles[email]
		if isNoAccess(role) {
			role = anaplan.NoAccess
		}
		id := m.byEmail[folded].ID
		if entries = append(entries, roleEntry{email, id, role}); id == "" || cmp.Or(m.book[folded], id) != id {
			open, places = append(open, email), append(places, i)
		}
	}
	for i, id := range eachAddress(open, func(email string, own *diag.Diagnostics) anaplan.UserID { return find(ctx, own, email) }, diags) {
		entries[places[i]].id = id
	}
	return entries
}

// remembered finds the account that state means by an address, whoever has the address today.
func (m *modelRoster) remembered(_ context.Context, _ *diag.Diagnostics, email string) anaplan.UserID {
	return m.book[anaplan.Fold(email)]
}

// addressFinder gives the ID of the account that an address means, or none.
type addressFinder func(ctx context.Context, diags *diag.Diagnostics, email string) anaplan.UserID

// holderOr leaves a role with the account that holds it in state. Only a refresh shows a plan that its address has passed to another.
func holderOr(shown []roleEntry, find addressFinder) addressFinder {
	holders := map[string]anaplan.UserID{}
	for _, entry := range shown {
		if entry.role != anaplan.NoAccess {
			holders[anaplan.Fold(entry.email)] = entry.id
		}
	}
	return func(ctx context.Context, diags *diag.Diagnostics, email string) anaplan.UserID {
		if id := holders[anaplan.Fold(email)]; id != "" {
			return id
		}
		return find(ctx, diags, email)
	}
}

// ifKnown is for an address in the export, which may be that of a visitor whose ID no source gives.
func (m *modelRoster) ifKnown(ctx context.Context, diags *diag.Diagnostics, email string) anaplan.UserID {
	id, err := m.data.client.UserIDByEmail(ctx, email, m.scope, m.actions)
	if !errors.Is(err, anaplan.ErrNotVisible) && !errors.Is(err, anaplan.ErrDenied) {
		m.data.failed(diags, m.attempt(email), err)
	}
	return id
}

// unlisted gives the holders of a role who are neither among the entries nor the caller.
func (m *modelRoster) unlisted(ctx context.Context, entries []roleEntry, diags *diag.Diagnostics) []roleEntry {
	listed := map[anaplan.ModelUser]bool{}
	for _, entry := range entries {
		if user, found := m.row(entry); found {
			listed[user] = true
		}
	}
	var others []roleEntry
	for _, user := range m.users {
		if user.Role != anaplan.NoAccess && !listed[user] {
			others = append(others, roleEntry{user.Email, user.ID, user.Role})
		}
	}
	eachEntry(others, diags, func(entry *roleEntry, own *diag.Diagnostics) {
		if entry.id == "" && !m.isCaller(*entry) {
			entry.id = m.ifKnown(ctx, own, entry.email)
		} else if anaplan.HasLostLetters(entry.email) {
			entry.email = cmp.Or(m.data.client.HolderEmail(ctx, m.scope.For(entry.id), m.actions), entry.email)
		}
	})
	return slices.DeleteFunc(others, m.isCaller)
}

// eachEntry works on the entries side by side, so that their lookups share requests.
func eachEntry(entries []roleEntry, diags *diag.Diagnostics, do func(*roleEntry, *diag.Diagnostics)) {
	own := make([]diag.Diagnostics, len(entries))
	var work errgroup.Group
	work.SetLimit(addressesAtOnce)
	for i := range entries {
		work.Go(func() error {
			do(&entries[i], &own[i])
			return nil
		})
	}
	_ = work.Wait() // Failures are in the diagnostics.
	diags.Append(slices.Concat(own...)...)
}

// refresh brings an entry of state up to date. Its role becomes empty if it is to leave state.
func (m *modelRoster) refresh(ctx context.Context, entry *roleEntry) error {
	user, listed := m.byID[entry.id]
	switch {
	case entry.id == "":
		// An unlisted visitor whom an exclusive resource or an import saw in the export, and nowhere else.
		user = m.byEmail[anaplan.Fold(entry.email)]
	case !listed:
		role, err := m.data.client.ModelRole(ctx, m.scope.Model(), m.actions, entry.id)
		if err != nil {
			return err
		}
		user = anaplan.ModelUser{Email: m.data.client.KnownEmail(entry.id), Role: role}
	}
	if user.Email != "" && !anaplan.HasLostLetters(user.Email) && !anaplan.SameName(user.Email, entry.email) {
		entry.email = user.Email
	}
	if !anaplan.SameName(user.Role, entry.role) {
		entry.role = user.Role
	}
	return nil
}

func (r *modelAccessResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	diags := &resp.Diagnostics
	state := r.get(ctx, req.State, diags)
	if _, ok := r.keyState(state).beginRead(ctx, resp); !ok {
		return
	}
	if state.replaced != nil {
		// A role that was replaced once must not count as shown by a later plan.
		setRoles(ctx, &resp.State, replacedRolesField, nil, diags)
	}
	ctx, cancel := timeoutOf(state.timeouts.Read).bound(ctx, client.DefaultModelTimeout, diags)
	defer cancel()
	roster, imported, reading := r.roster(ctx, state, resp.Private, diags), state.roles == nil, r.managing(ctx, "read", state).keepingState()
	switch err := roster.err; {
	case errors.Is(err, anaplan.ErrModelGone):
		r.warnModelGone(ctx, diags, state.scope.Model())
		resp.State.RemoveResource(ctx)
		return
	case errors.Is(err, anaplan.ErrModelState) && !imported:
		r.warnModelUnread(ctx, diags, state.scope.Model(), err)
		r.claims.Add(state.scope, claims.Refreshed)
		return
	case r.failed(diags, reading, adviseOnRename(err, imported, state.export)):
		return
	}
	entries := roster.identify(ctx, state.roles, roster.remembered, diags)
	eachEntry(entries, diags, func(entry *roleEntry, own *diag.Diagnostics) {
		if err := roster.refresh(ctx, entry); errors.Is(err, anaplan.ErrNotVisible) {
			// One person in doubt must not hold up the changes of all the others.
			own.AddWarning(fmt.Sprintf("The role of %s in %s was not refreshed", entry.email, r.client.ModelLabel(ctx, state.scope.Model())),
				strings.Join(explanation(attempt{}, explain(err)), "\n")+"\nTheir entry is kept, because the provider cannot confirm that the role is gone. "+takeInAgain)
		} else {
			r.failed(own, reading, err)
		}
	})
	entries = slices.DeleteFunc(entries, func(e roleEntry) bool { return e.role == "" })
	if imported || state.exclusive.ValueBool() {
		entries = append(entries, roster.unlisted(ctx, entries, diags)...)
	}
	if diags.HasError() {
		return
	}
	claim := claims.Refreshed | claims.InModelAccess
	if imported {
		claim |= claims.Imported
		diags.Append(resp.State.SetAttribute(ctx, path.Root(exclusiveField), false)...)
		diags.Append(resp.State.SetAttribute(ctx, path.Root(accessRemovalsField), types.Int64Value(defaultAccessRemovals))...)
	}
	for _, entry := range entries {
		r.claims.Add(state.scope.For(entry.id), claim)
	}
	r.keyState(state).refresh(ctx, resp, state.scope)
	for email := range storeEntries(ctx, &resp.State, resp.Private, entries, state.roles, diags) {
		r.claims.Add(roleByEmail(state.scope.Model(), email), claims.InModelAccess)
	}
}

const takeInAgain = "If they have left for good, take them out of roles and " + stateRemove + ": the next apply adds the others to state again, and changes " +
	"nothing in Anaplan."

// storeEntries writes roles, spelled as in like, and remembers whom each address means.
func storeEntries(ctx context.Context, to attributeWriter, private privateData, entries []roleEntry, like rolesByEmail, diags *diag.Diagnostics) addressBook {
	roles := make(rolesByEmail, len(entries))
	for _, entry := range entries {
		if roles[entry.email] = entry.role; anaplan.SameName(like[entry.email], entry.role) {
			roles[entry.email] = like[entry.email]
		}
	}
	setRoles(ctx, to, accessRolesField, roles, diags)
	return rememberEntries(ctx, private, entries, diags)
}

func rememberEntries(ctx context.Context, private privateData, entries []roleEntry, diags *diag.Diagnostics) addressBook {
	var holders []anaplan.Holder
	for _, entry := range entries {
		if entry.id != "" {
			holders = append(holders, anaplan.Holder{UserID: entry.id, Email: entry.email})
		}
	}
	return rememberAddresses(ctx, private, holders, diags)
}
