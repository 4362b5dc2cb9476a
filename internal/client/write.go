package client

import (
	"context"
	"errors"

	"terraform-provider-anaplan/internal/anaplan"
	"terraform-provider-anaplan/internal/client/api"
	"terraform-provider-anaplan/internal/client/transport"
)

// write is one change with the means to prove it.
type write struct {
	send func(context.Context) error
	// verify reads afresh and reports whether the tenant shows the change.
	verify func(context.Context) (bool, error)
	// skipVerify is set where a successful answer is proof enough.
	skipVerify bool
}

// writeAndVerify makes a write and reads it back. Where the outcome of a request is unknown it reads, and
// sends again only if the change is not there. Whatever may have taken effect without proof is ErrUnconfirmed.
func (c *Client) writeAndVerify(ctx context.Context, w write) error {
	ctx, release := c.conn.WithGrace(ctx)
	defer release()
	var outcomeUnknown error
	err := c.conn.Retry(ctx, transport.Wait{For: "the outcome of a write without a clear answer"}, func(retries int) (bool, error) {
		if outcomeUnknown != nil {
			switch shown, err := w.verify(ctx); {
			case err != nil:
				return true, api.NotReadBack(errors.Join(outcomeUnknown, err))
			case shown:
				return true, nil
			case retries > c.conn.Config().MaxRetries:
				return true, errNotShown(outcomeUnknown)
			}
		}
		switch err := w.send(ctx); {
		case err == nil && w.skipVerify:
			return true, nil
		case err == nil:
			return true, c.verify(ctx, w.verify)
		case anaplan.OutcomeUnknown(err):
			outcomeUnknown = err
			return false, nil
		case outcomeUnknown == nil:
			return true, err
		case c.verify(ctx, w.verify) == nil:
			// Anaplan refused the repeat of a write that had taken effect, though reads did not show it yet.
			return true, nil
		default:
			return true, errNotShown(errors.Join(outcomeUnknown, err))
		}
	})
	if outcomeUnknown != nil {
		return unconfirmedIfInterrupted(err)
	}
	return err
}

// revokeAndVerify always sends, since a shared read may be older than the grant. A refusal is
// no failure where a fresh read proves the grant gone, as when the user has left the workspace.
func (c *Client) revokeAndVerify(ctx context.Context, gone func(context.Context) (bool, error), send func(context.Context) error) error {
	err := c.writeAndVerify(ctx, write{send: send, verify: gone})
	if errors.Is(err, anaplan.ErrUnconfirmed) || !errors.Is(err, anaplan.ErrDenied) && !errors.Is(err, anaplan.ErrNotVisible) {
		return err
	}
	if proven, readErr := gone(ctx); proven && readErr == nil {
		return nil
	}
	return err
}

// verify reads until the change shows, since reads may lag behind writes.
func (c *Client) verify(ctx context.Context, shows func(context.Context) (bool, error)) error {
	return unconfirmedIfInterrupted(c.conn.Retry(ctx, transport.Wait{For: "Anaplan to show a change"}, func(retries int) (bool, error) {
		switch shown, err := shows(ctx); {
		case err != nil:
			return true, api.NotReadBack(err)
		case shown || retries < c.conn.Config().MaxRetries:
			return shown, nil
		}
		return true, &anaplan.Refusal{
			Kind: anaplan.ErrUnconfirmed, Summary: "Anaplan does not show the change",
			Reason: "Anaplan accepted the change, but reading it back does not show it.", Next: anaplan.NextCheckOutcome,
		}
	}))
}

// unconfirmedIfInterrupted words the context's error, which ends a pause after a write was sent.
func unconfirmedIfInterrupted(err error) error {
	if err == nil || anaplan.IsRefusal(err) {
		return err
	}
	return api.NotReadBack(err)
}

// errNotShown is a write whose answer was lost. Reads may lag, so they do not prove that it never took effect.
func errNotShown(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnconfirmed, Summary: "The change could not be confirmed", Cause: cause,
		Reason: "Anaplan gave no clear answer to the change and does not show it so far, but it may have taken effect.",
		Next:   anaplan.NextCheckOutcome,
	}
}
