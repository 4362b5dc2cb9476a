package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
)

const roleCallerNote = "The caller needs **Tenant Administrator**, or **Encryption Administrator** for `encryption_admin`."

// An administration role is written, verified and cached in client/admin_role.go.
var adminRoleAssignmentKey = grantKey{
	typeName: "anaplan_admin_role_assignment", kind: anaplan.KindAdminRole,
	fields: []keyField{userKey("ID of the user."), adminRoleKey(), adminRoleWorkspaceKey()},
}

func newAdminRoleAssignmentResource() resource.Resource {
	return &grantResource{
		key: adminRoleAssignmentKey, kind: &adminRoleKind, idDescription: "`user_id/role`, followed by `/workspace_id` for a workspace role.",
		description: "Gives one user one administration role, in the tenant or in one workspace.\n\n" +
			"An apply assigns the role, and a destroy removes it. If the user already holds the role, import the resource first. The provider refuses to remove " +
			"one of the caller's own roles, or the last Tenant Administrator.\n\n" +
			roleCallerNote + "\n\n" +
			"~> **Conflicts:** If an `anaplan_admin_role_assignments_exclusive` manages the same role and workspace, its list must include this user. Otherwise " +
			"the plan fails." + provisionalNote,
	}
}

var adminRoleKind = grantKind{
	describeCreate: func(ctx context.Context, d *providerData, g anaplan.Grant, user string) string {
		return fmt.Sprintf("give %s %s", user, describeAdminRole(ctx, d, g))
	},
	needsHolder: true,
	validate:    validateAdminRoleScope,
	onUse:       (*providerData).warnProvisional,
	// Which role the caller needs depends on the role given.
	canCheck:     func(g anaplan.Grant) bool { return g.Role != "" },
	onPlanCreate: warnOfConsoleRules,
}

func adminRoleKey() keyField {
	return keyField{
		name: roleField, subject: anaplan.SubjectRole,
		attribute: schema.StringAttribute{
			MarkdownDescription: "One of " + codeList(anaplan.Roles()) + ".", Required: true, Validators: roleValidators(),
		},
		get: func(g anaplan.Grant) string { return string(g.Role) },
		set: func(g *anaplan.Grant, role string) { g.Role = anaplan.Role(role) },
	}
}

func adminRoleWorkspaceKey() keyField {
	return workspaceKey("ID of the workspace, for `workspace_admin` and `restricted_integration_user` only.").asOptional()
}

func describeAdminRole(ctx context.Context, d *providerData, g anaplan.Grant) string {
	if g.Role.PerWorkspace() {
		return fmt.Sprintf("the %s role in %s", g.Role.Title(), d.client.WorkspaceLabel(ctx, g.WorkspaceID))
	}
	return fmt.Sprintf("the %s role", g.Role.Title())
}

func validateAdminRoleScope(ctx context.Context, config tfsdk.Config, diags *diag.Diagnostics) {
	var name, workspaceID types.String
	diags.Append(config.GetAttribute(ctx, path.Root(roleField), &name)...)
	diags.Append(config.GetAttribute(ctx, path.Root(workspaceIDField), &workspaceID)...)
	switch role := anaplan.Role(name.ValueString()); {
	case role.PerWorkspace() && workspaceID.IsNull():
		diags.AddAttributeError(path.Root(roleField), "This role needs workspace_id",
			fmt.Sprintf("%s is held in one workspace. Set workspace_id to say which.", role))
	case role.Known() && !role.PerWorkspace() && known(workspaceID):
		diags.AddAttributeError(path.Root(workspaceIDField), "This role takes no workspace_id",
			fmt.Sprintf("%s applies to the whole tenant and cannot be narrowed to a workspace. Remove workspace_id, or choose a workspace role.", role))
	}
}

// warnOfConsoleRules only warns, since it is not known whether the API enforces the console's rules.
func warnOfConsoleRules(ctx context.Context, d *providerData, diags *diag.Diagnostics, g anaplan.Grant) {
	for _, advice := range d.client.Advise(ctx, d.claims, g) {
		diags.AddWarning(advice.Summary, fmt.Sprintf("This plan would give %s %s.\n%s", d.client.UserLabel(ctx, g.UserID), describeAdminRole(ctx, d, g), advice.Detail))
	}
}
