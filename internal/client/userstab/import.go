package userstab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
)

// maxExportAge is how old an export may be and still show what an import is about to replace.
const maxExportAge = 5 * time.Second

// importRound is one import with the exports before and after it. A change that it does not
// complete stays in the queue for the next.
type importRound struct {
	tabs    *Tabs
	ref     anaplan.ModelRef
	model   *openModel
	actions anaplan.UsersActions
	saved   usersImport

	// pending are the changes that a failure of the whole round would fail.
	pending []*queuedChange
	rows    map[*queuedChange]importRow
	file    []byte
	// lacksNewMember is set where a change waits for the export to list its user.
	lacksNewMember bool
}

// importRow is what the round knew of a change's user when it wrote their row.
type importRow struct {
	email, had string
	// roleKnown is false for a role that nobody holds, which may be mistyped.
	roleKnown bool
}

// run reports whether the next round should pause first: the model was busy, or does not list a new member yet.
func (r *importRound) run(ctx context.Context) (pause bool) {
	if r.pending = r.model.queue.batch(ctx); len(r.pending) == 0 {
		return false
	}
	r.actions = r.pending[0].Actions
	err := r.importPending(ctx)
	if api.ModelBusy(err) {
		return true
	}
	if err != nil {
		r.model.queue.abort(r.tabs.explain(ctx, r.ref, err), r.pending...)
	}
	return r.lacksNewMember
}

func (r *importRound) importPending(ctx context.Context) (err error) {
	if r.saved, err = r.tabs.findUsersImport(ctx, r.ref, r.actions); err != nil {
		return err
	}
	unlock, err := r.tabs.lockImports(ctx, r.ref)
	if err != nil {
		return err
	}
	defer unlock()
	if err := r.tabs.awaitIdle(ctx, r.saved.Action); err != nil {
		return err
	}
	if err := r.compose(ctx); err != nil || len(r.pending) == 0 {
		return err
	}
	if err := r.tabs.upload(ctx, r.ref, r.saved.FileID, r.file); err != nil {
		return err
	}
	sending, stopSending := context.WithCancel(ctx)
	defer stopSending()
	if !r.model.queue.commit(r.pending, stopSending) {
		return nil
	}
	report, err := r.runImport(ctx, sending)
	r.model.exports.ForgetAll()
	if err != nil {
		return err
	}
	return r.verifyRows(ctx, report)
}

// compose writes the file, and leaves pending the changes that have a row in it.
func (r *importRound) compose(ctx context.Context) error {
	view, err := r.tabs.View(ctx, r.ref, r.actions)
	if err == nil && time.Since(view.arrived) > maxExportAge {
		r.model.exports.ForgetAll()
		view, err = r.tabs.View(ctx, r.ref, r.actions)
	}
	if err != nil {
		return err
	}
	if r.file, err = r.saved.header(); err != nil {
		return err
	}
	// Those who arrived during the waits so far are included.
	batch := r.model.queue.batch(ctx)
	r.pending, r.rows = nil, map[*queuedChange]importRow{}
	for _, entry := range batch {
		if entry.Actions != r.actions {
			continue
		}
		user, member, err := r.tabs.findInModel(ctx, view, entry.UserID, r.tabs.accounts.FreshUser)
		write := false
		if err == nil {
			write, err = entry.needsRow(user.Role, member)
		}
		switch {
		case write:
			r.addRow(ctx, view, entry, user)
		case view.started.Before(entry.queued):
			// Only an export newer than the change can show that it needs no write, or must be refused.
			r.model.exports.ForgetAll()
		case entry.replacesDefault && errors.Is(err, anaplan.ErrNotVisible) && entry.lateExports < api.LagRetries-1:
			// One retry fewer, since the pauses between rounds start one step longer.
			entry.lateExports++
			r.lacksNewMember = true
			r.model.exports.ForgetAll()
		case user.Role == "":
			r.model.queue.abort(err, entry)
		default:
			r.model.queue.complete(entry, user.Role, err)
		}
	}
	if r.lacksNewMember {
		r.pending = nil // The others wait too, so that all share one import.
	}
	return nil
}

// needsRow decides what a change needs of a user who holds a role now.
func (e *queuedChange) needsRow(held string, member bool) (bool, error) {
	isNew := e.From == anaplan.NoAccess && e.mistyped == ""
	switch {
	case e.replacesDefault && held == anaplan.FullAccess:
		return !anaplan.SameName(held, e.To), nil
	case anaplan.SameName(held, e.To) && (!isNew || e.imports > 0 || held == anaplan.NoAccess):
		return false, nil
	case !member:
		return false, NotInWorkspace()
	case held == anaplan.NoAccess || anaplan.SameName(held, e.From):
		return true, nil
	case isNew:
		return false, e.ErrHeld(held)
	}
	return false, &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerModel, Subject: anaplan.SubjectRole, Summary: "The role has changed since it was read",
		Reason: fmt.Sprintf("The role to replace was %q, but the user now holds %q, which was left as it is.", e.From, held),
		Next:   anaplan.NextReviewRole,
	}
}

func (r *importRound) addRow(ctx context.Context, view View, entry *queuedChange, user anaplan.ModelUser) {
	if anaplan.HasLostLetters(user.Email) {
		user.Email = cmp.Or(r.tabs.accounts.Email(ctx, entry.UserID), user.Email)
	}
	role, known := view.spell(entry.To)
	line, err := r.saved.row(user.Email, role)
	if err != nil {
		r.model.queue.complete(entry, user.Role, err)
		return
	}
	r.file, r.pending = append(r.file, line...), append(r.pending, entry)
	r.rows[entry] = importRow{email: user.Email, had: user.Role, roleKnown: known}
}

// importReport is what Anaplan said of an import. Only an export tells what it did.
type importReport struct {
	// unknownOutcome is set where the task's end was not seen, and it may never have started.
	unknownOutcome error
	failure        error
	// outcome is the task's result in Anaplan's words.
	outcome error
	dump    map[string]dumpRow
	// ignored counts the rows that were certainly not imported, and are not in the dump.
	ignored int
}

// runImport returns once the import, if it started at all, has ended. It is not started once sending is cancelled.
func (r *importRound) runImport(ctx, sending context.Context) (importReport, error) {
	action := r.saved.Action
	sending, release := r.tabs.conn.WithGrace(sending)
	started, err := r.tabs.api.StartTask(sending, action)
	release()
	if err != nil && !anaplan.OutcomeUnknown(err) {
		r.model.queue.uncommit(r.pending)
		return importReport{}, err
	}
	var ended api.Task
	if err == nil {
		ended, err = r.tabs.awaitTask(ctx, action, started.ID)
	}
	if err != nil {
		return importReport{unknownOutcome: err}, r.tabs.awaitIdle(ctx, action)
	}
	failure := r.tabs.taskFailure(action, ended)
	if errors.Is(failure, anaplan.ErrDenied) {
		r.model.queue.uncommit(r.pending)
		return importReport{}, failure
	}
	report := importReport{failure: failure, outcome: errors.New(r.tabs.conn.Redact(ended.Outcome())), dump: r.tabs.readDump(ctx, r.saved, ended)}
	// The counts may include rows with a mere warning, which only the dump tells apart.
	if !ended.Result.HasDump || len(report.dump) > 0 {
		report.ignored = max(0, ended.SkippedRows()-len(report.dump))
	}
	return report, nil
}

// lockImports keeps imports into one model apart, since one account's uploads overwrite each other.
func (t *Tabs) lockImports(ctx context.Context, ref anaplan.ModelRef) (unlock func(), err error) {
	return t.locks.LockAcrossProcesses(ctx, t.conn, importLock(ref), t.api.ModelWait(ref, "another run's import"))
}

func importLock(ref anaplan.ModelRef) string { return "import " + string(ref.ModelID) }
