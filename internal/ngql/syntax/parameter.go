package syntax

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// maxBoundBytes bounds the values that parameters put into one request. Each use counts, or a short
// text could stand for any amount of work.
const maxBoundBytes = 64 << 20

// Parameters gives each $name of a request its value. The parser puts that in the tree as a Const,
// so a value is never read as nGQL, and a planner treats it as it does a literal.
type Parameters struct {
	// Values is never changed in place: the command :param replaces it with a copy.
	Values map[string]value.Value
	// Changed lists the names that :param has set or removed.
	Changed []string
	// Evaluate computes the expression of a :param command. If it is nil, the command is refused.
	Evaluate func(Expr) (value.Value, error)
}

// CheckParameterName returns an error unless $name can be written in a request.
func CheckParameterName(name string) error {
	if !isWord(name) {
		return fmt.Errorf("%.80q cannot name a parameter; use letters, digits and _, starting with a letter", name)
	}
	return nil
}

// atParameter tells $name from $variable.column. A variable wins over a parameter of the same name.
func (p *parser) atParameter() bool {
	if p.tok.kind != tokenVariable {
		return false
	}
	if !p.peek(1).is(".") {
		return true
	}
	_, isGiven := p.parameters.Values[p.tok.text]
	return !p.assigned[p.tok.text] && (isGiven || p.scanning && !p.peek(2).is("*"))
}

// parameter reads: variable ("." name | "[" n "]")*
//
// It follows the way into maps and lists itself, so that $page.size can stand wherever $size can.
func (p *parser) parameter() *Const {
	t := p.take()
	c := &Const{At: At(t.pos), Value: p.parameters.Values[t.text], Parameter: "$" + t.text}
	switch {
	case p.scanning:
		c.Value = value.Null{}
	case c.Value == nil && p.assigned[t.text]:
		p.unexpected(`"." and the name of a column`)
	case c.Value == nil:
		hint := diag.Suggest(t.text, slices.Collect(maps.Keys(p.parameters.Values)))
		if hint == "" {
			hint = fmt.Sprintf(`; give it one with --param %s=VALUE, or in "parameters"`, t.text)
		}
		p.fail(diag.Semantic, t.pos, "the parameter %s has no value%s", c.Parameter, hint)
	}
	for p.descend(c) {
		p.limit(len(c.Parameter), maxNameBytes, "bytes in a name")
	}
	p.chargeParameter(t.pos, c.Value)
	if p.inDefault {
		c.Parameter = "" // a default is kept as text, long after its parameters are gone
	}
	return c
}

func (p *parser) chargeParameter(at diag.Pos, v value.Value) {
	if p.boundBytes += value.Size(v); p.boundBytes > maxBoundBytes {
		p.fail(diag.LimitExceeded, at, "the parameters come to more than %d MiB, counting each use; split the request", maxBoundBytes>>20)
	}
}

// descend replaces c with the entry or the item that the next tokens select, if they do.
func (p *parser) descend(c *Const) bool {
	entries, isMap := c.Value.(value.Map)
	items, isList := c.Value.(value.List)
	switch {
	case (isMap || p.scanning) && p.accept("."):
		name := p.name("the name of an entry").Text
		if c.Value = entries[name]; c.Value == nil {
			c.Value = value.Null{}
		}
		c.Parameter += new(printer).text(".").member(name).String()
	case (isList || p.scanning) && p.at("[") && p.peek(1).kind == tokenInt && p.peek(2).is("]"):
		p.take()
		i := p.integer("")
		p.take()
		if i < int64(len(items)) {
			c.Value = items[i]
		} else if !p.scanning {
			p.fail(diag.Semantic, c.Pos(), "%s has no item %d: its length is %d, and the first is 0", c.Parameter, i, len(items))
		}
		c.Parameter += fmt.Sprintf("[%d]", i)
	default:
		return false
	}
	return true
}

func (p *parser) atCount() bool { return p.tok.kind == tokenInt || p.tok.kind == tokenVariable }

// count reads a number of rows or steps: an integer, or a parameter.
func (p *parser) count() int64 {
	if p.tok.kind != tokenVariable {
		return p.integer("")
	}
	c := p.parameter()
	n, ok := c.Value.(value.Int)
	if (!ok || n < 0) && !p.scanning {
		p.fail(diag.Semantic, c.Pos(), "a whole number from 0 up is wanted here, and %s is %.80s", c.Parameter, Literal(c.Value))
	}
	return int64(n)
}

// spread writes out the VIDs of each parameter that is a list or a set. It may leave none.
func spread(vids []Expr) []Expr {
	all := make([]Expr, 0, len(vids))
	for _, vid := range vids {
		c, isConst := vid.(*Const)
		if !isConst {
			all = append(all, vid)
			continue
		}
		items, isList := value.Items(c.Value)
		if !isList {
			all = append(all, c)
		}
		for i, item := range items {
			all = append(all, &Const{At: c.At, Value: item, Parameter: fmt.Sprintf("%s[%d]", c.Parameter, i)})
		}
	}
	return all
}

// literalCalls are the functions that stand in for the literals that nGQL lacks.
var literalCalls = []string{"date", "time", "datetime", "duration", "timestamp", "toset"}

// ParseLiteral parses text if the whole of it spells a value, as 5, "a", [1, 2] and date("2024-05-01") do.
// It does not take 2024-05-01, (5) or 5#6, which are more likely to be plain text.
func ParseLiteral(text string) (Expr, bool) {
	e, err := ParseExpr(text)
	if err != nil || hasComment(text) || strings.HasPrefix(strings.TrimSpace(text), "(") || Find(e, isComputed) != nil {
		return nil, false
	}
	return e, true
}

func isComputed(e Expr) bool {
	switch e := e.(type) {
	case *Const, *List, *Map:
		return false
	case *Call:
		return len(e.Args) != 1 || !slices.Contains(literalCalls, e.Function())
	}
	return true
}

func hasComment(text string) bool {
	for l := newLexer(text); ; {
		from := l.offset
		t := l.next()
		if strings.TrimSpace(text[from:t.start]) != "" {
			return true
		}
		if t.kind == tokenEnd {
			return false
		}
	}
}
