package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// probeRetries keeps a tenant check quick where an API is down.
const probeRetries = 2

// Check is one read that a probe tries. Its value is its title.
type Check string

// The checks, in the order in which they run.
const (
	CheckSignIn         Check = "Sign-in"
	CheckCaller         Check = "Caller"
	CheckWorkspaces     Check = "Workspaces"
	CheckUsers          Check = "Users (SCIM)"
	CheckUserFilter     Check = "Users by range filter"
	CheckSignInTimes    Check = "Sign-in times"
	CheckAdmins         Check = "Workspace administrators"
	CheckVisitors       Check = "Workspace visitors"
	CheckExceptions     Check = "Exception users"
	CheckRoles          Check = "Roles (provisional)"
	CheckRoleHolders    Check = "Role holders (provisional)"
	CheckUserRoles      Check = "A user's roles (provisional)"
	CheckModels         Check = "Models"
	CheckUserActions    Check = "Saved Users actions"
	CheckUsersDimension Check = "Users dimension"
	CheckAudit          Check = "Audit events"
)

// Outcome is how a check ended.
type Outcome string

// The outcomes.
const (
	// OutcomeOK is an answer that the provider's own decoder accepted.
	OutcomeOK Outcome = "ok"
	// OutcomeRefused is an API that is not this caller's, or this credential's, to use.
	OutcomeRefused Outcome = "refused"
	// OutcomeMismatch is an answer in another shape.
	OutcomeMismatch Outcome = "mismatch"
	// OutcomeFailed is no answer, or one that is neither a result nor a refusal.
	OutcomeFailed Outcome = "failed"
	// OutcomeSkipped is a check that had nothing to try.
	OutcomeSkipped Outcome = "skipped"
)

// CheckResult is the end of one check.
type CheckResult struct {
	Check   Check
	Outcome Outcome
	// Advice is for the operator, and may name them or their objects.
	Advice string
	// Evidence and Shape hold no value from the tenant. Shape is set for a mismatch.
	Evidence string
	Shape    []Field
}

// Diagnosis is what a probe found.
type Diagnosis struct {
	// SignedIn is false if the probe stopped because the credentials did not get through.
	SignedIn bool
	Caller   anaplan.Caller
	Results  []CheckResult
	Models   []ModelReadiness
	// Holds has the roles that changes need, as far as reads can tell.
	Holds map[anaplan.Role]permission.Fact
}

// skipped is the reason why a check had nothing to try.
type skipped string

func (s skipped) Error() string { return string(s) }

type probe struct {
	*Client
	last        *lastAnswer
	found       Diagnosis
	workspaceID anaplan.WorkspaceID
	models      []anaplan.Model
	actions     anaplan.UsersActions
	modelLimit  int
}

// Probe tries one read of each kind through the decoders that the provider uses, and changes
// nothing. actions names the saved actions to look for, in at most modelLimit models.
func Probe(ctx context.Context, config Config, actions anaplan.UsersActions, modelLimit int) (Diagnosis, error) {
	config.ReadOnly, config.MaxRetries = true, min(config.MaxRetries, probeRetries)
	c, err := New(config)
	if err != nil {
		return Diagnosis{}, err
	}
	p := &probe{Client: c, last: &lastAnswer{next: c.transport.http.Transport}, actions: actions, modelLimit: modelLimit}
	c.transport.http.Transport = p.last

	if p.found.SignedIn = p.try(ctx, CheckSignIn, p.signIn) == OutcomeOK; !p.found.SignedIn {
		return p.found, ctx.Err()
	}
	p.try(ctx, CheckCaller, p.readCaller)
	p.try(ctx, CheckWorkspaces, p.readWorkspaces)
	p.try(ctx, CheckUsers, p.readUsers)
	p.try(ctx, CheckUserFilter, func(ctx context.Context) error { return errorOf(p.scimPage(ctx, markedSweep, 0)) })
	p.try(ctx, CheckSignInTimes, func(ctx context.Context) error { return errorOf(p.SignInRecords(ctx)) })
	p.try(ctx, CheckAdmins, inSampleWorkspace(p, p.WorkspaceAdmins))
	p.try(ctx, CheckVisitors, inSampleWorkspace(p, p.WorkspaceVisitors))
	p.try(ctx, CheckExceptions, inSampleWorkspace(p, p.searchExceptions))
	p.try(ctx, CheckRoles, func(ctx context.Context) error { return errorOf(p.fetchRoleCatalog(ctx)) })
	p.try(ctx, CheckRoleHolders, p.readRoleHolders)
	p.try(ctx, CheckUserRoles, p.readOwnRoles)
	p.try(ctx, CheckModels, p.readModels)
	p.try(ctx, CheckUserActions, p.findUsersActions)
	p.try(ctx, CheckUsersDimension, p.compareUsersDimension)
	p.try(ctx, CheckAudit, p.readAudit)

	p.found.Holds = map[anaplan.Role]permission.Fact{}
	for _, role := range []anaplan.Role{anaplan.UserAdmin, anaplan.TenantSecurityAdmin, anaplan.TenantAdmin} {
		p.found.Holds[role] = p.CallerHolds(ctx, role)
	}
	return p.found, ctx.Err()
}

func errorOf[T any](_ T, err error) error { return err }

func (p *probe) try(ctx context.Context, check Check, read func(context.Context) error) Outcome {
	result := CheckResult{Check: check, Outcome: OutcomeOK}
	if err := read(ctx); err != nil {
		p.judge(&result, err)
	}
	p.found.Results = append(p.found.Results, result)
	return result.Outcome
}

func (p *probe) judge(result *CheckResult, err error) {
	result.Outcome, result.Advice = OutcomeFailed, err.Error()
	refusal, explained := errors.AsType[*anaplan.Refusal](err)
	if explained {
		result.Advice = refusal.Reason
		// The roles API's remedy is to run this very check.
		if !errors.Is(err, anaplan.ErrUnavailable) || refusal.Subject != anaplan.SubjectRole {
			result.Advice += " " + refusal.Remedy
		}
		if refusal.Cause != nil && anaplan.StatusOf(err) == 0 {
			result.Advice += " (" + refusal.Cause.Error() + ")"
		}
	}
	if answer, ok := errors.AsType[*anaplan.APIError](err); ok {
		result.Evidence = withoutIDs(fmt.Sprintf("%s %s: HTTP %d", answer.Method, answer.Path, answer.Status))
		if fieldName.MatchString(answer.Code) {
			result.Evidence += " " + answer.Code
		}
	}
	if shape, ok := errors.AsType[*anaplan.ShapeError](err); ok {
		result.Outcome, result.Advice, result.Shape = OutcomeMismatch, "", shapeOf(p.last.body)
		result.Evidence = withoutData(fmt.Sprintf("%s %s: %s", shape.Method, shape.Path, shape.Problem))
		return
	}
	switch {
	case errors.As(err, new(skipped)):
		result.Outcome = OutcomeSkipped
	case anaplan.LacksRole(err), errors.Is(err, anaplan.ErrSignIn), errors.Is(err, anaplan.ErrDenied) && anaplan.StatusOf(err) == 0,
		explained && refusal.Layer == anaplan.LayerRole && anaplan.StatusOf(err) == http.StatusInternalServerError:
		result.Outcome = OutcomeRefused
	}
}

// signIn uses a ready-made credential once, since nothing checks it until then.
func (p *probe) signIn(ctx context.Context) error {
	var r request
	switch p.config.Credentials.(type) {
	case APIKey:
		r = get(scimAPI, "Users")
	case Token:
		r = get(integrationAPI, "users", "me")
	default:
		_, _, err := p.Token(ctx)
		return err
	}
	if _, err := p.call(ctx, r); !anaplan.LacksRole(err) {
		return err
	}
	return nil
}

func (p *probe) readCaller(ctx context.Context) (err error) {
	if p.found.Caller, err = p.Caller(ctx); err != nil || p.usesAPIKey() {
		return err
	}
	if p.found.Caller.FirstName == "" {
		// The fallback gives no names, and would hide how users/me answers.
		return errorOf(p.signInRecord(ctx, "me"))
	}
	return nil
}

func (p *probe) readWorkspaces(ctx context.Context) error {
	workspaces, err := p.Workspaces(ctx)
	for _, workspace := range workspaces {
		if p.workspaceID == "" && workspace.Active {
			p.workspaceID = workspace.ID
		}
	}
	return err
}

func (p *probe) readUsers(ctx context.Context) error {
	first, err := p.scimPage(ctx, userSearch{}, 0)
	// An API key lists no workspaces, but users' entitlements name some.
	for _, user := range first.rows {
		if p.usesAPIKey() && len(user.WorkspaceIDs) > 0 && (p.workspaceID == "" || anaplan.SameName(user.Email, p.found.Caller.Email)) {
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
	if _, err := p.fetchRoleHolders(ctx, anaplan.TenantAdmin); err != nil {
		return err
	}
	return errorOf(p.fetchRoleHolders(ctx, anaplan.WorkspaceAdmin))
}

func (p *probe) readOwnRoles(ctx context.Context) error {
	if p.found.Caller.ID == "" {
		return skipped("The caller's user ID is not known.")
	}
	return errorOf(p.fetchRolesOf(ctx, p.found.Caller.ID))
}

// readAudit reads one page of the last day.
func (p *probe) readAudit(ctx context.Context) error {
	now := time.Now()
	_, err := p.auditPage(ctx, auditCategory{name: "user_activity"}, now.AddDate(0, 0, -1).UnixMilli(), now.UnixMilli(), 0)
	if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
		return &anaplan.Refusal{Kind: anaplan.ErrDenied, Cause: err, Reason: "That needs the Tenant Auditor role.", Remedy: "Ask a Tenant Administrator to assign it."}
	}
	return err
}
