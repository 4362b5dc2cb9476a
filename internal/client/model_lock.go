package client

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/hashicorp/terraform-plugin-log/tflog"
)

// lockImports keeps imports into one model apart on this machine. Each provider alias is a process
// of its own, and one account's uploads overwrite each other. Where no file can be locked, and
// between machines, the model's list of tasks and reading back have to do.
func (c *Client) lockImports(ctx context.Context, ref ModelRef) (unlock func(), err error) {
	unlockRun, err := c.locks.lock(ctx, "import "+ref.ModelID)
	if err != nil {
		return nil, err
	}
	key := sha256.Sum256(fmt.Append(nil, os.Getuid(), c.hosts.api, ref.ModelID))
	lock := flock.New(filepath.Join(os.TempDir(), fmt.Sprintf("terraform-provider-anaplan-%x.lock", key[:12])))
	for looks := 0; ; looks++ {
		locked, err := lock.TryLock()
		switch {
		case err != nil:
			tflog.Debug(ctx, "Imports are not locked against other processes", map[string]any{"error": err.Error()})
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
		if err := c.pause(ctx, ref, looks, "another run's import"); err != nil {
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
