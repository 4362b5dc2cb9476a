package faulttest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-anaplan/internal/mock"
)

// kind is a resource type.
type kind string

const (
	kindUser          kind = "anaplan_integration_user"
	kindMember        kind = "anaplan_workspace_member"
	kindException     kind = "anaplan_exception_user"
	kindRole          kind = "anaplan_admin_role_assignment"
	kindModelRole     kind = "anaplan_model_role_assignment"
	kindExceptionList kind = "anaplan_exception_users_exclusive"
	kindRoleList      kind = "anaplan_admin_role_assignments_exclusive"
)

// block is a resource, in a configuration or in state. Users stand in it by the ID that the mock
// gives them; one whom the same configuration manages is written as a reference.
type block struct {
	Kind kind   `json:"-"`
	Name string `json:"-"`
	// After is depends_on.
	After []string `json:"-"`

	Email      string   `json:"email"`
	FirstName  string   `json:"first_name"`
	LastName   string   `json:"last_name"`
	Active     bool     `json:"active"`
	Workspaces []string `json:"workspace_ids"`

	User      string   `json:"user_id"`
	Users     []string `json:"user_ids"`
	Workspace string   `json:"workspace_id"`
	Model     string   `json:"model_id"`
	Role      string   `json:"role"`
}

func user(name, email string, workspaces ...string) block {
	return block{Kind: kindUser, Name: name, Email: email, FirstName: "Service", LastName: name, Active: true, Workspaces: workspaces}
}

func member(name, userID, workspace string) block {
	return block{Kind: kindMember, Name: name, User: userID, Workspace: workspace}
}

func exception(name, userID string) block {
	return block{Kind: kindException, Name: name, User: userID, Workspace: mock.FinanceID}
}

func role(name, userID, role, workspace string) block {
	return block{Kind: kindRole, Name: name, User: userID, Role: role, Workspace: workspace}
}

func modelRole(name, userID, model, role string) block {
	return block{Kind: kindModelRole, Name: name, User: userID, Workspace: mock.FinanceID, Model: model, Role: role}
}

func exceptionList(name, workspace string, userIDs ...string) block {
	return block{Kind: kindExceptionList, Name: name, Workspace: workspace, Users: userIDs}
}

func roleList(name, role string, userIDs ...string) block {
	return block{Kind: kindRoleList, Name: name, Role: role, Users: userIDs}
}

func (b block) after(others ...block) block {
	b.After = slices.Clone(b.After)
	for _, other := range others {
		b.After = append(b.After, other.address())
	}
	return b
}

func (b block) address() string { return string(b.Kind) + "." + b.Name }

func (b block) isList() bool { return b.Kind == kindExceptionList || b.Kind == kindRoleList }

// userID is whom the block is about; it is empty for a list.
func (b block) userID() string {
	if b.Kind == kindUser {
		return mock.ID(b.Email)
	}
	return b.User
}

// arguments gives each argument's value as text; one whose name ends in "_ids" is a set.
func (b block) arguments() map[string][]string {
	arguments := map[string][]string{}
	for name, value := range map[string]string{
		"email": b.Email, "first_name": b.FirstName, "last_name": b.LastName,
		"user_id": b.User, "workspace_id": b.Workspace, "model_id": b.Model, "role": b.Role,
	} {
		if value != "" {
			arguments[name] = []string{value}
		}
	}
	if b.Kind == kindUser {
		arguments["workspace_ids"], arguments["active"] = b.Workspaces, []string{strconv.FormatBool(b.Active)}
	}
	if b.isList() {
		arguments["user_ids"] = b.Users
	}
	return arguments
}

// config lists each block after those that it depends on.
type config []block

func (c config) find(address string) (block, bool) {
	if i := slices.IndexFunc(c, func(b block) bool { return b.address() == address }); i >= 0 {
		return c[i], true
	}
	return block{}, false
}

// reference is the address of the block whose ID an argument's value stands for, if there is one.
func (c config) reference(argument, value string) string {
	for _, b := range c {
		if strings.HasPrefix(argument, "user_id") && b.Kind == kindUser && b.userID() == value {
			return b.address()
		}
	}
	return ""
}

// dependencies are direct and indirect, as Terraform keeps them in state.
func (c config) dependencies(b block) []string {
	direct := slices.Clone(b.After)
	for _, id := range append([]string{b.User}, b.Users...) {
		if address := c.reference("user_id", id); address != "" {
			direct = append(direct, address)
		}
	}
	all := map[string]bool{}
	for _, address := range direct {
		all[address] = true
		dependency, _ := c.find(address)
		for _, indirect := range c.dependencies(dependency) {
			all[indirect] = true
		}
	}
	return slices.Sorted(maps.Keys(all))
}

// chained makes each block depend on the one before, which leaves Terraform one order to work in.
func (c config) chained() config {
	chain := slices.Clone(c)
	for i := 1; i < len(chain); i++ {
		chain[i] = chain[i].after(chain[i-1])
	}
	return chain
}

func quoted(text string) string { return string(hclwrite.TokensForValue(cty.StringVal(text)).Bytes()) }

func (c config) hcl() string {
	var text strings.Builder
	for _, b := range c {
		fmt.Fprintf(&text, "resource %q %q {\n", b.Kind, b.Name)
		arguments := b.arguments()
		for _, name := range slices.Sorted(maps.Keys(arguments)) {
			var values []string
			for _, value := range arguments[name] {
				if address := c.reference(name, value); address != "" {
					values = append(values, address+".id")
				} else {
					values = append(values, quoted(value))
				}
			}
			expression := strings.Join(values, ", ")
			if strings.HasSuffix(name, "_ids") {
				expression = "[" + expression + "]"
			}
			fmt.Fprintf(&text, "  %s = %s\n", name, expression)
		}
		fmt.Fprintf(&text, "  depends_on = [%s]\n}\n", strings.Join(b.After, ", "))
	}
	return text.String()
}
