package permission

import (
	"fmt"

	"terraform-provider-anaplan/internal/anaplan"
)

// Holding is what is known of a user who is about to be given a role.
type Holding struct {
	Active, Visitor Fact
	// Member says whether the user belongs to the workspace of a workspace role.
	Member         Fact
	InAnyWorkspace Fact
	// Holds is asked only for the roles that the advice depends on, since each may cost a request.
	Holds func(anaplan.Role) Fact
}

// Advice is a rule of Anaplan's console that a grant goes against. It is no denial: whether the
// API enforces these rules is unknown, and the same apply may supply what is missing.
type Advice struct{ Summary, Detail string }

// Advise lists the console's rules that speak against giving the role.
func Advise(role anaplan.Role, user Holding) []Advice {
	var advice []Advice
	add := func(applies bool, summary, detail string) {
		if applies {
			advice = append(advice, Advice{summary, detail})
		}
	}
	add(user.Active == No, "A deactivated user cannot be given a role",
		"If the same apply activates the account, make this assignment depend on the resource that does.")
	add(user.Visitor == Yes && (role == anaplan.UserAdmin || role == anaplan.IntegrationAdmin), "This role is not for visitors",
		fmt.Sprintf("The account is not one of this tenant's, and a visitor cannot be %s. Use an account of this tenant.", role.Title()))
	add(role == anaplan.WorkspaceAdmin && user.Member == No, "A workspace administrator must be a member first",
		"The user is not in that workspace. Add them first, or make this assignment depend on the resource that does.")
	add(role == anaplan.IntegrationAdmin && user.Holds(anaplan.WorkspaceAdmin) == No, "An Integration Administrator must be a workspace administrator",
		"The user administers no workspace. Assign workspace_admin first, and make this assignment depend on it.")
	add(role == anaplan.PageBuilder, "Page Builder needs a model and takes time",
		"The user must have access to a model first, and the role can take 15 minutes to come into effect.")
	add(role == anaplan.RestrictedIntegrationUser && user.Holds(anaplan.IntegrationAdmin) == Yes ||
		role == anaplan.IntegrationAdmin && user.Holds(anaplan.RestrictedIntegrationUser) == Yes,
		"Restricted Integration User has no effect for an Integration Administrator",
		"The user would hold both, and then nothing is restricted. Keep one of the two.")
	add(mixesEncryptionAdmin(role, user), "An Encryption Administrator should hold no other role",
		"The user would control the encryption keys and hold other roles too. Use a separate account for encryption.")
	add(role == anaplan.EncryptionAdmin && user.InAnyWorkspace == Yes, "An Encryption Administrator should have no model access",
		"The user belongs to a workspace. Use an account that belongs to none.")
	return advice
}

func mixesEncryptionAdmin(role anaplan.Role, user Holding) bool {
	if role != anaplan.EncryptionAdmin {
		return user.Holds(anaplan.EncryptionAdmin) == Yes
	}
	for _, other := range anaplan.Roles() {
		if other != anaplan.EncryptionAdmin && user.Holds(other) == Yes {
			return true
		}
	}
	return false
}
