package manifest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query"
	"github.com/asterism-graph/asterism/internal/resource"
	"github.com/asterism-graph/asterism/internal/rule"
)

// mirrorBytes is the memory in which Rules may keep a throw-away graph.
const mirrorBytes = 1 << 30

// Rules returns the resources whose Object is a *v1alpha1.Rule.
func (s *Set) Rules() []*Resource {
	return slices.DeleteFunc(slices.Clone(s.Resources), func(r *Resource) bool { return !r.isRule() })
}

func (r *Resource) isRule() bool { return r.owner().Kind == v1alpha1.RuleKind }

// judgement is the verdict on a Rule, with every violation.
type judgement struct {
	*v1alpha1.Rule
	verdict    rule.Verdict
	violations []rule.Violation // sorted by message
	// reads lists the tags and edge types that the query names.
	reads []string
}

// judge judges Rules on the store as it stands. unmet returns the error of a Rule whose dependsOn
// holds it back. The error is for a store that fails.
func judge(ctx context.Context, store *graphstore.Store, limits query.Options, rules []*v1alpha1.Rule, unmet func(*v1alpha1.Rule) error) ([]judgement, error) {
	if len(rules) == 0 {
		return nil, nil
	}
	defer loadMirror(ctx, store)()
	engine := query.New(store, limits)
	judgements := make([]judgement, len(rules))
	for i, obj := range rules {
		j := &judgements[i]
		j.Rule = obj
		compiled, err := rule.Compile(obj)
		if err == nil {
			for _, named := range compiled.Query.Reads.Named {
				j.reads = append(j.reads, named.Name)
			}
			err = cmp.Or(compiled.Query.CheckSchema(ctx, store, compiled.Space), unmet(obj))
		}
		if j.verdict.Err = err; err == nil {
			j.verdict = compiled.Judge(ctx, engine, func(v rule.Violation) { j.violations = append(j.violations, v) })
		}
		if state, _, _ := j.verdict.State(); state == resource.Retrying {
			return nil, fmt.Errorf("judging Rule/%s: %w", obj.Name, j.verdict.Err)
		}
		slices.SortStableFunc(j.violations, func(a, b rule.Violation) int { return strings.Compare(a.Message, b.Message) })
	}
	return judgements, nil
}

// loadMirror has queries read from memory until stop is called, as they do in the manager.
func loadMirror(ctx context.Context, store *graphstore.Store) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	loading, loaded := context.WithCancel(ctx)
	var following sync.WaitGroup
	following.Go(func() {
		defer loaded()
		// Without the mirror, queries read from etcd.
		_ = store.Follow(ctx, graphstore.FollowOptions{
			MirrorBytes: mirrorBytes, Notify: func(graphstore.Notice) { loaded() }, Interrupted: func(error) { loaded() },
		})
	})
	<-loading.Done()
	return func() { cancel(); following.Wait() }
}

// judgeRules judges the Rules of the files, except those that the API server would refuse.
func (r *run) judgeRules(ctx context.Context) ([]judgement, error) {
	var rules []*v1alpha1.Rule
	for _, res := range r.Rules() {
		if !res.isRefused("spec") {
			rules = append(rules, res.Object.(*v1alpha1.Rule))
		}
	}
	return judge(ctx, r.store, r.limits, rules, func(obj *v1alpha1.Rule) error {
		awaited, err := r.versions(ctx, resource.SpecOf(obj).Dependencies())
		for _, version := range awaited {
			if dependency := r.byOwner[version.Owner]; dependency == nil || r.outcomes[dependency].Err != nil {
				return rule.DependencyError(version.Owner)
			}
		}
		return err
	})
}

func (s *Set) resourceOf(j judgement) *Resource {
	return s.byOwner[resource.SpecOf(j.Rule).Version.Owner]
}

// checkRules reports each violation where its subject is declared.
func (v *validator) checkRules(ctx context.Context) error {
	judgements, err := v.judgeRules(ctx)
	origins := sync.OnceValue(v.Origins)
	for _, j := range judgements {
		r := v.resourceOf(j)
		if j.verdict.Err != nil {
			v.explainRule(r, j)
		}
		for _, warning := range j.verdict.Warnings {
			v.add(r.problem(Warning, "spec.query", "%s", warning))
		}
		for _, violation := range j.violations {
			place, isDeclared := j.placeOf(violation, origins())
			if !isDeclared {
				place = r.Place
			}
			v.add(Problem{Place: place, Severity: j.severity(), Resource: r.String(), Message: violation.Message, Rule: j.Name})
		}
	}
	return err
}

func (j judgement) severity() Severity {
	if j.Spec.Severity == v1alpha1.SeverityWarning {
		return Warning
	}
	return Error
}

func (j judgement) placeOf(violation rule.Violation, origins *Origins) (Place, bool) {
	key, ok := violation.Subject()
	if !ok {
		return Place{}, false
	}
	origin, ok := origins.Of(graphstore.SpaceRef{Namespace: j.Namespace, Name: j.Spec.Space}, key, j.reads...)
	return origin.Place, ok
}

// explainRule reports why a Rule could not be judged, unless it only waits for a broken resource.
func (v *validator) explainRule(r *Resource, j judgement) {
	isBroken := func(name string) bool {
		return slices.ContainsFunc(v.definers[definition{r.spec.Space, name}], func(definer *Resource) bool { return v.outcomes[definer].Err != nil })
	}
	field, cause := rule.Cause(j.verdict.Err)
	switch graphstore.ReasonOf(cause) {
	case graphstore.DependencyNotReady:
	case graphstore.SpaceNotFound:
		if !isBroken("") {
			v.add(r.problem(Error, "spec.space", "these files have no GraphSpace for it: %v", cause))
		}
	case graphstore.SchemaNotFound:
		if !slices.ContainsFunc(j.reads, isBroken) {
			v.add(r.problem(Error, "spec.query", "%v", cause))
		}
	default:
		p := r.problem(Error, "spec."+field, "%v", cause)
		// Only a block that starts with | has the lines of the query as they are in the file.
		if e, ok := errors.AsType[*diag.Error](cause); ok {
			if _, node, isExact := r.layerOf(p.Field).find(p.Field); isExact && node.Style == yaml.LiteralStyle {
				p.Line += e.Line
			}
		}
		v.add(p)
	}
}
