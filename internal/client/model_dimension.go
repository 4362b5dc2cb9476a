package client

import (
	"context"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	usersDimensionID = "101999999999"
	// unknownRole is the role of a user in the Users dimension, which shows only that it is not No Access.
	unknownRole = "a role other than No Access"
)

// viewDimension reads who can open a model that has no saved export.
func (c *Client) viewDimension(ctx context.Context, ref anaplan.ModelRef) (usersView, error) {
	read, err := c.models.open(ref).exports.get(ctx, usersDimensionID, func(ctx context.Context) (*usersExport, error) {
		started := time.Now()
		names, err := whenFree(ctx, c, ref, func() ([]string, error) { return c.fetchUsersDimension(ctx, ref) })
		return &usersExport{dimension: newDimensionRoster(names), started: started, arrived: time.Now()}, c.explainInModel(ctx, ref, err)
	})
	if err != nil {
		return usersView{}, err
	}
	caller, err := c.Caller(ctx)
	if err != nil {
		return usersView{}, err
	}
	view := usersView{read.dimension, savedAction{model: ref}, read.started, read.arrived}
	// That an item's name is the e-mail address is assumed. The caller's own item shows whether it holds.
	if _, listed := view.lookUp("", caller.Email); !listed {
		return usersView{}, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Summary: "The Users dimension does not list the caller",
			Reason: "The caller can open the model, so the list is incomplete or does not name users by e-mail address.",
			Remedy: "Save a Users export in the model. " + setUpGuide,
		}
	}
	return view, nil
}

func newDimensionRoster(names []string) *roster {
	users := &roster{byID: map[anaplan.UserID]int{}, byEmail: map[string]int{}, omitsNoAccess: true}
	for _, name := range names {
		users.byEmail[anaplan.Fold(name)] = len(users.users)
		users.users = append(users.users, anaplan.ModelUser{Email: name, Role: unknownRole})
	}
	return users
}

func usersDimensionRequest(ref anaplan.ModelRef) request {
	return get(integrationAPI, "models", string(ref.ModelID), "dimensions", usersDimensionID, "items")
}

// fetchUsersDimension asks for pages only where the answer says that it is one: this route is documented without them.
func (c *Client) fetchUsersDimension(ctx context.Context, ref anaplan.ModelRef) ([]string, error) {
	type item struct {
		Name string `json:"name"`
	}
	r := usersDimensionRequest(ref)
	body, err := fetch[struct {
		Meta struct {
			Paging struct {
				TotalSize int `json:"totalSize"`
			} `json:"paging"`
		} `json:"meta"`
		Items []item `json:"items"`
	}](ctx, c, r)
	if err == nil && body.Meta.Paging.TotalSize > len(body.Items) {
		body.Items, err = listIntegration(ctx, c, r, "items", func(i item) string { return i.Name })
	}
	names := make([]string, len(body.Items))
	for i, item := range body.Items {
		names[i] = item.Name
	}
	return names, err
}
