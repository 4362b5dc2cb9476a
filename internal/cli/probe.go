package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/client/userstab"
	"terraform-provider-anaplan/internal/permission"
)

// probeRetries keeps a tenant check quick where an API is down.
const probeRetries = 2

// checkName is one read that a probe tries. Its value is its title.
type checkName string

// The checks, in the order in which they run.
const (
	checkSignIn         checkName = "Sign-in"
	checkCaller         checkName = "Caller"
	checkWorkspaces     checkName = "Workspaces"
	checkUsers          checkName = "Users (SCIM)"
	checkUserFilter     checkName = "Users by range filter"
	checkSignInTimes    checkName = "Sign-in times"
	checkAdmins         checkName = "Workspace administrators"
	checkVisitors       checkName = "Workspace visitors"
	checkExceptions     checkName = "Exception users"
	checkRoles          checkName = "Roles"
	checkRoleHolders    checkName = "Role holders"
	checkUserRoles      checkName = "A user's roles"
	checkModels         checkName = "Models"
	checkUserActions    checkName = "Saved Users actions"
	checkUsersDimension checkName = "Users dimension"
	checkAudit          checkName = "Audit events"
)

// checkOutcome is how a check ended.
type checkOutcome string

// The outcomes.
const (
	// outcomeOK is an answer that the provider's own decoder accepted.
	outcomeOK checkOutcome = "ok"
	// outcomeRefused is an API that is not this caller's, or this credential's, to use.
	outcomeRefused checkOutcome = "refused"
	// outcomeMismatch is an answer in another shape.
	outcomeMismatch checkOutcome = "mismatch"
	// outcomeFailed is no answer, or one that is neither a result nor a refusal.
	outcomeFailed checkOutcome = "failed"
	// outcomeSkipped is a check that had nothing to try.
	outcomeSkipped checkOutcome = "skipped"
)

// checkResult is the end of one check.
type checkResult struct {
	Check   checkName
	Outcome checkOutcome
	// Advice is for the operator, and may name them or their objects.
	Advice string
	// Evidence and Shape hold no value from the tenant. Shape is set for a mismatch.
	Evidence string
	Shape    []shapeField
	// Problem is the decoder's complaint about a mismatch, without any name that may be data.
	Problem string
}

// diagnosis is what a probe found.
type diagnosis struct {
	// SignedIn is false if the probe stopped because the credentials did not get through.
	SignedIn bool
	Caller   anaplan.Caller
	Results  []checkResult
	Models   []modelReadiness
	// RolesAnswers has the shape of each answer that the checks of the roles API got.
	RolesAnswers map[checkName][]answerShape
	// Holds has the roles that changes need, as far as reads can tell.
	Holds map[anaplan.Role]permission.Fact
}

// skipped is the reason why a check had nothing to try.
type skipped string

func (s skipped) Error() string { return string(s) }

type probe struct {
	client *client.Client
	conn   *transport.Client
	api    *api.Client
	tabs   *userstab.Tabs

	last        *lastAnswer
	found       diagnosis
	workspaceID anaplan.WorkspaceID
	models      []anaplan.Model
	actions     anaplan.UsersActions
	modelLimit  int
}

// runProbes tries one read of each kind through the decoders that the provider uses, and changes
// nothing. actions names the saved actions to look for, in at most modelLimit models.
func runProbes(ctx context.Context, config transport.Config, actions anaplan.UsersActions, modelLimit int) (diagnosis, error) {
	config.ReadOnly, config.MaxRetries = true, min(config.MaxRetries, probeRetries)
	c, err := client.New(config)
	if err != nil {
		return diagnosis{}, err
	}
	p := &probe{client: c, last: &lastAnswer{}, actions: actions, modelLimit: modelLimit}
	p.found.RolesAnswers = map[checkName][]answerShape{}
	p.conn, p.api, p.tabs = c.Layers()
	p.conn.Intercept(func(next http.RoundTripper) http.RoundTripper { p.last.next = next; return p.last })

	if p.found.SignedIn = p.try(ctx, checkSignIn, p.signIn) == outcomeOK; !p.found.SignedIn {
		return p.found, ctx.Err()
	}
	p.try(ctx, checkCaller, p.readCaller)
	p.try(ctx, checkWorkspaces, p.readWorkspaces)
	users := p.try(ctx, checkUsers, p.readUsers)
	p.try(ctx, checkUserFilter, func(ctx context.Context) error { return errorOf(p.api.UsersPage(ctx, api.MarkedUsers, 0)) })
	p.try(ctx, checkSignInTimes, func(ctx context.Context) error { return errorOf(p.client.SignInRecords(ctx)) })
	p.try(ctx, checkAdmins, inSampleWorkspace(p, p.client.WorkspaceAdmins))
	p.try(ctx, checkVisitors, inSampleWorkspace(p, p.client.WorkspaceVisitors))
	p.try(ctx, checkExceptions, inSampleWorkspace(p, p.api.ExceptionUsers))
	p.tryRoles(ctx, checkRoles, func(ctx context.Context) error { return errorOf(p.client.AdminRoles(ctx)) })
	p.tryRoles(ctx, checkRoleHolders, p.readRoleHolders)
	p.tryRoles(ctx, checkUserRoles, p.readOwnRoles)
	p.try(ctx, checkModels, p.readModels)
	p.try(ctx, checkUserActions, p.findUsersActions)
	p.try(ctx, checkUsersDimension, p.compareUsersDimension)
	p.try(ctx, checkAudit, p.readAudit)

	p.found.Holds = map[anaplan.Role]permission.Fact{}
	for _, role := range []anaplan.Role{anaplan.UserAdmin, anaplan.TenantSecurityAdmin, anaplan.TenantAdmin} {
		if role == anaplan.UserAdmin && users == outcomeOK {
			p.found.Holds[role] = permission.Yes // Only a User Administrator can list users.
			continue
		}
		p.found.Holds[role] = p.client.CallerHolds(ctx, role)
	}
	return p.found, ctx.Err()
}

func errorOf[T any](_ T, err error) error { return err }

func (p *probe) try(ctx context.Context, check checkName, read func(context.Context) error) checkOutcome {
	result := checkResult{Check: check, Outcome: outcomeOK}
	if err := read(ctx); err != nil {
		p.judge(&result, err)
	}
	p.found.Results = append(p.found.Results, result)
	return result.Outcome
}

func (p *probe) tryRoles(ctx context.Context, check checkName, read func(context.Context) error) {
	p.last.observe = func(req *http.Request, resp *http.Response, body []byte) {
		if shape, isRolesAPI := rolesAnswerShape(req, resp, body); isRolesAPI {
			p.found.RolesAnswers[check] = append(p.found.RolesAnswers[check], shape)
		}
	}
	p.try(ctx, check, read)
	p.last.observe = nil
}

func (p *probe) judge(result *checkResult, err error) {
	result.Outcome, result.Advice = outcomeFailed, err.Error()
	refusal, isRefusal := errors.AsType[*anaplan.Refusal](err)
	if isRefusal {
		result.Advice = refusal.Reason
		// The roles API's remedy is to run this very check.
		if !errors.Is(err, anaplan.ErrUnavailable) || refusal.Subject != anaplan.SubjectRole {
			result.Advice += " " + remedy(refusal)
		}
		if refusal.Cause != nil && anaplan.StatusOf(err) == 0 {
			result.Advice += " (" + refusal.Cause.Error() + ")"
		}
	}
	if answer, ok := errors.AsType[*anaplan.APIError](err); ok {
		result.Evidence = withoutIDs(fmt.Sprintf("%s %s: HTTP %d", answer.Method, answer.Path, answer.Status))
		if safeKey(answer.Code) == answer.Code {
			result.Evidence += " " + answer.Code
		}
	}
	if shape, ok := errors.AsType[*anaplan.ShapeError](err); ok {
		result.Outcome, result.Advice, result.Shape = outcomeMismatch, "", shapeOf(p.last.body)
		result.Problem = withoutData(shape.Problem)
		result.Evidence = withoutData(fmt.Sprintf("%s %s: %s", shape.Method, shape.Path, shape.Problem))
		return
	}
	switch {
	case errors.As(err, new(skipped)):
		result.Outcome = outcomeSkipped
	case anaplan.LacksRole(err), errors.Is(err, anaplan.ErrSignIn), errors.Is(err, anaplan.ErrDenied) && anaplan.StatusOf(err) == 0,
		isRefusal && refusal.Layer == anaplan.LayerRole && anaplan.StatusOf(err) == http.StatusInternalServerError:
		result.Outcome = outcomeRefused
	}
}

// signIn uses a ready-made credential once, since nothing checks it until then.
func (p *probe) signIn(ctx context.Context) error {
	var r transport.Request
	switch p.conn.Config().Credentials.(type) {
	case transport.APIKey:
		r = transport.Get(transport.SCIMAPI, "Users")
	case transport.Token:
		r = transport.Get(transport.IntegrationAPI, "users", "me")
	default:
		_, _, err := p.client.Token(ctx)
		return err
	}
	if _, err := p.conn.Do(ctx, r); !anaplan.LacksRole(err) {
		return err
	}
	return nil
}

func (p *probe) readCaller(ctx context.Context) (err error) {
	if p.found.Caller, err = p.client.Caller(ctx); err != nil || p.conn.UsesAPIKey() {
		return err
	}
	if p.found.Caller.FirstName == "" {
		// The fallback gives no names, and would hide how users/me answers.
		return errorOf(p.api.Me(ctx))
	}
	return nil
}

func (p *probe) readWorkspaces(ctx context.Context) error {
	workspaces, err := p.client.Workspaces(ctx)
	for _, workspace := range workspaces {
		if p.workspaceID == "" && workspace.Active {
			p.workspaceID = workspace.ID
		}
	}
	return err
}

func (p *probe) readUsers(ctx context.Context) error {
	first, err := p.api.UsersPage(ctx, api.UserSearch{}, 0)
	// An API key lists no workspaces, but users' entitlements name some.
	for _, user := range first.Users {
		if p.conn.UsesAPIKey() && len(user.WorkspaceIDs) > 0 && (p.workspaceID == "" || anaplan.SameName(user.Email, p.found.Caller.Email)) {
			p.workspaceID = user.WorkspaceIDs[0]
		}
	}
	return err
}

func inSampleWorkspace[T any](p *probe, read func(ctx context.Context, workspaceID anaplan.WorkspaceID) (T, error)) func(context.Context) error {
	return func(ctx context.Context) error {
		if p.workspaceID == "" {
			return skipped("The caller sees no workspace to try it in.")
		}
		return errorOf(read(ctx, p.workspaceID))
	}
}

// readRoleHolders tries a tenant role and a workspace role, whose constraints differ.
func (p *probe) readRoleHolders(ctx context.Context) error {
	if _, err := p.api.RoleHolders(ctx, anaplan.TenantAdmin); err != nil {
		return err
	}
	return errorOf(p.api.RoleHolders(ctx, anaplan.WorkspaceAdmin))
}

func (p *probe) readOwnRoles(ctx context.Context) error {
	if p.found.Caller.ID == "" {
		return skipped("The caller's user ID is not known.")
	}
	return errorOf(p.api.RolesOf(ctx, p.found.Caller.ID))
}

func (p *probe) readAudit(ctx context.Context) error {
	err := p.api.CheckAuditLog(ctx)
	if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
		return &anaplan.Refusal{Kind: anaplan.ErrDenied, Cause: err, Reason: "That needs the Tenant Auditor role.", Remedy: "Ask a Tenant Administrator to assign it."}
	}
	return err
}
