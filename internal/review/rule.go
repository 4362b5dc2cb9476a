package review

import "slices"

// Severity ranks a rule.
type Severity string

// The severities.
const (
	High   Severity = "high"
	Medium Severity = "medium"
	Low    Severity = "low"
)

// RuleID names a rule. It never changes, since exemptions refer to it.
type RuleID string

// The rules.
const (
	RuleDormantPrivileged         RuleID = "dormant_privileged_account"
	RuleNotInDirectory            RuleID = "not_in_directory"
	RuleVisitorAdmin              RuleID = "visitor_admin"
	RuleVisitorSSOException       RuleID = "visitor_sso_exception"
	RuleIntegrationWorkspaceAdmin RuleID = "integration_workspace_admin"
	RuleForbiddenRolePair         RuleID = "forbidden_role_pair"
	RuleEncryptionAdminAccess     RuleID = "encryption_admin_with_other_access"
	RuleDeactivatedWithGrants     RuleID = "deactivated_with_grants"
	RuleUnmanagedSSOException     RuleID = "unmanaged_sso_exception"
	RuleIntegrationFullAccess     RuleID = "integration_full_access"
	RuleSingleTenantAdmin         RuleID = "single_tenant_admin"
	RuleVoidRestriction           RuleID = "void_restricted_integration_user"
	RuleIntegrationAdminAlone     RuleID = "integration_admin_without_workspace_admin"
)

// Rule is what all findings of one kind share.
type Rule struct {
	ID       RuleID   `json:"rule"`
	Severity Severity `json:"severity"`
	Title    string   `json:"title"`
	Remedy   string   `json:"remedy"`

	// needs are the sources without which the rule may miss something.
	needs []Source
}

// DataLoss is appended to any advice that may lead to No Access.
const DataLoss = "Removing a model role or a workspace deletes the user's data in modules with the Users dimension, " +
	"clears cells that select the user, and wipes their selective access."

// rules is in the order of the reports: by severity.
var rules = []Rule{
	{RuleDormantPrivileged, High, "Privileged account is dormant",
		"Remove the roles and SSO exceptions, or deactivate the account.",
		[]Source{SourceSignIns, SourceAdminRoles, SourceWorkspaceAdmins, SourceSSOExceptions}},
	{RuleNotInDirectory, High, "Active, but not in the company's directory",
		"If the person has left, deactivate the account or remove the visitor. If it is an integration, name it in integration_accounts.",
		[]Source{SourceAccounts, SourceVisitors}},
	{RuleVisitorAdmin, High, "Visitor is an administrator",
		"Remove the role, or give it to an account that this tenant controls.",
		[]Source{SourceAccounts, SourceVisitors, SourceAdminRoles, SourceWorkspaceAdmins}},
	{RuleVisitorSSOException, High, "Visitor can bypass single sign-on",
		"Remove the exception: this tenant does not control the visitor's password.",
		[]Source{SourceAccounts, SourceVisitors, SourceSSOExceptions}},
	{RuleIntegrationWorkspaceAdmin, High, "Integration account is a workspace administrator",
		"Unless its operations need that authority, replace it with a narrow model role.",
		[]Source{SourceAccounts, SourceWorkspaceAdmins}},
	{RuleForbiddenRolePair, High, "Forbidden pair of roles",
		"Remove one of the two roles, or divide them between two people.",
		[]Source{SourceAdminRoles, SourceWorkspaceAdmins}},
	{RuleEncryptionAdminAccess, High, "Encryption Administrator holds other access",
		"Keep the role on an account of its own, with no other role and no model access, as Anaplan advises. " + DataLoss,
		[]Source{SourceAdminRoles, SourceWorkspaceAdmins, SourceModels, SourceModelRoles}},
	{RuleDeactivatedWithGrants, Medium, "Deactivated account still holds grants",
		"Remove the grants: they all return if the account is activated again. " + DataLoss,
		[]Source{SourceAccounts, SourceAdminRoles, SourceWorkspaceAdmins, SourceVisitors, SourceSSOExceptions, SourceModels, SourceModelRoles}},
	{RuleUnmanagedSSOException, Medium, "SSO exception on an account that is not a known integration",
		"Remove the exception, name the account in integration_accounts, or exempt it if it is for emergencies.",
		[]Source{SourceAccounts, SourceSSOExceptions}},
	{RuleIntegrationFullAccess, Medium, "Integration account has Full Access",
		"Give it a model role with only the actions and modules that it uses.",
		[]Source{SourceAccounts, SourceModels, SourceModelRoles}},
	{RuleSingleTenantAdmin, Medium, "Single Tenant Administrator",
		"Give the role to a second active person, so that losing one account does not lock the tenant.",
		[]Source{SourceAccounts, SourceAdminRoles}},
	{RuleVoidRestriction, Low, "Restricted Integration User has no effect",
		"Remove Integration Administrator if the restriction is meant, or else the restricted role.",
		[]Source{SourceAdminRoles}},
	{RuleIntegrationAdminAlone, Low, "Integration Administrator is no workspace administrator",
		"Remove the role: Anaplan expects its holder to be a workspace administrator.",
		[]Source{SourceAccounts, SourceAdminRoles, SourceWorkspaceAdmins}},
}

// Rules lists every rule, the most severe first.
func Rules() []Rule { return slices.Clone(rules) }

// RuleIDs names the Rules.
func RuleIDs() []RuleID {
	ids := make([]RuleID, len(rules))
	for i, rule := range rules {
		ids[i] = rule.ID
	}
	return ids
}

func ruleIndex(id RuleID) int {
	return slices.IndexFunc(rules, func(rule Rule) bool { return rule.ID == id })
}
