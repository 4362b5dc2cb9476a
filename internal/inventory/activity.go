package inventory

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// Use is how often a user did one thing in one place.
type Use struct {
	anaplan.Activity
	// ModelName and ActionName are set by ActivityLog.Named, where they can be read.
	ModelName, ActionName string
	Count                 int
	Last                  time.Time
}

func (u Use) model() anaplan.ModelRef {
	return anaplan.ModelRef{WorkspaceID: u.WorkspaceID, ModelID: u.ModelID}
}

// UserActivity is what the audit log shows of one user. The log has no cell reads, writes or file transfers, and no job
// from before Since: what it lacks was not seen, and may be in use all the same.
type UserActivity struct {
	Since time.Time
	// Uses has the latest first.
	Uses []Use
}

// Where keeps the uses for which keep is true.
func (a UserActivity) Where(keep func(Use) bool) UserActivity {
	a.Uses = slices.DeleteFunc(slices.Clone(a.Uses), func(use Use) bool { return !keep(use) })
	return a
}

// OfKind keeps the uses of the given kinds.
func (a UserActivity) OfKind(kinds ...anaplan.ActivityKind) UserActivity {
	return a.Where(func(use Use) bool { return slices.Contains(kinds, use.Kind) })
}

// InWorkspace keeps the uses in a workspace and its models. A sign-in belongs to no workspace.
func (a UserActivity) InWorkspace(id anaplan.WorkspaceID) UserActivity {
	return a.Where(func(use Use) bool { return use.WorkspaceID == id })
}

// InModel keeps the uses in a model.
func (a UserActivity) InModel(id anaplan.ModelID) UserActivity {
	return a.Where(func(use Use) bool { return use.ModelID == id })
}

// Seen reports whether there is any use.
func (a UserActivity) Seen() bool { return len(a.Uses) > 0 }

// Last is the time of the latest use, or zero.
func (a UserActivity) Last() time.Time {
	if !a.Seen() {
		return time.Time{}
	}
	return a.Uses[0].Last
}

// Count is the number of events.
func (a UserActivity) Count() (count int) {
	for _, use := range a.Uses {
		count += use.Count
	}
	return count
}

// dayFormat needs no year, since the log spans a month. Days are in UTC.
const dayFormat = "2 January"

// Sentence completes a sentence whose subject is the user, without a full stop: "ran Load sales 30 times, last on 19 December".
// It names at most three things, actions first, and for no use it is "was not seen since 20 November".
func (a UserActivity) Sentence() string {
	if !a.Seen() {
		return "was not seen since " + a.Since.Format(dayFormat)
	}
	var deeds []Use
	index := map[string]int{}
	for _, use := range a.Uses {
		if i, listed := index[use.deed()]; listed {
			deeds[i].Count += use.Count
			continue
		}
		index[use.deed()], deeds = len(deeds), append(deeds, use)
	}
	order := []anaplan.ActivityKind{anaplan.RanAction, anaplan.ChangedAccess, anaplan.OpenedModel, anaplan.SignedIn}
	slices.SortStableFunc(deeds, func(a, b Use) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	const shown = 3
	parts := mapped(deeds[:min(len(deeds), shown)], func(use Use) string {
		if use.Count == 1 {
			return fmt.Sprintf("%s once, on %s", use.deed(), use.Last.Format(dayFormat))
		}
		return fmt.Sprintf("%s %d times, last on %s", use.deed(), use.Count, use.Last.Format(dayFormat))
	})
	if len(deeds) > shown {
		parts = append(parts, fmt.Sprintf("and %d more", len(deeds)-shown))
	}
	return strings.Join(parts, "; ")
}

var actionNouns = map[anaplan.ActionKind]string{
	anaplan.ImportAction: "an import", anaplan.UsersImportAction: "a Users import", anaplan.VersionsImportAction: "a Versions import",
	anaplan.ExportAction: "an export", anaplan.UsersExportAction: "a Users export", anaplan.AdHocExportAction: "an ad hoc export",
	anaplan.DeleteAction: "a delete action", anaplan.ProcessAction: "a process", anaplan.OptimizerAction: "an Optimizer action",
}

func (u Use) deed() string {
	switch u.Kind {
	case anaplan.SignedIn:
		return "signed in"
	case anaplan.OpenedModel:
		return "opened " + cmp.Or(u.ModelName, "a model")
	case anaplan.ChangedAccess:
		return "changed access"
	default:
		return "ran " + cmp.Or(u.ActionName, actionNouns[u.ActionKind], "an action")
	}
}
