package manifest

import (
	"context"
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/resource"
)

// Validate returns every problem of the set, by file and line. It takes the files for the whole
// graph, and needs an empty store, which it leaves good for nothing. The error is for a store that fails.
//
// A resource that only waits for a broken one has no problem of its own.
func (s *Set) Validate(ctx context.Context, scratch *graphstore.Store) ([]Problem, error) {
	run := s.newRun(scratch)
	if err := run.applyAll(ctx); err != nil {
		return nil, err
	}
	snapshot, err := scratch.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	v := validator{
		run: run, snapshot: snapshot, index: s.index(), found: slices.Clone(s.problems),
		prober: prober{store: scratch, copies: map[graphstore.SpaceRef]bool{}},
	}
	if err := v.checkRules(ctx); err != nil { // before the prober writes to the store
		return nil, err
	}
	for _, r := range s.Resources {
		v.checkDependencies(r)
		v.checkBareDates(r)
		if r.isProjection() {
			v.explainProjection(r)
		} else if run.outcomes[r].Err == nil {
			v.passOnWarnings(r)
		} else if err := v.explainFailure(ctx, r); err != nil {
			return nil, err
		}
	}
	v.checkProjections()
	v.checkDefinitions()
	v.checkDeclarations()
	v.checkEdges()
	return tidy(v.found), v.prober.err
}

type validator struct {
	*run
	index
	snapshot *graphstore.Snapshot
	prober   prober
	found    []Problem

	missingDependencies int
}

func (v *validator) add(p Problem) { v.found = append(v.found, p) }

// addFault adds a fault unless the API server has refused its field or a part of it, which says it better.
func (v *validator) addFault(r *Resource, f fault) {
	// The fields of something that is no object are all missing, which is no news either.
	_, nearest, isExact := r.layerOf(f.field).find(f.field)
	isInsideScalar := !isExact && nearest.Kind == yaml.ScalarNode && len(r.refused) > 0
	if !r.isRefused(f.field) && !isInsideScalar {
		v.add(r.wrongValue(f.field, f.text))
	}
}

func (r *Resource) isRefused(field string) bool {
	return slices.ContainsFunc(r.refused, func(refused string) bool {
		return refused == field || strings.HasPrefix(refused, field+".") || strings.HasPrefix(refused, field+"[")
	})
}

func (v *validator) checkDependencies(r *Resource) {
	for i, dependency := range r.spec.Dependencies() {
		if v.byOwner[dependency] != nil {
			continue
		}
		var names []string
		if v.missingDependencies++; v.missingDependencies <= maxSuggestions {
			for _, other := range v.Resources {
				if other != r && other.owner().Namespace == dependency.Namespace {
					names = append(names, other.String())
				}
			}
		}
		v.addFault(r, fault{field: indexed("spec.dependsOn", i), text: "these files have no " + dependency.String() + diag.Suggest(dependency.String(), names)})
	}
	if v.outcomes[r].Err == nil {
		return
	}
	if chain := v.cycle(r); chain != nil {
		v.add(r.problem(Error, indexed("spec.dependsOn", slices.Index(r.spec.Dependencies(), chain[1])), "%v", resource.CycleError(chain)))
	}
}

// passOnWarnings reports the values that were stored other than as given.
func (v *validator) passOnWarnings(r *Resource) {
	outcomes := v.outcomes[r].Receipt.Outcomes
	if !slices.ContainsFunc(outcomes, func(o graphstore.Outcome) bool { return len(o.Warnings) > 0 }) {
		return
	}
	for i, e := range r.entries() {
		for _, warning := range outcomes[i].Warnings {
			v.add(r.problem(Warning, e.bodyField, "%s", warning))
		}
	}
}

// explainFailure reports why a resource was not applied, field by field if it can.
func (v *validator) explainFailure(ctx context.Context, r *Resource) error {
	space, err := v.snapshot.Space(ctx, r.spec.Space)
	switch {
	case graphstore.ReasonOf(err) != graphstore.SpaceNotFound && err != nil:
		return err
	case err != nil && len(v.definers[definition{space: r.spec.Space}]) == 0 && !slices.Contains(r.refused, "spec"):
		v.addFault(r, fault{field: "spec.space", text: "these files have no GraphSpace for it: " + err.Error()})
	}
	var faults []fault
	switch object := r.Object.(type) {
	case *v1alpha1.Tag:
		faults = v.prober.schemaFaults(ctx, object.Spec)
	case *v1alpha1.EdgeType:
		faults = v.prober.schemaFaults(ctx, object.Spec)
	}
	isExplained := len(faults) > 0
	for _, e := range r.entries() {
		own, isAtFault := v.entryFaults(ctx, r, e, space)
		faults, isExplained = append(faults, own...), isExplained || isAtFault
	}
	if whole, ok := v.wholeFault(r); ok && !isExplained {
		faults = append(faults, whole)
	}
	for _, f := range faults {
		v.addFault(r, f)
	}
	return nil
}

// entryFaults leaves out what follows from a mistake in a definition; isAtFault counts that too.
func (v *validator) entryFaults(ctx context.Context, r *Resource, e entry, space *graphstore.Space) (faults []fault, isAtFault bool) {
	definers := v.definers[definition{r.spec.Space, e.schema}]
	var schema *graphstore.Schema
	if space != nil {
		var err error
		isBroken := func(definer *Resource) bool { return v.outcomes[definer].Err != nil }
		if schema, err = space.Schema(e.kind, e.schema); err != nil && !slices.ContainsFunc(definers, isBroken) {
			faults = append(faults, fault{field: e.schemaField, text: err.Error()})
		}
	}
	faults = append(faults, v.prober.entryFaults(ctx, e, r.spec.Space, space, schema)...)
	isAtFault = len(faults) > 0
	if slices.ContainsFunc(definers, func(definer *Resource) bool { return len(definer.refused) > 0 }) {
		faults = slices.DeleteFunc(faults, func(f fault) bool { return f.reason == graphstore.UnknownProperty })
	}
	return faults, isAtFault
}

// wholeFault returns the error of a resource whose fields are each fine: it is too large, say, or
// an operation fails on the values that it meets.
func (v *validator) wholeFault(r *Resource) (f fault, isOwn bool) {
	err := v.outcomes[r].Err
	f = fault{"spec", graphstore.ReasonOf(err), err.Error()}
	if e, ok := errors.AsType[*resource.PathError](err); ok {
		f.field, f.text = "spec."+e.Path, e.Err.Error()
	}
	switch f.reason {
	case graphstore.SpaceNotFound, graphstore.SchemaNotFound, graphstore.DependencyNotReady, v1alpha1.DependencyCycleReason:
		return f, false
	}
	if e, ok := errors.AsType[*graphstore.Error](err); ok && e.Item >= 0 {
		culprit := r.entries()[e.Item]
		f.field = culprit.bodyField
		if key, _ := culprit.key(); f.reason == graphstore.RecordNotFound {
			return f, !slices.ContainsFunc(v.mentionsOf(recordOf(r.spec.Space, key)), func(m mention) bool {
				return m.Resource != r && !m.isOperation() && v.outcomes[m.Resource].Err != nil && !v.follows(m.Resource, r)
			})
		}
	}
	return f, true
}
