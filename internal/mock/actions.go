package mock

import (
	"cmp"
	"slices"
)

// actionCollections maps each path segment to the kinds of action below it.
var actionCollections = map[string][]ActionKind{
	"imports":   {KindImport, KindUsersImport, KindVersionsImport},
	"exports":   {KindExport, KindUsersExport},
	"actions":   {KindDelete, KindOptimizer, KindOrder, KindCopyVersion, KindCreateVersion},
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

	DataSource *dataSource `json:"importDataSource,omitempty"`
}

type dataSource struct {
	Type        string `json:"type"`
	FileID      string `json:"importDataSourceId,omitempty"`
	ModelID     string `json:"sourceModelId,omitempty"`
	ModelName   string `json:"sourceModelName,omitempty"`
	WorkspaceID string `json:"sourceWorkspaceId,omitempty"`
}

// actionTypes has the actionType of each kind under /actions. No source shows that of a create-version action.
var actionTypes = map[ActionKind]string{
	KindDelete: "DELETE_BY_SELECTION", KindOptimizer: "OPTIMIZER", KindOrder: "ORDER_HIERARCHY", KindCopyVersion: "BULK_COPY",
}

type actionHandler func(*call, rights, *Action) reply

func (s *Server) routeActions() {
	for collection, kinds := range actionCollections {
		list := func(c *call, r rights) reply {
			actions := keep(r.model.Actions, func(a *Action) bool { return slices.Contains(kinds, a.Kind) })
			return pageOf(c, collection, actions, func(a *Action) actionRow { return s.actionRow(c, r.model, a) })
		}
		s.inModel("GET /"+collection, reads, list)
		s.inModel("GET /"+collection+"/{$}", reads, list)
		s.inModel("POST /"+collection+"/{action}/tasks", writes, withAction(collection, s.startTask))
		s.inModel("GET /"+collection+"/{action}/tasks", reads, withAction(collection, s.listTasks))
		s.inModel("GET /"+collection+"/{action}/tasks/{task}", reads, s.withTask(s.pollTask))
	}
	s.inModel("GET /imports/{action}", reads, withAction("imports", importMetadata))
	s.inModel("GET /exports/{action}", reads, withAction("exports", s.exportMetadata))
	s.inModel("GET /processes/{action}", reads, withAction("processes", s.processMetadata))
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

// maxActionName is the length at which the API cuts a name.
const maxActionName = 60

func (s *Server) actionRow(c *call, m *Model, a *Action) actionRow {
	name := []rune(a.Name)
	row := actionRow{ID: a.ID, Name: string(name[:min(len(name), maxActionName)]), ActionType: actionTypes[a.Kind]}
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
	case KindVersionsImport:
		row.ImportType = "VERSIONS"
	default:
	}
	if row.ImportType != "" && c.query("showImportDataSource") == "true" {
		row.DataSource = &dataSource{Type: "FILE", FileID: row.DataSourceID}
		if source := s.models[a.SourceModel]; source != nil {
			row.DataSource = &dataSource{Type: "MODEL", ModelID: source.ID, ModelName: source.Name, WorkspaceID: source.Workspace}
		}
	}
	return row
}

func (s *Server) processMetadata(c *call, r rights, process *Action) reply {
	steps := convert(process.Steps, func(name string) actionRow {
		row := s.actionRow(c, r.model, r.model.Action(name))
		switch {
		case row.ImportType != "":
			row.ActionType = "IMPORT"
		case row.ExportType != "":
			row.ActionType = "EXPORT"
		}
		return row
	})
	return c.object("processMetadata", struct {
		Name    string      `json:"name"`
		Actions []actionRow `json:"actions,omitempty"`
	}{s.actionRow(c, r.model, process).Name, steps})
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
	if a.SourceModel != "" {
		return c.object("importMetadata", struct {
			Name string `json:"name"`
			Type string `json:"type"`
		}{a.Name, "MODEL"})
	}
	headers := a.headers()
	return c.object("importMetadata", struct {
		Name   string `json:"name"`
		Type   string `json:"type"`
		Source source `json:"source"`
	}{a.Name, "FILE", source{cmp.Or(a.Encoding, UTF8), a.separators(), `"`, 1, 2, headers, len(headers)}})
}

func (s *Server) exportMetadata(c *call, r rights, a *Action) reply {
	headers := s.exportHeaders(r.model, a)
	return c.object("exportMetadata", struct {
		Encoding    string   `json:"encoding"`
		Format      string   `json:"exportFormat"`
		Separator   string   `json:"separator"`
		Delimiter   string   `json:"delimiter"`
		Headers     []string `json:"headerNames"`
		ColumnCount int      `json:"columnCount"`
	}{cmp.Or(a.Encoding, UTF8), a.format(), string(a.separator()), `"`, headers, len(headers)})
}
