package provider_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-anaplan/internal/mock"
	"terraform-provider-anaplan/internal/testing/acctest"
)

func TestReference_ExamplesRunAgainstTheSampleTenant(t *testing.T) {
	t.Parallel()
	// What each example that manages access must have done to the tenant.
	done := map[string]func(*mock.Tenant) bool{
		"provider": func(m *mock.Tenant) bool { return m.User(etlEmail).IsException(mock.FinanceID) },
		"resources/anaplan_admin_role_assignment": func(m *mock.Tenant) bool {
			return m.User(mock.PlainID).HasRole("tenant_auditor", "") && m.User(mock.AnalystID).HasRole("workspace_admin", mock.FinanceID)
		},
		"resources/anaplan_admin_role_assignments_exclusive": func(m *mock.Tenant) bool { return m.User(mock.PlainID).HasRole("tenant_auditor", "") },
		"resources/anaplan_exception_user":                   func(m *mock.Tenant) bool { return m.User(mock.AnalystID).IsException(mock.FinanceID) },
		"resources/anaplan_exception_users_exclusive":        func(m *mock.Tenant) bool { return m.User(mock.PlainID).IsException(mock.FinanceID) },
		"resources/anaplan_integration_user":                 func(m *mock.Tenant) bool { return m.User(etlEmail).MemberOf(mock.FinanceID) },
		"resources/anaplan_model_access":                     func(m *mock.Tenant) bool { return m.User(mock.PlainID).ModelRole(mock.BudgetID) == "Loader" },
		"resources/anaplan_model_role_assignment":            func(m *mock.Tenant) bool { return m.User(etlEmail).ModelRole(mock.ForecastID) == "Viewer" },
		"resources/anaplan_revoked_grants": func(m *mock.Tenant) bool {
			return !m.User(mock.DeactivatedID).MemberOf(mock.FinanceID) && !m.User(mock.AnalystID).MemberOf(mock.SalesID) &&
				m.User(mock.AnalystID).ModelRole(mock.ForecastID) == mock.NoAccess
		},
		"resources/anaplan_workspace_member": func(m *mock.Tenant) bool { return m.User(mock.AdminID).MemberOf(mock.SalesID) },
	}
	examples := os.DirFS(filepath.Join(acctest.Root(), "examples"))
	folders, err := fs.Glob(examples, "*/anaplan_*")
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range append(folders, "provider", "functions/required_access") {
		if strings.HasPrefix(folder, "list-resources/") {
			continue // The next test runs these.
		}
		t.Run(folder, func(t *testing.T) {
			t.Parallel()
			tenant := acctest.Serve(t, mock.Sample(), mock.Options{TaskPolls: 1})
			cli := withIntegrationExamples(t, acctest.NewCLIWithBinary(t), folder)
			cli.CopyExample(folder, ".")
			cli.SignIn(tenant)
			if folder != "provider" {
				cli.Write("required.tf", acctest.RequiredProviders)
			}
			// The page shows this file apart, for a grant that exists already.
			if err := os.RemoveAll(filepath.Join(cli.Dir, "import-by-identity.tf")); err != nil {
				t.Fatal(err)
			}
			switch check := done[folder]; {
			case check != nil:
				cli.Apply().OK()
				if !check(tenant.Snapshot()) {
					t.Error("the tenant does not hold what the example declares")
				}
			case strings.HasPrefix(folder, "resources/"):
				t.Fatal("say above what this example does to the tenant")
			case folder == "data-sources/anaplan_access_review":
				cli.Plan().Changes("The review is incomplete") // The sample's caller is not in the workspace People.
			default:
				cli.Plan().Changes().Lacks("Check block assertion failed")
			}
		})
	}
}

func TestReference_ListExamplesRunAgainstTheSampleTenant(t *testing.T) {
	t.Parallel()
	if !acctest.HasQuery(t) {
		t.Skip("`terraform query` needs Terraform 1.14")
	}
	// One result of each example.
	finds := map[string]string{
		"anaplan_admin_role_assignment":            "admin@example.com as tenant_admin",
		"anaplan_admin_role_assignments_exclusive": "workspace_admin in Sales",
		"anaplan_exception_user":                   "ci@example.com in Finance",
		"anaplan_exception_users_exclusive":        "Exception users in Sales",
		"anaplan_integration_user":                 etlEmail,
		"anaplan_model_access":                     "Forecast",
		"anaplan_model_role_assignment":            "analyst@example.com as Viewer",
		"anaplan_workspace_member":                 "planner@example.com in Finance",
	}
	sample := mock.Sample()
	sample.Users = append(sample.Users, &mock.User{Email: etlEmail, FirstName: "ETL", LastName: "Integration", ExternalID: "terraform:" + etlEmail})
	cli := acctest.NewCLIWithBinary(t).Config(acctest.RequiredProviders)
	cli.SignIn(acctest.Serve(t, sample, mock.Options{TaskPolls: 1}))
	cli.CopyExample("list-resources", "examples")
	folders, err := os.ReadDir(filepath.Join(cli.Dir, "examples"))
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range folders {
		cli.Write(folder.Name()+".tfquery.hcl", cli.Read("examples/"+folder.Name()+"/list-resource.tfquery.hcl"))
	}
	found := cli.Run("query").OK().Output
	for _, folder := range folders {
		name := folder.Name()
		if finds[name] == "" {
			t.Errorf("say above what the example of %s finds", name)
		} else if !regexp.MustCompile(`list\.` + name + `\..*` + regexp.QuoteMeta(finds[name])).MatchString(found) {
			t.Errorf("the example of %s does not find %q:\n%s", name, finds[name], found)
		}
	}
}
