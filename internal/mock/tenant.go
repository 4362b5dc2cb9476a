package mock

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"time"
)

// Tenant is everything that an Anaplan customer has set up. Its JSON form is the tenant file.
//
// An ID left empty is derived from the name or e-mail address. A workspace, model or user may be
// referred to by name or address; the server replaces that with the ID.
type Tenant struct {
	ID string `json:"id,omitempty"`
	// DefaultModelRole is what a new member of a workspace gets in each of its models: Full Access, or No Access if empty.
	DefaultModelRole string         `json:"default_model_role,omitempty"`
	Workspaces       []*Workspace   `json:"workspaces,omitempty"`
	Users            []*User        `json:"users,omitempty"`
	Models           []*Model       `json:"models,omitempty"`
	OAuthClients     []*OAuthClient `json:"oauth_clients,omitempty"`
	// AuditEvents is the history from before the server started.
	AuditEvents []AuditEvent `json:"audit_events,omitempty"`
}

// Workspace is a workspace of the tenant.
type Workspace struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name"`
	SSO  bool   `json:"sso,omitempty"`
}

// User is an account with its credentials and all that it has been granted.
type User struct {
	ID          string `json:"id,omitempty"`
	Email       string `json:"email"`
	FirstName   string `json:"first_name,omitempty"`
	LastName    string `json:"last_name,omitempty"`
	ExternalID  string `json:"external_id,omitempty"`
	Deactivated bool   `json:"deactivated,omitempty"`
	// Visitor marks an account that belongs to another tenant.
	Visitor   bool      `json:"visitor,omitempty"`
	LastLogin time.Time `json:"last_login,omitzero"`

	Password string `json:"password,omitempty"`
	// Locked is set by too many wrong passwords.
	Locked bool `json:"locked,omitempty"`
	// Certificate is the registered leaf certificate, as PEM.
	Certificate string `json:"certificate,omitempty"`
	APIKey      string `json:"api_key,omitempty"`

	Workspaces []string `json:"workspaces,omitempty"`
	// SSOExceptions lists the workspaces in which the user is an exception user.
	SSOExceptions []string    `json:"sso_exceptions,omitempty"`
	Roles         []RoleGrant `json:"roles,omitempty"`
	// ModelRoles maps a model to the name of a role. A model that is not listed means No Access.
	ModelRoles map[string]string `json:"model_roles,omitempty"`
	// ListAccess maps a model to the user's selective access in it.
	ListAccess map[string][]ListAccess `json:"list_access,omitempty"`
	// SelectiveAccess is short for ListAccess: it maps a model to the items of the list "Regions" that the user may read.
	SelectiveAccess map[string][]string `json:"selective_access,omitempty"`
}

// ListAccess is selective access to one list.
type ListAccess struct {
	List  string   `json:"list"`
	Write []string `json:"write,omitempty"`
	Read  []string `json:"read,omitempty"`
}

func (u *User) listAccess(modelID string) []ListAccess {
	if items := u.SelectiveAccess[modelID]; len(items) > 0 {
		return append(slices.Clip(u.ListAccess[modelID]), ListAccess{List: "Regions", Read: items})
	}
	return u.ListAccess[modelID]
}

// RoleGrant is an administration role, by the provider's name for it, such as "tenant_admin".
type RoleGrant struct {
	Role string `json:"role"`
	// Workspace is set for the workspace roles only.
	Workspace string `json:"workspace,omitempty"`
}

// OAuthClient is a registered OAuth client. One without a secret uses the device grant.
type OAuthClient struct {
	ID     string `json:"id"`
	Secret string `json:"secret,omitempty"`
	// Rotating replaces a refresh token at each use.
	Rotating bool `json:"rotating,omitempty"`
	// RefreshTokens maps each valid token to its user.
	RefreshTokens map[string]string `json:"refresh_tokens,omitempty"`
}

// AuditEvent is one entry of the audit log.
type AuditEvent struct {
	Time time.Time `json:"time"`
	// Type is Anaplan's code, such as "USR-57".
	Type      string `json:"type"`
	Actor     string `json:"actor"`
	User      string `json:"user,omitempty"`
	Workspace string `json:"workspace,omitempty"`
	Model     string `json:"model,omitempty"`
	Role      string `json:"role,omitempty"`
	// Action is the saved action that was run in Model, or -1 for one that was not saved.
	Action string `json:"action,omitempty"`
	Failed bool   `json:"failed,omitempty"`
}

// ID derives the ID that a user (by e-mail address) or workspace (by name) gets when it has none.
func ID(name string) string {
	sum := sha256.Sum256([]byte(strings.ToLower(name)))
	return hex.EncodeToString(sum[:16])
}

// User finds a user by ID or e-mail address, or returns nil.
func (t *Tenant) User(idOrEmail string) *User {
	return find(t.Users, func(u *User) bool { return u.ID == idOrEmail || strings.EqualFold(u.Email, idOrEmail) })
}

// Workspace finds a workspace by ID or name, or returns nil.
func (t *Tenant) Workspace(idOrName string) *Workspace {
	return find(t.Workspaces, func(w *Workspace) bool { return w.ID == idOrName || w.Name == idOrName })
}

// Model finds a model by ID or name, or returns nil.
func (t *Tenant) Model(idOrName string) *Model {
	return find(t.Models, func(m *Model) bool { return m.ID == idOrName || m.Name == idOrName })
}

// OAuthClient finds a client by ID, or returns nil.
func (t *Tenant) OAuthClient(id string) *OAuthClient {
	return find(t.OAuthClients, func(c *OAuthClient) bool { return c.ID == id })
}

// MemberOf reports whether the user is in the workspace.
func (u *User) MemberOf(workspaceID string) bool { return slices.Contains(u.Workspaces, workspaceID) }

// SetMember adds the user to the workspace or removes them.
func (u *User) SetMember(workspaceID string, member bool) {
	u.Workspaces = toggle(u.Workspaces, workspaceID, member)
}

// IsException reports whether the user is an exception user in the workspace.
func (u *User) IsException(workspaceID string) bool {
	return slices.Contains(u.SSOExceptions, workspaceID)
}

// SetException gives or removes the SSO exception in the workspace.
func (u *User) SetException(workspaceID string, exception bool) {
	u.SSOExceptions = toggle(u.SSOExceptions, workspaceID, exception)
}

// HasRole reports whether the user holds the role. The workspace is empty for a tenant role.
func (u *User) HasRole(role, workspaceID string) bool {
	return slices.Contains(u.Roles, RoleGrant{role, workspaceID})
}

// SetRole gives or removes an administration role. The workspace is empty for a tenant role.
func (u *User) SetRole(role, workspaceID string, held bool) {
	u.Roles = toggle(u.Roles, RoleGrant{role, workspaceID}, held)
}

// ModelRole is the name of the user's role in the model.
func (u *User) ModelRole(modelID string) string {
	if role, ok := u.ModelRoles[modelID]; ok {
		return role
	}
	return NoAccess
}

// SetModelRole sets the user's role in the model. As in Anaplan, No Access wipes selective access.
func (u *User) SetModelRole(modelID, role string) {
	if role == NoAccess {
		delete(u.ModelRoles, modelID)
		delete(u.SelectiveAccess, modelID)
		delete(u.ListAccess, modelID)
		return
	}
	if u.ModelRoles == nil {
		u.ModelRoles = map[string]string{}
	}
	u.ModelRoles[modelID] = role
}

func (u *User) holdsAny(roles ...string) bool {
	return slices.ContainsFunc(u.Roles, func(g RoleGrant) bool { return slices.Contains(roles, g.Role) })
}

func (u *User) clone() *User {
	c := *u
	c.Workspaces = slices.Clone(u.Workspaces)
	c.SSOExceptions = slices.Clone(u.SSOExceptions)
	c.Roles = slices.Clone(u.Roles)
	c.ModelRoles = maps.Clone(u.ModelRoles)
	c.ListAccess = maps.Clone(u.ListAccess)
	for model, lists := range c.ListAccess {
		c.ListAccess[model] = convert(lists, func(a ListAccess) ListAccess { return ListAccess{a.List, slices.Clone(a.Write), slices.Clone(a.Read)} })
	}
	c.SelectiveAccess = maps.Clone(u.SelectiveAccess)
	for model, items := range c.SelectiveAccess {
		c.SelectiveAccess[model] = slices.Clone(items)
	}
	return &c
}

func (t *Tenant) clone() *Tenant {
	return &Tenant{
		ID:               t.ID,
		DefaultModelRole: t.DefaultModelRole,
		Workspaces:       convert(t.Workspaces, func(w *Workspace) *Workspace { return new(*w) }),
		Users:            convert(t.Users, (*User).clone),
		Models:           convert(t.Models, (*Model).clone),
		OAuthClients: convert(t.OAuthClients, func(c *OAuthClient) *OAuthClient {
			copied := *c
			copied.RefreshTokens = maps.Clone(c.RefreshTokens)
			return &copied
		}),
		AuditEvents: slices.Clone(t.AuditEvents),
	}
}
