package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

const defaultEventLimit = 5_000

type auditEventsModel struct {
	Days    types.Int64            `tfsdk:"days"`
	Actions []anaplan.AccessAction `tfsdk:"actions"`
	Limit   types.Int64            `tfsdk:"limit"`
	Total   types.Int64            `tfsdk:"total"`
	Events  []auditEventModel      `tfsdk:"events"`
}

type auditEventModel struct {
	ID          string       `tfsdk:"id"`
	Time        string       `tfsdk:"time"`
	Action      string       `tfsdk:"action"`
	Code        string       `tfsdk:"code"`
	Message     string       `tfsdk:"message"`
	Success     bool         `tfsdk:"success"`
	ActorID     string       `tfsdk:"actor_id"`
	ActorEmail  types.String `tfsdk:"actor_email"`
	ObjectID    types.String `tfsdk:"object_id"`
	UserEmail   types.String `tfsdk:"user_email"`
	WorkspaceID types.String `tfsdk:"workspace_id"`
	ModelID     types.String `tfsdk:"model_id"`
	Role        types.String `tfsdk:"role"`
	Attributes  types.String `tfsdk:"attributes_json"`
}

func newAuditEventsDataSource() datasource.DataSource {
	return newLookup("audit_events", schema.Schema{
		MarkdownDescription: "Lists who changed access, and when. It reads the audit log, which keeps 30 days. " +
			"The caller needs **Tenant Auditor**, and cannot use an API key.\n\n" +
			"Failed attempts are listed too, so check `success` before you count an event as a change. " +
			"Anaplan does not document the attributes of these events, so `workspace_id`, `model_id` and `role` may be null on your tenant; " +
			"`attributes_json` has whatever it sent.\n\n" +
			"| `action` | `code` |\n|---|---|\n" + auditActionRows(),
		Attributes: map[string]schema.Attribute{
			"days": schema.Int64Attribute{
				MarkdownDescription: "How many days to look back, from 1 to 30. Defaults to 30.",
				Optional:            true, Validators: []validator.Int64{int64validator.Between(1, anaplan.AuditDays)},
			},
			"actions": schema.SetAttribute{
				MarkdownDescription: "List only these actions: any of " + codeList(anaplan.AccessActions()) + ". Anaplan logs all but the `admin_role_` actions " +
					"together with sign-ins and other user activity. The provider must read those too, which takes many requests in a busy tenant.",
				ElementType: types.StringType, Optional: true,
				Validators: []validator.Set{
					setvalidator.SizeAtLeast(1), setvalidator.NoNullValues(), setvalidator.ValueStringsAre(choiceValidators("action", anaplan.AccessActions())...),
				},
			},
			"limit": schema.Int64Attribute{
				MarkdownDescription: "The most events to list. Older ones are left out, with a warning. Defaults to 5,000.",
				Optional:            true, Validators: []validator.Int64{int64validator.AtLeast(1)},
			},
			"total": computedCount("How many events there are, including those that `limit` leaves out."),
			"events": computedList("The events, the newest first.", map[string]schema.Attribute{
				"id":     computedString("Anaplan's ID for the event."),
				"time":   computedString("When it happened, in RFC 3339 and UTC."),
				"action": computedString("What happened, as in `actions`."),
				"code": computedString("Anaplan's code for it, without leading zeros. For a model role, `USR-23` means that `role` was given, and " +
					"`USR-24` that it was taken away."),
				"message":         computedString("Anaplan's description of the event."),
				"success":         computedBool("False for an attempt that failed or was denied."),
				"actor_id":        computedString("ID of the user who made the change. It starts with `INTERNAL_` for Anaplan's own processes."),
				"actor_email":     computedString("That user's e-mail address, or null if the caller cannot look it up."),
				"object_id":       computedString("ID of what was changed, or null."),
				"user_email":      computedString("The e-mail address of `object_id`, if that is a user whom the caller can look up."),
				workspaceIDField:  computedString("The workspace concerned, or null."),
				"model_id":        computedString("The model concerned, or null."),
				roleField:         computedString("The administration role, named as in `anaplan_admin_role_assignment`, or the model role. Null if the event has neither."),
				"attributes_json": computedString("The event's further attributes as a JSON object, or null."),
			}),
		},
	}, readAuditEvents)
}

func auditActionRows() string {
	return strings.Join(mapped(anaplan.AccessActions(), func(action anaplan.AccessAction) string {
		return fmt.Sprintf("| `%s` | %s |", action, strings.Join(action.Codes(), ", "))
	}), "\n")
}

func computedCount(description string) schema.Int64Attribute {
	return schema.Int64Attribute{MarkdownDescription: description, Computed: true}
}

func readAuditEvents(ctx context.Context, d *providerData, model *auditEventsModel, diags *diag.Diagnostics) {
	actions := model.Actions
	if actions == nil {
		actions = anaplan.AccessActions()
	}
	events, err := d.client.AccessEvents(ctx, cmp.Or(int(model.Days.ValueInt64()), anaplan.AuditDays), actions)
	if d.failed(diags, doing("read the audit log"), err) {
		return
	}
	model.Total = types.Int64Value(int64(len(events)))
	if limit := cmp.Or(int(model.Limit.ValueInt64()), defaultEventLimit); len(events) > limit {
		diags.AddAttributeWarning(path.Root("limit"), "Older audit events are left out",
			fmt.Sprintf("There are %d events, and the newest %d are listed. Raise limit, or narrow days or actions.", len(events), limit))
		events = events[:limit]
	}
	emails := map[anaplan.UserID]string{}
	if len(events) > 0 {
		accounts, _ := d.client.SignInRecords(ctx) // Without them the events still have their IDs.
		for _, account := range accounts {
			emails[account.ID] = account.Email
		}
	}
	model.Events = mapped(events, func(e anaplan.AccessEvent) auditEventModel {
		return auditEventModel{
			ID: e.ID, Time: e.Time.Format(time.RFC3339), Action: string(e.Action), Code: e.Code, Message: e.Message, Success: e.Success,
			ActorID: e.ActorID, ActorEmail: optionalString(emails[anaplan.CanonicalID[anaplan.UserID](e.ActorID)]),
			ObjectID: optionalString(e.ObjectID), UserEmail: optionalString(emails[anaplan.CanonicalID[anaplan.UserID](e.ObjectID)]),
			WorkspaceID: optionalString(e.WorkspaceID), ModelID: optionalString(e.ModelID), Role: optionalString(e.Role), Attributes: optionalString(e.Attributes),
		}
	})
}
