package plugin

import (
	"context"
	"sync/atomic"
	"time"
)

// withReleasedContext serves a call that leaves nothing running, and frees its context's values when it ends.
func withReleasedContext[Request, Response any](
	ctx context.Context, s *server, call func(context.Context, Request) (Response, error), req Request,
) (Response, error) {
	ctx, end := s.stoppable(ctx)
	releasable := &releasableContext{done: ctx.Done()}
	releasable.parent.Store(&ctx)
	defer releasable.parent.Store(nil)
	defer end()
	return call(releasable, req)
}

// releasableContext can drop its parent once that is cancelled, so that whoever still holds it keeps no loggers alive.
type releasableContext struct {
	done   <-chan struct{}
	parent atomic.Pointer[context.Context]
}

func (c *releasableContext) Done() <-chan struct{} { return c.done }

func (c *releasableContext) Deadline() (time.Time, bool) {
	if parent := c.parent.Load(); parent != nil {
		return (*parent).Deadline()
	}
	return time.Time{}, false
}

func (c *releasableContext) Err() error {
	if parent := c.parent.Load(); parent != nil {
		return (*parent).Err()
	}
	return context.Canceled
}

func (c *releasableContext) Value(key any) any {
	if parent := c.parent.Load(); parent != nil {
		return (*parent).Value(key)
	}
	return nil
}
