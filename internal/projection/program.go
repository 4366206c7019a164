// Package projection evaluates Projections, for the controller and for the offline commands.
//
// A program turns one object into declarations. A Syncer keeps the store in line with all the objects
// of one Projection. Each object is an owner in the store, with a receipt of its own, so its records
// commit together, it fails alone, and a change to it costs the same among any number of others.
//
// Where the objects come from is the caller's business: a watch, some files, or Rows.
package projection

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/google/cel-go/cel"

	"github.com/asterism-graph/asterism/api/v1alpha1"
	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/resource"
)

// program is a compiled ProjectionSpec. It is safe for concurrent use.
type program struct {
	space string
	// variables has the expressions by their whole name, variables.NAME.
	variables      map[string]*expression
	when, warnings *expression
	templates      []template
}

// template is an element of spec.vertices or spec.edges. An expression that is not given is nil.
type template struct {
	forEach, when *expression
	// vid is the src of an edge.
	vid, dst, rank *expression
	// records has the tags of a vertex, or the one record of an edge.
	records []recordTemplate
}

type recordTemplate struct {
	kind   graphstore.SchemaKind
	schema string
	// schemaPath is where the spec names the schema, and path where it gives the record.
	schemaPath, path string
	properties       []propertyTemplate
}

type propertyTemplate struct {
	name  string
	value *expression
}

// compiler collects the mistakes of a spec, so that all can be reported at once.
type compiler struct {
	env      *cel.Env
	mistakes []*resource.PathError
}

func compile(spec *v1alpha1.ProjectionSpec) (*program, []*resource.PathError) {
	c := &compiler{env: baseEnvironment()}
	p := &program{space: spec.Space, variables: map[string]*expression{}}
	for i, variable := range spec.Variables {
		path, name := fmt.Sprintf("variables[%d].expression", i), "variables."+variable.Name
		resultType := cel.DynType
		if e := c.required(path, variable.Expression); e != nil {
			p.variables[name], resultType = e, e.resultType
		}
		c.declare(path, name, resultType)
	}
	p.when = c.optional("when", spec.When, cel.BoolType)
	p.warnings = c.optional("warnings", spec.Warnings, anyList)
	for i, vertex := range spec.Vertices {
		p.templates = append(p.templates, c.vertex(fmt.Sprintf("vertices[%d]", i), vertex))
	}
	for i, edge := range spec.Edges {
		p.templates = append(p.templates, c.edge(fmt.Sprintf("edges[%d]", i), edge))
	}
	return p, c.mistakes
}

func (c *compiler) vertex(path string, vertex v1alpha1.ProjectedVertex) template {
	defer func(outer *cel.Env) { c.env = outer }(c.env)
	t := c.loop(path, vertex.ForEach, vertex.When)
	t.vid = c.required(path+".vid", vertex.VID, cel.StringType, cel.IntType)
	for _, tag := range slices.Sorted(maps.Keys(vertex.Tags)) {
		at := path + ".tags." + tag
		t.records = append(t.records, recordTemplate{graphstore.Tag, tag, at, at, c.properties(at, vertex.Tags[tag])})
	}
	return t
}

func (c *compiler) edge(path string, edge v1alpha1.ProjectedEdge) template {
	defer func(outer *cel.Env) { c.env = outer }(c.env)
	t := c.loop(path, edge.ForEach, edge.When)
	t.vid = c.required(path+".src", edge.Src, cel.StringType, cel.IntType)
	t.dst = c.required(path+".dst", edge.Dst, cel.StringType, cel.IntType)
	t.rank = c.optional(path+".rank", edge.Rank, cel.IntType)
	t.records = []recordTemplate{{graphstore.EdgeType, edge.Type, path + ".type", path, c.properties(path+".properties", edge.Properties)}}
	return t
}

// loop compiles what vertices and edges have in common, and declares `item` if there is a forEach.
func (c *compiler) loop(path string, forEach, when v1alpha1.Expression) template {
	t := template{forEach: c.optional(path+".forEach", forEach, anyList)}
	if forEach != "" {
		c.declare(path+".forEach", itemName, cel.DynType)
	}
	t.when = c.optional(path+".when", when, cel.BoolType)
	return t
}

func (c *compiler) properties(path string, expressions v1alpha1.Expressions) []propertyTemplate {
	var properties []propertyTemplate
	for _, name := range slices.Sorted(maps.Keys(expressions)) {
		properties = append(properties, propertyTemplate{name, c.required(path+"."+name, expressions[name])})
	}
	return properties
}

func (c *compiler) declare(path, name string, t *cel.Type) {
	if env, err := c.env.Extend(cel.Variable(name, t)); err != nil {
		c.fail(path, err)
	} else {
		c.env = env
	}
}

func (c *compiler) optional(path string, text v1alpha1.Expression, allowed ...*cel.Type) *expression {
	if text == "" {
		return nil
	}
	return c.required(path, text, allowed...)
}

func (c *compiler) required(path string, text v1alpha1.Expression, allowed ...*cel.Type) *expression {
	e, err := compileExpression(c.env, path, string(text), allowed)
	if err != nil {
		c.fail(path, err)
	}
	return e
}

func (c *compiler) fail(path string, err error) {
	c.mistakes = append(c.mistakes, &resource.PathError{Path: path, Err: refuse(graphstore.InvalidExpression, err)})
}

// check returns what the space lacks of the tags, edge types and properties that the program names.
func (p *program) check(space *graphstore.Space) (mistakes []*resource.PathError) {
	for _, t := range p.templates {
		for _, record := range t.records {
			schema, err := space.Schema(record.kind, record.schema)
			if err != nil {
				mistakes = append(mistakes, &resource.PathError{Path: record.schemaPath, Err: err})
				continue
			}
			for _, property := range record.properties {
				if _, err := schema.Property(property.name); err != nil {
					mistakes = append(mistakes, &resource.PathError{Path: property.value.path, Err: err})
				}
			}
		}
	}
	return mistakes
}

// refuse gives err a reason, unless it has one.
func refuse(reason graphstore.Reason, err error) error {
	return &graphstore.Error{Reason: cmp.Or(graphstore.ReasonOf(err), reason), Item: -1, Err: err}
}
