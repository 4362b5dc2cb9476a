package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/permission"
)

// The ways in which a model refuses, for errors.Is. Each is also one of the general kinds.
var (
	// ErrModelGone is proven: an administrator of the workspace finds no such model in it.
	ErrModelGone = fmt.Errorf("model gone: %w", ErrNotVisible)
	// ErrNoModelAccess is a model that exists, in which the caller's role is No Access.
	ErrNoModelAccess = fmt.Errorf("no access to the model: %w", ErrDenied)
	// ErrNotWorkspaceAdmin is a caller who may not run the Users import and export.
	ErrNotWorkspaceAdmin = fmt.Errorf("no workspace administrator: %w", ErrDenied)
	// ErrNoSavedAction is a model without a usable Users import or export of the name given.
	ErrNoSavedAction = fmt.Errorf("no saved action: %w", ErrDenied)
	// ErrModelState is a model that is archived, locked, offline or deployed, and refuses for that reason.
	ErrModelState = fmt.Errorf("model state: %w", ErrDenied)

	// errNotAuthorised is a task that the caller may not run.
	errNotAuthorised = fmt.Errorf("not authorised: %w", ErrDenied)
)

const setUpGuide = `The guide "Model roles" (docs/guides/model-roles.md) has the one-time set-up.`

// ModelRef names a model in its workspace. Make one with NewModelRef.
type ModelRef struct{ WorkspaceID, ModelID string }

// NewModelRef gives each ID the only case that Anaplan recognises.
func NewModelRef(workspaceID, modelID string) ModelRef {
	return ModelRef{strings.ToLower(workspaceID), strings.ToUpper(modelID)}
}

// Check reports a malformed ID.
func (m ModelRef) Check() error {
	if _, err := canonicalID(m.WorkspaceID); err != nil {
		return err
	}
	_, err := canonicalID(m.ModelID)
	return err
}

func (m ModelRef) get(path ...string) request {
	return get(integrationAPI, slices.Concat([]string{"workspaces", m.WorkspaceID, "models", m.ModelID}, path)...)
}

// reachesModel reports whether the request is addressed to one model, with or without its workspace.
func (r request) reachesModel() bool {
	at := slices.Index(r.path, "models")
	return r.api == integrationAPI && at >= 0 && at+1 < len(r.path)
}

// Model is a model as Anaplan lists it. Its ID is in upper case, and its workspace's in lower case.
type Model struct {
	ID            string `json:"id"`
	Name          string `json:"name"`
	WorkspaceID   string `json:"currentWorkspaceId"`
	WorkspaceName string `json:"currentWorkspaceName"`
	ActiveState   string `json:"activeState"`
}

// Ref names the model.
func (m Model) Ref() ModelRef { return NewModelRef(m.WorkspaceID, m.ID) }

// State is empty for a state that Anaplan does not document.
func (m Model) State() permission.ModelState {
	return map[string]permission.ModelState{
		"UNLOCKED": permission.StateStandard, "PRODUCTION": permission.StateDeployed, "LOCKED": permission.StateLocked,
		"MAINTENANCE": permission.StateOffline, "PRODUCTION_MAINTENANCE": permission.StateOffline, "ARCHIVED": permission.StateArchived,
	}[m.ActiveState]
}

func (m Model) canonical() Model {
	m.ID, m.WorkspaceID = strings.ToUpper(m.ID), strings.ToLower(m.WorkspaceID)
	return m
}

// Models lists the models of a workspace, those in which the caller has No Access included. Where workspaceID
// is empty it lists those of the caller's default tenant, and Anaplan may leave out any that the caller cannot open.
func (c *Client) Models(ctx context.Context, workspaceID string) ([]Model, error) {
	workspaceID = strings.ToLower(workspaceID)
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	models, err := c.models.lists.get(ctx, workspaceID, func(ctx context.Context) ([]Model, error) {
		return whenFree(ctx, c, ModelRef{}, func() ([]Model, error) { return c.fetchModels(ctx, workspaceID) })
	})
	return models, explainModelTimeout(err)
}

func (c *Client) fetchModels(ctx context.Context, workspaceID string) ([]Model, error) {
	r := get(integrationAPI, "models")
	if workspaceID != "" {
		if _, err := canonicalID(workspaceID); err != nil {
			return nil, err
		}
		r = get(integrationAPI, "workspaces", workspaceID, "models")
	}
	models, err := listIntegration(ctx, c, r, "models", func(m Model) string { return m.ID })
	if workspaceID != "" && answered(err, http.StatusNotFound, http.StatusForbidden) {
		return nil, workspaceNotVisible(workspaceID, err)
	}
	for i, model := range models {
		if model.WorkspaceID == "" {
			model.WorkspaceID = workspaceID
		}
		models[i] = model.canonical()
	}
	return models, c.explainShutOut(ctx, workspaceID, err)
}

// explainShutOut words the 401 of an SSO workspace that the caller cannot enter, which would pass for a bad token.
func (c *Client) explainShutOut(ctx context.Context, workspaceID string, err error) error {
	rejection, _ := errors.AsType[*Error](err)
	if workspaceID == "" || StatusOf(err) != http.StatusUnauthorized {
		return err
	}
	if _, listErr := c.Workspace(ctx, workspaceID); !errors.Is(listErr, ErrNotVisible) {
		return err
	}
	return workspaceNotVisible(workspaceID, rejection)
}

// Model reads one model, even one in which the caller has No Access. ref's workspace may be empty.
func (c *Client) Model(ctx context.Context, ref ModelRef) (Model, error) {
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	model, err := whenFree(ctx, c, ref, func() (Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

// TryModel is Model for a caller who can do without the answer, and so does not wait for a busy model.
func (c *Client) TryModel(ctx context.Context, ref ModelRef) (Model, error) {
	model, err := hint(ctx, c, func(ctx context.Context) (Model, error) { return c.cachedModel(ctx, ref) })
	return model, explainModelTimeout(err)
}

func (c *Client) cachedModel(ctx context.Context, ref ModelRef) (Model, error) {
	ref = NewModelRef(ref.WorkspaceID, ref.ModelID)
	return c.models.byRef.get(ctx, ref, func(ctx context.Context) (Model, error) { return c.fetchModel(ctx, ref) })
}

func (c *Client) fetchModel(ctx context.Context, ref ModelRef) (Model, error) {
	if _, err := canonicalID(ref.ModelID); err != nil {
		return Model{}, err
	}
	r := get(integrationAPI, "models", ref.ModelID)
	body, err := fetch[struct {
		Model Model `json:"model"`
	}](ctx, c, r)
	model := body.Model.canonical()
	switch {
	case answered(err, http.StatusNotFound):
		return Model{}, c.modelMissing(ctx, ref, err)
	case err != nil:
		return Model{}, explainModelState(c.explainShutOut(ctx, ref.WorkspaceID, err))
	case model.ID != ref.ModelID || !ValidID(model.WorkspaceID):
		return Model{}, r.misshapen("model.id or model.currentWorkspaceId is missing or wrong")
	case ref.WorkspaceID != "" && model.WorkspaceID != ref.WorkspaceID:
		return Model{}, &Refusal{
			Kind: ErrNotVisible, Layer: permission.LayerWorkspace, Subject: SubjectWorkspace, Summary: "The model is in another workspace",
			Reason: fmt.Sprintf("%q is in workspace %s, not in %s.", model.Name, model.WorkspaceID, ref.WorkspaceID),
			Remedy: "Correct workspace_id.",
		}
	}
	return model, nil
}

// answered reports whether the API that was called gave one of the statuses.
func answered(err error, statuses ...int) bool {
	return !explained(err) && slices.Contains(statuses, StatusOf(err))
}

// modelMissing words a 404 from the one route that answers a member at No Access too. The model
// is gone only if fresh reads also show the caller administering a workspace that does not list it.
func (c *Client) modelMissing(ctx context.Context, ref ModelRef, cause error) error {
	refusal := modelNotVisible(ref, cause)
	if ref.WorkspaceID == "" {
		return refusal
	}
	models, err := hint(ctx, c, func(ctx context.Context) ([]Model, error) { return c.fetchModels(ctx, ref.WorkspaceID) })
	if errors.Is(err, ErrNotVisible) {
		return err
	}
	listed := slices.ContainsFunc(models, func(m Model) bool { return m.ID == ref.ModelID })
	if err != nil || listed || c.administers(ctx, ref.WorkspaceID) != permission.Yes {
		return refusal
	}
	refusal.Kind, refusal.Summary = ErrModelGone, "The model does not exist"
	refusal.Reason = fmt.Sprintf("The caller administers the workspace, and it holds no model %s: one at No Access would still answer.", ref.ModelID)
	refusal.Remedy = "Correct the model's ID, or remove what refers to it from the configuration."
	return refusal
}

func modelNotVisible(ref ModelRef, cause error) *Refusal {
	return &Refusal{
		Kind: ErrNotVisible, Layer: permission.LayerModel, Subject: SubjectModel, Cause: cause,
		Summary: "The model is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either model %s does not exist, or it is not the caller's to see; Anaplan answers alike for both.", ref.ModelID),
		Remedy:  "Check the ID, and that the caller is an administrator of the model's workspace.",
	}
}

// administers asks the route that answers 404 to a member who is no administrator. Nobody has recorded
// its answer to an administrator, so a no may only word a failure that has already happened.
func (c *Client) administers(ctx context.Context, workspaceID string) permission.Fact {
	r := get(integrationAPI, "workspaces", workspaceID)
	r.query = url.Values{"tenantDetails": {"true"}}
	id, err := hint(ctx, c, func(ctx context.Context) (string, error) {
		body, err := fetch[struct {
			Workspace struct {
				ID string `json:"id"`
			} `json:"workspace"`
		}](ctx, c, r)
		return body.Workspace.ID, err
	})
	switch {
	case answered(err, http.StatusNotFound, http.StatusForbidden):
		return permission.No
	case err == nil && strings.EqualFold(id, workspaceID):
		return permission.Yes
	}
	return permission.Maybe
}

func notWorkspaceAdmin(cause error) error {
	return &Refusal{
		Kind: ErrNotWorkspaceAdmin, Layer: permission.LayerRole, Subject: SubjectWorkspace, Cause: cause,
		Summary: "The caller is no workspace administrator",
		Reason:  "Only an administrator of the model's workspace can run its Users import and export.",
		Remedy:  "Ask a Tenant Administrator to give the caller workspace_admin there. " + setUpGuide,
	}
}

// explainInModel words a failure of a route below a model, or of a task there.
func (c *Client) explainInModel(ctx context.Context, ref ModelRef, err error) error {
	refusal, _ := errors.AsType[*Refusal](err)
	switch {
	case errors.Is(err, errNotAuthorised) && c.administers(ctx, ref.WorkspaceID) != permission.Yes:
		return notWorkspaceAdmin(refusal.Cause)
	case answered(err, http.StatusForbidden) && c.administers(ctx, ref.WorkspaceID) == permission.No:
		return notWorkspaceAdmin(err)
	case answered(err, http.StatusNotFound):
		return c.explainNotFound(ctx, ref, err)
	}
	return explainModelState(c.explainShutOut(ctx, ref.WorkspaceID, err))
}

// explainNotFound asks other routes to tell apart the many causes of a 404 below a model.
func (c *Client) explainNotFound(ctx context.Context, ref ModelRef, err error) error {
	model, modelErr := hint(ctx, c, func(ctx context.Context) (Model, error) { return c.fetchModel(ctx, ref) })
	switch {
	case errors.Is(modelErr, ErrNotVisible), errors.Is(modelErr, ErrModelState):
		return modelErr
	case modelErr != nil:
		return modelNotVisible(ref, err)
	}
	_, listErr := hint(ctx, c, func(ctx context.Context) (answer, error) { return c.call(ctx, ref.get(string(exportActions))) })
	if !answered(listErr, http.StatusNotFound) {
		return &Refusal{
			Kind: ErrNotVisible, Layer: permission.LayerFile, Cause: err, Summary: "An action or its file is gone or hidden from the caller",
			Reason: fmt.Sprintf("%q exists, but a saved action, its task or its file was removed meanwhile, or is not the caller's to see.", model.Name),
			Remedy: "Check that the caller is a workspace administrator, then run Terraform again.",
		}
	}
	return &Refusal{
		Kind: ErrNoModelAccess, Layer: permission.LayerModel, Subject: SubjectModel, Cause: err, Summary: "The caller has No Access to the model",
		Reason: fmt.Sprintf("%q is not gone, but Anaplan hides its contents from a user at No Access, even from a workspace administrator.", model.Name),
		Remedy: "Have a workspace administrator give the caller any other role in the model's Users tab. " + setUpGuide,
	}
}

// stateRefusals holds, for each status that a model's state gives, the state and the way out.
var stateRefusals = map[int]struct {
	state  permission.ModelState
	remedy string
}{
	http.StatusUnprocessableEntity: {permission.StateArchived, "restore it from the archive"},
	http.StatusLocked:              {permission.StateLocked, "unlock it"},
	http.StatusFailedDependency:    {permission.StateOffline, "bring it online"},
	http.StatusTooEarly:            {permission.StateDeployed, "make the change in the model itself"},
}

func explainModelState(err error) error {
	if _, ok := stateRefusals[StatusOf(err)]; !ok || explained(err) {
		return err
	}
	return refusedByState(StatusOf(err), err)
}

func refusedByState(status int, cause error) error {
	refused := stateRefusals[status]
	return &Refusal{
		Kind: ErrModelState, Layer: permission.LayerModelState, Subject: SubjectModel, Cause: cause,
		Summary: "The model is " + string(refused.state),
		Reason:  "In that state Anaplan refuses the request, even from a workspace administrator.",
		Remedy:  fmt.Sprintf("Have a workspace administrator %s, then run Terraform again.", refused.remedy),
	}
}

// ModelLabel names a model in quotes where it can be read, and otherwise by ID.
func (c *Client) ModelLabel(ctx context.Context, ref ModelRef) string {
	if ref.ModelID == "" {
		return "a model"
	}
	ctx, cancel := context.WithTimeout(ctx, labelPatience)
	defer cancel()
	if model, err := c.TryModel(ctx, ref); err == nil {
		return fmt.Sprintf("model %q", model.Name)
	}
	return "model " + ref.ModelID
}

// explainModelTimeout words a wait that ran out.
func explainModelTimeout(err error) error {
	if _, unanswered := errors.AsType[*TransportError](err); unanswered || !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	timedOut := &Refusal{
		Kind: ErrUnavailable, Layer: permission.LayerModelState, Subject: SubjectModel, Cause: context.DeadlineExceeded,
		Summary: "Timed out waiting for the model", Reason: "The model stayed busy, or a task in it did not finish, in the time allowed. ",
		Remedy: "Try again when the model's data loads are done, or raise timeouts.",
	}
	switch refusal, explained := errors.AsType[*Refusal](err); {
	case !explained:
		timedOut.Reason += "No role was changed."
	case errors.Is(refusal.Kind, ErrUnconfirmed):
		timedOut.Kind = ErrUnconfirmed
		timedOut.Reason += "The import was sent and may have landed, or may yet run; the next plan shows what the model holds."
	default:
		return err
	}
	return timedOut
}
