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
	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
)

func (r *rig) backup(namespace string) []byte {
	r.t.Helper()
	var file bytes.Buffer
	r.ok(r.Backup(r.ctx, &file, namespace))
	return file.Bytes()
}

func (r *rig) restore(file []byte) error { return failure(r.Restore(r.ctx, bytes.NewReader(file))) }

func TestARestoredStoreRunsNothingTwice(t *testing.T) {
	source := newRig(t, counterType, "tag dropped").quietly()
	source.write(Insert{Key: vkey("dropped", "secret")})
	source.ok(source.DropSchema(source.ctx, source.ref, Tag, "dropped"))
	for range 20 {
		source.write(bump(ekey("e", "a", "b")))
	}
	increment := source.resourceOf("once", Item{Key: ekey("e", "a", "b"), Change: changeOf("n = n + 1", "", "n")})
	source.ok(source.Apply(source.ctx, increment))
	increment.Generation++ // which pins the revision in the receipt
	source.ok(source.Apply(source.ctx, increment))
	file := source.backup("")
	source.equal(bytes.Contains(file, []byte("secret")), false)

	r := emptyRig(t)
	info, err := r.Restore(r.ctx, bytes.NewReader(file))
	r.ok(nil, err)
	r.equal(info, BackupInfo{Revision: source.revision(), Spaces: 1, Records: 1, Receipts: 1})
	restored := r.revision()
	receipt, err := r.Apply(r.ctx, increment)
	r.ok(nil, err)
	r.equal([]any{receipt.Outcomes[0].Yield[0].Value, r.dump(), r.revision()}, []any{Int(21), source.dump(), restored})
	r.refused(failure(r.SnapshotAt(r.ctx, receipt.Revision)), RevisionUnavailable, "within a restore")
	r.sound()
	r.refused(r.restore(file), NotEmpty, "catalog/team/graph")
}

// writerFunc is an io.Writer.
type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }

func TestABackupIsOfOneRevision(t *testing.T) {
	source := newRig(t, "edge e")
	source.insertStar(5000)
	want := source.dump()
	var file bytes.Buffer
	source.ok(source.Backup(source.ctx, writerFunc(func(p []byte) (int, error) {
		source.write(Delete{ekey("e", "hub", "999")}, Insert{Key: ekey("e", "later", "hub")})
		return file.Write(p)
	}), ""))
	r := emptyRig(t)
	r.ok(nil, r.restore(file.Bytes()))
	r.equal(slices.Equal(r.dump(), want), true)
	r.sound()

	_, err := source.Backup(source.ctx, writerFunc(func([]byte) (int, error) { return 0, io.ErrShortWrite }), "")
	r.equal(errors.Is(err, io.ErrShortWrite), true)
}

func TestANamespaceIsRestoredBesideOthers(t *testing.T) {
	r := newRig(t, "tag t").quietly()
	neighbour := r.rival().quietly()
	neighbour.ref.Namespace += "2"
	neighbour.createSpace(FixedString(8), "tag t")
	neighbour.declare("theirs", vkey("t", "secret"))
	resource := r.declare("ours", vkey("t", "a"))
	file := r.backup(r.ref.Namespace)
	r.equal(bytes.Contains(file, []byte("secret")), false)

	r.write(Insert{Key: vkey("t", "later")})
	r.ok(nil, r.Release(r.ctx, resource.Version, ""))
	r.ok(r.DropSpace(r.ctx, r.ref))
	// A sweep of the dropped space that is already under way must not reach the restored one.
	var restoreErr error
	neighbour.wire.before(func() { restoreErr = r.restore(file) })
	r.equal(errors.Is(neighbour.sweepGarbage(r.ctx), kv.ErrFenced), true)
	r.ok(nil, restoreErr)
	r.ok(nil, neighbour.sweepGarbage(r.ctx))
	r.equal(append(r.dump(), neighbour.dump()...), []string{`t "a" []`, `t "secret" []`})
	r.sound()
	neighbour.sound()
}

func archiveOf(header backup.Header, pairs ...string) []byte {
	var file bytes.Buffer
	w, err := backup.NewWriter(&file, header)
	for pair := range slices.Chunk(pairs, 2) {
		err = errors.Join(err, w.Add(pair[0], pair[1]))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestRestoreRefusesABadFileAndWritesNothing(t *testing.T) {
	source := newRig(t, "tag t")
	source.declare("one", vkey("t", "a"))
	file := source.backup("")
	r := emptyRig(t)
	for i := range file {
		r.refused(r.restore(file[:i]), Corrupt, "damaged")
		flipped := slices.Clone(file)
		flipped[i] ^= 0x10
		r.refused(r.restore(flipped), Corrupt, "damaged")
	}
	r.refused(r.restore(append(slices.Clone(file), 0)), Corrupt, "goes on after")
	r.refused(r.restore([]byte("CREATE SPACE s(vid_type = INT64);")), Corrupt, "no backup")
	r.refused(r.restore(archiveOf(backup.Header{Version: 2, StoreFormat: 1})), UnsupportedFormat, "upgrade")
	r.refused(r.restore(archiveOf(backup.Header{Version: 1, StoreFormat: formatVersion + 1})), UnsupportedFormat, "upgrade")
	for _, stray := range []string{keys.Format, keys.Receipt("b", "Edge", "e"), keys.Space(1) + "x", keys.Catalog("a", "damaged")} {
		r.refused(r.restore(archiveOf(backup.Header{Version: 1, StoreFormat: 1, Namespace: "a"}, stray, "{")), Corrupt, "makes no sense")
	}
	r.equal(r.revision(), int64(1))
}

func TestAnInterruptedRestoreIsRefusedUntilItIsRunAgain(t *testing.T) {
	source := newRig(t, "edge e")
	source.insertStar(3000)
	source.declare("one", ekey("e", "a", "b"))
	file, partial := source.backup(""), source.backup("team")
	for allowed := int32(1); ; allowed++ {
		r := emptyRig(t).quietly()
		var writes atomic.Int32
		r.wire.set(func(op clientv3.Op, send func() error) error {
			if hasWrite(op) && writes.Add(1) > allowed {
				return errors.New("cut off")
			}
			return send()
		})
		err := r.restore(file)
		if err == nil {
			r.equal(allowed >= 4, true)
			return
		}
		r.refused(err, StoreUnavailable, "run again")
		r.wire.clear()
		r.refused(failure(Open(r.ctx, r.raw, Options{})), StoreUnavailable, "restore")
		r.refused(r.try(Insert{Key: ekey("e", "x", "y")}), StoreUnavailable, "restore")
		r.refused(failure(r.Backup(r.ctx, io.Discard, "")), StoreUnavailable, "restore")
		r.refused(r.restore(partial), NotEmpty, "finish that one first")

		r.ok(nil, r.rival().restore(file))
		r.equal([]int{r.sound().Edges, r.countKeys("")}, []int{3001, source.countKeys("")})
	}
}

func TestRestoreLosesToAConcurrentWriter(t *testing.T) {
	file := newRig(t).backup("")
	r := emptyRig(t).quietly()
	rival := r.rival()
	r.wire.before(func() { rival.createSpace(TypeInt64, "tag theirs") })
	r.refused(r.restore(file), NotEmpty, "something else is writing")
	r.write(Insert{Key: VertexKey("theirs", Int(1))})
}

func FuzzReadBackup(f *testing.F) {
	space := (&schema.Space{ID: 1, SpaceDefinition: schema.SpaceDefinition{VIDType: schema.TypeInt64}}).Encode()
	f.Add(archiveOf(backup.Header{Version: 1, StoreFormat: 1}, keys.Catalog("a", "b"), space, keys.Space(1)+"0001r", "", keys.Receipt("a", "b", "c"), "{}"))
	f.Add(fixture(f, "backup"))
	f.Fuzz(func(t *testing.T, file []byte) {
		_, _, err := backup.Read(t.Context(), bytes.NewReader(file), formatVersion, func(string, string) error { return nil })
		if reason := ReasonOf(err); err != nil && reason != Corrupt && reason != UnsupportedFormat {
			t.Fatalf("unclassified: %v", err)
		}
		if err == nil {
			if _, _, err := backup.Read(t.Context(), bytes.NewReader(file[:len(file)-1]), formatVersion, func(string, string) error { return nil }); err == nil {
				t.Fatal("a file passes without its last byte")
			}
		}
	})
}
