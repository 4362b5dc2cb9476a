package review

import (
	"bufio"
	"context"
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"
)

// browser drives one tab of headless Chromium through its DevTools pipe.
type browser struct {
	t        *testing.T
	commands *os.File
	answers  *bufio.Reader
	session  string
	lastID   int
	// events counts what the tab has reported, by method.
	events map[string]int
}

func findChromium(t *testing.T) string {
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

func startBrowser(t *testing.T) *browser {
	path := findChromium(t)
	// Not t.TempDir: a helper process may write to the profile just after the browser has gone.
	profile := must(os.MkdirTemp("", "chromium")) //nolint:usetesting // As above.
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	theirCommands, commands, err := os.Pipe()
	must(0, err)
	answers, theirAnswers, err := os.Pipe()
	must(0, err)

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	cmd := exec.CommandContext(ctx, path, flags...)
	cmd.ExtraFiles = []*os.File{theirCommands, theirAnswers}
	must(0, cmd.Start())
	must(0, theirCommands.Close())
	must(0, theirAnswers.Close())
	t.Cleanup(func() {
		_ = commands.Close() // Chromium leaves when its pipe closes.
		_ = cmd.Wait()
		_ = answers.Close()
		_ = os.RemoveAll(profile)
		cancel()
	})

	b := &browser{t: t, commands: commands, answers: bufio.NewReader(answers), events: map[string]int{}}
	target := b.call("Target.createTarget", params{"url": "about:blank"}).TargetID
	b.session = b.call("Target.attachToTarget", params{"targetId": target, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", params{})
	}
	return b
}

type params map[string]any

type browserResult struct {
	TargetID, SessionID string
	Data                []byte
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

type browserMessage struct {
	ID     int
	Method string
	Result browserResult
	Error  json.RawMessage
}

func (b *browser) read() (message browserMessage) {
	b.t.Helper()
	data, err := b.answers.ReadBytes(0)
	if err != nil {
		b.t.Fatalf("Chromium stopped answering: %v", err)
	}
	must(0, json.Unmarshal(data[:len(data)-1], &message))
	b.events[message.Method]++
	return message
}

func (b *browser) call(method string, arguments params) browserResult {
	b.t.Helper()
	b.lastID++
	command := params{"id": b.lastID, "method": method, "params": arguments}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	must(b.commands.Write(append(must(json.Marshal(command)), 0)))
	for {
		if message := b.read(); message.ID == b.lastID {
			if message.Error != nil || message.Result.ExceptionDetails != nil {
				b.t.Fatalf("%s %v: %s%s", method, arguments, message.Error, message.Result.ExceptionDetails)
			}
			return message.Result
		}
	}
}

func (b *browser) open(r *Review) {
	address := url.URL{Scheme: "file", Path: writeFile(b.t, "review.html", must(r.HTML()))}
	clear(b.events)
	b.call("Page.navigate", params{"url": address.String()})
	for b.events["Page.loadEventFired"] == 0 {
		b.read()
	}
}

// eval gives the value of a JavaScript expression as text.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	return b.call("Runtime.evaluate", params{"expression": "String(" + expression + ")"}).Result.Value
}

func (b *browser) text(selector string) string {
	return b.eval(`[...document.querySelectorAll("` + selector + `")].filter(e => e.checkVisibility()).map(e => e.textContent).join("|")`)
}

func (b *browser) click(selector string) {
	b.eval(`document.querySelector("` + selector + `").click()`)
}

func (b *browser) choose(id, value string) {
	b.eval(`Object.assign(document.getElementById("` + id + `"), {value: "` + value + `"}).dispatchEvent(new Event("input", {bubbles: true}))`)
}
