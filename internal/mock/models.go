package mock

import (
	"net/http"
	"slices"
	"strings"
)

// use is what a route does to a model, which decides the states that refuse it.
type use int

const (
	reads use = iota
	writes
	restructures
)

// modelStates gives each state's name in the API, and the status with which it refuses a use and all heavier ones.
var modelStates = map[ModelState]struct {
	activeState string
	status      int
	refuses     use
}{
	"":            {activeState: "UNLOCKED"},
	StateBusy:     {"UNLOCKED", http.StatusConflict, reads},
	StateMoved:    {"UNLOCKED", http.StatusGone, reads},
	StateArchived: {"ARCHIVED", http.StatusUnprocessableEntity, reads},
	StateLocked:   {"LOCKED", http.StatusLocked, writes},
	StateOffline:  {"MAINTENANCE", http.StatusFailedDependency, reads},
	StateDeployed: {"PRODUCTION", http.StatusTooEarly, restructures},
}

type modelRow struct {
	ID            string `json:"id"`
	Name          string `json:"name"`
	ActiveState   string `json:"activeState"`
	WorkspaceID   string `json:"currentWorkspaceId"`
	WorkspaceName string `json:"currentWorkspaceName"`
}

// rights is what one user may do in one model.
type rights struct {
	model *Model
	admin bool
	role  string
}

type modelHandler func(*call, rights) reply

func rightsOf(u *User, m *Model) rights {
	return rights{m, u.HasRole(workspaceAdmin, m.Workspace), u.ModelRole(m.ID)}
}

func (r rights) grants(allowed func(*ModelRole) bool) bool {
	role := r.model.Role(r.role)
	return r.role == FullAccess || role != nil && allowed(role)
}

func (r rights) readsModule(o *Object) bool {
	return r.grants(func(role *ModelRole) bool { return role.Modules[o.Name] == Read || role.Modules[o.Name] == Write })
}

func (r rights) writesModule(o *Object) bool {
	return r.grants(func(role *ModelRole) bool { return role.Modules[o.Name] == Write })
}

func (r rights) readsList(o *Object) bool {
	return r.grants(func(role *ModelRole) bool { return slices.Contains(role.Lists, o.Name) })
}

// runs reports whether the user may start the action. The Roles grid has no cells for a process: it takes all of its steps.
func (r rights) runs(a *Action) bool {
	switch {
	case r.admin:
		return true
	case a.Kind == KindUsersImport || a.Kind == KindUsersExport || a.Kind == KindVersionsImport:
		return false
	case a.Kind == KindProcess:
		return !slices.ContainsFunc(a.Steps, func(step string) bool { return !r.runs(r.model.Action(step)) })
	}
	return r.grants(func(role *ModelRole) bool { return slices.Contains(role.Actions, a.Name) })
}

func (s *Server) routeModels() {
	s.signedIn("GET /2/0/models", func(c *call) reply { return s.listModels(c, "") })
	s.signedIn("GET /2/0/workspaces/{workspace}/models", s.inWorkspace(func(c *call, w *Workspace) reply { return s.listModels(c, w.ID) }))
	// Of the routes of a model, only this one answers a member who has No Access.
	s.signedIn("GET /2/0/models/{model}", func(c *call) reply {
		m := s.models[c.path("model")]
		if m == nil {
			return c.notFound()
		}
		if refusal, ok := s.enter(c, s.workspaces[m.Workspace]); !ok {
			return refusal
		}
		return c.object("model", s.modelRow(m))
	})
	s.routeActions()
	s.routeFiles()
	s.routeOperations()
}

// listModels gives all the models of one workspace, but without a workspace only those that the caller can open.
func (s *Server) listModels(c *call, workspaceID string) reply {
	return pageOf(c, "models", keep(s.tenant.Models, func(m *Model) bool {
		if workspaceID != "" {
			return m.Workspace == workspaceID
		}
		return s.lists(c, s.workspaces[m.Workspace]) && c.caller.ModelRole(m.ID) != NoAccess
	}), s.modelRow)
}

func (s *Server) modelRow(m *Model) modelRow {
	return modelRow{m.ID, m.Name, modelStates[m.State].activeState, m.Workspace, s.workspaces[m.Workspace].Name}
}

// inModel registers a route, such as "GET /files", below a model, both with and without its workspace.
// It checks the workspace, the model and its state; No Access shuts out a workspace administrator too.
func (s *Server) inModel(route string, u use, h modelHandler) {
	guarded := func(c *call) reply {
		m := s.models[c.path("model")]
		if named := c.path("workspace"); m == nil || named != "" && named != m.Workspace {
			return c.notFound()
		}
		if refusal, ok := s.enter(c, s.workspaces[m.Workspace]); !ok {
			return refusal
		}
		r := rightsOf(c.caller, m)
		if r.role == NoAccess {
			return c.notFound()
		}
		if state := modelStates[m.State]; state.status != 0 && u >= state.refuses {
			return c.fail(state.status, "", "The model is "+string(m.State))
		}
		return h(c, r)
	}
	method, path, _ := strings.Cut(route, " ")
	s.signedIn(method+" /2/0/models/{model}"+path, guarded)
	s.signedIn(method+" /2/0/workspaces/{workspace}/models/{model}"+path, guarded)
}

func adminOnly(h modelHandler) modelHandler {
	return func(c *call, r rights) reply {
		if !r.admin {
			return c.forbidden()
		}
		return h(c, r)
	}
}
