package query

import (
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// headings has the word for each object in the titles of columns.
var headings = map[syntax.Object]string{syntax.Tag: "Tag", syntax.EdgeType: "Edge", syntax.TagIndex: "Tag", syntax.EdgeIndex: "Edge"}

func (x *execution) listing(rows []row, titles ...string) *plan {
	p := &plan{rows: x.replay(rows)}
	for _, title := range titles {
		p.columns = append(p.columns, column{name: title})
	}
	return p
}

func textOrNull(text string) value.Value {
	if text == "" {
		return value.Null{}
	}
	return value.String(text)
}

func (x *execution) planShow(s *syntax.Show) (*plan, error) {
	var rows []row
	if s.Object == syntax.Space {
		if err := x.takeSnapshot(); err != nil {
			return nil, err
		}
		spaces, err := x.snapshot.Spaces(x.ctx, x.request.Namespace)
		for _, space := range spaces {
			rows = append(rows, row{value.String(space.Name)})
		}
		return x.listing(rows, "Name"), err
	}
	if err := x.open(s); err != nil {
		return nil, err
	}
	if s.Object == syntax.TagIndex || s.Object == syntax.EdgeIndex {
		return x.showIndexes(s)
	}
	for _, schema := range x.allSchemas(schemaKind(s.Object)) {
		rows = append(rows, row{value.String(schema.Name)})
	}
	return x.listing(rows, "Name"), nil
}

func (x *execution) showIndexes(s *syntax.Show) (*plan, error) {
	var rows []row
	for _, index := range x.indexes(s.Object) {
		name, fields := value.String(index.Name), value.List{}
		for _, field := range index.Fields {
			fields = append(fields, value.String(field.Property))
		}
		switch {
		case s.Status:
			rows = append(rows, row{name, value.String("FINISHED")})
		case s.By == nil:
			rows = append(rows, row{name, value.String(index.Schema), fields})
		case s.By.Text == index.Schema:
			rows = append(rows, row{name, fields})
		}
	}
	switch {
	case s.Status:
		return x.listing(rows, "Name", "Index Status"), nil
	case s.By == nil:
		return x.listing(rows, "Index Name", "By "+headings[s.Object], "Columns"), nil
	}
	_, err := x.schema(schemaKind(s.Object), s.By)
	return x.listing(rows, "Index Name", "Columns"), err
}

func (x *execution) planDescribe(s *syntax.Describe) (*plan, error) {
	if s.Object == syntax.Space {
		return x.describeSpace(s)
	}
	if err := x.open(s); err != nil {
		return nil, err
	}
	if s.Object == syntax.TagIndex || s.Object == syntax.EdgeIndex {
		return x.describeIndex(s)
	}
	schema, err := x.schema(schemaKind(s.Object), s.Name)
	if err != nil {
		return nil, err
	}
	if heading := headings[s.Object]; s.AsSource {
		return x.listing([]row{{value.String(schema.Name), value.String(schemaSource(s.Object, schema))}}, heading, "Create "+heading), nil
	}
	var rows []row
	for _, p := range schema.Properties {
		nullable := value.String("YES")
		if p.NotNull {
			nullable = "NO"
		}
		rows = append(rows, row{value.String(p.Name), value.String(p.Type), nullable, defaultOf(p), textOrNull(p.Comment)})
	}
	return x.listing(rows, "Field", "Type", "Null", "Default", "Comment"), nil
}

// defaultOf returns the value of a default, or its text if the value changes.
func defaultOf(p graphstore.Property) value.Value {
	if constant, err := expr.ParseConstant(p.Default); err == nil && constant.Pure() {
		v, err := constant.Eval()
		if s, ok := v.(value.String); ok && p.Type.Length() > 0 && len(s) > p.Type.Length() {
			return value.String(strings.ToValidUTF8(string(s[:p.Type.Length()]), ""))
		}
		if err == nil {
			return v
		}
	}
	return textOrNull(p.Default)
}

// commentClause returns the comment as a literal after prefix, or nothing if it is empty.
func commentClause(prefix, comment string) string {
	if comment == "" {
		return ""
	}
	return prefix + syntax.Literal(value.String(comment))
}

// parenthesized lays out a list as SHOW CREATE does, an entry to a line.
func parenthesized(entries []string) string {
	if len(entries) == 0 {
		return "(\n)"
	}
	return "(\n " + strings.Join(entries, ",\n ") + "\n)"
}

func schemaSource(object syntax.Object, schema *graphstore.Schema) string {
	var entries []string
	for _, p := range schema.Properties {
		entry := syntax.Backquote(p.Name) + " " + string(p.Type)
		if p.NotNull {
			entry += " NOT"
		}
		if entry += " NULL"; p.Default != "" {
			entry += " DEFAULT " + p.Default
		}
		entries = append(entries, entry+commentClause(" COMMENT ", p.Comment))
	}
	return fmt.Sprintf(`CREATE %s %s %s ttl_duration = 0, ttl_col = ""%s`,
		object, syntax.Backquote(schema.Name), parenthesized(entries), commentClause(", comment = ", schema.Comment))
}

func (x *execution) describeSpace(s *syntax.Describe) (*plan, error) {
	space, err := x.loadSpace(s.Name.Text, s.Name)
	if err != nil {
		return nil, err
	}
	name, vidType := value.String(space.Name), strings.ToUpper(string(space.VIDType))
	if !s.AsSource {
		return x.listing([]row{{name, value.String(vidType), textOrNull(space.Comment)}}, "Name", "Vid Type", "Comment"), nil
	}
	source := fmt.Sprintf("CREATE SPACE %s (vid_type = %s)%s", syntax.Backquote(space.Name), vidType, commentClause(" comment = ", space.Comment))
	return x.listing([]row{{name, value.String(source)}}, "Space", "Create Space"), nil
}

func (x *execution) describeIndex(s *syntax.Describe) (*plan, error) {
	index, err := x.index(s.Object, s.Name)
	if err != nil {
		return nil, err
	}
	schema := schemaNamed(x.space.Schemas, index.Schema)
	var rows []row
	var entries []string
	for _, field := range index.Fields {
		i, err := schema.Property(field.Property)
		if err != nil {
			return nil, err
		}
		entry, fieldType := syntax.Backquote(field.Property), schema.Properties[i].Type
		if field.Length > 0 {
			entry, fieldType = fmt.Sprintf("%s(%d)", entry, field.Length), graphstore.FixedString(field.Length)
		}
		rows, entries = append(rows, row{value.String(field.Property), value.String(fieldType)}), append(entries, entry)
	}
	if !s.AsSource {
		return x.listing(rows, "Field", "Type"), nil
	}
	source := fmt.Sprintf("CREATE %s %s ON %s %s%s",
		s.Object, syntax.Backquote(index.Name), syntax.Backquote(index.Schema), parenthesized(entries), commentClause(" comment ", index.Comment))
	heading := headings[s.Object] + " Index"
	return x.listing([]row{{value.String(index.Name), value.String(source)}}, heading+" Name", "Create "+heading), nil
}
