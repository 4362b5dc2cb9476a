// Anaplan's reference: "Anaplan Authentication Service API". Signing in is in package transport.

package api

import (
	"context"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

// TokenOwner tells whose the token is. The answer has no names.
func (c *Client) TokenOwner(ctx context.Context) (anaplan.Caller, error) {
	r := transport.Get(transport.AuthAPI, "validate")
	body, err := transport.Fetch[struct {
		UserInfo struct {
			ID       anaplan.UserID   `json:"userGuid"`
			Email    string           `json:"userId"`
			TenantID anaplan.TenantID `json:"customerGuid"`
		} `json:"userInfo"`
	}](ctx, c.conn, r)
	if err != nil {
		return anaplan.Caller{}, err
	}
	owner := body.UserInfo
	if !anaplan.ValidID(owner.ID) || owner.Email == "" {
		return anaplan.Caller{}, r.ShapeError("userInfo.userGuid or userInfo.userId is missing")
	}
	return anaplan.Caller{ID: owner.ID, Email: owner.Email, TenantID: owner.TenantID}, nil
}
