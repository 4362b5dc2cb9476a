package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// ModelRoleChange moves one user from one model role to another. permission.NoAccess stands for
// no role: in From it makes a new assignment, and in To a revocation.
type ModelRoleChange struct {
	anaplan.Grant
	Actions anaplan.UsersActions
	// From is the role that the plan showed. No other is ever replaced.
	From, To string
}

// SetModelRole makes the change and proves it with a fresh export. Changes that arrive together
// share one import. held is the user's role as last seen, and empty where that is not known.
func (c *Client) SetModelRole(ctx context.Context, change ModelRoleChange) (held string, err error) {
	if err := change.Check(); err != nil {
		return "", err
	}
	if strings.TrimSpace(change.From) == "" || strings.TrimSpace(change.To) == "" {
		return "", errors.New("a model role needs a name")
	}
	if err := c.CheckWritable(); err != nil {
		return "", err
	}
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	membership := c.newMembership(change.WorkspaceID, change.UserID)
	if membership == nil || change.To == anaplan.NoAccess {
		return c.setModelRole(ctx, change, false)
	}
	unlock, err := c.lockModelRole(ctx, change)
	if err != nil {
		return "", explainModelTimeout(err)
	}
	defer unlock()
	if held, err = c.setModelRole(ctx, change, true); err == nil {
		membership.assigned.Store(change.ModelID, true)
	}
	return held, err
}

// lockModelRole keeps the removal of a default role from undoing an assignment.
func (c *Client) lockModelRole(ctx context.Context, change ModelRoleChange) (unlock func(), err error) {
	return c.locks.lock(ctx, fmt.Sprint(change.Grant))
}

// setModelRole with replacesDefault takes Full Access for the role that Anaplan gave a new member, and for nobody's grant.
func (c *Client) setModelRole(ctx context.Context, change ModelRoleChange, replacesDefault bool) (held string, err error) {
	taking := change
	if replacesDefault {
		taking.From = anaplan.FullAccess
	}
	if err := c.checkNotOwnRole(ctx, taking); err != nil {
		return "", err
	}
	held, err = c.enqueue(ctx, change, replacesDefault)
	if change.To == anaplan.NoAccess && errors.Is(err, anaplan.ErrModelGone) {
		return anaplan.NoAccess, nil
	}
	return held, explainModelTimeout(err)
}

// checkNotOwnRole refuses any change of the caller's role, since a name that the model lacks would yield No Access.
func (c *Client) checkNotOwnRole(ctx context.Context, change ModelRoleChange) error {
	if change.From == anaplan.NoAccess {
		return nil
	}
	own, err := c.IsCaller(ctx, change.UserID)
	if own != permission.Yes {
		return err
	}
	return denial(permission.CheckChange(permission.Change{Kind: anaplan.KindModelRole, Revokes: true}, permission.Standing{TargetIsCaller: own}), nil)
}

// CheckPlannedModelRole gives the known denial of a planned change, whose IDs are empty while they are
// unknown. ErrNotVisible is something missing that the same apply may yet supply.
func (c *Client) CheckPlannedModelRole(ctx context.Context, plan Plan, change ModelRoleChange) error {
	if err := c.checkNotOwnRole(ctx, change); anaplan.IsRefusal(err) {
		return err
	}
	if err := c.CheckPlannedUsersActions(ctx, plan, change.Model(), change.Actions); err != nil || change.Check() != nil || change.From != anaplan.NoAccess {
		return err
	}
	view, err := c.viewUsers(ctx, change.Model(), change.Actions)
	if err != nil {
		return c.unlessSupplied(ctx, plan, change.Model(), err)
	}
	user, member, err := c.findInModel(ctx, view, change.UserID, c.User)
	switch {
	case err == nil && user.Role == anaplan.FullAccess && c.newMembership(change.WorkspaceID, change.UserID) != nil:
		return nil
	case err == nil && user.Role != anaplan.NoAccess:
		return change.exists(user.Role)
	case err == nil && member, plan.Supplies(anaplan.MembershipGrant(change.WorkspaceID, change.UserID)):
		return nil
	case err == nil:
		return notInWorkspace()
	}
	return err
}

// CheckPlannedUsersActions gives the known reason why the caller cannot set roles in the model with these actions.
func (c *Client) CheckPlannedUsersActions(ctx context.Context, plan Plan, ref anaplan.ModelRef, actions anaplan.UsersActions) error {
	if ref.WorkspaceID == "" || ref.ModelID == "" {
		return nil
	}
	if _, err := c.findUsersImport(ctx, ref, actions); err != nil {
		return c.unlessSupplied(ctx, plan, ref, err)
	}
	if model, err := c.TryModel(ctx, ref); err == nil && model.State() == anaplan.StateLocked {
		return refusedByState(http.StatusLocked, nil)
	}
	_, err := c.viewUsers(ctx, ref, actions)
	return c.unlessSupplied(ctx, plan, ref, err)
}

// unlessSupplied drops the denial of a caller whom the same plan first makes a workspace administrator.
func (c *Client) unlessSupplied(ctx context.Context, plan Plan, ref anaplan.ModelRef, err error) error {
	if !errors.Is(err, anaplan.ErrNotWorkspaceAdmin) {
		return err
	}
	caller, callerErr := c.Caller(ctx)
	if callerErr == nil && plan.Supplies(anaplan.AdminRoleGrant(caller.ID, anaplan.WorkspaceAdmin, ref.WorkspaceID)) {
		return nil
	}
	return err
}

// ModelRolesInUse lists Full Access and the roles that someone holds. No API lists the others.
func (c *Client) ModelRolesInUse(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) ([]string, error) {
	view, err := c.viewUsers(ctx, ref, actions)
	if err != nil {
		return nil, err
	}
	return view.roles, nil
}

func (m ModelRoleChange) exists(held string) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrExists, Layer: anaplan.LayerModel, Subject: anaplan.SubjectUser, Existing: m.Grant, Summary: "The user already has a role in the model",
		Reason: fmt.Sprintf("They hold %q. Taking that over silently would let this configuration revoke what someone else gave.", held),
		Next:   anaplan.NextAdopt,
	}
}

func notInWorkspace() error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectUser, Summary: "The user is not in the model's workspace",
		Reason: "Only a member of the workspace can be given a role, since an import must never add a user.",
		Next:   anaplan.NextAddMember,
	}
}
