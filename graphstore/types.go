package graphstore

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// The values that a property can hold.
type (
	// Value is one of the types below. Its String method gives the console's form.
	Value = value.Value
	// Null is NULL.
	Null = value.Null
	// Bool is a bool.
	Bool = value.Bool
	// Int is a value of any integer type, or a timestamp in Unix seconds.
	Int = value.Int
	// Float is a float or a double.
	Float = value.Float
	// String is a string or a fixed_string.
	String = value.String
	// Date counts days from 1970-01-01.
	Date = value.Date
	// Time counts microseconds from midnight UTC.
	Time = value.Time
	// DateTime counts microseconds from 1970-01-01T00:00:00Z.
	DateTime = value.DateTime
	// Duration has the fields Months, Seconds and Microseconds.
	Duration = value.Duration
)

// Type is the type of a property or of a space's VIDs, by its nGQL name in lower case.
type Type string

// The types, apart from FixedString.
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

const (
	fixedStringOpen = "fixed_string("
	maxFixedString  = math.MaxInt16
	maxTimestamp    = math.MaxInt64 / 1_000_000_000
)

// FixedString returns the type of strings of at most the given number of bytes.
func FixedString(bytes int) Type { return Type(fixedStringOpen + strconv.Itoa(bytes) + ")") }

// ParseType reads a type's name in any case; `int` is int64.
func ParseType(name string) (Type, error) {
	t := Type(strings.ToLower(name))
	switch {
	case t == "int":
		return TypeInt64, nil
	case t.Length() > 0:
		return FixedString(t.Length()), nil
	case t.Zero() != nil:
		return t, nil
	}
	return "", errorf(InvalidValue, "%q is not a type; use bool, int8, int16, int32, int64, float, double, string, "+
		"fixed_string(1 to %d), timestamp, date, time, datetime or duration", name, maxFixedString)
}

// Length returns n for fixed_string(n), and 0 for every other type.
func (t Type) Length() int {
	rest, isFixed := strings.CutPrefix(string(t), fixedStringOpen)
	digits, isClosed := strings.CutSuffix(rest, ")")
	if !isFixed || !isClosed {
		return 0
	}
	if n, err := strconv.Atoi(digits); err == nil && n > 0 && n <= maxFixedString {
		return n
	}
	return 0
}

// Zero returns the zero value of the Go type that t's values have, or nil if t is no type.
func (t Type) Zero() Value {
	switch t {
	case TypeBool:
		return Bool(false)
	case TypeInt8, TypeInt16, TypeInt32, TypeInt64, TypeTimestamp:
		return Int(0)
	case TypeFloat, TypeDouble:
		return Float(0)
	case TypeDate:
		return Date(0)
	case TypeTime:
		return Time(0)
	case TypeDateTime:
		return DateTime(0)
	case TypeDuration:
		return Duration{}
	}
	if t == TypeString || t.Length() > 0 {
		return String("")
	}
	return nil
}

func (t Type) kind() value.Kind { return value.KindOf(t.Zero()) }

func (t Type) intRange() (lowest, highest Int) {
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
	case t.kind() != wider.kind() || t == TypeTimestamp || wider == TypeTimestamp:
		return false
	case t.kind() == value.KindInt:
		_, from := t.intRange()
		_, to := wider.intRange()
		return from < to
	default:
		return wider == TypeDouble || wider == TypeString || t.Length() > 0 && t.Length() < wider.Length()
	}
}

// convert turns v into what p stores, by nGQL's rules for a write. The warning is for a cut string.
func (p Property) convert(v Value) (stored Value, warning string, err error) {
	if _, isNull := v.(Null); isNull || v == nil {
		if p.NotNull {
			return nil, "", errorf(InvalidValue, "property %s is NOT NULL and cannot be NULL; give it a value", p.Name)
		}
		return Null{}, "", nil
	}
	stored = promote(v, p.Type)
	if value.KindOf(stored) != p.Type.kind() {
		return nil, "", errorf(InvalidValue, "property %s is of type %s and cannot hold the %s %.80s", p.Name, p.Type, value.KindOf(v), v)
	}
	switch held := stored.(type) {
	case Int:
		lowest, highest := p.Type.intRange()
		if f, wasFloat := v.(Float); held < lowest || held > highest || wasFloat && !isWithin(f, lowest, highest) {
			return nil, "", errorf(InvalidValue, "property %s is of type %s, from %d to %d, and cannot hold %s", p.Name, p.Type, lowest, highest, v)
		}
	case Float:
		if p.Type == TypeFloat {
			if math.Abs(float64(held)) > math.MaxFloat32 {
				return nil, "", errorf(InvalidValue, "property %s is of type float and cannot hold %s; make it a double", p.Name, v)
			}
			stored = Float(float32(held))
		}
	case String:
		if kept := cutToFit(string(held), p.Type.Length()); len(kept) < len(held) {
			return String(kept), fmt.Sprintf("%s was cut to %d bytes", p.Name, len(kept)), nil
		}
	}
	return stored, "", nil
}

// promote makes the conversions between numbers and booleans that a write allows.
func promote(v Value, t Type) Value {
	isInt := t.kind() == value.KindInt && t != TypeTimestamp
	switch v := v.(type) {
	case Int:
		if t == TypeBool {
			return Bool(v != 0)
		}
		if t.kind() == value.KindFloat {
			return Float(v)
		}
	case Float:
		if isInt {
			return Int(math.Round(float64(v)))
		}
	case Bool:
		if isInt && bool(v) {
			return Int(1)
		}
		if isInt {
			return Int(0)
		}
	}
	return v
}

// isWithin is false for NaN, and for 2⁶³, which is what MaxInt64 rounds to as a float.
func isWithin(f Float, lowest, highest Int) bool {
	return f >= Float(lowest) && f <= Float(highest) && f < 1<<63
}

// cutToFit ends text at its first NUL, or at the last whole character within limit bytes.
// A limit of 0 is none.
func cutToFit(text string, limit int) string {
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
