package graphstore

import (
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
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
	// List is a []Value that holds the items of a list. A write may give one to a set property too.
	List = value.List
	// Set is a []Value that holds the items of a set. Those that the store returns are sorted and distinct.
	Set = value.Set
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

// FixedString returns the type of strings of at most the given number of bytes.
func FixedString(bytes int) Type { return Type(schema.FixedString(bytes)) }

// ListOf returns the type of lists, such as list<string>. Their items cannot be lists or sets, nor NULL.
func ListOf(item Type) Type { return Type(schema.ListOf(schema.Type(item))) }

// SetOf is ListOf for sets, which keep each item once and in no order of their own.
func SetOf(item Type) Type { return Type(schema.SetOf(schema.Type(item))) }

// ParseType reads a type's name in any case; `int` is int64.
func ParseType(name string) (Type, error) {
	t, err := schema.ParseType(name)
	return Type(t), storeError(err)
}

// Length returns n for fixed_string(n), and 0 for every other type.
func (t Type) Length() int { return schema.Type(t).Length() }

// Item returns the type of the items of a list or a set, and "" for every other type.
func (t Type) Item() Type { return Type(schema.Type(t).Item()) }

// Zero returns the zero value of the Go type that t's values have, or nil if t is no type.
func (t Type) Zero() Value { return schema.Type(t).Zero() }
