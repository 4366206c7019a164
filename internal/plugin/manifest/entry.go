package manifest

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// entry is what a resource says about one record, however wrong, with the fields that say it.
// resource.Spec.Items stops at the first mistake; entries can be judged one by one.
type entry struct {
	kind   graphstore.SchemaKind
	schema string
	// ends holds the vid, or the src and the dst.
	ends        []end
	rank        int64
	values      v1alpha1.Properties
	ifNotExists bool
	operation   *v1alpha1.Operation

	// field is where the vertex or the edge stands, and bodyField where its values or its operation do.
	field, schemaField, bodyField string
}

type end struct {
	field string
	vid   v1alpha1.VID
}

func (e entry) isOperation() bool { return e.operation != nil }

func (e entry) isUpsert() bool { return e.bodyField == operationField(e.field, true) }

// entries returns those of a Vertex, an Edge or a Subgraph, in the order in which they run.
func (r *Resource) entries() (entries []entry) {
	for item := range r.itemCount() {
		entries = append(entries, r.entriesOf(item)...)
	}
	return entries
}

// itemCount counts the vertices and edges of a resource.
func (r *Resource) itemCount() int {
	switch object := r.Object.(type) {
	case *v1alpha1.Vertex, *v1alpha1.Edge:
		return 1
	case *v1alpha1.Subgraph:
		return len(object.Spec.Vertices) + len(object.Spec.Edges)
	}
	return 0
}

// entriesOf returns the entries of one vertex or edge. Vertices count first.
func (r *Resource) entriesOf(item int) []entry {
	switch object := r.Object.(type) {
	case *v1alpha1.Vertex:
		return vertexEntries("spec", object.Spec.VertexItem)
	case *v1alpha1.Edge:
		return []entry{edgeEntry("spec", object.Spec.EdgeItem)}
	case *v1alpha1.Subgraph:
		if i := item - len(object.Spec.Vertices); i >= 0 {
			return []entry{edgeEntry(indexed("spec.edges", i), object.Spec.Edges[i])}
		}
		return vertexEntries(indexed("spec.vertices", item), object.Spec.Vertices[item])
	}
	return nil
}

func indexed(field string, i int) string { return field + "[" + strconv.Itoa(i) + "]" }

func operationField(field string, isUpsert bool) string {
	if isUpsert {
		return field + ".upsert"
	}
	return field + ".update"
}

func vertexEntries(field string, vertex v1alpha1.VertexItem) []entry {
	e := entry{kind: graphstore.Tag, ends: []end{{field + ".vid", vertex.VID}}, ifNotExists: vertex.IfNotExists, field: field}
	if operation := cmp.Or(vertex.Upsert, vertex.Update); operation != nil {
		e.schema, e.operation, e.bodyField = operation.Tag, &operation.Operation, operationField(field, vertex.Upsert != nil)
		e.schemaField = e.bodyField + ".tag"
		return []entry{e}
	}
	var entries []entry
	for _, tag := range slices.Sorted(maps.Keys(vertex.Tags)) {
		e.schema, e.values, e.bodyField = tag, vertex.Tags[tag], field+".tags."+tag
		e.schemaField = e.bodyField
		entries = append(entries, e)
	}
	return entries
}

func edgeEntry(field string, edge v1alpha1.EdgeItem) entry {
	e := entry{
		kind: graphstore.EdgeType, schema: edge.Type, ends: []end{{field + ".src", edge.Src}, {field + ".dst", edge.Dst}}, rank: edge.Rank,
		values: edge.Properties, ifNotExists: edge.IfNotExists, operation: cmp.Or(edge.Upsert, edge.Update),
		field: field, schemaField: field + ".type", bodyField: field + ".properties",
	}
	if e.isOperation() {
		e.values, e.bodyField = nil, operationField(field, edge.Upsert != nil)
	}
	return e
}

// alone returns a resource that holds only this entry. An operation becomes an UPDATE.
func (e entry) alone(space graphstore.SpaceRef, name string) resource.Spec {
	subgraph := &v1alpha1.Subgraph{}
	subgraph.Namespace, subgraph.Name, subgraph.Spec.Space = space.Namespace, name, space.Name
	switch {
	case e.kind == graphstore.EdgeType:
		subgraph.Spec.Edges = []v1alpha1.EdgeItem{{Type: e.schema, Src: e.ends[0].vid, Dst: e.ends[1].vid, Rank: e.rank, Properties: e.values, Update: e.operation}}
	case e.isOperation():
		subgraph.Spec.Vertices = []v1alpha1.VertexItem{{VID: e.ends[0].vid, Update: &v1alpha1.VertexOperation{Tag: e.schema, Operation: *e.operation}}}
	default:
		subgraph.Spec.Vertices = []v1alpha1.VertexItem{{VID: e.ends[0].vid, Tags: map[string]v1alpha1.Properties{e.schema: e.values}}}
	}
	return resource.SpecOf(subgraph)
}

// key returns the entry's record, unless a VID is neither text nor a number.
func (e entry) key() (_ graphstore.Key, ok bool) {
	key := graphstore.Key{Schema: e.schema, Rank: e.rank}
	if key.VID, ok = resource.VIDOf(e.ends[0].vid); ok && e.kind == graphstore.EdgeType {
		key.Dst, ok = resource.VIDOf(e.ends[1].vid)
	}
	return key, ok
}

// record identifies a record among all spaces. 7 and "7" are one VID.
type record struct {
	space    graphstore.SpaceRef
	schema   string
	vid, dst string
	rank     int64
}

func recordOf(space graphstore.SpaceRef, key graphstore.Key) record {
	return record{space, key.Schema, resource.VIDText(key.VID), resource.VIDText(key.Dst), key.Rank}
}
