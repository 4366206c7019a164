package value

import (
	"maps"
	"slices"
)

// Empty is what a slot that does not exist holds, such as a property of a tag that a vertex lacks.
// It is not NULL. Like Fault, it exists only while a query runs.
type Empty struct{}

// Fault is a NULL that remembers what went wrong, so that a write can refuse to store it.
type Fault uint8

// The faults.
const (
	BadData Fault = iota
	BadType
	Overflow
	UnknownProperty
	DivisionByZero
	OutOfRange
)

var faultNames = [...]string{
	BadData:         "an invalid argument",
	BadType:         "an operand of the wrong type",
	Overflow:        "an overflow",
	UnknownProperty: "an unknown property",
	DivisionByZero:  "a division by zero",
	OutOfRange:      "an index out of range",
}

// String says what went wrong, as a noun phrase.
func (f Fault) String() string { return faultNames[f] }

func (Empty) String() string { return "" }

// IsNull reports whether v is Null or a Fault.
func IsNull(v Value) bool { return v.kind() == KindNull }

// IsAbsent reports whether v is Null, a Fault or Empty.
func IsAbsent(v Value) bool {
	k := v.kind()
	return k == KindNull || k == KindEmpty
}

// Plain returns v with Null in place of every Fault and Empty in it.
func Plain(v Value) Value {
	switch v := v.(type) {
	case Fault, Empty:
		return Null{}
	case List:
		return List(plainItems(v))
	case Set:
		return Set(plainItems(v))
	case Map:
		plain := maps.Clone(v)
		for name, item := range v {
			plain[name] = Plain(item)
		}
		return plain
	}
	return v
}

func plainItems(items []Value) []Value {
	plain := slices.Clone(items)
	for i, item := range items {
		plain[i] = Plain(item)
	}
	return plain
}
