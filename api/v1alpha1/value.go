package v1alpha1

import (
	"encoding/json"
	"strconv"
)

// Value is a property's value as the manifest gives it: a boolean, a number, a string, null, a
// sequence for a list or a set, or {expr: ...} with an nGQL expression. It is kept as JSON, so that all
// 64 bits of an integer survive and no value, however odd, can stop a client from decoding the resource.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:pruning:PreserveUnknownFields
type Value struct {
	// Raw is the value in JSON. Empty is null.
	Raw []byte `json:"-"`
}

// VID identifies a vertex: a string, or in an INT64 space a whole number or its decimal text.
//
// +kubebuilder:validation:Type=""
// +kubebuilder:validation:XIntOrString
type VID struct {
	// Raw is the VID in JSON. An IntOrString would hold only 32 bits.
	Raw []byte `json:"-"`
}

// Properties holds values by property name.
//
// +kubebuilder:validation:Type=object
// +kubebuilder:pruning:PreserveUnknownFields
type Properties map[string]Value

// StringValue returns a Value for a string, or for ISO 8601 text.
func StringValue(s string) Value { return Value{quote(s)} }

// IntValue returns a Value for an integer.
func IntValue(n int64) Value { return Value{strconv.AppendInt(nil, n, 10)} }

// FloatValue returns a Value for a finite number.
func FloatValue(f float64) Value { return Value{strconv.AppendFloat(nil, f, 'g', -1, 64)} }

// BoolValue returns a Value for a boolean.
func BoolValue(b bool) Value { return Value{strconv.AppendBool(nil, b)} }

// ListValue returns a Value for a list or a set.
func ListValue(items ...Value) Value {
	raw := []byte{'['}
	for i, item := range items {
		if i > 0 {
			raw = append(raw, ',')
		}
		text, _ := item.MarshalJSON() // it never fails
		raw = append(raw, text...)
	}
	return Value{append(raw, ']')}
}

// ExprValue returns a Value that an nGQL expression gives when the record is written.
func ExprValue(expr string) Value { return Value{[]byte(`{"expr":` + string(quote(expr)) + `}`)} }

// StringVID returns a VID for a string.
func StringVID(s string) VID { return VID{quote(s)} }

// IntVID returns a VID for an integer.
func IntVID(n int64) VID { return VID{strconv.AppendInt(nil, n, 10)} }

func quote(s string) []byte {
	quoted, _ := json.Marshal(s) // every string has an encoding
	return quoted
}

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) {
	if len(v.Raw) == 0 {
		return []byte("null"), nil
	}
	return v.Raw, nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Value) UnmarshalJSON(raw []byte) error {
	v.Raw = append([]byte(nil), raw...)
	return nil
}

// MarshalJSON implements json.Marshaler.
func (v VID) MarshalJSON() ([]byte, error) { return Value(v).MarshalJSON() }

// UnmarshalJSON implements json.Unmarshaler.
func (v *VID) UnmarshalJSON(raw []byte) error { return (*Value)(v).UnmarshalJSON(raw) }

// MarshalJSON implements json.Marshaler. It writes nil as {}, since a null tag would be dropped.
// Having it also keeps a schema for the values out of the CRD, under which a null would be dropped too.
func (p Properties) MarshalJSON() ([]byte, error) {
	if p == nil {
		return []byte("{}"), nil
	}
	return json.Marshal(map[string]Value(p))
}
