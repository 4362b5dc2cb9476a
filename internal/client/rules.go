package client

import (
	"context"
	"errors"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

// Plan tells what the run's plan gives so far. A prerequisite that it supplies is no denial.
type Plan interface {
	// Supplies also answers "is the account activated?" for an AccountGrant, and "in any workspace?" for a role without one.
	Supplies(anaplan.Grant) bool
}

// checkPlanned applies the permission rules at plan. Only a known denial is an error, and a role that
// the same plan gives the caller first is none.
func (c *Client) checkPlanned(ctx context.Context, plan Plan, change permission.Change, who target) error {
	facts, readErr := c.callerFacts(ctx, change, who)
	if facts.HoldsNeededRole == permission.No {
		// A user who is not known yet may turn out to be the caller.
		caller, _ := c.Caller(ctx)
		if plan.Supplies(anaplan.AdminRoleGrant(caller.ID, change.Needs(), "")) || plan.Supplies(anaplan.AdminRoleGrant("", change.Needs(), "")) {
			facts.HoldsNeededRole = permission.Maybe
		}
		facts.Caller = c.CallerLabel()
	}
	if decision := permission.CheckChange(change, facts); decision.Verdict == permission.Denied {
		return api.Denial(decision, nil)
	}
	if change.Revokes && errors.Is(readErr, anaplan.ErrDenied) {
		return readErr
	}
	return nil
}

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
	facts, readErr := c.callerFacts(ctx, change, who)
	if decision := permission.CheckChange(change, facts); decision.Verdict == permission.Denied {
		return api.Denial(decision, nil)
	}
	if change.Revokes {
		return readErr
	}
	return nil
}

// callerFacts gathers the facts for a change. readErr is a temporary failure that left a lock-out fact unknown.
func (c *Client) callerFacts(ctx context.Context, change permission.Change, who target) (facts permission.CallerFacts, readErr error) {
	facts.HoldsNeededRole = c.CallerHolds(ctx, change.Needs())
	facts.TargetIsCaller, readErr = c.isCaller(ctx, who.userID)
	if facts.TargetIsCaller == permission.Maybe && readErr == nil && c.KnowsCaller() && change.Revokes && change.Kind == anaplan.KindAdminRole {
		// The caller is known by address alone, and the role's holders tell whose that is.
		if _, readErr = c.roleHolders(ctx, change.Role); readErr == nil {
			facts.TargetIsCaller, readErr = c.isCaller(ctx, who.userID)
		}
	}
	if len(who.leavingAdmins) > 0 && !who.adminJoins && facts.HoldsNeededRole != permission.No {
		var err error
		facts.LeavesNoTenantAdmin, err = c.leavesNoTenantAdmin(ctx, change.Kind, who.leavingAdmins)
		readErr = errors.Join(readErr, err)
	}
	facts.Caller = c.CallerLabel()
	return facts, readErr
}

// tenantAdmins is for changes to accounts, which work whatever the roles API answers. It gives nil,
// and no error, where that API has failed or is not the caller's to use.
func (c *Client) tenantAdmins(ctx context.Context) ([]anaplan.RoleAssignment, error) {
	// Once the catalog has been read, a refusal may concern another role's holders alone.
	_, answers := c.roles.catalog.Peek(struct{}{})
	if admins, cached := c.roles.holders.Peek(anaplan.TenantAdmin); cached || !answers && c.roles.refusal.Load() != nil || c.roles.outage.Load() != nil {
		return admins, nil //nolint:nilerr // TenantAdminsUnread reports the failure.
	}
	admins, err := c.roleHolders(ctx, anaplan.TenantAdmin)
	if err == nil || ctx.Err() != nil || transport.SignInFailed(err) {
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
	if _, cached := c.roles.holders.Peek(anaplan.TenantAdmin); cached {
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
	return c.locks.Lock(ctx, tenantAdminsLock)
}

// leavesNoTenantAdmin insists on a fresh list for a change of the role itself. A change to an account accepts an earlier one.
func (c *Client) leavesNoTenantAdmin(ctx context.Context, kind anaplan.GrantKind, leaving []anaplan.UserID) (permission.Fact, error) {
	isLeaving := func(a anaplan.RoleAssignment) bool { return slices.Contains(leaving, a.UserID) }
	read := c.tenantAdmins
	if kind == anaplan.KindAdminRole {
		read = func(ctx context.Context) ([]anaplan.RoleAssignment, error) {
			return c.roleHolders(ctx, anaplan.TenantAdmin)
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
	case kind == anaplan.KindAdminRole || ctx.Err() != nil:
		return permission.Maybe, err
	}
	for _, admin := range admins {
		if isLeaving(admin) || c.hasRevoked(admin.Grant()) {
			continue
		}
		// One whose account cannot be read is not known to be inactive.
		if user, err := c.directory.FreshRecord(ctx, admin.UserID); err != nil || user.Active {
			return permission.No, nil //nolint:nilerr // A caller need not be able to read accounts.
		}
	}
	return permission.Yes, nil
}
