// Package browser drives headless Chromium in tests. It waits for what a page shows, never for a time.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// patience bounds a wait, so that a page that never shows something fails rather than hangs.
const patience = 3 * time.Minute

// Tab is a tab of Chromium, with the test to which it reports.
type Tab struct {
	*testing.T
	ctx context.Context
}

// Start starts Chromium. Without one it skips the test, unless PROVQ_REQUIRE_TOOLS is set.
func Start(t *testing.T) Tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program(t)), chromedp.WindowSize(1280, 900),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(patience))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	t.Cleanup(stopBrowser)
	t.Cleanup(stopTab)
	return Tab{t, ctx}
}

func program(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("PROVQ_REQUIRE_TOOLS") != "" {
		t.Fatal("Chromium is not installed")
	}
	t.Skip("Chromium is not installed")
	return ""
}

// For returns the same tab for a subtest.
func (b Tab) For(t *testing.T) Tab { return Tab{t, b.ctx} }

// Do runs steps.
func (b Tab) Do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// Evaluate returns the value of a script.
func Evaluate[T any](b Tab, script string) T {
	b.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		b.Fatal(err)
	}
	return result
}

// Open goes to an address.
func (b Tab) Open(address string) {
	b.Helper()
	b.Do(chromedp.Navigate(address))
}

// Reload loads the page again.
func (b Tab) Reload() {
	b.Helper()
	b.Do(chromedp.Reload())
}

// Back goes back within the page.
func (b Tab) Back() {
	b.Helper()
	Evaluate[bool](b, "history.back(), true")
}

// Text returns what an element shows, or "" if there is none in sight.
func (b Tab) Text(selector string) string {
	b.Helper()
	return Evaluate[string](b, fmt.Sprintf(`{ const e = document.querySelector(%q); e?.checkVisibility() ? e.textContent : "" }`, selector))
}

// Await waits until an element shows all of some texts.
func (b Tab) Await(selector string, texts ...string) {
	b.Helper()
	const interval = 20 * time.Millisecond
	for start := time.Now(); ; time.Sleep(interval) {
		shown := b.Text(selector)
		if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(shown, text) }) {
			return
		}
		if time.Since(start) > patience {
			b.Screenshot("failure")
			b.Fatalf("%s shows %q, want %q", selector, shown, texts)
		}
	}
}

// Click clicks an element as a user does. It takes one step in the page, so nothing can move in between.
func (b Tab) Click(selector string) {
	b.Helper()
	Evaluate[bool](b, fmt.Sprintf(`{ const e = document.querySelector(%q); e.closest("button, [tabindex]")?.focus(); e.click(); true }`, selector))
}

// Focus gives an element the keyboard.
func (b Tab) Focus(selector string) {
	b.Helper()
	Evaluate[bool](b, fmt.Sprintf(`document.querySelector(%q).focus(), true`, selector))
}

// Fill replaces the text of a field.
func (b Tab) Fill(selector, text string) {
	b.Helper()
	b.set(selector, text, "input")
}

// Choose picks the option of a list that has a value.
func (b Tab) Choose(selector, value string) {
	b.Helper()
	b.set(selector, value, "change")
}

func (b Tab) set(selector, value, event string) {
	b.Helper()
	Evaluate[bool](b, fmt.Sprintf(`{ const e = document.querySelector(%q); e.value = %q; e.dispatchEvent(new Event(%q)) }`, selector, value, event))
}

// Press types texts and keys.
func (b Tab) Press(keys ...string) {
	b.Helper()
	b.Do(chromedp.KeyEvent(strings.Join(keys, "")))
}

// Screenshot saves a picture of the page among the test's artifacts, which go test -artifacts keeps.
func (b Tab) Screenshot(name string) {
	b.Helper()
	picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(filepath.Join(b.ArtifactDir(), name+".png"), picture, 0o600)
	}
	if err != nil {
		b.Fatal(err)
	}
}
