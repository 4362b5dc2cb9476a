package revoke

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/sync/errgroup"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/permission"
)

// atOnce bounds the reads or writes that run side by side.
const atOnce = 8

// Revoker works on one list of entries.
type Revoker struct {
	Client  *client.Client
	Actions anaplan.UsersActions
	// ModelTimeout bounds the work in each model apart, so that a busy one holds up nothing else.
	ModelTimeout time.Duration
}

func inParallel[T any](items []T, do func(T)) {
	var work errgroup.Group
	work.SetLimit(atOnce)
	for _, item := range items {
		work.Go(func() error { do(item); return nil })
	}
	_ = work.Wait() // Each records its own failure.
}

// groupBy keeps the order in which the groups first appear.
func groupBy[K comparable](findings []*Finding, key func(*Finding) K) (groups [][]*Finding) {
	places := map[K]int{}
	for _, f := range findings {
		at, seen := places[key(f)]
		if !seen {
			at, places[key(f)], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], f)
	}
	return groups
}

// Inspect gives a finding for each entry, in order. It changes nothing, and a source that fails leaves only its own entries Unread.
func (r Revoker) Inspect(ctx context.Context, entries []Entry) []*Finding {
	findings := make([]*Finding, len(entries))
	for i, entry := range entries {
		findings[i] = &Finding{Entry: entry, Status: Unread, Grant: entry.scope().For(entry.userID()), Email: entry.Email, actions: r.Actions}
	}
	// A group shares one read, so that a source which fails is not asked again for each entry.
	source := func(f *Finding) anaplan.Grant {
		switch f.Entry.Kind {
		case anaplan.KindAccount, anaplan.KindMembership:
			return anaplan.AccountGrantByEmail(f.Email)
		case anaplan.KindModelRole, anaplan.KindSelectiveAccess:
			return anaplan.ModelRoleGrant(f.Grant.Model(), "")
		default:
			return f.Grant.Scope()
		}
	}
	inParallel(groupBy(findings, source), func(group []*Finding) {
		switch first := group[0]; first.Entry.Kind {
		case anaplan.KindModelRole, anaplan.KindSelectiveAccess:
			r.inspectModel(ctx, first.Grant.Model(), group)
		case anaplan.KindException:
			r.inspectHolders(ctx, first.Grant.Scope(), group)
		case anaplan.KindAdminRole:
			r.inspectAdminRole(ctx, first.Grant.Scope(), group)
		case anaplan.KindVisitor:
			r.inspectVisitors(ctx, first.Grant.WorkspaceID, group)
		default:
			for _, f := range group {
				r.inspectAccount(ctx, f)
			}
		}
	})
	link(findings)
	return findings
}

// identify finds the entry's user, and reports whether the entry can be read. That of a visitor may be left without an ID.
func (r Revoker) identify(ctx context.Context, f *Finding) bool {
	entry, source := f.Entry, f.Grant
	if entry.inModel() {
		source.Kind = anaplan.KindModelRole
	}
	current := ""
	if entry.UserID = entry.userID(); entry.UserID != "" {
		if current = r.Client.HolderEmail(ctx, source, f.actions); anaplan.SameName(current, entry.Email) {
			return true
		}
	}
	owner, notID := anaplan.ParseID[anaplan.UserID](entry.Email)
	var err error
	if notID != nil {
		owner, err = r.Client.UserIDByEmail(ctx, entry.Email, source.Scope(), f.actions)
	} else {
		f.Email = cmp.Or(current, f.Email)
	}
	nobody := errors.Is(err, anaplan.ErrNotVisible)
	switch {
	case err == nil && (entry.UserID == "" || entry.UserID == owner):
		f.Grant.UserID = owner
	case err == nil:
		f.Grant.UserID = ""
		f.record(false, &anaplan.Refusal{
			Kind: ErrWrongUser, Subject: anaplan.SubjectUser, Summary: "An entry names two different users",
			Reason: fmt.Sprintf("%s is user %s, but the entry's user_id is %s (%s).", entry.Email, owner, entry.UserID, cmp.Or(current, "address unknown")),
			Remedy: "Correct user_id or user_email. For a row of a sign-off, review again and decide on each of the two.",
		})
		return false
	case entry.UserID != "" && current == "" && (nobody || errors.Is(err, anaplan.ErrDenied)):
		// No list has either, as with a visitor who has left. The read of the grant says whether that proves anything.
	case entry.UserID != "" && nobody:
		f.Email, f.Note = current, fmt.Sprintf("The entry says %s, which nobody has, so it is taken as the user's former address.", entry.Email)
	case nobody && r.isVisitor(ctx, f):
	default:
		f.record(false, err)
		return false
	}
	return true
}

func (r Revoker) isVisitor(ctx context.Context, f *Finding) bool {
	if f.Grant.WorkspaceID == "" {
		return false
	}
	visitors, err := r.Client.WorkspaceVisitors(ctx, f.Grant.WorkspaceID)
	return err == nil && lists(visitors, f.Email)
}

func lists(people []anaplan.Person, email string) bool {
	return slices.ContainsFunc(people, func(p anaplan.Person) bool { return anaplan.SameName(p.Email, email) })
}

const removeVisitor = "Remove the visitor from the workspace in Anaplan; no API can."

func (r Revoker) inspectVisitors(ctx context.Context, workspaceID anaplan.WorkspaceID, group []*Finding) {
	visitors, err := r.Client.WorkspaceVisitors(ctx, workspaceID)
	for _, f := range group {
		if f.record(lists(visitors, f.Email), err); f.Status == Held {
			f.byHand(removeVisitor)
		} else if f.Status == Gone {
			if user, err := r.Client.UserByEmail(ctx, f.Email); err == nil && user.InWorkspace(workspaceID) {
				f.Note = "The user is a member, not a visitor, so this entry does not remove them. The kind workspace_member removes a member."
			}
		}
	}
}

// inspectAccount reads an account or a membership.
func (r Revoker) inspectAccount(ctx context.Context, f *Finding) {
	if !r.identify(ctx, f) {
		return
	}
	if f.Entry.Kind == anaplan.KindAccount {
		user, err := r.Client.User(ctx, f.Grant.UserID)
		if err == nil && !user.Active {
			user, err = r.Client.UserAsOf(ctx, f.Grant.UserID, nil) // A list's row proves nothing.
		}
		f.record(user.Active, err)
		return
	}
	if f.Grant.UserID != "" {
		f.record(r.Client.Holds(ctx, f.Grant))
	}
	switch {
	case f.Grant.UserID == "", errors.Is(f.Err, anaplan.ErrNotVisible) && r.isVisitor(ctx, f):
		f.Err = nil
		f.byHand(removeVisitor)
	case f.Status == Gone && errors.Is(r.Client.ProveWorkspaceExists(ctx, f.Grant.WorkspaceID), anaplan.ErrNotVisible):
		f.Note = "The user is not in it, but the caller sees no such workspace. Check workspace_id."
	}
}

func (r Revoker) inspectHolders(ctx context.Context, scope anaplan.Grant, group []*Finding) {
	holders, err := r.Client.Holders(ctx, scope)
	for _, f := range group {
		switch {
		case err != nil:
			f.record(false, err)
		case !r.identify(ctx, f):
		case f.Grant.UserID != "":
			if f.record(r.Client.Holds(ctx, f.Grant)); isUnlistedUser(f.Err) {
				// Once a visitor has lost their role, no list has their ID.
				f.Status, f.Err, f.Note = Gone, nil, "No holder has this user_id, and the caller finds no account with it. Unless the user is a visitor, correct it."
			}
		case slices.ContainsFunc(holders, func(h anaplan.Holder) bool { return h.Email == "" || anaplan.SameName(h.Email, f.Email) }):
			f.byHand("This visitor's ID could not be found. Set user_id, or revoke the grant in Anaplan Administration.")
		default:
			f.Status = Gone
		}
	}
}

func isUnlistedUser(err error) bool {
	refusal, is := errors.AsType[*anaplan.Refusal](err)
	return is && errors.Is(refusal.Kind, anaplan.ErrNotVisible) && refusal.Subject == anaplan.SubjectUser
}

func (r Revoker) inspectModel(ctx context.Context, ref anaplan.ModelRef, group []*Finding) {
	ctx, cancel := context.WithTimeout(ctx, r.ModelTimeout)
	defer cancel()
	actions := r.Actions
	users, err := r.Client.ModelUsers(ctx, ref, actions)
	if errors.Is(err, anaplan.ErrNoSavedAction) {
		actions.UsersExport = "" // Without an export, the Users dimension tells who can open the model.
		users, err = r.Client.ModelUsers(ctx, ref, actions)
	}
	for _, f := range group {
		switch f.actions = actions; {
		case errors.Is(err, anaplan.ErrModelGone):
			f.Status, f.Note = Gone, "The workspace has no such model. If it was moved or copied, check its users there."
		case err != nil:
			f.record(false, err)
		case r.identify(ctx, f):
			r.inspectModelUser(ctx, f, users)
		}
	}
	held := slices.DeleteFunc(slices.Clone(group), func(f *Finding) bool { return f.Status != Held })
	if len(held) > 0 && errors.Is(r.Client.CheckPlannedUsersActions(ctx, noPlan{}, ref, actions), anaplan.ErrNoSavedAction) {
		for _, f := range held {
			f.byHand(fmt.Sprintf("Set No Access in the model's Users tab, or save a Users import named %q there and apply again.", actions.UsersImport))
		}
	}
}

// noPlan supplies nothing.
type noPlan struct{}

func (noPlan) Supplies(anaplan.Grant) bool { return false }

var errRoleUnknown = &anaplan.Refusal{
	Kind: anaplan.ErrNoSavedAction, Summary: "The user's role in the model cannot be read",
	Reason: "The user can open the model, but without a saved Users export it is not known whether they hold the role that the entry names.",
	Remedy: "Leave role out of the entry to revoke whichever it is, or name the model's export in users_export.",
}

func (r Revoker) inspectModelUser(ctx context.Context, f *Finding, users []anaplan.ModelUser) {
	exported := f.actions.UsersExport != ""
	role, err := r.modelRole(ctx, f, users)
	if err == nil && role != anaplan.NoAccess {
		f.ModelRole = role
	}
	switch f.record(f.ModelRole != "", err); {
	case f.Status == Gone && !exported && r.isDeactivatedMember(ctx, f):
		f.byHand("Check for No Access in the model's Users tab: it has no saved export, and its Users dimension may leave out a deactivated account.")
	case f.Status != Held:
	case f.Entry.Kind == anaplan.KindSelectiveAccess:
		r.inspectSelectiveAccess(ctx, f)
	case f.Entry.Role != "" && !exported:
		f.record(false, errRoleUnknown)
	case lostLetters(f.Entry.Role, role):
		f.byHand(fmt.Sprintf("The user holds %q, and the entry's role may be that name with letters lost. If so, correct it, "+
			"or name the model in the review's models so that the review does.", role))
	case f.Entry.Role != "" && !anaplan.SameName(role, f.Entry.Role):
		f.Status, f.Note = Gone, fmt.Sprintf("The user holds %q, which is left as it is. Leave role out of the entry to revoke any role.", role)
	case f.Grant.UserID == "":
		f.byHand("This visitor's ID could not be found. Set No Access in the model's Users tab.")
	}
}

// lostLetters reports whether written may be name as a spreadsheet saves it, with "?" for the letters that its code page lacks.
func lostLetters(written, name string) bool {
	ascii := func(text string) string {
		return strings.Map(func(r rune) rune {
			if r == '?' || r > unicode.MaxASCII {
				return -1
			}
			return r
		}, anaplan.Fold(text))
	}
	return strings.Contains(written, "?") && !anaplan.SameName(written, name) && ascii(written) == ascii(name)
}

func (r Revoker) modelRole(ctx context.Context, f *Finding, users []anaplan.ModelUser) (string, error) {
	if f.Grant.UserID != "" {
		role, err := r.Client.ModelRole(ctx, f.Grant.Model(), f.actions, f.Grant.UserID)
		if !isUnlistedUser(err) || !r.isVisitor(ctx, f) {
			return role, err
		}
		f.Grant.UserID = "" // The model lists its users by address alone, and no source ties this one to the ID.
	}
	if at := slices.IndexFunc(users, func(user anaplan.ModelUser) bool { return anaplan.SameName(user.Email, f.Email) }); at >= 0 {
		return users[at].Role, nil
	}
	if f.actions.UsersExport == "" {
		return anaplan.NoAccess, nil
	}
	return anaplan.NoAccess, r.Client.CheckModelUsersComplete(ctx, f.Grant.Model(), f.actions, []string{f.Email})
}

func (r Revoker) isDeactivatedMember(ctx context.Context, f *Finding) bool {
	if _, active := r.Client.Grantee(ctx, f.Grant, f.actions); active != permission.No {
		return false
	}
	member, err := r.Client.Holds(ctx, anaplan.MembershipGrant(f.Grant.WorkspaceID, f.Grant.UserID))
	return member || err != nil
}

// inspectSelectiveAccess is for a user who can open the model.
func (r Revoker) inspectSelectiveAccess(ctx context.Context, f *Finding) {
	access, err := r.Client.SelectiveAccess(ctx, f.Grant.Model(), f.actions)
	meant := func(column string) bool { return f.Entry.Role == "" || anaplan.SameName(column, f.Entry.Role) }
	f.record(slices.ContainsFunc(access.Grants, func(g anaplan.SelectiveGrant) bool {
		return meant(g.Column) && (g.User.ID != "" && g.User.ID == f.Grant.UserID || anaplan.SameName(g.User.Email, f.Email))
	}), err)
	if f.Status == Held {
		f.byHand("Clear it in the model's Users tab; no API can.")
	} else if f.Status == Gone && !slices.ContainsFunc(access.Columns, meant) {
		f.byHand("Check it in the model's Users tab, and clear it there: no saved export has its column.")
	}
}

// link ties an entry that no request can revoke to another of the list that ends it. Leaving a workspace ends the
// roles in its models, and No Access ends selective access.
func link(findings []*Finding) {
	listed := map[anaplan.Grant]*Finding{}
	place := func(f *Finding, kind anaplan.GrantKind, model anaplan.ModelID) anaplan.Grant {
		return anaplan.Grant{Kind: kind, Email: anaplan.Fold(f.Entry.Email), WorkspaceID: f.Entry.WorkspaceID, ModelID: model}
	}
	for _, f := range findings {
		// An entry with a note may not mean what it says, and so proves nothing of others.
		if f.Status == Held || f.Status == Gone && f.Note == "" {
			listed[place(f, f.Entry.Kind, f.Entry.ModelID)] = f
		}
	}
	for _, f := range findings {
		if f.Absent() || errors.Is(f.Err, ErrWrongUser) {
			continue
		}
		var parent *Finding
		if f.Entry.inModel() {
			parent = listed[place(f, anaplan.KindMembership, "")]
		}
		if role := listed[place(f, anaplan.KindModelRole, f.Entry.ModelID)]; parent == nil && f.Entry.Kind == anaplan.KindSelectiveAccess && role != nil && role.Status == Held {
			parent = role
		}
		if parent == nil && f.Entry.Kind != anaplan.KindMembership && isUnlistedUser(f.Err) {
			parent = listed[place(f, anaplan.KindVisitor, "")] // A visitor who has left is in no list.
		}
		switch {
		case parent == nil:
		case parent.Status == Gone && f.Status == Unread:
			f.Status, f.Err = Gone, nil
		case parent.Status == Held && f.Status == Manual:
			f.Status, f.Step, f.endsWith = Held, "", parent
		case parent.Status == Held && f.Status == Unread:
			f.endsWith = parent
		}
	}
}
