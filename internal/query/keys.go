package query

import (
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// keyList is the VIDs or the edge keys that a statement names: constants, or columns of its input.
type keyList struct {
	in *inputScope
	// tuples has a VID, or a source, a destination and a rank, for each key.
	tuples [][]*expr.Expr
	at     []syntax.Expr
}

func (x *execution) keyList(keys syntax.Keys, input *plan) (*keyList, error) {
	list := &keyList{in: &inputScope{x: x, piped: input}}
	for _, vid := range keys.VIDs {
		if err := list.add(vid); err != nil {
			return nil, err
		}
	}
	for _, key := range keys.Edges {
		if key.Rank == nil {
			key.Rank = &syntax.Const{Value: value.Int(0)}
		}
		if err := list.add(key.Src, key.Dst, key.Rank); err != nil {
			return nil, err
		}
	}
	if list.in.source != nil && len(list.tuples) > 1 {
		return nil, semantic(list.at[1], "a column of the input cannot be listed with other keys; combine them with UNION")
	}
	return list, nil
}

func (l *keyList) add(parts ...syntax.Expr) (err error) {
	x, tuple := l.in.x, make([]*expr.Expr, len(parts))
	for i, part := range parts {
		if tuple[i], err = l.in.resolve(part); tuple[i] == nil && err == nil {
			var v value.Value
			if v, err = x.constant(part); err == nil {
				tuple[i] = expr.Fixed(v)
			}
		}
		if err != nil {
			return err
		}
		what, wanted := "a VID in space "+x.space.Name, x.vidKind()
		if i == 2 {
			what, wanted = "a rank", value.KindInt
		}
		if kind := tuple[i].Kind; kind != wanted && (kind != value.KindAny || tuple[i].Const != nil) {
			return semantic(part, "%s is of type %s, unlike %.80s", what, wanted, syntax.Format(part))
		}
	}
	l.tuples, l.at = append(l.tuples, tuple), append(l.at, parts[0])
	return nil
}

// constant evaluates an expression that refers to nothing.
func (x *execution) constant(e syntax.Expr) (value.Value, error) {
	if literal, ok := e.(*syntax.Const); ok {
		return literal.Value, nil
	}
	compiled, err := expr.Compile(x.env, e, nil)
	if err != nil {
		return nil, err
	}
	return x.env.Storable(compiled, e.Pos())
}

// each visits every key, with the input row that it comes from.
func (l *keyList) each(visit func(key, input row) error) error {
	rows := stream(oneRow)
	if l.in.source != nil {
		rows = l.in.source.rows
	}
	key := make(row, len(l.tuples[0]))
	return rows(func(r row) error {
		for _, tuple := range l.tuples {
			if err := l.in.x.evalAll(tuple, r, key); err != nil {
				return err
			}
			if err := visit(key, r); err != nil {
				return err
			}
		}
		return nil
	})
}

// valid is the stream of the keys that could name a record.
func (l *keyList) valid(emit sink) error {
	x := l.in.x
	return l.each(func(key, _ row) error {
		if !x.isVID(key[0]) || len(key) > 1 && (!x.isVID(key[1]) || value.KindOf(key[2]) != value.KindInt) {
			return nil
		}
		return emit(key)
	})
}

// vids returns the distinct valid VIDs, on the account of held.
func (l *keyList) vids(held *reservation) (*vidSet, error) {
	set := &vidSet{}
	return set, l.valid(func(key row) error {
		if _, added := set.add(key[0]); added {
			return held.add(vidBytes(key[0]))
		}
		return nil
	})
}
