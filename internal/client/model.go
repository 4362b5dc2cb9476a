package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/userstab"
	"terraform-provider-anaplan/internal/permission"
)

type modelCache struct {
	lists cache.Map[anaplan.WorkspaceID, []anaplan.Model]
	byRef cache.Map[anaplan.ModelRef, anaplan.Model]
}

// ModelSetUpGuide ends a remedy that concerns the saved Users actions.
const ModelSetUpGuide = userstab.SetUpGuide

// DefaultModelTimeout bounds the wait for a busy model where the context has no deadline.
const DefaultModelTimeout = 10 * time.Minute

func withModelTimeout(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, bounded := ctx.Deadline(); bounded {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, DefaultModelTimeout)
}

// Models lists the models of a workspace, those in which the caller has No Access included. Where workspaceID
// is empty it lists those of the caller's default tenant, and Anaplan may leave out any that the caller cannot open.
func (c *Client) Models(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	models, err := c.models.lists.Get(ctx, workspaceID, func(ctx context.Context) ([]anaplan.Model, error) {
		return api.WhenFree(ctx, c.api, anaplan.ModelRef{}, func() ([]anaplan.Model, error) { return c.fetchModels(ctx, workspaceID) })
	})
	return models, explainModelTimeout(err)
}

func (c *Client) fetchModels(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	if workspaceID != "" {
		if err := anaplan.CheckID(workspaceID); err != nil {
			return nil, err
		}
	}
	models, err := c.api.Models(ctx, workspaceID)
	return models, c.explainSSORejection(ctx, workspaceID, err)
}

// explainSSORejection words the 401 of an SSO workspace that the caller cannot enter, which would pass for a bad token.
func (c *Client) explainSSORejection(ctx context.Context, workspaceID anaplan.WorkspaceID, err error) error {
	rejection, _ := errors.AsType[*anaplan.APIError](err)
	if workspaceID == "" || anaplan.StatusOf(err) != http.StatusUnauthorized {
		return err
	}
	if _, listErr := c.Workspace(ctx, workspaceID); !errors.Is(listErr, anaplan.ErrNotVisible) {
		return err
	}
	return api.WorkspaceNotVisible(workspaceID, rejection)
}

// Model reads one model, even one in which the caller has No Access. ref's workspace may be empty.
func (c *Client) Model(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	ctx, cancel := withModelTimeout(ctx)
	defer cancel()
	model, err := api.WhenFree(ctx, c.api, ref, func() (anaplan.Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

// TryModel is Model for a caller who can do without the answer, and so does not wait for a busy model.
func (c *Client) TryModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	model, err := api.BestEffort(ctx, c.api, func(ctx context.Context) (anaplan.Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

func (c *Client) cachedModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	return c.models.byRef.Get(ctx, ref, func(ctx context.Context) (anaplan.Model, error) { return c.fetchModel(ctx, ref) })
}

func (c *Client) fetchModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	if err := anaplan.CheckID(ref.ModelID); err != nil {
		return anaplan.Model{}, err
	}
	model, err := c.api.Model(ctx, ref.ModelID)
	switch {
	case anaplan.HasStatus(err, http.StatusNotFound):
		return anaplan.Model{}, c.modelMissing(ctx, ref, err)
	case err != nil:
		return anaplan.Model{}, api.ExplainModelState(c.explainSSORejection(ctx, ref.WorkspaceID, err))
	case ref.WorkspaceID != "" && model.WorkspaceID != ref.WorkspaceID:
		return anaplan.Model{}, &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace, Summary: "The model is in another workspace",
			Reason: fmt.Sprintf("%q is in workspace %s, not in %s.", model.Name, model.WorkspaceID, ref.WorkspaceID),
			Remedy: "Correct workspace_id.",
		}
	}
	return model, nil
}

// modelMissing words a 404 from the one route that answers a member at No Access too. The model
// is gone only if fresh reads also show the caller administering a workspace that does not list it.
func (c *Client) modelMissing(ctx context.Context, ref anaplan.ModelRef, cause error) error {
	refusal := modelNotVisible(ref, cause)
	if ref.WorkspaceID == "" {
		return refusal
	}
	models, err := api.BestEffort(ctx, c.api, func(ctx context.Context) ([]anaplan.Model, error) { return c.fetchModels(ctx, ref.WorkspaceID) })
	if errors.Is(err, anaplan.ErrNotVisible) {
		return err
	}
	listed := slices.ContainsFunc(models, func(m anaplan.Model) bool { return m.ID == ref.ModelID })
	if err != nil || listed || c.api.Administers(ctx, ref.WorkspaceID) != permission.Yes {
		return refusal
	}
	refusal.Kind, refusal.Summary = anaplan.ErrModelGone, "The model does not exist"
	refusal.Reason = fmt.Sprintf("The caller administers the workspace, and the workspace has no model %s. Anaplan would show the model even if the caller had "+
		"No Access to it.", ref.ModelID)
	refusal.Remedy = "Correct the model's ID, or remove whatever refers to it."
	return refusal
}

func modelNotVisible(ref anaplan.ModelRef, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Cause: cause,
		Summary: "The model is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either model %s does not exist, or the caller may not see it. Anaplan gives the same answer in both cases.", ref.ModelID),
		Remedy:  "Check the ID, and that the caller is an administrator of the model's workspace.",
	}
}

func notWorkspaceAdmin(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotWorkspaceAdmin, Layer: anaplan.LayerRole, Subject: anaplan.SubjectWorkspace, Cause: cause,
		Summary: "The caller is no workspace administrator",
		Reason:  "Only an administrator of the model's workspace can run its Users import and export.",
		Remedy:  "Ask a Tenant Administrator to give the caller workspace_admin there. " + userstab.SetUpGuide,
	}
}

// explainInModel words a failure of a route below a model, or of a task there.
func (c *Client) explainInModel(ctx context.Context, ref anaplan.ModelRef, err error) error {
	refusal, _ := errors.AsType[*anaplan.Refusal](err)
	switch {
	case errors.Is(err, userstab.ErrNotAuthorised) && c.api.Administers(ctx, ref.WorkspaceID) != permission.Yes:
		return notWorkspaceAdmin(refusal.Cause)
	case anaplan.HasStatus(err, http.StatusForbidden) && c.api.Administers(ctx, ref.WorkspaceID) == permission.No:
		return notWorkspaceAdmin(err)
	case anaplan.HasStatus(err, http.StatusNotFound):
		return c.explainNotFound(ctx, ref, err)
	}
	return api.ExplainModelState(c.explainSSORejection(ctx, ref.WorkspaceID, err))
}

// explainNotFound asks other routes to tell apart the many causes of a 404 below a model.
func (c *Client) explainNotFound(ctx context.Context, ref anaplan.ModelRef, err error) error {
	model, modelErr := api.BestEffort(ctx, c.api, func(ctx context.Context) (anaplan.Model, error) { return c.fetchModel(ctx, ref) })
	switch {
	case errors.Is(modelErr, anaplan.ErrNotVisible), errors.Is(modelErr, anaplan.ErrModelState):
		return modelErr
	case modelErr != nil:
		return modelNotVisible(ref, err)
	}
	_, listErr := api.BestEffort(ctx, c.api, func(ctx context.Context) (struct{}, error) { return struct{}{}, c.api.CheckModelOpen(ctx, ref) })
	if !anaplan.HasStatus(listErr, http.StatusNotFound) {
		return &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerFile, Cause: err, Summary: "An action or its file is gone or hidden from the caller",
			Reason: fmt.Sprintf("%q exists, but a saved action, its task or its file was removed meanwhile, or is hidden from the caller.", model.Name),
			Remedy: "Check that the caller is a workspace administrator.", Next: anaplan.NextRerun,
		}
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrNoModelAccess, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Cause: err, Summary: "The caller has No Access to the model",
		Reason: fmt.Sprintf("%q is not gone, but Anaplan hides its contents from a user with No Access, even from a workspace administrator.", model.Name),
		Remedy: "Have a workspace administrator give the caller any other role in the model's Users tab. " + userstab.SetUpGuide,
	}
}

// explainModelTimeout words a wait that ran out.
func explainModelTimeout(err error) error {
	if _, unanswered := errors.AsType[*anaplan.TransportError](err); unanswered || !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	timedOut := &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerModelState, Subject: anaplan.SubjectModel, Cause: context.DeadlineExceeded,
		Summary: "Timed out waiting for the model", Reason: "The model stayed busy, or a task in it did not finish, in the time allowed. ",
		Next: anaplan.NextWaitLonger,
	}
	switch refusal, isRefusal := errors.AsType[*anaplan.Refusal](err); {
	case !isRefusal:
		timedOut.Reason += "No role was changed."
	case errors.Is(refusal.Kind, anaplan.ErrUnconfirmed):
		timedOut.Kind = anaplan.ErrUnconfirmed
		timedOut.Reason += "The import was sent, and may have taken effect or may still run. The next run reads the model's roles again."
	default:
		return err
	}
	return timedOut
}
