package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// probedModelWait is how long a busy model is waited for.
const probedModelWait = 20 * time.Second

// ModelReadiness tells whether roles can be set in a model.
type ModelReadiness struct {
	Model anaplan.Model
	// Tried is false beyond the limit of models to open.
	Tried bool
	// Problem and Remedy are empty for a model that is ready.
	Problem, Remedy string

	hasExport bool
}

// Ready reports whether the model has both saved Users actions, and the caller can open it.
func (m ModelReadiness) Ready() bool { return m.Tried && m.Problem == "" }

func (p *probe) readModels(ctx context.Context) (err error) {
	p.models, err = p.Models(ctx, "")
	return err
}

// findUsersActions looks for the saved Users actions in each model. It runs the export only where the caller
// seems to be no workspace administrator, since the task decides that.
func (p *probe) findUsersActions(ctx context.Context) error {
	tried := 0
	for _, model := range p.models {
		if model.State() == anaplan.StateArchived {
			continue
		}
		readiness := ModelReadiness{Model: model, Tried: tried < p.modelLimit}
		if readiness.Tried {
			tried++
			err := p.checkUsersActions(ctx, &readiness)
			refusal, explained := errors.AsType[*anaplan.Refusal](err)
			switch {
			case errors.As(err, new(*anaplan.ShapeError)):
				return err
			case errors.Is(err, context.DeadlineExceeded):
				readiness.Problem = "The model stayed busy."
			case explained:
				readiness.Problem, readiness.Remedy = refusal.Reason, refusal.Remedy
			case err != nil:
				return err
			}
		}
		p.found.Models = append(p.found.Models, readiness)
	}
	switch {
	case tried == 0:
		return skipped("No model was tried.")
	case !slices.ContainsFunc(p.found.Models, ModelReadiness.Ready):
		return skipped(fmt.Sprintf("None of the models tried (%d) can be used for model roles.", tried))
	}
	return nil
}

func (p *probe) checkUsersActions(ctx context.Context, readiness *ModelReadiness) error {
	ctx, cancel := context.WithTimeout(ctx, probedModelWait)
	defer cancel()
	ref := readiness.Model.Ref()
	if _, err := p.findAction(ctx, ref, exportActions, p.actions.UsersExport); err != nil {
		return err
	}
	readiness.hasExport = true
	if _, err := p.findUsersImport(ctx, ref, p.actions); err != nil {
		return err
	}
	if readiness.Model.State() == anaplan.StateLocked {
		return refusedByState(http.StatusLocked, nil)
	}
	if p.administers(ctx, ref.WorkspaceID) == permission.No {
		return errorOf(p.viewUsers(ctx, ref, p.actions))
	}
	return nil
}

// compareUsersDimension runs one export, to test what is assumed of the dimension: that it names by
// e-mail address exactly those who have a role.
func (p *probe) compareUsersDimension(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, probedModelWait)
	defer cancel()
	why := "No model that was tried has the saved Users export to compare it with."
	for i := range p.found.Models {
		readiness := &p.found.Models[i]
		if !readiness.hasExport || ctx.Err() != nil {
			continue
		}
		ref := readiness.Model.Ref()
		export, err := p.viewUsers(ctx, ref, p.actions)
		if err != nil {
			why = "No model's Users export could be run to compare it with."
			if refusal, explained := errors.AsType[*anaplan.Refusal](err); explained {
				readiness.Problem, readiness.Remedy = refusal.Reason, refusal.Remedy
			}
			continue
		}
		names, err := whenFree(ctx, p.Client, ref, func() ([]string, error) { return p.fetchUsersDimension(ctx, ref) })
		if err != nil {
			return err
		}
		return compareWithExport(ref, newDimensionRoster(names), export)
	}
	return skipped(why)
}

func compareWithExport(ref anaplan.ModelRef, dimension *roster, export usersView) error {
	missing, holders := 0, 0
	for _, user := range export.users {
		if user.Role == anaplan.NoAccess {
			continue
		}
		holders++
		if _, listed := (usersView{roster: dimension}).lookUp("", user.Email); !listed {
			missing++
		}
	}
	if extra := len(dimension.users) - (holders - missing); missing > 0 || extra > 0 {
		return usersDimensionRequest(ref).misshapen("it lacks %d users who have a role in the export, and names %d others", missing, extra)
	}
	return nil
}
