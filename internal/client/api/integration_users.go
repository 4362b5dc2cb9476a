// Anaplan's reference: "Integration API v2.0", users and workspaces.

package api

import (
	"context"
	"net/http"
	"net/url"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

type wireWorkspace struct {
	ID     anaplan.WorkspaceID `json:"id"`
	Name   string              `json:"name"`
	Active bool                `json:"active"`
}

type wireSignInRecord struct {
	ID        anaplan.UserID   `json:"id"`
	Email     string           `json:"email"`
	FirstName string           `json:"firstName"`
	LastName  string           `json:"lastName"`
	Active    bool             `json:"active"`
	TenantID  anaplan.TenantID `json:"customerId"`
	LastLogin string           `json:"lastLoginDate"`
}

type wirePerson struct {
	Email     string `json:"email"`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Active    bool   `json:"active"`
}

// Me reads the caller's own account.
func (c *Client) Me(ctx context.Context) (anaplan.SignInRecord, error) {
	return c.signInRecord(ctx, "me")
}

// SignInRecord reads one account. It needs no User Administrator.
func (c *Client) SignInRecord(ctx context.Context, id anaplan.UserID) (anaplan.SignInRecord, error) {
	return c.signInRecord(ctx, string(id))
}

func (c *Client) signInRecord(ctx context.Context, id string) (anaplan.SignInRecord, error) {
	r := transport.Get(transport.IntegrationAPI, "users", id)
	body, err := transport.Fetch[struct {
		User wireSignInRecord `json:"user"`
	}](ctx, c.conn, r)
	if err != nil {
		return anaplan.SignInRecord{}, err
	}
	if !anaplan.ValidID(body.User.ID) || body.User.Email == "" {
		return anaplan.SignInRecord{}, r.ShapeError("user.id or user.email is missing")
	}
	return anaplan.SignInRecord(body.User), nil
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (c *Client) SignInRecords(ctx context.Context) ([]anaplan.SignInRecord, error) {
	records, err := listIntegration(ctx, c, transport.Get(transport.IntegrationAPI, "users"), "users", func(u wireSignInRecord) string { return string(u.ID) })
	if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
		return nil, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Summary: "The caller cannot list sign-in times", Cause: err,
			Reason: "That needs a tenant role or workspace administrator authority.",
			Remedy: "Ask a Tenant Administrator to assign one.",
		}
	}
	return mapped(records, func(r wireSignInRecord) anaplan.SignInRecord { return anaplan.SignInRecord(r) }), err
}

// Workspaces lists the workspaces that the caller can reach.
func (c *Client) Workspaces(ctx context.Context) ([]anaplan.Workspace, error) {
	workspaces, err := listIntegration(ctx, c, transport.Get(transport.IntegrationAPI, "workspaces"), "workspaces", func(w wireWorkspace) string { return string(w.ID) })
	return mapped(workspaces, func(w wireWorkspace) anaplan.Workspace { return anaplan.Workspace(w) }), err
}

// PeopleKind is one of a workspace's lists of people, by its path segment.
type PeopleKind string

// The lists.
const (
	Admins   PeopleKind = "admins"
	Visitors PeopleKind = "visitors"
)

// WorkspacePeople lists a workspace's administrators or visitors.
func (c *Client) WorkspacePeople(ctx context.Context, workspaceID anaplan.WorkspaceID, kind PeopleKind) ([]anaplan.Person, error) {
	r := transport.Get(transport.IntegrationAPI, "workspaces", string(workspaceID), string(kind))
	r.RefusesWith500 = true
	people, err := listIntegration(ctx, c, r, string(kind), func(p wirePerson) string { return anaplan.Fold(p.Email) })
	switch {
	case anaplan.IsRefusal(err):
		return nil, err
	case anaplan.StatusOf(err) == http.StatusNotFound:
		return nil, WorkspaceNotVisible(workspaceID, err)
	case anaplan.StatusOf(err) == http.StatusInternalServerError || anaplan.LacksRole(err):
		return nil, &anaplan.Refusal{
			Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerRole, Summary: "The caller cannot list a workspace's " + string(kind), Cause: err,
			Reason: "Anaplan gives this answer to a caller without a tenant role, even to a workspace administrator. A 500 can also be a temporary fault.",
			Remedy: "Ask a Tenant Administrator to assign User Administrator or, if that is not enough, Tenant Administrator.",
		}
	}
	return mapped(people, func(p wirePerson) anaplan.Person { return anaplan.Person(p) }), err
}

// Administers asks the route that answers 404 to a member who is no administrator. Nobody has recorded
// its answer to an administrator, so a no may only word a failure that has already happened.
func (c *Client) Administers(ctx context.Context, workspaceID anaplan.WorkspaceID) permission.Fact {
	r := transport.Get(transport.IntegrationAPI, "workspaces", string(workspaceID))
	r.Query = url.Values{"tenantDetails": {"true"}}
	id, err := BestEffort(ctx, c, func(ctx context.Context) (anaplan.WorkspaceID, error) {
		body, err := transport.Fetch[struct {
			Workspace struct {
				ID anaplan.WorkspaceID `json:"id"`
			} `json:"workspace"`
		}](ctx, c.conn, r)
		return body.Workspace.ID, err
	})
	switch {
	case anaplan.HasStatus(err, http.StatusNotFound, http.StatusForbidden):
		return permission.No
	case err == nil && id == workspaceID:
		return permission.Yes
	}
	return permission.Maybe
}
