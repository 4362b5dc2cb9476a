// Package revoke finds out which grants of a list are held, and takes those away in a safe order.
package revoke

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
)

// Entry is a grant that must not be held.
type Entry struct {
	Kind anaplan.GrantKind
	// Email is the user's ID where a review found no address.
	Email string
	// UserID, if set, finds a user whose address has changed.
	UserID anaplan.UserID
	// Role is an administration role, a model role, or the export's heading for selective access. Empty means any, in a model.
	Role        string
	WorkspaceID anaplan.WorkspaceID
	ModelID     anaplan.ModelID
}

// Kinds lists the kinds of entry.
func Kinds() []anaplan.GrantKind {
	return []anaplan.GrantKind{
		anaplan.KindAccount, anaplan.KindAdminRole, anaplan.KindMembership, anaplan.KindException, anaplan.KindModelRole,
		anaplan.KindVisitor, anaplan.KindSelectiveAccess,
	}
}

// Folded is equal for entries that differ in case or Unicode form alone.
func (e Entry) Folded() Entry {
	e.Email, e.Role = anaplan.Fold(e.Email), anaplan.Fold(e.Role)
	return e
}

// Key names the entry without any read, so that it is the same in every run.
func (e Entry) Key() string {
	parts := []string{anaplan.Fold(e.Email), string(e.Kind), anaplan.Fold(e.Role), string(e.WorkspaceID), string(e.ModelID)}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}

func (e Entry) inModel() bool {
	return e.Kind == anaplan.KindModelRole || e.Kind == anaplan.KindSelectiveAccess
}

// scope is the entry's grant without its user.
func (e Entry) scope() anaplan.Grant {
	g := anaplan.Grant{Kind: e.Kind, WorkspaceID: e.WorkspaceID, ModelID: e.ModelID}
	if e.Kind == anaplan.KindAdminRole {
		g.Role = anaplan.Role(e.Role)
	}
	return g
}

// userID is empty where the entry has only an address.
func (e Entry) userID() anaplan.UserID {
	id, _ := anaplan.ParseID[anaplan.UserID](e.Email)
	return cmp.Or(e.UserID, id)
}

// Check refuses a part that is missing, and one that does not apply: ignoring it would revoke more than was meant.
// It must accept every row of a review, or one row would stop all the others.
func (e Entry) Check() error {
	role := anaplan.Role(e.Role)
	inWorkspace := e.Kind != anaplan.KindAccount && (e.Kind != anaplan.KindAdminRole || role.PerWorkspace())
	switch {
	case !slices.Contains(Kinds(), e.Kind):
		return fmt.Errorf("%q is not a kind of grant", e.Kind)
	case !strings.Contains(e.Email, "@") && e.userID() == "":
		return fmt.Errorf("user_email is %q, which is not an e-mail address", e.Email)
	case e.Kind == anaplan.KindAdminRole && e.Role == "":
		return errors.New("it needs role")
	case e.Kind != anaplan.KindAdminRole && !e.inModel() && e.Role != "":
		return errors.New("it takes no role")
	case e.inModel() && anaplan.SameName(e.Role, anaplan.NoAccess):
		return errors.New("role is the role to take away, so it cannot be No Access; leave it out to revoke any role")
	case inWorkspace && e.WorkspaceID == "" && role != anaplan.RestrictedIntegrationUser: // The console's export of roles names no workspace.
		return errors.New("it needs workspace_id")
	case !inWorkspace && e.WorkspaceID != "" && (e.Kind == anaplan.KindAccount || role.Known()):
		return errors.New("it applies to the whole tenant, and takes no workspace_id")
	case e.inModel() && e.ModelID == "":
		return errors.New("it needs model_id")
	case !e.inModel() && e.ModelID != "":
		return errors.New("it takes no model_id")
	}
	for _, id := range []string{string(e.UserID), string(e.WorkspaceID), string(e.ModelID)} {
		if id != "" && !anaplan.ValidID(id) {
			return fmt.Errorf("%q is not an Anaplan ID, which has 32 hexadecimal digits", id)
		}
	}
	return nil
}

// Status is what is known of an entry.
type Status string

// The statuses. Only Gone and Revoked are proof of absence.
const (
	Gone Status = "gone"
	// Held can be revoked through an API.
	Held Status = "held"
	// Manual can only be revoked, or checked, in Anaplan itself.
	Manual  Status = "manual"
	Unread  Status = "unread"
	Revoked Status = "revoked"
)

// ErrWrongUser is an entry whose ID and address are those of different accounts.
var ErrWrongUser = fmt.Errorf("wrong user: %w", anaplan.ErrDenied)

// Finding is an entry with what the tenant shows of it.
type Finding struct {
	Entry  Entry
	Status Status
	// Grant has no user where no source gives the ID. Email is the user's address today.
	Grant anaplan.Grant
	Email string
	// ModelRole is the role that the user holds in the model, or empty for none.
	ModelRole string
	// Step says what to do for a Manual entry. Note says why the entry may not mean what its author meant.
	Step, Note string
	// Err is why the entry is Unread, or is still Held after Revoke.
	Err error

	actions anaplan.UsersActions
	// endsWith is the entry whose revocation ends this one, where no request of its own can.
	endsWith *Finding
}

// Absent reports whether the grant is proven not to be held.
func (f *Finding) Absent() bool { return f.Status == Gone || f.Status == Revoked }

// Forbids lists what nothing else may give while the entry stands.
func (f *Finding) Forbids() []anaplan.Grant {
	switch kind := f.Entry.Kind; {
	case errors.Is(f.Err, ErrWrongUser):
		return nil
	case kind == anaplan.KindAccount:
		return []anaplan.Grant{anaplan.AccountGrantByEmail(f.Email)}
	case f.Grant.UserID == "", kind == anaplan.KindVisitor, kind == anaplan.KindSelectiveAccess:
		return nil
	case kind == anaplan.KindModelRole && f.Entry.Role != "" && f.Status == Gone:
		return []anaplan.Grant{f.Grant.Named(f.Entry.Role)}
	}
	return []anaplan.Grant{f.Grant}
}

// Distinct keeps the first of the findings that mean one grant.
func Distinct(findings []*Finding) (distinct []*Finding) {
	for _, same := range groupBy(findings, func(f *Finding) anaplan.Grant {
		g := f.Grant
		if g.Email = anaplan.Fold(f.Email); g.Kind == anaplan.KindSelectiveAccess {
			g.Role = anaplan.Role(anaplan.Fold(f.Entry.Role))
		}
		return g
	}) {
		distinct = append(distinct, same[0])
	}
	return distinct
}

// DeletesModelData reports whether the revocation sets No Access in some model.
func (f *Finding) DeletesModelData() bool {
	return f.Entry.Kind == anaplan.KindModelRole || f.Entry.Kind == anaplan.KindMembership
}

// record takes the result of a read.
func (f *Finding) record(held bool, err error) {
	switch {
	case err != nil:
		f.Status, f.Err = Unread, err
	case held:
		f.Status = Held
	default:
		f.Status = Gone
	}
}

func (f *Finding) byHand(step string) { f.Status, f.Step = Manual, step }
