package transfer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// parseCell reads a cell as a value of type t. Its error quotes the cell.
func parseCell(cell string, t graphstore.Type, n numbers) (value.Value, error) {
	if cell == render.NullCell {
		return value.Null{}, nil
	}
	text := render.CellText(cell)
	if isString(t) {
		return value.String(text), nil
	}
	text = strings.TrimSpace(text)
	switch t.Zero().(type) {
	case value.Bool:
		b, err := parseBool(text)
		return value.Bool(b), about(text, err)
	case value.Int:
		i, err := n.integer(text)
		if err != nil && t == graphstore.TypeTimestamp {
			instant, err := value.ParseDateTime(text)
			return value.Int(value.DateTimeToGo(instant).Unix()), err
		}
		return value.Int(i), about(text, err)
	case value.Float:
		f, err := n.float(text)
		return value.Float(f), about(text, err)
	case value.Date:
		return value.ParseDate(text)
	case value.Time:
		return value.ParseTime(text)
	case value.DateTime:
		return value.ParseDateTime(text)
	case value.Duration:
		return value.ParseDuration(text)
	case value.List, value.Set:
		return parseItems(text, t.Item(), func(item string) (value.Value, error) { return parseCell(item, t.Item(), n) })
	}
	return nil, fmt.Errorf("this version cannot import the type %s", t)
}

func isString(t graphstore.Type) bool { return t == graphstore.TypeString || t.Length() > 0 }

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "t", "yes", "1":
		return true, nil
	case "false", "f", "no", "0":
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}

func about(text string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%.64q %w", text, err)
}

// formatCell returns the cell that parseCell reads back as v. A key is never left empty.
func formatCell(v value.Value, isKey bool) string {
	if items, ok := value.Items(v); ok {
		v = value.String(formatItems(items))
	}
	if s, ok := v.(value.String); ok && (strings.TrimSpace(string(s)) != string(s) || s == "" && isKey) {
		return render.QuotedCell(string(s))
	}
	return render.Cell(v)
}
