package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/rolegrid"
)

type roleGridsModel struct {
	ModulesFile  types.String               `tfsdk:"modules_file"`
	ActionsFile  types.String               `tfsdk:"actions_file"`
	ListsFile    types.String               `tfsdk:"lists_file"`
	VersionsFile types.String               `tfsdk:"versions_file"`
	Roles        map[string]roleColumnModel `tfsdk:"roles"`
}

// roleColumnModel is one role's column in each grid. A nil map is a grid that was not given.
type roleColumnModel struct {
	Modules  map[string]string `tfsdk:"modules"`
	Actions  map[string]bool   `tfsdk:"actions"`
	Lists    map[string]bool   `tfsdk:"lists"`
	Versions map[string]string `tfsdk:"versions"`
}

var accessLevels = map[string]permission.Access{"None": permission.None, "Read": permission.Read, "Write": permission.Write}

func newRoleColumnModel(role permission.ModelRole) roleColumnModel {
	ticked := func(access permission.Access) bool { return access != permission.None }
	return roleColumnModel{
		Modules: mappedValues(role[permission.GrantModule], permission.Access.String), Actions: mappedValues(role[permission.GrantAction], ticked),
		Lists: mappedValues(role[permission.GrantList], ticked), Versions: mappedValues(role[permission.GrantVersion], permission.Access.String),
	}
}

func (m roleColumnModel) role() permission.ModelRole {
	level := func(name string) permission.Access { return accessLevels[name] }
	box := func(ticked bool) permission.Access {
		if ticked {
			return permission.Write
		}
		return permission.None
	}
	return permission.ModelRole{
		permission.GrantModule: mappedValues(m.Modules, level), permission.GrantAction: mappedValues(m.Actions, box),
		permission.GrantList: mappedValues(m.Lists, box), permission.GrantVersion: mappedValues(m.Versions, level),
	}
}

// mappedValues keeps nil, which Terraform takes for null.
func mappedValues[From, To any](from map[string]From, convert func(From) To) map[string]To {
	if from == nil {
		return nil
	}
	to := make(map[string]To, len(from))
	for key, value := range from {
		to[key] = convert(value)
	}
	return to
}

// roleColumnAttributes is the shape of a role, as this data source gives it and the permission check takes it.
func roleColumnAttributes() map[string]schema.MapAttribute {
	return map[string]schema.MapAttribute{
		"modules":  {ElementType: types.StringType, MarkdownDescription: "`None`, `Read` or `Write` for each module; null without that grid."},
		"actions":  {ElementType: types.BoolType, MarkdownDescription: "Whether the role may run each action; null without that grid. Processes have no permission of their own and are left out."},
		"lists":    {ElementType: types.BoolType, MarkdownDescription: "Whether the role is given each list; null without that grid."},
		"versions": {ElementType: types.StringType, MarkdownDescription: "`None`, `Read` or `Write` for each version; null without that grid."},
	}
}

func newModelRolesDataSource() datasource.DataSource {
	file := func(grid string, checks ...validator.String) schema.StringAttribute {
		return schema.StringAttribute{
			MarkdownDescription: "Path of the exported Roles " + grid + " grid.", Optional: true, Validators: append(checks, stringvalidator.LengthAtLeast(1)),
		}
	}
	return newLookup("model_roles", schema.Schema{
		MarkdownDescription: "What each role of a model permits, read from the Roles grids that a workspace administrator exports under Users in the model; no API gives this. " +
			"It reads only files, so the caller needs no role. Give at least one.\n\n" +
			"A file may be as Anaplan or a spreadsheet saves it: UTF-8, UTF-16 or Windows-1252, with commas, semicolons or tabs, any line ends, blank rows " +
			"and a title above the header. What is ambiguous is refused with its file and row. " +
			fmt.Sprintf("The limits for a file are %d MiB and %d cells.", rolegrid.MaxBytes>>20, rolegrid.MaxCells),
		Attributes: map[string]schema.Attribute{
			"modules_file":  file("Modules", stringvalidator.AtLeastOneOf(path.MatchRoot("actions_file"), path.MatchRoot("lists_file"), path.MatchRoot("versions_file"))),
			"actions_file":  file("Actions"),
			"lists_file":    file("Lists"),
			"versions_file": file("Versions"),
			"roles": schema.MapNestedAttribute{
				MarkdownDescription: "The roles by name, for `model_roles` of `anaplan_permission_check`. Full Access and No Access are not among them.",
				Computed:            true,
				NestedObject: schema.NestedAttributeObject{Attributes: mappedValues(roleColumnAttributes(), func(column schema.MapAttribute) schema.Attribute {
					column.Computed = true
					return column
				})},
			},
		},
	}, readRoleGrids)
}

func readRoleGrids(_ context.Context, _ *providerData, model *roleGridsModel, diags *diag.Diagnostics) {
	roles := permission.ModelRoles{}
	for _, file := range []struct {
		kind permission.GrantKind
		path types.String
	}{
		{permission.GrantModule, model.ModulesFile}, {permission.GrantAction, model.ActionsFile},
		{permission.GrantList, model.ListsFile}, {permission.GrantVersion, model.VersionsFile},
	} {
		if file.path.IsNull() {
			continue
		}
		attribute := path.Root(string(file.kind) + "s_file")
		grid, err := rolegrid.Read(file.path.ValueString(), file.kind)
		if err != nil {
			diags.AddAttributeError(attribute, "The Roles grid cannot be read", err.Error()+".")
			continue
		}
		if doubts := grid.Warnings; len(doubts) > 0 {
			const shown = 5
			if len(doubts) > shown {
				doubts = append(doubts[:shown:shown], fmt.Sprintf("And %d more", len(doubts)-shown))
			}
			diags.AddAttributeWarning(attribute, "Rows of the Roles grid are in doubt", strings.Join(doubts, ".\n")+".")
		}
		if unmatched := grid.AddTo(roles, file.kind); len(unmatched) > 0 {
			diags.AddAttributeWarning(attribute, "The Roles grids list different roles", fmt.Sprintf(
				"%s and the other grids disagree on whether these roles exist: %s. What a grid does not say about a role is unknown. Export all the grids from one model at one time.",
				file.path.ValueString(), strings.Join(unmatched, ", ")))
		}
	}
	model.Roles = mappedValues(roles, newRoleColumnModel)
}
