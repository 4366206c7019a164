package syntax

import (
	"errors"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// Parse returns the statements of a request. A statement ends at ";", or where a new line cannot
// continue it. The error is a *diag.Error.
func Parse(src string) ([]Statement, error) { return newParser(src).request() }

// ParseWith is Parse for a request that may have parameters. Its :param commands change them.
func ParseWith(src string, parameters *Parameters) ([]Statement, error) {
	p := newParser(src)
	p.parameters = parameters
	return p.request()
}

// newScanner returns a parser that only finds where statements end.
func newScanner(src string) *parser {
	p := newParser(src)
	p.scanning = true
	return p
}

func (p *parser) request() (statements []Statement, err error) {
	err = guard(func() {
		for p.skipSeparators() {
			if s := p.terminated(); s != nil {
				statements = append(statements, s)
			}
		}
	})
	return statements, err
}

// skipSeparators reports whether a statement follows.
func (p *parser) skipSeparators() bool {
	for p.at(";") {
		p.take()
	}
	return p.tok.kind != tokenEnd
}

// atEnd reports whether a statement or a command could end here.
func (p *parser) atEnd() bool { return p.tok.kind == tokenEnd || p.at(";") || p.tok.startsLine }

// terminated reads a statement, or a console command, for which it may return nil.
func (p *parser) terminated() (s Statement) {
	if p.at(":") {
		s = p.command()
	} else {
		s = p.statement()
	}
	if !p.atEnd() {
		p.unexpected("the end of the statement", "WHERE", "YIELD", "REVERSELY", "BIDIRECT", "UNION", "LIMIT", "ORDER", "WHEN")
	}
	return s
}

// Piece is a part of a script that can be sent as one request.
type Piece struct {
	Text string
	// Pos is where Text starts in the script.
	diag.Pos
}

// Split cuts a script into its statements, with or without ";" between them. Since a variable lasts
// for one request, an assignment stays in one piece with all up to the last use of its variable. Text
// that does not parse makes a piece up to the next ";", so that running it reports the error.
func Split(script string) []Piece {
	var pieces []Piece
	var starts []int
	assignedIn := map[string]int{}
	for p := newScanner(script); p.skipSeparators(); {
		first := p.tok
		p.variables = nil
		var s Statement
		if guard(func() { s = p.terminated() }) != nil {
			p.skipStatement(first)
		}
		pieces, starts = append(pieces, Piece{Pos: first.pos}), append(starts, first.start)
		last := len(pieces) - 1
		for _, variable := range p.variables {
			if i, ok := assignedIn[variable]; ok {
				last = min(last, i)
			}
		}
		for variable, i := range assignedIn {
			assignedIn[variable] = min(i, last)
		}
		pieces, starts = pieces[:last+1], starts[:last+1]
		pieces[last].Text = script[starts[last]:p.lastEnd]
		if assign, ok := s.(*Assign); ok {
			assignedIn[assign.Variable] = last
		}
	}
	return pieces
}

// skipStatement recovers from an error by passing all up to the next ";". A console command, which
// starts with the token first, ends with its line too.
func (p *parser) skipStatement(first token) {
	p.depth, p.inExpr, p.lex.inMatch = 0, false, false
	p.colonEnds, p.barEnds = false, false
	for p.tok.kind != tokenEnd && !p.at(";") && (!first.is(":") || !p.tok.startsLine) {
		p.take()
	}
}

// Complete reports whether input is ready to run. It is not if it ends in a backslash, inside a
// comment or in the middle of a statement; a console then asks for another line.
func Complete(input string) bool {
	if strings.HasSuffix(strings.TrimRight(input, " \t\r\n"), `\`) {
		return false
	}
	p := newScanner(input)
	_, err := p.request()
	failed, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return true
	}
	atEnd := p.tok.kind == tokenEnd && failed.Pos == p.tok.pos
	return !atEnd && failed.Message != unclosedComment
}
