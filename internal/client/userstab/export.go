package userstab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/cache"
	"terraform-provider-anaplan/internal/client/transport"
)

// usersExport is the file of one export task that this run started.
type usersExport struct {
	content          []byte
	started, arrived time.Time
	rosters          cache.Map[exportHeadings, *roster]
	// dimension is set, in place of a file, for a read of the Users dimension.
	dimension *roster
}

// View is an export, read with the user's headings.
type View struct {
	*roster
	action           api.Action
	started, arrived time.Time
}

// View gives the model's users from the run's shared export, or from the Users dimension where actions names no export.
func (t *Tabs) View(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) (View, error) {
	if actions.UsersExport == "" {
		return t.viewDimension(ctx, ref)
	}
	action, err := t.findAction(ctx, ref, api.Exports, actions.UsersExport)
	if err != nil {
		return View{}, err
	}
	export, err := t.open(ref).exports.Get(ctx, action.ID, func(ctx context.Context) (*usersExport, error) {
		started := time.Now()
		content, err := t.runExport(ctx, action)
		return &usersExport{content: content, started: started, arrived: time.Now()}, t.explain(ctx, ref, err)
	})
	if err != nil {
		return View{}, err
	}
	headings := exportHeadings{actions.EmailColumn, actions.RoleColumn}
	users, err := export.rosters.Get(ctx, headings, func(context.Context) (*roster, error) {
		return parseRoster(action.String(), export.content, headings)
	})
	if err != nil {
		return View{}, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Subject: anaplan.SubjectExport, Summary: "The Users export cannot be read",
			Reason: "The fault is in the " + t.conn.Redact(err.Error()) + ".",
			Remedy: "Check that users_export names an export of the Users tab, and email_column and role_column its headings. " + SetUpGuide,
		}
	}
	view := View{users, action, export.started, export.arrived}
	return view, t.checkShowsCaller(ctx, view)
}

// checkShowsCaller tests the export against the one row that is known: whoever ran it has a role in the model.
func (t *Tabs) checkShowsCaller(ctx context.Context, view View) error {
	caller, err := t.accounts.Caller(ctx)
	if err != nil {
		return err
	}
	if user, listed := view.LookUp(caller.ID, caller.Email); !listed || user.Role == anaplan.NoAccess {
		return view.Lacks("the caller's own role")
	}
	return nil
}

// runExport downloads only after its own task has succeeded: until then Anaplan serves an older file, or the default one.
func (t *Tabs) runExport(ctx context.Context, action api.Action) ([]byte, error) {
	unlock, err := t.locks.Lock(ctx, "export "+string(action.Model.ModelID)+" "+action.ID)
	if err != nil {
		return nil, err
	}
	defer unlock()

	var started api.Task
	err = t.conn.Retry(ctx, transport.Wait{For: "an export to start"}, func(retries int) (_ bool, err error) {
		started, err = api.WhenFree(ctx, t.api, action.Model, func() (api.Task, error) { return t.api.StartTask(ctx, action) })
		// A second export does no harm, so one whose answer was lost is simply started again.
		if anaplan.OutcomeUnknown(err) && retries < t.conn.Config().MaxRetries {
			return false, nil
		}
		return true, err
	})
	if err != nil {
		return nil, err
	}
	ended, err := t.awaitTask(ctx, action, started.ID)
	if err != nil {
		return nil, err
	}
	if err := t.taskFailure(action, ended); err != nil {
		return nil, err
	}
	return t.download(ctx, action.Model, action.ID)
}

// Users lists each user once. The slice is shared.
func (v View) Users() []anaplan.ModelUser { return v.users }

// Roles lists Full Access and the roles that someone holds.
func (v View) Roles() []string { return v.roles }

// LookUp finds a user's row by ID or, where the ID is empty or the row has none, by address.
func (v View) LookUp(id anaplan.UserID, email string) (anaplan.ModelUser, bool) {
	if at, listed := v.byID[id]; listed {
		return v.users[at], true
	}
	if at, listed := v.byEmail[anaplan.Fold(email)]; listed && (id == "" || v.users[at].ID == "") {
		return v.users[at], true
	}
	return anaplan.ModelUser{}, false
}

// Lacks is the error of an export without a row that it must have.
func (v View) Lacks(what string) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerFile, Subject: anaplan.SubjectExport, Summary: "The Users export is incomplete",
		Reason: fmt.Sprintf("The %s should list every member of the workspace, but lacks %s. It is filtered, cut short or out of date.", v.action, what),
		Remedy: "If this persists, save the export again from the whole Users tab. " + SetUpGuide, Next: anaplan.NextRerunFirst,
	}
}

// Find gives a user's row, and whether they are a member of the workspace. A No Access without a row is proven.
func (t *Tabs) Find(ctx context.Context, view View, id anaplan.UserID) (user anaplan.ModelUser, member bool, err error) {
	return t.findInModel(ctx, view, id, t.accounts.User)
}

// ViewWithNewMembers reads again, a few times, while the view lacks any of the users, since a model may list a new member late.
func (t *Tabs) ViewWithNewMembers(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions, users []anaplan.User) (view View, err error) {
	err = t.conn.Retry(ctx, t.api.ModelWait(ref, "the model to show a new member"), func(retries int) (_ bool, err error) {
		if retries > 0 {
			t.open(ref).exports.ForgetAll()
		}
		if view, err = t.View(ctx, ref, actions); err != nil {
			return true, err
		}
		lacksOne := slices.ContainsFunc(users, func(user anaplan.User) bool {
			_, listed := view.LookUp(user.ID, user.Email)
			return !listed
		})
		return !lacksOne || retries == api.LagRetries, nil
	})
	return view, err
}

// findInModel finds a user's row. One who has none is at No Access only if account proves them outside the workspace.
func (t *Tabs) findInModel(ctx context.Context, view View, id anaplan.UserID, account func(context.Context, anaplan.UserID) (anaplan.User, error)) (user anaplan.ModelUser, member bool, err error) {
	email := t.accounts.KnownEmail(id)
	if _, listed := view.byID[id]; !listed && !view.hasAllIDs() {
		email = t.accounts.Email(ctx, id)
	}
	if user, listed := view.LookUp(id, email); listed {
		return user, true, nil
	}
	outside := anaplan.ModelUser{ID: id, Role: anaplan.NoAccess}
	if view.omitsNoAccess && email != "" {
		return outside, true, nil
	}
	known, err := account(ctx, id)
	switch user, listed := view.LookUp(id, known.Email); {
	case listed:
		return user, true, nil
	case view.omitsNoAccess && (errors.Is(err, anaplan.ErrDenied) || errors.Is(err, anaplan.ErrNotVisible)):
		return anaplan.ModelUser{}, false, &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectUser, Summary: "The user cannot be found in the model",
			Reason: fmt.Sprintf("The model's Users dimension has only e-mail addresses, and the caller cannot read the address of user %s, who may be a visitor.", id),
			Remedy: "Save a Users export with its User ID column in the model. " + SetUpGuide,
		}
	case err == nil && known.InWorkspace(view.action.Model.WorkspaceID):
		return anaplan.ModelUser{}, false, view.Lacks(known.Email)
	case err == nil, errors.Is(err, anaplan.ErrNotVisible) && t.listsAllVisitors(ctx, view):
		return outside, false, nil
	case errors.Is(err, anaplan.ErrDenied), errors.Is(err, anaplan.ErrNotVisible):
		return anaplan.ModelUser{}, false, &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectUser, Summary: "The user is not in the Users export",
			Reason: fmt.Sprintf("Either user %s is not in the workspace, or the %s leaves them out. The caller cannot read their account to find out which.", id, view.action),
			Remedy: "Check the user and the export, which needs its User ID column for visitors. A caller with User Administrator gets a definite answer.",
		}
	}
	return anaplan.ModelUser{}, false, err
}

// listsAllVisitors proves that an ID which is neither the tenant's nor in the export is no visitor's either.
func (t *Tabs) listsAllVisitors(ctx context.Context, view View) bool {
	visitors, err := t.accounts.Visitors(ctx, view.action.Model.WorkspaceID)
	return err == nil && view.hasAllIDs() && !slices.ContainsFunc(visitors, func(visitor anaplan.Person) bool {
		_, listed := view.LookUp("", visitor.Email)
		return !listed
	})
}
