package transfer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// The headers that NebulaGraph's importer and Neo4j's give the columns that are not properties.
const (
	vidColumn    = ":VID"
	srcColumn    = ":SRC_VID"
	dstColumn    = ":DST_VID"
	rankColumn   = ":RANK"
	ignoreColumn = ":IGNORE"
	labelColumn  = ":LABEL"
	typeColumn   = ":TYPE"
)

// plainKeyColumns are headers that mean a key column, unless the schema has a property of that name
// or another header is more explicit.
var plainKeyColumns = map[graphstore.SchemaKind]map[string]string{
	graphstore.Tag: {"vid": vidColumn, "id": vidColumn, "~id": vidColumn, "_id": vidColumn},
	graphstore.EdgeType: {
		"src": srcColumn, "source": srcColumn, "from": srcColumn, "~from": srcColumn, "_start": srcColumn,
		"dst": dstColumn, "target": dstColumn, "to": dstColumn, "~to": dstColumn, "_end": dstColumn,
		"rank": rankColumn,
	},
}

var (
	// typeSuffix matches the type in `age:int`, `tags:string[]` and `:VID(string)`. The schema's own type
	// is what counts. It takes in the character before, so that `:VID` itself is no type.
	typeSuffix = regexp.MustCompile(`(?i)(.)(\((string|int)\)|:\w+(\(\d+\)|<\w+>)?(\[\])?(\{.*\})?)$`)
	// neo4jHeader matches `personId:ID(Person){id-type:int}`: a name, a role, a group of ids, and options.
	neo4jHeader = regexp.MustCompile(`(?i)^(.*?):(ID|START_ID|END_ID|LABEL|TYPE|IGNORE) *(?:\((.*?)\))? *(?:\{.*\})?$`)
	neo4jKeys   = map[string]string{"ID": vidColumn, "START_ID": srcColumn, "END_ID": dstColumn}
)

// Rename reads the column with the header From as if its header were To.
type Rename struct{ From, To string }

// meaning is what a header says of its column. Neo4j's `name:ID` is both a key and a property.
type meaning struct {
	key      string
	property *graphstore.Property
	// plainness ranks headers for the same key: 0 for `:SRC_VID`, 1 for `src`, 2 for `from`.
	plainness int
	isNeo4j   bool
	idGroup   string
}

func meaningOf(schema graphstore.SchemaDefinition, header string) meaning {
	if !strings.HasPrefix(header, ":") {
		if property := propertyNamed(schema, render.CellText(header)); property != nil {
			return meaning{property: property}
		}
	}
	if parts := neo4jHeader.FindStringSubmatch(header); parts != nil {
		role := strings.ToUpper(parts[2])
		m := meaning{key: cmp.Or(neo4jKeys[role], ":"+role), isNeo4j: neo4jKeys[role] != "", idGroup: parts[3]}
		if m.key == vidColumn {
			m.property = propertyNamed(schema, parts[1])
		}
		return m
	}
	bare := typeSuffix.ReplaceAllString(header, "$1")
	if strings.HasPrefix(header, ":") {
		return meaning{key: strings.ToUpper(bare)}
	}
	if owner, name, ok := strings.Cut(bare, "."); ok && strings.EqualFold(owner, schema.Name) {
		bare = name
	}
	if property := propertyNamed(schema, bare); property != nil {
		return meaning{property: property}
	}
	bare = strings.ToLower(bare)
	m := meaning{key: plainKeyColumns[schema.Kind][bare], plainness: 2}
	if slices.Contains([]string{"vid", "id", "src", "dst", "rank"}, bare) {
		m.plainness = 1
	}
	return m
}

// propertyNamed prefers a name in the same case.
func propertyNamed(schema graphstore.SchemaDefinition, name string) *graphstore.Property {
	i := slices.IndexFunc(schema.Properties, func(p graphstore.Property) bool { return p.Name == name })
	if i < 0 {
		i = slices.IndexFunc(schema.Properties, func(p graphstore.Property) bool { return strings.EqualFold(p.Name, name) })
	}
	if i < 0 {
		return nil
	}
	return &schema.Properties[i]
}

func (r Rename) applies(header string) bool {
	return strings.EqualFold(r.From, header) || strings.EqualFold(r.From, typeSuffix.ReplaceAllString(header, "$1"))
}

// meanings returns what a header stands for: one thing, or one for each Rename of it.
func (im Import) meanings(header string) (all []meaning) {
	for _, rename := range im.Renames {
		if rename.applies(header) {
			m := meaningOf(im.Schema, rename.To)
			m.plainness = -1
			all = append(all, m)
		}
	}
	if all == nil {
		return []meaning{meaningOf(im.Schema, header)}
	}
	return all
}

// keyColumns returns the key columns that a file must have.
func keyColumns(kind graphstore.SchemaKind) []string {
	if kind == graphstore.Tag {
		return []string{vidColumn}
	}
	return []string{srcColumn, dstColumn}
}

// isHeader reports whether cells name all the key columns.
func (im Import) isHeader(cells []string) bool {
	missing := keyColumns(im.Schema.Kind)
	for _, cell := range im.uncommented(cells) {
		for _, m := range im.meanings(cell) {
			missing = slices.DeleteFunc(missing, func(key string) bool { return key == m.key })
		}
	}
	return len(missing) == 0
}

// uncommented returns a header without the # that some programs write before it. A line with any
// unknown name may be a real comment, and stays as it is.
func (im Import) uncommented(header []string) []string {
	bare := append([]string{strings.TrimLeft(header[0], "# ")}, header[1:]...)
	if len(header) > 1 && !im.isKnown(header[0]) && im.allKnown(bare) {
		return bare
	}
	return header
}

func (im Import) isKnown(header string) bool {
	m := im.meanings(header)[0]
	return m.key != "" || m.property != nil
}

func (im Import) allKnown(header []string) bool {
	return !slices.ContainsFunc(header, func(cell string) bool { return !im.isKnown(cell) })
}

// layout says which column of a file holds what.
type layout struct {
	keys       map[string]keyColumn // by the key column's own header
	properties []propertyColumn
	ignored    []string // headers that the schema does not know
}

type keyColumn struct {
	meaning
	column int
}

type propertyColumn struct {
	graphstore.Property
	column int
}

func (im Import) layout(header []string) (*layout, error) {
	header = im.uncommented(header)
	if err := im.checkRenames(header); err != nil {
		return nil, err
	}
	known := append(keyColumns(im.Schema.Kind), labelColumn)
	if im.Schema.Kind == graphstore.EdgeType {
		known = append(known, rankColumn, typeColumn)
	}
	l := &layout{keys: map[string]keyColumn{}}
	for column, cell := range header {
		for _, m := range im.meanings(cell) {
			rival, keyTaken := l.keys[m.key]
			if keyTaken && rival.plainness == m.plainness && m.key != labelColumn || m.property != nil && l.has(m.property.Name) {
				return nil, fmt.Errorf("column %d, %q, repeats an earlier one: remove it, or name it %s", column+1, cell, ignoreColumn)
			}
			if m.property != nil {
				l.properties = append(l.properties, propertyColumn{*m.property, column})
			}
			switch {
			case slices.Contains(known, m.key) && (!keyTaken || m.plainness < rival.plainness):
				if l.keys[m.key] = (keyColumn{m, column}); keyTaken {
					l.ignored = append(l.ignored, header[rival.column])
				}
			case m.property == nil && m.key != ignoreColumn && cell != "":
				l.ignored = append(l.ignored, cell)
			}
		}
	}
	if _, ok := l.keys[labelColumn]; ok && !l.keys[vidColumn].isNeo4j {
		return nil, fmt.Errorf("%s marks rows for deletion, which import does not do: remove those rows and the column", labelColumn)
	}
	return l, l.checkComplete(im.Schema)
}

func (im Import) checkRenames(header []string) error {
	for _, r := range im.Renames {
		if !slices.ContainsFunc(header, r.applies) {
			return fmt.Errorf("--rename %s=%s: the header has no column %[1]q%[3]s", r.From, r.To, diag.Suggest(r.From, header))
		}
		if m := meaningOf(im.Schema, r.To); m.key == "" && m.property == nil {
			return fmt.Errorf("--rename %s=%s: %s %s has no property %[2]q", r.From, r.To, im.Schema.Kind, im.Schema.Name)
		}
	}
	return nil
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
