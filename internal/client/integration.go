package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/permission"
)

// Caller is the account that the run signs in with.
type Caller struct{ ID, Email, FirstName, LastName, TenantID string }

// Workspace is a workspace that the caller can reach.
type Workspace struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Active bool   `json:"active"`
}

// SignInRecord is an account as the Integration API lists it.
type SignInRecord struct {
	ID        string `json:"id"`
	Email     string `json:"email"`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Active    bool   `json:"active"`
	TenantID  string `json:"customerId"`
	// LastLogin is as Anaplan gives it, and empty for an account that never signed in.
	LastLogin string `json:"lastLoginDate"`
}

// Person is a workspace's administrator or visitor. Anaplan gives no ID for these.
type Person struct {
	Email     string `json:"email"`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Active    bool   `json:"active"`
}

type peopleList struct{ workspaceID, kind string }

// Caller tells who is signed in. With an API key it is the owner named beside the key.
func (c *Client) Caller(ctx context.Context) (Caller, error) {
	return c.caller.get(ctx, struct{}{}, func(ctx context.Context) (Caller, error) {
		if key, ok := c.config.Credentials.(APIKey); ok {
			return c.apiKeyOwner(ctx, key)
		}
		me, err := c.signInRecord(ctx, "me")
		if err == nil {
			return Caller{me.ID, me.Email, me.FirstName, me.LastName, strings.ToLower(me.TenantID)}, nil
		}
		// The authentication service does not know OAuth's tokens.
		if _, isOAuth := c.config.Credentials.(OAuth); !isOAuth && !signInFailed(err) {
			if owner, ownerErr := c.tokenOwner(ctx); ownerErr == nil {
				return owner, nil
			}
		}
		return Caller{}, err
	})
}

// tokenOwner asks the authentication service, which gives no names.
func (c *Client) tokenOwner(ctx context.Context) (Caller, error) {
	r := get(authAPI, "validate")
	body, err := fetch[struct {
		UserInfo struct {
			ID       string `json:"userGuid"`
			Email    string `json:"userId"`
			TenantID string `json:"customerGuid"`
		} `json:"userInfo"`
	}](ctx, c, r)
	if err != nil {
		return Caller{}, err
	}
	owner := body.UserInfo
	if !ValidID(owner.ID) || owner.Email == "" {
		return Caller{}, r.misshapen("userInfo.userGuid or userInfo.userId is missing")
	}
	holder := c.holder(owner.ID, owner.Email)
	return Caller{ID: holder.UserID, Email: holder.Email, TenantID: strings.ToLower(owner.TenantID)}, nil
}

func (c *Client) apiKeyOwner(ctx context.Context, key APIKey) (Caller, error) {
	if key.Owner == "" {
		return Caller{}, &Refusal{
			Kind: ErrDenied, Layer: permission.LayerSignIn, Summary: "An API key does not tell who the caller is",
			Reason: "No API that takes a key names the key's account.", Remedy: "Set api_key_owner to that account's e-mail address.",
		}
	}
	owner, err := c.UserByEmail(ctx, key.Owner)
	if errors.Is(err, ErrDenied) {
		// Without User Administrator the address has to do.
		return Caller{Email: key.Owner}, nil
	}
	if errors.Is(err, ErrNotVisible) {
		return Caller{}, &Refusal{
			Kind: ErrDenied, Layer: permission.LayerSignIn, Summary: "The API key's owner is not a user of this tenant",
			Reason: fmt.Sprintf("The tenant has no account %s, so no change can be checked for a lock-out.", key.Owner),
			Remedy: "Set api_key_owner to the e-mail address of the key's account.",
		}
	}
	return Caller{ID: owner.ID, Email: owner.Email, FirstName: owner.FirstName, LastName: owner.LastName}, err
}

func signInRecordRequest(id string) request { return get(integrationAPI, "users", id) }

func (c *Client) signInRecord(ctx context.Context, id string) (SignInRecord, error) {
	r := signInRecordRequest(id)
	body, err := fetch[struct {
		User SignInRecord `json:"user"`
	}](ctx, c, r)
	if err != nil {
		return SignInRecord{}, err
	}
	if !ValidID(body.User.ID) || body.User.Email == "" {
		return SignInRecord{}, r.misshapen("user.id or user.email is missing")
	}
	body.User.ID = strings.ToLower(body.User.ID)
	c.emails.Store(body.User.ID, body.User.Email)
	return body.User, nil
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (c *Client) SignInRecords(ctx context.Context) ([]SignInRecord, error) {
	return c.accounts.get(ctx, struct{}{}, func(ctx context.Context) ([]SignInRecord, error) {
		records, err := listIntegration(ctx, c, get(integrationAPI, "users"), "users", func(u SignInRecord) string { return u.ID })
		if lacksRole(err) && !explained(err) {
			return nil, &Refusal{
				Kind: ErrDenied, Layer: permission.LayerRole, Summary: "The caller cannot list sign-in times", Cause: err,
				Reason: "That needs a tenant role or workspace administrator authority.",
				Remedy: "Ask a Tenant Administrator to assign one.",
			}
		}
		for i := range records {
			records[i].ID = strings.ToLower(records[i].ID)
		}
		return records, err
	})
}

// Workspaces lists the workspaces that the caller can reach, which need not be all of the tenant's.
func (c *Client) Workspaces(ctx context.Context) ([]Workspace, error) {
	return c.workspaces.get(ctx, struct{}{}, func(ctx context.Context) ([]Workspace, error) {
		workspaces, err := listIntegration(ctx, c, get(integrationAPI, "workspaces"), "workspaces", func(w Workspace) string { return w.ID })
		for i := range workspaces {
			workspaces[i].ID = strings.ToLower(workspaces[i].ID)
		}
		return workspaces, err
	})
}

// Workspace finds a workspace in the caller's list. Its own route would answer 404 to a member
// who is no administrator.
func (c *Client) Workspace(ctx context.Context, id string) (Workspace, error) {
	workspaces, err := c.Workspaces(ctx)
	if err != nil {
		return Workspace{}, err
	}
	for _, workspace := range workspaces {
		if strings.EqualFold(workspace.ID, id) {
			return workspace, nil
		}
	}
	return Workspace{}, workspaceNotVisible(id, nil)
}

// HiddenWorkspaceRemedy says how the caller comes to see a workspace.
const HiddenWorkspaceRemedy = "Have a User Administrator add the caller to the workspace; " +
	"if it uses SSO and this sign-in does not, the caller must also be an exception user there."

func workspaceNotVisible(id string, cause error) *Refusal {
	return &Refusal{
		Kind: ErrNotVisible, Layer: permission.LayerWorkspace, Subject: SubjectWorkspace, Cause: cause,
		Summary: "The workspace is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either workspace %s does not exist, or the caller has no access to it; Anaplan answers alike for both.", id),
		Remedy:  "Check the ID. " + HiddenWorkspaceRemedy,
	}
}

// WorkspaceAdmins lists a workspace's administrators.
func (c *Client) WorkspaceAdmins(ctx context.Context, workspaceID string) ([]Person, error) {
	return c.workspacePeople(ctx, workspaceID, "admins")
}

// WorkspaceVisitors lists a workspace's members whose accounts belong to another tenant.
func (c *Client) WorkspaceVisitors(ctx context.Context, workspaceID string) ([]Person, error) {
	return c.workspacePeople(ctx, workspaceID, "visitors")
}

func (c *Client) workspacePeople(ctx context.Context, workspaceID, kind string) ([]Person, error) {
	id, err := canonicalID(workspaceID)
	if err != nil {
		return nil, err
	}
	return c.people.get(ctx, peopleList{id, kind}, func(ctx context.Context) ([]Person, error) {
		r := get(integrationAPI, "workspaces", id, kind)
		r.refusesWith500 = true
		people, err := listIntegration(ctx, c, r, kind, func(p Person) string { return strings.ToLower(p.Email) })
		switch {
		case explained(err):
			return nil, err
		case StatusOf(err) == http.StatusNotFound:
			return nil, workspaceNotVisible(id, err)
		case StatusOf(err) == http.StatusInternalServerError || lacksRole(err):
			return nil, &Refusal{
				Kind: ErrUnavailable, Layer: permission.LayerRole, Summary: "The caller cannot list a workspace's " + kind, Cause: err,
				Reason: "Anaplan answers so to a caller without a tenant role, even to a workspace administrator; a 500 can also be a passing fault.",
				Remedy: "Ask a Tenant Administrator to assign User Administrator or, if that is not enough, Tenant Administrator.",
			}
		}
		return people, err
	})
}
