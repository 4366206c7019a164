package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// DateOrder says how a file writes a date such as 01/02/03. Without one, each date must show its own.
type DateOrder string

// The orders of day, month and year.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// centuryPivot is POSIX's: a year of two digits lies from 1969 to 2068.
const centuryPivot = 69

var (
	errDayOrMonth = errors.New("could have the day or the month first: give --date-order dmy or --date-order mdy")
	errShortYear  = errors.New("has a year of two digits: write all four, or give --date-order dmy, mdy or ymd to read it as one from 1969 to 2068")
	errSerial     = errors.New("looks like a spreadsheet's count of days: format the column as dates, and save it again")
	errNoSuchDay  = errors.New("is not a day of the calendar")
)

var (
	isoDate     = regexp.MustCompile(`^(\d{4}(-\d\d?)?|\d{4,5}-\d\d?-\d\d?(T.*)?|-\d.*)$`)
	serialDate  = regexp.MustCompile(`^\d{5}([.,]\d+)?$`)
	compactDate = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)$`)
	// writtenDate matches three numbers or names, after the day of the week and before the time of day.
	writtenDate = regexp.MustCompile(`(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?` +
		datePart + `[-/., 年년]+` + datePart + `[-/., 月월]+` + datePart + `[.日일]?(?:(?:,? +(?:at )?|T)(\d.*))?$`)
	writtenTime = regexp.MustCompile(`(?i)^(\d\d?)((?::\d\d){0,2}(?:[.,]\d+)?) ?(?:([ap])\.?m\.?)? ?(?:UTC|GMT)?([+-]\d\d(?::?\d\d)?)?(?: UTC)?$`)
	oddSpaces   = strings.NewReplacer("\u00a0", " ", "\u202f", " ")
)

const datePart = `(\d{1,5}|[a-z]{3,9})(?:st|nd|rd|th)?`

// date reads a date. A time of day may follow it if that is midnight, as spreadsheets add.
func (o DateOrder) date(text string) (value.Value, error) {
	day, clock, err := o.split(text)
	if err != nil {
		return nil, about(text, err)
	}
	date, err := value.ParseDate(day)
	if err == nil && clock != "" {
		if at, err := value.ParseTime(isoTime(clock)); err != nil || at != 0 {
			return nil, about(text, errors.New("has a time of day, which a date cannot hold: make the property a datetime"))
		}
	}
	return date, err
}

func (o DateOrder) dateTime(text string) (value.DateTime, error) {
	day, clock, err := o.split(text)
	if err != nil {
		return 0, about(text, err)
	}
	if clock != "" {
		day += "T" + isoTime(clock)
	}
	instant, err := value.ParseDateTime(day)
	if err != nil {
		return 0, about(text, errors.New("is not a datetime such as 2021-03-04T10:30:00"))
	}
	return instant, nil
}

// split returns the date of text in ISO 8601, and what follows it. Text in no form that it knows
// comes back as it is.
func (o DateOrder) split(text string) (day, clock string, err error) {
	if isoDate.MatchString(text) {
		day, clock, _ = strings.Cut(strings.Replace(text, " ", "T", 1), "T")
		return day, clock, nil
	}
	parts := writtenDate.FindStringSubmatch(oddSpaces.Replace(text))
	if compact := compactDate.FindStringSubmatch(text); compact != nil {
		parts = append(slices.Clip(compact), "") // no time of day
	}
	if parts == nil {
		if serialDate.MatchString(text) {
			return "", "", errSerial
		}
		if strings.Trim(text, "0123456789-") == "" { // ISO 8601 would take 7-13 for a month of the year 7
			return "", "", errors.New("is not a date such as 2021-03-04")
		}
		return text, "", nil
	}
	year, month, dayOfMonth, err := o.arrange(parts[1], parts[2], parts[3])
	if err != nil {
		return "", "", err
	}
	y, m, d := number(year), cmp.Or(monthNamed(month), number(month)), number(dayOfMonth)
	switch {
	case len(year) > 2 && isNumber(year):
	case len(year) != 2:
		return "", "", errNoSuchDay
	case y < centuryPivot:
		y += 2000
	default:
		y += 1900
	}
	if _, ok := value.Civil(y, m, d, 0, 0, 0, 0); !ok {
		if o != "" {
			return "", "", fmt.Errorf("%w under --date-order %s", errNoSuchDay, o)
		}
		return "", "", errNoSuchDay
	}
	return fmt.Sprintf("%04d-%02d-%02d", y, m, d), parts[4], nil
}

// arrange says which of a date's three parts is which.
func (o DateOrder) arrange(a, b, c string) (year, month, day string, err error) {
	isYear := func(part string) bool { return len(part) >= 4 && isNumber(part) }
	switch {
	case isYear(a):
		return a, b, c, nil
	case !isYear(c) && o == "":
		return "", "", "", errShortYear
	case !isNumber(a):
		return c, a, b, nil
	case !isYear(c) && o == YearFirst:
		return a, b, c, nil
	case !isNumber(b), o == DayFirst:
		return c, b, a, nil
	case o == MonthFirst, number(b) > 12:
		return c, a, b, nil
	case number(a) > 12, number(a) == number(b):
		return c, b, a, nil
	}
	return "", "", "", errDayOrMonth
}

func isNumber(part string) bool { return part[0] <= '9' }

// number returns 0, which is neither a day nor a month, for anything but digits.
func number(part string) int64 {
	n, _ := strconv.ParseInt(part, 10, 64)
	return n
}

// monthNamed returns the month whose English name starts with name, of three letters or more, or 0.
func monthNamed(name string) int64 {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), strings.ToLower(name)) {
			return int64(month)
		}
	}
	return 0
}

// isoTime rewrites a time of day such as 2:30 PM UTC in ISO 8601. Any other text comes back as it is.
func isoTime(text string) string {
	parts := writtenTime.FindStringSubmatch(oddSpaces.Replace(text))
	if parts == nil {
		return text
	}
	hour, half := number(parts[1]), strings.ToLower(parts[3])
	switch {
	case half != "" && (hour < 1 || hour > 12):
		return text
	case half == "a":
		hour %= 12
	case half == "p":
		hour = hour%12 + 12
	}
	return fmt.Sprintf("%02d%s%s", hour, parts[2], parts[4])
}
