package anaplan

import "slices"

// Role is an administration role, by the provider's own name.
type Role string

// The administration roles.
const (
	TenantAdmin               Role = "tenant_admin"
	ViewAdmin                 Role = "view_admin"
	TenantAuditor             Role = "tenant_auditor"
	TenantSecurityAdmin       Role = "tenant_security_admin"
	UserAdmin                 Role = "user_admin"
	EncryptionAdmin           Role = "encryption_admin"
	IntegrationAdmin          Role = "integration_admin"
	RestrictedIntegrationUser Role = "restricted_integration_user"
	PageBuilder               Role = "page_builder"
	WorkflowOwner             Role = "workflow_owner"
	ApplicationOwner          Role = "application_owner"
	WorkspaceAdmin            Role = "workspace_admin"
)

var roleTable = []struct {
	role         Role
	title        string
	perWorkspace bool
}{
	{TenantAdmin, "Tenant Administrator", false},
	{ViewAdmin, "View Administrator", false},
	{TenantAuditor, "Tenant Auditor", false},
	{TenantSecurityAdmin, "Tenant Security Administrator", false},
	{UserAdmin, "User Administrator", false},
	{EncryptionAdmin, "Encryption Administrator", false},
	{IntegrationAdmin, "Integration Administrator", false},
	{RestrictedIntegrationUser, "Restricted Integration User", true},
	{PageBuilder, "Page Builder", false},
	{WorkflowOwner, "Workflow Owner", false},
	{ApplicationOwner, "Application Owner", false},
	{WorkspaceAdmin, "Workspace Administrator", true},
}

// Roles lists every administration role.
func Roles() []Role {
	roles := make([]Role, len(roleTable))
	for i, row := range roleTable {
		roles[i] = row.role
	}
	return roles
}

// Title is the name that Anaplan's console shows, or the role itself if it is not one of ours.
func (r Role) Title() string {
	for _, row := range roleTable {
		if row.role == r {
			return row.title
		}
	}
	return string(r)
}

// PerWorkspace reports whether the role is held in a workspace rather than in the tenant.
func (r Role) PerWorkspace() bool {
	for _, row := range roleTable {
		if row.role == r {
			return row.perWorkspace
		}
	}
	return false
}

// Known reports whether the role is one of ours. A tenant may offer more.
func (r Role) Known() bool { return slices.Contains(Roles(), r) }

// Scope is where a role applies.
type Scope string

// The scopes.
const (
	ScopeTenant    Scope = "tenant"
	ScopeWorkspace Scope = "workspace"
	ScopeNone      Scope = "none"
)

// AdminRole is a role that the tenant offers.
type AdminRole struct {
	Role  Role
	Name  string
	Scope Scope
}

// RoleAssignment is one user's hold on one role; for a workspace role, in one workspace.
type RoleAssignment struct {
	Holder
	Role        Role
	WorkspaceID WorkspaceID
	// TenantID is set where the answer names the tenant in which the role is held.
	TenantID TenantID
}

// Grant is the assignment as something to give or revoke.
func (a RoleAssignment) Grant() Grant { return AdminRoleGrant(a.UserID, a.Role, a.WorkspaceID) }

// Holder is a user who holds a grant.
type Holder struct {
	UserID UserID
	Email  string
}
