package graphstore

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/backup"
	"github.com/asterism-graph/asterism/graphstore/internal/keys"
)

// largeSource returns a store whose namespace takes a restore several transactions.
func largeSource(t *testing.T) *rig {
	source := newRig(t, "edge e")
	source.insertStar(4000)
	source.declare("one", ekey("e", "a", "b"))
	return source
}

// withNeighbour gives another namespace of the same store a space with a record.
func (r *rig) withNeighbour() *rig {
	neighbour := r.rival().quietly()
	neighbour.ref.Namespace = "neighbour"
	neighbour.createSpace(FixedString(8), "tag t")
	neighbour.declare("theirs", vkey("t", "a"))
	return neighbour
}

// cutOffAfter fails the transactions that write, once some have been allowed.
func (r *rig) cutOffAfter(allowed int32) {
	var writes atomic.Int32
	r.wire.set(func(op clientv3.Op, send func() error) error {
		if hasWrite(op) && writes.Add(1) > allowed {
			return errors.New("cut off")
		}
		return send()
	})
}

// restoreHalf leaves a restore with its lock and one batch.
func (r *rig) restoreHalf(file []byte) {
	r.t.Helper()
	r.cutOffAfter(2)
	r.refused(r.restore(file), StoreUnavailable, "restore --abort")
	r.wire.clear()
	r.equal(r.countKeys(keys.Data) > 1000, true)
}

func TestAnUnfinishedRestoreLocksOnlyItsNamespace(t *testing.T) {
	source := largeSource(t)
	file := source.backup("team")
	r := emptyRig(t).quietly()
	neighbour := r.withNeighbour()
	mirrored := r.rival()
	mirrored.follow(FollowOptions{MirrorBytes: 1 << 24})
	r.restoreHalf(file)
	within := r.revision()

	for _, user := range []*rig{r, mirrored} {
		snapshot, err := user.Snapshot(r.ctx)
		r.ok(nil, err)
		for _, err := range []error{
			failure(snapshot.Space(r.ctx, r.ref)), failure(snapshot.Spaces(r.ctx, "team")),
			user.try(Insert{Key: ekey("e", "x", "y")}), failure(user.DropSpace(r.ctx, r.ref)),
			failure(user.CreateSpace(r.ctx, SpaceRef{"team", "another"}, SpaceDefinition{VIDType: TypeInt64})),
			failure(user.Apply(r.ctx, r.resourceOf("two", Item{Key: ekey("e", "x", "y")}))),
			user.Release(r.ctx, r.resourceOf("one", Item{}).Version, ""),
			failure(user.Backup(r.ctx, io.Discard, "team")), failure(user.Backup(r.ctx, io.Discard, "")),
		} {
			r.refused(err, StoreUnavailable, "restore --abort -n team")
		}
	}
	r.refused(r.restore(source.backup("")), NotEmpty, "finish that one first")

	neighbour.write(Insert{Key: vkey("t", "b")})
	theirs := neighbour.backup("neighbour")
	r.ok(neighbour.RestoreOver(r.ctx, bytes.NewReader(theirs)))
	r.equal(neighbour.dump(), []string{`t "a" []`, `t "b" []`})

	r.ok(nil, r.restore(file))
	mirrored.mirrored()
	r.equal(slices.Equal(mirrored.dump(), source.dump()), true)
	r.sound()
	past, err := r.SnapshotAt(r.ctx, within)
	r.ok(nil, err)
	r.refused(failure(past.Space(r.ctx, r.ref)), RevisionUnavailable, "within a restore")
	r.ok(past.Space(r.ctx, neighbour.ref))
}

func TestARestoreGoesOnFromWhereItStoppedOnlyWithTheSameFile(t *testing.T) {
	source := largeSource(t)
	file := source.backup("team")
	catalogRevision := func(r *rig) int64 {
		resp, err := r.raw.Get(r.ctx, DefaultPrefix+r.ref.key())
		r.ok(nil, err)
		return resp.Kvs[0].ModRevision
	}
	same := emptyRig(t).quietly()
	same.restoreHalf(file)
	loadedAt := catalogRevision(same)
	same.ok(nil, same.restore(file))
	same.equal([]any{catalogRevision(same), same.countKeys("")}, []any{loadedAt, source.countKeys("")})

	other := emptyRig(t).quietly()
	other.restoreHalf(file)
	source.ok(source.DeleteWithEdges(source.ctx, source.ref, String("hub")))
	other.ok(nil, other.restore(source.backup("team")))
	other.equal([]any{other.dump(), other.countKeys("")}, []any{source.dump(), source.countKeys("")})
}

func TestAnAbortedRestoreLeavesItsTargetEmptyAndUnlocked(t *testing.T) {
	source := largeSource(t)
	for _, namespace := range []string{"team", ""} {
		r := emptyRig(t).quietly()
		r.refused(failure(r.AbortRestore(r.ctx, "")), InvalidValue, "nothing to abort")
		r.restoreHalf(source.backup(namespace))
		r.refused(failure(r.AbortRestore(r.ctx, "misspelt")), InvalidValue, backup.Scope(namespace).String())
		aborted, err := r.AbortRestore(r.ctx, "")
		r.ok(nil, err)
		r.equal([]any{aborted, r.countKeys("") - r.countKeys(keys.Format)}, []any{namespace, 0})
		r.createSpace(TypeInt64)
	}
}

func TestARestoreAfterAnInterruptedAbortLosesNothing(t *testing.T) {
	source := largeSource(t)
	file := source.backup("team")
	for allowed := int32(0); ; allowed++ {
		r := emptyRig(t).quietly()
		r.restoreHalf(file)
		r.cutOffAfter(allowed)
		_, err := r.AbortRestore(r.ctx, "team")
		r.wire.clear()
		r.ok(nil, r.restore(file))
		r.equal(r.countKeys(""), source.countKeys(""))
		if err == nil {
			r.equal(allowed >= 3, true)
			return
		}
	}
}

func TestAnAbortStopsARestoreThatStillRuns(t *testing.T) {
	file := largeSource(t).backup("team")
	r := emptyRig(t).quietly()
	rival := r.rival()
	var writes atomic.Int32
	r.wire.set(func(op clientv3.Op, send func() error) (err error) {
		if hasWrite(op) && writes.Add(1) == 3 {
			_, err = rival.AbortRestore(r.ctx, "team")
		}
		return errors.Join(err, send())
	})
	r.refused(r.restore(file), WriteConflict, "aborted")
	r.equal(r.countKeys("")-r.countKeys(keys.Format), 0)
}

func TestRestoreOverDeletesNothingUntilTheFileIsVerified(t *testing.T) {
	r := newRig(t, counterType).quietly()
	neighbour := r.withNeighbour()
	r.write(bump(ekey("e", "a", "b")))
	file, keysThen := r.backup("team"), r.countKeys("")
	r.write(bump(ekey("e", "a", "b")), bump(ekey("e", "later", "on")))
	r.declare("later", ekey("e", "c", "d"))
	r.ok(r.CreateSpace(r.ctx, SpaceRef{"team", "later"}, SpaceDefinition{VIDType: TypeInt64}))

	before := r.revision()
	r.refused(r.restore(file), NotEmpty, "--replace")
	r.refused(failure(r.RestoreOver(r.ctx, bytes.NewReader(file[:len(file)-1]))), Corrupt, "cut short")
	r.equal(r.revision(), before)
	r.ok(r.RestoreOver(r.ctx, bytes.NewReader(file)))
	r.equal([]any{r.dump(), neighbour.dump(), r.countKeys("")}, []any{[]string{`e "a"->"b"@0 [1]`}, []string{`t "a" []`}, keysThen})
	r.sound()
}

// Sweeps go on in a store while one of its namespaces is being restored.
func TestASweepThatBeginsDuringARestoreSparesWhatThatLoads(t *testing.T) {
	r := newRig(t, "tag t").quietly()
	r.write(Insert{Key: vkey("t", "a")})
	file := r.backup("team")
	r.ok(r.DropSpace(r.ctx, r.ref))
	r.cutOffAfter(1)
	r.refused(r.restore(file), StoreUnavailable, "stays locked")
	r.wire.clear()

	sweeper := r.rival().quietly()
	var restoreErr error
	sweeper.wire.before(func() { restoreErr = r.restore(file) })
	r.equal(sweeper.sweepGarbage(r.ctx) != nil, true)
	r.ok(nil, restoreErr)
	r.equal(r.dump(), []string{`t "a" []`})
}

// The first release locked the whole store, whatever it restored.
func TestARestoreThatFormat1LeftUnfinishedIsFinishedOrAborted(t *testing.T) {
	source := newRig(t, "tag t")
	source.write(Insert{Key: vkey("t", "a")})
	file := source.backup("team")
	for _, goOn := range []func(*rig){
		func(r *rig) { r.ok(nil, r.restore(file)); r.equal(r.dump(), source.dump()) },
		func(r *rig) { r.ok(r.AbortRestore(r.ctx, "")); r.createSpace(TypeInt64) },
	} {
		r := newRig(t, "edge half").quietly()
		neighbour := r.withNeighbour()
		r.tamper(keys.Format, "restoring")
		r.tamper("restore", "team")
		r.refused(neighbour.try(Insert{Key: vkey("t", "b")}), StoreUnavailable, "restore --abort")
		goOn(r)
		r.equal([]any{neighbour.dump(), r.countKeys("restore")}, []any{[]string{`t "a" []`}, 0})
	}
}

func TestTheEndOfARestoreWakesEveryResource(t *testing.T) {
	file := largeSource(t).backup("team")
	r := emptyRig(t).quietly()
	r.restoreHalf(file)
	var wokenAt atomic.Int64
	r.rival().follow(FollowOptions{Notify: func(n Notice) {
		if n == (Notice{Revision: n.Revision}) {
			wokenAt.Store(n.Revision)
		}
	}})
	r.ok(nil, r.restore(file))
	end := r.revision()
	r.eventually("a notice that anything may have changed", func() bool { return wokenAt.Load() == end })
}

func TestABackupOfTheWholeStoreKeepsADeletedNamespacesGraphFromTheNext(t *testing.T) {
	source := emptyRig(t)
	for range 50 { // so that its revisions are well ahead of the other etcd's
		source.tamper("unrelated", "")
	}
	first, next := Tenant{Cluster: "c", UID: "first"}, Tenant{Cluster: "c", UID: "next"}
	source.ok(source.BindNamespace(source.ctx, "team", first))
	source.createSpace(TypeInt64)

	r := emptyRig(t).quietly()
	before := r.revision()
	r.ok(nil, r.restore(source.backup("")))
	since, err := r.BindNamespace(r.ctx, "team", first)
	r.ok(nil, err)
	r.equal(before < since && since <= r.revision(), true)

	r = emptyRig(t).quietly()
	r.ok(nil, r.restore(source.backup("")))
	r.refused(failure(r.BindNamespace(r.ctx, "team", next)), NamespaceReplaced, "adopt")
}
