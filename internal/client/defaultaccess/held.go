package defaultaccess

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/userstab"
)

// Held is a member's role in one model, or the reason why it is not known. Model has no ID where none could be listed.
type Held struct {
	Outcome
	// Role is anaplan.NoAccess where this run has just taken it away, and userstab.UnknownRole where the model has no export.
	Role string
}

// modelView and modelList keep their errors, so that each of hundreds of members does not try a broken read again.
type (
	modelView struct {
		reading
		view userstab.View
		err  error
	}
	modelList struct {
		models []anaplan.Model
		err    error
	}
)

func (c *Checker) modelsOnce(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	list, err := c.lists.Get(ctx, workspaceID, func(ctx context.Context) (list modelList, _ error) {
		list.models, list.err = c.models(ctx, workspaceID)
		return list, nil
	})
	return list.models, cmp.Or(err, list.err)
}

// Roles lists, by name, the wanted models of a workspace that a member can open or that cannot be read. Each model is read once a run.
func (c *Checker) Roles(ctx context.Context, user anaplan.User, workspaceID anaplan.WorkspaceID, actions anaplan.UsersActions, wanted func(anaplan.ModelID) bool) []Held {
	models, err := c.modelsOnce(ctx, workspaceID)
	if err != nil {
		return []Held{{Outcome: Outcome{anaplan.Model{WorkspaceID: workspaceID}, c.tenant.Explain(err)}}}
	}
	held := make([]Held, len(models))
	var work errgroup.Group
	work.SetLimit(modelsAtOnce)
	for i, model := range models {
		if wanted(model.ID) {
			work.Go(func() error {
				role, err := c.role(ctx, user, model, actions)
				held[i] = Held{Outcome{model, c.tenant.Explain(err)}, role}
				return nil
			})
		}
	}
	_ = work.Wait() // Each records its own failure.
	held = slices.DeleteFunc(held, func(h Held) bool { return h.Role == "" && h.Err == nil })
	slices.SortFunc(held, func(a, b Held) int {
		return cmp.Or(cmp.Compare(a.Model.Name, b.Model.Name), cmp.Compare(a.Model.ID, b.Model.ID))
	})
	return held
}

// role is empty for a member who was at No Access before this run.
func (c *Checker) role(ctx context.Context, user anaplan.User, model anaplan.Model, actions anaplan.UsersActions) (string, error) {
	read, err := c.views.Get(ctx, model.Ref(), func(ctx context.Context) (*modelView, error) {
		read := &modelView{reading: reading{model: model, actions: actions}}
		read.view, read.err = c.view(ctx, &read.reading, nil)
		return read, nil
	})
	if err != nil {
		return "", err
	}
	if read.err != nil {
		return "", read.err
	}
	row, listed := read.view.LookUp(user.ID, user.Email)
	if listed && row.Role != anaplan.NoAccess {
		return row.Role, nil
	}
	if err := read.doubtAbsence(read.view, user); !listed && err != nil {
		return "", err
	}
	if c.tabs.ImportsFor(anaplan.ModelRoleGrant(model.Ref(), user.ID)) > 0 {
		return anaplan.NoAccess, nil
	}
	return "", nil
}
