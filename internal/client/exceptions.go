package client

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/permission"
)

// exceptionList is the answer for one workspace.
type exceptionList struct {
	// listed is false where the answer leaves the workspace out: it has no exception users,
	// or the caller cannot see it.
	listed  bool
	holders []anaplan.Holder
}

func (l exceptionList) has(userID anaplan.UserID) bool {
	return slices.ContainsFunc(l.holders, func(h anaplan.Holder) bool { return h.UserID == userID })
}

// ExceptionUsers lists who may bypass SSO in a workspace, visitors included. An empty list is
// proven: a workspace that the caller cannot see is ErrNotVisible.
func (c *Client) ExceptionUsers(ctx context.Context, workspaceID anaplan.WorkspaceID) ([]anaplan.Holder, error) {
	if err := anaplan.CheckID(workspaceID); err != nil {
		return nil, err
	}
	list, err := c.provenExceptions(ctx, workspaceID)
	if err != nil {
		return nil, err
	}
	holders := slices.Clone(list.holders)
	for i, holder := range holders {
		if holder.Email == "" {
			holders[i].Email = c.emailOf(ctx, holder.UserID)
		}
	}
	return holders, nil
}

func (c *Client) sharedExceptions(ctx context.Context, id anaplan.WorkspaceID) (exceptionList, error) {
	return c.exceptions.get(ctx, id, func(ctx context.Context) (exceptionList, error) { return c.searchExceptions(ctx, id) })
}

// provenExceptions takes an answer that leaves the workspace out only if the caller can see the workspace.
func (c *Client) provenExceptions(ctx context.Context, id anaplan.WorkspaceID) (exceptionList, error) {
	list, err := c.sharedExceptions(ctx, id)
	if err == nil && !list.listed {
		err = c.proveWorkspaceVisible(ctx, id)
	}
	return list, err
}

func (c *Client) proveWorkspaceVisible(ctx context.Context, id anaplan.WorkspaceID) error {
	if c.usesAPIKey() {
		refusal := workspaceNotVisible(id, nil)
		refusal.Summary = "An API key cannot prove that a workspace has no exception users"
		refusal.Reason = "Anaplan lists nobody for workspace " + string(id) + ". Either nobody is an exception user there, or the workspace " +
			"is gone or hidden from the caller; only the list of workspaces tells which, and it takes no API key."
		refusal.Remedy = "Sign in with a certificate, OAuth or a password for this run."
		return refusal
	}
	_, err := c.Workspace(ctx, id)
	return err
}

func (c *Client) searchExceptions(ctx context.Context, workspaceID anaplan.WorkspaceID) (exceptionList, error) {
	r := request{api: exceptionAPI, method: http.MethodPost, path: []string{"search"}, body: jsonBody(struct {
		WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
	}{workspaceID})}
	body, err := fetch[struct {
		Response []struct {
			WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
			Users         []struct {
				UserGUID anaplan.UserID `json:"userGuid"`
				Email    string         `json:"email"`
			} `json:"users"`
		} `json:"response"`
	}](ctx, c, r)
	if err != nil {
		if !anaplan.IsRefusal(err) && anaplan.StatusOf(err) == http.StatusNotFound {
			return exceptionList{}, workspaceNotVisible(workspaceID, err)
		}
		return exceptionList{}, c.explainException(err)
	}
	if body.Response == nil {
		return exceptionList{}, r.misshapen("response is missing")
	}
	var list exceptionList
	for _, workspace := range body.Response {
		if workspace.WorkspaceGUID != workspaceID || workspace.Users == nil {
			return exceptionList{}, r.misshapen("an entry is for another workspace, or lacks users")
		}
		list.listed = true
		for _, user := range workspace.Users {
			if !anaplan.ValidID(user.UserGUID) {
				return exceptionList{}, r.misshapen("a user lacks userGuid")
			}
			list.holders = append(list.holders, c.holder(user.UserGUID, user.Email))
		}
	}
	return list, nil
}

func (c *Client) holder(userID anaplan.UserID, email string) anaplan.Holder {
	holder := anaplan.Holder{UserID: userID, Email: email}
	if email != "" {
		c.emails.Store(holder.UserID, email)
	}
	return holder
}

// exceptionGrants gives and revokes SSO exceptions.
type exceptionGrants struct{ *Client }

func (c exceptionGrants) holds(ctx context.Context, g anaplan.Grant) (bool, error) {
	list, err := c.provenExceptions(ctx, g.WorkspaceID)
	return list.has(g.UserID), err
}

func (c exceptionGrants) reread(ctx context.Context, g anaplan.Grant) (exceptionList, error) {
	return c.exceptionRereads.do(ctx, c.transport.pace, g.WorkspaceID, struct{}{}, func(ctx context.Context, _ []struct{}) (exceptionList, error) {
		return c.searchExceptions(ctx, g.WorkspaceID)
	})
}

func (c exceptionGrants) give(ctx context.Context, g anaplan.Grant) error {
	before, err := c.sharedExceptions(ctx, g.WorkspaceID)
	if err != nil {
		return err
	}
	held := before.has(g.UserID)
	// An empty answer for a workspace that the caller is not known to see may still be true. The write shows which.
	blind := !before.listed && c.proveWorkspaceVisible(ctx, g.WorkspaceID) != nil
	landed := func(ctx context.Context) (bool, error) {
		list, err := c.reread(ctx, g)
		return list.has(g.UserID), err
	}
	if held {
		if held, err = landed(ctx); err != nil {
			return err
		}
	}
	if held {
		return alreadyHeld(g)
	}
	err = c.settle(ctx, write{send: c.patch("assign", g), landed: landed, vouched: !blind})
	c.record(g, true, err)
	if refusal, ok := errors.AsType[*anaplan.Refusal](err); ok && blind && errors.Is(refusal.Kind, anaplan.ErrUnconfirmed) && refusal.Cause == nil {
		hidden := workspaceNotVisible(g.WorkspaceID, nil)
		hidden.Kind, hidden.Summary = anaplan.ErrUnconfirmed, "The exception was given but cannot be read back"
		hidden.Reason = "Anaplan accepted the exception, but hides that workspace's exception users from the caller. It may also have existed before."
		return hidden
	}
	return err
}

func (c exceptionGrants) revoke(ctx context.Context, g anaplan.Grant) error {
	before, _ := c.holds(ctx, g) // Only a hint that the workspace is visible; the proof follows the write.
	accepted := false
	gone := func(ctx context.Context) (bool, error) {
		list, err := c.reread(ctx, g)
		if err != nil || list.listed {
			return !list.has(g.UserID), err
		}
		if before && accepted {
			return true, nil
		}
		// The caller may have lost sight of the workspace since the list was read.
		c.workspaces.forgetAll()
		return true, c.proveWorkspaceVisible(ctx, g.WorkspaceID)
	}
	err := c.settleRevocation(ctx, gone, func(ctx context.Context) error {
		err := c.patch("unassign", g)(ctx)
		accepted = err == nil
		return err
	})
	c.record(g, false, err)
	return err
}

func (c exceptionGrants) record(g anaplan.Grant, held bool, err error) {
	if err != nil {
		c.exceptions.forget(g.WorkspaceID)
		return
	}
	c.exceptions.update(g.WorkspaceID, func(list exceptionList) exceptionList {
		holders := slices.DeleteFunc(slices.Clone(list.holders), func(h anaplan.Holder) bool { return h.UserID == g.UserID })
		if held {
			holders = append(holders, anaplan.Holder{UserID: g.UserID, Email: c.knownEmail(g.UserID)})
		}
		return exceptionList{listed: true, holders: holders}
	})
}

func (c exceptionGrants) patch(op string, g anaplan.Grant) func(context.Context) error {
	return func(ctx context.Context) error {
		return c.explainException(c.callForNoContent(ctx, request{
			api: exceptionAPI, method: http.MethodPatch, path: []string{"users", string(g.UserID)}, effect: writes,
			body: jsonBody(struct {
				Op            string              `json:"op"`
				WorkspaceGUID anaplan.WorkspaceID `json:"workspaceGuid"`
			}{op, g.WorkspaceID}),
		}))
	}
}

// callForNoContent takes only a 204 for success: a gateway's page with a 200 vouches for nothing.
func (c *Client) callForNoContent(ctx context.Context, r request) error {
	result, err := c.call(ctx, r)
	if err == nil && result.status != http.StatusNoContent {
		return r.misshapen("the status is %d, not 204", result.status)
	}
	return err
}

func (c *Client) explainException(err error) error {
	refused, ok := errors.AsType[*anaplan.APIError](err)
	switch {
	case !ok || anaplan.IsRefusal(err):
		return err
	case refused.Status == http.StatusForbidden && refused.Code == "FAILURE_GENERIC":
		return denial(permission.OwnException(), err)
	case anaplan.LacksRole(err):
		return denial(permission.MissingRole(permission.Change{Kind: anaplan.KindException}, c.CallerLabel()), err)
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
		Remedy: "Supply whichever of these is missing.",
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

func unknownUserOrWorkspace(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrNotVisible, Layer: anaplan.LayerTenant, Subject: anaplan.SubjectUser, Cause: cause, Summary: "The user or workspace is gone or hidden from the caller",
		Reason: "Either the user or the workspace does not exist, or it is not the caller's to see; Anaplan answers alike for both.",
		Remedy: "Check both IDs, and that the provider signs in to the right tenant.",
	}
}
