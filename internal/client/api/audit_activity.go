// Anaplan's reference: "Audit API", the user activity events.

package api

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

var runCodes = map[string]anaplan.ActionKind{
	"USR-51": anaplan.ImportAction, "USR-52": anaplan.ImportAction, "USR-42": anaplan.ImportAction, "USR-54": anaplan.ImportAction,
	"USR-50": anaplan.UsersImportAction, "USR-53": anaplan.VersionsImportAction,
	"USR-36": anaplan.ExportAction, "USR-32": anaplan.AdHocExportAction,
	"USR-38": anaplan.DeleteAction, "USR-41": anaplan.ProcessAction, "USR-40": anaplan.OptimizerAction, "USR-20": anaplan.OtherAction,
}

// unsavedActionID is the actionId of a run without a saved action.
const unsavedActionID = "-1"

// EachActivityEvent calls visit once for each thing that a user did between two times in Unix milliseconds. It keeps no event.
func (c *Client) EachActivityEvent(ctx context.Context, from, to int64, visit func(anaplan.ActivityEvent)) error {
	for _, category := range AuditCategories(anaplan.AccessActions()) {
		err := c.eachAuditRow(ctx, category, from, to, map[string]bool{}, func(row auditRow) {
			if event, ok := row.activity(); ok && strings.HasPrefix(row.Code, category.codePrefix) {
				visit(event)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (row auditRow) activity() (anaplan.ActivityEvent, bool) {
	event := anaplan.ActivityEvent{UserID: idOrEmpty[anaplan.UserID](row.UserID), Time: time.UnixMilli(row.Date).UTC()}
	code := row.code()
	if event.UserID == "" || !row.succeeded() {
		return event, false
	}
	if code == "USR-8" {
		event.Kind = anaplan.SignedIn
		return event, true
	}
	var named struct {
		WorkspaceID string `json:"workspaceId"`
		ModelID     string `json:"modelId"`
		// ActionID may be a string or a number.
		ActionID json.RawMessage `json:"actionId"`
	}
	_ = json.Unmarshal(row.Attributes, &named) // The object is free-form; what does not fit is not known.
	event.WorkspaceID, event.ModelID = idOrEmpty[anaplan.WorkspaceID](named.WorkspaceID), idOrEmpty[anaplan.ModelID](named.ModelID)
	if event.Change = anaplan.AccessActionOf(code); event.Change != "" {
		event.Kind = anaplan.ChangedAccess
		return event, true
	}
	event.ModelID = cmp.Or(event.ModelID, idOrEmpty[anaplan.ModelID](row.ObjectID))
	if code == "USR-13" || code == "USR-19" {
		event.Kind = anaplan.OpenedModel
		return event, true
	}
	event.Kind, event.ActionKind = anaplan.RanAction, runCodes[code]
	if id := strings.Trim(string(named.ActionID), `"`); id != unsavedActionID && id != "null" && event.ActionKind != anaplan.AdHocExportAction {
		event.ActionID = id
	}
	return event, event.ActionKind != ""
}

// idOrEmpty is empty for text that is no ID, as the log's free-form fields may hold.
func idOrEmpty[T anaplan.ID](text string) T {
	if !anaplan.ValidID(text) {
		return ""
	}
	return anaplan.CanonicalID[T](text)
}
