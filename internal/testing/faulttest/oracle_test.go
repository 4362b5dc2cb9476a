package faulttest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/mock"
)

// trait is a kind of fact.
type trait string

const (
	exists        trait = "has the external ID"
	named         trait = "is named"
	active        trait = "is active"
	locked        trait = "is locked"
	inWorkspace   trait = "is a member"
	isException   trait = "is an exception user"
	holdsRole     trait = "holds the role"
	holdsInModel  trait = "holds the model role"
	seesSelection trait = "has selective access to"
)

// fact is one thing that is true of one user. A tenant's facts are all that the provider can change in it.
type fact struct {
	userID, email string
	trait         trait
	value, place  string
}

func (f fact) String() string {
	return strings.Join(strings.Fields(fmt.Sprint(f.email, " ", f.trait, " ", f.value, " ", f.place)), " ")
}

type facts map[fact]bool

func factsOf(tenant *mock.Tenant) facts {
	all := facts{}
	for _, u := range tenant.Users {
		add := func(trait trait, value, place string) { all[fact{u.ID, u.Email, trait, value, place}] = true }
		add(exists, u.ExternalID, "")
		add(named, u.FirstName+"|"+u.LastName, "")
		if !u.Deactivated {
			add(active, "", "")
		}
		if u.Locked {
			add(locked, "", "")
		}
		for _, workspace := range u.Workspaces {
			add(inWorkspace, "", workspace)
		}
		for _, workspace := range u.SSOExceptions {
			add(isException, "", workspace)
		}
		for _, grant := range u.Roles {
			add(holdsRole, grant.Role, grant.Workspace)
		}
		for model, role := range u.ModelRoles {
			add(holdsInModel, role, model)
		}
		for model, items := range u.SelectiveAccess {
			add(seesSelection, strings.Join(items, ","), model)
		}
	}
	return all
}

func (all facts) without(others ...facts) facts {
	return all.where(func(f fact) bool { return !slices.ContainsFunc(others, func(other facts) bool { return other[f] }) })
}

func (all facts) where(keep func(fact) bool) facts {
	kept := maps.Clone(all)
	maps.DeleteFunc(kept, func(f fact, _ bool) bool { return !keep(f) })
	return kept
}

func (all facts) lines() []string {
	var lines []string
	for f := range all {
		lines = append(lines, f.String())
	}
	slices.Sort(lines)
	return lines
}

// manages reports whether the block answers for the fact.
func (b block) manages(f fact) bool {
	own := b.userID() == f.userID
	switch b.Kind {
	case kindUser:
		return own && (f.trait == active || f.trait == inWorkspace)
	case kindMember:
		return own && f.trait == inWorkspace && f.place == b.Workspace
	case kindException, kindExceptionList:
		return (own || b.isList()) && f.trait == isException && f.place == b.Workspace
	case kindRole, kindRoleList:
		return (own || b.isList()) && f.trait == holdsRole && f.value == b.Role && f.place == b.Workspace
	default:
		return own && f.trait == holdsInModel && f.place == b.Model
	}
}

// predict changes the tenant as a successful apply of want must. It knows nothing of the provider's code.
func predict(tenant *mock.Tenant, state []instance, want config) *mock.Tenant {
	for _, held := range state {
		if now, stays := want.find(held.address()); held.tainted || !stays || now.replaces(held.block) {
			held.remove(tenant)
		}
	}
	for _, b := range want {
		b.establish(tenant)
	}
	return tenant
}

func (b block) replaces(old block) bool {
	return b.userID() != old.userID() || b.Workspace != old.Workspace || b.Model != old.Model || b.Kind != kindModelRole && b.Role != old.Role
}

func (b block) remove(tenant *mock.Tenant) {
	switch u := tenant.User(b.userID()); {
	case b.isList(), u == nil: // Destroying a list only stops the enforcement.
	case b.Kind == kindUser:
		u.Deactivated = true
		setWorkspaces(tenant, u, nil)
	default:
		b.set(tenant, u, false)
	}
}

func (b block) establish(tenant *mock.Tenant) {
	switch u := tenant.User(b.userID()); {
	case b.isList():
		for _, u := range tenant.Users {
			b.set(tenant, u, slices.Contains(b.Users, u.ID))
		}
	case b.Kind == kindUser:
		if u == nil {
			u = &mock.User{ID: b.userID(), Email: b.Email, ExternalID: "terraform:" + strings.ToLower(b.Email)}
			tenant.Users = append(tenant.Users, u)
		}
		u.FirstName, u.LastName, u.Deactivated = b.FirstName, b.LastName, !b.Active
		setWorkspaces(tenant, u, b.Workspaces)
	default:
		b.set(tenant, u, true)
	}
}

func (b block) set(tenant *mock.Tenant, u *mock.User, held bool) {
	switch {
	case b.Kind == kindMember && held:
		u.SetMember(b.Workspace, true)
	case b.Kind == kindMember:
		leave(tenant, u, b.Workspace)
	case b.Kind == kindException, b.Kind == kindExceptionList:
		u.SetException(b.Workspace, held)
	case b.Kind == kindRole, b.Kind == kindRoleList:
		u.SetRole(b.Role, b.Workspace, held)
	case held:
		u.SetModelRole(b.Model, b.Role)
	default:
		u.SetModelRole(b.Model, mock.NoAccess)
	}
}

func setWorkspaces(tenant *mock.Tenant, u *mock.User, workspaces []string) {
	for _, workspace := range tenant.Workspaces {
		if slices.Contains(workspaces, workspace.ID) {
			u.SetMember(workspace.ID, true)
		} else {
			leave(tenant, u, workspace.ID)
		}
	}
}

// leave takes with it all that the user held in the workspace.
func leave(tenant *mock.Tenant, u *mock.User, workspace string) {
	u.SetMember(workspace, false)
	u.SetException(workspace, false)
	u.Roles = slices.DeleteFunc(u.Roles, func(grant mock.RoleGrant) bool { return grant.Workspace == workspace })
	for _, model := range tenant.Models {
		if model.Workspace == workspace {
			u.SetModelRole(model.ID, mock.NoAccess)
		}
	}
}
