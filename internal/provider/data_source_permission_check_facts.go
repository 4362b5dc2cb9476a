package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// checkFacts fills in from the tenant what a permission check was not told. What it cannot read stays unknown.
type checkFacts struct {
	*providerData
	config *permissionCheckModel
	diags  *diag.Diagnostics

	// Until the account is read, only one of userID and email is known.
	userID      anaplan.UserID
	email       string
	workspaceID anaplan.WorkspaceID

	// notFound says that the address or ID may be mistyped, so that being on no list shows nothing.
	notFound bool

	account permission.Account
	unread  []string
}

func newCheckFacts(d *providerData, config *permissionCheckModel, diags *diag.Diagnostics) *checkFacts {
	f := &checkFacts{
		providerData: d, config: config, diags: diags, email: config.Email.ValueString(),
		userID: idOf[anaplan.UserID](config.UserID), workspaceID: idOf[anaplan.WorkspaceID](config.WorkspaceID),
		account: permission.Account{
			Authentication: permission.Authentication(config.Authentication.ValueString()),
			ModelRole:      config.ModelRole.ValueString(),
			ModelState:     anaplan.ModelState(config.ModelState.ValueString()),
			ModelRoles:     mappedValues(config.ModelRoles, roleColumnModel.role),
			Roles:          map[anaplan.Role]permission.Fact{},
		},
	}
	if known(config.SSO) {
		f.account.SSO = permission.Known(config.SSO.ValueBool())
	}
	return f
}

func (f *checkFacts) read(ctx context.Context) {
	for _, step := range []func(context.Context){f.readAccount, f.readRoles, f.readException, f.readModelState, f.readModelRole} {
		if step(ctx); f.diags.HasError() {
			return
		}
	}
}

func (f *checkFacts) subject() string { return cmp.Or(f.email, "user "+string(f.userID)) }

// got reports whether a read worked. Only a failed sign-in or an interruption fails the check.
func (f *checkFacts) got(what string, err error) bool {
	switch {
	case errors.Is(err, anaplan.ErrSignIn), errors.Is(err, context.Canceled):
		f.failed(f.diags, doing("check the permissions of "+f.subject()), err)
	case err != nil:
		refusal := explain(err)
		f.unread = append(f.unread, fmt.Sprintf("Not read: %s. %s. %s %s", what, refusal.Summary, refusal.Reason, refusal.Remedy))
	}
	return err == nil
}

func (f *checkFacts) readAccount(ctx context.Context) {
	user, err := f.findUser(ctx, f.userID, f.email)
	if f.notFound = errors.Is(err, anaplan.ErrNotVisible); f.notFound {
		f.diags.AddWarning("The user to check was not found", fmt.Sprintf(
			"This tenant shows no account for %s, so the answers are unknown. Either it does not exist yet, or it is a visitor's. "+
				"For an account that this configuration creates, set user_id from its resource.", f.subject()))
	}
	if errors.Is(err, anaplan.ErrDenied) && f.readCaller(ctx) || !f.got("the account", err) {
		return
	}
	f.userID, f.email = user.ID, user.Email
	f.account.Active, f.account.InTenant = permission.Known(user.Active), permission.Yes
	if f.workspaceID != "" {
		f.account.Member = permission.Known(user.InWorkspace(f.workspaceID))
	}
}

// readCaller lets an integration without any role check itself.
func (f *checkFacts) readCaller(ctx context.Context) bool {
	caller, err := f.client.Caller(ctx)
	if err != nil || caller.ID == "" || caller.ID != f.userID && !anaplan.SameName(caller.Email, f.email) {
		return false
	}
	f.userID, f.email = caller.ID, caller.Email
	f.account.Active, f.account.InTenant = permission.Yes, permission.Yes
	if f.workspaceID != "" {
		if _, err := f.client.Workspace(ctx, f.workspaceID); f.got("the workspace", err) {
			f.account.Member = permission.Yes
		}
	}
	return true
}

func (f *checkFacts) isSubject(holder anaplan.Holder) bool {
	if f.userID != "" {
		return holder.UserID == f.userID
	}
	return anaplan.SameName(holder.Email, f.email)
}

func (f *checkFacts) readRoles(ctx context.Context) {
	var (
		held     []anaplan.RoleAssignment
		unlisted []anaplan.Role
		err      error
	)
	if f.userID != "" {
		held, err = f.client.RolesOf(ctx, f.userID)
	} else {
		held, err = f.client.RoleAssignments(ctx)
	}
	if err == nil {
		unlisted, err = f.client.UnlistedRoles(ctx)
	}
	if !f.got("administration roles", err) {
		f.readAdminList(ctx)
		return
	}
	// Being on no list says nothing about someone who was not found: a visitor's roles are another tenant's.
	if f.account.InTenant == permission.Yes {
		for _, role := range anaplan.Roles() {
			f.account.Roles[role] = permission.No
		}
		f.account.AdminElsewhere = permission.No
	}
	for _, role := range unlisted {
		f.account.Roles[role] = permission.Maybe
	}
	if len(unlisted) > 0 {
		f.unread = append(f.unread, "Not read: "+strings.Join(mapped(unlisted, anaplan.Role.Title), ", ")+". The roles API does not list them.")
	}
	if slices.Contains(unlisted, anaplan.WorkspaceAdmin) {
		f.account.AdminElsewhere = permission.Maybe
		f.readAdminList(ctx)
	}
	if f.workspaceID == "" && f.account.InTenant == permission.Yes && slices.ContainsFunc(held, isWorkspaceAdmin) {
		f.account.Roles[anaplan.WorkspaceAdmin] = permission.Maybe
	}
	for _, assignment := range held {
		switch {
		case !f.isSubject(assignment.Holder):
		case !assignment.Role.PerWorkspace(), assignment.WorkspaceID == f.workspaceID:
			f.account.Roles[assignment.Role] = permission.Yes
		case isWorkspaceAdmin(assignment):
			f.account.AdminElsewhere = permission.Yes
		}
	}
}

func isWorkspaceAdmin(assignment anaplan.RoleAssignment) bool {
	return assignment.Role == anaplan.WorkspaceAdmin
}

// readAdminList stands in for the roles API as far as it can.
func (f *checkFacts) readAdminList(ctx context.Context) {
	if f.workspaceID == "" || f.email == "" || f.diags.HasError() {
		return
	}
	if listed, err := f.client.ListedAsAdmin(ctx, f.workspaceID, f.email); f.got("the workspace's administrators", err) && (listed || !f.notFound) {
		f.account.Roles[anaplan.WorkspaceAdmin] = permission.Known(listed)
	}
}

func (f *checkFacts) readException(ctx context.Context) {
	if f.workspaceID == "" || f.account.SSO == permission.No {
		return
	}
	holders, err := f.client.ExceptionUsers(ctx, f.workspaceID)
	if !f.got("the workspace's exception users", err) {
		return
	}
	nameless := slices.ContainsFunc(holders, func(holder anaplan.Holder) bool { return holder.Email == "" })
	if listed := slices.ContainsFunc(holders, f.isSubject); listed || !f.notFound && (f.userID != "" || !nameless) {
		f.account.Exception = permission.Known(listed)
	}
}

func (f *checkFacts) model() anaplan.ModelRef {
	return anaplan.ModelRef{WorkspaceID: f.workspaceID, ModelID: idOf[anaplan.ModelID](f.config.ModelID)}
}

func (f *checkFacts) readModelState(ctx context.Context) {
	if f.config.ModelID.IsNull() || f.account.ModelState != "" {
		return
	}
	if model, err := f.client.TryModel(ctx, f.model()); f.got("the model's state", err) {
		f.account.ModelState = model.State()
	}
}

func (f *checkFacts) readModelRole(ctx context.Context) {
	if f.config.ModelID.IsNull() || f.account.ModelRole != "" {
		return
	}
	actions := anaplan.UsersActions(f.settings.ModelDefaults)
	actions.UsersExport = cmp.Or(f.config.UsersExport.ValueString(), actions.UsersExport)
	if f.userID != "" {
		if role, err := f.client.ModelRole(ctx, f.model(), actions, f.userID); f.got("the model role", err) {
			f.account.ModelRole = role
		}
		return
	}
	// The export lists only members, so a row in it also settles what the account could not.
	users, err := f.client.ModelUsers(ctx, f.model(), actions)
	row := slices.IndexFunc(users, func(user anaplan.ModelUser) bool { return anaplan.SameName(user.Email, f.email) })
	if f.got("the model role", err) && row >= 0 {
		f.account.ModelRole, f.account.Member = users[row].Role, permission.Yes
	}
}
