package mock

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const auditRetention = 30 * 24 * time.Hour

const (
	eventSignIn           = "USR-8"
	eventJoined           = "USR-21"
	eventLeft             = "USR-22"
	eventModelRoleGiven   = "USR-23"
	eventModelRoleRemoved = "USR-24"
	eventWorkspaceAdmin   = "USR-25"
	eventExceptionGiven   = "USR-57"
	eventExceptionRemoved = "USR-58"
	eventRoleGiven        = "AUTHZ-3"
	eventRoleRemoved      = "AUTHZ-6"
)

var eventMessages = map[string]string{
	eventSignIn:           "User signed in",
	eventJoined:           "User added to workspace",
	eventLeft:             "User removed from workspace",
	eventModelRoleGiven:   "Model role assigned",
	eventModelRoleRemoved: "Model role removed",
	eventWorkspaceAdmin:   "Workspace administrator changed",
	eventExceptionGiven:   "Exception user assigned",
	eventExceptionRemoved: "Exception user unassigned",
	eventRoleGiven:        "Role assigned",
	eventRoleRemoved:      "Role unassigned",
}

// eventPrefixes lacks "all": any type that is not listed means all.
var eventPrefixes = map[string]string{
	"user_activity": "USR-", "access_control": "AUTHZ-", "int": "INT-", "conn_mgmt": "CONN-",
	"comment": "COMMENT-", "byok": "DSM-", "plan_iq": "PIQ-", "forecaster": "FRCST-",
}

// record writes an event for each grant that an edit gave or took.
func (s *store) record(actor string, e edit) {
	before, after, now := cmp.Or(e.before, &User{}), e.user, time.Now()
	add := func(event AuditEvent) {
		event.Time, event.Actor, event.User = now, actor, after.ID
		s.events = append(s.events, event)
	}
	// gained logs what b has and a lacks, so with the two swapped it logs what was lost.
	gained := func(a, b *User, membership, exception, role string) {
		for _, id := range without(b.Workspaces, a.Workspaces) {
			add(AuditEvent{Type: membership, Workspace: id})
		}
		for _, id := range without(b.SSOExceptions, a.SSOExceptions) {
			add(AuditEvent{Type: exception, Workspace: id})
		}
		for _, grant := range without(b.Roles, a.Roles) {
			event := AuditEvent{Type: role, Workspace: grant.Workspace, Role: adminRoleNamed(grant.Role).title}
			if grant.Role == workspaceAdmin {
				event.Type = eventWorkspaceAdmin
			}
			add(event)
		}
	}
	gained(before, after, eventJoined, eventExceptionGiven, eventRoleGiven)
	gained(after, before, eventLeft, eventExceptionRemoved, eventRoleRemoved)

	for _, id := range slices.Sorted(maps.Keys(after.ModelRoles)) {
		if role := after.ModelRoles[id]; role != before.ModelRole(id) {
			add(AuditEvent{Type: eventModelRoleGiven, Workspace: s.models[id].Workspace, Model: id, Role: role})
		}
	}
	for _, id := range slices.Sorted(maps.Keys(before.ModelRoles)) {
		if after.ModelRole(id) == NoAccess {
			add(AuditEvent{Type: eventModelRoleRemoved, Workspace: s.models[id].Workspace, Model: id, Role: before.ModelRoles[id]})
		}
	}
}

// auditRange is in milliseconds since the epoch; Hours counts back from now.
type auditRange struct {
	From  int64 `json:"from"`
	To    int64 `json:"to"`
	Hours int64 `json:"interval"`
}

type auditRow struct {
	ID         int64            `json:"id"`
	Type       string           `json:"eventTypeId"`
	Actor      string           `json:"userId"`
	Tenant     string           `json:"tenantId"`
	Object     string           `json:"objectId,omitempty"`
	Message    string           `json:"message"`
	Success    bool             `json:"success"`
	Date       int64            `json:"eventDate"`
	TimeZone   string           `json:"eventTimeZone"`
	Attributes *auditAttributes `json:"additionalAttributes"`
}

type auditAttributes struct {
	Workspace string `json:"workspaceId,omitempty"`
	Model     string `json:"modelId,omitempty"`
	Role      string `json:"roleName,omitempty"`
}

type auditPage struct {
	Meta struct {
		Paging struct {
			CurrentPageSize int `json:"currentPageSize"`
			TotalSize       int `json:"totalSize"`
			Offset          int `json:"offSet"`
			NextOffset      int `json:"nextOffset,omitempty"`
		} `json:"paging"`
	} `json:"meta"`
	Response []auditRow `json:"response"`
}

func (s *Server) routeAudit() {
	s.signedIn("GET /audit/api/1/events", func(c *call) reply {
		var r auditRange
		for name, into := range map[string]*int64{"dateFrom": &r.From, "dateTo": &r.To, "intervalInHours": &r.Hours} {
			var err error
			if *into, err = strconv.ParseInt(cmp.Or(c.query(name), "0"), 10, 64); err != nil {
				return c.badRequest(name + " must be a whole number")
			}
		}
		return s.listEvents(c, r)
	})
	s.signedIn("POST /audit/api/1/events/search", func(c *call) reply {
		var r auditRange
		if len(c.body) > 0 && !c.decode(&r) {
			return c.badRequest("Expected from and to, or interval")
		}
		return s.listEvents(c, r)
	})
}

func (s *Server) listEvents(c *call, r auditRange) reply {
	if !c.caller.holdsAny(tenantAuditor) {
		return c.fail(http.StatusUnauthorized, "FAILURE_UNAUTHORIZED_USER_ACTION", "The user may not perform this action")
	}
	now, span := time.Now().UnixMilli(), auditRetention.Milliseconds()
	to := cmp.Or(r.To, now)
	from := cmp.Or(r.From, to-span)
	if r.Hours != 0 {
		from, to = now-r.Hours*time.Hour.Milliseconds(), now
	}
	offset, offsetOK := c.number("offset", 0)
	limit, limitOK := c.number("limit", s.options.PageLimit)
	switch {
	case to-from > span:
		return c.badRequest("Date range cannot exceed 30 days")
	case from > to || !offsetOK || !limitOK:
		return c.badRequest("The range, limit or offset is not valid")
	}

	var rows []auditRow
	prefix := eventPrefixes[c.query("type")]
	for i, e := range slices.Concat(s.tenant.AuditEvents, s.events) {
		if at := e.Time.UnixMilli(); at >= max(from, now-span) && at <= to && strings.HasPrefix(e.Type, prefix) {
			rows = append(rows, s.auditRow(i, e))
		}
	}
	// Newest first is the harsher order: an open-ended query shifts while it is being paged.
	slices.SortFunc(rows, func(a, b auditRow) int { return cmp.Or(cmp.Compare(b.Date, a.Date), cmp.Compare(b.ID, a.ID)) })

	page := auditPage{Response: append([]auditRow{}, window(rows, offset, min(limit, s.options.PageLimit))...)}
	p := &page.Meta.Paging
	p.CurrentPageSize, p.TotalSize, p.Offset = len(page.Response), len(rows), offset
	if next := offset + len(page.Response); next < len(rows) {
		p.NextOffset = next
	}
	return c.json(http.StatusOK, page)
}

func (s *Server) auditRow(index int, e AuditEvent) auditRow {
	// Real IDs are too large for a float64 to hold exactly.
	const firstID = 1_900_000_000_000_000_001
	row := auditRow{
		ID: firstID + int64(index), Type: e.Type, Actor: e.Actor, Tenant: s.tenant.ID, Object: e.User,
		Message: cmp.Or(eventMessages[e.Type], e.Type), Success: true, Date: e.Time.UnixMilli(), TimeZone: "UTC",
	}
	if attributes := (auditAttributes{e.Workspace, strings.ToLower(e.Model), e.Role}); attributes != (auditAttributes{}) {
		row.Attributes = &attributes
	}
	return row
}
