package client_test

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/claims"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// answers are ways in which a route may answer, by name. Times is mock.Always unless it is set.
type answers map[string]mock.Fault

// route is a row of the table: a request that the client makes, and what each job may expect of it.
type route struct {
	// neededBy are the jobs that cannot do without it. They must succeed with each of forms, and with a temporary fault.
	neededBy []string
	forms    answers
	// optionalFor are the jobs that make the request, and must succeed whatever it answers.
	optionalFor []string
	// fallbackFor is the route that must fail before this one is requested.
	fallbackFor string
}

var (
	scimForms = answers{
		"active as True": replacing(`"active":true`, `"active":"True"`, `"active":false`, `"active":"False"`),
		"active as TRUE": replacing(`"active":true`, `"active":"TRUE"`, `"active":false`, `"active":"false"`),
	}
	scimWriteForms = answers{
		"200": landsWith(200, `{}`), "201": landsWith(201, `{}`), "204": landsWith(204, ``), "207": landsWith(207, `{"detail":"saved"}`),
		"active as True": scimForms["active as True"],
	}
	noContentForms = answers{"200": landsWith(200, `{"status":"SUCCESS"}`)}
	tokenForms     = answers{"no expiry": replacing(`"expiresAt"`, `"other"`, `"expires_in"`, `"other"`)}

	modelRoute      = route{neededBy: []string{"model role"}}
	contentsRoute   = route{neededBy: []string{"model contents"}, optionalFor: []string{"permission check"}}
	actionListRoute = route{neededBy: []string{"model role", "model contents"}, optionalFor: []string{"permission check"}}
)

const modelPath = "/2/0/workspaces/{id}/models/{id}"

// routes has every request that the client makes. The mock itself omits an empty list's key and its meta.paging.
var routes = map[string]route{
	"POST /token/authenticate": {neededBy: []string{"review"}, forms: tokenForms},
	"POST /token/refresh":      {optionalFor: []string{"renew token"}},
	"GET /token/validate":      {neededBy: []string{"retire account"}, optionalFor: []string{"create account"}, fallbackFor: "GET /2/0/users/me"},
	"POST /oauth/token":        {neededBy: []string{"oauth"}, forms: tokenForms},
	"POST /oauth/device/code":  {neededBy: []string{"device code"}, forms: answers{"no interval": replacing(`"interval"`, `"other"`)}},

	"GET /scim/1/0/v2/Users":                      {neededBy: []string{"review"}, forms: scimForms, optionalFor: []string{"read users in turn"}},
	"GET /scim/1/0/v2/Users?externalId range":     {optionalFor: []string{"create account", "retire account", "first workspace", "read users", "labels"}},
	"GET /scim/1/0/v2/Users?userName range":       {optionalFor: []string{"read users"}},
	"GET /scim/1/0/v2/Users?id or id":             {optionalFor: []string{"read users"}},
	"GET /scim/1/0/v2/Users?userName or userName": {optionalFor: []string{"find users"}},
	"GET /scim/1/0/v2/Users?userName":             {neededBy: []string{"create account"}, forms: scimForms},
	"GET /scim/1/0/v2/Users/{id}": {
		neededBy: []string{"retire account", "first workspace"}, forms: scimForms, optionalFor: []string{"labels", "role of a user in no list"},
	},
	"POST /scim/1/0/v2/Users":       {neededBy: []string{"create account"}, forms: scimWriteForms},
	"PATCH /scim/1/0/v2/Users/{id}": {neededBy: []string{"retire account", "first workspace"}, forms: scimWriteForms},

	"GET /2/0/users/me":               {optionalFor: []string{"retire account", "exception", "role", "model role"}},
	"GET /2/0/users":                  {neededBy: []string{"review"}, optionalFor: []string{"hints"}},
	"GET /2/0/users/{id}":             {optionalFor: []string{"labels"}},
	"GET /2/0/workspaces":             {neededBy: []string{"review"}, optionalFor: []string{"labels", "first exception"}},
	"GET /2/0/workspaces/{id}/admins": {neededBy: []string{"review"}, optionalFor: []string{"hints"}},
	"GET /2/0/workspaces/{id}/visitors": {
		neededBy: []string{"review"}, optionalFor: []string{"hints"},
		forms: answers{"empty list without paging": replacing(`"status"`, `"visitors":[],"status"`)},
	},

	"POST /admin/1/0/permissions/exception-users/search":      {neededBy: []string{"exception", "first exception"}},
	"PATCH /admin/1/0/permissions/exception-users/users/{id}": {neededBy: []string{"exception"}, forms: noContentForms},

	"GET /admin/1/0/roles":              {neededBy: []string{"role"}, optionalFor: []string{"hints"}},
	"POST /admin/1/0/roles/search":      {neededBy: []string{"role"}, optionalFor: []string{"retire account", "retire administrator", "exception"}},
	"PATCH /admin/1/0/roles/users/{id}": {neededBy: []string{"role"}, forms: noContentForms},

	"GET /2/0/models":                            {neededBy: []string{"list models"}},
	"GET /2/0/workspaces/{id}/models":            {neededBy: []string{"list models", "remove default access"}},
	"GET /2/0/workspaces/{id}":                   {optionalFor: []string{"word a model failure"}},
	"GET /2/0/models/{id}":                       {neededBy: []string{"list models"}},
	"GET /2/0/models/{id}/dimensions/{id}/items": {neededBy: []string{"find default access"}},

	"GET " + modelPath + "/actions":        contentsRoute,
	"GET " + modelPath + "/processes":      contentsRoute,
	"GET " + modelPath + "/processes/{id}": contentsRoute,
	"GET " + modelPath + "/modules":        contentsRoute,

	"GET " + modelPath + "/imports":                               actionListRoute,
	"GET " + modelPath + "/imports/{id}":                          {optionalFor: []string{"model role"}},
	"POST " + modelPath + "/files/{id}":                           modelRoute,
	"PUT " + modelPath + "/files/{id}/chunks/0":                   modelRoute,
	"POST " + modelPath + "/imports/{id}/tasks":                   modelRoute,
	"GET " + modelPath + "/imports/{id}/tasks/{id}":               modelRoute,
	"GET " + modelPath + "/imports/{id}/tasks":                    {optionalFor: []string{"model role"}},
	"GET " + modelPath + "/imports/{id}/tasks/{id}/dump/chunks":   {optionalFor: []string{"mistyped model role"}},
	"GET " + modelPath + "/imports/{id}/tasks/{id}/dump/chunks/0": {optionalFor: []string{"mistyped model role"}},
	"GET " + modelPath + "/files":                                 {neededBy: []string{"model role"}, fallbackFor: "GET " + modelPath + "/imports/{id}"},
	"GET " + modelPath + "/exports":                               actionListRoute,
	"POST " + modelPath + "/exports/{id}/tasks":                   modelRoute,
	"GET " + modelPath + "/exports/{id}/tasks/{id}":               modelRoute,
	"GET " + modelPath + "/files/{id}/chunks":                     modelRoute,
	"GET " + modelPath + "/files/{id}/chunks/0":                   modelRoute,

	"GET /audit/api/1/events": {neededBy: []string{"audit", "activity"}},
}

// anyAnswer stands for everything that an optional route might do.
var anyAnswer = func() answers {
	all := answers{
		"HTML": {Effect: mock.GatewayHTML(200)}, "empty object": {Effect: mock.Status(200, `{}`)}, "no answer": {Effect: mock.Drop()},
		"429": {Effect: mock.TooManyRequests("0")},
	}
	for _, status := range []int{302, 400, 401, 403, 404, 406, 422, 500, 503} {
		all[fmt.Sprint(status)] = mock.Fault{Effect: mock.Refuse(status)}
	}
	return all
}()

var temporaryFaults = answers{
	"one 503": {Times: 1, Effect: mock.GatewayHTML(503)}, "one lost answer": {Times: 1, Effect: mock.LoseAnswer()},
}

func replacing(pairs ...string) mock.Fault {
	return mock.Fault{Effect: mock.Rewrite(func(body []byte) []byte { return []byte(strings.NewReplacer(pairs...).Replace(string(body))) })}
}

func landsWith(status int, body string) mock.Fault {
	return mock.Fault{Effect: mock.LandThen(mock.Status(status, body))}
}

var idSegment = regexp.MustCompile(`/([0-9a-fA-F]{32}|[0-9]{12})\b`)

func routeOf(r mock.Request) string {
	name := r.Method + " " + idSegment.ReplaceAllString(r.Path, "/{id}")
	query, _ := url.ParseQuery(r.Query) // The client encoded it.
	filter := query.Get("filter")
	switch attribute, _, _ := strings.Cut(filter, " "); {
	case filter == "":
		return name
	case strings.Contains(filter, " ge "):
		return name + "?" + attribute + " range"
	case strings.Contains(filter, " or "):
		return name + "?" + attribute + " or " + attribute
	default:
		return name + "?" + attribute
	}
}

// jobRun is one job's tenant and client.
type jobRun struct {
	*acctest.Tenant
	t   *testing.T
	ctx context.Context //nolint:containedctx // The test's own.
	api *client.Client
}

func (j jobRun) ok(errs ...error) {
	j.t.Helper()
	if err := errors.Join(errs...); err != nil {
		j.t.Fatal(err)
	}
}

func (j jobRun) want(what string, holds bool) {
	j.t.Helper()
	if !holds {
		j.t.Fatalf("want %s", what)
	}
}

func (j jobRun) create(g anaplan.Grant) {
	j.ok(j.api.CheckPlannedCreate(j.ctx, new(claims.Registry), g), j.api.CheckAbsent(j.ctx, g), j.api.Create(j.ctx, g))
	j.want("the grant held", tenantShows(j.Tenant, g))
}

func (j jobRun) createAndRevoke(g anaplan.Grant) {
	j.create(g)
	j.ok(j.api.CheckPlannedRevoke(j.ctx, new(claims.Registry), client.Revocation{Grant: g}), j.api.Revoke(j.ctx, g))
	j.want("the grant gone", !tenantShows(j.Tenant, g))
}

func (j jobRun) joinWithFullAccess() anaplan.Grant {
	j.Update(func(m *mock.Tenant) { m.DefaultModelRole = mock.FullAccess })
	g := anaplan.MembershipGrant(mock.FinanceID, mock.AdminID)
	j.create(g)
	return g
}

func (j jobRun) setModelRole(userID, from string) {
	change := budgetChange(userID, from, "Loader")
	j.ok(j.api.CheckPlannedModelRole(j.ctx, new(claims.Registry), change), second(j.api.SetModelRole(j.ctx, change)))
	j.want("the new role", j.User(userID).ModelRoles[mock.BudgetID] == "Loader")
}

func (j jobRun) retire(id string) {
	j.ok(j.api.CheckPlannedUserChange(j.ctx, new(claims.Registry), anaplan.UserID(id), client.Retirement()), second(j.api.UpdateUser(j.ctx, anaplan.UserID(id), client.Retirement())))
	j.want("a retired account", j.User(id).Deactivated && len(j.User(id).Workspaces) == 0)
}

// inGroups looks users up in groups that start together, until a group has shared a request.
func (j jobRun) inGroups(sharedRoute string, read func(email string) (anaplan.User, error)) {
	const size = 4
	for group := 0; group < 6 || group < routesCrowd/size && !slices.Contains(requested(j.Tenant), sharedRoute); group++ {
		j.ok(together(size, func(i int) error {
			email := crowdEmail(group*size + i)
			user, err := read(email)
			if err == nil && (user.Email != email || !user.Active) {
				return fmt.Errorf("got %+v for %s", user, email)
			}
			return err
		})...)
	}
}

func withCodeGrant() func(*transport.Config) {
	return with(transport.OAuth{ClientID: mock.OAuthClientID, ClientSecret: mock.OAuthClientSecret, RefreshToken: &memoryStore{mock.OAuthRefreshToken}})
}

func second[T any](_ T, err error) error { return err }

const (
	routesCrowd = 60
	// enoughToTrip is more failures in a row than the circuit breaker allows.
	enoughToTrip = 6
)

// jobs are pieces of work. Each fails its test unless the tenant or the result shows that it was done.
var jobs = map[string]func(j jobRun){
	"create account": func(j jobRun) {
		j.ok(j.api.CheckPlannedUserChange(j.ctx, new(claims.Registry), "", client.UserChange{}))
		_, _ = j.api.Caller(j.ctx) // For a label.
		user, _, err := j.api.CreateUser(j.ctx, etl, noneRetired)
		j.ok(err)
		j.want("an active member", user.Active && string(user.ID) == j.User(etl.Email).ID && j.User(etl.Email).MemberOf(mock.SalesID))
	},
	"retire account":       func(j jobRun) { j.retire(mock.PlainID) },
	"retire administrator": func(j jobRun) { j.retire(mock.AdminID) },
	"first workspace": func(j jobRun) {
		j.Update(func(m *mock.Tenant) { m.User(mock.PlainID).Workspaces = nil })
		j.createAndRevoke(plainGrants["membership"])
	},
	"read users": func(j jobRun) {
		j.inGroups("GET /scim/1/0/v2/Users?id or id", func(email string) (anaplan.User, error) { return j.api.User(j.ctx, anaplan.UserID(mock.ID(email))) })
	},
	"read users in turn": func(j jobRun) {
		for i := range 8 {
			user, err := j.api.User(j.ctx, anaplan.UserID(mock.ID(crowdEmail(i))))
			j.ok(err)
			j.want("the user", user.Email == crowdEmail(i))
		}
	},
	"find users": func(j jobRun) {
		j.inGroups("GET /scim/1/0/v2/Users?userName or userName", func(email string) (anaplan.User, error) { return j.api.UserByEmail(j.ctx, email) })
	},
	"exception": func(j jobRun) { j.createAndRevoke(plainGrants["exception"]) },
	"first exception": func(j jobRun) {
		j.Update(func(m *mock.Tenant) { m.User(mock.OperatorID).SetException(mock.SalesID, false) })
		j.api = j.Client(j.t, withCodeGrant()) // It needs no exception to see the workspace.
		j.createAndRevoke(anaplan.ExceptionGrant(mock.SalesID, mock.AnalystID))
	},
	"role": func(j jobRun) { j.createAndRevoke(plainGrants["tenant role"]) },
	"role of a user in no list": func(j jobRun) {
		held, err := j.api.Holds(j.ctx, plainGrants["tenant role"])
		j.ok(err)
		j.want("the role proven absent", !held)
	},
	"labels": func(j jobRun) {
		for range enoughToTrip {
			j.want("labels", j.api.UserLabel(j.ctx, mock.VisitorID) != "" && j.api.WorkspaceLabel(j.ctx, mock.FinanceID) != "")
		}
		j.ok(second(j.api.WorkspaceAdmins(j.ctx, mock.FinanceID)), second(j.api.ExceptionUsers(j.ctx, mock.FinanceID)))
	},
	// The provider makes these reads for names and advice, and goes on without them.
	"hints": func(j jobRun) {
		for range enoughToTrip {
			_, _ = j.api.SignInRecords(j.ctx)
			_, _ = j.api.WorkspaceAdmins(j.ctx, mock.FinanceID)
			_, _ = j.api.WorkspaceVisitors(j.ctx, mock.FinanceID)
			_, _ = j.api.AdminRoles(j.ctx)
		}
		j.ok(second(j.api.Workspaces(j.ctx)), second(j.api.Models(j.ctx, mock.FinanceID)), second(j.api.Caller(j.ctx)))
		j.retire(mock.PlainID)
	},
	"review": func(j jobRun) {
		users, usersErr := j.api.Users(j.ctx)
		records, recordsErr := j.api.SignInRecords(j.ctx)
		workspaces, workspacesErr := j.api.Workspaces(j.ctx)
		admins, adminsErr := j.api.WorkspaceAdmins(j.ctx, mock.SalesID)
		visitors, visitorsErr := j.api.WorkspaceVisitors(j.ctx, mock.SalesID)
		j.ok(usersErr, recordsErr, workspacesErr, adminsErr, visitorsErr)
		j.want("every row", len(users) == routesCrowd+5 && len(records) == len(users) && len(workspaces) == 3 && len(admins) == 1 && len(visitors) == 0)
		for _, user := range users {
			j.want("the state of "+user.Email, user.Active == (user.ID != mock.DeactivatedID))
		}
	},
	"list models": func(j jobRun) {
		all, allErr := j.api.Models(j.ctx, "")
		none, noneErr := j.api.Models(j.ctx, mock.SalesID)
		budget, budgetErr := j.api.Model(j.ctx, budgetRef)
		j.ok(allErr, noneErr, budgetErr)
		j.want("every model", len(all) == 3 && len(none) == 0 && budget.Name == "Budget")
	},
	"model role": func(j jobRun) { j.setModelRole(mock.AnalystID, "Viewer") },
	"word a model failure": func(j jobRun) {
		_, err := j.api.Model(j.ctx, anaplan.NewModelRef(mock.FinanceID, mock.ID("no model")))
		j.want("a missing model not visible", errors.Is(err, anaplan.ErrNotVisible))
		j.setModelRole(mock.AnalystID, "Viewer")
	},
	"mistyped model role": func(j jobRun) {
		_, err := j.api.SetModelRole(j.ctx, budgetChange(mock.PlainID, mock.NoAccess, "Laoder"))
		j.want("a refusal that is no failed request", errors.As(err, new(*anaplan.Refusal)) && anaplan.StatusOf(err) == 0)
		j.setModelRole(mock.PlainID, mock.NoAccess)
	},
	"remove default access": func(j jobRun) {
		j.joinWithFullAccess()
		j.api.RemoveDefaultAccess(j.ctx, mock.AdminID, []anaplan.WorkspaceID{mock.FinanceID}, savedActions)
		j.want("no access to Budget", j.User(mock.AdminID).ModelRoles[mock.BudgetID] != mock.FullAccess)
	},
	"find default access": func(j jobRun) {
		found := j.api.FindDefaultAccess(j.ctx, j.joinWithFullAccess(), savedActions)
		j.want("three open models", len(found.Open) == 3)
	},
	"audit": func(j jobRun) {
		given := mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-57", Actor: mock.AdminID, User: mock.PlainID}
		j.Update(func(m *mock.Tenant) { m.AuditEvents = []mock.AuditEvent{given} })
		events, err := j.api.AccessEvents(j.ctx, 1, []anaplan.AccessAction{"sso_exception_given"})
		j.ok(err)
		j.want("the grant's event", len(events) == 1)
	},
	"activity": func(j jobRun) {
		ran := mock.AuditEvent{Time: time.Now().Add(-time.Hour), Type: "USR-52", Actor: mock.PlainID, Model: mock.BudgetID, Action: "Load sales"}
		j.Update(func(m *mock.Tenant) { m.AuditEvents = []mock.AuditEvent{ran} })
		activity, err := inventory.NewActivityLog(j.api).Of(j.ctx, mock.PlainID)
		j.ok(err)
		j.want("one run", activity.Count() == 1)
	},
	"model contents": func(j jobRun) {
		actions, actionsErr := j.api.ModelActions(j.ctx, budgetRef)
		steps, stepsErr := j.api.ProcessSteps(j.ctx, budgetRef, "118000000000")
		modules, modulesErr := j.api.ModuleNames(j.ctx, budgetRef)
		j.ok(actionsErr, stepsErr, modulesErr)
		j.want("everything in the model", len(actions) == 7 && len(steps) == 2 && len(modules) == 3)
	},
	"permission check": func(j jobRun) {
		process := permission.Request{Operation: permission.RunProcess, Action: "Nightly load", Steps: []permission.Request{
			{Operation: permission.RunDelete, Action: "Clear products"}, {Operation: permission.RunImport, Action: "Load sales", Module: "Sales"},
		}}
		grids := permission.ModelRoles{"Loader": {permission.GrantModule: {"Sales": permission.Write, "Costs, net": permission.None, "Salaries": permission.None}}}
		facts, err := inventory.ReadAccount(j.ctx, j.api, inventory.AccountOptions{
			UserID: mock.AnalystID, WorkspaceID: mock.FinanceID, ModelID: mock.BudgetID, Requests: []permission.Request{process},
			Given:   permission.Account{SSO: permission.No, ModelRole: mock.FullAccess, ModelRoles: grids},
			Explain: func(err error) *anaplan.Refusal { return &anaplan.Refusal{Summary: err.Error()} },
		})
		j.ok(err)
		j.want("the typed steps allowed", permission.Evaluate(facts.Account, facts.Requests[0]).Verdict == permission.Allowed)
		j.want("one warning and nothing unread", len(facts.Warnings) == 1 && len(facts.Unread) == 0)
	},
	"renew token": func(j jobRun) {
		j.Inject(mock.Fault{Path: "/authenticate", Times: mock.Always, Effect: mock.Rewrite(func([]byte) []byte {
			expiry := time.Now().Add(50 * time.Millisecond).UnixMilli()
			return fmt.Appendf(nil, `{"tokenInfo":{"tokenValue":%q,"expiresAt":%d}}`, j.Token(mock.OperatorID), expiry)
		})})
		for renewals := 0; renewals < enoughToTrip; {
			value, expiry, err := j.api.Token(j.ctx)
			j.ok(err, second(j.api.Workspaces(j.ctx)))
			j.want("a token", value != "")
			if time.Until(expiry) > time.Minute {
				// The machine stalled past the expiry, so the client took the usual lifetime.
				j.api = j.Client(j.t, func(c *transport.Config) { c.MaxRetries = 1 })
				continue
			}
			time.Sleep(time.Until(expiry))
			_, _, err = j.api.Token(j.ctx)
			j.ok(err)
			renewals++
		}
	},
	"oauth": func(j jobRun) {
		j.api = j.Client(j.t, withCodeGrant())
		j.retire(mock.PlainID)
	},
	"device code": func(j jobRun) {
		ctx, cancel := context.WithCancel(j.ctx)
		defer cancel()
		conn, _, _ := j.api.Layers()
		var prompt transport.DevicePrompt
		_, err := conn.DeviceLogin(ctx, mock.DeviceClientID, func(shown transport.DevicePrompt) { prompt = shown; cancel() })
		j.want("a code to approve", prompt.UserCode != "" && errors.Is(err, context.Canceled))
	},
}

func requested(tenant *acctest.Tenant) []string {
	var names []string
	for _, r := range tenant.Requests() {
		names = append(names, routeOf(r))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func spoil(tenant *acctest.Tenant, name string, fault mock.Fault) (hits func() int) {
	fault.When = func(r mock.Request) bool { return routeOf(r) == name }
	if fault.Times == 0 {
		fault.Times = mock.Always
	}
	return tenant.Inject(fault)
}

func TestRoutes_TolerateTheirAnswers(t *testing.T) {
	t.Parallel()
	for name, row := range routes {
		run := func(jobNames []string, tolerated answers) {
			for _, job := range jobNames {
				for answer, fault := range tolerated {
					t.Run(strings.ReplaceAll(name, "/", ".")+"/"+job+"/"+answer, func(t *testing.T) {
						t.Parallel()
						tenant := crowd(t, routesCrowd, mock.Options{})
						if row.fallbackFor != "" {
							spoil(tenant, row.fallbackFor, anyAnswer["404"])
						}
						hits := spoil(tenant, name, fault)
						jobs[job](jobRun{tenant, t, t.Context(), tenant.Client(t, func(c *transport.Config) { c.MaxRetries = 1 })})
						if hits() == 0 {
							t.Error("the job does not make this request")
						}
						for _, made := range requested(tenant) {
							if _, listed := routes[made]; !listed {
								t.Errorf("%s has no row in the table", made)
							}
						}
					})
				}
			}
		}
		run(row.neededBy, row.forms)
		run(row.neededBy, temporaryFaults)
		run(row.optionalFor, anyAnswer)
		if strings.Contains(name, "/models/{id}") {
			run(row.neededBy, answers{"one 410": {Times: 1, Effect: mock.Refuse(410)}})
		}
	}
}

// The jobs show only the requests that they reach, so this reads the source: the literal segments
// of each path that the client builds must stand, in order, in a row.
func TestRoutes_TableCoversTheSource(t *testing.T) {
	t.Parallel()
	files, paths := token.NewFileSet(), 0
	for _, name := range slices.Concat(must(filepath.Glob("*.go")), must(filepath.Glob("*/*.go"))) {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		for node := range ast.Preorder(must(parser.ParseFile(files, name, nil, 0))) {
			pattern := ""
			for _, segment := range pathSegments(node) {
				if literal, ok := segment.(*ast.BasicLit); ok && literal.Kind == token.STRING {
					pattern += ".*/" + regexp.QuoteMeta(must(strconv.Unquote(literal.Value))) + `\b`
				}
			}
			if pattern == "" {
				continue
			}
			paths++
			if !slices.ContainsFunc(slices.Collect(maps.Keys(routes)), regexp.MustCompile(pattern).MatchString) {
				t.Errorf("%s: no row matches %s", files.Position(node.Pos()), pattern)
			}
		}
	}
	if paths < len(routes)/2 {
		t.Errorf("found only %d paths: pathSegments does not know how the client builds them", paths)
	}
	for name, row := range routes {
		if len(row.neededBy)+len(row.optionalFor) == 0 {
			t.Errorf("no job tries %s", name)
		}
	}
}

// pathSegments gives the arguments of a call that builds a GET, or the elements of a request's path.
func pathSegments(node ast.Node) []ast.Expr {
	switch node := node.(type) {
	case *ast.CallExpr:
		called := types.ExprString(node.Fun)
		if called == "Get" || called == "transport.Get" || called == "getInModel" || strings.HasSuffix(called, ".get") {
			return node.Args
		}
	case *ast.KeyValueExpr:
		if list, ok := node.Value.(*ast.CompositeLit); ok && types.ExprString(node.Key) == "Path" {
			return list.Elts
		}
	}
	return nil
}

func TestRoutes_AWrongShapeIsNoEmptyList(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	const envelope = `"meta":{"schema":"s"},"status":{"code":200,"message":"Success"}`
	for name, body := range map[string]string{
		"only meta":              `{"meta":{"schema":"s"}}`,
		"only a status":          `{"status":{"code":200}}`,
		"a failure inside":       `{"meta":{"schema":"s"},"status":{"code":500}}`,
		"rows under a new key":   `{` + envelope + `,"items":[{"id":"` + mock.FinanceID + `"}]}`,
		"rows without a total":   `{` + envelope + `,"workspaces":[{"id":"` + mock.FinanceID + `"}]}`,
		"paging without a total": `{"meta":{"paging":{"currentPageSize":3}},"status":{"code":200}}`,
	} {
		tenant.Inject(mock.Fault{Path: "/workspaces", Effect: mock.Status(200, body)})
		if _, err := tenant.Client(t).Workspaces(t.Context()); !errors.As(err, new(*anaplan.ShapeError)) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRoutes_ActiveMustSayTrueOrFalse(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	for _, value := range []string{`"yes"`, `""`, `null`, `0`} {
		tenant.Inject(mock.Fault{Path: "/Users", Effect: replacing(`"active":true`, `"active":`+value).Effect})
		if _, err := tenant.Client(t).Users(t.Context()); !errors.As(err, new(*anaplan.ShapeError)) {
			t.Errorf("%s: %v", value, err)
		}
	}
}

func TestRoutes_A401ClosesOneRouteForAReadyMadeToken(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"GET /2/0/users", "GET /2/0/users/me", "GET /scim/1/0/v2/Users?externalId range"} {
		tenant := acctest.NewTenant(t)
		hits := spoil(tenant, name, anyAnswer["401"])
		jobs["hints"](jobRun{tenant, t, t.Context(), tenant.Client(t, with(transport.Token{Value: tenant.Token(mock.OperatorID)}))})
		if hits() != 1 {
			t.Errorf("%s was sent %d times", name, hits())
		}
	}
}
