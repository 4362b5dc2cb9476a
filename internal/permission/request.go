package permission

import (
	"errors"
	"fmt"
	"slices"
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
func StepOperations() []Operation { return []Operation{RunImport, RunExport, RunDelete} }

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
		{"action", r.Action != "", rule.action},
		{"module", r.Module != "", rule.module != None},
		{"list", r.List != "", rule.list != None},
		{"version", r.Version != "", rule.module != None},
		{"file_access", r.File != "", r.Operation == DownloadFile || r.Operation == RunImport},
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
}

// needs is what the request asks of the role of a user who is no workspace administrator, in Anaplan's order.
func (r Request) needs() []need {
	rule, _ := r.Operation.rule()
	var needs []need
	for _, step := range r.Steps {
		needs = append(needs, step.needs()...)
	}
	switch {
	case r.Operation == RunProcess && len(r.Steps) == 0:
		needs = append(needs, need{kind: grantSteps})
	case rule.action && r.Operation != RunProcess:
		needs = append(needs, need{GrantAction, r.Action, Write, errNotAuthorised})
	}
	listFailure := ""
	if rule.action {
		listFailure = errNotAuthorised
	}
	switch {
	case rule.list != None && (r.List != "" || rule.module == None):
		needs = append(needs, need{GrantList, r.List, rule.list, listFailure})
	case rule.module != None && (r.Module != "" || !rule.objectOptional):
		needs = append(needs, need{GrantModule, r.Module, rule.module, rule.moduleFailure})
	}
	if r.Version != "" {
		needs = append(needs, need{GrantVersion, r.Version, rule.module, rule.moduleFailure})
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
