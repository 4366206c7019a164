package manifest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/query/catalog"
)

// String returns the diff for people, or "" if it is empty. A line starts with + for what is new,
// - for what goes, ~ for what changes, > for an operation and ! for a resource that is blocked.
func (d *Diff) String() string {
	var p printer
	for _, c := range d.Spaces {
		p.line("%s space %s/%s", mark(c.Before == nil), c.Space.Namespace, c.Space.Name)
		p.details(spaceDetails(c.Before), spaceDetails(c.After))
	}
	for _, c := range d.Schemas {
		p.line("%s %s %s in %s/%s", mark(c.Before == nil), c.After.Kind, c.After.Name, c.Space.Namespace, c.Space.Name)
		p.details(schemaDetails(c.Before), schemaDetails(c.After))
	}
	for _, c := range d.Records {
		sign := mark(c.Before == nil)
		if c.After == nil {
			sign = "-"
		}
		p.line("%s %s in %s/%s", sign, cmp.Or(c.After, c.Before).Key, c.Space.Namespace, c.Space.Name)
		p.details(recordDetails(c.Before), recordDetails(c.After))
	}
	for _, o := range d.Operations {
		p.line("> %s: %s runs on %s: %s", o.Place, o.Resource, o.Key, o.Result)
		for _, column := range o.Yield {
			p.line("    yield %s: %s", column.Name, column.Value)
		}
	}
	for _, v := range d.Violations {
		sign, place := "-", ""
		if v.IsNew {
			sign = "+"
		}
		if v.Place.File != "" {
			place = " (" + v.Place.String() + ")"
		}
		p.line("%s violation of %s in %s: %s: %s%s", sign, v.Rule, v.Rule.Namespace, v.Severity, v.Message, place)
	}
	for _, r := range d.Blocked {
		p.line("! %s", r)
	}
	return p.String()
}

func mark(isNew bool) string {
	if isNew {
		return "+"
	}
	return "~"
}

type printer struct{ strings.Builder }

func (p *printer) line(format string, args ...any) {
	p.WriteString(diag.Printable(fmt.Sprintf(format, args...)) + "\n")
}

// detail is one named part of a definition or a record.
type detail struct{ name, text string }

// details prints the parts that differ, the old above the new.
func (p *printer) details(before, after []detail) {
	for _, d := range after {
		i := slices.IndexFunc(before, func(old detail) bool { return old.name == d.name })
		if i >= 0 && before[i] == d {
			continue
		}
		if i >= 0 {
			p.line("-   %s: %s", d.name, before[i].text)
		}
		p.line("+   %s: %s", d.name, d.text)
	}
	for _, old := range before {
		if !slices.ContainsFunc(after, func(d detail) bool { return d.name == old.name }) {
			p.line("-   %s: %s", old.name, old.text)
		}
	}
}

func spaceDetails(space *graphstore.SpaceDefinition) []detail {
	if space == nil {
		return nil
	}
	return withComment([]detail{{"(VID type)", string(space.VIDType)}}, space.Comment)
}

func schemaDetails(schema *graphstore.SchemaDefinition) []detail {
	if schema == nil {
		return nil
	}
	var details []detail
	for _, p := range schema.Properties {
		details = append(details, detail{p.Name, catalog.PropertySource(p, false)})
	}
	return withComment(details, schema.Comment)
}

func withComment(details []detail, comment string) []detail {
	if comment == "" {
		return details
	}
	return append(details, detail{"(comment)", comment})
}

func recordDetails(record *graphstore.Record) []detail {
	if record == nil {
		return nil
	}
	details := make([]detail, len(record.Values))
	for i, v := range record.Values {
		details[i] = detail{record.Schema.Properties[i].Name, v.String()}
	}
	return details
}
