package graphstore

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/asterism-graph/asterism/internal/ngql/value"
)

// view takes a snapshot from the reader under test.
type view func() (*Snapshot, *Space)

// TestReaders runs each read test against both readers. Another process does the writing.
func TestReaders(t *testing.T) {
	for name, test := range map[string]func(*rig, view){
		"neighbours": readNeighbours, "large hops": readLargeHops, "key order": readInKeyOrder, "isolation": readOneRevision,
		"bounds": readWithinBounds, "spaces": readSpaces, "declarations": readDeclarations,
	} {
		t.Run(name+" from etcd", func(t *testing.T) {
			writer := emptyRig(t)
			test(writer, writer.rival().now)
		})
		t.Run(name+" from the mirror", func(t *testing.T) {
			writer := emptyRig(t)
			reader := writer.rival()
			reader.follow(FollowOptions{MirrorBytes: 1 << 30})
			test(writer, reader.mirrored)
		})
	}
}

func (r *rig) hop(look view, hop Hop) []string {
	r.t.Helper()
	var met []string
	snapshot, space := look()
	r.ok(nil, snapshot.Neighbors(r.ctx, space, hop, func(n Neighbor) error {
		met = append(met, fmt.Sprint(hop.From[n.From], " ", n.Other(), " by ", n.Edge.Key, " ", n.Edge.Values))
		return nil
	}))
	return met
}

func readNeighbours(r *rig, look view) {
	r.createSpace(TypeInt64, "edge e: n int", "edge f", "tag t")
	r.write(
		Insert{Key: EdgeKey("e", Int(1), Int(2), 1), Values: vals{"n": Int(10)}}, Insert{Key: EdgeKey("e", Int(1), Int(2), -1), Values: vals{"n": Int(20)}},
		Insert{Key: EdgeKey("e", Int(-3), Int(1), 0), Values: vals{"n": Int(30)}}, Insert{Key: EdgeKey("f", Int(1), Int(1), 0)},
	)
	from := []Value{Int(1), Int(9)}
	r.equal(r.hop(look, Hop{From: from}), []string{"1 2 by e 1->2@-1 [20]", "1 2 by e 1->2@1 [10]", "1 1 by f 1->1@0 []"})
	r.equal(r.hop(look, Hop{From: from, Types: []string{"f"}, Direction: Both}), []string{"1 1 by f 1->1@0 []", "1 1 by f 1->1@0 []"})
	r.write(Update{EdgeKey("e", Int(-3), Int(1), 0), changeOf("n = 31", "", "")})
	r.equal(r.hop(look, Hop{From: from, Types: []string{"e"}, Direction: Incoming}), []string{"1 -3 by e -3->1@0 [31]"})
	r.equal(r.hop(look, Hop{From: from, Types: []string{"e"}, Direction: Incoming, KeysOnly: true}), []string{"1 -3 by e -3->1@0 []"})

	snapshot, space := look()
	enough := errors.New("enough")
	visit := func(Neighbor) error { return enough }
	r.equal(errors.Is(snapshot.Neighbors(r.ctx, space, Hop{From: from}, visit), enough), true)
	r.refused(snapshot.Neighbors(r.ctx, space, Hop{From: from, Types: []string{"t"}}, visit), SchemaNotFound, "only the tag")
	r.refused(snapshot.Neighbors(r.ctx, space, Hop{From: []Value{String("1")}}, visit), InvalidVID, "INT64")
}

// readLargeHops goes past the page of a range, the ranges of a request and the batch of properties.
func readLargeHops(r *rig, look view) {
	const edges = 2500
	r.createSpace(FixedString(8), "edge e: n int = 7")
	r.insertStar(edges)
	var leaves []Value
	var outgoing, incoming []string
	for i := range edges {
		leaves = append(leaves, String(fmt.Sprint(i)))
		outgoing = append(outgoing, fmt.Sprintf(`"hub" "%d" by e "hub"->"%d"@0 [7]`, i, i))
		incoming = append(incoming, fmt.Sprintf(`"%d" "hub" by e "hub"->"%d"@0 [7]`, i, i))
	}
	slices.Sort(outgoing)
	r.equal(r.hop(look, Hop{From: []Value{String("hub")}}), outgoing)
	r.equal(r.hop(look, Hop{From: leaves, Direction: Both}), incoming)
}

func (r *rig) scanVIDs(snapshot *Snapshot, space *Space, bounds ...Bound) []Value {
	r.t.Helper()
	var vids []Value
	r.ok(nil, snapshot.Scan(r.ctx, space.Schemas[0], bounds, func(record Record) error {
		vids = append(vids, record.Key.VID)
		return nil
	}))
	return vids
}

func readInKeyOrder(r *rig, look view) {
	for vidType, vids := range map[Type][]Value{
		TypeInt64:      {Int(math.MinInt64), Int(-1), Int(0), Int(255), Int(1<<53 + 1), Int(math.MaxInt64)},
		FixedString(8): {String(""), String("/"), String("a"), String("a\x01"), String("a/b"), String("日本ab"), String("\xff\xff")},
	} {
		r.createSpace(vidType, "tag a", "edge e")
		for _, vid := range slices.Backward(vids) {
			r.write(Insert{Key: VertexKey("a", vid)}, Insert{Key: EdgeKey("e", vid, vid, 0)})
		}
		r.equal(r.scanVIDs(look()), vids)
		r.equal(len(r.hop(look, Hop{From: vids, Direction: Both})), 2*len(vids))
		r.ok(r.DropSpace(r.ctx, r.ref))
	}
}

func readOneRevision(r *rig, look view) {
	r.createSpace(FixedString(8), "tag t: n int = 1")
	r.write(Insert{Key: vkey("t", "a")})
	before, space := look()
	r.write(Delete{vkey("t", "a")}, Insert{Key: vkey("t", "b")})
	r.equal(r.scanVIDs(look()), []Value{String("b")})
	r.ok(r.DropSchema(r.ctx, r.ref, Tag, "t"))
	r.equal(r.scanVIDs(before, space), []Value{String("a")})
	records, err := before.Fetch(r.ctx, space, vkey("t", "b"), vkey("t", "a"))
	r.ok(nil, err)
	r.equal([]any{records[0] == nil, records[1].Properties()}, []any{true, vals{"n": Int(1)}})
}

// readWithinBounds compares indexed scans with the records themselves, as these and the indexes change.
func readWithinBounds(r *rig, look view) {
	long := strings.Repeat("x", 70)
	pools := map[string][]Value{
		"i": {Int(math.MinInt64), Int(-1), Int(0), Int(1 << 53), Int(1<<53 + 1), Int(math.MaxInt64)},
		"f": {Float(math.Inf(-1)), Float(-1.5), Float(math.Copysign(0, -1)), Int(0), Int(2), Float(2.5)},
		"s": {String(""), String("a"), String("a\x00z"), String("a\x01"), String(long + "a"), String(long + "b"), String("\xff")},
		"d": {Date(-1), Date(0), Date(400)},
	}
	names, random := []string{"i", "f", "s", "d"}, rand.New(rand.NewPCG(1, 2))
	pick := func(name string) Value { // nil is NULL, or an open end
		return append(pools[name], nil)[random.IntN(len(pools[name])+1)]
	}
	r.createSpace(TypeInt64, "tag t: i int, f double, s string, d date")
	for round := range 8 {
		var ops []Op
		for range 30 {
			ops = append(ops, Delete{VertexKey("t", Int(random.IntN(60)))},
				Insert{Key: VertexKey("t", Int(random.IntN(60))), Values: vals{"i": pick("i"), "f": pick("f"), "s": pick("s"), "d": pick("d")}})
		}
		if r.write(ops...); round < len(names) {
			r.ok(r.CreateIndex(r.ctx, r.ref, Index{Name: names[round], Kind: Tag, Schema: "t", Fields: []IndexField{{Property: names[round]}}}))
		}
		snapshot, space := look()
		for range 40 {
			name := names[random.IntN(len(names))]
			bound := Bound{name, pick(name), pick(name)}
			r.equal(r.matches(snapshot, space, bound, bound), r.matches(snapshot, space, bound))
		}
	}
}

// matches returns the VIDs of the records within bound, from a Scan with the given hints.
func (r *rig) matches(snapshot *Snapshot, space *Space, bound Bound, hints ...Bound) []Value {
	var vids []Value
	r.ok(nil, snapshot.Scan(r.ctx, space.Schemas[0], hints, func(record Record) error {
		v := record.Properties()[bound.Property]
		if !value.IsNull(v) && (bound.Min == nil || value.Compare(v, bound.Min) >= 0) && (bound.Max == nil || value.Compare(v, bound.Max) <= 0) {
			vids = append(vids, record.Key.VID)
		}
		return nil
	}))
	return vids
}

func readSpaces(r *rig, look view) {
	r.createSpace(TypeInt64)
	for _, ref := range []SpaceRef{{"team", "a/b"}, {"team2", "other"}} {
		r.ok(r.CopySpace(r.ctx, r.ref, ref))
	}
	snapshot, _ := look()
	spaces, err := snapshot.Spaces(r.ctx, "team")
	r.ok(nil, err)
	r.equal([]any{len(spaces), spaces[0].Name, spaces[1].Name}, []any{2, "a/b", "graph"})
	r.refused(failure(snapshot.Space(r.ctx, SpaceRef{"team", "other"})), SpaceNotFound, "other")
	r.refused(failure(snapshot.Space(r.ctx, SpaceRef{"team/a", "b"})), InvalidValue, "slash")
}

func readDeclarations(r *rig, look view) {
	r.createSpace(FixedString(8), "tag t")
	resource := r.declare("one", vkey("t", "a"))
	snapshot, space := look()
	owners, err := snapshot.DeclaredBy(r.ctx, space, vkey("t", "a"), vkey("t", "b"))
	r.ok(nil, err)
	r.equal(owners, []*Owner{&resource.Owner, nil})
}

func TestSnapshotAt(t *testing.T) {
	r := newRig(t, "tag t")
	first := r.write(Insert{Key: vkey("t", "a")}).Revision
	last := r.write(Insert{Key: vkey("t", "b")}).Revision
	past, err := r.SnapshotAt(r.ctx, first)
	r.ok(nil, err)
	space, err := past.Space(r.ctx, r.ref)
	r.ok(nil, err)
	r.equal(r.scanVIDs(past, space), []Value{String("a")})

	r.ok(r.raw.Compact(r.ctx, last))
	r.refused(failure(past.Fetch(r.ctx, space, vkey("t", "a"))), RevisionUnavailable, "compacted")
	r.refused(failure(r.SnapshotAt(r.ctx, first)), RevisionUnavailable, "compacted")
	r.refused(failure(r.SnapshotAt(r.ctx, last+1)), RevisionUnavailable, "not reached")
	r.refused(failure(r.SnapshotAt(r.ctx, 0)), RevisionUnavailable, "count from 1")
}
