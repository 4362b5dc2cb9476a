package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

const assignmentsReplaceDefault = "Where this configuration declares a role, that replaces the default role, in this apply or the next."

// warnDefaultAccessLeft names, in one warning, the models in which an integration user may still have Anaplan's
// default role. An error would taint the account, and replacing it would give the role again.
func (d *providerData) warnDefaultAccessLeft(ctx context.Context, diags *diag.Diagnostics, user integrationUserModel, found []client.DefaultAccess) {
	lines, open := d.describeDefaultAccess(ctx, found...)
	if len(lines) == 0 {
		return
	}
	// Terraform shows one warning for each summary, so the summary names the account.
	email := user.Email.ValueString()
	summary := email + " may have Full Access in models that could not be checked"
	if open {
		summary = email + " keeps access that Anaplan gave it by default"
	}
	later := "Later applies check again only if you set allowed_model_ids."
	if !user.AllowedModelIDs.IsNull() {
		later = "Later applies check the models outside allowed_model_ids again."
	}
	diags.AddWarning(summary, "Anaplan can give a new member of a workspace Full Access in every model there. It was not removed here:\n"+strings.Join(lines, "\n")+"\n"+
		assignmentsReplaceDefault+" In the other models listed, set the account to No Access in the Users tab (in an archived model, when you restore it). "+
		later+" To remove the access itself, the provider needs to be a workspace "+
		"administrator with a role in the model, and the model needs the saved Users import (docs/guides/model-roles.md).")
}

// warnDefaultAccessGiven names the models that a person can open after joining a workspace.
func (d *providerData) warnDefaultAccessGiven(ctx context.Context, diags *diag.Diagnostics, userID anaplan.UserID, found client.DefaultAccess) {
	lines, open := d.describeDefaultAccess(ctx, found)
	if len(lines) == 0 {
		return
	}
	user, workspace := d.client.UserLabel(ctx, userID), d.client.WorkspaceLabel(ctx, found.WorkspaceID)
	summary := "New members may have Full Access in the models of " + workspace
	if open {
		summary = fmt.Sprintf("%s can now open models in %s", user, workspace)
	}
	diags.AddWarning(summary, fmt.Sprintf("Anaplan can give a new member of a workspace Full Access in every model there, and this resource "+
		"takes nothing from %s:\n%s\n%s In the other models, set the right role in the Users tab. Setting No Access there %s.",
		user, strings.Join(lines, "\n"), assignmentsReplaceDefault, modelDataLoss))
}

// describeDefaultAccess gives a line for each cause, and reports whether the user is known to have access somewhere.
func (d *providerData) describeDefaultAccess(ctx context.Context, found ...client.DefaultAccess) (lines []string, open bool) {
	for _, access := range found {
		add := func(what string, outcomes []client.ModelOutcome) {
			var causes []string
			models := map[string][]string{}
			for _, outcome := range outcomes {
				cause := ""
				if outcome.Err != nil {
					cause = " " + explain(outcome.Err).Summary + "."
				}
				if models[cause] == nil {
					causes = append(causes, cause)
				}
				models[cause] = append(models[cause], fmt.Sprintf("%q", outcome.Model.Name))
			}
			for _, cause := range causes {
				lines = append(lines, fmt.Sprintf("- %s %s in %s.%s", what, strings.Join(models[cause], ", "), d.client.WorkspaceLabel(ctx, access.WorkspaceID), cause))
			}
		}
		add("Can open", access.Open)
		add("Not checked:", access.Unchecked)
		if access.Err != nil {
			lines = append(lines, fmt.Sprintf("- Not checked: every model in %s. %s.", d.client.WorkspaceLabel(ctx, access.WorkspaceID), explain(access.Err).Summary))
		}
		open = open || len(access.Open) > 0
	}
	return lines, open
}
