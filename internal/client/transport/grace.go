package transport

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

// Grace is how long a write that was sent may take after Ctrl-C: 5 s, which like every pause scales with RetryWait.
func (c *Client) Grace() time.Duration { return 20 * c.config.RetryWait }

type (
	graceKey struct{}
	// writeKey holds the grace in the context of a request that may change access.
	writeKey struct{}
)

// grace follows the writes made under one context. A nil grace lets every write go.
type grace struct {
	// interrupted is the error of the context that Ctrl-C cancels.
	interrupted func() error
	cancel      context.CancelFunc

	mu sync.Mutex
	// sent counts the tries that have left and were not refused.
	sent int
}

// WithGrace gives the context for a write and the reads that verify it. When ctx is cancelled it ends at once if no
// write has been sent, and otherwise after Grace, during which it carries no further write. A deadline gets no grace.
func (c *Client) WithGrace(ctx context.Context) (graceful context.Context, release func()) {
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	g, dropDeadline := &grace{interrupted: ctx.Err, cancel: cancel}, func() {}
	if deadline, bounded := ctx.Deadline(); bounded {
		graceful, dropDeadline = context.WithDeadline(graceful, deadline)
	}
	graceful = context.WithValue(graceful, graceKey{}, g)
	stop := context.AfterFunc(ctx, func() {
		if !errors.Is(ctx.Err(), context.Canceled) {
			return
		}
		if g.hasSent() {
			slog.InfoContext(graceful, "Interrupted; finishing a write that was sent", "grace", c.Grace().String())
			_ = Sleep(graceful, c.Grace()) // Ends early once the write is done.
		}
		cancel()
	})
	return graceful, func() { stop(); dropDeadline(); cancel() }
}

// Interrupted reports whether Ctrl-C has come, and the context is in its grace period.
func Interrupted(ctx context.Context) bool {
	g, ok := ctx.Value(graceKey{}).(*grace)
	return ok && g.interrupted() != nil
}

// graceOf is nil for a request that changes no access.
func graceOf(ctx context.Context, r Request) *grace {
	if g, ok := ctx.Value(graceKey{}).(*grace); ok && r.Effect == Writes {
		return g
	}
	return nil
}

func (g *grace) hasSent() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.sent > 0
}

// try sends one try of a write, unless Ctrl-C came first.
func (g *grace) try(send func() (*http.Response, error)) (*http.Response, error) {
	if g == nil {
		return send()
	}
	g.mu.Lock()
	err := g.interrupted()
	if err == nil {
		g.sent++
	}
	g.mu.Unlock()
	if err != nil {
		return nil, err
	}
	resp, err := send()
	if err == nil && resp.StatusCode/100 == 4 && resp.StatusCode != http.StatusRequestTimeout {
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.sent--; g.sent == 0 && errors.Is(g.interrupted(), context.Canceled) {
			g.cancel()
		}
	}
	return resp, err
}

// explain keeps a write that Ctrl-C held back from being taken for one whose answer was lost.
func (g *grace) explain(err error) error {
	if g == nil || !errors.Is(err, context.Canceled) || g.hasSent() {
		return err
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Summary: "The run was interrupted", Cause: context.Canceled,
		Reason: "It stopped before this change was made.", Remedy: "Run the command again.",
	}
}
