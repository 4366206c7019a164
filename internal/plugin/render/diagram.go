package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

const dotPreamble = `digraph {
  graph [rankdir=LR, bgcolor=white, pad=0.25, nodesep=0.35, ranksep=0.4];
  node [shape=box, style="rounded,filled", penwidth=1.4, margin="0.24,0.08", fontname="Arial", fontsize=13, fontcolor="#0f172a"];
  edge [color="#94a3b8", arrowsize=0.7, fontname="Arial", fontsize=10, fontcolor="#475569"];
`

// dotText escapes text for an HTML-like label, in which Graphviz also expands \N and its kin.
var dotText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "]", "&#93;", `\`, `\\`)

// Dot draws the vertices, edges and paths in rows in the language of Graphviz.
func Dot(w io.Writer, rows [][]value.Value) error {
	p, err := newPicture(rows)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprint(out, dotPreamble)
	for _, n := range p.nodes {
		label := dotText.Replace(n.name)
		if label == "" {
			label = " " // Graphviz refuses an empty label.
		}
		if len(n.tags) > 0 {
			label += `<br/><font point-size="9" color="#475569">` + dotText.Replace(n.caption()) + "</font>"
		}
		fmt.Fprintf(out, "  %s [label=<%s>, fillcolor=%q, color=%q];\n", n.id, label, n.colour.fill, n.colour.line)
	}
	for _, l := range p.links {
		fmt.Fprintf(out, "  %s -> %s [label=<%s>];\n", l.from.id, l.to.id, dotText.Replace(l.label()))
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

// Mermaid draws the vertices, edges and paths in rows as a Mermaid flowchart.
func Mermaid(w io.Writer, rows [][]value.Value) error {
	p, err := newPicture(rows)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "flowchart LR")
	for _, n := range p.nodes {
		label := mermaidText(n.name)
		if len(n.tags) > 0 {
			label += "<br/><small>" + mermaidText(n.caption()) + "</small>"
		}
		fmt.Fprintf(out, "  %s(\"%s\")\n", n.id, label)
	}
	for _, l := range p.links {
		fmt.Fprintf(out, "  %s -->|\"%s\"| %s\n", l.from.id, mermaidText(l.label()), l.to.id)
	}
	for _, n := range p.nodes {
		fmt.Fprintf(out, "  style %s fill:%s,stroke:%s,color:#0f172a\n", n.id, n.colour.fill, n.colour.line)
	}
	return out.Flush()
}

// mermaidText writes as entities all that Mermaid, Markdown or HTML could take for markup.
func mermaidText(text string) string {
	if text == "" {
		return "#32;"
	}
	runes := []rune(text)
	plain := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var b strings.Builder
	for i, r := range runes {
		if plain(i) || r == ' ' || strings.ContainsRune("-_.,", r) && plain(i-1) && plain(i+1) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
