package mock

import (
	"slices"
	"strconv"
	"strings"
	"time"
)

// abandonedAfter is when a task that nobody polls finishes by itself, as after a killed run.
const abandonedAfter = 10 * time.Second

// modelWork is what lives in models without being part of the tenant's set-up.
type modelWork struct {
	tasks       map[string]*task
	running     []*task
	private     map[privateKey]*upload
	overlaps    int
	largeReads  map[string]string
	invitations []string
}

func newModelWork() modelWork {
	return modelWork{tasks: map[string]*task{}, private: map[privateKey]*upload{}, largeReads: map[string]string{}}
}

type task struct {
	id, modelID, actionID string
	created, lastPoll     time.Time
	polls                 int
	change                change
	result                *taskResult
}

type taskResult struct {
	Successful    bool          `json:"successful"`
	DumpAvailable bool          `json:"failureDumpAvailable"`
	ObjectID      string        `json:"objectId"`
	Details       []taskDetail  `json:"details,omitempty"`
	Nested        []*taskResult `json:"nestedResults,omitempty"`
	dump          []byte
}

type taskDetail struct {
	Type        string    `json:"type"`
	Message     string    `json:"localMessageText,omitempty"`
	Occurrences int       `json:"occurrences"`
	Values      []*string `json:"values"`
}

type taskRow struct {
	ID       string      `json:"taskId"`
	State    string      `json:"taskState"`
	Created  int64       `json:"creationTime"`
	Step     string      `json:"currentStep,omitempty"`
	Progress float64     `json:"progress"`
	Result   *taskResult `json:"result,omitempty"`
}

// OverlappingImports counts the imports that were started while another was running in the same model.
func (s *Server) OverlappingImports() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.overlaps
}

// FinishTasks completes every running task without waiting for its polls.
func (s *Server) FinishTasks() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finishWhere(func(*task) bool { return true })
}

func (t *task) row() taskRow {
	row := taskRow{ID: t.id, State: "NOT_STARTED", Created: t.created.UnixMilli(), Result: t.result}
	switch {
	case t.result != nil:
		row.State, row.Step, row.Progress = "COMPLETE", "Complete.", 1
	case t.polls > 0:
		row.State, row.Step, row.Progress = "IN_PROGRESS", "Running.", 0.5
	}
	return row
}

func (s *Server) startTask(c *call, r rights, a *Action) reply {
	var body struct {
		Locale string `json:"localeName"`
	}
	if !c.decode(&body) || body.Locale == "" {
		return c.badRequest("Expected a JSON body with localeName")
	}
	isImport := func(a *Action) bool { return a != nil && slices.Contains(actionCollections["imports"], a.Kind) }
	if isImport(a) && slices.ContainsFunc(s.running, func(t *task) bool { return t.modelID == r.model.ID && isImport(r.model.Action(t.actionID)) }) {
		s.overlaps++
	}
	now := time.Now()
	t := &task{
		id: strings.ToUpper(ID("task " + strconv.Itoa(len(s.tasks)))), modelID: r.model.ID, actionID: a.ID,
		created: now, lastPoll: now, change: change{actor: c.caller.ID, fault: c.change.fault},
	}
	s.tasks[t.id], s.running = t, append(s.running, t)
	return c.object("task", t.row())
}

func (s *Server) listTasks(c *call, r rights, a *Action) reply {
	var tasks []*task
	for _, t := range s.tasks {
		if t.modelID == r.model.ID && t.actionID == a.ID {
			tasks = append(tasks, t)
		}
	}
	slices.SortFunc(tasks, func(a, b *task) int { return a.created.Compare(b.created) })
	// Listing counts as a poll, since a caller may wait for a task by listing.
	for _, t := range tasks {
		s.advance(t)
	}
	return pageOf(c, "tasks", tasks, func(t *task) taskRow {
		row := t.row()
		row.Result = nil
		return row
	})
}

func (s *Server) withTask(h func(*call, *task) reply) modelHandler {
	return func(c *call, r rights) reply {
		t := s.tasks[c.path("task")]
		if t == nil || t.modelID != r.model.ID || t.actionID != c.path("action") || t.change.actor != c.caller.ID && !r.admin {
			return c.notFound()
		}
		return h(c, t)
	}
}

func (s *Server) pollTask(c *call, t *task) reply {
	s.advance(t)
	return c.object("task", t.row())
}

// advance counts a poll. A model runs its tasks in order, so the earlier ones finish with this one.
func (s *Server) advance(t *task) {
	t.polls, t.lastPoll = t.polls+1, time.Now()
	if t.result == nil && t.polls >= s.options.TaskPolls {
		s.finishWhere(func(other *task) bool { return other.modelID == t.modelID && !other.created.After(t.created) })
	}
}

func (s *Server) finishAbandonedTasks() {
	s.finishWhere(func(t *task) bool { return time.Since(t.lastPoll) > abandonedAfter })
}

// finishWhere does the work only now, so an import reads whatever file is there by the time it runs.
func (s *Server) finishWhere(due func(*task) bool) {
	for _, t := range keep(s.running, due) {
		s.running = toggle(s.running, t, false)
		t.result = failure(t.actionID, "actionNotFound", "")
		if m, u := s.models[t.modelID], s.users[t.change.actor]; m != nil && u != nil && m.Action(t.actionID) != nil {
			t.result = s.run(&t.change, rightsOf(u, m), m.Action(t.actionID))
			s.recordRun(u, m, m.Action(t.actionID), t.result)
		}
		s.commit(&t.change, usersExports)
	}
}

func failure(actionID, kind, message string) *taskResult {
	return &taskResult{ObjectID: actionID, Details: []taskDetail{{Type: kind, Message: message, Values: []*string{new("objectId"), nil}}}}
}

// run lets a workspace administrator run any action whatever their model role, as the permissions page says.
func (s *Server) run(ch *change, r rights, a *Action) *taskResult {
	module := r.model.Module(a.Module)
	switch {
	case !r.runs(a):
		return failure(a.ID, "notAuthorised", "")
	case a.FailWith != "":
		return failure(a.ID, a.FailWith, "")
	case a.SourceModel != "" && s.users[ch.actor].ModelRole(a.SourceModel) == NoAccess:
		return failure(a.ID, "noAccessToModule", "You have no access to the source model")
	case a.Kind == KindImport && module != nil && !r.admin && !r.writesModule(module):
		return failure(a.ID, "moduleImportNoWriteAccess", "You may not change the target module")
	case a.Kind == KindExport && module != nil && !r.admin && !r.readsModule(module):
		return failure(a.ID, "noAccessToModule", "Your role does not allow access to the source module")
	}

	result := &taskResult{ObjectID: a.ID, Successful: true}
	switch a.Kind {
	case KindImport, KindUsersImport, KindVersionsImport:
		if a.File == "" {
			break
		}
		content, found := s.content(ch.actor, r.model, r.model.File(a.File).ID)
		if !found {
			return failure(a.ID, "fileNotFound", "The import has no file to read")
		}
		if a.Kind == KindUsersImport {
			return s.importUsers(ch, r.model, a, content)
		}
	case KindExport:
		s.keepPrivate(ch.actor, r.model, a.ID, a.encode([][]string{a.headers(), {"Bolts", "10"}}))
	case KindUsersExport:
		s.keepPrivate(ch.actor, r.model, a.ID, s.exportUsers(r.model, a))
	case KindProcess:
		for _, step := range a.Steps {
			nested := s.run(ch, r, r.model.Action(step))
			result.Nested, result.Successful = append(result.Nested, nested), result.Successful && nested.Successful
		}
	case KindDelete, KindOptimizer, KindOrder, KindCopyVersion, KindCreateVersion:
	}
	return result
}
