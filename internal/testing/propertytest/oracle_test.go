package propertytest

import (
	"maps"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/mock"
)

// access is all that a tenant grants, with the name of each model role.
type access map[grant]string

func accessIn(tenant *mock.Tenant) access {
	all := access{}
	for _, u := range tenant.Users {
		if !u.Deactivated {
			all[grant{kind: account, email: u.Email}] = ""
		}
		for _, workspace := range u.Workspaces {
			all[grant{kind: member, email: u.Email, workspace: workspace}] = ""
		}
		for _, workspace := range u.SSOExceptions {
			all[grant{kind: exception, email: u.Email, workspace: workspace}] = ""
		}
		for _, held := range u.Roles {
			all[grant{adminRole, u.Email, held.Workspace, held.Role}] = ""
		}
		if role := u.ModelRole(mock.BudgetID); role != mock.NoAccess {
			all[grant{kind: modelRole, email: u.Email, workspace: mock.FinanceID}] = role
		}
	}
	return all
}

func (a access) has(g grant) bool {
	_, held := a[g]
	return held
}

// sorted keeps a random choice among the grants the same from run to run.
func (a access) sorted() []grant {
	return slices.SortedFunc(maps.Keys(a), func(x, y grant) int { return strings.Compare(x.String(), y.String()) })
}

// attributes are those of any of the five resource types, in a state or a plan. One that is unknown is empty.
type attributes struct {
	Email        string   `json:"email"`
	UserID       string   `json:"user_id"`
	WorkspaceID  string   `json:"workspace_id"`
	WorkspaceIDs []string `json:"workspace_ids"`
	Role         string   `json:"role"`
}

func (a attributes) resource(k kind, name string) resource {
	r := resource{grant: grant{kind: k, email: a.Email, workspace: a.WorkspaceID}, name: name, workspaces: a.WorkspaceIDs}
	for _, email := range slices.Concat(people, accountEmails) {
		if userID(email) == a.UserID {
			r.email = email
		}
	}
	if k == modelRole {
		r.modelRole = a.Role
	} else {
		r.role = a.Role
	}
	return r
}

// plan is a saved plan as `terraform show -json` gives it, and the text that the user read.
type plan struct {
	Changes []change `json:"resource_changes"`
	text    string
}

type change struct {
	Address, Name string
	Type          kind
	Change        struct {
		Actions       []string
		Before, After *attributes
	}
}

func (c change) does(action string) bool { return slices.Contains(c.Change.Actions, action) }

func (c change) before() (resource, bool) {
	if c.Change.Before == nil {
		return resource{}, false
	}
	return c.Change.Before.resource(c.Type, c.Name), true
}

// losses are the grants that the plan shows as lost, without those that end with them.
func (p plan) losses(configured resources) (lost resources) {
	for _, c := range p.Changes {
		old, exists := c.before()
		switch {
		case !exists:
		case c.Change.After == nil:
			if !p.handsOver(old.grant) {
				lost = append(lost, old)
			}
		case c.does("delete"):
			lost = append(lost, old)
		default:
			next := c.Change.After.resource(c.Type, c.Name)
			// An unknown user counts as shown only if the plan warns of it, and it does turn out different.
			if next.email == "" {
				next.email = old.email
				if wanted, _ := configured.at(c.Address); strings.Contains(p.text, "turns out different, "+old.email) {
					next.email = wanted.email
				}
			}
			for _, g := range old.grants() {
				if !slices.Contains(next.grants(), g) {
					lost = append(lost, resource{grant: g})
				}
			}
		}
	}
	return lost
}

// handsOver reports whether the plan shows a create of the grant, for which a resource that is only destroyed must leave it in place.
func (p plan) handsOver(g grant) bool {
	return slices.ContainsFunc(p.Changes, func(c change) bool { return c.does("create") && c.Change.After.resource(c.Type, c.Name).grant == g })
}

// end reports whether losing these ends the grant. A retired account leaves its workspaces, and keeps its tenant roles.
func (all resources) end(g grant) bool {
	return all.hold(g) || g.workspace != "" && (all.hold(g.membership()) || all.hold(grant{kind: account, email: g.email}))
}

// obstacle names a cause for which the provider may refuse part of the plan, or is empty.
func (p plan) obstacle(configured resources, tenant *mock.Tenant) string {
	held := accessIn(tenant)
	for _, c := range p.Changes {
		wanted, found := configured.at(c.Address)
		if !found || c.does("no-op") || c.Change.After == nil {
			continue
		}
		old, _ := c.before()
		gives := c.does("create") || old.grant != wanted.grant
		taken := held.has(wanted.grant) || wanted.kind == account && tenant.User(wanted.email) != nil && len(tenant.User(wanted.email).Workspaces) > 0
		switch {
		case gives && taken && !p.frees(wanted):
			return wanted.grant.String() + " exists"
		case !available(wanted.grant, configured, held):
			return wanted.email + " is deactivated, or not in the workspace"
		}
	}
	return ""
}

// frees reports whether the plan destroys the grant's present holder in time for the resource to create it.
func (p plan) frees(r resource) bool {
	return !r.createFirst && slices.ContainsFunc(p.Changes, func(c change) bool {
		old, _ := c.before()
		handsOver := c.Change.After == nil && p.handsOver(r.grant) && (r.kind != account || slices.Equal(slices.Sorted(slices.Values(old.workspaces)), r.workspaces))
		return old.grant == r.grant && (handsOver || slices.Equal(c.Change.Actions, []string{"delete", "create"}))
	})
}

// available reports whether the tenant or the configuration has the active account and the membership that the grant needs.
func available(g grant, configured resources, held access) bool {
	has := func(needed grant) bool { return held.has(needed) || configured.hold(needed) }
	return has(grant{kind: account, email: g.email}) && (!g.needsMembership() || has(g.membership()))
}

// differences lists where the tenant is not as configured. managed is what state held before the apply.
func differences(held access, configured, managed resources) (found []string) {
	for _, r := range configured {
		for _, g := range r.grants() {
			if role, has := held[g]; !has || role != r.modelRole {
				found = append(found, "missing: "+g.String()+" "+r.modelRole)
			}
		}
	}
	for _, g := range held.sorted() {
		owner := grant{kind: account, email: g.email}
		if !configured.hold(g) && (managed.hold(g) || g.kind == member && (managed.hold(owner) || configured.hold(owner))) {
			found = append(found, "remains: "+g.String())
		}
	}
	return found
}
