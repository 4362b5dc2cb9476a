package client

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-anaplan/internal/anaplan"
)

// write is one change with the means to prove it.
type write struct {
	send func(context.Context) error
	// landed reads afresh and reports whether the tenant shows the change.
	landed func(context.Context) (bool, error)
	// vouched is set where a successful answer is proof enough.
	vouched bool
}

// settle makes a write and proves it. After a lost answer it reads, and sends again only if the
// change is not there. Whatever may have landed without proof is ErrUnconfirmed.
func (c *Client) settle(ctx context.Context, w write) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	var lostAnswer error
	for tries := 0; ; tries++ {
		err := w.send(ctx)
		switch {
		case err == nil && w.vouched:
			return nil
		case err == nil:
			return c.confirm(ctx, w.landed)
		case !anaplan.OutcomeUnknown(err) && lostAnswer == nil:
			return err
		case !anaplan.OutcomeUnknown(err):
			// The refusal may be of a repeat, whose first sending the reads did not show yet.
			if c.confirm(ctx, w.landed) == nil {
				return nil
			}
			return unshown(errors.Join(lostAnswer, err))
		}
		lostAnswer = err
		if err := sleep(ctx, c.transport.backoff(tries)); err != nil {
			return unreadable(err)
		}
		landed, err := w.landed(ctx)
		switch {
		case err != nil:
			return unreadable(errors.Join(lostAnswer, err))
		case landed:
			return nil
		case tries >= c.config.MaxRetries:
			return unshown(lostAnswer)
		}
	}
}

// confirm reads until the change shows, since reads may lag behind writes.
func (c *Client) confirm(ctx context.Context, landed func(context.Context) (bool, error)) error {
	for tries := 0; ; tries++ {
		shown, err := landed(ctx)
		switch {
		case err != nil:
			return unreadable(err)
		case shown:
			return nil
		case tries >= c.config.MaxRetries:
			return &anaplan.Refusal{
				Kind: anaplan.ErrUnconfirmed, Summary: "Anaplan does not show the change",
				Reason: "Anaplan accepted the change, but reading it back does not show it.",
				Next:   anaplan.NextCheckOutcome,
			}
		}
		tflog.Info(ctx, "Waiting for Anaplan to show a change", map[string]any{"reads_so_far": tries + 1})
		if err := sleep(ctx, c.transport.backoff(tries)); err != nil {
			return unreadable(err)
		}
	}
}

// unshown is a write whose answer was lost. Reads may lag, so they do not prove that it never landed.
func unshown(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnconfirmed, Summary: "The change could not be confirmed", Cause: cause,
		Reason: "Anaplan gave no clear answer to the change and does not show it so far, but it may have landed.",
		Next:   anaplan.NextCheckOutcome,
	}
}

func unreadable(cause error) error {
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnconfirmed, Summary: "The change could not be confirmed", Cause: cause,
		Reason: "The change was sent and may have landed, but it could not be read back.",
		Next:   anaplan.NextCheckOutcome,
	}
}
