package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/provq/provq/internal/answer"
)

// browser is a tab of headless Chromium.
type browser struct {
	*testing.T
	ctx context.Context
}

func startBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(tool(t, "chromium", "chromium-browser", "google-chrome")), chromedp.WindowSize(1400, 1000),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { stopTab(); stopBrowser(); stop() })
	return ctx
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func evaluate[T any](b browser, script string) T {
	b.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		b.Fatal(err)
	}
	return result
}

func (b browser) open(name, content string) {
	b.Helper()
	path := filepath.Join(b.ArtifactDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		b.Fatal(err)
	}
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 0, 0),
		chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()))
}

// point moves the mouse to the middle of an element.
func (b browser) point(selector string) {
	b.Helper()
	at := evaluate[[]float64](b, fmt.Sprintf(`{ const r = document.querySelector(%q).getBoundingClientRect(); [r.x + r.width/2, r.y + r.height/2] }`, selector))
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, at[0], at[1]))
}

// wantLit compares what is lit, named by the headings of its row and column, and its letters.
func (b browser) wantLit(want string) {
	b.Helper()
	got := evaluate[string](b, `[...document.querySelectorAll("[data-lit]")].map((e) => {
		const letters = [...e.querySelectorAll(":scope > .badges > *")].map((b) => b.dataset.letter).join("");
		if (e.cellIndex === undefined) return (e.matches("p") ? "table" : e.textContent) + ":" + letters;
		const column = e.closest("table").rows[0].cells[e.cellIndex].textContent;
		return e.parentElement.cells[0].textContent + (column && "." + column) + ":" + letters;
	}).join(" ")`)
	if got != want {
		b.Errorf("lit: %s\nwant: %s", got, want)
	}
}

func outputCell(row, column int) string {
	return fmt.Sprintf("#outputs tbody tr:nth-child(%d) td:nth-of-type(%d)", row, column)
}

func TestBrowser(t *testing.T) {
	t.Parallel()
	ctx := startBrowser(t)
	for name, test := range map[string]func(browser){
		"pointing": testPointing, "keyboard": testKeyboard, "large input": testLargeInput,
		"hostile text": testHostileHTML, "svg": testSVGDoesNotOverlap,
	} {
		t.Run(name, func(t *testing.T) { test(browser{t, ctx}) })
	}
}

func testPointing(b browser) {
	b.open("q1.html", written(b.T, q1(threeModels...), Options{Format: "html"}))
	b.wantLit("")
	b.point(outputCell(2, 3))
	b.wantLit("R[2]:H S[3]:DH S[3].D:WD")
	b.point("#outputs .whole")
	b.wantLit("R:D R[1]:D R[1].C:D R[2]:D R[2].C:D R[3]:D R[3].C:D S:D S[1]:D S[1].C:D S[2]:D S[2].C:D S[3]:D S[3].C:D")
	b.point(`[data-input="1 1 2"]`)
	b.wantLit("1.D:WD 1.how:H 2.D:WD 2.how:H")
	b.point(`[data-input="0 2 2"]`)
	b.wantLit("table:D")
	b.point(`[data-input="0 0 2"]`)
	b.wantLit("")

	b.do(chromedp.Click(chromedp.CSS(outputCell(1, 2))))
	b.point(outputCell(2, 1))
	b.wantLit("R[1]:DH R[1].B:WD S[3]:H")
	b.do(chromedp.Click(chromedp.CSS(`input[value="dependency"]`)))
	b.wantLit("R[1]:H R[1].B:W S[3]:H")
}

func testKeyboard(b browser) {
	b.open("q1.html", written(b.T, q1("where"), Options{Format: "html"}))
	b.do(chromedp.Focus(chromedp.CSS(outputCell(1, 1))), chromedp.KeyEvent(kb.Tab))
	b.wantLit("R[1].B:W")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.wantLit("")
}

func testLargeInput(b browser) {
	b.open("long.html", written(b.T, longDoc(threeModels...), Options{Format: "html", MaxRows: 1}))
	wantAll(b.T, evaluate[string](b, "document.body.innerText"), "… 1 more row", "… 100 more rows", "notes[200]")
	b.point(outputCell(1, 1))
	wantAll(b.T, evaluate[string](b, `document.getElementById("status").textContent`),
		"where: notes[1].remark", "dependency: 100 of 200 notes.remark", "how: 13 of 200 notes")
}

func testHostileHTML(b browser) {
	b.open("hostile.html", written(b.T, hostileDoc(threeModels...), Options{Format: "html", Caption: hostile[2]}))
	if n := evaluate[int](b, "document.scripts.length"); n != 2 {
		b.Errorf("the page has %d scripts, want its own 2", n)
	}
	values := evaluate[[]string](b, `[...document.querySelectorAll("#outputs tbody tr:first-child .value")].map((e) => e.textContent)`)
	if got, want := strings.Join(values, " "), strings.Join(shownHostile(), " "); got != want {
		b.Errorf("values: %q\nwant: %q", got, want)
	}
}

func testSVGDoesNotOverlap(b browser) {
	for name, doc := range map[string]*answer.Document{
		"long": longDoc(threeModels...), "hostile": hostileDoc(threeModels...), "nested": nestedQ1(threeModels...), "edited": editedQ1("why", "how"),
	} {
		b.open(name+".svg", written(b.T, doc, Options{Format: "svg", Inputs: true, Caption: hostile[2]}))
		faults := evaluate[[]string](b, `{
			const whole = document.documentElement.viewBox.baseVal, faults = [];
			const lines = [...document.querySelectorAll("text")].map((e) => {
				const box = e.getBBox(), y = e.y.baseVal[0].value, size = Number(e.getAttribute("font-size"));
				return {text: e.textContent, left: box.x, right: box.x + box.width, top: y - 0.8*size, bottom: y + 0.3*size};
			});
			if (lines.length < 10 || document.querySelector("parsererror, script")) faults.push("not the figure");
			lines.forEach((a, i) => {
				if (a.left < 0 || a.top < 0 || a.right > whole.width || a.bottom > whole.height) faults.push(a.text + " is cut");
				for (const b of lines.slice(0, i)) {
					if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) faults.push(a.text + " overlaps " + b.text);
				}
			});
			faults
		}`)
		if len(faults) > 0 {
			b.Errorf("%s: %q", name, faults)
		}
	}
}
