package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/userstab"
	"terraform-provider-anaplan/internal/permission"
)

// probedModelWait is how long a busy model is waited for.
const probedModelWait = 20 * time.Second

// modelReadiness tells whether roles can be set in a model.
type modelReadiness struct {
	Model anaplan.Model
	// Tried is false beyond the limit of models to open.
	Tried bool
	// Problem and Remedy are empty for a model that is ready.
	Problem, Remedy string

	hasExport bool
}

// Ready reports whether the model has both saved Users actions, and the caller can open it.
func (m modelReadiness) Ready() bool { return m.Tried && m.Problem == "" }

func (p *probe) readModels(ctx context.Context) (err error) {
	p.models, err = p.client.Models(ctx, "")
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
		readiness := modelReadiness{Model: model, Tried: tried < p.modelLimit}
		if readiness.Tried {
			tried++
			err := p.checkUsersActions(ctx, &readiness)
			refusal, isRefusal := errors.AsType[*anaplan.Refusal](err)
			switch {
			case errors.As(err, new(*anaplan.ShapeError)):
				return err
			case errors.Is(err, context.DeadlineExceeded):
				readiness.Problem = "The model stayed busy."
			case isRefusal:
				readiness.Problem, readiness.Remedy = refusal.Reason, remedy(refusal)
			case err != nil:
				return err
			}
		}
		p.found.Models = append(p.found.Models, readiness)
	}
	switch {
	case tried == 0:
		return skipped("No model was tried.")
	case !slices.ContainsFunc(p.found.Models, modelReadiness.Ready):
		return skipped(fmt.Sprintf("None of the models tried (%d) can be used for model roles.", tried))
	}
	return nil
}

func (p *probe) checkUsersActions(ctx context.Context, readiness *modelReadiness) error {
	ctx, cancel := context.WithTimeout(ctx, probedModelWait)
	defer cancel()
	ref := readiness.Model.Ref()
	if err := p.tabs.CheckExport(ctx, ref, p.actions); err != nil {
		return err
	}
	readiness.hasExport = true
	if err := p.tabs.CheckImport(ctx, ref, p.actions); err != nil {
		return err
	}
	if readiness.Model.State() == anaplan.StateLocked {
		return api.RefusedByState(http.StatusLocked, nil)
	}
	if p.api.Administers(ctx, ref.WorkspaceID) == permission.No {
		return errorOf(p.tabs.View(ctx, ref, p.actions))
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
		export, err := p.tabs.View(ctx, ref, p.actions)
		if err != nil {
			why = "No model's Users export could be run to compare it with."
			if refusal, isRefusal := errors.AsType[*anaplan.Refusal](err); isRefusal {
				readiness.Problem, readiness.Remedy = refusal.Reason, remedy(refusal)
			}
			continue
		}
		names, err := api.WhenFree(ctx, p.api, ref, func() ([]string, error) { return p.api.UsersDimension(ctx, ref) })
		if err != nil {
			return err
		}
		return compareWithExport(ref, names, export)
	}
	return skipped(why)
}

func compareWithExport(ref anaplan.ModelRef, names []string, export userstab.View) error {
	listed := map[string]bool{}
	for _, name := range names {
		listed[anaplan.Fold(name)] = true
	}
	missing, holders := 0, 0
	for _, user := range export.Users() {
		if user.Role == anaplan.NoAccess {
			continue
		}
		holders++
		if !listed[anaplan.Fold(user.Email)] {
			missing++
		}
	}
	if extra := len(names) - (holders - missing); missing > 0 || extra > 0 {
		return api.UsersDimensionRequest(ref).ShapeError("it lacks %d users who have a role in the export, and names %d others", missing, extra)
	}
	return nil
}
