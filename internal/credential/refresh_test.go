package credential

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func tokenFile(t *testing.T, content string) string {
	t.Helper()
	return write(t, filepath.Join(t.TempDir(), "token"), content)
}

func expectContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %q (%v), want %q", got, err, want)
	}
}

func exchange(ctx context.Context, path string, redeem func(string) (string, error)) error {
	store, err := OpenTokenFile(path)
	if err != nil {
		return err
	}
	return store.Exchange(ctx, redeem)
}

func rotate(current string) (string, error) { return current + "+", nil }

func mustRotate(t *testing.T, path string) {
	t.Helper()
	if err := exchange(t.Context(), path, rotate); err != nil {
		t.Fatal(err)
	}
}

func TestRefreshToken_TokensAreReadWithoutWhatSurroundsThem(t *testing.T) {
	t.Parallel()
	for _, content := range []string{"abc", "abc\r\n", "\ufeff abc\n\n", `"abc"` + "\n", "Bearer abc", "\xff\xfea\x00b\x00c\x00\r\x00\n\x00"} {
		path := tokenFile(t, content)
		mustRotate(t, path)
		expectContent(t, path, "abc+\n")
	}
	for _, content := range []string{"", "\n", "hush\nhush", `{"refresh_token":"hush"}`} {
		if _, err := OpenTokenFile(tokenFile(t, content)); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v", content, err)
		}
	}
}

func TestRefreshToken_RotationKeepsLinksAndMakesTheFilePrivate(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no file modes")
	}
	target, link := tokenFile(t, "t"), filepath.Join(t.TempDir(), "link")
	relative, _ := filepath.Rel(filepath.Dir(link), target)
	if err := os.Symlink(relative, link); err != nil {
		t.Fatal(err)
	}
	mustRotate(t, link)
	expectContent(t, target, "t+\n")
	if _, err := os.Readlink(link); err != nil {
		t.Errorf("the link was replaced: %v", err)
	}
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v, want mode 0600", info, err)
	}
}

func TestRefreshToken_ConcurrentExchangesNeverSpendATokenTwice(t *testing.T) {
	t.Parallel()
	path := tokenFile(t, "t")
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if err := exchange(t.Context(), path, rotate); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	expectContent(t, path, "t++++++++\n")
}

func TestRefreshToken_WaitingForTheLockStopsOnCancel(t *testing.T) {
	t.Parallel()
	path := tokenFile(t, "t")
	err := exchange(t.Context(), path, func(string) (string, error) {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		return "", exchange(ctx, path, rotate)
	})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	expectContent(t, path, "t\n")
}

func TestRefreshToken_TokenIsNotSpentWhenItsSuccessorCannotBeKept(t *testing.T) {
	t.Parallel()
	path := tokenFile(t, "t")
	// Unlike a read-only directory, this stops root too.
	if err := os.MkdirAll(filepath.Join(tempPath(path), "in the way"), 0o700); err != nil {
		t.Fatal(err)
	}
	err := exchange(t.Context(), path, func(string) (string, error) {
		t.Error("the token was spent")
		return "", nil
	})
	if err == nil || !strings.Contains(err.Error(), "writable directory") {
		t.Errorf("got %v", err)
	}
	expectContent(t, path, "t")
}

func TestRefreshToken_FailedExchangeKeepsWhicheverTokenIsLive(t *testing.T) {
	t.Parallel()
	failure := errors.New("refused")
	for next, want := range map[string]string{"": "t\n", "successor": "successor\n"} {
		path := tokenFile(t, "t")
		if err := exchange(t.Context(), path, func(string) (string, error) { return next, failure }); !errors.Is(err, failure) {
			t.Errorf("got %v", err)
		}
		expectContent(t, path, want)
	}
}

func TestRefreshToken_CrashDuringTheWriteLosesNothing(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		temp, want string
		age        time.Duration
	}{
		"before the rename":        {"successor\n", "successor+\n", 0},
		"with the draft half done": {"succ", "t+\n", 0},
		"then a token put by hand": {"successor\n", "t+\n", time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			path := tokenFile(t, "t\n")
			if err := os.Chtimes(write(t, tempPath(path), c.temp), time.Time{}, time.Now().Add(-c.age)); err != nil {
				t.Fatal(err)
			}
			mustRotate(t, path)
			expectContent(t, path, c.want)
		})
	}
}

func TestRefreshToken_NewTokenNeverOverwritesAnotherKindOfFile(t *testing.T) {
	t.Parallel()
	obtain := func() (string, error) { return "fresh", nil }
	for _, path := range []string{filepath.Join(t.TempDir(), "new", "token"), tokenFile(t, "old\n"), tokenFile(t, "")} {
		if err := CreateTokenFile(t.Context(), path, obtain); err != nil {
			t.Error(err)
		}
		expectContent(t, path, "fresh\n")
	}
	notes := tokenFile(t, "my notes\n")
	if err := CreateTokenFile(t.Context(), notes, obtain); err == nil {
		t.Error("no error")
	}
	expectContent(t, notes, "my notes\n")
}
