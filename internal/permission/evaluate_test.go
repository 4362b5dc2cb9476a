package permission

import (
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
)

func sampleModelRoles() ModelRoles {
	role := func(load, send, purge, sales, costs, products, actual Access) ModelRole {
		return ModelRole{
			GrantAction:  {"Load": load, "Send": send, "Purge": purge},
			GrantModule:  {"Sales": sales, "Costs": costs},
			GrantList:    {"Products": products},
			GrantVersion: {"Actual": actual},
		}
	}
	return ModelRoles{
		"Power":   role(Write, Write, Write, Write, Write, Write, Write),
		"Loader":  role(Write, None, None, Write, None, None, Write),
		"Viewer":  role(None, Write, None, Read, Read, None, Read),
		"Starter": role(Write, Write, None, None, None, None, None),
		"Empty":   role(None, None, None, None, None, None, None),
	}
}

// member is a fully known account in a workspace without SSO.
func member(modelRole string, held ...anaplan.Role) Account {
	roles := map[anaplan.Role]Fact{}
	for _, role := range anaplan.Roles() {
		roles[role] = No
	}
	for _, role := range held {
		roles[role] = Yes
	}
	return Account{
		Authentication: AuthBasic, Active: Yes, InTenant: Yes, Roles: roles, AdminElsewhere: No,
		Member: Yes, SSO: No, Exception: No, ModelState: anaplan.StateStandard, ModelRole: modelRole, ModelRoles: sampleModelRoles(),
	}
}

func (a Account) but(change func(*Account)) Account {
	change(&a)
	return a
}

func (a Account) in(state anaplan.ModelState) Account {
	return a.but(func(a *Account) { a.ModelState = state })
}

func (a Account) underSSO(method Authentication, exception Fact) Account {
	return a.but(func(a *Account) { a.SSO, a.Authentication, a.Exception = Yes, method, exception })
}

var (
	loadSales  = Request{Operation: RunImport, Action: "Load", Module: "Sales"}
	sendSales  = Request{Operation: RunExport, Action: "Send", Module: "Sales"}
	purge      = Request{Operation: RunDelete, Action: "Purge"}
	nightly    = Request{Operation: RunProcess, Action: "Nightly", Steps: []Request{loadSales, purge}}
	readSales  = Request{Operation: ReadModule, Module: "Sales"}
	writeSales = Request{Operation: WriteCells, Module: "Sales"}
)

func do(operation Operation) Request { return Request{Operation: operation} }

func download(file FileAccess) Request { return Request{Operation: DownloadFile, File: file} }

// outcome is an account, a request, and the answer as "verdict/layer/error".
type outcome struct {
	account Account
	request Request
	want    string
}

func expectOutcomes(t *testing.T, cases map[string][]outcome) {
	t.Helper()
	for name, outcomes := range cases {
		t.Run(name, func(t *testing.T) {
			for i, c := range outcomes {
				d := Evaluate(c.account, c.request)
				if got := strings.TrimRight(string(d.Verdict)+"/"+string(d.Layer)+"/"+d.AnaplanError, "/"); got != c.want {
					t.Errorf("case %d, %s: got %s, want %s (%s)", i+1, c.request.Operation, got, c.want, d.Reason)
				}
			}
		})
	}
}

// adminOnly says that each request takes a workspace administrator, and that nothing else will do.
func adminOnly(requests ...Request) []outcome {
	var outcomes []outcome
	for _, request := range requests {
		outcomes = append(outcomes,
			outcome{member("Viewer", anaplan.WorkspaceAdmin), request, "allowed"},
			outcome{member(anaplan.FullAccess, anaplan.TenantAdmin), request, "denied/role/403"})
	}
	return outcomes
}

func TestEvaluate_EachPermissionLevelOpensWhatAnaplanSays(t *testing.T) {
	expectOutcomes(t, map[string][]outcome{
		"a token alone opens nothing": {
			{member(anaplan.NoAccess), readSales, "denied/model/404"},
			{member(anaplan.NoAccess), do(ReadUsers), "denied/role/403"},
		},
		"a model role opens only what it lists": {
			{member("Loader"), loadSales, "allowed"},
			{member("Loader"), sendSales, "denied/action/notAuthorised"},
			{member("Loader"), Request{Operation: ReadModule, Module: "Costs"}, "denied/object/404"},
		},
		"a workspace administrator runs every action": {
			{member("Empty", anaplan.WorkspaceAdmin), loadSales, "allowed"},
			{member("Empty", anaplan.WorkspaceAdmin), sendSales, "allowed"},
			{member("Empty", anaplan.WorkspaceAdmin), purge, "allowed"},
			{member("Empty", anaplan.WorkspaceAdmin), do(RunProcess), "allowed"},
		},
		"a tenant role reads users but no model": {
			{member(anaplan.NoAccess, anaplan.ViewAdmin), do(ReadUsers), "allowed"},
			{member(anaplan.NoAccess, anaplan.TenantAdmin), readSales, "denied/model/404"},
		},
		"the security administrator manages exceptions": {
			{member(anaplan.NoAccess, anaplan.TenantSecurityAdmin), do(ManageExceptionUsers), "allowed"},
			{member(anaplan.FullAccess, anaplan.TenantAdmin, anaplan.WorkspaceAdmin), do(ManageExceptionUsers), "denied/role/403"},
		},
		"tenant and encryption administrators manage roles": {
			{member(anaplan.NoAccess, anaplan.TenantAdmin), do(ManageAdminRoles), "allowed"},
			{member(anaplan.NoAccess, anaplan.EncryptionAdmin), do(ManageAdminRoles), "allowed"},
			{member(anaplan.NoAccess, anaplan.UserAdmin, anaplan.TenantSecurityAdmin), do(ManageAdminRoles), "denied/role/403"},
			{member(anaplan.NoAccess, anaplan.TenantAdmin).but(func(a *Account) { a.Active = No }), do(ManageAdminRoles), "denied/sign-in/401"},
		},
	})
}

func TestEvaluate_AdministrativeEndpointsTakeAWorkspaceAdministrator(t *testing.T) {
	metadata := Request{Operation: ReadAdminMetadata, Module: "Sales"}
	expectOutcomes(t, map[string][]outcome{
		"closing and waking": adminOnly(do(CloseModel), do(WakeModel)),
		"metadata, with read access too": append(adminOnly(do(ReadAdminMetadata), metadata),
			outcome{member("Empty", anaplan.WorkspaceAdmin), metadata, "denied/object/404"}),
		"large reads":    adminOnly(Request{Operation: LargeRead, Module: "Sales"}),
		"the calendar":   adminOnly(do(ReadCalendar), do(UpdateCalendar)),
		"list indexes":   adminOnly(do(ResetListIndex)),
		"Optimizer logs": adminOnly(do(ReadOptimizerLog)),
		"users, or a tenant role": {
			{member(anaplan.NoAccess, anaplan.WorkspaceAdmin), do(ReadUsers), "allowed"},
			{member(anaplan.NoAccess).but(func(a *Account) { a.AdminElsewhere = Yes }), do(ReadUsers), "allowed"},
			{member(anaplan.NoAccess, anaplan.UserAdmin), do(ReadUsers), "allowed"},
			{member(anaplan.FullAccess, anaplan.RestrictedIntegrationUser), do(ReadUsers), "denied/role/403"},
		},
	})
}

func TestEvaluate_ModelRoleDecidesForOtherUsers(t *testing.T) {
	expectOutcomes(t, map[string][]outcome{
		"starting a task takes the action": {
			{member("Power"), purge, "allowed"},
			{member("Power"), nightly, "allowed"},
			{member("Viewer"), sendSales, "allowed"},
			{member("Viewer"), loadSales, "denied/action/notAuthorised"},
			{member("Loader"), sendSales, "denied/action/notAuthorised"},
			{member("Loader"), purge, "denied/action/notAuthorised"},
			{member("Loader"), nightly, "denied/action/notAuthorised"},
		},
		"reading takes read access": {
			{member("Viewer"), readSales, "allowed"},
			{member("Loader"), Request{Operation: ReadView, Module: " sales"}, "allowed"},
			{member("Empty"), Request{Operation: ReadView, Module: "Sales"}, "denied/object/404"},
			{member("Power"), Request{Operation: ReadList, List: "Products"}, "allowed"},
			{member("Viewer"), Request{Operation: ReadList, List: "Products"}, "denied/object/404"},
		},
		"writing cells takes write access": {
			{member("Loader"), writeSales, "allowed"},
			{member("Viewer"), writeSales, "denied/object/403"},
			{member("Loader").but(func(a *Account) { a.ModelRoles["Loader"][GrantVersion]["Actual"] = Read }),
				Request{Operation: WriteCells, Module: "Sales", Version: "Actual"}, "denied/object/403"},
		},
		"an import takes the action and its target": {
			{member("Loader"), loadSales, "allowed"},
			{member("Starter"), loadSales, "denied/object/moduleImportNoWriteAccess"},
			{member("Loader"), Request{Operation: RunImport, Action: "Load", List: "Products"}, "denied/object/notAuthorised"},
		},
	})
}

func TestEvaluate_RoleCountsWithinItsConstraint(t *testing.T) {
	outsider := func(role anaplan.Role) Account {
		return member(anaplan.NoAccess, role).but(func(a *Account) { a.Member = No })
	}
	expectOutcomes(t, map[string][]outcome{
		"a tenant role, in its tenant": {
			{outsider(anaplan.UserAdmin), do(ManageUsers), "allowed"},
			{outsider(anaplan.UserAdmin).but(func(a *Account) { a.InTenant = No }), do(ManageUsers), "denied/tenant/404"},
		},
		"a workspace role, in its workspace": {
			{member("Empty").but(func(a *Account) { a.AdminElsewhere = Yes }), do(CloseModel), "denied/role/403"},
		},
		"a role without a constraint, with no workspace at all": {
			{Account{Active: Yes, InTenant: Yes, SSO: No, Roles: map[anaplan.Role]Fact{anaplan.TenantAuditor: Yes}}, do(ReadAudit), "allowed"},
		},
	})
}

func TestEvaluate_EachFailureHasItsCause(t *testing.T) {
	expectOutcomes(t, map[string][]outcome{
		"401 is the sign-in":               {{member(anaplan.FullAccess).but(func(a *Account) { a.Active = No }), readSales, "denied/sign-in/401"}},
		"403 is a missing permission":      {{member(anaplan.FullAccess), do(ManageUsers), "denied/role/403"}},
		"the Audit API says 401 for it":    {{member(anaplan.FullAccess), do(ReadAudit), "denied/role/401"}},
		"404 hides a workspace":            {{member(anaplan.FullAccess).but(func(a *Account) { a.Member = No }), readSales, "denied/workspace/404"}},
		"a target that cannot be written":  {{member("Loader"), Request{Operation: RunImport, Action: "Load", Module: "Costs"}, "denied/object/moduleImportNoWriteAccess"}},
		"a source that cannot be read":     {{member("Starter"), sendSales, "denied/object/noAccessToModule"}},
		"an action that may not be called": {{member("Empty"), loadSales, "denied/action/notAuthorised"}},
	})
}

func TestEvaluate_AuthorityAndExceptionsReachNoFurtherThanTheyShould(t *testing.T) {
	admin := member("Empty", anaplan.WorkspaceAdmin)
	expectOutcomes(t, map[string][]outcome{
		"an administrator's role still governs objects": {
			{admin, readSales, "denied/object/404"},
			{admin, writeSales, "denied/object/404"},
			{member("no access", anaplan.WorkspaceAdmin), loadSales, "denied/model/404"},
		},
		"the model's state binds an administrator": {
			{admin.in(anaplan.StateArchived), loadSales, "denied/model state/422"},
			{admin.in(anaplan.StateLocked), loadSales, "denied/model state/423"},
			{admin.in(anaplan.StateOffline), sendSales, "denied/model state/424"},
			{admin.in(anaplan.StateLocked), sendSales, "unknown/model state"},
			{admin.in(anaplan.StateDeployed), loadSales, "allowed"},
			{admin.in(anaplan.StateDeployed), do(ResetListIndex), "unknown/model state"},
		},
		"an exception only gets the user in": {
			{member("Loader").underSSO(AuthBasic, No), loadSales, "denied/sign-in/401"},
			{member("Loader").underSSO(AuthOAuthDevice, No), loadSales, "denied/sign-in/401"},
			{member("Loader").underSSO(AuthBasic, Yes), loadSales, "allowed"},
			{member("Loader").underSSO(AuthOAuth, No), loadSales, "allowed"},
			{member("Loader").underSSO(AuthCertificate, No), loadSales, "allowed"},
			{member(anaplan.NoAccess).underSSO(AuthBasic, Yes), loadSales, "denied/model/404"},
		},
		"no source says that a workspace's SSO shuts the tenant's APIs": {
			{member(anaplan.NoAccess, anaplan.TenantAuditor).underSSO(AuthBasic, No), do(ReadAudit), "unknown/sign-in"},
			{member(anaplan.NoAccess, anaplan.TenantAuditor).underSSO(AuthBasic, Yes), do(ReadAudit), "allowed"},
			{member(anaplan.NoAccess).underSSO(AuthBasic, No), do(ManageUsers), "denied/role/403"},
		},
		"only a member can be an exception user": {
			{member(anaplan.NoAccess).underSSO(AuthBasic, No).but(func(a *Account) { a.Member = No }), loadSales, "denied/workspace/404"},
		},
		"private and default files": {
			{member("Empty"), do(UploadFile), "allowed"},
			{member("Empty"), download(FileOwn), "allowed"},
			{member("Empty"), download(FileEveryone), "allowed"},
			{member(anaplan.FullAccess), download(FileAdmins), "denied/file/404"},
			{admin, download(FileAdmins), "allowed"},
			{admin, download(FileOtherUser), "denied/file/404"},
			{admin, Request{Operation: RunProcess, Steps: []Request{{Operation: RunImport, File: FileOtherUser}}}, "denied/file/404"},
		},
		"the earliest layer answers": {
			{member(anaplan.NoAccess).in(anaplan.StateArchived).underSSO(AuthBasic, No), do(CloseModel), "denied/sign-in/401"},
			{member(anaplan.NoAccess).in(anaplan.StateArchived), do(CloseModel), "denied/model/404"},
			{member("Empty").in(anaplan.StateArchived), do(CloseModel), "denied/model state/422"},
			{member("Empty"), Request{Operation: LargeRead, Module: "Sales"}, "denied/role/403"},
		},
	})
}

func TestEvaluate_WhatIsNotKnownIsNeverGuessed(t *testing.T) {
	expectOutcomes(t, map[string][]outcome{
		"facts": {
			{member("Loader").but(func(a *Account) { a.SSO = Maybe }), loadSales, "unknown/sign-in"},
			{member(""), loadSales, "unknown/model"},
			{member("Loader").in(""), loadSales, "unknown/model state"},
			{member("Empty").but(func(a *Account) { a.Roles = nil }), loadSales, "unknown/role"},
		},
		"names and grids": {
			{member("Loader").but(func(a *Account) { a.ModelRoles = nil }), loadSales, "unknown/action"},
			{member("Loder"), loadSales, "unknown/role"},
			{member("Loader"), Request{Operation: RunImport, Action: "Load"}, "unknown/object"},
			{member("Loader"), Request{Operation: ReadModule, Module: "Sale"}, "unknown/object"},
			{member("Loader"), Request{Operation: RunProcess, Action: "Load"}, "unknown/action"},
			{member("Loader"), do(DownloadFile), "unknown/file"},
		},
		"what cannot matter is no obstacle": {
			{member("Loader").but(func(a *Account) { a.Roles = nil }), loadSales, "allowed"},
			{member("Viewer").but(func(a *Account) { a.SSO = Maybe }), writeSales, "denied/object/403"},
			{member(anaplan.FullAccess).but(func(a *Account) { a.ModelRoles = nil }), do(RunProcess), "allowed"},
		},
	})
}

func TestEvaluate_AnswersExplainThemselves(t *testing.T) {
	for _, c := range []outcome{
		{member("Starter"), loadSales, `Give the role "Starter" Write on the module "Sales"`},
		{member("Loader"), Request{Operation: ReadModule, Module: "Sale"}, `Did you mean "Sales"?`},
		{member(anaplan.FullAccess), do(LargeRead), "Others report that this works for a standard user"},
		{member("Loader").underSSO(AuthCertificate, No), loadSales, "pages differ on whether a certificate"},
	} {
		if d := Evaluate(c.account, c.request); !strings.Contains(d.Reason+d.Remedy, c.want) {
			t.Errorf("got %+v, want %s", d, c.want)
		}
	}
}

func TestEvaluate_NameThatWouldNotBeCheckedIsRefused(t *testing.T) {
	for want, request := range map[string]Request{
		"action does not apply to read_module":    {Operation: ReadModule, Action: "Load"},
		"module does not apply to run_process":    {Operation: RunProcess, Module: "Sales"},
		"name one of them":                        {Operation: RunImport, Module: "Sales", List: "Products"},
		"step 1: a process cannot hold read_view": {Operation: RunProcess, Steps: []Request{do(ReadView)}},
		"step 2: list does not apply":             {Operation: RunProcess, Steps: []Request{purge, {Operation: RunDelete, List: "Products"}}},
	} {
		if err := request.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if err := nightly.Validate(); err != nil {
		t.Error(err)
	}
}
