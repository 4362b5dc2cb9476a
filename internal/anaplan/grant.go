package anaplan

import "fmt"

// GrantKind says what a grant gives.
type GrantKind string

// The kinds of grant, spelled as in an access review.
const (
	KindAccount    GrantKind = "account"
	KindMembership GrantKind = "workspace_member"
	KindException  GrantKind = "sso_exception"
	KindAdminRole  GrantKind = "admin_role"
	KindModelRole  GrantKind = "model_role"
	// KindVisitor is the membership of a user of another tenant. A review lists it; nothing can write it.
	KindVisitor GrantKind = "workspace_visitor"
	// KindSelectiveAccess is the right to read or write items of one list in a model. A review lists it; nothing can write it.
	KindSelectiveAccess GrantKind = "selective_access"
)

// Grant is one user's hold on one thing. Equal grants compare equal, so a Grant can be a map key.
// The name of a model role is not part of it, since a user has one role in a model.
type Grant struct {
	Kind   GrantKind
	UserID UserID
	// Email is folded, and names the user in place of UserID where the account need not exist yet.
	Email       string
	WorkspaceID WorkspaceID
	ModelID     ModelID
	Role        Role
}

// AccountGrant is an active account.
func AccountGrant(user UserID) Grant { return Grant{Kind: KindAccount, UserID: user} }

// AccountGrantByEmail is an account that need not exist yet.
func AccountGrantByEmail(email string) Grant { return Grant{Kind: KindAccount, Email: Fold(email)} }

// MembershipGrant is membership of a workspace.
func MembershipGrant(workspace WorkspaceID, user UserID) Grant {
	return Grant{Kind: KindMembership, UserID: user, WorkspaceID: workspace}
}

// ExceptionGrant is the right to bypass SSO in a workspace.
func ExceptionGrant(workspace WorkspaceID, user UserID) Grant {
	return Grant{Kind: KindException, UserID: user, WorkspaceID: workspace}
}

// AdminRoleGrant is an administration role. workspace is empty unless the role is held in one.
func AdminRoleGrant(user UserID, role Role, workspace WorkspaceID) Grant {
	return Grant{Kind: KindAdminRole, UserID: user, WorkspaceID: workspace, Role: role}
}

// ModelRoleGrant is any role but No Access in a model.
func ModelRoleGrant(model ModelRef, user UserID) Grant {
	return Grant{Kind: KindModelRole, UserID: user, WorkspaceID: model.WorkspaceID, ModelID: model.ModelID}
}

// Named is a model role under one name only. It serves claims; no request takes it.
func (g Grant) Named(role string) Grant {
	g.Role = Role(Fold(role))
	return g
}

// For is the same grant for another user.
func (g Grant) For(user UserID) Grant {
	g.UserID, g.Email = user, ""
	return g
}

// Scope is the grant without its user: what an exclusive list decides.
func (g Grant) Scope() Grant { return g.For("") }

// Model is the model of a model role.
func (g Grant) Model() ModelRef { return ModelRef{g.WorkspaceID, g.ModelID} }

// Check reports what is missing or malformed in the grant.
func (g Grant) Check() error {
	if err := CheckID(g.UserID); err != nil {
		return err
	}
	return g.CheckScope()
}

// CheckScope is Check without the user.
func (g Grant) CheckScope() error {
	switch g.Kind {
	case KindAccount:
		return nil
	case KindMembership, KindException:
		return CheckID(g.WorkspaceID)
	case KindModelRole:
		return g.Model().Check()
	case KindAdminRole:
		return g.Role.checkScope(g.WorkspaceID)
	}
	return fmt.Errorf("%q is not a kind of grant", g.Kind)
}

func (r Role) checkScope(workspace WorkspaceID) error {
	switch {
	case !r.Known():
		return fmt.Errorf("%q is not an administration role", r)
	case !r.PerWorkspace() && workspace != "":
		return fmt.Errorf("%s applies to the whole tenant and takes no workspace", r)
	case !r.PerWorkspace():
		return nil
	case workspace == "":
		return fmt.Errorf("%s is held in a workspace and needs its ID", r)
	}
	return CheckID(workspace)
}
