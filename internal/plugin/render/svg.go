package render

import (
	"bufio"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render/layout"
)

// maxShapes is about the most vertices and edges in which anything can still be made out.
const maxShapes = 3000

// The measures of a drawing, in pixels.
const (
	nameSize, captionSize, labelSize = 13, 10, 10

	nodeHeight  = 40
	lineHeight  = 14
	nodePadding = 12
	markWidth   = 18
	arrowLength = 7
)

// maxLabelCells is the longest text in a drawing, in terminal cells. A tooltip has the whole name.
const maxLabelCells = 48

// SVG draws the vertices, edges and paths in rows.
func SVG(ctx context.Context, w io.Writer, rows [][]value.Value) error {
	p, err := NewPicture(rows)
	if err != nil {
		return err
	}
	return p.WriteSVG(ctx, w)
}

// WriteSVG lays the picture out and draws it. The groups of class "node" and "link" are in the
// order of Nodes and Links. It uses no style sheet, so a page's own can restyle it under any policy.
func (p *Picture) WriteSVG(ctx context.Context, w io.Writer) error {
	if shapes := len(p.Nodes) + len(p.Links); shapes > maxShapes {
		return fmt.Errorf("%d vertices and edges are too many to draw, and the limit is %d: narrow the query, or use -o dot", shapes, maxShapes)
	}
	plan, err := p.bestPlan(ctx)
	if err != nil {
		return err
	}
	size := plan.size

	out := bufio.NewWriter(w)
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="Arial,Helvetica,sans-serif">`+"\n", size.Width, size.Height)
	fmt.Fprintln(out, `<rect class="paper" width="100%" height="100%" fill="#ffffff"/>`)
	for i, l := range p.Links {
		l.writeSVG(out, plan.links[i])
	}
	for i, n := range p.Nodes {
		n.writeSVG(out, plan.names[i], plan.boxes[i])
	}
	fmt.Fprintln(out, "</svg>")
	return out.Flush()
}

func (l *Link) writeSVG(out io.Writer, route *layout.Link) {
	path := fmt.Sprintf("M%.1f %.1fC", route.Curve[0].X, route.Curve[0].Y)
	for _, point := range route.Curve[1:] {
		path += fmt.Sprintf(" %.1f %.1f", point.X, point.Y)
	}
	dashes, hidden := "", ""
	if l.From.Style.Dashed || l.To.Style.Dashed {
		dashes = ` stroke-dasharray="4 3"`
	}
	if route.Crowded {
		hidden = ` visibility="hidden"`
	}
	fmt.Fprintf(out, `<g class="link" color="#94a3b8"><title>%s</title>`, xmlText(l.From.Name+" "+l.Label+" "+l.To.Name))
	fmt.Fprintf(out, `<path class="line" d="%s" fill="none" stroke="currentColor" stroke-width="1.2"%s/>`, path, dashes)
	tip, angle := route.Tip()
	fmt.Fprintf(out, `<path d="M0 0l-%d-3.5v7z" transform="translate(%.1f %.1f) rotate(%.0f)" fill="currentColor"/>`, arrowLength, tip.X, tip.Y, angle)
	if at, size := route.Label, route.LabelSize; l.Label != "" {
		fmt.Fprintf(out, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.0f" rx="4" fill="#ffffff"%s/>`, at.X-size.Width/2, at.Y-size.Height/2, size.Width, size.Height, hidden)
		fmt.Fprintf(out, `<text x="%.1f" y="%.1f" font-size="%d" text-anchor="middle" fill="#475569"%s>%s</text>`, at.X, at.Y+3, labelSize, hidden, xmlText(elide(l.Label)))
	}
	fmt.Fprintln(out, "</g>")
}

func (n *Node) writeSVG(out io.Writer, name []string, box *layout.Box) {
	outline := `stroke-width="1.3"`
	if n.Emphasised {
		outline = `stroke-width="3"`
	}
	if n.Style.Dashed {
		outline += ` stroke-dasharray="5 3"`
	}
	fmt.Fprintf(out, `<g class="node" color="%s" transform="translate(%.1f %.1f)"><title>%s</title>`,
		n.Style.Line, box.Centre.X-box.Width/2, box.Centre.Y-box.Height/2, xmlText(n.Name))
	fmt.Fprintf(out, `<rect width="%.1f" height="%.0f" rx="8" fill="%s" stroke="currentColor" %s/>`, box.Width, box.Height, n.Style.Fill, outline)
	if n.Style.Mark != "" {
		fmt.Fprintf(out, `<path d="%s" transform="translate(%d %.0f)" fill="currentColor"/>`, n.Style.Mark, nodePadding+4, box.Height/2)
	}
	baseline := 25
	if n.Caption != "" {
		baseline = 18
		fmt.Fprintf(out, `<text class="caption" x="%.0f" y="%.0f" font-size="%d" fill="#475569">%s</text>`, n.indent(), box.Height-9, captionSize, xmlText(elide(n.Caption)))
	}
	text := xmlText(name[0])
	for _, line := range name[1:] {
		text += fmt.Sprintf(`<tspan x="%.0f" dy="%d">%s</tspan>`, n.indent(), lineHeight, xmlText(line))
	}
	fmt.Fprintf(out, `<text class="name" x="%.0f" y="%d" font-size="%d" fill="#0f172a">%s</text></g>`+"\n", n.indent(), baseline, nameSize, text)
}

// indent is where the text of a node starts.
func (n *Node) indent() float64 {
	if n.Style.Mark == "" {
		return nodePadding
	}
	return nodePadding + markWidth
}

// shortNames returns what to write in each node. Of a VID such as kind:namespace/name that is the
// last part, provided that it and the tags tell the vertex from all others in the picture.
func (p *Picture) shortNames() []string {
	names := make([]string, len(p.Nodes))
	uses := map[[2]string]int{}
	for i, n := range p.Nodes {
		names[i] = n.Name
		slash := strings.LastIndex(n.Name, "/")
		if len(n.Tags()) > 0 && slash < len(n.Name)-1 && strings.Contains(n.Name[:slash+1], ":") {
			names[i] = n.Name[slash+1:]
		}
		uses[[2]string{names[i], n.Caption}]++
	}
	for i, n := range p.Nodes {
		if uses[[2]string{names[i], n.Caption}] > 1 {
			names[i] = n.Name
		}
	}
	return names
}

// elide makes text printable, and cuts the middle out of it if it is too long.
func elide(text string) string {
	text = diag.Printable(text)
	width := terminal.StringWidth(text)
	if width <= maxLabelCells {
		return text
	}
	return terminal.Truncate(text, maxLabelCells/2, "") + terminal.TruncateLeft(text, width-maxLabelCells/2+1, "…")
}

// textWidth estimates, a little generously, the pixels that text takes in Arial once it is elided.
func textWidth(text string, fontSize float64) float64 {
	var ems float64
	for _, r := range elide(text) {
		switch {
		case strings.ContainsRune("ijl'|", r):
			ems += 0.24
		case strings.ContainsRune(" !(),-./:;I[\\]frt", r):
			ems += 0.33
		case strings.ContainsRune("%@MWmw…", r):
			ems += 0.92
		case unicode.IsUpper(r):
			ems += 0.72
		default:
			ems += 0.56 * float64(terminal.RuneWidth(r))
		}
	}
	return ems * fontSize
}

func xmlText(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(diag.Printable(text))) // A Builder never fails.
	return b.String()
}
