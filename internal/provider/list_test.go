package provider_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

// listServer speaks the plugin protocol, since `terraform query` needs Terraform 1.14.
type listServer struct {
	t       *testing.T
	server  tfprotov6.ProviderServerWithListResource //nolint:staticcheck // The protocol has no other name for it yet.
	schemas *tfprotov6.GetProviderSchemaResponse
}

func listMust[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// listValue makes an object whose other attributes are null.
func listValue(schema *tfprotov6.Schema, set map[string]any) *tfprotov6.DynamicValue {
	object, _ := schema.ValueType().(tftypes.Object)
	values := map[string]tftypes.Value{}
	for name, attributeType := range object.AttributeTypes {
		values[name] = tftypes.NewValue(attributeType, set[name])
	}
	return new(listMust(tfprotov6.NewDynamicValue(object, tftypes.NewValue(object, values))))
}

func newListServer(t *testing.T, tenant *acctest.Tenant) *listServer {
	acctest.CLIPath(t) // Clears the developer's own ANAPLAN_ variables.
	s := &listServer{t: t}
	s.server, _ = acctest.NewProviderServer().(tfprotov6.ProviderServerWithListResource) //nolint:staticcheck // As above.
	s.schemas = listMust(s.server.GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{}))
	s.check(listMust(s.server.ConfigureProvider(t.Context(), &tfprotov6.ConfigureProviderRequest{Config: listValue(s.schemas.Provider, map[string]any{
		"endpoint": tenant.URL, "username": mock.OperatorEmail, "password": mock.OperatorPassword, "read_only": true, "requests_per_minute": 600_000,
	})})).Diagnostics)
	return s
}

func (s *listServer) check(diagnostics []*tfprotov6.Diagnostic) {
	s.t.Helper()
	for _, d := range diagnostics {
		s.t.Fatalf("%s: %s", d.Summary, d.Detail)
	}
}

// list gives each result's name or diagnostic, and checks that importing its identity reads the state that it came with.
func (s *listServer) list(name string, filter map[string]any, limit int64) (lines []string) {
	s.t.Helper()
	ctx := s.t.Context()
	stream := listMust(s.server.ListResource(ctx, &tfprotov6.ListResourceRequest{
		TypeName: name, Config: listValue(s.schemas.ListResourceSchemas[name], filter), IncludeResource: true, Limit: limit,
	}))
	for result := range stream.Results {
		for _, d := range result.Diagnostics {
			lines = append(lines, fmt.Sprintf("%s: %s", d.Severity, d.Summary))
		}
		if result.DisplayName == "" {
			continue
		}
		lines = append(lines, strings.ReplaceAll(result.DisplayName, "@example.com", ""))
		imported := listMust(s.server.ImportResourceState(ctx, &tfprotov6.ImportResourceStateRequest{TypeName: name, Identity: result.Identity}))
		s.check(imported.Diagnostics)
		read := listMust(s.server.ReadResource(ctx, &tfprotov6.ReadResourceRequest{
			TypeName: name, CurrentState: imported.ImportedResources[0].State, CurrentIdentity: imported.ImportedResources[0].Identity,
		}))
		s.check(read.Diagnostics)
		stateType := s.schemas.ResourceSchemas[name].ValueType()
		var listed, held map[string]tftypes.Value
		if err := errors.Join(listMust(result.Resource.Unmarshal(stateType)).As(&listed), listMust(read.NewState.Unmarshal(stateType)).As(&held)); err != nil {
			s.t.Fatal(err)
		}
		// A result leaves out what is computed from its IDs, so that the generated configuration sets each user once.
		computed := []string{"name", "tenant_id", "user_email", "user_emails", "workspace_name", "workspace_names", "model_name"}
		for attribute, value := range held {
			if !slices.Contains(computed, attribute) && !value.Equal(listed[attribute]) {
				s.t.Errorf("%s lists %s = %s, but imports %s", name, attribute, listed[attribute], value)
			}
		}
	}
	return lines
}

func TestList_EveryImportableResourceHasAList(t *testing.T) {
	t.Parallel()
	schemas := listMust(acctest.NewProviderServer().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{}))
	for name := range schemas.ResourceSchemas {
		if schemas.ListResourceSchemas[name] == nil && name != "anaplan_revoked_grants" { // It holds nothing that a tenant could list.
			t.Errorf("%s has no list resource", name)
		}
	}
}

func TestList_ResultsImportAsListed(t *testing.T) {
	t.Parallel()
	tenant := reviewTenant(t)
	s := newListServer(t, tenant)
	type filter = map[string]any
	missing := strings.Repeat("9", 32)
	for _, test := range []struct {
		name   string
		filter filter
		limit  int64
		want   []string
	}{
		{"integration_user", nil, 100, []string{"etl"}},
		{"integration_user", filter{"include_unmarked": true}, 2, []string{"WARNING: The list of anaplan_integration_user is cut short", "admin", "analyst"}},
		{"workspace_member", filter{"workspace_id": strings.ToUpper(mock.SalesID)}, 100, []string{"analyst in Sales", "ci in Sales"}},
		{"workspace_member", filter{"workspace_id": missing}, 100, []string{"ERROR: The workspace is gone or hidden from the caller"}},
		{"exception_user", nil, 100, []string{"admin in People", "ci in Finance", "ci in People", "ci in Sales", "etl in Finance"}},
		{"exception_user", filter{"workspace_id": mock.SandboxID}, 100, nil},
		{"exception_user", filter{"workspace_id": missing}, 100, []string{"ERROR: The workspace is gone or hidden from the caller"}},
		{"exception_users_exclusive", nil, 100, []string{"Exception users in Finance", "Exception users in People", "Exception users in Sales"}},
		{"admin_role_assignment", filter{"role": "tenant_admin"}, 100, []string{"admin as tenant_admin", "ci as tenant_admin"}},
		{"admin_role_assignment", filter{"workspace_id": mock.PeopleID}, 100, []string{"admin as workspace_admin in People"}},
		{"admin_role_assignment", filter{"role": "tenant_admin", "workspace_id": mock.PeopleID}, 100, []string{"ERROR: The operation failed"}},
		{"admin_role_assignments_exclusive", nil, 100, []string{
			"tenant_admin", "tenant_auditor", "tenant_security_admin", "user_admin",
			"workspace_admin in Finance", "workspace_admin in People", "workspace_admin in Sales", "workspace_admin in Sandbox",
		}},
		{"model_role_assignment", filter{"workspace_id": mock.FinanceID, "model_id": mock.BudgetID}, 100, []string{
			"analyst as Viewer", "ci as Full Access", "etl as Loader", "leaver as Viewer",
		}},
	} {
		reviewWants(t, fmt.Sprint(test.name, test.filter), s.list("anaplan_"+test.name, test.filter, test.limit), test.want)
	}
}

func TestList_WithoutTheRolesAPIIsAnErrorNotAnEmptyList(t *testing.T) {
	t.Parallel()
	s := newListServer(t, acctest.Serve(t, mock.Sample(), mock.Options{RolesAPI: mock.RolesAbsent}))
	reviewWants(t, "results", s.list("anaplan_admin_role_assignment", nil, 100), []string{"ERROR: The roles API does not match the expected format"})
}
