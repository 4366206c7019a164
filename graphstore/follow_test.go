package graphstore

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
)

const roomyMirror = 1 << 30

func TestAnIndexNarrowsAScanOfTheMirror(t *testing.T) {
	r := newRig(t, "tag t: n int")
	for i := range 10 {
		r.write(Insert{Key: vkey("t", fmt.Sprint(i)), Values: vals{"n": Int(i)}})
	}
	r.ok(nil, r.alter("t", Alteration{Add: propsOf("late int = 4")}))
	r.follow(FollowOptions{MirrorBytes: roomyMirror})
	visited := func(bounds ...Bound) int {
		snapshot, space := r.mirrored()
		return len(r.scanVIDs(snapshot, space, bounds...))
	}
	plain := r.MirrorBytes()
	r.ok(r.CreateIndex(r.ctx, r.ref, Index{Name: "i", Kind: Tag, Schema: "t", Fields: []IndexField{{Property: "n"}, {Property: "late"}}}))
	r.equal(visited(Bound{"n", Int(3), Int(5)}), 3)
	r.equal(visited(Bound{"n", Float(7.5), nil}), 2)
	r.equal(visited(Bound{"late", Int(0), nil}, Bound{"n", Int(3), Int(3)}), 1)
	r.equal([]int{visited(Bound{"late", Int(4), Int(4)}), visited(Bound{"late", Int(5), nil})}, []int{10, 0})
	r.equal(visited(Bound{"n", String("3"), String("3")}), 10)

	r.ok(r.DropIndex(r.ctx, r.ref, Tag, "i"))
	r.equal(visited(Bound{"n", Int(3), Int(5)}), 10)
	r.equal(r.MirrorBytes(), plain)
}

func TestAMirrorOverItsBudgetGivesWayToEtcd(t *testing.T) {
	r := newRig(t, "edge e")
	r.follow(FollowOptions{MirrorBytes: 50 << 10})
	r.insertStar(100)
	r.mirrored()
	r.insertStar(1000)
	r.eventually("the mirror to go", func() bool { return r.MirrorBytes() == 0 })

	late, notices := r.rival(), make(chan Notice, 10)
	late.follow(FollowOptions{MirrorBytes: 50 << 10, Notify: func(n Notice) { notices <- n }})
	for _, reader := range []*rig{r, late} {
		snapshot, _ := reader.now()
		r.equal([]any{snapshot.InMemory(), len(reader.dump())}, []any{false, 1000})
	}
	<-notices
	r.write(Delete{ekey("e", "hub", "1")})
	r.equal((<-notices).Record.String(), `e "hub"->"1"@0`)
}

func TestTheMirrorServesWhileOthersWriteToTheSameEtcd(t *testing.T) {
	r := newRig(t)
	r.follow(FollowOptions{MirrorBytes: roomyMirror})
	resp, err := r.raw.Put(r.ctx, "/elsewhere", "x")
	r.ok(nil, err)
	snapshot, _ := r.mirrored()
	r.equal(snapshot.Revision(), resp.Header.Revision)
}

func TestFollowTellsWhatChanged(t *testing.T) {
	r := newRig(t, "tag t")
	notices := make(chan Notice, 10)
	r.follow(FollowOptions{Notify: func(n Notice) { notices <- n }})
	start, key := r.revision(), vkey("t", "a")
	resource := r.declare("one", key)
	r.ok(r.CreateSchema(r.ctx, r.ref, defOf("tag u")))
	r.tamper("format")
	for _, want := range []Notice{
		{Revision: start},
		{Revision: start + 1, Space: r.ref, Record: &key}, // its declarations
		{Revision: start + 1, Space: r.ref, Record: &key},
		{Revision: start + 1, Owner: &resource.Owner},
		{Revision: start + 2, Space: r.ref},
		{Revision: start + 3},
	} {
		r.equal(<-notices, want)
	}
	if r.Follow(r.ctx, FollowOptions{}) == nil {
		t.Error("a second Follow ran")
	}
}

func TestWatch(t *testing.T) {
	r := emptyRig(t).quietly()
	start, key := r.revision(), ekey("e", "a", "b")
	r.createSpace(FixedString(8), counterType)
	r.ok(r.CreateSpace(r.ctx, SpaceRef{"team", "other"}, SpaceDefinition{VIDType: TypeInt64}, defOf(counterType)))
	r.ok(r.Write(r.ctx, SpaceRef{"team", "other"}, bump(EdgeKey("e", Int(1), Int(2), 0))))
	r.write(bump(key))
	r.ok(r.AlterSchema(r.ctx, r.ref, EdgeType, "e", Alteration{Add: propsOf("m int = 5")}))
	last := r.write(bump(key)).Revision

	var events []string
	err := r.Watch(r.ctx, r.ref, start, func(e Event) error {
		events = append(events, fmt.Sprint(e.Revision-start, " ", e.Result, " ", e.Record.Values))
		if e.Revision == last {
			r.write(Delete{key})
			r.ok(r.DropSpace(r.ctx, r.ref))
		}
		return nil
	})
	r.refused(err, SpaceNotFound, "graph")
	r.equal(events, []string{"1  []", "4 Inserted [1]", "5  []", "6 Updated [2 5]", "7 Deleted []"})

	r.createSpace(FixedString(8), counterType)
	r.ok(r.raw.Compact(r.ctx, r.revision()))
	r.refused(r.Watch(r.ctx, r.ref, last, nil), RevisionUnavailable, "compacted")

	ctx, cancel := context.WithCancel(r.ctx)
	err = r.Watch(ctx, r.ref, r.write(bump(key)).Revision-1, func(Event) error { cancel(); return nil })
	r.equal(errors.Is(err, context.Canceled), true)
}

func TestReadStandsOnlyOnACurrentMirror(t *testing.T) {
	r := newRig(t, "tag t")
	var stall sync.Mutex
	stalled := make(chan int64, 10)
	r.follow(FollowOptions{MirrorBytes: roomyMirror, Notify: func(n Notice) {
		stalled <- n.Revision
		stall.Lock()
		defer stall.Unlock()
	}})
	revisionsRead := func() (revisions []int64) {
		r.ok(nil, r.Read(r.ctx, func(_ context.Context, snapshot *Snapshot) error {
			revisions = append(revisions, snapshot.Revision())
			return nil
		}))
		return revisions
	}
	loaded := <-stalled
	r.equal(revisionsRead(), []int64{loaded})

	stall.Lock()
	defer stall.Unlock()
	r.rival().write(Insert{Key: vkey("t", "a")})
	old := <-stalled
	written := r.rival().write(Insert{Key: vkey("t", "b")}).Revision
	r.equal(revisionsRead(), []int64{old, written})
}
