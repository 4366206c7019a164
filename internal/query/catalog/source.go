package catalog

import (
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// PropertySource returns what follows the name of a property in its definition, as in
// `int64 NOT NULL DEFAULT 1`. With sayNull it also says NULL where that is allowed, as SHOW CREATE does.
func PropertySource(p graphstore.Property, sayNull bool) string {
	text := string(p.Type)
	if p.NotNull {
		text += " NOT NULL"
	} else if sayNull {
		text += " NULL"
	}
	if p.Default != "" {
		text += " DEFAULT " + p.Default
	}
	return text + CommentClause(" COMMENT ", p.Comment)
}

// CommentClause returns the comment as a literal after prefix, or nothing if it is empty.
func CommentClause(prefix, comment string) string {
	if comment == "" {
		return ""
	}
	return prefix + syntax.Literal(value.String(comment))
}

// describedType returns the name that DESCRIBE shows, which for LIST<int> is NebulaGraph's list_int.
func describedType(t graphstore.Type) string {
	collection, _, _ := strings.Cut(string(t), "<")
	switch item := t.Item(); item {
	case "":
		return string(t)
	case graphstore.TypeInt64:
		return collection + "_int"
	default:
		return collection + "_" + string(item)
	}
}
