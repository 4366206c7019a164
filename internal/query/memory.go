package query

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// entryBytes is what an entry of a Go map or a small struct is taken to cost.
const entryBytes = 64

// reservation is memory that an operator keeps, counted against the budget of the request.
type reservation struct {
	env   *expr.Env
	bytes int64
}

func (x *execution) reserve() reservation { return reservation{env: x.env} }

func (r *reservation) add(bytes int64) error {
	r.bytes += bytes
	r.env.Hold(bytes)
	return r.env.Err()
}

func (r *reservation) release() {
	r.env.Release(r.bytes)
	r.bytes = 0
}

// table keeps copies of rows.
type table struct {
	rows []row
	held reservation
}

func (t *table) add(r row) error {
	bytes := int64(2+len(r)) * value.SlotBytes
	for i, v := range r {
		// Rows that come from one input row share its values, which take their memory once.
		if len(t.rows) == 0 || !identical(v, t.rows[len(t.rows)-1][i]) {
			bytes += value.Size(v)
		}
	}
	t.rows = append(t.rows, slices.Clone(r))
	return t.held.add(bytes)
}

func (t *table) clear() {
	t.rows = nil
	t.held.release()
}

// identical reports whether a and b are known to be one value in memory.
func identical(a, b value.Value) bool {
	switch a.(type) {
	case value.List, value.Set:
		x, _ := expr.Items(a)
		y, _ := expr.Items(b)
		return len(x) == len(y) && len(x) > 0 && &x[0] == &y[0]
	case *value.Vertex, *value.Edge, *value.Path:
		return a == b
	}
	return false
}

// rowSet numbers distinct rows.
type rowSet struct {
	index value.Index
	held  reservation
}

func (s *rowSet) add(r row) (n int, added bool, err error) {
	size := value.SizeOfAll(r)
	if n, added = s.index.Add(r...); added {
		return n, true, s.held.add(size)
	}
	s.held.env.Tick(size / entryBytes)
	return n, false, s.held.env.Err()
}

// vidSet lists distinct VIDs in the order that they were added.
type vidSet struct {
	list  []value.Value
	index value.Index
}

func (s *vidSet) add(vid value.Value) (n int, added bool) {
	if n, added = s.index.Add(vid); added {
		s.list = append(s.list, vid)
	}
	return n, added
}

func (s *vidSet) has(vid value.Value) bool {
	_, found := s.index.Find(vid)
	return found
}

func vidBytes(vid value.Value) int64 { return entryBytes + value.Size(vid) }
