package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
)

type peopleList struct {
	workspaceID anaplan.WorkspaceID
	kind        string
}

// Caller tells who is signed in. With an API key it is the owner named beside the key.
func (c *Client) Caller(ctx context.Context) (anaplan.Caller, error) {
	return c.caller.get(ctx, struct{}{}, func(ctx context.Context) (anaplan.Caller, error) {
		if key, ok := c.config.Credentials.(APIKey); ok {
			return c.apiKeyOwner(ctx, key)
		}
		me, err := c.signInRecord(ctx, "me")
		if err == nil {
			return anaplan.Caller{ID: me.ID, Email: me.Email, FirstName: me.FirstName, LastName: me.LastName, TenantID: me.TenantID}, nil
		}
		// The authentication service does not know OAuth's tokens.
		if _, isOAuth := c.config.Credentials.(OAuth); !isOAuth && !signInFailed(err) {
			if owner, ownerErr := c.tokenOwner(ctx); ownerErr == nil {
				return owner, nil
			}
		}
		return anaplan.Caller{}, err
	})
}

// tokenOwner asks the authentication service, which gives no names.
func (c *Client) tokenOwner(ctx context.Context) (anaplan.Caller, error) {
	r := get(authAPI, "validate")
	body, err := fetch[struct {
		UserInfo struct {
			ID       anaplan.UserID   `json:"userGuid"`
			Email    string           `json:"userId"`
			TenantID anaplan.TenantID `json:"customerGuid"`
		} `json:"userInfo"`
	}](ctx, c, r)
	if err != nil {
		return anaplan.Caller{}, err
	}
	owner := body.UserInfo
	if !anaplan.ValidID(owner.ID) || owner.Email == "" {
		return anaplan.Caller{}, r.misshapen("userInfo.userGuid or userInfo.userId is missing")
	}
	holder := c.holder(owner.ID, owner.Email)
	return anaplan.Caller{ID: holder.UserID, Email: holder.Email, TenantID: owner.TenantID}, nil
}

func (c *Client) apiKeyOwner(ctx context.Context, key APIKey) (anaplan.Caller, error) {
	if key.Owner == "" {
		return anaplan.Caller{}, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerSignIn, Summary: "An API key does not tell who the caller is",
			Reason: "No API that takes a key names the key's account.", Remedy: "Set api_key_owner to that account's e-mail address.",
		}
	}
	owner, err := c.UserByEmail(ctx, key.Owner)
	if errors.Is(err, anaplan.ErrDenied) {
		// Without User Administrator the address has to do.
		return anaplan.Caller{Email: key.Owner}, nil
	}
	if errors.Is(err, anaplan.ErrNotVisible) {
		return anaplan.Caller{}, &anaplan.Refusal{
			Kind: anaplan.ErrDenied, Layer: anaplan.LayerSignIn, Summary: "The API key's owner is not a user of this tenant",
			Reason: fmt.Sprintf("The tenant has no account %s, so no change can be checked for a lock-out.", key.Owner),
			Remedy: "Set api_key_owner to the e-mail address of the key's account.",
		}
	}
	return anaplan.Caller{ID: owner.ID, Email: owner.Email, FirstName: owner.FirstName, LastName: owner.LastName}, err
}

func signInRecordRequest(id string) request { return get(integrationAPI, "users", id) }

func (c *Client) signInRecord(ctx context.Context, id string) (anaplan.SignInRecord, error) {
	r := signInRecordRequest(id)
	body, err := fetch[struct {
		User wireSignInRecord `json:"user"`
	}](ctx, c, r)
	if err != nil {
		return anaplan.SignInRecord{}, err
	}
	if !anaplan.ValidID(body.User.ID) || body.User.Email == "" {
		return anaplan.SignInRecord{}, r.misshapen("user.id or user.email is missing")
	}
	c.emails.Store(body.User.ID, body.User.Email)
	return anaplan.SignInRecord(body.User), nil
}

// SignInRecords lists the tenant's accounts with their last sign-in.
func (c *Client) SignInRecords(ctx context.Context) ([]anaplan.SignInRecord, error) {
	return c.accounts.get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.SignInRecord, error) {
		records, err := listIntegration(ctx, c, get(integrationAPI, "users"), "users", func(u wireSignInRecord) string { return string(u.ID) })
		if anaplan.LacksRole(err) && !anaplan.IsRefusal(err) {
			return nil, &anaplan.Refusal{
				Kind: anaplan.ErrDenied, Layer: anaplan.LayerRole, Summary: "The caller cannot list sign-in times", Cause: err,
				Reason: "That needs a tenant role or workspace administrator authority.",
				Remedy: "Ask a Tenant Administrator to assign one.",
			}
		}
		return mapped(records, func(r wireSignInRecord) anaplan.SignInRecord { return anaplan.SignInRecord(r) }), err
	})
}

// Workspaces lists the workspaces that the caller can reach, which need not be all of the tenant's.
func (c *Client) Workspaces(ctx context.Context) ([]anaplan.Workspace, error) {
	return c.workspaces.get(ctx, struct{}{}, func(ctx context.Context) ([]anaplan.Workspace, error) {
		workspaces, err := listIntegration(ctx, c, get(integrationAPI, "workspaces"), "workspaces", func(w wireWorkspace) string { return string(w.ID) })
		return mapped(workspaces, func(w wireWorkspace) anaplan.Workspace { return anaplan.Workspace(w) }), err
	})
}

// Workspace finds a workspace in the caller's list. Its own route would answer 404 to a member
// who is no administrator.
func (c *Client) Workspace(ctx context.Context, id anaplan.WorkspaceID) (anaplan.Workspace, error) {
	workspaces, err := c.Workspaces(ctx)
	if err != nil {
		return anaplan.Workspace{}, err
	}
	for _, workspace := range workspaces {
		if workspace.ID == id {
			return workspace, nil
		}
	}
	return anaplan.Workspace{}, workspaceNotVisible(id, nil)
}

// HiddenWorkspaceRemedy says how the caller comes to see a workspace.
const HiddenWorkspaceRemedy = "Have a User Administrator add the caller to the workspace; " +
	"if it uses SSO and this sign-in does not, the caller must also be an exception user there."

func workspaceNotVisible(id anaplan.WorkspaceID, cause error) *anaplan.Refusal {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace, Cause: cause,
		Summary: "The workspace is gone or hidden from the caller",
		Reason:  fmt.Sprintf("Either workspace %s does not exist, or the caller has no access to it; Anaplan answers alike for both.", id),
		Remedy:  "Check the ID. " + HiddenWorkspaceRemedy,
	}
}

// WorkspaceAdmins lists a workspace's administrators.
func (c *Client) WorkspaceAdmins(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Person, error) {
	return c.workspacePeople(ctx, workspaceID, "admins")
}

// WorkspaceVisitors lists a workspace's members whose accounts belong to another tenant.
func (c *Client) WorkspaceVisitors(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Person, error) {
	return c.workspacePeople(ctx, workspaceID, "visitors")
}

func (c *Client) workspacePeople(ctx context.Context, workspaceID anaplan.WorkspaceID, kind string) ([]anaplan.Person, error) {
	if err := anaplan.CheckID(workspaceID); err != nil {
		return nil, err
	}
	return c.people.get(ctx, peopleList{workspaceID, kind}, func(ctx context.Context) ([]anaplan.Person, error) {
		r := get(integrationAPI, "workspaces", string(workspaceID), kind)
		r.refusesWith500 = true
		people, err := listIntegration(ctx, c, r, kind, func(p wirePerson) string { return anaplan.Fold(p.Email) })
		switch {
		case anaplan.IsRefusal(err):
			return nil, err
		case anaplan.StatusOf(err) == http.StatusNotFound:
			return nil, workspaceNotVisible(workspaceID, err)
		case anaplan.StatusOf(err) == http.StatusInternalServerError || anaplan.LacksRole(err):
			return nil, &anaplan.Refusal{
				Kind: anaplan.ErrUnavailable, Layer: anaplan.LayerRole, Summary: "The caller cannot list a workspace's " + kind, Cause: err,
				Reason: "Anaplan answers so to a caller without a tenant role, even to a workspace administrator; a 500 can also be a passing fault.",
				Remedy: "Ask a Tenant Administrator to assign User Administrator or, if that is not enough, Tenant Administrator.",
			}
		}
		return mapped(people, func(p wirePerson) anaplan.Person { return anaplan.Person(p) }), err
	})
}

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

type wireModel struct {
	ID            anaplan.ModelID     `json:"id"`
	Name          string              `json:"name"`
	WorkspaceID   anaplan.WorkspaceID `json:"currentWorkspaceId"`
	WorkspaceName string              `json:"currentWorkspaceName"`
	ActiveState   string              `json:"activeState"`
}

func mapped[From, To any](from []From, convert func(From) To) (to []To) {
	for _, value := range from {
		to = append(to, convert(value))
	}
	return to
}

// ListedAsAdmin asks the Integration API, which takes any tenant role but knows users only by address.
func (c *Client) ListedAsAdmin(ctx context.Context, workspaceID anaplan.WorkspaceID, email string) (bool, error) {
	admins, err := c.WorkspaceAdmins(ctx, workspaceID)
	return slices.ContainsFunc(admins, func(admin anaplan.Person) bool { return anaplan.SameName(admin.Email, email) }), err
}
