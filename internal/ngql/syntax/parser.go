// Package syntax turns nGQL text into trees whose nodes print back as source.
package syntax

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// The limits that keep the parser, and all that walks its trees, within bounded stack and time.
const (
	// MaxDepth bounds the nesting of an expression or a statement, and the length of a chain of
	// operators, pipes, clauses or pattern steps.
	MaxDepth = 512
	// maxExprTokens bounds the length of one expression.
	maxExprTokens = 500_000
	// MaxColumns bounds lists of columns, sort keys, assignments, properties and names.
	MaxColumns = 4096
	// maxNameBytes bounds a name.
	maxNameBytes = 4096
)

// parser descends recursively with one method to a construct. A method reports an error by
// panicking with a failure, which guard turns back into an error.
type parser struct {
	lex     lexer
	tok     token // the next one to be consumed
	lastEnd int   // where the last consumed token ends
	depth   int
	// exprTokens counts the tokens of the outermost expression, while inExpr.
	inExpr     bool
	exprTokens int
	// combined counts the pipes and set operators of the statement, and variables lists those it reads.
	combined  int
	variables []string
	// hasPattern says that the Cypher being read has had a pattern.
	hasPattern bool
	// colonEnds and barEnds say that ":" or "|" belongs to what is around the expression, not to a LabelTest.
	colonEnds, barEnds bool

	parameters *Parameters
	// ownsValues says that parameters.Values is the parser's own copy.
	ownsValues bool
	boundBytes int64
	inDefault  bool
	// assigned holds the variables that the request has assigned so far.
	assigned map[string]bool
	// scanning says that only the extent of the statements is wanted, so parameters need no values.
	scanning bool
}

type failure struct{ err *diag.Error }

func newParser(src string) *parser {
	p := &parser{lex: newLexer(src), parameters: &Parameters{}}
	p.tok = p.lex.next()
	return p
}

func guard(parse func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.err
		default:
			panic(r)
		}
	}()
	parse()
	return nil
}

// parseAll reads src as one construct, with nothing after it.
func parseAll[T any](src string, construct func(*parser) T) (result T, err error) {
	p := newParser(src)
	err = guard(func() {
		result = construct(p)
		if p.tok.kind != tokenEnd {
			p.unexpected("nothing more")
		}
	})
	return result, err
}

// ParseExpr parses one expression.
func ParseExpr(src string) (Expr, error) { return parseAll(src, (*parser).expr) }

// ParseAssignment parses one entry of a SET clause, such as "n = n + 1".
func ParseAssignment(src string) (Assignment, error) { return parseAll(src, (*parser).assignment) }

// ParseItem parses one entry of a YIELD clause, such as "n AS total".
func ParseItem(src string) (Item, error) { return parseAll(src, (*parser).item) }

func (p *parser) fail(reason diag.Reason, pos diag.Pos, format string, args ...any) {
	panic(failure{diag.Errorf(reason, pos, format, args...)})
}

// unexpected fails at the next token. Keywords are candidates for a suggestion.
func (p *parser) unexpected(wanted string, keywords ...string) {
	found := fmt.Sprintf("%.40q", p.lex.src[p.tok.start:p.tok.end])
	switch {
	case p.tok.kind == tokenInvalid:
		p.fail(diag.Syntax, p.tok.pos, "%s", p.tok.text)
	case p.tok.kind == tokenEnd:
		found = "the end"
	case p.tok.kind == tokenString:
		found = fmt.Sprintf("the string %.40q", p.tok.text)
	case p.tok.kind == tokenWord:
		found += diag.Suggest(p.tok.text, keywords)
	case p.at("="):
		found += "; to compare, write =="
	}
	p.fail(diag.Syntax, p.tok.pos, "expected %s, found %s", wanted, found)
}

func (p *parser) take() token {
	t := p.tok
	p.lastEnd, p.tok = t.end, p.lex.next()
	if p.inExpr {
		p.exprTokens++
		p.limit(p.exprTokens, maxExprTokens, "tokens in one expression")
	}
	return t
}

func (p *parser) limit(n, most int, what string) {
	if n > most {
		p.fail(diag.LimitExceeded, p.tok.pos, "more than %d %s; split the statement", most, what)
	}
}

func (p *parser) enter() {
	p.depth++
	p.limit(p.depth, MaxDepth, "levels of nesting")
}

func (p *parser) leave() { p.depth-- }

// is reports whether t is the given symbol, or the given keyword in any case.
func (t token) is(text string) bool {
	return t.kind == tokenSymbol && t.text == text ||
		t.kind == tokenWord && len(t.text) == len(text) && strings.EqualFold(t.text, text)
}

func (t token) isName() bool { return t.kind == tokenWord || t.kind == tokenQuoted }

// peek returns the token n places after the next one.
func (p *parser) peek(n int) token {
	t, ahead := p.tok, p.lex
	for range n {
		t = ahead.next()
	}
	return t
}

// at reports whether the coming tokens spell phrase, whose parts are separated by spaces.
func (p *parser) at(phrase string) bool {
	first, rest, more := strings.Cut(phrase, " ")
	if !p.tok.is(first) {
		return false
	}
	for ahead := p.lex; more; {
		first, rest, more = strings.Cut(rest, " ")
		if !ahead.next().is(first) {
			return false
		}
	}
	return true
}

func (p *parser) accept(phrase string) bool {
	if !p.at(phrase) {
		return false
	}
	for range strings.Count(phrase, " ") + 1 {
		p.take()
	}
	return true
}

// acceptAny consumes the first of phrases that comes next and returns it, or else "".
func (p *parser) acceptAny(phrases ...string) string {
	for _, phrase := range phrases {
		if p.accept(phrase) {
			return phrase
		}
	}
	return ""
}

func (p *parser) expect(phrases ...string) string {
	phrase := p.acceptAny(phrases...)
	if phrase == "" {
		wanted := make([]string, len(phrases))
		for i, phrase := range phrases {
			if wanted[i] = phrase; wordLength(phrase) == 0 {
				wanted[i] = strconv.Quote(phrase)
			}
		}
		p.unexpected(strings.Join(wanted, " or "), phrases...)
	}
	return phrase
}

func (p *parser) here() At { return At(p.tok.pos) }

// name reads a name; what says whose. Where only a name can stand, a keyword is one too.
func (p *parser) name(what string) *Name {
	if !p.tok.isName() {
		p.unexpected(what)
	}
	p.limit(len(p.tok.text), maxNameBytes, "bytes in a name")
	return &Name{At: p.here(), Text: p.take().text}
}

// separated reads one or more elements with commas between them.
func separated[T any](p *parser, element func() T) []T {
	list := []T{element()}
	for p.accept(",") {
		list = append(list, element())
	}
	return list
}

// columns is separated for the lists that MaxColumns bounds.
func columns[T any](p *parser, element func() T) []T {
	n := 0
	return separated(p, func() T {
		n++
		p.limit(n, MaxColumns, "entries in one clause")
		return element()
	})
}

// until reads elements up to and including the closing symbol. A trailing comma is allowed.
func until[T any](p *parser, closing string, element func() T) []T {
	var list []T
	for !p.accept(closing) {
		list = append(list, element())
		if p.expect(",", closing) == closing {
			break
		}
	}
	return list
}

// integer reads an integer token, with the sign that came before it.
func (p *parser) integer(sign string) int64 {
	if p.tok.kind != tokenInt {
		p.unexpected("a whole number")
	}
	base := 0
	if !strings.ContainsAny(p.tok.text, "xX") && strings.ContainsAny(p.tok.text, "89") {
		base = 10 // 089 is no octal number
	}
	n, err := strconv.ParseInt(sign+p.tok.text, base, 64)
	if err != nil {
		p.fail(diag.Syntax, p.tok.pos, "%s%.40s does not fit a 64-bit integer", sign, p.tok.text)
	}
	p.take()
	return n
}
