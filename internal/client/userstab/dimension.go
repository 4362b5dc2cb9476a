package userstab

import (
	"context"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// UnknownRole is the role of a user in the Users dimension, which shows only that it is not No Access.
const UnknownRole = "a role other than No Access"

// viewDimension reads who can open a model that has no saved export.
func (t *Tabs) viewDimension(ctx context.Context, ref anaplan.ModelRef) (View, error) {
	read, err := t.open(ref).exports.Get(ctx, api.UsersDimensionID, func(ctx context.Context) (*usersExport, error) {
		started := time.Now()
		names, err := api.WhenFree(ctx, t.api, ref, func() ([]string, error) { return t.api.UsersDimension(ctx, ref) })
		return &usersExport{dimension: newDimensionRoster(names), started: started, arrived: time.Now()}, t.explain(ctx, ref, err)
	})
	if err != nil {
		return View{}, err
	}
	caller, err := t.accounts.Caller(ctx)
	if err != nil {
		return View{}, err
	}
	view := View{read.dimension, api.Action{Model: ref}, read.started, read.arrived}
	// That an item's name is the e-mail address is assumed. The caller's own item shows whether it holds.
	if _, listed := view.LookUp("", caller.Email); !listed {
		return View{}, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerModel, Subject: anaplan.SubjectModel, Summary: "The Users dimension does not list the caller",
			Reason: "The caller can open the model, so the list is incomplete or does not name users by e-mail address.",
			Remedy: "Save a Users export in the model. " + SetUpGuide,
		}
	}
	return view, nil
}

func newDimensionRoster(names []string) *roster {
	users := &roster{byID: map[anaplan.UserID]int{}, byEmail: map[string]int{}, omitsNoAccess: true}
	for _, name := range names {
		users.byEmail[anaplan.Fold(name)] = len(users.users)
		users.users = append(users.users, anaplan.ModelUser{Email: name, Role: UnknownRole})
	}
	return users
}
