package mock

import (
	"fmt"
	"slices"
	"testing"
)

// logged lists the events of one type, the oldest first and without sign-ins.
func logged(auditor caller, eventType string) []auditRow {
	rows := parse[auditPage](auditor.t, auditor.get("/audit/api/1/events?type="+eventType)).Response
	slices.Reverse(rows)
	return keep(rows, func(row auditRow) bool { return row.Type != eventSignIn })
}

func eventCodes(rows []auditRow) []string {
	return convert(rows, func(row auditRow) string { return row.Type })
}

func TestAudit_LogsAccountChanges(t *testing.T) {
	_, operator := sample(t)
	operator.send("POST "+usersPath, newUser("new@example.com"))
	for _, active := range []string{"false", "false", "true"} {
		operator.expect(200, "PATCH "+usersPath+"/"+ID("new@example.com"), patchOp("replace", "active", active))
	}
	equal(t, "codes", eventCodes(logged(operator, "user_activity")), []string{"USR-1", "USR-4", "USR-3"})
	contains(t, operator.get("/audit/api/1/events?limit=1"), `"additionalAttributes":null`)
}

func TestAudit_LogsVisitorsAndAddresses(t *testing.T) {
	s, operator := sample(t)
	before := &User{ID: PlainID, Email: "old@example.com", Visitor: true, Workspaces: []string{FinanceID}}
	s.record(AdminID, edit{&User{ID: PlainID, Email: "new@example.com", Visitor: true, Workspaces: []string{SalesID}}, before})
	equal(t, "codes", eventCodes(logged(operator, "user_activity")), []string{"USR-26", "USR-30", "USR-31"})
}

func TestAudit_LogsDeniedRoleChanges(t *testing.T) {
	s, operator := sample(t)
	request, analyst := "PATCH /admin/1/0/roles/users/"+PlainID, as(t, s, AnalystID)
	analyst.expect(403, "GET /admin/1/0/roles", "")
	analyst.expect(403, request, roleChange("assign", "TENANT_ADMIN", "TENANT", TenantID))
	operator.expect(403, request, roleChange("unassign", "ENCRYPTION_ADMIN", "TENANT", TenantID))
	operator.expect(204, request, roleChange("assign", "VIEW_ADMIN", "TENANT", TenantID))
	got := convert(logged(operator, "access_control"), func(row auditRow) string {
		return fmt.Sprintf("%s %s %t", row.Type, row.Attributes.Role, row.Success)
	})
	equal(t, "events", got, []string{"AUTHZ-4 Tenant Admin false", "AUTHZ-7 Encryption Admin false", "AUTHZ-3 View Admin true"})
}

func TestAudit_NamesModelRoleInItsOwnAttribute(t *testing.T) {
	_, operator := sample(t)
	operator.expect(200, "PATCH "+usersPath+"/"+DeactivatedID, patchOp("remove", workspacesPath, "null"))
	contains(t, operator.get("/audit/api/1/events?limit=1"), `"modelRoleName":"Viewer"`)
}
