package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework-timeouts/resource/timeouts"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/suggest"
)

func (r *modelRoleAssignmentResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	if !r.configured() {
		return
	}
	diags := &resp.Diagnostics
	var prior assignmentArguments
	if !req.State.Raw.IsNull() {
		prior = readAssignment(ctx, req.State, diags)
	}
	plan := prior
	if !req.Plan.Raw.IsNull() {
		plan = readAssignment(ctx, req.Plan, diags)
	}
	ctx, cancel := boundModelPlan(ctx, req, plan.Timeouts, diags)
	defer cancel()

	held, planned := r.keyState(plan).plan(ctx, req, resp)
	if planned != nil && planned.grant.UserID == "" {
		r.conflicts(ctx, diags, r.claimModelRoleByEmail(planned.grant.Model(), getString(ctx, req.Config, userEmailField, diags).ValueString()))
	} else if planned != nil && planned.known {
		r.conflicts(ctx, diags, r.claimRoleName(planned.grant, plan.Role.ValueString()))
	}
	r.modifyPlan(ctx, resp, held, planned, planSteps{
		key:     modelRoleAssignmentKey.paths(),
		create:  func(follows creation) { r.planCreate(ctx, diags, planned.grant, plan, follows) },
		keep:    func() { r.planUpdate(ctx, diags, held.grant, prior, plan) },
		destroy: func() { r.planRevoke(ctx, diags, held.grant, prior) },
		mayLose: func() string {
			return fmt.Sprintf("%s loses the role %s in %s, with their data in modules with the Users dimension",
				r.client.UserLabel(ctx, held.grant.UserID), prior.Role, r.client.ModelLabel(ctx, held.grant.Model()))
		},
	})
}

// boundModelPlan applies the write's timeout to the checks too, since Terraform plans again during the apply.
func boundModelPlan(ctx context.Context, req resource.ModifyPlanRequest, limits timeouts.Value, diags *diag.Diagnostics) (context.Context, context.CancelFunc) {
	write := timeoutOf(limits.Update)
	if req.State.Raw.IsNull() {
		write = limits.Create
	} else if req.Plan.Raw.IsNull() {
		write = limits.Delete
	}
	ctx, cancelRead := timeoutOf(limits.Read).bound(ctx, client.DefaultModelTimeout, diags)
	ctx, cancelWrite := write.bound(ctx, modelWriteTimeout, diags)
	return ctx, func() { cancelWrite(); cancelRead() }
}

func (m assignmentArguments) actionsKnown() bool {
	return !slices.ContainsFunc([]types.String{m.UsersImport, m.UsersExport, m.EmailColumn, m.RoleColumn}, types.String.IsUnknown)
}

func (r *modelRoleAssignmentResource) planCreate(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant, plan assignmentArguments, follows creation) {
	change := r.change(g, plan, anaplan.NoAccess, plan.Role.ValueString())
	switch {
	case follows == replacesItself:
		r.planRevoke(ctx, diags, g, plan)
	case !plan.actionsKnown():
	default:
		err := r.client.CheckPlannedModelRole(ctx, r.claims, change)
		if errors.Is(err, anaplan.ErrExists) && r.isLeaving(ctx, g) {
			r.warnIfNobodyHolds(ctx, diags, change)
			return
		}
		r.reportModelCheck(ctx, diags, r.changing(ctx, change), err)
		r.warnIfDeactivated(ctx, diags, g, change.Actions, r.changing(ctx, change))
	}
}

func (r *modelRoleAssignmentResource) planRevoke(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant, m assignmentArguments) {
	change := r.change(g, m, m.Role.ValueString(), anaplan.NoAccess)
	if m.actionsKnown() {
		// Terraform may plan a destroy before the refresh that finds the role gone.
		if role, err := r.client.ModelRole(ctx, g.Model(), change.Actions, g.UserID); role == anaplan.NoAccess || errors.Is(err, anaplan.ErrModelGone) {
			return
		}
		tried, err := r.changing(ctx, change), r.client.CheckPlannedModelRole(ctx, r.claims, change)
		switch {
		case errors.Is(err, anaplan.ErrModelState):
			// The apply fails for this role alone, and destroys the rest.
			r.warnAbout(diags, tried, err)
		case r.destroyRefused(diags, tried, err):
		case errors.Is(err, anaplan.ErrNotVisible), errors.Is(err, anaplan.ErrUnavailable):
			r.warnAbout(diags, tried, err)
		}
	}
	if r.warnRecentUse(ctx, diags, g); !diags.HasError() {
		user, model := r.client.UserLabel(ctx, g.UserID), r.client.ModelLabel(ctx, g.Model())
		diags.AddWarning("Model data will be deleted: "+user+" in "+model, fmt.Sprintf(
			"This plan sets %s to No Access in %s. Anaplan then "+modelDataLoss+". Giving them a role again brings none of that back.\n"+
				"To leave the role as it is, "+stateRemove+" on the resource or, if it is tainted, `terraform untaint`.", user, model))
	}
}

func (r *modelRoleAssignmentResource) planUpdate(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant, prior, plan assignmentArguments) {
	change := r.change(g, plan, prior.Role.ValueString(), plan.Role.ValueString())
	switch {
	case !plan.actionsKnown():
	case known(plan.Role) && !plan.Role.Equal(prior.Role):
		err := r.client.CheckPlannedModelRole(ctx, r.claims, change)
		if r.reportModelCheck(ctx, diags, r.changing(ctx, change), err); err == nil {
			r.warnRecentUse(ctx, diags, g)
			r.warnIfNobodyHolds(ctx, diags, change)
			r.warnIfDeactivated(ctx, diags, g, change.Actions, r.changing(ctx, change))
		}
	case change.Actions != r.usersActions(prior.UsersImport, prior.usersExportModel):
		// Nothing is written, so only this check keeps out of state a wrong name, which would fail every later refresh.
		using := assignmentAttempt(false, func() string { return "use other saved actions or columns in " + r.client.ModelLabel(ctx, g.Model()) })
		if err := r.client.CheckPlannedUsersActions(ctx, r.claims, g.Model(), change.Actions); errors.Is(err, anaplan.ErrNoSavedAction) {
			r.destroyRefused(diags, using, withDestroyAnyway(err))
		} else {
			r.reportModelCheck(ctx, diags, using, err)
		}
	}
}

// reportModelCheck reports the check of a planned create or update in a model.
func (d *providerData) reportModelCheck(ctx context.Context, diags *diag.Diagnostics, tried attempt, err error) {
	switch {
	case errors.Is(err, anaplan.ErrModelGone):
		d.refusedAtPlan(ctx, diags, tried, amended(err, func(refusal *anaplan.Refusal) { refusal.Kind = anaplan.ErrDenied }))
	case d.refusedAtPlan(ctx, diags, tried, err):
	case errors.Is(err, anaplan.ErrNotVisible), errors.Is(err, anaplan.ErrUnavailable):
		d.warnAbout(diags, tried, err)
	}
}

// warnIfNobodyHolds comes before the one import that can lose something to a typing error.
func (r *modelRoleAssignmentResource) warnIfNobodyHolds(ctx context.Context, diags *diag.Diagnostics, change client.ModelRoleChange) {
	roles, err := r.client.ModelRolesInUse(ctx, change.Model(), change.Actions)
	if err != nil || slices.ContainsFunc(roles, func(role string) bool { return anaplan.SameName(role, change.To) }) {
		return
	}
	diags.AddAttributeWarning(path.Root(roleField), "Nobody holds this role yet: "+change.To, fmt.Sprintf(
		"No API lists a model's roles, so %q cannot be checked; the nearest in use is %q. If %s has no such role, Anaplan sets %s to No Access, which "+
			modelDataLoss+". The provider would restore the old role, but not the data. Compare the spelling with the model's Roles tab.",
		change.To, suggest.Nearest(change.To, roles), r.client.ModelLabel(ctx, change.Model()), r.client.UserLabel(ctx, change.UserID)))
}

func assignmentAttempt(kept bool, action func() string) attempt {
	tried := modelRoleAssignmentKey.attempt(action)
	tried.kept = kept
	return tried.blaming(anaplan.SubjectRole, roleField).blaming(anaplan.SubjectImport, usersImportField).blaming(anaplan.SubjectExport, usersExportField)
}

func (r *modelRoleAssignmentResource) changing(ctx context.Context, change client.ModelRoleChange) attempt {
	tried := assignmentAttempt(change.To == anaplan.NoAccess, func() string {
		user, model := r.client.UserLabel(ctx, change.UserID), r.client.ModelLabel(ctx, change.Model())
		switch change.To {
		case anaplan.NoAccess:
			return fmt.Sprintf("set %s to No Access in %s", user, model)
		case "":
			return fmt.Sprintf("give %s a role in %s", user, model)
		}
		return fmt.Sprintf("give %s the role %q in %s", user, change.To, model)
	})
	if change.To == anaplan.NoAccess {
		return tried
	}
	return r.giving(ctx, tried, change.Grant, change.Actions)
}

func (r *modelRoleAssignmentResource) reading(ctx context.Context, key anaplan.Grant) attempt {
	return assignmentAttempt(true, func() string {
		return fmt.Sprintf("read the role of %s in %s", r.client.UserLabel(ctx, key.UserID), r.client.ModelLabel(ctx, key.Model()))
	})
}

// adviseOnRename says why correcting the resource's own arguments does not help a refresh, which sees only state.
func adviseOnRename(err error, imported bool, export usersExportModel) error {
	return amended(err, func(refusal *anaplan.Refusal) {
		switch {
		case refusal.Subject != anaplan.SubjectExport:
		case imported:
			refusal.Remedy += " Importing this resource uses the provider's users_export and column names, not the resource's."
		case export != usersExportModel{}:
			refusal.Remedy += " A refresh uses the action and column names in state. After changing them on the resource, apply once with -refresh=false."
		}
	})
}
