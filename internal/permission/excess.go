package permission

import (
	"fmt"
	"maps"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Surplus is something that an account is known to hold and does not need.
type Surplus struct {
	Kind GrantKind
	// Name is the role's or the object's, and empty for an SSO exception.
	Name   string
	Reason string
}

// Excess lists what the account holds beyond the needs of the requests, its model role's permissions included.
func Excess(account Account, requests []Request) []Surplus {
	excess := ExcessRoles(account.Roles, operationsOf(requests))
	if slices.ContainsFunc(requests, Request.usesAdminsFile) {
		excess = slices.DeleteFunc(excess, func(s Surplus) bool { return s.Name == string(anaplan.WorkspaceAdmin) })
	}
	if account.Exception == Yes {
		excess = append(excess, ExcessException(account.Authentication, account.SSO)...)
	}
	return append(excess, account.excessInModel(requests)...)
}

func (r Request) usesAdminsFile() bool {
	return r.File == FileAdmins || slices.ContainsFunc(r.Steps, Request.usesAdminsFile)
}

// ExcessRoles lists the tenant roles, and workspace administrator authority, that the operations do not need.
func ExcessRoles(held map[anaplan.Role]Fact, operations []Operation) []Surplus {
	needed := neededRoles(held, operations)
	var excess []Surplus
	for _, role := range anaplan.Roles() {
		if held[role] != Yes || slices.Contains(needed, role) || role == anaplan.RestrictedIntegrationUser {
			continue
		}
		reason := fmt.Sprintf("None of the operations needs %s.", role.Title())
		switch {
		case role == anaplan.WorkspaceAdmin && slices.ContainsFunc(operations, runsAction):
			reason += " A model role that allows the actions is enough; give the user such a role first."
			if slices.Contains(operations, RunImport) || slices.Contains(operations, RunProcess) {
				reason += " Removing Workspace Administrator can change what an import writes, because selective access then applies."
			}
		case slices.Equal(needed, []anaplan.Role{anaplan.ViewAdmin}) && held[anaplan.ViewAdmin] != Yes:
			reason += " View Administrator is enough to list users; assign that first."
		}
		excess = append(excess, Surplus{GrantAdminRole, string(role), reason})
	}
	return excess
}

func runsAction(operation Operation) bool {
	rule, _ := operation.rule()
	return rule.runsAction()
}

// neededRoles is what Require asks for, or a held role that does the same and is no broader.
func neededRoles(held map[anaplan.Role]Fact, operations []Operation) []anaplan.Role {
	required := Require(operations, "", Maybe)
	needed := required.AdminRoles
	standIns := map[anaplan.Role]anaplan.Role{anaplan.TenantAdmin: anaplan.EncryptionAdmin, anaplan.ViewAdmin: anaplan.WorkspaceAdmin}
	for i, role := range needed {
		if standIn, has := standIns[role]; has && held[role] != Yes && held[standIn] == Yes {
			needed[i] = standIn
		}
	}
	if required.WorkspaceAdmin {
		needed = append(needed, anaplan.WorkspaceAdmin)
	}
	return needed
}

// ExcessException is the surplus, if any, of an SSO exception that is held. A certificate may need the exception, so it has no surplus.
func ExcessException(authentication Authentication, sso Fact) []Surplus {
	switch {
	case authentication == AuthOAuth:
		return []Surplus{{Kind: GrantSSOException, Reason: "OAuth sign-in does not use the SSO exception, and the exception lets anyone with the account's " +
			"password bypass SSO."}}
	case sso == No:
		return []Surplus{{Kind: GrantSSOException, Reason: "The workspace does not use SSO, so the exception has no effect."}}
	}
	return nil
}

func (a Account) excessInModel(requests []Request) []Surplus {
	required := requiredFor(requests)
	switch {
	case a.ModelRole == "", SameName(a.ModelRole, anaplan.NoAccess):
		return nil
	case !required.ModelRole:
		return []Surplus{{GrantModelRole, a.ModelRole, "None of the operations happens in a model. No Access deletes the user's data " +
			"in modules with the Users dimension, clears cells that select the user, and wipes their selective access."}}
	case SameName(a.ModelRole, anaplan.FullAccess):
		return []Surplus{{GrantModelRole, anaplan.FullAccess, "Full Access opens every module, list and action, and those added later; a role of its own can hold only what is used."}}
	}
	name, _ := findName(a.ModelRoles, a.ModelRole)
	role := a.ModelRoles[name]
	needs := needsOf(requests, required.WorkspaceAdmin)
	// A need that cannot be looked up might be any of the role's permissions.
	if len(a.ModelRoles.fit(name, needs).Unchecked) > 0 {
		return nil
	}
	var excess []Surplus
	for _, kind := range []GrantKind{GrantAction, GrantModule, GrantList, GrantVersion} {
		excess = append(excess, role.excess(name, kind, needs)...)
	}
	return excess
}

func (role ModelRole) excess(roleName string, kind GrantKind, needs []need) []Surplus {
	grid := role[kind]
	needed, counts := map[string]Access{}, map[GrantKind]int{}
	for _, n := range needs {
		counts[n.kind]++
		if n.kind == kind {
			object, _ := findName(grid, n.name)
			needed[object] = max(needed[object], n.access)
		}
	}
	// Modules are read and written in some version, whether or not the requests say which.
	if kind == GrantVersion && counts[GrantVersion] < max(counts[GrantModule], 1) {
		return nil
	}
	var excess []Surplus
	for _, object := range slices.Sorted(maps.Keys(grid)) {
		holds := fmt.Sprintf("The model role %q has %s", roleName, need{kind: kind, name: object, access: grid[object]})
		switch {
		case grid[object] <= needed[object]:
		case needed[object] == None:
			excess = append(excess, Surplus{kind, object, holds + ", which no operation uses."})
		case kind != GrantList:
			excess = append(excess, Surplus{kind, object, holds + ", where Read is enough."})
		}
	}
	return excess
}
