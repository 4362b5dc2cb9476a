package client

import (
	"context"
	"sync"
	"time"
)

// flight is one read that several callers wait for.
type flight[V any] struct {
	done  chan struct{}
	value V
	err   error
	// abandoned means that the caller who led it was cancelled, so the others must ask again.
	abandoned bool
}

func (f *flight[V]) wait(ctx context.Context) error {
	select {
	case <-f.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// shared reads each key once a run. Concurrent readers share the request, and errors are not
// kept. Values are shared too: treat them as read-only. The zero value is ready.
type shared[K comparable, V any] struct {
	mu      sync.Mutex
	values  map[K]V
	loading map[K]*load[V]
}

type load[V any] struct {
	flight[V]
	// edits are the writes that finished during the read, which it may or may not show.
	edits []func(V) V
}

func (s *shared[K, V]) get(ctx context.Context, key K, read func(context.Context) (V, error)) (V, error) {
	for {
		s.mu.Lock()
		if value, ok := s.values[key]; ok {
			s.mu.Unlock()
			return value, nil
		}
		pending, joined := s.loading[key]
		if !joined {
			if s.loading == nil {
				s.loading, s.values = map[K]*load[V]{}, map[K]V{}
			}
			pending = &load[V]{flight: flight[V]{done: make(chan struct{})}}
			s.loading[key] = pending
		}
		s.mu.Unlock()

		if !joined {
			s.lead(ctx, key, pending, read)
			return pending.value, pending.err
		}
		if err := pending.wait(ctx); err != nil {
			var none V
			return none, err
		}
		if !pending.abandoned {
			return pending.value, pending.err
		}
	}
}

func (s *shared[K, V]) lead(ctx context.Context, key K, pending *load[V], read func(context.Context) (V, error)) {
	value, err := read(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	defer close(pending.done)
	if err == nil {
		for _, edit := range pending.edits {
			value = edit(value)
		}
	}
	pending.value, pending.err, pending.abandoned = value, err, ctx.Err() != nil
	if s.loading[key] != pending {
		return
	}
	delete(s.loading, key)
	if err == nil && !pending.abandoned {
		s.values[key] = value
	}
}

func (s *shared[K, V]) peek(key K) (V, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	value, ok := s.values[key]
	return value, ok
}

// update keeps a value true across a write. edit must return a copy, and be harmless on a
// value that already shows the write.
func (s *shared[K, V]) update(key K, edit func(V) V) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if value, ok := s.values[key]; ok {
		s.values[key] = edit(value)
	}
	if pending, ok := s.loading[key]; ok {
		pending.edits = append(pending.edits, edit)
	}
}

// forget drops a value after a write whose effect on it is not known.
func (s *shared[K, V]) forget(key K) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.values, key)
	delete(s.loading, key)
}

func (s *shared[K, V]) forgetAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.values)
	clear(s.loading)
}

const (
	batchLinger = 20 * time.Millisecond
	// maxBatch keeps a filter of e-mail addresses within what servers accept as a URL.
	maxBatch = 20
)

// batcher serves callers who arrive together with one fresh read, which starts after each of
// them asked. A batch stays open until the rate limit admits its request, so the scarcer
// requests are, the more each one carries. The zero value is ready.
type batcher[G comparable, I, V any] struct {
	mu   sync.Mutex
	open map[G]*batch[I, V]
}

type batch[I, V any] struct {
	flight[V]
	items []I
}

func (b *batcher[G, I, V]) do(ctx context.Context, pace *pace, group G, item I, read func(context.Context, []I) (V, error)) (V, error) {
	for {
		b.mu.Lock()
		current, joined := b.open[group]
		if !joined {
			if b.open == nil {
				b.open = map[G]*batch[I, V]{}
			}
			current = &batch[I, V]{flight: flight[V]{done: make(chan struct{})}}
			b.open[group] = current
		}
		current.items = append(current.items, item)
		if len(current.items) == maxBatch {
			delete(b.open, group)
		}
		b.mu.Unlock()

		if !joined {
			b.lead(ctx, pace, group, current, read)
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

func (b *batcher[G, I, V]) lead(ctx context.Context, pace *pace, group G, current *batch[I, V], read func(context.Context, []I) (V, error)) {
	defer close(current.done)
	admitted, err := ctx, sleep(ctx, batchLinger)
	if err == nil {
		admitted, err = pace.prepay(ctx)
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
