package expr

import (
	"math"
	"slices"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// passAbsent makes op return a NULL operand, or else an EMPTY one, as its result.
func passAbsent(op operator) operator {
	return func(env *Env, a, b value.Value) value.Value {
		switch {
		case value.IsNull(a):
			return a
		case value.IsAbsent(b):
			return b
		case value.IsAbsent(a):
			return a
		}
		return op(env, a, b)
	}
}

// numeric applies onInts to two ints, and onFloats to any other two numbers.
func numeric(a, b value.Value, onInts func(x, y value.Int) value.Value, onFloats func(x, y float64) float64) value.Value {
	if x, ok := a.(value.Int); ok {
		if y, ok := b.(value.Int); ok {
			return onInts(x, y)
		}
	}
	x, aIsNumber := value.Number(a)
	if y, ok := value.Number(b); ok && aIsNumber {
		return value.Float(onFloats(x, y))
	}
	return value.BadType
}

func addInts(x, y value.Int) value.Value {
	if sum := x + y; (sum > x) == (y > 0) {
		return sum
	}
	return value.Overflow
}

func subtractInts(x, y value.Int) value.Value {
	if difference := x - y; (difference < x) == (y > 0) {
		return difference
	}
	return value.Overflow
}

func multiplyInts(x, y value.Int) value.Value {
	if product := x * y; x == 0 || product/x == y && (x != -1 || y != math.MinInt64) {
		return product
	}
	return value.Overflow
}

var joinable = kindsOf(value.KindString, value.KindInt, value.KindFloat, value.KindBool, value.KindDate, value.KindTime, value.KindDateTime)

func add(env *Env, a, b value.Value) value.Value {
	switch x, y := value.KindOf(a), value.KindOf(b); {
	case x == value.KindSet:
		return union(env, a.(value.Set), b)
	case x == value.KindList || y == value.KindList:
		return concatLists(env, a, b)
	case (x == value.KindString || y == value.KindString) && joinable.admits(x) && joinable.admits(y):
		return env.join([]string{text(a), text(b)}, "")
	case y == value.KindDuration:
		return shift(a, b.(value.Duration))
	case x == value.KindDuration:
		return shift(b, a.(value.Duration))
	case x == value.KindDate && y == value.KindInt:
		return shiftDays(a.(value.Date), b.(value.Int))
	case x == value.KindInt && y == value.KindDate:
		return shiftDays(b.(value.Date), a.(value.Int))
	}
	return numeric(a, b, addInts, func(x, y float64) float64 { return x + y })
}

func concatLists(env *Env, a, b value.Value) value.Value {
	var parts [2]value.List
	for i, v := range [2]value.Value{a, b} {
		list, ok := v.(value.List)
		if !ok {
			list = value.List{v}
		}
		if parts[i] = list; !env.nest(v) {
			return value.BadData
		}
	}
	if !env.reserveList(int64(len(parts[0]) + len(parts[1]))) {
		return value.BadData
	}
	return slices.Concat(parts[:]...)
}

func subtract(env *Env, a, b value.Value) value.Value {
	switch x, y := value.KindOf(a), value.KindOf(b); {
	case collections.admits(x) && collections.admits(y):
		unwanted, _ := value.Items(b)
		return without(env, a, unwanted)
	case y == value.KindDuration:
		opposite := negate(env, b)
		if d, ok := opposite.(value.Duration); ok {
			return shift(a, d)
		}
		return opposite
	case x == value.KindDate && y == value.KindInt:
		return shiftDays(a.(value.Date), -b.(value.Int))
	case x == value.KindDate && y == value.KindDate:
		return value.Int(a.(value.Date) - b.(value.Date))
	case x == value.KindDateTime && y == value.KindDateTime:
		return value.NewDuration(0, 0, int64(a.(value.DateTime)-b.(value.DateTime)))
	}
	return numeric(a, b, subtractInts, func(x, y float64) float64 { return x - y })
}

func multiply(_ *Env, a, b value.Value) value.Value {
	return numeric(a, b, multiplyInts, func(x, y float64) float64 { return x * y })
}

func divide(_ *Env, a, b value.Value) value.Value {
	return numeric(a, b, func(x, y value.Int) value.Value {
		switch {
		case y == 0:
			return value.DivisionByZero
		case x == math.MinInt64 && y == -1:
			return value.Overflow
		}
		return x / y
	}, func(x, y float64) float64 { return x / y })
}

func remainder(_ *Env, a, b value.Value) value.Value {
	return numeric(a, b, func(x, y value.Int) value.Value {
		if y == 0 {
			return value.DivisionByZero
		}
		return x % y
	}, math.Mod)
}

func negate(_ *Env, v value.Value) value.Value {
	switch v := v.(type) {
	case value.Int:
		return subtractInts(0, v)
	case value.Float:
		return -v
	case value.Duration:
		if v.Months == math.MinInt64 || v.Seconds == math.MinInt64 {
			return value.Overflow
		}
		return value.NewDuration(-v.Months, -v.Seconds, -v.Microseconds)
	}
	return mismatch(v)
}

const (
	secondsPerDay = 24 * 60 * 60
	// calendarDays is more than the span of the calendar, and far from overflowing in any unit.
	calendarDays = 1 << 25
)

func shiftDays(d value.Date, days value.Int) value.Value {
	if days < -calendarDays || days > calendarDays {
		return value.Overflow
	}
	return shift(d, value.Duration{Seconds: int64(days) * secondsPerDay})
}

// shift adds d to a date, a time, a datetime or a duration.
func shift(v value.Value, d value.Duration) value.Value {
	switch v := v.(type) {
	case value.Duration:
		months, monthsFit := addInts(value.Int(v.Months), value.Int(d.Months)).(value.Int)
		seconds, secondsFit := addInts(value.Int(v.Seconds), value.Int(d.Seconds)).(value.Int)
		if !monthsFit || !secondsFit || seconds == math.MaxInt64 || seconds == math.MinInt64 {
			return value.Overflow
		}
		return value.NewDuration(int64(months), int64(seconds), v.Microseconds+d.Microseconds)
	case value.Time:
		return value.TimeOf(time.Unix(d.Seconds%secondsPerDay, (int64(v)+d.Microseconds)*1000))
	case value.Date:
		wholeDays := value.Duration{Months: d.Months, Seconds: d.Seconds - d.Seconds%secondsPerDay}
		if t, ok := shiftInstant(value.DateToGo(v), wholeDays); ok {
			return value.DateOf(t)
		}
		return value.Overflow
	case value.DateTime:
		if t, ok := shiftInstant(value.DateTimeToGo(v), d); ok {
			return value.DateTime(t.UnixMicro())
		}
		return value.Overflow
	}
	return value.BadType
}

func shiftInstant(t time.Time, d value.Duration) (time.Time, bool) {
	days := d.Seconds / secondsPerDay
	if min(d.Months, days) < -calendarDays || max(d.Months, days) > calendarDays {
		return t, false
	}
	moved := t.AddDate(0, int(d.Months), 0)
	if moved.Day() != t.Day() {
		moved = moved.AddDate(0, 0, -moved.Day()) // a month after 31 January is the end of February
	}
	moved = time.Unix(moved.Unix()+d.Seconds, int64(moved.Nanosecond())+d.Microseconds*1000)
	return moved, value.InCalendar(moved)
}
