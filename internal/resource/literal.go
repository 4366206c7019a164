package resource

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/asterism-graph/asterism/graphstore"
	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/expr"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// literal is a value as a manifest spells it. At most one of scalar, items and expr is set; with
// none, it is something that no property can hold.
type literal struct {
	scalar value.Value
	items  []literal
	expr   *string
	raw    []byte
}

func parseLiteral(raw []byte) literal {
	l := literal{raw: raw}
	text := string(raw)
	switch {
	case text == "" || text == "null":
		l.scalar = value.Null{}
	case text == "true" || text == "false":
		l.scalar = value.Bool(text == "true")
	case text[0] == '"' && len(text) > 1 && text[len(text)-1] == '"' && !strings.Contains(text, `\`) && utf8.ValidString(text):
		l.scalar = value.String(text[1 : len(text)-1])
	case text[0] == '"':
		if json.Unmarshal(raw, &text) == nil {
			l.scalar = value.String(text)
		}
	case text[0] == '[':
		l.items = parseSequence(raw)
	case text[0] == '{':
		var fields map[string]*string
		if json.Unmarshal(raw, &fields) == nil && len(fields) == 1 {
			l.expr = fields["expr"]
		}
	default:
		l.scalar = parseNumber(text)
	}
	return l
}

// parseNumber reads 1.0 as 1, because the API server hands it on as that.
func parseNumber(text string) value.Value {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return value.Int(n)
	}
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil:
		return nil
	case f == math.Trunc(f) && math.Abs(f) < 1<<53:
		return value.Int(f)
	}
	return value.Float(f)
}

// canonical is the same for all spellings of one value. It goes into stored digests, so it must
// never change.
func (l literal) canonical() string {
	switch v := l.scalar.(type) {
	case value.Null:
		return "n"
	case value.Bool:
		return "b" + strconv.FormatBool(bool(v))
	case value.Int:
		return "i" + strconv.FormatInt(int64(v), 10)
	case value.Float:
		return "f" + strconv.FormatFloat(float64(v), 'g', -1, 64)
	case value.String:
		return "s" + string(v)
	}
	if l.expr != nil {
		return "e" + *l.expr
	}
	if l.items != nil {
		return l.canonicalItems()
	}
	return "?" + string(l.raw)
}

// valueFor is a graphstore.Source. It is stricter than nGQL, because YAML has already guessed once:
// the only conversions are from an integer to a float, and from text to the time types.
func (l literal) valueFor(p graphstore.Property) (value.Value, error) {
	if l.expr != nil {
		return evaluate(p, *l.expr)
	}
	if p.Type.Item() != "" && l.scalar != (value.Null{}) {
		return l.itemsFor(p)
	}
	want := value.KindOf(p.Type.Zero())
	switch v := l.scalar.(type) {
	case nil:
		return nil, refuse(graphstore.InvalidValue, "property %s is of type %s and cannot hold %.80s; give one plain value, or {expr: ...} with an expression in quotes",
			p.Name, p.Type, l.raw)
	case value.Null:
		return v, nil
	case value.Int:
		if want == value.KindFloat {
			return value.Float(v), nil
		}
	case value.String:
		if parsed, isTemporal, err := parseTemporal(p.Type, string(v)); err != nil {
			return nil, refuse(graphstore.InvalidValue, "property %s is of type %s: %w", p.Name, p.Type, err)
		} else if isTemporal {
			return parsed, nil
		}
	}
	if got := value.KindOf(l.scalar); got != want {
		return nil, refuse(graphstore.InvalidValue, "property %s is of type %s and cannot hold the %s %.80s%s", p.Name, p.Type, got, l.scalar, advice(want, l.scalar))
	}
	return l.scalar, nil
}

func advice(want value.Kind, given value.Value) string {
	got := value.KindOf(given)
	text, _ := given.(value.String)
	unquoted := parseLiteral([]byte(text)).scalar
	switch {
	case want == value.KindString && got == value.KindBool:
		return "; YAML reads unquoted words such as NO, yes and off as booleans, so put the value in quotes"
	case want == value.KindString:
		return "; YAML reads unquoted digits such as 0400 and 1.10 as numbers, so put the value in quotes"
	case want == value.KindInt && got == value.KindFloat:
		return "; give a whole number within 64 bits"
	case got == value.KindString && unquoted != nil && value.KindOf(unquoted) == want:
		return "; write the value without quotes"
	case want == value.KindBool:
		return "; write true or false"
	case want == value.KindInt || want == value.KindFloat:
		return "; give a number"
	}
	return "; give ISO 8601 text, in quotes"
}

func parseTemporal(t graphstore.Type, text string) (v value.Value, isTemporal bool, err error) {
	switch t {
	case graphstore.TypeDate:
		// This is how Kustomize spells a date that was not in quotes.
		v, err = value.ParseDate(strings.TrimSuffix(text, "T00:00:00Z"))
	case graphstore.TypeTime:
		v, err = value.ParseTime(text)
	case graphstore.TypeDateTime:
		v, err = value.ParseDateTime(text)
	case graphstore.TypeDuration:
		v, err = value.ParseDuration(text)
	case graphstore.TypeTimestamp:
		var micros value.DateTime
		if micros, err = value.ParseDateTime(text); err == nil && micros%1e6 != 0 {
			err = fmt.Errorf("%q has a fraction of a second, which a timestamp cannot hold; drop it, or use a datetime", text)
		}
		v = value.Int(micros / 1e6)
	default:
		return nil, false, nil
	}
	return v, true, err
}

func evaluate(p graphstore.Property, source string) (value.Value, error) {
	reason := graphstore.InvalidExpression
	constant, err := expr.ParseConstant(source)
	var v value.Value
	if err == nil {
		reason = graphstore.InvalidValue
		v, err = constant.Eval()
	}
	if err == nil {
		return v, nil
	}
	if e, ok := errors.AsType[*diag.Error](err); ok && e.Reason == diag.LimitExceeded {
		reason = graphstore.TooLarge
	}
	return nil, refuse(reason, "the expression for property %s: %w", p.Name, err)
}

func refuse(reason graphstore.Reason, format string, args ...any) error {
	return &graphstore.Error{Reason: reason, Item: -1, Err: fmt.Errorf(format, args...)}
}
