package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
)

type exceptionCache struct {
	lists cache.Map[anaplan.WorkspaceID, api.ExceptionList]
	// rereads lets concurrent writers verify their writes with one request.
	rereads cache.Batcher[anaplan.WorkspaceID, struct{}, api.ExceptionList]
}

func (c *Client) exceptionKind() grantKind {
	return grantKind{
		holds: c.holdsException, exists: c.exceptionExists, create: c.createException, revoke: c.revokeException,
		holders: func(ctx context.Context, scope anaplan.Grant) ([]anaplan.Holder, error) {
			return c.ExceptionUsers(ctx, scope.WorkspaceID)
		},
	}
}

// ExceptionUsers lists who may bypass SSO in a workspace, visitors included. An empty list is
// proven: a workspace that the caller cannot see is ErrNotVisible.
func (c *Client) ExceptionUsers(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Holder, error) {
	if err := anaplan.CheckID(workspaceID); err != nil {
		return nil, err
	}
	list, err := c.verifiedExceptions(ctx, workspaceID)
	if err != nil {
		return nil, err
	}
	holders := slices.Clone(list.Holders)
	for i, holder := range holders {
		if holder.Email == "" {
			holders[i].Email = c.emailOf(ctx, holder.UserID)
		}
	}
	return holders, nil
}

func (c *Client) sharedExceptions(ctx context.Context, id anaplan.WorkspaceID) (api.ExceptionList, error) {
	return c.exceptions.lists.Get(ctx, id, func(ctx context.Context) (api.ExceptionList, error) { return c.fetchExceptions(ctx, id) })
}

// verifiedExceptions takes an answer that leaves the workspace out only if the caller can see the workspace.
func (c *Client) verifiedExceptions(ctx context.Context, id anaplan.WorkspaceID) (api.ExceptionList, error) {
	list, err := c.sharedExceptions(ctx, id)
	if err == nil && !list.Listed {
		err = c.proveWorkspaceVisible(ctx, id)
	}
	return list, err
}

func (c *Client) proveWorkspaceVisible(ctx context.Context, id anaplan.WorkspaceID) error {
	if c.conn.UsesAPIKey() {
		refusal := api.WorkspaceNotVisible(id, nil)
		refusal.Summary = "An API key cannot prove that a workspace has no exception users"
		refusal.Reason = "Anaplan lists nobody for workspace " + string(id) + ". Either nobody is an exception user there, or the workspace " +
			"is gone or hidden from the caller. Only the list of workspaces shows which, and an API key cannot read that list."
		refusal.Remedy = "Sign in with a certificate, OAuth or a password for this run."
		return refusal
	}
	_, err := c.Workspace(ctx, id)
	return err
}

func (c *Client) holdsException(ctx context.Context, g anaplan.Grant) (bool, error) {
	list, err := c.verifiedExceptions(ctx, g.WorkspaceID)
	return list.Has(g.UserID), err
}

func (c *Client) exceptionExists(ctx context.Context, g anaplan.Grant) (bool, error) {
	if c.cannotBeHeld(g) {
		return false, nil
	}
	held, err := c.holdsException(ctx, g)
	if _, searched := c.exceptions.lists.Peek(g.WorkspaceID); searched && !errors.Is(err, anaplan.ErrNotVisible) {
		return held, nil // At most the list of workspaces failed, and a create does without it.
	}
	return held, err
}

func (c *Client) fetchExceptions(ctx context.Context, id anaplan.WorkspaceID) (api.ExceptionList, error) {
	list, err := c.api.ExceptionUsers(ctx, id)
	for _, holder := range list.Holders {
		c.directory.NoteEmail(holder.UserID, holder.Email)
	}
	return list, err
}

func (c *Client) rereadExceptions(ctx context.Context, g anaplan.Grant) (api.ExceptionList, error) {
	return c.exceptions.rereads.Do(ctx, c.conn, g.WorkspaceID, struct{}{}, func(ctx context.Context, _ []struct{}) (api.ExceptionList, error) {
		return c.fetchExceptions(ctx, g.WorkspaceID)
	})
}

// exceptionsBeforeCreate reads nothing for a new account in a workspace that the caller can see.
func (c *Client) exceptionsBeforeCreate(ctx context.Context, g anaplan.Grant) (api.ExceptionList, error) {
	if c.cannotBeHeld(g) && c.proveWorkspaceVisible(ctx, g.WorkspaceID) == nil {
		return api.ExceptionList{Listed: true}, nil
	}
	c.exceptions.lists.ForgetOlder(g.WorkspaceID, maxListAge)
	return c.sharedExceptions(ctx, g.WorkspaceID)
}

func (c *Client) createException(ctx context.Context, g anaplan.Grant) error {
	before, err := c.exceptionsBeforeCreate(ctx, g)
	if err != nil {
		return err
	}
	held := before.Has(g.UserID) && !c.hasRevoked(g)
	// An empty answer for a workspace that the caller is not known to see may still be true. The write shows which.
	maybeHidden := !before.Listed && c.proveWorkspaceVisible(ctx, g.WorkspaceID) != nil
	shown := func(ctx context.Context) (bool, error) {
		list, err := c.rereadExceptions(ctx, g)
		return list.Has(g.UserID), err
	}
	if held {
		if held, err = shown(ctx); err != nil {
			return err
		}
	}
	if held {
		return alreadyHeld(g)
	}
	send := c.api.RetryWhileUnknown(c.defaults.Recent(g), func(ctx context.Context) error { return c.api.AssignException(ctx, g) })
	err = c.writeAndVerify(ctx, write{send: send, verify: shown, skipVerify: !maybeHidden})
	c.invalidateException(g, true, err)
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok && maybeHidden && errors.Is(refusal.Kind, anaplan.ErrUnconfirmed) && refusal.Cause == nil {
		hidden := api.WorkspaceNotVisible(g.WorkspaceID, nil)
		hidden.Kind, hidden.Summary = anaplan.ErrUnconfirmed, "The exception was given but cannot be read back"
		hidden.Reason = "Anaplan accepted the exception, but hides that workspace's exception users from the caller. It may also have existed before."
		return hidden
	}
	return err
}

func (c *Client) revokeException(ctx context.Context, g anaplan.Grant) error {
	before, _ := c.holdsException(ctx, g) // Only a hint that the workspace is visible; the proof follows the write.
	accepted := false
	gone := func(ctx context.Context) (bool, error) {
		list, err := c.rereadExceptions(ctx, g)
		if err != nil || list.Listed {
			return !list.Has(g.UserID), err
		}
		if before && accepted {
			return true, nil
		}
		// The caller may have lost sight of the workspace since the list was read.
		c.invalidateWorkspaces()
		return true, c.proveWorkspaceVisible(ctx, g.WorkspaceID)
	}
	err := c.revokeAndVerify(ctx, gone, func(ctx context.Context) error {
		err := c.api.UnassignException(ctx, g)
		accepted = err == nil
		return err
	})
	c.invalidateException(g, false, err)
	return err
}
