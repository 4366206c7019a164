package schema

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

const (
	listOpen = "list<"
	setOpen  = "set<"
)

// ListOf returns the type of lists whose items are of a type that is no list or set.
func ListOf(item Type) Type { return listOpen + item + ">" }

// SetOf is ListOf for sets.
func SetOf(item Type) Type { return setOpen + item + ">" }

// Item returns the type of the items of a list or a set, and "" for every other type.
func (t Type) Item() Type {
	if !strings.HasSuffix(string(t), ">") {
		return ""
	}
	for _, open := range [...]string{listOpen, setOpen} {
		if strings.HasPrefix(string(t), open) {
			return t[len(open) : len(t)-1]
		}
	}
	return ""
}

func (t Type) isSet() bool { return strings.HasPrefix(string(t), setOpen) }

// collectionName matches list<string>, and also list_string, which is what DESCRIBE shows.
var collectionName = regexp.MustCompile(`^(list|set)(?: *< *([\w()]+) *>|_([\w()]+))$`)

// parseCollection reads the name, in lower case, of a list or a set type.
func parseCollection(name string) (Type, bool) {
	parts := collectionName.FindStringSubmatch(name)
	if parts == nil {
		return "", false
	}
	item, ok := parseScalar(Type(cmp.Or(parts[2], parts[3])))
	if parts[1] == "set" {
		return SetOf(item), ok
	}
	return ListOf(item), ok
}

// convertItems is Convert for a list or a set property. Each takes the other, and nGQL's {}, which is
// a map, counts as empty. An item is converted as a property of its type would be. But it cannot be NULL,
// and is never rounded to an integer, which in a set could merge two items.
func (p Property) convertItems(v value.Value) (stored value.Value, warning string, err error) {
	items, ok := value.Items(v)
	if m, isMap := v.(value.Map); !ok && (!isMap || len(m) > 0) {
		return nil, "", fault.Errorf(fault.InvalidValue, "property %s is of type %s and cannot hold the %s %.80s; put its items in brackets",
			p.Name, p.Type, value.KindOf(v), v)
	}
	converted, slot := make(value.List, len(items)), Property{Type: p.Type.Item()}
	for i, item := range items {
		if item == nil || value.IsAbsent(item) {
			return nil, "", fault.Errorf(fault.InvalidValue, "property %s cannot hold NULL as an item; leave %[1]s[%d] out", p.Name, i)
		}
		if f, ok := item.(value.Float); ok && slot.Type.Kind() == value.KindInt && float64(f) != math.Trunc(float64(f)) {
			return nil, "", fault.Errorf(fault.InvalidValue, "property %s is of type %s and cannot hold %s; round %[1]s[%[4]d], or make the items doubles", p.Name, p.Type, f, i)
		}
		var cut string
		slot.Name = ""
		if converted[i], cut, err = slot.Convert(item); err == nil && (cut == "" || warning != "") {
			continue
		}
		// Only a message needs the item's name, so it is made only now.
		slot.Name = fmt.Sprintf("%s[%d]", p.Name, i)
		if _, warning, err = slot.Convert(item); err != nil {
			return nil, "", err
		}
	}
	if p.Type.isSet() {
		return value.NewSet(converted), warning, nil
	}
	return converted, warning, nil
}
