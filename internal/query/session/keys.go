package session

import (
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// KeyList is the VIDs or the edge keys that a statement names: constants, or columns of its input.
type KeyList struct {
	In *InputScope
	// Tuples has a VID, or a source, a destination and a rank, for each key.
	Tuples [][]*expr.Expr
	At     []syntax.Expr
}

// KeyList checks the keys of a statement whose piped input, which may be nil, is given.
func (x *Session) KeyList(keys syntax.Keys, input *exec.Plan) (*KeyList, error) {
	list := &KeyList{In: x.InputScope(input)}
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
	if list.In.Source != nil && len(list.Tuples) > 1 {
		return nil, syntax.Refuse(list.At[1], "a column of the input cannot be listed with other keys; combine them with UNION")
	}
	return list, nil
}

func (l *KeyList) add(parts ...syntax.Expr) (err error) {
	x, tuple := l.In.x, make([]*expr.Expr, len(parts))
	for i, part := range parts {
		if tuple[i], err = l.In.Resolve(part); tuple[i] == nil && err == nil {
			var v value.Value
			if v, err = x.Constant(part); err == nil {
				tuple[i] = expr.Fixed(v)
			}
		}
		if err != nil {
			return err
		}
		what, wanted := "a VID in space "+x.Space.Name, x.VIDKind()
		if i == 2 {
			what, wanted = "a rank", value.KindInt
		}
		if kind := tuple[i].Kind; kind != wanted && (kind != value.KindAny || tuple[i].Const != nil) {
			text := syntax.Format(part)
			if c, ok := part.(*syntax.Const); ok && c.Parameter != "" {
				text += ", which is " + syntax.Literal(c.Value)
			}
			return syntax.Refuse(part, "%s is of type %s, unlike %.80s", what, wanted, text)
		}
	}
	l.Tuples, l.At = append(l.Tuples, tuple), append(l.At, parts[0])
	return nil
}

// Each visits every key, with the input row that it comes from.
func (l *KeyList) Each(visit func(key, input exec.Row) error) error {
	rows := exec.Stream(exec.OneRow)
	if l.In.Source != nil {
		rows = l.In.Source.Rows
	}
	if len(l.Tuples) == 0 { // a parameter was an empty list
		return nil
	}
	key := make(exec.Row, len(l.Tuples[0]))
	return rows(func(r exec.Row) error {
		for _, tuple := range l.Tuples {
			if err := l.In.x.EvalAll(tuple, r, key); err != nil {
				return err
			}
			if err := visit(key, r); err != nil {
				return err
			}
		}
		return nil
	})
}

// Valid is the stream of the keys that could name a record.
func (l *KeyList) Valid(emit exec.Sink) error {
	x := l.In.x
	return l.Each(func(key, _ exec.Row) error {
		if !x.IsVID(key[0]) || len(key) > 1 && (!x.IsVID(key[1]) || value.KindOf(key[2]) != value.KindInt) {
			return nil
		}
		return emit(key)
	})
}

// VIDs returns the distinct valid VIDs, on the account of held.
func (l *KeyList) VIDs(held *exec.Reservation) (*exec.VIDSet, error) {
	set := &exec.VIDSet{}
	return set, l.Valid(func(key exec.Row) error {
		if _, added := set.Add(key[0]); added {
			return held.Add(exec.VIDBytes(key[0]))
		}
		return nil
	})
}
