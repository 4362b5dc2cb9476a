package provider

import (
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

// accessChanges is the way from one set of entries to another.
type accessChanges struct {
	// given are the listed people whose entry is new or different, and removed those who are no longer listed.
	given, removed []roleChange
	// replaced are the changes of either kind whose old role is not in state, and so not in the diff of roles.
	replaced []roleChange
}

// compare finds the changes. before gives the role of a listed person who is not in state.
func (m *modelRoster) compare(prior, listed []roleEntry, before func(roleEntry) string, diags *diag.Diagnostics) (changes accessChanges) {
	shown, seen := byPerson(prior), map[string]string{}
	for _, entry := range listed {
		if first, twice := seen[entry.person()]; twice {
			refuseListedTwice(diags, first, entry.email)
		}
		seen[entry.person()] = entry.email
		switch old, inState := shown[entry.person()]; {
		case !inState:
			change := roleChange{entry, before(entry)}
			if changes.given = append(changes.given, change); change.from != anaplan.NoAccess && !anaplan.SameName(change.from, entry.role) {
				changes.replaced = append(changes.replaced, change)
			}
		case !anaplan.SameName(old.role, entry.role) || m.data.claims.Lost(m.scope.For(entry.id)):
			changes.given = append(changes.given, roleChange{entry, old.role})
		}
	}
	changes.removed = m.removals(slices.DeleteFunc(slices.Clone(prior), func(e roleEntry) bool { return seen[e.person()] != "" }), diags)
	return changes
}

// displaced are the removals of those whose address is still listed, and has passed to another account. That may happen after the plan.
func (m *modelRoster) displaced(listed []roleEntry, removed []roleChange) []roleChange {
	if len(removed) == 0 {
		return nil
	}
	former := map[anaplan.UserID]bool{}
	for _, entry := range listed {
		former[m.book[anaplan.Fold(entry.email)]] = true
	}
	return slices.DeleteFunc(slices.Clone(removed), func(c roleChange) bool { return c.id == "" || !former[c.id] })
}

// removals gives the revocation of each entry that has a role to lose.
func (m *modelRoster) removals(entries []roleEntry, diags *diag.Diagnostics) (changes []roleChange) {
	for _, entry := range entries {
		switch {
		case entry.role == anaplan.NoAccess:
		case m.isCaller(entry):
			diags.AddWarning(entry.email+" is the caller, and keeps their role", "The caller's own role in a model is never changed, so its entry is only "+
				"removed from state. To take the role away, another administrator sets No Access in the model's Users tab.")
		default:
			changes = append(changes, roleChange{roleEntry{entry.email, entry.id, anaplan.NoAccess}, entry.role})
		}
	}
	return changes
}

// held is a person's role, but for a default that came with this apply, which the first plan could not see.
func (m *modelRoster) held(e roleEntry) string {
	if user, listed := m.row(e); listed && !m.holdsDefault(e, user.Role) {
		return user.Role
	}
	return anaplan.NoAccess
}

// strangers are the unlisted holders whom an exclusive resource can revoke only once a plan has shown them.
func (m *modelRoster) strangers(ctx context.Context, entries []roleEntry, diags *diag.Diagnostics) []roleEntry {
	return slices.DeleteFunc(m.unlisted(ctx, entries, diags), func(e roleEntry) bool { return m.holdsDefault(e, e.role) })
}

func refuseStrangers(scope anaplan.Grant, strangers []roleEntry) error {
	if len(strangers) == 0 {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Subject: anaplan.SubjectUser, Existing: scope, Summary: "Import the model's roles before exclusive revokes",
		Reason: "These people have a role and are not listed, and the plan of a create does not show their loss:\n" + entryLines(strangers),
		Remedy: "List them, or import the resource so that the plan shows each revocation. Or apply without exclusive first, and then set it.",
	}
}

func entryIDs(entries []roleEntry) []anaplan.UserID {
	return anaplan.Without(mapped(entries, func(e roleEntry) anaplan.UserID { return e.id }), []anaplan.UserID{""})
}

func (m *modelRoster) change(c roleChange) client.ModelRoleChange {
	return client.ModelRoleChange{Grant: m.scope.For(c.id), Actions: m.actions, From: c.from, To: c.role}
}

func (r *modelAccessResource) changing(ctx context.Context, roster *modelRoster, c roleChange) attempt {
	tried := r.attempt(func() string {
		return fmt.Sprintf("set %s to %q in %s", c.email, c.role, r.client.ModelLabel(ctx, roster.scope.Model()))
	})
	if c.role == anaplan.NoAccess {
		return tried
	}
	return r.giving(ctx, tried, roster.scope.For(c.id), roster.actions)
}
