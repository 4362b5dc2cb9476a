package mock

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxEmailLength = 60
	maxProblems    = 20
)

var (
	hexID        = regexp.MustCompile(`^[0-9a-f]{32}$`)
	emailAddress = regexp.MustCompile(`^[^@\s]+@[^@\s]+\.[^@\s]+$`)
)

func validEmail(email string) bool {
	return emailAddress.MatchString(email) && utf8.RuneCountInString(email) <= maxEmailLength
}

// checker completes a tenant in place (IDs, references by name) and collects what is wrong with it.
type checker struct {
	// prune drops a grant whose workspace, membership or model is gone, as Anaplan would, instead of reporting it.
	prune    bool
	problems []error

	workspaceIDs, modelIDs, userIDs names
	workspaces                      map[string]*Workspace
	models                          map[string]*Model
}

// names maps an ID or name, in lower case, to the ID. A name that several things bear maps to "".
type names map[string]string

func (t *Tenant) complete(prune bool) error {
	if slices.Contains(t.Workspaces, nil) || slices.Contains(t.Users, nil) || slices.Contains(t.Models, nil) || slices.Contains(t.OAuthClients, nil) {
		return errors.New("workspaces, users, models and oauth_clients must not hold null")
	}
	k := &checker{
		prune: prune, workspaceIDs: names{}, modelIDs: names{}, userIDs: make(names, 2*len(t.Users)),
		workspaces: map[string]*Workspace{}, models: map[string]*Model{},
	}
	t.ID = k.register(names{}, "the tenant", t.ID, "tenant")
	if !slices.Contains([]string{"", FullAccess, NoAccess}, t.DefaultModelRole) {
		k.report("default_model_role", "%q is neither %q nor %q", t.DefaultModelRole, FullAccess, NoAccess)
	}
	for i, w := range t.Workspaces {
		w.ID = k.register(k.workspaceIDs, place("workspaces", i, w.Name), w.ID, w.Name)
		k.workspaces[w.ID] = w
	}
	for i, m := range t.Models {
		k.model(place("models", i, m.Name), m)
	}
	t.Models = keep(t.Models, func(m *Model) bool { return m.Workspace != "" })
	for i, u := range t.Users {
		k.user(place("users", i, u.Email), u)
	}
	for i, c := range t.OAuthClients {
		k.oauthClient(place("oauth_clients", i, c.ID), c)
	}
	for i, m := range t.Models {
		if m != nil {
			k.sourceModels(place("models", i, m.Name), m)
		}
	}
	for i := range t.AuditEvents {
		k.auditEvent(place("audit_events", i, ""), &t.AuditEvents[i])
	}
	if extra := len(k.problems) - maxProblems; extra > 0 {
		k.problems = append(k.problems[:maxProblems], fmt.Errorf("and %d more", extra))
	}
	return errors.Join(k.problems...)
}

func place(list string, index int, name string) string {
	if name == "" {
		return fmt.Sprintf("%s[%d]", list, index)
	}
	return fmt.Sprintf("%s[%d] (%s)", list, index, name)
}

func (k *checker) report(where, format string, args ...any) {
	k.problems = append(k.problems, fmt.Errorf("%s: %s", where, fmt.Sprintf(format, args...)))
}

func (k *checker) dangling(where, format string, args ...any) {
	if !k.prune {
		k.report(where, format, args...)
	}
}

// register returns the thing's ID in lower case, and makes it known by ID and by name.
func (k *checker) register(known names, where, id, name string) string {
	if id == "" {
		id = ID(name)
	}
	id = strings.ToLower(id)
	switch {
	case name == "":
		k.report(where, "name is missing")
	case !hexID.MatchString(id):
		k.report(where, "id %q is not 32 hex digits", id)
	case known[id] == id:
		k.report(where, "an earlier entry has the same id, or the same name and no id")
	}
	name = strings.ToLower(name)
	if _, taken := known[name]; taken {
		known[name] = ""
	} else {
		known[name] = id
	}
	known[id] = id
	return id
}

// resolve turns a reference into an ID, or into "" if it leads nowhere.
func (k *checker) resolve(known names, where, kind, ref string) string {
	id, ok := known[strings.ToLower(ref)]
	switch {
	case !ok:
		k.dangling(where, "there is no %s %q", kind, ref)
	case id == "":
		k.report(where, "more than one %s is called %q; use its id", kind, ref)
	}
	return id
}

func (k *checker) user(where string, u *User) {
	if !validEmail(u.Email) {
		k.report(where, "email %q is not an e-mail address of at most %d characters", u.Email, maxEmailLength)
		return
	}
	if _, taken := k.userIDs[strings.ToLower(u.Email)]; taken {
		k.report(where, "an earlier user has the same email")
		return
	}
	u.ID = k.register(k.userIDs, where, u.ID, u.Email)
	local, _, _ := strings.Cut(u.Email, "@")
	u.FirstName, u.LastName = cmp.Or(u.FirstName, local), cmp.Or(u.LastName, "User")
	if u.Certificate != "" {
		if _, err := parseCertificate([]byte(strings.TrimSpace(u.Certificate))); err != nil {
			k.report(where, "certificate: %v", err)
		}
	}

	workspaces, exceptions, roles := u.Workspaces, u.SSOExceptions, u.Roles
	u.Workspaces, u.SSOExceptions, u.Roles = nil, nil, nil
	for _, ref := range workspaces {
		if id := k.resolve(k.workspaceIDs, where, "workspace", ref); id != "" {
			u.SetMember(id, true)
		}
	}
	for _, ref := range exceptions {
		switch id := k.membership(where, u, "sso_exceptions", ref); {
		case id == "":
		case k.workspaces[id].SSO:
			u.SetException(id, true)
		default:
			k.dangling(where, "sso_exceptions names %q, which does not have \"sso\": true", ref)
		}
	}
	for _, grant := range roles {
		k.roleGrant(where, u, grant)
	}
	k.modelAccess(where, u)
}

// membership resolves a workspace in which the user holds something, and so must be a member.
func (k *checker) membership(where string, u *User, field, ref string) string {
	id := k.resolve(k.workspaceIDs, where, "workspace", ref)
	if id != "" && !u.MemberOf(id) {
		k.dangling(where, "%s needs %q among the user's workspaces", field, k.workspaces[id].Name)
		return ""
	}
	return id
}

func (k *checker) roleGrant(where string, u *User, grant RoleGrant) {
	role := adminRoleNamed(grant.Role)
	switch {
	case role == nil:
		known := convert(adminRoles, func(r *adminRole) string { return r.name })
		k.report(where, "role %q is not one of %s", grant.Role, strings.Join(known, ", "))
	case role.constraint != constraintWorkspace && grant.Workspace != "":
		k.report(where, "role %s takes no workspace", grant.Role)
	case role.constraint != constraintWorkspace:
		u.SetRole(grant.Role, "", true)
	case grant.Workspace == "":
		k.report(where, "role %s needs a workspace", grant.Role)
	default:
		if id := k.membership(where, u, "role "+grant.Role, grant.Workspace); id != "" {
			u.SetRole(grant.Role, id, true)
		}
	}
}

func (k *checker) modelAccess(where string, u *User) {
	roles := u.ModelRoles
	u.ModelRoles = nil
	for _, ref := range slices.Sorted(maps.Keys(roles)) {
		m := k.models[k.resolve(k.modelIDs, where, "model", ref)]
		switch {
		case m == nil || k.membership(where, u, "model_roles", m.Workspace) == "":
		case m.knowsRole(roles[ref]):
			u.SetModelRole(m.ID, roles[ref])
		default:
			k.report(where, "model %q has no role %q", m.Name, roles[ref])
		}
	}
	u.SelectiveAccess = byOpenModel(k, where, "selective_access", u, u.SelectiveAccess)
	u.ListAccess = byOpenModel(k, where, "list_access", u, u.ListAccess)
}

// byOpenModel keys a user's field by model ID, and checks that the user has a role in each of the models.
func byOpenModel[T any](k *checker, where, field string, u *User, byRef map[string]T) (byID map[string]T) {
	for _, ref := range slices.Sorted(maps.Keys(byRef)) {
		m := k.models[k.resolve(k.modelIDs, where, "model", ref)]
		switch {
		case m == nil:
		case u.ModelRole(m.ID) == NoAccess:
			k.dangling(where, "%s needs a role in model %q", field, m.Name)
		case byID == nil:
			byID = map[string]T{m.ID: byRef[ref]}
		default:
			byID[m.ID] = byRef[ref]
		}
	}
	return byID
}

func (k *checker) oauthClient(where string, c *OAuthClient) {
	if c.ID == "" {
		k.report(where, "id is missing")
	}
	for token, ref := range c.RefreshTokens {
		if c.RefreshTokens[token] = k.resolve(k.userIDs, where, "user", ref); c.RefreshTokens[token] == "" {
			delete(c.RefreshTokens, token)
		}
	}
}

// auditEvent leaves unknown references as they are: an event may name a user or workspace that is gone.
func (k *checker) auditEvent(where string, e *AuditEvent) {
	if e.Time.IsZero() || e.Type == "" || e.Actor == "" {
		k.report(where, "time, type and actor are required")
	}
	e.Actor = cmp.Or(k.userIDs[strings.ToLower(e.Actor)], e.Actor)
	e.User = cmp.Or(k.userIDs[strings.ToLower(e.User)], e.User)
	e.Workspace = cmp.Or(k.workspaceIDs[strings.ToLower(e.Workspace)], e.Workspace)
	e.Model = cmp.Or(k.modelIDs[strings.ToLower(e.Model)], e.Model)
	// The log outlives models and actions, so an action that is given by ID need not exist.
	if m := k.models[strings.ToLower(e.Model)]; m != nil && m.Action(e.Action) != nil {
		e.Action, e.Workspace = m.Action(e.Action).ID, cmp.Or(e.Workspace, m.Workspace)
	}
	if strings.Trim(e.Action, "-0123456789") != "" {
		k.report(where, "action %q is neither an ID nor an action of the event's model", e.Action)
	}
}
