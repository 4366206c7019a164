package cypher

import (
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// seed is a way to find the VIDs that a node may have. It may find too many: the conditions that it
// was drawn from are still tested.
type seed struct {
	node int
	cost cost
	// The VIDs are in the lists that condition names, or else in the records of schemas that pass comparisons.
	condition   syntax.Expr
	lists       []syntax.Expr
	schemas     session.Schemas
	comparisons []session.Comparison
}

// namesOne reports whether the seed is id(v) == x.
func (s seed) namesOne() bool {
	binary, ok := s.condition.(*syntax.Binary)
	return ok && binary.Op == "=="
}

func (m *matcher) planSeed(s seed, n node) (exec.Operator, error) {
	if s.cost == byVID {
		vids, err := m.compileVIDs(s.lists, m.resolve)
		return m.x.Traced(m.x.Unwind(vids, n.slot), "Seek", s.condition), err
	}
	limits, err := m.scanLimits(s, m.resolve)
	operator := "Scan"
	if s.cost <= byIndexedRange {
		operator = "IndexScan"
	}
	return m.x.Traced(m.x.scanVIDs(s.schemas, limits, n.slot), operator, n.name, " in ", strings.Join(session.SchemaNames(s.schemas), ", ")), err
}

// cost ranks seeds by how many vertices they are likely to give.
type cost int

const (
	alreadyBound cost = iota
	byVID
	byIndexedValue
	byIndexedRange
	byValue
	byRange
	byTag
	everyVertex
)

func (m *matcher) bestSeed(c *chain) seed {
	best := seed{cost: everyVertex + 1}
	consider := func(i int, s seed) {
		if s.node = i; s.cost < best.cost {
			best = s
		}
	}
	for i, n := range c.nodes {
		if consider(i, m.nodeSeed(n)); m.x.Env.Err() != nil {
			return best // planning has run out of time
		}
	}
	for i, e := range c.edges {
		if e.Repeated || len(e.types) != 1 || e.Direction == syntax.Both {
			continue
		}
		if e.Direction == syntax.Incoming {
			i++
		}
		// The sources of the edges that pass a condition.
		if s := m.scanSeed(e.types[0], func(of syntax.Expr) bool { return session.IsName(of, e.variable.name) }); s.cost < byTag {
			consider(i, s)
		}
	}
	return best
}

func (m *matcher) nodeSeed(n node) seed {
	if n.bound {
		return seed{cost: alreadyBound}
	}
	for _, e := range m.pending {
		if lists := m.vidLists(e, n); lists != nil {
			return seed{cost: byVID, condition: e, lists: lists}
		}
	}
	best := seed{cost: everyVertex, schemas: m.x.AllSchemas(graphstore.Tag)}
	for _, tag := range m.x.AllSchemas(graphstore.Tag) {
		s := m.scanSeed(tag, func(of syntax.Expr) bool {
			a, ok := of.(*syntax.Attribute)
			return ok && a.Name.Text == tag.Name && session.IsName(a.Of, n.name)
		})
		// A comparison on a tag's property holds only for vertices that have the tag.
		if s.cost < best.cost && (s.cost < byTag || slices.Contains(n.labels, tag)) {
			best = s
		}
	}
	return best
}

// isKnown reports whether e has one value for a row before the chain is matched.
func (m *matcher) isKnown(e syntax.Expr) bool { return m.isReady(e) && expr.IsPure(e) }

// vidLists returns expressions for lists, one of which holds the node's VID whenever e is true, or nil.
func (m *matcher) vidLists(e syntax.Expr, n node) []syntax.Expr {
	binary, ok := e.(*syntax.Binary)
	if !ok {
		return nil
	}
	isID := func(e syntax.Expr) bool {
		call, ok := e.(*syntax.Call)
		return ok && call.Function() == "id" && len(call.Args) == 1 && session.IsName(call.Args[0], n.name)
	}
	switch left, right := binary.Left, binary.Right; {
	case binary.Op == "IN" && isID(left) && m.isKnown(right):
		return []syntax.Expr{right}
	case binary.Op == "==" && isID(left) && m.isKnown(right):
		return []syntax.Expr{&syntax.List{At: binary.At, Items: []syntax.Expr{right}}}
	case binary.Op == "==" && isID(right) && m.isKnown(left):
		return []syntax.Expr{&syntax.List{At: binary.At, Items: []syntax.Expr{left}}}
	case binary.Op == "AND" || binary.Op == "OR":
		a, b := m.vidLists(left, n), m.vidLists(right, n)
		if binary.Op == "AND" || a != nil && b != nil {
			return append(a, b...)
		}
	}
	return nil
}

// compileVIDs returns an expression for the list of the distinct, valid VIDs in some lists.
func (m *matcher) compileVIDs(sources []syntax.Expr, scope expr.Scope) (_ *expr.Expr, err error) {
	x, lists := m.x, make([]*expr.Expr, len(sources))
	for i, e := range sources {
		if lists[i], err = expr.Compile(x.Env, e, scope); err != nil {
			return nil, err
		}
	}
	return &expr.Expr{Eval: func(env *expr.Env) value.Value {
		var vids exec.VIDSet
		for i, list := range lists {
			v := list.Eval(env)
			items, ok := expr.Items(v)
			if !ok && !value.IsAbsent(v) {
				return env.Fail(diag.Errorf(diag.Execution, sources[i].Pos(), "IN needs a list of VIDs, not the %s %.80s", value.KindOf(v), v))
			}
			for _, item := range items {
				if item = value.IntIfWhole(item); env.Allocate(exec.EntryBytes) && x.IsVID(item) {
					vids.Add(item)
				}
			}
		}
		return value.List(vids.List)
	}}, nil
}

// scanSeed scans a tag, or an edge type for its sources, within the bounds that conditions set on owner.
func (m *matcher) scanSeed(schema *graphstore.Schema, isOwner func(syntax.Expr) bool) seed {
	m.x.Env.Tick(int64(len(m.pending)))
	usable := slices.DeleteFunc(session.Comparisons(m.pending, isOwner), func(c session.Comparison) bool { return !m.isKnown(c.Operand) })
	s := seed{cost: byTag, schemas: session.Schemas{schema}, comparisons: usable}
	for _, c := range usable {
		exact, indexed := c.Op == "==" || c.Op == "IN", m.x.isIndexed(schema, c.Property.Text)
		switch {
		case exact && indexed:
			s.cost = min(s.cost, byIndexedValue)
		case indexed:
			s.cost = min(s.cost, byIndexedRange)
		case exact:
			s.cost = min(s.cost, byValue)
		default:
			s.cost = min(s.cost, byRange)
		}
	}
	return s
}

func (m *matcher) scanLimits(s seed, scope expr.Scope) (limits []scanLimit, _ error) {
	for _, c := range s.comparisons {
		operand, err := expr.Compile(m.x.Env, c.Operand, scope)
		if err != nil {
			return nil, err
		}
		// A bound that varies means a scan for each row, which pays only if an index serves it.
		if operand.Const != nil || m.x.isIndexed(s.schemas[0], c.Property.Text) {
			limits = append(limits, scanLimit{c, operand})
		}
	}
	return limits, nil
}

func (x *planner) bounds(limits []scanLimit, r exec.Row) (bounds []graphstore.Bound) {
	for _, l := range limits {
		bounds = l.Narrow(bounds, x.Eval(l.value, r))
	}
	return bounds
}

// isIndexed reports whether a scan of this snapshot can use an index on the property.
func (x *planner) isIndexed(schema *graphstore.Schema, property string) bool {
	return x.Snapshot.InMemory() && slices.ContainsFunc(x.Space.Indexes, func(index graphstore.Index) bool {
		return index.Schema == schema.Name && slices.ContainsFunc(index.Fields, func(f graphstore.IndexField) bool { return f.Property == property })
	})
}

// scanLimit is a comparison with its operand compiled.
type scanLimit struct {
	session.Comparison
	value *expr.Expr
}

// scanVIDs pairs each row with the distinct VIDs of the records of some schemas, which it puts in slot.
func (x *planner) scanVIDs(list session.Schemas, limits []scanLimit, slot int) exec.Operator {
	rowsPerScan := exec.BatchRows
	if slices.ContainsFunc(limits, func(l scanLimit) bool { return l.value.Const == nil }) {
		rowsPerScan = 1
	}
	return x.Batched(func(batch []exec.Row, emit exec.Sink) error {
		for rows := range slices.Chunk(batch, rowsPerScan) {
			if err := x.eachVID(list, x.bounds(limits, rows[0]), func(vid value.Value) error {
				return x.Replay(rows)(func(r exec.Row) error {
					r[slot] = vid
					return emit(r)
				})
			}); err != nil {
				return err
			}
		}
		return x.Env.Err()
	})
}

func (x *planner) eachVID(list session.Schemas, bounds []graphstore.Bound, visit func(value.Value) error) error {
	seen := exec.RowSet{Held: x.Reserve()}
	defer seen.Held.Release()
	for i, schema := range list {
		var previous value.Value
		if err := x.Scan(schema, bounds, func(record graphstore.Record) (err error) {
			// Within a schema, equal VIDs are adjacent; only those of earlier schemas need remembering.
			vid := record.Key.VID
			if _, repeated := seen.Index.Find(vid); repeated || vid == previous {
				return nil
			}
			if previous = vid; i < len(list)-1 {
				if _, _, err := seen.Add(exec.Row{vid}); err != nil {
					return err
				}
			}
			return visit(vid)
		}); err != nil {
			return err
		}
	}
	return nil
}
