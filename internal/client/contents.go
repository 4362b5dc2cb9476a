package client

import (
	"context"
	"net/http"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
)

// contentsCache holds what models contain. No write of the client changes that.
type contentsCache struct {
	actions cache.Map[anaplan.ModelRef, []anaplan.Action]
	steps   cache.Map[processRef, []anaplan.Action]
	modules cache.Map[anaplan.ModelRef, []string]
}

type processRef struct {
	model anaplan.ModelRef
	id    string
}

// ModelActions lists a model's saved actions and processes. Like the other reads of a model's contents, it does not wait for a busy model.
func (c *Client) ModelActions(ctx context.Context, ref anaplan.ModelRef) ([]anaplan.Action, error) {
	return c.contents.actions.Get(ctx, ref, tryInModel(c, ref, c.api.AllActions))
}

// ProcessSteps lists the actions of a process, in the order in which they run.
func (c *Client) ProcessSteps(ctx context.Context, ref anaplan.ModelRef, processID string) ([]anaplan.Action, error) {
	return c.contents.steps.Get(ctx, processRef{ref, processID}, tryInModel(c, ref, func(ctx context.Context, ref anaplan.ModelRef) ([]anaplan.Action, error) {
		return c.api.ProcessSteps(ctx, ref, processID)
	}))
}

// ModuleNames lists the modules of a model that the caller's own role can read.
func (c *Client) ModuleNames(ctx context.Context, ref anaplan.ModelRef) ([]string, error) {
	return c.contents.modules.Get(ctx, ref, tryInModel(c, ref, c.api.ModuleNames))
}

func tryInModel[T any](c *Client, ref anaplan.ModelRef, read func(context.Context, anaplan.ModelRef) (T, error)) func(context.Context) (T, error) {
	return func(ctx context.Context) (value T, err error) {
		if err := ref.Check(); err != nil {
			return value, err
		}
		value, err = api.BestEffort(ctx, c.api, func(ctx context.Context) (T, error) { return read(ctx, ref) })
		if anaplan.HasStatus(err, http.StatusNotFound) {
			return value, c.explainNotFound(ctx, ref, err)
		}
		return value, api.ExplainModelState(err)
	}
}
