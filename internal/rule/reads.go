package rule

import (
	"maps"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

const onlyReads = "only a statement that reads this space's vertices and edges may stand here; use MATCH, GO, LOOKUP, FETCH, FIND PATH or GET SUBGRAPH"

// Reads says which records can change the rows of a query. It comes from the query's text alone, and
// where that leaves doubt it says too much.
type Reads struct {
	// Named lists the tags and edge types that the query names.
	Named []SchemaName
	// AllTags is set by a whole vertex, and by a node without a tag, which any tag makes exist.
	AllTags bool
	// AllEdgeTypes is set by an edge without a type.
	AllEdgeTypes bool
	// Clock says that the query asks for the time, so its rows can change with no write.
	Clock bool
}

// SchemaName names a tag or an edge type. Kind is empty after LOOKUP ON, which takes either.
type SchemaName struct {
	Kind graphstore.SchemaKind
	Name string
}

// Includes reports whether a record of a tag or an edge type can change the rows.
func (r Reads) Includes(kind graphstore.SchemaKind, name string) bool {
	return kind == graphstore.Tag && r.AllTags || kind == graphstore.EdgeType && r.AllEdgeTypes ||
		slices.ContainsFunc(r.Named, func(named SchemaName) bool { return named.Name == name })
}

func (r Reads) findIn(space *graphstore.Space) error {
	for _, named := range r.Named {
		if named.Kind != "" {
			if _, err := space.Schema(named.Kind, named.Name); err != nil {
				return err
			}
			continue
		}
		var names []string
		for _, schema := range space.Schemas {
			names = append(names, schema.Name)
		}
		if !slices.Contains(names, named.Name) {
			return refuse(graphstore.SchemaNotFound, "space %s has no tag or edge type %q%s", space.Name, named.Name, diag.Suggest(named.Name, names))
		}
	}
	return nil
}

func (r *Reads) add(kind graphstore.SchemaKind, names ...*syntax.Name) {
	for _, name := range names {
		if named := (SchemaName{kind, name.Text}); !slices.Contains(r.Named, named) {
			r.Named = append(r.Named, named)
		}
	}
}

func (r *Reads) addEdgeTypes(names []*syntax.Name) {
	r.AllEdgeTypes = r.AllEdgeTypes || len(names) == 0
	r.add(graphstore.EdgeType, names...)
}

// addStatement refuses every statement that it does not know to be a read.
func (r *Reads) addStatement(statement syntax.Statement) error {
	switch s := statement.(type) {
	case *syntax.Assign:
		return r.addStatement(s.Query)
	case *syntax.Pipe:
		return r.addBoth(s.Left, s.Right)
	case *syntax.SetOperation:
		return r.addBoth(s.Left, s.Right)
	case *syntax.Cypher:
		r.addClauses(s.Clauses)
	case *syntax.Go:
		r.addEdgeTypes(s.Over.Types)
		r.addExprs(nil, slices.Concat(s.From, s.Limits, exprsOf(s.Yield, s.Where))...)
	case *syntax.Lookup:
		r.add("", s.Schema)
		r.addExprs(nil, exprsOf(s.Yield, s.Where)...)
	case *syntax.Fetch:
		r.addFetch(s)
	case *syntax.FindPath:
		r.AllTags = r.AllTags || s.WithProp
		r.addEdgeTypes(s.Over.Types)
		r.addExprs(nil, slices.Concat(s.From, s.To, []syntax.Expr{s.Where})...)
	case *syntax.Subgraph:
		r.AllTags, r.AllEdgeTypes = true, r.AllEdgeTypes || len(s.Over) == 0
		for _, over := range s.Over {
			r.addEdgeTypes(over.Types)
		}
		r.addExprs(nil, slices.Concat(s.From, []syntax.Expr{s.Where})...)
	case *syntax.Select:
		r.addExprs(nil, slices.Concat(s.GroupBy, exprsOf(s.Yield, s.Where))...)
	case *syntax.Unwind:
		r.addExprs(nil, s.List)
	case *syntax.OrderBy, *syntax.Limit:
	case *syntax.Use:
		return diag.Errorf(diag.Semantic, s.Pos(), "USE cannot stand here; name the space in spec.space")
	default:
		return diag.Errorf(diag.Semantic, s.Pos(), onlyReads)
	}
	return nil
}

func (r *Reads) addBoth(left, right syntax.Statement) error {
	if err := r.addStatement(left); err != nil {
		return err
	}
	return r.addStatement(right)
}

func (r *Reads) addFetch(s *syntax.Fetch) {
	if s.Keys.Edges == nil {
		r.AllTags = true // a vertex that has only other tags still gives a row
		r.add(graphstore.Tag, s.Schemas...)
	} else {
		r.addEdgeTypes(s.Schemas)
	}
	for _, key := range s.Keys.Edges {
		r.addExprs(nil, key.Src, key.Dst, key.Rank)
	}
	r.addExprs(nil, exprsOf(s.Yield, s.Keys.VIDs...)...)
}

func exprsOf(yield syntax.Yield, more ...syntax.Expr) []syntax.Expr {
	exprs := slices.Clone(more)
	for _, item := range yield.Items {
		exprs = append(exprs, item.Expr)
	}
	return exprs
}

// scope holds the variables that a pattern has bound to a vertex or a path. Their tags count as
// read only where an expression uses them. Any other variable's value was counted where it came from.
type scope map[string]binding

type binding int

const (
	toVertex binding = iota + 1
	toPath
)

func (s scope) of(e syntax.Expr) binding {
	if name, ok := e.(*syntax.Name); ok && name != nil {
		return s[name.Text]
	}
	if subject, ok := e.(*syntax.Subject); ok && (subject.Text == syntax.SourceVertex || subject.Text == syntax.DestinationVertex) {
		return toVertex
	}
	return 0
}

func (r *Reads) addClauses(clauses []syntax.Node) {
	bound := scope{}
	for _, clause := range clauses {
		switch c := clause.(type) {
		case *syntax.Match:
			r.bind(bound, c.Patterns)
			for _, pattern := range c.Patterns {
				r.addTree(bound, pattern, true)
			}
			r.addTree(bound, c.Where, true)
		case *syntax.Unwind:
			r.addExprs(bound, c.List)
			delete(bound, c.Alias.Text)
		case *syntax.Projection:
			bound = r.addProjection(bound, c)
		default:
			r.AllTags, r.AllEdgeTypes = true, true
		}
	}
}

// bind adds the variables of one MATCH to bound.
func (r *Reads) bind(bound scope, patterns []*syntax.Pattern) {
	for _, hasTags := range []bool{true, false} {
		for _, pattern := range patterns {
			for _, node := range pattern.Nodes {
				if node.Variable != nil && (len(node.Tags) > 0) == hasTags {
					r.AllTags = r.AllTags || !hasTags && bound.of(node.Variable) != toVertex
					bound[node.Variable.Text] = toVertex
				}
			}
			if pattern.Variable != nil {
				bound[pattern.Variable.Text] = toPath
			}
		}
	}
}

// addProjection returns the scope after a WITH or a RETURN.
func (r *Reads) addProjection(bound scope, p *syntax.Projection) scope {
	next, visible := scope{}, maps.Clone(bound)
	if p.Star {
		next, r.AllTags = maps.Clone(bound), r.AllTags || p.Return && len(bound) > 0
	}
	for _, item := range p.Yield.Items {
		passed := bound.of(item.Expr)
		if passed == 0 || p.Return {
			r.addExprs(bound, item.Expr)
		}
		next[item.Title()], visible[item.Title()] = passed, passed
	}
	for _, key := range p.OrderBy {
		r.addExprs(visible, key.Expr)
	}
	r.addExprs(visible, p.Skip, p.Limit)
	r.addTree(visible, p.Where, true)
	return next
}

// addExprs adds expressions whose values are used.
func (r *Reads) addExprs(bound scope, exprs ...syntax.Expr) {
	for _, e := range exprs {
		r.addTree(bound, e, false)
	}
}

// addTree adds an expression. isTest says that all that matters of it is whether it holds.
func (r *Reads) addTree(bound scope, root syntax.Expr, isTest bool) {
	// partial holds the vertices, paths and patterns of which no more is used than has been added.
	partial := map[syntax.Expr]bool{root: isTest}
	shadowed := map[string]bool{}
	syntax.Find(root, func(e syntax.Expr) bool {
		_, isPattern := e.(*syntax.Pattern) // its value is a list of paths
		r.AllTags = r.AllTags || (isPattern || bound.of(e) != 0) && !partial[e]
		for _, operand := range r.addNode(bound, shadowed, e) {
			partial[operand] = true
		}
		return false
	})
}

// addNode adds what one node of an expression reads, and returns the operands whose tags it does not.
// shadowed collects the names that comprehensions bind anew.
func (r *Reads) addNode(bound scope, shadowed map[string]bool, e syntax.Expr) []syntax.Expr {
	switch e := e.(type) {
	case *syntax.Comprehension:
		shadowed[e.Variable.Text] = true
	case *syntax.Reduce:
		shadowed[e.Variable.Text], shadowed[e.Total.Text] = true, true
	case *syntax.Attribute:
		if tag, ok := e.Of.(*syntax.Attribute); ok && bound.of(tag.Of) == toVertex && !shadowed[syntax.Format(tag.Of)] {
			r.add(graphstore.Tag, tag.Name)
			return []syntax.Expr{tag.Of}
		}
	case *syntax.Binary:
		if slices.Contains([]string{"==", "!=", "AND", "OR", "XOR"}, e.Op) { // vertices compare by VID
			return []syntax.Expr{e.Left, e.Right}
		}
	case *syntax.Unary:
		if slices.Contains([]string{"NOT", "IS NULL", "IS NOT NULL"}, e.Op) {
			return []syntax.Expr{e.X}
		}
	case *syntax.Call:
		switch e.Function() {
		case "id", "count", "length", "size", "exists", "relationships":
			return e.Args
		case "now", "timestamp", "date", "time", "datetime":
			r.Clock = r.Clock || len(e.Args) == 0
		}
	case *syntax.Pattern:
		return r.addPattern(bound, e)
	}
	return nil
}

func (r *Reads) addPattern(bound scope, pattern *syntax.Pattern) (variables []syntax.Expr) {
	for _, node := range pattern.Nodes {
		for _, tag := range node.Tags {
			r.add(graphstore.Tag, tag.Name)
		}
		if node.Variable != nil {
			variables = append(variables, node.Variable)
		}
		r.AllTags = r.AllTags || len(node.Tags) == 0 && bound.of(node.Variable) != toVertex
	}
	for _, edge := range pattern.Edges {
		r.addEdgeTypes(edge.Types)
	}
	return variables
}
