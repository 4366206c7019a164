package transfer

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// formatItems returns the text of a list or a set: a JSON array, unless JSON would change its bytes.
func formatItems(items value.List) string {
	if slices.ContainsFunc(items, func(item value.Value) bool { return !utf8.ValidString(value.Text(item)) }) {
		return syntax.Literal(items)
	}
	return string(value.JSON(items))
}

// parseItems reads the text of a list or a set: a JSON array or an nGQL literal, or else items with
// semicolons between them, as Neo4j writes them. parse reads the text of one item.
func parseItems(text string, item graphstore.Type, parse func(string) (value.Value, error)) (_ value.Value, err error) {
	items, err := splitItems(text)
	if err != nil {
		return nil, err
	}
	for i, v := range items {
		switch _, isText := v.(value.String); {
		case value.IsNull(v):
			return nil, fmt.Errorf("%.64q has NULL as an item: leave it out", text)
		case isText && !isString(item):
			if items[i], err = parse(value.Text(v)); err != nil {
				return nil, fmt.Errorf("item %d: %w", i+1, err)
			}
		case !isText && isString(item):
			return nil, fmt.Errorf("item %d of %.64q is no string: put it in quotes", i+1, text)
		case value.KindOf(item.Zero()) == value.KindInt && value.KindOf(value.IntIfWhole(v)) != value.KindInt:
			return nil, fmt.Errorf("item %d of %.64q is not a whole number", i+1, text)
		}
	}
	return items, nil
}

func splitItems(text string) (value.List, error) {
	const cure = `write it as ["a", "b"], or as a;b`
	if !strings.HasPrefix(text, "[") && !strings.HasPrefix(text, "{") {
		if !strings.Contains(text, ";") && strings.ContainsAny(text, ",|") {
			return nil, fmt.Errorf("%.64q could be one item or several: %s", text, cure)
		}
		items := value.List{}
		for part := range strings.SplitSeq(text, ";") {
			if part = strings.TrimSpace(part); part != "" {
				items = append(items, value.String(part))
			}
		}
		return items, nil
	}
	if text == "{}" {
		return value.List{}, nil
	}
	literal, _ := syntax.ParseLiteral(text)
	list, ok := literal.(*syntax.List)
	if !ok {
		return nil, fmt.Errorf("%.64q is not a list: %s", text, cure)
	}
	list.Set = false // the column decides, and a list keeps the order that was written
	v, err := expr.Evaluate(list)
	if err != nil {
		return nil, fmt.Errorf("%.64q: %w", text, err)
	}
	return v.(value.List), nil
}
