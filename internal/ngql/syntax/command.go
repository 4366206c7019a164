package syntax

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// Scripts that were written for NebulaGraph's console have its commands between their statements.
// The parser deals with them, so such a script runs by whichever way it is sent.

var commands = []string{"param", "params", "sleep", "exit", "quit"}

// missingCommands says what to do in place of each of that console's other commands.
var missingCommands = map[string]string{
	"csv":     "use -o csv",
	"dot":     "use -o dot",
	"explain": "write EXPLAIN before the statement",
	"profile": "write PROFILE before the statement",
	"play":    "load a script with -f",
	"repeat":  "write the statement as often as it should run",
	"set":     "use -o csv or -o dot",
	"unset":   "leave it out",
}

// command reads: ":" name arguments. Most commands leave nothing to run, and it returns nil for those.
func (p *parser) command() Statement {
	start := Start{At(p.take().pos)}
	if p.tok.startsLine {
		p.fail(diag.Syntax, start.Pos(), "a console command has its name after the colon, as in :param")
	}
	switch name := strings.ToLower(p.name("a console command, such as :param").Text); name {
	case "param":
		p.setParameter(start)
	case "params":
		return p.showParameters(start)
	case "sleep": // it waits for a new schema to reach all servers, and here one works at once
		if p.tok.kind != tokenInt && p.tok.kind != tokenFloat {
			p.unexpected("a number of seconds")
		}
		p.take()
	case "exit", "quit":
		p.lex.advance(len(p.lex.rest()))
		p.tok = p.lex.next()
	default:
		hint := diag.Suggest(name, commands)
		if cure, ok := missingCommands[name]; ok {
			hint = "; " + cure
		}
		p.fail(diag.Unsupported, start.Pos(), "the console command :%.40s is not supported%s", name, hint)
	}
	return nil
}

func (p *parser) parameterName() *Name {
	if p.tok.kind == tokenVariable {
		p.tok.kind = tokenWord
	}
	name := p.name("the name of a parameter")
	if err := CheckParameterName(name.Text); err != nil {
		p.fail(diag.Syntax, name.Pos(), "%v", err)
	}
	return name
}

// setParameter reads, after ":param": name "=>" [expr]. Without a value the parameter is forgotten.
func (p *parser) setParameter(start Start) {
	name := p.parameterName().Text
	if !p.accept("= >") {
		p.unexpected(`"=>", as in :param name => "value"`)
	}
	var e Expr
	if !p.atEnd() {
		e = p.expr()
	}
	switch {
	case p.scanning:
		return
	case p.parameters.Evaluate == nil:
		p.fail(diag.Unsupported, start.Pos(), "the console command :param cannot be used here; write the value in its place")
	case !p.ownsValues:
		values := map[string]value.Value{}
		maps.Copy(values, p.parameters.Values)
		p.parameters.Values, p.ownsValues = values, true
	}
	if p.parameters.Changed = append(p.parameters.Changed, name); e == nil {
		delete(p.parameters.Values, name)
		return
	}
	v, err := p.parameters.Evaluate(e)
	if failed, ok := errors.AsType[*diag.Error](err); ok {
		panic(failure{failed})
	} else if err != nil {
		p.fail(diag.LimitExceeded, start.Pos(), "computing $%s: %v", name, err)
	}
	p.parameters.Values[name] = v
}

// showParameters reads, after ":params": [name]. It returns a YIELD with a column for each parameter.
func (p *parser) showParameters(start Start) Statement {
	s := &Select{Start: start}
	if !p.atEnd() {
		if p.tok.kind != tokenWord && p.tok.kind != tokenVariable {
			p.unexpected("the name of a parameter")
		}
		name := &Name{At: p.here(), Text: p.tok.text}
		s.Yield.Items = []Item{{Expr: p.parameter(), Alias: name}}
		return s
	}
	for _, name := range slices.Sorted(maps.Keys(p.parameters.Values)) {
		v := p.parameters.Values[name]
		p.chargeParameter(start.Pos(), v)
		s.Yield.Items = append(s.Yield.Items, Item{Expr: &Const{At: start.At, Value: v}, Alias: &Name{At: start.At, Text: name}})
	}
	if s.Yield.Items == nil {
		return nil
	}
	return s
}
