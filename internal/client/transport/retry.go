package transport

import (
	"cmp"
	"context"
	"log/slog"
	"math/rand/v2"
	"time"
)

// defaultWaitTimeout is far beyond any wait that is bounded by its number of retries.
const defaultWaitTimeout = time.Hour

// Wait describes a retry or poll loop.
type Wait struct {
	// For completes "Waiting for" in the log, and Attrs are added to that entry.
	For   string
	Attrs []slog.Attr
	// LogAfter is how many pauses are logged at debug level before the wait counts as long.
	LogAfter int
	// Pause gives the length of the pause that follows so many earlier ones. It defaults to Backoff.
	Pause func(pauses int) time.Duration
	// PauseFirst puts a pause before the first try too.
	PauseFirst bool
	// Timeout is the deadline for pauses where the context has none. It defaults to an hour.
	Timeout time.Duration
}

// Retry calls try until it is done or fails, with a logged pause between calls. It returns the error
// of try, or that of the context if a pause is cancelled or reaches the deadline.
func (c *Client) Retry(ctx context.Context, wait Wait, try func(retries int) (done bool, err error)) error {
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, cmp.Or(wait.Timeout, defaultWaitTimeout))
		defer cancel()
	}
	if wait.Pause == nil {
		wait.Pause = c.Backoff
	}
	for retries, pauses := 0, 0; ; retries++ {
		if retries > 0 || wait.PauseFirst {
			wait.log(ctx, pauses)
			if err := Sleep(ctx, wait.Pause(pauses)); err != nil {
				return err
			}
			pauses++
		}
		if done, err := try(retries); done || err != nil {
			return err
		}
	}
}

func (w Wait) log(ctx context.Context, pauses int) {
	level := slog.LevelInfo
	if pauses < w.LogAfter {
		level = slog.LevelDebug
	}
	slog.LogAttrs(ctx, level, "Waiting for "+w.For, append([]slog.Attr{slog.Int("checks_so_far", pauses)}, w.Attrs...)...)
}

// Sleep pauses, unless the context ends first.
func Sleep(ctx context.Context, pause time.Duration) error {
	if pause <= 0 {
		return ctx.Err()
	}
	timer := time.NewTimer(pause)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Backoff is the pause before the retry that follows the given number of earlier ones.
func (c *Client) Backoff(retries int) time.Duration {
	wait := min(c.config.RetryWait<<min(retries, 16), maxRetryWait)
	return wait/2 + jitter(wait/2)
}

func jitter(most time.Duration) time.Duration {
	return rand.N(most + 1) //nolint:gosec // Spreads retries; guards nothing.
}
