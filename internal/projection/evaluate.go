package projection

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/cel-go/common/types"
	"github.com/google/cel-go/common/types/ref"
	"github.com/google/cel-go/common/types/traits"
	"github.com/google/cel-go/interpreter"
	kubejson "k8s.io/apimachinery/pkg/util/json"
	celconfig "k8s.io/apiserver/pkg/apis/cel"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

const (
	// objectTimeout backs up the cost limits, which undercount a loop over a very long list.
	objectTimeout = 5 * time.Second
	// maxYieldBytes stops an object long before it could fill the memory. No transaction holds as much.
	maxYieldBytes = 4 * graphstore.MaxTransactionBytes
	maxWarnings   = 20
)

// yield is what one object declares.
type yield struct {
	// items has each record once. An item's Path is that of its template.
	items    []resource.Item
	warnings []string
}

// evaluation is one run of a program on one object. It is also the activation of its expressions.
type evaluation struct {
	*program
	ctx          context.Context
	object, item ref.Val
	values       map[string]ref.Val // of the variables
	cost         uint64
	bytes        int

	// The records take the form of a Subgraph, so that their values follow the rules of a manifest's.
	subgraph v1alpha1.Subgraph
	paths    []string
}

// evaluate runs the program on an object in JSON.
func (p *program) evaluate(ctx context.Context, content []byte) (yield, error) {
	var object map[string]any
	if err := kubejson.Unmarshal(content, &object); err != nil {
		return yield{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, objectTimeout)
	defer cancel()
	e := &evaluation{program: p, ctx: ctx, object: types.DefaultTypeAdapter.NativeToValue(object), values: map[string]ref.Val{}}
	e.subgraph.Spec.Space = p.space
	if holds, err := e.holds(p.when); err != nil || !holds {
		return yield{}, err
	}
	for _, t := range p.templates {
		if err := e.each(t.forEach, func() error { return e.add(t) }); err != nil {
			return yield{}, err
		}
	}
	warnings, err := e.collectWarnings()
	if err != nil {
		return yield{}, err
	}
	items, err := resource.SpecOf(&e.subgraph).Items()
	for i := range items {
		items[i].Path = e.paths[i]
	}
	return yield{lastOfEach(items), warnings}, err
}

// ResolveName implements interpreter.Activation.
func (e *evaluation) ResolveName(name string) (any, bool) {
	switch name {
	case objectName:
		return e.object, true
	case itemName:
		return e.item, true
	}
	variable, ok := e.variables[name]
	if ok && e.values[name] == nil {
		v, err := e.eval(variable)
		if err != nil {
			v = types.WrapErr(err)
		}
		e.values[name] = v
	}
	return e.values[name], ok
}

// Parent implements interpreter.Activation.
func (*evaluation) Parent() interpreter.Activation { return nil }

func (e *evaluation) eval(x *expression) (ref.Val, error) {
	v, details, err := x.program.ContextEval(e.ctx, e)
	if cost := details.ActualCost(); cost != nil {
		e.cost += *cost
	}
	inVariable, isInVariable := errors.AsType[*resource.PathError](err)
	switch _, isTooCostly := errors.AsType[interpreter.EvalCancelledError](err); {
	case isInVariable:
		return nil, inVariable
	case isTooCostly || e.cost > celconfig.RuntimeCELCostBudget || errors.Is(err, context.DeadlineExceeded):
		return nil, x.errorf("the expression costs more than Kubernetes allows CEL; loop over less")
	case err != nil && strings.HasPrefix(err.Error(), "no such key"):
		return nil, x.errorf("%v; add the field, or let the expression do without it, with has() or .?", err)
	case err != nil:
		return nil, x.errorf("%w", err)
	}
	return v, nil
}

func (x *expression) errorf(format string, args ...any) error {
	return &resource.PathError{Path: x.path, Err: fmt.Errorf(format, args...)}
}

func (e *evaluation) holds(condition *expression) (bool, error) {
	if condition == nil {
		return true, nil
	}
	v, err := e.eval(condition)
	if _, ok := v.(types.Bool); err == nil && !ok {
		err = condition.errorf("the expression gives %s, and must give bool", v.Type().TypeName())
	}
	return v == types.True, err
}

// each calls visit with e.item set to each element of a list, or once if there is no expression.
func (e *evaluation) each(list *expression, visit func() error) error {
	if list == nil {
		return visit()
	}
	v, err := e.eval(list)
	if err != nil || v == types.NullValue {
		return err
	}
	elements, ok := v.(traits.Lister)
	if !ok {
		return list.errorf("the expression gives %s, and must give list", v.Type().TypeName())
	}
	for it := elements.Iterator(); it.HasNext() == types.True; {
		e.item = it.Next()
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// add adds the records of a template, for the current item.
func (e *evaluation) add(t template) error {
	if holds, err := e.holds(t.when); err != nil || !holds {
		return err
	}
	vid, err := e.vid(t.vid)
	if err != nil {
		return err
	}
	for _, record := range t.records {
		if len(e.paths) == graphstore.MaxItems {
			return &resource.PathError{Path: record.path, Err: fmt.Errorf("the object declares more than %d records, which is all that one transaction holds", graphstore.MaxItems)}
		}
		properties, err := e.properties(record)
		if err != nil {
			return err
		}
		e.paths = append(e.paths, record.path)
		if record.kind == graphstore.EdgeType {
			return e.addEdge(t, v1alpha1.EdgeItem{Type: record.schema, Src: vid, Properties: properties})
		}
		e.subgraph.Spec.Vertices = append(e.subgraph.Spec.Vertices, v1alpha1.VertexItem{VID: vid, Tags: map[string]v1alpha1.Properties{record.schema: properties}})
	}
	return nil
}

func (e *evaluation) addEdge(t template, edge v1alpha1.EdgeItem) (err error) {
	if edge.Dst, err = e.vid(t.dst); err != nil {
		return err
	}
	if t.rank != nil {
		v, err := e.eval(t.rank)
		if err != nil {
			return err
		}
		rank, ok := v.(types.Int)
		if !ok {
			return t.rank.errorf("the expression gives %s, and must give int", v.Type().TypeName())
		}
		edge.Rank = int64(rank)
	}
	e.subgraph.Spec.Edges = append(e.subgraph.Spec.Edges, edge)
	return nil
}

func (e *evaluation) vid(x *expression) (v1alpha1.VID, error) {
	v, err := e.eval(x)
	if err != nil {
		return v1alpha1.VID{}, err
	}
	if v.Type() != types.StringType && v.Type() != types.IntType {
		return v1alpha1.VID{}, x.errorf("the expression gives %s, and a VID is a string or an int", v.Type().TypeName())
	}
	encoded, err := e.encode(x, v)
	return v1alpha1.VID(encoded), err
}

func (e *evaluation) properties(record recordTemplate) (v1alpha1.Properties, error) {
	properties := make(v1alpha1.Properties, len(record.properties))
	for _, property := range record.properties {
		v, err := e.eval(property.value)
		if err != nil {
			return nil, err
		}
		if optional, ok := v.(*types.Optional); ok && !optional.HasValue() {
			continue
		} else if ok {
			v = optional.GetValue()
		}
		if properties[property.name], err = e.encode(property.value, v); err != nil {
			return nil, err
		}
	}
	return properties, nil
}

func (e *evaluation) encode(x *expression, v ref.Val) (v1alpha1.Value, error) {
	encoded, err := manifestValue(v, maxYieldBytes-e.bytes)
	if err != nil {
		return v1alpha1.Value{}, x.errorf("%w", err)
	}
	e.bytes += len(encoded.Raw)
	return encoded, nil
}

func (e *evaluation) collectWarnings() (warnings []string, err error) {
	if e.warnings == nil {
		return nil, nil
	}
	err = e.each(e.warnings, func() error {
		text, ok := e.item.(types.String)
		if !ok {
			return e.warnings.errorf("the list holds %s, and must hold strings", e.item.Type().TypeName())
		}
		if len(warnings) < maxWarnings {
			warnings = append(warnings, resource.Shorten(string(text)))
		}
		return nil
	})
	return warnings, err
}

// lastOfEach drops the items whose record a later one declares again.
func lastOfEach(items []resource.Item) []resource.Item {
	seen := make(map[recordID]bool, len(items))
	slices.Reverse(items)
	items = slices.DeleteFunc(items, func(item resource.Item) bool {
		id := idOf(item.Key)
		isRepeated := seen[id]
		seen[id] = true
		return isRepeated
	})
	slices.Reverse(items)
	return items
}
