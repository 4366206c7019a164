package transfer

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/width"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
	"github.com/asterism-graph/asterism/internal/plugin/render"
)

// notation is how one file writes what can be written in several ways.
type notation struct {
	numbers
	dates DateOrder
}

// parseCell reads a cell as a value of type t. Its error quotes the cell.
func parseCell(cell string, t graphstore.Type, n notation) (value.Value, error) {
	if cell == render.NullCell {
		return value.Null{}, nil
	}
	text := render.CellText(cell)
	if isString(t) {
		return value.String(text), nil
	}
	text = strings.TrimSpace(text)
	if t.Item() == "" {
		text = width.Fold.String(text) // East Asian keyboards type full-width digits.
	}
	switch t.Zero().(type) {
	case value.Bool:
		b, err := parseBool(text)
		return value.Bool(b), about(text, err)
	case value.Int:
		i, err := n.integer(text)
		if err != nil && t == graphstore.TypeTimestamp {
			instant, err := n.dates.dateTime(text)
			return value.Int(value.DateTimeToGo(instant).Unix()), err
		}
		return value.Int(i), about(text, err)
	case value.Float:
		f, err := n.float(text)
		return value.Float(f), about(text, err)
	case value.Date:
		return n.dates.date(text)
	case value.Time:
		return value.ParseTime(isoTime(text))
	case value.DateTime:
		return n.dates.dateTime(text)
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
	case "true", "t", "yes", "y", "on", "1":
		return true, nil
	case "false", "f", "no", "n", "off", "0":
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

// formatCell returns the cell that parseCell reads back as v. A key is never left empty, nor made to
// look like a header.
func formatCell(v value.Value, isKey bool) string {
	mistakable := func(key string) bool {
		return key == "" || strings.EqualFold(key, vidColumn) || strings.EqualFold(key, srcColumn)
	}
	if items, ok := value.Items(v); ok {
		v = value.String(formatItems(items))
	}
	if s, ok := v.(value.String); ok && (strings.TrimSpace(string(s)) != string(s) || isKey && mistakable(string(s))) {
		return render.QuotedCell(string(s))
	}
	return render.Cell(v)
}
