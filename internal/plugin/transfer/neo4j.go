package transfer

import (
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/graphstore"
)

// maxGroupIDs bounds the memory of the search for an id that two groups share.
const maxGroupIDs = 1 << 20

// neo4jChecks guards against what a Neo4j file can say and an import into one schema cannot keep.
type neo4jChecks struct {
	// alias holds the labels of the first row, if they name nothing in the space. They are then taken
	// for the file's own name for the schema.
	alias    []string
	labelled bool
	// isSource tells, for each VID so far, at which end of an edge it stood.
	isSource map[graphstore.Value]bool
}

// checkLabels refuses a row whose :LABEL or :TYPE says that it belongs elsewhere.
func (l *loader) checkLabels(r row) error {
	header := labelColumns[l.Schema.Kind]
	key, ok := l.layout.keys[header]
	if l.labelled != nil && l.schemasOf(r) == nil {
		return fmt.Errorf("its %s, %.64q, names no %s of space %s: create that, or correct the row", header, r.cells[key.column], l.Schema.Kind, l.Space.Name)
	}
	if !ok || r.cells[key.column] == "" {
		return nil
	}
	cell, isFirst := r.cells[key.column], !l.neo4j.labelled
	l.neo4j.labelled = true
	labels := splitLabels(foldLabel(cell))
	names := func(schema graphstore.SchemaDefinition) bool {
		return schema.Kind == l.Schema.Kind && slices.Contains(labels, foldLabel(schema.Name))
	}
	switch {
	case names(l.Schema), slices.ContainsFunc(labels, func(label string) bool { return slices.Contains(l.neo4j.alias, label) }):
		return nil
	case isFirst && !slices.ContainsFunc(l.Space.Schemas, names):
		l.neo4j.alias = labels
		l.warn(r.line, fmt.Sprintf("the rows with the %s %.64q are loaded into %s %s", header, cell, l.Schema.Kind, l.Schema.Name))
		return nil
	}
	return fmt.Errorf("its %s is %.64q: leave out --%s to load each row where it belongs, or load them all here with --rename %s=%s",
		header, cell, l.Schema.Kind, l.sheet.header[key.column], ignoreColumn)
}

// checkIDGroups warns if an edge file has one id in two groups, which Neo4j keeps apart.
func (l *loader) checkIDGroups(r row, edge graphstore.Key) {
	from, to := l.layout.keys[srcColumn].idGroup, l.layout.keys[dstColumn].idGroup
	if from == to || len(l.neo4j.isSource) > maxGroupIDs {
		return
	}
	if l.neo4j.isSource == nil {
		l.neo4j.isSource = map[graphstore.Value]bool{}
	}
	for end, vid := range []graphstore.Value{edge.VID, edge.Dst} {
		if wasSource, seen := l.neo4j.isSource[vid]; seen && wasSource != (end == 0) {
			l.warnOnce("id groups", r.line, fmt.Sprintf(
				"the id %v is in both groups, %s and %s, but a VID names one vertex in the whole space: give each group's ids a prefix", vid, from, to))
		}
		l.neo4j.isSource[vid] = end == 0
	}
}
