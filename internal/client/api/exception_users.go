// Anaplan's reference: "Anaplan Exception Users API".

package api

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
	"terraform-provider-anaplan/internal/permission"
)

// ExceptionList is the answer for one workspace.
type ExceptionList struct {
	// Listed is false where the answer leaves the workspace out: it has no exception users,
	// or the caller cannot see it.
	Listed  bool
	Holders []anaplan.Holder
}

// Has reports whether the user is on the list.
func (l ExceptionList) Has(userID anaplan.UserID) bool {
	return slices.ContainsFunc(l.Holders, func(h anaplan.Holder) bool { return h.UserID == userID })
}

// ExceptionUsers lists who may bypass SSO in a workspace.
func (c *Client) ExceptionUsers(ctx context.Context, workspaceID anaplan.WorkspaceID) (ExceptionList, error) {
	r := transport.Request{API: transport.ExceptionAPI, Method: http.MethodPost, Path: []string{"search"}, Body: transport.JSONBody(struct {
		WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
	}{workspaceID})}
	body, err := transport.Fetch[struct {
		Response []struct {
			WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
			Users         []struct {
				UserGUID anaplan.UserID `json:"userGuid"`
				Email    string         `json:"email"`
			} `json:"users"`
		} `json:"response"`
	}](ctx, c.conn, r)
	if err != nil {
		if !anaplan.IsRefusal(err) && anaplan.StatusOf(err) == http.StatusNotFound {
			return ExceptionList{}, WorkspaceNotVisible(workspaceID, err)
		}
		return ExceptionList{}, c.explainException(err)
	}
	if body.Response == nil {
		return ExceptionList{}, r.ShapeError("response is missing")
	}
	var list ExceptionList
	for _, workspace := range body.Response {
		if workspace.WorkspaceGUID != workspaceID || workspace.Users == nil {
			return ExceptionList{}, r.ShapeError("an entry is for another workspace, or lacks users")
		}
		list.Listed = true
		for _, user := range workspace.Users {
			if !anaplan.ValidID(user.UserGUID) {
				return ExceptionList{}, r.ShapeError("a user lacks userGuid")
			}
			list.Holders = append(list.Holders, anaplan.Holder{UserID: user.UserGUID, Email: user.Email})
		}
	}
	return list, nil
}

// AssignException makes a member of the workspace an exception user there.
func (c *Client) AssignException(ctx context.Context, g anaplan.Grant) error {
	return c.patchException(ctx, "assign", g)
}

// UnassignException ends a user's exception.
func (c *Client) UnassignException(ctx context.Context, g anaplan.Grant) error {
	return c.patchException(ctx, "unassign", g)
}

func (c *Client) patchException(ctx context.Context, op string, g anaplan.Grant) error {
	return c.explainException(c.callForNoContent(ctx, transport.Request{
		API: transport.ExceptionAPI, Method: http.MethodPatch, Path: []string{"users", string(g.UserID)}, Effect: transport.Writes,
		Body: transport.JSONBody(struct {
			Op            string              `json:"op"`
			WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
		}{op, g.WorkspaceID}),
	}))
}

func (c *Client) explainException(err error) error {
	refused, ok := errors.AsType[*anaplan.APIError](err)
	switch {
	case !ok || anaplan.IsRefusal(err):
		return err
	case refused.Status == http.StatusForbidden && refused.Code == "FAILURE_GENERIC":
		return Denial(permission.OwnException(), err)
	case anaplan.LacksRole(err):
		return Denial(permission.MissingRole(permission.Change{Kind: anaplan.KindException}, c.callerLabel()), err)
	case refused.Status == http.StatusBadRequest:
		return badExceptionRequest(refused)
	case refused.Status == http.StatusNotFound:
		return unknownUserOrWorkspace(err)
	}
	return err
}

// badExceptionRequest reads the message only to word the advice: both causes share status and code.
func badExceptionRequest(refused *anaplan.APIError) error {
	refusal := &anaplan.Refusal{
		Kind: anaplan.ErrDenied, Layer: anaplan.LayerWorkspace, Subject: anaplan.SubjectWorkspace, Cause: refused, Summary: "Anaplan refused the exception",
		Reason: "The workspace must use SSO, the user must be a member of it, and the tenant may need " +
			`"Limit exception user assignment to Administration only" switched on.`,
		Remedy: "Correct whichever of these is not met.",
	}
	switch message := strings.ToLower(refused.Message); {
	case strings.Contains(message, "sso"):
		refusal.Summary, refusal.Reason = "The workspace does not use SSO", "Only a workspace on single sign-on has exception users."
		refusal.Remedy = "Remove this exception: a password already works there."
	case strings.Contains(message, "user") && strings.Contains(message, "in ") && strings.Contains(message, "workspace"):
		refusal.Subject = anaplan.SubjectUser
		refusal.Summary, refusal.Reason = "The user is not in the workspace", "Only a member of the workspace can be an exception user there."
		refusal.Remedy, refusal.Next = "", anaplan.NextAddMember
	}
	return refusal
}
