package propertytest

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/mock"
)

// kind is a resource type, and the kind of grant that it manages.
type kind string

const (
	account   kind = "anaplan_integration_user"
	member    kind = "anaplan_workspace_member"
	exception kind = "anaplan_exception_user"
	adminRole kind = "anaplan_admin_role_assignment"
	modelRole kind = "anaplan_model_role_assignment"
)

const colleagueEmail = "colleague@example.com"

var (
	people        = []string{mock.PlainEmail, colleagueEmail}
	accountEmails = []string{"svc-a@example.com", "svc-b@example.com"}
	workspaces    = []string{mock.FinanceID, mock.SalesID}
	// ownWorkspaces are those that people have from their identity provider, and that no configuration manages.
	ownWorkspaces = map[string][]string{mock.PlainEmail: {mock.FinanceID, mock.SandboxID}, colleagueEmail: {mock.SandboxID}}

	shortNames = strings.NewReplacer(mock.FinanceID, "Finance", mock.SalesID, "Sales", mock.SandboxID, "Sandbox", mock.BudgetID, "Budget", "anaplan_", "")
)

func startingTenant() *mock.Tenant {
	tenant := mock.Sample()
	tenant.Models = tenant.Models[:1]
	for _, u := range tenant.Users {
		for _, id := range []string{mock.ForecastID, mock.LegacyID} {
			u.SetModelRole(id, mock.NoAccess)
		}
	}
	tenant.AuditEvents = nil
	tenant.Users = append(tenant.Users, &mock.User{Email: colleagueEmail, FirstName: "New", LastName: "Colleague", Workspaces: ownWorkspaces[colleagueEmail]})
	return tenant
}

func userID(email string) string {
	if email == mock.PlainEmail {
		return mock.PlainID
	}
	return mock.ID(email)
}

// grant is one piece of access. An account is held while it is active. A model role is any role in Budget, the only model.
type grant struct {
	kind                   kind
	email, workspace, role string
}

func (g grant) String() string {
	return shortNames.Replace(strings.Join(strings.Fields(fmt.Sprint(g.kind, " ", g.email, " ", g.workspace, " ", g.role)), " "))
}

func (g grant) membership() grant { return grant{kind: member, email: g.email, workspace: g.workspace} }

// needsMembership reports whether the grant ends with its workspace's membership.
func (g grant) needsMembership() bool { return g.workspace != "" && g.kind != member }

func (g grant) importID() string {
	switch id := userID(g.email); g.kind {
	case account:
		return g.email
	case adminRole:
		return strings.TrimSuffix(id+"/"+g.role+"/"+g.workspace, "/")
	case modelRole:
		return g.workspace + "/" + mock.BudgetID + "/" + id
	default:
		return g.workspace + "/" + id
	}
}

// resource is a block of the configuration, or an object in a state or a plan.
type resource struct {
	grant
	name string
	// workspaces are an account's, and modelRole is an assignment's.
	workspaces []string
	modelRole  string
	// byEmail writes user_email. late makes the user depend on a value that is unknown at plan whenever config.round changes.
	byEmail, late, createFirst bool
}

func (r resource) address() string { return string(r.kind) + "." + r.name }

func (r resource) String() string {
	return shortNames.Replace(fmt.Sprintf("%s (%v %s%v byEmail=%t late=%t createFirst=%t)", r.name, r.grant, r.modelRole, r.workspaces, r.byEmail, r.late, r.createFirst))
}

func (r resource) grants() []grant {
	all := []grant{r.grant}
	for _, workspace := range r.workspaces {
		all = append(all, grant{kind: member, email: r.email, workspace: workspace})
	}
	return all
}

type resources []resource

func (all resources) find(match func(resource) bool) (resource, bool) {
	if i := slices.IndexFunc(all, match); i >= 0 {
		return all[i], true
	}
	return resource{}, false
}

func (all resources) at(address string) (resource, bool) {
	return all.find(func(r resource) bool { return r.address() == address })
}

func (all resources) holder(g grant) (resource, bool) {
	return all.find(func(r resource) bool { return slices.Contains(r.grants(), g) })
}

func (all resources) hold(g grant) bool {
	_, found := all.holder(g)
	return found
}

// support reports whether the resources have the account and the membership that the grant needs.
func (all resources) support(g grant) bool {
	if g.kind != account && !slices.Contains(people, g.email) && !all.hold(grant{kind: account, email: g.email}) {
		return false
	}
	return !g.needsMembership() || slices.Contains(ownWorkspaces[g.email], g.workspace) || all.hold(g.membership())
}

type config struct {
	resources resources
	round     int
	// once holds the moved and import blocks, which last for one apply.
	once []string
}

func (c config) hcl() string {
	var text strings.Builder
	fmt.Fprintf(&text, "resource \"terraform_data\" \"late\" {\n  input = %d\n}\n", c.round)
	for _, r := range c.resources {
		fmt.Fprintf(&text, "resource %q %q {\n  %s\n  lifecycle { create_before_destroy = %t }\n}\n", r.kind, r.name, strings.Join(c.arguments(r), "\n  "), r.createFirst)
	}
	return text.String() + strings.Join(c.once, "")
}

func (c config) arguments(r resource) []string {
	field, attribute, user := "user_id", ".id", fmt.Sprintf("%q", userID(r.email))
	if r.byEmail || r.kind == account {
		field, attribute, user = "user_email", ".email", fmt.Sprintf("%q", r.email)
	}
	if owner, found := c.resources.holder(grant{kind: account, email: r.email}); found && r.kind != account {
		user = owner.address() + attribute
	}
	if r.late {
		user = `terraform_data.late.output < 0 ? "" : ` + user
	}
	if r.kind == account {
		ids := strings.ReplaceAll(fmt.Sprintf("%q", r.workspaces), " ", ", ")
		return []string{"email = " + user, `first_name = "Service"`, `last_name = "Account"`, "workspace_ids = " + ids}
	}
	lines := []string{field + " = " + user}
	if r.workspace != "" {
		lines = append(lines, fmt.Sprintf("workspace_id = %q", r.workspace))
	}
	if role := r.role + r.modelRole; role != "" {
		lines = append(lines, fmt.Sprintf("role = %q", role))
	}
	if r.kind == modelRole {
		lines = append(lines, fmt.Sprintf("model_id = %q", mock.BudgetID))
	}
	if needed, found := c.resources.holder(r.membership()); found && r.needsMembership() {
		lines = append(lines, "depends_on = ["+needed.address()+"]")
	}
	return lines
}
