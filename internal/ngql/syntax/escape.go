package syntax

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A backslash before the end of a line joins it to the next.
var escapes = map[byte]string{'n': "\n", 't': "\t", 'r': "\r", 'b': "\b", 'f': "\f", '\n': ""}

func unescape(s string) (string, error) {
	if !strings.Contains(s, `\`) {
		// A copy, so that a stored value does not keep the whole request alive.
		return strings.Clone(s), nil
	}
	var b strings.Builder
	for {
		plain, rest, found := strings.Cut(s, `\`)
		b.WriteString(plain)
		if !found {
			return b.String(), nil
		}
		text, length, err := escape(rest)
		if err != nil {
			return "", err
		}
		b.WriteString(text)
		s = rest[length:]
	}
}

// escape reads what follows a backslash.
func escape(s string) (text string, length int, err error) {
	if text, ok := escapes[s[0]]; ok {
		return text, 1, nil
	}
	if strings.HasPrefix(s, "\r\n") {
		return "", 2, nil
	}
	if isDigit(s, 0) {
		head := s[:min(3, len(s))]
		length = len(head) - len(strings.TrimLeft(head, "01234567"))
		code, err := strconv.ParseUint(s[:length], 8, 8)
		if err != nil {
			return "", 0, errors.New(`invalid escape; an octal one runs from \0 to \377`)
		}
		return string([]byte{byte(code)}), length, nil
	}
	r, length := codePoint(s)
	if length == 0 {
		return s[:1], 1, nil
	}
	if !utf16.IsSurrogate(r) {
		return string(r), length, nil
	}
	// JSON, Java and JavaScript write a character above U+FFFF as two escapes.
	if rest, ok := strings.CutPrefix(s[length:], `\`); ok {
		low, more := codePoint(rest)
		if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
			return string(r), length + 1 + more, nil
		}
	}
	return "", 0, fmt.Errorf(`\%s is half of a surrogate pair; write both halves, as in \ud83d\ude00, or the character itself`, s[:length])
}

// codePoint reads uXXXX, which NebulaGraph also spells with U, x or X, or else UXXXXXXXX. The length
// is 0 if s starts with neither.
func codePoint(s string) (r rune, length int) {
	// Read as four digits, the long form would start with a control character, which nobody means.
	if len(s) > 8 && s[0] == 'U' {
		if code, err := strconv.ParseUint(s[1:9], 16, 32); err == nil && code <= unicode.MaxRune {
			return rune(code), 9
		}
	}
	if len(s) > 4 && strings.ContainsAny(s[:1], "uUxX") {
		if code, err := strconv.ParseUint(s[1:5], 16, 16); err == nil {
			return rune(code), 5
		}
	}
	return 0, 0
}
