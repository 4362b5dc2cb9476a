package permission

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"terraform-provider-anaplan/internal/anaplan"
)

func TestRequire_GivesTheLeastThatWorks(t *testing.T) {
	for _, c := range []struct {
		operations []Operation
		method     Authentication
		sso        Fact
		want       RequiredAccess
	}{
		{nil, AuthBasic, Yes, RequiredAccess{SSOException: No}},
		{[]Operation{RunImport, UploadFile}, AuthBasic, Yes, RequiredAccess{ModelRole: true, SSOException: Yes}},
		{[]Operation{RunImport}, AuthBasic, No, RequiredAccess{ModelRole: true, SSOException: No}},
		{[]Operation{RunImport}, "", Yes, RequiredAccess{ModelRole: true, SSOException: Maybe}},
		{[]Operation{LargeRead, ReadUsers}, AuthCertificate, Yes, RequiredAccess{WorkspaceAdmin: true, ModelRole: true, SSOException: No}},
		{[]Operation{ReadUsers}, AuthOAuth, Yes, RequiredAccess{AdminRoles: []anaplan.Role{anaplan.ViewAdmin}, SSOException: No}},
		{[]Operation{ManageUsers, ReadUsers, ReadAudit, ReadAudit}, AuthOAuthDevice, Yes, RequiredAccess{AdminRoles: []anaplan.Role{anaplan.TenantAuditor, anaplan.UserAdmin}, SSOException: Yes}},
	} {
		if diff := cmp.Diff(c.want, Require(c.operations, c.method, c.sso), cmpopts.IgnoreFields(RequiredAccess{}, "Reasons")); diff != "" {
			t.Errorf("%v: %s", c.operations, diff)
		}
	}
}

func TestExcess_IsWhatIsHeldAndNotNeeded(t *testing.T) {
	for name, c := range map[string]struct {
		account  Account
		requests []Request
		want     []string
	}{
		"an exact fit":                     {member("Loader").underSSO(AuthBasic, Yes), []Request{loadSales}, nil},
		"administrator for an import":      {member("Loader", anaplan.WorkspaceAdmin, anaplan.TenantAuditor), []Request{loadSales}, []string{"admin_role tenant_auditor", "admin_role workspace_admin"}},
		"an exception beside OAuth":        {member("Loader").underSSO(AuthOAuth, Yes), []Request{loadSales}, []string{"sso_exception "}},
		"an exception with a certificate":  {member("Loader").underSSO(AuthCertificate, Yes), []Request{loadSales}, nil},
		"Full Access":                      {member(anaplan.FullAccess), []Request{loadSales}, []string{"model_role Full Access"}},
		"a model role for tenant work":     {member("Viewer", anaplan.TenantAuditor), []Request{do(ReadAudit)}, []string{"model_role Viewer"}},
		"Write where Read is enough":       {member("Loader"), []Request{readSales}, []string{"action Load", "module Sales"}},
		"a list that is only read":         {member("Power"), []Request{nightly, sendSales, {Operation: ReadList, List: "products"}}, []string{"module Costs"}},
		"an object that was not named":     {member("Power"), []Request{do(RunImport)}, nil},
		"the other role that would do":     {member(anaplan.NoAccess, anaplan.EncryptionAdmin), []Request{do(ManageAdminRoles)}, nil},
		"both roles that would do":         {member(anaplan.NoAccess, anaplan.EncryptionAdmin, anaplan.TenantAdmin), []Request{do(ManageAdminRoles)}, []string{"admin_role encryption_admin"}},
		"administrator only to list users": {member(anaplan.NoAccess, anaplan.WorkspaceAdmin), []Request{do(ReadUsers)}, nil},
		"a broad role only to list users":  {member(anaplan.NoAccess, anaplan.TenantAdmin), []Request{do(ReadUsers)}, []string{"admin_role tenant_admin"}},
		"administrator for their file":     {member("Empty", anaplan.WorkspaceAdmin), []Request{download(FileAdmins)}, nil},
		"a version that was not named":     {member("Loader"), []Request{loadSales, {Operation: ReadModule, Module: "Sales", Version: "Actual"}}, nil},
		"a version that is only read": {member("Viewer").but(func(a *Account) { a.ModelRoles["Viewer"][GrantVersion]["Actual"] = Write }),
			[]Request{{Operation: RunExport, Action: "Send", Module: "Sales", Version: "Actual"}}, []string{"module Costs", "version Actual"}},
		"nothing known": {Account{}, []Request{loadSales}, nil},
	} {
		var got []string
		for _, surplus := range Excess(c.account, c.requests) {
			got = append(got, fmt.Sprint(surplus.Kind, " ", surplus.Name))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestSmallestModelRole_SufficesOrSaysWhatItLacks(t *testing.T) {
	withoutPower := sampleModelRoles()
	delete(withoutPower, "Power")
	for name, c := range map[string]struct {
		roles    ModelRoles
		requests []Request
		want     RoleFit
	}{
		"the narrower of two":         {sampleModelRoles(), []Request{loadSales}, RoleFit{Name: "Loader", Verdict: Allowed}},
		"the only one":                {sampleModelRoles(), []Request{nightly}, RoleFit{Name: "Power", Verdict: Allowed}},
		"the nearest":                 {withoutPower, []Request{nightly, purge}, RoleFit{Name: "Loader", Verdict: Denied, Lacks: []string{`the action "Purge"`}}},
		"administrator needed anyway": {sampleModelRoles(), []Request{nightly, do(CloseModel)}, RoleFit{Name: "Empty", Verdict: Allowed}},
		"an unnamed object": {sampleModelRoles(), []Request{loadSales, do(ReadList)},
			RoleFit{Name: "Loader", Verdict: Unknown, Unchecked: []string{"The answer depends on the list, which was not named."}}},
		"no grids":        {nil, []Request{loadSales}, RoleFit{}},
		"no model needed": {sampleModelRoles(), []Request{do(ReadAudit)}, RoleFit{}},
	} {
		got, found := SmallestModelRole(c.roles, c.requests)
		if diff := cmp.Diff(c.want, got); diff != "" || found != (c.want.Name != "") {
			t.Errorf("%s: found %t, %s", name, found, diff)
		}
	}
}
