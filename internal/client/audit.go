package client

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

func (row auditRow) event() anaplan.AccessEvent {
	var named struct {
		WorkspaceID anaplan.WorkspaceID `json:"workspaceId"`
		ModelID     anaplan.ModelID     `json:"modelId"`
		Role        string              `json:"roleName"`
		ModelRole   string              `json:"modelRoleName"`
	}
	_ = json.Unmarshal(row.Attributes, &named) // The object is free-form; whatever does not fit stays in Attributes.
	action := anaplan.AccessActionOf(row.code())
	// A denial's own success field could mean only that the refusal worked.
	denied := action == anaplan.ActionRoleGrantDenied || action == anaplan.ActionRoleRemovalDenied
	event := anaplan.AccessEvent{
		ID: row.ID.String(), Code: row.code(), Message: row.Message, Action: action, Time: time.UnixMilli(row.Date).UTC(),
		Success: !denied && (row.Success == nil || *row.Success), ActorID: row.UserID, ObjectID: row.ObjectID,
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

// AccessEvents lists the changes of the given kinds in the last days, the newest first.
func (c *Client) AccessEvents(ctx context.Context, days int, actions []anaplan.AccessAction) ([]anaplan.AccessEvent, error) {
	// A fixed end keeps new events from shifting the pages.
	end := time.Now()
	start := end.Add(-time.Duration(days) * 24 * time.Hour)
	var events []anaplan.AccessEvent
	for _, category := range []auditCategory{{"access_control", "AUTHZ-", actions}, {"user_activity", "USR-", actions}} {
		if !category.needed() {
			continue
		}
		found, err := c.auditPeriod(ctx, category, start.UnixMilli(), end.UnixMilli())
		if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
			return nil, &anaplan.Refusal{
				Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Summary: "The caller cannot read the audit log", Cause: err,
				Reason: "That needs the Tenant Auditor role, which " + c.CallerLabel() + " does not hold.",
				Remedy: "Ask a Tenant Administrator to assign it.",
			}
		}
		if err != nil {
			return nil, err
		}
		events = append(events, found...)
	}
	slices.SortFunc(events, func(a, b anaplan.AccessEvent) int { return cmp.Or(b.Time.Compare(a.Time), strings.Compare(b.ID, a.ID)) })
	return slices.CompactFunc(events, func(a, b anaplan.AccessEvent) bool { return a.ID == b.ID }), nil
}

// auditCategory is one value of the query's type, and the actions that are wanted.
type auditCategory struct {
	name, codePrefix string
	actions          []anaplan.AccessAction
}

func (category auditCategory) wants(code string) bool {
	return strings.HasPrefix(code, category.codePrefix) && slices.Contains(category.actions, anaplan.AccessActionOf(code))
}

func (category auditCategory) needed() bool {
	return slices.ContainsFunc(category.actions, func(action anaplan.AccessAction) bool { return slices.ContainsFunc(action.Codes(), category.wants) })
}

var errPeriodTooFull = errors.New("too many events for one query")

func (c *Client) auditPeriod(ctx context.Context, category auditCategory, from, to int64) ([]anaplan.AccessEvent, error) {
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
	var events []anaplan.AccessEvent
	for _, row := range rows {
		if category.wants(row.code()) {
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
	result, err := c.call(ctx, r)
	if err != nil {
		return page[auditRow]{}, err
	}
	body, err := decode[struct {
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
	empty := len(body.Response) == 0 && (body.Response != nil || body.Meta != nil && !paged && onlyEnvelopeFields(result.body))
	switch {
	case err != nil:
		return page[auditRow]{}, err
	case total == nil && empty && offset == 0:
		return page[auditRow]{}, nil
	case total == nil || body.Response == nil && *total > offset:
		return page[auditRow]{}, r.misshapen("meta.paging.totalSize or response is missing")
	case slices.ContainsFunc(body.Response, func(row auditRow) bool { return row.ID == "" || row.Code == "" || row.Date == 0 }):
		return page[auditRow]{}, r.misshapen("an event lacks id, eventTypeId or eventDate")
	}
	return page[auditRow]{body.Response, *total}, nil
}

func onlyEnvelopeFields(body []byte) bool {
	var envelope struct{ Meta, Status, Response json.RawMessage }
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(&envelope) == nil
}
