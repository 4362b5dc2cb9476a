package revoke

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client"
	"terraform-provider-anaplan/internal/client/userstab"
	"terraform-provider-anaplan/internal/permission"
)

// NeedsWrite reports whether the entry is revoked by a request of its own.
func (f *Finding) NeedsWrite() bool { return f.Status == Held && f.endsWith == nil }

func (f *Finding) modelChange() client.ModelRoleChange {
	return client.ModelRoleChange{Grant: f.Grant, Actions: f.actions, From: f.ModelRole, To: anaplan.NoAccess}
}

func deactivation() client.UserChange { return client.UserChange{Active: new(false)} }

// Check gives the known denial of each revocation that has one, such as anaplan.ErrLockOut.
func (r Revoker) Check(ctx context.Context, plan client.Plan, findings []*Finding) map[*Finding]error {
	findings = slices.DeleteFunc(slices.Clone(findings), func(f *Finding) bool { return !f.NeedsWrite() })
	var leaving []anaplan.UserID
	var account *Finding
	for _, f := range findings {
		if f.Grant.Kind == anaplan.KindAccount || f.Grant.Role == anaplan.TenantAdmin {
			leaving = append(leaving, f.Grant.UserID)
		}
	}
	denials := map[*Finding]error{}
	for _, f := range findings {
		var err error
		switch f.Grant.Kind {
		case anaplan.KindModelRole:
			err = r.Client.CheckPlannedModelRole(ctx, plan, f.modelChange())
		case anaplan.KindAccount:
			account, err = f, r.Client.CheckPlannedUserChange(ctx, plan, f.Grant.UserID, deactivation())
		default:
			err = r.Client.CheckPlannedRevoke(ctx, plan, client.Revocation{Grant: f.Grant, Others: leaving})
		}
		if errors.Is(err, anaplan.ErrDenied) {
			denials[f] = err
		}
	}
	// Deactivations that each leave a Tenant Administrator may together leave none.
	if account != nil && len(leaving) > 1 && r.Client.CallerHolds(ctx, anaplan.TenantAdmin) == permission.Yes {
		together := client.Revocation{Grant: anaplan.AdminRoleGrant(account.Grant.UserID, anaplan.TenantAdmin, ""), Others: leaving}
		if err := r.Client.CheckPlannedRevoke(ctx, plan, together); errors.Is(err, anaplan.ErrLockOut) {
			denials[account] = err
		}
	}
	return denials
}

// Revoke takes away those held grants that the plan showed, and records each result in its finding. One failure stops no other.
// What needs a membership goes before the membership, and the account goes last, so that each step can still be made and verified.
func (r Revoker) Revoke(ctx context.Context, findings []*Finding, shown func(Entry) bool) {
	ofKind := func(kind anaplan.GrantKind) [][]*Finding {
		due := slices.DeleteFunc(slices.Clone(findings), func(f *Finding) bool { return f.Grant.Kind != kind || !f.NeedsWrite() || !shown(f.Entry) })
		return groupBy(due, func(f *Finding) anaplan.Grant { return f.Grant }) // Several entries may mean one grant.
	}
	r.revokeModelRoles(ctx, ofKind(anaplan.KindModelRole))
	for _, kind := range []anaplan.GrantKind{anaplan.KindException, anaplan.KindAdminRole, anaplan.KindMembership, anaplan.KindAccount} {
		inParallel(ofKind(kind), func(same []*Finding) {
			g, err := same[0].Grant, ctx.Err()
			if err == nil && kind == anaplan.KindAccount {
				_, err = r.Client.UpdateUser(ctx, g.UserID, deactivation())
			} else if err == nil {
				err = r.Client.Revoke(ctx, g)
			}
			finish(same, err)
		})
	}
	for _, f := range findings {
		if f.endsWith != nil && f.endsWith.Absent() {
			f.Status, f.Err = Revoked, nil
		} else if f.endsWith != nil && f.Status == Held {
			f.Err = f.endsWith.Err
		}
	}
}

func (r Revoker) revokeModelRoles(ctx context.Context, grants [][]*Finding) {
	if len(grants) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, r.ModelTimeout)
	defer cancel()
	changes := make([]client.ModelRoleChange, len(grants))
	for i, same := range grants {
		changes[i] = same[0].modelChange()
	}
	for i, result := range r.Client.SetModelRoles(ctx, changes) {
		finish(grants[i], result.Err)
	}
}

func finish(findings []*Finding, err error) {
	for _, f := range findings {
		if f.Err = err; err == nil {
			f.Status = Revoked
		}
	}
}

// Describer gives a function that says in one line who holds what, and where. It looks the names up at its first call.
func (r Revoker) Describer(ctx context.Context, findings []*Finding) func(*Finding) string {
	places := sync.OnceValue(func() map[anaplan.ModelRef]string { return r.namePlaces(ctx, findings) })
	return func(f *Finding) string {
		return strings.TrimSpace(f.Email + ": " + f.title() + " " + places()[f.Grant.Model()])
	}
}

// namePlaces adds the ID where two places have one name.
func (r Revoker) namePlaces(ctx context.Context, findings []*Finding) map[anaplan.ModelRef]string {
	places, uses := map[anaplan.ModelRef]string{}, map[string]int{}
	for _, f := range findings {
		if ref := f.Grant.Model(); places[ref] == "" && ref.WorkspaceID != "" {
			if places[ref] = r.Client.WorkspaceLabel(ctx, ref.WorkspaceID); ref.ModelID != "" {
				places[ref] = r.Client.ModelLabel(ctx, ref) + " of " + places[ref]
			}
			uses[places[ref]]++
		}
	}
	for ref, name := range places {
		if uses[name] > 1 {
			places[ref] += " (" + cmp.Or(string(ref.ModelID), string(ref.WorkspaceID)) + ")"
		}
	}
	return places
}

// title ends with the preposition for the grant's place, if it has one.
func (f *Finding) title() string {
	switch role := f.Entry.Role; f.Entry.Kind {
	case anaplan.KindAccount:
		return "the active account"
	case anaplan.KindMembership:
		return "membership of"
	case anaplan.KindVisitor:
		return "a visitor's place in"
	case anaplan.KindException:
		return "the SSO exception in"
	case anaplan.KindSelectiveAccess:
		if role != "" {
			return fmt.Sprintf("selective access %q in", role)
		}
		return "selective access in"
	case anaplan.KindModelRole:
		if role == "" && f.ModelRole != userstab.UnknownRole {
			role = f.ModelRole
		}
		if role != "" {
			return fmt.Sprintf("the role %q in", role)
		}
		return "any role in"
	default:
		if f.Grant.WorkspaceID != "" {
			return f.Grant.Role.Title() + " in"
		}
		return f.Grant.Role.Title()
	}
}
