package graphstore

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
	"github.com/asterism-graph/asterism/graphstore/internal/schema"
	"github.com/asterism-graph/asterism/internal/etcd/etcdtest"
)

// rig is a Store on a real etcd, with one space, and a tap on its requests.
type rig struct {
	*Store
	t    *testing.T
	ctx  context.Context
	ref  SpaceRef
	raw  *clientv3.Client
	wire *tap
}

// newRig starts an etcd with a space of string VIDs that has the given schemas; see defOf.
func newRig(t *testing.T, schemas ...string) *rig {
	t.Helper()
	r := emptyRig(t)
	r.createSpace(FixedString(32), schemas...)
	return r
}

func emptyRig(t *testing.T) *rig { return rigOn(t, etcdtest.Start(t)) }

func rigOn(t *testing.T, raw *clientv3.Client) *rig {
	wire := &tap{KV: raw.KV}
	client := clientv3.NewCtxClient(context.Background())
	client.KV, client.Watcher = wire, raw.Watcher
	r := &rig{New(client, Options{}), t, t.Context(), SpaceRef{"team", "graph"}, raw, wire}
	t.Cleanup(r.Close)
	return r
}

// rival returns another Store on the same etcd, as another process would have.
func (r *rig) rival() *rig { return rigOn(r.t, r.raw) }

func (r *rig) createSpace(vids Type, schemas ...string) {
	r.t.Helper()
	var defs []SchemaDefinition
	for _, schema := range schemas {
		defs = append(defs, defOf(schema))
	}
	r.ok(r.CreateSpace(r.ctx, r.ref, SpaceDefinition{VIDType: vids}, defs...))
}

// defOf reads "tag player: name string!, age int = 18", where ! is NOT NULL.
func defOf(text string) SchemaDefinition {
	head, properties, _ := strings.Cut(text, ": ")
	kind, name, _ := strings.Cut(head, " ")
	return SchemaDefinition{Kind: SchemaKind(kind), Name: name, Properties: propsOf(properties)}
}

func propsOf(text string) []Property {
	var properties []Property
	for field := range strings.SplitSeq(text, ", ") {
		head, byDefault, _ := strings.Cut(field, " = ")
		head, notNull := strings.CutSuffix(head, "!")
		if name, typeName, ok := strings.Cut(head, " "); ok {
			properties = append(properties, Property{Name: name, Type: Type(typeName), NotNull: notNull, Default: byDefault})
		}
	}
	return properties
}

type vals = map[string]Value

func vkey(tag, vid string) Key           { return VertexKey(tag, String(vid)) }
func ekey(edgeType, src, dst string) Key { return EdgeKey(edgeType, String(src), String(dst), 0) }

// changeOf parses assignments and YIELD items that are separated by semicolons.
func changeOf(set, when, yield string) *Change {
	split := func(text string) []string { return strings.FieldsFunc(text, func(r rune) bool { return r == ';' }) }
	change, err := ParseChange(split(set), when, split(yield))
	if err != nil {
		panic(err)
	}
	return change
}

// failure picks the error from the results of a call.
func failure[T any](_ T, err error) error { return err }

func (r *rig) ok(_ any, err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) refused(err error, reason Reason, fragment string) {
	r.t.Helper()
	if ReasonOf(err) != reason || !strings.Contains(err.Error(), fragment) {
		r.t.Fatalf("got %s (%v), want %s with %q", ReasonOf(err), err, reason, fragment)
	}
}

func (r *rig) equal(got, want any) {
	r.t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		r.t.Fatalf("(-want +got):\n%s", diff)
	}
}

func (r *rig) try(ops ...Op) error { return failure(r.Write(r.ctx, r.ref, ops...)) }

func (r *rig) write(ops ...Op) Commit {
	r.t.Helper()
	commit, err := r.Write(r.ctx, r.ref, ops...)
	r.ok(nil, err)
	return commit
}

func (r *rig) alter(name string, alteration Alteration) error {
	return failure(r.AlterSchema(r.ctx, r.ref, Tag, name, alteration))
}

func (r *rig) now() (*Snapshot, *Space) {
	r.t.Helper()
	snapshot, err := r.Snapshot(r.ctx)
	r.ok(nil, err)
	space, err := snapshot.Space(r.ctx, r.ref)
	r.ok(nil, err)
	return snapshot, space
}

func (r *rig) slotOf(key Key) schema.Slot {
	r.t.Helper()
	_, space := r.now()
	at, err := space.def.Locate(schema.Key(key))
	r.ok(nil, err)
	return at
}

// show returns the values of a record as text, or "none".
func (r *rig) show(key Key) string {
	r.t.Helper()
	snapshot, space := r.now()
	records, err := snapshot.Fetch(r.ctx, space, key)
	if r.ok(nil, err); records[0] == nil {
		return "none"
	}
	return fmt.Sprint(records[0].Values)
}

// dump returns every record of the space as text.
func (r *rig) dump() []string {
	r.t.Helper()
	var lines []string
	snapshot, space := r.now()
	for _, schema := range space.Schemas {
		r.ok(nil, snapshot.Scan(r.ctx, schema, nil, func(record Record) error {
			lines = append(lines, fmt.Sprint(record.Key, " ", record.Values))
			return nil
		}))
	}
	return lines
}

// sound fails the test if Check finds a fault.
func (r *rig) sound() Report {
	r.t.Helper()
	report, err := r.Check(r.ctx, r.ref)
	r.ok(nil, err)
	r.equal(report.Faults, []Finding{})
	return report
}

func (r *rig) countKeys(prefix string) int {
	r.t.Helper()
	resp, err := r.raw.Get(r.ctx, DefaultPrefix+prefix, clientv3.WithPrefix(), clientv3.WithCountOnly())
	r.ok(nil, err)
	return int(resp.Count)
}

func (r *rig) revision() int64 {
	r.t.Helper()
	resp, err := r.raw.Get(r.ctx, "any")
	r.ok(nil, err)
	return resp.Header.Revision
}

// tamper changes a key behind the store's back; without a value, it deletes it.
func (r *rig) tamper(key string, value ...string) {
	r.t.Helper()
	if len(value) == 0 {
		r.ok(r.raw.Delete(r.ctx, DefaultPrefix+key))
	} else {
		r.ok(r.raw.Put(r.ctx, DefaultPrefix+key, value[0]))
	}
}

// follow runs Follow until the test ends, and returns once it has loaded the store.
func (r *rig) follow(opts FollowOptions) {
	loaded, notify := make(chan struct{}), opts.Notify
	var once sync.Once
	opts.Notify = func(n Notice) {
		if notify != nil {
			notify(n)
		}
		once.Do(func() { close(loaded) })
	}
	var running sync.WaitGroup
	running.Go(func() { _ = r.Follow(r.ctx, opts) })
	r.t.Cleanup(running.Wait)
	<-loaded
}

func (r *rig) eventually(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

// mirrored is now, for a snapshot that must come from the mirror.
func (r *rig) mirrored() (snapshot *Snapshot, space *Space) {
	r.t.Helper()
	r.eventually("the mirror", func() bool {
		snapshot, space = r.now()
		return snapshot.InMemory()
	})
	return snapshot, space
}

// tap lets a test see, delay or fail a Store's transactions.
type tap struct {
	clientv3.KV
	hook atomic.Pointer[tapHook]
}

// tapHook is called in place of a transaction, which send makes.
type tapHook func(op clientv3.Op, send func() error) error

func (w *tap) set(hook tapHook) { w.hook.Store(&hook) }
func (w *tap) clear()           { w.hook.Store(nil) }

func (w *tap) Do(ctx context.Context, op clientv3.Op) (resp clientv3.OpResponse, err error) {
	send := func() (err error) {
		// A test may hold a transaction for longer than a request is allowed.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*kv.RequestTimeout)
		defer cancel()
		resp, err = w.KV.Do(ctx, op)
		return err
	}
	if hook := w.hook.Load(); hook != nil && op.IsTxn() {
		err = (*hook)(op, send)
	} else {
		err = send()
	}
	return resp, err
}

// before runs fn ahead of the next transaction that has a write in it.
func (w *tap) before(fn func()) {
	var done atomic.Bool
	w.set(func(op clientv3.Op, send func() error) error {
		if hasWrite(op) && done.CompareAndSwap(false, true) {
			fn()
		}
		return send()
	})
}

func hasWrite(op clientv3.Op) bool {
	_, then, _ := op.Txn()
	for _, inner := range then {
		if inner.IsPut() || inner.IsDelete() || hasWrite(inner) {
			return true
		}
	}
	return false
}

// quietly stops the background sweeper, so that every transaction on the tap is the test's.
func (r *rig) quietly() *rig {
	r.stopBackground()
	r.background.Wait()
	return r
}
