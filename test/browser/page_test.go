//go:build browser

package browser

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/browser"
)

// page is a tab that is used as a person would: with the mouse and the keyboard, on what can be seen.
type page struct {
	t         *testing.T
	tab       context.Context
	downloads string
}

// open opens a URL in a new tab, and fails the test at any error or warning in its console.
func open(t *testing.T, url string) *page {
	t.Helper()
	tab, closeTab := chromedp.NewContext(chromium, chromedp.WithNewWindow(true))
	p := &page{t: t, tab: tab, downloads: t.TempDir()}
	p.do(chromedp.EmulateViewport(browser.Width, browser.Height))
	listening, stopListening := context.WithCancel(tab)
	messages := chromedp.Console(listening)
	var listener sync.WaitGroup
	listener.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.Type == chromedp.ConsoleError || message.Type == chromedp.ConsoleWarning || message.IsException() {
				t.Errorf("the console has %s (%s:%d)", message, message.URL, message.Line+1)
			}
		}
	})
	t.Cleanup(func() { stopListening(); listener.Wait(); closeTab() })
	p.do(chromedp.Navigate(url))
	return p
}

func (p *page) do(actions ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	must.Succeed(p.t, chromedp.Do(p.tab, actions...))
}

// evaluate returns the value of an expression, in which each %s is an argument as a literal.
func evaluate[T any](p *page, format string, args ...any) T {
	p.t.Helper()
	for i, arg := range args {
		args[i] = must.Get(json.Marshal(arg))
	}
	result, err := chromedp.Run(p.tab, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
	must.Succeed(p.t, err)
	return result
}

// visible is an expression for the elements that match a selector and can be seen.
const visible = `[...document.querySelectorAll(%s)].filter((e) => e.checkVisibility())`

func (p *page) texts(selector string) []string {
	p.t.Helper()
	return evaluate[[]string](p, visible+`.map((e) => e instanceof HTMLTextAreaElement ? e.value : (e.innerText ?? e.textContent).replace(/\s+/g, " ").trim())`, selector)
}

// expect waits until the elements of a selector have just these texts, in any order.
func (p *page) expect(selector string, want ...string) {
	p.t.Helper()
	slices.Sort(want)
	must.Eventually(p.t, func() error {
		if got := slices.Sorted(slices.Values(p.texts(selector))); !slices.Equal(got, want) {
			return fmt.Errorf("%s: got %q, want %q", selector, got, want)
		}
		return nil
	})
}

// expectIn waits until the elements of a selector have all these among their text.
func (p *page) expectIn(selector string, wants ...string) {
	p.t.Helper()
	must.Eventually(p.t, func() error {
		got := strings.Join(p.texts(selector), "\n")
		for _, want := range wants {
			if !strings.Contains(got, want) {
				return fmt.Errorf("%s: %q is missing from %q", selector, want, got)
			}
		}
		return nil
	})
}

// expectDrawn waits until the drawing has just these boxes.
func (p *page) expectDrawn(names ...string) {
	p.t.Helper()
	p.expect(".node .name", names...)
}

type point struct{ X, Y float64 }

// find waits until the first element of a selector that has some text can be clicked and holds
// still, and returns its middle.
func (p *page) find(selector, text string) (at point) {
	p.t.Helper()
	var last *point
	must.Eventually(p.t, func() error {
		found := evaluate[*point](p, `(() => {
			const e = `+visible+`.find((e) => e.textContent.includes(%s));
			if (!e || document.querySelector("[aria-busy=true]") && e.id !== "cancel") return null;
			if (e instanceof HTMLElement) e.scrollIntoView({block: "nearest"});
			const box = e.getBoundingClientRect(), X = box.x + box.width / 2, Y = box.y + box.height / 2;
			return (e.closest("g") ?? e).contains(document.elementFromPoint(X, Y)) ? {X, Y} : null;
		})()`, selector, text)
		holdsStill := found != nil && last != nil && *found == *last
		if last = found; !holdsStill {
			return fmt.Errorf("there is no %s with %q to click on", selector, text)
		}
		return nil
	})
	return *last
}

func (p *page) click(selector, text string, opts ...chromedp.MouseOption) {
	p.t.Helper()
	at := p.find(selector, text)
	p.do(chromedp.MouseClickXY(at.X, at.Y, opts...))
}

// pick clicks on a vertex, and waits for its details.
func (p *page) pick(name string) {
	p.t.Helper()
	p.click(".node .name", name)
	p.expect("#details:not([inert]) h2", name)
}

// press presses keys. Each carries its own text, as a real one does, so that the page can keep that out of a box.
func (p *page) press(keys string) {
	p.t.Helper()
	for _, r := range keys {
		key := kb.Keys[r]
		event := input.DispatchKeyEventParams{Key: key.Key, Code: key.Code, Text: key.Text, WindowsVirtualKeyCode: key.Windows}
		for _, event.Type = range []input.DispatchKeyEventType{input.DispatchKeyEventTypeKeyDown, input.DispatchKeyEventTypeKeyUp} {
			must.Get(chromedp.Call(p.tab, input.DispatchKeyEvent, event))
		}
	}
}

// run types a query into the box, and runs it.
func (p *page) run(query string) {
	p.t.Helper()
	p.click("#query", "")
	evaluate[bool](p, `query.select(), document.execCommand("insertText", false, %s)`, query)
	p.do(chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(chromedp.ModifierCtrl)))
}

func (p *page) back() { evaluate[bool](p, `history.back(), true`) }

// download clicks on a button, and returns the file that it saves.
func (p *page) download(button, name string) string {
	p.t.Helper()
	must.Get(chromedp.CallBrowser(p.tab, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{
		Behavior: cdpbrowser.SetDownloadBehaviorBehaviorAllow, DownloadPath: p.downloads,
	}))
	p.click("button", button)
	var content []byte
	must.Await(p.t, name+" is saved", func() bool {
		content, _ = os.ReadFile(filepath.Join(p.downloads, name)) // It is not there yet.
		return len(content) > 0
	})
	return string(content)
}
