package value

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // so that named zones work on a machine without a zone database
)

const (
	secondsPerDay   = 24 * 60 * 60
	microsPerSecond = 1_000_000
	microsPerDay    = secondsPerDay * microsPerSecond
)

// DateToGo returns midnight UTC of d.
func DateToGo(d Date) time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

// DateTimeToGo returns t in UTC.
func DateTimeToGo(t DateTime) time.Time { return time.UnixMicro(int64(t)).UTC() }

// DateOf returns the day in UTC that t falls on.
func DateOf(t time.Time) Date {
	return Date((t.UnixMicro() - int64(TimeOf(t))) / microsPerDay)
}

// TimeOf returns the time of day of t in UTC.
func TimeOf(t time.Time) Time {
	return Time((t.UnixMicro()%microsPerDay + microsPerDay) % microsPerDay)
}

// NewDuration returns a Duration whose microseconds are less than a second and agree with the
// seconds in sign, so that equal spans are ==.
func NewDuration(months, seconds, micros int64) Duration {
	seconds, micros = seconds+micros/microsPerSecond, micros%microsPerSecond
	switch {
	case seconds > 0 && micros < 0:
		seconds, micros = seconds-1, micros+microsPerSecond
	case seconds < 0 && micros > 0:
		seconds, micros = seconds+1, micros-microsPerSecond
	}
	return Duration{Months: months, Seconds: seconds, Microseconds: micros}
}

// Civil returns the instant with the given fields in UTC, or false if the calendar has no such
// day or the clock no such time. Years are those of an int16.
func Civil(year, month, day, hour, minute, second, micros int64) (time.Time, bool) {
	within := func(n, low, high int64) bool { return low <= n && n <= high }
	ok := within(year, math.MinInt16, math.MaxInt16) && within(month, 1, 12) && within(day, 1, 31) &&
		within(hour, 0, 23) && within(minute, 0, 59) && within(second, 0, 59) && within(micros, 0, microsPerSecond-1)
	t := time.Date(int(year), time.Month(month), int(day), int(hour), int(minute), int(second), int(micros)*1000, time.UTC)
	return t, ok && t.Day() == int(day)
}

const (
	datePattern = `(-?\d{1,5})(?:-(\d\d?)(?:-(\d\d?))?)?`
	timePattern = `(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:[.,](\d{1,9}))?)?)?(Z|[+-]\d\d(?::?\d\d)?)?(?:\[([\w/+-]+)\])?`
)

var (
	dateText     = regexp.MustCompile(`^` + datePattern + `$`)
	timeText     = regexp.MustCompile(`^` + timePattern + `$`)
	dateTimeText = regexp.MustCompile(`^` + datePattern + `(?:[T ]` + timePattern + `)?$`)
	durationText = regexp.MustCompile(`^(-)?P(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)W)?(?:(-?\d+)D)?` +
		`(?:T(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?\d+)(?:[.,](\d{1,9}))?S)?)?$`)
)

// ParseDate reads an ISO 8601 date such as 2021-03-04.
func ParseDate(text string) (Date, error) {
	if m := dateText.FindStringSubmatch(text); m != nil {
		if t, ok := instant(m[1:], make([]string, 6)); ok {
			return DateOf(t), nil
		}
	}
	return 0, fmt.Errorf("%.64q is not a date such as 2021-03-04", text)
}

// ParseTime reads an ISO 8601 time of day such as 10:00:00.5+02:00, and converts it to UTC.
func ParseTime(text string) (Time, error) {
	if m := timeText.FindStringSubmatch(text); m != nil {
		if t, ok := instant([]string{"1970", "", ""}, m[1:]); ok {
			return TimeOf(t), nil
		}
	}
	return 0, fmt.Errorf("%.64q is not a time such as 10:30:00", text)
}

// ParseDateTime reads an ISO 8601 instant such as 2021-03-04T10:00:00Z. Without a zone it is in UTC.
func ParseDateTime(text string) (DateTime, error) {
	if m := dateTimeText.FindStringSubmatch(text); m != nil {
		if t, ok := instant(m[1:4], m[4:]); ok {
			return DateTime(t.UnixMicro()), nil
		}
	}
	return 0, fmt.Errorf("%.64q is not a datetime such as 2021-03-04T10:30:00", text)
}

// instant combines the groups of datePattern and timePattern.
func instant(date, clock []string) (time.Time, bool) {
	t, ok := Civil(digits(date[0], 0), digits(date[1], 1), digits(date[2], 1),
		digits(clock[0], 0), digits(clock[1], 0), digits(clock[2], 0), fractionMicros(clock[3]))
	switch offset, zone := strings.ReplaceAll(clock[4], ":", ""), clock[5]; {
	case len(offset) > 1:
		hours, minutes := digits(offset[1:3], 0), digits(offset[3:], 0)
		shift := time.Duration(hours*60+minutes) * time.Minute
		if offset[0] == '+' {
			shift = -shift
		}
		t, ok = t.Add(shift), ok && hours < 24 && minutes < 60
	case offset == "" && zone != "":
		location, err := time.LoadLocation(zone)
		if err != nil || location == time.Local { // "Local" would mean another instant on each machine
			return t, false
		}
		t = time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), location)
	}
	return t, ok && InCalendar(t)
}

// InCalendar reports whether the year of t is one that a date or a datetime can hold.
func InCalendar(t time.Time) bool {
	year := t.UTC().Year()
	return math.MinInt16 <= year && year <= math.MaxInt16
}

func digits(text string, absent int64) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return absent
	}
	return n
}

func fractionMicros(fraction string) int64 { return digits((fraction + "000000")[:6], 0) }

// ParseDuration reads an ISO 8601 duration such as P1Y2M3DT4H5M6.5S.
func ParseDuration(text string) (Duration, error) {
	m := durationText.FindStringSubmatch(text)
	if m == nil || len(text) > 200 || strings.HasSuffix(text, "P") || strings.HasSuffix(text, "T") {
		return Duration{}, fmt.Errorf("%.64q is not a duration such as P1DT12H", text)
	}
	months, seconds := weightedSum(m[2:4], 12, 1), weightedSum(m[4:9], 7*secondsPerDay, secondsPerDay, 3600, 60, 1)
	micros := fractionMicros(m[9])
	if strings.HasPrefix(m[8], "-") {
		micros = -micros
	}
	if m[1] == "-" {
		months, seconds, micros = months.Neg(months), seconds.Neg(seconds), -micros
	}
	if !months.IsInt64() || !seconds.IsInt64() {
		return Duration{}, fmt.Errorf("the duration %.64q is out of range", text)
	}
	return NewDuration(months.Int64(), seconds.Int64(), micros), nil
}

func weightedSum(numbers []string, weights ...int64) *big.Int {
	sum := new(big.Int)
	for i, text := range numbers {
		if n, ok := new(big.Int).SetString(text, 10); ok {
			sum.Add(sum, n.Mul(n, big.NewInt(weights[i])))
		}
	}
	return sum
}
