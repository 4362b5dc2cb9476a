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
		description: "Lets one member of an SSO workspace sign in without SSO, as a password or device-grant integration must. " +
			"It grants nothing else, and applies at the user's next sign-in or after five idle minutes.\n\n" +
			"The caller needs **Tenant Security Administrator**, and should be a member of the workspace: " +
			"Anaplan hides the exception users of workspaces that the caller cannot see. Nobody can change their own exception.",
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
