package ui

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// maxListed is how many neighbours of one kind the details list.
const maxListed = 8

// details is what the page shows of a vertex or an edge.
type details struct {
	Name string `json:"name"`
	// Records are the tags of a vertex, or the one edge. There are none if it does not exist.
	Records    []record     `json:"records,omitempty"`
	Neighbours []neighbours `json:"neighbours,omitempty"`
}

type record struct {
	Schema     string     `json:"schema"`
	Properties []property `json:"properties,omitempty"`
	// Resource is the Kind/name that declares the record, and Place its file:line. Either may be empty.
	Resource string `json:"resource,omitempty"`
	Place    string `json:"place,omitempty"`
}

type property struct {
	Name   string `json:"name"`
	Text   string `json:"text"`
	IsNull bool   `json:"isNull,omitempty"`
}

// neighbours are the far ends of a vertex's edges of one type and direction, or one end of an edge.
type neighbours struct {
	Title string      `json:"title"`
	Count int         `json:"count"`
	First []vertexRef `json:"first"`
	// Query lists them all.
	Query string `json:"query,omitempty"`
}

// edgeRef names an edge. Its rank is text for the reason that an id is.
type edgeRef struct {
	Type string `json:"type"`
	Src  id     `json:"src"`
	Dst  id     `json:"dst"`
	Rank string `json:"rank"`
}

func refOfEdge(key graphstore.Key) *edgeRef {
	return &edgeRef{key.Schema, idOf(key.VID), idOf(key.Dst), strconv.FormatInt(key.Rank, 10)}
}

func keyOf(e *value.Edge) graphstore.Key { return graphstore.EdgeKey(e.Type, e.Src, e.Dst, e.Rank) }

func edgeName(key graphstore.Key) string {
	name := label(key.VID) + " → " + label(key.Dst)
	if key.Rank != 0 {
		name += " @" + strconv.FormatInt(key.Rank, 10)
	}
	return name
}

// recordOf lists properties in the order of names, or else sorted.
func recordOf(schema string, properties value.Map, names []string) record {
	if names == nil {
		names = slices.Sorted(maps.Keys(properties))
	}
	r := record{Schema: schema}
	for _, name := range names {
		if v, ok := properties[name]; ok {
			r.Properties = append(r.Properties, property{name, propertyText(v), value.IsAbsent(v)})
		}
	}
	return r
}

// propertyText leaves out the zeros with which nGQL pads a duration.
func propertyText(v value.Value) string {
	if d, ok := v.(value.Duration); ok && d != (value.Duration{}) {
		return strings.NewReplacer("P0MT", "PT", "T0.000000000S", "", ".000000000S", "S").Replace(d.String())
	}
	return value.Text(v)
}

func (s *space) record(ctx context.Context, key graphstore.Key, properties value.Map) (record, error) {
	schema, err := s.Schema(key.Kind(), key.Schema)
	if err != nil {
		return record{}, err
	}
	var names []string
	for _, p := range schema.Properties {
		names = append(names, p.Name)
	}
	r := recordOf(key.Schema, properties, names)
	if g := s.graph; g.Origin != nil {
		if origin, ok := g.Origin(graphstore.SpaceRef{Namespace: g.Namespace, Name: s.Name}, key); ok {
			r.Resource, r.Place = origin.Resource, origin.String()
			return r, nil
		}
	}
	r.Resource, err = s.graph.Backend.DeclaredBy(ctx, s.Name, key)
	return r, err
}

type vertexRequest struct {
	Space string
	ID    id
}

func (g *graph) vertexDetails(ctx context.Context, req vertexRequest) (*details, error) {
	s, err := g.describe(ctx, req.Space)
	if err != nil {
		return nil, err
	}
	vid, err := s.vid(req.ID)
	if err != nil {
		return nil, err
	}
	around, err := s.around(ctx, vid)
	if err != nil {
		return nil, err
	}
	wanted := []value.Value{vid}
	for _, group := range around.groups {
		wanted = append(wanted, group.ends[:min(len(group.ends), maxListed)]...)
	}
	found, err := s.fetch(ctx, wanted...)
	if err != nil {
		return nil, err
	}

	out := &details{Name: label(vid)}
	for _, tag := range s.tags {
		if !slices.Contains(tagsOf(found[vid]), tag) {
			continue
		}
		r, err := s.record(ctx, graphstore.Key{Schema: tag, VID: vid}, found[vid].Tags[tag])
		if err != nil {
			return nil, err
		}
		out.Records = append(out.Records, r)
	}
	for _, group := range around.groups {
		listed := neighbours{Title: group.direction.title(group.edgeType), Count: len(group.ends), Query: group.direction.step(vid, group.edgeType).String()}
		for _, end := range group.ends[:min(len(group.ends), maxListed)] {
			listed.First = append(listed.First, s.ref(end, tagsOf(found[end])))
		}
		out.Neighbours = append(out.Neighbours, listed)
	}
	return out, nil
}

type edgeRequest struct {
	Space string
	Edge  edgeRef
}

func (s *space) edgeKey(ref edgeRef) (key graphstore.Key, err error) {
	key.Schema = ref.Type
	if key.Rank, err = strconv.ParseInt(ref.Rank, 10, 64); err != nil {
		return key, diag.Errorf(diag.Semantic, diag.Pos{}, "the rank of an edge is an integer, and %q is not one", ref.Rank)
	}
	if key.VID, err = s.vid(ref.Src); err == nil {
		key.Dst, err = s.vid(ref.Dst)
	}
	return key, err
}

func (g *graph) edgeDetails(ctx context.Context, req edgeRequest) (*details, error) {
	s, err := g.describe(ctx, req.Space)
	if err != nil {
		return nil, err
	}
	key, err := s.edgeKey(req.Edge)
	if err != nil {
		return nil, err
	}
	result, err := s.run(ctx, statement{
		"FETCH PROP ON " + syntax.QuoteName(key.Schema) + " $src -> $dst @" + strconv.FormatInt(key.Rank, 10) + " YIELD edge AS e",
		value.Map{"src": key.VID, "dst": key.Dst},
	})
	if err != nil {
		return nil, err
	}
	found, err := s.fetch(ctx, key.VID, key.Dst)
	if err != nil {
		return nil, err
	}
	out := &details{Name: edgeName(key), Neighbours: []neighbours{
		{Title: "From", Count: 1, First: []vertexRef{s.ref(key.VID, tagsOf(found[key.VID]))}},
		{Title: "To", Count: 1, First: []vertexRef{s.ref(key.Dst, tagsOf(found[key.Dst]))}},
	}}
	for _, row := range result.Rows {
		if e, ok := row[0].(*value.Edge); ok {
			r, err := s.record(ctx, key, e.Properties)
			if err != nil {
				return nil, err
			}
			out.Records = append(out.Records, r)
		}
	}
	return out, nil
}
