package provider

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

const (
	usersImportField = "users_import"
	usersExportField = "users_export"

	usersExportNeeds = "The caller must be a **workspace administrator** with any role but No Access in the model, and cannot use an API key. "
	modelRolesGuide  = "[Model roles](../guides/model-roles.md)"

	usersExportDescription = "The name or ID of the model's saved export of the Users tab. Defaults to the provider's `users_export`."
	emailColumnDescription = "The heading of the e-mail column. Defaults to the provider's `email_column`."
	roleColumnDescription  = "The heading of the model role column. Defaults to the provider's `role_column`."
)

// usersExportModel holds the arguments that say how a model's users are read.
type usersExportModel struct {
	UsersExport types.String `tfsdk:"users_export"`
	EmailColumn types.String `tfsdk:"email_column"`
	RoleColumn  types.String `tfsdk:"role_column"`
}

// usersActions fills in the provider's defaults.
func (d *providerData) usersActions(usersImport types.String, export usersExportModel) anaplan.UsersActions {
	defaults := d.settings.ModelDefaults
	return anaplan.UsersActions{
		UsersImport: cmp.Or(usersImport.ValueString(), defaults.UsersImport),
		UsersExport: cmp.Or(export.UsersExport.ValueString(), defaults.UsersExport),
		EmailColumn: cmp.Or(export.EmailColumn.ValueString(), defaults.EmailColumn),
		RoleColumn:  cmp.Or(export.RoleColumn.ValueString(), defaults.RoleColumn),
	}
}

// inModel blames the attributes that name a model and its export.
func inModel(tried attempt) attempt {
	return tried.blaming(anaplan.SubjectWorkspace, workspaceIDField).blaming(anaplan.SubjectModel, modelIDField).blaming(anaplan.SubjectExport, usersExportField)
}

// checkModelName allows spaces at the ends, which names in real models have.
func checkModelName(name string) error {
	if strings.TrimSpace(name) == "" || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q is not a name: give one line of text, as the model spells it", name)
	}
	return nil
}

func modelNameValidators() []validator.String {
	return []validator.String{stringCheck{"Malformed name", "must be one line of text", checkModelName}}
}

func assignableRoleValidators() []validator.String {
	return append(modelNameValidators(), stringCheck{"No Access cannot be assigned", "must not be No Access", func(role string) error {
		if permission.SameName(role, anaplan.NoAccess) {
			return errors.New("a user at No Access has no assignment. To take a role away, remove this resource; import it first if it is not in state")
		}
		return nil
	}})
}
