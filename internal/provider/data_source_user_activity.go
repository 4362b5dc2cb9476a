package provider

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/inventory"
	"terraform-provider-anaplan/internal/permission"
)

type userActivityModel struct {
	UserID types.String `tfsdk:"user_id"`
	Email  types.String `tfsdk:"email"`

	Since               types.String           `tfsdk:"since"`
	Summary             types.String           `tfsdk:"summary"`
	LastSignIn          types.String           `tfsdk:"last_sign_in"`
	AccessChanges       types.Int64            `tfsdk:"access_changes"`
	Models              []usedModelModel       `tfsdk:"models"`
	SourceModelIDs      []anaplan.ModelID      `tfsdk:"source_model_ids"`
	Actions             []usedActionModel      `tfsdk:"actions"`
	Operations          []permission.Operation `tfsdk:"operations"`
	NeedsWorkspaceAdmin types.Bool             `tfsdk:"needs_workspace_admin"`
	Unread              []string               `tfsdk:"unread"`
}

type usedModelModel struct {
	ID          anaplan.ModelID `tfsdk:"id"`
	Name        types.String    `tfsdk:"name"`
	WorkspaceID types.String    `tfsdk:"workspace_id"`
	Count       int             `tfsdk:"count"`
	LastTime    types.String    `tfsdk:"last_time"`
}

type usedActionModel struct {
	ID          types.String         `tfsdk:"id"`
	Name        types.String         `tfsdk:"name"`
	Kind        anaplan.ActionKind   `tfsdk:"kind"`
	Operation   permission.Operation `tfsdk:"operation"`
	WorkspaceID types.String         `tfsdk:"workspace_id"`
	ModelID     types.String         `tfsdk:"model_id"`
	ModelName   types.String         `tfsdk:"model_name"`
	Count       int                  `tfsdk:"count"`
	LastTime    types.String         `tfsdk:"last_time"`
}

func newUserActivityDataSource() datasource.DataSource {
	userID := optionalID("The user's ID. Set this or `email`.")
	userID.Computed, userID.Validators = true, append(userID.Validators, stringvalidator.ExactlyOneOf(path.MatchRoot("email")))
	return newLookup("user_activity", schema.Schema{
		MarkdownDescription: "Reads from the audit log what a user did in the last 30 days: the models used, the actions run, and the access that they imply. " +
			"The caller needs **Tenant Auditor**, and cannot use an API key. To read the names of actions and the steps of processes, it also needs a role in " +
			"each model. The log is downloaded once in a run, however many instances of this data source there are.\n\n" +
			"~> What is not listed was **not seen**, and may still be needed. The log does not record file transfers, or reads and writes of cells and lists. " +
			"Its 30 days can miss a job that runs once a quarter. Failed runs are left out. Ask the account's owner before you revoke anything.",
		Attributes: map[string]schema.Attribute{
			"user_id":      userID,
			"email":        schema.StringAttribute{MarkdownDescription: "The user's e-mail address, in any case.", Optional: true, Validators: emailValidators()},
			"since":        computedString("The start of the period. Like the other times, it is in RFC 3339 and UTC."),
			"summary":      computedString("The activity in words, such as `ran Load sales 30 times, last on 19 December`, or `was not seen since 20 November`."),
			"last_sign_in": computedString("The last sign-in of the period, or null."),
			"access_changes": computedCount("How often the user changed someone's access. This adds nothing to `operations`, since the log does not say which " +
				"role the user acted with."),
			"models": computedList("The models in which the user was seen, in order of ID.", map[string]schema.Attribute{
				"id":             computedString("The model's ID."),
				"name":           computedString("Its name, or null if the caller cannot read it."),
				workspaceIDField: computedString("Its workspace, or null if that is not known."),
				"count":          computedCount("How often the user opened it, ran an action in it or changed a role there."),
				"last_time":      computedString("When the user last did so."),
			}),
			"source_model_ids": computedStringSet("The models that the user's model-to-model imports read, steps of processes included. " +
				"The log shows no use there, but the user needs a role in each, so `allowed_model_ids` must list them."),
			"actions": computedList("The actions that the user ran, in order of model ID and name.", map[string]schema.Attribute{
				"id":   computedString("The action's ID, or null if it was not saved."),
				"name": computedString("Its name, for `action` in `anaplan_permission_check`. Null if it was not saved, was deleted or cannot be read."),
				"kind": computedString("`import`, `users_import`, `versions_import`, `export`, `users_export`, `ad_hoc_export`, `delete`, `process`, " +
					"`optimizer` or `other`. An export is a `users_export` if it has the name or ID in the provider's `users_export`."),
				"operation":      computedString("The operation that runs it, for `operation` in `anaplan_permission_check`."),
				workspaceIDField: computedString("The workspace, or null if that is not known."),
				"model_id":       computedString("The model, or null if the log does not name it."),
				"model_name":     computedString("The model's name, or null if the caller cannot read it."),
				"count":          computedCount("How often it ran."),
				"last_time":      computedString("When it last ran."),
			}),
			"operations": computedStringSet("The operations of `actions` and of the steps of their processes, for `required_access` and `anaplan_integration_user`. " +
				"Add those that the log cannot show, such as `upload_file`."),
			"needs_workspace_admin": computedBool("Whether any of `operations` needs a workspace administrator. Null if none does but `unread` is not empty. " +
				"The log does not show an administrator's other calls, such as `large_read`."),
			"unread": schema.ListAttribute{
				MarkdownDescription: "What could not be read, or could not be worked out from the log. The user may need more access than is listed because of it.", Computed: true, ElementType: types.StringType,
			},
		},
	}, readUserActivity)
}

func readUserActivity(ctx context.Context, d *providerData, model *userActivityModel, diags *diag.Diagnostics) {
	subject := cmp.Or(model.Email.ValueString(), "user "+model.UserID.ValueString())
	userID, err := d.activityUser(ctx, model)
	if d.failed(diags, doing("look up "+subject).blaming(anaplan.SubjectUser, "email"), err) {
		return
	}
	activity, err := d.activity.Of(ctx, userID)
	if d.failed(diags, doing("read the audit log"), err) {
		return
	}
	if !activity.Seen() && known(model.UserID) {
		if _, err := d.client.User(ctx, userID); errors.Is(err, anaplan.ErrNotVisible) {
			diags.AddAttributeWarning(path.Root("user_id"), "The user was not found",
				"Neither the audit log nor the tenant's accounts show "+subject+". Unless it is a visitor, correct user_id.")
		}
	}
	needs := d.activity.Needs(ctx, activity, d.defaultActions().UsersExport, explain)
	if d.failed(diags, doing("read the activity of "+subject), ctx.Err()) {
		return
	}
	if len(needs.Unknown) > 0 {
		diags.AddWarning("The activity of "+subject+" may need more than is listed", strings.Join(needs.Unknown, "\n"))
	}
	model.UserID = spelledLike(model.UserID, userID)
	model.set(needs)
}

// activityUser also finds an address for a Tenant Auditor who is no User Administrator.
func (d *providerData) activityUser(ctx context.Context, model *userActivityModel) (anaplan.UserID, error) {
	if known(model.UserID) {
		return idOf[anaplan.UserID](model.UserID), nil
	}
	user, err := d.client.UserByEmail(ctx, model.Email.ValueString())
	if errors.Is(err, anaplan.ErrDenied) || errors.Is(err, anaplan.ErrNotVisible) {
		records, _ := d.client.SignInRecords(ctx) // If this fails too, the first error says more.
		for _, record := range records {
			if anaplan.SameName(record.Email, model.Email.ValueString()) {
				return record.ID, nil
			}
		}
	}
	return user.ID, err
}

func optionalTime(at time.Time) types.String {
	if at.IsZero() {
		return types.StringNull()
	}
	return types.StringValue(at.Format(time.RFC3339))
}

func (m *userActivityModel) set(needs inventory.ActivityNeeds) {
	activity := needs.Activity
	m.Since, m.Summary = optionalTime(activity.Since), types.StringValue(activity.Sentence())
	m.LastSignIn = optionalTime(activity.OfKind(anaplan.SignedIn).Last())
	m.AccessChanges = types.Int64Value(int64(activity.OfKind(anaplan.ChangedAccess).Count()))
	m.Operations, m.Unread = append([]permission.Operation{}, needs.Operations...), append([]string{}, needs.Unknown...)
	m.SourceModelIDs = append([]anaplan.ModelID{}, needs.SourceModels...)
	if needs.WorkspaceAdmin != permission.Maybe {
		m.NeedsWorkspaceAdmin = types.BoolValue(needs.WorkspaceAdmin == permission.Yes)
	}

	modelIDs := anaplan.SortedSet(mapped(activity.Uses, func(use inventory.Use) anaplan.ModelID { return use.ModelID }))
	m.Models = mapped(anaplan.Without(modelIDs, []anaplan.ModelID{""}), func(id anaplan.ModelID) usedModelModel {
		there := activity.InModel(id)
		return usedModelModel{id, optionalString(there.Uses[0].ModelName), optionalString(there.Uses[0].WorkspaceID), there.Count(), optionalTime(there.Last())}
	})

	runs := activity.OfKind(anaplan.RanAction).Uses
	slices.SortFunc(runs, func(a, b inventory.Use) int {
		return cmp.Or(cmp.Compare(a.ModelID, b.ModelID), compareFolded(a.ActionName, b.ActionName), cmp.Compare(a.ActionID, b.ActionID), cmp.Compare(a.ActionKind, b.ActionKind))
	})
	m.Actions = mapped(runs, func(use inventory.Use) usedActionModel {
		return usedActionModel{
			ID: optionalString(use.ActionID), Name: optionalString(use.ActionName), Kind: use.ActionKind, Operation: permission.OperationFor(use.ActionKind),
			WorkspaceID: optionalString(use.WorkspaceID), ModelID: optionalString(use.ModelID), ModelName: optionalString(use.ModelName),
			Count: use.Count, LastTime: optionalTime(use.Last),
		}
	})
}
