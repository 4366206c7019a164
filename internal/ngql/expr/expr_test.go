package expr

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/asterism-graph/asterism/internal/ngql/diag"
	"github.com/asterism-graph/asterism/internal/ngql/syntax"
	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// evaluate runs src as a reader would, on the budget of a write.
func evaluate(src string) (value.Value, error) {
	e, err := syntax.ParseExpr(src)
	if err != nil {
		return nil, err
	}
	env := newWriteEnv(nil)
	x, err := Compile(env, e, nil)
	if err != nil {
		return nil, err
	}
	return value.Plain(x.Eval(env)), env.Err()
}

// TestEval prints the value of each line of testdata/eval.
func TestEval(t *testing.T) {
	datadriven.RunTest(t, "testdata/eval", func(_ *testing.T, d *datadriven.TestData) string {
		var out strings.Builder
		for line := range strings.Lines(d.Input) {
			if v, err := evaluate(line); err != nil {
				fmt.Fprintln(&out, "error:", err)
			} else {
				fmt.Fprintln(&out, v)
			}
		}
		return out.String()
	})
}

func TestTrimsAgreeOnWhiteSpace(t *testing.T) {
	const padded = "'\u00a0\v a \u2003'"
	for _, src := range []string{"trim(" + padded + ")", "ltrim(rtrim(" + padded + "))"} {
		if got, err := evaluate(src); err != nil || got != value.String("a") {
			t.Errorf("%s gives %v (%v)", src, got, err)
		}
	}
}

var awkward = []value.Value{
	value.Null{}, value.Empty{}, value.Overflow, value.Bool(true), value.Int(0), value.Int(-1), value.Int(math.MinInt64), value.Int(math.MaxInt64),
	value.Float(math.NaN()), value.Float(math.Inf(-1)), value.String(""), value.String("é\xff"), value.Date(0), value.Time(0), value.DateTime(0),
	value.Duration{Months: math.MinInt64, Seconds: math.MaxInt64}, value.List{}, value.List{value.List{}}, value.Set{value.Int(1)}, value.Map{"days": value.Null{}},
	&value.Vertex{VID: value.Int(1)}, &value.Edge{Src: value.Int(1), Dst: value.Int(1)}, &value.Path{Vertices: []*value.Vertex{{VID: value.Int(1)}}},
}

// TestEveryOperandIsSurvived gives every function and operator every combination of awkward values.
// None may panic, or return another kind than it was checked for.
func TestEveryOperandIsSurvived(t *testing.T) {
	sources := []string{"a[b]", "a[b..c]", "a.b", "exists(a.b)", "exists(a[b])", "a XOR b", "a ? b : c", "CASE a WHEN b THEN c END", "{a, b}", "[x IN a WHERE b | c]"}
	for op := range arithmetic {
		sources = append(sources, "a "+op+" b")
	}
	for op := range predicates {
		sources = append(sources, "a "+op+" b")
	}
	for op := range unaryOperators {
		if strings.HasPrefix(op, "IS") {
			sources = append(sources, "a "+op)
		} else {
			sources = append(sources, op+" a")
		}
	}
	for name, f := range functions {
		for n := len(f.params) - f.optional; n <= len(f.params); n++ {
			sources = append(sources, name+"("+strings.Join([]string{"a", "b", "c"}[:n], ",")+")")
		}
	}
	for _, src := range sources {
		x, slots := compileOverSlots(t, src)
		for i := range int(math.Pow(float64(len(awkward)), float64(slots))) {
			n := len(awkward)
			env := newWriteEnv([]value.Value{awkward[i%n], awkward[i/n%n], awkward[i/n/n]})
			if v := x.Eval(env); !value.IsAbsent(v) && !kindsOf(value.KindOf(v)).admits(x.Kind) {
				t.Fatalf("%s of %v is %v, not a %s", src, env.Row, v, x.Kind)
			}
		}
	}
}

// compileOverSlots compiles src with a, b and c as the slots of a row, and counts those that it uses.
func compileOverSlots(t *testing.T, src string) (x *Expr, slots int) {
	e, err := syntax.ParseExpr(src)
	if err == nil {
		x, err = Compile(newWriteEnv(nil), e, func(e syntax.Expr) (*Expr, error) {
			if name, ok := e.(*syntax.Name); ok {
				i := int(name.Text[0] - 'a')
				slots = max(slots, i+1)
				return Slot(i, value.KindAny), nil
			}
			return nil, nil
		})
	}
	if err != nil {
		t.Fatalf("%s: %v", src, err)
	}
	return x, slots
}

func TestLiteralsEvaluateToTheirValues(t *testing.T) {
	for _, v := range []value.Value{
		value.Null{}, value.Int(math.MinInt64), value.Float(1e21), value.Float(-1e-300), value.Float(math.Inf(-1)), value.Float(math.NaN()),
		value.Date(-800_000), value.Time(1), value.DateTime(-1), value.NewDuration(-3, 0, -5), value.NewDuration(1, math.MinInt64, 0),
		value.Set{}, value.Map{"a b": value.List{value.String("\"")}},
	} {
		got, err := evaluate(syntax.Literal(v))
		if err != nil || value.KindOf(got) != value.KindOf(v) || value.Compare(got, v) != 0 {
			t.Errorf("%s gives %v, %v", syntax.Literal(v), got, err)
		}
	}
}

// The budget counts a kept value by its own size, so a small part must not hold on to a large whole.
func TestPartsDoNotKeepTheWhole(t *testing.T) {
	const text, list = `rpad("x,", 4000000, " ")`, `range(1, 250000)`
	inUse := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for _, src := range []string{
		"left(" + text + ", 1)", "right(" + text + ", 1)", "substr(" + text + ", 1, 1)", "lpad(" + text + `, 1, "")`,
		"trim(" + text + ")", "rtrim(" + text + ")", "ltrim(reverse(" + text + "))", "split(" + text + `, ",")[0]`,
		list + "[1..2]", "toSet([n IN " + list + " | 0])",
	} {
		before := inUse()
		e, err := syntax.ParseExpr(src)
		if err != nil {
			t.Fatal(err)
		}
		x, err := Compile(NewEnv(t.Context(), 1<<30), e, nil)
		if err != nil {
			t.Fatal(err)
		}
		part := x.Eval(NewEnv(t.Context(), 1<<30))
		if kept := inUse() - before; kept > 1<<20 {
			t.Errorf("%s keeps %d bytes", src, kept)
		}
		runtime.KeepAlive(part)
	}
}

func TestConstant(t *testing.T) {
	for src, wantPure := range map[string]bool{`1 + 1`: true, `date("2020-01-01")`: true, `date()`: false, `[rand()]`: false, `now() + 1`: false} {
		c, err := ParseConstant(src)
		if err != nil || c.Pure() != wantPure {
			t.Fatalf("%s: error %v, or wrong purity", src, err)
		}
		if again, err := ParseConstant(c.String()); err != nil || again.String() != c.String() {
			t.Errorf("%s prints as %s, which gives %v", src, c, err)
		}
	}
	for _, src := range []string{`n`, `$^.t.n`, `count(1)`, `1 1`} {
		if _, err := ParseConstant(src); err == nil {
			t.Errorf("%s is no constant, but was accepted", src)
		}
	}
}

var counterTag = Target{Name: "counter", Properties: []Property{{"total", value.KindInt}, {"label", value.KindString}}}

func bind(set, when, yield string) (*Program, error) {
	change, err := ParseChange([]string{"label = 'x'", set}, when, strings.Fields(yield))
	if err != nil {
		return nil, err
	}
	return Bind(change, counterTag)
}

func TestBindErrors(t *testing.T) {
	for _, c := range []struct {
		set, when, yield, want string
		unknownProperty        bool
	}{
		{set: "total == 1", want: `set[1]: line 1, column 7: expected "=", found "=="`},
		{set: "totl = 1", want: `set[1]: line 1, column 1: tag "counter" has no property "totl"; did you mean "total"?`, unknownProperty: true},
		{set: "total = 1", yield: "total $^.counter.lable", want: `yield[1]: line 1, column 12: tag "counter" has no property "lable"`, unknownProperty: true},
		{set: "other.total = 1", want: `set[1]: line 1, column 1: only tag "counter" can be changed`},
		{set: "total = counter.total", want: `set[1]: line 1, column 9: only the properties of tag "counter"`},
		{set: "total = $$.counter.total", want: `set[1]: line 1, column 9: only the properties of tag "counter"`},
		{set: "total = label * 2", want: `set[1]: line 1, column 15: * cannot be applied to string and int`},
		{set: "total = 1", when: "total", want: `when: line 1, column 1: total is of type int, where a condition is wanted`},
	} {
		_, err := bind(c.set, c.when, c.yield)
		if _, ok := errors.AsType[*diag.Error](err); !ok || !strings.HasPrefix(err.Error(), c.want) || errors.Is(err, ErrUnknownProperty) != c.unknownProperty {
			t.Errorf("got  %v\nwant %s", err, c.want)
		}
	}
}

func TestSetNeverStoresAFault(t *testing.T) {
	for _, c := range []struct {
		set   string
		total value.Value
		want  string
	}{
		{"total + 1", value.Int(1), "2"},
		{"total + 1", value.Null{}, "__NULL__"},
		{"total == 0 ? 0 : 1 / total", value.Int(0), "0"},
		{"total + 1", nil, "read before it is assigned"},
		{"total + 1", value.Int(math.MaxInt64), "because of an overflow"},
		{"total + 1 > 0 ? 1 : 0", value.Int(math.MaxInt64), "because of an overflow"},
		{"size([1 / total])", value.Int(0), "because of a division by zero"},
		{"total < label", value.Int(0), "because of an operand of the wrong type"},
		{"size([a IN range(1, total) WHERE a IN range(total, 1, -1)])", value.Int(9999), "the limit in a write"},
		{`size(rpad("", total, "x") + rpad("", total, "x"))`, value.Int(6 << 20), "16 MiB of memory"},
	} {
		p, err := bind("total = "+c.set, "", "")
		if err != nil {
			t.Fatal(err)
		}
		v, err := p.Set[1].Value([]value.Value{c.total, value.String("")})
		if err == nil && v.String() != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s for %v gives %v, %v; want %s", c.set, c.total, v, err, c.want)
		}
	}
}

func TestReadersSeeAFaultAsNull(t *testing.T) {
	p, err := bind("total = 1", "1 / total > 0", "[1/total]")
	if err != nil {
		t.Fatal(err)
	}
	row := []value.Value{value.Int(0), value.Null{}}
	if holds, err := p.When(row); holds != value.Bool(false) || err != nil {
		t.Errorf("WHEN gives %v, %v", holds, err)
	}
	if v, err := p.Yield[0].Value(row); err != nil || !slices.Equal(v.(value.List), value.List{value.Null{}}) {
		t.Errorf("YIELD gives %v, %v", v, err)
	}
}

// FuzzEval checks that no expression panics, and that printing one does not change its value.
func FuzzEval(f *testing.F) {
	script, err := os.ReadFile("testdata/eval")
	if err != nil {
		f.Fatal(err)
	}
	for line := range strings.Lines(string(script)) {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, src string) {
		v, err := evaluate(src)
		e, _ := syntax.ParseExpr(src)
		if err != nil || !IsPure(e) || len(src) > syntax.MaxDepth/2 {
			return
		}
		if again, err := evaluate(syntax.Format(e)); err != nil || again.String() != v.String() {
			t.Errorf("%s gives %v, but %s gives %v, %v", src, v, syntax.Format(e), again, err)
		}
	})
}

// BenchmarkWriteBudget shows for how long an expression can hold up the commit loop.
func BenchmarkWriteBudget(b *testing.B) {
	for name, body := range map[string]string{
		"arithmetic": `x * y + 1 < 0`,
		"maps":       `size({a: x, b: {c: y}}) < 0`,
		"dates":      `date("2020-01-0" + (y % 9 + 1)) == NULL`,
		"zones":      `datetime("2020-01-01T00:00:0" + y % 9 + "[Europe/Paris]") == NULL`,
		"durations":  `duration("P" + y + "D") == NULL`,
		"rounding":   `round(y / 7.0, 300) < 0`,
		"patterns":   `"a" =~ "\\pL{9}" + y`,
		"json":       `json_extract('{"a": ' + y + '}').a < 0`,
		"text":       `size(toString([x / 7.0, y / 7.0])) < 0`,
	} {
		c, err := ParseConstant("any(x IN range(1, 9999) WHERE any(y IN range(1, 9999) WHERE " + body + "))")
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := c.Eval(); err == nil {
					b.Fatal("the expression stayed within the budget")
				}
			}
		})
	}
}
