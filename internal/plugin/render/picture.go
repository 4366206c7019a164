package render

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// errNothingToDraw reports rows that hold values, but none that a picture can show.
var errNothingToDraw = errors.New("the result has no vertices, edges or paths to draw: return some, as in MATCH p = (a)-[e]->(b) RETURN p")

// colour is a pale fill with a strong outline of the same hue.
type colour struct{ fill, line string }

var (
	untagged = colour{"#f1f5f9", "#94a3b8"}
	palette  = []colour{
		{"#fef3c7", "#d97706"}, {"#dbeafe", "#2563eb"}, {"#dcfce7", "#16a34a"}, {"#fce7f3", "#db2777"},
		{"#ede9fe", "#7c3aed"}, {"#cffafe", "#0891b2"}, {"#fee2e2", "#dc2626"}, {"#ecfccb", "#65a30d"},
	}
)

// picture holds the distinct vertices and edges of a result, in order of appearance.
type picture struct {
	nodes []*node
	links []link

	byVID map[value.Value]*node
	drawn map[link]bool
}

type node struct {
	id     string // ours, so that no user's text is ever an identifier
	name   string
	tags   []string // sorted
	colour colour
}

type link struct {
	from, to *node
	edgeType string
	rank     int64
}

func newPicture(rows [][]value.Value) (*picture, error) {
	p := &picture{byVID: map[value.Value]*node{}, drawn: map[link]bool{}}
	for _, row := range rows {
		addAll(p, row)
	}
	if len(rows) > 0 && len(p.nodes) == 0 {
		return nil, errNothingToDraw
	}
	p.paint()
	return p, nil
}

func addAll[V value.Value](p *picture, values []V) {
	for _, v := range values {
		p.add(v)
	}
}

func (p *picture) add(v value.Value) {
	switch v := v.(type) {
	case *value.Vertex:
		n := p.node(v.VID)
		n.tags = slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(n.tags, maps.Keys(v.Tags)))))
	case *value.Edge:
		if l := (link{p.node(v.Src), p.node(v.Dst), v.Type, v.Rank}); !p.drawn[l] {
			p.drawn[l] = true
			p.links = append(p.links, l)
		}
	case *value.Path:
		addAll(p, v.Vertices)
		addAll(p, v.Edges)
	case value.List:
		addAll(p, v)
	case value.Set:
		addAll(p, v)
	case value.Map:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			p.add(v[name])
		}
	}
}

func (p *picture) node(vid value.Value) *node {
	if p.byVID[vid] == nil {
		p.byVID[vid] = &node{id: "n" + strconv.Itoa(len(p.nodes)), name: diag.Printable(value.Text(vid)), colour: untagged}
		p.nodes = append(p.nodes, p.byVID[vid])
	}
	return p.byVID[vid]
}

// paint colours each node by its commonest tag, which tends to say what it is; rarer ones qualify that.
func (p *picture) paint() {
	uses := map[string]int{}
	for _, n := range p.nodes {
		for _, tag := range n.tags {
			uses[tag]++
		}
	}
	tags := slices.Sorted(maps.Keys(uses))
	for _, n := range p.nodes {
		if len(n.tags) > 0 {
			commonest := slices.MaxFunc(n.tags, func(a, b string) int { return uses[a] - uses[b] })
			n.colour = palette[slices.Index(tags, commonest)%len(palette)]
		}
	}
}

func (n *node) caption() string { return diag.Printable(strings.Join(n.tags, ", ")) }

func (l link) label() string {
	if l.rank == 0 {
		return diag.Printable(l.edgeType)
	}
	return diag.Printable(l.edgeType) + " @" + strconv.FormatInt(l.rank, 10)
}
