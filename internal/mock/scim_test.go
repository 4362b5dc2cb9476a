package mock

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
)

type scimPage struct {
	TotalResults int
	Resources    []scimUser
}

func (p scimPage) emails() []string {
	return convert(p.Resources, func(u scimUser) string { return u.UserName })
}

func TestSCIM_FiltersSelectUsers(t *testing.T) {
	s, operator := sample(t)
	const odd = `o"b\r+é@example.com`
	s.Update(func(t *Tenant) {
		t.Users = append(t.Users, &User{Email: odd, ExternalID: "terraform:odd"})
		t.User(PlainID).ExternalID = "okta:1"
	})
	for text, want := range map[string][]string{
		`userName eq "CI@Example.com"`:                                     {OperatorEmail},
		`userName eq "o\"b\\r+\u00e9@example.com"`:                         {odd},
		`userName eq "` + VisitorEmail + `"`:                               nil,
		`userName eq "` + PlainID + `"`:                                    nil,
		`id eq "` + strings.ToUpper(PlainID) + `"`:                         nil,
		`id eq "` + PlainID + `" or userName eq "` + PlainEmail + `"`:      {PlainEmail},
		`id eq "` + PlainID + `" or active eq false`:                       {PlainEmail, DeactivatedEmail},
		`id eq "` + PlainID + `" and active eq false`:                      nil,
		`externalId ge "terraform:" and externalId lt "terraform;"`:        {odd},
		`externalId lt "p"`:                                                {PlainEmail},
		`active eq false or externalId pr and name.givenName eq "plain"`:   {PlainEmail, DeactivatedEmail},
		`(active eq false or externalId pr) and name.givenName ne "Plain"`: {DeactivatedEmail, odd},
	} {
		equal(t, text, parse[scimPage](t, operator.get(usersPath+"?filter="+url.QueryEscape(text))).emails(), want)
	}
	for _, text := range []string{
		`userName co "ci"`, `emails pr`, `userName eq ci`, `userName eq "a"b"`, `userName eq "a\q"`, `(active eq true`, `active eq "true"`, `id pr or`, ` `,
	} {
		contains(t, operator.expect(400, "GET "+usersPath+"?filter="+url.QueryEscape(text), ""), "invalidValue")
	}
}

func TestSCIM_PagesHoldAtMost100(t *testing.T) {
	t.Parallel()
	operator := as(t, newServer(t, Generate(Size{Users: 145})), OperatorID)
	first := parse[scimPage](t, operator.get(usersPath+"?count=1000"))
	second := parse[scimPage](t, operator.get(usersPath+"?startIndex=101"))
	equal(t, "sizes", []int{first.TotalResults, len(first.Resources), len(second.Resources)}, []int{150, 100, 50})
	equal(t, "the second page's first user", second.emails()[0], "user00095@example.com")
	equal(t, "an empty page has its key", strings.Contains(operator.get(usersPath+"?startIndex=151"), "Resources"), false)
}

func TestSCIM_RefusalsChangeNothing(t *testing.T) {
	s, operator := sample(t)
	before := s.Snapshot()
	var many []string
	for i := range maxWorkspacesPerCall + 1 {
		many = append(many, fmt.Sprintf("%032d", i))
	}
	as(t, s, AdminID).expect(403, "GET "+usersPath, "")
	operator.expect(404, "GET "+usersPath+"/"+VisitorID, "")
	operator.expect(501, "DELETE "+usersPath+"/"+PlainID, "")
	operator.expect(409, "POST "+usersPath, newUser(strings.ToUpper(DeactivatedEmail)))
	operator.expect(400, "POST "+usersPath, newUser(strings.Repeat("a", 49)+"@example.com"))
	operator.expect(400, "POST "+usersPath, newUser("new@example.com", many...))
	operator.expect(400, "PUT "+usersPath+"/"+PlainID, newUser("renamed@example.com"))
	for _, body := range []string{
		patchOp("replace", "userName", `"renamed@example.com"`),
		patchOp("replace", "active", `"false"`),
		patchOp("replace", "name.givenName", `""`),
		patchOp("replace", workspacesPath, "[]"),
		patchOp("remove", `entitlements[value eq "`+FinanceID+`"]`, "null"),
	} {
		operator.expect(400, "PATCH "+usersPath+"/"+PlainID, body)
	}
	equal(t, "tenant", s.Snapshot(), before)
}

func TestSCIM_EntitlementWritesSetTheWholeSet(t *testing.T) {
	s, operator := sample(t)
	for _, step := range []struct {
		method, body string
		want         []string
	}{
		{"PATCH", patchOp("replace", workspacesPath, entitlements(FinanceID, PeopleID)), []string{FinanceID, PeopleID}},
		{"PATCH", patchOp("add", "entitlements", entitlements(SalesID)), []string{SalesID}},
		{"PUT", newUser(PlainEmail), nil},
		{"PUT", newUser(PlainEmail, SandboxID), []string{SandboxID}},
		{"PATCH", patchOp("remove", workspacesPath, "null"), nil},
	} {
		operator.expect(200, step.method+" "+usersPath+"/"+PlainID, step.body)
		equal(t, step.body, s.User(PlainID).Workspaces, step.want)
	}
}

func TestSCIMPatch_AFilterThatMatchesNothingIsNoTarget(t *testing.T) {
	s, operator := sample(t)
	patch := "PATCH " + usersPath + "/" + PlainID
	operator.expect(200, patch, patchOp("remove", "entitlements", "null"))
	contains(t, operator.expect(400, patch, patchOp("replace", workspacesPath, entitlements(SalesID))), "noTarget")
	contains(t, operator.expect(400, patch, patchOp("remove", workspacesPath, "null")), "noTarget")
	operator.expect(200, patch, patchOp("remove", "entitlements", "null"))
	equal(t, "workspaces", len(s.User(PlainID).Workspaces), 0)
}

func TestSCIM_LeavingAWorkspaceLosesItsGrantsButDeactivationDoesNot(t *testing.T) {
	s, operator := sample(t)
	s.Update(func(t *Tenant) {
		u := t.User(AnalystID)
		u.SSOExceptions, u.Roles = []string{FinanceID, SalesID}, []RoleGrant{{workspaceAdmin, FinanceID}, {Role: viewAdmin}}
	})
	want := s.User(AnalystID)
	want.Deactivated = true
	operator.expect(200, "PATCH "+usersPath+"/"+AnalystID, patchOp("replace", "active", "false"))
	equal(t, "deactivated", s.User(AnalystID), want)

	operator.expect(200, "PATCH "+usersPath+"/"+AnalystID, patchOp("replace", workspacesPath, entitlements(SalesID)))
	want.Workspaces, want.SSOExceptions, want.Roles = []string{SalesID}, []string{SalesID}, []RoleGrant{{Role: viewAdmin}}
	want.ModelRoles, want.SelectiveAccess = nil, nil
	equal(t, "removed from Finance", s.User(AnalystID), want)
}

func TestSCIM_UserIsSavedWhileWorkspacesFail(t *testing.T) {
	s, operator := sample(t)
	operator.expect(207, "POST "+usersPath, newUser("new@example.com", FinanceID, strings.ToUpper(SalesID)))
	equal(t, "workspaces", s.User("new@example.com").Workspaces, []string{FinanceID})

	s.Inject(Fault{Effect: FailWorkspaces(FinanceID)})
	operator.expect(207, "PATCH "+usersPath+"/"+PlainID, patchOp("remove", workspacesPath, "null"))
	equal(t, "workspaces", s.User(PlainID).Workspaces, []string{FinanceID})
}

func BenchmarkSCIMPageOf50000Users(b *testing.B) {
	operator := as(b, newServer(b, Generate(Size{Users: 50_000, Workspaces: 50, WorkspacesPerUser: 5})), OperatorID)
	for b.Loop() {
		operator.get(usersPath + "?startIndex=49001&filter=active+eq+true")
	}
}
