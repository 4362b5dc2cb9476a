package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/suggest"
)

// actionKind is a collection of saved actions, by its path segment.
type actionKind string

const (
	importActions actionKind = "imports"
	exportActions actionKind = "exports"
)

func (k actionKind) noun() string { return strings.TrimSuffix(string(k), "s") }

func (k actionKind) subject() anaplan.Subject {
	if k == importActions {
		return anaplan.SubjectImport
	}
	return anaplan.SubjectExport
}

type savedAction struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	ImportType string `json:"importType"`
	FileID     string `json:"importDataSourceId"`

	model anaplan.ModelRef
	kind  actionKind
}

func (a savedAction) get(path ...string) request {
	return getInModel(a.model, slices.Concat([]string{string(a.kind), a.ID}, path)...)
}

func (a savedAction) String() string { return fmt.Sprintf("%s %q", a.kind.noun(), a.Name) }

// unusable refuses a saved action. problem completes `The import "Name"`.
func (a savedAction) unusable(summary, problem, remedy string) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNoSavedAction, Layer: anaplan.LayerAction, Subject: a.kind.subject(), Summary: summary,
		Reason: fmt.Sprintf("The %s %s.", a, problem), Remedy: remedy + " " + setUpGuide,
	}
}

// findAction finds one of the Users actions. Only its task tells whether the caller may run it.
func (c *Client) findAction(ctx context.Context, ref anaplan.ModelRef, kind actionKind, nameOrID string) (savedAction, error) {
	if err := ref.Check(); err != nil {
		return savedAction{}, err
	}
	all, err := c.models.open(ref).actions.get(ctx, kind, func(ctx context.Context) ([]savedAction, error) {
		actions, err := whenFree(ctx, c, ref, func() ([]savedAction, error) {
			return listIntegration(ctx, c, getInModel(ref, string(kind)), string(kind), func(a savedAction) string { return a.ID })
		})
		return actions, c.explainInModel(ctx, ref, err)
	})
	if err != nil {
		return savedAction{}, err
	}
	var names, matches []string
	var found savedAction
	for _, action := range all {
		action.model, action.kind = ref, kind
		if action.ID == nameOrID {
			return action, nil
		}
		if names = append(names, action.Name); action.Name == nameOrID {
			found, matches = action, append(matches, action.ID)
		}
	}
	if len(matches) == 1 {
		return found, nil
	}
	wanted, setting := savedAction{Name: nameOrID, kind: kind}, "users_"+kind.noun()
	if len(matches) > 1 {
		return savedAction{}, wanted.unusable("Several saved actions have that name",
			"could be any of "+strings.Join(matches, ", "), "Set "+setting+" to the ID of the one that you mean.")
	}
	problem := "is not among the model's saved actions"
	if nearest := suggest.Nearest(nameOrID, names); nearest != "" {
		problem += fmt.Sprintf("; the nearest name is %q", nearest)
	}
	return savedAction{}, wanted.unusable("The model has no saved Users "+kind.noun(), problem,
		"Save it in the model, or set "+setting+" to its name or ID.")
}
