package transport

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// burstSeconds of the allowance may be spent at once, so that an ordinary plan never waits.
const burstSeconds = 6

// rateLimiter keeps the run within its share of the tenant's rate limit.
type rateLimiter struct {
	limiter *rate.Limiter
	report  rate.Sometimes

	mu       sync.Mutex
	resumeAt time.Time
	sent     int
}

func newRateLimiter(perMinute int) *rateLimiter {
	return &rateLimiter{
		limiter: rate.NewLimiter(rate.Limit(float64(perMinute)/60), max(1, perMinute*burstSeconds/60)),
		report:  rate.Sometimes{Interval: 10 * time.Second},
	}
}

type reservationKey struct{}

// Reserve waits for a request's turn before the request is built, and returns a context that holds that turn.
func (c *Client) Reserve(ctx context.Context) (context.Context, error) {
	if err := c.limiter.wait(ctx); err != nil {
		return nil, err
	}
	return context.WithValue(ctx, reservationKey{}, new(atomic.Bool)), nil
}

func (p *rateLimiter) wait(ctx context.Context) error {
	if spent, ok := ctx.Value(reservationKey{}).(*atomic.Bool); ok && spent.CompareAndSwap(false, true) {
		return nil
	}
	p.mu.Lock()
	pause, sent := time.Until(p.resumeAt), p.sent
	p.sent++
	p.mu.Unlock()
	if err := Sleep(ctx, pause); err != nil {
		return err
	}
	turn := p.limiter.Reserve()
	if turn.Delay() > 0 {
		p.report.Do(func() {
			slog.InfoContext(ctx, "Pacing requests to stay within requests_per_minute", "requests_so_far", sent)
		})
	}
	if err := Sleep(ctx, turn.Delay()); err != nil {
		turn.Cancel()
		return err
	}
	return nil
}

func (p *rateLimiter) pauseAll(ctx context.Context, pause time.Duration) {
	slog.InfoContext(ctx, "Anaplan is throttling the tenant; waiting", "wait", pause.String())
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(pause); until.After(p.resumeAt) {
		p.resumeAt = until
	}
}
