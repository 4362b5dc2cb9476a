package transport

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/gofrs/flock"

	"terraform-provider-anaplan/internal/anaplan"
)

// lockHolder is kept in a file beside the lock, since Windows lets nobody else read a locked file.
type lockHolder struct {
	PID   int       `json:"pid"`
	Since time.Time `json:"since"`
}

func (h lockHolder) String() string {
	if h.PID == 0 {
		return "another process"
	}
	return fmt.Sprintf("process %d since %s", h.PID, h.Since.Format(time.RFC3339))
}

// lockWait is what this process has seen of a lock that it could not take.
type lockWait struct {
	path    string
	holder  lockHolder
	started time.Time
}

// LockFile takes a lock that holds between this user's processes. It gives up once one holder has kept this process
// waiting for wait.Timeout, by default twice the request timeout. Where no file can be locked, it says so in the log and goes on.
func (c *Client) LockFile(ctx context.Context, name string, wait Wait) (unlock func(), err error) {
	path := c.sharedFile(ctx, name)
	if path == "" {
		return func() {}, nil
	}
	file, holderFile := flock.New(path+".lock"), path+".holder"
	limit := cmp.Or(wait.Timeout, 2*c.config.RequestTimeout)
	err = c.Retry(ctx, wait, func(retries int) (bool, error) {
		if tryLock(ctx, file) {
			return true, nil
		}
		seen := lockWait{path: file.Path(), holder: readHolder(holderFile), started: time.Now()}
		// The time that earlier callers waited for the same holder counts, so that they do not each sit out the limit.
		if earlier, waited := c.lockWait(name); waited && earlier.holder.PID == seen.holder.PID && earlier.holder.Since.Equal(seen.holder.Since) {
			seen.started = earlier.started
		}
		c.lockWaits.Store(name, seen)
		if retries == 0 {
			slog.InfoContext(ctx, "Waiting for a lock that another run holds", "lock", name, "holder", seen.holder.String(), "file", seen.path)
		}
		if time.Since(seen.started) >= limit {
			return true, context.DeadlineExceeded
		}
		return false, nil
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, cmp.Or(c.LockRefusal(name), err)
	}
	c.lockWaits.Delete(name)
	if err != nil {
		return nil, err
	}
	if !file.Locked() {
		return func() {}, nil
	}
	holder, _ := json.Marshal(lockHolder{os.Getpid(), time.Now()}) //nolint:errchkjson // The present time always encodes.
	_ = os.WriteFile(holderFile, holder, 0o600)                    // Without it, a waiting run only lacks the holder's name.
	return func() {
		// Files that stay behind serve the next run, and the lock ends with the process at the latest.
		_, _, _ = os.Remove(holderFile), os.Remove(file.Path()), file.Unlock()
	}, nil
}

func (c *Client) lockWait(name string) (lockWait, bool) {
	stored, _ := c.lockWaits.Load(name)
	seen, waiting := stored.(lockWait)
	return seen, waiting
}

// LockRefusal is the error for giving up on a lock that this process waits for, and nil if it waits for none of that name.
func (c *Client) LockRefusal(name string) error {
	seen, waiting := c.lockWait(name)
	if !waiting {
		return nil
	}
	return &anaplan.Refusal{
		Kind: anaplan.ErrUnavailable, Summary: "Another run holds the lock",
		Reason: fmt.Sprintf("The lock %q (%s) is held by %s. This run waited %s for it, and sent nothing that needs it.",
			name, seen.path, seen.holder, time.Since(seen.started).Round(time.Second)),
		Remedy: "That process is the provider of another Terraform run or alias. Let that run finish, resume it if it is suspended, " +
			"or end it; then run again. The lock ends with the process, so do not delete the file.",
	}
}

// readHolder is zero in the moment between taking a lock and naming its holder.
func readHolder(path string) (holder lockHolder) {
	content, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(content, &holder) != nil {
		return lockHolder{}
	}
	return holder
}

// tryLock reports whether the caller may go on. A file system without locks must not stop an apply.
func tryLock(ctx context.Context, file *flock.Flock) bool {
	locked, err := file.TryLock()
	if err != nil {
		slog.WarnContext(ctx, "This run is not locked against other runs or aliases", "error", err.Error())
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
