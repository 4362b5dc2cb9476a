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
	// Sections is the same for every role. Its names are joined, since each value costs Terraform as much as a cell does.
	Sections map[string]string `tfsdk:"action_sections"`
}

func sectionLines(sections permission.Sections) map[string]string {
	if sections == nil {
		return nil
	}
	lines := map[string]string{}
	for section, names := range sections {
		lines[string(section)] = strings.Join(mapped(names, func(name string) string { return strings.ReplaceAll(name, "\n", " ") }), "\n")
	}
	return lines
}

// sectionsOf joins the roles' sections. It is nil if no role has any.
func sectionsOf(roles map[string]roleColumnModel) (sections permission.Sections) {
	for _, section := range permission.AllSections() {
		texts := map[string]bool{}
		for _, role := range roles {
			if text, given := role.Sections[string(section)]; given && !texts[text] {
				if texts[text] = true; sections == nil {
					sections = permission.Sections{}
				}
				sections[section] = append(sections[section], strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })...)
			}
		}
	}
	return sections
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
		"action_sections": {
			ElementType: types.StringType,
			MarkdownDescription: "For each of " + codeList(permission.AllSections()) + ", the names under that heading of the Roles Actions grid, one a line. " +
				"Null if the grid has no headings.",
		},
	}
}

func newModelRolesDataSource() datasource.DataSource {
	file := func(grid string, checks ...validator.String) schema.StringAttribute {
		return schema.StringAttribute{
			MarkdownDescription: "Path of the exported Roles " + grid + " grid.", Optional: true, Validators: append(checks, stringvalidator.LengthAtLeast(1)),
		}
	}
	return newLookup("model_roles", schema.Schema{
		MarkdownDescription: "Reads what each role of a model permits from the model's Roles grids. No API gives this, so a workspace administrator must export " +
			"the grids under Users in the model. Give at least one grid. Only files are read, so the caller needs no role.\n\n" +
			"For `anaplan_permission_check`, its `roles_directory` argument is much faster than this data source, because Terraform handles every cell of " +
			"`roles` one by one.\n\n" +
			"A file may be as Anaplan or a spreadsheet saves it: UTF-8, UTF-16 or Windows-1252, with commas, semicolons or tabs, any line ends, blank rows and a " +
			"title above the header. Anything ambiguous gives an error that names the file and row. " +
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
	roles, sections := readGrids(map[permission.GrantKind]string{
		permission.GrantModule: model.ModulesFile.ValueString(), permission.GrantAction: model.ActionsFile.ValueString(),
		permission.GrantList: model.ListsFile.ValueString(), permission.GrantVersion: model.VersionsFile.ValueString(),
	}, func(kind permission.GrantKind) path.Path { return path.Root(string(kind) + "s_file") }, diags)
	lines := sectionLines(sections)
	model.Roles = mappedValues(roles, func(role permission.ModelRole) roleColumnModel {
		column := newRoleColumnModel(role)
		if column.Actions != nil {
			column.Sections = lines
		}
		return column
	})
}

// readGrids reads the files that are given, and reports their faults on the attribute that names each.
func readGrids(
	files map[permission.GrantKind]string, attributeOf func(permission.GrantKind) path.Path, diags *diag.Diagnostics,
) (roles permission.ModelRoles, sections permission.Sections) {
	roles = permission.ModelRoles{}
	for _, kind := range rolegrid.Kinds() {
		if files[kind] == "" {
			continue
		}
		attribute := attributeOf(kind)
		grid, err := rolegrid.Read(files[kind], kind)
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
		if unmatched := grid.AddTo(roles, kind); len(unmatched) > 0 {
			diags.AddAttributeWarning(attribute, "The Roles grids list different roles", fmt.Sprintf(
				"%s and the other grids disagree on whether these roles exist: %s. What a grid does not say about a role is unknown. Export all the grids from one model at one time.",
				files[kind], strings.Join(unmatched, ", ")))
		}
		if kind == permission.GrantAction {
			sections = grid.Sections
		}
	}
	return roles, sections
}
