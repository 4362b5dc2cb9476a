package inventory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/review"
)

// parallelReads is how many sources are read at once. The client's rate limit still applies.
const parallelReads = 8

var errWorkspaceHidden = &anaplan.Refusal{
	Kind:   anaplan.ErrNotVisible,
	Reason: "The caller cannot see this workspace, or it does not exist.",
	Remedy: "Add the caller to it and, if it uses SSO, make the caller an exception user there.",
}

var errMembershipsMissing = &anaplan.Refusal{
	Kind:   anaplan.ErrUnavailable,
	Reason: "Anaplan lists every account without any workspace, though the caller is in one, so memberships are not known.",
	Remedy: "Check endpoint and any proxy, and report this as a bug.",
}

// TenantOptions say what ReadTenant reads.
type TenantOptions struct {
	// WorkspaceIDs narrows the reads. Empty means every workspace that any source mentions.
	WorkspaceIDs []anaplan.WorkspaceID
	// Models are those whose roles are read.
	Models []Model
	// AllModels adds every model of the workspaces, and SelectiveAccess reads that too in each model.
	AllModels, SelectiveAccess bool
	// Progress, if set, is told of each step, one call at a time.
	Progress func(step string, done, total int)
	// SignIns also reads when each user last signed in.
	SignIns bool
	// Activity also reads when each model role was last used. ActivityLog, if set, shares its download with the rest of the run.
	Activity    bool
	ActivityLog *ActivityLog
	// Defaults name the saved actions and columns of a model's Users tab.
	Defaults anaplan.UsersActions
	// Explain is required. It words the reason for each gap.
	Explain ExplainFunc
}

// Model is a model whose roles are read.
type Model = review.NamedModel

// collector holds the state of one ReadTenant.
type collector struct {
	client  *client.Client
	options TenantOptions

	// The tenant-wide reads set these for the reads of each workspace and model.
	accountsErr, workspacesErr error
	visible                    map[anaplan.WorkspaceID]bool
	// administered has the workspaces in which the roles API names an administrator.
	administered map[anaplan.WorkspaceID]bool

	mu     sync.Mutex
	tenant review.Tenant
}

// ReadTenant reads who holds what. A source that fails becomes a gap in the tenant's coverage.
// It returns an error only if sign-in fails, ctx ends, or nothing at all could be read.
func ReadTenant(ctx context.Context, api *client.Client, options TenantOptions) (review.Tenant, error) {
	c := &collector{client: api, options: options, visible: map[anaplan.WorkspaceID]bool{}, administered: map[anaplan.WorkspaceID]bool{}}
	// Reasons name the caller once it is known; asking first makes them the same in every run.
	caller, err := c.client.Caller(ctx)
	if errors.Is(err, anaplan.ErrSignIn) {
		return review.Tenant{}, err
	}
	c.tenant.Caller = caller
	c.inParallel(ctx, "accounts, roles, workspaces and sign-ins", c.readAccounts, c.readRoles, c.readWorkspaces, c.readSignIns)
	if c.accountsErr == nil && c.membershipsMissing(caller) {
		c.accountsErr = errMembershipsMissing
	}
	if c.accountsErr == nil && c.rowHidesWorkspace(ctx) {
		c.accountsErr = client.ErrPartialLists
	}
	c.record(review.SourceAccounts, review.Place{}, c.accountsErr)

	var reads []func(context.Context)
	for _, id := range c.workspacesInScope() {
		if !c.visible[id] {
			c.tenant.Workspaces = append(c.tenant.Workspaces, review.Workspace{ID: id, Name: c.client.EntitledWorkspaceName(id)})
		}
		reads = append(reads, func(ctx context.Context) { c.readWorkspace(ctx, id) })
	}
	c.inParallel(ctx, "workspaces", reads...)
	c.inParallel(ctx, "models", c.modelReads()...)
	c.readActivity(ctx)

	if !slices.ContainsFunc(c.tenant.Coverage, func(entry review.Coverage) bool { return entry.Read }) {
		return review.Tenant{}, c.accountsErr
	}
	return c.tenant, ctx.Err()
}

func (c *collector) inParallel(ctx context.Context, step string, reads ...func(context.Context)) {
	done := 0
	advance := func(by int) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if done += by; c.options.Progress != nil && len(reads) > 0 && ctx.Err() == nil {
			c.options.Progress(step, done, len(reads))
		}
	}
	advance(0)
	var group errgroup.Group
	group.SetLimit(parallelReads)
	for _, read := range reads {
		group.Go(func() error { read(ctx); advance(1); return nil })
	}
	_ = group.Wait() // Each read records its own failure.
}

// record keeps the holdings even with an error: a partly read source cannot prove absence, but the access that it lists is real.
func (c *collector) record(source review.Source, place review.Place, err error, holdings ...review.Holding) {
	entry := review.Coverage{Source: source, Place: place, Read: err == nil}
	if err != nil {
		entry.Reason = c.gapReason(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tenant.Coverage = append(c.tenant.Coverage, entry)
	c.tenant.Holdings = append(c.tenant.Holdings, holdings...)
}

// gapReason leaves out the server's own words, which may differ from one run to the next.
func (c *collector) gapReason(err error) string {
	refusal := c.options.Explain(err)
	reason := refusal.Reason + " " + refusal.Remedy
	if _, isRefusal := errors.AsType[*anaplan.Refusal](err); !isRefusal {
		reason = refusal.Summary + ". " + reason
	}
	if status := anaplan.StatusOf(err); status != 0 {
		reason += fmt.Sprintf(" (HTTP %d)", status)
	}
	return reason
}

func (c *collector) readAccounts(ctx context.Context) {
	users, err := c.client.ListedUsers(ctx)
	c.accountsErr = err
	c.tenant.Accounts = mapped(users, func(u anaplan.User) review.Account {
		return review.Account{ID: u.ID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Active: u.Active, Marked: u.Marked(), WorkspaceIDs: u.WorkspaceIDs}
	})
}

// membershipsMissing tests the accounts against the one fact that is known: the caller is in some workspace.
func (c *collector) membershipsMissing(caller anaplan.Caller) bool {
	return len(c.visible) > 0 && slices.ContainsFunc(c.tenant.Accounts, func(a review.Account) bool { return a.ID == caller.ID }) &&
		!slices.ContainsFunc(c.tenant.Accounts, func(a review.Account) bool { return len(a.WorkspaceIDs) > 0 })
}

// rowHidesWorkspace reads the record of the first account that holds a role in a workspace that its row lacks.
func (c *collector) rowHidesWorkspace(ctx context.Context) bool {
	rows := make(map[anaplan.UserID][]anaplan.WorkspaceID, len(c.tenant.Accounts))
	for _, account := range c.tenant.Accounts {
		rows[account.ID] = account.WorkspaceIDs
	}
	for _, held := range c.tenant.Holdings {
		if row, listed := rows[held.UserID]; listed && held.WorkspaceID != "" && !slices.Contains(row, held.WorkspaceID) {
			record, err := c.client.UserAsOf(ctx, held.UserID, nil)
			return err == nil && record.InWorkspace(held.WorkspaceID)
		}
	}
	return false
}

func (c *collector) readRoles(ctx context.Context) {
	assignments, err := c.client.RoleAssignments(ctx)
	if err == nil {
		c.tenant.UnlistedRoles, err = c.client.UnlistedRoles(ctx)
	}
	var holdings []review.Holding
	for _, a := range assignments {
		if a.Role == anaplan.WorkspaceAdmin {
			c.administered[a.WorkspaceID] = true
		}
		holdings = append(holdings, review.Holding{
			Kind: anaplan.KindAdminRole, Role: string(a.Role), WorkspaceID: a.WorkspaceID, UserID: a.UserID, Email: a.Email, Unmanageable: !a.Role.Known(),
		})
	}
	c.record(review.SourceAdminRoles, review.Place{}, err, holdings...)
}

func (c *collector) readWorkspaces(ctx context.Context) {
	var workspaces []anaplan.Workspace
	workspaces, c.workspacesErr = c.client.Workspaces(ctx)
	c.tenant.Listed.Workspaces = workspaces
	for _, workspace := range workspaces {
		c.visible[workspace.ID] = true
		c.tenant.Workspaces = append(c.tenant.Workspaces, review.Workspace{ID: workspace.ID, Name: workspace.Name})
	}
}

func (c *collector) readSignIns(ctx context.Context) {
	if !c.options.SignIns {
		return
	}
	records, err := c.client.SignInRecords(ctx)
	if err == nil {
		c.tenant.SignIns, err = lastSignIns(records)
	}
	c.record(review.SourceSignIns, review.Place{}, err)
}

// lastSignIns refuses a time that it cannot read, which would otherwise pass for "never signed in".
func lastSignIns(records []anaplan.SignInRecord) (map[anaplan.UserID]time.Time, error) {
	times := make(map[anaplan.UserID]time.Time, len(records))
	for _, record := range records {
		last, err := time.Parse(time.RFC3339, record.LastLogin)
		if err != nil {
			last, err = time.Parse("2006-01-02T15:04:05Z0700", record.LastLogin)
		}
		if err != nil && record.LastLogin != "" {
			return nil, &anaplan.ShapeError{Method: "GET", Path: "/2/0/users", Problem: "a lastLoginDate is no date and time"}
		}
		times[record.ID] = last
	}
	return times, nil
}

// mentioned has every workspace that the tenant-wide reads came across.
func (c *collector) mentioned() map[anaplan.WorkspaceID]bool {
	ids := maps.Clone(c.visible)
	for _, account := range c.tenant.Accounts {
		for _, id := range account.WorkspaceIDs {
			ids[id] = true
		}
	}
	for _, holding := range c.tenant.Holdings {
		ids[holding.WorkspaceID] = true
	}
	delete(ids, "")
	return ids
}

// workspacesInScope also records the coverage of their members, which came with the accounts.
func (c *collector) workspacesInScope() []anaplan.WorkspaceID {
	mentioned := c.mentioned()
	ids := c.options.WorkspaceIDs
	if len(ids) == 0 {
		ids = slices.AppendSeq(mapped(c.options.Models, func(m Model) anaplan.WorkspaceID { return m.WorkspaceID }), maps.Keys(mentioned))
	}
	ids = anaplan.SortedSet(ids)
	for _, id := range ids {
		err := c.accountsErr
		if err == nil && !mentioned[id] {
			err = errWorkspaceHidden // A mistyped ID has no members either.
		}
		c.record(review.SourceMembers, review.Place{WorkspaceID: id}, err)
	}
	return ids
}

// unlisted reports whether the caller's list of workspaces was read, and lacks this one.
func (c *collector) unlisted(workspaceID anaplan.WorkspaceID) bool {
	return c.workspacesErr == nil && !c.visible[workspaceID]
}

func (c *collector) readWorkspace(ctx context.Context, id anaplan.WorkspaceID) {
	place := review.Place{WorkspaceID: id}
	people := func(read func(context.Context, anaplan.WorkspaceID) ([]anaplan.Person, error), kind anaplan.GrantKind, role anaplan.Role) ([]review.Holding, error) {
		if c.unlisted(id) {
			return nil, errWorkspaceHidden
		}
		found, err := read(ctx, id)
		// These lists have no user IDs. An administrator can be imported only if the roles API lists them too.
		return mapped(found, func(p anaplan.Person) review.Holding {
			return review.Holding{
				Kind: kind, Role: string(role), WorkspaceID: id, Unmanageable: true,
				Email: p.Email, Name: strings.TrimSpace(p.FirstName + " " + p.LastName), Active: permission.Known(p.Active),
			}
		}), err
	}

	admins, err := people(c.client.WorkspaceAdmins, anaplan.KindAdminRole, anaplan.WorkspaceAdmin)
	if c.administered[id] {
		err = nil // The roles API has listed them. Where it lists none, the error stands.
	}
	c.record(review.SourceWorkspaceAdmins, place, err, admins...)
	if c.options.AllModels {
		c.listModels(ctx, id)
	}

	visitors, err := people(c.client.WorkspaceVisitors, anaplan.KindVisitor, "")
	c.record(review.SourceVisitors, place, err, visitors...)

	holders, err := c.client.ExceptionUsers(ctx, id)
	if errors.Is(err, anaplan.ErrNotVisible) {
		err = cmp.Or[error](c.workspacesErr, errWorkspaceHidden)
	}
	c.record(review.SourceSSOExceptions, place, err, mapped(holders, func(h anaplan.Holder) review.Holding {
		return review.Holding{Kind: anaplan.KindException, WorkspaceID: id, UserID: h.UserID, Email: h.Email}
	})...)
}

// ReviewOptions gives what ReadTenant must read for a review. The caller adds Defaults and Explain.
func ReviewOptions(options review.Options) TenantOptions {
	return TenantOptions{
		WorkspaceIDs: options.WorkspaceIDs, Models: options.Models, Activity: options.Activity,
		AllModels: options.AllModels, SelectiveAccess: options.SelectiveAccess, SignIns: options.DormantDays > 0 || options.ShowSignIns,
	}
}
