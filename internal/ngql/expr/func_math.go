package expr

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

var mathFunctions = map[string]function{
	"floor": real1(math.Floor), "ceil": real1(math.Ceil), "cbrt": real1(math.Cbrt),
	"exp": real1(math.Exp), "exp2": real1(math.Exp2),
	"log": real1(math.Log), "log2": real1(math.Log2), "log10": real1(math.Log10),
	"sin": real1(math.Sin), "cos": real1(math.Cos), "tan": real1(math.Tan),
	"asin": real1(math.Asin), "acos": real1(math.Acos), "atan": real1(math.Atan),
	"radians": real1(func(x float64) float64 { return x * math.Pi / 180 }),
	"degrees": real1(func(x float64) float64 { return x * 180 / math.Pi }),

	"e":  {result: value.KindFloat, body: func(*Env, []value.Value) value.Value { return value.Float(math.E) }},
	"pi": {result: value.KindFloat, body: func(*Env, []value.Value) value.Value { return value.Float(math.Pi) }},

	"abs":   {params: takes(numbers), body: abs},
	"sign":  {params: takes(numbers), result: value.KindInt, body: sign},
	"sqrt":  {params: takes(numbers), result: value.KindFloat, body: sqrt},
	"pow":   {params: takes(numbers, numbers), body: pow},
	"round": {params: takes(numbers, ints, strs), optional: 2, result: value.KindFloat, body: round},
	"hypot": {params: takes(numbers, numbers), result: value.KindFloat, body: func(_ *Env, args []value.Value) value.Value {
		return value.Float(math.Hypot(float(args[0]), float(args[1])))
	}},

	"bit_and": bitwise(bitAnd), "bit_or": bitwise(bitOr), "bit_xor": bitwise(bitXor),

	"rand":   {result: value.KindFloat, purity: random, body: func(*Env, []value.Value) value.Value { return value.Float(rand.Float64()) }},
	"rand32": randomInt(math.MinInt32, math.MaxInt32),
	"rand64": randomInt(math.MinInt64, math.MaxInt64),
}

func real1(f func(float64) float64) function {
	return function{params: takes(numbers), result: value.KindFloat, body: func(_ *Env, args []value.Value) value.Value {
		return value.Float(f(float(args[0])))
	}}
}

func bitAnd(a, b value.Int) value.Value { return a & b }
func bitOr(a, b value.Int) value.Value  { return a | b }
func bitXor(a, b value.Int) value.Value { return a ^ b }

func bitwise(op func(a, b value.Int) value.Value) function {
	return function{params: takes(ints, ints), result: value.KindInt, body: func(_ *Env, args []value.Value) value.Value {
		return op(args[0].(value.Int), args[1].(value.Int))
	}}
}

// randomInt makes a function of ([[low,] high]) that draws from low up to but not including high.
func randomInt(least, most int64) function {
	return function{params: takes(ints, ints), optional: 2, result: value.KindInt, purity: random, body: func(_ *Env, args []value.Value) value.Value {
		low, high := least, most
		switch len(args) {
		case 1:
			low, high = 0, integer(args[0])
		case 2:
			low, high = integer(args[0]), integer(args[1])
		}
		if low >= high || low < least || high > most {
			return value.BadData
		}
		return value.Int(low + int64(rand.Uint64N(uint64(high-low))))
	}}
}

func abs(env *Env, args []value.Value) value.Value {
	if math.Signbit(float(args[0])) {
		return negate(env, args[0])
	}
	return args[0]
}

func sign(_ *Env, args []value.Value) value.Value {
	switch f := float(args[0]); {
	case f > 0:
		return value.Int(1)
	case f < 0:
		return value.Int(-1)
	}
	return value.Int(0)
}

func sqrt(_ *Env, args []value.Value) value.Value {
	if float(args[0]) < 0 {
		return value.BadData
	}
	return value.Float(math.Sqrt(float(args[0])))
}

func pow(_ *Env, args []value.Value) value.Value {
	return numeric(args[0], args[1], func(base, exponent value.Int) value.Value {
		switch {
		case base == 0 && exponent < 0:
			return value.DivisionByZero
		case base == 1 || base == -1:
			exponent &= 1
		case exponent < 0 || base == 0 && exponent > 0:
			return value.Int(0)
		}
		power := value.Value(value.Int(1))
		for ; exponent > 0 && power != value.Overflow; exponent-- {
			power = multiplyInts(power.(value.Int), base)
		}
		return power
	}, math.Pow)
}

// roundings say whether to move away from zero, given how the dropped part compares with a half.
var roundings = map[string]func(half int, negative, odd bool) bool{
	"up":        func(int, bool, bool) bool { return true },
	"down":      func(int, bool, bool) bool { return false },
	"ceiling":   func(_ int, negative, _ bool) bool { return !negative },
	"floor":     func(_ int, negative, _ bool) bool { return negative },
	"half_up":   func(half int, _, _ bool) bool { return half >= 0 },
	"half_down": func(half int, _, _ bool) bool { return half > 0 },
	"half_even": func(half int, _, odd bool) bool { return half > 0 || half == 0 && odd },
}

// round works on the decimal digits of a number, so that 1.35 is a tie although its float is not.
func round(env *Env, args []value.Value) value.Value {
	const maxPlaces, steps = 400, 200
	x, places, mode := float(args[0]), min(max(optionalInt(args, 1, 0), -maxPlaces), maxPlaces), "half_up"
	if len(args) == 3 {
		mode = strings.ToLower(str(args[2]))
	}
	away := roundings[mode]
	if away == nil {
		return env.invalid(fmt.Errorf("%.40q is no rounding mode", mode))
	}
	exact, finite := new(big.Rat).SetString(strconv.FormatFloat(math.Abs(x), 'e', -1, 64))
	if !finite || !env.Tick(steps) {
		return value.Float(x)
	}
	scale, _ := new(big.Rat).SetString(fmt.Sprintf("1e%d", places))
	exact.Mul(exact, scale)
	whole, dropped := new(big.Int).QuoRem(exact.Num(), exact.Denom(), new(big.Int))
	if dropped.Sign() != 0 && away(dropped.Lsh(dropped, 1).Cmp(exact.Denom()), x < 0, whole.Bit(0) == 1) {
		whole.Add(whole, big.NewInt(1))
	}
	if x < 0 {
		whole.Neg(whole)
	}
	rounded, _ := exact.Quo(exact.SetInt(whole), scale).Float64()
	return value.Float(rounded)
}
