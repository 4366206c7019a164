package exec

import (
	"slices"

	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// EntryBytes is what an entry of a Go map or a small struct is taken to cost.
const EntryBytes = 64

// Reservation is memory that an operator keeps, counted against the budget of the request.
type Reservation struct {
	env   *expr.Env
	Bytes int64
}

// Reserve returns an empty reservation.
func (x *Runner) Reserve() Reservation { return Reservation{env: x.Env} }

// Add takes more memory, and fails if the budget has none.
func (r *Reservation) Add(bytes int64) error {
	r.Bytes += bytes
	r.env.Hold(bytes)
	return r.env.Err()
}

// Release returns all the memory.
func (r *Reservation) Release() {
	r.env.Release(r.Bytes)
	r.Bytes = 0
}

// Table keeps copies of rows.
type Table struct {
	Rows []Row
	Held Reservation
}

// Add keeps a copy of r.
func (t *Table) Add(r Row) error {
	bytes := int64(2+len(r)) * value.SlotBytes
	for i, v := range r {
		// Rows that come from one input row share its values, which take their memory once.
		if len(t.Rows) == 0 || !identical(v, t.Rows[len(t.Rows)-1][i]) {
			bytes += value.Size(v)
		}
	}
	t.Rows = append(t.Rows, slices.Clone(r))
	return t.Held.Add(bytes)
}

// Clear drops the rows and returns their memory.
func (t *Table) Clear() {
	t.Rows = nil
	t.Held.Release()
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

// Same reports whether no expression can tell a from b. For large values it may fail to see that.
func Same(a, b value.Value) bool {
	switch a.(type) {
	case value.List, value.Set, value.Map:
		return identical(a, b)
	}
	return a == b
}

// RowSet numbers distinct rows.
type RowSet struct {
	Index value.Index
	Held  Reservation
}

// Add returns the number of r, and whether it is new.
func (s *RowSet) Add(r Row) (n int, added bool, err error) {
	size := value.SizeOfAll(r)
	if n, added = s.Index.Add(r...); added {
		return n, true, s.Held.Add(size)
	}
	s.Held.env.Tick(size / EntryBytes)
	return n, false, s.Held.env.Err()
}

// VIDSet lists distinct VIDs in the order that they were added.
type VIDSet struct {
	List  []value.Value
	index value.Index
}

// Add returns the position of vid, and whether it is new.
func (s *VIDSet) Add(vid value.Value) (n int, added bool) {
	if n, added = s.index.Add(vid); added {
		s.List = append(s.List, vid)
	}
	return n, added
}

// Has reports whether vid was added.
func (s *VIDSet) Has(vid value.Value) bool {
	_, found := s.index.Find(vid)
	return found
}

// VIDBytes is what a member of a VIDSet is taken to cost.
func VIDBytes(vid value.Value) int64 { return EntryBytes + value.Size(vid) }
