package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-anaplan/internal/anaplan"
)

// An exception is written, verified and cached in client/exception.go.
var exceptionUserKey = grantKey{
	typeName: "anaplan_exception_user", kind: anaplan.KindException,
	fields: []keyField{workspaceKey("ID of the workspace, which must use SSO."), userKey("ID of the user, who must be a member of the workspace.")},
}

func newExceptionUserResource() resource.Resource {
	return &grantResource{
		key: exceptionUserKey, kind: &exceptionKind, idDescription: "`workspace_id/user_id`.",
		description: "Makes one member of a workspace an exception user, who may sign in without single sign-on (SSO). An integration needs this in an SSO " +
			"workspace if it signs in with a password or the OAuth device grant.\n\n" +
			"An apply gives the exception, and a destroy removes it. A change takes effect at the user's next sign-in, or after five idle minutes. The exception " +
			"grants no other access. If the user already has it, import the resource first.\n\n" +
			"The caller needs **Tenant Security Administrator**. It should also be a member of the workspace, because Anaplan hides the exception users of " +
			"workspaces that the caller cannot see. Nobody can change their own exception.\n\n" +
			"~> **Conflicts:** If an `anaplan_exception_users_exclusive` manages the same workspace, its list must include this user. Otherwise the plan fails.",
	}
}

var exceptionKind = grantKind{
	describeCreate: func(ctx context.Context, d *providerData, g anaplan.Grant, user string) string {
		return fmt.Sprintf("make %s an exception user in %s", user, d.client.WorkspaceLabel(ctx, g.WorkspaceID))
	},
}

func describeException(ctx context.Context, d *providerData, g anaplan.Grant) string {
	return "an SSO exception in " + d.client.WorkspaceLabel(ctx, g.WorkspaceID)
}
