package anaplan

// The model roles that exist in every model and appear in no grid.
const (
	FullAccess = "Full Access"
	NoAccess   = "No Access"
)

// ModelState is whether a model takes requests. The zero value is unknown.
type ModelState string

// The states of a model.
const (
	StateStandard ModelState = "standard"
	StateDeployed ModelState = "deployed"
	StateLocked   ModelState = "locked"
	StateOffline  ModelState = "offline"
	StateArchived ModelState = "archived"
)

// ModelStates lists every state.
func ModelStates() []ModelState {
	return []ModelState{StateStandard, StateDeployed, StateLocked, StateOffline, StateArchived}
}

// Model is a model as Anaplan lists it.
type Model struct {
	ID            ModelID
	Name          string
	WorkspaceID   WorkspaceID
	WorkspaceName string
	ActiveState   string
}

// Ref names the model.
func (m Model) Ref() ModelRef { return ModelRef{m.WorkspaceID, m.ID} }

// State is empty for a state that Anaplan does not document.
func (m Model) State() ModelState {
	return map[string]ModelState{
		"UNLOCKED": StateStandard, "PRODUCTION": StateDeployed, "LOCKED": StateLocked,
		"MAINTENANCE": StateOffline, "PRODUCTION_MAINTENANCE": StateOffline, "ARCHIVED": StateArchived,
	}[m.ActiveState]
}

// ModelUser is a member of a workspace with their role in one of its models.
type ModelUser struct {
	// ID is empty where the export has no User ID column.
	ID                         UserID
	Email, FirstName, LastName string
	// Role is spelled as in the model, and is NoAccess for a member without one.
	Role string
}

// SelectiveAccess is what a model's Users export shows of selective access.
type SelectiveAccess struct {
	// Columns are the headings "<List> Write" and "<List> Read" that the export has.
	Columns []string
	Grants  []SelectiveGrant
}

// SelectiveGrant is one user's access to one list at one level.
type SelectiveGrant struct {
	User ModelUser
	// Column is the export's heading, of which List and Level ("read" or "write") are the parts.
	Column, List, Level string
	// Items are the export's cells. One may join several items, whose names can hold commas.
	Items []string
}

// UsersActions names a model's two saved Users actions, each by name or ID, and the columns of their files.
type UsersActions struct{ UsersImport, UsersExport, EmailColumn, RoleColumn string }
