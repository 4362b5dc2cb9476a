package permission

import (
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// Request is an operation on named objects. A name that is needed and left empty makes the answer unknown.
type Request struct {
	Operation Operation
	Action    string
	// Module or List is what is read or written: an import's target, an export's source, a view's module.
	Module  string
	List    string
	Version string
	File    FileAccess
	// Steps are the actions of a process, which has no permission of its own.
	Steps []Request
	// Source is the other model that an import reads.
	Source anaplan.ModelID
}

// checkEach checks the request and each of its steps.
func (r Request) checkEach(check func(Request) Decision) []Decision {
	decisions := []Decision{check(r)}
	for _, step := range r.Steps {
		decisions = append(decisions, check(step))
	}
	return decisions
}

// FileAccess says whose copy of a file is meant.
type FileAccess string

// A file is private to whoever uploaded or exported it, or a default file shared in the model.
const (
	FileOwn       FileAccess = "own"
	FileOtherUser FileAccess = "other_user"
	FileEveryone  FileAccess = "everyone"
	FileAdmins    FileAccess = "admins"
)

// FileAccesses lists every FileAccess.
func FileAccesses() []FileAccess {
	return []FileAccess{FileOwn, FileOtherUser, FileEveryone, FileAdmins}
}

// StepOperations lists the operations that a process can hold.
func StepOperations() []Operation {
	return []Operation{RunImport, RunExport, RunDelete, RunAction, RunUsersImport, RunVersionsImport, RunUsersExport}
}

// Validate refuses a name that the rules would ignore, since it would look checked and not be.
func (r Request) Validate() error {
	rule, known := r.Operation.rule()
	if !known {
		return fmt.Errorf("%q is not an operation", r.Operation)
	}
	for _, argument := range []struct {
		name           string
		given, applies bool
	}{
		{"action", r.Action != "", rule.runsAction()},
		{"module", r.Module != "", rule.module != None},
		{"list", r.List != "", rule.list != None},
		{"version", r.Version != "", rule.module != None},
		{"file_access", r.File != "", r.Operation == DownloadFile || rule.section == Imports},
		{"steps", len(r.Steps) > 0, r.Operation == RunProcess},
	} {
		if argument.given && !argument.applies {
			return fmt.Errorf("%s does not apply to %s; remove it", argument.name, r.Operation)
		}
	}
	if r.Module != "" && r.List != "" {
		return errors.New("an operation works on a module or on a list; name one of them")
	}
	for i, step := range r.Steps {
		if !slices.Contains(StepOperations(), step.Operation) {
			return fmt.Errorf("step %d: a process cannot hold %s", i+1, step.Operation)
		}
		if err := step.Validate(); err != nil {
			return fmt.Errorf("step %d: %w", i+1, err)
		}
	}
	return nil
}

// need is one permission that a request asks of the model role. An empty name was not given.
type need struct {
	kind   GrantKind
	name   string
	access Access
	// failure is the task's failure type, and empty for a request that is no task.
	failure string
	// step is the action of a process that has the need.
	step string
}

// needs is what the request asks of the role of a user who is no workspace administrator, in Anaplan's order.
func (r Request) needs() []need {
	rule, _ := r.Operation.rule()
	var needs []need
	for _, step := range r.Steps {
		for _, n := range step.needs() {
			n.step = step.Action
			needs = append(needs, n)
		}
	}
	switch {
	case r.Operation == RunProcess && len(r.Steps) == 0:
		needs = append(needs, need{kind: grantSteps})
	case rule.roleAllowsAction() && r.Operation != RunProcess:
		needs = append(needs, need{kind: GrantAction, name: r.Action, access: Write, failure: errNotAuthorised})
	}
	listFailure := ""
	if rule.runsAction() {
		listFailure = errNotAuthorised
	}
	switch {
	case rule.list != None && (r.List != "" || rule.module == None):
		needs = append(needs, need{kind: GrantList, name: r.List, access: rule.list, failure: listFailure})
	case rule.module != None && (r.Module != "" || !rule.objectOptional):
		needs = append(needs, need{kind: GrantModule, name: r.Module, access: rule.module, failure: rule.moduleFailure})
	}
	if r.Version != "" {
		needs = append(needs, need{kind: GrantVersion, name: r.Version, access: rule.module, failure: rule.moduleFailure})
	}
	return needs
}

func (n need) String() string {
	switch n.kind {
	case GrantAction:
		return fmt.Sprintf("the action %q", n.name)
	case GrantList:
		return fmt.Sprintf("the list %q", n.name)
	default:
		return fmt.Sprintf("%s on the %s %q", n.access, n.kind, n.name)
	}
}
