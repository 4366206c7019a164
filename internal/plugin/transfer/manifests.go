package transfer

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/backend"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Manifests writes a GraphSpace, its Tags and EdgeTypes, and Subgraphs that declare its records,
// one to a line so that they diff well. No kind declares an index, so indexes are left out.
func (e Export) Manifests(ctx context.Context, w io.Writer) error {
	spec := block(field{"name", text(e.Space.Name)}, field{"vidType", text(strings.ToUpper(string(e.Space.VIDType)))})
	addComment(spec, e.Space.Comment)
	if err := writeResource(w, v1alpha1.GraphSpaceKind, resourceName(e.Space.Name), spec); err != nil {
		return err
	}
	for _, schema := range e.Space.Schemas {
		kind := v1alpha1.TagKind
		if schema.Kind == graphstore.EdgeType {
			kind = v1alpha1.EdgeTypeKind
		}
		if err := writeResource(w, kind, e.resourceName(schema), e.schemaSpec(schema)); err != nil {
			return err
		}
	}
	for _, schema := range e.Space.Schemas {
		if err := e.subgraphs(ctx, w, schema); err != nil {
			return err
		}
	}
	return nil
}

func (e Export) schemaSpec(schema graphstore.SchemaDefinition) *yaml.Node {
	var properties []*yaml.Node
	for _, p := range schema.Properties {
		property := inline(field{"name", text(p.Name)}, field{"type", text(string(p.Type))})
		if p.NotNull {
			add(property, "nullable", scalar("false"))
		}
		if p.Default != "" {
			add(property, "default", expression(p.Default))
		}
		addComment(property, p.Comment)
		properties = append(properties, property)
	}
	spec := block(field{"space", text(e.Space.Name)}, field{"name", text(schema.Name)})
	addComment(spec, schema.Comment)
	if len(properties) > 0 {
		add(spec, "properties", sequence(properties))
	}
	return spec
}

func (e Export) subgraphs(ctx context.Context, w io.Writer, schema graphstore.SchemaDefinition) error {
	list, written := "vertices", 0
	if schema.Kind == graphstore.EdgeType {
		list = "edges"
	}
	items := batch[*yaml.Node]{flush: func(items []*yaml.Node) error {
		written++
		name := fmt.Sprintf("%s.%d", e.resourceName(schema), written)
		return writeResource(w, v1alpha1.SubgraphKind, name, block(field{"space", text(e.Space.Name)}, field{list, sequence(items)}))
	}}
	err := e.scan(ctx, schema, func(r backend.Record) error {
		if !utf8.ValidString(r.Key.String()) {
			return fmt.Errorf("a manifest cannot hold %s, whose VID is not UTF-8: export as nGQL or CSV", diag.Printable(r.Key.String()))
		}
		node := item(schema, r)
		return items.add(node, jsonSize(node))
	})
	if err != nil {
		return err
	}
	return items.finish()
}

func item(schema graphstore.SchemaDefinition, r backend.Record) *yaml.Node {
	properties := inline()
	for i, p := range schema.Properties {
		if !value.IsNull(r.Values[i]) || p.Default != "" {
			add(properties, p.Name, manifestValue(r.Values[i]))
		}
	}
	if schema.Kind == graphstore.Tag {
		return inline(field{"vid", manifestVID(r.Key.VID)}, field{"tags", inline(field{schema.Name, properties})})
	}
	edge := inline(field{"type", text(schema.Name)}, field{"src", manifestVID(r.Key.VID)}, field{"dst", manifestVID(r.Key.Dst)})
	if r.Key.Rank != 0 {
		add(edge, "rank", scalar(value.Int(r.Key.Rank).String()))
	}
	if len(properties.Content) > 0 {
		add(edge, "properties", properties)
	}
	return edge
}

// survivesAsFloat reports whether n outlasts an edit with client-side apply, which rounds to a float64.
func survivesAsFloat(n value.Int) bool { return -1<<53 < n && n < 1<<53 }

func manifestVID(vid value.Value) *yaml.Node {
	if n, ok := vid.(value.Int); ok && survivesAsFloat(n) {
		return scalar(n.String())
	}
	return text(value.Text(vid))
}

// manifestValue returns v as plain YAML if that survives kubectl and JSON, and otherwise as an expression.
func manifestValue(v value.Value) *yaml.Node {
	switch v := v.(type) {
	case value.Bool:
		return scalar(v.String())
	case value.Int:
		if survivesAsFloat(v) {
			return scalar(v.String())
		}
	case value.Float:
		if f := float64(v); !math.IsNaN(f) && !math.IsInf(f, 0) && (f != 0 || !math.Signbit(f)) {
			return scalar(v.String())
		}
	case value.String, value.Date, value.Time, value.DateTime, value.Duration:
		if s := value.Text(v); utf8.ValidString(s) {
			return text(s)
		}
	case value.List, value.Set:
		items, _ := value.Items(v)
		node := sequence(nil)
		for _, item := range items {
			node.Content = append(node.Content, manifestValue(item))
		}
		node.Style = yaml.FlowStyle
		return node
	}
	return expression(syntax.Literal(v))
}

func writeResource(w io.Writer, kind, name string, spec *yaml.Node) error {
	if _, err := io.WriteString(w, "---\n"); err != nil {
		return err
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	resource := block(
		field{"apiVersion", scalar(v1alpha1.GroupVersion.String())},
		field{"kind", text(kind)},
		field{"metadata", block(field{"name", text(name)})},
		field{"spec", spec},
	)
	if err := encoder.Encode(resource); err != nil {
		return err
	}
	return encoder.Close()
}

func (e Export) resourceName(schema graphstore.SchemaDefinition) string {
	return resourceName(e.Space.Name) + "." + resourceName(schema.Name)
}

var notInLabel = regexp.MustCompile(`[^a-z0-9]+`)

// resourceName turns an nGQL name into a DNS label. If that changes it, a hash keeps it distinct.
func resourceName(name string) string {
	label := notInLabel.ReplaceAllString(strings.ToLower(name), "-")
	if label = strings.Trim(label[:min(len(label), 50)], "-"); label == name {
		return label
	}
	return strings.TrimPrefix(fmt.Sprintf("%s-%.3x", label, sha256.Sum256([]byte(name))), "-")
}
