//go:build browser

package browser

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/asterism-graph/asterism/internal/must"
)

var everything = []string{"web-team", "commerce-team", "data-team", "storefront", "search", "checkout", "payments", "orders-db", "products-db"}

func TestItOpensOnTheGraphItsCountsAndItsRules(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.expectDrawn(everything...)
	p.expectIn("#space", "catalog")
	p.expect("#contents a", "Whole graph", "Schema", "database 2", "pci 2", "service 4", "team 3", "depends_on 5", "owns 6", "released 1")
	p.expectIn("#rules", "✓ services-have-owners", "✓ no-dependency-cycles")
	p.expect(".legend button", "database", "service", "team", "depends_on", "owns", "released")
	if marks := evaluate[int](p, `new Set([...document.querySelectorAll(".node > path")].map((e) => e.getAttribute("d"))).size`); marks != 3 {
		t.Errorf("three tags have %d shapes of mark", marks)
	}

	p.click("#contents a", "Schema")
	p.expectDrawn("database", "pci", "service", "team")
	p.click(".node .name", "database")
	p.expectDrawn("orders-db", "products-db")
	p.click("button", "Table")
	p.expectIn("#table", "database.engine", "postgres")
	p.click("#contents a", "released")
	p.expectDrawn("commerce-team", "checkout")
}

func TestSearchAndDetails(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.click("#search", "")
	p.press("-DB")
	p.expect("#hits li", "orders-db database, pci", "products-db database")
	p.press(strings.Repeat(kb.Backspace, 3) + "postg")
	p.expect("#hits li", "orders-db engine: postgres database, pci")
	p.click("#hits li", "orders-db")
	p.expectDrawn("orders-db", "payments", "data-team")
	p.expectIn("#details", "engine postgres", "Declared by Vertex/orders-db config/samples/databases.yaml:", "← depends_on 1 payments", "← owns 1 data-team")

	p.click(".link text", "depends_on")
	p.expectIn("#details", "payments → orders-db", "protocol sql", "Declared by Subgraph/checkout config/samples/checkout.yaml:")
	p.click("#details button", "payments")
	p.expect("#details h2", "payments")
}

func TestExpandHideAndBack(t *testing.T) {
	p := open(t, serve(t, "--manifests", samples)+"#space=catalog&view=vertex&of=orders-db")
	p.pick("payments")
	p.click("#details button", "Expand")
	p.expectDrawn("orders-db", "payments", "data-team", "checkout", "commerce-team")
	p.click("#details button", "Hide neighbours")
	p.expectDrawn("orders-db", "payments", "data-team")
	p.back()
	p.expectDrawn("orders-db", "payments", "data-team", "checkout", "commerce-team")

	p.click(".legend button", "team")
	p.expectDrawn("orders-db", "payments", "checkout")
	p.pick("checkout")
	p.click("#details button:last-child", "Hide")
	p.expectDrawn("orders-db", "payments")
	p.click("#notes button", "Show all")
	p.expectDrawn("orders-db", "payments", "checkout")

	at := p.find(".node .name", "checkout")
	p.do(chromedp.MouseClickXY(at.X, at.Y), chromedp.MouseClickXY(at.X, at.Y, chromedp.ClickCount(2)))
	p.expectDrawn("orders-db", "payments", "checkout", "storefront")
}

// expectPanAndZoom works on a drawing that has the vertex payments.
func expectPanAndZoom(p *page) {
	width := func() float64 {
		return evaluate[float64](p, `document.querySelector(".node").getBoundingClientRect().width`)
	}
	start, fitted := p.find(".node .name", "payments"), width()
	p.do(chromedp.DragAndDropXY(start.X, start.Y, start.X-60, start.Y+40, 4))
	if moved := p.find(".node .name", "payments"); math.Hypot(moved.X-start.X+60, moved.Y-start.Y-40) > 2 {
		p.t.Errorf("a drag by (-60, 40) moved %v to %v", start, moved)
	}
	p.expect("#details")
	must.Get(chromedp.Call(p.tab, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: input.DispatchMouseEventTypeMouseWheel, X: start.X, Y: start.Y, DeltaX: 1, DeltaY: -200}))
	must.Await(p.t, "the wheel zooms in", func() bool { return width() > 1.2*fitted })
	p.click(".zoom button", "Fit")
	if again := p.find(".node .name", "payments"); again != start {
		p.t.Errorf("fitted again, %v is at %v", start, again)
	}
}

func TestPanZoomAndFit(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.expectDrawn(everything...)
	expectPanAndZoom(p)
}

func TestQuestions(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.pick("orders-db")
	p.click("#details button", "What depends on this")
	p.expectDrawn("orders-db", "payments", "checkout", "storefront")
	p.expect("#title", "3 vertices depend on orders-db")
	p.expect("#query", `GO 1 TO 100 STEPS FROM "orders-db" OVER depends_on REVERSELY YIELD DISTINCT src(edge) AS vid`)

	p.do(chromedp.Focus("#depth"))
	p.press(kb.Home)
	p.expectDrawn("orders-db", "payments")
	p.click("#question label", "owns")
	p.expectDrawn("orders-db", "payments", "data-team")
	p.click("#run", "")
	p.expect("#table td", "payments", "data-team")

	p.click("#contents a", "Whole graph")
	p.pick("search")
	p.click("#details button", "What this needs")
	p.expectDrawn("search", "products-db")
	p.back()
	p.pick("storefront")
	p.click("#details button", "Path to…")
	p.click(".node .name", "orders-db")
	p.expectDrawn("storefront", "checkout", "payments", "orders-db")
	p.expectIn("#query", `FIND SINGLE SHORTEST PATH FROM "storefront" TO "orders-db"`)

	p.back()
	p.pick("payments")
	p.click(".node .name", "data-team", chromedp.ButtonModifiers(chromedp.ModifierShift))
	p.expectDrawn("payments", "orders-db", "data-team")
	p.expectIn("#query", "BIDIRECT")
}

func TestALinkOpensInAnotherExplorer(t *testing.T) {
	mine := explore(t, "--manifests", samples)
	mine.pick("payments")
	mine.click("#details button", "What this needs")
	mine.expectDrawn("payments", "orders-db")
	link := evaluate[string](mine, "location.href")
	if strings.Contains(link, "token") {
		t.Errorf("the address still has the token: %s", link)
	}

	theirs := explore(t, "--manifests", samples)
	theirs.click("#search", "")
	evaluate[bool](theirs, `document.execCommand("insertText", false, %s)`, link)
	theirs.expectDrawn("payments", "orders-db")
	theirs.expect("#details h2", "payments")
	open(t, link).expectDrawn("payments", "orders-db")
}

func TestWithoutTheTokenThePageSaysHowToGetIt(t *testing.T) {
	address, _, _ := strings.Cut(serve(t, "--manifests", samples), "?")
	// By this name, the page has none of the tokens that other tests have left.
	p := open(t, strings.Replace(address, "127.0.0.1", "localhost", 1))
	p.expectIn("#message", "Open the URL that kubectl ngql ui printed")
	p.expectDrawn()
}

func TestTheKeyboardIsEnough(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.expectDrawn(everything...)
	p.press("/paym" + kb.Enter)
	p.expectDrawn("payments", "checkout", "commerce-team", "orders-db")
	p.press("n")
	p.expectDrawn("payments", "orders-db")
	p.press(kb.ArrowRight + kb.ArrowRight + kb.Enter)
	p.expect("#details h2", "orders-db")
	p.press("e")
	p.expect("#details h2", "payments → orders-db")
	p.press(kb.Escape)
	p.expect("#details")
	p.press("?")
	p.expectIn("#help", "Zoom in")
}

func TestLightAndDark(t *testing.T) {
	p := explore(t, "--manifests", samples)
	colours := func() string {
		return evaluate[string](p, `[getComputedStyle(document.body).backgroundColor, getComputedStyle(document.querySelector(".node .name")).fill].join(" ")`)
	}
	p.expectDrawn(everything...)
	light := colours()
	p.click("#theme", "")
	p.do(chromedp.Reload())
	p.expectDrawn(everything...)
	if got := light + ", " + colours(); got != "rgb(255, 255, 255) rgb(15, 23, 42), rgb(21, 26, 36) rgb(229, 233, 240)" {
		t.Errorf("the page and its text are %s", got)
	}
}

func TestAHubIsSummarised(t *testing.T) {
	var script strings.Builder
	script.WriteString(`CREATE SPACE big(vid_type = FIXED_STRING(16)); USE big; CREATE TAG service(); CREATE EDGE calls(); INSERT VERTEX service() VALUES "dns":()`)
	for i := 0; i < 5000; i += 500 {
		var vertices, edges []string
		for n := i; n < i+500; n++ {
			vertices, edges = append(vertices, fmt.Sprintf(`"s%d":()`, n)), append(edges, fmt.Sprintf(`"s%d"->"dns":()`, n))
		}
		fmt.Fprintf(&script, "; INSERT VERTEX service() VALUES %s; INSERT EDGE calls() VALUES %s", strings.Join(vertices, ","), strings.Join(edges, ","))
	}
	p := explore(t, storeWith(t, script.String())...)
	p.expect("#title", "The schema of 5,001 vertices and 5,000 edges")
	p.press("/dns" + kb.Enter)
	p.expect("#notes li", "dns has 5,000 neighbours over calls, and the drawing leaves out 4,980 of them.")
	p.click("#details button", "What depends on this")
	p.expect("#title", "5,000 vertices depend on dns")
	p.expectIn("#notes", "leaves out 4,980")
	p.click(".node .name", "4,980 more")
	p.expectIn("#table p", "the first 1,000 of 5,000 rows")
	if lines := strings.Count(p.download("CSV", "big-query.csv"), "\n"); lines != 5001 {
		t.Errorf("the CSV has %d lines", lines)
	}
}
