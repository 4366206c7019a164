package query

import (
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// seed is a way to find the VIDs that a node may have. It may find too many: the conditions that it
// was drawn from are still tested.
type seed struct {
	node int
	cost cost
	plan func() (operator, error)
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
		if consider(i, m.nodeSeed(n)); m.x.env.Err() != nil {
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
		if s := m.scanSeed(c.nodes[i], e.types[0], func(of syntax.Expr) bool { return isName(of, e.variable.name) }); s.cost < byTag {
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
			return seed{cost: byVID, plan: func() (operator, error) { return m.seekVIDs(lists, n.slot) }}
		}
	}
	best := seed{cost: everyVertex, plan: func() (operator, error) {
		return m.x.scanVIDs(m.x.allSchemas(graphstore.Tag), nil, n.slot), nil
	}}
	for _, tag := range m.x.allSchemas(graphstore.Tag) {
		s := m.scanSeed(n, tag, func(of syntax.Expr) bool {
			a, ok := of.(*syntax.Attribute)
			return ok && a.Name.Text == tag.Name && isName(a.Of, n.name)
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
		return ok && call.Function() == "id" && len(call.Args) == 1 && isName(call.Args[0], n.name)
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

func (m *matcher) seekVIDs(sources []syntax.Expr, slot int) (_ operator, err error) {
	x, lists := m.x, make([]*expr.Expr, len(sources))
	for i, e := range sources {
		if lists[i], err = expr.Compile(x.env, e, m.resolve); err != nil {
			return nil, err
		}
	}
	return x.unwind(&expr.Expr{Eval: func(env *expr.Env) value.Value {
		var vids vidSet
		for i, list := range lists {
			v := list.Eval(env)
			items, ok := expr.Items(v)
			if !ok && !value.IsAbsent(v) {
				return env.Fail(diag.Errorf(diag.Execution, sources[i].Pos(), "IN needs a list of VIDs, not the %s %.80s", value.KindOf(v), v))
			}
			for _, item := range items {
				if env.Allocate(entryBytes) && x.isVID(item) {
					vids.add(item)
				}
			}
		}
		return value.List(vids.list)
	}}, slot), nil
}

// scanSeed scans a tag, or an edge type for its sources, within the bounds that conditions set on owner.
func (m *matcher) scanSeed(n node, schema *graphstore.Schema, isOwner func(syntax.Expr) bool) seed {
	m.x.env.Tick(int64(len(m.pending)))
	usable := slices.DeleteFunc(comparisons(m.pending, isOwner), func(c comparison) bool { return !m.isKnown(c.operand) })
	s := seed{cost: byTag}
	for _, c := range usable {
		exact, indexed := c.op == "==" || c.op == "IN", m.x.isIndexed(schema, c.property.Text)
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
	s.plan = func() (operator, error) {
		var limits []scanLimit
		for _, c := range usable {
			operand, err := expr.Compile(m.x.env, c.operand, m.resolve)
			if err != nil {
				return nil, err
			}
			// A bound that varies means a scan for each row, which pays only if an index serves it.
			if operand.Const != nil || m.x.isIndexed(schema, c.property.Text) {
				limits = append(limits, scanLimit{c, operand})
			}
		}
		return m.x.scanVIDs(schemas{schema}, limits, n.slot), nil
	}
	return s
}

// isIndexed reports whether a scan of this snapshot can use an index on the property.
func (x *execution) isIndexed(schema *graphstore.Schema, property string) bool {
	return x.snapshot.InMemory() && slices.ContainsFunc(x.space.Indexes, func(index graphstore.Index) bool {
		return index.Schema == schema.Name && slices.ContainsFunc(index.Fields, func(f graphstore.IndexField) bool { return f.Property == property })
	})
}

// scanLimit is a comparison with its operand compiled.
type scanLimit struct {
	comparison
	value *expr.Expr
}

// scanVIDs pairs each row with the distinct VIDs of the records of some schemas, which it puts in slot.
func (x *execution) scanVIDs(list schemas, limits []scanLimit, slot int) operator {
	rowsPerScan := batchRows
	if slices.ContainsFunc(limits, func(l scanLimit) bool { return l.value.Const == nil }) {
		rowsPerScan = 1
	}
	return x.batched(func(batch []row, emit sink) error {
		for rows := range slices.Chunk(batch, rowsPerScan) {
			var bounds []graphstore.Bound
			for _, l := range limits {
				bounds = l.narrow(bounds, x.eval(l.value, rows[0]))
			}
			if err := x.eachVID(list, bounds, func(vid value.Value) error {
				return x.replay(rows)(func(r row) error {
					r[slot] = vid
					return emit(r)
				})
			}); err != nil {
				return err
			}
		}
		return x.env.Err()
	})
}

func (x *execution) eachVID(list schemas, bounds []graphstore.Bound, visit func(value.Value) error) error {
	seen := rowSet{held: x.reserve()}
	defer seen.held.release()
	for i, schema := range list {
		var previous value.Value
		if err := x.scan(schema, bounds, func(record graphstore.Record) (err error) {
			// Within a schema, equal VIDs are adjacent; only those of earlier schemas need remembering.
			vid := record.Key.VID
			if _, repeated := seen.index.Find(vid); repeated || vid == previous {
				return nil
			}
			if previous = vid; i < len(list)-1 {
				if _, _, err := seen.add(row{vid}); err != nil {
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
