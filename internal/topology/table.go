package topology

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"sort"
)

// edgeRow is the identity of an edge.
type edgeRow struct {
	src, dst ID
	rank     int64
}

// removed stands in the src of an edge that is gone. Its rank stays, since arcs are sorted by it.
const removed = math.MaxUint32

// table is the records of one tag or edge type. A record's id is its vertex's ID, or its EdgeID.
type table struct {
	columns columns
	count   int

	members bitset // of a tag

	rows    vector[edgeRow] // of an edge type
	edgeIDs int             // how many are given out, the free ones included
	out, in adjacency
}

func (t *table) freeze() *table {
	return &table{
		columns: t.columns.freeze(), count: t.count, members: t.members.freeze(),
		rows: t.rows.freeze(), edgeIDs: t.edgeIDs, out: adjacency{t.out.pages.freeze()}, in: adjacency{t.in.pages.freeze()},
	}
}

// membersBelow returns the vertices of a tag, given a bound on their ids.
func (t *table) membersBelow(n int) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for i := range uint32((n + 63) / 64) {
			for word := t.members.words.get(i); word != 0; word &= word - 1 {
				if !yield(i*64 + ID(bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// findEdge looks among the edges that are packed.
func (t *table) findEdge(row edgeRow) (EdgeID, bool) {
	neighbors, edges := t.out.neighbors(row.src), t.out.edges(row.src)
	i, found := sort.Find(len(edges), func(i int) int {
		if neighbors[i] != row.dst {
			return cmp.Compare(row.dst, neighbors[i])
		}
		return cmp.Compare(row.rank, t.rows.get(edges[i]).rank)
	})
	if !found || t.rows.get(edges[i]).src == removed {
		return 0, false
	}
	return edges[i], true
}

// tableWriter changes a table. It gathers the changes to the adjacency, and packs them together.
type tableWriter struct {
	table
	vertices *vertices
	unpacked []arc    // outgoing, one for each edge that was added or removed
	freed    []EdgeID // free once their arcs are gone
	free     []EdgeID
}

func (w *tableWriter) addMember(v ID) {
	if !w.members.has(v) {
		w.members.add(v)
		w.vertices.retain(v)
		w.count++
	}
}

func (w *tableWriter) removeMember(v ID) {
	if w.members.has(v) {
		w.members.remove(v)
		w.vertices.release(v)
		w.count--
	}
}

// addEdge adds an edge that is not there.
func (w *tableWriter) addEdge(row edgeRow) EdgeID {
	e := EdgeID(w.edgeIDs)
	if last := len(w.free) - 1; last >= 0 {
		e, w.free = w.free[last], w.free[:last]
	} else {
		w.edgeIDs++
	}
	w.rows.set(e, row)
	w.unpacked = append(w.unpacked, arc{row.src, row.dst, e})
	w.vertices.retain(row.src)
	w.vertices.retain(row.dst)
	w.count++
	return e
}

// existingEdge finds an edge that was added before, and leaves it packed.
func (w *tableWriter) existingEdge(row edgeRow) (EdgeID, bool) {
	if e, ok := w.findEdge(row); ok {
		return e, true
	}
	w.pack()
	return w.findEdge(row)
}

// removeEdge removes an edge that is packed.
func (w *tableWriter) removeEdge(e EdgeID) {
	row := w.rows.get(e)
	w.rows.set(e, edgeRow{src: removed, rank: row.rank})
	w.unpacked, w.freed = append(w.unpacked, arc{row.src, row.dst, e}), append(w.freed, e)
	w.vertices.release(row.src)
	w.vertices.release(row.dst)
	w.count--
}

func (w *tableWriter) pack() {
	w.out.toggle(w.unpacked, &w.rows)
	for i, a := range w.unpacked {
		w.unpacked[i] = arc{a.neighbor, a.vertex, a.edge}
	}
	w.in.toggle(w.unpacked, &w.rows)
	w.free = append(w.free, w.freed...)
	w.unpacked, w.freed = nil, nil
}

const (
	edgeBytes = 16 + 2*8 + 2 // its row, its two arcs, and the rounding of their allocations
	pageBytes = 320          // of an adjacencyPage, without its arcs
	codeBytes = 2
)

// bytes estimates the memory of the table.
func (w *tableWriter) bytes() int64 {
	pages := 2 * min(w.edgeIDs, len(w.vertices.vids)/pageVertices+1)
	codes := max(w.edgeIDs, w.count) * len(w.columns.list)
	return int64(w.edgeIDs*edgeBytes+pages*pageBytes+codes*codeBytes) + w.columns.bytes
}
