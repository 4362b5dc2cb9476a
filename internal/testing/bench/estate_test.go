package bench

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// estate is a configuration's size, and that of the tenant around it.
type estate struct{ users, exceptions, roles, workspaces, tenantUsers int }

var (
	enterprise = estate{users: 300, exceptions: 500, roles: 200, workspaces: 20, tenantUsers: 5000}
	// tenth is in the same tenant, so that only the configuration grows between the two.
	tenth = estate{users: 30, exceptions: 50, roles: 20, workspaces: 20, tenantUsers: 5000}
	tiny  = estate{users: 1, exceptions: 1, roles: 1, workspaces: 20, tenantUsers: 50_000}
)

// assignedRoles are taken in turn. The first two are held in a workspace.
var assignedRoles = []string{"workspace_admin", "restricted_integration_user", "view_admin", "tenant_auditor", "workflow_owner"}

func (e estate) resources() int { return e.users + e.exceptions + e.roles }

func email(user int) string { return fmt.Sprintf("svc%04d@example.com", user) }

// workspace is the first or the second of a user's two.
func (e estate) workspace(user, which int) string {
	return mock.ID(fmt.Sprintf("Workspace %03d", (user+which)%e.workspaces))
}

func (e estate) exception(i int) (user int, workspace string) {
	return i % e.users, e.workspace(i%e.users, i/e.users)
}

func (e estate) role(user int) (role, workspace string) {
	which := user % len(assignedRoles)
	if which < 2 {
		workspace = e.workspace(user, 0)
	}
	return assignedRoles[which], workspace
}

func (e estate) serve(tb testing.TB, options mock.Options) *acctest.Tenant {
	tb.Helper()
	return acctest.Serve(tb, mock.Generate(mock.Size{Users: e.tenantUsers, Workspaces: e.workspaces}), options)
}

// hcl has one block for each resource, and each grant refers to its user.
func (e estate) hcl() string {
	var text strings.Builder
	for i := range e.users {
		fmt.Fprintf(&text, `resource "anaplan_integration_user" "u%d" {
  email         = %q
  first_name    = "Service"
  last_name     = "Account %d"
  workspace_ids = [%q, %q]
}
`, i, email(i), i, e.workspace(i, 0), e.workspace(i, 1))
	}
	for i := range e.exceptions {
		user, workspace := e.exception(i)
		fmt.Fprintf(&text, `resource "anaplan_exception_user" "e%d" {
  user_id      = anaplan_integration_user.u%d.id
  workspace_id = %q
}
`, i, user, workspace)
	}
	for i := range e.roles {
		role, workspace := e.role(i)
		fmt.Fprintf(&text, "resource \"anaplan_admin_role_assignment\" \"r%d\" {\n  user_id = anaplan_integration_user.u%d.id\n  role    = %q\n", i, i, role)
		if workspace != "" {
			fmt.Fprintf(&text, "  workspace_id = %q\n", workspace)
		}
		text.WriteString("}\n")
	}
	return text.String()
}

// withOperations makes each plan look for what the users hold in excess.
func withOperations(hcl string) string {
	return strings.ReplaceAll(hcl, "  first_name ", "  authentication = \"oauth\"\n  operations = [\"run_import\"]\n  first_name ")
}

// withEmails names each grant's user by address.
func withEmails(hcl string) string {
	return regexp.MustCompile(`user_id +(= anaplan_integration_user\.u\d+)\.id`).ReplaceAllString(hcl, "user_email $1.email")
}

// wantApplied checks the tenant, so that no figure comes from a run that skipped its work.
func (e estate) wantApplied(tb testing.TB, tenant *acctest.Tenant) {
	tb.Helper()
	for i := range e.users {
		if u := tenant.User(email(i)); u == nil || len(u.Workspaces) != 2 {
			tb.Fatalf("%s is %+v", email(i), u)
		}
	}
	for i := range e.exceptions {
		if user, workspace := e.exception(i); !tenant.User(email(user)).IsException(workspace) {
			tb.Fatalf("%s is no exception user in %s", email(user), workspace)
		}
	}
	for i := range e.roles {
		if role, workspace := e.role(i); !tenant.User(email(i)).HasRole(role, workspace) {
			tb.Fatalf("%s lacks %s", email(i), role)
		}
	}
}

// unmark makes the accounts what imported ones are: in state, and without the provider's mark.
func unmark(tenant *acctest.Tenant) {
	tenant.Update(func(t *mock.Tenant) {
		for _, u := range t.Users {
			u.ExternalID = ""
		}
	})
}
