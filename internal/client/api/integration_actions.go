// Anaplan's reference: "Integration API v2.0", imports, exports and their tasks.

package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

// ActionKind is a collection of saved actions, by its path segment.
type ActionKind string

// The kinds.
const (
	Imports ActionKind = "imports"
	Exports ActionKind = "exports"
)

// Noun is "import" or "export".
func (k ActionKind) Noun() string { return strings.TrimSuffix(string(k), "s") }

// Action is a saved import or export.
type Action struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	ImportType string `json:"importType"`
	FileID     string `json:"importDataSourceId"`

	Model anaplan.ModelRef `json:"-"`
	Kind  ActionKind       `json:"-"`
}

func (a Action) get(path ...string) transport.Request {
	return getInModel(a.Model, slices.Concat([]string{string(a.Kind), a.ID}, path)...)
}

func (a Action) String() string { return fmt.Sprintf("%s %q", a.Kind.Noun(), a.Name) }

// ImportSource is the layout of the file with which an import was saved.
type ImportSource struct {
	Encoding     string   `json:"textEncoding"`
	Separators   string   `json:"columnSeparator"`
	Quote        string   `json:"textDelimiter"`
	HeaderRow    int      `json:"headerRow"`
	FirstDataRow int      `json:"firstDataRow"`
	Headings     []string `json:"headerNames"`
}

// Actions lists a model's saved imports or exports.
func (c *Client) Actions(ctx context.Context, ref anaplan.ModelRef, kind ActionKind) ([]Action, error) {
	actions, err := listIntegration(ctx, c, getInModel(ref, string(kind)), string(kind), func(a Action) string { return a.ID })
	for i := range actions {
		actions[i].Model, actions[i].Kind = ref, kind
	}
	return actions, err
}

// CheckModelOpen makes one request below a model, which answers 404 to a caller at No Access.
func (c *Client) CheckModelOpen(ctx context.Context, ref anaplan.ModelRef) error {
	_, err := c.conn.Do(ctx, getInModel(ref, string(Exports)))
	return err
}

// ImportSource reads the layout in an import's metadata. Anaplan promises that for modules and lists only.
func (c *Client) ImportSource(ctx context.Context, action Action) (ImportSource, error) {
	r := action.get()
	r.RefusesWith500 = true
	body, err := transport.Fetch[struct {
		Metadata struct {
			Source ImportSource `json:"source"`
		} `json:"importMetadata"`
	}](ctx, c.conn, r)
	if err != nil {
		return ImportSource{}, err
	}
	return body.Metadata.Source, nil
}

// Task is one run of an action.
type Task struct {
	ID     string     `json:"taskId"`
	State  string     `json:"taskState"`
	Result TaskResult `json:"result"`
}

// TaskResult is how a task ended.
type TaskResult struct {
	Successful bool         `json:"successful"`
	HasDump    bool         `json:"failureDumpAvailable"`
	Details    []TaskDetail `json:"details"`
}

// TaskDetail is one line of a result.
type TaskDetail struct {
	Type    string `json:"type"`
	Message string `json:"localMessageText"`
	// Values alternate between names and values, and may hold nulls.
	Values []string `json:"values"`
}

// Running reports whether the task has yet to end.
func (t Task) Running() bool {
	return t.State == "NOT_STARTED" || t.State == "IN_PROGRESS" || t.State == "CANCELLING"
}

// Succeeded does not mean that every row was imported.
func (t Task) Succeeded() bool { return t.State == "COMPLETE" && t.Result.Successful }

// count adds up one of the counts in the task's details. One that is missing or no number is zero.
func (t Task) count(name string) (sum int) {
	for _, detail := range t.Result.Details {
		if at := slices.Index(detail.Values, name); at >= 0 && at+1 < len(detail.Values) {
			if n, err := strconv.Atoi(detail.Values[at+1]); err == nil && n > 0 {
				sum += n
			}
		}
	}
	return sum
}

// SkippedRows counts the rows that an import did not take.
func (t Task) SkippedRows() int {
	return t.count("failedCount") + t.count("invalidCount") + t.count("ignoredCount")
}

// Outcome quotes the task's result types, row errors and counts.
func (t Task) Outcome() string {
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

// StartTask runs an action.
func (c *Client) StartTask(ctx context.Context, action Action) (Task, error) {
	r := action.get("tasks")
	r.Method, r.Effect = http.MethodPost, transport.Writes
	if action.Kind == Exports {
		r.Effect = transport.Starts
	}
	r.Body = transport.JSONBody(struct {
		Locale string `json:"localeName"`
	}{"en_US"})
	return c.fetchTask(ctx, r)
}

// Task reads the state of a task.
func (c *Client) Task(ctx context.Context, action Action, id string) (Task, error) {
	r := action.get("tasks", id)
	task, err := c.fetchTask(ctx, r)
	if err == nil && (task.ID != id || task.State == "") {
		err = r.ShapeError("it is not the state of the task that was asked for")
	}
	return task, err
}

// RecentTasks lists an action's newest tasks, whoever started them.
func (c *Client) RecentTasks(ctx context.Context, action Action) ([]Task, error) {
	r := action.get("tasks")
	r.Query = url.Values{"sort": {"-creationDate"}}
	body, err := transport.Fetch[struct {
		Tasks []Task `json:"tasks"`
	}](ctx, c.conn, r)
	return body.Tasks, err
}

func (c *Client) fetchTask(ctx context.Context, r transport.Request) (Task, error) {
	body, err := transport.Fetch[struct {
		Task Task `json:"task"`
	}](ctx, c.conn, r)
	if err == nil && body.Task.ID == "" {
		err = r.ShapeError("task.taskId is missing")
	}
	return body.Task, err
}
