package expr

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var conversions = map[string]function{
	"toboolean": conversion(strs|kindsOf(value.KindBool), value.KindBool, toBoolean),
	"tointeger": conversion(strs|numbers, value.KindInt, toInteger),
	"tofloat":   conversion(strs|numbers, value.KindFloat, toFloat),
	"tostring": conversion(anyKind, value.KindString, func(env *Env, v value.Value) value.Value {
		if s, ok := v.(value.String); ok {
			return s
		}
		return env.join([]string{v.String()}, "")
	}),
	"toset": conversion(collections, value.KindSet, func(env *Env, v value.Value) value.Value {
		items, _ := Items(v)
		return env.setOf(items)
	}),
	"json_extract": conversion(strs, value.KindMap, extractJSON),
	"hash": {params: takes(anyKind), seesNull: true, result: value.KindInt, body: func(_ *Env, args []value.Value) value.Value {
		return value.Int(hash(args[0]))
	}},
}

type converter func(env *Env, v value.Value) value.Value

func conversion(from kinds, to value.Kind, convert converter) function {
	return function{params: takes(from), result: to, body: func(env *Env, args []value.Value) value.Value { return convert(env, args[0]) }}
}

// cast is stricter than the function of the same purpose: text that does not convert is a Fault.
func cast(convert converter) converter {
	return func(env *Env, v value.Value) value.Value {
		if value.IsAbsent(v) || !env.touch(v) {
			return v
		}
		if converted := convert(env, v); converted != (value.Null{}) {
			return converted
		}
		return value.BadData
	}
}

// text returns v as it reads inside a longer string.
func text(v value.Value) string {
	switch v := v.(type) {
	case value.String:
		return string(v)
	case value.Float:
		if size := math.Abs(float64(v)); size == 0 || 1e-6 <= size && size < 1e21 {
			return strconv.FormatFloat(float64(v), 'f', -1, 64)
		}
	}
	return v.String()
}

func toText(env *Env, v value.Value) value.Value { return env.join([]string{text(v)}, "") }

func toBoolean(_ *Env, v value.Value) value.Value {
	switch v := v.(type) {
	case value.Bool:
		return v
	case value.Int, value.Float:
		return value.Bool(float(v) != 0)
	case value.String:
		if isTrue := strings.EqualFold(string(v), "true"); isTrue || strings.EqualFold(string(v), "false") {
			return value.Bool(isTrue)
		}
		return value.Null{}
	}
	return value.BadType
}

func toFloat(_ *Env, v value.Value) value.Value {
	if s, ok := v.(value.String); ok {
		switch f, err := strconv.ParseFloat(strings.TrimSpace(string(s)), 64); {
		case errors.Is(err, strconv.ErrRange):
			return value.Overflow
		case err != nil:
			return value.Null{}
		default:
			return value.Float(f)
		}
	}
	if f, ok := value.Number(v); ok {
		return value.Float(f)
	}
	return value.BadType
}

func toInteger(env *Env, v value.Value) value.Value {
	switch v := v.(type) {
	case value.Int:
		return v
	case value.Float:
		if v >= math.MinInt64 && v < -math.MinInt64 {
			return value.Int(v)
		}
		return value.Overflow
	case value.String:
		switch n, err := strconv.ParseInt(strings.TrimSpace(string(v)), 10, 64); {
		case errors.Is(err, strconv.ErrRange):
			return value.Overflow
		case err != nil:
			return toInteger(env, toFloat(env, v))
		default:
			return value.Int(n)
		}
	}
	return mismatch(v)
}

func extractJSON(env *Env, v value.Value) value.Value {
	const bytesPerByte = 32 // what "[0,0,0]" grows to
	const steps = 50
	source := str(v)
	if !env.Allocate(int64(len(source))*bytesPerByte) || !env.Tick(steps+int64(len(source))) {
		return value.BadData
	}
	var object map[string]any
	decoder := json.NewDecoder(strings.NewReader(source))
	decoder.UseNumber()
	if !json.Valid([]byte(source)) || decoder.Decode(&object) != nil {
		return env.invalid(errors.New("the text is not a JSON object"))
	}
	if m := fromJSON(object); env.nest(m) {
		return m
	}
	return value.BadData
}

func fromJSON(decoded any) value.Value {
	switch decoded := decoded.(type) {
	case bool:
		return value.Bool(decoded)
	case string:
		return value.String(decoded)
	case json.Number:
		if n, err := decoded.Int64(); err == nil {
			return value.Int(n)
		}
		f, _ := decoded.Float64() // out of range gives an infinity
		return value.Float(f)
	case []any:
		list := make(value.List, len(decoded))
		for i, item := range decoded {
			list[i] = fromJSON(item)
		}
		return list
	case map[string]any:
		m := make(value.Map, len(decoded))
		for name, item := range decoded {
			m[name] = fromJSON(item)
		}
		return m
	}
	return value.Null{}
}

// hash gives what NebulaGraph gives for scalars, since people use it to make VIDs.
func hash(v value.Value) uint64 {
	switch v := v.(type) {
	case value.Null, value.Fault:
		return math.MaxUint64
	case value.Empty:
		return 0
	case value.Bool:
		if v {
			return 1
		}
		return 0
	case value.Int:
		return uint64(v)
	case value.Float:
		if v == 0 {
			return 0
		}
		return murmur(binary.LittleEndian.AppendUint64(nil, math.Float64bits(float64(v))))
	case value.List:
		var h uint64
		for _, item := range v {
			h ^= hash(item) + 0x9e3779b9 + h<<6 + h>>2
		}
		return h
	}
	return murmur([]byte(text(v)))
}

// murmur is MurmurHash64A with the seed of the GNU C++ library.
func murmur(data []byte) uint64 {
	const seed, factor, shift = 0xc70f6907, 0xc6a4a7935bd1e995, 47
	h := seed ^ uint64(len(data))*factor
	for ; len(data) >= 8; data = data[8:] {
		k := binary.LittleEndian.Uint64(data) * factor
		h = (h ^ (k^k>>shift)*factor) * factor
	}
	if len(data) > 0 {
		var tail [8]byte
		copy(tail[:], data)
		h = (h ^ binary.LittleEndian.Uint64(tail[:])) * factor
	}
	h = (h ^ h>>shift) * factor
	return h ^ h>>shift
}
