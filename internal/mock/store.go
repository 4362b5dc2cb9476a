package mock

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

const maxSelections = 256

// store holds the tenant and its indexes. Writes see the current state; reads may lag behind it.
type store struct {
	tenant     *Tenant
	users      map[string]*User
	emails     map[string]*User
	apiKeys    map[string]*User
	workspaces map[string]*Workspace
	models     map[string]*Model
	// selections keeps the result of each scan until the next write, so that paging costs one scan.
	selections map[string][]*User
	lagging    map[string]*laggingUser
	events     []AuditEvent
}

// change is the edits of one request or task.
type change struct {
	actor string
	edits []edit
	fault writeFault
}

// edit is a user and how they were before; nil for one just created.
type edit struct{ user, before *User }

type writeFault struct {
	ignore         bool
	failWorkspaces []string
	lagReads       int
	lagFor         time.Duration
}

// laggingUser is what reads show of a user until enough of them, and enough time, have passed.
type laggingUser struct {
	before *User
	api    api
	reads  int
	until  time.Time
}

func (s *store) load(t *Tenant) {
	s.tenant = t
	s.users, s.emails = make(map[string]*User, len(t.Users)), make(map[string]*User, len(t.Users))
	s.apiKeys, s.workspaces, s.models = map[string]*User{}, map[string]*Workspace{}, map[string]*Model{}
	s.selections = map[string][]*User{}
	if s.lagging == nil {
		s.lagging = map[string]*laggingUser{}
	}
	for _, u := range t.Users {
		s.index(u)
	}
	for _, w := range t.Workspaces {
		s.workspaces[w.ID] = w
	}
	for _, m := range t.Models {
		s.models[m.ID] = m
	}
}

func (s *store) index(u *User) {
	s.users[u.ID], s.emails[strings.ToLower(u.Email)] = u, u
	if u.APIKey != "" {
		s.apiKeys[u.APIKey] = u
	}
}

func (s *store) userByEmail(email string) *User { return s.emails[strings.ToLower(email)] }

func (s *store) lookUp(idOrEmail string) *User {
	if u := s.users[idOrEmail]; u != nil {
		return u
	}
	return s.userByEmail(idOrEmail)
}

// shown is the user as reads show them, which may be nil.
func (s *store) shown(u *User) *User {
	if u != nil && s.lagging[u.ID] != nil {
		return s.lagging[u.ID].before
	}
	return u
}

// selectUsers lists the matching users as reads show them. The key identifies the query, for caching.
func (s *store) selectUsers(key string, match func(*User) bool) []*User {
	selected, known := s.selections[key]
	if known {
		return selected
	}
	for _, u := range s.tenant.Users {
		if u = s.shown(u); u != nil && match(u) {
			selected = append(selected, u)
		}
	}
	if len(s.selections) >= maxSelections {
		clear(s.selections)
	}
	s.selections[key] = selected
	return selected
}

// touch saves the user's state for lagging reads and the audit log. Call it before each write to the user.
func (ch *change) touch(u *User) { ch.edits = append(ch.edits, edit{u, u.clone()}) }

func (s *store) create(ch *change, u *User) {
	u.ID = ID(u.Email)
	for s.users[u.ID] != nil {
		u.ID = ID(u.ID)
	}
	s.tenant.Users = append(s.tenant.Users, u)
	s.index(u)
	ch.edits = append(ch.edits, edit{user: u})
}

// join adds a user to a workspace, with the tenant's default role in each of its models.
func (s *store) join(u *User, workspaceID string) {
	if u.MemberOf(workspaceID) {
		return
	}
	u.SetMember(workspaceID, true)
	for _, m := range s.tenant.Models {
		if m.Workspace == workspaceID {
			u.SetModelRole(m.ID, cmp.Or(s.tenant.DefaultModelRole, NoAccess))
		}
	}
}

// leave removes a user from a workspace, with all that they held there.
func (s *store) leave(u *User, workspaceID string) {
	u.SetMember(workspaceID, false)
	u.SetException(workspaceID, false)
	u.Roles = keep(u.Roles, func(g RoleGrant) bool { return g.Workspace != workspaceID })
	for modelID := range u.ModelRoles {
		if s.models[modelID].Workspace == workspaceID {
			u.SetModelRole(modelID, NoAccess)
		}
	}
}

// commit ends a change. If it is to lag, the reads that count are those of the given API.
func (s *store) commit(ch *change, readBy api) {
	if len(ch.edits) == 0 {
		return
	}
	clear(s.selections)
	if ch.fault.ignore {
		s.undo(ch)
		return
	}
	for _, e := range ch.edits {
		s.record(ch.actor, e)
		if (ch.fault.lagReads > 0 || ch.fault.lagFor > 0) && s.lagging[e.user.ID] == nil {
			s.lagging[e.user.ID] = &laggingUser{e.before, readBy, ch.fault.lagReads, time.Now().Add(ch.fault.lagFor)}
		}
	}
}

func (s *store) undo(ch *change) {
	for _, e := range slices.Backward(ch.edits) {
		if e.before != nil {
			*e.user = *e.before
			continue
		}
		s.tenant.Users = toggle(s.tenant.Users, e.user, false)
		delete(s.users, e.user.ID)
		delete(s.emails, strings.ToLower(e.user.Email))
	}
}

func (s *store) countRead(of api) {
	for _, l := range s.lagging {
		if l.api == of {
			l.reads--
		}
	}
}

// catchUp lets reads see the writes whose lag is over.
func (s *store) catchUp() {
	before := len(s.lagging)
	maps.DeleteFunc(s.lagging, func(_ string, l *laggingUser) bool { return l.reads <= 0 && !time.Now().Before(l.until) })
	if len(s.lagging) != before {
		clear(s.selections)
	}
}
