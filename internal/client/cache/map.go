// Package cache lets the concurrent callers of one run share reads, and keeps their writes apart.
package cache

import (
	"context"
	"sync"
	"time"
)

// call is one read that several callers wait for.
type call[V any] struct {
	done  chan struct{}
	value V
	err   error
	// abandoned means that the caller who made it was cancelled, so the others must ask again.
	abandoned bool
}

func (f *call[V]) wait(ctx context.Context) error {
	select {
	case <-f.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Map reads each key once a run. Concurrent readers share the request, and errors are not
// kept. Values are shared too: treat them as read-only. The zero value is ready.
type Map[K comparable, V any] struct {
	mu      sync.Mutex
	values  map[K]V
	arrived map[K]time.Time
	loading map[K]*pendingRead[V]
}

type pendingRead[V any] struct {
	call[V]
	// edits are the writes that finished during the read, which it may or may not show.
	edits []func(V) V
}

// Get gives the value for key, from read if there is none yet.
func (s *Map[K, V]) Get(ctx context.Context, key K, read func(context.Context) (V, error)) (V, error) {
	for {
		s.mu.Lock()
		if value, ok := s.values[key]; ok {
			s.mu.Unlock()
			return value, nil
		}
		pending, joined := s.loading[key]
		if !joined {
			if s.loading == nil {
				s.loading, s.values, s.arrived = map[K]*pendingRead[V]{}, map[K]V{}, map[K]time.Time{}
			}
			pending = &pendingRead[V]{call: call[V]{done: make(chan struct{})}}
			s.loading[key] = pending
		}
		s.mu.Unlock()

		if !joined {
			s.load(ctx, key, pending, read)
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

func (s *Map[K, V]) load(ctx context.Context, key K, pending *pendingRead[V], read func(context.Context) (V, error)) {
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
		s.values[key], s.arrived[key] = value, time.Now()
	}
}

// Peek gives the value for key without reading.
func (s *Map[K, V]) Peek(key K) (V, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	value, ok := s.values[key]
	return value, ok
}

// Update applies a write to the cached value. edit must return a copy, and be harmless on a
// value that already shows the write.
func (s *Map[K, V]) Update(key K, edit func(V) V) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if value, ok := s.values[key]; ok {
		s.values[key] = edit(value)
	}
	if pending, ok := s.loading[key]; ok {
		pending.edits = append(pending.edits, edit)
	}
}

// Forget drops a value after a write whose effect on it is not known.
func (s *Map[K, V]) Forget(key K) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.values, key)
	delete(s.loading, key)
}

// ForgetOlder drops a value that was read longer ago than age.
func (s *Map[K, V]) ForgetOlder(key K, age time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.arrived[key]) > age {
		delete(s.values, key)
	}
}

// ForgetAll drops every value.
func (s *Map[K, V]) ForgetAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.values)
	clear(s.loading)
}
