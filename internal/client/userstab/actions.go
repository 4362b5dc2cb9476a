package userstab

import (
	"context"
	"fmt"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/suggest"
)

func subjectOf(kind api.ActionKind) anaplan.Subject {
	if kind == api.Imports {
		return anaplan.SubjectImport
	}
	return anaplan.SubjectExport
}

// CheckExport fails if the model lacks the saved Users export. It does not run it.
func (t *Tabs) CheckExport(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) error {
	_, err := t.findAction(ctx, ref, api.Exports, actions.UsersExport)
	return err
}

// CheckImport fails unless the model has a saved Users import that is safe to run.
func (t *Tabs) CheckImport(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) error {
	_, err := t.findUsersImport(ctx, ref, actions)
	return err
}

// unusable refuses a saved action. problem completes `The import "Name"`.
func unusable(a api.Action, summary, problem, remedy string) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNoSavedAction, Layer: anaplan.LayerAction, Subject: subjectOf(a.Kind), Summary: summary,
		Reason: fmt.Sprintf("The %s %s.", a, problem), Remedy: remedy + " " + SetUpGuide,
	}
}

// findAction finds one of the Users actions. Only its task tells whether the caller may run it.
func (t *Tabs) findAction(ctx context.Context, ref anaplan.ModelRef, kind api.ActionKind, nameOrID string) (api.Action, error) {
	if err := ref.Check(); err != nil {
		return api.Action{}, err
	}
	all, err := t.open(ref).actions.Get(ctx, kind, func(ctx context.Context) ([]api.Action, error) {
		actions, err := api.WhenFree(ctx, t.api, ref, func() ([]api.Action, error) {
			return t.api.Actions(ctx, ref, kind)
		})
		return actions, t.explain(ctx, ref, err)
	})
	if err != nil {
		return api.Action{}, err
	}
	var names, matches []string
	var found api.Action
	for _, action := range all {
		if action.ID == nameOrID {
			return action, nil
		}
		if names = append(names, action.Name); anaplan.SameText(action.Name, nameOrID) {
			found, matches = action, append(matches, action.ID)
		}
	}
	if len(matches) == 1 {
		return found, nil
	}
	wanted, setting := api.Action{Name: nameOrID, Kind: kind}, "users_"+kind.Noun()
	if len(matches) > 1 {
		return api.Action{}, unusable(wanted, "Several saved actions have that name",
			"could be any of "+strings.Join(matches, ", "), "Set "+setting+" to the ID of the one that you mean.")
	}
	problem := "is not among the model's saved actions"
	if nearest := suggest.Nearest(nameOrID, names); nearest != "" {
		problem += fmt.Sprintf("; the nearest name is %q", nearest)
	}
	return api.Action{}, unusable(wanted, "The model has no saved Users "+kind.Noun(), problem,
		"Save it in the model, or set "+setting+" to its name or ID.")
}
