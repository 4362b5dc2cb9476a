package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// DefaultModelTimeout bounds the wait for a busy model where the context has no deadline.
const DefaultModelTimeout = 10 * time.Minute

// usersExport is the file of one export task that this run started.
type usersExport struct {
	content          []byte
	started, arrived time.Time
	rosters          shared[exportHeadings, *roster]
	// dimension is set, in place of a file, for a read of the Users dimension.
	dimension *roster
}

// usersView is an export, read with the user's headings.
type usersView struct {
	*roster
	action           savedAction
	started, arrived time.Time
}

func withModelPatience(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, bounded := ctx.Deadline(); bounded {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, DefaultModelTimeout)
}

// ModelUsers lists the workspace's members with their roles in the model, No Access included, from
// one export a run. A filter saved with the export hides users, so absence from it proves nothing.
func (c *Client) ModelUsers(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) ([]anaplan.ModelUser, error) {
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	view, err := c.viewUsers(ctx, ref, actions)
	if err != nil {
		return nil, explainModelTimeout(err)
	}
	return view.users, nil
}

// CheckModelUsersComplete fails if the export lacks any of the workspace's members, given by e-mail address.
func (c *Client) CheckModelUsersComplete(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions, members []string) error {
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	view, err := c.viewUsers(ctx, ref, actions)
	if err != nil {
		return explainModelTimeout(err)
	}
	for _, email := range members {
		user, _ := c.directory.cachedByEmail(email)
		if _, listed := view.lookUp(user.ID, email); !listed {
			return view.lacks(email)
		}
	}
	return nil
}

// ModelRole gives a user's role in the model. permission.NoAccess is proven, and covers a user who
// is not in the workspace; doubt is an error.
func (c *Client) ModelRole(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions, userID anaplan.UserID) (string, error) {
	if err := anaplan.CheckID(userID); err != nil {
		return "", err
	}
	ctx, cancel := withModelPatience(ctx)
	defer cancel()
	view, err := c.viewUsers(ctx, ref, actions)
	if err != nil {
		return "", explainModelTimeout(err)
	}
	user, _, err := c.findInModel(ctx, view, userID, c.User)
	return user.Role, explainModelTimeout(err)
}

// viewUsers reads the Users dimension where actions names no export.
func (c *Client) viewUsers(ctx context.Context, ref anaplan.ModelRef, actions anaplan.UsersActions) (usersView, error) {
	if actions.UsersExport == "" {
		return c.viewDimension(ctx, ref)
	}
	action, err := c.findAction(ctx, ref, exportActions, actions.UsersExport)
	if err != nil {
		return usersView{}, err
	}
	export, err := c.models.open(ref).exports.get(ctx, action.ID, func(ctx context.Context) (*usersExport, error) {
		started := time.Now()
		content, err := c.runExport(ctx, action)
		return &usersExport{content: content, started: started, arrived: time.Now()}, c.explainInModel(ctx, ref, err)
	})
	if err != nil {
		return usersView{}, err
	}
	headings := exportHeadings{actions.EmailColumn, actions.RoleColumn}
	users, err := export.rosters.get(ctx, headings, func(context.Context) (*roster, error) {
		return parseRoster(action.String(), export.content, headings)
	})
	if err != nil {
		return usersView{}, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerFile, Subject: anaplan.SubjectExport, Summary: "The Users export cannot be read",
			Reason: "The fault is in the " + c.transport.secrets.quotable(err.Error()) + ".",
			Remedy: "Check that users_export names an export of the Users tab, and email_column and role_column its headings. " + setUpGuide,
		}
	}
	view := usersView{users, action, export.started, export.arrived}
	return view, c.checkShowsCaller(ctx, view)
}

// checkShowsCaller tests the export against the one row that is known: whoever ran it has a role in the model.
func (c *Client) checkShowsCaller(ctx context.Context, view usersView) error {
	caller, err := c.Caller(ctx)
	if err != nil {
		return err
	}
	if user, listed := view.lookUp(caller.ID, caller.Email); !listed || user.Role == anaplan.NoAccess {
		return view.lacks("the caller's own role")
	}
	return nil
}

// runExport downloads only after its own task has succeeded: until then Anaplan serves an older file, or the default one.
func (c *Client) runExport(ctx context.Context, action savedAction) ([]byte, error) {
	unlock, err := c.locks.lock(ctx, "export "+string(action.model.ModelID)+" "+action.ID)
	if err != nil {
		return nil, err
	}
	defer unlock()

	start := func() (task, error) { return c.startTask(ctx, action) }
	started, err := whenFree(ctx, c, action.model, start)
	// A second export does no harm, so a lost answer needs no settling.
	for tries := 0; anaplan.OutcomeUnknown(err) && tries < c.config.MaxRetries; tries++ {
		if err := sleep(ctx, c.transport.backoff(tries)); err != nil {
			return nil, err
		}
		started, err = whenFree(ctx, c, action.model, start)
	}
	if err != nil {
		return nil, err
	}
	ended, err := c.awaitTask(ctx, action, started.ID)
	if err != nil {
		return nil, err
	}
	if err := c.taskFailure(action, ended); err != nil {
		return nil, err
	}
	return c.download(ctx, action.model, action.ID)
}

func (v usersView) lookUp(id anaplan.UserID, email string) (anaplan.ModelUser, bool) {
	if at, listed := v.byID[id]; listed {
		return v.users[at], true
	}
	if at, listed := v.byEmail[anaplan.Fold(email)]; listed && (id == "" || v.users[at].ID == "") {
		return v.users[at], true
	}
	return anaplan.ModelUser{}, false
}

func (v usersView) lacks(what string) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerFile, Subject: anaplan.SubjectExport, Summary: "The Users export is incomplete",
		Reason: fmt.Sprintf("The %s should list every member of the workspace, but lacks %s. It is filtered, cut short or out of date.", v.action, what),
		Remedy: "If this persists, save the export anew from the whole Users tab. " + setUpGuide, Next: anaplan.NextRerunFirst,
	}
}

// findInModel finds a user's row. One who has none is at No Access only if account proves them outside the workspace.
func (c *Client) findInModel(ctx context.Context, view usersView, id anaplan.UserID, account func(context.Context, anaplan.UserID) (anaplan.User, error)) (user anaplan.ModelUser, member bool, err error) {
	email := c.knownEmail(id)
	if _, listed := view.byID[id]; !listed && !view.hasAllIDs() {
		email = c.emailOf(ctx, id)
	}
	if user, listed := view.lookUp(id, email); listed {
		return user, true, nil
	}
	outside := anaplan.ModelUser{ID: id, Role: anaplan.NoAccess}
	if view.omitsNoAccess && email != "" {
		return outside, true, nil
	}
	known, err := account(ctx, id)
	switch user, listed := view.lookUp(id, known.Email); {
	case listed:
		return user, true, nil
	case err == nil && known.InWorkspace(view.action.model.WorkspaceID):
		return anaplan.ModelUser{}, false, view.lacks(known.Email)
	case err == nil, errors.Is(err, anaplan.ErrNotVisible) && c.listsAllVisitors(ctx, view):
		return outside, false, nil
	case errors.Is(err, anaplan.ErrDenied), errors.Is(err, anaplan.ErrNotVisible):
		return anaplan.ModelUser{}, false, &anaplan.Refusal{
			Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectUser, Summary: "The user is not in the Users export",
			Reason: fmt.Sprintf("Either user %s is not in the workspace, or the %s leaves them out; the caller cannot read their account to tell which.", id, view.action),
			Remedy: "Check the user and the export, which needs its User ID column for visitors. A caller with User Administrator can tell.",
		}
	}
	return anaplan.ModelUser{}, false, err
}

// listsAllVisitors proves that an ID which is neither the tenant's nor in the export is no visitor's either.
func (c *Client) listsAllVisitors(ctx context.Context, view usersView) bool {
	visitors, err := c.WorkspaceVisitors(ctx, view.action.model.WorkspaceID)
	return err == nil && view.hasAllIDs() && !slices.ContainsFunc(visitors, func(visitor anaplan.Person) bool {
		_, listed := view.lookUp("", visitor.Email)
		return !listed
	})
}
