package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/rule"
)

// maxViolations is how many of a Rule's violations the page lists. Its query gives them all.
const maxViolations = 50

type verdict struct {
	Name      string `json:"name"`
	IsWarning bool   `json:"isWarning"`
	Query     string `json:"query"`
	// Failure says why the Rule could not be judged.
	Failure    string      `json:"failure,omitempty"`
	Count      int         `json:"count"`
	Violations []violation `json:"violations,omitempty"`
}

type violation struct {
	Message string `json:"message"`
	// Vertex is the subject, or its source if that is an edge. It is empty if the subject is not in the graph.
	Vertex id       `json:"vertex,omitempty"`
	Edge   *edgeRef `json:"edge,omitempty"`
}

// judgeRules runs the Rules of a space. A status in the cluster would not do: it has no subjects to lead to.
func (g *graph) judgeRules(ctx context.Context, req spaceRequest) ([]verdict, error) {
	if g.Rules == nil {
		return nil, errors.New("a store holds no Rules; the cluster and the files do")
	}
	rules, err := g.Rules(ctx)
	if err != nil {
		return nil, err
	}
	c, err := g.catalog(ctx, req.Space, true)
	if err != nil {
		return nil, err
	}
	verdicts := []verdict{}
	for _, obj := range rules {
		if obj.Spec.Space != req.Space {
			continue
		}
		v := verdict{Name: obj.Name, IsWarning: obj.Spec.Severity == v1alpha1.SeverityWarning, Query: obj.Spec.Query}
		if v.Violations, v.Count, err = c.violations(ctx, obj); err != nil {
			v.Failure = err.Error()
		}
		verdicts = append(verdicts, v)
	}
	slices.SortFunc(verdicts, func(a, b verdict) int { return cmp.Compare(a.Name, b.Name) })
	return verdicts, ctx.Err()
}

// violations returns the first violations of a Rule in the order of their messages, and how many there are.
func (c *catalog) violations(ctx context.Context, obj *v1alpha1.Rule) (first []violation, total int, err error) {
	compiled, err := rule.Compile(obj)
	if err != nil {
		return nil, 0, err
	}
	// nGQL reads a property of an unknown tag as NULL, so such a Rule would pass for satisfied.
	for _, named := range compiled.Query.Reads.Named {
		if !slices.ContainsFunc(c.space.Schemas, func(s graphstore.SchemaDefinition) bool { return s.Name == named.Name }) {
			return nil, 0, fmt.Errorf("space %s has no tag or edge type %q", c.space.Name, named.Name)
		}
	}
	result, err := c.space.run(ctx, statement{text: compiled.Query.Text})
	if err != nil {
		return nil, 0, err
	}
	all, err := compiled.Violations(result.Columns, result.Rows)
	if err != nil {
		return nil, 0, err
	}
	for found := range all {
		v := violation{Message: diag.Printable(found.Message)}
		i, _ := slices.BinarySearchFunc(first, v, func(a, b violation) int { return cmp.Compare(a.Message, b.Message) })
		if i >= maxViolations {
			continue
		}
		if key, ok := found.Subject(); ok && c.byVID[key.VID] != nil {
			if v.Vertex = idOf(key.VID); key.Dst != nil {
				v.Edge = refOfEdge(key)
			}
		}
		first = slices.Insert(first[:min(len(first), maxViolations-1)], i, v)
	}
	return first, len(result.Rows), nil
}
