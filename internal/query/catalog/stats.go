package catalog

import (
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
)

// showStats counts the records of the snapshot, so its figures are never stale.
func (x catalog) showStats() *exec.Plan {
	p := x.listing(nil, "Type", "Name", "Count")
	p.Rows = func(emit exec.Sink) error {
		tags, vertices, err := x.countTags()
		if err != nil {
			return err
		}
		edgeTypes, edges, err := x.countEdges()
		if err != nil {
			return err
		}
		return x.Replay(append(append(tags, edgeTypes...), statsRow("Space", "vertices", vertices), statsRow("Space", "edges", edges)))(emit)
	}
	return p
}

func statsRow(kind, name string, count int) exec.Row {
	return exec.Row{value.String(kind), value.String(name), value.Int(count)}
}

// countTags returns a row for each tag, and the number of vertices, in which one with several tags counts once.
func (x catalog) countTags() (rows []exec.Row, vertices int, err error) {
	var seen value.Index
	held := x.Reserve()
	defer held.Release()
	tags := x.AllSchemas(graphstore.Tag)
	for i, tag := range tags {
		count := 0
		if err := x.Scan(tag, nil, func(r graphstore.Record) error {
			count++
			if _, known := seen.Find(r.Key.VID); known {
				return nil
			}
			if vertices++; i == len(tags)-1 {
				return nil
			}
			seen.Add(r.Key.VID)
			return held.Add(2 * value.Size(r.Key.VID))
		}); err != nil {
			return nil, 0, err
		}
		rows = append(rows, statsRow("Tag", tag.Name, count))
	}
	return rows, vertices, nil
}

func (x catalog) countEdges() (rows []exec.Row, edges int, err error) {
	for _, edgeType := range x.AllSchemas(graphstore.EdgeType) {
		before := edges
		if err := x.Scan(edgeType, nil, func(graphstore.Record) error {
			edges++
			return nil
		}); err != nil {
			return nil, 0, err
		}
		rows = append(rows, statsRow("Edge", edgeType.Name, edges-before))
	}
	return rows, edges, nil
}
