package resource

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Item is a store item with the place in the spec that it came from.
type Item struct {
	graphstore.Item
	// Path is relative to spec: `tags.player` in a Vertex, `edges[3]` in a Subgraph, empty in an Edge.
	Path string
}

// WithCachedItems returns a Spec that works its Items out once, for a caller that needs them often.
func (s Spec) WithCachedItems() Spec {
	s.items = sync.OnceValues(s.Items)
	return s
}

// Items returns the items of a Vertex, an Edge or a Subgraph, in the order in which they run.
func (s Spec) Items() ([]Item, error) {
	if s.items != nil {
		return s.items()
	}
	items := make([]Item, 0, len(s.vertices)+len(s.edges))
	for i, vertex := range s.vertices {
		path := s.pathOf("vertices", i)
		tags, err := s.vertexItems(path, vertex)
		if err != nil {
			return nil, atPath(path, err)
		}
		items = append(items, tags...)
	}
	for i, edge := range s.edges {
		path := s.pathOf("edges", i)
		item, err := s.edgeItem(edge)
		if err != nil {
			return nil, atPath(path, err)
		}
		items = append(items, Item{item, path})
	}
	return items, nil
}

// HasOperations reports whether any item is an UPSERT or an UPDATE.
func (s Spec) HasOperations() bool {
	return slices.ContainsFunc(s.vertices, func(v v1alpha1.VertexItem) bool { return v.Upsert != nil || v.Update != nil }) ||
		slices.ContainsFunc(s.edges, func(e v1alpha1.EdgeItem) bool { return e.Upsert != nil || e.Update != nil })
}

func (s Spec) pathOf(list string, index int) string {
	if s.Version.Kind != v1alpha1.SubgraphKind {
		return ""
	}
	return list + "[" + strconv.Itoa(index) + "]"
}

func (s Spec) vertexItems(path string, vertex v1alpha1.VertexItem) ([]Item, error) {
	vid, err := parseVID("vid", vertex.VID)
	if err != nil {
		return nil, err
	}
	if operation := cmp.Or(vertex.Upsert, vertex.Update); operation != nil {
		item, err := s.operation(graphstore.VertexKey(operation.Tag, vid), &operation.Operation, vertex.Upsert == nil)
		return []Item{{item, path}}, err
	}
	if path != "" {
		path += "."
	}
	var items []Item
	for _, tag := range slices.Sorted(maps.Keys(vertex.Tags)) {
		items = append(items, Item{s.declaration(graphstore.VertexKey(tag, vid), vertex.Tags[tag], vertex.IfNotExists), path + "tags." + tag})
	}
	return items, nil
}

func (s Spec) edgeItem(edge v1alpha1.EdgeItem) (graphstore.Item, error) {
	src, srcErr := parseVID("src", edge.Src)
	dst, dstErr := parseVID("dst", edge.Dst)
	if err := cmp.Or(srcErr, dstErr); err != nil {
		return graphstore.Item{}, err
	}
	key := graphstore.EdgeKey(edge.Type, src, dst, edge.Rank)
	if operation := cmp.Or(edge.Upsert, edge.Update); operation != nil {
		return s.operation(key, operation, edge.Upsert == nil)
	}
	return s.declaration(key, edge.Properties, edge.IfNotExists), nil
}

// VIDOf returns the value of a VID, unless it is neither a string nor a whole number.
func VIDOf(vid v1alpha1.VID) (_ value.Value, ok bool) {
	switch v := parseLiteral(vid.Raw).scalar; v.(type) {
	case value.String, value.Int:
		return v, true
	}
	return nil, false
}

func parseVID(field string, vid v1alpha1.VID) (value.Value, error) {
	if v, ok := VIDOf(vid); ok {
		return v, nil
	}
	return nil, refuse(graphstore.InvalidVID, "%s is %.80s, which is neither a string nor a whole number within 64 bits; put it in quotes", field, vid.Raw)
}

func (s Spec) declaration(key graphstore.Key, properties v1alpha1.Properties, ifNotExists bool) graphstore.Item {
	item := graphstore.Item{Key: key, IfNotExists: ifNotExists, Values: make(map[string]graphstore.Source, len(properties))}
	content := append(s.identity(key), "insert", strconv.FormatBool(ifNotExists))
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		l := parseLiteral(properties[name].Raw)
		item.Values[name] = l.valueFor
		content = append(content, name, l.canonical())
	}
	item.Digest = digest(content)
	return item
}

func (s Spec) operation(key graphstore.Key, op *v1alpha1.Operation, mustExist bool) (graphstore.Item, error) {
	verb := "upsert"
	if mustExist {
		verb = "update"
	}
	change, err := graphstore.ParseChange(op.Set, op.When, op.Yield)
	if err != nil {
		return graphstore.Item{}, fmt.Errorf("%s.%w", verb, err)
	}
	item := graphstore.Item{Key: key, Change: change, MustExist: mustExist}
	item.Digest = digest(slices.Concat(s.identity(key), []string{verb, op.RunID, op.When}, op.Set))
	if len(op.Yield) > 0 {
		item.YieldDigest = digest(op.Yield)
	}
	return item, nil
}

// identity spells a record so that 7 and "7", which are one VID in an INT64 space, come out alike.
func (s Spec) identity(key graphstore.Key) []string {
	const usualParts = 16
	return append(make([]string, 0, usualParts), s.Space.Name, string(key.Kind()), key.Schema, VIDText(key.VID), VIDText(key.Dst), strconv.FormatInt(key.Rank, 10))
}

// VIDText returns a VID without quotes, or "" for nil. Within a space it tells VIDs apart.
func VIDText(vid value.Value) string {
	switch vid := vid.(type) {
	case value.String:
		return string(vid)
	case value.Int:
		return strconv.FormatInt(int64(vid), 10)
	}
	return ""
}

// digest identifies content in receipts. If it, or what goes into it, ever changed, every stored
// operation would run again.
func digest(content []string) string {
	framed := make([]byte, 0, 256)
	for _, part := range content {
		framed = append(binary.AppendUvarint(framed, uint64(len(part))), part...)
	}
	sum := sha256.Sum256(framed)
	return base64.RawURLEncoding.EncodeToString(sum[:16])
}

// PathError places an error in a spec.
type PathError struct {
	// Path is relative to spec, like Item.Path.
	Path string
	Err  error
}

func (e *PathError) Error() string { return "spec." + e.Path + ": " + e.Err.Error() }
func (e *PathError) Unwrap() error { return e.Err }

func atPath(path string, err error) error {
	if path == "" {
		return err
	}
	return &PathError{path, err}
}
