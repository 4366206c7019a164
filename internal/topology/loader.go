package topology

import "github.com/asterism-graph/asterism/internal/ngql/value"

// The costs of reading piece by piece, in records of a scan that take as long.
const (
	requestCost = 64
	keyCost     = 8
	// smallCost is not worth a count of the records, which etcd takes by walking its index.
	smallCost = 2048
	// A table is scanned once the pieces have cost this share of a scan. Searches that grow that far
	// mostly go on to take in the rest.
	scanShare = 8
)

const (
	// scannedBytes is a guess at what a record will take, with its share of the vertices.
	scannedBytes   = 128
	recordOverhead = 24
	// limitEvery is how many records are loaded between two looks at the limit.
	limitEvery = 256
)

// loader fills one table of a Graph from its Source.
type loader struct {
	*records
	writer  *tableWriter
	encoded vector[string]
	present bitset // the ids that are in encoded
	asked   uint32 // the records of all ids below it have been asked for
	whole   bool

	spent, total, taken int
}

// needEdges loads the edges of those vertices that still lack them.
func (l *loader) needEdges(a *Adjacency, vertices ...ID) {
	if l.whole {
		return
	}
	var vids []value.Value
	for _, v := range vertices {
		if !a.loaded.has(v) {
			a.loaded.add(v)
			vids = append(vids, l.graph.VID(v))
		}
	}
	if len(vids) == 0 || !l.byPiece(len(vids)) {
		return
	}
	l.graph.fail(l.source.Edges(vids, a.incoming, func(key Key, record string) error {
		if e := l.edge(key); !a.incoming {
			l.keep(e, record)
		}
		return l.checkLimit()
	}))
	l.writer.pack()
}

// needRecord reports whether id has a record. To find out, it loads the records of all the ids that
// are new since the last time, as the caller is likely to ask for those next.
func (l *loader) needRecord(id uint32) bool {
	if l.whole || id < l.asked || l.present.has(id) {
		return l.present.has(id)
	}
	end := uint32(l.graph.Len())
	if l.isEdge {
		end = uint32(l.table.edgeIDs)
	}
	var ids []uint32
	for ; l.asked < end; l.asked++ {
		if !l.present.has(l.asked) {
			ids = append(ids, l.asked)
		}
	}
	if l.byPiece(len(ids)) {
		keys := make([]Key, len(ids))
		for i, id := range ids {
			keys[i] = l.key(id)
		}
		l.graph.fail(l.source.Get(keys, func(i int, record string) error {
			l.keep(ids[i], record)
			return l.checkLimit()
		}))
	}
	return l.present.has(id)
}

// byPiece reports whether to go on with a read of n keys. If not, all is loaded or the Graph has failed.
func (l *loader) byPiece(n int) bool {
	if l.spent += requestCost + n*keyCost; l.spent > smallCost && l.graph.err == nil {
		if l.total == 0 {
			l.total, l.graph.err = l.source.Count()
		}
		if l.spent > l.total/scanShare && int64(l.total)*scannedBytes < l.graph.limit-l.graph.Bytes() {
			l.loadAll()
		}
	}
	return !l.whole && l.graph.err == nil
}

func (l *loader) loadAll() {
	if l.whole || l.graph.err != nil {
		return
	}
	l.graph.fail(l.source.Scan(func(key Key, record string) error {
		if l.isEdge {
			l.keep(l.edge(key), record)
		} else {
			l.keep(l.graph.ID(key.VID), record)
		}
		return l.checkLimit()
	}))
	l.writer.pack()
	l.whole = true
}

// edge returns the id of an edge, which an earlier read may have met from its other end.
func (l *loader) edge(key Key) EdgeID {
	row := l.graph.own.row(key)
	if e, ok := l.table.findEdge(row); ok {
		return e
	}
	return l.writer.addEdge(row)
}

func (l *loader) keep(id uint32, record string) {
	if l.present.has(id) {
		return
	}
	if !l.isEdge {
		l.writer.addMember(id)
	}
	l.present.add(id)
	l.encoded.set(id, record)
	l.table.columns.set(id, record, l.graph.own.split)
	l.graph.recordBytes += int64(len(record) + recordOverhead)
}

func (l *loader) checkLimit() error {
	if l.taken++; l.taken%limitEvery == 0 && l.graph.Bytes() > l.graph.limit {
		return ErrTooLarge
	}
	return nil
}
