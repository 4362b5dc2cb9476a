package faulttest

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestText_AwkwardNamesAndAddressesStayText(t *testing.T) {
	t.Parallel()
	emails := []string{
		"o'brien+etl/1@example.com", `"a\"b\\c"@example.com`, `"x,y;(z)"@example.com`, "zoë.müller@exämple.com",
		"a%20b&count=0#?@example.com", "=1+1@example.com", `"\")or(id)pr(\""@example.com`,
	}
	const oddRole = `Lädt "alles", +/- \ mehr`
	sample := startingTenant()
	sample.Model(mock.BudgetID).Roles[0].Name = oddRole
	// What a "+" read as a space, or an escape read twice, would find instead.
	sample.Users = append(sample.Users, &mock.User{Email: `"a"b\c"@example.com`, FirstName: "Look", LastName: "Alike"})

	var c config
	var lookups strings.Builder
	imports := map[string]string{}
	for i, email := range emails {
		account := user(fmt.Sprint("odd", i), email, mock.FinanceID)
		account.FirstName, account.LastName = `Zoë "Z" \n 数据`, `a+b/c\ ${d} %s <&>`
		c = append(c, account, exception(account.Name, account.userID()))
		c = append(c, modelRole(account.Name, account.userID(), mock.BudgetID, oddRole))
		imports[account.address()] = email
		fmt.Fprintf(&lookups, "data \"anaplan_user\" \"u%d\" { email = %s }\noutput \"u%d\" { value = data.anaplan_user.u%d.id }\n", i, quoted(email), i, i)
	}
	w := newWorld(t, sample)
	w.withCLI(t, acctest.NewCLI(t))
	if failures := w.run(job{config: c}, allowance{}); len(failures) > 0 {
		t.Fatalf("%v", failures)
	}
	w.wantNothingPending(job{config: c})
	owner := w.driver

	// A second configuration finds each account by its address, and has nothing to change.
	var accountsOnly config
	for _, b := range c {
		if b.Kind == kindUser {
			accountsOnly = append(accountsOnly, b)
		}
	}
	second := w.withCLI(t, acctest.NewCLI(t))
	second.Write("lookups.tf", lookups.String())
	w.ClearRequests()
	if failures := w.run(job{config: accountsOnly, imports: imports}, allowance{}); len(failures) > 0 || len(w.Writes()) > 0 {
		t.Fatalf("the import made %d writes:%v", len(w.Writes()), failures)
	}
	for i, email := range emails {
		if got, want := second.Output(fmt.Sprint("u", i)), `"`+mock.ID(email)+`"`; got != want {
			t.Errorf("looking up %s gave %s, want %s", email, got, want)
		}
	}

	w.driver = owner
	w.converge(job{config: c, destroy: true})
}
