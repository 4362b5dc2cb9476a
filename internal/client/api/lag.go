package api

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/transport"
)

// LagRetries is how often a service is asked again that has not yet heard of what this run wrote through SCIM: for about 12 s.
const LagRetries = 6

// Recent says what this run has written of the user whom a grant is for.
type Recent struct{ Account, Membership bool }

// RetryWhileUnknown makes send repeat a grant that an administration API refuses for want of a recent account or membership.
func (c *Client) RetryWhileUnknown(recent Recent, send func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) (err error) {
		// If a pause is cut short, the refusal stands: it shows that nothing was changed.
		_ = c.conn.Retry(ctx, transport.Wait{For: "Anaplan to learn of a new user or membership"}, func(retries int) (bool, error) {
			err = send(ctx)
			return !recent.explains(err) || retries == LagRetries, nil
		})
		return err
	}
}

func (r Recent) explains(err error) bool {
	refused, ok := errors.AsType[*anaplan.APIError](err)
	switch {
	case !ok:
		return false
	case refused.Status == http.StatusNotFound:
		return r.Account || r.Membership
	}
	// Only the message tells this 400 from those that no wait cures.
	message := strings.ToLower(refused.Message)
	return r.Membership && refused.Status == http.StatusBadRequest && strings.Contains(message, "workspace") && !strings.Contains(message, "sso")
}
