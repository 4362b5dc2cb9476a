package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/permission"
)

// ModelRoleChange moves one user from one model role to another. permission.NoAccess stands for
// no role: in From it makes a new assignment, and in To a revocation.
type ModelRoleChange struct {
	Model   ModelRef
	Actions UsersActions
	UserID  string
	// From is the role that the plan showed. No other is ever replaced.
	From, To string
}

// ID is the assignment's import ID.
func (m ModelRoleChange) ID() string {
	return m.Model.WorkspaceID + "/" + m.Model.ModelID + "/" + m.UserID
}

// Check reports a malformed ID.
func (m ModelRoleChange) Check() error {
	if err := m.Model.Check(); err != nil {
		return err
	}
	_, err := canonicalID(m.UserID)
	return err
}

func (m ModelRoleChange) canonical() ModelRoleChange {
	m.Model, m.UserID = NewModelRef(m.Model.WorkspaceID, m.Model.ModelID), strings.ToLower(m.UserID)
	return m
}

// SetModelRole makes the change and proves it with a fresh export. Changes that arrive together
// share one import. held is the user's role as last seen, and empty where that is not known.
func (c *Client) SetModelRole(ctx context.Context, change ModelRoleChange) (held string, err error) {
	change = change.canonical()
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
	membership := c.newMembership(change.Model.WorkspaceID, change.UserID)
	if membership == nil || change.To == permission.NoAccess {
		return c.setModelRole(ctx, change, false)
	}
	unlock, err := c.lockModelRole(ctx, change)
	if err != nil {
		return "", explainModelTimeout(err)
	}
	defer unlock()
	if held, err = c.setModelRole(ctx, change, true); err == nil {
		membership.assigned.Store(change.Model.ModelID, true)
	}
	return held, err
}

// lockModelRole keeps the removal of a default role from undoing an assignment.
func (c *Client) lockModelRole(ctx context.Context, change ModelRoleChange) (unlock func(), err error) {
	return c.locks.lock(ctx, "model role "+change.ID())
}

// setModelRole with replacesDefault takes Full Access for the role that Anaplan gave a new member, and for nobody's grant.
func (c *Client) setModelRole(ctx context.Context, change ModelRoleChange, replacesDefault bool) (held string, err error) {
	taking := change
	if replacesDefault {
		taking.From = permission.FullAccess
	}
	if err := c.checkNotOwnRole(ctx, taking); err != nil {
		return "", err
	}
	held, err = c.enqueue(ctx, change, replacesDefault)
	if change.To == permission.NoAccess && errors.Is(err, ErrModelGone) {
		return permission.NoAccess, nil
	}
	return held, explainModelTimeout(err)
}

// checkNotOwnRole refuses any change of the caller's role, since a name that the model lacks would yield No Access.
func (c *Client) checkNotOwnRole(ctx context.Context, change ModelRoleChange) error {
	if change.From == permission.NoAccess {
		return nil
	}
	own, err := c.IsCaller(ctx, change.UserID)
	if own != permission.Yes {
		return err
	}
	return denial(permission.CheckChange(permission.Change{Revokes: true}, permission.Standing{TargetIsCaller: own}), nil)
}

// AssessModelRole gives the known denial of a planned change, whose IDs are empty while they are
// unknown. ErrNotVisible is something missing that the same apply may yet supply.
func (c *Client) AssessModelRole(ctx context.Context, change ModelRoleChange) error {
	change = change.canonical()
	if err := c.checkNotOwnRole(ctx, change); explained(err) {
		return err
	}
	if err := c.AssessUsersActions(ctx, change.Model, change.Actions); err != nil || change.Check() != nil || change.From != permission.NoAccess {
		return err
	}
	view, err := c.viewUsers(ctx, change.Model, change.Actions)
	if err != nil {
		return c.unlessSupplied(ctx, change.Model, err)
	}
	user, member, err := c.findInModel(ctx, view, change.UserID, c.User)
	switch {
	case err == nil && user.Role == permission.FullAccess && c.newMembership(change.Model.WorkspaceID, change.UserID) != nil:
		return nil
	case err == nil && user.Role != permission.NoAccess:
		return change.exists(user.Role)
	case err == nil && member, c.Expects(MembershipGrant(change.Model.WorkspaceID, change.UserID)):
		return nil
	case err == nil:
		return notInWorkspace()
	}
	return err
}

// AssessUsersActions gives the known reason why the caller cannot set roles in the model with these actions.
func (c *Client) AssessUsersActions(ctx context.Context, ref ModelRef, actions UsersActions) error {
	if ref = NewModelRef(ref.WorkspaceID, ref.ModelID); ref.WorkspaceID == "" || ref.ModelID == "" {
		return nil
	}
	if _, err := c.findUsersImport(ctx, ref, actions); err != nil {
		return c.unlessSupplied(ctx, ref, err)
	}
	if model, err := c.TryModel(ctx, ref); err == nil && model.State() == permission.StateLocked {
		return refusedByState(http.StatusLocked, nil)
	}
	_, err := c.viewUsers(ctx, ref, actions)
	return c.unlessSupplied(ctx, ref, err)
}

// unlessSupplied drops the denial of a caller whom the same plan first makes a workspace administrator.
func (c *Client) unlessSupplied(ctx context.Context, ref ModelRef, err error) error {
	if !errors.Is(err, ErrNotWorkspaceAdmin) {
		return err
	}
	caller, callerErr := c.Caller(ctx)
	if callerErr == nil && c.Expects(RoleGrant(caller.ID, permission.WorkspaceAdmin, ref.WorkspaceID)) {
		return nil
	}
	return err
}

// ModelRolesInUse lists Full Access and the roles that someone holds. No API lists the others.
func (c *Client) ModelRolesInUse(ctx context.Context, ref ModelRef, actions UsersActions) ([]string, error) {
	view, err := c.viewUsers(ctx, NewModelRef(ref.WorkspaceID, ref.ModelID), actions)
	if err != nil {
		return nil, err
	}
	return view.roles, nil
}

func (m ModelRoleChange) exists(held string) error {
	return &Refusal{
		Kind: ErrExists, Layer: permission.LayerModel, Subject: SubjectUser, ImportID: m.ID(), Summary: "The user already has a role in the model",
		Reason: fmt.Sprintf("They hold %q. Taking that over silently would let this configuration revoke what someone else gave.", held),
		Remedy: "Import it if this configuration should manage it.",
	}
}

func notInWorkspace() error {
	return &Refusal{
		Kind: ErrNotVisible, Layer: permission.LayerWorkspace, Subject: SubjectUser, Summary: "The user is not in the model's workspace",
		Reason: "Only a member of the workspace can be given a role, since an import must never add a user.",
		Remedy: "Add them first, with anaplan_workspace_member or workspace_ids, and make this resource depend on that one.",
	}
}
