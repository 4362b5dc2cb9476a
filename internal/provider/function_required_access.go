package provider

import (
	"context"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/permission"
)

type requiredAccessFunction struct{}

func newRequiredAccessFunction() function.Function { return requiredAccessFunction{} }

var requiredAccessTypes = map[string]attr.Type{
	"workspace_admin": types.BoolType,
	"model_role":      types.BoolType,
	"admin_roles":     types.SetType{ElemType: types.StringType},
	"sso_exception":   types.BoolType,
	"reasons":         types.ListType{ElemType: types.StringType},
}

func requiredAccessValue(required permission.RequiredAccess) types.Object {
	exception := types.BoolNull()
	if required.SSOException != permission.Maybe {
		exception = types.BoolValue(required.SSOException == permission.Yes)
	}
	return types.ObjectValueMust(requiredAccessTypes, map[string]attr.Value{
		"workspace_admin": types.BoolValue(required.WorkspaceAdmin),
		"model_role":      types.BoolValue(required.ModelRole),
		"admin_roles":     types.SetValueMust(types.StringType, mapped(required.AdminRoles, stringElement)),
		"sso_exception":   exception,
		"reasons":         types.ListValueMust(types.StringType, mapped(required.Reasons, stringElement)),
	})
}

func stringElement[T ~string](text T) attr.Value { return types.StringValue(string(text)) }

func (requiredAccessFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "required_access"
}

func (requiredAccessFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = function.Definition{
		Summary: "The least access that an integration needs for its operations",
		MarkdownDescription: "Works out the least access that an integration needs for some operations, from Anaplan's permission rules. It reads no tenant, so " +
			"the caller needs no role. The result is an object:\n\n" +
			"- `workspace_admin`: whether the account must be a workspace administrator.\n- `model_role`: whether the account needs a model role other than No " +
			"Access. Every operation in a model needs one, even for an administrator.\n- `admin_roles`: the set of tenant roles that the account needs, as " +
			"`anaplan_admin_role_assignment` names them.\n- `sso_exception`: whether the account needs an SSO exception.\n- `reasons`: a list with the reason " +
			"for each operation.",
		Parameters: []function.Parameter{
			function.SetParameter{
				Name: "operations", ElementType: types.StringType,
				MarkdownDescription: "What the integration does: any of " + codeList(permission.Operations()) + ".",
			},
			function.StringParameter{Name: "authentication", MarkdownDescription: authenticationDescription},
			function.BoolParameter{Name: "sso", MarkdownDescription: "Whether the workspace uses single sign-on."},
		},
		Return: function.ObjectReturn{AttributeTypes: requiredAccessTypes},
	}
}

var authenticationDescription = "How the integration signs in: one of " + codeList(permission.Authentications()) +
	". `oauth` is the authorization code grant, and `oauth_device` the device grant."

func (requiredAccessFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var (
		names          []types.String
		authentication string
		sso            bool
	)
	if resp.Error = req.Arguments.Get(ctx, &names, &authentication, &sso); resp.Error != nil {
		return
	}
	if slices.ContainsFunc(names, types.String.IsNull) {
		resp.Error = function.NewArgumentFuncError(0, "null is not an operation")
		return
	}
	operations := mapped(names, func(name types.String) permission.Operation { return permission.Operation(name.ValueString()) })
	for _, operation := range operations {
		if err := checkChoice("operation", string(operation), permission.Operations()); err != nil {
			resp.Error = function.NewArgumentFuncError(0, err.Error())
			return
		}
	}
	if err := checkChoice("authentication method", authentication, permission.Authentications()); err != nil {
		resp.Error = function.NewArgumentFuncError(1, err.Error())
		return
	}
	required := permission.Require(operations, permission.Authentication(authentication), permission.Known(sso))
	resp.Error = resp.Result.Set(ctx, requiredAccessValue(required))
}
