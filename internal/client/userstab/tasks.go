package userstab

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// ErrNotAuthorised is a task that the caller may not run.
var ErrNotAuthorised = fmt.Errorf("not authorised: %w", anaplan.ErrDenied)

// awaitTask polls a task until it has ended, well or badly.
func (t *Tabs) awaitTask(ctx context.Context, action api.Action, id string) (task api.Task, err error) {
	wait := t.api.TaskWait(action.Model, "the "+action.String())
	wait.PauseFirst = true
	err = t.conn.Retry(ctx, wait, func(int) (_ bool, err error) {
		if task, err = t.api.Task(ctx, action, id); api.ModelBusy(err) {
			return false, nil
		}
		return !task.Running(), err
	})
	return task, err
}

// awaitIdle waits until no task of the action runs, whoever started it. It fails only when ctx ends.
func (t *Tabs) awaitIdle(ctx context.Context, action api.Action) error {
	return t.conn.Retry(ctx, t.api.TaskWait(action.Model, "an earlier run of the "+action.String()), func(int) (bool, error) {
		tasks, err := api.BestEffort(ctx, t.api, func(ctx context.Context) ([]api.Task, error) { return t.api.RecentTasks(ctx, action) })
		if err != nil {
			// A model runs one task at a time, so a fresh export waits for the earlier ones too.
			t.open(action.Model).exports.ForgetAll()
			return true, ctx.Err()
		}
		return !slices.ContainsFunc(tasks, api.Task.Running), nil
	})
}

// taskDenials words the failures that Anaplan gives before a task does anything.
var taskDenials = map[string]struct {
	kind                    error
	layer                   anaplan.Layer
	summary, reason, remedy string
}{
	"notAuthorised": {
		ErrNotAuthorised, anaplan.LayerAction, "The caller may not run the action",
		"Only a workspace administrator can run the %s.", "Ask a Tenant Administrator to give the caller workspace_admin.",
	},
	"noAccessToModule": {
		anaplan.ErrDenied, anaplan.LayerObject, "The caller cannot read the action's module",
		"The %s reads a module that the caller's model role hides, which an action on the Users tab does not.", "Check that it is the right action.",
	},
	"moduleImportNoWriteAccess": {
		anaplan.ErrDenied, anaplan.LayerObject, "The caller cannot write to the action's module",
		"The %s writes to a module that the caller's model role may not change, which an action on the Users tab does not.", "Check that it is the right action.",
	},
}

// taskFailure is nil for a task that succeeded.
func (t *Tabs) taskFailure(action api.Action, ended api.Task) error {
	if ended.Succeeded() {
		return nil
	}
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerAction, Subject: subjectOf(action.Kind),
		Cause:   errors.New(t.conn.Redact(ended.Outcome())),
		Summary: "The Users " + action.Kind.Noun() + " failed", Reason: fmt.Sprintf("The %s ended without success.", action),
		Remedy: "Run it in the model to see why. " + SetUpGuide,
	}
	for _, detail := range ended.Result.Details {
		if denied, ok := taskDenials[detail.Type]; ok {
			refusal.Kind, refusal.Layer, refusal.Summary = denied.kind, denied.layer, denied.summary
			refusal.Reason, refusal.Remedy = fmt.Sprintf(denied.reason, action), denied.remedy+" "+SetUpGuide
		}
	}
	return refusal
}
