package syntax

import (
	"errors"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
)

// Parse returns the statements of a request. A statement ends at ";", or where a new line cannot
// continue it. The error is a *diag.Error.
func Parse(src string) ([]Statement, error) { return newParser(src).request() }

func (p *parser) request() (statements []Statement, err error) {
	err = guard(func() {
		for p.skipSeparators() {
			statements = append(statements, p.terminated())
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

func (p *parser) terminated() Statement {
	s := p.statement()
	if p.tok.kind != tokenEnd && !p.at(";") && !p.tok.startsLine {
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
	for p := newParser(script); p.skipSeparators(); {
		first := p.tok
		p.variables = nil
		var s Statement
		if guard(func() { s = p.terminated() }) != nil {
			p.skipStatement()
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

// skipStatement recovers from an error by passing all up to the next ";".
func (p *parser) skipStatement() {
	p.depth, p.inExpr, p.lex.inMatch = 0, false, false
	for p.tok.kind != tokenEnd && !p.at(";") {
		p.take()
	}
}

// Complete reports whether input is ready to run. It is not if it ends in a backslash, inside a
// comment or in the middle of a statement; a console then asks for another line.
func Complete(input string) bool {
	if strings.HasSuffix(strings.TrimRight(input, " \t\r\n"), `\`) {
		return false
	}
	p := newParser(input)
	_, err := p.request()
	failed, ok := errors.AsType[*diag.Error](err)
	if !ok {
		return true
	}
	atEnd := p.tok.kind == tokenEnd && failed.Pos == p.tok.pos
	return !atEnd && failed.Message != unclosedComment
}
