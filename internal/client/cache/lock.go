package cache

import (
	"context"
	"sync"

	"terraform-provider-anaplan/internal/client/transport"
)

// Locks serialises work on one thing, such as a user, and gives way to Ctrl-C.
type Locks struct{ slots sync.Map }

// Lock waits until nobody else in this process holds key.
func (l *Locks) Lock(ctx context.Context, key string) (unlock func(), err error) {
	stored, _ := l.slots.LoadOrStore(key, make(chan struct{}, 1))
	slot, _ := stored.(chan struct{})
	select {
	case slot <- struct{}{}:
		return func() { <-slot }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// LockAcrossProcesses holds against other processes too, since each provider alias is one of its own.
// Where no file can be locked, and between machines, only reading a write back finds a collision.
func (l *Locks) LockAcrossProcesses(ctx context.Context, conn *transport.Client, name string, wait transport.Wait) (unlock func(), err error) {
	unlockProcess, err := l.Lock(ctx, name)
	if err != nil {
		return nil, err
	}
	unlockFile, err := conn.LockFile(ctx, name, wait)
	if err != nil {
		unlockProcess()
		return nil, err
	}
	return func() { unlockFile(); unlockProcess() }, nil
}
