package mock

import "net/http"

// adminList is the envelope of /admin/1/0, which keeps its key when the list is empty.
type adminList[T any] struct {
	Response []T `json:"response"`
}

func listOf[T any](rows []T) adminList[T] { return adminList[T]{append([]T{}, rows...)} }

type exceptionWorkspace struct {
	ID    string          `json:"workspaceGuid"`
	Name  string          `json:"workspaceName"`
	Users []exceptionUser `json:"users"`
}

type exceptionUser struct {
	ID    string `json:"userGuid"`
	Email string `json:"email"`
}

func (s *Server) routeExceptions() {
	s.signedIn("PATCH /admin/1/0/permissions/exception-users/users/{id}", s.patchException)
	s.signedIn("POST /admin/1/0/permissions/exception-users/search", s.searchExceptions)
}

func (s *Server) patchException(c *call) reply {
	var body struct {
		Op        string `json:"op"`
		Workspace string `json:"workspaceGuid"`
	}
	if !c.decode(&body) || body.Op != "assign" && body.Op != "unassign" || body.Workspace == "" {
		return c.badRequest("Expected op, which is assign or unassign, and workspaceGuid")
	}
	u, w := s.users[c.path("id")], s.workspaces[body.Workspace]
	switch {
	case !c.caller.holdsAny(tenantSecurityAdmin):
		return c.forbidden()
	case u == nil || w == nil:
		return c.notFound()
	case u == c.caller:
		return c.fail(http.StatusForbidden, "FAILURE_GENERIC", "Users cannot change their own exception status")
	case !w.SSO:
		return c.badRequest("The workspace is not SSO enabled")
	case !u.MemberOf(w.ID):
		return c.badRequest("The user was not found in the workspace")
	}
	c.change.touch(u)
	u.SetException(w.ID, body.Op == "assign")
	return noContent()
}

// searchExceptions needs no role. It says nothing of a workspace that the caller is not in, just as of one without exceptions.
func (s *Server) searchExceptions(c *call) reply {
	var body struct {
		Workspace string `json:"workspaceGuid"`
		User      string `json:"userGuid"`
	}
	if !c.decode(&body) || (body.Workspace == "") == (body.User == "") {
		return c.badRequest("Expected exactly one of workspaceGuid and userGuid")
	}
	var rows []exceptionWorkspace
	add := func(workspaceID string, users ...*User) {
		if len(users) > 0 && c.caller.MemberOf(workspaceID) {
			rows = append(rows, exceptionWorkspace{workspaceID, s.workspaces[workspaceID].Name,
				convert(users, func(u *User) exceptionUser { return exceptionUser{u.ID, u.Email} })})
		}
	}
	switch u := s.shown(s.users[body.User]); {
	case s.workspaces[body.Workspace] != nil:
		add(body.Workspace, s.selectUsers("exceptions "+body.Workspace, func(u *User) bool { return u.IsException(body.Workspace) })...)
	case u == nil:
		return c.notFound()
	case !u.Visitor:
		for _, id := range u.SSOExceptions {
			add(id, u)
		}
	}
	return c.json(http.StatusOK, listOf(rows))
}
