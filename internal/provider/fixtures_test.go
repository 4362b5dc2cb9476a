package provider_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/terraform"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

const (
	etlEmail = "svc-etl@example.com"
	etlUser  = "anaplan_integration_user.etl"
)

var etlID = mock.ID(etlEmail)

func hclList(values ...string) string {
	if len(values) == 0 {
		return "[]"
	}
	return `["` + strings.Join(values, `", "`) + `"]`
}

func userBlock(email, extra string, workspaceIDs ...string) string {
	return fmt.Sprintf(`
resource "anaplan_integration_user" "etl" {
  email         = %q
  first_name    = "ETL"
  last_name     = "Service"
  workspace_ids = %s
  %s
}
`, email, hclList(workspaceIDs...), extra)
}

func importBlock(to, id string) string {
	return fmt.Sprintf("import {\n  to = %s\n  id = %q\n}\n", to, id)
}

// grantCase is one single-grant resource, with the means to see and set it in the tenant.
type grantCase struct {
	name, kind, userID, workspaceID, role string
	// needs is the role without which a caller is refused.
	needs string
}

var (
	membershipCase        = grantCase{"membership", "workspace_member", mock.PlainID, mock.SalesID, "", "User Administrator"}
	exceptionCase         = grantCase{"exception", "exception_user", mock.PlainID, mock.FinanceID, "", "Tenant Security Administrator"}
	tenantRoleCase        = grantCase{"tenant role", "admin_role_assignment", mock.PlainID, "", "tenant_auditor", "Tenant Administrator"}
	workspaceRoleCase     = grantCase{"workspace role", "admin_role_assignment", mock.PlainID, mock.FinanceID, "workspace_admin", "Tenant Administrator"}
	unconstrainedRoleCase = grantCase{"unconstrained role", "admin_role_assignment", mock.PlainID, "", "workflow_owner", "Tenant Administrator"}

	grantCases = []grantCase{membershipCase, exceptionCase, tenantRoleCase, workspaceRoleCase, unconstrainedRoleCase}
)

func eachGrant(t *testing.T, cases []grantCase, test func(*testing.T, grantCase, *acctest.Tenant)) {
	t.Helper()
	for _, g := range cases {
		t.Run(g.name, func(t *testing.T) {
			t.Parallel()
			test(t, g, acctest.NewTenant(t))
		})
	}
}

func (g grantCase) address() string { return "anaplan_" + g.kind + ".it" }

func (g grantCase) importID() string {
	if g.role == "" {
		return g.workspaceID + "/" + g.userID
	}
	return strings.TrimSuffix(g.userID+"/"+g.role+"/"+g.workspaceID, "/")
}

func (g grantCase) block(extra ...string) string {
	lines := append([]string{fmt.Sprintf("user_id = %q", g.userID)}, extra...)
	if g.workspaceID != "" {
		lines = append(lines, fmt.Sprintf("workspace_id = %q", g.workspaceID))
	}
	if g.role != "" {
		lines = append(lines, fmt.Sprintf("role = %q", g.role))
	}
	return fmt.Sprintf("resource \"anaplan_%s\" \"it\" {\n%s\n}\n", g.kind, strings.Join(lines, "\n"))
}

func (g grantCase) held(tenant *acctest.Tenant) bool {
	switch user := tenant.User(g.userID); g.kind {
	case "workspace_member":
		return user.MemberOf(g.workspaceID)
	case "exception_user":
		return user.IsException(g.workspaceID)
	default:
		return user.HasRole(g.role, g.workspaceID)
	}
}

func (g grantCase) set(tenant *acctest.Tenant, held bool) {
	tenant.Update(func(m *mock.Tenant) {
		switch user := m.User(g.userID); g.kind {
		case "workspace_member":
			user.SetMember(g.workspaceID, held)
		case "exception_user":
			user.SetException(g.workspaceID, held)
		default:
			user.SetRole(g.role, g.workspaceID, held)
		}
	})
}

func (g grantCase) want(t *testing.T, tenant *acctest.Tenant, held bool) {
	t.Helper()
	if g.held(tenant) != held {
		t.Fatalf("%s held: %t", g.importID(), !held)
	}
}

func tenantCheck(claim string, holds func() bool) resource.TestCheckFunc {
	return func(*terraform.State) error {
		if !holds() {
			return errors.New("in the tenant it is not true that " + claim)
		}
		return nil
	}
}

func inWorkspaces(user *mock.User, ids ...string) bool {
	return slices.Equal(slices.Sorted(slices.Values(user.Workspaces)), slices.Sorted(slices.Values(ids)))
}

func wantNoWrites(t *testing.T, tenant *acctest.Tenant) {
	t.Helper()
	if writes := tenant.Writes(); len(writes) > 0 {
		t.Fatalf("%d writes, the first %s %s", len(writes), writes[0].Method, writes[0].Path)
	}
}

func wantManaged(t *testing.T, cli *acctest.CLI, addresses ...string) {
	t.Helper()
	if got := cli.Managed(); !slices.Equal(got, addresses) {
		t.Fatalf("state holds %v, want %v", got, addresses)
	}
}
