package graphstore

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestInsertReplacesTheWholeRecord(t *testing.T) {
	r := newRig(t, "tag host: name string, cores int = 2", "tag spare", "edge link: name string, cores int = 2")
	r.write(Insert{Key: vkey("spare", "a")})
	for _, key := range []Key{vkey("host", "a"), ekey("link", "a", "b")} {
		for _, step := range []struct {
			op     Op
			result Result
			stored string
		}{
			{Insert{Key: key, Values: vals{"name": String("x"), "cores": Int(8)}}, Inserted, `["x" 8]`},
			{Insert{Key: key, Values: vals{"name": String("x"), "cores": Int(8)}}, Unchanged, `["x" 8]`},
			{Insert{Key: key, Values: vals{"name": String("y")}, IfNotExists: true}, AlreadyExists, `["x" 8]`},
			{Insert{Key: key}, Overwritten, `[__NULL__ 2]`},
			{Insert{Key: key, Values: vals{"cores": Null{}}}, Overwritten, `[__NULL__ __NULL__]`},
			{Delete{key}, Deleted, "none"},
			{Delete{key}, Unchanged, "none"},
			{Insert{Key: key, Values: vals{"name": String("y")}, IfNotExists: true}, Inserted, `["y" 2]`},
		} {
			before := r.revision()
			commit := r.write(step.op)
			r.equal(commit.Result(), step.result)
			r.equal(r.show(key), step.stored)
			r.equal(commit.Revision, r.revision())
			r.equal(commit.Revision == before, step.result == Unchanged || step.result == AlreadyExists)
			r.sound()
		}
	}
	r.equal(r.show(vkey("spare", "a")), "[]")
}

func TestRankIsPartOfAnEdgesIdentity(t *testing.T) {
	r := newRig(t, "edge link")
	for _, rank := range []int64{1, math.MinInt64, 0, math.MaxInt64} {
		r.equal(r.write(Insert{Key: EdgeKey("link", String("a"), String("a"), rank)}).Result(), Inserted)
	}
	r.write(Delete{ekey("link", "a", "a")})
	r.equal(r.dump(), []string{
		`link "a"->"a"@-9223372036854775808 []`, `link "a"->"a"@1 []`, `link "a"->"a"@9223372036854775807 []`,
	})
	r.sound()
}

func TestOperationsOfOneWriteRunInOrder(t *testing.T) {
	r := newRig(t, "tag t: n int", "tag u")
	a, b := vkey("t", "a"), vkey("t", "b")
	commit := r.write(
		Insert{Key: a, Values: vals{"n": Int(1)}}, Insert{Key: a, Values: vals{"n": Int(2)}},
		Insert{Key: a, Values: vals{"n": Int(3)}, IfNotExists: true}, Insert{Key: vkey("u", "a"), IfNotExists: true},
		Update{a, changeOf("n = n * 10", "", "")}, Insert{Key: b}, Delete{b},
	)
	var results []Result
	for _, outcome := range commit.Outcomes {
		results = append(results, outcome.Result)
	}
	r.equal(results, []Result{Inserted, Overwritten, AlreadyExists, Inserted, Updated, Inserted, Deleted})
	r.equal(commit.Result(), Applied)
	r.equal(r.dump(), []string{`t "a" [20]`, `u "a" []`})
}

func TestARefusedOperationIsNamedAndNothingIsWritten(t *testing.T) {
	r := newRig(t, "tag t: name string!, n int", "edge e")
	key, name := vkey("t", "a"), vals{"name": String("x")}
	r.write(Insert{Key: vkey("t", "max"), Values: vals{"name": String(strings.Repeat("x", MaxRecordBytes/2)), "n": Int(math.MaxInt64)}})
	before := r.revision()
	for _, tt := range []struct {
		op       Op
		reason   Reason
		fragment string
	}{
		{Insert{Key: key}, InvalidValue, "name is NOT NULL and has no default"},
		{Insert{Key: key, Values: vals{"name": Null{}}}, InvalidValue, "cannot be NULL"},
		{Insert{Key: key, Values: vals{"name": String("x"), "n": String("2")}}, InvalidValue, `t "a": property n is of type int64`},
		{Insert{Key: key, Values: vals{"names": String("x")}}, UnknownProperty, `no property "names"`},
		{Insert{Key: vkey("missing", "a")}, SchemaNotFound, "missing"},
		{Insert{Key: vkey("e", "a")}, SchemaNotFound, "only the edge type"},
		{Insert{Key: VertexKey("t", Int(1)), Values: name}, InvalidVID, "put it in quotes"},
		{Insert{Key: VertexKey("t", nil), Values: name}, InvalidVID, "cannot be a VID"},
		{Insert{Key: ekey("e", "a", strings.Repeat("語", 11))}, InvalidVID, "33 bytes long, and space graph allows 32"},
		{Delete{vkey("t", "a\x00b")}, InvalidVID, "NUL"},
		{Update{key, changeOf("n = 1", "false", "")}, RecordNotFound, "upsert"},
		{Upsert{key, changeOf("n = 1", "", "")}, InvalidValue, "name is NOT NULL"},
		{Upsert{key, changeOf(`name = name + "x"`, "", "")}, InvalidValue, "name"},
		{Upsert{key, changeOf("m = 1", "", "")}, UnknownProperty, "m"},
		{Upsert{key, changeOf("n = 1", "n", "")}, InvalidExpression, ""},
		{Upsert{key, nil}, InvalidExpression, "ParseChange"},
		{Upsert{vkey("t", "max"), changeOf("n = n + 1", "", "")}, InvalidValue, "n"},
		{Upsert{vkey("t", "max"), changeOf("n = 1 / (n - n)", "", "")}, InvalidValue, "n"},
		{Upsert{vkey("t", "max"), changeOf("name = name + name", "", "")}, TooLarge, "the limit is 262144"},
	} {
		err := r.try(Insert{Key: ekey("e", "a", "b")}, tt.op)
		r.refused(err, tt.reason, tt.fragment)
		if e, _ := errors.AsType[*Error](err); e.Item != 1 || errors.Is(err, ErrOutcomeUnknown) {
			t.Errorf("%v: blamed on item %d", err, e.Item)
		}
	}
	r.refused(failure(r.Write(r.ctx, SpaceRef{"other", r.ref.Name}, Delete{key})), SpaceNotFound, `namespace "other"`)
	r.equal(r.revision(), before)
}

func TestUpsert(t *testing.T) {
	r := newRig(t, "tag t: a int, b int = 10", "edge e: a int, b int = 10")
	for _, key := range []Key{vkey("t", "x"), ekey("e", "x", "y")} {
		for _, step := range []struct {
			set, when string
			result    Result
			stored    string
		}{
			{"a = a + 1; b = b + 1", "false", Inserted, "[__NULL__ 11]"},
			{"b = 0", "false", ConditionNotMet, "[__NULL__ 11]"},
			{"b = 0", "a > 1", ConditionNotMet, "[__NULL__ 11]"},
			{"a = 1; b = a + 1", "b == 11", Updated, "[1 2]"},
			{"a = b; b = a", "", Updated, "[2 2]"},
			{"a = 7; a = 2", "", Unchanged, "[2 2]"},
			{"a = 3.8", "", Updated, "[4 2]"},
		} {
			outcome := r.write(Upsert{key, changeOf(step.set, step.when, "a; b AS Other")}).Outcomes[0]
			r.equal(outcome.Result, step.result)
			r.equal(r.show(key), step.stored)
			r.equal(fmt.Sprint([]Value{outcome.Yield[0].Value, outcome.Yield[1].Value}), step.stored)
			r.equal([]string{outcome.Yield[0].Name, outcome.Yield[1].Name}, []string{"a", "Other"})
		}
	}
	r.sound()
}

func TestValuesAreConvertedToTheirColumn(t *testing.T) {
	r := newRig(t, "tag t: bool bool, int8 int8, int16 int16, int32 int32, int64 int, float float, double double, "+
		"string string, fixed fixed_string(4), timestamp timestamp, date date, time time, datetime datetime, duration duration")
	key, nan, inf := vkey("t", "a"), Float(math.NaN()), Float(math.Inf(1))
	for _, tt := range []struct {
		column string
		stores [][2]Value
		denies []Value
	}{
		{"bool", [][2]Value{{Int(-3), Bool(true)}, {Int(0), Bool(false)}}, []Value{Float(1), String("true")}},
		{"int8", [][2]Value{{Int(-128), Int(-128)}, {Bool(true), Int(1)}, {Float(-2.5), Int(-3)}}, []Value{Int(128), Float(127.2), String("2")}},
		{"int16", [][2]Value{{Int(32767), Int(32767)}}, []Value{Int(-32769)}},
		{"int32", [][2]Value{{Float(3.8), Int(4)}}, []Value{Float(2147483647.1), Int(1 << 31)}},
		{"int64", [][2]Value{{Int(math.MinInt64), Int(math.MinInt64)}, {Int(1<<53 + 1), Int(1<<53 + 1)}}, []Value{nan, inf, Float(1 << 63), Date(1)}},
		{"float", [][2]Value{{Float(1.1), Float(float32(1.1))}, {Int(2), Float(2)}}, []Value{inf, Float(1e39), Bool(true)}},
		{"double", [][2]Value{{inf, inf}, {nan, nan}, {Int(1<<53 + 1), Float(1 << 53)}}, []Value{Bool(false), String("1")}},
		{"string", [][2]Value{{String("a\x00\xff"), String("a\x00\xff")}, {String(""), String("")}}, []Value{Int(1)}},
		{"fixed", [][2]Value{{String("日本"), String("日")}, {String("abcde"), String("abcd")}, {String("a\x00b"), String("a")}}, []Value{Int(1)}},
		{"timestamp", [][2]Value{{Int(9223372036), Int(9223372036)}}, []Value{Int(-1), Int(9223372037), Float(1), Bool(true), DateTime(1)}},
		{"date", [][2]Value{{Date(-3), Date(-3)}}, []Value{DateTime(0), String("2020-01-01")}},
		{"time", [][2]Value{{Time(1), Time(1)}}, []Value{Int(1)}},
		{"datetime", [][2]Value{{DateTime(-1), DateTime(-1)}}, []Value{Date(0)}},
		{"duration", [][2]Value{{Duration{Months: -1, Seconds: 2, Microseconds: 3}, Duration{Months: -1, Seconds: 2, Microseconds: 3}}}, []Value{Int(1)}},
	} {
		for _, pair := range tt.stores {
			outcome := r.write(Insert{Key: key, Values: vals{tt.column: pair[0]}}).Outcomes[0]
			snapshot, space := r.now()
			records, err := snapshot.Fetch(r.ctx, space, key)
			r.ok(nil, err)
			got := records[0].Properties()[tt.column]
			r.equal(fmt.Sprintf("%T %#v", got, got), fmt.Sprintf("%T %#v", pair[1], pair[1]))
			r.equal(len(outcome.Warnings) == 1, tt.column == "fixed")
			r.sound()
		}
		for _, v := range tt.denies {
			r.refused(r.try(Insert{Key: key, Values: vals{tt.column: v}}), InvalidValue, "property "+tt.column)
		}
	}
}

func TestLimitsOfAWrite(t *testing.T) {
	r := newRig(t, "tag t: text string", "edge e")
	var many, large []Op
	for i := range MaxItems {
		many = append(many, Insert{Key: ekey("e", "hub", fmt.Sprint(i))})
	}
	for i := range 8 {
		large = append(large, Insert{Key: vkey("t", fmt.Sprint(i)), Values: vals{"text": String(strings.Repeat("x", 250<<10))}})
	}
	before := r.revision()
	r.refused(r.try(append(many, large[0])...), TooLarge, "takes 5000")
	r.refused(r.try(large...), TooLarge, "1500 KiB")
	r.equal(r.write(many...).Revision, before+1)
	r.equal(r.write(large[:5]...).Revision, before+2)
	report := r.sound()
	r.equal([]int{report.Tags, report.Edges}, []int{5, MaxItems})
}

func TestDeleteWithEdges(t *testing.T) {
	r := newRig(t, "tag t", "tag u", "edge e", "edge f").quietly()
	for _, key := range []Key{
		vkey("t", "a"), vkey("u", "a"), vkey("t", "ab"), ekey("e", "a", "b"), ekey("f", "b", "a"), ekey("e", "a", "a"), ekey("e", "ab", "b"),
	} {
		r.write(Insert{Key: key})
	}
	rival := r.rival()
	r.wire.before(func() { _ = rival.try(Insert{Key: ekey("f", "late", "a")}) })
	commit, err := r.DeleteWithEdges(r.ctx, r.ref, String("a"))
	r.ok(nil, err)
	r.equal([]any{commit.Result(), commit.Retries}, []any{Deleted, 1})
	r.equal(r.dump(), []string{`e "ab"->"b"@0 []`, `t "ab" []`})
	r.sound()

	commit, err = r.DeleteWithEdges(r.ctx, r.ref, String("a"))
	r.ok(nil, err)
	r.equal(commit.Result(), Unchanged)
	r.refused(failure(r.DeleteWithEdges(r.ctx, r.ref, Int(1))), InvalidVID, "quotes")
}

func TestAStoreInAnotherFormatIsRefused(t *testing.T) {
	r := newRig(t, "tag t")
	for format, fragment := range map[string]string{"3": "upgrade Asterism", "other": "check the etcd prefix"} {
		r.tamper("format", format)
		r.refused(failure(Open(r.ctx, r.raw, Options{})), UnsupportedFormat, fragment)
		r.refused(r.try(Insert{Key: vkey("t", "a")}), UnsupportedFormat, fragment)
	}
	r.equal(r.countKeys("d/"), 0)
}

func TestPrefixesKeepStoresApart(t *testing.T) {
	r := newRig(t, "tag t")
	other, err := Open(r.ctx, r.raw, Options{Prefix: "/aster"})
	r.ok(nil, err)
	defer other.Close()
	r.refused(failure(other.Write(r.ctx, r.ref, Insert{Key: vkey("t", "a")})), SpaceNotFound, "")
	r.ok(other.CreateSpace(r.ctx, r.ref, SpaceDefinition{VIDType: TypeInt64}))
	r.write(Insert{Key: vkey("t", "a")})
}
