package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/inventory"
)

// warnRecentUse gives the audit log's evidence for each grant that a plan takes away, if check_recent_use is set.
func (d *providerData) warnRecentUse(ctx context.Context, diags *diag.Diagnostics, grants ...anaplan.Grant) {
	if !d.settings.CheckRecentUse || diags.HasError() {
		return
	}
	for _, g := range grants {
		if g.UserID == "" {
			continue // The log knows users by ID.
		}
		activity, err := d.activity.Of(ctx, g.UserID)
		if err != nil {
			cause := explain(err)
			d.warnOnce(diags, "Recent use could not be checked", strings.TrimSpace(fmt.Sprintf(
				"This plan takes access away, and the audit log could not be read, so the access may be in use. %s. %s %s", cause.Summary, cause.Reason, cause.Remedy)))
			return
		}
		if activity = useOf(g, activity); !activity.Seen() {
			continue
		}
		user, held := d.client.UserLabel(ctx, g.UserID), d.describeGrant(ctx, g)
		if g.ModelID != "" {
			// A summary is shown once, and workspaces often have models of one name.
			held = "the current role in " + d.client.ModelLabel(ctx, g.Model()) + " of " + d.client.WorkspaceLabel(ctx, g.WorkspaceID)
		}
		d.warnOnce(diags, fmt.Sprintf("%s was recently active, and loses %s", user, held), fmt.Sprintf(
			"The audit log shows that %s %s.\nCheck that this work has ended, or can do without %s. The plan is the same either way.",
			user, d.activity.Named(ctx, activity).Sentence(), held))
	}
}

// useOf keeps the activity that may have needed the grant. The log does not say which grant allowed an event.
func useOf(g anaplan.Grant, activity inventory.UserActivity) inventory.UserActivity {
	switch {
	case g.ModelID != "":
		return activity.InModel(g.ModelID)
	case g.WorkspaceID != "":
		return activity.InWorkspace(g.WorkspaceID)
	case g.Kind == anaplan.KindAdminRole:
		return activity.OfKind(anaplan.ChangedAccess)
	}
	return activity
}
