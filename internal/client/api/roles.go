// This file alone holds the wire format of the Administration Roles API. The format is
// provisional: Anaplan's reference for it could not be found, so it is modelled on the sibling
// Exception Users API. Answers are decoded strictly, since a field that we do not know might
// page or narrow the list.

package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

const (
	tenantConstraint    = "TENANT"
	workspaceConstraint = "WORKSPACE"
	noConstraint        = "NONE"
)

type wireRole struct {
	Role           string `json:"role"`
	Name           string `json:"name"`
	ConstraintType string `json:"constraintType"`
}

type wireConstraint struct {
	Type string `json:"type"`
	ID   string `json:"id"`
}

type wireAssignment struct {
	UserGUID    anaplan.UserID   `json:"userGuid"`
	Email       string           `json:"email"`
	Role        string           `json:"role"`
	Constraints []wireConstraint `json:"constraints"`
}

type roleSearch struct {
	Role     string         `json:"role,omitempty"`
	UserGUID anaplan.UserID `json:"userGuid,omitempty"`
}

type rolePatch struct {
	Op          string           `json:"op"`
	Role        string           `json:"role"`
	Constraints []wireConstraint `json:"constraints"`
}

func wireName(role anaplan.Role) string { return strings.ToUpper(string(role)) }

func roleFromWire(name string) anaplan.Role { return anaplan.Role(anaplan.Fold(name)) }

func roleCatalogRequest() transport.Request { return transport.Get(transport.RolesAPI) }

func roleSearchRequest(search roleSearch) transport.Request {
	return transport.Request{API: transport.RolesAPI, Method: http.MethodPost, Path: []string{"search"}, Body: transport.JSONBody(search)}
}

func fetchStrictly[T any](ctx context.Context, c *Client, r transport.Request) ([]T, error) {
	result, err := c.conn.Do(ctx, r)
	if err != nil {
		return nil, err
	}
	var body struct {
		Response []T `json:"response"`
	}
	decoder := json.NewDecoder(bytes.NewReader(result.Body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		if field, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
			return nil, r.ShapeError("it has the unknown field %s", c.conn.Redact(field))
		}
		return nil, r.ShapeError("%s", transport.DecodingProblem(err))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) || body.Response == nil {
		return nil, r.ShapeError("it is not one object with a response list")
	}
	return body.Response, nil
}

// AdminRoles lists the roles that the tenant offers.
func (c *Client) AdminRoles(ctx context.Context) ([]anaplan.AdminRole, error) {
	r := roleCatalogRequest()
	rows, err := fetchStrictly[wireRole](ctx, c, r)
	if err != nil {
		return nil, c.explainRoleRead(err)
	}
	scopes := map[string]anaplan.Scope{tenantConstraint: anaplan.ScopeTenant, workspaceConstraint: anaplan.ScopeWorkspace, noConstraint: anaplan.ScopeNone}
	catalog := make([]anaplan.AdminRole, len(rows))
	hasTenantAdmin := false
	for i, row := range rows {
		catalog[i] = anaplan.AdminRole{Role: roleFromWire(row.Role), Name: row.Name, Scope: scopes[row.ConstraintType]}
		if row.Role == "" || catalog[i].Scope == "" {
			return nil, c.explainRoleRead(r.ShapeError("a role lacks role or a known constraintType"))
		}
		hasTenantAdmin = hasTenantAdmin || catalog[i].Role == anaplan.TenantAdmin
	}
	if !hasTenantAdmin {
		return nil, c.explainRoleRead(r.ShapeError("it does not list %s", wireName(anaplan.TenantAdmin)))
	}
	return catalog, nil
}

// RoleHolders lists the assignments of one role.
func (c *Client) RoleHolders(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.searchRoles(ctx, roleSearch{Role: wireName(role)})
}

// RolesOf lists the assignments of one user.
func (c *Client) RolesOf(ctx context.Context, userID anaplan.UserID) ([]anaplan.RoleAssignment, error) {
	return c.searchRoles(ctx, roleSearch{UserGUID: userID})
}

func (c *Client) searchRoles(ctx context.Context, search roleSearch) ([]anaplan.RoleAssignment, error) {
	r := roleSearchRequest(search)
	rows, err := fetchStrictly[wireAssignment](ctx, c, r)
	if err != nil {
		return nil, c.explainRoleRead(err)
	}
	if len(rows) == 0 && search.Role == wireName(anaplan.TenantAdmin) {
		return nil, c.explainRoleRead(r.ShapeError("it lists no Tenant Administrator, though every tenant has one"))
	}
	var assignments []anaplan.RoleAssignment
	for _, row := range rows {
		if problem := row.problem(search); problem != "" {
			return nil, c.explainRoleRead(r.ShapeError("%s", problem))
		}
		assignment := anaplan.RoleAssignment{Holder: anaplan.Holder{UserID: row.UserGUID, Email: row.Email}, Role: roleFromWire(row.Role)}
		if len(row.Constraints) == 0 {
			assignments = append(assignments, assignment)
		}
		for _, constraint := range row.Constraints {
			constrained := assignment
			if constraint.Type == workspaceConstraint {
				constrained.WorkspaceID = anaplan.CanonicalID[anaplan.WorkspaceID](constraint.ID)
			} else {
				constrained.TenantID = anaplan.CanonicalID[anaplan.TenantID](constraint.ID)
			}
			assignments = append(assignments, constrained)
		}
	}
	return assignments, nil
}

func (row wireAssignment) problem(search roleSearch) string {
	role := roleFromWire(row.Role)
	switch {
	case !anaplan.ValidID(row.UserGUID) || row.Email == "" || row.Role == "" || row.Constraints == nil:
		return "a row lacks userGuid, email, role or constraints"
	case search.Role != "" && row.Role != search.Role, search.UserGUID != "" && row.UserGUID != search.UserGUID:
		return "a row does not match the search"
	case role.PerWorkspace() && len(row.Constraints) == 0:
		return "a workspace role has no constraint"
	}
	for _, constraint := range row.Constraints {
		if !anaplan.ValidID(constraint.ID) || constraint.Type != tenantConstraint && constraint.Type != workspaceConstraint {
			return "a constraint lacks id or a known type"
		}
		if role.Known() && role.PerWorkspace() != (constraint.Type == workspaceConstraint) {
			return "a constraint's type does not fit its role"
		}
	}
	return ""
}

// PatchRole gives or removes one role. scopeID is the tenant or workspace, or empty for an unconstrained role.
func (c *Client) PatchRole(ctx context.Context, g anaplan.Grant, scope anaplan.Scope, scopeID string, assign bool) error {
	patch := rolePatch{Op: "unassign", Role: wireName(g.Role), Constraints: []wireConstraint{}}
	if assign {
		patch.Op = "assign"
	}
	switch scope {
	case anaplan.ScopeTenant:
		patch.Constraints = append(patch.Constraints, wireConstraint{tenantConstraint, scopeID})
	case anaplan.ScopeWorkspace:
		patch.Constraints = append(patch.Constraints, wireConstraint{workspaceConstraint, scopeID})
	case anaplan.ScopeNone:
	}
	return c.explainRoleWrite(c.callForNoContent(ctx, transport.Request{
		API: transport.RolesAPI, Method: http.MethodPatch, Path: []string{"users", string(g.UserID)}, Effect: transport.Writes, Body: transport.JSONBody(patch),
	}), g)
}
func (c *Client) explainRoleRead(err error) error {
	_, wrongShape := errors.AsType[*anaplan.ShapeError](err)
	switch status := anaplan.StatusOf(err); {
	case anaplan.IsRefusal(err):
		return err
	case anaplan.LacksRole(err):
		return Denial(permission.MissingRole(permission.Change{Kind: anaplan.KindAdminRole}, c.callerLabel()), err)
	case wrongShape, status != 0 && !anaplan.OutcomeUnknown(err) && status != http.StatusTooManyRequests:
		return ProvisionalFormat("This tenant's Administration Roles API does not answer as expected.", err)
	default:
		return err
	}
}

// RolesGuide ends a message about a roles API that may differ from the assumed format.
const RolesGuide = `See the guide "If your roles API differs" (docs/guides/roles-api.md).`

// ProvisionalFormat is an answer of the roles API that differs from the assumed format.
func ProvisionalFormat(problem string, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectRole, Cause: cause, Summary: "The roles API does not match the expected format",
		Reason: problem + " The provider assumes that API's format, and nothing was changed.",
		Remedy: "Manage roles in Anaplan Administration, and report the difference with `terraform-provider-anaplan doctor -save-shapes FILE`. " + RolesGuide,
	}
}

func (c *Client) explainRoleWrite(err error, g anaplan.Grant) error {
	switch status := anaplan.StatusOf(err); {
	case anaplan.IsRefusal(err):
		return err
	case anaplan.LacksRole(err):
		return Denial(permission.MissingRole(permission.Change{Kind: g.Kind, Role: g.Role}, c.callerLabel()), err)
	case status == http.StatusNotFound:
		return unknownUserOrWorkspace(err)
	case status == http.StatusBadRequest || status == http.StatusConflict:
		return &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Subject: anaplan.SubjectRole, Cause: err, Summary: "Anaplan refused the role change",
			Reason: "A role needs an active account, a workspace role needs membership, integration_admin needs workspace_admin, " +
				"visitors cannot hold every role, and the last Tenant Administrator must stay.",
			Remedy: "Correct what Anaplan's message names. If none of these applies, the provider may assume the wrong format. " + RolesGuide,
		}
	}
	return err
}
