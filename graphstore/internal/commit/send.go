package commit

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/asterism-graph/asterism/graphstore/internal/kv"
)

// send makes the flight's round trip, and records the reply for land.
func (f *flight) send(ctx context.Context) {
	start := time.Now()
	switch {
	case f.wide:
		f.err = f.sendWide(ctx)
	case len(f.groups) == 1:
		f.err = f.sendGroup(ctx)
	default:
		f.err = f.sendGroups(ctx)
	}
	f.took = time.Since(start)
}

// commit sends the transaction, with a read of the turn key at the end of its then-branch.
func (f *flight) commit(ctx context.Context, guards []clientv3.Cmp, then, otherwise []clientv3.Op) (*clientv3.TxnResponse, error) {
	etcd := f.committer.etcd
	resp, err := etcd.Do(ctx, clientv3.OpTxn(guards, append(then, clientv3.OpGet(etcd.Prefix+f.committer.config.TurnKey)), otherwise))
	if err != nil {
		return nil, err
	}
	reply := resp.Txn()
	if f.revision = reply.Header.Revision; reply.Succeeded {
		f.turn = kv.First(reply.Responses[len(then)].GetResponseRange().Kvs)
	}
	return reply, nil
}

// sendGroup sends a lone group without nesting. If it has no writes, etcd then answers it as a
// read, without a sync.
func (f *flight) sendGroup(ctx context.Context) error {
	g := f.groups[0]
	keys := f.keysReadBy(g)
	reply, err := f.commit(ctx, append(f.guards(f.shared), f.guards(g.reads)...), f.writeOps(g), f.readOps(keys))
	if err != nil {
		return err
	}
	if g.held = reply.Succeeded; !g.held {
		g.actual = entriesOf(keys, reply.Responses)
	}
	return nil
}

func (f *flight) keysReadBy(g *group) []string {
	return slices.AppendSeq(slices.Collect(maps.Keys(g.reads)), maps.Keys(f.shared))
}

// sendGroups sends
//
//	if shared guards
//	then { if guards then writes else reads } for each group
//	else shared reads
func (f *flight) sendGroups(ctx context.Context) error {
	branches := make([]clientv3.Op, len(f.groups))
	readKeys := make([][]string, len(f.groups))
	for i, g := range f.groups {
		readKeys[i] = slices.Collect(maps.Keys(g.reads))
		branches[i] = clientv3.OpTxn(f.guards(g.reads), f.writeOps(g), f.readOps(readKeys[i]))
	}
	sharedKeys := slices.Collect(maps.Keys(f.shared))
	reply, err := f.commit(ctx, f.guards(f.shared), branches, f.readOps(sharedKeys))
	if err != nil {
		return err
	}
	for i, g := range f.groups {
		if !reply.Succeeded {
			g.actual = entriesOf(sharedKeys, reply.Responses)
			continue
		}
		branch := reply.Responses[i].GetResponseTxn()
		if g.held = branch.Succeeded; !g.held {
			g.actual = entriesOf(readKeys[i], branch.Responses)
		}
	}
	return nil
}

// A wide flight nests three levels deep: 32 + 32 + 64 operations along a path, 65,536 in all.
const (
	wideFanOut  = 32
	wideLeafOps = 64
)

// sendWide commits one run that has more guards than fit on a path through a transaction.
//
// The guards are spread over sibling sub-transactions, which cannot stop each other's writes by
// failing a compare. But before etcd applies anything it validates every operation on the branches
// that it chose, and rejects the whole transaction if one is invalid. So each else-branch reads at
// a revision that will never come, and one failed compare anywhere aborts everything.
func (f *flight) sendWide(ctx context.Context) error {
	g, etcd := f.groups[0], f.committer.etcd
	guards := append(f.guards(f.shared), f.guards(g.reads)...)
	for _, r := range f.ranges {
		unchanged := clientv3.Compare(clientv3.ModRevision(etcd.Prefix+r.Start), "<", r.revision+1)
		guards = append(guards, unchanged.WithRange(etcd.Prefix+r.End))
	}
	abort := []clientv3.Op{clientv3.OpGet(etcd.Prefix, clientv3.WithRev(math.MaxInt64))}
	var leaves []clientv3.Op
	for some := range slices.Chunk(guards, wideLeafOps) {
		leaves = append(leaves, clientv3.OpTxn(some, nil, abort))
	}
	for some := range slices.Chunk(f.writeOps(g), wideLeafOps) {
		leaves = append(leaves, clientv3.OpTxn(nil, some, nil))
	}
	var branches []clientv3.Op
	for some := range slices.Chunk(leaves, wideFanOut) {
		branches = append(branches, clientv3.OpTxn(nil, some, nil))
	}
	_, err := f.commit(ctx, nil, branches, nil)
	if errors.Is(err, rpctypes.ErrFutureRev) {
		return f.reread(ctx, g)
	}
	g.held = err == nil
	return err
}

// reread stands in for the else-branch, which an aborted transaction does not run.
func (f *flight) reread(ctx context.Context, g *group) (err error) {
	g.actual = map[string]kv.Entry{}
	etcd := f.committer.etcd
	if _, f.revision, err = etcd.Current(ctx, f.committer.config.TurnKey); err != nil {
		return err
	}
	// Guesses need not be of one revision, and the latest cannot be compacted away.
	keys := f.keysReadBy(g)
	entries, err := etcd.At(kv.Latest).Get(ctx, keys)
	for i, entry := range entries {
		g.actual[keys[i]] = entry
	}
	return err
}

func (f *flight) guards(reads map[string]guess) []clientv3.Cmp {
	guards := make([]clientv3.Cmp, 0, len(reads))
	for _, key := range slices.Sorted(maps.Keys(reads)) {
		guards = append(guards, clientv3.Compare(clientv3.ModRevision(f.committer.etcd.Prefix+key), "=", reads[key].Revision))
	}
	return guards
}

func (f *flight) readOps(keys []string) []clientv3.Op {
	ops := make([]clientv3.Op, len(keys))
	for i, key := range keys {
		ops[i] = clientv3.OpGet(f.committer.etcd.Prefix + key)
	}
	return ops
}

// writeOps sorts the writes, which gives watchers a stable order and etcd's index good locality.
func (f *flight) writeOps(g *group) []clientv3.Op {
	ops := make([]clientv3.Op, 0, len(g.writes))
	for _, key := range slices.Sorted(maps.Keys(g.writes)) {
		if entry := g.writes[key]; entry.Exists() {
			ops = append(ops, clientv3.OpPut(f.committer.etcd.Prefix+key, entry.Value))
		} else {
			ops = append(ops, clientv3.OpDelete(f.committer.etcd.Prefix+key))
		}
	}
	return ops
}

func entriesOf(keys []string, replies []*pb.ResponseOp) map[string]kv.Entry {
	entries := make(map[string]kv.Entry, len(keys))
	for i, key := range keys {
		entries[key] = kv.First(replies[i].GetResponseRange().Kvs)
	}
	return entries
}
