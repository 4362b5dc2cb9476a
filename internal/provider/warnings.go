package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

const (
	// provisionalNote ends the description of everything that depends on the roles API.
	provisionalNote = "\n\n~> This uses Anaplan's Administration Roles API, whose format the provider has to assume. See [If your roles API differs](../guides/roles-api.md)."

	workspaceLossWarning = "Destroying or replacing this erases model roles, selective access and the user's data in modules with the Users dimension."
	// modelDataLoss is what No Access does in a model. Leaving a workspace is taken to do the same in each.
	modelDataLoss = "deletes the user's data in modules with the Users dimension, clears the cells that select the user, and wipes their selective access"
)

// warnProvisional says that the roles API's format is unconfirmed, unless the endpoint is on this machine, as the mock is.
func (d *providerData) warnProvisional(diags *diag.Diagnostics) {
	if !d.client.Loopback() {
		d.warnOnce(diags, "The roles API's format is unconfirmed",
			"No role is written unless this tenant's answers match the assumed format, and each write is read back. "+
				"Check the result in Anaplan Administration. "+api.RolesGuide)
	}
}

// warnCallerUnknown says that a revocation cannot be checked for a lock-out.
func (d *providerData) warnCallerUnknown(diags *diag.Diagnostics) {
	if !d.client.KnowsCaller() {
		d.warnOnce(diags, "The lock-out check cannot work with this API key",
			"This plan revokes access, but the provider does not know which account owns the key. So it cannot stop that account from revoking its own access. "+
				"Set api_key_owner to the e-mail address of the key's account.")
	}
}

// warnLastAdminUnchecked says that a deactivation could not be checked against the Tenant Administrators.
func (d *providerData) warnLastAdminUnchecked(diags *diag.Diagnostics) {
	if cause := d.client.TenantAdminsUnread(); cause != nil && !diags.HasError() {
		d.warnOnce(diags, "The check for the last Tenant Administrator could not be made",
			"This run deactivates an account, and the roles API did not list the Tenant Administrators ("+cause.Error()+"). "+
				"If the account is one, check in Anaplan Administration that another stays active.")
	}
}

func (d *providerData) warnWorkspacesLost(ctx context.Context, diags *diag.Diagnostics, user string, workspaceIDs []anaplan.WorkspaceID) {
	if len(workspaceIDs) > 0 {
		// Terraform shows one warning for each summary, so the summary names the user and the place.
		workspaces := d.workspaceLabels(ctx, workspaceIDs)
		diags.AddWarning("Model roles will be lost for good: "+user+" in "+workspaces, fmt.Sprintf(
			"This plan removes %s from %s. In each model there, Anaplan then erases their role, %s. Adding them again brings none of that back.",
			user, workspaces, modelDataLoss))
	}
}

func (d *providerData) workspaceLabels(ctx context.Context, ids []anaplan.WorkspaceID) string {
	return strings.Join(mapped(ids, func(id anaplan.WorkspaceID) string { return d.client.WorkspaceLabel(ctx, id) }), ", ")
}

// userLines lists users, one a line.
func (d *providerData) userLines(ctx context.Context, ids []anaplan.UserID) string {
	labels := mapped(ids, func(id anaplan.UserID) string { return "  " + d.client.UserLabel(ctx, id) })
	slices.Sort(labels)
	return strings.Join(labels, "\n")
}

func (d *providerData) warnModelGone(ctx context.Context, diags *diag.Diagnostics, ref anaplan.ModelRef) {
	d.warnOnce(diags, fmt.Sprintf("The model no longer exists (%s)", ref.ModelID), fmt.Sprintf(
		"The caller administers %s, and that workspace has no such model, so the model's roles are removed from state. If the model was moved or copied, check "+
			"its users there.",
		d.client.WorkspaceLabel(ctx, ref.WorkspaceID)))
}

// warnModelUnread is for a model that is archived, locked or offline. That must not stop the plans of everything else.
func (d *providerData) warnModelUnread(ctx context.Context, diags *diag.Diagnostics, ref anaplan.ModelRef, cause error) {
	d.warnOnce(diags, "The roles in "+d.client.ModelLabel(ctx, ref)+" were not refreshed ("+d.client.WorkspaceLabel(ctx, ref.WorkspaceID)+")", explain(cause).Summary+
		", so state is kept as it is, and a change made in the model would go unnoticed. To stop managing these roles, delete their resources "+
		"from the configuration, and "+stateRemove+" for each. The users keep their roles.")
}
