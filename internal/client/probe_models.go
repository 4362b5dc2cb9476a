package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/permission"
)

const (
	// probedModels bounds the search for the saved actions, since listing them can wake a model.
	probedModels = 3
	// probedModelWait is how long a busy model is waited for.
	probedModelWait = 20 * time.Second
)

func (p *probe) readModels(ctx context.Context) (err error) {
	p.models, err = p.Models(ctx, "")
	return err
}

// findUsersActions looks for one model that is set up for model roles. It starts no task.
func (p *probe) findUsersActions(ctx context.Context) error {
	var reasons []string
	var remedy string
	for _, model := range p.models {
		if len(reasons) == probedModels || model.State() == permission.StateArchived {
			continue
		}
		err := p.checkUsersActions(ctx, model.Ref())
		refusal, explained := errors.AsType[*Refusal](err)
		switch {
		case errors.As(err, new(*ShapeError)):
			return err
		case errors.Is(err, context.DeadlineExceeded):
			reasons = append(reasons, fmt.Sprintf("Model %q stayed busy.", model.Name))
		case explained:
			reasons, remedy = append(reasons, fmt.Sprintf("In %q: %s", model.Name, refusal.Reason)), cmp.Or(remedy, refusal.Remedy)
		default:
			return err
		}
	}
	if len(reasons) == 0 {
		return skipped("The caller sees no open model to try it in.")
	}
	return skipped(fmt.Sprintf("None of the models tried (%d) can be used for model roles. %s", len(reasons), strings.TrimSpace(strings.Join(reasons, " ")+" "+remedy)))
}

func (p *probe) checkUsersActions(ctx context.Context, ref ModelRef) error {
	ctx, cancel := context.WithTimeout(ctx, probedModelWait)
	defer cancel()
	if _, err := p.findAction(ctx, ref, exportActions, p.actions.UsersExport); err != nil {
		return err
	}
	return errorOf(p.findUsersImport(ctx, ref, p.actions))
}
