// Anaplan's reference: "Integration API v2.0", models and dimensions.

package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

type wireModel struct {
	ID            anaplan.ModelID     `json:"id"`
	Name          string              `json:"name"`
	WorkspaceID   anaplan.WorkspaceID `json:"currentWorkspaceId"`
	WorkspaceName string              `json:"currentWorkspaceName"`
	ActiveState   string              `json:"activeState"`
}

func getInModel(m anaplan.ModelRef, path ...string) transport.Request {
	return transport.Get(transport.IntegrationAPI, slices.Concat([]string{"workspaces", string(m.WorkspaceID), "models", string(m.ModelID)}, path)...)
}

// Models lists the models of a workspace or, if workspaceID is empty, of the caller's default tenant.
func (c *Client) Models(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Model, error) {
	r := transport.Get(transport.IntegrationAPI, "models")
	if workspaceID != "" {
		r = transport.Get(transport.IntegrationAPI, "workspaces", string(workspaceID), "models")
	}
	models, err := listIntegration(ctx, c, r, "models", func(m wireModel) string { return string(m.ID) })
	if workspaceID != "" && anaplan.HasStatus(err, http.StatusNotFound, http.StatusForbidden) {
		return nil, WorkspaceNotVisible(workspaceID, err)
	}
	return mapped(models, func(model wireModel) anaplan.Model {
		model.WorkspaceID = cmp.Or(model.WorkspaceID, workspaceID)
		return anaplan.Model(model)
	}), err
}

// Model reads one model. This route answers a member at No Access too.
func (c *Client) Model(ctx context.Context, id anaplan.ModelID) (anaplan.Model, error) {
	r := transport.Get(transport.IntegrationAPI, "models", string(id))
	body, err := transport.Fetch[struct {
		Model wireModel `json:"model"`
	}](ctx, c.conn, r)
	if err == nil && (body.Model.ID != id || !anaplan.ValidID(body.Model.WorkspaceID)) {
		err = r.ShapeError("model.id or model.currentWorkspaceId is missing or wrong")
	}
	return anaplan.Model(body.Model), err
}

// UsersDimensionID is the ID of the Users dimension in every model.
const UsersDimensionID = "101999999999"

// UsersDimensionRequest is the request of UsersDimension.
func UsersDimensionRequest(ref anaplan.ModelRef) transport.Request {
	return transport.Get(transport.IntegrationAPI, "models", string(ref.ModelID), "dimensions", UsersDimensionID, "items")
}

// UsersDimension lists the names of those who can open the model.
// It asks for pages only where the answer says that it is one: this route is documented without them.
func (c *Client) UsersDimension(ctx context.Context, ref anaplan.ModelRef) ([]string, error) {
	type item struct {
		Name string `json:"name"`
	}
	r := UsersDimensionRequest(ref)
	body, err := transport.Fetch[struct {
		Meta struct {
			Paging struct {
				TotalSize int `json:"totalSize"`
			} `json:"paging"`
		} `json:"meta"`
		Items []item `json:"items"`
	}](ctx, c.conn, r)
	if err == nil && body.Meta.Paging.TotalSize > len(body.Items) {
		body.Items, err = listIntegration(ctx, c, r, "items", func(i item) string { return i.Name })
	}
	names := make([]string, len(body.Items))
	for i, item := range body.Items {
		names[i] = item.Name
	}
	return names, err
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

// ExplainModelState words a status that the model's state gives, and leaves any other error as it is.
func ExplainModelState(err error) error {
	if _, ok := stateRefusals[anaplan.StatusOf(err)]; !ok || anaplan.IsRefusal(err) {
		return err
	}
	return RefusedByState(anaplan.StatusOf(err), err)
}

// RefusedByState is the refusal of a model in the state that gives this status.
func RefusedByState(status int, cause error) error {
	refused := stateRefusals[status]
	return &anaplan.Refusal{
		Kind: anaplan.ErrModelState, Layer: anaplan.LayerModelState, Subject: anaplan.SubjectModel, Cause: cause,
		Summary: "The model is " + string(refused.state),
		Reason:  "In that state Anaplan refuses the request, even from a workspace administrator.",
		Remedy:  fmt.Sprintf("Have a workspace administrator %s.", refused.remedy), Next: anaplan.NextRerun,
	}
}
