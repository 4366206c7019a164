package expr

import (
	"crypto/md5"
	"encoding/hex"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Lengths and offsets count characters, so that no function cuts one in half.
var stringFunctions = map[string]function{
	"lower": rewrite(strings.ToLower), "tolower": rewrite(strings.ToLower),
	"upper": rewrite(strings.ToUpper), "toupper": rewrite(strings.ToUpper),
	"trim":  trimming(strings.TrimSpace),
	"ltrim": trimming(func(s string) string { return strings.TrimLeftFunc(s, unicode.IsSpace) }),
	"rtrim": trimming(func(s string) string { return strings.TrimRightFunc(s, unicode.IsSpace) }),
	"md5": rewrite(func(s string) string {
		sum := md5.Sum([]byte(s))
		return hex.EncodeToString(sum[:])
	}),
	"strcasecmp": {params: takes(strs, strs), result: value.KindInt, body: func(_ *Env, args []value.Value) value.Value {
		return value.Int(strings.Compare(strings.ToLower(str(args[0])), strings.ToLower(str(args[1]))))
	}},
	"left": {params: takes(strs, ints), result: value.KindString, body: func(env *Env, args []value.Value) value.Value {
		return env.part(prefix(str(args[0]), integer(args[1])))
	}},
	"right": {params: takes(strs, ints), result: value.KindString, body: func(env *Env, args []value.Value) value.Value {
		s := str(args[0])
		return env.part(s[len(prefix(s, characters(s)-max(integer(args[1]), 0))):])
	}},
	"lpad":      padding(func(s, pad string) string { return pad + s }),
	"rpad":      padding(func(s, pad string) string { return s + pad }),
	"substr":    {params: takes(strs, ints, ints), optional: 1, result: value.KindString, body: substring},
	"substring": {params: takes(strs, ints, ints), optional: 1, result: value.KindString, body: substring},
	"split":     {params: takes(strs, strs), result: value.KindList, body: split},
	"extract":   {params: takes(strs, strs), result: value.KindList, body: extract},
	"concat":    {params: takes(anyKind), variadic: true, result: value.KindString, body: concat},
	"concat_ws": {params: takes(anyKind, anyKind), variadic: true, seesNull: true, result: value.KindString, body: concatWith},
}

func rewrite(f func(string) string) function {
	return function{params: takes(strs), result: value.KindString, body: func(env *Env, args []value.Value) value.Value {
		if !env.reserveString(int64(len(str(args[0])))) {
			return value.BadData
		}
		return value.String(f(str(args[0])))
	}}
}

func trimming(trim func(string) string) function {
	return conversion(strs, value.KindString, func(env *Env, v value.Value) value.Value { return env.part(trim(str(v))) })
}

// part copies a piece of a string, which would otherwise keep the whole alive without being counted for it.
func (e *Env) part(s string) value.Value {
	if !e.reserveString(int64(len(s))) {
		return value.BadData
	}
	return value.String(strings.Clone(s))
}

func characters(s string) int64 { return int64(utf8.RuneCountInString(s)) }

// prefix returns the first n characters of s.
func prefix(s string, n int64) string {
	for i := range s {
		if n <= 0 {
			return s[:i]
		}
		n--
	}
	return s
}

func substring(env *Env, args []value.Value) value.Value {
	s, start, length := str(args[0]), integer(args[1]), optionalInt(args, 2, math.MaxInt64)
	if start < 0 || length < 0 {
		return value.BadData
	}
	return env.part(prefix(s[len(prefix(s, start)):], length))
}

func padding(attach func(s, pad string) string) function {
	return function{params: takes(strs, ints, strs), result: value.KindString, body: func(env *Env, args []value.Value) value.Value {
		s, length, pad := str(args[0]), integer(args[1]), str(args[2])
		if length <= characters(s) || pad == "" {
			return env.part(prefix(s, length))
		}
		missing := min(length-characters(s), maxStringBytes+1)
		copies := missing/characters(pad) + 1
		if !env.reserveString(int64(len(s)) + copies*int64(len(pad))) {
			return value.BadData
		}
		return value.String(attach(s, prefix(strings.Repeat(pad, int(copies)), missing)))
	}}
}

// replaceText is the function replace where its first argument is a string.
var replaceText = function{params: takes(strs, strs, strs), result: value.KindString, body: replace}

func replace(env *Env, args []value.Value) value.Value {
	s, old, with := str(args[0]), str(args[1]), str(args[2])
	if old == "" {
		return args[0]
	}
	count := int64(strings.Count(s, old))
	if !env.Tick(count) || !env.reserveString(int64(len(s))+count*int64(len(with)-len(old))) {
		return value.BadData
	}
	return value.String(strings.ReplaceAll(s, old, with))
}

func split(env *Env, args []value.Value) value.Value {
	s, separator := str(args[0]), str(args[1])
	if !env.reserveList(int64(strings.Count(s, separator))) {
		return value.BadData
	}
	return env.listOf(strings.Split(s, separator))
}

func (e *Env) listOf(texts []string) value.Value {
	if !e.reserveList(int64(len(texts))) {
		return value.BadData
	}
	list := make(value.List, len(texts))
	for i, s := range texts {
		list[i] = e.part(s)
	}
	return list
}

func (e *Env) join(parts []string, separator string) value.Value {
	var bytes int64
	for _, part := range parts {
		bytes += int64(len(part) + len(separator))
	}
	if !e.reserveString(bytes) {
		return value.BadData
	}
	return value.String(strings.Join(parts, separator))
}

func concat(env *Env, args []value.Value) value.Value {
	parts := make([]string, len(args))
	for i, arg := range args {
		if !joinable.admits(value.KindOf(arg)) {
			return value.BadType
		}
		parts[i] = text(arg)
	}
	return env.join(parts, "")
}

func concatWith(env *Env, args []value.Value) value.Value {
	separator, ok := args[0].(value.String)
	if !ok {
		return mismatch(args[0])
	}
	var parts []string
	for _, arg := range args[1:] {
		if joinable.admits(value.KindOf(arg)) {
			parts = append(parts, text(arg))
		}
	}
	return env.join(parts, string(separator))
}
