package permission

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// RequiredAccess is the least that lets an account do some operations.
type RequiredAccess struct {
	WorkspaceAdmin bool
	// ModelRole asks for a role other than No Access, and so for membership of the workspace.
	ModelRole bool
	// AdminRoles are tenant roles, in order of name.
	AdminRoles []anaplan.Role
	// SSOException is Maybe where the authentication method, or the use of SSO, is not known.
	SSOException Fact
	// Reasons has a sentence or two for each operation, and for the exception.
	Reasons []string
}

// Require works out the least access for the operations. Their order and repeats make no difference.
func Require(operations []Operation, authentication Authentication, sso Fact) RequiredAccess {
	rules := slices.DeleteFunc(slices.Clone(operationRules), func(rule operationRule) bool { return !slices.Contains(operations, rule.operation) })
	required := RequiredAccess{SSOException: No}
	for _, rule := range rules {
		required.ModelRole = required.ModelRole || rule.anyRole == nil
		required.WorkspaceAdmin = required.WorkspaceAdmin || rule.admin == adminRequired
		if rule.anyRole != nil && rule.admin != adminSuffices {
			required.AdminRoles = append(required.AdminRoles, rule.anyRole[0])
		}
	}
	// An operation that any authority allows adds a role only if no other operation requires one.
	for _, rule := range rules {
		if rule.anyRole != nil && !required.WorkspaceAdmin && len(required.AdminRoles) == 0 {
			required.AdminRoles = append(required.AdminRoles, rule.anyRole[0])
		}
		required.Reasons = append(required.Reasons, rule.explainRequired(required.WorkspaceAdmin))
	}
	slices.Sort(required.AdminRoles)
	if len(rules) > 0 {
		required.SSOException = authentication.needsException(sso)
	}
	switch {
	case required.SSOException == Yes:
		reason := fmt.Sprintf("%s sign-in needs an exception in each workspace that uses SSO.", authentication)
		if !required.ModelRole {
			reason += " " + caveatTenantSSO
		}
		required.Reasons = append(required.Reasons, reason)
	case authentication == AuthCertificate && sso != No && len(rules) > 0:
		required.Reasons = append(required.Reasons, caveatCertificate)
	}
	return required
}

func requiredFor(requests []Request) RequiredAccess {
	return Require(operationsOf(requests), "", Maybe)
}

func operationsOf(requests []Request) []Operation {
	var operations []Operation
	for _, request := range requests {
		operations = append(append(operations, request.Operation), operationsOf(request.Steps)...)
	}
	return operations
}

func (r operationRule) explainRequired(admin bool) string {
	if r.anyRole != nil {
		return r.withCaveat(fmt.Sprintf("%s needs %s.", r.operation, r.whoMay()))
	}
	var grants []string
	switch {
	case admin && r.admin == adminSuffices:
		return fmt.Sprintf("%s needs access to the model; a Workspace Administrator may then run any action.", r.operation)
	case r.operation == RunProcess:
		grants = append(grants, "each action in the process")
	case r.roleAllowsAction():
		grants = append(grants, "the action")
	}
	switch {
	case r.module != None && r.objectOptional:
		grants = append(grants, r.module.String()+" on any module involved")
	case r.module != None && r.list != None:
		grants = append(grants, r.module.String()+" on its module (or its list)")
	case r.module != None:
		grants = append(grants, r.module.String()+" on the module")
	case r.list != None:
		grants = append(grants, "the list")
	}
	role := "a model role other than No Access"
	if len(grants) > 0 {
		role = "a model role with " + strings.Join(grants, " and ")
	}
	if r.admin == adminRequired {
		role = "a Workspace Administrator who has " + role
	}
	return r.withCaveat(fmt.Sprintf("%s needs %s.", r.operation, role))
}
