package ui

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// rewatchAfter is the pause before a broken watch is tried again.
const rewatchAfter = 2 * time.Second

// catalog is what one pass over a space has found: its counts, its shape, and an index to search.
type catalog struct {
	// built is closed once err and the fields below it are set.
	built chan struct{}
	// stale is set when the space has changed since.
	stale atomic.Bool

	err   error
	space *space
	// records counts by tag or edge type.
	records map[string]int
	// vertices includes the ends of edges that have no vertex.
	vertices        []*indexedVertex
	byVID           map[value.Value]*indexedVertex
	missing, edges  int
	edgesByTagPairs map[connection]int
}

// connection is an edge type between two tags. The tag of a missing vertex is empty.
type connection struct{ from, edgeType, to string }

// catalog returns the catalog of a space, which is built if there is none, or if it is stale and
// must be fresh. Requests share the work, so it goes on when one of them is cancelled.
func (g *graph) catalog(ctx context.Context, name string, mustBeFresh bool) (*catalog, error) {
	g.mu.Lock()
	c := g.catalogs[name]
	if c == nil || c.isBuilt() && (c.err != nil || mustBeFresh && c.stale.Load()) {
		c = &catalog{built: make(chan struct{})}
		g.catalogs[name] = c
		g.workers.Go(func() {
			c.err = c.build(g.lifetime, g, name)
			if close(c.built); c.err == nil {
				c.awaitChange(g.lifetime)
			}
		})
	}
	g.mu.Unlock()
	select {
	case <-c.built:
		return c, c.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// builtCatalog returns the catalog of a space if that takes no waiting, and otherwise nil.
func (g *graph) builtCatalog(name string) *catalog {
	g.mu.Lock()
	defer g.mu.Unlock()
	if c := g.catalogs[name]; c != nil && c.isBuilt() && c.err == nil {
		return c
	}
	return nil
}

func (g *graph) changedSince(name string, revision int64) bool {
	c := g.builtCatalog(name)
	return revision != 0 && c != nil && (c.stale.Load() || c.space.Revision != revision)
}

func (c *catalog) isBuilt() bool {
	select {
	case <-c.built:
		return true
	default:
		return false
	}
}

func (c *catalog) build(ctx context.Context, g *graph, name string) (err error) {
	if c.space, err = g.describe(ctx, name); err != nil {
		return err
	}
	c.records, c.byVID, c.edgesByTagPairs = map[string]int{}, map[value.Value]*indexedVertex{}, map[connection]int{}
	for _, tag := range c.space.tags {
		schema, err := c.space.Schema(graphstore.Tag, tag)
		if err != nil {
			return err
		}
		err = g.Backend.Scan(ctx, name, tag, c.space.Revision, func(r backend.Record) error {
			c.records[tag]++
			c.vertex(r.Key.VID).addTag(schema, r.Values)
			return nil
		})
		if err != nil {
			return err
		}
	}
	existing := len(c.vertices)
	for _, edgeType := range c.space.edgeTypes {
		err := g.Backend.Scan(ctx, name, edgeType, c.space.Revision, func(r backend.Record) error {
			c.records[edgeType]++
			c.edges++
			c.edgesByTagPairs[connection{c.vertex(r.Key.VID).mainTag(), edgeType, c.vertex(r.Key.Dst).mainTag()}]++
			return nil
		})
		if err != nil {
			return err
		}
	}
	c.missing = len(c.vertices) - existing
	return nil
}

func (c *catalog) vertex(vid value.Value) *indexedVertex {
	v := c.byVID[vid]
	if v == nil {
		v = &indexedVertex{vid: vid, foldedVID: strings.ToLower(value.Text(vid))}
		c.byVID[vid], c.vertices = v, append(c.vertices, v)
	}
	return v
}

// awaitChange marks the catalog stale at the first change. Later ones are of no interest, so a busy
// space costs nothing until the reader asks to see it afresh.
func (c *catalog) awaitChange(ctx context.Context) {
	errChanged := errors.New("changed")
	for {
		err := c.space.graph.Backend.Watch(ctx, c.space.Name, c.space.Revision, func(backend.Change) error { return errChanged })
		if ctx.Err() == nil && (err == nil || backend.Diagnose(err).Reason != diag.Unavailable) {
			c.stale.Store(true)
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(rewatchAfter):
		}
	}
}

type spaceRequest struct{ Space string }

type overview struct {
	Revision  int64           `json:"revision"`
	Vertices  int             `json:"vertices"`
	Edges     int             `json:"edges"`
	Tags      []schemaSummary `json:"tags,omitempty"`
	EdgeTypes []schemaSummary `json:"edgeTypes,omitempty"`
}

type schemaSummary struct {
	Name    string       `json:"name"`
	Comment string       `json:"comment,omitempty"`
	Count   int          `json:"count"`
	Style   render.Style `json:"style,omitzero"`
}

func (g *graph) overview(ctx context.Context, req spaceRequest) (*overview, error) {
	c, err := g.catalog(ctx, req.Space, true)
	if err != nil {
		return nil, err
	}
	out := &overview{Revision: c.space.Revision, Vertices: len(c.vertices) - c.missing, Edges: c.edges}
	for _, schema := range slices.SortedFunc(slices.Values(c.space.Schemas), func(a, b graphstore.SchemaDefinition) int { return cmp.Compare(a.Name, b.Name) }) {
		summary := schemaSummary{Name: schema.Name, Comment: schema.Comment, Count: c.records[schema.Name]}
		if schema.Kind == graphstore.Tag {
			summary.Style = c.space.style(schema.Name)
			out.Tags = append(out.Tags, summary)
		} else {
			out.EdgeTypes = append(out.EdgeTypes, summary)
		}
	}
	return out, nil
}
