//go:build browser

package browser

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// awkward is text that markup, nGQL, a URL or a template could take for its own. Were any of it to
// run or to load something, the console would have an error.
var awkward = []string{
	`</script><script>console.error(1)</script>`,
	`"><img src=x onerror=console.error(2)>`,
	`javascript:console.error(3)`,
	`a" OVER * ; DROP SPACE s; '`,
	`a&of=b#c+%41 $vid {{script}}`,
}

// awkwardGraph has an edge from "hub" to each awkward VID, all with that text as a property too.
func awkwardGraph(t *testing.T) []string {
	script := "CREATE SPACE s(vid_type = FIXED_STRING(64)); USE s; CREATE TAG `<b>`(`<i>` string); CREATE EDGE `<u>`(note string);" +
		"INSERT VERTEX `<b>`() VALUES \"hub\":();"
	for _, text := range awkward {
		script += fmt.Sprintf("INSERT VERTEX `<b>`(`<i>`) VALUES %s:(%[1]s); INSERT EDGE `<u>`(note) VALUES \"hub\"->%[1]s:(%[1]s);", syntax.Literal(value.String(text)))
	}
	return storeWith(t, script)
}

func expectOnlyText(p *page) {
	p.t.Helper()
	const foreign = `b, i, u, img[onerror], [href^=javascript], svg script, aside script`
	if n := evaluate[int](p, `document.querySelectorAll(%s).length`, foreign); n > 0 {
		p.t.Errorf("text has become %d elements", n)
	}
}

func TestTextStaysTextInThePage(t *testing.T) {
	p := explore(t, awkwardGraph(t)...)
	p.expectDrawn(append([]string{"hub"}, awkward...)...)
	svg := p.download("SVG", "s-graph.svg")
	for _, text := range awkward {
		p.click("#search", "")
		p.press(text)
		p.expectIn("#hits", text)
		expectOnlyText(p)
		p.press(kb.Enter)
		p.expectDrawn("hub", text)
		p.expect("#details dd", text)
		p.click("#details button", "What depends on this")
		p.expect("#title", "1 vertex depends on "+text)
		p.click("#run", "")
		p.expect("#table td", "hub")
		expectOnlyText(p)
	}
	p.click("#contents a", "<b>")
	p.click("button", "Table")
	p.expectIn("#table", awkward...)
	expectOnlyText(p)

	saved := open(t, "file://"+writeFile(t, t.TempDir(), "saved.svg", svg))
	saved.expectDrawn(append([]string{"hub"}, awkward...)...)
	expectOnlyText(saved)
}

func TestTextStaysTextInAFile(t *testing.T) {
	html := output(t, "USE s; MATCH p = ()-->() RETURN p", append(awkwardGraph(t), "-o", "html")...)
	p := open(t, "file://"+writeFile(t, t.TempDir(), "graph.html", html))
	for _, text := range awkward {
		p.pick(text)
		p.expect("#details dd", text)
		expectOnlyText(p)
	}
}

func TestAFileStandsAlone(t *testing.T) {
	html := output(t, "MATCH p = ()-[:depends_on]->() RETURN p", "--manifests", samples, "--space", "catalog", "-o", "html")
	if !strings.Contains(html, "default-src 'none'") {
		t.Error("the file has no policy against loading anything")
	}
	p := open(t, "file://"+writeFile(t, t.TempDir(), "graph.html", html))
	p.expectDrawn("storefront", "search", "checkout", "payments", "orders-db", "products-db")
	p.expect(".legend span", "database", "service")
	expectPanAndZoom(p)
	p.pick("orders-db")
	p.expectIn("#details", "engine postgres", "pci")
	p.click(".link text", "depends_on")
	p.expectIn("#details", "→", "protocol")
}
