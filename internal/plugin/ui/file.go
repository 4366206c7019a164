package ui

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// fileModules are the modules of a file's script, each after those that it imports.
var fileModules = []string{"dom.js", "canvas.js", "records.js", "file.js"}

// importLine matches what must go when modules are joined into one.
var importLine = regexp.MustCompile(`(?m)^import .*\n`)

// WriteHTML writes the vertices, edges and paths in rows as one page that needs no server and no network.
func WriteHTML(ctx context.Context, w io.Writer, rows [][]value.Value) error {
	p, err := render.NewPicture(rows)
	if err != nil {
		return err
	}
	d, err := newDrawing(ctx, p)
	if err != nil {
		return err
	}
	for i, n := range p.Nodes {
		d.Nodes[i].Details = &details{Name: label(n.Vertex.VID)}
		for _, tag := range n.Tags() {
			d.Nodes[i].Details.Records = append(d.Nodes[i].Details.Records, recordOf(tag, n.Vertex.Tags[tag], nil))
		}
		if n.StyledBy != "" && !slices.ContainsFunc(d.Legend, func(e legendEntry) bool { return e.Name == n.StyledBy }) {
			d.Legend = append(d.Legend, legendEntry{Name: n.StyledBy, Style: n.Style})
		}
	}
	for i, l := range p.Links {
		d.Links[i].Details = &details{Name: edgeName(keyOf(l.Edge)), Records: []record{recordOf(l.Edge.Type, l.Edge.Properties, nil)}}
	}
	// JSON has every < as an escape, so nothing in it can end the element that holds it.
	data, err := json.Marshal(d)
	if err != nil {
		return err
	}
	style, script := pageText("theme.css", "canvas.css"), importLine.ReplaceAllString(pageText(fileModules...), "")
	_, err = strings.NewReplacer(
		"{{policy}}", fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; base-uri 'none'; form-action 'none'", digest(script), digest(style)),
		"{{title}}", count(len(p.Nodes), "vertex", "vertices")+" and "+count(len(p.Links), "edge", "edges"),
		"{{style}}", style, "{{script}}", script, "{{data}}", string(data),
	).WriteString(w, pageText("file.tmpl"))
	return err
}

// pageText joins files of the page. Its line ends are those that a browser hashes, however Git checked them out.
func pageText(names ...string) string {
	var text strings.Builder
	for _, name := range names {
		content, err := page.ReadFile("page/" + name)
		if err != nil {
			panic(err) // The name is misspelt.
		}
		text.Write(content)
	}
	return strings.ReplaceAll(text.String(), "\r\n", "\n")
}

// digest returns the source expression by which a Content-Security-Policy allows some inline text.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
