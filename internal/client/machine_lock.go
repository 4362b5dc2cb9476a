package client

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"terraform-provider-anaplan/internal/anaplan"
)

// lockImports keeps imports into one model apart, since one account's uploads overwrite each other.
func (c *Client) lockImports(ctx context.Context, ref anaplan.ModelRef) (unlock func(), err error) {
	return c.lockOnMachine(ctx, "import "+string(ref.ModelID), func(looks int) error { return c.pause(ctx, ref, looks, "another run's import") })
}

// lockUser keeps writes to one account apart, since each sends the whole set of its workspaces.
func (c *Client) lockUser(ctx context.Context, id anaplan.UserID) (unlock func(), err error) {
	return c.lockOnMachine(ctx, "user "+string(id), func(looks int) error { return sleep(ctx, min(c.transport.backoff(looks), time.Second)) })
}

// lockOnMachine holds against other processes too, since each provider alias is one of its own.
// Where no file can be locked, and between machines, reading back has to do.
func (c *Client) lockOnMachine(ctx context.Context, name string, pause func(looks int) error) (unlock func(), err error) {
	unlockRun, err := c.locks.lock(ctx, name)
	if err != nil {
		return nil, err
	}
	key := sha256.Sum256(fmt.Append(nil, os.Getuid(), c.hosts.api, name))
	lock := flock.New(filepath.Join(os.TempDir(), fmt.Sprintf("terraform-provider-anaplan-%x.lock", key[:12])))
	for looks := 0; ; looks++ {
		locked, err := lock.TryLock()
		switch {
		case err != nil:
			tflog.Debug(ctx, "A write is not locked against other processes", map[string]any{"error": err.Error()})
			return unlockRun, nil //nolint:nilerr // A read-only temporary directory must not stop an apply.
		case locked && stillLinked(lock):
			return func() {
				_ = os.Remove(lock.Path()) // A file that stays behind serves the next run.
				_ = lock.Unlock()          // The lock ends with the process at the latest.
				unlockRun()
			}, nil
		case locked:
			_ = lock.Unlock() // It guards nothing.
		}
		if err := pause(looks); err != nil {
			unlockRun()
			return nil, err
		}
	}
}

// stillLinked is false for a file that its last holder removed just before it was locked.
func stillLinked(lock *flock.Flock) bool {
	held, heldErr := lock.Stat()
	named, namedErr := os.Stat(lock.Path())
	return heldErr == nil && namedErr == nil && os.SameFile(held, named)
}
