package ui

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

const (
	maxHits = 12
	// maxIndexedBytes is how much of one value a search sees.
	maxIndexedBytes = 4 << 10
	// hitContext is how many characters of a property a hit shows before the match, and half of those from there on.
	hitContext = 30
)

// indexedVertex is a vertex as a search sees it.
type indexedVertex struct {
	vid       value.Value
	foldedVID string
	tags      []string
	values    []indexedValue
}

type indexedValue struct{ property, text, folded string }

func (v *indexedVertex) addTag(tag graphstore.SchemaDefinition, values []value.Value) {
	v.tags = append(v.tags, tag.Name)
	for i, stored := range values {
		if value.IsAbsent(stored) {
			continue
		}
		text := value.Text(stored)
		if len(text) > maxIndexedBytes {
			text = strings.Clone(text[:maxIndexedBytes])
		}
		v.values = append(v.values, indexedValue{tag.Properties[i].Name, text, strings.ToLower(text)})
	}
}

// mainTag is the tag that gives the vertex its look, or empty if the vertex is missing.
func (v *indexedVertex) mainTag() string {
	if len(v.tags) == 0 {
		return ""
	}
	return v.tags[0]
}

// closeness orders the ways in which a vertex can match, the best first.
type closeness int

const (
	isVID closeness = iota
	isName
	startsName
	inVID
	isValue
	inValue
	noMatch
)

// match says how the vertex matches folded text, and in which value if not in its VID.
func (v *indexedVertex) match(text string) (closeness, *indexedValue) {
	if strings.Contains(v.foldedVID, text) {
		// In a VID such as kind:namespace/name, the name is what people type.
		switch name := v.foldedVID[strings.LastIndexAny(v.foldedVID, ":/")+1:]; {
		case v.foldedVID == text:
			return isVID, nil
		case name == text:
			return isName, nil
		case strings.HasPrefix(name, text):
			return startsName, nil
		}
		return inVID, nil
	}
	best, where := noMatch, (*indexedValue)(nil)
	for i := range v.values {
		if v.values[i].folded == text {
			return isValue, &v.values[i]
		} else if where == nil && strings.Contains(v.values[i].folded, text) {
			best, where = inValue, &v.values[i]
		}
	}
	return best, where
}

// excerpt returns the property's name, and its text around the first match.
func (v *indexedValue) excerpt(text string) string {
	before, _, _ := strings.Cut(v.folded, text)
	runes, at := []rune(v.text), len([]rune(before)) // Folding keeps the number of characters.
	start, end := max(at-hitContext, 0), min(at+2*hitContext, len(runes))
	shown := string(runes[start:end])
	if start > 0 {
		shown = "…" + shown
	}
	if end < len(runes) {
		shown += "…"
	}
	return diag.Printable(v.property + ": " + shown)
}

type searchRequest struct{ Space, Text string }

type searchResult struct {
	Hits  []hit `json:"hits,omitempty"`
	Total int   `json:"total"`
}

type hit struct {
	vertexRef
	// Match shows the property that matched, and is empty if the VID did.
	Match string `json:"match,omitempty"`
}

// vertexRef is what the page needs to name a vertex and lead to it.
type vertexRef struct {
	ID    id           `json:"id"`
	Name  string       `json:"name"`
	Tags  []string     `json:"tags,omitempty"`
	Style render.Style `json:"style"`
}

func (s *space) ref(vid value.Value, tags []string) vertexRef {
	return vertexRef{ID: idOf(vid), Name: label(vid), Tags: tags, Style: s.style(tags...)}
}

// search finds the vertices whose VID or properties contain some text, in any letter case.
func (g *graph) search(ctx context.Context, req searchRequest) (*searchResult, error) {
	c, err := g.catalog(ctx, req.Space, false)
	if err != nil {
		return nil, err
	}
	type candidate struct {
		*indexedVertex
		closeness
		where *indexedValue
	}
	better := func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.closeness, b.closeness), cmp.Compare(len(a.foldedVID), len(b.foldedVID)), cmp.Compare(a.foldedVID, b.foldedVID))
	}
	out, text := &searchResult{}, strings.ToLower(strings.TrimSpace(req.Text))
	var best []candidate
	for _, v := range c.vertices {
		found := candidate{indexedVertex: v}
		if found.closeness, found.where = v.match(text); found.closeness == noMatch {
			continue
		}
		out.Total++
		if i, _ := slices.BinarySearchFunc(best, found, better); i < maxHits {
			best = slices.Insert(best[:min(len(best), maxHits-1)], i, found)
		}
	}
	for _, found := range best {
		h := hit{vertexRef: c.space.ref(found.vid, found.tags)}
		if found.where != nil {
			h.Match = found.where.excerpt(text)
		}
		out.Hits = append(out.Hits, h)
	}
	return out, nil
}
