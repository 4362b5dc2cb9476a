package permission

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-anaplan/internal/anaplan"
)

// checkSeeded runs a property on the same cases every time, unless -rapid.seed or -rapid.checks ask for others.
func checkSeeded(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": "20", "rapid.checks": "3000", "rapid.nofailfile": "true"} {
		if option := flag.Lookup(name); option.Value.String() == option.DefValue {
			if err := option.Value.Set(value); err != nil {
				t.Fatal(err)
			}
		}
	}
	rapid.Check(t, property)
}

func pick[T any](t *rapid.T, label string, values ...T) T {
	return rapid.SampledFrom(values).Draw(t, label)
}

// named is the operation with everything that it takes named, so that no answer need be unknown.
func named(operation Operation) Request {
	for _, request := range []Request{
		loadSales, sendSales, purge, nightly, readSales, writeSales, download(FileOwn),
		{Operation: ReadView, Module: "Costs", Version: "Actual"},
		{Operation: LargeRead, Module: "Costs"},
		{Operation: RunAction, Action: "Purge"},
		{Operation: ReadList, List: "Products"},
	} {
		if request.Operation == operation {
			return request
		}
	}
	return do(operation)
}

// drawRequired draws some work, and an account with exactly what Require asks for it.
func drawRequired(t *rapid.T) ([]Request, Account) {
	operations := rapid.SliceOfN(rapid.SampledFrom(Operations()), 1, 5).Draw(t, "operations")
	method, sso := pick(t, "method", Authentications()...), pick(t, "sso", Yes, No)
	required := Require(operations, method, sso)
	account := member(anaplan.NoAccess, required.AdminRoles...)
	account.Authentication, account.SSO, account.Exception = method, sso, required.SSOException
	account.Roles[anaplan.WorkspaceAdmin] = Known(required.WorkspaceAdmin)
	var requests []Request
	for _, operation := range operations {
		requests = append(requests, named(operation))
	}
	if required.ModelRole {
		fit, _ := SmallestModelRole(account.ModelRoles, requests)
		account.ModelRole = fit.Name
	}
	return requests, account
}

func anyIs(verdict Verdict, account Account, requests []Request) bool {
	return slices.ContainsFunc(requests, func(request Request) bool { return Evaluate(account, request).Verdict == verdict })
}

func TestRequire_SufficesAndIsNoExcess(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		requests, account := drawRequired(t)
		if anyIs(Denied, account, requests) || anyIs(Unknown, account, requests) {
			t.Fatalf("not enough: %+v", account)
		}
		account.ModelRoles = nil
		if excess := Excess(account, requests); len(excess) > 0 {
			t.Fatalf("called excess: %+v", excess)
		}
	})
}

func TestRequire_DroppingAnyPartDeniesSomething(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		requests, account := drawRequired(t)
		lesser := map[string]Account{}
		for role, held := range account.Roles {
			if held == Yes {
				lesser[string(role)] = account.but(func(a *Account) { a.Roles = maps.Clone(a.Roles); a.Roles[role] = No })
			}
		}
		if account.Exception == Yes {
			lesser["the exception"] = account.but(func(a *Account) { a.Exception = No })
		}
		if account.ModelRole != anaplan.NoAccess {
			lesser["the model role"] = account.but(func(a *Account) { a.ModelRole = anaplan.NoAccess })
		}
		for dropped, less := range lesser {
			verdict := Denied
			if dropped == "the exception" && account.ModelRole == anaplan.NoAccess {
				verdict = Unknown // Tenant operations alone are not known to be refused.
			}
			if !anyIs(verdict, less, requests) {
				t.Fatalf("%s was not needed", dropped)
			}
		}
	})
}

// drawAccount leans towards access, or nearly every case would end at the sign-in.
func drawAccount(t *rapid.T) Account {
	account := member(pick(t, "model role", "Power", "Loader", "Viewer", "Starter", "Empty", anaplan.FullAccess, anaplan.NoAccess))
	account.Authentication = pick(t, "method", Authentications()...)
	account.ModelState = pick(t, "state", append([]anaplan.ModelState{anaplan.StateStandard, anaplan.StateStandard}, anaplan.ModelStates()...)...)
	for _, role := range anaplan.Roles() {
		account.Roles[role] = pick(t, string(role), No, No, No, Yes)
	}
	account.SSO = pick(t, "sso", Yes, No)
	for _, fact := range grantsOf(&account) {
		*fact = pick(t, "fact", Yes, Yes, Yes, Yes, Yes, No)
	}
	return account
}

func grantsOf(account *Account) []*Fact {
	return []*Fact{&account.Active, &account.InTenant, &account.Member, &account.Exception, &account.AdminElsewhere}
}

func drawRequest(t *rapid.T) Request {
	request := named(pick(t, "operation", Operations()...))
	if request.Operation == DownloadFile {
		request.File = pick(t, "file", FileAccesses()...)
	}
	return request
}

func TestEvaluate_FurtherGrantNeverTakesAccessAway(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		account, request := drawAccount(t), drawRequest(t)
		before := Evaluate(account, request)
		switch pick(t, "grant", "fact", "role", "Full Access", "permission") {
		case "fact":
			*grantsOf(&account)[pick(t, "fact", 0, 1, 2, 3, 4)] = Yes
		case "role":
			account.Roles[pick(t, "role", anaplan.Roles()...)] = Yes
		case "Full Access":
			account.ModelRole = anaplan.FullAccess
		case "permission":
			kind := pick(t, "grid", GrantAction, GrantModule, GrantList, GrantVersion)
			if grid := account.ModelRoles[account.ModelRole][kind]; grid != nil {
				grid[pick(t, "object", slices.Sorted(maps.Keys(grid))...)] = Write
			}
		}
		if after := Evaluate(account, request); before.Verdict == Allowed && after.Verdict != Allowed {
			t.Fatalf("allowed became %+v", after)
		}
	})
}

func TestEvaluate_UnreadableFactNeverFlipsAnAnswer(t *testing.T) {
	checkSeeded(t, func(t *rapid.T) {
		account, request := drawAccount(t), drawRequest(t)
		truth := Evaluate(account, request)
		pick(t, "forget",
			func() { *grantsOf(&account)[pick(t, "fact", 0, 1, 2, 3, 4)] = Maybe },
			func() { account.Roles = nil },
			func() { account.SSO = Maybe },
			func() { account.Authentication = "" },
			func() { account.ModelState = "" },
			func() { account.ModelRole = "" },
			func() { account.ModelRoles = nil },
		)()
		got := Evaluate(account, request)
		if got.Verdict != Unknown && got.Verdict != truth.Verdict {
			t.Fatalf("%s became %+v", truth.Verdict, got)
		}
		if got.Reason == "" || (got.Verdict != Allowed) != (got.Remedy != "" && got.Layer != "") || (got.Verdict == Denied) != (got.AnaplanError != "") {
			t.Fatalf("incomplete answer %+v", got)
		}
	})
}
