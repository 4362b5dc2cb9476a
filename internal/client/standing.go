package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

const tenantAdminsLock = "tenant administrators"

// target is whom a change touches.
type target struct {
	// userID is empty where the user does not exist yet.
	userID anaplan.UserID
	// leavingAdmins would stop being active Tenant Administrators, if they are any.
	leavingAdmins []anaplan.UserID
	// adminJoins is set when the same change appoints another first.
	adminJoins bool
}

// authorize applies the permission rules before a write. A plan lets an unreadable fact pass;
// here a revocation waits until it is known not to lock the operator out.
func (c *Client) authorize(ctx context.Context, change permission.Change, who target) error {
	if err := c.CheckWritable(); err != nil {
		return err
	}
	standing, doubt := c.standing(ctx, change, who)
	if decision := permission.CheckChange(change, standing); decision.Verdict == permission.Denied {
		return denial(decision, nil)
	}
	if change.Revokes {
		return doubt
	}
	return nil
}

// standing gathers the facts for a change. doubt is a passing failure that left a lock-out fact unknown.
func (c *Client) standing(ctx context.Context, change permission.Change, who target) (standing permission.Standing, doubt error) {
	standing.HoldsNeededRole = c.CallerHolds(ctx, change.Needs())
	standing.TargetIsCaller, doubt = c.IsCaller(ctx, who.userID)
	if standing.TargetIsCaller == permission.Maybe && doubt == nil && c.KnowsCaller() && change.Revokes && change.Kind == anaplan.KindAdminRole {
		// The caller is known by address alone, and the role's holders tell whose that is.
		if _, doubt = c.RoleHolders(ctx, change.Role); doubt == nil {
			standing.TargetIsCaller, doubt = c.IsCaller(ctx, who.userID)
		}
	}
	if len(who.leavingAdmins) > 0 && !who.adminJoins && standing.HoldsNeededRole != permission.No {
		var err error
		standing.LeavesNoTenantAdmin, err = c.leavesNoTenantAdmin(ctx, change.Kind, who.leavingAdmins)
		doubt = errors.Join(doubt, err)
	}
	standing.Caller = c.CallerLabel()
	return standing, doubt
}

// KnowsCaller is false for an API key whose owner was not named: then no lock-out check can work.
func (c *Client) KnowsCaller() bool {
	key, isKey := c.config.Credentials.(APIKey)
	return !isKey || key.Owner != ""
}

// IsCaller tells whether the user is the one signed in.
func (c *Client) IsCaller(ctx context.Context, userID anaplan.UserID) (permission.Fact, error) {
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
	if email := c.knownEmail(userID); email != "" {
		return permission.Known(anaplan.SameName(email, caller.Email)), nil
	}
	return permission.Maybe, nil
}

// CallerHolds tells whether the caller holds a tenant role. It is found out once a run; where
// it could not be, the write itself will tell.
func (c *Client) CallerHolds(ctx context.Context, role anaplan.Role) permission.Fact {
	fact, _ := c.callerFacts.get(ctx, role, func(ctx context.Context) (permission.Fact, error) {
		if role == anaplan.UserAdmin {
			return c.callerReadsSCIM(ctx), nil
		}
		return c.callerHoldsByRolesAPI(ctx, role), nil
	})
	return fact
}

// callerReadsSCIM asks SCIM itself, which spares the provisional roles API.
func (c *Client) callerReadsSCIM(ctx context.Context) permission.Fact {
	if c.directory.readable.Load() {
		return permission.Yes
	}
	err := c.directory.try(ctx, markedSweep.shortcut, func() error { return errorOf(c.firstPage(ctx, markedSweep)) })
	if errors.Is(err, errShortcutFailed) {
		// It may be the filter that was refused, and not the caller.
		_, err = c.firstPage(ctx, fullSweep)
	}
	switch {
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
	} else if c.usesAPIKey() {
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

// tenantAdmins is for changes to accounts, which work whatever the roles API answers. It gives nil,
// and no error, where that API has failed or is not the caller's to use.
func (c *Client) tenantAdmins(ctx context.Context) ([]anaplan.RoleAssignment, error) {
	if admins, cached := c.roles.holders.peek(anaplan.TenantAdmin); cached || c.roles.refusal.Load() != nil || c.roles.outage.Load() != nil {
		return admins, nil
	}
	admins, err := c.RoleHolders(ctx, anaplan.TenantAdmin)
	if err == nil || ctx.Err() != nil || signInFailed(err) {
		return admins, err
	}
	if !errors.Is(err, anaplan.ErrDenied) {
		c.roles.outage.Store(&err)
	}
	return nil, nil
}

// TenantAdminsUnread is the failure of the roles API that has kept this run from checking for the last
// Tenant Administrator. It is nil for a caller who merely may not use that API.
func (c *Client) TenantAdminsUnread() error {
	if _, cached := c.roles.holders.peek(anaplan.TenantAdmin); cached {
		return nil
	}
	if refusal := c.roles.refusal.Load(); refusal != nil && !errors.Is(refusal, anaplan.ErrDenied) {
		return refusal.Cause
	}
	if outage := c.roles.outage.Load(); outage != nil {
		return *outage
	}
	return nil
}

// lockTenantAdmin keeps two administrators from each being removed because the other remains.
func (c *Client) lockTenantAdmin(ctx context.Context, userID anaplan.UserID) (unlock func(), err error) {
	if admins, err := c.tenantAdmins(ctx); err == nil && !includes(admins, anaplan.Grant{UserID: userID}) {
		return func() {}, nil
	}
	return c.locks.lock(ctx, tenantAdminsLock)
}

// leavesNoTenantAdmin insists on a fresh list for a change of the role itself. A change to an account makes do with less.
func (c *Client) leavesNoTenantAdmin(ctx context.Context, area anaplan.GrantKind, leaving []anaplan.UserID) (permission.Fact, error) {
	isLeaving := func(a anaplan.RoleAssignment) bool { return slices.Contains(leaving, a.UserID) }
	read := c.tenantAdmins
	if area == anaplan.KindAdminRole {
		read = func(ctx context.Context) ([]anaplan.RoleAssignment, error) {
			return c.RoleHolders(ctx, anaplan.TenantAdmin)
		}
	}
	admins, err := read(ctx)
	if admins == nil {
		return permission.Maybe, err
	}
	if !slices.ContainsFunc(admins, isLeaving) {
		return permission.No, nil
	}
	switch fresh, err := c.rereadRole(ctx, anaplan.TenantAdmin); {
	case err == nil:
		admins = fresh
	case area == anaplan.KindAdminRole || ctx.Err() != nil:
		return permission.Maybe, err
	}
	for _, admin := range admins {
		if isLeaving(admin) {
			continue
		}
		// One whose account cannot be read is not known to be inactive.
		if user, err := c.User(ctx, admin.UserID); err != nil || user.Active {
			return permission.No, nil //nolint:nilerr // A caller need not be able to read accounts.
		}
	}
	return permission.Yes, nil
}
