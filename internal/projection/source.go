package projection

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime/schema"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/rule"
)

// AllNamespaces is the spec.from.namespace that stands for all.
const AllNamespaces = "*"

// Source is a spec.from, parsed.
type Source struct {
	// Query is nil if the objects are those of a kind.
	Query *rule.Query

	Kind schema.GroupVersionKind
	// Namespace is empty for all.
	Namespace string
	Selector  labels.Selector
}

func parseSource(p *v1alpha1.Projection) (s Source, mistake *resource.PathError) {
	from := p.Spec.From
	var err error
	if from.Query != "" {
		if s.Query, err = rule.ParseQuery(from.Query); err != nil {
			return s, &resource.PathError{Path: "from.query", Err: err}
		}
		return s, nil
	}
	s = Source{Kind: schema.FromAPIVersionAndKind(from.APIVersion, from.Kind), Namespace: from.Namespace, Selector: labels.Everything()}
	switch from.Namespace {
	case "":
		s.Namespace = p.Namespace
	case AllNamespaces:
		s.Namespace = metav1.NamespaceAll
	}
	if s.Kind.Group == "" && strings.EqualFold(s.Kind.Kind, "Secret") {
		err = errors.New("a Secret cannot be a source, since whoever may read the graph would see it")
		return s, &resource.PathError{Path: "from", Err: refuse(graphstore.InvalidValue, err)}
	}
	if from.Selector != nil {
		if s.Selector, err = metav1.LabelSelectorAsSelector(from.Selector); err != nil {
			return s, &resource.PathError{Path: "from.selector", Err: refuse(graphstore.InvalidValue, err)}
		}
	}
	return s, nil
}

// ObjectID returns the ID of a Kubernetes object.
func ObjectID(namespace, name string) string { return strings.TrimPrefix(namespace+"/"+name, "/") }

// Rows runs the query of the source, and returns its rows as objects. A row has no name, so its ID is
// a hash of its values: one that changes is another row.
func (s *Syncer) Rows(ctx context.Context, engine *query.Engine) ([]Object, error) {
	err := s.source.Query.CheckSchema(ctx, s.store, s.space())
	var result *query.Result
	if err == nil {
		result, err = s.source.Query.Run(ctx, engine, s.space())
	}
	switch graphstore.ReasonOf(err) {
	case "", graphstore.SpaceNotFound, graphstore.StoreUnavailable:
	default:
		err = &resource.PathError{Path: "from.query", Err: err}
	}
	if err != nil {
		return nil, err
	}
	objects, size := make([]Object, len(result.Rows)), 0
	for i, row := range result.Rows {
		columns := make(value.Map, len(row))
		for j, name := range result.Columns {
			columns[name] = row[j]
		}
		content := value.JSON(columns)
		if size += len(content); size > maxRowsBytes {
			err = fmt.Errorf("the rows take more than %d MiB; return only the columns that the expressions need", maxRowsBytes>>20)
			return nil, &resource.PathError{Path: "from.query", Err: refuse(v1alpha1.LimitExceededReason, err)}
		}
		hash := sha256.Sum256(content)
		objects[i] = Object{base64.RawURLEncoding.EncodeToString(hash[:12]), content}
	}
	// Rows come in no promised order, and of two that disagree the same one should win every time.
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.ID, b.ID) })
	return objects, nil
}

// maxRowsBytes bounds the rows that a Syncer keeps. The engine counts a value once however many rows share it.
const maxRowsBytes = 64 << 20

// Cycle fails with DependencyCycle if the query of p would read what p writes, directly or through the
// queries of other Projections in its space. Such a Projection might never settle.
func Cycle(p *v1alpha1.Projection, others []*v1alpha1.Projection) error {
	visited := map[string]bool{}
	var search func(reader *v1alpha1.Projection, chain string) error
	search = func(reader *v1alpha1.Projection, chain string) error {
		q, err := rule.ParseQuery(reader.Spec.From.Query)
		if err != nil {
			return nil //nolint:nilerr // It has no query, or one that never runs.
		}
		if written, ok := writtenOf(p, q.Reads); ok {
			err := fmt.Errorf("%s reads %s, which %s writes; write to another tag or edge type, or have the query name those that it reads", chain, written, p.Name)
			return &resource.PathError{Path: "from.query", Err: refuse(v1alpha1.DependencyCycleReason, err)}
		}
		for _, writer := range others {
			if writer.Namespace != p.Namespace || writer.Spec.Space != p.Spec.Space || writer.Name == p.Name || visited[writer.Name] {
				continue
			}
			if written, ok := writtenOf(writer, q.Reads); ok {
				visited[writer.Name] = true
				if err := search(writer, fmt.Sprintf("%s reads %s from Projection/%s, which", chain, written, writer.Name)); err != nil {
					return err
				}
			}
		}
		return nil
	}
	return search(p, "the query")
}

// writtenOf names a tag or an edge type that a query reads and p writes, if there is one.
func writtenOf(p *v1alpha1.Projection, reads rule.Reads) (string, bool) {
	var written []string
	for _, vertex := range p.Spec.Vertices {
		for tag := range vertex.Tags {
			if reads.Includes(graphstore.Tag, tag) {
				written = append(written, "the tag "+tag)
			}
		}
	}
	for _, edge := range p.Spec.Edges {
		if reads.Includes(graphstore.EdgeType, edge.Type) {
			written = append(written, "the edge type "+edge.Type)
		}
	}
	if len(written) == 0 {
		return "", false
	}
	return slices.Min(written), true
}
