package inventory

import (
	"cmp"
	"context"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/review"
)

// readActivity records no coverage, since an unreadable log hides nobody's access.
func (c *collector) readActivity(ctx context.Context) {
	if !c.options.Activity {
		return
	}
	counts, err := cmp.Or(c.options.ActivityLog, NewActivityLog(c.client)).download(ctx)
	if err != nil {
		c.tenant.Activity = review.Activity{Unread: c.gapReason(err)}
		return
	}
	// An event may name a model without its workspace.
	workspaces := map[anaplan.ModelID]anaplan.WorkspaceID{}
	for _, model := range c.tenant.Models {
		workspaces[model.ID] = model.WorkspaceID
	}
	last := map[anaplan.Grant]time.Time{}
	for userID, tallies := range counts.byUser {
		for i, seen := range tallies {
			modelID, at := counts.activities[i].ModelID, time.UnixMilli(seen.last).UTC()
			role := anaplan.ModelRoleGrant(anaplan.ModelRef{WorkspaceID: workspaces[modelID], ModelID: modelID}, userID)
			if role.WorkspaceID != "" && at.After(last[role]) {
				last[role] = at
			}
		}
	}
	c.tenant.Activity = review.Activity{Last: last}
}
