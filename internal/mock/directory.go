package mock

import (
	"net/http"
	"time"
)

type userRow struct {
	ID        string `json:"id"`
	Email     string `json:"email"`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Active    bool   `json:"active"`
	LastLogin string `json:"lastLoginDate,omitempty"`
	Customer  string `json:"customerId"`
}

type workspaceRow struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Active bool   `json:"active"`
}

// personRow is an administrator or a visitor. It has no user ID.
type personRow struct {
	Email     string `json:"email"`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Active    bool   `json:"active"`
}

func (s *Server) routeDirectory() {
	s.signedIn("GET /2/0/users/me", func(c *call) reply { return c.object("user", s.userRow(c.caller)) })
	s.signedIn("GET /2/0/users", s.listUsers)
	s.signedIn("GET /2/0/users/{id}", s.getUser)
	s.signedIn("GET /2/0/workspaces", func(c *call) reply {
		listed := keep(s.tenant.Workspaces, func(w *Workspace) bool { return s.lists(c, w) })
		return pageOf(c, "workspaces", listed, newWorkspaceRow)
	})
	s.signedIn("GET /2/0/workspaces/{workspace}", s.inWorkspace(func(c *call, w *Workspace) reply {
		// Nobody has recorded what an administrator gets without the parameter.
		if !c.caller.HasRole(workspaceAdmin, w.ID) || c.query("tenantDetails") != "true" {
			return c.notFound()
		}
		return c.object("workspace", newWorkspaceRow(w))
	}))
	s.routePeople("admins", func(u *User, w *Workspace) bool { return u.HasRole(workspaceAdmin, w.ID) })
	s.routePeople("visitors", func(u *User, w *Workspace) bool { return u.Visitor && u.MemberOf(w.ID) })
}

func (s *Server) reaches(c *call, w *Workspace) bool {
	return c.caller.MemberOf(w.ID) && s.passesSSO(c, w)
}

// lists is false for a visitor, since the lists of workspaces and models cover only the caller's default tenant.
func (s *Server) lists(c *call, w *Workspace) bool { return s.reaches(c, w) && !c.caller.Visitor }

func (s *Server) inWorkspace(h func(*call, *Workspace) reply) handler {
	return func(c *call) reply {
		w := s.workspaces[c.path("workspace")]
		if refusal, ok := s.enter(c, w); !ok {
			return refusal
		}
		return h(c, w)
	}
}

func (s *Server) enter(c *call, w *Workspace) (refusal reply, ok bool) {
	switch {
	case w == nil || !c.caller.MemberOf(w.ID):
		return c.notFound(), false
	case !s.passesSSO(c, w):
		return c.fail(http.StatusUnauthorized, "", "Not Authenticated"), false
	}
	return reply{}, true
}

func (s *Server) routePeople(key string, match func(*User, *Workspace) bool) {
	list := s.inWorkspace(func(c *call, w *Workspace) reply {
		users := s.selectUsers(key+" "+w.ID, func(u *User) bool { return match(u, w) })
		return pageOf(c, key, users, func(u *User) personRow { return personRow{u.Email, u.FirstName, u.LastName, !u.Deactivated} })
	})
	s.signedIn("GET /2/0/workspaces/{workspace}/"+key, func(c *call) reply {
		if !c.caller.holdsAny(userAdmin, tenantAdmin) {
			return c.fail(http.StatusInternalServerError, "", "Internal Server Error")
		}
		return list(c)
	})
}

// readsUsers takes Anaplan's "tenant-level access role" to be any role that opens the Administration console's tenant pages.
func (u *User) readsUsers() bool {
	return u.holdsAny(workspaceAdmin, tenantAdmin, viewAdmin, userAdmin, tenantSecurityAdmin, tenantAuditor)
}

func (s *Server) listUsers(c *call) reply {
	if !c.caller.readsUsers() {
		return c.forbidden()
	}
	return pageOf(c, "users", s.ownUsers(), s.userRow)
}

func (s *Server) getUser(c *call) reply {
	u := s.shown(s.users[c.path("id")])
	switch {
	case c.path("id") != c.caller.ID && !c.caller.readsUsers():
		return c.forbidden()
	case u == nil || u.Visitor:
		return c.notFound()
	}
	return c.object("user", s.userRow(u))
}

func (s *Server) userRow(u *User) userRow {
	row := userRow{ID: u.ID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Active: !u.Deactivated, Customer: s.tenant.ID}
	last, signedIn := s.lastSignIn[u.ID]
	if !signedIn {
		last = u.LastLogin
	}
	if !last.IsZero() {
		row.LastLogin = last.UTC().Format(time.RFC3339)
	}
	return row
}

func newWorkspaceRow(w *Workspace) workspaceRow { return workspaceRow{w.ID, w.Name, true} }
