package permission

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
	"golang.org/x/text/unicode/norm"

	"terraform-provider-anaplan/internal/anaplan"
)

// Access is a model role's level on one object. An action or list that the role is given has Write.
type Access int8

// Each level includes those before it.
const (
	None Access = iota
	Read
	Write
)

func (a Access) String() string { return [...]string{"None", "Read", "Write"}[a] }

// GrantKind is a kind of thing that an account or its model role can hold.
type GrantKind string

// The last four are the rows of a model's Roles grids.
const (
	GrantAdminRole    GrantKind = "admin_role"
	GrantSSOException GrantKind = "sso_exception"
	GrantModelRole    GrantKind = "model_role"
	GrantAction       GrantKind = "action"
	GrantModule       GrantKind = "module"
	GrantList         GrantKind = "list"
	GrantVersion      GrantKind = "version"
)

// grantSteps stands for the actions of a process that were not listed.
const grantSteps GrantKind = "steps"

// ModelRole is one role's column in each Roles grid. A grid that was not given is nil.
type ModelRole map[GrantKind]map[string]Access

// ModelRoles is a model's roles by name.
type ModelRoles map[string]ModelRole

// SameName compares the names of roles and model objects without regard to case, spacing or how accents are composed.
func SameName(a, b string) bool { return a == b || foldName(a) == foldName(b) }

func foldName(name string) string {
	return norm.NFC.String(strings.ToLower(strings.Join(strings.Fields(name), " ")))
}

// findName returns the key that is spelled as name, or else the only one with the same name.
func findName[V any](in map[string]V, name string) (string, bool) {
	if _, found := in[name]; found {
		return name, true
	}
	var matches []string
	folded := foldName(name)
	for key := range in {
		if foldName(key) == folded {
			matches = append(matches, key)
		}
	}
	// A name from the API may have been cut.
	if len(matches) == 0 && len(name) >= anaplan.MaxActionName-1 {
		matches = slices.DeleteFunc(slices.Collect(maps.Keys(in)), func(key string) bool { return foldName(cutName(key)) != folded })
	}
	if len(matches) != 1 {
		return "", false
	}
	return matches[0], true
}

// suggestName returns a sentence with the key nearest to name, or "" if none is near.
func suggestName[V any](in map[string]V, name string) string {
	best, bestScore := "", 0.6
	for _, key := range slices.Sorted(maps.Keys(in)) {
		if score := levenshtein.Similarity(foldName(key), foldName(name), nil); score > bestScore {
			best, bestScore = key, score
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" Did you mean %q?", best)
}

// gridTitle is the grid's name in the model.
func (k GrantKind) gridTitle() string {
	return "Roles " + strings.ToUpper(string(k[:1])) + string(k[1:]) + "s"
}

// meets answers whether the named role has one permission.
func (roles ModelRoles) meets(roleName string, n need) Decision {
	layer := anaplan.LayerObject
	if n.kind == GrantAction {
		layer = anaplan.LayerAction
	}
	key, listed := findName(roles, roleName)
	grid := roles[key][n.kind]
	switch {
	case SameName(roleName, anaplan.FullAccess):
		return noObjection
	case n.kind == grantSteps:
		return undecided(anaplan.LayerAction, "A process has no permission of its own: the model role must allow each action in it.",
			"Set model_id and name the process in action, or list its actions in steps.")
	case n.name == "" && n.step != "":
		return undecided(layer, fmt.Sprintf("The answer depends on the module or list of the step %q, which no API gives.", n.step), "Name it in steps.")
	case n.name == "":
		return undecided(layer, fmt.Sprintf("The answer depends on the %s, which was not named.", n.kind), fmt.Sprintf("Name the %s.", n.kind))
	case len(roles) == 0 || listed && grid == nil:
		return undecided(layer, fmt.Sprintf("No API says whether the model role %q has %s.", roleName, n),
			fmt.Sprintf("Export the model's %s grid and pass it in roles_directory or model_roles.", n.kind.gridTitle()))
	case !listed:
		return undecided(anaplan.LayerRole, fmt.Sprintf("The Roles grids have no role %q.%s", roleName, suggestName(roles, roleName)),
			"Correct the name, or export the grids again.")
	}
	object, found := findName(grid, n.name)
	switch {
	case !found:
		return undecided(layer, fmt.Sprintf("The %s grid has no single %s %q.%s", n.kind.gridTitle(), n.kind, n.name, suggestName(grid, n.name)),
			"Correct the name, or export the grid again.")
	case grid[object] < n.access:
		// Outside a task, Anaplan hides an object that the role cannot read.
		status := errForbidden
		if grid[object] == None {
			status = errNotFound
		}
		return refused(layer, cmp.Or(n.failure, status), fmt.Sprintf("The model role %q lacks %s.", key, n),
			fmt.Sprintf("Give the role %q %s in the model's %s grid.", key, n, n.kind.gridTitle()))
	}
	return noObjection
}

// size counts a role's permissions. Writing a module or version counts twice, as it includes reading.
func (role ModelRole) size() int {
	size := 0
	for kind, grid := range role {
		for _, access := range grid {
			if kind == GrantAction || kind == GrantList {
				access = min(access, Read)
			}
			size += int(access)
		}
	}
	return size
}

// RoleFit is how well a model role suits some requests.
type RoleFit struct {
	Name string
	// Verdict is Allowed if the role suffices, and Unknown if it lacks nothing that could be checked.
	Verdict Verdict
	// Lacks lists the missing permissions, and Unchecked why others could not be looked up.
	Lacks, Unchecked []string
}

// SmallestModelRole finds the role with the fewest permissions that suffices, or else the one that lacks
// least. It counts on workspace administrator authority only where the requests need it anyway.
// There is no answer without roles, or if no request is made in a model.
func SmallestModelRole(roles ModelRoles, requests []Request) (RoleFit, bool) {
	required := requiredFor(requests)
	if !required.ModelRole {
		return RoleFit{}, false
	}
	needs := needsOf(requests, required.WorkspaceAdmin)
	var (
		best     RoleFit
		bestRank []int
	)
	for _, name := range slices.Sorted(maps.Keys(roles)) {
		fit := roles.fit(name, needs)
		rank := []int{len(fit.Lacks), len(fit.Unchecked), roles[name].size()}
		if bestRank == nil || slices.Compare(rank, bestRank) < 0 {
			best, bestRank = fit, rank
		}
	}
	return best, bestRank != nil
}

func (roles ModelRoles) fit(name string, needs []need) RoleFit {
	fit := RoleFit{Name: name, Verdict: Allowed}
	for _, n := range needs {
		switch decision := roles.meets(name, n); {
		case decision.Verdict == Denied && !slices.Contains(fit.Lacks, n.String()):
			fit.Lacks = append(fit.Lacks, n.String())
		case decision.Verdict == Unknown && !slices.Contains(fit.Unchecked, decision.Reason):
			fit.Unchecked = append(fit.Unchecked, decision.Reason)
		}
	}
	switch {
	case len(fit.Lacks) > 0:
		fit.Verdict = Denied
	case len(fit.Unchecked) > 0:
		fit.Verdict = Unknown
	}
	return fit
}

func needsOf(requests []Request, admin bool) []need {
	var needs []need
	for _, request := range requests {
		if rule, _ := request.Operation.rule(); !admin || rule.admin != adminSuffices {
			needs = append(needs, request.needs()...)
		}
	}
	return needs
}
