package resource

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// parseSequence returns the items of a JSON array, which are not nil even if there are none.
func parseSequence(raw []byte) []literal {
	var parts []json.RawMessage
	if json.Unmarshal(raw, &parts) != nil {
		return nil
	}
	items := make([]literal, len(parts))
	for i, part := range parts {
		if items[i].raw = part; part[0] != '[' { // no property holds a sequence of sequences
			items[i] = parseLiteral(part)
		}
	}
	return items
}

// canonicalItems is canonical for a sequence. Each item has its length before it, so that none can pass for two.
func (l literal) canonicalItems() string {
	text := []byte("l")
	for _, item := range l.items {
		part := item.canonical()
		text = append(append(strconv.AppendInt(text, int64(len(part)), 10), ':'), part...)
	}
	return string(text)
}

// itemsFor is valueFor for a list or a set property. Each item is held to the rules of its type.
func (l literal) itemsFor(p graphstore.Property) (_ value.Value, err error) {
	if l.items == nil {
		return nil, refuse(graphstore.InvalidValue, "property %s is of type %s and cannot hold %.80s; give a sequence, such as [a, b]", p.Name, p.Type, l.raw)
	}
	list := make(value.List, len(l.items))
	for i, item := range l.items {
		if list[i], err = item.valueFor(graphstore.Property{Name: fmt.Sprintf("%s[%d]", p.Name, i), Type: p.Type.Item()}); err != nil {
			return nil, err
		}
	}
	return list, nil
}
