package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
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

// Models lists the models of a workspace, or of all the caller's where workspaceID is empty.
// Anaplan may leave out those in which the caller has No Access.
func (c *Client) Models(ctx context.Context, workspaceID string) ([]Model, error) {
	workspaceID = strings.ToLower(workspaceID)
	return c.models.lists.get(ctx, workspaceID, func(ctx context.Context) ([]Model, error) { return c.fetchModels(ctx, workspaceID) })
}

func (c *Client) fetchModels(ctx context.Context, workspaceID string) ([]Model, error) {
	r := get(integrationAPI, "models")
	if workspaceID != "" {
		if _, err := c.Workspace(ctx, workspaceID); err != nil {
			return nil, err
		}
		r = get(integrationAPI, "workspaces", workspaceID, "models")
	}
	models, err := listIntegration(ctx, c, r, "models", func(m Model) string { return m.ID })
	for i, model := range models {
		if model.WorkspaceID == "" {
			model.WorkspaceID = workspaceID
		}
		models[i] = model.canonical()
	}
	return models, err
}

// Model reads one model, even one in which the caller has No Access. ref's workspace may be empty.
func (c *Client) Model(ctx context.Context, ref ModelRef) (Model, error) {
	ref = NewModelRef(ref.WorkspaceID, ref.ModelID)
	return c.models.byRef.get(ctx, ref, func(ctx context.Context) (Model, error) { return c.fetchModel(ctx, ref) })
}

func (c *Client) fetchModel(ctx context.Context, ref ModelRef) (Model, error) {
	if _, err := canonicalID(ref.ModelID); err != nil {
		return Model{}, err
	}
	// An SSO workspace that the caller cannot enter answers 401, which would pass for a bad token.
	if ref.WorkspaceID != "" {
		if _, err := c.Workspace(ctx, ref.WorkspaceID); err != nil {
			return Model{}, err
		}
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
		return Model{}, explainModelState(err)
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
	refusal := &Refusal{
		Kind: ErrNotVisible, Layer: permission.LayerModel, Subject: SubjectModel, Cause: cause,
		Summary: "The model is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either model %s does not exist, or it is not the caller's to see; Anaplan answers alike for both.", ref.ModelID),
		Remedy:  "Check the ID, and that the caller is an administrator of the model's workspace.",
	}
	if ref.WorkspaceID == "" || c.probeWorkspaceAdmin(ctx, ref.WorkspaceID) != nil {
		return refusal
	}
	models, err := c.fetchModels(ctx, ref.WorkspaceID)
	if err != nil || slices.ContainsFunc(models, func(m Model) bool { return m.ID == ref.ModelID }) {
		return refusal
	}
	refusal.Kind, refusal.Summary = ErrModelGone, "The model does not exist"
	refusal.Reason = fmt.Sprintf("The caller administers the workspace, and it holds no model %s: one at No Access would still answer.", ref.ModelID)
	refusal.Remedy = "Correct the model's ID, or remove what refers to it from the configuration."
	return refusal
}

// checkWorkspaceAdmin keeps only a yes, since this very run may give the caller the role.
func (c *Client) checkWorkspaceAdmin(ctx context.Context, workspaceID string) error {
	if _, err := c.Workspace(ctx, workspaceID); err != nil {
		return err
	}
	_, err := c.models.administered.get(ctx, workspaceID, func(ctx context.Context) (struct{}, error) {
		return struct{}{}, c.probeWorkspaceAdmin(ctx, workspaceID)
	})
	return err
}

// probeWorkspaceAdmin asks the route that answers 404 to a member who is no administrator.
func (c *Client) probeWorkspaceAdmin(ctx context.Context, workspaceID string) error {
	r := get(integrationAPI, "workspaces", workspaceID)
	body, err := fetch[struct {
		Workspace Workspace `json:"workspace"`
	}](ctx, c, r)
	switch {
	case answered(err, http.StatusNotFound, http.StatusForbidden):
		return notWorkspaceAdmin(err)
	case err == nil && !strings.EqualFold(body.Workspace.ID, workspaceID):
		return r.misshapen("it is not the workspace that was asked for")
	}
	return err
}

func notWorkspaceAdmin(cause error) error {
	return &Refusal{
		Kind: ErrNotWorkspaceAdmin, Layer: permission.LayerRole, Subject: SubjectWorkspace, Cause: cause,
		Summary: "The caller is no workspace administrator",
		Reason:  "Only an administrator of the model's workspace can run its Users import and export.",
		Remedy:  "Ask a Tenant Administrator to give the caller workspace_admin there. " + setUpGuide,
	}
}

// explainInModel words a failure of a route below a model. A 404 there has many causes, which other routes tell apart.
func (c *Client) explainInModel(ctx context.Context, ref ModelRef, err error) error {
	if !answered(err, http.StatusNotFound) {
		return explainModelState(err)
	}
	model, modelErr := c.fetchModel(ctx, ref)
	if modelErr != nil {
		return modelErr
	}
	if _, listErr := c.call(ctx, ref.get(string(exportActions))); !answered(listErr, http.StatusNotFound) {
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
	if model, err := c.Model(ctx, ref); err == nil {
		return fmt.Sprintf("model %q", model.Name)
	}
	return "model " + ref.ModelID
}

// explainModelTimeout words a wait that ran out before anything was changed.
func explainModelTimeout(err error) error {
	_, unanswered := errors.AsType[*TransportError](err)
	if !errors.Is(err, context.DeadlineExceeded) || explained(err) || unanswered {
		return err
	}
	return &Refusal{
		Kind: ErrUnavailable, Layer: permission.LayerModelState, Subject: SubjectModel, Cause: err, Summary: "Timed out waiting for the model",
		Reason: "The model stayed busy, or a task in it did not finish, in the time allowed. No role was changed.",
		Remedy: "Try again when the model's data loads are done, or raise timeouts.",
	}
}
