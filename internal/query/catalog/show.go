package catalog

import (
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/query/exec"
	"github.com/asterism-graph/asterism/internal/query/session"
)

// headings has the word for each object in the titles of columns.
var headings = map[syntax.Object]string{syntax.Tag: "Tag", syntax.EdgeType: "Edge", syntax.TagIndex: "Tag", syntax.EdgeIndex: "Edge"}

func (x catalog) listing(rows []exec.Row, titles ...string) *exec.Plan {
	p := &exec.Plan{Rows: x.Replay(rows)}
	for _, title := range titles {
		p.Columns = append(p.Columns, exec.Column{Name: title})
	}
	return p
}

func textOrNull(text string) value.Value {
	if text == "" {
		return value.Null{}
	}
	return value.String(text)
}

// Show plans SHOW.
func Show(in *session.Session, s *syntax.Show) (*exec.Plan, error) {
	x := catalog{in}
	var rows []exec.Row
	if s.Object == syntax.Space {
		if err := x.TakeSnapshot(); err != nil {
			return nil, err
		}
		spaces, err := x.Snapshot.Spaces(x.Ctx, x.Namespace)
		for _, space := range spaces {
			rows = append(rows, exec.Row{value.String(space.Name)})
		}
		return x.listing(rows, "Name"), err
	}
	if err := x.Open(s); err != nil {
		return nil, err
	}
	if s.Object == syntax.Stats {
		return x.showStats(), nil
	}
	if s.Object == syntax.TagIndex || s.Object == syntax.EdgeIndex {
		return x.showIndexes(s)
	}
	for _, schema := range x.AllSchemas(schemaKind(s.Object)) {
		rows = append(rows, exec.Row{value.String(schema.Name)})
	}
	return x.listing(rows, "Name"), nil
}

func (x catalog) showIndexes(s *syntax.Show) (*exec.Plan, error) {
	var rows []exec.Row
	for _, index := range x.indexes(s.Object) {
		name, fields := value.String(index.Name), value.List{}
		for _, field := range index.Fields {
			fields = append(fields, value.String(field.Property))
		}
		switch {
		case s.Status:
			rows = append(rows, exec.Row{name, value.String("FINISHED")})
		case s.By == nil:
			rows = append(rows, exec.Row{name, value.String(index.Schema), fields})
		case s.By.Text == index.Schema:
			rows = append(rows, exec.Row{name, fields})
		}
	}
	switch {
	case s.Status:
		return x.listing(rows, "Name", "Index Status"), nil
	case s.By == nil:
		return x.listing(rows, "Index Name", "By "+headings[s.Object], "Columns"), nil
	}
	_, err := x.Schema(schemaKind(s.Object), s.By)
	return x.listing(rows, "Index Name", "Columns"), err
}

// Describe plans DESCRIBE and SHOW CREATE.
func Describe(in *session.Session, s *syntax.Describe) (*exec.Plan, error) {
	x := catalog{in}
	if s.Object == syntax.Space {
		return x.describeSpace(s)
	}
	if err := x.Open(s); err != nil {
		return nil, err
	}
	if s.Object == syntax.TagIndex || s.Object == syntax.EdgeIndex {
		return x.describeIndex(s)
	}
	schema, err := x.Schema(schemaKind(s.Object), s.Name)
	if err != nil {
		return nil, err
	}
	if heading := headings[s.Object]; s.AsSource {
		return x.listing([]exec.Row{{value.String(schema.Name), value.String(schemaSource(s.Object, schema))}}, heading, "Create "+heading), nil
	}
	var rows []exec.Row
	for _, p := range schema.Properties {
		nullable := value.String("YES")
		if p.NotNull {
			nullable = "NO"
		}
		rows = append(rows, exec.Row{value.String(p.Name), value.String(describedType(p.Type)), nullable, defaultOf(p), textOrNull(p.Comment)})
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
		entries = append(entries, syntax.Backquote(p.Name)+" "+PropertySource(p, true))
	}
	return fmt.Sprintf(`CREATE %s %s %s ttl_duration = 0, ttl_col = ""%s`,
		object, syntax.Backquote(schema.Name), parenthesized(entries), CommentClause(", comment = ", schema.Comment))
}

func (x catalog) describeSpace(s *syntax.Describe) (*exec.Plan, error) {
	space, err := x.LoadSpace(s.Name.Text, s.Name)
	if err != nil {
		return nil, err
	}
	name, vidType := value.String(space.Name), strings.ToUpper(string(space.VIDType))
	if !s.AsSource {
		return x.listing([]exec.Row{{name, value.String(vidType), textOrNull(space.Comment)}}, "Name", "Vid Type", "Comment"), nil
	}
	source := fmt.Sprintf("CREATE SPACE %s (vid_type = %s)%s", syntax.Backquote(space.Name), vidType, CommentClause(" comment = ", space.Comment))
	return x.listing([]exec.Row{{name, value.String(source)}}, "Space", "Create Space"), nil
}

func (x catalog) describeIndex(s *syntax.Describe) (*exec.Plan, error) {
	index, err := x.index(s.Object, s.Name)
	if err != nil {
		return nil, err
	}
	schema := session.SchemaNamed(x.Space.Schemas, index.Schema)
	var rows []exec.Row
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
		rows, entries = append(rows, exec.Row{value.String(field.Property), value.String(fieldType)}), append(entries, entry)
	}
	if !s.AsSource {
		return x.listing(rows, "Field", "Type"), nil
	}
	source := fmt.Sprintf("CREATE %s %s ON %s %s%s",
		s.Object, syntax.Backquote(index.Name), syntax.Backquote(index.Schema), parenthesized(entries), CommentClause(" comment ", index.Comment))
	heading := headings[s.Object] + " Index"
	return x.listing([]exec.Row{{value.String(index.Name), value.String(source)}}, heading+" Name", "Create "+heading), nil
}
