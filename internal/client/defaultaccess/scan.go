package defaultaccess

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/userstab"
)

const (
	// modelsAtOnce bounds how many models are opened together, since each may have to be loaded.
	modelsAtOnce = 4
	// maxAbsences is how many models' Users dimensions must lack a member before the search for an export ends.
	maxAbsences = 3
)

var (
	errAbsent = &anaplan.Refusal{Kind: anaplan.ErrNotVisible, Summary: "The Users dimension does not list the new member, but it may not be up to date yet"}

	errDeactivated = &anaplan.Refusal{Kind: anaplan.ErrNotVisible, Summary: "The Users dimension may leave out a deactivated account"}
)

// scan reads a workspace's models for the members who joined it together.
type scan struct {
	*Checker
	group   *group
	members []*member
	actions anaplan.UsersActions

	mu sync.Mutex
}

// reading is what one model shows of some members.
type reading struct {
	model anaplan.Model
	// actions names no export where the Users dimension was read. exportErr is why, unless the model just has none.
	actions   anaplan.UsersActions
	exportErr error
	// defaults has the role of each member who holds the default one.
	defaults map[*member]string
	// absent are missing from the Users dimension, as a member at No Access is, and one whom the model shows late.
	absent []*member
	// showsNone and suggestsNone are an export's No Access and an absence, for which no import of this run can account.
	showsNone, suggestsNone bool
}

// doubtAbsence says why a user who is missing from the view may still be able to open the model.
func (r *reading) doubtAbsence(view userstab.View, user anaplan.User) error {
	switch {
	case r.actions.UsersExport != "":
		return view.Lacks(user.Email)
	case r.exportErr != nil:
		return r.exportErr
	case !user.Active:
		return errDeactivated
	}
	return nil
}

func (c *Checker) models(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	models, err := c.tenant.Models(ctx, workspaceID)
	if err == nil && len(models) == 0 {
		// Anaplan lists no models of a workspace that the caller only visits, either.
		_, err = c.tenant.Workspace(ctx, workspaceID)
	}
	return models, err
}

func (s *scan) run(ctx context.Context, workspaceID anaplan.WorkspaceID) {
	var models []anaplan.Model
	var err error
	if !s.group.givesNone.Load() {
		models, err = s.models(ctx, workspaceID)
	}
	for _, m := range s.members {
		m.result = &Result{WorkspaceID: workspaceID, Err: s.tenant.Explain(err)}
	}

	work := &errgroup.Group{}
	work.SetLimit(modelsAtOnce)
	unread, dismissed, defaultIsNoAccess := s.findDefault(ctx, s.tabs.OpenedFirst(models), work)
	switch {
	case defaultIsNoAccess:
		for _, m := range s.members {
			m.result.Unchecked = nil
		}
	case s.group.givesAccess.Load():
		for _, earlier := range dismissed {
			work.Go(func() error { s.clear(ctx, earlier.model, earlier.absent); return nil })
		}
		for _, model := range unread {
			work.Go(func() error { s.clear(ctx, model, s.members); return nil })
		}
	default:
		for _, earlier := range dismissed {
			s.reportAbsent(earlier)
		}
	}
	_ = work.Wait() // Each records its own failures.
	for _, m := range s.members {
		for _, outcomes := range [][]Outcome{m.result.Removed, m.result.Open, m.result.Unchecked} {
			slices.SortFunc(outcomes, func(a, b Outcome) int { return cmp.Compare(a.Model.Name, b.Model.Name) })
		}
	}
}

// findDefault reads one model at a time until it knows the tenant's default, since reading a closed model loads it.
// dismissed are the readings with absent members.
func (s *scan) findDefault(ctx context.Context, models []anaplan.Model, work *errgroup.Group) (unread []anaplan.Model, dismissed []reading, defaultIsNoAccess bool) {
	absences := 0
	for len(models) > 0 && !s.group.givesAccess.Load() {
		found := s.read(ctx, models[0], s.members)
		if models = models[1:]; len(found.absent) > 0 {
			dismissed = append(dismissed, found)
		}
		switch {
		case len(found.defaults) > 0:
			work.Go(func() error { s.removeAll(ctx, found); return nil })
		case found.showsNone:
			s.group.givesNone.Store(true)
			return nil, nil, true
		case found.suggestsNone:
			if absences++; absences == maxAbsences || s.group.seemsToGiveNone.Load() {
				models = nil
			}
		}
	}
	defaultIsNoAccess = absences > 0 && !s.group.givesAccess.Load()
	if defaultIsNoAccess {
		s.group.seemsToGiveNone.Store(true)
	}
	return models, dismissed, defaultIsNoAccess
}

// clear deals with a model of a workspace that is known to give access, where an absence proves nothing.
func (s *scan) clear(ctx context.Context, model anaplan.Model, members []*member) {
	found := s.read(ctx, model, members)
	s.reportAbsent(found)
	s.removeAll(ctx, found)
}

func (s *scan) reportAbsent(found reading) {
	for _, m := range found.absent {
		s.record(&m.result.Unchecked, found.model, errAbsent)
	}
}

func (s *scan) record(list *[]Outcome, model anaplan.Model, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*list = append(*list, Outcome{model, s.tenant.Explain(err)})
}

// view reads the model's export or, failing that, its Users dimension.
func (c *Checker) view(ctx context.Context, found *reading, users []anaplan.User) (userstab.View, error) {
	if found.model.State() == anaplan.StateArchived {
		return userstab.View{}, api.RefusedByState(http.StatusUnprocessableEntity, nil)
	}
	view, err := c.tabs.ViewWithNewMembers(ctx, found.model.Ref(), found.actions, users)
	// Nothing says what the dimension shows to a caller who is no administrator.
	if err == nil || errors.Is(err, anaplan.ErrNoModelAccess) || errors.Is(err, anaplan.ErrNotWorkspaceAdmin) {
		return view, err
	}
	if found.actions.UsersExport = ""; !errors.Is(err, anaplan.ErrNoSavedAction) {
		found.exportErr = err
	}
	if view, err = c.tabs.ViewWithNewMembers(ctx, found.model.Ref(), found.actions, users); err != nil {
		err = cmp.Or(found.exportErr, err)
	}
	return view, err
}

// read records the members whom the model cannot show, and those who hold a role that someone gave them.
func (s *scan) read(ctx context.Context, model anaplan.Model, members []*member) reading {
	found := reading{model: model, actions: s.actions, defaults: map[*member]string{}}
	users := make([]anaplan.User, len(members))
	for i, m := range members {
		users[i] = m.User
	}
	view, err := s.view(ctx, &found, users)
	for _, m := range members {
		if err != nil {
			s.record(&m.result.Unchecked, model, err)
			continue
		}
		untouched := s.tabs.ImportsFor(anaplan.ModelRoleGrant(model.Ref(), m.ID)) == 0
		switch row, listed := view.LookUp(m.ID, m.Email); {
		case m.isAssigned(model.ID):
			m.atypical.Store(true)
		case row.Role == anaplan.FullAccess, row.Role == userstab.UnknownRole:
			s.group.givesAccess.Store(true)
			found.defaults[m] = row.Role
		case row.Role == anaplan.NoAccess:
			m.atypical.Store(true)
			found.showsNone = found.showsNone || untouched
		case listed:
			m.atypical.Store(true)
			s.record(&m.result.Open, model, &anaplan.Refusal{
				Kind: anaplan.ErrExists, Summary: fmt.Sprintf("The role %q is not Anaplan's default, so someone gave it on purpose, and it was left in place", row.Role),
			})
		case found.doubtAbsence(view, m.User) != nil:
			s.record(&m.result.Unchecked, model, found.doubtAbsence(view, m.User))
		default:
			found.absent, found.suggestsNone = append(found.absent, m), found.suggestsNone || untouched
		}
	}
	return found
}

// removeAll makes the changes side by side, so that they share one import.
func (s *scan) removeAll(ctx context.Context, found reading) {
	var removals sync.WaitGroup
	for m := range found.defaults {
		if m.remove {
			removals.Go(func() { s.remove(ctx, found, m) })
		} else {
			s.record(&m.result.Open, found.model, nil)
		}
	}
	removals.Wait()
}

func (s *scan) remove(ctx context.Context, found reading, m *member) {
	role := anaplan.ModelRoleGrant(found.model.Ref(), m.ID)
	unlock, err := s.locks.Lock(ctx, fmt.Sprint(role))
	if err != nil {
		s.record(&m.result.Open, found.model, err)
		return
	}
	defer unlock()
	if m.isAssigned(role.ModelID) {
		return
	}
	imports := s.tabs.ImportsFor(role)
	switch err := s.tenant.SetModelRole(ctx, userstab.Change{Grant: role, Actions: found.actions, From: found.defaults[m], To: anaplan.NoAccess}); {
	case err != nil:
		s.record(&m.result.Open, found.model, err)
	case found.exportErr != nil:
		s.record(&m.result.Unchecked, found.model, found.exportErr)
	case found.actions.UsersExport == "" && s.tabs.ImportsFor(role) == imports:
		// The member went missing from the dimension with no import to account for it.
		s.record(&m.result.Unchecked, found.model, errAbsent)
	default:
		s.record(&m.result.Removed, found.model, nil)
	}
}
