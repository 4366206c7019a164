package transfer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// The headers that NebulaGraph's importer gives the columns that are not properties.
const (
	vidColumn    = ":VID"
	srcColumn    = ":SRC_VID"
	dstColumn    = ":DST_VID"
	rankColumn   = ":RANK"
	ignoreColumn = ":IGNORE"
	labelColumn  = ":LABEL"
)

// plainKeyColumns are headers that mean a key column, unless the schema has a property of that name.
var plainKeyColumns = map[graphstore.SchemaKind]map[string]string{
	graphstore.Tag:      {"vid": vidColumn, "id": vidColumn},
	graphstore.EdgeType: {"src": srcColumn, "dst": dstColumn, "rank": rankColumn},
}

// typeSuffix matches the type in `age:int` and `:VID(string)`. The schema's own type is what counts.
// It takes in the character before, so that `:VID` itself is no type.
var typeSuffix = regexp.MustCompile(`(?i)(.)(\((string|int)\)|:\w+(\(\d+\))?)$`)

// layout says which column of a file holds what.
type layout struct {
	keys       map[string]int // by the key column's header
	properties []propertyColumn
	ignored    []string // headers that the schema does not know
}

type propertyColumn struct {
	graphstore.Property
	column int
}

// keyColumns returns the key columns that a file must have.
func keyColumns(kind graphstore.SchemaKind) []string {
	if kind == graphstore.Tag {
		return []string{vidColumn}
	}
	return []string{srcColumn, dstColumn}
}

// isHeader reports whether cells name all the key columns of a schema.
func isHeader(schema graphstore.SchemaDefinition, cells []string) bool {
	return !slices.ContainsFunc(keyColumns(schema.Kind), func(wanted string) bool {
		return !slices.ContainsFunc(cells, func(cell string) bool {
			key, _ := meaning(schema, cell)
			return key == wanted
		})
	})
}

// meaning returns the key column or the property that a header names, or neither.
func meaning(schema graphstore.SchemaDefinition, header string) (key string, property *graphstore.Property) {
	bare := typeSuffix.ReplaceAllString(header, "$1")
	if strings.HasPrefix(header, ":") {
		return strings.ToUpper(bare), nil
	}
	if owner, name, ok := strings.Cut(bare, "."); ok && strings.EqualFold(owner, schema.Name) {
		bare = name
	}
	names := []string{render.CellText(header), bare}
	for _, equal := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for _, name := range names {
			if i := slices.IndexFunc(schema.Properties, func(p graphstore.Property) bool { return equal(p.Name, name) }); i >= 0 {
				return "", &schema.Properties[i]
			}
		}
	}
	return plainKeyColumns[schema.Kind][strings.ToLower(bare)], nil
}

func newLayout(schema graphstore.SchemaDefinition, header []string) (*layout, error) {
	l := &layout{keys: map[string]int{}}
	for column, cell := range header {
		key, property := meaning(schema, cell)
		_, keyTaken := l.keys[key]
		switch {
		case keyTaken, property != nil && l.has(property.Name):
			return nil, fmt.Errorf("column %d, %q, repeats an earlier one: remove it, or name it %s", column+1, cell, ignoreColumn)
		case key == labelColumn:
			return nil, fmt.Errorf("%s marks rows for deletion, which import does not do: remove those rows and the column", labelColumn)
		case property != nil:
			l.properties = append(l.properties, propertyColumn{*property, column})
		case slices.Contains(keyColumns(schema.Kind), key), key == rankColumn && schema.Kind == graphstore.EdgeType:
			l.keys[key] = column
		case key != ignoreColumn && cell != "":
			l.ignored = append(l.ignored, cell)
		}
	}
	return l, l.checkComplete(schema)
}

func (l *layout) has(property string) bool {
	return slices.ContainsFunc(l.properties, func(p propertyColumn) bool { return p.Name == property })
}

// checkComplete refuses a header that lacks a required column, or that looks misspelt.
func (l *layout) checkComplete(schema graphstore.SchemaDefinition) error {
	var missing []string
	if _, ok := l.keys[rankColumn]; !ok && schema.Kind == graphstore.EdgeType {
		missing = append(missing, "rank")
	}
	var required error
	for _, p := range schema.Properties {
		if l.has(p.Name) {
			continue
		}
		missing = append(missing, p.Name)
		if p.NotNull && p.Default == "" {
			required = fmt.Errorf("there is no column for %q, which is NOT NULL and has no default: add one", p.Name)
		}
	}
	for _, header := range l.ignored {
		if hint := diag.Suggest(header, missing); hint != "" {
			return fmt.Errorf("%s %s has no property %q (name the column %s to pass over it)%s", schema.Kind, schema.Name, header, ignoreColumn, hint)
		}
	}
	return required
}
