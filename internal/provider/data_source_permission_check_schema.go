package provider

import (
	"context"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework-validators/listvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-framework/types/basetypes"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

func permissionCheckSchema() schema.Schema {
	attributes := permissionCheckArguments()
	maps.Copy(attributes, permissionCheckAnswers())
	return schema.Schema{
		MarkdownDescription: "Checks whether a user may do some operations, such as run an import or read a module. It applies Anaplan's permission rules to " +
			"what it can read from the tenant and to the facts given here, and tries none of the operations. Use it in a `check` block or a postcondition.\n\n" +
			"The caller needs no role, but an answer is `unknown` if it depends on something that the caller cannot read. To read the account and its " +
			"workspaces, the caller needs **User Administrator**, and to read tenant roles, **Tenant Administrator**. To read the user's model role, it needs " +
			"**Workspace Administrator** and the model's saved Users export. To read the model's actions, the steps of its processes and its modules, it needs " +
			"any role in the model. **Other models are not examined**, except for access to the source of a model-to-model import." + provisionalNote,
		Attributes: attributes,
	}
}

func optionalName(description string) schema.StringAttribute {
	return schema.StringAttribute{MarkdownDescription: description, Optional: true, Validators: []validator.String{stringvalidator.LengthAtLeast(1)}}
}

func permissionCheckArguments() map[string]schema.Attribute {
	userID, modelID := optionalID("The user's ID. Set this or `email`."), optionalID("ID of the model. The check reads the model's state and the user's role in it.")
	userID.Validators = append(userID.Validators, stringvalidator.ExactlyOneOf(path.MatchRoot("email")))
	modelID.Validators = append(modelID.Validators, stringvalidator.AlsoRequires(path.MatchRoot("workspace_id")))
	modelRole := optionalName("The user's role in the model. If you set it, the model's Users export is not run. Otherwise it holds the role that was read, or null.")
	modelRole.Computed = true

	operation := checkedOperationAttributes(permission.Operations())
	operation["steps"] = schema.ListNestedAttribute{
		MarkdownDescription: "For `run_process`, the actions in the process. A process has no permission of its own, so each of its actions is checked. If " +
			"`model_id` and `action` are set, the steps are read from the model. No API gives the module or list of an import or export, so list the steps here " +
			"to name those. Both the model's steps and yours are checked, and a warning reports any difference.",
		Optional:     true,
		NestedObject: schema.NestedAttributeObject{Attributes: checkedOperationAttributes(permission.StepOperations())},
		Validators:   []validator.List{listvalidator.NoNullValues()},
	}
	return map[string]schema.Attribute{
		"user_id":        userID,
		"email":          schema.StringAttribute{MarkdownDescription: "The user's e-mail address, in any case.", Optional: true, Validators: emailValidators()},
		"workspace_id":   optionalID("The workspace. Operations in a model need it, and so does an SSO exception."),
		"model_id":       modelID,
		"model_role":     modelRole,
		"users_export":   optionalName("Name or ID of the model's saved export of Users. Defaults to the provider's `users_export`."),
		"authentication": schema.StringAttribute{MarkdownDescription: authenticationDescription, Optional: true, Validators: authenticationValidators()},
		"sso":            schema.BoolAttribute{MarkdownDescription: "Whether the workspace uses single sign-on. No API gives this.", Optional: true},
		"model_state": schema.StringAttribute{
			MarkdownDescription: "One of " + codeList(anaplan.ModelStates()) + ". If you set it, it is used instead of the model's real state. Otherwise it " +
				"holds the state that was read, or null.",
			Optional: true, Computed: true, Validators: choiceValidators("model state", anaplan.ModelStates()),
		},
		"roles_directory": schema.StringAttribute{
			MarkdownDescription: "A directory with the model's exported Roles grids, in place of `model_roles`. A grid is a `.csv`, `.tsv` or `.txt` file whose name has " +
				"the word `modules`, `actions`, `lists` or `versions`, such as `Roles Modules.csv`. It accepts the same files as `anaplan_model_roles`.",
			Optional: true, Validators: []validator.String{stringvalidator.LengthAtLeast(1), stringvalidator.ConflictsWith(path.MatchRoot("model_roles"))},
		},
		"source_model_roles": schema.MapAttribute{
			MarkdownDescription: "The user's role in each model that an import reads, by model ID. For a model that is not listed, its Users export is run.",
			Optional:            true, ElementType: types.StringType,
			Validators: []validator.Map{mapvalidator.NoNullValues(), mapvalidator.KeysAre(idValidators()...), mapvalidator.ValueStringsAre(stringvalidator.LengthAtLeast(1))},
		},
		"model_roles": schema.MapNestedAttribute{
			MarkdownDescription: "What each of the model's roles permits: `roles` of `anaplan_model_roles`. For large grids, use `roles_directory`.", Optional: true,
			Validators:   []validator.Map{mapvalidator.NoNullValues()},
			NestedObject: schema.NestedAttributeObject{Attributes: roleColumnArguments()},
		},
		"operations": schema.ListNestedAttribute{
			MarkdownDescription: "What the user is to do. Names are compared without regard to case or spacing. If a name is needed and not given, the answer is `unknown`.",
			Required:            true, Validators: []validator.List{listvalidator.SizeAtLeast(1), listvalidator.NoNullValues()},
			NestedObject: schema.NestedAttributeObject{Attributes: operation, Validators: []validator.Object{namesApply{}}},
		},
	}
}

func roleColumnArguments() map[string]schema.Attribute {
	levels := mapvalidator.ValueStringsAre(choiceValidators("level of access", []string{"None", "Read", "Write"})...)
	checks := map[string][]validator.Map{
		"modules": {levels}, "versions": {levels}, "action_sections": {mapvalidator.KeysAre(choiceValidators("section", permission.AllSections())...)},
	}
	arguments := map[string]schema.Attribute{}
	for name, column := range roleColumnAttributes() {
		column.Optional, column.Validators = true, append([]validator.Map{mapvalidator.NoNullValues()}, checks[name]...)
		arguments[name] = column
	}
	return arguments
}

func checkedOperationAttributes(operations []permission.Operation) map[string]schema.Attribute {
	return map[string]schema.Attribute{
		"operation": schema.StringAttribute{MarkdownDescription: "One of " + codeList(operations) + ".", Required: true, Validators: choiceValidators("operation", operations)},
		"action":    optionalName("The import, export, process or other action."),
		"module":    optionalName("The module that is read or written: an import's target, an export's source, or a view's module."),
		"list":      optionalName("The list that is read or written, in place of a module."),
		"version":   optionalName("The version in which the module is read or written. Without it, versions are not checked."),
		"file_access": schema.StringAttribute{
			MarkdownDescription: "For `download_file`, and for `run_import` where it matters, whose file it is: `own` or `other_user` for a private file, " +
				"and `everyone` or `admins` for a default file that is shared with them.",
			Optional: true, Validators: choiceValidators("kind of file access", permission.FileAccesses()),
		},
	}
}

func permissionCheckAnswers() map[string]schema.Attribute {
	strings := func(description string) schema.ListAttribute {
		return schema.ListAttribute{MarkdownDescription: description, Computed: true, ElementType: types.StringType}
	}
	return map[string]schema.Attribute{
		"all_allowed": computedBool("Whether every operation is known to be allowed. An unknown one makes it false."),
		"explanation": computedString("One line for each operation that is not allowed, with the reason and the remedy. Use it as an `error_message`."),
		"results": computedList("One result for each of `operations`, in their order.", map[string]schema.Attribute{
			"operation": computedString("The operation."),
			"object":    computedString("Its action, or else its module or list; null if none was named."),
			"verdict":   computedString("`allowed`, `denied` or `unknown`."),
			"layer": computedString("The permission layer that decided: `sign-in`, `tenant`, `workspace`, `model`, `model state`, `role`, `action`, " +
				"`object` or `file`. Null if it is allowed."),
			"reason":        computedString("Why."),
			"anaplan_error": computedString("What Anaplan would answer to a denied operation: an HTTP status such as `404`, or a task failure such as `notAuthorised`."),
			"remedy":        computedString("The smallest change that would allow a denied operation, or give a definite answer for an unknown one."),
		}),
		"excess": computedList("What the user is known to hold and the operations do not need: tenant roles, and grants in this workspace and model.", map[string]schema.Attribute{
			"kind":   computedString("`admin_role`, `sso_exception` or `model_role`; or, for a permission of the model role, `action`, `module`, `list` or `version`."),
			"name":   computedString("The role or object, such as `workspace_admin`; null for an SSO exception."),
			"reason": computedString("Why it is not needed."),
		}),
		"unread":   strings("What could not be read from the tenant, and why. While it is not empty, `excess` may be incomplete."),
		"warnings": strings("Where `operations` or the grids differ from the model, or could not be compared with it. Each is a Terraform warning too."),
		"scope":    computedString("A sentence that says which models were not examined."),
		"smallest_model_role": schema.SingleNestedAttribute{
			MarkdownDescription: "The role in the grids that allows the operations with the fewest permissions. If no role allows them, it is the role that " +
				"comes closest. The user is taken to be a workspace administrator only if an operation needs one anyway. Null without grids, or if no operation " +
				"happens in a model.",
			Computed: true,
			Attributes: map[string]schema.Attribute{
				"name":      computedString("The role."),
				"suffices":  computedBool("Whether the role is known to allow all the operations."),
				"lacks":     strings("The permissions that the role would have to be given."),
				"unchecked": strings("The reasons why other permissions could not be looked up."),
			},
		},
	}
}

// namesApply refuses a name that its operation has no use for.
type namesApply struct{}

func (namesApply) Description(context.Context) string { return "each name must apply to the operation" }

func (v namesApply) MarkdownDescription(ctx context.Context) string { return v.Description(ctx) }

func (namesApply) ValidateObject(ctx context.Context, req validator.ObjectRequest, resp *validator.ObjectResponse) {
	// Terraform validates again once every value is known.
	if value, err := req.ConfigValue.ToTerraformValue(ctx); err != nil || value.IsNull() || !value.IsFullyKnown() {
		return
	}
	var model checkedOperationModel
	if req.ConfigValue.As(ctx, &model, basetypes.ObjectAsOptions{}).HasError() {
		return
	}
	request := model.request()
	if checkChoice("operation", string(request.Operation), permission.Operations()) != nil {
		return
	}
	if err := request.Validate(); err != nil {
		resp.Diagnostics.AddAttributeError(req.Path, "The operation cannot be checked as written", "In "+req.Path.String()+", "+err.Error()+".")
	}
}
