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
	eventCreated           = "USR-1"
	eventEnabled           = "USR-3"
	eventDisabled          = "USR-4"
	eventSignIn            = "USR-8"
	eventJoined            = "USR-21"
	eventLeft              = "USR-22"
	eventModelRoleGiven    = "USR-23"
	eventModelRoleRemoved  = "USR-24"
	eventWorkspaceAdmin    = "USR-25"
	eventEmailChanged      = "USR-26"
	eventVisitorAdded      = "USR-30"
	eventVisitorRemoved    = "USR-31"
	eventExceptionGiven    = "USR-57"
	eventExceptionRemoved  = "USR-58"
	eventRoleGiven         = "AUTHZ-3"
	eventRoleGrantDenied   = "AUTHZ-4"
	eventRoleRemoved       = "AUTHZ-6"
	eventRoleRemovalDenied = "AUTHZ-7"
)

var eventMessages = map[string]string{
	eventCreated:           "User created",
	eventEnabled:           "User enabled",
	eventDisabled:          "User disabled",
	eventEmailChanged:      "User e-mail address changed",
	eventVisitorAdded:      "Visitor added to workspace",
	eventVisitorRemoved:    "Visitor removed from workspace",
	eventRoleGrantDenied:   "Role assignment denied",
	eventRoleRemovalDenied: "Role unassignment denied",
	eventSignIn:            "User signed in",
	eventJoined:            "User added to workspace",
	eventLeft:              "User removed from workspace",
	eventModelRoleGiven:    "Model role assigned",
	eventModelRoleRemoved:  "Model role removed",
	eventWorkspaceAdmin:    "Workspace administrator changed",
	eventExceptionGiven:    "Exception user assigned",
	eventExceptionRemoved:  "Exception user unassigned",
	eventRoleGiven:         "Role assigned",
	eventRoleRemoved:       "Role unassigned",
}

// activityMessages has the events whose object is a model.
var activityMessages = map[string]string{
	"USR-13": "Model opened", "USR-19": "Dashboard opened", "USR-20": "Action run", "USR-32": "Ad hoc export run", "USR-36": "Export run",
	"USR-38": "Delete action run", "USR-40": "Optimizer run", "USR-41": "Process run", "USR-42": "Import into line items",
	"USR-50": "Import into Users", "USR-51": "Import into a list", "USR-52": "Import into a module", "USR-53": "Import into Versions",
	"USR-54": "Import into a model",
}

var runEvents = map[ActionKind]string{
	KindImport: "USR-52", KindUsersImport: "USR-50", KindVersionsImport: "USR-53", KindExport: "USR-36", KindUsersExport: "USR-36",
	KindDelete: "USR-38", KindProcess: "USR-41", KindOptimizer: "USR-40", KindOrder: "USR-20", KindCopyVersion: "USR-20", KindCreateVersion: "USR-20",
}

// recordRun logs a task. No source says that the steps of a process are logged too, so they are not.
func (s *store) recordRun(u *User, m *Model, a *Action, result *taskResult) {
	s.events = append(s.events, AuditEvent{
		Time: time.Now(), Type: runEvents[a.Kind], Actor: u.ID, Workspace: m.Workspace, Model: m.ID, Action: a.ID, Failed: !result.Successful,
	})
}

// eventPrefixes lacks "all": any type that is not listed means all.
var eventPrefixes = map[string]string{
	"user_activity": "USR-", "access_control": "AUTHZ-", "int": "INT-", "conn_mgmt": "CONN-",
	"comment": "COMMENT-", "byok": "DSM-", "plan_iq": "PIQ-", "forecaster": "FRCST-",
}

// record writes an event for each change that an edit made to an account or its grants.
func (s *store) record(actor string, e edit) {
	before, after, now := cmp.Or(e.before, &User{}), e.user, time.Now()
	add := func(event AuditEvent) {
		event.Time, event.Actor, event.User = now, actor, after.ID
		s.events = append(s.events, event)
	}
	switch {
	case e.before == nil:
		add(AuditEvent{Type: eventCreated})
	case before.Email != after.Email:
		add(AuditEvent{Type: eventEmailChanged})
	}
	switch {
	case before.Deactivated && !after.Deactivated:
		add(AuditEvent{Type: eventEnabled})
	case !before.Deactivated && after.Deactivated:
		add(AuditEvent{Type: eventDisabled})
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
			event := AuditEvent{Type: role, Workspace: grant.Workspace, Role: adminRoleNamed(grant.Role).shortTitle()}
			if grant.Role == workspaceAdmin {
				event.Type = eventWorkspaceAdmin
			}
			add(event)
		}
	}
	joined, left := eventJoined, eventLeft
	if after.Visitor {
		joined, left = eventVisitorAdded, eventVisitorRemoved
	}
	gained(before, after, joined, eventExceptionGiven, eventRoleGiven)
	gained(after, before, left, eventExceptionRemoved, eventRoleRemoved)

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

// shortTitle is the role as the audit log spells it: "Tenant Admin".
func (r *adminRole) shortTitle() string { return strings.Replace(r.title, "Administrator", "Admin", 1) }

// denyRoleRequest refuses a request to the roles API, and logs it if it tried to change a role.
func (s *Server) denyRoleRequest(c *call) reply {
	var body struct {
		Op   string `json:"op"`
		Role string `json:"role"`
	}
	denials := map[string]string{"assign": eventRoleGrantDenied, "unassign": eventRoleRemovalDenied}
	if c.path("id") != "" && c.decode(&body) && denials[body.Op] != "" && adminRoleCoded(body.Role) != nil {
		s.events = append(s.events, AuditEvent{
			Time: time.Now(), Type: denials[body.Op], Actor: c.caller.ID, User: c.path("id"), Role: adminRoleCoded(body.Role).shortTitle(),
		})
	}
	return c.forbidden()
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
	ModelRole string `json:"modelRoleName,omitempty"`
	Action    string `json:"actionId,omitempty"`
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
	// Newest first is the harder order for a client: an open-ended query shifts while it is being paged.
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
	// A tenant file may write USR-4 as USR-04, as Anaplan may.
	code := strings.Replace(e.Type, "-0", "-", 1)
	row := auditRow{
		ID: firstID + int64(index), Type: e.Type, Actor: e.Actor, Tenant: s.tenant.ID, Object: e.User,
		Message: cmp.Or(eventMessages[code], activityMessages[code], e.Type), Date: e.Time.UnixMilli(), TimeZone: "UTC",
		Success: !e.Failed && code != eventRoleGrantDenied && code != eventRoleRemovalDenied,
	}
	attributes := auditAttributes{Workspace: e.Workspace, Model: strings.ToLower(e.Model), Action: e.Action}
	if activityMessages[code] != "" {
		row.Object, attributes.Model = attributes.Model, ""
	}
	if code == eventModelRoleGiven || code == eventModelRoleRemoved {
		attributes.ModelRole = e.Role
	} else {
		attributes.Role = e.Role
	}
	if attributes != (auditAttributes{}) {
		row.Attributes = &attributes
	}
	return row
}
