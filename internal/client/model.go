package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

const setUpGuide = `The guide "Model roles" (docs/guides/model-roles.md) has the one-time set-up.`

func getInModel(m anaplan.ModelRef, path ...string) request {
	return get(integrationAPI, slices.Concat([]string{"workspaces", string(m.WorkspaceID), "models", string(m.ModelID)}, path)...)
}

// reachesModel reports whether the request is addressed to one model, with or without its workspace.
func (r request) reachesModel() bool {
	at := slices.Index(r.path, "models")
	return r.api == integrationAPI && at >= 0 && at+1 < len(r.path)
}

// Models lists the models of a workspace, those in which the caller has No Access included. Where workspaceID
// is empty it lists those of the caller's default tenant, and Anaplan may leave out any that the caller cannot open.
func (c *Client) Models(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	models, err := c.models.lists.get(ctx, workspaceID, func(ctx context.Context) ([]anaplan.Model, error) {
		return whenFree(ctx, c, anaplan.ModelRef{}, func() ([]anaplan.Model, error) { return c.fetchModels(ctx, workspaceID) })
	})
	return models, explainModelTimeout(err)
}

func (c *Client) fetchModels(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	r := get(integrationAPI, "models")
	if workspaceID != "" {
		if err := anaplan.CheckID(workspaceID); err != nil {
			return nil, err
		}
		r = get(integrationAPI, "workspaces", string(workspaceID), "models")
	}
	models, err := listIntegration(ctx, c, r, "models", func(m wireModel) string { return string(m.ID) })
	if workspaceID != "" && anaplan.HasStatus(err, http.StatusNotFound, http.StatusForbidden) {
		return nil, workspaceNotVisible(workspaceID, err)
	}
	return mapped(models, func(model wireModel) anaplan.Model {
		model.WorkspaceID = cmp.Or(model.WorkspaceID, workspaceID)
		return anaplan.Model(model)
	}), c.explainShutOut(ctx, workspaceID, err)
}

// explainShutOut words the 401 of an SSO workspace that the caller cannot enter, which would pass for a bad token.
func (c *Client) explainShutOut(ctx context.Context, workspaceID anaplan.WorkspaceID, err error) error {
	rejection, _ := errors.AsType[*anaplan.APIError](err)
	if workspaceID == "" || anaplan.StatusOf(err) != http.StatusUnauthorized {
		return err
	}
	if _, listErr := c.Workspace(ctx, workspaceID); !errors.Is(listErr, anaplan.ErrNotVisible) {
		return err
	}
	return workspaceNotVisible(workspaceID, rejection)
}

// Model reads one model, even one in which the caller has No Access. ref's workspace may be empty.
func (c *Client) Model(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	model, err := whenFree(ctx, c, ref, func() (anaplan.Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

// TryModel is Model for a caller who can do without the answer, and so does not wait for a busy model.
func (c *Client) TryModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	model, err := hint(ctx, c, func(ctx context.Context) (anaplan.Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

func (c *Client) cachedModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	return c.models.byRef.get(ctx, ref, func(ctx context.Context) (anaplan.Model, error) { return c.fetchModel(ctx, ref) })
}

func (c *Client) fetchModel(ctx context.Context, ref anaplan.ModelRef) (anaplan.Model, error) {
	if err := anaplan.CheckID(ref.ModelID); err != nil {
		return anaplan.Model{}, err
	}
	r := get(integrationAPI, "models", string(ref.ModelID))
	body, err := fetch[struct {
		Model wireModel `json:"model"`
	}](ctx, c, r)
	model := anaplan.Model(body.Model)
	switch {
	case anaplan.HasStatus(err, http.StatusNotFound):
		return anaplan.Model{}, c.modelMissing(ctx, ref, err)
	case err != nil:
		return anaplan.Model{}, explainModelState(c.explainShutOut(ctx, ref.WorkspaceID, err))
	case model.ID != ref.ModelID || !anaplan.ValidID(model.WorkspaceID):
		return anaplan.Model{}, r.misshapen("model.id or model.currentWorkspaceId is missing or wrong")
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
	models, err := hint(ctx, c, func(ctx context.Context) ([]anaplan.Model, error) { return c.fetchModels(ctx, ref.WorkspaceID) })
	if errors.Is(err, anaplan.ErrNotVisible) {
		return err
	}
	listed := slices.ContainsFunc(models, func(m anaplan.Model) bool { return m.ID == ref.ModelID })
	if err != nil || listed || c.administers(ctx, ref.WorkspaceID) != permission.Yes {
		return refusal
	}
	refusal.Kind, refusal.Summary = anaplan.ErrModelGone, "The model does not exist"
	refusal.Reason = fmt.Sprintf("The caller administers the workspace, and it holds no model %s: one at No Access would still answer.", ref.ModelID)
	refusal.Remedy = "Correct the model's ID, or remove what refers to it from the configuration."
	return refusal
}

func modelNotVisible(ref anaplan.ModelRef, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Cause: cause,
		Summary: "The model is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either model %s does not exist, or it is not the caller's to see; Anaplan answers alike for both.", ref.ModelID),
		Remedy:  "Check the ID, and that the caller is an administrator of the model's workspace.",
	}
}

// administers asks the route that answers 404 to a member who is no administrator. Nobody has recorded
// its answer to an administrator, so a no may only word a failure that has already happened.
func (c *Client) administers(ctx context.Context, workspaceID anaplan.WorkspaceID) permission.Fact {
	r := get(integrationAPI, "workspaces", string(workspaceID))
	r.query = url.Values{"tenantDetails": {"true"}}
	id, err := hint(ctx, c, func(ctx context.Context) (anaplan.WorkspaceID, error) {
		body, err := fetch[struct {
			Workspace struct {
				ID anaplan.WorkspaceID `json:"id"`
			} `json:"workspace"`
		}](ctx, c, r)
		return body.Workspace.ID, err
	})
	switch {
	case anaplan.HasStatus(err, http.StatusNotFound, http.StatusForbidden):
		return permission.No
	case err == nil && id == workspaceID:
		return permission.Yes
	}
	return permission.Maybe
}

func notWorkspaceAdmin(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotWorkspaceAdmin, Layer: anaplan.LayerRole, Subject: anaplan.SubjectWorkspace, Cause: cause,
		Summary: "The caller is no workspace administrator",
		Reason:  "Only an administrator of the model's workspace can run its Users import and export.",
		Remedy:  "Ask a Tenant Administrator to give the caller workspace_admin there. " + setUpGuide,
	}
}

// explainInModel words a failure of a route below a model, or of a task there.
func (c *Client) explainInModel(ctx context.Context, ref anaplan.ModelRef, err error) error {
	refusal, _ := errors.AsType[*anaplan.Refusal](err)
	switch {
	case errors.Is(err, errNotAuthorised) && c.administers(ctx, ref.WorkspaceID) != permission.Yes:
		return notWorkspaceAdmin(refusal.Cause)
	case anaplan.HasStatus(err, http.StatusForbidden) && c.administers(ctx, ref.WorkspaceID) == permission.No:
		return notWorkspaceAdmin(err)
	case anaplan.HasStatus(err, http.StatusNotFound):
		return c.explainNotFound(ctx, ref, err)
	}
	return explainModelState(c.explainShutOut(ctx, ref.WorkspaceID, err))
}

// explainNotFound asks other routes to tell apart the many causes of a 404 below a model.
func (c *Client) explainNotFound(ctx context.Context, ref anaplan.ModelRef, err error) error {
	model, modelErr := hint(ctx, c, func(ctx context.Context) (anaplan.Model, error) { return c.fetchModel(ctx, ref) })
	switch {
	case errors.Is(modelErr, anaplan.ErrNotVisible), errors.Is(modelErr, anaplan.ErrModelState):
		return modelErr
	case modelErr != nil:
		return modelNotVisible(ref, err)
	}
	_, listErr := hint(ctx, c, func(ctx context.Context) (answer, error) { return c.call(ctx, getInModel(ref, string(exportActions))) })
	if !anaplan.HasStatus(listErr, http.StatusNotFound) {
		return &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerFile, Cause: err, Summary: "An action or its file is gone or hidden from the caller",
			Reason: fmt.Sprintf("%q exists, but a saved action, its task or its file was removed meanwhile, or is not the caller's to see.", model.Name),
			Remedy: "Check that the caller is a workspace administrator.", Next: anaplan.NextRerun,
		}
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrNoModelAccess, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Cause: err, Summary: "The caller has No Access to the model",
		Reason: fmt.Sprintf("%q is not gone, but Anaplan hides its contents from a user at No Access, even from a workspace administrator.", model.Name),
		Remedy: "Have a workspace administrator give the caller any other role in the model's Users tab. " + setUpGuide,
	}
}

// stateRefusals holds, for each status that a model's state gives, the state and the way out.
var stateRefusals = map[int]struct {
	state  anaplan.ModelState
	remedy string
}{
	http.StatusUnprocessableEntity: {anaplan.StateArchived, "restore it from the archive"},
	http.StatusLocked:              {anaplan.StateLocked, "unlock it"},
	http.StatusFailedDependency:    {anaplan.StateOffline, "bring it online"},
	http.StatusTooEarly:            {anaplan.StateDeployed, "make the change in the model itself"},
}

func explainModelState(err error) error {
	if _, ok := stateRefusals[anaplan.StatusOf(err)]; !ok || anaplan.IsRefusal(err) {
		return err
	}
	return refusedByState(anaplan.StatusOf(err), err)
}

func refusedByState(status int, cause error) error {
	refused := stateRefusals[status]
	return &anaplan.Refusal{
		Kind: anaplan.ErrModelState, Layer: anaplan.LayerModelState, Subject: anaplan.SubjectModel, Cause: cause,
		Summary: "The model is " + string(refused.state),
		Reason:  "In that state Anaplan refuses the request, even from a workspace administrator.",
		Remedy:  fmt.Sprintf("Have a workspace administrator %s.", refused.remedy), Next: anaplan.NextRerun,
	}
}

// ModelLabel names a model in quotes where it can be read, and otherwise by ID.
func (c *Client) ModelLabel(ctx context.Context, ref anaplan.ModelRef) string {
	if ref.ModelID == "" {
		return "a model"
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if model, err := c.TryModel(ctx, ref); err == nil {
		return fmt.Sprintf("model %q", model.Name)
	}
	return "model " + string(ref.ModelID)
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
	switch refusal, explained := errors.AsType[*anaplan.Refusal](err); {
	case !explained:
		timedOut.Reason += "No role was changed."
	case errors.Is(refusal.Kind, anaplan.ErrUnconfirmed):
		timedOut.Kind = anaplan.ErrUnconfirmed
		timedOut.Reason += "The import was sent and may have landed, or may yet run; the next plan shows what the model holds."
	default:
		return err
	}
	return timedOut
}

// errNotAuthorised is a task that the caller may not run.
var errNotAuthorised = fmt.Errorf("not authorised: %w", anaplan.ErrDenied)
