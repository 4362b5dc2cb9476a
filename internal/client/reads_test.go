package client_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func crowd(t *testing.T, users int, options mock.Options) *acctest.Tenant {
	t.Helper()
	tenant := mock.Sample()
	for i := range users {
		tenant.Users = append(tenant.Users, &mock.User{Email: crowdEmail(i), FirstName: "A", LastName: "B", Workspaces: []string{mock.FinanceID}})
	}
	return acctest.Serve(t, tenant, options)
}

func crowdEmail(i int) string { return fmt.Sprintf("u%04d@example.com", i) }

func TestList_IsReadWholeAtAnyPageSize(t *testing.T) {
	t.Parallel()
	for _, limit := range []int{1, 2, 7, 2000} {
		api := crowd(t, 30, mock.Options{PageLimit: limit}).Client(t)
		users, records, workspaces := must(api.Users(t.Context())), must(api.SignInRecords(t.Context())), must(api.Workspaces(t.Context()))
		if len(users) != 35 || len(records) != 35 || len(workspaces) != 3 {
			t.Errorf("limit %d: %d users, %d records, %d workspaces", limit, len(users), len(records), len(workspaces))
		}
	}
}

func TestList_ShiftWithTheSameTotalLosesNoRow(t *testing.T) {
	t.Parallel()
	tenant := crowd(t, 30, mock.Options{PageLimit: 10})
	first := must(tenant.Client(t).Users(t.Context()))
	removed := first[slices.IndexFunc(first, func(u anaplan.User) bool { return u.ID != mock.OperatorID })]
	tenant.Inject(mock.Fault{Path: "/Users", Nth: 2, Effect: mock.Hook(func(mock.Request) {
		tenant.Update(func(m *mock.Tenant) {
			m.Users = slices.DeleteFunc(m.Users, func(u *mock.User) bool { return u.ID == string(removed.ID) })
			m.Users = append(m.Users, &mock.User{ID: "ffffffffffffffffffffffffffffffff", Email: "zz@example.com"})
		})
	})})
	second := must(tenant.Client(t).Users(t.Context()))
	for _, user := range first {
		if listed := slices.ContainsFunc(second, func(u anaplan.User) bool { return u.ID == user.ID }); listed == (user.ID == removed.ID) {
			t.Errorf("%s listed: %t", user.Email, listed)
		}
	}
}

func TestList_WrongShapeIsNeverEmpty(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	reads := map[string]func(*client.Client) error{
		"/Users":           func(c *client.Client) error { _, err := c.Users(t.Context()); return err },
		"/workspaces":      func(c *client.Client) error { _, err := c.Workspaces(t.Context()); return err },
		"/exception-users": func(c *client.Client) error { _, err := c.ExceptionUsers(t.Context(), mock.FinanceID); return err },
		"/roles": func(c *client.Client) error {
			_, err := c.Holders(t.Context(), anaplan.AdminRoleGrant("", anaplan.ViewAdmin, ""))
			return err
		},
	}
	for path, read := range reads {
		for _, body := range []string{
			``, `null`, `{}`, `[]`, `<html>OK</html>`, `{"response":null}`, `{"response":[{}]}`, `{"data":[]}`,
			`{"totalResults":3,"meta":{"paging":{"totalSize":3}}}`,
			`{"totalResults":1,"Resources":[{}],"meta":{"paging":{"totalSize":1}},"workspaces":[{}]}`,
			`{"response":[{"workspaceGuid":"` + mock.FinanceID + `","members":[]}]}`,
		} {
			tenant.Inject(mock.Fault{Path: path, Effect: mock.Status(200, body)})
			if _, ok := errors.AsType[*anaplan.ShapeError](read(tenant.Client(t))); !ok {
				t.Errorf("%s took %s", path, body)
			}
		}
	}
}

func TestCache_SharesOneRequestAndShowsWrites(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	api := tenant.Client(t)
	for path, g := range map[string]anaplan.Grant{
		"/exception-users/search": anaplan.ExceptionGrant(mock.FinanceID, mock.PlainID),
		"/roles/search":           anaplan.AdminRoleGrant(mock.PlainID, anaplan.ViewAdmin, ""),
		"/Users/":                 anaplan.MembershipGrant(mock.SalesID, mock.AdminID),
	} {
		tenant.ClearRequests()
		if err := errors.Join(together(10, func(int) error { _, err := api.Holds(t.Context(), g); return err })...); err != nil {
			t.Fatal(err)
		}
		if path != "/Users/" {
			wantCount(t, tenant, "", path, 1)
		}
		for _, held := range []bool{true, false} {
			change := api.Revoke
			if held {
				change = api.Create
			}
			if err := change(t.Context(), g); err != nil {
				t.Fatal(err)
			}
			tenant.ClearRequests()
			if must(api.Holds(t.Context(), g)) != held {
				t.Fatalf("%s does not show the write", path)
			}
			wantCount(t, tenant, "", path, 0)
		}
	}
}

func TestUser_ManyLookupsTurnIntoAListing(t *testing.T) {
	t.Parallel()
	tenant := crowd(t, 1500, mock.Options{})
	api := tenant.Client(t)
	for i := range 200 {
		scattered := crowdEmail(i * 701 % 1500)
		if user := must(api.User(t.Context(), anaplan.UserID(mock.ID(scattered)))); user.Email != scattered {
			t.Fatalf("got %+v", user)
		}
		if i == 2 {
			wantCount(t, tenant, "GET", "/Users", 1+3)
		}
	}
	// The listing is read once the lookups have cost about as much.
	const lookups, pages, sample = 11, 16, 1
	wantCount(t, tenant, "GET", "/Users", 1+lookups+pages+sample)
}

func TestUser_AddressesThatStartAlikeAreListedTogether(t *testing.T) {
	t.Parallel()
	tenant := crowd(t, 5000, mock.Options{})
	api := tenant.Client(t)
	for i := range 100 {
		email := crowdEmail(4200 + i*37%100)
		if user := must(api.User(t.Context(), anaplan.UserID(mock.ID(email)))); user.Email != email {
			t.Fatalf("got %+v", user)
		}
	}
	const marked, lookups, tenantSize, byPrefix, sample = 1, 9, 1, 1, 1
	wantCount(t, tenant, "GET", "/Users", marked+lookups+tenantSize+byPrefix+sample)
}
