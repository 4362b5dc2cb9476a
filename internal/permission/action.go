package permission

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// Section is a heading of the Roles Actions grid. Each has its own route in the API.
type Section string

// The sections.
const (
	Processes    Section = "Processes"
	Imports      Section = "Imports"
	Exports      Section = "Exports"
	OtherActions Section = "Other Actions"
)

// AllSections lists the sections in the grid's order.
func AllSections() []Section { return []Section{Processes, Imports, Exports, OtherActions} }

// Sections has the names in each section. A section that is not known has no key.
type Sections map[Section][]string

func (s Sections) holding(name string) []Section {
	return slices.DeleteFunc(AllSections(), func(section Section) bool {
		return !slices.ContainsFunc(s[section], func(listed string) bool { return sameAction(listed, name) })
	})
}

func sectionsOf(actions []anaplan.Action) Sections {
	if actions == nil {
		return nil
	}
	sections := Sections{Processes: nil}
	for _, action := range actions {
		section := OperationFor(action.Kind).section()
		sections[section] = append(sections[section], action.Name)
	}
	return sections
}

var actionOperations = map[anaplan.ActionKind]Operation{
	anaplan.ImportAction: RunImport, anaplan.UsersImportAction: RunUsersImport, anaplan.VersionsImportAction: RunVersionsImport,
	anaplan.ExportAction: RunExport, anaplan.UsersExportAction: RunUsersExport, anaplan.AdHocExportAction: ReadModule,
	anaplan.DeleteAction: RunDelete, anaplan.ProcessAction: RunProcess,
}

// OperationFor is the operation that runs an action of this kind.
func OperationFor(kind anaplan.ActionKind) Operation {
	return cmp.Or(actionOperations[kind], RunAction)
}

func (o Operation) section() Section {
	rule, _ := o.rule()
	return rule.section
}

// NeedsWorkspaceAdmin reports whether nobody but a workspace administrator may do it.
func (o Operation) NeedsWorkspaceAdmin() bool {
	rule, _ := o.rule()
	return rule.admin == adminRequired
}

// cutName is a name as the API gives it.
func cutName(name string) string {
	runes := []rune(name)
	return string(runes[:min(len(runes), anaplan.MaxActionName)])
}

// sameAction is SameName, where either name may have been cut by the API.
func sameAction(a, b string) bool {
	return SameName(a, b) || len(a) > anaplan.MaxActionName && SameName(cutName(a), b) || len(b) > anaplan.MaxActionName && SameName(a, cutName(b))
}

// FindAction finds the one action of the model that the request runs.
func FindAction(actions []anaplan.Action, request Request) (anaplan.Action, bool) {
	matches := request.mayRun(actions)
	if len(matches) != 1 {
		return anaplan.Action{}, false
	}
	return matches[0], true
}

// mayRun lists the actions that have the request's name. There are several where the API has cut their names to the same.
func (r Request) mayRun(actions []anaplan.Action) []anaplan.Action {
	var matches []anaplan.Action
	for _, action := range actions {
		if r.runs(action) && !slices.ContainsFunc(matches, func(earlier anaplan.Action) bool { return earlier.ID == action.ID }) {
			matches = append(matches, action)
		}
	}
	if exact := slices.DeleteFunc(slices.Clone(matches), func(action anaplan.Action) bool { return action.Name != r.Action }); len(exact) > 0 {
		return exact
	}
	return matches
}

// checkNamesakes keeps an action that needs a workspace administrator from passing for another of its name.
func (a Account) checkNamesakes(request Request) Decision {
	matches := request.mayRun(a.Actions)
	if len(matches) < 2 || a.Roles[anaplan.WorkspaceAdmin] == Yes ||
		!slices.ContainsFunc(matches, func(action anaplan.Action) bool { return OperationFor(action.Kind).NeedsWorkspaceAdmin() }) {
		return noObjection
	}
	return undecided(anaplan.LayerRole, namesakes(request, len(matches))+" Only a Workspace Administrator may run one of them.", remedyNamesakes)
}

const remedyNamesakes = "Rename the actions so that the start of each name is different."

func namesakes(request Request, n int) string {
	return fmt.Sprintf("%q could be any of %d actions of the model, since the API cuts names at %d characters.", request.Action, n, anaplan.MaxActionName)
}

func (r Request) runs(action anaplan.Action) bool {
	return r.Action != "" && r.Operation.section() == OperationFor(action.Kind).section() && sameAction(r.Action, action.Name)
}

// As adds what the model says of the action that the request runs.
func (r Request) As(action anaplan.Action) Request {
	if operation := OperationFor(action.Kind); operation.NeedsWorkspaceAdmin() {
		r.Operation, r.Module, r.List, r.Version = operation, "", "", ""
	}
	r.Source = action.Source
	return r
}

// WithSteps gives a process the steps that the model holds, and says how the typed steps differ. A typed step supplies
// the module or list, which no API gives. One that the process lacks is still checked: it may be about to be added.
func (r Request) WithSteps(actions []anaplan.Action) (_ Request, differences []string) {
	typed := r.Steps
	var added, missing []string
	r.Steps = nil
	// A typed name stands for one action, even where the API has cut another's name to the same.
	actionIDs := map[string]string{}
	key := func(step Request) string { return string(step.Operation.section()) + "/" + foldName(step.Action) }
	for _, action := range actions {
		first := slices.IndexFunc(typed, func(step Request) bool {
			id, taken := actionIDs[key(step)]
			return step.runs(action) && (!taken || id == action.ID)
		})
		if first < 0 {
			r.Steps, added = append(r.Steps, Request{Operation: OperationFor(action.Kind), Action: action.Name}.As(action)), append(added, action.Name)
			continue
		}
		actionIDs[key(typed[first])] = action.ID
		for _, step := range typed {
			if key(step) == key(typed[first]) {
				r.Steps = append(r.Steps, step.As(action))
			}
		}
	}
	for _, step := range typed {
		if _, taken := actionIDs[key(step)]; !taken {
			r.Steps, missing = append(r.Steps, step), append(missing, cmp.Or(step.Action, string(step.Operation)))
		}
	}
	if len(typed) > 0 && len(added) > 0 {
		differences = append(differences, fmt.Sprintf("The process %q also runs %s, which steps does not list. Update steps.", r.Action, quoteSome(added)))
	}
	if len(missing) > 0 {
		differences = append(differences, fmt.Sprintf("The process %q does not run %s, which steps lists. Update steps.", r.Action, quoteSome(missing)))
	}
	return r, differences
}

func quoteSome(names []string) string {
	const shown = 10
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}

var sectionOperations = map[Section]string{Processes: "run_process", Imports: "run_import", Exports: "run_export", OtherActions: "run_delete or run_action"}

// checkSection refuses an operation on an action of another kind, whoever asks. The model counts before the grid, which may be old.
func (a Account) checkSection(request Request) Decision {
	wanted := request.Operation.section()
	if wanted == "" || request.Action == "" {
		return noObjection
	}
	for _, source := range []struct {
		name     string
		sections Sections
	}{{"The model", sectionsOf(a.Actions)}, {"The Roles Actions grid", a.Sections}} {
		held := source.sections.holding(request.Action)
		processes, listsProcesses := source.sections[Processes]
		switch {
		case slices.Contains(held, wanted):
			return noObjection
		case len(held) > 0:
			return refused(anaplan.LayerAction, errNotFound,
				fmt.Sprintf("%s lists %q under %s, not under %s.", source.name, request.Action, held[0], wanted),
				fmt.Sprintf("Use %s, or correct the name.", sectionOperations[held[0]]))
		case wanted == Processes && listsProcesses:
			// No denial: a grid may be old, and the model may not show the caller everything.
			return undecided(anaplan.LayerAction,
				fmt.Sprintf("%s does not list %q under Processes.%s", source.name, request.Action, suggestName(setOf(processes), request.Action)),
				"Correct the name. If the process is new, export the grid again.")
		}
	}
	return noObjection
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

func (a Account) checkSource(request Request) Decision {
	if request.Source == "" {
		return noObjection
	}
	source := a.Sources[request.Source]
	name := cmp.Or(source.Label, "model "+string(request.Source))
	denial := refused(anaplan.LayerModel, errNoSource, fmt.Sprintf("The import %q reads %s, to which the user has no access.", request.Action, name),
		"Give the user a role in that model which can read the source (anaplan_model_role_assignment).")
	return decide(source.Open, denial, fmt.Sprintf("whether the user can open %s, which the import %q reads", name, request.Action),
		"Set source_model_roles, or check with a caller who can run that model's Users export.")
}

// Has reports whether any role has a column in the grid of this kind.
func (roles ModelRoles) Has(kind GrantKind) bool {
	for _, role := range roles {
		if role[kind] != nil {
			return true
		}
	}
	return false
}

// OutdatedGrids has a sentence for each grid that lacks some of the model's actions or modules.
func (a Account) OutdatedGrids(modules []string) (warnings []string) {
	_, listsProcesses := a.Sections[Processes]
	var actions []string
	for _, action := range a.Actions {
		if action.Kind != anaplan.ProcessAction || listsProcesses {
			actions = append(actions, action.Name)
		}
	}
	for _, grid := range []struct {
		kind           GrantKind
		inModel, extra []string
	}{{GrantAction, actions, a.Sections[Processes]}, {GrantModule, modules, nil}} {
		if len(grid.inModel) == 0 || !a.ModelRoles.Has(grid.kind) {
			continue
		}
		rows := setOf(grid.extra)
		for _, role := range a.ModelRoles {
			for name := range role[grid.kind] {
				rows[name] = true
			}
		}
		folded := map[string]bool{}
		for name := range rows {
			folded[foldName(name)], folded[foldName(cutName(name))] = true, true
		}
		if lacked := slices.DeleteFunc(slices.Clone(grid.inModel), func(name string) bool { return folded[foldName(name)] }); len(lacked) > 0 {
			warnings = append(warnings, fmt.Sprintf("The %s grid lacks %s, which the model has. Export the grid again.", grid.kind.gridTitle(), quoteSome(lacked)))
		}
	}
	return warnings
}

// UnknownAction has a sentence for a request whose action the model does not show under any kind, or shows twice. It is otherwise empty.
func (a Account) UnknownAction(request Request) string {
	if matches := request.mayRun(a.Actions); len(matches) > 1 {
		return namesakes(request, len(matches)) + " Its steps and source were not read. " + remedyNamesakes
	}
	inModel, section := sectionsOf(a.Actions), request.Operation.section()
	if inModel == nil || request.Action == "" || section == Processes || len(inModel.holding(request.Action)) > 0 {
		return ""
	}
	return fmt.Sprintf("The model does not list %q under %s.%s", request.Action, section, suggestName(setOf(inModel[section]), request.Action))
}

// SmallestModelRole is the function of that name for the account's grids. No role is known to suffice for an action of the wrong kind.
func (a Account) SmallestModelRole(requests []Request) (RoleFit, bool) {
	fit, found := SmallestModelRole(a.ModelRoles, requests)
	for _, request := range requests {
		if decision := strictest(request.checkEach(a.checkSection)); found && decision.Verdict != Allowed {
			fit.Unchecked = append(fit.Unchecked, decision.Reason)
			if fit.Verdict == Allowed {
				fit.Verdict = Unknown
			}
		}
	}
	return fit, found
}
