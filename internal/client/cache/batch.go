package cache

import (
	"context"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/client/transport"
)

const (
	// BatchLinger is how long a batch waits for more callers.
	BatchLinger = 20 * time.Millisecond
	// maxBatch keeps a filter of e-mail addresses within what servers accept as a URL.
	maxBatch = 20
)

// Batcher serves callers who arrive together with one fresh read, which starts after each of
// them asked. A batch stays open until the rate limit admits its request, so the scarcer
// requests are, the more each one carries. The zero value is ready.
type Batcher[G comparable, I, V any] struct {
	mu   sync.Mutex
	open map[G]*batch[I, V]
}

type batch[I, V any] struct {
	call[V]
	items []I
}

// Do adds item to the open batch of its group, and gives the result of that batch's read.
func (b *Batcher[G, I, V]) Do(ctx context.Context, conn *transport.Client, group G, item I, read func(context.Context, []I) (V, error)) (V, error) {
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

func (b *Batcher[G, I, V]) run(ctx context.Context, conn *transport.Client, group G, current *batch[I, V], read func(context.Context, []I) (V, error)) {
	defer close(current.done)
	admitted, err := ctx, transport.Sleep(ctx, BatchLinger)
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
