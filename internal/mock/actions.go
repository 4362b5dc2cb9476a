package mock

import (
	"cmp"
	"slices"
)

// actionCollections maps each path segment to the kinds of action below it.
var actionCollections = map[string][]ActionKind{
	"imports":   {KindImport, KindUsersImport},
	"exports":   {KindExport, KindUsersExport},
	"actions":   {KindDelete, KindOptimizer},
	"processes": {KindProcess},
}

type actionRow struct {
	ID           string `json:"id"`
	Name         string `json:"name"`
	ActionType   string `json:"actionType,omitempty"`
	ImportType   string `json:"importType,omitempty"`
	DataSourceID string `json:"importDataSourceId,omitempty"`
	ExportType   string `json:"exportType,omitempty"`
	ExportFormat string `json:"exportFormat,omitempty"`
	Encoding     string `json:"encoding,omitempty"`
}

type actionHandler func(*call, rights, *Action) reply

func (s *Server) routeActions() {
	for collection, kinds := range actionCollections {
		list := func(c *call, r rights) reply {
			actions := keep(r.model.Actions, func(a *Action) bool { return slices.Contains(kinds, a.Kind) })
			return pageOf(c, collection, actions, func(a *Action) actionRow { return newActionRow(r.model, a) })
		}
		s.inModel("GET /"+collection, reads, list)
		s.inModel("GET /"+collection+"/{$}", reads, list)
		s.inModel("POST /"+collection+"/{action}/tasks", writes, withAction(collection, s.startTask))
		s.inModel("GET /"+collection+"/{action}/tasks", reads, withAction(collection, s.listTasks))
		s.inModel("GET /"+collection+"/{action}/tasks/{task}", reads, s.withTask(s.pollTask))
	}
	s.inModel("GET /imports/{action}", reads, withAction("imports", importMetadata))
	s.inModel("GET /exports/{action}", reads, withAction("exports", exportMetadata))
	s.routeDumps()
}

func withAction(collection string, h actionHandler) modelHandler {
	return func(c *call, r rights) reply {
		a := find(r.model.Actions, func(a *Action) bool { return a.ID == c.path("action") })
		if a == nil || !slices.Contains(actionCollections[collection], a.Kind) {
			return c.notFound()
		}
		return h(c, r, a)
	}
}

func newActionRow(m *Model, a *Action) actionRow {
	row := actionRow{ID: a.ID, Name: a.Name}
	if file := m.File(a.File); file != nil {
		row.DataSourceID = file.ID
	}
	switch a.Kind {
	case KindImport:
		row.ImportType = "MODULE_DATA"
	case KindUsersImport:
		row.ImportType = "USERS"
	case KindExport, KindUsersExport:
		row.ExportType, row.ExportFormat, row.Encoding = "GRID_CURRENT_PAGE", a.format(), cmp.Or(a.Encoding, UTF8)
	case KindDelete:
		row.ActionType = "DELETE_BY_SELECTION"
	case KindOptimizer:
		row.ActionType = "OPTIMIZER"
	case KindProcess:
	}
	return row
}

func importMetadata(c *call, _ rights, a *Action) reply {
	type source struct {
		Encoding     string   `json:"textEncoding"`
		Separator    string   `json:"columnSeparator"`
		Delimiter    string   `json:"textDelimiter"`
		HeaderRow    int      `json:"headerRow"`
		FirstDataRow int      `json:"firstDataRow"`
		Headers      []string `json:"headerNames"`
		ColumnCount  int      `json:"columnCount"`
	}
	headers := a.headers()
	return c.object("importMetadata", struct {
		Name   string `json:"name"`
		Type   string `json:"type"`
		Source source `json:"source"`
	}{a.Name, "FILE", source{cmp.Or(a.Encoding, UTF8), a.separators(), `"`, 1, 2, headers, len(headers)}})
}

func exportMetadata(c *call, _ rights, a *Action) reply {
	headers := a.headers()
	return c.object("exportMetadata", struct {
		Encoding    string   `json:"encoding"`
		Format      string   `json:"exportFormat"`
		Separator   string   `json:"separator"`
		Delimiter   string   `json:"delimiter"`
		Headers     []string `json:"headerNames"`
		ColumnCount int      `json:"columnCount"`
	}{cmp.Or(a.Encoding, UTF8), a.format(), string(a.separator()), `"`, headers, len(headers)})
}
