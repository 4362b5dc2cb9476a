package transport

import (
	"bytes"
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"terraform-provider-anaplan/internal/anaplan"
)

const (
	// fingerprintBytes tells one run's secrets apart, yet one guess in 65,536 matches, so a match confirms no guess.
	fingerprintBytes      = 2
	fingerprintIterations = 600_000
	// maxWrongPasswords is how many different ones a run sends for one account, which a third might lock.
	maxWrongPasswords = 2
	rejectionsExt     = ".rejected"
	rejectionsMaxAge  = 24 * time.Hour
)

// terraformRun names the Terraform process that started this one, as it starts each alias for plan and again for apply.
// It is empty for a command, or a provider under a debugger, whose parent outlives a run.
var terraformRun = sync.OnceValue(func() string {
	if os.Getenv("TF_PLUGIN_MAGIC_COOKIE") == "" {
		return ""
	}
	// Process IDs are used again, so the ID alone could refuse a later run.
	started, err := processStart(os.Getppid())
	if err != nil {
		slog.Warn("Aliases cannot tell each other of a rejected credential", "error", err.Error())
		return ""
	}
	return fmt.Sprintf("%d/%s", os.Getppid(), started)
})

// rejections are the secrets that Anaplan has rejected for one account in one run.
type rejections struct {
	Salt     string      `json:"salt"`
	Rejected []rejection `json:"rejected"`
}

type rejection struct {
	Fingerprint []byte `json:"fingerprint"`
	Status      int    `json:"status"`
}

func (r *rejections) fingerprint(secret string) ([]byte, error) {
	key, err := pbkdf2.Key(sha256.New, secret, []byte(r.Salt), fingerprintIterations, sha256.Size)
	if err != nil {
		return nil, err
	}
	return key[:fingerprintBytes], nil
}

// unlessRejected calls present, which sends the secret in request r, unless a process of this run has had it rejected.
// The processes take turns, so that each knows how the one before fared.
func (c *Client) unlessRejected(ctx context.Context, r Request, account, secret string, present func() error) error {
	if terraformRun() == "" {
		return present()
	}
	name := fmt.Sprintf("%s sign-in %s of run %s", c.config.Credentials.Method(), account, terraformRun())
	path := c.sharedFile(ctx, name)
	if path == "" {
		return present()
	}
	unlock, err := c.LockFile(ctx, name, Wait{For: "another alias to sign in", LogAfter: 20, Pause: func(int) time.Duration { return c.Backoff(0) }})
	if err != nil {
		return err
	}
	defer unlock()

	path += rejectionsExt
	removeOldRejections(filepath.Dir(path))
	known := readRejections(path)
	if err := c.checkNotRejected(known, r, secret); err != nil {
		return err
	}
	err = present()
	if c.rejectsCredential(err) {
		if err := known.add(path, secret, anaplan.StatusOf(err)); err != nil {
			slog.WarnContext(ctx, "Other aliases may try the rejected credential again", "error", err.Error())
		}
	}
	return err
}

func (c *Client) rejectsCredential(err error) bool {
	if _, _, readyMade := c.readyMade(); readyMade {
		return rejectsToken(err)
	}
	return rejectsSignIn(err)
}

func rejectsSignIn(err error) bool {
	return anaplan.HasStatus(err, http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusLocked)
}

// checkNotRejected gives the answer that Anaplan gave before, so that each alias explains it alike.
func (c *Client) checkNotRejected(known rejections, r Request, secret string) error {
	if len(known.Rejected) == 0 {
		return nil
	}
	fingerprint, err := known.fingerprint(secret)
	if err != nil {
		return err
	}
	answer := func(earlier rejection, message string) error {
		return &anaplan.APIError{Method: r.Method, Path: r.EscapedPath(), Status: earlier.Status, Message: message}
	}
	for _, earlier := range known.Rejected {
		if bytes.Equal(earlier.Fingerprint, fingerprint) {
			return answer(earlier, "not sent again: this run has already had this answer for the same credential")
		}
	}
	if _, isPassword := c.config.Credentials.(Password); isPassword && len(known.Rejected) >= maxWrongPasswords {
		return answer(known.Rejected[0], "this password was not sent: this run has already had this answer for two other passwords of the same user")
	}
	return nil
}

func readRejections(path string) (known rejections) {
	content, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(content, &known) != nil {
		return rejections{Salt: rand.Text()}
	}
	return known
}

func (r *rejections) add(path, secret string, status int) error {
	fingerprint, hashErr := r.fingerprint(secret)
	r.Rejected = append(r.Rejected, rejection{fingerprint, status})
	content, err := json.Marshal(r)
	if err := errors.Join(hashErr, err); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o600)
}

// removeOldRejections tidies up after earlier runs, since no process knows that it is its run's last.
func removeOldRejections(dir string) {
	entries, _ := os.ReadDir(dir) // What stays behind is never read again.
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), rejectionsExt) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > rejectionsMaxAge {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
