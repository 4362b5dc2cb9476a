package faulttest

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-anaplan/internal/mock"
)

var (
	accountEmails = []string{etlEmail, retiredEmail, "Zoë+load/1@example.com"}
	workspaces    = []string{mock.FinanceID, mock.SalesID, mock.SandboxID}
	tenantRoles   = []string{"view_admin", "tenant_auditor", "workflow_owner"}
	modelRoles    = []string{"Loader", "Viewer", mock.FullAccess}
)

// listedRole is given by a list, and never by a single assignment.
const listedRole = "application_owner"

func chance(t *rapid.T, label string) bool { return rapid.Bool().Draw(t, label) }

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func someOf(t *rapid.T, label string, choices []string) []string {
	return slices.DeleteFunc(slices.Clone(choices), func(string) bool { return !chance(t, label) })
}

// subject is a user to whom a configuration may give grants.
type subject struct {
	name, id   string
	workspaces []string
	// needs is the membership that a grant in Sales has to wait for.
	needs []block
}

// drawConfig gives a configuration that Anaplan can satisfy.
func drawConfig(t *rapid.T) config {
	var c config
	subjects := []subject{
		{name: "analyst", id: mock.AnalystID, workspaces: []string{mock.FinanceID, mock.SalesID}},
		{name: "planner", id: mock.PlainID, workspaces: []string{mock.FinanceID, mock.SandboxID}},
	}
	if chance(t, "planner joins Sales") {
		c = append(c, member("planner", mock.PlainID, mock.SalesID))
		subjects[1].workspaces, subjects[1].needs = workspaces, slices.Clone(c)
	}
	for i, email := range accountEmails {
		if !chance(t, "has "+email) {
			continue
		}
		account := user(fmt.Sprint("account", i), email, someOf(t, "workspace", workspaces)...)
		account.LastName, account.Active = oneOf(t, "name", "Plain", `O"Neil \ Søn`), oneOf(t, "active", true, true, true, false)
		if c = append(c, account); account.Active {
			subjects = append(subjects, subject{name: account.Name, id: account.userID(), workspaces: account.Workspaces})
		}
	}

	inSales, holders := exceptionList("sales", mock.SalesID, mock.OperatorID), roleList("owners", listedRole)
	for _, s := range subjects {
		c = append(c, drawGrants(t, s)...)
		if slices.Contains(s.workspaces, mock.SalesID) && chance(t, "listed in Sales") {
			inSales = inSales.after(s.needs...)
			inSales.Users = append(inSales.Users, s.id)
		}
		if chance(t, "listed as owner") {
			holders.Users = append(holders.Users, s.id)
		}
	}
	for _, list := range []block{inSales, holders} {
		if chance(t, "has "+list.address()) {
			c = append(c, list)
		}
	}
	return c
}

func drawGrants(t *rapid.T, s subject) (grants config) {
	if chance(t, "tenant role") {
		grants = append(grants, role(s.name, s.id, oneOf(t, "role", tenantRoles...), ""))
	}
	if slices.Contains(s.workspaces, mock.SalesID) && chance(t, "administers Sales") {
		grants = append(grants, role(s.name+"_sales", s.id, "workspace_admin", mock.SalesID).after(s.needs...))
	}
	if !slices.Contains(s.workspaces, mock.FinanceID) {
		return grants
	}
	if chance(t, "exception") {
		grants = append(grants, exception(s.name, s.id))
	}
	if chance(t, "model role") {
		grants = append(grants, modelRole(s.name, s.id, oneOf(t, "model", mock.BudgetID, mock.ForecastID), oneOf(t, "role", modelRoles...)))
	}
	return grants
}

// meddle does what an administrator might do in the console. The mock drops a grant that lacks its membership.
func meddle(t *rapid.T, tenant *mock.Tenant) {
	email := oneOf(t, "whom", append([]string{mock.PlainEmail, mock.AnalystEmail, mock.VisitorEmail}, accountEmails...)...)
	u := tenant.User(email)
	if u == nil {
		tenant.Users = append(tenant.Users, &mock.User{Email: email, FirstName: "Made", LastName: "By hand", Deactivated: chance(t, "inactive")})
		return
	}
	// Configurations rely on what the sample's people start with, so only the accounts lose any of that.
	account := slices.Contains(accountEmails, email)
	switch what, on := oneOf(t, "what", inWorkspace, isException, holdsRole, holdsInModel, active, named), chance(t, "on"); {
	case what == inWorkspace && account:
		u.SetMember(oneOf(t, "workspace", append([]string{mock.PeopleID}, workspaces...)...), on)
	case what == inWorkspace && email == mock.PlainEmail:
		u.SetMember(mock.SalesID, on)
	case what == isException:
		u.SetException(oneOf(t, "workspace", mock.FinanceID, mock.SalesID), on)
	case what == holdsRole:
		u.SetRole(oneOf(t, "role", append([]string{listedRole}, tenantRoles...)...), "", on)
	case what == holdsInModel:
		u.SetModelRole(oneOf(t, "model", mock.BudgetID, mock.ForecastID), oneOf(t, "role", append([]string{mock.NoAccess}, modelRoles...)...))
	case what == active && account:
		u.Deactivated = !on
	default:
		u.FirstName = "Changed"
	}
}

func drawFault(t *rapid.T) mock.Fault {
	choices := append(mishaps(),
		mishap{"dropped", mock.Drop()}, mishap{"lands behind a gateway's timeout", mock.LandThen(mock.GatewayHTML(http.StatusGatewayTimeout))},
		mishap{"207", mock.FailWorkspaces(oneOf(t, "failing workspace", workspaces...))}, mishap{"lag", mock.Lag(oneOf(t, "reads", 1, 2, 5, 1000))})
	m := choices[rapid.IntRange(0, len(choices)-1).Draw(t, "mishap")]
	t.Logf("the fault is: %s", m.name)
	fault := mock.Fault{Effect: m.effect, Times: oneOf(t, "times", 1, 2, 5, mock.Always), Nth: rapid.IntRange(1, 6).Draw(t, "nth")}
	// Counted from the first write, or most faults would only fail the plan.
	writing, writesOnly := false, chance(t, "writes only")
	fault.When = func(r mock.Request) bool {
		writing = writing || r.IsWrite()
		return r.IsWrite() || writing && !writesOnly
	}
	return fault
}

// story is a tenant's life under changing configurations. world.run holds each apply against the oracle.
func story(t *rapid.T) {
	w := newWorld(t, startingTenant())
	w.withEngine(nil).parallel = chance(t, "parallel")
	var j job
	for range rapid.IntRange(2, 4).Draw(t, "applies") {
		j = job{config: drawConfig(t)}
		t.Logf("the configuration is:\n%s", j.config.hcl())
		for range rapid.IntRange(0, 2).Draw(t, "faults") {
			w.Inject(drawFault(t))
		}
		if failed := len(w.run(j, allowance{})) > 0; failed && chance(t, "moves on after a failure") {
			continue
		}
		w.converge(j)
		for range rapid.IntRange(0, 5).Draw(t, "outside changes") {
			w.Update(func(tenant *mock.Tenant) { meddle(t, tenant) })
		}
	}
	w.converge(j)
	j.destroy = true
	w.Inject(drawFault(t))
	w.run(j, allowance{})
	w.converge(j)
}

func TestApply_MakesTheTenantEqualItsConfigurationAndTouchesNothingElse(t *testing.T) {
	t.Parallel()
	strands := 12
	if *wholeSweep {
		strands = 60
	}
	c := &crowd{t: t, seats: engineSeats}
	defer c.running.Wait()
	for strand := range strands {
		c.run(fmt.Sprint("strand ", strand), rapid.MakeCheck(func(t *rapid.T) {
			// rapid runs one case at a time and has one seed. Skipping draws gives each strand its own stories.
			rapid.SliceOfN(rapid.Uint64(), 100*strand, 100*strand).Draw(t, "skipped")
			story(t)
		}))
	}
}
