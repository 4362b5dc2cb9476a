package inventory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// ActivityNeeds is the access that a user's activity implies.
type ActivityNeeds struct {
	// Activity has names, and each action's kind as its model gives it.
	Activity UserActivity
	// Operations are those of the actions that ran and of the steps of the processes, sorted. A change of access implies none:
	// the log does not say with which role it was made.
	Operations     []permission.Operation
	WorkspaceAdmin permission.Fact
	// SourceModels are those that the imports among them read. The log shows no use there.
	SourceModels []anaplan.ModelID
	// Unknown has a line for each thing that could hide a need.
	Unknown []string
}

// Needs reads the models in which actions ran. usersExport is the name or ID by which a Users export is known.
func (l *ActivityLog) Needs(ctx context.Context, activity UserActivity, usersExport string, explain ExplainFunc) ActivityNeeds {
	needs := ActivityNeeds{Activity: l.Named(ctx, activity), WorkspaceAdmin: permission.No}
	for i := range needs.Activity.Uses {
		use := &needs.Activity.Uses[i]
		place := "model " + string(use.ModelID)
		if use.ModelName != "" {
			place = fmt.Sprintf("model %q", use.ModelName)
		}
		if use.Change == anaplan.ActionModelRoleChanged {
			needs.addUnknown("The user changed model roles. That needs a workspace administrator, unless it followed from a change of workspaces.")
		}
		if use.Kind != anaplan.RanAction {
			continue
		}
		actions, err := l.actionAndSteps(ctx, *use)
		switch {
		case errors.Is(err, errNotListed):
			needs.addUnknown(fmt.Sprintf("The user ran action %s, which %s does not list. It may have been deleted.", use.ActionID, place))
		case errors.Is(err, errNotLogged):
			needs.addUnknown(fmt.Sprintf("The user %s, and the log does not say which.", use.deed()))
		case err != nil:
			needs.addUnknown(notRead("the actions of "+place, explain(err)))
		}
		actions = markUsersExport(actions, usersExport)
		for _, action := range actions {
			if action.Source != "" && action.Source != use.ModelID {
				needs.SourceModels = append(needs.SourceModels, action.Source)
			}
		}
		// The log's code still counts where it says more than the model's list does.
		if len(actions) > 0 && !permission.OperationFor(use.ActionKind).NeedsWorkspaceAdmin() {
			use.ActionKind = actions[0].Kind
		}
		needs.Operations = append(needs.Operations, permission.OperationFor(use.ActionKind))
		for _, step := range actions[min(1, len(actions)):] {
			needs.Operations = append(needs.Operations, permission.OperationFor(step.Kind))
		}
	}
	needs.Operations, needs.SourceModels = anaplan.SortedSet(needs.Operations), anaplan.SortedSet(needs.SourceModels)
	if slices.ContainsFunc(needs.Operations, permission.Operation.NeedsWorkspaceAdmin) {
		needs.WorkspaceAdmin = permission.Yes
	}
	return needs
}

func (n *ActivityNeeds) addUnknown(line string) {
	n.WorkspaceAdmin = permission.Maybe
	if !slices.Contains(n.Unknown, line) {
		n.Unknown = append(n.Unknown, line)
	}
}

var (
	errNotListed = errors.New("the model does not list the action")
	errNotLogged = errors.New("the log does not identify the action")
)

// actionAndSteps gives the action that ran, followed by its steps if it is a process. It gives nothing for an action that was not saved.
func (l *ActivityLog) actionAndSteps(ctx context.Context, use Use) ([]anaplan.Action, error) {
	switch {
	case use.ActionID == "" && use.ActionKind != anaplan.ProcessAction:
		return nil, nil
	case use.ActionID == "" || use.ModelID == "":
		return nil, errNotLogged
	}
	action, err := l.action(ctx, use)
	if action.ID == "" {
		return nil, cmp.Or(err, errNotListed)
	}
	if action.Kind != anaplan.ProcessAction {
		return []anaplan.Action{action}, nil
	}
	steps, err := l.client.ProcessSteps(ctx, use.model(), action.ID)
	return append([]anaplan.Action{action}, steps...), err
}
