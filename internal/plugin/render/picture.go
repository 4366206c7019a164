package render

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// errNothingToDraw reports rows that hold values, but none that a picture can show.
var errNothingToDraw = errors.New("the result has no vertices, edges or paths to draw: return some, as in MATCH p = (a)-[e]->(b) RETURN p")

// Picture holds distinct vertices and edges, in order of appearance. The zero Picture is empty.
type Picture struct {
	Nodes []*Node
	Links []*Link

	byVID map[value.Value]*Node
	drawn map[edgeKey]bool
}

// Node is a box in a Picture.
type Node struct {
	// Vertex has all the tags that were seen for its VID. It is nil if the box stands for something else.
	Vertex *value.Vertex
	Name   string
	// Caption is the small text under the name.
	Caption string
	Style   Style
	// StyledBy is the tag for which NewPicture chose the style.
	StyledBy string
	// Emphasised marks what the picture is about.
	Emphasised bool

	index int
}

// Link is an arrow in a Picture.
type Link struct {
	From, To *Node
	// Edge is nil if the arrow stands for something else.
	Edge  *value.Edge
	Label string
}

type edgeKey struct {
	src, dst value.Value
	edgeType string
	rank     int64
}

// NewPicture returns a painted picture of the vertices, edges and paths in rows.
func NewPicture(rows [][]value.Value) (*Picture, error) {
	p := &Picture{}
	for _, row := range rows {
		addAll(p, row)
	}
	if len(rows) > 0 && len(p.Nodes) == 0 {
		return nil, errNothingToDraw
	}
	p.paint()
	return p, nil
}

func addAll[V value.Value](p *Picture, values []V) {
	for _, v := range values {
		p.Add(v)
	}
}

// Add adds the vertices and edges that v holds, at any depth.
func (p *Picture) Add(v value.Value) {
	switch v := v.(type) {
	case *value.Vertex:
		n := p.AddVID(v.VID)
		for tag, properties := range v.Tags {
			if len(n.Vertex.Tags[tag]) == 0 {
				n.Vertex.Tags[tag] = properties
			}
		}
		n.Caption = strings.Join(n.Tags(), ", ")
	case *value.Edge:
		from, to := p.AddVID(v.Src), p.AddVID(v.Dst)
		if key := (edgeKey{v.Src, v.Dst, v.Type, v.Rank}); !p.drawn[key] {
			p.drawn[key] = true
			p.Links = append(p.Links, &Link{From: from, To: to, Edge: v, Label: edgeLabel(v)})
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
			p.Add(v[name])
		}
	}
}

// AddVID returns the node of a vertex, which is added if it is new.
func (p *Picture) AddVID(vid value.Value) *Node {
	if p.byVID == nil {
		p.byVID, p.drawn = map[value.Value]*Node{}, map[edgeKey]bool{}
	}
	if p.byVID[vid] == nil {
		p.byVID[vid] = p.AddNode(Node{Vertex: &value.Vertex{VID: vid, Tags: map[string]value.Map{}}, Name: value.Text(vid), Style: Untagged})
	}
	return p.byVID[vid]
}

// AddNode adds a box that is not a vertex.
func (p *Picture) AddNode(n Node) *Node {
	n.index = len(p.Nodes)
	p.Nodes = append(p.Nodes, &n)
	return &n
}

// Find returns the node of a vertex, or nil.
func (p *Picture) Find(vid value.Value) *Node { return p.byVID[vid] }

// paint styles each node by its commonest tag, which tends to say what it is; rarer ones qualify that.
func (p *Picture) paint() {
	uses := map[string]int{}
	for _, n := range p.Nodes {
		for tag := range n.Vertex.Tags {
			uses[tag]++
		}
	}
	tags := slices.Sorted(maps.Keys(uses))
	for _, n := range p.Nodes {
		if len(n.Vertex.Tags) > 0 {
			n.StyledBy = slices.MaxFunc(n.Tags(), func(a, b string) int { return uses[a] - uses[b] })
			n.Style = TagStyle(slices.Index(tags, n.StyledBy))
		}
	}
}

// Tags returns the names of the node's tags, sorted.
func (n *Node) Tags() []string {
	if n.Vertex == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(n.Vertex.Tags))
}

// Index returns the place of the node in its picture's Nodes.
func (n *Node) Index() int { return n.index }

// id is ours, so that no user's text is ever an identifier.
func (n *Node) id() string { return "n" + strconv.Itoa(n.index) }

func edgeLabel(e *value.Edge) string {
	if e.Rank == 0 {
		return e.Type
	}
	return e.Type + " @" + strconv.FormatInt(e.Rank, 10)
}
