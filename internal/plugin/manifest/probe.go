package manifest

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/resource"
)

// prober finds all the mistakes in a resource, where applying it tells only the first, and finds
// their fields. It applies small resources in which all is known to be right but one field, so the
// verdicts are still the store's.
type prober struct {
	store *graphstore.Store
	// copies holds the spaces that have their empty copy, which is where probes write.
	copies map[graphstore.SpaceRef]bool
	// spaces counts those that were made for a single property.
	spaces int
	// err is a failure of the store itself.
	err error
}

// fault is a mistake in one field.
type fault struct {
	field  string
	reason graphstore.Reason
	text   string
}

// anyVID is valid in every space.
var anyVID = v1alpha1.StringVID("0")

// probeSpace returns where probes for a space go. No namespace of a cluster has a dot in its name.
func probeSpace(ref graphstore.SpaceRef) graphstore.SpaceRef {
	return graphstore.SpaceRef{Namespace: ref.Namespace + ".probes", Name: ref.Name}
}

// apply returns the fault, if any, of a probe that varies the given field.
func (p *prober) apply(ctx context.Context, probe resource.Spec, field string) []fault {
	outcome := probe.Apply(ctx, p.store, nil)
	switch state, _, _ := outcome.Verdict(); {
	case state == resource.Retrying:
		p.err = outcome.Err
	case state == resource.Stalled && outcome.Err != nil:
		return []fault{{field, graphstore.ReasonOf(outcome.Err), bareMessage(outcome)}}
	}
	return nil
}

// bareMessage returns an error without the path and the record, which for a probe are made up.
func bareMessage(o resource.Outcome) string {
	err := o.Err
	if e, ok := errors.AsType[*resource.PathError](err); ok {
		err = e.Err
	}
	// Beside a line of the file, the first line of an expression would only confuse.
	text := strings.Replace(err.Error(), "line 1, column ", "column ", 1)
	if len(o.Items) == 1 {
		text = strings.TrimPrefix(text, o.Items[0].Key.String()+": ")
		text = strings.TrimPrefix(text, strings.ReplaceAll(o.Items[0].Key.String(), `"`, "")+": ") // in an INT64 space
	}
	return text
}

// schemaFaults judges each property of a Tag or an EdgeType as the only one of a new schema.
func (p *prober) schemaFaults(ctx context.Context, spec v1alpha1.SchemaSpec) []fault {
	var faults []fault
	for i, property := range spec.Properties {
		p.spaces++
		ref := probeSpace(graphstore.SpaceRef{Name: strconv.Itoa(p.spaces)})
		if _, err := p.store.CreateSpace(ctx, ref, graphstore.SpaceDefinition{VIDType: graphstore.TypeInt64}); err != nil {
			p.err = err
			break
		}
		tag := &v1alpha1.Tag{Spec: v1alpha1.SchemaSpec{Space: ref.Name, Properties: []v1alpha1.Property{property}}}
		tag.Namespace, tag.Name = ref.Namespace, "probe"
		field := indexed("spec.properties", i)
		if _, err := graphstore.ParseType(property.Type); err != nil {
			field += ".type"
		} else if property.Default != nil && property.Name != "" {
			field += ".default"
		}
		for _, f := range p.apply(ctx, resource.SpecOf(tag), field) {
			f.text = strings.TrimPrefix(f.text, "default: ")
			faults = append(faults, f)
		}
	}
	return faults
}

// entryFaults judges an entry. Where its space or its schema is nil, that finds only what needs neither.
func (p *prober) entryFaults(ctx context.Context, e entry, ref graphstore.SpaceRef, space *graphstore.Space, schema *graphstore.Schema) []fault {
	if space != nil && !p.copies[ref] {
		p.copies[ref] = true
		if _, err := p.store.CopySpace(ctx, ref, probeSpace(ref)); err != nil {
			p.err = err
		}
	}
	try := func(e entry, field string) []fault { return p.apply(ctx, e.alone(probeSpace(ref), "probe"), field) }
	if e.isOperation() {
		// On a record that is missing, an UPDATE is checked and not run. The last probe may have left one.
		if err := p.store.Release(ctx, e.alone(probeSpace(ref), "probe").Version, graphstore.DeleteData); err != nil {
			p.err = err
		}
	}
	if try(e, "") == nil {
		return nil
	}
	sound := e
	sound.ends = slices.Repeat([]end{{vid: anyVID}}, len(e.ends))
	if e.isOperation() {
		sound.operation = &v1alpha1.Operation{}
	} else {
		sound.values = requiredValues(schema)
	}
	var faults []fault
	for i, end := range e.ends {
		probe := sound
		probe.ends = slices.Clone(sound.ends)
		probe.ends[i] = end
		faults = append(faults, try(probe, end.field)...)
	}
	if e.isOperation() {
		return append(faults, operationFaults(e, sound, try)...)
	}
	return append(faults, valueFaults(e, sound, try)...)
}

// requiredValues returns a valid value for each property that needs one.
func requiredValues(schema *graphstore.Schema) v1alpha1.Properties {
	values := v1alpha1.Properties{}
	if schema != nil {
		for _, p := range schema.Properties {
			if p.NotNull && p.Default == "" {
				values[p.Name] = v1alpha1.ExprValue(syntax.Literal(p.Type.Zero()))
			}
		}
	}
	return values
}

func valueFaults(e, sound entry, try func(entry, string) []fault) []fault {
	var faults []fault
	probe := sound
	for _, name := range slices.Sorted(maps.Keys(e.values)) {
		probe.values = maps.Clone(sound.values)
		probe.values[name] = e.values[name]
		faults = append(faults, try(probe, e.bodyField+"."+name)...)
	}
	for _, name := range slices.Sorted(maps.Keys(sound.values)) {
		if _, isGiven := e.values[name]; !isGiven {
			probe.values = maps.Clone(sound.values)
			delete(probe.values, name)
			faults = append(faults, try(probe, e.bodyField+"."+name)...)
		}
	}
	return faults
}

func operationFaults(e, sound entry, try func(entry, string) []fault) []fault {
	var faults []fault
	tryClause := func(operation v1alpha1.Operation, field, nameInProbe string) {
		sound.operation = &operation
		for _, f := range try(sound, e.bodyField+"."+field) {
			f.text = strings.TrimPrefix(strings.TrimPrefix(f.text, "update."), nameInProbe+": ")
			faults = append(faults, f)
		}
	}
	for i, assignment := range e.operation.Set {
		tryClause(v1alpha1.Operation{Set: []string{assignment}}, indexed("set", i), "set[0]")
	}
	tryClause(v1alpha1.Operation{When: e.operation.When}, "when", "when")
	for i, column := range e.operation.Yield {
		tryClause(v1alpha1.Operation{Yield: []string{column}}, indexed("yield", i), "yield[0]")
	}
	return faults
}
