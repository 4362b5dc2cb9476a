package cache

import (
	"context"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// BatchLinger is how long a batch waits for more callers in a small run.
	BatchLinger = 20 * time.Millisecond
	// quietPeriod is longer than Terraform takes between two resources of a large state.
	quietPeriod = 300 * time.Millisecond
	// maxLinger bounds the wait in a run that is never quiet.
	maxLinger  = 15 * time.Second
	lingerTick = 2 * time.Millisecond
	// fullBatch is Terraform's default parallelism: with so many callers waiting, no more will come.
	fullBatch = 10
	// loneBatches is how many callers in a row may wait alone before batches stop waiting for more.
	loneBatches = 3
	// maxBatch keeps a filter of e-mail addresses within what servers accept as a URL.
	maxBatch = 20
)

// Batcher serves callers who arrive together with one fresh read, which starts after each of
// them asked. A batch stays open until the rate limit admits its request, so the scarcer
// requests are, the more each one carries. The zero value is ready.
//
// In a large run, the batches wait until the run is quiet, and then only the largest is read. The
// number of requests then depends on Terraform's parallelism, and not on how fast Terraform or the tenant is.
type Batcher[G comparable, I, V any] struct {
	mu   sync.Mutex
	open map[G]*batch[I, V]
	// callers counts every caller so far, and waiting those who have not been served yet.
	callers, waiting int
	// lone counts the latest callers in a row who found nobody else waiting.
	lone int
	// active is when a caller last came or was served.
	active time.Time
}

type batch[I, V any] struct {
	call[V]
	items []I
	// due is set once the batch has stopped lingering. It takes more callers until the rate limit admits it.
	due bool
}

// Do adds item to the open batch of its group, and gives the result of that batch's read.
func (b *Batcher[G, I, V]) Do(ctx context.Context, conn *transport.Client, group G, item I, read func(context.Context, []I) (V, error)) (V, error) {
	defer b.arrive()()
	for {
		b.mu.Lock()
		current, joined := b.open[group]
		if !joined {
			if b.open == nil {
				b.open = map[G]*batch[I, V]{}
			}
			current = &batch[I, V]{call: call[V]{done: make(chan struct{})}}
			b.open[group] = current
		}
		current.items = append(current.items, item)
		if len(current.items) == maxBatch {
			delete(b.open, group)
		}
		b.mu.Unlock()

		if !joined {
			b.run(ctx, conn, group, current, read)
			return current.value, current.err
		}
		if err := current.wait(ctx); err != nil {
			var none V
			return none, err
		}
		if !current.abandoned {
			return current.value, current.err
		}
	}
}

func (b *Batcher[G, I, V]) arrive() (leave func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.callers, b.waiting, b.lone, b.active = b.callers+1, b.waiting+1, b.lone+1, time.Now()
	if b.waiting > 1 || b.callers <= fullBatch {
		b.lone = 0
	}
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.waiting, b.active = b.waiting-1, time.Now()
	}
}

func (b *Batcher[G, I, V]) linger(ctx context.Context, conn *transport.Client, current *batch[I, V]) error {
	for opened := time.Now(); ; {
		if err := transport.Sleep(ctx, lingerTick); err != nil {
			return err
		}
		b.mu.Lock()
		if current.due = b.isDue(ctx, conn, current, time.Since(opened)); current.due {
			b.active = time.Now()
		}
		b.mu.Unlock()
		if current.due {
			return nil
		}
	}
}

func (b *Batcher[G, I, V]) isDue(ctx context.Context, conn *transport.Client, current *batch[I, V], age time.Duration) bool {
	switch {
	case len(current.items) >= fullBatch, age >= maxLinger, transport.Interrupted(ctx):
		return true
	case b.callers <= fullBatch, b.lone > loneBatches:
		return age >= BatchLinger
	}
	lingering := 0
	for _, other := range b.open {
		if other.due || len(other.items) > len(current.items) {
			return false
		}
		lingering += len(other.items)
	}
	// Whoever is writing may be the next to ask.
	return lingering >= fullBatch || min(time.Since(b.active), conn.SinceLastWrite()) >= quietPeriod+conn.RequestInterval()
}

func (b *Batcher[G, I, V]) run(ctx context.Context, conn *transport.Client, group G, current *batch[I, V], read func(context.Context, []I) (V, error)) {
	defer close(current.done)
	admitted, err := ctx, b.linger(ctx, conn, current)
	if err == nil {
		admitted, err = conn.Reserve(ctx)
	}
	b.mu.Lock()
	if b.open[group] == current {
		delete(b.open, group)
	}
	b.mu.Unlock()
	if err == nil {
		current.value, err = read(admitted, current.items)
	}
	current.err, current.abandoned = err, ctx.Err() != nil
}
