package anaplan

import (
	"maps"
	"slices"
	"time"
)

// AuditDays is how long Anaplan keeps events, and the most that one query may span.
const AuditDays = 30

// AccessAction is a kind of change to someone's access, by the provider's own name.
type AccessAction string

// The actions that need a rule of their own when an event is read.
const (
	ActionModelRoleChanged  AccessAction = "model_role_changed"
	ActionRoleGrantDenied   AccessAction = "admin_role_grant_denied"
	ActionRoleRemovalDenied AccessAction = "admin_role_removal_denied"
)

var accessActions = map[string]AccessAction{
	"AUTHZ-3": "admin_role_given", "AUTHZ-6": "admin_role_removed",
	"AUTHZ-4": ActionRoleGrantDenied, "AUTHZ-7": ActionRoleRemovalDenied,
	"USR-1": "account_created", "USR-3": "account_enabled", "USR-4": "account_disabled", "USR-26": "account_email_changed",
	"USR-30": "visitor_added", "USR-31": "visitor_removed",
	"USR-21": "workspace_joined", "USR-22": "workspace_left",
	"USR-23": ActionModelRoleChanged, "USR-24": ActionModelRoleChanged,
	"USR-25": "workspace_admin_changed",
	"USR-57": "sso_exception_given", "USR-58": "sso_exception_removed",
}

// AccessActions lists the kinds of change that the audit log records.
func AccessActions() []AccessAction {
	return SortedSet(slices.Collect(maps.Values(accessActions)))
}

// Codes lists Anaplan's codes for the action.
func (a AccessAction) Codes() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(accessActions)), func(code string) bool { return accessActions[code] != a })
}

// AccessEvent is one change to someone's access, or an attempt at one.
type AccessEvent struct {
	ID, Code, Message string
	Action            AccessAction
	Time              time.Time
	Success           bool
	// ActorID is a user's ID, or starts with INTERNAL_ for one of Anaplan's own processes.
	ActorID, ObjectID string
	// WorkspaceID, ModelID and Role are empty unless Attributes has them under the expected names.
	WorkspaceID WorkspaceID
	ModelID     ModelID
	Role        string
	// Attributes is the event's free-form JSON object, or empty.
	Attributes string
}

// AccessActionOf is the action behind one of Anaplan's event codes, or empty if the event changes no access.
func AccessActionOf(code string) AccessAction { return accessActions[code] }
