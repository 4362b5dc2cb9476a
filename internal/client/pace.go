package client

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-log/tflog"
	"golang.org/x/time/rate"
)

// burstSeconds of the allowance may be spent at once, so that an ordinary plan never waits.
const burstSeconds = 6

// pace keeps the run within its share of the tenant's rate limit.
type pace struct {
	limiter *rate.Limiter
	report  rate.Sometimes

	mu       sync.Mutex
	resumeAt time.Time
	sent     int
}

func newPace(perMinute int) *pace {
	return &pace{
		limiter: rate.NewLimiter(rate.Limit(float64(perMinute)/60), max(1, perMinute*burstSeconds/60)),
		report:  rate.Sometimes{Interval: 10 * time.Second},
	}
}

type prepaidKey struct{}

// prepay waits for a request's turn before the request is built, and returns a context that holds that turn.
func (p *pace) prepay(ctx context.Context) (context.Context, error) {
	if err := p.admit(ctx); err != nil {
		return nil, err
	}
	return context.WithValue(ctx, prepaidKey{}, new(atomic.Bool)), nil
}

func (p *pace) admit(ctx context.Context) error {
	if spent, ok := ctx.Value(prepaidKey{}).(*atomic.Bool); ok && spent.CompareAndSwap(false, true) {
		return nil
	}
	p.mu.Lock()
	pause, sent := time.Until(p.resumeAt), p.sent
	p.sent++
	p.mu.Unlock()
	if err := sleep(ctx, pause); err != nil {
		return err
	}
	turn := p.limiter.Reserve()
	if turn.Delay() > 0 {
		p.report.Do(func() {
			tflog.Info(ctx, "Pacing requests to stay within requests_per_minute", map[string]any{"requests_so_far": sent})
		})
	}
	if err := sleep(ctx, turn.Delay()); err != nil {
		turn.Cancel()
		return err
	}
	return nil
}

func (p *pace) holdBack(ctx context.Context, pause time.Duration) {
	tflog.Info(ctx, "Anaplan is throttling the tenant; waiting", map[string]any{"wait": pause.String()})
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(pause); until.After(p.resumeAt) {
		p.resumeAt = until
	}
}

func sleep(ctx context.Context, pause time.Duration) error {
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
