package transport

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"sync"
)

// CacheDirVariable names the environment variable that replaces the provider's folder in the user's cache directory.
const CacheDirVariable = "ANAPLAN_CACHE_DIR"

const cacheDirName = "terraform-provider-anaplan"

// cacheDir is where the processes of one user meet. TMPDIR is a last resort, since it differs between shells and jobs.
type cacheDir struct {
	once sync.Once
	path string
}

// sharedFile is the path, without extension, that stands for name in this tenant. It is empty where no directory can be written.
func (c *Client) sharedFile(ctx context.Context, name string) string {
	c.cacheDir.once.Do(func() { c.cacheDir.path = findCacheDir(ctx) })
	if c.cacheDir.path == "" {
		return ""
	}
	key := sha256.Sum256([]byte(c.BaseURL() + " " + name))
	return filepath.Join(c.cacheDir.path, fmt.Sprintf("%x", key[:12]))
}

func findCacheDir(ctx context.Context) string {
	dir, err := preferredCacheDir()
	if err == nil {
		if err = makeWritable(dir); err == nil {
			return dir
		}
	}
	dir = filepath.Join(os.TempDir(), fmt.Sprintf("%s-%d", cacheDirName, os.Getuid()))
	if tempErr := makePrivate(dir); tempErr != nil {
		slog.WarnContext(ctx, "No directory can hold lock files, so this run is not locked against other runs or aliases", "error", errors.Join(err, tempErr).Error())
		return ""
	}
	slog.WarnContext(ctx, "There is no cache directory, so locks hold only between runs with the same temporary directory", "directory", dir, "error", err.Error())
	return dir
}

func preferredCacheDir() (string, error) {
	if dir := os.Getenv(CacheDirVariable); dir != "" {
		return dir, nil
	}
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, cacheDirName), err
}

func makeWritable(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	probe, err := os.CreateTemp(dir, "probe")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// makePrivate refuses a directory that another user may have put in a shared place.
func makePrivate(dir string) error {
	if info, err := os.Lstat(dir); err == nil && (!info.IsDir() || runtime.GOOS != "windows" && info.Mode().Perm() != 0o700) {
		return fmt.Errorf("%s is not a private directory", dir)
	}
	return makeWritable(dir)
}
