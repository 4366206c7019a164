package graphstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/keys"
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

func TestBadDefinitionsAreRefused(t *testing.T) {
	r := newRig(t, "tag taken")
	for text, reason := range map[string]Reason{
		"edge taken": NameTaken, "tag t: a int, a int": NameTaken, "tag a.b": InvalidValue, "view t": InvalidValue,
		"tag t: a text": InvalidValue, "tag t: a fixed_string(0)": InvalidValue, "tag t: a fixed_string(32768)": InvalidValue,
		"tag t: a double = 1": InvalidValue, "tag t: a int = 1.0": InvalidValue, "tag t: a bool = 1": InvalidValue,
		"tag t: a int! = NULL": InvalidValue, "tag t: a int8 = 200": InvalidValue, "tag t: a int = 1 +": InvalidExpression,
	} {
		if err := failure(r.CreateSchema(r.ctx, r.ref, defOf(text))); ReasonOf(err) != reason {
			t.Errorf("%s: got %s (%v), want %s", text, ReasonOf(err), err, reason)
		}
	}
	if _, err := r.CreateSchema(r.ctx, r.ref, defOf("tag t: a int, b int = a")); err == nil {
		t.Error("a default may refer to a property")
	}
	r.refused(failure(r.CreateSpace(r.ctx, r.ref, SpaceDefinition{VIDType: TypeInt64})), NameTaken, "already a space")
	r.refused(failure(r.CreateSpace(r.ctx, SpaceRef{"a/b", "c"}, SpaceDefinition{VIDType: TypeInt64})), InvalidValue, "slash")
	r.refused(failure(r.CreateSpace(r.ctx, SpaceRef{"a", "c"}, SpaceDefinition{VIDType: TypeString})), InvalidValue, "type of VIDs")
}

func TestOnlyWideningChangesOfTypeAreAllowed(t *testing.T) {
	r := newRig(t)
	types := []Type{TypeBool, TypeInt8, TypeInt32, TypeInt64, TypeTimestamp, TypeFloat, TypeDouble, FixedString(2), FixedString(3), TypeString, TypeDate, TypeDateTime}
	var allowed []string
	for i, from := range types {
		for j, to := range types {
			name := fmt.Sprint("t", i, "_", j)
			r.ok(r.CreateSchema(r.ctx, r.ref, defOf(fmt.Sprintf("tag %s: p %s", name, from))))
			if err := r.alter(name, Alteration{Change: []Property{{Name: "p", Type: to}}}); err != nil {
				r.refused(err, IncompatibleChange, "without loss")
			} else if from != to {
				allowed = append(allowed, fmt.Sprint(from, " to ", to))
			}
		}
	}
	r.equal(allowed, []string{
		"int8 to int32", "int8 to int64", "int32 to int64", "float to double",
		"fixed_string(2) to fixed_string(3)", "fixed_string(2) to string", "fixed_string(3) to string",
	})
}

func TestAlterRewritesNoRecord(t *testing.T) {
	r := newRig(t, "tag t: a int8, b string")
	old := vkey("t", "old")
	written := r.write(Insert{Key: old, Values: vals{"b": String("gone")}}).Revision
	for _, step := range []struct {
		alteration Alteration
		reads      string
	}{
		{Alteration{Add: propsOf("c int! = 5, d int")}, `[__NULL__ "gone" 5 __NULL__]`},
		{Alteration{Change: propsOf("c int = 6, d int = 7")}, `[__NULL__ "gone" 5 __NULL__]`},
		{Alteration{Drop: []string{"b", "d"}}, `[__NULL__ 5]`},
		{Alteration{Add: propsOf("b string")}, `[__NULL__ 5 __NULL__]`},
		{Alteration{Change: propsOf("a int64! = 300")}, `[300 5 __NULL__]`},
	} {
		r.ok(nil, r.alter("t", step.alteration))
		r.equal(r.show(old), step.reads)
		r.sound()
	}
	resp, err := r.raw.Get(r.ctx, DefaultPrefix+r.slotOf(old).Path)
	r.ok(nil, err)
	r.equal(resp.Kvs[0].ModRevision, written)
	r.write(Insert{Key: vkey("t", "new")})
	r.equal(r.show(vkey("t", "new")), `[300 6 __NULL__]`)

	r.refused(r.alter("t", Alteration{Add: propsOf("ok int, e int!")}), IncompatibleChange, "need a default")
	r.refused(r.alter("t", Alteration{Change: propsOf("b string!")}), IncompatibleChange, "needs a default")
	r.refused(r.alter("t", Alteration{Drop: []string{"ok"}}), UnknownProperty, "ok")
	r.equal(r.slotOf(old).Of.Version, 6)
}

func TestAValueThatEqualsTheStandInForNullIsStored(t *testing.T) {
	r := newRig(t, "tag t: n int")
	a, b := vkey("t", "a"), vkey("t", "b")
	r.write(Insert{Key: a}, Insert{Key: b})
	r.ok(nil, r.alter("t", Alteration{Change: propsOf("n int! = 5")}))
	r.write(Insert{Key: a, Values: vals{"n": Int(5)}}, Update{b, changeOf("n = 5", "", "")})
	r.ok(nil, r.alter("t", Alteration{Change: propsOf("n int")}))
	r.equal(r.dump(), []string{`t "a" [5]`, `t "b" [5]`})
}

func TestAnImpureDefaultMovesForNewRecordsOnly(t *testing.T) {
	r := newRig(t, "tag t")
	old, fresh := vkey("t", "old"), vkey("t", "fresh")
	r.write(Insert{Key: old})
	r.ok(nil, r.alter("t", Alteration{Add: propsOf("seen datetime = datetime()")}))
	first := r.show(old)
	r.eventually("a later default", func() bool {
		r.write(Insert{Key: fresh})
		return r.show(fresh) != first
	})
	r.equal(r.rival().show(old), first)
}

func TestAnIndexHoldsOnToItsSchema(t *testing.T) {
	r := newRig(t, "tag t: a int, b int, d duration")
	index := Index{Name: "i", Kind: Tag, Schema: "t", Fields: []IndexField{{Property: "a"}}}
	r.ok(r.CreateIndex(r.ctx, r.ref, index))
	r.refused(failure(r.CreateIndex(r.ctx, r.ref, index)), NameTaken, "index i")
	r.refused(failure(r.CreateIndex(r.ctx, r.ref, Index{Name: "j", Kind: Tag, Schema: "t", Fields: []IndexField{{Property: "d"}}})), InvalidValue, "no order")
	r.refused(r.alter("t", Alteration{Drop: []string{"a"}}), IncompatibleChange, "drop the index")
	r.refused(r.alter("t", Alteration{Change: propsOf("a int")}), IncompatibleChange, "drop the index")
	r.refused(failure(r.DropSchema(r.ctx, r.ref, Tag, "t")), IncompatibleChange, "drop the index")
	r.ok(nil, r.alter("t", Alteration{Drop: []string{"b"}}))
	r.refused(failure(r.DropIndex(r.ctx, r.ref, EdgeType, "i")), IndexNotFound, `"i"`)
	r.ok(r.DropIndex(r.ctx, r.ref, Tag, "i"))
	r.ok(r.DropSchema(r.ctx, r.ref, Tag, "t"))
}

func TestDroppedDataNeverComesBack(t *testing.T) {
	for name, recreate := range map[string]func(*rig){
		"drop the schema": func(r *rig) {
			r.ok(r.DropSchema(r.ctx, r.ref, EdgeType, "e"))
			r.ok(r.CreateSchema(r.ctx, r.ref, defOf("edge e: n int = 0")))
		},
		"clear the space": func(r *rig) { r.ok(r.ClearSpace(r.ctx, r.ref)) },
		"drop the space": func(r *rig) {
			r.ok(r.DropSpace(r.ctx, r.ref))
			r.createSpace(FixedString(32), "edge e: n int = 0")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, "edge e: n int = 0").quietly()
			stale, increment := r.rival(), Upsert{ekey("e", "a", "b"), changeOf("n = n + 1", "", "")}
			stale.write(increment, increment)
			recreate(r)
			r.equal(r.dump(), []string{})
			r.equal(stale.write(increment).Result(), Inserted)
			r.equal(r.countKeys(keys.Data), 4)
			r.sound()

			stale.follow(FollowOptions{})
			r.eventually("the sweep", func() bool { return r.countKeys(keys.Garbage) == 0 })
			r.equal(r.countKeys(keys.Data), 2)
			r.equal(r.dump(), []string{`e "a"->"b"@0 [1]`})
		})
	}
}

func TestCopySpaceCopiesDefinitionsAlone(t *testing.T) {
	r := newRig(t, "tag t: n int = 3")
	r.write(Insert{Key: vkey("t", "a")})
	twin := r.rival()
	twin.ref.Name = "twin"
	r.ok(r.CopySpace(r.ctx, r.ref, twin.ref))
	twin.write(Insert{Key: vkey("t", "b")})
	r.equal(append(r.dump(), twin.dump()...), []string{`t "a" [3]`, `t "b" [3]`})
}

func TestAWriteIsGuardedByItsSchema(t *testing.T) {
	r := newRig(t, "tag t: n int").quietly()
	rival := r.rival()
	r.wire.before(func() { _ = rival.alter("t", Alteration{Drop: []string{"n"}}) })
	r.refused(r.try(Insert{Key: vkey("t", "a"), Values: vals{"n": Int(1)}}), UnknownProperty, `"n"`)
	r.equal(r.dump(), []string{})
}

func TestAnInterruptedSweepIsResumedByAnotherProcess(t *testing.T) {
	r := newRig(t, "edge e", "tag kept").quietly()
	r.insertStar(6000)
	r.write(Insert{Key: vkey("kept", "a")})
	r.ok(r.DropSchema(r.ctx, r.ref, EdgeType, "e"))

	var deletes atomic.Int32
	r.wire.set(func(op clientv3.Op, send func() error) error {
		if hasWrite(op) && deletes.Add(1) > 1 {
			return errors.New("cut off")
		}
		return send()
	})
	if r.sweepGarbage(r.ctx) == nil {
		t.Fatal("the sweep was not interrupted")
	}
	r.equal([]int{r.countKeys(keys.Data), r.countKeys(keys.Garbage)}, []int{12_001 - kv.ClearBatch, 1})

	r.rival().follow(FollowOptions{})
	r.eventually("the sweep", func() bool { return r.countKeys(keys.Garbage) == 0 })
	r.equal(r.countKeys(keys.Data), 1)
}

func TestDroppingASpaceFromAFullEtcdOutlastsItsCaller(t *testing.T) {
	r := newRig(t, "edge e")
	r.insertStar(10)
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()
	r.wire.set(func(op clientv3.Op, send func() error) error {
		_, then, _ := op.Txn()
		if slices.ContainsFunc(then, clientv3.Op.IsPut) {
			return rpctypes.ErrNoSpace
		}
		if then[0].IsDelete() && then[0].RangeBytes() != nil && ctx.Err() == nil {
			cancel()
			return errors.New("cut off")
		}
		return send()
	})
	r.ok(r.DropSpace(ctx, r.ref))
	r.eventually("the sweep", func() bool { return r.countKeys(keys.Data) == 0 })
}

// insertStar inserts edges of type e from "hub" to the vertices "0", "1" and so on.
func (r *rig) insertStar(edges int) {
	r.t.Helper()
	var ops []Op
	for i := range edges {
		if ops = append(ops, Insert{Key: ekey("e", "hub", fmt.Sprint(i))}); len(ops) == 2000 || i == edges-1 {
			r.write(ops...)
			ops = nil
		}
	}
}

func TestOnlyOldTombstonesExpire(t *testing.T) {
	r := newRig(t, "tag t")
	live, deleted := r.declare("live", vkey("t", "a")), r.declare("deleted", vkey("t", "b"))
	r.ok(nil, r.Release(r.ctx, deleted.Version, ""))
	r.ok(nil, r.expireTombstones(r.ctx, time.Now().Add(-tombstoneLife)))
	r.equal(r.countKeys(keys.Receipts), 2)
	r.ok(nil, r.expireTombstones(r.ctx, time.Now().Add(time.Minute)))
	r.equal([]int{r.countKeys(keys.Receipts), r.countKeys(live.key())}, []int{1, 1})
}

// resourceOf returns a resource with one item, whose digest is the resource's name.
func (r *rig) resourceOf(name string, item Item) Resource {
	item.Digest = name
	return Resource{Version: Version{Owner: Owner{r.ref.Namespace, "Subgraph", name}, UID: name, Generation: 1}, Space: r.ref.Name, Items: []Item{item}}
}

// declare applies a resource that declares one record.
func (r *rig) declare(name string, key Key) Resource {
	r.t.Helper()
	resource := r.resourceOf(name, Item{Key: key})
	r.ok(r.Apply(r.ctx, resource))
	return resource
}
