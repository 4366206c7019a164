package schema

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/graphstore/internal/fault"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Type is the type of a property or of a space's VIDs, by its nGQL name in lower case.
type Type string

// The types, apart from those of FixedString, ListOf and SetOf.
const (
	TypeBool      Type = "bool"
	TypeInt8      Type = "int8"
	TypeInt16     Type = "int16"
	TypeInt32     Type = "int32"
	TypeInt64     Type = "int64"
	TypeFloat     Type = "float"
	TypeDouble    Type = "double"
	TypeString    Type = "string"
	TypeTimestamp Type = "timestamp"
	TypeDate      Type = "date"
	TypeTime      Type = "time"
	TypeDateTime  Type = "datetime"
	TypeDuration  Type = "duration"
)

// MaxFixedString is the greatest length of a fixed_string.
const MaxFixedString = math.MaxInt16

const (
	fixedStringOpen = "fixed_string("
	maxTimestamp    = math.MaxInt64 / 1_000_000_000
)

// FixedString returns the type of strings of at most the given number of bytes.
func FixedString(bytes int) Type { return Type(fixedStringOpen + strconv.Itoa(bytes) + ")") }

// ParseType reads a type's name in any case; `int` is int64.
func ParseType(name string) (Type, error) {
	lower := strings.ToLower(name)
	if t, ok := parseScalar(Type(lower)); ok {
		return t, nil
	}
	if t, ok := parseCollection(lower); ok {
		return t, nil
	}
	return "", fault.Errorf(fault.InvalidValue, "%q is not a type; use bool, int8, int16, int32, int64, float, double, string, "+
		"fixed_string(1 to %d), timestamp, date, time, datetime or duration, or LIST<T> or SET<T> of one of those", name, MaxFixedString)
}

func parseScalar(t Type) (Type, bool) {
	switch {
	case t == "int":
		return TypeInt64, true
	case t.Length() > 0:
		return FixedString(t.Length()), true
	}
	return t, t.Item() == "" && t.Zero() != nil
}

// Length returns n for fixed_string(n), and 0 for every other type.
func (t Type) Length() int {
	rest, isFixed := strings.CutPrefix(string(t), fixedStringOpen)
	digits, isClosed := strings.CutSuffix(rest, ")")
	if !isFixed || !isClosed {
		return 0
	}
	if n, err := strconv.Atoi(digits); err == nil && n > 0 && n <= MaxFixedString {
		return n
	}
	return 0
}

// Zero returns the zero value of the Go type that t's values have, or nil if t is no type.
func (t Type) Zero() value.Value {
	switch t {
	case TypeBool:
		return value.Bool(false)
	case TypeInt8, TypeInt16, TypeInt32, TypeInt64, TypeTimestamp:
		return value.Int(0)
	case TypeFloat, TypeDouble:
		return value.Float(0)
	case TypeDate:
		return value.Date(0)
	case TypeTime:
		return value.Time(0)
	case TypeDateTime:
		return value.DateTime(0)
	case TypeDuration:
		return value.Duration{}
	}
	switch item := t.Item(); {
	case t == TypeString || t.Length() > 0:
		return value.String("")
	case item == "" || item.Item() != "" || item.Zero() == nil:
		return nil
	case t.isSet():
		return value.Set{}
	}
	return value.List{}
}

// Kind returns the kind of t's values.
func (t Type) Kind() value.Kind { return value.KindOf(t.Zero()) }

func (t Type) intRange() (lowest, highest value.Int) {
	switch t {
	case TypeInt8:
		return math.MinInt8, math.MaxInt8
	case TypeInt16:
		return math.MinInt16, math.MaxInt16
	case TypeInt32:
		return math.MinInt32, math.MaxInt32
	case TypeTimestamp:
		return 0, maxTimestamp
	default:
		return math.MinInt64, math.MaxInt64
	}
}

// widensTo reports whether every value of t is, unchanged, a value of wider.
func (t Type) widensTo(wider Type) bool {
	switch {
	case t == wider:
		return true
	case t.Kind() != wider.Kind() || t == TypeTimestamp || wider == TypeTimestamp:
		return false
	case t.Item() != "":
		return t.Item().widensTo(wider.Item())
	case t.Kind() == value.KindInt:
		_, from := t.intRange()
		_, to := wider.intRange()
		return from < to
	default:
		return wider == TypeDouble || wider == TypeString || t.Length() > 0 && t.Length() < wider.Length()
	}
}

// Convert turns v into what p stores, by nGQL's rules for a write. The warning is for a cut string.
func (p Property) Convert(v value.Value) (stored value.Value, warning string, err error) {
	if _, isNull := v.(value.Null); isNull || v == nil {
		if p.NotNull {
			return nil, "", fault.Errorf(fault.InvalidValue, "property %s is NOT NULL and cannot be NULL; give it a value", p.Name)
		}
		return value.Null{}, "", nil
	}
	if p.Type.Item() != "" {
		return p.convertItems(v)
	}
	stored = promote(v, p.Type)
	if value.KindOf(stored) != p.Type.Kind() {
		return nil, "", fault.Errorf(fault.InvalidValue, "property %s is of type %s and cannot hold the %s %.80s", p.Name, p.Type, value.KindOf(v), v)
	}
	switch held := stored.(type) {
	case value.Int:
		lowest, highest := p.Type.intRange()
		if f, wasFloat := v.(value.Float); held < lowest || held > highest || wasFloat && !isWithin(f, lowest, highest) {
			return nil, "", fault.Errorf(fault.InvalidValue, "property %s is of type %s, from %d to %d, and cannot hold %s", p.Name, p.Type, lowest, highest, v)
		}
	case value.Float:
		if p.Type == TypeFloat {
			if math.Abs(float64(held)) > math.MaxFloat32 {
				return nil, "", fault.Errorf(fault.InvalidValue, "property %s is of type float and cannot hold %s; make it a double", p.Name, v)
			}
			stored = value.Float(float32(held))
		}
	case value.String:
		if kept := CutToFit(string(held), p.Type.Length()); len(kept) < len(held) {
			return value.String(kept), fmt.Sprintf("%s was cut to %d bytes", p.Name, len(kept)), nil
		}
	}
	return stored, "", nil
}

// promote makes the conversions between numbers and booleans that a write allows.
func promote(v value.Value, t Type) value.Value {
	isInt := t.Kind() == value.KindInt && t != TypeTimestamp
	switch v := v.(type) {
	case value.Int:
		if t == TypeBool {
			return value.Bool(v != 0)
		}
		if t.Kind() == value.KindFloat {
			return value.Float(v)
		}
	case value.Float:
		if isInt {
			return value.Int(math.Round(float64(v)))
		}
	case value.Bool:
		if isInt && bool(v) {
			return value.Int(1)
		}
		if isInt {
			return value.Int(0)
		}
	}
	return v
}

// isWithin is false for NaN, and for 2⁶³, which is what MaxInt64 rounds to as a float.
func isWithin(f value.Float, lowest, highest value.Int) bool {
	return f >= value.Float(lowest) && f <= value.Float(highest) && f < 1<<63
}

// CutToFit ends text at its first NUL, or at the last whole character within limit bytes.
// A limit of 0 is none.
func CutToFit(text string, limit int) string {
	if limit == 0 {
		return text
	}
	text, _, _ = strings.Cut(text, "\x00")
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}
