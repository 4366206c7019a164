package value

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxDepth bounds the nesting of lists, sets and maps.
const MaxDepth = 64

// FromJSON reads a JSON value. A number is an Int unless it has a point or an exponent, an array is
// a List, and an object a Map. What would not be read exactly is an error.
func FromJSON(data []byte) (Value, error) {
	if !json.Valid(data) {
		return nil, errors.New("it is not JSON")
	}
	if err := CheckJSONText(data); err != nil {
		return nil, err
	}
	var decoded any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&decoded); err != nil {
		return nil, err
	}
	return fromDecoded(decoded, 0)
}

func fromDecoded(decoded any, depth int) (_ Value, err error) {
	if depth > MaxDepth {
		return nil, fmt.Errorf("its lists and maps nest more than %d deep", MaxDepth)
	}
	switch decoded := decoded.(type) {
	case bool:
		return Bool(decoded), nil
	case string:
		return String(decoded), nil
	case json.Number:
		return fromNumber(decoded)
	case []any:
		list := make(List, len(decoded))
		for i, item := range decoded {
			if list[i], err = fromDecoded(item, depth+1); err != nil {
				return nil, err
			}
		}
		return list, nil
	case map[string]any:
		m := make(Map, len(decoded))
		for name, item := range decoded {
			if m[name], err = fromDecoded(item, depth+1); err != nil {
				return nil, err
			}
		}
		return m, nil
	}
	return Null{}, nil
}

func fromNumber(number json.Number) (Value, error) {
	if strings.ContainsAny(string(number), ".eE") {
		f, err := number.Float64()
		if err != nil {
			return nil, fmt.Errorf("%.40s does not fit a double", number)
		}
		return Float(f), nil
	}
	n, err := number.Int64()
	if err != nil {
		return nil, fmt.Errorf("%.40s does not fit a 64-bit integer; send it as a string, or with a decimal point", number)
	}
	return Int(n), nil
}

// CheckJSONText returns an error for what encoding/json would silently turn into U+FFFD, which could
// make two VIDs one: bytes that are not UTF-8, and half a surrogate pair.
func CheckJSONText(data []byte) error {
	if !utf8.Valid(data) {
		return errors.New("it is not UTF-8")
	}
	const escapeBytes = len(`\u0000`)
	for i := bytes.IndexByte(data, '\\'); i >= 0; i = bytes.IndexByte(data, '\\') {
		data = data[i:]
		switch r := escapedRune(data); {
		case !utf16.IsSurrogate(r):
			data = data[min(2, len(data)):]
		case utf16.DecodeRune(r, escapedRune(data[escapeBytes:])) != utf8.RuneError:
			data = data[2*escapeBytes:]
		default:
			return fmt.Errorf("%s is half of a surrogate pair; write both halves, or the character itself", data[:escapeBytes])
		}
	}
	return nil
}

// escapedRune returns the code of the \uXXXX that data starts with, or 0.
func escapedRune(data []byte) rune {
	digits, ok := bytes.CutPrefix(data, []byte(`\u`))
	if !ok || len(digits) < 4 {
		return 0
	}
	code, _ := strconv.ParseUint(string(digits[:4]), 16, 16)
	return rune(code)
}
