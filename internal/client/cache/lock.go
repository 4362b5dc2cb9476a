package cache

import (
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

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
	key := sha256.Sum256(fmt.Append(nil, os.Getuid(), conn.BaseURL(), name))
	file := flock.New(filepath.Join(os.TempDir(), fmt.Sprintf("terraform-provider-anaplan-%x.lock", key[:12])))
	if err := conn.Retry(ctx, wait, func(int) (bool, error) { return tryLock(ctx, file), nil }); err != nil {
		unlockProcess()
		return nil, err
	}
	return func() {
		if file.Locked() {
			_ = os.Remove(file.Path()) // A file that stays behind serves the next run.
			_ = file.Unlock()          // The lock ends with the process at the latest.
		}
		unlockProcess()
	}, nil
}

// tryLock reports whether the caller may go on. A read-only temporary directory must not stop an apply.
func tryLock(ctx context.Context, file *flock.Flock) bool {
	locked, err := file.TryLock()
	if err != nil {
		slog.DebugContext(ctx, "A write is not locked against other processes", "error", err.Error())
		return true
	}
	if locked && !stillLinked(file) {
		_ = file.Unlock() // It guards nothing.
		return false
	}
	return locked
}

// stillLinked is false for a file that its last holder removed just before it was locked.
func stillLinked(lock *flock.Flock) bool {
	held, heldErr := lock.Stat()
	named, namedErr := os.Stat(lock.Path())
	return heldErr == nil && namedErr == nil && os.SameFile(held, named)
}
