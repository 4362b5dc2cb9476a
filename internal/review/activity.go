package review

import (
	"cmp"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// NotSeen is the LastUse of a model role that the audit log does not show in use. The role may be needed all the same.
const NotSeen = "not seen"

// Activity is what the audit log shows of the use of model roles.
type Activity struct {
	// Last has the latest use of each model role that was seen.
	Last map[anaplan.Grant]time.Time
	// Unread is why the log could not be read, or empty.
	Unread string
}

// addLastUse leaves LastUse empty where it is not known: the log is unread, or the holder has no ID to look for.
func (r *Review) addLastUse(activity Activity) {
	if r.activityUnread = activity.Unread; !r.options.Activity || activity.Unread != "" {
		return
	}
	for g := range r.Grants() {
		if g.Kind == anaplan.KindModelRole && g.UserID != "" {
			role := anaplan.ModelRoleGrant(anaplan.ModelRef{WorkspaceID: g.WorkspaceID, ModelID: g.ModelID}, g.UserID)
			g.LastUse = cmp.Or(day(activity.Last[role]), NotSeen)
		}
	}
}
