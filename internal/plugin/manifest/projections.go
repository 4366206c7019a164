package manifest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/projection"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
)

// projected is a Projection that has been applied to a store.
type projected struct {
	*Resource
	*projection.Syncer
	// documents has the objects by ID, and passedOver the problems of those that were left out.
	documents  map[string]otherDocument
	passedOver []Problem
	// revision is the store's when it last ran.
	revision int64
}

func (r *Resource) isProjection() bool { return r.owner().Kind == v1alpha1.ProjectionKind }

func (r *Resource) hasQuerySource() bool {
	p, ok := r.Object.(*v1alpha1.Projection)
	return ok && p.Spec.From.Query != ""
}

func (s *Set) projections() (projections []*v1alpha1.Projection) {
	for _, r := range s.Resources {
		if p, ok := r.Object.(*v1alpha1.Projection); ok {
			projections = append(projections, p)
		}
	}
	return projections
}

func (p *projected) warn(doc otherDocument, format string, args ...any) {
	p.passedOver = append(p.passedOver, doc.warning(format, args...))
}

// project applies a Projection, as far as it can be.
func (r *run) project(ctx context.Context, res *Resource, after []graphstore.Version) resource.Outcome {
	obj, p := res.Object.(*v1alpha1.Projection), r.projected[res]
	if p == nil {
		p = &projected{Resource: res, Syncer: projection.NewSyncer(r.store, obj, nil), documents: map[string]otherDocument{}}
		if r.projected[res] = p; p.IsValid() && !res.hasQuerySource() {
			r.show(p, r.objectsOf(p))
		}
	}
	var obstacle error
	if p.IsValid() && res.hasQuerySource() {
		obstacle = r.showRows(ctx, p, obj)
	}
	if err := p.Run(ctx, after); obstacle == nil {
		obstacle = err
	}
	if snapshot, err := r.store.Snapshot(ctx); err == nil {
		p.revision = snapshot.Revision()
	}
	return p.outcome(obstacle)
}

// show gives a Projection the objects of the files.
func (r *run) show(p *projected, objects []projection.Object) {
	if p.Replace(objects); r.objectsArePartial {
		p.KeepUnlisted()
	}
}

func (r *run) showRows(ctx context.Context, p *projected, obj *v1alpha1.Projection) error {
	if err := projection.Cycle(obj, r.projections()); err != nil {
		return err
	}
	rows, err := p.Rows(ctx, query.New(r.store, r.limits))
	if err == nil {
		p.Replace(rows)
	}
	return err
}

func (p *projected) outcome(obstacle error) resource.Outcome {
	outcome := p.Outcome(obstacle)
	for key := range p.Records() {
		outcome.Receipt.Declared = append(outcome.Receipt.Declared, key)
	}
	return outcome
}

// repeatQueries runs the Projections of queries again, until each has seen what the others wrote. None
// reads what it writes, so each round settles at least one.
func (r *run) repeatQueries(ctx context.Context, resources []*Resource) error {
	queries := slices.DeleteFunc(slices.Clone(resources), func(res *Resource) bool { return !res.hasQuerySource() || r.projected[res] == nil })
	for range queries {
		for _, res := range queries {
			snapshot, err := r.store.Snapshot(ctx)
			if err == nil && snapshot.Revision() != r.projected[res].revision {
				_, err = r.attempt(ctx, res)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// noticeShared has a Projection look again at the records that other resources declare too.
func (p *projected) noticeShared(isShared func(graphstore.Key) bool) (hasAny bool) {
	for key := range p.Records() {
		if isShared(key) {
			hasAny = p.Notice(graphstore.Notice{Revision: math.MaxInt64, Space: p.spec.Space, Record: &key}) || hasAny
		}
	}
	return hasAny
}

// originOf returns the document of an object, or for the row of a query the Projection.
func (p *projected) originOf(id string) Origin {
	if doc, ok := p.documents[id]; ok {
		return Origin{doc.place(), doc.String()}
	}
	return Origin{p.placeOf("spec.from"), p.String()}
}

// eachProjected returns the Projections of the last run, in the order of the files.
func (s *Set) eachProjected() (all []*projected) {
	for _, r := range s.Resources {
		if p := s.projected[r]; p != nil {
			all = append(all, p)
		}
	}
	return all
}

// ObjectProblems returns what Apply or Diff found wrong with the objects of Projections, by file and
// line. None of it held up another object.
func (s *Set) ObjectProblems() []Problem {
	problems, objects := slices.Concat(s.passedOver, s.strays()), 0
	for _, p := range s.eachProjected() {
		objects += len(p.documents)
		for _, problem := range p.passedOver {
			if !slices.Contains(problems[max(0, len(problems)-maxRepeats):], problem) {
				problems = append(problems, problem)
			}
		}
		for _, finding := range p.Findings() {
			problems = append(problems, s.problemsOf(p, finding)...)
		}
	}
	if i := slices.IndexFunc(s.Resources, func(r *Resource) bool { return r.isFromRecipe }); i >= 0 && objects == 0 {
		problems = append(problems, Problem{Place: s.Resources[i].Place, Severity: Warning, Message: "the files have no object of a kind and a namespace that the recipe reads"})
	}
	return tidy(problems)
}

// maxRepeats bounds the search for a problem that another Projection of the same kind has found already.
const maxRepeats = 1000

func (s *Set) problemsOf(p *projected, finding projection.Finding) (problems []Problem) {
	origin, prefix := p.originOf(finding.ID), ""
	if p.hasQuerySource() {
		prefix = finding.Name + ": "
	}
	add := func(severity Severity, message string) {
		problems = append(problems, Problem{Place: origin.Place, Severity: severity, Resource: origin.Resource, Message: prefix + message})
	}
	if finding.Failure != nil {
		message := finding.Failure.Error()
		if e, ok := errors.AsType[*resource.PathError](finding.Failure); ok {
			message = fmt.Sprintf("%v (in spec.%s of %s, %s)", e.Err, e.Path, p, p.placeOf("spec."+e.Path))
		}
		if doc, ok := p.documents[finding.ID]; ok && p.isFromRecipe {
			message = cmp.Or(doc.fault(), message)
		}
		add(Error, message)
	}
	for _, warning := range finding.Warnings {
		add(Warning, warning)
	}
	for _, conflict := range finding.Conflicts {
		add(Error, s.describeConflict(conflict))
	}
	return problems
}

func (s *Set) describeConflict(conflict graphstore.Conflict) string {
	winner := conflict.With.String()
	owner, id, _ := projection.SplitOwner(conflict.With)
	if r := s.byOwner[owner]; s.projected[r] != nil {
		origin := s.projected[r].originOf(id)
		winner = origin.Resource + " at " + origin.String()
	} else if r != nil {
		winner += " at " + r.Place.String()
	}
	return fmt.Sprintf("%s declares %s too, with other values, so one of them would be Superseded; make the two agree, or delete one", winner, conflict.Record)
}

// checkProjections reports the problems of objects, and the resources that objects have superseded.
func (v *validator) checkProjections() {
	v.found = append(v.found, v.ObjectProblems()...)
	for _, r := range v.Resources {
		for _, conflict := range v.outcomes[r].Receipt.Conflicts {
			if !r.isProjection() && conflict.With.Kind == v1alpha1.ProjectionKind {
				v.add(r.problem(Error, "spec", "%s", v.describeConflict(conflict)))
			}
		}
	}
}

// explainProjection reports the mistakes of a Projection, but not that it waits for a broken resource.
func (v *validator) explainProjection(r *Resource) {
	p := v.projected[r]
	if p == nil {
		return
	}
	mistakes := p.Mistakes()
	if e, ok := errors.AsType[*resource.PathError](v.outcomes[r].Err); ok && !slices.Contains(mistakes, e) {
		mistakes = append(mistakes, e)
	}
	hasBrokenDefinition := slices.ContainsFunc(v.Resources, func(other *Resource) bool {
		return other.isDefinition() && other.spec.Space == r.spec.Space && v.outcomes[other].Err != nil
	})
	for _, mistake := range mistakes {
		f := fault{"spec." + mistake.Path, graphstore.ReasonOf(mistake), mistake.Err.Error()}
		isMissing := f.reason == graphstore.SpaceNotFound || f.reason == graphstore.SchemaNotFound
		if f.reason == graphstore.SpaceNotFound {
			f.text = "these files have no GraphSpace for it: " + f.text
		}
		if !isMissing || !hasBrokenDefinition {
			v.addFault(r, f)
		}
	}
}
