package ui

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/query/access"
)

// graph is a Graph in use.
type graph struct {
	*Graph
	name       string
	generation int

	// lifetime ends the work that outlasts a request.
	lifetime context.Context
	cancel   context.CancelFunc
	users    sync.WaitGroup
	workers  sync.WaitGroup

	mu       sync.Mutex
	catalogs map[string]*catalog
}

func newGraph(ctx context.Context, opened *Graph, name string, generation int) *graph {
	g := &graph{Graph: opened, name: name, generation: generation, catalogs: map[string]*catalog{}}
	g.lifetime, g.cancel = context.WithCancel(ctx)
	return g
}

func (g *graph) close() {
	g.users.Wait()
	g.cancel()
	g.workers.Wait()
	g.Close()
}

// statement is nGQL whose values are parameters, so that no VID is ever parsed.
type statement struct {
	text       string
	parameters map[string]value.Value
}

// String returns the statement as one would type it, with literals in place of the parameters.
func (s statement) String() string {
	var pairs []string
	for name, v := range s.parameters {
		pairs = append(pairs, " $"+name+" ", " "+syntax.Literal(v)+" ")
	}
	return strings.NewReplacer(pairs...).Replace(s.text)
}

// run is the explorer's only way to run nGQL, and refuses a request unless all of it only reads.
func (g *graph) run(ctx context.Context, space string, s statement) (*query.Result, error) {
	// What a request may do never depends on a value, so any will do for a :param command.
	anyValue := func(syntax.Expr) (value.Value, error) { return value.Int(1), nil }
	statements, err := syntax.ParseWith(s.text, &syntax.Parameters{Values: s.parameters, Evaluate: anyValue})
	if err != nil {
		return nil, err
	}
	// These are the needs that the engine would ask the cluster's RBAC about.
	needs := access.NeedsOf(statements, space)
	for _, need := range needs.List {
		if need.Verb != "get" && need.Verb != "list" {
			return nil, diag.Errorf(diag.Forbidden, needs.At[need], "the explorer only reads; to change the graph, run this with kubectl ngql")
		}
	}
	return g.Backend.Execute(ctx, backend.Request{Space: space, Text: s.text, Parameters: s.parameters})
}

type spaces struct {
	Source     string   `json:"source"`
	Namespace  string   `json:"namespace"`
	Generation int      `json:"generation"`
	Names      []string `json:"names"`
	First      string   `json:"first"`
	Warnings   []string `json:"warnings,omitempty"`
}

func (g *graph) spaces(ctx context.Context, _ struct{}) (*spaces, error) {
	out := &spaces{Source: g.name, Namespace: g.Namespace, Generation: g.generation, Names: []string{}, First: g.Space, Warnings: g.Warnings}
	result, err := g.run(ctx, "", statement{text: "SHOW SPACES"})
	if err != nil {
		// A role may allow one space, and not the list.
		if g.Space != "" && backend.Diagnose(err).Reason == diag.Forbidden {
			out.Names = []string{g.Space}
			return out, nil
		}
		return nil, err
	}
	for _, row := range result.Rows {
		out.Names = append(out.Names, value.Text(row[0]))
		out.First = cmp.Or(out.First, out.Names[0])
	}
	return out, nil
}

// space is one space of a graph, with its definitions.
type space struct {
	*backend.Space
	graph *graph
	// tags has those with properties first: they tend to say what a vertex is, and the others qualify it.
	tags      []string
	edgeTypes []string
}

func (g *graph) describe(ctx context.Context, name string) (*space, error) {
	described, err := g.Backend.Describe(ctx, name, 0)
	if err != nil {
		return nil, err
	}
	s := &space{Space: described, graph: g}
	var labels []string
	for _, schema := range slices.SortedFunc(slices.Values(s.Schemas), func(a, b graphstore.SchemaDefinition) int { return cmp.Compare(a.Name, b.Name) }) {
		switch {
		case schema.Kind == graphstore.EdgeType:
			s.edgeTypes = append(s.edgeTypes, schema.Name)
		case len(schema.Properties) == 0:
			labels = append(labels, schema.Name)
		default:
			s.tags = append(s.tags, schema.Name)
		}
	}
	s.tags = append(s.tags, labels...)
	return s, nil
}

func (s *space) run(ctx context.Context, st statement) (*query.Result, error) {
	return s.graph.run(ctx, s.Name, st)
}

// style returns the look of a vertex with these tags, which is the same in every view of the space.
func (s *space) style(tags ...string) render.Style {
	if len(tags) == 0 {
		return render.Missing
	}
	if i := slices.IndexFunc(s.tags, func(tag string) bool { return slices.Contains(tags, tag) }); i >= 0 {
		return render.TagStyle(i)
	}
	return render.Untagged
}

// fetch returns those of the vertices that exist.
func (s *space) fetch(ctx context.Context, vids ...value.Value) (map[value.Value]*value.Vertex, error) {
	found := map[value.Value]*value.Vertex{}
	if len(vids) == 0 || len(s.tags) == 0 {
		return found, nil
	}
	result, err := s.run(ctx, statement{"FETCH PROP ON * $vids YIELD vertex AS v", value.Map{"vids": value.List(vids)}})
	if err != nil {
		return nil, err
	}
	for _, row := range result.Rows {
		if v, ok := row[0].(*value.Vertex); ok {
			found[v.VID] = v
		}
	}
	return found, nil
}

func tagsOf(v *value.Vertex) []string {
	if v == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(v.Tags))
}

// id is a VID as the page and its URL hold it. It is text even for 64 bits or for bytes that are not
// UTF-8, both of which JavaScript would spoil, and it is never empty.
type id string

func idOf(vid value.Value) id { return id(cmp.Or(render.Cell(vid), render.QuotedCell(""))) }

func (s *space) vid(of id) (value.Value, error) {
	if s.VIDType != graphstore.TypeInt64 {
		return value.String(render.CellText(string(of))), nil
	}
	n, err := strconv.ParseInt(string(of), 10, 64)
	if err != nil {
		return nil, diag.Errorf(diag.Semantic, diag.Pos{}, "the VIDs of space %s are integers, and %q is not one", s.Name, of)
	}
	return value.Int(n), nil
}

// label returns a value as text for a person to read.
func label(v value.Value) string { return diag.Printable(value.Text(v)) }

func number(n int) string { return humanize.Comma(int64(n)) }

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return number(n) + " " + many
}
