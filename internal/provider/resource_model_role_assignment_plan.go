package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/suggest"
)

func (r *modelRoleAssignmentResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	var prior, plan *modelRoleAssignmentModel
	diags := &resp.Diagnostics
	diags.Append(req.State.Get(ctx, &prior)...)
	diags.Append(req.Plan.Get(ctx, &plan)...)
	held, planned := modelRoleAssignmentKey.holdings(ctx, req, diags)
	r.modifyPlan(ctx, resp, held, planned, planSteps{
		create:  func(replacesItself bool) { r.planCreate(ctx, diags, *plan, replacesItself) },
		keep:    func() { r.planUpdate(ctx, diags, *prior, *plan) },
		destroy: func() { r.planRevoke(ctx, diags, *prior) },
	})
}

func (r *modelRoleAssignmentResource) planCreate(ctx context.Context, diags *diag.Diagnostics, plan modelRoleAssignmentModel, replacesItself bool) {
	if replacesItself {
		r.planRevoke(ctx, diags, plan)
		return
	}
	change := r.change(plan, anaplan.NoAccess, plan.Role.ValueString())
	r.check(ctx, diags, plan, plan.Timeouts.Create, r.changing(ctx, change), func(ctx context.Context) error {
		return r.client.CheckPlannedModelRole(ctx, r.claims, change)
	})
}

func (r *modelRoleAssignmentResource) planRevoke(ctx context.Context, diags *diag.Diagnostics, m modelRoleAssignmentModel) {
	change := r.change(m, m.Role.ValueString(), anaplan.NoAccess)
	r.check(ctx, diags, m, m.Timeouts.Delete, r.changing(ctx, change), func(ctx context.Context) error {
		if err := r.client.CheckPlannedModelRole(ctx, r.claims, change); !errors.Is(err, anaplan.ErrModelGone) {
			return err
		}
		return nil
	})
	if !diags.HasError() {
		diags.AddWarning("Model data will be deleted", fmt.Sprintf(
			"This plan sets %s to No Access in %s. Anaplan then "+modelDataLoss+". Giving them a role again brings none of that back.\n"+
				"To leave the role as it is, use a removed block or, for a tainted resource, `terraform untaint`.",
			r.client.UserLabel(ctx, change.UserID), r.client.ModelLabel(ctx, change.Model())))
	}
}

func (r *modelRoleAssignmentResource) planUpdate(ctx context.Context, diags *diag.Diagnostics, prior, plan modelRoleAssignmentModel) {
	change := r.change(plan, prior.Role.ValueString(), plan.Role.ValueString())
	switch {
	case known(plan.Role) && !plan.Role.Equal(prior.Role):
		r.check(ctx, diags, plan, plan.Timeouts.Update, r.changing(ctx, change), func(ctx context.Context) error {
			err := r.client.CheckPlannedModelRole(ctx, r.claims, change)
			if err == nil {
				r.warnIfNobodyHolds(ctx, diags, change)
			}
			return err
		})
	case change.Actions != r.usersActions(prior.UsersImport, prior.usersExportModel):
		// Nothing is written, but a wrong name in state would fail every later refresh.
		using := assignmentAttempt(false, func() string {
			return "use other saved actions or columns in " + r.client.ModelLabel(ctx, change.Model())
		})
		r.check(ctx, diags, plan, plan.Timeouts.Update, using, func(ctx context.Context) error {
			return r.client.CheckPlannedUsersActions(ctx, r.claims, change.Model(), change.Actions)
		})
	}
}

// check reports the refusal that find gives. Terraform plans again during apply, so the write's timeout bounds it too.
func (r *modelRoleAssignmentResource) check(ctx context.Context, diags *diag.Diagnostics, m modelRoleAssignmentModel, write timeoutOf, tried attempt, find func(context.Context) error) {
	if slices.ContainsFunc([]types.String{m.UsersImport, m.UsersExport, m.EmailColumn, m.RoleColumn}, types.String.IsUnknown) {
		return
	}
	ctx, cancelRead := timeoutOf(m.Timeouts.Read).bound(ctx, client.DefaultModelTimeout, diags)
	defer cancelRead()
	ctx, cancelWrite := write.bound(ctx, modelWriteTimeout, diags)
	defer cancelWrite()
	switch err := find(ctx); {
	case errors.Is(err, anaplan.ErrModelGone):
		r.refusedAtPlan(diags, tried, amended(err, func(refusal *anaplan.Refusal) { refusal.Kind = anaplan.ErrDenied }))
	case r.refusedAtPlan(diags, tried, err):
	case errors.Is(err, anaplan.ErrNotVisible), errors.Is(err, anaplan.ErrUnavailable):
		r.warnAbout(diags, tried, err)
	}
}

// warnIfNobodyHolds comes before the one import that can lose something to a typing error.
func (r *modelRoleAssignmentResource) warnIfNobodyHolds(ctx context.Context, diags *diag.Diagnostics, change client.ModelRoleChange) {
	roles, err := r.client.ModelRolesInUse(ctx, change.Model(), change.Actions)
	if err != nil || slices.ContainsFunc(roles, func(role string) bool { return anaplan.SameName(role, change.To) }) {
		return
	}
	diags.AddAttributeWarning(path.Root(roleField), "Nobody holds this role yet", fmt.Sprintf(
		"No API lists a model's roles, so %q cannot be checked; the nearest in use is %q. If %s has no such role, Anaplan sets %s to No Access, which "+
			modelDataLoss+". Only their role is then restored. Compare the spelling with the model's Roles tab.",
		change.To, suggest.Nearest(change.To, roles), r.client.ModelLabel(ctx, change.Model()), r.client.UserLabel(ctx, change.UserID)))
}

func assignmentAttempt(kept bool, action func() string) attempt {
	tried := modelRoleAssignmentKey.attempt(action)
	tried.kept = kept
	return tried.blaming(anaplan.SubjectRole, roleField).blaming(anaplan.SubjectImport, usersImportField).blaming(anaplan.SubjectExport, usersExportField)
}

func (r *modelRoleAssignmentResource) changing(ctx context.Context, change client.ModelRoleChange) attempt {
	return assignmentAttempt(change.To == anaplan.NoAccess, func() string {
		user, model := r.client.UserLabel(ctx, change.UserID), r.client.ModelLabel(ctx, change.Model())
		switch change.To {
		case anaplan.NoAccess:
			return fmt.Sprintf("set %s to No Access in %s", user, model)
		case "":
			return fmt.Sprintf("give %s a role in %s", user, model)
		}
		return fmt.Sprintf("give %s the role %q in %s", user, change.To, model)
	})
}

func (r *modelRoleAssignmentResource) reading(ctx context.Context, key client.ModelRoleChange) attempt {
	return assignmentAttempt(true, func() string {
		return fmt.Sprintf("read the role of %s in %s", r.client.UserLabel(ctx, key.UserID), r.client.ModelLabel(ctx, key.Model()))
	})
}

// adviseOnRename says why correcting the resource's own arguments does not help a refresh, which sees only state.
func adviseOnRename(err error, state modelRoleAssignmentModel) error {
	return amended(err, func(refusal *anaplan.Refusal) {
		switch {
		case refusal.Subject != anaplan.SubjectExport:
		case state.Role.IsNull():
			refusal.Remedy += " An import reads the provider's users_export and column names, not the resource's."
		case state.usersExportModel != usersExportModel{}:
			refusal.Remedy += " A refresh reads the names in state: after changing them on the resource, apply once with -refresh=false."
		}
	})
}

// amended edits a copy of the refusal in err, which other resources may share.
func amended(err error, edit func(*anaplan.Refusal)) error {
	refusal, explained := errors.AsType[*anaplan.Refusal](err)
	if !explained {
		return err
	}
	copied := *refusal
	edit(&copied)
	return &copied
}
