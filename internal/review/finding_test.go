package review

import (
	"slices"
	"testing"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

var everyRuleOn = Options{AsOf: asOf, DormantDays: 90, ForbiddenPairs: [][2]anaplan.Role{
	{anaplan.UserAdmin, anaplan.TenantAuditor}, {anaplan.TenantAuditor, anaplan.UserAdmin},
}, ActiveEmails: []string{"ADA@example.com", email("bo"), email("cy"), email("guest"), email("keys")}}

var planted = map[string]func(*Tenant){
	"dormant_privileged_account ada": func(t *Tenant) {
		t.SignIns[anaplan.UserID(userID("ada"))] = asOf.AddDate(0, 0, -90).Add(23 * time.Hour)
	},
	"dormant_privileged_account etl":          func(t *Tenant) { t.SignIns[anaplan.UserID(userID("etl"))] = time.Time{} },
	"visitor_admin guest Sales":               func(t *Tenant) { t.role("guest", anaplan.WorkspaceAdmin, sales) },
	"visitor_admin stranger":                  func(t *Tenant) { t.role("stranger", anaplan.ViewAdmin, "") },
	"visitor_sso_exception guest Sales":       func(t *Tenant) { t.exception("guest", sales) },
	"integration_workspace_admin etl Finance": func(t *Tenant) { t.role("etl", anaplan.WorkspaceAdmin, finance) },
	"forbidden_role_pair cy": func(t *Tenant) {
		t.role("cy", anaplan.UserAdmin, "")
		t.role("cy", anaplan.TenantAuditor, "")
	},
	"encryption_admin_with_other_access bo":  func(t *Tenant) { t.role("bo", anaplan.EncryptionAdmin, "") },
	"encryption_admin_with_other_access etl": func(t *Tenant) { t.role("etl", anaplan.EncryptionAdmin, "") },
	"deactivated_with_grants cy":             func(t *Tenant) { t.account("cy").Active = false },
	"deactivated_with_grants left":           func(t *Tenant) { t.role("left", anaplan.PageBuilder, "") },
	"not_in_directory di":                    func(t *Tenant) { t.add("di") },
	"unmanaged_sso_exception cy Sales":       func(t *Tenant) { t.exception("cy", sales) },
	"integration_full_access etl Finance": func(t *Tenant) {
		t.drop("etl", anaplan.KindModelRole)
		t.modelRole("etl", "Full Access")
	},
	"single_tenant_admin ada": func(t *Tenant) { t.drop("bo", anaplan.KindAdminRole) },
	"void_restricted_integration_user ada Finance": func(t *Tenant) {
		t.role("ada", anaplan.IntegrationAdmin, "")
		t.role("ada", anaplan.RestrictedIntegrationUser, finance)
	},
	"integration_admin_without_workspace_admin cy": func(t *Tenant) { t.role("cy", anaplan.IntegrationAdmin, "") },
}

func TestFindings_EachPlantedFaultGivesItsFindingAndNoOther(t *testing.T) {
	found := map[RuleID]bool{}
	for want, plant := range planted {
		tenant := cleanTenant()
		plant(tenant)
		findings := New(*tenant, everyRuleOn).Findings
		same(t, want, findingLines(findings), []string{want})
		for _, finding := range findings {
			found[finding.ID] = finding.Severity != "" && finding.Remedy != "" && finding.Detail != ""
		}
	}
	for _, rule := range Rules() {
		if !found[rule.ID] {
			t.Errorf("no planted fault gives a whole finding of %s", rule.ID)
		}
	}
}

func TestFindings_CleanTenantYieldsNoFinding(t *testing.T) {
	tenant := cleanTenant()
	tenant.SignIns[anaplan.UserID(userID("ada"))] = asOf.AddDate(0, 0, -89)
	tenant.SignIns[anaplan.UserID(userID("cy"))] = time.Time{} // Dormant, but not privileged.
	tenant.add("keys")
	tenant.role("keys", anaplan.EncryptionAdmin, "")
	tenant.role("guest", anaplan.PageBuilder, "")
	tenant.exception("bo", finance)
	options := everyRuleOn
	options.IntegrationAccounts = []string{"BO@example.com"}

	r := New(*tenant, options)
	same(t, "findings", findingLines(r.Findings), nil)
	same(t, "partly checked rules", r.PartialRuleIDs(), nil)
	same(t, "complete", r.Complete(), true)
}

func TestFindings_DeactivatedTenantAdministratorIsNoSecondOne(t *testing.T) {
	tenant := cleanTenant()
	tenant.account("bo").Active = false
	same(t, "findings", findingLines(New(*tenant, Options{}).Findings), []string{"deactivated_with_grants bo", "single_tenant_admin ada"})
}

func TestFindings_PrivilegedAccountMissingFromTheSignInsIsAGap(t *testing.T) {
	tenant := cleanTenant()
	delete(tenant.SignIns, anaplan.UserID(userID("cy")))
	same(t, "complete without an ordinary user's sign-in", New(*tenant, everyRuleOn).Complete(), true)
	delete(tenant.SignIns, anaplan.UserID(userID("ada")))
	r := New(*tenant, everyRuleOn)
	same(t, "findings", findingLines(r.Findings), nil)
	same(t, "partly checked rules", r.PartialRuleIDs(), []RuleID{RuleDormantPrivileged})
}

func TestFindings_GapNeverMakesAFinding(t *testing.T) {
	for _, source := range sources {
		if source == SourceModels || source == SourceSelectiveAccess {
			continue // They are not in this tenant's scope.
		}
		tenant := cleanTenant()
		tenant.role("ada", anaplan.IntegrationAdmin, "")
		tenant.lose(source)
		if source == SourceAdminRoles {
			tenant.role("ada", anaplan.TenantAdmin, "") // Half of an answer.
		}
		r := New(*tenant, everyRuleOn)
		same(t, "findings without "+string(source), findingLines(r.Findings), nil)
		same(t, "complete without "+string(source), r.Complete(), false)
	}

	tenant := cleanTenant()
	tenant.role("ada", anaplan.IntegrationAdmin, "")
	same(t, "findings outside the workspace that she administers", findingLines(New(*tenant, Options{WorkspaceIDs: []anaplan.WorkspaceID{sales}}).Findings), nil)
}

func TestFindings_RuleThatNeedsAnUnreadSourceIsPartlyChecked(t *testing.T) {
	for name, plant := range planted {
		for _, source := range sources {
			tenant := cleanTenant()
			plant(tenant)
			rule := New(*tenant, everyRuleOn).Findings[0].ID
			tenant.lose(source)
			if r := New(*tenant, everyRuleOn); len(r.Findings) == 0 && !slices.Contains(r.PartialRuleIDs(), rule) {
				t.Errorf("without %s, %q is missed in silence", source, name)
			}
		}
	}
}

func TestFindings_ExemptionHoldsForItsRuleSubjectWorkspaceAndTime(t *testing.T) {
	tenant := cleanTenant()
	tenant.exception("ada", finance)
	tenant.exception("ada", sales)
	tenant.exception("bo", finance)
	tenant.exception("cy", sales)
	r := New(*tenant, Options{AsOf: asOf.Add(23 * time.Hour), Exemptions: []Exemption{
		{RuleUnmanagedSSOException, "ADA@example.com", finance, "Superseded", date("2025-01-01")},
		{RuleUnmanagedSSOException, "ADA@example.com", finance, "Emergency access", asOf},
		{RuleUnmanagedSSOException, email("bo"), "", "Migration", date("2026-06-29")},
		{RuleVisitorSSOException, email("cy"), "", "Another rule", date("2030-01-01")},
	}})
	same(t, "exempted", findingLines(r.Exempted), []string{"unmanaged_sso_exception ada Finance"})
	same(t, "reason", r.Exempted[0].ExemptionReason, "Emergency access")
	same(t, "open", findingLines(r.Findings), []string{"unmanaged_sso_exception ada Sales", "unmanaged_sso_exception bo Finance", "unmanaged_sso_exception cy Sales"})
	contains(t, "markdown", r.Markdown(), "The exemption expired on 2026-06-29.")
}
