package mock

import (
	"strings"
	"testing"
	"time"
)

func TestExceptions_ChangesAreRefusedAsDocumented(t *testing.T) {
	s, operator := sample(t)
	admin, before := as(t, s, AdminID), s.Snapshot()
	for _, test := range []struct {
		by                  caller
		op, user, workspace string
		status              int
		want                string
	}{
		{admin, "give", PlainID, FinanceID, 400, "FAILURE_BAD_REQUEST"},
		{admin, "assign", PlainID, FinanceID, 403, "FAILURE_UNAUTHORIZED_USER_ACTION"},
		{operator, "unassign", OperatorID, FinanceID, 403, "FAILURE_GENERIC"},
		{operator, "assign", PlainID, SandboxID, 400, "not SSO"},
		{operator, "assign", PlainID, SalesID, 400, "not found in the workspace"},
		{operator, "assign", strings.ToUpper(PlainID), FinanceID, 404, "FAILURE_NOT_FOUND"},
		{operator, "assign", PlainID, strings.ToUpper(FinanceID), 404, "FAILURE_NOT_FOUND"},
	} {
		request, body := exception(test.op, test.user, test.workspace)
		contains(t, test.by.expect(test.status, request, body), test.want)
	}
	equal(t, "tenant", s.Snapshot(), before)
}

func (c caller) exceptions(key, id string) []exceptionWorkspace {
	c.t.Helper()
	return parse[adminList[exceptionWorkspace]](c.t, c.expect(200, "POST "+exceptionPath+"/search", `{"`+key+`":"`+id+`"}`)).Response
}

func TestExceptions_SearchShowsOnlyTheCallersWorkspaces(t *testing.T) {
	s, operator := sample(t)
	request, body := exception("assign", VisitorID, FinanceID)
	operator.expect(204, request, body)
	plain := as(t, s, PlainID)

	equal(t, "by workspace", plain.exceptions("workspaceGuid", FinanceID),
		[]exceptionWorkspace{{FinanceID, "Finance", []exceptionUser{{OperatorID, OperatorEmail}, {VisitorID, VisitorEmail}}}})
	equal(t, "by user", plain.exceptions("userGuid", OperatorID), []exceptionWorkspace{{FinanceID, "Finance", []exceptionUser{{OperatorID, OperatorEmail}}}})
	equal(t, "by visitor", operator.exceptions("userGuid", VisitorID), nil)
	equal(t, "a hidden workspace", operator.exceptions("workspaceGuid", PeopleID), nil)
	equal(t, "a workspace without exceptions", operator.exceptions("workspaceGuid", SandboxID), nil)
}

func roleChange(op, role, constraint, id string) string {
	constraints := `[{"type":"` + constraint + `","id":"` + id + `"}]`
	if constraint == constraintNone {
		constraints = "[]"
	}
	return `{"op":"` + op + `","role":"` + role + `","constraints":` + constraints + `}`
}

func TestRoles_ChangeOneConstraintAtATime(t *testing.T) {
	_, operator := sample(t)
	for _, body := range []string{
		roleChange("assign", "VIEW_ADMIN", "TENANT", TenantID),
		roleChange("assign", "WORKFLOW_OWNER", "NONE", ""),
		roleChange("assign", "WORKSPACE_ADMIN", "WORKSPACE", FinanceID),
		roleChange("assign", "WORKSPACE_ADMIN", "WORKSPACE", SandboxID),
		roleChange("unassign", "WORKSPACE_ADMIN", "WORKSPACE", FinanceID),
	} {
		operator.expect(204, "PATCH /admin/1/0/roles/users/"+PlainID, body)
	}
	found := parse[adminList[roleHolder]](t, operator.expect(200, "POST /admin/1/0/roles/search", `{"userGuid":"`+PlainID+`"}`))
	equal(t, "roles", found.Response, []roleHolder{
		{PlainID, PlainEmail, "VIEW_ADMIN", []roleConstraint{{"TENANT", TenantID}}},
		{PlainID, PlainEmail, "WORKFLOW_OWNER", nil},
		{PlainID, PlainEmail, "WORKSPACE_ADMIN", []roleConstraint{{"WORKSPACE", SandboxID}}},
	})
}

func TestRoles_ChangesFollowTheConsolesRules(t *testing.T) {
	s, operator := sample(t)
	s.Update(func(t *Tenant) { t.User(AdminID).Deactivated = true })
	before := s.Snapshot()
	for _, test := range []struct {
		user, body string
		status     int
		want       string
	}{
		{PlainID, roleChange("assign", "ENCRYPTION_ADMIN", "TENANT", TenantID), 403, "UNAUTHORIZED"},
		{PlainID, roleChange("assign", "VIEW_ADMIN", "TENANT", FinanceID), 404, "NOT_FOUND"},
		{PlainID, roleChange("assign", "VIEW_ADMIN", "NONE", ""), 400, "type TENANT"},
		{PlainID, roleChange("assign", "WORKFLOW_OWNER", "TENANT", TenantID), 400, "type NONE"},
		{PlainID, roleChange("assign", "WORKSPACE_ADMIN", "WORKSPACE", SalesID), 400, "not found in the workspace"},
		{PlainID, roleChange("assign", "INTEGRATION_ADMIN", "TENANT", TenantID), 400, "workspace administrator first"},
		{PlainID, roleChange("assign", "PAGE_BUILDER", "TENANT", TenantID), 400, "a model first"},
		{VisitorID, roleChange("assign", "USER_ADMIN", "TENANT", TenantID), 400, "visitor"},
		{DeactivatedID, roleChange("assign", "VIEW_ADMIN", "TENANT", TenantID), 400, "disabled"},
		{OperatorID, roleChange("unassign", "WORKSPACE_ADMIN", "WORKSPACE", FinanceID), 400, "themselves"},
		{OperatorID, roleChange("unassign", "TENANT_ADMIN", "TENANT", TenantID), 400, "last Tenant Administrator"},
	} {
		contains(t, operator.expect(test.status, "PATCH /admin/1/0/roles/users/"+test.user, test.body), test.want)
	}
	as(t, s, PlainID).expect(403, "GET /admin/1/0/roles", "")
	equal(t, "tenant", s.Snapshot(), before)

	s.Configure(func(o *Options) { o.LaxRoleRules = true })
	operator.expect(204, "PATCH /admin/1/0/roles/users/"+OperatorID, roleChange("unassign", "TENANT_ADMIN", "TENANT", TenantID))
}

func TestRoles_APICanBeAbsentOrOfAnotherShape(t *testing.T) {
	s, operator := sample(t)
	s.Configure(func(o *Options) { o.RolesAPI = RolesAbsent })
	operator.expect(404, "GET /admin/1/0/roles", "")
	operator.expect(404, "PATCH /admin/1/0/roles/users/"+PlainID, roleChange("assign", "VIEW_ADMIN", "TENANT", TenantID))
	s.Configure(func(o *Options) { o.RolesAPI = RolesOtherShape })
	contains(t, operator.get("/admin/1/0/roles"), `"roleId"`)
	contains(t, operator.expect(200, "POST /admin/1/0/roles/search", `{"role":"TENANT_ADMIN"}`), `{"assignments":[`)
}

type directoryPage struct {
	Meta       meta
	Users      []userRow
	Workspaces []workspaceRow
	Admins     []personRow
}

func TestDirectory_HidesWhatTheCallerCannotReach(t *testing.T) {
	s, operator := sample(t)
	plain := as(t, s, PlainID)
	equal(t, "workspaces without an SSO exception", parse[directoryPage](t, plain.get("/2/0/workspaces")).Workspaces, []workspaceRow{{SandboxID, "Sandbox", true}})
	plain.expect(404, "GET /2/0/workspaces/"+SandboxID, "")
	plain.expect(500, "GET /2/0/workspaces/"+SandboxID+"/admins", "")
	plain.expect(403, "GET /2/0/users", "")
	operator.expect(404, "GET /2/0/workspaces/"+PeopleID+"/admins", "")
	operator.expect(404, "GET /2/0/workspaces/"+strings.ToUpper(FinanceID), "")
	contains(t, operator.get("/2/0/workspaces/"+FinanceID+"/visitors"), `"visitors":[{"email":"`+VisitorEmail)
	equal(t, "an empty list has its key", strings.Contains(operator.get("/2/0/workspaces/"+SalesID+"/visitors"), `"visitors":`), false)
}

func TestPaging_PagesAreSmallerThanAskedAndTheirLinksMislead(t *testing.T) {
	t.Parallel()
	operator := as(t, newServer(t, Generate(Size{Users: 4500})), OperatorID)
	users := parse[directoryPage](t, operator.get("/2/0/users?limit=3000"))
	equal(t, "paging", *users.Meta.Paging, paging{2000, 0, 4496, "http://example.com/2/0/users?limit=3000&offset=3000"})
	admins := parse[directoryPage](t, operator.get("/2/0/workspaces/"+FinanceID+"/admins"))
	equal(t, "unpaged administrators, and their total", []int{len(admins.Admins), admins.Meta.Paging.TotalSize}, []int{20, 23})
}

func TestAudit_KeepsChangesForThirtyDays(t *testing.T) {
	s, operator := sample(t)
	s.Update(func(t *Tenant) {
		t.AuditEvents = []AuditEvent{{Time: time.Now().AddDate(0, 0, -31), Type: eventRoleGiven, Actor: AdminEmail}}
	})
	request, body := exception("assign", DeactivatedID, FinanceID)
	operator.expect(204, request, body)
	operator.expect(204, request, body)
	operator.expect(200, "PATCH "+usersPath+"/"+DeactivatedID, patchOp("remove", workspacesPath, "null"))
	operator.expect(204, "PATCH /admin/1/0/roles/users/"+PlainID, roleChange("assign", "VIEW_ADMIN", "TENANT", TenantID))

	events := func(query string) []auditRow {
		return parse[auditPage](t, operator.get("/audit/api/1/events?"+query)).Response
	}
	types := func(query string) []string { return convert(events(query), func(e auditRow) string { return e.Type }) }
	equal(t, "an unknown type", types("type=nonsense"), []string{"AUTHZ-3", "USR-24", "USR-58", "USR-22", "USR-57", "USR-8"})
	equal(t, "access control", types("type=access_control"), []string{"AUTHZ-3"})
	lost := events("offset=1&limit=1")[0]
	equal(t, "who did it to whom", []string{lost.Actor, lost.Object}, []string{OperatorID, DeactivatedID})
	equal(t, "attributes", *lost.Attributes, auditAttributes{Workspace: FinanceID, Model: strings.ToLower(BudgetID), ModelRole: "Viewer"})

	operator.expect(400, "GET /audit/api/1/events?intervalInHours=721", "")
	contains(t, as(t, s, AdminID).expect(401, "GET /audit/api/1/events", ""), "FAILURE_UNAUTHORIZED_USER_ACTION")
}
