//go:build browser

package browser

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestTheQueryBox(t *testing.T) {
	const paths = `MATCH p = (:team)-[:owns]->(:database) RETURN p`
	p := explore(t, "--manifests", samples)
	p.run(paths)
	p.expectDrawn("data-team", "orders-db", "products-db")
	if svg := p.download("SVG", "catalog-query.svg"); !strings.HasPrefix(svg, "<svg") || !strings.Contains(svg, ">orders-db</text>") {
		t.Errorf("the SVG is %s", svg)
	}
	p.click("button", "Table")
	p.expectIn("#table td", `("data-team"`)

	p.run(`FETCH PROP ON team "web-team" YIELD team.channel AS channel, 9007199254740993 AS n, "=1+1" AS formula`)
	p.expect("#table td", "#web", "9007199254740993", "=1+1")
	if csv := p.download("CSV", "catalog-query.csv"); csv != "channel,n,formula\n#web,9007199254740993,'=1+1\n" {
		t.Errorf("the CSV is %q", csv)
	}

	p.do(chromedp.Reload())
	p.expectIn("#table", "#web")
	p.do(chromedp.Focus("#history"))
	p.press(kb.ArrowDown + kb.ArrowDown)
	p.expect("#query", paths)
}

func TestAnErrorIsShownAtItsPlace(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.run("GO FROM\n\"😀\" OVER depend_on YIELD edge AS e")
	p.expectIn("#query-error", "Line 2, column 10", `did you mean "depends_on"?`)
	p.expect("#query-error mark", "depend_on")
	if selected := evaluate[string](p, `query.value.slice(query.selectionStart, query.selectionEnd)`); selected != "depend_on" {
		t.Errorf("the box has %q selected", selected)
	}
	p.run("YIELD 1 AS one")
	p.expect("#query-error")
}

func TestAWriteIsRefused(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.run(`YIELD 1; DELETE VERTEX "payments" WITH EDGE`)
	p.expectIn("#query-error", "column 10", "the explorer only reads")
	p.click("#contents a", "Whole graph")
	p.expectDrawn(everything...)
}

func TestASlowQueryCanBeCancelled(t *testing.T) {
	p := explore(t, "--manifests", samples)
	p.run(`UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a + b) AS n`)
	p.click("#cancel", "")
	p.expect("#title", "Cancelled")
	p.back()
	p.expectDrawn(everything...)
}
