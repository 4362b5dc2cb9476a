package mock

import (
	"maps"
	"slices"
)

// The model roles that exist in every model.
const (
	FullAccess = "Full Access"
	NoAccess   = "No Access"
)

// Model is a model with its roles, objects and saved actions. Inside it, things refer to each other by name.
type Model struct {
	ID        string       `json:"id,omitempty"`
	Name      string       `json:"name"`
	Workspace string       `json:"workspace"`
	State     ModelState   `json:"state,omitempty"`
	Modules   []*Object    `json:"modules,omitempty"`
	Lists     []*Object    `json:"lists,omitempty"`
	Files     []*File      `json:"files,omitempty"`
	Actions   []*Action    `json:"actions,omitempty"`
	Roles     []*ModelRole `json:"roles,omitempty"`
	// SelectiveLists have selective access turned on. So has any list in which a user holds some.
	SelectiveLists []string `json:"selective_lists,omitempty"`
}

// ModelState says whether a model can take requests. The zero value is an open model in standard mode.
type ModelState string

// The states in which a model refuses some or all requests.
const (
	StateBusy     ModelState = "busy"
	StateMoved    ModelState = "moved"
	StateArchived ModelState = "archived"
	StateLocked   ModelState = "locked"
	StateOffline  ModelState = "offline"
	StateDeployed ModelState = "deployed"
)

// Object is a module or a list. A module's default view has the module's ID and name.
type Object struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name"`
}

// File is the data source of an import.
type File struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name"`
	// Default is the shared content, used by a caller who has no private upload.
	Default string `json:"default,omitempty"`
}

// ActionKind says what a saved action does.
type ActionKind string

// The kinds of saved action.
const (
	KindImport      ActionKind = "import"
	KindExport      ActionKind = "export"
	KindDelete      ActionKind = "delete"
	KindProcess     ActionKind = "process"
	KindOptimizer   ActionKind = "optimizer"
	KindUsersImport ActionKind = "users_import"
	KindUsersExport ActionKind = "users_export"

	KindVersionsImport ActionKind = "versions_import"
	KindOrder          ActionKind = "order"
	KindCopyVersion    ActionKind = "copy_version"
	KindCreateVersion  ActionKind = "create_version"
)

// The encodings of a Users import or export.
const (
	UTF8    = "UTF-8"
	UTF16LE = "UTF-16LE"
	Latin1  = "ISO-8859-1"
)

// Action is a saved action.
type Action struct {
	ID   string     `json:"id,omitempty"`
	Name string     `json:"name"`
	Kind ActionKind `json:"kind"`
	// Module is an import's target or an export's source.
	Module string `json:"module,omitempty"`
	// File is an import's data source.
	File string `json:"file,omitempty"`
	// SourceModel is the model that a model-to-model import reads, in place of a file.
	SourceModel string `json:"source_model,omitempty"`
	// Steps are the actions of a process.
	Steps []string `json:"steps,omitempty"`
	// Default is an export's shared file, downloaded by a caller who has not run the export.
	Default string `json:"default,omitempty"`

	// Encoding is that of the file which a Users import reads or a Users export writes; UTF-8 by default.
	Encoding string `json:"encoding,omitempty"`
	// Tabs separates that file's columns with tabs in place of commas.
	Tabs bool `json:"tabs,omitempty"`
	// Separators are all the characters at which a Users import splits a row, joined. They replace Tabs.
	Separators string `json:"separators,omitempty"`
	// EmailColumn and RoleColumn replace the usual headers of that file.
	EmailColumn string `json:"email_column,omitempty"`
	RoleColumn  string `json:"role_column,omitempty"`
	// BlankFirstHeader leaves the header of a Users export's e-mail column empty.
	BlankFirstHeader bool `json:"blank_first_header,omitempty"`
	// RowPerItem repeats a user in a Users export for each selective-access item. Otherwise a cell joins the items with commas.
	RowPerItem bool `json:"row_per_item,omitempty"`
	// IgnoreRows and FailRows list e-mail addresses whose rows a Users import skips: with only a count, or with a dump.
	IgnoreRows []string `json:"ignore_rows,omitempty"`
	FailRows   []string `json:"fail_rows,omitempty"`
	// FailWith makes every task of the action end unsuccessfully with this type of failure.
	FailWith string `json:"fail_with,omitempty"`
}

// Access is what a model role may do in a module.
type Access string

// The levels of module access.
const (
	None  Access = "none"
	Read  Access = "read"
	Write Access = "write"
)

// ModelRole is a role that a model defines besides Full Access and No Access.
type ModelRole struct {
	Name    string            `json:"name"`
	Modules map[string]Access `json:"modules,omitempty"`
	Lists   []string          `json:"lists,omitempty"`
	Actions []string          `json:"actions,omitempty"`
}

// Action finds a saved action by ID or name, or returns nil.
func (m *Model) Action(idOrName string) *Action {
	return find(m.Actions, func(a *Action) bool { return a.ID == idOrName || a.Name == idOrName })
}

// File finds an import's data source by ID or name, or returns nil.
func (m *Model) File(idOrName string) *File {
	return find(m.Files, func(f *File) bool { return f.ID == idOrName || f.Name == idOrName })
}

// Module finds a module by ID or name, or returns nil.
func (m *Model) Module(idOrName string) *Object { return findObject(m.Modules, idOrName) }

// List finds a list by ID or name, or returns nil.
func (m *Model) List(idOrName string) *Object { return findObject(m.Lists, idOrName) }

// Role finds one of the model's own roles by name, or returns nil.
func (m *Model) Role(name string) *ModelRole {
	return find(m.Roles, func(r *ModelRole) bool { return r.Name == name })
}

func findObject(objects []*Object, idOrName string) *Object {
	return find(objects, func(o *Object) bool { return o.ID == idOrName || o.Name == idOrName })
}

func (m *Model) knowsRole(name string) bool {
	return name == FullAccess || name == NoAccess || m.Role(name) != nil
}

func (m *Model) clone() *Model {
	c := *m
	c.SelectiveLists = slices.Clone(m.SelectiveLists)
	c.Modules = convert(m.Modules, func(o *Object) *Object { return new(*o) })
	c.Lists = convert(m.Lists, func(o *Object) *Object { return new(*o) })
	c.Files = convert(m.Files, func(f *File) *File { return new(*f) })
	c.Actions = convert(m.Actions, func(a *Action) *Action {
		copied := *a
		copied.Steps, copied.IgnoreRows, copied.FailRows = slices.Clone(a.Steps), slices.Clone(a.IgnoreRows), slices.Clone(a.FailRows)
		return &copied
	})
	c.Roles = convert(m.Roles, func(r *ModelRole) *ModelRole {
		return &ModelRole{r.Name, maps.Clone(r.Modules), slices.Clone(r.Lists), slices.Clone(r.Actions)}
	})
	return &c
}
