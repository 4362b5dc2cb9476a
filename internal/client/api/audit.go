// Anaplan's reference: "Audit API".

package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

const (
	auditPageSize = 10_000
	// A period with more events than this is read in halves. Sign-ins share a category with access
	// changes, and a large tenant has a million of them a month.
	auditPeriodRows = 100_000
)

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

// code is the event's code without leading zeros: Anaplan writes both USR-4 and USR-04.
func (row auditRow) code() string {
	prefix, number, _ := strings.Cut(row.Code, "-")
	return prefix + "-" + strings.TrimLeft(number, "0")
}

func (row auditRow) succeeded() bool {
	// A denial's own success field could mean only that the refusal worked.
	action := anaplan.AccessActionOf(row.code())
	return action != anaplan.ActionRoleGrantDenied && action != anaplan.ActionRoleRemovalDenied && (row.Success == nil || *row.Success)
}

func (row auditRow) event() anaplan.AccessEvent {
	var named struct {
		WorkspaceID anaplan.WorkspaceID `json:"workspaceId"`
		ModelID     anaplan.ModelID     `json:"modelId"`
		Role        string              `json:"roleName"`
		ModelRole   string              `json:"modelRoleName"`
	}
	_ = json.Unmarshal(row.Attributes, &named) // The object is free-form; whatever does not fit stays in Attributes.
	action := anaplan.AccessActionOf(row.code())
	event := anaplan.AccessEvent{
		ID: row.ID.String(), Code: row.code(), Message: row.Message, Action: action, Time: time.UnixMilli(row.Date).UTC(),
		Success: row.succeeded(), ActorID: row.UserID, ObjectID: row.ObjectID,
		WorkspaceID: named.WorkspaceID, ModelID: named.ModelID,
	}
	if action == anaplan.ActionModelRoleChanged {
		event.Role = cmp.Or(named.ModelRole, named.Role)
	} else {
		event.Role = cmp.Or(adminRoleName(named.Role), named.ModelRole)
	}
	if string(row.Attributes) != "null" {
		event.Attributes = string(row.Attributes)
	}
	return event
}

// adminRoleName gives the provider's name for a role in the audit log, which may shorten "Administrator"
// to "Admin". A role that the provider does not know keeps Anaplan's spelling.
func adminRoleName(logged string) string {
	for _, role := range anaplan.Roles() {
		spellings := []string{string(role), role.Title(), strings.Replace(role.Title(), "Administrator", "Admin", 1)}
		if slices.ContainsFunc(spellings, func(name string) bool { return anaplan.SameName(name, logged) }) {
			return string(role)
		}
	}
	return logged
}

// AuditCategory is one value of the query's type, and the actions that are wanted.
type AuditCategory struct {
	name, codePrefix string
	actions          []anaplan.AccessAction
}

func (category AuditCategory) wants(code string) bool {
	return strings.HasPrefix(code, category.codePrefix) && slices.Contains(category.actions, anaplan.AccessActionOf(code))
}

func (category AuditCategory) needed() bool {
	return slices.ContainsFunc(category.actions, func(action anaplan.AccessAction) bool { return slices.ContainsFunc(action.Codes(), category.wants) })
}

var errTooManyEvents = errors.New("too many events for one query")

// AuditCategories gives the categories in which the actions are filed.
func AuditCategories(actions []anaplan.AccessAction) []AuditCategory {
	all := []AuditCategory{{"access_control", "AUTHZ-", actions}, {"user_activity", "USR-", actions}}
	return slices.DeleteFunc(all, func(category AuditCategory) bool { return !category.needed() })
}

// CheckAuditLog reads one page of the last day, to show whether the caller can.
func (c *Client) CheckAuditLog(ctx context.Context) error {
	now := time.Now()
	_, err := c.auditPage(ctx, AuditCategory{name: "user_activity"}, now.AddDate(0, 0, -1).UnixMilli(), now.UnixMilli(), 0)
	return err
}

// AccessEvents lists a category's wanted events between two times in Unix milliseconds.
func (c *Client) AccessEvents(ctx context.Context, category AuditCategory, from, to int64) ([]anaplan.AccessEvent, error) {
	var events []anaplan.AccessEvent
	err := c.eachAuditRow(ctx, category, from, to, map[string]bool{}, func(row auditRow) {
		if category.wants(row.code()) {
			events = append(events, row.event())
		}
	})
	return events, err
}

// eachAuditRow calls visit once for each row, as its page arrives. It keeps only the IDs of one period, so that a list which shifts
// can be read again, and in onEdge the IDs of rows that the next period may list too.
func (c *Client) eachAuditRow(ctx context.Context, category AuditCategory, from, to int64, onEdge map[string]bool, visit func(auditRow)) error {
	visited := map[string]bool{}
	_, err := readAll(ctx, c, transport.Get(transport.AuditAPI, "events"), func(id string) string { return id }, func(offset int) (page[string], error) {
		result, err := c.auditPage(ctx, category, from, to, offset)
		if result.total > auditPeriodRows && to-from > time.Hour.Milliseconds() && len(visited) == 0 {
			return page[string]{}, errTooManyEvents
		}
		return page[string]{total: result.total, rows: mapped(result.rows, func(row auditRow) string {
			id := row.ID.String()
			if !visited[id] && !onEdge[id] {
				visit(row)
			}
			if visited[id] = true; row.Date <= from || row.Date >= to {
				onEdge[id] = true
			}
			return id
		})}, err
	})
	if !errors.Is(err, errTooManyEvents) {
		return err
	}
	// The halves share their middle, since no source says which ends of a period are included.
	middle := from + (to-from)/2
	if err := c.eachAuditRow(ctx, category, from, middle, onEdge, visit); err != nil {
		return err
	}
	return c.eachAuditRow(ctx, category, middle, to, onEdge, visit)
}

func (c *Client) auditPage(ctx context.Context, category AuditCategory, from, to int64, offset int) (page[auditRow], error) {
	r := transport.Get(transport.AuditAPI, "events")
	r.Accept = "application/json"
	r.Query = url.Values{
		"type": {category.name}, "dateFrom": {strconv.FormatInt(from, 10)}, "dateTo": {strconv.FormatInt(to, 10)},
		"limit": {strconv.Itoa(auditPageSize)}, "offset": {strconv.Itoa(offset)},
	}
	result, err := c.conn.Do(ctx, r)
	if err != nil {
		return page[auditRow]{}, err
	}
	body, err := transport.Decode[struct {
		Meta *struct {
			Paging *struct {
				TotalSize *int `json:"totalSize"`
			} `json:"paging"`
		} `json:"meta"`
		Response []auditRow `json:"response"`
	}](r, result)
	paged := body.Meta != nil && body.Meta.Paging != nil
	var total *int
	if paged {
		total = body.Meta.Paging.TotalSize
	}
	// An empty list may lack its key or its paging. Where it lacks both, no other field may be there to hold the events.
	empty := len(body.Response) == 0 && (body.Response != nil || body.Meta != nil && !paged && onlyEnvelopeFields(result.Body))
	switch {
	case err != nil:
		return page[auditRow]{}, err
	case total == nil && empty && offset == 0:
		return page[auditRow]{}, nil
	case total == nil || body.Response == nil && *total > offset:
		return page[auditRow]{}, r.ShapeError("meta.paging.totalSize or response is missing")
	case slices.ContainsFunc(body.Response, func(row auditRow) bool { return row.ID == "" || row.Code == "" || row.Date == 0 }):
		return page[auditRow]{}, r.ShapeError("an event lacks id, eventTypeId or eventDate")
	}
	return page[auditRow]{body.Response, *total}, nil
}

func onlyEnvelopeFields(body []byte) bool {
	var envelope struct{ Meta, Status, Response json.RawMessage }
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(&envelope) == nil
}
