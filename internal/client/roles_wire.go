package client

// This file alone holds the wire format of the Administration Roles API. The format is
// provisional: Anaplan's reference for it could not be found, so it is modelled on the sibling
// Exception Users API. Answers are decoded strictly, since a field that we do not know might
// page or narrow the list.

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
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

func roleCatalogRequest() request { return get(rolesAPI) }

func roleSearchRequest(search roleSearch) request {
	return request{api: rolesAPI, method: http.MethodPost, path: []string{"search"}, body: jsonBody(search)}
}

func fetchStrictly[T any](ctx context.Context, c *Client, r request) ([]T, error) {
	result, err := c.call(ctx, r)
	if err != nil {
		return nil, err
	}
	var body struct {
		Response []T `json:"response"`
	}
	decoder := json.NewDecoder(bytes.NewReader(result.body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		if field, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
			return nil, r.misshapen("it has the unknown field %s", c.transport.secrets.quotable(field))
		}
		return nil, r.misshapen("%s", decodingProblem(err))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) || body.Response == nil {
		return nil, r.misshapen("it is not one object with a response list")
	}
	return body.Response, nil
}

func (c *Client) fetchRoleCatalog(ctx context.Context) ([]anaplan.AdminRole, error) {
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
			return nil, c.explainRoleRead(r.misshapen("a role lacks role or a known constraintType"))
		}
		hasTenantAdmin = hasTenantAdmin || catalog[i].Role == anaplan.TenantAdmin
	}
	if !hasTenantAdmin {
		return nil, c.explainRoleRead(r.misshapen("it does not list %s", wireName(anaplan.TenantAdmin)))
	}
	return catalog, nil
}

func (c *Client) fetchRoleHolders(ctx context.Context, role anaplan.Role) ([]anaplan.RoleAssignment, error) {
	return c.searchRoles(ctx, roleSearch{Role: wireName(role)})
}

func (c *Client) fetchRolesOf(ctx context.Context, userID anaplan.UserID) ([]anaplan.RoleAssignment, error) {
	return c.searchRoles(ctx, roleSearch{UserGUID: userID})
}

func (c *Client) searchRoles(ctx context.Context, search roleSearch) ([]anaplan.RoleAssignment, error) {
	r := roleSearchRequest(search)
	rows, err := fetchStrictly[wireAssignment](ctx, c, r)
	if err != nil {
		return nil, c.explainRoleRead(err)
	}
	if len(rows) == 0 && search.Role == wireName(anaplan.TenantAdmin) {
		return nil, c.explainRoleRead(r.misshapen("it lists no Tenant Administrator, though every tenant has one"))
	}
	var assignments []anaplan.RoleAssignment
	for _, row := range rows {
		if problem := row.problem(search); problem != "" {
			return nil, c.explainRoleRead(r.misshapen("%s", problem))
		}
		assignment := anaplan.RoleAssignment{Holder: c.holder(row.UserGUID, row.Email), Role: roleFromWire(row.Role)}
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

// patchRole gives or removes one role. scopeID is the tenant or workspace, or empty for an unconstrained role.
func (c *Client) patchRole(ctx context.Context, g anaplan.Grant, scope anaplan.Scope, scopeID string, give bool) error {
	patch := rolePatch{Op: "unassign", Role: wireName(g.Role), Constraints: []wireConstraint{}}
	if give {
		patch.Op = "assign"
	}
	switch scope {
	case anaplan.ScopeTenant:
		patch.Constraints = append(patch.Constraints, wireConstraint{tenantConstraint, scopeID})
	case anaplan.ScopeWorkspace:
		patch.Constraints = append(patch.Constraints, wireConstraint{workspaceConstraint, scopeID})
	case anaplan.ScopeNone:
	}
	return c.callForNoContent(ctx, request{
		api: rolesAPI, method: http.MethodPatch, path: []string{"users", string(g.UserID)}, effect: writes, body: jsonBody(patch),
	})
}
