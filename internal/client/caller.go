package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

type callerCache struct {
	identity cache.Map[struct{}, anaplan.Caller]
	roles    cache.Map[anaplan.Role, permission.Fact]
}

// Caller tells who is signed in. With an API key it is the owner named beside the key.
func (c *Client) Caller(ctx context.Context) (anaplan.Caller, error) {
	return c.caller.identity.Get(ctx, struct{}{}, func(ctx context.Context) (anaplan.Caller, error) {
		if key, ok := c.conn.Config().Credentials.(transport.APIKey); ok {
			return c.apiKeyOwner(ctx, key)
		}
		me, err := c.api.Me(ctx)
		if err == nil {
			c.directory.NoteEmail(me.ID, me.Email)
			return anaplan.Caller{ID: me.ID, Email: me.Email, FirstName: me.FirstName, LastName: me.LastName, TenantID: me.TenantID}, nil
		}
		// The authentication service does not know OAuth's tokens.
		if _, isOAuth := c.conn.Config().Credentials.(transport.OAuth); !isOAuth && !transport.SignInFailed(err) {
			if owner, ownerErr := c.api.TokenOwner(ctx); ownerErr == nil {
				c.directory.NoteEmail(owner.ID, owner.Email)
				return owner, nil
			}
		}
		return anaplan.Caller{}, err
	})
}

func (c *Client) apiKeyOwner(ctx context.Context, key transport.APIKey) (anaplan.Caller, error) {
	if key.Owner == "" {
		return anaplan.Caller{}, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerSignIn, Summary: "An API key does not tell who the caller is",
			Reason: "Anaplan has no API that says which account owns a key.", Remedy: "Set api_key_owner to that account's e-mail address.",
		}
	}
	owner, err := c.directory.Find(ctx, key.Owner)
	if errors.Is(err, anaplan.ErrDenied) {
		// Without User Administrator the address has to do.
		return anaplan.Caller{Email: key.Owner}, nil
	}
	if err != nil {
		return anaplan.Caller{}, err
	}
	if owner == nil {
		return anaplan.Caller{}, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerSignIn, Summary: "The API key's owner is not a user of this tenant",
			Reason: fmt.Sprintf("The tenant has no account %s, so it is not possible to check that a change leaves the caller its own access.", key.Owner),
			Remedy: "Set api_key_owner to the e-mail address of the key's account.",
		}
	}
	return anaplan.Caller{ID: owner.ID, Email: owner.Email, FirstName: owner.FirstName, LastName: owner.LastName}, nil
}

// CallerLabel names the caller from what is known already.
func (c *Client) CallerLabel() string {
	if caller, known := c.caller.identity.Peek(struct{}{}); known {
		return caller.Email
	}
	switch credentials := c.conn.Config().Credentials.(type) {
	case transport.Password:
		return credentials.Username
	case transport.APIKey:
		return cmp.Or(credentials.Owner, "the API key's account")
	}
	return "the caller"
}

func (c *Client) knownCallerID() anaplan.UserID {
	caller, _ := c.caller.identity.Peek(struct{}{})
	return caller.ID
}

// KnowsCaller is false for an API key whose owner was not named: then no lock-out check can work.
func (c *Client) KnowsCaller() bool {
	key, isKey := c.conn.Config().Credentials.(transport.APIKey)
	return !isKey || key.Owner != ""
}

// isCaller tells whether the user is the one signed in.
func (c *Client) isCaller(ctx context.Context, userID anaplan.UserID) (permission.Fact, error) {
	if userID == "" || !c.KnowsCaller() {
		return permission.Maybe, nil
	}
	caller, err := c.Caller(ctx)
	switch {
	case err != nil:
		return permission.Maybe, err
	case caller.ID != "":
		return permission.Known(caller.ID == userID), nil
	}
	if email := c.KnownEmail(userID); email != "" {
		return permission.Known(anaplan.SameName(email, caller.Email)), nil
	}
	return permission.Maybe, nil
}

// CallerHolds tells whether the caller holds a tenant role. It is found out once a run; where
// it could not be, the write itself will tell.
func (c *Client) CallerHolds(ctx context.Context, role anaplan.Role) permission.Fact {
	fact, _ := c.caller.roles.Get(ctx, role, func(ctx context.Context) (permission.Fact, error) {
		if role == anaplan.UserAdmin {
			return c.callerReadsSCIM(ctx), nil
		}
		return c.callerHoldsByRolesAPI(ctx, role), nil
	})
	return fact
}

// callerReadsSCIM asks SCIM itself, so that it does not depend on the provisional roles API.
func (c *Client) callerReadsSCIM(ctx context.Context) permission.Fact {
	switch err := c.directory.CheckReadable(ctx); {
	case err == nil:
		return permission.Yes
	case errors.Is(err, anaplan.ErrDenied):
		return permission.No
	}
	return permission.Maybe
}

func (c *Client) callerHoldsByRolesAPI(ctx context.Context, role anaplan.Role) permission.Fact {
	opensAPI := func(role anaplan.Role) bool {
		return role == anaplan.TenantAdmin || role == anaplan.EncryptionAdmin
	}
	var held []anaplan.RoleAssignment
	caller, err := c.Caller(ctx)
	if caller.ID != "" {
		held, err = c.RolesOf(ctx, caller.ID)
	} else if c.conn.UsesAPIKey() {
		_, err = c.AdminRoles(ctx)
	}
	if errors.Is(err, anaplan.ErrDenied) && anaplan.LacksRole(err) && opensAPI(role) {
		return permission.No
	}
	// Whoever may use the API holds one of two roles. An answer without either is not believed.
	if err != nil || !slices.ContainsFunc(held, func(a anaplan.RoleAssignment) bool { return opensAPI(a.Role) }) {
		return permission.Maybe
	}
	if slices.ContainsFunc(held, func(a anaplan.RoleAssignment) bool { return a.Role == role }) {
		return permission.Yes
	}
	if _, err := c.scopeOf(ctx, role); err != nil {
		return permission.Maybe // The caller may hold it under a name that the provisional format does not know.
	}
	return permission.No
}
