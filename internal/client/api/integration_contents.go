// Anaplan's reference: "Integration API v2.0", the lists of a model's actions and modules, and a process's metadata.

package api

import (
	"context"
	"net/url"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

type wireAction struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	ActionType string `json:"actionType"`
	ImportType string `json:"importType"`
	DataSource struct {
		ModelID anaplan.ModelID `json:"sourceModelId"`
	} `json:"importDataSource"`
}

var (
	actionTypes = map[string]anaplan.ActionKind{
		"IMPORT": anaplan.ImportAction, "EXPORT": anaplan.ExportAction, "DELETE_BY_SELECTION": anaplan.DeleteAction, "OPTIMIZER": anaplan.OptimizerAction,
	}
	importTypes = map[string]anaplan.ActionKind{"USERS": anaplan.UsersImportAction, "VERSIONS": anaplan.VersionsImportAction}
)

// action takes kind for a row whose types do not tell more.
func (w wireAction) action(kind anaplan.ActionKind) anaplan.Action {
	if told, ok := importTypes[w.ImportType]; ok {
		kind = told
	} else if told, ok := actionTypes[w.ActionType]; ok {
		kind = told
	}
	return anaplan.Action{ID: w.ID, Name: w.Name, Kind: kind, Source: w.DataSource.ModelID}
}

func withImportSources(r transport.Request) transport.Request {
	r.Query = url.Values{"showImportDataSource": {"true"}}
	return r
}

// AllActions lists a model's imports, exports, other actions and processes. It is never nil without an error.
func (c *Client) AllActions(ctx context.Context, ref anaplan.ModelRef) ([]anaplan.Action, error) {
	actions := []anaplan.Action{}
	for _, list := range []struct {
		request transport.Request
		kind    anaplan.ActionKind
	}{
		{withImportSources(getInModel(ref, "imports")), anaplan.ImportAction}, {getInModel(ref, "exports"), anaplan.ExportAction},
		{getInModel(ref, "actions"), anaplan.OtherAction}, {getInModel(ref, "processes"), anaplan.ProcessAction},
	} {
		field := list.request.Path[len(list.request.Path)-1]
		rows, err := listIntegration(ctx, c, list.request, field, func(w wireAction) string { return w.ID })
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			actions = append(actions, row.action(list.kind))
		}
	}
	return actions, nil
}

// ProcessSteps lists the actions of a process, in the order in which they run.
func (c *Client) ProcessSteps(ctx context.Context, ref anaplan.ModelRef, processID string) ([]anaplan.Action, error) {
	r := withImportSources(getInModel(ref, "processes", processID))
	body, err := transport.Fetch[struct {
		Process struct {
			Name    string       `json:"name"`
			Actions []wireAction `json:"actions"`
		} `json:"processMetadata"`
	}](ctx, c.conn, r)
	switch steps := body.Process.Actions; {
	case err != nil:
		return nil, err
	case body.Process.Name == "" && steps == nil:
		return nil, r.ShapeError("processMetadata is missing")
	case slices.ContainsFunc(steps, func(w wireAction) bool { return w.ID == "" || w.Name == "" }):
		return nil, r.ShapeError("a step lacks id or name")
	}
	return mapped(body.Process.Actions, func(w wireAction) anaplan.Action { return w.action(anaplan.OtherAction) }), nil
}

// ModuleNames lists the modules that the caller's own role can read.
func (c *Client) ModuleNames(ctx context.Context, ref anaplan.ModelRef) ([]string, error) {
	type module struct {
		ID   string `json:"id"`
		Name string `json:"name"`
	}
	modules, err := listIntegration(ctx, c, getInModel(ref, "modules"), "modules", func(m module) string { return m.ID })
	return mapped(modules, func(m module) string { return m.Name }), err
}
