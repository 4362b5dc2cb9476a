package client

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// probedModels bounds the search for the saved actions: listing them can wake a model.
const probedModels = 3

type probedModel struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	ActiveState string `json:"activeState"`
}

func (p *probe) readModels(ctx context.Context) (err error) {
	p.models, err = listIntegration(ctx, p.Client, get(integrationAPI, "models"), "models", func(m probedModel) string { return m.ID })
	return err
}

// findUserActions looks for one model that is set up for model roles. It starts no task.
func (p *probe) findUserActions(ctx context.Context) error {
	models := slices.DeleteFunc(p.models, func(m probedModel) bool { return m.ActiveState == "ARCHIVED" })
	if len(models) == 0 {
		return skipped("The caller sees no model to try it in.")
	}
	models = models[:min(len(models), probedModels)]
	for _, model := range models {
		has := func(kind, wanted string) (bool, error) {
			actions, err := listIntegration(ctx, p.Client, get(integrationAPI, "models", strings.ToUpper(model.ID), kind), kind, func(a probedModel) string { return a.ID })
			if StatusOf(err)/100 == http.StatusBadRequest/100 {
				return false, nil
			}
			return slices.ContainsFunc(actions, func(a probedModel) bool { return a.Name == wanted || a.ID == wanted }), err
		}
		found, err := has("imports", p.usersImport)
		if found {
			found, err = has("exports", p.usersExport)
		}
		if found || err != nil {
			return err
		}
	}
	return skipped(fmt.Sprintf("None of the %d models tried shows the caller both %q and %q. Model roles need those saved actions, and a workspace administrator.",
		len(models), p.usersImport, p.usersExport))
}

func (p *probe) readAudit(ctx context.Context) error {
	r := get(auditAPI, "events")
	r.query = url.Values{"intervalInHours": {"1"}, "limit": {"1"}}
	return errorOf(fetch[struct {
		Response []json.RawMessage `json:"response"`
	}](ctx, p.Client, r))
}
