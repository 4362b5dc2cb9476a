package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/permission"
)

// AuditDays is how long Anaplan keeps events, and the most that one query may span.
const AuditDays = 30

const (
	auditPageSize = 10_000
	// A period with more events than this is read in halves. Sign-ins share a category with access
	// changes, and a large tenant has a million of them a month.
	auditPeriodRows = 100_000
)

// AccessAction is a kind of change to someone's access, by the provider's own name.
type AccessAction string

var accessActions = map[string]AccessAction{
	"AUTHZ-3": "admin_role_given", "AUTHZ-6": "admin_role_removed",
	"USR-21": "workspace_joined", "USR-22": "workspace_left",
	"USR-23": "model_role_changed", "USR-24": "model_role_changed",
	"USR-25": "workspace_admin_changed",
	"USR-57": "sso_exception_given", "USR-58": "sso_exception_removed",
}

// AccessActions lists the kinds of change that the audit log records.
func AccessActions() []AccessAction {
	var actions []AccessAction
	for _, action := range accessActions {
		actions = append(actions, action)
	}
	slices.Sort(actions)
	return slices.Compact(actions)
}

// AccessEvent is one change to someone's access.
type AccessEvent struct {
	ID, Code, Message string
	Action            AccessAction
	Time              time.Time
	Success           bool
	// ActorID is a user's ID, or starts with INTERNAL_ for one of Anaplan's own processes.
	ActorID, ObjectID string
	// WorkspaceID, ModelID and Role are empty unless Attributes has them under the expected names.
	WorkspaceID, ModelID, Role string
	// Attributes is the event's free-form JSON object, or empty.
	Attributes string
}

type auditRow struct {
	// ID is too large for a float64.
	ID         json.Number     `json:"id"`
	Code       string          `json:"eventTypeId"`
	UserID     string          `json:"userId"`
	ObjectID   string          `json:"objectId"`
	Message    string          `json:"message"`
	Success    *bool           `json:"success"`
	Date       int64           `json:"eventDate"`
	Attributes json.RawMessage `json:"additionalAttributes"`
}

func (row auditRow) event() AccessEvent {
	var named struct {
		WorkspaceID string `json:"workspaceId"`
		ModelID     string `json:"modelId"`
		Role        string `json:"roleName"`
	}
	_ = json.Unmarshal(row.Attributes, &named) // The object is free-form; whatever does not fit stays in Attributes.
	event := AccessEvent{
		ID: row.ID.String(), Code: row.Code, Message: row.Message, Action: accessActions[row.Code], Time: time.UnixMilli(row.Date).UTC(),
		Success: row.Success == nil || *row.Success, ActorID: row.UserID, ObjectID: row.ObjectID,
		WorkspaceID: strings.ToLower(named.WorkspaceID), ModelID: strings.ToUpper(named.ModelID), Role: named.Role,
	}
	if string(row.Attributes) != "null" {
		event.Attributes = string(row.Attributes)
	}
	for _, role := range permission.Roles() {
		if event.Action != "model_role_changed" && (strings.EqualFold(named.Role, role.Title()) || strings.EqualFold(named.Role, string(role))) {
			event.Role = string(role)
		}
	}
	return event
}

// AccessEvents lists the changes of the given kinds in the last days, the newest first.
func (c *Client) AccessEvents(ctx context.Context, days int, actions []AccessAction) ([]AccessEvent, error) {
	// A fixed end keeps new events from shifting the pages.
	end := time.Now()
	start := end.Add(-time.Duration(days) * 24 * time.Hour)
	var events []AccessEvent
	for _, category := range []auditCategory{{"access_control", "AUTHZ-", actions}, {"user_activity", "USR-", actions}} {
		if !category.needed() {
			continue
		}
		found, err := c.auditPeriod(ctx, category, start.UnixMilli(), end.UnixMilli())
		if lacksRole(err) && !explained(err) {
			return nil, &Refusal{
				Kind: ErrDenied, Layer: permission.LayerRole, Summary: "The caller cannot read the audit log", Cause: err,
				Reason: "That needs the Tenant Auditor role, which " + c.CallerLabel() + " does not hold.",
				Remedy: "Ask a Tenant Administrator to assign it.",
			}
		}
		if err != nil {
			return nil, err
		}
		events = append(events, found...)
	}
	slices.SortFunc(events, func(a, b AccessEvent) int { return cmp.Or(b.Time.Compare(a.Time), strings.Compare(b.ID, a.ID)) })
	return slices.CompactFunc(events, func(a, b AccessEvent) bool { return a.ID == b.ID }), nil
}

// auditCategory is one value of the query's type, and the actions that are wanted.
type auditCategory struct {
	name, codePrefix string
	actions          []AccessAction
}

func (category auditCategory) wants(code string) bool {
	return strings.HasPrefix(code, category.codePrefix) && slices.Contains(category.actions, accessActions[code])
}

func (category auditCategory) needed() bool {
	for code := range accessActions {
		if category.wants(code) {
			return true
		}
	}
	return false
}

var errPeriodTooFull = errors.New("too many events for one query")

func (c *Client) auditPeriod(ctx context.Context, category auditCategory, from, to int64) ([]AccessEvent, error) {
	r := get(auditAPI, "events")
	rows, err := readAll(ctx, c, r, func(row auditRow) string { return row.ID.String() }, func(offset int) (page[auditRow], error) {
		result, err := c.auditPage(ctx, category, from, to, offset)
		if result.total > auditPeriodRows && to-from > time.Hour.Milliseconds() {
			return result, errPeriodTooFull
		}
		return result, err
	})
	if errors.Is(err, errPeriodTooFull) {
		// The halves share their middle, since no source says which ends of a period are included.
		middle := from + (to-from)/2
		older, err := c.auditPeriod(ctx, category, from, middle)
		if err != nil {
			return nil, err
		}
		newer, err := c.auditPeriod(ctx, category, middle, to)
		return append(older, newer...), err
	}
	var events []AccessEvent
	for _, row := range rows {
		if category.wants(row.Code) {
			events = append(events, row.event())
		}
	}
	return events, err
}

func (c *Client) auditPage(ctx context.Context, category auditCategory, from, to int64, offset int) (page[auditRow], error) {
	r := get(auditAPI, "events")
	r.accept = "application/json"
	r.query = url.Values{
		"type": {category.name}, "dateFrom": {strconv.FormatInt(from, 10)}, "dateTo": {strconv.FormatInt(to, 10)},
		"limit": {strconv.Itoa(auditPageSize)}, "offset": {strconv.Itoa(offset)},
	}
	body, err := fetch[struct {
		Meta struct {
			Paging struct {
				TotalSize *int `json:"totalSize"`
			} `json:"paging"`
		} `json:"meta"`
		Response []auditRow `json:"response"`
	}](ctx, c, r)
	total := body.Meta.Paging.TotalSize
	switch {
	case err != nil:
		return page[auditRow]{}, err
	case total == nil && body.Response != nil && len(body.Response) == 0 && offset == 0:
		return page[auditRow]{}, nil // meta is optional, and an empty list needs no paging.
	case total == nil || body.Response == nil && *total > offset:
		return page[auditRow]{}, r.misshapen("meta.paging.totalSize or response is missing")
	case slices.ContainsFunc(body.Response, func(row auditRow) bool { return row.ID == "" || row.Code == "" || row.Date == 0 }):
		return page[auditRow]{}, r.misshapen("an event lacks id, eventTypeId or eventDate")
	}
	return page[auditRow]{body.Response, *total}, nil
}
