package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// maxPollWait keeps a long wait for a busy model at six requests a minute.
	maxPollWait = 10 * time.Second
	// taskPollInterval is how often Anaplan allows a task to be polled.
	taskPollInterval = 5 * time.Second
	// quietPolls come soon, and pass before a wait counts as long enough to log.
	quietPolls = 2
)

type task struct {
	ID     string     `json:"taskId"`
	State  string     `json:"taskState"`
	Result taskResult `json:"result"`
}

type taskResult struct {
	Successful bool         `json:"successful"`
	HasDump    bool         `json:"failureDumpAvailable"`
	Details    []taskDetail `json:"details"`
}

type taskDetail struct {
	Type    string `json:"type"`
	Message string `json:"localMessageText"`
	// Values alternate between names and values, and may hold nulls.
	Values []string `json:"values"`
}

func (t task) running() bool {
	return t.State == "NOT_STARTED" || t.State == "IN_PROGRESS" || t.State == "CANCELLING"
}

// succeeded does not mean that every row was imported.
func (t task) succeeded() bool { return t.State == "COMPLETE" && t.Result.Successful }

// count adds up one of the counts in the task's details. One that is missing or no number is zero.
func (t task) count(name string) (sum int) {
	for _, detail := range t.Result.Details {
		if at := slices.Index(detail.Values, name); at >= 0 && at+1 < len(detail.Values) {
			if n, err := strconv.Atoi(detail.Values[at+1]); err == nil && n > 0 {
				sum += n
			}
		}
	}
	return sum
}

// skippedRows counts the rows that an import did not take.
func (t task) skippedRows() int {
	return t.count("failedCount") + t.count("invalidCount") + t.count("ignoredCount")
}

// outcome quotes the task's result types, row errors and counts.
func (t task) outcome() string {
	said := []string{"task " + t.State}
	for _, detail := range t.Result.Details {
		said = append(said, strings.TrimSuffix(cmp.Or(detail.Type, "detail")+": "+detail.Message, ": "))
	}
	for _, rows := range []string{"created", "updated", "failed", "invalid", "ignored"} {
		if n := t.count(rows + "Count"); n > 0 {
			said = append(said, fmt.Sprintf("%d %s", n, rows))
		}
	}
	return strings.Join(said, ", ")
}

// pause waits between two looks at a model, longer each time.
func (c *Client) pause(ctx context.Context, ref anaplan.ModelRef, looks int, what string) error {
	logWait(ctx, ref, looks, what)
	return sleep(ctx, min(c.transport.backoff(looks), maxPollWait))
}

// pauseForTask waits between two polls. The first come soon, since a Users task is usually short.
func (c *Client) pauseForTask(ctx context.Context, ref anaplan.ModelRef, polls int, what string) error {
	if polls < quietPolls {
		return c.pause(ctx, ref, polls, what)
	}
	logWait(ctx, ref, polls, what)
	// Like every other pause, this one scales with RetryWait.
	return sleep(ctx, c.config.RetryWait*(taskPollInterval/defaultRetryWait))
}

func logWait(ctx context.Context, ref anaplan.ModelRef, looks int, what string) {
	if looks >= quietPolls {
		tflog.Info(ctx, "Waiting for "+what, map[string]any{"model_id": ref.ModelID, "checks_so_far": looks})
	}
}

// modelBusy reports a refusal that passes by itself: the model is at work, or being moved between servers.
func modelBusy(err error) bool { return anaplan.HasStatus(err, http.StatusConflict, http.StatusGone) }

// whenFree repeats a call for as long as the model is busy and ctx allows.
func whenFree[T any](ctx context.Context, c *Client, ref anaplan.ModelRef, call func() (T, error)) (T, error) {
	for looks := 0; ; looks++ {
		value, err := call()
		if !modelBusy(err) {
			return value, err
		}
		if err := c.pause(ctx, ref, looks, "a busy model"); err != nil {
			return value, err
		}
	}
}

// hint makes a read that the work can do without. Unlike whenFree, it soon gives up on a busy model.
func hint[T any](ctx context.Context, c *Client, read func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.RequestTimeout)
	defer cancel()
	for looks := 0; ; looks++ {
		value, err := read(ctx)
		if !modelBusy(err) || looks == quietPolls || sleep(ctx, c.transport.backoff(looks)) != nil {
			return value, err
		}
	}
}

func (c *Client) fetchTask(ctx context.Context, r request) (task, error) {
	body, err := fetch[struct {
		Task task `json:"task"`
	}](ctx, c, r)
	if err == nil && body.Task.ID == "" {
		err = r.misshapen("task.taskId is missing")
	}
	return body.Task, err
}

func (c *Client) startTask(ctx context.Context, action savedAction) (task, error) {
	r := action.get("tasks")
	r.method, r.effect = http.MethodPost, writes
	if action.kind == exportActions {
		r.effect = starts
	}
	r.body = jsonBody(struct {
		Locale string `json:"localeName"`
	}{"en_US"})
	return c.fetchTask(ctx, r)
}

// awaitTask polls a task until it has ended, well or badly.
func (c *Client) awaitTask(ctx context.Context, action savedAction, id string) (task, error) {
	r := action.get("tasks", id)
	for looks := 0; ; looks++ {
		if err := c.pauseForTask(ctx, action.model, looks, "the "+action.String()); err != nil {
			return task{}, err
		}
		current, err := c.fetchTask(ctx, r)
		switch {
		case modelBusy(err):
		case err != nil:
			return task{}, err
		case current.ID != id || current.State == "":
			return task{}, r.misshapen("it is not the state of the task that was asked for")
		case !current.running():
			return current, nil
		}
	}
}

// awaitIdle waits until no task of the action runs, whoever started it. It fails only when ctx ends.
func (c *Client) awaitIdle(ctx context.Context, action savedAction) error {
	r := action.get("tasks")
	r.query = url.Values{"sort": {"-creationDate"}}
	for looks := 0; ; looks++ {
		tasks, err := hint(ctx, c, func(ctx context.Context) ([]task, error) {
			body, err := fetch[struct {
				Tasks []task `json:"tasks"`
			}](ctx, c, r)
			return body.Tasks, err
		})
		if err != nil {
			// A model runs one task at a time, so a fresh export waits for the earlier ones too.
			c.models.open(action.model).exports.forgetAll()
			return ctx.Err()
		}
		if !slices.ContainsFunc(tasks, task.running) {
			return nil
		}
		if err := c.pauseForTask(ctx, action.model, looks, "an earlier run of the "+action.String()); err != nil {
			return err
		}
	}
}

// taskDenials words the failures that Anaplan gives before a task does anything.
var taskDenials = map[string]struct {
	kind                    error
	layer                   anaplan.Layer
	summary, reason, remedy string
}{
	"notAuthorised": {
		errNotAuthorised, anaplan.LayerAction, "The caller may not run the action",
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
func (c *Client) taskFailure(action savedAction, ended task) error {
	if ended.succeeded() {
		return nil
	}
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerAction, Subject: action.kind.subject(),
		Cause:   errors.New(c.transport.secrets.quotable(ended.outcome())),
		Summary: "The Users " + action.kind.noun() + " failed", Reason: fmt.Sprintf("The %s ended without success.", action),
		Remedy: "Run it in the model to see why. " + setUpGuide,
	}
	for _, detail := range ended.Result.Details {
		if denied, ok := taskDenials[detail.Type]; ok {
			refusal.Kind, refusal.Layer, refusal.Summary = denied.kind, denied.layer, denied.summary
			refusal.Reason, refusal.Remedy = fmt.Sprintf(denied.reason, action), denied.remedy+" "+setUpGuide
		}
	}
	return refusal
}
