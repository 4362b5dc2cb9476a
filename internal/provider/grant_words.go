package provider

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	workspaceLossWarning = "Destroying or replacing this erases model roles, selective access and the user's data in modules with the Users dimension."
	// modelDataLoss is what No Access does in a model. Leaving a workspace is taken to do the same in each.
	modelDataLoss = "deletes the user's data in modules with the Users dimension, clears the cells that select the user, and wipes their selective access"
)

// grantName completes "holds": `an SSO exception in "Finance"`.
func (r *run) grantName(ctx context.Context, g anaplan.Grant) string {
	switch {
	case g.Kind == anaplan.KindMembership:
		return "membership of " + r.client.WorkspaceLabel(ctx, g.WorkspaceID)
	case g.Kind == anaplan.KindException:
		return "an SSO exception in " + r.client.WorkspaceLabel(ctx, g.WorkspaceID)
	case g.Role.PerWorkspace():
		return fmt.Sprintf("the %s role in %s", g.Role.Title(), r.client.WorkspaceLabel(ctx, g.WorkspaceID))
	}
	return fmt.Sprintf("the %s role", g.Role.Title())
}

func (b *grantBase) attempt(action func() string) attempt {
	tried := attempt{action: action, blame: map[anaplan.Subject]string{}}
	for subject, field := range map[anaplan.Subject]string{
		anaplan.SubjectUser: userIDField, anaplan.SubjectWorkspace: workspaceIDField, anaplan.SubjectRole: roleField,
	} {
		if _, has := b.schema.Attributes[field]; has {
			tried.blame[subject] = field
		}
	}
	if _, has := b.schema.Attributes[userIDsField]; has {
		tried.blame[anaplan.SubjectUser] = userIDsField
	}
	return tried
}

func (b *grantBase) giving(ctx context.Context, g anaplan.Grant) attempt {
	return b.attempt(func() string {
		user := b.client.UserLabel(ctx, g.UserID)
		switch g.Kind {
		case anaplan.KindMembership:
			return fmt.Sprintf("add %s to %s", user, b.client.WorkspaceLabel(ctx, g.WorkspaceID))
		case anaplan.KindException:
			return fmt.Sprintf("make %s an exception user in %s", user, b.client.WorkspaceLabel(ctx, g.WorkspaceID))
		default:
			return fmt.Sprintf("give %s %s", user, b.grantName(ctx, g))
		}
	})
}

func (b *grantBase) revoking(ctx context.Context, g anaplan.Grant) attempt {
	return b.attempt(func() string {
		return fmt.Sprintf("take %s away from %s", b.grantName(ctx, g), b.client.UserLabel(ctx, g.UserID))
	}).keepingState()
}

func (b *grantBase) warnIfProvisional(diags *diag.Diagnostics) {
	if b.area == anaplan.KindAdminRole {
		b.warnProvisional(diags)
	}
}

func (b *grantBase) addAdvice(ctx context.Context, diags *diag.Diagnostics, g anaplan.Grant) {
	for _, advice := range b.client.Advise(ctx, &b.claims, g) {
		diags.AddWarning(advice.Summary, fmt.Sprintf("This plan would %s.\n%s", b.giving(ctx, g).action(), advice.Detail))
	}
}

func (r *run) warnWorkspacesLost(ctx context.Context, diags *diag.Diagnostics, user string, workspaceIDs []anaplan.WorkspaceID) {
	if len(workspaceIDs) == 0 {
		return
	}
	names := mapped(workspaceIDs, func(id anaplan.WorkspaceID) string { return r.client.WorkspaceLabel(ctx, id) })
	diags.AddWarning("Model roles will be lost for good", fmt.Sprintf(
		"This plan removes %s from %s. In each model there, Anaplan then erases their role, %s. Adding them again brings none of that back.",
		user, strings.Join(names, ", "), modelDataLoss))
}

// warnCallerUnknown says once that a revocation cannot be checked for a lock-out.
func (r *run) warnCallerUnknown(diags *diag.Diagnostics) {
	if r.client.KnowsCaller() {
		return
	}
	r.unknownCallerWarning.Do(func() {
		diags.AddWarning("The lock-out check cannot work with this API key",
			"This plan revokes access, and a key does not tell whose it is, so the provider cannot refuse to revoke the caller's own. "+
				"Set api_key_owner to the e-mail address of the key's account.")
	})
}

// names lists users, one a line.
func (r *run) names(ctx context.Context, ids []anaplan.UserID) string {
	labels := mapped(ids, func(id anaplan.UserID) string { return "  " + r.client.UserLabel(ctx, id) })
	slices.Sort(labels)
	return strings.Join(labels, "\n")
}
