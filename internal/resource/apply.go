package resource

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
)

// Outcome is what came of applying a resource.
type Outcome struct {
	// Receipt is incomplete after an error; see graphstore.Store.Apply.
	Receipt graphstore.Receipt
	// Items is parallel to Receipt.Outcomes, for the kinds that have items.
	Items []Item
	Err   error
}

// Apply brings the store in line with the spec. after has the current version of each dependency,
// with only the Owner set for one that does not exist.
func (s Spec) Apply(ctx context.Context, store *graphstore.Store, after []graphstore.Version) Outcome {
	var o Outcome
	switch {
	case s.space != nil:
		var vidType graphstore.Type
		if vidType, o.Err = graphstore.ParseType(s.space.VIDType); o.Err == nil {
			o.Receipt, o.Err = store.ApplySpace(ctx, s.Version, s.Defines, graphstore.SpaceDefinition{VIDType: vidType, Comment: s.space.Comment})
		}
	case s.schema != nil:
		var def graphstore.SchemaDefinition
		if def, o.Err = s.schemaDefinition(); o.Err == nil {
			o.Receipt, o.Err = store.ApplySchema(ctx, s.Version, s.Space.Name, def, s.schema.DropProperties)
		}
	default:
		o = s.applyItems(ctx, store, after)
	}
	return o
}

// Refuse is Apply for a spec that is known to be wrong: it only looks after what earlier ones declared.
func (s Spec) Refuse(ctx context.Context, store *graphstore.Store, why error) Outcome {
	receipt, err := store.Tend(ctx, s.Version, s.drift == v1alpha1.Report)
	return Outcome{Receipt: receipt, Err: cmp.Or(err, why)}
}

func (s Spec) applyItems(ctx context.Context, store *graphstore.Store, after []graphstore.Version) Outcome {
	items, err := s.Items()
	if err != nil {
		return s.Refuse(ctx, store, err)
	}
	r := graphstore.Resource{
		Version: s.Version, Space: s.Space.Name, Items: make([]graphstore.Item, len(items)), After: after,
		Deletion: s.deletionPolicy(), ReportDrift: s.drift == v1alpha1.Report,
	}
	for i, item := range items {
		r.Items[i] = item.Item
	}
	receipt, err := store.Apply(ctx, r)
	if e, ok := errors.AsType[*graphstore.Error](err); ok && e.Item >= 0 {
		err = atPath(items[e.Item].Path, err)
	}
	return Outcome{receipt, items, err}
}

func (s Spec) schemaDefinition() (graphstore.SchemaDefinition, error) {
	def := graphstore.SchemaDefinition{Kind: graphstore.Tag, Name: s.Defines, Comment: s.schema.Comment}
	if s.Version.Kind == v1alpha1.EdgeTypeKind {
		def.Kind = graphstore.EdgeType
	}
	for i, spec := range s.schema.Properties {
		p, err := property(spec)
		if err != nil {
			return def, atPath(fmt.Sprintf("properties[%d]", i), err)
		}
		def.Properties = append(def.Properties, p)
	}
	return def, nil
}

func property(spec v1alpha1.Property) (p graphstore.Property, err error) {
	p = graphstore.Property{Name: spec.Name, NotNull: spec.Nullable != nil && !*spec.Nullable, Comment: spec.Comment}
	if p.Type, err = graphstore.ParseType(spec.Type); err != nil || spec.Default == nil {
		return p, err
	}
	l := parseLiteral(spec.Default.Raw)
	v, err := l.valueFor(p)
	switch {
	case err != nil:
		return p, fmt.Errorf("default: %w", err)
	case l.expr != nil:
		p.Default = *l.expr
	default:
		p.Default = syntax.Literal(v)
	}
	return p, nil
}

// Release ends the resource in the store, by its deletion policy; or with handOver, whatever that
// says, keeps what it defines for another resource. kept is true if a space or a schema stays only
// because it holds records.
func (s Spec) Release(ctx context.Context, store *graphstore.Store, handOver bool) (kept bool, err error) {
	policy := s.deletionPolicy()
	if handOver {
		policy = graphstore.RetainData
	}
	switch {
	case s.space != nil:
		return store.ReleaseSpace(ctx, s.Version, s.Defines, policy)
	case s.schema != nil:
		return store.ReleaseSchema(ctx, s.Version, s.Space.Name, s.Defines, policy)
	default:
		return false, store.Release(ctx, s.Version, policy)
	}
}

func (s Spec) deletionPolicy() graphstore.DeletionPolicy {
	switch s.deletion {
	case v1alpha1.Delete:
		return graphstore.DeleteData
	case v1alpha1.Retain:
		return graphstore.RetainData
	default:
		return ""
	}
}

// CycleError returns the error for a chain that Cycle found.
func CycleError(chain []graphstore.Owner) error {
	return refuse(v1alpha1.DependencyCycleReason, "dependsOn leads in a circle: %s; remove one of these dependencies", join(chain, " -> "))
}

// InUseError returns the error for a definition that cannot go yet.
func InUseError(users []graphstore.Owner) error {
	return refuse(v1alpha1.InUseReason, "deletion waits for the resources that use it: %s", summarize(users))
}

// summarize names the first few, and counts the others.
func summarize[T fmt.Stringer](all []T) string {
	const named = 5
	if len(all) <= named {
		return join(all, ", ")
	}
	return fmt.Sprintf("%s and %d more", join(all[:named], ", "), len(all)-named)
}

func join[T fmt.Stringer](all []T, separator string) string {
	texts := make([]string, len(all))
	for i, one := range all {
		texts[i] = one.String()
	}
	return strings.Join(texts, separator)
}
