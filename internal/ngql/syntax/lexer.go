package syntax

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

type tokenKind uint8

const (
	tokenEnd      tokenKind = iota
	tokenInvalid            // text says what is wrong
	tokenWord               // a keyword or a bare name
	tokenQuoted             // a name in backticks
	tokenVariable           // $name
	tokenInt
	tokenFloat
	tokenString
	tokenSymbol
)

type token struct {
	kind       tokenKind
	text       string // without quotes and escapes
	pos        diag.Pos
	start, end int  // offsets in the source
	startsLine bool // a line ended since the last token, and not with a backslash
}

// lexer hands out tokens on demand. It is a plain value, so a copy of it looks ahead.
type lexer struct {
	src    string
	offset int
	pos    diag.Pos
	// inMatch is set while patterns can occur, where "-- " may be an edge and not a comment.
	inMatch   bool
	afterNode bool
}

func newLexer(src string) lexer {
	return lexer{src: src, pos: diag.Pos{Line: 1, Column: 1}}
}

func (l *lexer) rest() string { return l.src[l.offset:] }

func (l *lexer) advance(bytes int) {
	for _, r := range l.src[l.offset : l.offset+bytes] {
		l.pos.Column++
		if r == '\n' {
			l.pos = diag.Pos{Line: l.pos.Line + 1, Column: 1}
		}
	}
	l.offset += bytes
}

func (l *lexer) next() token {
	t := token{startsLine: l.skipBlanks()}
	t.pos, t.start = l.pos, l.offset
	var length int
	t.kind, t.text, length = scan(l.rest())
	l.advance(length)
	t.end = l.offset
	l.afterNode = t.kind == tokenSymbol && (t.text == ")" || t.text == "<")
	return t
}

// skipBlanks passes white space, comments and continuations, and reports whether a line ended.
func (l *lexer) skipBlanks() (lineEnded bool) {
	for l.offset < len(l.src) {
		rest := l.rest()
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case unicode.IsSpace(r) || r == '\ufeff':
			lineEnded = lineEnded || r == '\n'
		case r == '\\' && strings.TrimSpace(firstLine(rest[1:])) == "":
			size = min(len(firstLine(rest))+1, len(rest))
		case r == '#' || strings.HasPrefix(rest, "//") || l.atDashComment():
			size = len(firstLine(rest))
		case strings.HasPrefix(rest, "/*") && strings.Contains(rest[2:], "*/"):
			size = strings.Index(rest[2:], "*/") + 4
			lineEnded = lineEnded || strings.Contains(rest[:size], "\n")
		default:
			return lineEnded
		}
		l.advance(size)
	}
	return lineEnded
}

func firstLine(s string) string {
	line, _, _ := strings.Cut(s, "\n")
	return line
}

func (l *lexer) atDashComment() bool {
	after, ok := strings.CutPrefix(l.rest(), "--")
	if !ok {
		return false
	}
	text := strings.TrimLeft(after, " \t\r\n")
	isEdge := l.inMatch && l.afterNode && strings.HasPrefix(text, "(")
	return !isEdge && (after == "" || len(text) < len(after))
}

// symbols lists the longer ones first. There is no "<-", so that a<-1 is a comparison.
var symbols = strings.Fields(`-> == != <> <= >= =~ .. $- $^ $$ ( ) [ ] { } , ; : . @ | ? ! + - * / % < > =`)

const unclosedComment = "the comment is not closed; end it with */"

// scan reads the token at the start of s.
func scan(s string) (kind tokenKind, text string, length int) {
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case s == "":
		return tokenEnd, "", 0
	case isDigit(s, 0) || r == '.' && isDigit(s, 1):
		return scanNumber(s)
	case r == '"' || r == '\'' || r == '`':
		return scanQuoted(s)
	case wordLength(s) > 0:
		length = wordLength(s)
		return tokenWord, s[:length], length
	case r == '$' && wordLength(s[1:]) > 0:
		length = 1 + wordLength(s[1:])
		return tokenVariable, s[1:length], length
	case strings.HasPrefix(s, "/*"):
		return tokenInvalid, unclosedComment, len(s)
	}
	for _, symbol := range symbols {
		if symbol[0] == s[0] && strings.HasPrefix(s, symbol) {
			return tokenSymbol, symbol, len(symbol)
		}
	}
	return tokenInvalid, "unexpected character " + strconv.Quote(s[:size]) + characterHints[r], size
}

var characterHints = map[rune]string{
	'&': "; write AND", '^': "; write pow(x, y) or XOR",
	'“': "; use straight quotes", '”': "; use straight quotes", '‘': "; use straight quotes", '’': "; use straight quotes",
	utf8.RuneError: "; the text must be UTF-8",
}

func wordLength(s string) int {
	for i, r := range s {
		if r != '_' && !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return i
		}
	}
	return len(s)
}

func isDigit(s string, i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }

func skipDigits(s string, i int) int {
	for isDigit(s, i) {
		i++
	}
	return i
}

func scanNumber(s string) (kind tokenKind, text string, length int) {
	if strings.HasPrefix(s, "0x") || strings.HasPrefix(s, "0X") {
		if n := len(s) - len(strings.TrimLeft(s[2:], "0123456789abcdefABCDEF")); n > 2 {
			return tokenInt, s[:n], n
		}
	}
	kind, n := tokenInt, skipDigits(s, 0)
	if strings.HasPrefix(s[n:], ".") && !strings.HasPrefix(s[n:], "..") {
		kind, n = tokenFloat, skipDigits(s, n+1)
	}
	if n+1 < len(s) && (s[n] == 'e' || s[n] == 'E') {
		exponent := n + 1
		if s[exponent] == '+' || s[exponent] == '-' {
			exponent++
		}
		if isDigit(s, exponent) {
			kind, n = tokenFloat, skipDigits(s, exponent)
		}
	}
	return kind, s[:n], n
}

func scanQuoted(s string) (kind tokenKind, text string, length int) {
	quote, end := s[0], 1
	for ; end < len(s) && s[end] != quote && s[end] != '\n'; end++ {
		if strings.HasPrefix(s[end:], "\\\r\n") {
			end += 2
		} else if s[end] == '\\' {
			end++
		}
	}
	if end >= len(s) || s[end] != quote {
		return tokenInvalid, "the closing " + s[:1] + " is missing on this line", min(end, len(s))
	}
	text, err := unescape(s[1:end])
	switch {
	case err != nil:
		return tokenInvalid, err.Error(), end + 1
	case quote != '`':
		return tokenString, text, end + 1
	case text == "" || strings.Contains(s[:end], "."):
		return tokenInvalid, "a name cannot be empty or hold a dot", end + 1
	}
	return tokenQuoted, text, end + 1
}
