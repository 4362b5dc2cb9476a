package userstab

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

// verifyRows checks each row against a fresh export, and exports again while a missing one has no explanation.
func (r *importRound) verifyRows(ctx context.Context, report importReport) error {
	return r.tabs.conn.Retry(ctx, r.tabs.api.ModelWait(r.ref, "the export to show an import"), func(retries int) (bool, error) {
		if retries > 0 {
			r.model.exports.ForgetAll()
		}
		view, err := r.tabs.View(ctx, r.ref, r.actions)
		if err != nil {
			return true, err
		}
		r.pending = slices.DeleteFunc(r.pending, func(entry *queuedChange) bool { return r.verifyRow(ctx, view, entry, report) })
		if len(r.pending) == 0 {
			return true, nil
		}
		if retries == 0 && report.unknownOutcome == nil {
			stored, err := r.tabs.fileEquals(ctx, r.ref, r.saved.FileID, r.file)
			if err == nil && !stored {
				report.unknownOutcome = errors.New("another run with the same account replaced the uploaded file")
			}
		}
		maxRetries := r.tabs.conn.Config().MaxRetries
		if report.unknownOutcome != nil {
			// The rows may never have been read. The next round sends them again, while tries remain.
			r.pending = slices.DeleteFunc(r.pending, func(entry *queuedChange) bool { return entry.imports <= maxRetries })
			return true, report.unknownOutcome
		}
		if report.ignored < len(r.pending) && retries < maxRetries {
			return false, nil
		}
		for _, entry := range r.pending {
			r.model.queue.complete(entry, r.rows[entry].had, r.unchanged(entry, report))
		}
		return true, nil
	})
}

// verifyRow reports whether the round is done with a change. It is not while the role is unchanged for no stated reason.
func (r *importRound) verifyRow(ctx context.Context, view View, entry *queuedChange, report importReport) bool {
	queue, row := &r.model.queue, r.rows[entry]
	user, member, err := r.tabs.findInModel(ctx, view, entry.UserID, r.tabs.accounts.FreshUser)
	dumped := report.dump[anaplan.Fold(row.email)]
	switch {
	case err != nil:
		queue.abort(err, entry)
	case anaplan.SameName(user.Role, entry.To):
		queue.complete(entry, user.Role, nil)
	case !member:
		queue.complete(entry, user.Role, NotInWorkspace())
	case user.Role == anaplan.NoAccess && r.mayRespell(entry, dumped):
		queue.respell(entry)
	case user.Role == anaplan.NoAccess && row.had != anaplan.NoAccess && !row.roleKnown:
		queue.restore(entry, row.had)
	case dumped.rejected:
		refusal := r.rowFailed("The import rejected the user's row", anaplan.SubjectUser,
			fmt.Sprintf("Its failure dump says: %s. The user holds %q.", dumped.reason, user.Role), "Correct what it names.")
		refusal.Next = anaplan.NextRewrite
		queue.complete(entry, user.Role, refusal)
	case user.Role == row.had && report.failure == nil:
		return false
	case user.Role == row.had:
		queue.complete(entry, user.Role, report.failure)
	default:
		// Even No Access stands here: for a role that exists, it can be someone's revocation.
		queue.complete(entry, user.Role, &anaplan.Refusal{
			Kind: anaplan.ErrUnconfirmed, Layer: anaplan.LayerModel, Subject: anaplan.SubjectRole, Summary: "The user has another role than the one imported",
			Reason: fmt.Sprintf("After the import the user holds %q, not %q. Someone may have changed it at the same time.", user.Role, entry.To),
			Remedy: "Check their role, their selective access and their data in modules with the Users dimension.", Next: anaplan.NextRecheck,
		})
	}
	return true
}

// mayRespell reports whether an import that did not know a role should try its other Unicode form, which Terraform cannot send.
// An export gives the model's spelling only of roles that someone holds. A user who lost a role to the import is never passed over in silence.
func (r *importRound) mayRespell(entry *queuedChange, dumped dumpRow) bool {
	row, other := r.rows[entry], anaplan.OtherForm(entry.To)
	if _, err := r.saved.row(row.email, other); err != nil || other == entry.To || entry.respelled || row.roleKnown {
		return false
	}
	// Without a row in the dump, an unchanged No Access may be a late export.
	return row.had == anaplan.NoAccess && dumped.reason != "" || row.had == anaplan.FullAccess && entry.replacesDefault
}

const spellRole = "Spell role exactly as in the model's Roles tab."

// unchanged words a row without effect. A late export looks the same, so the row may have taken effect
// unless the import ignored enough rows to account for all such.
func (r *importRound) unchanged(entry *queuedChange, report importReport) error {
	row := r.rows[entry]
	var refusal *anaplan.Refusal
	switch {
	case report.ignored > 0:
		refusal = r.rowFailed("The import ignored the user's row", anaplan.SubjectUser,
			fmt.Sprintf("It reports success with %d of its rows ignored, and the user still holds %q.", report.ignored, row.had),
			"Check that the import's mapping ignores no user or role, and that the role exists. "+SetUpGuide)
	case row.had == anaplan.NoAccess && !row.roleKnown:
		refusal = r.rowFailed("The model does not seem to have that role", anaplan.SubjectRole, fmt.Sprintf(
			"The export still shows the user at No Access, and nobody holds %q. Unless the export is out of date, the model does not know that role. Nothing was lost.",
			entry.To), spellRole)
	default:
		refusal = r.rowFailed("Anaplan does not show the change", anaplan.SubjectImport,
			fmt.Sprintf("It reports success, but a fresh export still shows %q.", row.had),
			"Check that the import maps the Model Role column. "+SetUpGuide)
		refusal.Next = anaplan.NextRecheck
	}
	if dumped, warned := report.dump[anaplan.Fold(row.email)]; warned {
		refusal.Reason += fmt.Sprintf(" Its failure dump warns: %s.", dumped.reason)
	}
	refusal.Cause = report.outcome
	if report.ignored < len(r.pending) {
		refusal.Kind = anaplan.ErrUnconfirmed
	}
	return refusal
}

func (r *importRound) rowFailed(summary string, subject anaplan.Subject, reason, remedy string) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerAction, Subject: subject, Summary: summary,
		Reason: fmt.Sprintf("The %s ran. %s", r.saved.Action, reason), Remedy: remedy,
	}
}

// restoreResult words the end of a change that left its user at No Access. failure is that of putting the old role back.
func (e *queuedChange) restoreResult(failure error) error {
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerModel, Subject: anaplan.SubjectRole, Summary: "The model does not seem to have that role", Cause: failure,
		Reason: fmt.Sprintf("Importing %q left the user at No Access, as Anaplan does for a role that it does not know. "+
			"That deleted their data in modules with the Users dimension, cleared the cells that select them, and wiped their selective access. ", e.mistyped),
		Remedy: spellRole + " Enter the data and give the selective access again in the model.",
	}
	if anaplan.OtherForm(e.mistyped) != e.mistyped {
		refusal.Remedy += " If the name looks right, the model holds it in another Unicode form: give the role to one user in the Users tab first."
	}
	if failure == nil {
		refusal.Reason += fmt.Sprintf("Their role %q has been restored.", e.To)
	} else {
		refusal.Summary = "The user has lost their role in the model"
		refusal.Reason += fmt.Sprintf("Their role %q could not be restored.", e.To)
	}
	return refusal
}
