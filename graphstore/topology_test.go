package graphstore

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/internal/topology"
)

// The filters of the comparisons: on one column, on two, and on none.
var topologyFilters = []struct {
	properties []int
	test       func([]Value) bool
}{
	{[]int{0}, func(v []Value) bool { return v[0] == Int(1) }},
	{[]int{0, 1}, func(v []Value) bool { return v[0] == Int(2) != (len(v[1].String())%2 == 0) }},
	{nil, func([]Value) bool { return true }},
}

// scanned describes each record of a snapshot: an edge once from each end.
func (r *rig) scanned(snapshot *Snapshot, space *Space) (lines []string) {
	for _, schema := range space.Schemas {
		r.ok(nil, snapshot.Scan(r.ctx, schema, nil, func(record Record) error {
			line := fmt.Sprint(record.Key, record.Values)
			for _, filter := range topologyFilters {
				line += fmt.Sprint(" ", filter.test(record.Values))
			}
			if lines = append(lines, line); schema.Kind == EdgeType {
				lines = append(lines, line)
			}
			return nil
		}))
	}
	slices.Sort(lines)
	return lines
}

// walked is scanned by way of the topology, asked about each of vids.
func (r *rig) walked(snapshot *Snapshot, space *Space, vids []Value) (lines []string) {
	g := snapshot.Topology(r.ctx, space)
	for _, schema := range space.Schemas {
		var records interface {
			Values(uint32) []Value
			Filter([]int, func([]Value) bool) *topology.Filter
		}
		if schema.Kind == Tag {
			records = g.Tag(schema.Name)
		} else {
			records = g.EdgeType(schema.Name)
		}
		var filters []*topology.Filter
		for _, filter := range topologyFilters {
			filters = append(filters, records.Filter(filter.properties, filter.test))
		}
		describe := func(key Key, id uint32) {
			line := fmt.Sprint(key, records.Values(id))
			for _, filter := range filters {
				line += fmt.Sprint(" ", filter.Test(id))
			}
			lines = append(lines, line)
		}
		for _, vid := range vids {
			v := g.ID(vid)
			if schema.Kind == Tag {
				if g.Tag(schema.Name).Has(v) {
					describe(VertexKey(schema.Name, g.VID(v)), v)
				}
				continue
			}
			edges := g.EdgeType(schema.Name)
			for _, side := range []*topology.Adjacency{edges.In, edges.Out} {
				for i, neighbor := range side.Neighbors(v) {
					e, ends := side.Edges(v)[i], [2]uint32{v, neighbor}
					if side == edges.In {
						slices.Reverse(ends[:])
					}
					src, dst, rank := edges.Edge(e)
					if ends != [2]uint32{src, dst} {
						r.t.Fatalf("the edge %d->%d is listed between %v", src, dst, ends)
					}
					describe(EdgeKey(schema.Name, g.VID(src), g.VID(dst), rank), e)
				}
			}
		}
	}
	r.ok(nil, g.Err())
	slices.Sort(lines)
	return lines
}

func TestTopologyAgreesWithTheRecordsAtEveryRevision(t *testing.T) {
	const columns = ": n int, text string"
	r := newRig(t, "tag t"+columns, "edge e"+columns, "edge f"+columns)
	random := rand.New(rand.NewPCG(1, 2))
	var vids []Value
	for n := range 150 {
		vids = append(vids, String(fmt.Sprint("v", n)))
	}
	someVID := func() Value { return vids[random.IntN(len(vids))/(1+random.IntN(2)*40)] } // half are hubs
	change := func() {
		ops := make([]Op, 20+random.IntN(150))
		for i := range ops {
			key := EdgeKey([]string{"e", "f"}[random.IntN(2)], someVID(), someVID(), random.Int64N(3)-1)
			if random.IntN(4) == 0 {
				key = VertexKey("t", someVID())
			}
			// Some texts are too long to be coded.
			ops[i] = Insert{Key: key, Values: vals{"n": Int(random.IntN(3)), "text": String(fmt.Sprintf("%*d", random.IntN(80), 1))}}
			if random.IntN(3) == 0 {
				ops[i] = Delete{key}
			}
		}
		r.write(ops...)
	}
	change()
	r.follow(FollowOptions{MirrorBytes: roomyMirror})

	var snapshots []*Snapshot
	for round := range 12 {
		switch round {
		case 4:
			r.ok(r.DropSchema(r.ctx, r.ref, EdgeType, "f"))
			r.ok(r.CreateSchema(r.ctx, r.ref, defOf("edge f"+columns)))
		case 6:
			r.ok(nil, r.alter("t", Alteration{Drop: []string{"n", "text"}}))
			r.ok(nil, r.alter("t", Alteration{Add: propsOf("n int = 1, text string")}))
		case 10:
			r.ok(r.ClearSpace(r.ctx, r.ref))
		}
		for range 3 {
			change()
		}
		snapshot, _ := r.mirrored()
		snapshots = append(snapshots, snapshot)
	}
	for i, mirrored := range snapshots {
		fromEtcd, err := r.SnapshotAt(r.ctx, mirrored.Revision())
		r.ok(nil, err)
		space, err := mirrored.Space(r.ctx, r.ref)
		r.ok(nil, err)
		want := r.scanned(fromEtcd, space)
		r.equal(len(want) > 50, true)
		r.equal(r.walked(mirrored, space, vids), want)
		if i%3 == 0 {
			r.equal(r.walked(fromEtcd, space, vids), want)
		}
	}
}

func TestAFilterTestsEachValueOnceUntilItsColumnRunsOutOfCodes(t *testing.T) {
	const size = 3000
	r := newRig(t, "tag t: even bool, n int")
	ops := make([]Op, size)
	for n := range ops {
		ops[n] = Insert{Key: vkey("t", fmt.Sprint(n)), Values: vals{"even": Bool(n%2 == 0), "n": Int(n)}}
	}
	r.write(ops...)
	r.follow(FollowOptions{MirrorBytes: roomyMirror})
	snapshot, space := r.mirrored()
	tag := snapshot.Topology(r.ctx, space).Tag("t")
	count := func(property int, test func(Value) bool) (passed, calls int) {
		filter := tag.Filter([]int{property}, func(values []Value) bool { calls++; return test(values[property]) })
		for v := range tag.All() {
			if filter.Test(v) {
				passed++
			}
		}
		return passed, calls
	}
	passed, calls := count(0, func(v Value) bool { return v == Bool(true) })
	r.equal([]int{passed, calls, tag.Count()}, []int{size / 2, 2, size})
	passed, calls = count(1, func(v Value) bool { return v.(Int)%3 == 0 })
	r.equal([]int{passed, calls}, []int{size / 3, size})
}

func TestIDsStayDenseWhileVerticesComeAndGo(t *testing.T) {
	r := newRig(t, "tag t", "edge e")
	r.follow(FollowOptions{MirrorBytes: roomyMirror})
	r.write(Insert{Key: ekey("e", "a", "b")})
	for round := range 8 {
		var inserts, deletes []Op
		for n := range 500 {
			key := vkey("t", fmt.Sprint(round, "-", n))
			inserts, deletes = append(inserts, Insert{Key: key}), append(deletes, Delete{key})
		}
		r.write(inserts...)
		r.write(deletes...)
	}
	snapshot, space := r.mirrored()
	g := snapshot.Topology(r.ctx, space)
	r.equal(g.Len() < 2000, true)
	r.equal(g.EdgeType("e").Out.Neighbors(g.ID(String("a"))), []topology.ID{g.ID(String("b"))})
}

func TestASearchOfEtcdLoadsInBulkOnlyWhenItGrowsLarge(t *testing.T) {
	const length = 3000
	r := newRig(t, "edge e").quietly()
	chain := make([]Op, length)
	for n := range chain {
		chain[n] = Insert{Key: ekey("e", fmt.Sprint(n), fmt.Sprint(n+1))}
	}
	r.write(chain...)
	snapshot, space := r.now()
	var requests atomic.Int64
	r.wire.set(func(_ clientv3.Op, send func() error) error { requests.Add(1); return send() })
	walk := func(g *topology.Graph, steps int) (taken int) {
		requests.Store(0)
		for v := g.ID(String("0")); taken < steps && len(g.EdgeType("e").Out.Neighbors(v)) > 0; taken++ {
			v = g.EdgeType("e").Out.Neighbors(v)[0]
		}
		return taken
	}

	small := snapshot.Topology(r.ctx, space)
	r.equal([]any{walk(small, 5), requests.Load() <= 5, small.EdgeType("e").Len()}, []any{5, true, 5})

	large := snapshot.Topology(r.ctx, space)
	r.equal([]any{walk(large, 2*length), requests.Load() < 50, large.Err()}, []any{length, true, nil})

	limited := snapshot.Topology(r.ctx, space)
	limited.SetLimit(large.Bytes() / 20)
	r.equal([]bool{walk(limited, 2*length) < length, errors.Is(limited.Err(), topology.ErrTooLarge)}, []bool{true, true})

	r.write(Delete{ekey("e", "0", "1")})
	r.ok(r.raw.Compact(r.ctx, r.revision()))
	late := snapshot.Topology(r.ctx, space)
	r.equal(walk(late, 5), 0)
	r.refused(late.Err(), RevisionUnavailable, "compacted")
}
