package inventory

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
)

// AccountOptions say whose permissions ReadAccount reads, and where.
type AccountOptions struct {
	// One of UserID and Email is required.
	UserID anaplan.UserID
	Email  string
	// WorkspaceID is optional, and so is ModelID, which needs it.
	WorkspaceID anaplan.WorkspaceID
	ModelID     anaplan.ModelID
	// Given has the facts that the caller knows already. A model role or model state in it is not read.
	Given permission.Account
	// Requests are what the user is to do. SourceRoles has their role in models that imports read, where the caller knows it already.
	Requests    []permission.Request
	SourceRoles map[anaplan.ModelID]string
	// Actions name the model's Users export and its columns.
	Actions anaplan.UsersActions
	// Explain is required. It words the lines of Unread.
	Explain ExplainFunc
}

// AccountFacts is what the tenant shows of an account. What could not be read is unknown.
type AccountFacts struct {
	Account permission.Account
	// Subject names the account in a message.
	Subject string
	// NotFound says that the tenant shows no such account. The address or ID may be mistyped, so absence from a list proves nothing.
	NotFound bool
	// Unread has a line for each read that failed.
	Unread []string
	// Requests are those of the options, with the steps, kinds and sources that the model gives.
	Requests []permission.Request
	// Warnings say where the requests or grids differ from the model, or could not be compared with it.
	Warnings []string
}

// accountReader holds the state of one ReadAccount.
type accountReader struct {
	client  *client.Client
	options AccountOptions

	// Until the account is read, only one of userID and email is known.
	userID      anaplan.UserID
	email       string
	workspaceID anaplan.WorkspaceID

	notFound bool
	account  permission.Account
	unread   []string
	requests []permission.Request
	warnings []string
	// warnedUnread keeps a model that cannot be opened to one warning.
	warnedUnread bool
	// err ends the reading.
	err error
}

// ReadAccount reads the facts that a permission check needs. It returns an error only if sign-in fails or ctx is cancelled;
// Subject and NotFound are set even then.
func ReadAccount(ctx context.Context, api *client.Client, options AccountOptions) (AccountFacts, error) {
	r := &accountReader{client: api, options: options, userID: options.UserID, email: options.Email, workspaceID: options.WorkspaceID, account: options.Given}
	r.requests = slices.Clone(options.Requests)
	r.account.Roles = map[anaplan.Role]permission.Fact{}
	maps.Copy(r.account.Roles, options.Given.Roles)
	for _, step := range []func(context.Context){
		r.readAccount, r.readRoles, r.readException, r.readModelState, r.readModelRole, r.readActions, r.readSources, r.compareGrids,
	} {
		if step(ctx); r.err != nil {
			break
		}
	}
	return AccountFacts{
		Account: r.account, Subject: cmp.Or(r.email, "user "+string(r.userID)), NotFound: r.notFound, Unread: r.unread,
		Requests: r.requests, Warnings: r.warnings,
	}, r.err
}

// succeeded reports whether a read worked, and records why not.
func (r *accountReader) succeeded(what string, err error) bool {
	switch {
	case errors.Is(err, anaplan.ErrSignIn), errors.Is(err, context.Canceled):
		r.err = err
	case err != nil:
		r.unread = append(r.unread, notRead(what, r.options.Explain(err)))
	}
	return err == nil
}

func (r *accountReader) findUser(ctx context.Context) (anaplan.User, error) {
	if r.userID == "" {
		return r.client.UserByEmail(ctx, r.email)
	}
	return r.client.User(ctx, r.userID)
}

func (r *accountReader) readAccount(ctx context.Context) {
	user, err := r.findUser(ctx)
	r.notFound = errors.Is(err, anaplan.ErrNotVisible)
	if errors.Is(err, anaplan.ErrDenied) && r.readCaller(ctx) || !r.succeeded("the account", err) {
		return
	}
	r.userID, r.email = user.ID, user.Email
	r.account.Active, r.account.InTenant = permission.Known(user.Active), permission.Yes
	if r.workspaceID != "" {
		r.account.Member = permission.Known(user.InWorkspace(r.workspaceID))
	}
}

// readCaller lets an integration without any role check itself.
func (r *accountReader) readCaller(ctx context.Context) bool {
	caller, err := r.client.Caller(ctx)
	if err != nil || caller.ID == "" || caller.ID != r.userID && !anaplan.SameName(caller.Email, r.email) {
		return false
	}
	r.userID, r.email = caller.ID, caller.Email
	r.account.Active, r.account.InTenant = permission.Yes, permission.Yes
	if r.workspaceID != "" {
		if _, err := r.client.Workspace(ctx, r.workspaceID); r.succeeded("the workspace", err) {
			r.account.Member = permission.Yes
		}
	}
	return true
}

func (r *accountReader) isSubject(holder anaplan.Holder) bool {
	if r.userID != "" {
		return holder.UserID == r.userID
	}
	return anaplan.SameName(holder.Email, r.email)
}

func (r *accountReader) readRoles(ctx context.Context) {
	var (
		held     []anaplan.RoleAssignment
		unlisted []anaplan.Role
		err      error
	)
	if r.userID != "" {
		held, err = r.client.RolesOf(ctx, r.userID)
	} else {
		held, err = r.client.RoleAssignments(ctx)
	}
	if err == nil {
		unlisted, err = r.client.UnlistedRoles(ctx)
	}
	if !r.succeeded("administration roles", err) {
		r.readAdminList(ctx)
		return
	}
	// Being on no list says nothing about someone who was not found: a visitor's roles are another tenant's.
	if r.account.InTenant == permission.Yes {
		for _, role := range anaplan.Roles() {
			r.account.Roles[role] = permission.No
		}
		r.account.AdminElsewhere = permission.No
	}
	for _, role := range unlisted {
		r.account.Roles[role] = permission.Maybe
	}
	if len(unlisted) > 0 {
		r.unread = append(r.unread, "Not read: "+strings.Join(mapped(unlisted, anaplan.Role.Title), ", ")+". The roles API does not list them.")
	}
	if slices.Contains(unlisted, anaplan.WorkspaceAdmin) {
		r.account.AdminElsewhere = permission.Maybe
		r.readAdminList(ctx)
	}
	if r.workspaceID == "" && r.account.InTenant == permission.Yes && slices.ContainsFunc(held, isWorkspaceAdmin) {
		r.account.Roles[anaplan.WorkspaceAdmin] = permission.Maybe
	}
	for _, assignment := range held {
		switch {
		case !r.isSubject(assignment.Holder):
		case !assignment.Role.PerWorkspace(), assignment.WorkspaceID == r.workspaceID:
			r.account.Roles[assignment.Role] = permission.Yes
		case isWorkspaceAdmin(assignment):
			r.account.AdminElsewhere = permission.Yes
		}
	}
}

func isWorkspaceAdmin(assignment anaplan.RoleAssignment) bool {
	return assignment.Role == anaplan.WorkspaceAdmin
}

// readAdminList falls back on the workspace's own list of administrators where the roles API does not answer.
func (r *accountReader) readAdminList(ctx context.Context) {
	if r.workspaceID == "" || r.email == "" || r.err != nil {
		return
	}
	if listed, err := r.client.ListedAsAdmin(ctx, r.workspaceID, r.email); r.succeeded("the workspace's administrators", err) && (listed || !r.notFound) {
		r.account.Roles[anaplan.WorkspaceAdmin] = permission.Known(listed)
	}
}

func (r *accountReader) readException(ctx context.Context) {
	if r.workspaceID == "" || r.account.SSO == permission.No {
		return
	}
	holders, err := r.client.ExceptionUsers(ctx, r.workspaceID)
	if !r.succeeded("the workspace's exception users", err) {
		return
	}
	nameless := slices.ContainsFunc(holders, func(holder anaplan.Holder) bool { return holder.Email == "" })
	if listed := slices.ContainsFunc(holders, r.isSubject); listed || !r.notFound && (r.userID != "" || !nameless) {
		r.account.Exception = permission.Known(listed)
	}
}

func (r *accountReader) model() anaplan.ModelRef {
	return anaplan.ModelRef{WorkspaceID: r.workspaceID, ModelID: r.options.ModelID}
}

func (r *accountReader) readModelState(ctx context.Context) {
	if r.options.ModelID == "" || r.account.ModelState != "" {
		return
	}
	if model, err := r.client.TryModel(ctx, r.model()); r.succeeded("the model's state", err) {
		r.account.ModelState = model.State()
	}
}

func (r *accountReader) readModelRole(ctx context.Context) {
	if r.options.ModelID == "" || r.account.ModelRole != "" {
		return
	}
	if r.userID != "" {
		if role, err := r.client.ModelRole(ctx, r.model(), r.options.Actions, r.userID); r.succeeded("the model role", err) {
			r.account.ModelRole = role
		}
		return
	}
	// The export lists only members, so a row in it also proves the membership.
	users, err := r.client.ModelUsers(ctx, r.model(), r.options.Actions)
	row := slices.IndexFunc(users, func(user anaplan.ModelUser) bool { return anaplan.SameName(user.Email, r.email) })
	if r.succeeded("the model role", err) && row >= 0 {
		r.account.ModelRole, r.account.Member = users[row].Role, permission.Yes
	}
}
