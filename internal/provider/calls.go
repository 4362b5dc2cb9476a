package provider

import (
	"context"
	"sync"
	"time"
)

const (
	// quietPeriod without a call shows that Terraform has no other resource ready for the provider.
	quietPeriod = 300 * time.Millisecond
	// maxAwait bounds the wait in a run that is never quiet.
	maxAwait      = time.Minute
	awaitInterval = 5 * time.Millisecond
)

// Calls follows Terraform's calls to one provider process. Terraform works on resources in any
// order, so one that must know of another waits until no more calls arrive. The zero value is ready.
type Calls struct {
	mu                                 sync.Mutex
	active, waiting, waitingForDeposed int
	last                               time.Time
	// stalled is set once the waiting calls were all that ran. Later ones do not wait, until a configured resource arrives.
	stalled bool
	// wasQuiet stays set after the first quiet period.
	wasQuiet bool
	sawState bool
}

// Begin records a call, until end is called.
func (c *Calls) Begin() (end func()) {
	c.update(func() { c.active++ })
	return func() { c.update(func() { c.active-- }) }
}

// SawConfiguration records that Terraform is working on a resource of the configuration.
func (c *Calls) SawConfiguration() { c.update(func() { c.stalled = false }) }

// SawState records that the state holds a resource of this provider.
func (c *Calls) SawState() { c.update(func() { c.sawState = true }) }

// reset starts a run. A provider that is being debugged serves one after another.
func (c *Calls) reset() { c.update(func() { c.stalled, c.wasQuiet, c.sawState = false, false, false }) }

func (c *Calls) update(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	change()
	c.last = time.Now()
}

// await gives the other resources time to make done true, and reports whether they did.
func (c *Calls) await(ctx context.Context, done func() bool) bool {
	return c.wait(ctx, &c.waiting, done, func() bool {
		c.stalled = c.stalled || c.quietBut(c.waiting)
		c.wasQuiet = c.wasQuiet || c.stalled
		return c.stalled
	})
}

// awaitDeposed is await for the plan of a deposed object. Terraform starts those early, so one quiet period ends all waits. One may still come later.
// It ends before any await does, which may be for a resource that Terraform holds back until this call has returned.
func (c *Calls) awaitDeposed(ctx context.Context, done func() bool) bool {
	return c.wait(ctx, &c.waitingForDeposed, done, func() bool {
		c.wasQuiet = c.wasQuiet || c.quietBut(c.waiting+c.waitingForDeposed)
		return c.wasQuiet
	})
}

func (c *Calls) quietBut(waiting int) bool {
	return c.active <= waiting && time.Since(c.last) >= quietPeriod
}

// wait counts its caller among the waiters until done is true. It calls givesUp with the lock held.
func (c *Calls) wait(ctx context.Context, waiters *int, done, givesUp func() bool) bool {
	if done() {
		return true
	}
	c.update(func() { *waiters++ })
	defer c.update(func() { *waiters-- })
	ctx, cancel := context.WithTimeout(ctx, maxAwait)
	defer cancel()
	ticker := time.NewTicker(awaitInterval)
	defer ticker.Stop()
	for !done() {
		c.mu.Lock()
		over := givesUp()
		c.mu.Unlock()
		if over {
			return done()
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return done()
		}
	}
	return true
}

// hasState reports whether the run has a resource of this provider in state.
func (c *Calls) hasState(ctx context.Context) bool {
	return c.await(ctx, func() bool {
		c.mu.Lock()
		defer c.mu.Unlock()
		return c.sawState
	})
}
