package anaplan

import "time"

// ActionKind says what an action in a model does.
type ActionKind string

// The kinds of action.
const (
	ImportAction         ActionKind = "import"
	UsersImportAction    ActionKind = "users_import"
	VersionsImportAction ActionKind = "versions_import"
	ExportAction         ActionKind = "export"
	// UsersExportAction is known by its name alone: no API gives an export's source.
	UsersExportAction ActionKind = "users_export"
	// AdHocExportAction is an export by hand, without a saved action.
	AdHocExportAction ActionKind = "ad_hoc_export"
	DeleteAction      ActionKind = "delete"
	ProcessAction     ActionKind = "process"
	OptimizerAction   ActionKind = "optimizer"
	// OtherAction orders a list, copies or creates a version, or the like.
	OtherAction ActionKind = "other"
)

// MaxActionName is the number of characters at which the API cuts an action's name.
const MaxActionName = 60

// Action is a saved action of a model.
type Action struct {
	ID, Name string
	Kind     ActionKind
	// Source is the model that a model-to-model import reads.
	Source ModelID
}

// ActivityKind is a way in which the audit log shows a user at work.
type ActivityKind string

// The kinds of activity.
const (
	SignedIn    ActivityKind = "sign_in"
	OpenedModel ActivityKind = "model_opened"
	RanAction   ActivityKind = "action_run"
	// ChangedAccess is a change that the user made to someone's access.
	ChangedAccess ActivityKind = "access_change"
)

// Activity is what a user did, and where. What does not apply, or was not logged, is empty.
type Activity struct {
	Kind        ActivityKind
	WorkspaceID WorkspaceID
	ModelID     ModelID
	// ActionKind and ActionID are for RanAction. An action that was not saved has no ID.
	ActionKind ActionKind
	ActionID   string
	// Change is for ChangedAccess.
	Change AccessAction
}

// ActivityEvent is one entry of the audit log in which a user succeeded in doing something.
type ActivityEvent struct {
	Activity
	UserID UserID
	Time   time.Time
}
