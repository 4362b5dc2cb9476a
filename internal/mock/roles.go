package mock

import (
	"net/http"
	"slices"
	"strings"
)

const (
	tenantAdmin         = "tenant_admin"
	viewAdmin           = "view_admin"
	tenantAuditor       = "tenant_auditor"
	tenantSecurityAdmin = "tenant_security_admin"
	userAdmin           = "user_admin"
	encryptionAdmin     = "encryption_admin"
	integrationAdmin    = "integration_admin"
	pageBuilder         = "page_builder"
	workspaceAdmin      = "workspace_admin"

	constraintTenant    = "TENANT"
	constraintWorkspace = "WORKSPACE"
	constraintNone      = "NONE"
)

type adminRole struct{ name, title, constraint string }

// No source says which roles take no constraint; the choice here only makes sure that some do.
var adminRoles = []*adminRole{
	{tenantAdmin, "Tenant Administrator", constraintTenant},
	{viewAdmin, "View Administrator", constraintTenant},
	{tenantAuditor, "Tenant Auditor", constraintTenant},
	{tenantSecurityAdmin, "Tenant Security Administrator", constraintTenant},
	{userAdmin, "User Administrator", constraintTenant},
	{encryptionAdmin, "Encryption Administrator", constraintTenant},
	{integrationAdmin, "Integration Administrator", constraintTenant},
	{"restricted_integration_user", "Restricted Integration User", constraintWorkspace},
	{pageBuilder, "Page Builder", constraintTenant},
	{"workflow_owner", "Workflow Owner", constraintNone},
	{"application_owner", "Application Owner", constraintNone},
	{workspaceAdmin, "Workspace Administrator", constraintWorkspace},
}

func adminRoleNamed(name string) *adminRole {
	return find(adminRoles, func(r *adminRole) bool { return r.name == name })
}

func adminRoleCoded(code string) *adminRole {
	return find(adminRoles, func(r *adminRole) bool { return r.code() == code })
}

func (r *adminRole) code() string { return strings.ToUpper(r.name) }

type roleConstraint struct {
	Type string `json:"type"`
	ID   string `json:"id"`
}

type roleHolder struct {
	User        string           `json:"userGuid"`
	Email       string           `json:"email"`
	Role        string           `json:"role"`
	Constraints []roleConstraint `json:"constraints"`
}

// otherRoleRow is a shape that the real API might have in place of the provisional one.
type otherRoleRow struct {
	RoleID      string `json:"roleId"`
	DisplayName string `json:"displayName,omitempty"`
	Principal   string `json:"principalId,omitempty"`
}

func (s *Server) routeRoles() {
	for pattern, h := range map[string]handler{
		"GET /admin/1/0/roles":              s.listRoles,
		"POST /admin/1/0/roles/search":      s.searchRoles,
		"PATCH /admin/1/0/roles/users/{id}": s.patchRole,
	} {
		s.signedIn(pattern, func(c *call) reply {
			switch {
			case s.options.RolesAPI == RolesAbsent:
				return c.notFound()
			case !c.caller.holdsAny(tenantAdmin, encryptionAdmin):
				return s.denyRoleRequest(c)
			}
			return h(c)
		})
	}
}

func (s *Server) listRoles(c *call) reply {
	if s.options.RolesAPI == RolesOtherShape {
		return c.json(http.StatusOK, listOf(convert(adminRoles, func(r *adminRole) otherRoleRow {
			return otherRoleRow{RoleID: r.code(), DisplayName: r.title}
		})))
	}
	type row struct {
		Role       string `json:"role"`
		Name       string `json:"name"`
		Constraint string `json:"constraintType"`
	}
	return c.json(http.StatusOK, listOf(convert(adminRoles, func(r *adminRole) row { return row{r.code(), r.title, r.constraint} })))
}

func (s *Server) searchRoles(c *call) reply {
	var body struct {
		Role string `json:"role"`
		User string `json:"userGuid"`
	}
	if !c.decode(&body) || (body.Role == "") == (body.User == "") {
		return c.badRequest("Expected exactly one of role and userGuid")
	}
	var rows []roleHolder
	switch role, u := adminRoleCoded(body.Role), s.shown(s.users[body.User]); {
	case role != nil:
		holders := s.selectUsers("role "+role.name, func(u *User) bool { return u.holdsAny(role.name) })
		rows = convert(holders, func(u *User) roleHolder { return s.roleHolder(u, role) })
	case body.Role != "":
		return c.badRequest("Unknown role")
	case u == nil:
		return c.notFound()
	default:
		held := keep(adminRoles, func(r *adminRole) bool { return u.holdsAny(r.name) })
		rows = convert(held, func(r *adminRole) roleHolder { return s.roleHolder(u, r) })
	}
	if s.options.RolesAPI == RolesOtherShape {
		return c.json(http.StatusOK, struct {
			Assignments []otherRoleRow `json:"assignments,omitempty"`
		}{convert(rows, func(h roleHolder) otherRoleRow { return otherRoleRow{RoleID: h.Role, Principal: h.User} })})
	}
	return c.json(http.StatusOK, listOf(rows))
}

func (s *Server) roleHolder(u *User, role *adminRole) roleHolder {
	holder := roleHolder{u.ID, u.Email, role.code(), []roleConstraint{}}
	for _, grant := range u.Roles {
		switch {
		case grant.Role != role.name:
		case role.constraint == constraintTenant:
			holder.Constraints = append(holder.Constraints, roleConstraint{constraintTenant, s.tenant.ID})
		case role.constraint == constraintWorkspace:
			holder.Constraints = append(holder.Constraints, roleConstraint{constraintWorkspace, grant.Workspace})
		}
	}
	return holder
}

func (s *Server) patchRole(c *call) reply {
	var body struct {
		Op          string           `json:"op"`
		Role        string           `json:"role"`
		Constraints []roleConstraint `json:"constraints"`
	}
	if !c.decode(&body) || body.Op != "assign" && body.Op != "unassign" || adminRoleCoded(body.Role) == nil {
		return c.badRequest("Expected op, which is assign or unassign, and a known role")
	}
	role, u, assign := adminRoleCoded(body.Role), s.users[c.path("id")], body.Op == "assign"
	giver := tenantAdmin
	if role.name == encryptionAdmin {
		giver = encryptionAdmin
	}
	switch {
	case (len(body.Constraints) == 0) != (role.constraint == constraintNone),
		slices.ContainsFunc(body.Constraints, func(k roleConstraint) bool { return k.Type != role.constraint }):
		return c.badRequest("The role takes constraints of type " + role.constraint)
	case !c.caller.holdsAny(giver):
		return s.denyRoleRequest(c)
	case u == nil:
		return c.notFound()
	}
	grants, found := s.grantsFor(role, body.Constraints)
	if !found {
		return c.notFound()
	}
	for _, grant := range grants {
		if broken := s.brokenRoleRule(c.caller, u, grant, assign); broken != "" {
			return c.badRequest(broken)
		}
	}
	c.change.touch(u)
	for _, grant := range grants {
		u.SetRole(grant.Role, grant.Workspace, assign)
	}
	return noContent()
}

func (s *Server) grantsFor(role *adminRole, constraints []roleConstraint) (grants []RoleGrant, found bool) {
	if role.constraint != constraintWorkspace {
		otherTenant := slices.ContainsFunc(constraints, func(k roleConstraint) bool { return k.ID != s.tenant.ID })
		return []RoleGrant{{Role: role.name}}, !otherTenant
	}
	unknown := slices.ContainsFunc(constraints, func(k roleConstraint) bool { return s.workspaces[k.ID] == nil })
	return convert(constraints, func(k roleConstraint) RoleGrant { return RoleGrant{role.name, k.ID} }), !unknown
}

// brokenRoleRule applies the console's rules. Whether the real API does is unknown.
func (s *Server) brokenRoleRule(caller, u *User, grant RoleGrant, assign bool) string {
	switch {
	case assign && grant.Workspace != "" && !u.MemberOf(grant.Workspace):
		return "The user was not found in the workspace"
	case s.options.LaxRoleRules:
		return ""
	case assign:
		return whyNotGiven(u, grant.Role)
	case u == caller && (grant.Role == encryptionAdmin || grant.Role == workspaceAdmin):
		return "Users cannot remove this role from themselves"
	case grant.Role == tenantAdmin && !slices.ContainsFunc(s.tenant.Users, func(other *User) bool {
		return other != u && !other.Deactivated && other.holdsAny(tenantAdmin)
	}):
		return "The last Tenant Administrator cannot be removed"
	}
	return ""
}

func whyNotGiven(u *User, role string) string {
	switch {
	case u.Deactivated:
		return "A disabled user cannot be given a role"
	case u.Visitor && (role == userAdmin || role == integrationAdmin):
		return "A visitor cannot be given this role"
	case role == integrationAdmin && !u.holdsAny(workspaceAdmin):
		return "The user must be a workspace administrator first"
	case role == pageBuilder && len(u.ModelRoles) == 0:
		return "The user must have access to a model first"
	}
	return ""
}
