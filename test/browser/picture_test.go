//go:build browser

package browser

import (
	"flag"
	"os"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/asterism-graph/asterism/internal/must"
	"github.com/asterism-graph/asterism/test/internal/browser"
)

var picture = flag.String("picture", "", "write the README's screenshot to this file")

// TestTheReadmesView reaches the view of docs/explorer.png, which `make screenshot` takes here.
func TestTheReadmesView(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.do(chromedp.EmulateViewport(browser.Width, 700, chromedp.EmulateScale(1.5)))
	p.pick("orders-db")
	p.click("#details button", "What depends on this")
	p.click("#question label", "owns")
	p.expectDrawn("orders-db", "payments", "checkout", "storefront", "web-team", "commerce-team", "data-team")
	p.expectIn("#rules", "services-have-owners")
	p.find(".node .name", "orders-db")
	if *picture != "" {
		must.Succeed(t, os.WriteFile(*picture, must.Get(chromedp.Run(p.tab, chromedp.CaptureScreenshot())), 0o644))
	}
}
