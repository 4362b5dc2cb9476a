package client_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestAdminRole_AnotherTenantsListProvesNoAbsence(t *testing.T) {
	t.Parallel()
	_, err := acctest.NewTenant(t).Client(t).Holds(t.Context(), anaplan.AdminRoleGrant(anaplan.UserID(mock.ID("stranger")), anaplan.ViewAdmin, ""))
	wantKind(t, err, anaplan.ErrNotVisible)
}

func TestAdminRole_IsNotWrittenUntilReadsDecodeStrictly(t *testing.T) {
	t.Parallel()
	row := func(role, constraints string) string {
		return fmt.Sprintf(`{"response":[{"userGuid":%q,"email":"a@example.com","role":%q,"constraints":%s}]}`, mock.AdminID, role, constraints)
	}
	holders := func(r mock.Request) bool { return r.Method == http.MethodPost }
	for name, fault := range map[string]mock.Fault{
		"no catalog":     {Method: "GET", Effect: mock.Refuse(404)},
		"other catalog":  {Method: "GET", Effect: mock.Status(200, `{"response":[{"role":"ADMIN","name":"A","constraintType":"TENANT"}]}`)},
		"paged holders":  {When: holders, Effect: mock.Status(200, `{"response":[],"next":"2"}`)},
		"search ignored": {When: holders, Effect: mock.Status(200, row("PAGE_BUILDER", `[]`))},
		"other scope":    {When: holders, Effect: mock.Status(200, row("VIEW_ADMIN", `[{"type":"WORKSPACE","id":"`+mock.FinanceID+`"}]`))},
	} {
		tenant := acctest.NewTenant(t)
		fault.Path, fault.Times = "/roles", mock.Always
		tenant.Inject(fault)
		api, g := tenant.Client(t), plainGrants["tenant role"]
		for _, err := range []error{api.Create(t.Context(), g), api.Revoke(t.Context(), g)} {
			if !errors.Is(err, anaplan.ErrUnavailable) || len(tenant.Writes()) != 0 {
				t.Errorf("%s: %v after %d writes", name, err, len(tenant.Writes()))
			}
		}
	}
}

// The Exception Users API cuts its answers so, and the roles API's format is modelled on it.
func TestAdminRole_PartialListProvesNoAbsence(t *testing.T) {
	t.Parallel()
	tenant, g := acctest.NewTenant(t), anaplan.AdminRoleGrant(mock.AdminID, anaplan.WorkspaceAdmin, mock.PeopleID)
	tenant.Inject(mock.Fault{
		Path: "/roles/search", When: func(r mock.Request) bool { return strings.Contains(r.Body, "WORKSPACE_ADMIN") },
		Times: mock.Always, Effect: mock.Status(200, `{"response":[]}`),
	})
	spoilWrite(tenant, mock.Refuse(404))
	if held, err := tenant.Client(t).Holds(t.Context(), g); !errors.Is(err, anaplan.ErrNotVisible) {
		t.Errorf("held %t: %v", held, err)
	}
	wantKind(t, tenant.Client(t).Revoke(t.Context(), g), anaplan.ErrNotVisible)

	tenant.ClearFaults()
	if err := tenant.Client(t).Revoke(t.Context(), g); err != nil || tenantShows(tenant, g) {
		t.Fatalf("the only administrator of a hidden workspace was not removed: %v", err)
	}
}

func TestAdminRole_RevocationInAnotherTenantFails(t *testing.T) {
	t.Parallel()
	err := acctest.NewTenant(t).Client(t).Revoke(t.Context(), anaplan.AdminRoleGrant(anaplan.UserID(mock.ID("stranger")), anaplan.ViewAdmin, ""))
	wantKind(t, err, anaplan.ErrNotVisible)
}

func TestAdminRole_IsNotWrittenInAnUnexpectedScope(t *testing.T) {
	t.Parallel()
	tenant := acctest.NewTenant(t)
	tenant.Inject(mock.Fault{Method: "GET", Path: "/roles", Times: mock.Always, Effect: mock.Status(200, `{"response":[
		{"role":"TENANT_ADMIN","name":"A","constraintType":"TENANT"},{"role":"WORKSPACE_ADMIN","name":"B","constraintType":"NONE"}]}`)})
	if wantKind(t, tenant.Client(t).Create(t.Context(), plainGrants["workspace role"]), anaplan.ErrUnavailable); len(tenant.Writes()) > 0 {
		t.Fatal("a workspace role was sent without its workspace")
	}
}
