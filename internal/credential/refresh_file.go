package credential

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockWait   = 5 * time.Minute
	lockPoll   = 20 * time.Millisecond
	maxLinks   = 40
	ownerOnly  = 0o600
	loginAgain = "`terraform-provider-anaplan login` gets a new token"
)

// TokenFile is a refresh token in a file that several processes may share. Beside it stand
// NAME.lock and, during a write, NAME.new.
type TokenFile struct{ path string }

// OpenTokenFile checks that the file holds a token.
func OpenTokenFile(path string) (*TokenFile, error) {
	if _, err := readToken(path); err != nil {
		return nil, err
	}
	return &TokenFile{ExpandHome(path)}, nil
}

// Exchange implements transport.RefreshTokenStore.
func (f *TokenFile) Exchange(ctx context.Context, redeem func(current string) (string, error)) error {
	return withLock(ctx, f.path, func(path string) error {
		current, err := latestToken(path)
		if err != nil {
			return fmt.Errorf("the refresh token file cannot be used: %w", err)
		}
		// Redeeming may spend the token, so first check that the new token can be saved.
		if err := replace(path, current); err != nil {
			return notWritable(path, err)
		}
		next, redeemErr := redeem(current)
		if next == "" || next == current {
			return redeemErr
		}
		if err := replace(path, next); err != nil {
			return fmt.Errorf("the refresh token was rotated, but the new token could not be saved to %s (%w); if the next run cannot sign in, %s", path, err, loginAgain)
		}
		return redeemErr
	})
}

// CreateTokenFile saves the token that obtain returns, in place of any that was there. It calls
// obtain only once the directory has proved writable.
func CreateTokenFile(ctx context.Context, path string, obtain func() (string, error)) error {
	path = ExpandHome(path)
	if info, err := os.Stat(path); err == nil {
		if _, err := readToken(path); err != nil && (info.IsDir() || info.Size() > int64(len("\r\n"))) {
			return fmt.Errorf("%s exists and is not a token file, so it is left alone; choose another path", path)
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return notWritable(path, err)
	}
	// The lock is not held while a person approves, which would stall every run meanwhile.
	if err := withLock(ctx, path, checkWritable); err != nil {
		return err
	}
	token, err := obtain()
	if err != nil {
		return err
	}
	return withLock(context.WithoutCancel(ctx), path, func(path string) error { return replace(path, token) })
}

func checkWritable(path string) error {
	probe, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path))
	if err != nil {
		return notWritable(path, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// withLock runs do on the file that path finally points to, so that links survive a
// replacement and all names of one file share a lock.
func withLock(ctx context.Context, path string, do func(target string) error) error {
	target := followLinks(path)
	if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() {
		return notWritable(path, errors.New("not a regular file"))
	}
	// The lock has its own file, because the token's is replaced.
	lock := flock.New(target+".lock", flock.SetPermissions(ownerOnly))
	ctx, cancel := context.WithTimeout(ctx, lockWait)
	defer cancel()
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		if ctx.Err() != nil {
			return fmt.Errorf("stopped waiting for another run to release %s: %w", lock.Path(), err)
		}
		return notWritable(target, err)
	}
	defer func() { _ = lock.Unlock() }()
	return do(target)
}

// followLinks also follows a link whose target does not exist yet.
func followLinks(path string) string {
	for range maxLinks {
		if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(dir, filepath.Base(path))
		}
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(path), target)
		}
		path = target
	}
	return path
}

func notWritable(path string, err error) error {
	return fmt.Errorf("the refresh token file %s cannot be replaced (%w), so a rotated token would be lost and none was requested; "+
		"keep the file in a writable directory, or give a token that does not rotate in oauth_refresh_token", path, err)
}

func readToken(path string) (string, error) {
	data, err := ReadFile(path)
	if err != nil {
		return "", err
	}
	token, err := Token(decodeText(data))
	if err != nil {
		return "", fmt.Errorf("%s holds no refresh token: %w (%s)", path, err, loginAgain)
	}
	return token, nil
}

func tempPath(path string) string { return path + ".new" }

// latestToken first finishes the replacement of a run that crashed after it had written NAME.new,
// unless someone has put a newer token in place since.
func latestToken(path string) (string, error) {
	temp, tempErr := os.Lstat(tempPath(path))
	file, fileErr := os.Stat(path)
	if tempErr == nil && fileErr == nil && temp.Mode().IsRegular() && !temp.ModTime().Before(file.ModTime()) {
		if data, err := ReadFile(tempPath(path)); err == nil && bytes.HasSuffix(data, []byte("\n")) {
			if err := os.Rename(tempPath(path), path); err != nil {
				return "", notWritable(path, err)
			}
		}
	}
	return readToken(path)
}

// replace leaves either the old token or the new one at path, whenever it is interrupted.
func replace(path, token string) error {
	if err := os.Remove(tempPath(path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	temp, err := os.OpenFile(tempPath(path), os.O_WRONLY|os.O_CREATE|os.O_EXCL, ownerOnly)
	if err != nil {
		return err
	}
	_, err = temp.WriteString(token + "\n")
	if err := errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	if err := os.Rename(temp.Name(), path); err != nil {
		return err
	}
	// Windows cannot sync a directory, and the rename has been done either way.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}
