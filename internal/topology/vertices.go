package topology

import (
	"strings"
	"sync"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// vertexOverhead is what a vertex costs beyond the text of its VID: a map entry, a boxed value, a
// slot in vids and a count of uses.
const vertexOverhead = 96

// vertices numbers the VIDs of a space. It only grows, so all versions of the space share it, and
// each ignores the ids that came after it.
type vertices struct {
	mu   sync.RWMutex // guards ids against the one writer, who reads it without
	ids  map[value.Value]ID
	vids []value.Value

	uses  []uint32 // how many tags and ends of edges each vertex has
	inUse int
	bytes int64
}

// find returns the id of vid, if it is among the first n. It is for readers.
func (d *vertices) find(vid value.Value, n int) (ID, bool) {
	d.mu.RLock()
	defer d.mu.RUnlock()
	id, ok := d.ids[vid]
	return id, ok && int(id) < n
}

// number returns the id of vid, which it gives one if need be.
func (d *vertices) number(vid value.Value) ID {
	if id, ok := d.ids[vid]; ok {
		return id
	}
	if text, ok := vid.(value.String); ok {
		vid = value.String(strings.Clone(string(text))) // it is part of something larger
		d.bytes += int64(len(text))
	}
	id := ID(len(d.vids))
	d.vids, d.uses, d.bytes = append(d.vids, vid), append(d.uses, 0), d.bytes+vertexOverhead
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.ids == nil {
		d.ids = map[value.Value]ID{}
	}
	d.ids[vid] = id
	return id
}

func (d *vertices) retain(v ID) {
	if d.uses[v]++; d.uses[v] == 1 {
		d.inUse++
	}
}

func (d *vertices) release(v ID) {
	if d.uses[v]--; d.uses[v] == 0 {
		d.inUse--
	}
}
