package topology

import (
	"maps"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Key identifies a record within its tag or edge type. Dst is nil for a tag.
type Key struct {
	VID, Dst value.Value
	Rank     int64
}

// Builder keeps the topology of one space up to date, for one goroutine. Its tables, one for each
// tag and edge type, go by any name that the caller never uses again for another.
type Builder struct {
	split    SplitFunc
	vertices *vertices
	tables   map[string]*tableWriter
	changed  map[string]bool
	frozen   map[string]*table
}

// Version is the topology of a space at one moment. It is safe for any number of readers.
type Version struct {
	vertices *vertices
	vids     []value.Value
	tables   map[string]*table
}

// NewBuilder returns the Builder of an empty space.
func NewBuilder(split SplitFunc) *Builder {
	return &Builder{
		split: split, vertices: &vertices{},
		tables: map[string]*tableWriter{}, changed: map[string]bool{}, frozen: map[string]*table{},
	}
}

func (b *Builder) writer(table string) *tableWriter {
	w := b.tables[table]
	if w == nil {
		w = &tableWriter{vertices: b.vertices}
		b.tables[table] = w
	}
	b.changed[table] = true
	return w
}

func (b *Builder) row(key Key) edgeRow {
	return edgeRow{b.vertices.number(key.VID), b.vertices.number(key.Dst), key.Rank}
}

// Add adds a record that is not there.
func (b *Builder) Add(table string, key Key, record string) {
	w := b.writer(table)
	if key.Dst != nil {
		w.columns.set(w.addEdge(b.row(key)), record, b.split)
		return
	}
	v := b.vertices.number(key.VID)
	w.addMember(v)
	w.columns.set(v, record, b.split)
}

// Update gives new values to a record that is there.
func (b *Builder) Update(table string, key Key, record string) {
	w := b.writer(table)
	if key.Dst == nil {
		w.columns.set(b.vertices.number(key.VID), record, b.split)
	} else if e, ok := w.existingEdge(b.row(key)); ok {
		w.columns.set(e, record, b.split)
	}
}

// Remove removes a record that is there.
func (b *Builder) Remove(table string, key Key) {
	w := b.writer(table)
	if key.Dst == nil {
		w.removeMember(b.vertices.number(key.VID))
	} else if e, ok := w.existingEdge(b.row(key)); ok {
		w.removeEdge(e)
	}
}

// Drop removes a table with all its records.
func (b *Builder) Drop(table string) {
	w := b.writer(table)
	for v := range w.membersBelow(len(b.vertices.vids)) {
		b.vertices.release(v)
	}
	for e := range EdgeID(w.edgeIDs) {
		if row := w.rows.get(e); row.src != removed {
			b.vertices.release(row.src)
			b.vertices.release(row.dst)
		}
	}
	delete(b.tables, table)
}

// Freeze returns the topology as it stands. Later changes copy the pages that they touch.
func (b *Builder) Freeze() *Version {
	b.frozen = maps.Clone(b.frozen)
	for name := range b.changed {
		if w := b.tables[name]; w == nil {
			delete(b.frozen, name)
		} else {
			w.pack()
			b.frozen[name] = w.freeze()
		}
	}
	clear(b.changed)
	return &Version{b.vertices, b.vertices.vids, b.frozen}
}

// Bytes estimates the memory that the topology takes.
func (b *Builder) Bytes() int64 {
	bytes := b.vertices.bytes
	for _, w := range b.tables {
		bytes += w.bytes()
	}
	return bytes
}

// minUnused keeps a small space from being built again and again.
const minUnused = 1024

// Sparse reports whether most ids belong to vertices that are gone. An id is never given to another
// VID, so only a new Builder makes them dense again.
func (b *Builder) Sparse() bool {
	return len(b.vertices.vids) > 2*b.vertices.inUse+minUnused
}
