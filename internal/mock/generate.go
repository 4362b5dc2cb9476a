package mock

import (
	"fmt"
	"strings"
	"time"
)

// Size says how much Generate adds to the sample tenant.
type Size struct {
	Users, Workspaces, Models int
	// WorkspacesPerUser is 1 if not set.
	WorkspacesPerUser int
}

// Generate returns the sample tenant with more users ("user00000@example.com"), SSO workspaces
// ("Workspace 000") and models ("Model 000"). The same size always gives the same tenant.
//
// The operator administers each new workspace and model. A user is a Viewer in the models of their workspaces.
// About one user in 50 is an exception user, one in 100 deactivated, one in 200 a workspace administrator,
// one in 500 a visitor and one in 1,000 a View Administrator.
func Generate(size Size) *Tenant {
	t := Sample()
	operator := t.User(OperatorID)
	var workspaces []string
	for i := range size.Workspaces {
		name := fmt.Sprintf("Workspace %03d", i)
		id := ID(name)
		workspaces = append(workspaces, id)
		t.Workspaces = append(t.Workspaces, &Workspace{ID: id, Name: name, SSO: true})
		operator.SetMember(id, true)
		operator.SetException(id, true)
		operator.SetRole(workspaceAdmin, id, true)
	}
	if len(workspaces) == 0 {
		workspaces = []string{FinanceID}
	}

	models := map[string][]string{}
	for i := range size.Models {
		name, workspace := fmt.Sprintf("Model %03d", i), workspaces[i%len(workspaces)]
		m := NewModel(strings.ToUpper(ID(name)), name, workspace)
		t.Models, models[workspace] = append(t.Models, m), append(models[workspace], m.ID)
		operator.SetModelRole(m.ID, FullAccess)
	}

	for i := range size.Users {
		u := generateUser(i, workspaces[i%len(workspaces)])
		for n := range max(1, size.WorkspacesPerUser) {
			workspace := workspaces[(i+n)%len(workspaces)]
			u.SetMember(workspace, true)
			for _, model := range models[workspace] {
				u.SetModelRole(model, "Viewer")
			}
		}
		t.Users = append(t.Users, u)
	}
	return t
}

// generateUser spaces each trait by a prime, which spreads it over any number of workspaces.
func generateUser(i int, home string) *User {
	email := fmt.Sprintf("user%05d@example.com", i)
	u := &User{
		ID: ID(email), Email: email, FirstName: "User", LastName: fmt.Sprintf("%05d", i),
		LastLogin:   sampleDay(time.December, 1).AddDate(0, 0, -(i % 181)),
		Deactivated: i%101 == 100,
		Visitor:     i%499 == 498,
	}
	u.SetException(home, i%53 == 52)
	u.SetRole(workspaceAdmin, home, i%199 == 198)
	u.SetRole(viewAdmin, "", i%997 == 996)
	return u
}
