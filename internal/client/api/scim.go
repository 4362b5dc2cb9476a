// Anaplan's reference: "Anaplan SCIM API".

package api

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

const (
	scimPageSize = 100

	workspaceEntitlement = "WORKSPACE"
	workspacesPath       = `entitlements[type eq "WORKSPACE"]`
)

type scimName struct {
	GivenName  string `json:"givenName"`
	FamilyName string `json:"familyName"`
}

type scimEntitlement struct {
	Type    string `json:"type"`
	Value   string `json:"value"`
	Display string `json:"display,omitempty"`
}

// scimBool is written as a boolean, and read from a string too: Anaplan's examples have "True".
type scimBool bool

func (b *scimBool) UnmarshalJSON(raw []byte) error {
	if text := strings.ToLower(string(raw)); text == `"true"` || text == `"false"` {
		*b = text == `"true"`
		return nil
	}
	return json.Unmarshal(raw, (*bool)(b))
}

type scimUser struct {
	Schemas      []string          `json:"schemas,omitempty"`
	ID           anaplan.UserID    `json:"id,omitempty"`
	ExternalID   string            `json:"externalId,omitempty"`
	UserName     string            `json:"userName"`
	Name         scimName          `json:"name"`
	Active       *scimBool         `json:"active"`
	Entitlements []scimEntitlement `json:"entitlements,omitempty"`
}

func (wire scimUser) user(r transport.Request) (anaplan.User, error) {
	if !anaplan.ValidID(wire.ID) || wire.UserName == "" || wire.Active == nil {
		return anaplan.User{}, r.ShapeError("a user lacks id, userName or active")
	}
	var workspaces []anaplan.WorkspaceID
	named := false
	for _, entitlement := range wire.Entitlements {
		switch entitlement.Type {
		case workspaceEntitlement, "WORKSPACE_IDS":
			for id := range strings.FieldsFuncSeq(entitlement.Value, func(r rune) bool { return r == ',' || r == ' ' }) {
				if !anaplan.ValidID(id) {
					return anaplan.User{}, r.ShapeError("a workspace entitlement holds no workspace ID")
				}
				workspaces = append(workspaces, anaplan.CanonicalID[anaplan.WorkspaceID](id))
			}
		default:
			named = named || entitlement.Value != ""
		}
	}
	if named && len(workspaces) == 0 {
		return anaplan.User{}, r.ShapeError("a user has entitlements, but none with a workspace ID")
	}
	return anaplan.User{
		ID: wire.ID, Email: wire.UserName, ExternalID: wire.ExternalID, Active: bool(*wire.Active),
		FirstName: wire.Name.GivenName, LastName: wire.Name.FamilyName, WorkspaceIDs: anaplan.SortedSet(workspaces),
	}, nil
}

func entitlements(workspaceIDs []anaplan.WorkspaceID) []scimEntitlement {
	list := make([]scimEntitlement, len(workspaceIDs))
	for i, id := range workspaceIDs {
		list[i] = scimEntitlement{Type: workspaceEntitlement, Value: string(id)}
	}
	return list
}

// AnyOf is a filter for the users whose attribute has one of the values.
func AnyOf(attribute string, values []string) string {
	terms := make([]string, len(values))
	for i, value := range values {
		terms[i] = attribute + " eq " + literal(value)
	}
	return strings.Join(terms, " or ")
}

func literal(value string) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // A string always encodes.
	return strings.TrimSpace(text.String())
}

// UserSearch selects users. Its zero value selects all.
type UserSearch struct {
	Filter string
	// Shortcut names a search that only saves requests. Its failures stop no other search.
	Shortcut string
}

// MarkedUsers finds the accounts that this provider created: every externalId that starts with "terraform:", since ";" follows ":".
var MarkedUsers = UserSearch{Filter: `externalId ge "terraform:" and externalId lt "terraform;"`, Shortcut: "marked users"}

// UsersStartingWith finds most users whose address starts so. It proves no absence: the range depends on the tenant's collation.
func UsersStartingWith(prefix string) UserSearch {
	return UserSearch{Filter: "userName ge " + literal(prefix) + " and userName lt " + literal(prefix+"zzz"), Shortcut: "users by prefix"}
}

// UserList is a page of users, or all of them.
type UserList struct {
	Users []anaplan.User
	// Total counts the users that match the search.
	Total int
	// WorkspaceNames has the names that the users' entitlements give.
	WorkspaceNames map[anaplan.WorkspaceID]string
}

// Users lists every user that matches the search. SCIM may leave their workspaces out of a list.
func (c *Client) Users(ctx context.Context, search UserSearch) (UserList, error) {
	names := map[anaplan.WorkspaceID]string{}
	key := func(u anaplan.User) string { return string(u.ID) }
	users, err := readAll(ctx, c, transport.Get(transport.SCIMAPI, "Users"), key, func(offset int) (page[anaplan.User], error) {
		list, err := c.UsersPage(ctx, search, offset)
		maps.Copy(names, list.WorkspaceNames)
		return page[anaplan.User]{list.Users, list.Total}, err
	})
	return UserList{users, len(users), names}, err
}

// UsersPage is one page of Users.
func (c *Client) UsersPage(ctx context.Context, search UserSearch, offset int) (UserList, error) {
	r := transport.Get(transport.SCIMAPI, "Users")
	r.Shortcut = search.Shortcut
	r.Query = url.Values{"startIndex": {strconv.Itoa(offset + 1)}, "count": {strconv.Itoa(scimPageSize)}}
	if search.Filter != "" {
		r.Query.Set("filter", search.Filter)
	}
	body, err := transport.Fetch[struct {
		TotalResults *int       `json:"totalResults"`
		Resources    []scimUser `json:"Resources"`
	}](ctx, c.conn, r)
	if err != nil {
		return UserList{}, c.explainSCIM(err, "")
	}
	if body.TotalResults == nil || body.Resources == nil && *body.TotalResults > offset {
		return UserList{}, r.ShapeError("totalResults or Resources is missing")
	}
	return newUserList(r, body.Resources, *body.TotalResults)
}

func newUserList(r transport.Request, rows []scimUser, total int) (UserList, error) {
	list := UserList{Total: total, WorkspaceNames: map[anaplan.WorkspaceID]string{}}
	for _, wire := range rows {
		user, err := wire.user(r)
		if err != nil {
			return UserList{}, err
		}
		list.Users = append(list.Users, user)
		for _, entitlement := range wire.Entitlements {
			if entitlement.Type == workspaceEntitlement && entitlement.Display != "" {
				list.WorkspaceNames[anaplan.CanonicalID[anaplan.WorkspaceID](entitlement.Value)] = entitlement.Display
			}
		}
	}
	return list, nil
}

// User reads one account's own record.
func (c *Client) User(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	r := transport.Get(transport.SCIMAPI, "Users", string(id))
	wire, err := transport.Fetch[scimUser](ctx, c.conn, r)
	if err != nil {
		return anaplan.User{}, c.explainSCIM(err, id)
	}
	if wire.ID != id {
		return anaplan.User{}, r.ShapeError("it is not the user that was asked for")
	}
	return wire.user(r)
}

// CreateUser returns the new user's ID where the answer gives it; the body of a 207 is unknown.
func (c *Client) CreateUser(ctx context.Context, account anaplan.User) (anaplan.UserID, error) {
	r := transport.Request{API: transport.SCIMAPI, Method: http.MethodPost, Path: []string{"Users"}, Effect: transport.Writes, Body: transport.JSONBody(scimUser{
		Schemas:  []string{"urn:ietf:params:scim:schemas:core:2.0:User"},
		UserName: account.Email, ExternalID: anaplan.ExternalIDFor(account.Email), Active: new(scimBool(account.Active)),
		Name: scimName{account.FirstName, account.LastName}, Entitlements: entitlements(account.WorkspaceIDs),
	})}
	result, err := c.conn.Do(ctx, r)
	if err != nil {
		return "", c.explainSCIM(err, "")
	}
	if wire, err := transport.Decode[scimUser](r, result); err == nil && anaplan.ValidID(wire.ID) && anaplan.SameName(wire.UserName, account.Email) {
		return wire.ID, nil
	}
	return "", nil
}

type scimOperation struct {
	Op    string          `json:"op"`
	Path  string          `json:"path"`
	Value json.RawMessage `json:"value,omitempty"`
}

func operation[T string | bool | []scimEntitlement](op, path string, value T) scimOperation {
	encoded, _ := json.Marshal(value) //nolint:errchkjson // These types always encode.
	return scimOperation{op, path, encoded}
}

// PatchUser turns from into to. Workspaces go as the full set, the one form that is right under
// every reading of Anaplan's guide. A path whose filter matches nothing is refused with noTarget,
// so the first workspaces, and a removal that may be repeated, go without one.
func (c *Client) PatchUser(ctx context.Context, from, to anaplan.User) error {
	var operations []scimOperation
	if to.FirstName != from.FirstName {
		operations = append(operations, operation("replace", "name.givenName", to.FirstName))
	}
	if to.LastName != from.LastName {
		operations = append(operations, operation("replace", "name.familyName", to.LastName))
	}
	switch {
	case slices.Equal(to.WorkspaceIDs, from.WorkspaceIDs):
	case len(to.WorkspaceIDs) == 0:
		operations = append(operations, scimOperation{Op: "remove", Path: "entitlements"})
	case len(from.WorkspaceIDs) == 0:
		operations = append(operations, operation("add", "entitlements", entitlements(to.WorkspaceIDs)))
	default:
		operations = append(operations, operation("replace", workspacesPath, entitlements(to.WorkspaceIDs)))
	}
	if to.Active != from.Active {
		operations = append(operations, operation("replace", "active", to.Active))
	}
	_, err := c.conn.Do(ctx, transport.Request{API: transport.SCIMAPI, Method: http.MethodPatch, Path: []string{"Users", string(from.ID)}, Effect: transport.Writes,
		Body: transport.JSONBody(struct {
			Schemas    []string        `json:"schemas"`
			Operations []scimOperation `json:"Operations"`
		}{[]string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"}, operations})})
	return c.explainSCIM(err, from.ID)
}

func (c *Client) explainSCIM(err error, userID anaplan.UserID) error {
	switch {
	case anaplan.IsRefusal(err):
		return err
	case anaplan.LacksRole(err):
		return Denial(permission.MissingRole(permission.Change{Kind: anaplan.KindAccount}, c.callerLabel()), err)
	case anaplan.StatusOf(err) == http.StatusNotFound && userID != "":
		return UserNotVisible(userID, err)
	}
	return err
}
