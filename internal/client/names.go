package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
	"terraform-provider-anaplan/internal/suggest"
)

// Terraform plans a change twice, in two processes, and the two plans must agree. So a name comes
// from a fixed order of sources, never from whatever other resources happen to have read.

// TenantID is the tenant that the caller is signed in to. It is empty for an API key that cannot read the roles API.
func (c *Client) TenantID(ctx context.Context) (id anaplan.TenantID, err error) {
	if !c.conn.UsesAPIKey() {
		caller, err := c.Caller(ctx)
		return caller.TenantID, err
	}
	c.tryOptionalRead("tenant", func() error {
		text, err := c.tenantID(ctx)
		id = anaplan.TenantID(text)
		return err
	})
	return id, nil
}

// TryTenantID is TenantID for a read, which goes ahead without it.
func (c *Client) TryTenantID(ctx context.Context) (id anaplan.TenantID) {
	c.tryOptionalRead("caller", func() (err error) {
		id, err = c.TenantID(ctx)
		return err
	})
	return id
}

// CheckTenant refuses any tenant but the one that tenant_id names, if it is set.
func (c *Client) CheckTenant(ctx context.Context, want anaplan.TenantID) error {
	if want == "" {
		return nil
	}
	got, err := c.TenantID(ctx)
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerTenant, Summary: "The credentials are for another tenant",
		Reason: fmt.Sprintf("tenant_id is %s, but the caller is signed in to tenant %s.", want, got), Remedy: "Use the credentials of the tenant that you mean.",
	}
	switch {
	case err != nil || got == want:
		return err
	case got == "":
		refusal.Summary, refusal.Reason = "The tenant cannot be checked", "tenant_id is set, but the caller's tenant could not be read. With an API key, only a "+
			"Tenant Administrator can read it."
		refusal.Remedy = "Sign in with a certificate, OAuth or a password, or remove tenant_id."
	}
	return refusal
}

// WorkspaceName is empty where the caller cannot read it.
func (c *Client) WorkspaceName(ctx context.Context, id anaplan.WorkspaceID) string {
	var workspace anaplan.Workspace
	if id != "" && c.tryOptionalRead("workspaces", func() error { return errorOf(c.Workspaces(ctx)) }) {
		workspace, _ = c.Workspace(ctx, id) // One that is not listed has no name.
	}
	return workspace.Name
}

// ModelName is empty where the caller cannot read it.
func (c *Client) ModelName(ctx context.Context, ref anaplan.ModelRef) (name string) {
	if ref.Check() == nil {
		c.tryOptionalRead("model "+string(ref.ModelID), func() error {
			model, err := c.TryModel(ctx, ref)
			name = model.Name
			return err
		})
	}
	return name
}

// Grantee gives the address of a grant's user, and whether their account is active. It is empty and Maybe where neither can be read.
func (c *Client) Grantee(ctx context.Context, g anaplan.Grant, actions anaplan.UsersActions) (email string, active permission.Fact) {
	if g.UserID == "" {
		return "", permission.Maybe
	}
	if c.CallerHolds(ctx, anaplan.UserAdmin) == permission.Yes {
		if user, err := c.User(ctx, g.UserID); err == nil {
			return user.Email, permission.Known(user.Active)
		}
	} else {
		for _, record := range c.trySignInRecords(ctx) {
			if record.ID == g.UserID {
				return record.Email, permission.Known(record.Active)
			}
		}
	}
	return findHolder(c.peersOf(ctx, g, actions), func(h anaplan.Holder) bool { return h.UserID == g.UserID }).Email, permission.Maybe
}

// HolderEmail is Grantee's address for a grant that was just read, where that read has usually given it.
func (c *Client) HolderEmail(ctx context.Context, g anaplan.Grant, actions anaplan.UsersActions) string {
	email := c.KnownEmail(g.UserID)
	if email == "" {
		email = findHolder(c.peersOf(ctx, g, actions), func(h anaplan.Holder) bool { return h.UserID == g.UserID }).Email
	}
	if email == "" {
		email, _ = c.Grantee(ctx, g, actions)
	}
	return email
}

// UserIDByEmail finds the user who is to hold a grant, a visitor too where some source gives their ID. An address that nobody has is ErrNotVisible.
func (c *Client) UserIDByEmail(ctx context.Context, email string, scope anaplan.Grant, actions anaplan.UsersActions) (anaplan.UserID, error) {
	hasAddress := func(h anaplan.Holder) bool { return h.UserID != "" && anaplan.SameName(h.Email, email) }
	candidates := c.peersOf(ctx, scope, actions)
	if peer := findHolder(candidates, hasAddress); peer.UserID != "" {
		return peer.UserID, nil
	}
	user, err := c.UserByEmail(ctx, email)
	if !errors.Is(err, anaplan.ErrNotVisible) && !errors.Is(err, anaplan.ErrDenied) {
		return user.ID, err
	}
	records := c.trySignInRecords(ctx)
	for _, record := range records {
		candidates = append(candidates, anaplan.Holder{UserID: record.ID, Email: record.Email})
	}
	if found := cmp.Or(findHolder(candidates, hasAddress).UserID, c.visitorID(ctx, scope.WorkspaceID, email, actions)); found != "" {
		return found, nil
	}
	if errors.Is(err, anaplan.ErrDenied) && len(records) == 0 {
		return "", err
	}
	return "", nobodyHas(email, candidates)
}

func nobodyHas(email string, candidates []anaplan.Holder) error {
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Summary: "Nobody has the address " + email,
		Reason: "The tenant has no such account, and no visitor was found with that address.",
		Remedy: "Correct the address, create the account first, or name a visitor by ID.",
	}
	var addresses []string
	for _, candidate := range candidates {
		if !anaplan.SameName(candidate.Email, email) {
			addresses = append(addresses, candidate.Email)
		}
	}
	if nearest := suggest.Close(email, addresses); nearest != "" {
		refusal.Reason += " The nearest address is " + nearest + "."
	}
	return refusal
}

// visitorID looks in every list of the workspace that has IDs, since the list of visitors has none.
func (c *Client) visitorID(ctx context.Context, workspaceID anaplan.WorkspaceID, email string, actions anaplan.UsersActions) anaplan.UserID {
	var visitors []anaplan.Person
	if workspaceID != "" {
		c.tryOptionalRead("visitors of "+string(workspaceID), func() (err error) {
			visitors, err = c.WorkspaceVisitors(ctx, workspaceID)
			return err
		})
	}
	if !slices.ContainsFunc(visitors, func(p anaplan.Person) bool { return anaplan.SameName(p.Email, email) }) {
		return ""
	}
	scopes := []anaplan.Grant{anaplan.ExceptionGrant(workspaceID, ""), anaplan.AdminRoleGrant("", anaplan.WorkspaceAdmin, workspaceID)}
	models, _ := c.Models(ctx, workspaceID) // Without them there are fewer sources.
	for _, model := range models {
		scopes = append(scopes, anaplan.ModelRoleGrant(model.Ref(), ""))
	}
	for _, scope := range scopes {
		if id := findHolder(c.peersOf(ctx, scope, actions), func(h anaplan.Holder) bool { return anaplan.SameName(h.Email, email) }).UserID; id != "" {
			return id
		}
	}
	return ""
}

// peersOf lists the users in the read that tells who holds the grant, which a plan makes anyway.
func (c *Client) peersOf(ctx context.Context, g anaplan.Grant, actions anaplan.UsersActions) (peers []anaplan.Holder) {
	c.tryOptionalRead(fmt.Sprint(g.Scope(), actions), func() (err error) {
		if g.Kind != anaplan.KindModelRole {
			peers, err = c.Holders(ctx, g)
			return err
		}
		users, err := c.ModelUsers(ctx, g.Model(), actions)
		for _, user := range users {
			if !anaplan.HasLostLetters(user.Email) {
				peers = append(peers, anaplan.Holder{UserID: user.ID, Email: user.Email})
			}
		}
		return err
	})
	return peers
}

func (c *Client) trySignInRecords(ctx context.Context) (records []anaplan.SignInRecord) {
	c.tryOptionalRead("sign-in records", func() (err error) {
		records, err = c.SignInRecords(ctx)
		return err
	})
	return records
}

func findHolder(holders []anaplan.Holder, matches func(anaplan.Holder) bool) anaplan.Holder {
	if at := slices.IndexFunc(holders, matches); at >= 0 {
		return holders[at]
	}
	return anaplan.Holder{}
}
