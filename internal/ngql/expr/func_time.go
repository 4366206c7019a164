package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// maxTimestamp is the last second whose nanoseconds fit an int64, in April 2262.
const maxTimestamp = math.MaxInt64 / int64(time.Second)

var (
	dateFields  = []string{"year", "month", "day"}
	clockFields = []string{"hour", "minute", "second", "millisecond", "microsecond"}
	instants    = kindsOf(value.KindDateTime)
)

var timeFunctions = map[string]function{
	"now": {result: value.KindInt, purity: clock, body: func(env *Env, _ []value.Value) value.Value { return value.Int(env.now().Unix()) }},

	"timestamp": {params: takes(strs | ints | instants), optional: 1, result: value.KindInt, purity: clock, body: timestamp},
	"duration":  {params: takes(strs | mapKinds), result: value.KindDuration, body: duration},

	"date": temporal(value.KindDate, instants|kindsOf(value.KindDate), dateFields, value.ParseDate, value.DateOf),
	"time": temporal(value.KindTime, instants|kindsOf(value.KindTime), clockFields, value.ParseTime, value.TimeOf),
	"datetime": temporal(value.KindDateTime, instants|ints|kindsOf(value.KindDate), slices.Concat(dateFields, clockFields),
		value.ParseDateTime, func(t time.Time) value.DateTime { return value.DateTime(t.UnixMicro()) }),
}

// temporal makes the function that builds a T from the clock, text, a map of fields or the other kinds.
func temporal[T value.Value](result value.Kind, other kinds, fields []string, parse func(string) (T, error), of func(time.Time) T) function {
	return function{params: takes(strs | mapKinds | other), optional: 1, result: result, purity: clock, body: func(env *Env, args []value.Value) value.Value {
		if len(args) == 0 {
			return of(env.now())
		}
		switch v := args[0].(type) {
		case value.String:
			env.tickParsing(v)
			parsed, err := parse(string(v))
			if err != nil {
				return env.invalid(err)
			}
			return parsed
		case value.Map:
			t, err := fromFields(v, fields)
			if err != nil {
				return env.invalid(err)
			}
			return of(t)
		case value.Int:
			if v < 0 || int64(v) > maxTimestamp {
				return value.BadData
			}
			return of(time.Unix(int64(v), 0))
		case value.Date:
			return of(value.DateToGo(v))
		case value.DateTime:
			return of(value.DateTimeToGo(v))
		}
		return args[0]
	}}
}

// tickParsing accounts for reading a time from text, which for a named zone means loading its rules.
func (e *Env) tickParsing(text value.String) {
	const stepsPerByte, stepsPerZone = 8, 2000
	if e.Tick(stepsPerByte * int64(len(text))); strings.HasSuffix(string(text), "]") {
		e.Tick(stepsPerZone)
	}
}

func fromFields(m value.Map, allowed []string) (time.Time, error) {
	f := map[string]int64{"year": 1970, "month": 1, "day": 1}
	for name, v := range m {
		n, ok := v.(value.Int)
		if !ok || !slices.Contains(allowed, strings.ToLower(name)) {
			return time.Time{}, fmt.Errorf("the fields are the integers %s", strings.Join(allowed, ", "))
		}
		f[strings.ToLower(name)] = int64(n)
	}
	milli, micro := f["millisecond"], f["microsecond"]
	t, ok := value.Civil(f["year"], f["month"], f["day"], f["hour"], f["minute"], f["second"], milli*1000+micro)
	if !ok || min(milli, micro) < 0 || milli > 999 {
		return t, fmt.Errorf("%.120s is not on the calendar or the clock", m)
	}
	return t, nil
}

func timestamp(env *Env, args []value.Value) value.Value {
	if len(args) == 0 {
		return value.Int(env.now().Unix())
	}
	var seconds int64
	switch v := args[0].(type) {
	case value.Int:
		seconds = int64(v)
	case value.DateTime:
		seconds = value.DateTimeToGo(v).Unix()
	case value.String:
		env.tickParsing(v)
		parsed, err := value.ParseDateTime(string(v))
		if err != nil {
			return env.invalid(err)
		}
		t := value.DateTimeToGo(parsed)
		if seconds = t.Unix(); t.Nanosecond() != 0 {
			return env.invalid(fmt.Errorf("a timestamp counts whole seconds, unlike %s", v))
		}
	}
	if seconds < 0 || seconds > maxTimestamp {
		return env.invalid(fmt.Errorf("a timestamp lies between 1970 and April 2262, unlike %s", args[0]))
	}
	return value.Int(seconds)
}

var durationUnits = map[string]value.Duration{
	"years": {Months: 12}, "months": {Months: 1},
	"weeks": {Seconds: 7 * secondsPerDay}, "days": {Seconds: secondsPerDay},
	"hours": {Seconds: 3600}, "minutes": {Seconds: 60}, "seconds": {Seconds: 1},
	"milliseconds": {Microseconds: 1000}, "microseconds": {Microseconds: 1},
}

func duration(env *Env, args []value.Value) value.Value {
	fields, ok := args[0].(value.Map)
	if !ok {
		env.tickParsing(args[0].(value.String))
		d, err := value.ParseDuration(str(args[0]))
		if err != nil {
			return env.invalid(err)
		}
		return d
	}
	var total value.Duration
	for name, v := range fields {
		unit, known := durationUnits[strings.ToLower(name)]
		n, isInt := v.(value.Int)
		if !known || !isInt {
			return env.invalid(fmt.Errorf("%.40q is not a whole number of years, months, days, hours, minutes or seconds", name))
		}
		if multiplyInts(n, value.Int(unit.Months+unit.Seconds+unit.Microseconds)) == value.Overflow {
			return value.Overflow
		}
		part := value.NewDuration(int64(n)*unit.Months, int64(n)*unit.Seconds, int64(n)*unit.Microseconds)
		if total, ok = shift(total, part).(value.Duration); !ok {
			return value.Overflow
		}
	}
	return total
}
