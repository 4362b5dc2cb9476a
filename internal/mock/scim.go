package mock

import (
	"net/http"
	"strings"
)

const (
	scimPageLimit  = 100
	scimUserSchema = "urn:ietf:params:scim:schemas:core:2.0:User"
)

type scimUser struct {
	Schemas      []string          `json:"schemas"`
	ID           string            `json:"id"`
	ExternalID   string            `json:"externalId,omitempty"`
	UserName     string            `json:"userName"`
	Name         scimName          `json:"name"`
	DisplayName  string            `json:"displayName"`
	Active       *bool             `json:"active"`
	Emails       []scimEmail       `json:"emails"`
	Entitlements []scimEntitlement `json:"entitlements,omitempty"`
	Meta         scimMeta          `json:"meta"`
}

type scimName struct {
	Formatted  string `json:"formatted"`
	FamilyName string `json:"familyName"`
	GivenName  string `json:"givenName"`
}

type scimEmail struct {
	Value   string `json:"value"`
	Type    string `json:"type"`
	Primary bool   `json:"primary"`
}

type scimEntitlement struct {
	Value   string `json:"value"`
	Display string `json:"display,omitempty"`
	Type    string `json:"type"`
}

type scimMeta struct {
	ResourceType string `json:"resourceType"`
	Location     string `json:"location"`
}

func (s *Server) routeSCIM() {
	for pattern, h := range map[string]handler{
		"GET /scim/1/0/v2/Users":         s.listSCIMUsers,
		"POST /scim/1/0/v2/Users":        s.createSCIMUser,
		"GET /scim/1/0/v2/Users/{id}":    s.withSCIMUser(s.getSCIMUser),
		"PUT /scim/1/0/v2/Users/{id}":    s.withSCIMUser(s.replaceSCIMUser),
		"PATCH /scim/1/0/v2/Users/{id}":  s.withSCIMUser(s.patchSCIMUser),
		"DELETE /scim/1/0/v2/Users/{id}": func(c *call) reply { return c.fail(http.StatusNotImplemented, "", "Not Implemented") },
	} {
		s.signedIn(pattern, func(c *call) reply {
			if !c.caller.holdsAny(userAdmin) {
				return c.forbidden()
			}
			return h(c)
		})
	}
}

func (s *Server) withSCIMUser(h func(*call, *User) reply) handler {
	return func(c *call) reply {
		u := s.users[c.path("id")]
		if u == nil || u.Visitor {
			return c.notFound()
		}
		return h(c, u)
	}
}

func (s *Server) getSCIMUser(c *call, u *User) reply {
	if u = s.shown(u); u == nil {
		return c.notFound()
	}
	return c.json(http.StatusOK, s.scimUser(c, u))
}

func (s *Server) listSCIMUsers(c *call) reply {
	start, startOK := c.number("startIndex", 1)
	count, countOK := c.number("count", scimPageLimit)
	if !startOK || !countOK {
		return c.fail(http.StatusBadRequest, "invalidValue", "startIndex and count must be whole numbers")
	}
	users, err := s.filterUsers(c.query("filter"))
	if err != nil {
		return c.fail(http.StatusBadRequest, "invalidValue", "Invalid filter: "+err.Error())
	}
	start = max(1, start)
	page := window(users, start-1, min(count, scimPageLimit, s.options.PageLimit))
	return c.json(http.StatusOK, struct {
		Schemas      []string   `json:"schemas"`
		TotalResults int        `json:"totalResults"`
		StartIndex   int        `json:"startIndex"`
		ItemsPerPage int        `json:"itemsPerPage"`
		Resources    []scimUser `json:"Resources,omitempty"`
	}{
		[]string{"urn:ietf:params:scim:api:messages:2.0:ListResponse"}, len(users), start, len(page),
		convert(page, func(u *User) scimUser { return s.scimUser(c, s.listed(c, u)) }),
	})
}

// listed is the user as a list shows them.
func (s *Server) listed(c *call, u *User) *User {
	row := *u
	switch s.options.ListedWorkspaces {
	case ListsNoWorkspace:
		row.Workspaces = nil
	case ListsFirstWorkspace:
		row.Workspaces = window(u.Workspaces, 0, 1)
	case ListsCallersWorkspaces:
		row.Workspaces = keep(u.Workspaces, c.caller.MemberOf)
	}
	return &row
}

func (s *Server) ownUsers() []*User {
	return s.selectUsers("own", func(u *User) bool { return !u.Visitor })
}

func (s *Server) filterUsers(text string) ([]*User, error) {
	if text == "" {
		return s.ownUsers(), nil
	}
	f, err := parseFilter(text)
	if err != nil {
		return nil, err
	}
	matches := func(u *User) bool { return u != nil && !u.Visitor && f.matches(u) }
	if !f.indexed {
		return s.selectUsers("filter "+text, matches), nil
	}
	var users []*User
	for _, key := range f.keys {
		if u := s.shown(s.lookUp(key)); matches(u) {
			users = toggle(users, u, true)
		}
	}
	return users, nil
}

func (s *Server) scimUser(c *call, u *User) scimUser {
	fullName := u.FirstName + " " + u.LastName
	out := scimUser{
		Schemas: []string{scimUserSchema}, ID: u.ID, ExternalID: u.ExternalID, UserName: u.Email,
		Name: scimName{fullName, u.LastName, u.FirstName}, DisplayName: fullName, Active: new(!u.Deactivated),
		Emails: []scimEmail{{u.Email, "work", true}},
		Meta:   scimMeta{"User", c.origin() + string(scimAPI) + "/Users/" + u.ID},
	}
	var ids, quotedNames []string
	for _, id := range u.Workspaces {
		if w := s.workspaces[id]; w != nil {
			out.Entitlements = append(out.Entitlements, scimEntitlement{w.ID, w.Name, "WORKSPACE"})
			ids, quotedNames = append(ids, w.ID), append(quotedNames, `"`+w.Name+`"`)
		}
	}
	if len(ids) > 0 {
		out.Entitlements = append(out.Entitlements,
			scimEntitlement{Value: strings.Join(ids, ","), Type: "WORKSPACE_IDS"},
			scimEntitlement{Value: strings.Join(quotedNames, ","), Type: "WORKSPACE_NAMES"})
	}
	return out
}
