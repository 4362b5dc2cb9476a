package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

const (
	scimPageSize = 100
	// markedFilter matches every externalId that starts with the mark: ";" follows ":".
	markedFilter = `externalId ge "terraform:" and externalId lt "terraform;"`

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

func (wire scimUser) user(r request) (anaplan.User, error) {
	if !anaplan.ValidID(wire.ID) || wire.UserName == "" || wire.Active == nil {
		return anaplan.User{}, r.misshapen("a user lacks id, userName or active")
	}
	var workspaces []anaplan.WorkspaceID
	named := false
	for _, entitlement := range wire.Entitlements {
		switch entitlement.Type {
		case workspaceEntitlement, "WORKSPACE_IDS":
			for id := range strings.FieldsFuncSeq(entitlement.Value, func(r rune) bool { return r == ',' || r == ' ' }) {
				if !anaplan.ValidID(id) {
					return anaplan.User{}, r.misshapen("a workspace entitlement holds no workspace ID")
				}
				workspaces = append(workspaces, anaplan.CanonicalID[anaplan.WorkspaceID](id))
			}
		default:
			named = named || entitlement.Value != ""
		}
	}
	if named && len(workspaces) == 0 {
		return anaplan.User{}, r.misshapen("a user has entitlements, but none with a workspace ID")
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

// anyOf is a filter for the users whose attribute has one of the values.
func anyOf(attribute string, values []string) string {
	terms := make([]string, len(values))
	for i, value := range values {
		var literal bytes.Buffer
		encoder := json.NewEncoder(&literal)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(value) // A string always encodes.
		terms[i] = attribute + " eq " + strings.TrimSpace(literal.String())
	}
	return strings.Join(terms, " or ")
}

// userSearch selects users. Its zero value selects all.
type userSearch struct {
	filter   string
	shortcut shortcut
}

func (c *Client) scimPage(ctx context.Context, search userSearch, offset int) (page[anaplan.User], error) {
	r := get(scimAPI, "Users")
	r.shortcut = search.shortcut
	r.query = url.Values{"startIndex": {strconv.Itoa(offset + 1)}, "count": {strconv.Itoa(scimPageSize)}}
	if search.filter != "" {
		r.query.Set("filter", search.filter)
	}
	body, err := fetch[struct {
		TotalResults *int       `json:"totalResults"`
		Resources    []scimUser `json:"Resources"`
	}](ctx, c, r)
	if err != nil {
		return page[anaplan.User]{}, c.explainSCIM(err, "")
	}
	if body.TotalResults == nil || body.Resources == nil && *body.TotalResults > offset {
		return page[anaplan.User]{}, r.misshapen("totalResults or Resources is missing")
	}
	c.directory.readable.Store(true)
	result := page[anaplan.User]{total: *body.TotalResults, rows: make([]anaplan.User, len(body.Resources))}
	for i, wire := range body.Resources {
		if result.rows[i], err = wire.user(r); err != nil {
			return page[anaplan.User]{}, err
		}
		if len(result.rows[i].WorkspaceIDs) > 0 {
			c.listsWorkspaces.Store(true)
		}
		for _, entitlement := range wire.Entitlements {
			if entitlement.Type == workspaceEntitlement && entitlement.Display != "" {
				c.workspaceNames.LoadOrStore(anaplan.CanonicalID[anaplan.WorkspaceID](entitlement.Value), entitlement.Display)
			}
		}
	}
	return result, nil
}

// EntitledWorkspaceName is the name that the users listed so far give a workspace, even one that
// the caller cannot see. It is empty if they gave none.
func (c *Client) EntitledWorkspaceName(id anaplan.WorkspaceID) string {
	stored, _ := c.workspaceNames.Load(id)
	name, _ := stored.(string)
	return name
}

func (c *Client) scimSearch(ctx context.Context, search userSearch) ([]anaplan.User, error) {
	return readAll(ctx, c, get(scimAPI, "Users"), func(u anaplan.User) string { return string(u.ID) },
		func(offset int) (page[anaplan.User], error) { return c.scimPage(ctx, search, offset) })
}

func (c *Client) scimGet(ctx context.Context, id anaplan.UserID) (anaplan.User, error) {
	r := get(scimAPI, "Users", string(id))
	wire, err := fetch[scimUser](ctx, c, r)
	if err != nil {
		return anaplan.User{}, c.explainSCIM(err, id)
	}
	if wire.ID != id {
		return anaplan.User{}, r.misshapen("it is not the user that was asked for")
	}
	c.directory.readable.Store(true)
	return wire.user(r)
}

// withProvenWorkspaces reads a user for a decision that rests on their workspaces. A listed user
// without any is believed only once some list has shown entitlements: SCIM may leave them out.
func (c *Client) withProvenWorkspaces(ctx context.Context, id anaplan.UserID, read func(context.Context, anaplan.UserID) (anaplan.User, error)) (anaplan.User, error) {
	user, err := read(ctx, id)
	if err != nil || len(user.WorkspaceIDs) > 0 || c.listsWorkspaces.Load() {
		return user, err
	}
	return c.scimGet(ctx, id)
}

// scimCreate returns the new user's ID where the answer gives it; the body of a 207 is unknown.
func (c *Client) scimCreate(ctx context.Context, account Account) (anaplan.UserID, error) {
	r := request{api: scimAPI, method: http.MethodPost, path: []string{"Users"}, effect: writes, body: jsonBody(scimUser{
		Schemas:  []string{"urn:ietf:params:scim:schemas:core:2.0:User"},
		UserName: account.Email, ExternalID: anaplan.ExternalIDFor(account.Email), Active: new(scimBool(account.Active)),
		Name: scimName{account.FirstName, account.LastName}, Entitlements: entitlements(account.WorkspaceIDs),
	})}
	result, err := c.call(ctx, r)
	if err != nil {
		return "", c.explainSCIM(err, "")
	}
	if wire, err := decode[scimUser](r, result); err == nil && anaplan.ValidID(wire.ID) && anaplan.SameName(wire.UserName, account.Email) {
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

// scimPatch turns from into to. Workspaces go as the full set, the one form that is right under
// every reading of Anaplan's guide. A path whose filter matches nothing is refused with noTarget,
// so the first workspaces, and a removal that may be repeated, go without one.
func (c *Client) scimPatch(ctx context.Context, from, to anaplan.User) error {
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
	_, err := c.call(ctx, request{api: scimAPI, method: http.MethodPatch, path: []string{"Users", string(from.ID)}, effect: writes,
		body: jsonBody(struct {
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
		return denial(permission.MissingRole(permission.Change{Kind: anaplan.KindAccount}, c.CallerLabel()), err)
	case anaplan.StatusOf(err) == http.StatusNotFound && userID != "":
		return userNotVisible(userID, err)
	}
	return err
}

func userNotVisible[T ~string](user T, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Cause: cause,
		Summary: "The user is gone or hidden from the caller",
		Reason: fmt.Sprintf("Either user %s does not exist, or the account belongs to another tenant, as a visitor's does; "+
			"Anaplan answers alike for both.", user),
		Remedy: "Check the user, and that the provider signs in to the right tenant.",
	}
}
