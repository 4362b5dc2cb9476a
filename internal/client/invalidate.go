package client

import (
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// maxListAge is how old a list of holders may be and still show that a grant about to be made is not someone else's.
// A fresh list for each grant would add half to the requests of a large apply.
const maxListAge = 30 * time.Second

// maxNewAccountAge is how long nobody else is expected to give a grant to an account that this run has created.
const maxNewAccountAge = 10 * time.Minute

// Every cache of the client is brought up to date here, after a write that may have changed what it holds.

// invalidateUser follows a write to an account. proven is false where its result is not known.
func (c *Client) invalidateUser(before, after anaplan.User, proven bool) {
	c.directory.Invalidate(after, proven)
	left := anaplan.Without(before.WorkspaceIDs, after.WorkspaceIDs)
	if !proven {
		left = before.WorkspaceIDs
	}
	// Leaving a workspace may end the grants held there.
	for _, workspaceID := range left {
		c.exceptions.lists.Forget(workspaceID)
	}
	if len(left) > 0 {
		c.roles.forgetWorkspaceRoles(after.ID)
	}
	if len(left) > 0 || before.ID != "" && before.Active != after.Active {
		c.workspaces.people.ForgetAll()
	}
	if caller, known := c.caller.identity.Peek(struct{}{}); known && caller.ID == after.ID {
		c.invalidateWorkspaces()
		c.exceptions.lists.ForgetAll()
	}
	c.tabs.ForgetWorkspaces(slices.Concat(left, anaplan.Without(after.WorkspaceIDs, before.WorkspaceIDs)))
}

// invalidateException follows a write that was to leave the exception held or not. After an error nothing is known.
func (c *Client) invalidateException(g anaplan.Grant, held bool, err error) {
	c.revoked.Store(g, !held && err == nil)
	if err != nil {
		c.exceptions.lists.Forget(g.WorkspaceID)
		return
	}
	c.exceptions.lists.Update(g.WorkspaceID, func(list api.ExceptionList) api.ExceptionList {
		holders := slices.DeleteFunc(slices.Clone(list.Holders), func(h anaplan.Holder) bool { return h.UserID == g.UserID })
		if held {
			holders = append(holders, anaplan.Holder{UserID: g.UserID, Email: c.KnownEmail(g.UserID)})
		}
		return api.ExceptionList{Listed: true, Holders: holders}
	})
}

// invalidateAdminRole is invalidateException for a role, on which other caches depend too.
func (c *Client) invalidateAdminRole(g anaplan.Grant, held bool, err error) {
	c.revoked.Store(g, !held && err == nil)
	c.roles.byUser.Forget(g.UserID)
	if g.Role == anaplan.WorkspaceAdmin {
		c.workspaces.people.Forget(peopleList{g.WorkspaceID, api.Admins})
	}
	if caller, known := c.caller.identity.Peek(struct{}{}); !known || caller.ID == "" || caller.ID == g.UserID {
		c.caller.roles.ForgetAll()
	}
	if err != nil || held && c.KnownEmail(g.UserID) == "" {
		c.roles.holders.Forget(g.Role)
		return
	}
	c.roles.holders.Update(g.Role, func(holders []anaplan.RoleAssignment) []anaplan.RoleAssignment {
		holders = slices.DeleteFunc(slices.Clone(holders), func(a anaplan.RoleAssignment) bool { return a.Grant() == g })
		if held {
			holder := anaplan.Holder{UserID: g.UserID, Email: c.KnownEmail(g.UserID)}
			holders = append(holders, anaplan.RoleAssignment{Holder: holder, Role: g.Role, WorkspaceID: g.WorkspaceID})
		}
		return holders
	})
}

// hasRevoked reports whether this run's last write took the exception or role away. A list that still shows it is late.
func (c *Client) hasRevoked(g anaplan.Grant) bool {
	revoked, _ := c.revoked.Load(g)
	return revoked == true
}

// cannotBeHeld reports whether this run has just created the grant's account and has not written the grant, so that no list need be read for it.
func (c *Client) cannotBeHeld(g anaplan.Grant) bool {
	stored, _ := c.newUsers.Load(g.UserID)
	created, isNew := stored.(time.Time)
	_, written := c.revoked.Load(g)
	return isNew && !written && time.Since(created) < maxNewAccountAge
}

func (r *roleCache) forgetWorkspaceRoles(userID anaplan.UserID) {
	r.byUser.Forget(userID)
	for _, role := range anaplan.Roles() {
		held, cached := r.holders.Peek(role)
		if role.PerWorkspace() && (!cached || slices.ContainsFunc(held, func(a anaplan.RoleAssignment) bool { return a.UserID == userID })) {
			r.holders.Forget(role)
		}
	}
}

// invalidateWorkspaces is for when the caller's own workspaces may have changed.
func (c *Client) invalidateWorkspaces() { c.workspaces.list.ForgetAll() }
