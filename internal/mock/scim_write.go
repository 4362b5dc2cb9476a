package mock

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

const (
	maxWorkspacesPerCall = 50
	workspacesPath       = `entitlements[type eq "WORKSPACE"]`
)

type patchOperation struct {
	Op    string          `json:"op"`
	Path  string          `json:"path"`
	Value json.RawMessage `json:"value"`
}

func (c *call) invalidValue(err error) reply {
	return c.fail(http.StatusBadRequest, "invalidValue", err.Error())
}

// wholeUser reads the body of a POST or PUT. What it leaves out is cleared.
func (c *call) wholeUser() (*User, error) {
	var body scimUser
	if !c.decode(&body) || !slices.Contains(body.Schemas, scimUserSchema) {
		return nil, errors.New("expected a SCIM user as JSON, with its schema")
	}
	if !validEmail(body.UserName) {
		return nil, fmt.Errorf("userName must be an e-mail address of at most %d characters", maxEmailLength)
	}
	want := &User{
		Email: body.UserName, FirstName: body.Name.GivenName, LastName: body.Name.FamilyName,
		ExternalID: body.ExternalID, Deactivated: body.Active != nil && !*body.Active,
	}
	return want, errors.Join(requireNames(want), setEntitlements(want, body.Entitlements))
}

func requireNames(u *User) error {
	if strings.TrimSpace(u.FirstName) == "" || strings.TrimSpace(u.LastName) == "" {
		return errors.New("name.givenName and name.familyName are required")
	}
	return nil
}

func setEntitlements(want *User, entitlements []scimEntitlement) error {
	want.Workspaces = nil
	for _, e := range entitlements {
		switch e.Type {
		case "WORKSPACE":
			want.SetMember(e.Value, true)
		case "WORKSPACE_IDS":
			for id := range strings.SplitSeq(e.Value, ",") {
				want.SetMember(id, true)
			}
		case "WORKSPACE_NAMES":
		default:
			return fmt.Errorf("entitlement type %q is not supported", e.Type)
		}
	}
	if len(want.Workspaces) > maxWorkspacesPerCall {
		return fmt.Errorf("at most %d workspaces can be given in one call", maxWorkspacesPerCall)
	}
	return nil
}

func (s *Server) createSCIMUser(c *call) reply {
	want, err := c.wholeUser()
	if err != nil {
		return c.invalidValue(err)
	}
	if s.userByEmail(want.Email) != nil {
		return c.fail(http.StatusConflict, "uniqueness", "A user with this userName already exists")
	}
	u := &User{Email: want.Email}
	s.create(&c.change, u)
	if s.options.CreateAnswers200 {
		return s.save(c, u, want, http.StatusOK)
	}
	return s.save(c, u, want, http.StatusCreated)
}

func (s *Server) replaceSCIMUser(c *call, u *User) reply {
	want, err := c.wholeUser()
	if err != nil {
		return c.invalidValue(err)
	}
	if !strings.EqualFold(want.Email, u.Email) {
		return c.fail(http.StatusBadRequest, "mutability", "userName is read-only")
	}
	c.change.touch(u)
	return s.save(c, u, want, http.StatusOK)
}

func (s *Server) patchSCIMUser(c *call, u *User) reply {
	var body struct {
		Schemas    []string         `json:"schemas"`
		Operations []patchOperation `json:"Operations"`
	}
	if !c.decode(&body) || !slices.Contains(body.Schemas, "urn:ietf:params:scim:api:messages:2.0:PatchOp") || len(body.Operations) == 0 {
		return c.fail(http.StatusBadRequest, "invalidSyntax", "Expected a PatchOp as JSON, with its schema and operations")
	}
	want := u.clone()
	for _, op := range body.Operations {
		// RFC 7644 asks this of a replace, and allows it for a remove.
		if op.Path == workspacesPath && len(want.Workspaces) == 0 {
			return c.fail(http.StatusBadRequest, "noTarget", "The path's filter matches no value")
		}
		if err := op.apply(want); err != nil {
			return c.invalidValue(err)
		}
	}
	if err := requireNames(want); err != nil {
		return c.invalidValue(err)
	}
	c.change.touch(u)
	return s.save(c, u, want, http.StatusOK)
}

// apply knows only the forms that Anaplan documents or that were seen to work.
func (op patchOperation) apply(want *User) error {
	switch op.Op + " " + op.Path {
	// Anaplan's guide can be read to say that add first clears the set.
	case "add entitlements", "replace " + workspacesPath:
		var entitlements []scimEntitlement
		if err := op.decode(&entitlements); err != nil {
			return err
		}
		if len(entitlements) == 0 {
			return errors.New("no entitlements were given; use remove to clear them")
		}
		return setEntitlements(want, entitlements)
	case "remove entitlements", "remove " + workspacesPath:
		want.Workspaces = nil
		return nil
	case "replace active":
		var active bool
		err := op.decode(&active)
		want.Deactivated = !active
		return err
	case "replace name.givenName":
		return op.decode(&want.FirstName)
	case "replace name.familyName":
		return op.decode(&want.LastName)
	case "add externalId", "replace externalId":
		return op.decode(&want.ExternalID)
	}
	return fmt.Errorf("%q on path %q is not supported", op.Op, op.Path)
}

func (op patchOperation) decode(into any) error {
	if string(op.Value) == "null" || json.Unmarshal(op.Value, into) != nil {
		return fmt.Errorf("the value for %s is missing or of the wrong type", op.Path)
	}
	return nil
}

// save is not atomic: the user is saved even if workspaces fail.
func (s *Server) save(c *call, u, want *User, status int) reply {
	u.FirstName, u.LastName, u.ExternalID, u.Deactivated = want.FirstName, want.LastName, want.ExternalID, want.Deactivated
	failed := 0
	for _, id := range slices.Concat(without(u.Workspaces, want.Workspaces), without(want.Workspaces, u.Workspaces)) {
		switch {
		case s.workspaces[id] == nil || slices.Contains(c.change.fault.failWorkspaces, id):
			failed++
		case u.MemberOf(id):
			s.leave(u, id)
		default:
			s.join(u, id)
		}
	}
	if failed > 0 {
		// The real body is unknown, so this one tells neither the user's ID nor which workspaces failed.
		return c.fail(http.StatusMultiStatus, "", "The user was saved, but some workspaces could not be updated")
	}
	return c.json(status, s.scimUser(c, u))
}
