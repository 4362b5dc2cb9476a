package inventory

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
)

// ActivityLog answers what users did in the days that the audit log keeps. It downloads the log once, on first use, and keeps only
// counts. A failed download is remembered too. One ActivityLog serves one run, and is safe for concurrent use.
type ActivityLog struct {
	client *client.Client
	// turn is a lock that a cancelled caller can stop waiting for. It guards counts and err.
	turn   chan struct{}
	counts *activityCounts
	err    error
	// failedModels and failedActions hold the error for each model that could not be read, so that it is tried for one user only.
	failedModels, failedActions sync.Map
}

// NewActivityLog makes no request.
func NewActivityLog(api *client.Client) *ActivityLog {
	return &ActivityLog{client: api, turn: make(chan struct{}, 1)}
}

// activityCounts is the log, summed up. Users share most activities, so each is stored once and referred to by its index.
type activityCounts struct {
	since      time.Time
	activities []anaplan.Activity
	index      map[anaplan.Activity]int32
	byUser     map[anaplan.UserID]map[int32]tally
	// workspaces has the workspace of each model for which any event names one.
	workspaces map[anaplan.ModelID]anaplan.WorkspaceID
}

type tally struct {
	count int
	// last is in Unix milliseconds.
	last int64
}

func (c *activityCounts) add(event anaplan.ActivityEvent) {
	i, known := c.index[event.Activity]
	if !known {
		i = int32(len(c.activities)) //nolint:gosec // Memory ends long before 2^31 activities.
		c.index[event.Activity], c.activities = i, append(c.activities, event.Activity)
		if event.ModelID != "" && event.WorkspaceID != "" {
			c.workspaces[event.ModelID] = event.WorkspaceID
		}
	}
	tallies := c.byUser[event.UserID]
	if tallies == nil {
		tallies = map[int32]tally{}
		c.byUser[event.UserID] = tallies
	}
	tallies[i] = tally{tallies[i].count + 1, max(tallies[i].last, event.Time.UnixMilli())}
}

func (l *ActivityLog) download(ctx context.Context) (*activityCounts, error) {
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if l.counts != nil || l.err != nil {
		return l.counts, l.err
	}
	now := time.Now().UTC()
	counts := &activityCounts{
		since: now.AddDate(0, 0, -anaplan.AuditDays), index: map[anaplan.Activity]int32{},
		byUser: map[anaplan.UserID]map[int32]tally{}, workspaces: map[anaplan.ModelID]anaplan.WorkspaceID{},
	}
	switch err := l.client.EachActivityEvent(ctx, counts.since, now, counts.add); {
	case err == nil:
		l.counts = counts
	case ctx.Err() != nil:
		return nil, err // The next caller may have more time.
	default:
		l.err = err
	}
	return l.counts, l.err
}

// Of is what a user did in the whole tenant. It opens no model, so actions have no names until Named adds them.
func (l *ActivityLog) Of(ctx context.Context, userID anaplan.UserID) (UserActivity, error) {
	counts, err := l.download(ctx)
	if err != nil {
		return UserActivity{}, err
	}
	merged := map[anaplan.Activity]tally{}
	for i, seen := range counts.byUser[userID] {
		activity := counts.activities[i]
		if activity.ModelID != "" && activity.WorkspaceID == "" {
			if activity.WorkspaceID = counts.workspaces[activity.ModelID]; activity.WorkspaceID == "" {
				model, _ := l.model(ctx, activity.ModelID) // The use still counts in the tenant and in the model.
				activity.WorkspaceID = model.WorkspaceID
			}
		}
		merged[activity] = tally{merged[activity].count + seen.count, max(merged[activity].last, seen.last)}
	}
	result := UserActivity{Since: counts.since}
	for activity, seen := range merged {
		result.Uses = append(result.Uses, Use{Activity: activity, Count: seen.count, Last: time.UnixMilli(seen.last).UTC()})
	}
	slices.SortFunc(result.Uses, func(a, b Use) int {
		return cmp.Or(b.Last.Compare(a.Last), cmp.Compare(a.WorkspaceID, b.WorkspaceID), cmp.Compare(a.ModelID, b.ModelID), cmp.Compare(a.Kind, b.Kind),
			cmp.Compare(a.ActionID, b.ActionID), cmp.Compare(a.ActionKind, b.ActionKind), cmp.Compare(a.Change, b.Change))
	})
	return result, ctx.Err()
}

// Named adds the names of the models and actions. That opens each model in which an action ran, so narrow the activity first.
// A name that cannot be read stays empty.
func (l *ActivityLog) Named(ctx context.Context, activity UserActivity) UserActivity {
	activity.Uses = slices.Clone(activity.Uses)
	for i := range activity.Uses {
		use := &activity.Uses[i]
		if use.ModelID == "" {
			continue
		}
		model, _ := l.model(ctx, use.ModelID) // The ID will do.
		use.ModelName = model.Name
		if use.ActionID != "" {
			action, _ := l.action(ctx, *use) // So will the kind.
			use.ActionName = action.Name
		}
	}
	return activity
}

func (l *ActivityLog) model(ctx context.Context, id anaplan.ModelID) (anaplan.Model, error) {
	return unlessFailed(ctx, &l.failedModels, id, func() (anaplan.Model, error) { return l.client.TryModel(ctx, anaplan.ModelRef{ModelID: id}) })
}

// action is empty, without an error, for an action that the model does not list.
func (l *ActivityLog) action(ctx context.Context, use Use) (anaplan.Action, error) {
	if use.WorkspaceID == "" {
		_, err := l.model(ctx, use.ModelID)
		return anaplan.Action{}, err
	}
	actions, err := unlessFailed(ctx, &l.failedActions, use.ModelID, func() ([]anaplan.Action, error) { return l.client.ModelActions(ctx, use.model()) })
	if i := slices.IndexFunc(actions, func(action anaplan.Action) bool { return action.ID == use.ActionID }); i >= 0 {
		return actions[i], nil
	}
	return anaplan.Action{}, err
}

func unlessFailed[T any](ctx context.Context, failed *sync.Map, id anaplan.ModelID, read func() (T, error)) (value T, err error) {
	stored, _ := failed.Load(id)
	if err, ok := stored.(error); ok {
		return value, err
	}
	if value, err = read(); err != nil && ctx.Err() == nil {
		failed.Store(id, err)
	}
	return value, err
}
