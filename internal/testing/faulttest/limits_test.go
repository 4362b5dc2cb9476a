package faulttest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	listUsers      = `data "anaplan_users" "all" {}` + "\n" + `output "ids" { value = data.anaplan_users.all.users[*].id }`
	listWorkspaces = `data "anaplan_workspaces" "all" {}` + "\n" + `output "ids" { value = data.anaplan_workspaces.all.workspaces[*].id }`
)

// endlessPatience would let a run that does not refuse by itself go on for days.
var endlessPatience = []string{`request_timeout = "24h"`, "max_retries = 100"}

func TestLimits_ListThatShiftsBetweenPagesLosesNoRow(t *testing.T) {
	t.Parallel()
	newcomer := func(n int) *mock.User {
		return &mock.User{Email: fmt.Sprintf("new%d@example.com", n), FirstName: "New", LastName: "Colleague"}
	}
	for name, shift := range map[string]func(*mock.Tenant){
		"a row that was read goes": func(tenant *mock.Tenant) { tenant.Users = slices.Delete(tenant.Users, 1, 2) },
		"a row comes in front":     func(tenant *mock.Tenant) { tenant.Users = slices.Insert(tenant.Users, 0, newcomer(0)) },
		"the total stays the same": func(tenant *mock.Tenant) { tenant.Users = append(slices.Delete(tenant.Users, 1, 2), newcomer(0)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Generate(mock.Size{Users: 12}), mock.Options{PageLimit: 5})
			hits := tenant.Inject(mock.Fault{Path: "/scim/", Nth: 2, Effect: mock.Hook(func(mock.Request) { tenant.Update(shift) })})
			cli := acctest.NewCLI(t).Config(tenant.Provider(), listUsers)
			cli.Apply().OK()

			var got, want []string
			must(0, json.Unmarshal([]byte(cli.Output("ids")), &got))
			for _, u := range tenant.Snapshot().Users {
				if !u.Visitor {
					want = append(want, u.ID)
				}
			}
			slices.Sort(got)
			if slices.Sort(want); hits() != 1 || !slices.Equal(got, want) {
				t.Errorf("after %d shifts the list is\n%v, want\n%v", hits(), got, want)
			}
		})
	}

	t.Run("it never holds still", func(t *testing.T) {
		t.Parallel()
		tenant, joined := acctest.Serve(t, mock.Generate(mock.Size{Users: 12}), mock.Options{PageLimit: 5}), 0
		tenant.Inject(mock.Fault{Path: "/scim/", Times: mock.Always, Effect: mock.Hook(func(mock.Request) {
			tenant.Update(func(tenant *mock.Tenant) {
				joined++
				tenant.Users = slices.Insert(tenant.Users, 0, newcomer(joined))
			})
		})})
		acctest.NewCLI(t).Config(tenant.Provider(), listUsers).Plan().Fails("A list could not be read whole")
	})
}

// accounts is a configuration of many users, each with an exception and a role.
func accounts(prefix string, count int) (c config) {
	for i := range count {
		name := fmt.Sprint(prefix, i)
		account := user(name, name+"@example.com", mock.FinanceID)
		c = append(c, account, exception(name, account.userID()), role(name, account.userID(), "view_admin", ""))
	}
	return c
}

func applied(t *testing.T, c config) *world {
	t.Helper()
	w := newWorld(t, startingTenant())
	e := w.withEngine(nil)
	e.parallel = true
	w.converge(job{config: c})
	e.parallel = false // Resources that come one after the other share no request in flight.
	w.ClearRequests()
	return w
}

func TestLimits_ListThatShiftsDropsNoResourceFromState(t *testing.T) {
	t.Parallel()
	c := accounts("svc", 12)
	w := applied(t, c)
	w.Configure(func(o *mock.Options) { o.PageLimit = 4 })
	w.disturb(job{config: c}, mock.Fault{Path: "/scim/", Times: mock.Always, Effect: mock.Hook(func(mock.Request) {
		w.Update(func(tenant *mock.Tenant) { slices.Reverse(tenant.Users) })
	})}, allowance{})
	if writes := w.Writes(); len(writes) > 0 || len(w.driver.state()) != len(c) {
		t.Errorf("%d of %d resources are in state, after the writes %v", len(w.driver.state()), len(c), writes)
	}
}

func TestLimits_EndlessAnswerIsRefusedAtAStatedLimit(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		name, config, path, limit string
		effect                    mock.Effect
		mostRequests              int
	}{
		{"list of users", listUsers, "/scim/", "limit of 1000 rows", mock.EndlessList(), 15},
		{"list of workspaces", listWorkspaces, "/workspaces", "limit of 1000 rows", mock.EndlessList(), 15},
		{"total", listUsers, "/scim/", "limit of 500000 rows", mock.Rewrite(func(body []byte) []byte {
			return []byte(strings.Replace(string(body), `"totalResults":`, `"totalResults":9000000`, 1))
		}), 1},
		{"body", listUsers, "/scim/", "limit of 64 MiB", mock.EndlessBody(), 1},
		{"body at sign-in", listUsers, "/token/", "limit of 64 MiB", mock.EndlessBody(), 1},
		{"Retry-After in seconds", listUsers, "/scim/", "rate limit is used up", mock.TooManyRequests("86400"), 1},
		{"Retry-After beyond any integer", listUsers, "/scim/", "rate limit is used up", mock.TooManyRequests(strings.Repeat("9", 40)), 1},
		{"Retry-After as a date", listUsers, "/scim/", "rate limit is used up", mock.TooManyRequests("Fri, 31 Dec 9999 23:59:59 GMT"), 1},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.NewTenant(t)
			hits := tenant.Inject(mock.Fault{Path: test.path, Times: mock.Always, Effect: test.effect})
			acctest.NewCLI(t).Config(tenant.Provider(endlessPatience...), test.config).Plan().Fails(test.limit)
			if hits() > test.mostRequests {
				t.Errorf("the refusal took %d requests, want at most %d", hits(), test.mostRequests)
			}
		})
	}
}

// A refusal is quick only if a thousand resources do not each find out for themselves.
func TestLimits_HopelessServerIsNotAskedOnceForEachResource(t *testing.T) {
	t.Parallel()
	c := accounts("svc", 30)
	// Five failed lookups close the route. Each of the four optional reads fails once before that.
	const requests = 5 + 4
	for _, test := range []struct {
		name, phrase string
		effect       mock.Effect
		settings     map[string]string
		mostRequests int
	}{
		{"huge Retry-After", "rate limit is used up", mock.TooManyRequests("86400"), nil, requests},
		{"endless body", "limit of 64 MiB", mock.EndlessBody(), nil, requests},
		{"hang", "request_timeout", mock.Hang(), map[string]string{"request_timeout": "1s"}, 2 * requests},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			w := applied(t, c)
			hits := w.Inject(mock.Fault{Times: mock.Always, Effect: test.effect, When: func(r mock.Request) bool { return !strings.HasPrefix(r.Path, "/token/") }})
			failures := w.run(job{config: c, settings: test.settings}, allowance{})
			if !strings.Contains(failures.String(), test.phrase) || hits() > test.mostRequests {
				t.Errorf("%d requests, want at most %d, and an error with %q: %.600v", hits(), test.mostRequests, test.phrase, failures)
			}
			w.converge(job{config: c})
		})
	}
}
