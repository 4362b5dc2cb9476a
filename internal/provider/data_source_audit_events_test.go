package provider_test

import (
	"testing"
	"time"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAuditEvents_TellWhoChangedAccessAndWhen(t *testing.T) {
	t.Parallel()
	ago := func(days int) time.Time { return time.Now().UTC().Add(-time.Duration(days)*24*time.Hour + time.Hour) }
	sample := mock.Sample()
	sample.AuditEvents = []mock.AuditEvent{
		{Time: ago(30), Type: "USR-23", Actor: "INTERNAL_7", User: mock.AnalystID, Workspace: mock.FinanceID, Model: mock.BudgetID, Role: "Viewer"},
		{Time: ago(3), Type: "AUTHZ-3", Actor: mock.AdminID, User: mock.PlainID, Role: "View Administrator"},
		{Time: ago(2), Type: "USR-8", Actor: mock.PlainID},
		{Time: ago(1), Type: "USR-58", Actor: mock.OperatorID},
		{Time: ago(4), Type: "USR-04", Actor: mock.AdminID, User: mock.PlainID},
		{Time: ago(5), Type: "AUTHZ-4", Actor: mock.PlainID, User: mock.PlainID, Role: "Tenant Admin"},
	}
	tenant := acctest.Serve(t, sample, mock.Options{})
	cli := acctest.NewCLI(t).Config(tenant.Provider("read_only = true"), `
		data "anaplan_audit_events" "all" {}
		data "anaplan_audit_events" "newest" {
		  days    = 7
		  actions = ["admin_role_given", "sso_exception_removed", "model_role_changed"]
		  limit   = 1
		}
		output "all" { value = [for e in data.anaplan_audit_events.all.events : join(" ", compact([e.time, e.action, coalesce(e.actor_email, e.actor_id), e.user_email, e.role, e.model_id, e.success ? "" : "failed"]))] }
		output "newest" { value = "${data.anaplan_audit_events.newest.total} ${one(data.anaplan_audit_events.newest.events).id}" }`)
	cli.Apply().OK("There are 2 events, and the newest 1 are listed")
	at := func(i int) string { return sample.AuditEvents[i].Time.Format(time.RFC3339) }
	reviewWants(t, "events", reviewOutput[[]string](t, cli, "all"), []string{
		at(3) + " sso_exception_removed ci@example.com",
		at(1) + " admin_role_given admin@example.com planner@example.com view_admin",
		at(4) + " account_disabled admin@example.com planner@example.com",
		at(5) + " admin_role_grant_denied planner@example.com planner@example.com tenant_admin failed",
		at(0) + " model_role_changed INTERNAL_7 analyst@example.com Viewer " + mock.BudgetID,
	})
	reviewWants(t, "the total and the exact ID", reviewOutput[string](t, cli, "newest"), "2 1900000000000000004")

	cli.Config(tenant.ProviderAs(mock.AdminEmail, mock.AdminPassword), `data "anaplan_audit_events" "all" {}`).
		Plan().Fails("admin@example.com tried to read the audit log", "needs the Tenant Auditor role")
}
