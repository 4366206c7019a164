package transfer

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// numbers reads the numbers of one file.
type numbers struct {
	// mark is the decimal mark, "." or ",". If it is empty, each number must show its own.
	mark string
	// continental is set for a file with semicolons, where 1.234 may well be a thousand and more.
	continental bool
}

var (
	errAmbiguous = errors.New("could have decimals or thousands: give --decimal point or --decimal comma")
	errNotNumber = errors.New("is not a number")
	errNotWhole  = errors.New("is not a whole number")
	errUnit      = errors.New("has a currency or a percent sign: save the column as plain numbers")
	errRange     = errors.New("is out of range")

	couldBeThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	groupedDigits    = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}( \d{3})+$`)
	plainNumber      = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	// otherNegative matches the ways of typesetters and accountants: −3, (3) and 3-.
	otherNegative = regexp.MustCompile(`^(?:[−–]([\d.,].*)|\(([\d.,].*)\)|([\d.,].*)-)$`)
	groupMarks    = strings.NewReplacer(".", " ", ",", " ", "\u00a0", " ", "\u202f", " ", "'", " ", "’", " ")
)

func (n numbers) float(text string) (float64, error) {
	if f, err := strconv.ParseFloat(text, 64); err == nil && (math.IsNaN(f) || math.IsInf(f, 0)) {
		return f, nil
	}
	plain, err := n.plain(text)
	if err != nil {
		return 0, err
	}
	f, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return 0, errRange
	}
	return f, nil
}

func (n numbers) integer(text string) (int64, error) {
	if i, err := strconv.ParseInt(text, 10, 64); err == nil {
		return i, nil
	}
	n.continental = true // Whatever the file, 1.000 is an odd way to write 1.
	plain, err := n.plain(text)
	if err != nil {
		return 0, err
	}
	if strings.ContainsAny(plain, "eE") {
		return 0, errors.New("has an exponent, so a spreadsheet may have rounded it: write out all its digits")
	}
	whole, fraction, _ := strings.Cut(plain, ".")
	if whole == "" || strings.Trim(fraction, "0") != "" {
		return 0, errNotWhole
	}
	i, err := strconv.ParseInt(whole, 10, 64)
	if err != nil {
		return 0, errRange
	}
	return i, nil
}

// plain rewrites a number with a decimal point and no thousands marks.
func (n numbers) plain(text string) (string, error) {
	if parts := otherNegative.FindStringSubmatch(text); parts != nil {
		text = "-" + parts[1] + parts[2] + parts[3]
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) }) {
		return "", errUnit
	}
	mark, err := n.markOf(text)
	if err != nil {
		return "", err
	}
	plain, fraction, hasFraction := strings.Cut(text, mark)
	if spaced := groupMarks.Replace(plain); groupedDigits.MatchString(spaced) {
		plain = strings.ReplaceAll(spaced, " ", "")
	} else if strings.Contains(spaced, " ") {
		return "", errNotNumber
	}
	if hasFraction {
		plain += "." + fraction
	}
	if !plainNumber.MatchString(plain) {
		return "", errNotNumber
	}
	return plain, nil
}

func (n numbers) markOf(text string) (string, error) {
	points, commas := strings.Count(text, "."), strings.Count(text, ",")
	switch {
	case n.mark != "":
		return n.mark, nil
	case (commas == 1 || n.continental) && couldBeThousands.MatchString(text):
		return "", errAmbiguous
	case points > 1, commas == 1 && strings.Index(text, ",") > strings.Index(text, "."):
		return ",", nil
	}
	return ".", nil
}
