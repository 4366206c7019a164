package value

import (
	"cmp"
	"math"
	"testing"
)

func parser[T Value](parse func(string) (T, error)) func(string) (Value, error) {
	return func(text string) (Value, error) { return parse(text) }
}

func TestParse(t *testing.T) {
	date, clock, instant, span := parser(ParseDate), parser(ParseTime), parser(ParseDateTime), parser(ParseDuration)
	for _, c := range []struct {
		parse      func(string) (Value, error)
		text, want string // an empty want is an error
	}{
		{date, "2024-02-29", "2024-02-29"},
		{date, "1969-12-31", "1969-12-31"},
		{date, "-0044-03-15", "-0044-03-15"},
		{date, "2023-02-29", ""},
		{date, "32768-01-01", ""},
		{date, "2024-02-29T00:00:00", ""},
		{clock, "10:30", "10:30:00.000000"},
		{clock, "01:00:00.25+02:00", "23:00:00.250000"},
		{clock, "24:00:00", ""},
		{instant, "2021-03-04 10:00:00", "2021-03-04T10:00:00.000000"},
		{instant, "2021-03-04T23:30:00.123456789-0100", "2021-03-05T00:30:00.123456"},
		{instant, "2021-07-01T12:00:00[Europe/Paris]", "2021-07-01T10:00:00.000000"},
		{instant, "2021-07-01T12:00:00[Nowhere/Land]", ""},
		{instant, "2021-07-01T12:00:00[Local]", ""},
		{span, "P1Y2M1W1DT1H1M1.5S", "P14MT694861.500000000S"},
		{span, "-PT0.5S", "P0MT-0.500000000S"},
		{span, "P", ""},
		{span, "P9223372036854775807Y", ""},
	} {
		v, err := c.parse(c.text)
		if (err != nil) != (c.want == "") || err == nil && v.String() != c.want {
			t.Errorf("%q gives %v, %v; want %q", c.text, v, err, c.want)
		}
		if again, _ := c.parse(c.want); err == nil && again != v {
			t.Errorf("the console form %q reads back as %v", c.want, again)
		}
	}
}

// ascending holds distinct values in the order of Compare.
var ascending = []Value{
	Bool(false), Bool(true), Int(math.MinInt64), Float(-0.5), Int(1 << 53), Int(1<<53 + 1), String(""), String("B"), String("a"),
	Date(0), Time(0), DateTime(0), &Vertex{VID: Int(1)}, &Vertex{VID: Int(2)},
	&Edge{Type: "e", Src: Int(1), Dst: Int(2)}, &Edge{Type: "e", Src: Int(1), Dst: Int(2), Rank: 1},
	List{}, List{Int(1)}, List{Int(1), Int(1)}, List{String("a"), String("b")}, List{String("ab")},
	Map{"a": Int(1)}, Map{"a": Int(2)}, Set{Int(1)}, Duration{Seconds: 1}, Null{},
}

func TestCompareEqualAndIndexAgree(t *testing.T) {
	var index Index
	for i, a := range ascending {
		if n, added := index.Add(a); !added || n != i {
			t.Errorf("Add(%v) = %d, %t", a, n, added)
		}
		for j, b := range ascending {
			if Compare(a, b) != cmp.Compare(i, j) || Equal(a, b) != (i == j) {
				t.Errorf("%v and %v: Compare %d, Equal %t", a, b, Compare(a, b), Equal(a, b))
			}
		}
	}
	for i, v := range ascending {
		if n, found := index.Find(Plain(v)); !found || n != i {
			t.Errorf("Find(%v) = %d, %t", v, n, found)
		}
	}
}

func TestString(t *testing.T) {
	a, b := &Vertex{VID: String("a"), Tags: map[string]Map{"u": {}, "t": {"y": Null{}, "x": Float(1)}}}, &Vertex{VID: String("b")}
	e := &Edge{Type: "e", Src: b.VID, Dst: a.VID, Rank: -1}
	got := Plain(List{e, &Path{Vertices: []*Vertex{a, b}, Edges: []*Edge{e}}, Set{Empty{}}, Map{"k": Overflow}}).String()
	const want = `[[:e "b"->"a" @-1 {}], <("a" :t{x: 1.0, y: __NULL__} :u{})<-[:e@-1 {}]-("b")>, {__NULL__}, {k: __NULL__}]`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
