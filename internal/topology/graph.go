// Package topology holds a space in the form that searches want: vertices and edges as dense
// integers, adjacency packed in both directions, and properties as small codes. A walk over it builds
// no value, string or map for an edge.
//
// The store's mirror keeps a [Builder] for each space, and freezes a [Version] of it at each revision.
// A query reads a [Graph]: either such a Version, or one of its own that it fills from etcd as it goes.
package topology

import (
	"errors"
	"iter"
	"math"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

type (
	// ID is a vertex. It means nothing outside its Graph.
	ID = uint32
	// EdgeID is an edge within its EdgeType, and is the same from both ends.
	EdgeID = uint32
)

// Source reads the records of one tag or edge type, all at one revision. An error from a visit
// function ends the call, and is returned.
type Source interface {
	// Table returns the name that the records have in a Builder.
	Table() string
	// Column returns the id that a SplitFunc gives to the property at a position.
	Column(property int) uint32
	Decode(record string) ([]value.Value, error)
	Count() (int, error)
	// Get visits those of keys that exist, by index.
	Get(keys []Key, visit func(i int, record string) error) error
	Scan(visit func(key Key, record string) error) error
	// Edges visits the edges of vertices. Incoming ones come without their records.
	Edges(vids []value.Value, incoming bool, visit func(key Key, record string) error) error
}

// ErrTooLarge reports that a Graph had to load more than SetLimit allows.
var ErrTooLarge = errors.New("the search needs more of the graph in memory than its limit allows")

// Graph is one space at one revision, for one goroutine.
//
// Its methods return no errors. After a failed read they find nothing more, and Err says why; so
// check that before trusting a result.
type Graph struct {
	source    func(schema string) Source
	version   *Version
	own       *Builder // where there is no version, what has been loaded
	extra     vertices // the VIDs that version lacks, whose ids follow its own
	edgeTypes map[string]*EdgeType
	tags      map[string]*Tag

	recordBytes, limit int64
	err                error
}

// Graph returns a reader of the version, which may be nil for an empty space. It uses source only
// for the values of records.
func (v *Version) Graph(source func(schema string) Source) *Graph {
	if v == nil {
		v = &Version{vertices: &vertices{}}
	}
	return &Graph{source: source, version: v, edgeTypes: map[string]*EdgeType{}, tags: map[string]*Tag{}}
}

// OnDemand returns a Graph that loads from source what it is asked for: piece by piece while that is
// little, and a whole tag or edge type at once when that has become the cheaper way.
func OnDemand(source func(schema string) Source, split SplitFunc) *Graph {
	return &Graph{
		source: source, own: NewBuilder(split), limit: math.MaxInt64,
		edgeTypes: map[string]*EdgeType{}, tags: map[string]*Tag{},
	}
}

// Err returns the first failure of a read.
func (g *Graph) Err() error { return g.err }

func (g *Graph) fail(err error) {
	if g.err == nil {
		g.err = err
	}
}

// Bytes estimates the memory of what the Graph has loaded for itself.
func (g *Graph) Bytes() int64 {
	if g.own == nil {
		return 0
	}
	return g.own.Bytes() + g.recordBytes
}

// SetLimit bounds Bytes. Beyond it, loading fails with ErrTooLarge.
func (g *Graph) SetLimit(bytes int64) { g.limit = bytes }

// Len returns a bound on the IDs so far. It grows when ID meets a new VID, and when the Graph loads.
// Some IDs have neither a tag nor an edge.
func (g *Graph) Len() int {
	if g.own != nil {
		return len(g.own.vertices.vids)
	}
	return len(g.version.vids) + len(g.extra.vids)
}

// ID returns the vertex with a VID that is valid in the space, whether or not any record names it.
func (g *Graph) ID(vid value.Value) ID {
	if g.own != nil {
		return g.own.vertices.number(vid)
	}
	if v, ok := g.version.vertices.find(vid, len(g.version.vids)); ok {
		return v
	}
	return ID(len(g.version.vids)) + g.extra.number(vid)
}

// VID is the inverse of ID.
func (g *Graph) VID(v ID) value.Value {
	switch {
	case g.own != nil:
		return g.own.vertices.vids[v]
	case int(v) < len(g.version.vids):
		return g.version.vids[v]
	}
	return g.extra.vids[int(v)-len(g.version.vids)]
}

// EdgeType returns the edge type of that name, which the space must have.
func (g *Graph) EdgeType(name string) *EdgeType {
	t := g.edgeTypes[name]
	if t == nil {
		t = &EdgeType{records: g.records(name, true)}
		t.Out = &Adjacency{packed: &t.table.out, loader: t.loader}
		t.In = &Adjacency{packed: &t.table.in, loader: t.loader, incoming: true}
		g.edgeTypes[name] = t
	}
	return t
}

// Tag returns the tag of that name, which the space must have.
func (g *Graph) Tag(name string) *Tag {
	if g.tags[name] == nil {
		g.tags[name] = &Tag{g.records(name, false)}
	}
	return g.tags[name]
}

// records is what a Tag and an EdgeType have in common.
type records struct {
	graph  *Graph
	source Source
	table  *table
	loader *loader // nil if all is in memory
	isEdge bool
}

func (g *Graph) records(name string, isEdge bool) *records {
	r := &records{graph: g, source: g.source(name), isEdge: isEdge}
	if g.own != nil {
		r.loader = &loader{records: r, writer: g.own.writer(r.source.Table())}
		r.table = &r.loader.writer.table
	} else if r.table = g.version.tables[r.source.Table()]; r.table == nil {
		r.table = &table{}
	}
	return r
}

func (r *records) key(id uint32) Key {
	if !r.isEdge {
		return Key{VID: r.graph.VID(id)}
	}
	row := r.table.rows.get(id)
	return Key{r.graph.VID(row.src), r.graph.VID(row.dst), row.rank}
}

// exists reports whether id has a record, which it loads if need be.
func (r *records) exists(id uint32) bool {
	if r.loader != nil {
		return r.loader.needRecord(id)
	}
	return r.isEdge || r.table.members.has(id)
}

// Values decodes a record, parallel to its schema's properties, or returns nil if there is none.
// It is too slow for an inner loop; see Filter.
func (r *records) Values(id uint32) (values []value.Value) {
	decode := func(_ int, record string) (err error) {
		values, err = r.source.Decode(record)
		return err
	}
	switch {
	case !r.exists(id):
	case r.loader != nil:
		r.graph.fail(decode(0, r.loader.encoded.get(id)))
	default:
		r.graph.fail(r.source.Get([]Key{r.key(id)}, decode))
	}
	return values
}

// LoadAll is for an algorithm that will visit everything. Afterwards Graph.Len covers every vertex
// that the records name.
func (r *records) LoadAll() {
	if r.loader != nil {
		r.loader.loadAll()
	}
}

// Tag is the vertices that have one tag.
type Tag struct{ *records }

// Has reports whether v has the tag.
func (t *Tag) Has(v ID) bool { return t.exists(v) }

// All returns the vertices with the tag, in the order of their IDs.
func (t *Tag) All() iter.Seq[ID] {
	t.LoadAll()
	return t.table.membersBelow(t.graph.Len())
}

// Count returns the number of vertices with the tag.
func (t *Tag) Count() int {
	t.LoadAll()
	return t.table.count
}

// EdgeType is the edges of one type.
type EdgeType struct {
	*records
	// Out has each edge at its source, and In at its destination. A self-loop is in both.
	Out, In *Adjacency
}

// Len returns a bound on the EdgeIDs so far. It grows when the Graph loads.
func (t *EdgeType) Len() int { return t.table.edgeIDs }

// Edge returns the identity of an edge.
func (t *EdgeType) Edge(e EdgeID) (src, dst ID, rank int64) {
	row := t.table.rows.get(e)
	return row.src, row.dst, row.rank
}

// Adjacency is one direction of an edge type. The slices that it returns stay valid, and must not
// be changed.
type Adjacency struct {
	packed   *adjacency
	loader   *loader
	incoming bool
	loaded   bitset // the vertices whose edges loader has read
	touched  ID     // keeps the compiler from dropping the reads of Prefetch
}

// maxTouched is the most vertices whose edges Prefetch brings into the processor's cache.
const maxTouched = 512

// Neighbors returns the far end of each edge of v, by ID and then by rank.
func (a *Adjacency) Neighbors(v ID) []ID {
	if a.loader != nil {
		a.loader.needEdges(a, v)
	}
	return a.packed.neighbors(v)
}

// Edges returns the edges of v, parallel to Neighbors.
func (a *Adjacency) Edges(v ID) []EdgeID {
	if a.loader != nil {
		a.loader.needEdges(a, v)
	}
	return a.packed.edges(v)
}

// Prefetch says whose edges will be asked for next, so that what must be loaded is loaded together.
func (a *Adjacency) Prefetch(frontier []ID) {
	if a.loader != nil {
		a.loader.needEdges(a, frontier...)
		return
	}
	// In a loop of their own, the misses of the processor's cache overlap.
	for _, v := range frontier[:min(len(frontier), maxTouched)] {
		if neighbors := a.packed.neighbors(v); len(neighbors) > 0 {
			a.touched += neighbors[0]
		}
	}
}
