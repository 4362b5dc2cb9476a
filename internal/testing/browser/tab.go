package browser

import (
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
)

// Tab is one open page. A script error, blocked content or a request for anything but the page fails its test.
type Tab struct {
	t                        testing.TB
	browser                  *Browser
	context, target, session string
	address                  string
}

// NewTab opens an empty tab of 1280 by 800 pixels that shares no storage with any other.
func (b *Browser) NewTab(t testing.TB) *Tab {
	t.Helper()
	context := b.call(t, "", "Target.createBrowserContext", nil).BrowserContextID
	t.Cleanup(func() { b.call(t, "", "Target.disposeBrowserContext", params{"browserContextId": context}) })
	return b.newTab(t, context)
}

// Duplicate opens the same page in a second tab that shares this one's storage.
func (tab *Tab) Duplicate() *Tab {
	tab.t.Helper()
	other := tab.browser.newTab(tab.t, tab.context)
	other.navigate(tab.address)
	return other
}

func (b *Browser) newTab(t testing.TB, context string) *Tab {
	t.Helper()
	tab := &Tab{t: t, browser: b, context: context}
	tab.target = b.call(t, "", "Target.createTarget", params{"url": "about:blank", "browserContextId": context}).TargetID
	tab.session = b.call(t, "", "Target.attachToTarget", params{"targetId": tab.target, "flatten": true}).SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		tab.call(domain+".enable", nil)
	}
	tab.call("Emulation.setFocusEmulationEnabled", params{"enabled": true})
	tab.Resize(1280, 800)
	t.Cleanup(tab.reportFaults)
	return tab
}

func (tab *Tab) reportFaults() {
	for _, event := range tab.browser.events {
		if event.SessionID != tab.session {
			continue
		}
		switch event.Method {
		case "Runtime.exceptionThrown", "Log.entryAdded":
			// Chromium's own notes, such as on autofocus, come or not by timing.
			var logged struct{ Entry struct{ Level string } }
			if check(tab.t, json.Unmarshal(event.Params, &logged)); logged.Entry.Level != "info" {
				tab.t.Errorf("the page reported %s", event.Params)
			}
		case "Network.requestWillBeSent":
			var request struct{ Type string }
			if check(tab.t, json.Unmarshal(event.Params, &request)); request.Type != "Document" {
				tab.t.Errorf("the page requested %s", event.Params)
			}
		}
	}
}

func (tab *Tab) call(method string, arguments params) result {
	tab.t.Helper()
	return tab.browser.call(tab.t, tab.session, method, arguments)
}

// BeforeLoad runs a script before those of each page that the tab loads.
func (tab *Tab) BeforeLoad(script string) {
	tab.t.Helper()
	tab.call("Page.addScriptToEvaluateOnNewDocument", params{"source": script})
}

// Open loads a file.
func (tab *Tab) Open(path string) {
	tab.t.Helper()
	path, err := filepath.Abs(path)
	check(tab.t, err)
	tab.navigate((&url.URL{Scheme: "file", Path: path}).String())
}

func (tab *Tab) navigate(address string) {
	tab.t.Helper()
	tab.address = address
	tab.call("Page.navigate", params{"url": address})
	tab.waitForLoad()
}

// waitForLoad passes over the load of the empty page with which a tab starts.
func (tab *Tab) waitForLoad() {
	tab.t.Helper()
	for loaded := false; !loaded; {
		tab.browser.wait(tab.t, tab.session, "Page.loadEventFired")
		loaded = tab.Eval(`location.protocol + document.readyState + (window.unloading ?? "")`) == "file:complete"
	}
}

// Reload loads the page again.
func (tab *Tab) Reload() {
	tab.t.Helper()
	tab.Eval("window.unloading = true")
	tab.call("Page.reload", nil)
	tab.waitForLoad()
}

// Resize sets the size of the window, in CSS pixels.
func (tab *Tab) Resize(width, height int) {
	tab.t.Helper()
	tab.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500})
}

// Eval gives the value of a JavaScript expression as text. It waits for a promise.
func (tab *Tab) Eval(expression string) string {
	tab.t.Helper()
	return tab.call("Runtime.evaluate", params{"expression": "Promise.resolve(" + expression + ").then(String)", "awaitPromise": true}).Result.Value
}

func (tab *Tab) quote(text string) string {
	quoted, err := json.Marshal(text)
	check(tab.t, err)
	return string(quoted)
}

// Text joins with "|" the text of the visible elements that match.
func (tab *Tab) Text(selector string) string {
	tab.t.Helper()
	return tab.Eval(`[...document.querySelectorAll(` + tab.quote(selector) + `)].filter(e => e.checkVisibility() && e.textContent).map(e => e.textContent).join("|")`)
}

// Click presses the mouse on the first element that matches. The test fails if the element is hidden or covered.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	var x, y float64
	place := tab.Eval(`(e => {
		if (!e) return "there is none";
		e.scrollIntoView({block: "center", inline: "nearest"});
		const box = e.getClientRects()[0];
		if (!box) return "it is hidden";
		const x = box.x + box.width / 2, y = box.y + box.height / 2;
		return e.contains(document.elementFromPoint(x, y)) ? x + " " + y : "it is covered";
	})(document.querySelector(` + tab.quote(selector) + `))`)
	if _, err := fmt.Sscan(place, &x, &y); err != nil {
		tab.t.Fatalf("cannot click %s: %s", selector, place)
	}
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		tab.call("Input.dispatchMouseEvent", params{"type": event, "x": x, "y": y, "button": "left", "clickCount": 1})
	}
}

// Choose sets the value of a field or a select.
func (tab *Tab) Choose(id, value string) {
	tab.t.Helper()
	got := tab.Eval(`(e => (e.value = ` + tab.quote(value) + `, e.dispatchEvent(new Event("input", {bubbles: true})), e.value))(document.getElementById(` + tab.quote(id) + `))`)
	if got != value {
		tab.t.Fatalf("#%s does not take the value %q", id, value)
	}
}

// Type enters text where the focus is.
func (tab *Tab) Type(text string) {
	tab.t.Helper()
	tab.call("Input.insertText", params{"text": text})
}

// Press presses keys in turn: "k", "Enter", "Control+z".
func (tab *Tab) Press(keys ...string) {
	tab.t.Helper()
	codes := map[string]int{"Tab": 9, "Enter": 13, "Escape": 27, "ArrowUp": 38, "ArrowDown": 40}
	for _, key := range keys {
		key, control := strings.CutPrefix(key, "Control+")
		event := params{"type": "keyDown", "key": key, "windowsVirtualKeyCode": codes[key]}
		switch {
		case control:
			event["modifiers"] = 2
		case key == "Enter":
			event["text"] = "\r"
		case len(key) == 1:
			event["text"] = key
		}
		tab.call("Input.dispatchKeyEvent", event)
		event["type"] = "keyUp"
		tab.call("Input.dispatchKeyEvent", event)
	}
}

// Download runs start, waits for the file that the page then offers, and returns its path.
func (tab *Tab) Download(start func()) string {
	tab.t.Helper()
	dir := tab.t.TempDir()
	tab.browser.call(tab.t, "", "Browser.setDownloadBehavior",
		params{"behavior": "allowAndName", "browserContextId": tab.context, "downloadPath": dir, "eventsEnabled": true})
	start()
	var begun, progress struct{ GUID, State string }
	check(tab.t, json.Unmarshal(tab.browser.wait(tab.t, "", "Browser.downloadWillBegin"), &begun))
	for progress.GUID != begun.GUID || progress.State == "inProgress" {
		check(tab.t, json.Unmarshal(tab.browser.wait(tab.t, "", "Browser.downloadProgress"), &progress))
	}
	if progress.State != "completed" {
		tab.t.Fatalf("the download was %s", progress.State)
	}
	return filepath.Join(dir, begun.GUID)
}

// PDF prints the page.
func (tab *Tab) PDF() []byte {
	tab.t.Helper()
	return tab.call("Page.printToPDF", nil).Data
}
