package graphstore

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Each directory in testdata was written by the format that it names, and must open in every later version.
// A new format gets a new directory; these are never written again.
var writeFixtures = flag.String("write-fixtures", "", "new directory for a store and a backup in the present format")

func fixture(t testing.TB, name string) []byte { return fixtureOf(t, "format1", name) }

func fixtureOf(t testing.TB, format, name string) []byte {
	content, err := os.ReadFile(filepath.Join("testdata", format, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// applyFixtureResources applies the resources of the fixture, and returns their results.
func (r *rig) applyFixtureResources() (results []string) {
	note := func(receipt Receipt, err error) {
		r.ok(nil, err)
		results = append(results, fmt.Sprint(receipt.Outcomes, receipt.Conflicts))
	}
	version := func(kind, name string) Version {
		return Version{Owner: Owner{"team", kind, name}, UID: name, Generation: 1}
	}
	note(r.ApplySpace(r.ctx, version("GraphSpace", "graph"), "graph", SpaceDefinition{VIDType: FixedString(16), Comment: "kept for good"}))
	note(r.ApplySchema(r.ctx, version("EdgeType", "e"), "graph", defOf(counterType), nil))
	for _, n := range []Int{1, 2} {
		source := func(Property) (Value, error) { return n, nil }
		note(r.Apply(r.ctx, r.resourceOf(fmt.Sprint("declares-", n), Item{Key: ekey("e", "a", "日本"), Values: map[string]Source{"n": source}})))
	}
	note(r.Apply(r.ctx, r.resourceOf("increments", Item{Key: ekey("e", "a", "日本"), Change: changeOf("n = n + 1", "", "n; [n] AS l; {k: n} AS m"), YieldDigest: "y"})))
	return results
}

func (r *rig) fillFixture() {
	r.applyFixtureResources()
	r.ok(nil, r.Release(r.ctx, r.declare("deleted", ekey("e", "x", "y")).Version, ""))
	r.ok(r.CreateSchema(r.ctx, r.ref, defOf("tag every: a bool, b int8, c int16, d int32, e int64, f float, g double, h string, "+
		"i fixed_string(4), j timestamp, k date, l time, m datetime, n duration, o int")))
	r.write(Insert{Key: vkey("every", "a"), Values: vals{
		"a": Bool(true), "b": Int(-128), "c": Int(300), "d": Int(70000), "e": Int(math.MinInt64), "f": Float(1.5), "g": Float(-0.1), "h": String("a\nb"),
		"i": String("日本"), "j": Int(1e9), "k": Date(-1), "l": Time(1), "m": DateTime(1e15), "n": Duration{Months: 1, Seconds: 2, Microseconds: 3},
	}})
	r.ok(r.CreateSchema(r.ctx, r.ref, defOf("tag altered: gone string, widened int8")))
	r.write(Insert{Key: vkey("altered", "old"), Values: vals{"gone": String("x")}})
	r.ok(nil, r.alter("altered", Alteration{Add: propsOf(`added string = "then"`), Change: propsOf("widened int! = 9"), Drop: []string{"gone"}}))
	r.ok(nil, r.alter("altered", Alteration{Change: propsOf(`added string = "now"`)}))
	r.write(Insert{Key: vkey("altered", "new"), Values: vals{"widened": Int(1000)}})
	r.ok(r.CreateIndex(r.ctx, r.ref, Index{Name: "i", Kind: Tag, Schema: "altered", Fields: []IndexField{{Property: "widened"}}}))
	numbers := SpaceRef{"other", "numbers"}
	r.ok(r.CreateSpace(r.ctx, numbers, SpaceDefinition{VIDType: TypeInt64}, defOf("edge e"), defOf("tag dropped")))
	r.ok(r.Write(r.ctx, numbers, Insert{Key: EdgeKey("e", Int(math.MinInt64), Int(math.MaxInt64), -1)}, Insert{Key: VertexKey("dropped", Int(1))}))
	r.ok(r.DropSchema(r.ctx, numbers, Tag, "dropped"))
}

func (r *rig) verifyFixture() {
	before := r.revision()
	r.equal(r.applyFixtureResources(), []string{
		"[{Inserted [] []}] []", "[{Inserted [] []}] []",
		`[{Inserted [] []}] [{e "a"->"日本"@0 Subgraph/declares-2}]`, "[{Overwritten [] []}] []",
		"[{Updated [{n 3 false} {l [3] false} {m {k: 3} false}] []}] []",
	})
	r.equal(r.revision(), before)
	r.equal(r.dump(), []string{
		`altered "new" [1000 "now"]`, `altered "old" [9 "then"]`, `e "a"->"日本"@0 [3]`,
		fmt.Sprint(`every "a" `, []Value{
			Bool(true), Int(-128), Int(300), Int(70000), Int(math.MinInt64), Float(1.5), Float(-0.1), String("a\nb"),
			String("日"), Int(1e9), Date(-1), Time(1), DateTime(1e15), Duration{Months: 1, Seconds: 2, Microseconds: 3}, Null{},
		}),
	})
	_, space := r.now()
	r.equal(space.Indexes[0].Fields, []IndexField{{Property: "widened"}})
	r.sound()
	r.ref = SpaceRef{"other", "numbers"}
	r.equal(r.dump(), []string{"e -9223372036854775808->9223372036854775807@-1 []"})
	r.sound()
}

// What format 2 added has a namespace of its own: lists and sets, and a record with many declarations.
var format2Space = SpaceRef{"later", "graph"}

const format2Declarers = 20

func (r *rig) format2Declarer(i int) Resource {
	return r.resourceWith(fmt.Sprint("r", i), declaration(vkey("t", "shared"), Int(i), false))
}

func (r *rig) fillFormat2() {
	r.ref = format2Space
	r.createSpace(FixedString(16), "tag t: n int", "tag many: l list<string>, s set<int64>")
	r.write(Insert{Key: vkey("many", "a"), Values: vals{"l": List{String("b"), String("a"), String("b")}, "s": List{Int(2), Int(1), Int(2)}}})
	for i := range format2Declarers {
		r.apply(r.format2Declarer(i))
	}
}

// verifyFormat2 deletes the declarers from the winner down, so that each older declaration is read.
func (r *rig) verifyFormat2() {
	r.ref = format2Space
	r.sound()
	r.equal(r.show(vkey("many", "a")), fmt.Sprint([]Value{List{String("b"), String("a"), String("b")}, Set{Int(1), Int(2)}}))
	for i := format2Declarers - 1; i >= 0; i-- {
		r.equal(r.show(vkey("t", "shared")), fmt.Sprintf("[%d]", i))
		r.ok(nil, r.Release(r.ctx, r.format2Declarer(i).Version, ""))
	}
	r.equal(r.show(vkey("t", "shared")), "none")
}

func TestThePresentFormatHoldsTheFixture(t *testing.T) {
	r := emptyRig(t).quietly()
	r.fillFixture()
	r.verifyFixture()
	r.fillFormat2()
	defer r.verifyFormat2()
	if *writeFixtures == "" {
		return
	}
	resp, err := r.raw.Get(r.ctx, DefaultPrefix, clientv3.WithPrefix())
	r.ok(nil, err)
	var lines []byte
	for _, pair := range resp.Kvs {
		lines = fmt.Appendf(lines, "%q %q\n", pair.Key, pair.Value)
	}
	r.ok(nil, os.Mkdir(*writeFixtures, 0o755))
	r.ok(nil, os.WriteFile(filepath.Join(*writeFixtures, "store.txt"), lines, 0o644))
	r.ok(nil, os.WriteFile(filepath.Join(*writeFixtures, "backup"), r.backup(""), 0o644))
}

func (r *rig) loadFixture() { r.loadStore(fixture(r.t, "store.txt")) }

func (r *rig) loadStore(pairs []byte) {
	for line := range strings.Lines(string(pairs)) {
		var key, value string
		r.ok(fmt.Sscanf(line, "%q %q", &key, &value))
		r.ok(r.raw.Put(r.ctx, key, value))
	}
}

func TestAStoreOfFormat1Opens(t *testing.T) {
	r := emptyRig(t).quietly()
	r.loadFixture()
	r.verifyFixture()
}

func TestABackupOfFormat1Restores(t *testing.T) {
	r := emptyRig(t).quietly()
	r.ok(nil, r.restore(fixture(t, "backup")))
	r.verifyFixture()
}

func TestAStoreOfFormat2Opens(t *testing.T) {
	r := emptyRig(t).quietly()
	r.loadStore(fixtureOf(t, "format2", "store.txt"))
	r.verifyFixture()
	r.verifyFormat2()
}

func TestABackupOfFormat2Restores(t *testing.T) {
	r := emptyRig(t).quietly()
	r.ok(nil, r.restore(fixtureOf(t, "format2", "backup")))
	r.verifyFixture()
	r.verifyFormat2()
}

// FuzzDecodeSpace checks that a damaged catalog or record is an error and never a panic.
func FuzzDecodeSpace(f *testing.F) {
	for line := range strings.Lines(string(fixture(f, "store.txt"))) {
		var key, value string
		if _, err := fmt.Sscanf(line, "%q %q", &key, &value); err == nil && strings.Contains(key, "/catalog/") {
			f.Add(value, "\x01i\x02")
		}
	}
	f.Fuzz(func(t *testing.T, catalog, record string) {
		space, err := decodeSpace(SpaceRef{}, catalog)
		for i := 0; err == nil && i < len(space.Schemas); i++ {
			var row []Value
			if row, err = space.Schemas[i].decode(record); err == nil && !space.Schemas[i].def.Same(record, space.Schemas[i].def.Encode(row)) {
				t.Fatalf("%v changes when it is written again", row)
			}
		}
		if err != nil && ReasonOf(err) != Corrupt {
			t.Fatalf("unclassified: %v", err)
		}
	})
}
