package query

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// mutation is a checked write of records.
type mutation struct {
	keys    *session.KeyList
	schemas session.Schemas
	// ops returns the operation for each record.
	ops     func(b *batch) []graphstore.Op
	columns []exec.Column
	// withEdges deletes the edges of the vertices too, in place of ops.
	withEdges bool
}

// prepareWrite checks a write, or a pipe that ends in one.
func (x *execution) prepareWrite(statement syntax.Statement, input *exec.Plan) (_ []exec.Column, _ action, err error) {
	if pipe, ok := statement.(*syntax.Pipe); ok {
		if input, err = x.planInput(pipe, input, exec.Demand{}); err != nil {
			return nil, nil, err
		}
		return x.prepareWrite(pipe.Right, input)
	}
	if err := x.Open(statement); err != nil {
		return nil, nil, err
	}
	var m *mutation
	var keys syntax.Keys
	switch s := statement.(type) {
	case *syntax.Insert:
		keys = s.Keys
		m, err = x.insertion(s)
	case *syntax.Update:
		keys = s.Keys
		m, err = x.update(s)
	case *syntax.Delete:
		keys = s.Keys
		m, err = x.deletion(s)
	}
	if err == nil {
		m.keys, err = x.KeyList(keys, input)
	}
	if err != nil {
		return nil, nil, err
	}
	return m.columns, func() (*Result, error) { return x.write(m) }, nil
}

func kindOfKeys(keys syntax.Keys) graphstore.SchemaKind {
	if keys.Edges != nil {
		return graphstore.EdgeType
	}
	return graphstore.Tag
}

func (x *execution) insertion(s *syntax.Insert) (*mutation, error) {
	m := &mutation{}
	names, width := map[*graphstore.Schema][]string{}, 0
	offsets := map[*graphstore.Schema]int{}
	for _, target := range s.Targets {
		schema, err := x.Schema(kindOfKeys(s.Keys), target.Schema)
		if err != nil {
			return nil, err
		}
		if slices.Contains(m.schemas, schema) {
			return nil, syntax.Refuse(target.Schema, "tag %q is named twice", schema.Name)
		}
		if names[schema], err = x.insertedProperties(schema, target); err != nil {
			return nil, err
		}
		m.schemas, offsets[schema] = append(m.schemas, schema), width
		width += len(names[schema])
	}
	values, err := x.insertedValues(s, width)
	m.ops = func(b *batch) []graphstore.Op {
		return b.each(func(i int, key graphstore.Key) graphstore.Op {
			schema := m.schemas[i%len(m.schemas)]
			op := graphstore.Insert{Key: key, IfNotExists: s.IfNotExists, Values: make(map[string]value.Value, len(names[schema]))}
			for j, name := range names[schema] {
				op.Values[name] = values[b.listed[i]][offsets[schema]+j]
			}
			return op
		})
	}
	return m, err
}

func (x *execution) insertedProperties(schema *graphstore.Schema, target syntax.InsertTarget) (names []string, err error) {
	if target.All {
		for _, p := range schema.Properties {
			names = append(names, p.Name)
		}
	}
	for _, name := range target.Properties {
		if _, _, err := x.Property(schema, name); err != nil {
			return nil, err
		}
		if slices.Contains(names, name.Text) {
			return nil, syntax.Refuse(name, "property %q is named twice", name.Text)
		}
		names = append(names, name.Text)
	}
	return names, nil
}

func (x *execution) insertedValues(s *syntax.Insert, width int) (rows []exec.Row, err error) {
	for n, list := range s.Values {
		if len(list) != width {
			return nil, syntax.Refuse(s.Keys.First(n), "the number of values in this row, %d, is not that of the properties, %d", len(list), width)
		}
		r := make(exec.Row, width)
		for i, e := range list {
			if r[i], err = x.Constant(e); err != nil {
				return nil, err
			}
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func (x *execution) update(s *syntax.Update) (*mutation, error) {
	schema, err := x.Schema(kindOfKeys(s.Keys), s.Schema)
	if err != nil {
		return nil, err
	}
	target := expr.Target{Name: schema.Name, Edge: schema.Kind == graphstore.EdgeType}
	for _, p := range schema.Properties {
		target.Properties = append(target.Properties, expr.Property{Name: p.Name, Kind: session.KindOf(p.Type)})
	}
	// The store binds it again when it writes; this finds the errors before anything has run.
	if _, err := expr.Bind(expr.NewChange(s, 1), target); err != nil {
		return nil, err
	}
	m := &mutation{schemas: session.Schemas{schema}, ops: func(b *batch) []graphstore.Op {
		change := expr.NewChange(s, len(b.keys))
		return b.each(func(_ int, key graphstore.Key) graphstore.Op {
			if s.Upsert {
				return graphstore.Upsert{Key: key, Change: change}
			}
			return graphstore.Update{Key: key, Change: change}
		})
	}}
	for _, item := range s.Yield.Items {
		m.columns = append(m.columns, exec.Column{Name: item.Title()})
	}
	return m, nil
}

func (x *execution) deletion(s *syntax.Delete) (*mutation, error) {
	list, err := x.SchemasNamed(kindOfKeys(s.Keys), s.Schemas)
	return &mutation{schemas: list, withEdges: s.WithEdge, ops: func(b *batch) []graphstore.Op {
		return b.each(func(_ int, key graphstore.Key) graphstore.Op { return graphstore.Delete{Key: key} })
	}}, err
}

// batch is the records that a mutation is aimed at: for each of its keys, one in each of its schemas.
type batch struct {
	keys []graphstore.Key
	// listed has, for each record, the position of its key in the statement.
	listed []int
	vids   []value.Value
}

func (b *batch) each(op func(i int, key graphstore.Key) graphstore.Op) []graphstore.Op {
	ops := make([]graphstore.Op, len(b.keys))
	for i, key := range b.keys {
		ops[i] = op(i, key)
	}
	return ops
}

// gather runs the input of m. It passes over a NULL key, which is how a pipe says "nothing here".
func (x *execution) gather(m *mutation) (*batch, error) {
	b, n := &batch{}, -1
	return b, m.keys.Each(func(tuple, _ exec.Row) error {
		n = (n + 1) % len(m.keys.Tuples)
		if slices.ContainsFunc(tuple, value.IsAbsent) {
			return nil
		}
		at, key := m.keys.At[n].Pos(), graphstore.Key{VID: tuple[0]}
		err := x.Space.CheckVID(key.VID)
		if len(tuple) > 1 && err == nil {
			rank, ok := tuple[2].(value.Int)
			if key.Dst, key.Rank, err = tuple[1], int64(rank), x.Space.CheckVID(tuple[1]); !ok {
				err = fmt.Errorf("a rank is an int, unlike %.80s", tuple[2])
			}
		}
		if err != nil {
			return x.Classify(err, at)
		}
		b.vids = append(b.vids, key.VID)
		for _, schema := range m.schemas {
			key.Schema = schema.Name
			b.keys, b.listed = append(b.keys, key), append(b.listed, n)
		}
		if max(len(b.keys), len(b.vids)) > graphstore.MaxItems {
			return diag.Errorf(diag.LimitExceeded, at, "a statement is one transaction, which takes %d records; split it, or add LIMIT", graphstore.MaxItems)
		}
		return nil
	})
}

func (x *execution) write(m *mutation) (*Result, error) {
	b, err := x.gather(m)
	if err != nil {
		return nil, err
	}
	// Asked first: once the write has happened, nothing may fail the statement.
	owners, err := x.Snapshot.DeclaredBy(x.Ctx, x.Space, b.keys...)
	if err != nil {
		return nil, err
	}
	var commit graphstore.Commit
	if err := x.Commit(func(ctx context.Context) (_ int64, err error) {
		if m.withEdges {
			commit, err = x.Store.DeleteWithEdges(ctx, x.Ref(x.SpaceName), b.vids...)
		} else {
			commit, err = x.Store.Write(ctx, x.Ref(x.SpaceName), m.ops(b)...)
		}
		return commit.Revision, err
	}); err != nil {
		if e, ok := errors.AsType[*graphstore.Error](err); ok && !m.withEdges && e.Item >= 0 && e.Item < len(b.keys) {
			return nil, x.Classify(err, m.keys.At[b.listed[e.Item]].Pos())
		}
		return nil, err
	}
	return x.report(m, b, commit, owners), nil
}

func (x *execution) report(m *mutation, b *batch, commit graphstore.Commit, owners []*graphstore.Owner) *Result {
	result := &Result{Columns: exec.Titles(m.columns), Result: commit.Result()}
	if slices.ContainsFunc(commit.Outcomes, func(o graphstore.Outcome) bool { return o.Result == graphstore.Deleted }) {
		result.Result = graphstore.Deleted // deleting a vertex tries every tag, and most are not there
	}
	for i, key := range b.keys {
		outcome := commit.Outcomes[min(i, len(commit.Outcomes)-1)] // a deletion with edges has one for all
		for _, warning := range outcome.Warnings {
			x.Warn("%s: %s", key, warning)
		}
		changed := !slices.Contains([]graphstore.Result{graphstore.Unchanged, graphstore.AlreadyExists, graphstore.ConditionNotMet}, outcome.Result)
		if changed && owners[i] != nil {
			x.Warn("%s is declared by %s, which may write it back; change that resource instead", key, owners[i])
		}
		if m.columns != nil {
			r := make(exec.Row, len(outcome.Yield))
			for j, c := range outcome.Yield {
				r[j] = c.Value
			}
			result.Rows = append(result.Rows, r)
		}
	}
	return result
}
