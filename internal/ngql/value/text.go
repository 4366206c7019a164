package value

import "math"

// Text returns v as the console prints it, but a string without quotes and the infinities in full.
func Text(v Value) string {
	switch v {
	case Float(math.Inf(1)):
		return "Infinity"
	case Float(math.Inf(-1)):
		return "-Infinity"
	}
	if s, ok := v.(String); ok {
		return string(s)
	}
	return v.String()
}
