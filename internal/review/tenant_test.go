package review

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

const (
	finance = "8a81b09d599f3c6e0159f605560c2001"
	// A spreadsheet would take this one for a number.
	sales  = "81810909599030600159060556e02002"
	budget = "75A40874E6B64FA3AE0743278996850F"
)

var asOf = date("2026-06-30")

func date(text string) time.Time {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil {
		panic(err)
	}
	return t
}

func email(name string) string  { return name + "@example.com" }
func userID(name string) string { return fmt.Sprintf("a%031x", name) }

// cleanTenant breaks no rule, and has a grant of every kind.
func cleanTenant() *Tenant {
	t := &Tenant{
		Workspaces: []Workspace{{finance, "Finance"}, {sales, "Sales"}},
		Models:     []Model{{ID: budget, Name: "Budget", WorkspaceID: finance}},
		SignIns:    map[anaplan.UserID]time.Time{},
	}
	t.add("ada", finance, sales)
	t.add("bo", finance)
	t.add("cy", sales)
	t.add("etl", finance).Marked = true
	t.add("left").Active = false
	t.role("ada", anaplan.TenantAdmin, "")
	t.role("bo", anaplan.TenantAdmin, "")
	t.role("ada", anaplan.WorkspaceAdmin, finance)
	t.exception("etl", finance)
	t.modelRole("etl", "Loader")
	t.modelRole("ada", "Full Access")
	t.modelRole("bo", "No Access")
	t.Holdings = append(t.Holdings, Holding{Kind: anaplan.KindVisitor, WorkspaceID: sales, Email: email("guest"), Name: "Guest", Active: permission.Yes})
	t.readAll()
	return t
}

func (t *Tenant) readAll() {
	t.Coverage = []Coverage{{Source: SourceAccounts, Read: true}, {Source: SourceAdminRoles, Read: true}, {Source: SourceSignIns, Read: true}}
	for _, workspace := range t.Workspaces {
		for _, source := range WorkspaceSources() {
			t.Coverage = append(t.Coverage, Coverage{Source: source, Place: Place{WorkspaceID: workspace.ID}, Read: true})
		}
	}
	for _, model := range t.Models {
		t.Coverage = append(t.Coverage, Coverage{Source: SourceModelRoles, Place: Place{WorkspaceID: model.WorkspaceID, ModelID: model.ID}, Read: true})
	}
}

func (t *Tenant) add(name string, workspaceIDs ...anaplan.WorkspaceID) *Account {
	t.Accounts = append(t.Accounts, Account{ID: anaplan.UserID(userID(name)), Email: email(name), FirstName: strings.ToUpper(name[:1]) + name[1:], LastName: "Test", Active: true, WorkspaceIDs: workspaceIDs})
	t.SignIns[anaplan.UserID(userID(name))] = asOf.AddDate(0, 0, -1)
	return &t.Accounts[len(t.Accounts)-1]
}

func (t *Tenant) account(name string) *Account {
	return &t.Accounts[slices.IndexFunc(t.Accounts, func(a Account) bool { return string(a.ID) == userID(name) })]
}

func (t *Tenant) role(name string, role anaplan.Role, workspaceID string) {
	t.Holdings = append(t.Holdings, Holding{Kind: anaplan.KindAdminRole, Role: string(role), WorkspaceID: anaplan.WorkspaceID(workspaceID), UserID: anaplan.UserID(userID(name)), Email: email(name)})
}

func (t *Tenant) exception(name, workspaceID string) {
	t.Holdings = append(t.Holdings, Holding{Kind: anaplan.KindException, WorkspaceID: anaplan.WorkspaceID(workspaceID), UserID: anaplan.UserID(userID(name)), Email: email(name)})
}

func (t *Tenant) modelRole(name, role string) {
	t.Holdings = append(t.Holdings, Holding{Kind: anaplan.KindModelRole, Role: role, WorkspaceID: finance, ModelID: budget, Email: email(name)})
}

func (t *Tenant) drop(name string, kind anaplan.GrantKind) {
	t.Holdings = slices.DeleteFunc(t.Holdings, func(h Holding) bool { return h.Email == email(name) && h.Kind == kind })
}

// lose makes a source unreadable: its rows vanish, as they would from a refused request.
func (t *Tenant) lose(source Source) {
	for i, entry := range t.Coverage {
		if entry.Source == source || source == SourceAccounts && entry.Source == SourceMembers {
			t.Coverage[i].Read, t.Coverage[i].Reason = false, "Anaplan refused."
		}
	}
	t.Holdings = slices.DeleteFunc(t.Holdings, func(h Holding) bool { return (&Grant{Kind: h.Kind, Role: h.Role}).source().source == source })
	if source == SourceAccounts {
		t.Accounts = nil
	}
	if source == SourceSignIns {
		t.SignIns = nil
	}
}

// largeTenant has five grants a user: the account and four memberships.
func largeTenant(users, workspaces int) *Tenant {
	t := &Tenant{SignIns: map[anaplan.UserID]time.Time{}}
	for i := range workspaces {
		t.Workspaces = append(t.Workspaces, Workspace{anaplan.WorkspaceID(fmt.Sprintf("b%031x", i)), fmt.Sprintf("Workspace %02d", i)})
	}
	for i := range users {
		name := fmt.Sprintf("user%06d", i)
		account := t.add(name)
		for j := range 4 {
			account.WorkspaceIDs = append(account.WorkspaceIDs, t.Workspaces[(i+j)%workspaces].ID)
		}
		if i%100 == 0 {
			t.exception(name, string(account.WorkspaceIDs[0]))
		}
	}
	t.readAll()
	return t
}

func writeFile(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s lacks %q:\n%.3000s", what, part, text)
		}
	}
}

func short(fields ...string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(strings.Join(fields, " "), "@example.com", "")), " ")
}

func grantLines(grants []*Grant) (lines []string) {
	for _, g := range grants {
		lines = append(lines, short(g.Email, string(g.Kind), g.Role, g.Workspace))
	}
	return lines
}

func findingLines(findings []Finding) (lines []string) {
	for _, f := range findings {
		lines = append(lines, short(string(f.ID), f.Subject, f.Workspace))
	}
	return lines
}

func outputs(r *Review) map[string]string {
	return map[string]string{
		"csv": r.CSV(), "json": must(r.JSON()), "markdown": r.Markdown(), "html": must(r.HTML()), "digest": r.Digest(),
	}
}
