package render

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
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
	p, err := NewPicture(rows)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprint(out, dotPreamble)
	for _, n := range p.Nodes {
		label := dotText.Replace(diag.Printable(n.Name))
		if label == "" {
			label = " " // Graphviz refuses an empty label.
		}
		if n.Caption != "" {
			label += `<br/><font point-size="9" color="#475569">` + dotText.Replace(diag.Printable(n.Caption)) + "</font>"
		}
		fmt.Fprintf(out, "  %s [label=<%s>, fillcolor=%q, color=%q];\n", n.id(), label, n.Style.Fill, n.Style.Line)
	}
	for _, l := range p.Links {
		fmt.Fprintf(out, "  %s -> %s [label=<%s>];\n", l.From.id(), l.To.id(), dotText.Replace(diag.Printable(l.Label)))
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

// Mermaid draws the vertices, edges and paths in rows as a Mermaid flowchart.
func Mermaid(w io.Writer, rows [][]value.Value) error {
	p, err := NewPicture(rows)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "flowchart LR")
	for _, n := range p.Nodes {
		label := mermaidText(diag.Printable(n.Name))
		if n.Caption != "" {
			label += "<br/><small>" + mermaidText(diag.Printable(n.Caption)) + "</small>"
		}
		fmt.Fprintf(out, "  %s(\"%s\")\n", n.id(), label)
	}
	for _, l := range p.Links {
		fmt.Fprintf(out, "  %s -->|\"%s\"| %s\n", l.From.id(), mermaidText(diag.Printable(l.Label)), l.To.id())
	}
	for _, n := range p.Nodes {
		fmt.Fprintf(out, "  style %s fill:%s,stroke:%s,color:#0f172a\n", n.id(), n.Style.Fill, n.Style.Line)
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
