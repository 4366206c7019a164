package native

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// cursor is the scope of GO, FETCH, LOOKUP, FIND PATH and GET SUBGRAPH: the edge or the vertex that
// the statement is looking at. Expressions read it in place, so a row that is filtered out or
// reduced to a VID costs no allocation. Compiling them also records what must be loaded.
type cursor struct {
	x *planner

	// edgeTypes are the types that edge can have, if hasEdge.
	hasEdge        bool
	edgeTypes      session.Schemas
	edge           graphstore.Neighbor
	usesProperties bool

	// A nil one of these is not in scope. They stand for VERTEX, $^ and $$.
	vertex, source, destination *vertexRef
}

// vertexRef is a vertex in the scope of a cursor.
type vertexRef struct {
	tags, used session.Schemas
	isUsed     bool
	current    *value.Vertex
	vid        func() value.Value
}

func (x *planner) edgeCursor(types session.Schemas) *cursor {
	return &cursor{x: x, hasEdge: true, edgeTypes: types}
}

// walkCursor is an edgeCursor that also has the vertices at both ends.
func (x *planner) walkCursor(types session.Schemas) *cursor {
	c, tags := x.edgeCursor(types), x.AllSchemas(graphstore.Tag)
	c.source, c.destination = &vertexRef{tags: tags, vid: c.near}, &vertexRef{tags: tags, vid: c.far}
	return c
}

func (x *planner) vertexCursor(tags session.Schemas) *cursor {
	ref := &vertexRef{tags: tags}
	ref.vid = func() value.Value { return ref.current.VID }
	return &cursor{x: x, vertex: ref}
}

// near and far are the ends of the edge in the direction of travel.
func (c *cursor) near() value.Value { return nearEnd(c.edge) }
func (c *cursor) far() value.Value  { return c.edge.Other() }

func nearEnd(n graphstore.Neighbor) value.Value {
	if n.Incoming {
		return n.Edge.Key.Dst
	}
	return n.Edge.Key.VID
}

func (c *cursor) resolve(e syntax.Expr) (*expr.Expr, error) {
	switch e := e.(type) {
	case *syntax.Name:
		return nil, syntax.Refuse(e, "%q means nothing alone here; write a property after its tag or edge type, and a string in quotes", e.Text)
	case *syntax.Call:
		return c.identity(e), nil
	case *syntax.Attribute:
		return c.attribute(e)
	case *syntax.Subject:
		if ref := c.ref(e); ref != nil {
			ref.used, ref.isUsed = ref.tags, true
			return exec.Reading(value.KindVertex, func() value.Value { return ref.current }), nil
		}
		if e.Text == syntax.ThisEdge && c.hasEdge {
			c.usesProperties = true
			return exec.Reading(value.KindEdge, func() value.Value { return session.WalkedEdge(c.edge, true) }), nil
		}
	}
	return nil, nil
}

func (c *cursor) ref(e syntax.Expr) *vertexRef {
	if subject, ok := e.(*syntax.Subject); ok {
		return map[string]*vertexRef{syntax.ThisVertex: c.vertex, syntax.SourceVertex: c.source, syntax.DestinationVertex: c.destination}[subject.Text]
	}
	return nil
}

// identity compiles the calls that a key answers, for which nothing needs loading.
func (c *cursor) identity(call *syntax.Call) *expr.Expr {
	if len(call.Args) != 1 || call.Distinct {
		return nil
	}
	if ref := c.ref(call.Args[0]); ref != nil && call.Function() == "id" {
		return exec.Reading(c.x.VIDKind(), ref.vid)
	}
	if subject, ok := call.Args[0].(*syntax.Subject); !ok || subject.Text != syntax.ThisEdge || !c.hasEdge {
		return nil
	}
	switch key := &c.edge.Edge.Key; call.Function() {
	case "src":
		return exec.Reading(c.x.VIDKind(), func() value.Value { return key.VID })
	case "dst":
		return exec.Reading(c.x.VIDKind(), func() value.Value { return key.Dst })
	case "rank":
		return exec.Reading(value.KindInt, func() value.Value { return value.Int(key.Rank) })
	case "type":
		return exec.Reading(value.KindString, func() value.Value { return value.String(key.Schema) })
	}
	return nil
}

// attribute compiles type.property, tag.property, $^.tag.property and $$.tag.property.
func (c *cursor) attribute(e *syntax.Attribute) (*expr.Expr, error) {
	switch of := e.Of.(type) {
	case *syntax.Name:
		if c.hasEdge {
			return c.edgeProperty(of, e.Name)
		}
		return c.tagProperty(c.vertex, of, e.Name)
	case *syntax.Attribute:
		if ref := c.ref(of.Of); ref != nil {
			return c.tagProperty(ref, of.Name, e.Name)
		}
	}
	return nil, nil
}

func (c *cursor) schemaAmong(list session.Schemas, kind graphstore.SchemaKind, name *syntax.Name) (*graphstore.Schema, error) {
	if schema := session.SchemaNamed(list, name.Text); schema != nil {
		return schema, nil
	}
	other := session.SchemaNamed(c.x.Space.Schemas, name.Text)
	switch {
	case other == nil:
		return c.x.Schema(kind, name)
	case other.Kind == graphstore.Tag && c.source != nil && kind == graphstore.EdgeType:
		return nil, syntax.Refuse(name, "%q is a tag; write $^.%[1]s for the vertex that an edge leaves, or $$.%[1]s for the one it reaches", name.Text)
	}
	return nil, syntax.Refuse(name, "this statement does not read %q%s", name.Text, diag.Suggest(name.Text, session.SchemaNames(list)))
}

func (c *cursor) tagProperty(ref *vertexRef, tag, property *syntax.Name) (*expr.Expr, error) {
	schema, err := c.schemaAmong(ref.tags, graphstore.Tag, tag)
	if err != nil {
		return nil, err
	}
	_, kind, err := c.x.Property(schema, property)
	ref.used, ref.isUsed = session.Including(ref.used, schema), true
	return exec.Reading(kind, func() value.Value {
		if properties, ok := ref.current.Tags[tag.Text]; ok {
			return properties[property.Text]
		}
		return value.Empty{}
	}), err
}

func (c *cursor) edgeProperty(edgeType, property *syntax.Name) (*expr.Expr, error) {
	schema, err := c.schemaAmong(c.edgeTypes, graphstore.EdgeType, edgeType)
	if err != nil {
		return nil, err
	}
	kind, read := c.builtInProperty(schema, property.Text)
	if i, declaredKind, err := c.x.Property(schema, property); err == nil {
		c.usesProperties = true
		kind, read = declaredKind, func() value.Value { return c.edge.Edge.Values[i] }
	} else if read == nil {
		return nil, err
	}
	return exec.Reading(kind, func() value.Value {
		if c.edge.Edge.Schema != schema {
			return value.Empty{}
		}
		return read()
	}), nil
}

func (c *cursor) builtInProperty(schema *graphstore.Schema, name string) (value.Kind, func() value.Value) {
	switch name {
	case "_src":
		return c.x.VIDKind(), c.near
	case "_dst":
		return c.x.VIDKind(), c.far
	case "_rank":
		return value.KindInt, func() value.Value { return value.Int(c.edge.Edge.Key.Rank) }
	case "_type":
		number := value.Int(1 + slices.Index(c.x.Space.Schemas, schema))
		return value.KindInt, func() value.Value {
			if c.edge.Incoming {
				return -number
			}
			return number
		}
	}
	return 0, nil
}

// edgeSource visits edges.
type edgeSource func(visit func(graphstore.Neighbor) error) error

// hop returns the edges of a hop, with their properties if an expression or the caller wants them.
func (c *cursor) hop(hop graphstore.Hop) edgeSource {
	hop.KeysOnly = hop.KeysOnly && !c.usesProperties
	return func(visit func(graphstore.Neighbor) error) error { return c.x.Neighbors(hop, visit) }
}

// each calls visit with the cursor on each edge, and on the vertices at its ends that are used.
func (c *cursor) each(edges edgeSource, visit func() error) error {
	if c.source == nil || !c.source.isUsed && !c.destination.isUsed {
		return edges(func(n graphstore.Neighbor) error {
			c.edge = n
			return visit()
		})
	}
	var batch []graphstore.Neighbor
	if err := edges(func(n graphstore.Neighbor) (err error) {
		if batch = append(batch, n); len(batch) == exec.BatchRows {
			batch, err = batch[:0], c.eachWithEnds(batch, visit)
		}
		return err
	}); err != nil {
		return err
	}
	return c.eachWithEnds(batch, visit)
}

func (c *cursor) eachWithEnds(batch []graphstore.Neighbor, visit func() error) error {
	defer c.x.Env.Rewind(c.x.Env.Mark())
	near, far := make([]value.Value, len(batch)), make([]value.Value, len(batch))
	for i, n := range batch {
		near[i], far[i] = nearEnd(n), n.Other()
	}
	sources, err := c.x.LoadVertices(near, c.source.used)
	if err != nil {
		return err
	}
	destinations, err := c.x.LoadVertices(far, c.destination.used)
	for i := 0; i < len(batch) && err == nil; i++ {
		c.edge, c.source.current, c.destination.current = batch[i], sources[i], destinations[i]
		err = visit()
	}
	return err
}
