// Package browser drives headless Chromium for tests of the access review's page.
package browser

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"
)

// Browser is one Chromium process, driven through its DevTools pipe. It is not safe for concurrent use.
type Browser struct {
	commands *os.File
	answers  *bufio.Reader
	lastID   int
	// events has what was reported and not yet waited for, in order.
	events []message
}

type params map[string]any

type message struct {
	ID                    int
	Method, SessionID     string
	Params, Result, Error json.RawMessage
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func findChromium(t testing.TB) string {
	if runtime.GOOS == "windows" {
		t.Skip("the DevTools pipe needs Unix file descriptors")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("no chromium, chromium-browser or google-chrome on PATH")
	return ""
}

// Start runs Chromium, unable to resolve any host, until the test ends. It skips the test if none is installed.
func Start(t testing.TB) *Browser {
	t.Helper()
	path := findChromium(t)
	// Not t.TempDir: a child process may write to the profile just after the browser has gone.
	profile, err := os.MkdirTemp("", "chromium") //nolint:usetesting // As above.
	check(t, err)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	theirCommands, commands, err := os.Pipe()
	check(t, err)
	answers, theirAnswers, err := os.Pipe()
	check(t, err)

	// Killing the browser ends any wait for an event that never comes.
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	cmd := exec.CommandContext(ctx, path, flags...) //nolint:gosec // Chromium from PATH, with fixed flags.
	cmd.ExtraFiles = []*os.File{theirCommands, theirAnswers}
	check(t, cmd.Start())
	check(t, theirCommands.Close())
	check(t, theirAnswers.Close())
	t.Cleanup(func() {
		_ = commands.Close() // Chromium leaves when its pipe closes.
		_ = cmd.Wait()
		_ = answers.Close()
		_ = os.RemoveAll(profile)
		cancel()
	})
	return &Browser{commands: commands, answers: bufio.NewReader(answers)}
}

func (b *Browser) read(t testing.TB) (m message) {
	t.Helper()
	data, err := b.answers.ReadBytes(0)
	if err != nil {
		t.Fatalf("Chromium stopped answering: %v", err)
	}
	check(t, json.Unmarshal(data[:len(data)-1], &m))
	if m.Method != "" {
		b.events = append(b.events, m)
	}
	return m
}

type result struct {
	TargetID, SessionID, BrowserContextID string
	Data                                  []byte
	Result                                struct{ Value string }
	ExceptionDetails                      json.RawMessage
}

// call sends a command to a tab, or to the browser itself if session is empty.
func (b *Browser) call(t testing.TB, session, method string, arguments params) (r result) {
	t.Helper()
	b.lastID++
	command, err := json.Marshal(struct {
		ID        int    `json:"id"`
		SessionID string `json:"sessionId,omitempty"`
		Method    string `json:"method"`
		Params    params `json:"params,omitempty"`
	}{b.lastID, session, method, arguments})
	check(t, err)
	_, err = b.commands.Write(append(command, 0))
	check(t, err)
	answer := b.read(t)
	for answer.ID != b.lastID {
		answer = b.read(t)
	}
	if answer.Error == nil {
		check(t, json.Unmarshal(answer.Result, &r))
	}
	if answer.Error != nil || r.ExceptionDetails != nil {
		t.Fatalf("%s %v: %s%s", method, arguments, answer.Error, r.ExceptionDetails)
	}
	return r
}

// wait takes the oldest event of that name, reading on until there is one.
func (b *Browser) wait(t testing.TB, session, method string) json.RawMessage {
	t.Helper()
	for i := 0; ; i++ {
		for i == len(b.events) {
			b.read(t)
		}
		if event := b.events[i]; event.SessionID == session && event.Method == method {
			b.events = append(b.events[:i], b.events[i+1:]...)
			return event.Params
		}
	}
}
